"""BARON through its AMPL driver, the paper's route: an .nl file in, a .sol file out."""

import re
import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gasopt.errors import SolverUnavailableError
from gasopt.solvers import baron_common
from gasopt.solvers.base import Model, Outcome, Solver, SolverOptions
from gasopt.solvers.nl import write_nl

if TYPE_CHECKING:
    from pyomo.contrib.solver.solvers.asl_sol_reader import ASLSolFileData

_EXECUTABLE_VARIABLE = "GASOPT_BARON_AMPL"

# AMPL's ranges of solve_result_num. All others mean that the solve failed.
_SOLVED, _UNCERTAIN, _INFEASIBLE = range(100), range(100, 200), range(200, 300)
_LIMIT = range(400, 500)


def _version() -> str:
    return _version_of(baron_common.find_executable("baron-ampl", _EXECUTABLE_VARIABLE))


@cache
def _version_of(executable: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        banner = baron_common.probe([executable, "-v"], Path(folder))
    if not re.search(r"AMPL|ASL|driver\(", banner):
        raise SolverUnavailableError(
            f"{executable} does not answer as BARON's AMPL driver; if it is the native "
            "executable, choose the solver 'baron', or else 'scip', which is installed"
        )
    found = re.search(r"\d+(?:\.\d+)+", banner)
    return found[0] if found else "unknown"


def _solve(model: Model, options: SolverOptions, folder: Path) -> Outcome:
    from pyomo.common.errors import PyomoException

    executable = baron_common.find_executable("baron-ampl", _EXECUTABLE_VARIABLE)
    variables = write_nl(model, folder / "model.nl")
    ending = baron_common.run([executable, "model", "-AMPL", *_keywords(options, folder)], folder)
    try:
        answer = _read_answer(folder / "model.sol", len(variables))
    except (OSError, ValueError, IndexError, AssertionError, PyomoException):
        message = f"BARON {ending} and left a missing or truncated result file"
        return Outcome(termination="error", message=message)

    code, message = answer.solve_code, answer.message.partition("\n")[0]
    if code in _INFEASIBLE:
        return Outcome(termination="infeasible", message=message)
    if not any(code in codes for codes in (_SOLVED, _UNCERTAIN, _LIMIT)):
        if re.search("licen[cs]", answer.message, re.IGNORECASE):
            return baron_common.LICENCE_FAILURE
        return Outcome(termination="error", message=f"{message} (solve_result_num {code})")

    # Without a solution, the driver may still return the starting values.
    best_value = _suffix(answer, "obj_ub")
    lacks_solution = best_value is not None and baron_common.finite(best_value) is None
    has_point = bool(answer.primals) and not lacks_solution
    if code in _SOLVED and not has_point:
        return Outcome(termination="error", message="BARON claimed an optimum but gave no point")
    if has_point:
        for variable, value in zip(variables, answer.primals, strict=True):
            variable.set_value(value, skip_validation=True)
    return Outcome(
        termination="optimal" if code in _SOLVED else "stopped",
        has_point=has_point,
        bound=None if code in _UNCERTAIN else baron_common.finite(_suffix(answer, "obj_lb")),
        message=message,
    )


def _keywords(options: SolverOptions, folder: Path) -> list[str]:
    chosen: dict[str, str | float] = {
        "maxtime": options.time_limit_s,
        "epsa": options.absolute_gap,
        "epsr": options.relative_gap,
        "threads": options.threads,
        "outlev": 1,
    }
    # Older drivers have no keyword for the seed, and a second opinion must work with them too.
    seed = {"seed": options.seed} if options.seed else {}
    if options.alternative:
        native = baron_common.NO_RANGE_REDUCTION | seed
        lines = (f"{name} {value}\n" for name, value in native.items())
        (folder / "options.txt").write_text("".join(lines))
        chosen["optfile"] = "options.txt"
    else:
        chosen |= seed
    chosen |= {name: baron_common.option_value(value) for name, value in options.extra.items()}
    pairs = (name if value == "" else f"{name}={value}" for name, value in chosen.items())
    return ["objbound", *pairs]


def _read_answer(path: Path, variable_count: int) -> "ASLSolFileData":
    from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

    with path.open(errors="replace") as file:
        # Cut short, "objno 0 402" would still parse, and as an optimum.
        if not file.read().endswith("\n"):
            raise ValueError("the last line is incomplete")
        file.seek(0)
        answer = parse_asl_sol_file(file)
    if len(answer.primals) not in (0, variable_count):
        raise ValueError("the values are not those of this model")
    return answer


def _suffix(answer: "ASLSolFileData", name: str) -> float | None:
    if name in answer.obj_suffixes:
        return float(answer.obj_suffixes[name].get(0, 0.0))  # the format leaves zeros out
    return answer.problem_suffixes.get(name)


SOLVER = Solver(
    name="baron-ampl", is_global=True, version=_version, solve=_solve, needs_licence=True
)
