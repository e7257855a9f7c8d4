"""What BARON's native executable and its AMPL driver have in common."""

import math
import os
import shutil
import subprocess
from pathlib import Path

from gasopt.errors import SolverUnavailableError
from gasopt.solvers.base import Outcome

LICENCE_FAILURE = Outcome(
    termination="error", message="BARON has no valid licence for a model of this size"
)
# BARON has no presolve switch; its range reductions are the counterpart.
NO_RANGE_REDUCTION = {"TDo": 0, "MDo": 0, "LBTTDo": 0, "OBTTDo": 0}

_PROBE_TIMEOUT_S = 30
_NO_BOUND = 1e20  # BARON writes ±1e51 for a bound that it does not have


def find_executable(solver: str, variable: str) -> str:
    """The program that an environment variable names, or else `baron` on the PATH."""
    command = os.environ.get(variable) or "baron"
    if (found := shutil.which(command)) is None:
        raise SolverUnavailableError(
            f"solver {solver!r} needs the program {command!r}, which was not found; put it on the "
            f"PATH or name it in {variable}, or choose the solver 'scip', which is installed"
        )
    return os.path.abspath(found)


def probe(command: list[str], folder: Path) -> str:
    """What a command that should answer at once prints."""
    try:
        finished = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_PROBE_TIMEOUT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SolverUnavailableError(
            f"{command[0]} does not run ({error}); the solver 'scip' is installed"
        ) from None
    return finished.stdout.decode(errors="replace")


def run(command: list[str], folder: Path) -> str:
    """Run BARON with its output going to the log, and say how the process ended."""
    code = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL).returncode
    return f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"


def finite(value: float | None) -> float | None:
    """A bound as BARON reports it, or None if it stands for infinity."""
    return None if value is None or math.isnan(value) or abs(value) >= _NO_BOUND else value


def option_value(value: str | float | bool) -> str | float:
    """BARON takes switches as 0 and 1."""
    return int(value) if isinstance(value, bool) else value
