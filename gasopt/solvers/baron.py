"""BARON's native executable, through its own .bar format.

Pyomo writes the model, with abs(x) as (x^2)^0.5 and sqrt(x) as x^0.5. The results are read here,
because Pyomo's reader loops for ever on a truncated file.
"""

import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gasopt.errors import SolverUnavailableError
from gasopt.solvers import baron_common
from gasopt.solvers.base import Model, Outcome, Solver, SolverOptions

_EXECUTABLE_VARIABLE = "GASOPT_BARON"
_MODEL, _RESULTS, _TIMES = "model.bar", "res.lst", "tim.lst"
_PROBE_MODEL = "POSITIVE_VARIABLES x;\nOBJ: minimize x;\n"

# Solver statuses in the times file.
_COMPLETED, _SENSITIVE, _UNLICENSED = 1, 5, 11
_REGULAR_ENDS = {
    _COMPLETED: "BARON finished without a proof",
    3: "BARON reached its iteration limit",
    4: "BARON reached the time limit",
    _SENSITIVE: "BARON found the model numerically sensitive",
}
_FAILURES = {
    2: "BARON ran out of memory",
    6: "BARON was interrupted",
    7: "BARON ran out of memory",
    9: "BARON gave up",
    10: "BARON could not read the model or an option",
}
# Model statuses.
_OPTIMAL, _INFEASIBLE, _UNBOUNDED, _FEASIBLE = 1, 2, 3, 4

_BEST_POINT = re.compile(
    r"The best solution found is:\s+variable[^\n]*\n(.*?)The above solution has", re.S | re.I
)


@dataclass(frozen=True)
class _Summary:
    """The one line of the times file."""

    bound: float | None
    solver_status: int
    model_status: int


def _version() -> str:
    return _version_of(baron_common.find_executable("baron", _EXECUTABLE_VARIABLE))


@cache
def _version_of(executable: str) -> str:
    # BARON names its version only in the banner of a solve.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, _MODEL).write_text(_PROBE_MODEL)
        banner = baron_common.probe([executable, _MODEL], Path(folder))
    if found := re.search(r"BARON version (\d+(?:\.\d+)*)", banner):
        return found[1]
    if ".nl" in banner:
        raise SolverUnavailableError(
            f"{executable} is BARON's AMPL driver; choose the solver 'baron-ampl'"
        )
    return "unknown"


def _solve(model: Model, options: SolverOptions, folder: Path) -> Outcome:
    from pyomo.repn.plugins.baron_writer import ProblemWriter_bar

    executable = baron_common.find_executable("baron", _EXECUTABLE_VARIABLE)
    _, symbols = ProblemWriter_bar()(
        model, str(folder / _MODEL), lambda _: True, {"solver_options": _baron_options(options)}
    )
    ending = baron_common.run([executable, _MODEL], folder)
    try:
        summary = _read_summary(folder / _TIMES)
    except (OSError, ValueError, IndexError):
        return Outcome(termination="error", message=f"BARON {ending} and left no readable status")

    if summary.solver_status == _UNLICENSED:
        return baron_common.LICENCE_FAILURE
    if summary.solver_status not in _REGULAR_ENDS:
        unknown = f"BARON ended with solver status {summary.solver_status}"
        return Outcome(termination="error", message=_FAILURES.get(summary.solver_status, unknown))
    if summary.model_status == _UNBOUNDED:
        return Outcome(termination="error", message="BARON found the model unbounded")
    completed = summary.solver_status == _COMPLETED
    if summary.model_status == _INFEASIBLE and completed:
        return Outcome(termination="infeasible", message="BARON proved infeasibility")

    has_point = summary.model_status in (_OPTIMAL, _FEASIBLE)
    if has_point:
        try:
            _load_point(folder / _RESULTS, symbols.bySymbol)
        except (OSError, ValueError, KeyError):
            message = f"BARON {ending} and left a missing or truncated result file"
            return Outcome(termination="error", message=message)
    proved = completed and summary.model_status == _OPTIMAL
    return Outcome(
        termination="optimal" if proved else "stopped",
        has_point=has_point,
        bound=summary.bound,
        message="BARON proved optimality" if proved else _REGULAR_ENDS[summary.solver_status],
    )


def _baron_options(options: SolverOptions) -> dict[str, str | float]:
    chosen: dict[str, str | float] = {
        "MaxTime": options.time_limit_s,
        "EpsA": options.absolute_gap,
        "EpsR": options.relative_gap,
        "threads": options.threads,
    }
    if options.seed:
        chosen["seed"] = options.seed
    if options.alternative:
        chosen |= baron_common.NO_RANGE_REDUCTION
    files: dict[str, str | float] = {
        "results": 1,
        "ResName": _RESULTS,
        "times": 1,
        "TimName": _TIMES,
    }
    # BARON ignores letter case in option names.
    merged = [*chosen.items(), *options.extra.items(), *files.items()]
    last_of_each = {name.lower(): (name, value) for name, value in merged}
    return {name: baron_common.option_value(value) for name, value in last_of_each.values()}


def _read_summary(path: Path) -> _Summary:
    entries = path.read_text().split()
    solver_status, model_status, missing_bounds = int(entries[7]), int(entries[8]), int(entries[9])
    # Where a variable lacks bounds, BARON makes some up, and then its own bound proves nothing.
    guessed = missing_bounds > 0 and model_status != _OPTIMAL
    trusted = not guessed and solver_status != _SENSITIVE and model_status != _INFEASIBLE
    try:
        bound = baron_common.finite(_number(entries[5])) if trusted else None
    except ValueError:  # Fortran prints stars for a number that does not fit
        bound = None
    return _Summary(bound, solver_status, model_status)


def _load_point(path: Path, components: dict[str, Model]) -> None:
    table = _BEST_POINT.search(path.read_text(errors="replace"))
    if table is None:
        raise ValueError("no complete table of the best point")
    rows = (line.split() for line in table[1].splitlines() if line.strip())
    values = {name: _number(best) for name, _lower, best, _upper in rows}
    point = [
        (component, values[name])
        for name, component in components.items()
        if component.is_variable_type()
    ]
    for variable, value in point:
        variable.set_value(value, skip_validation=True)


def _number(text: str) -> float:
    return float(text.upper().replace("D", "E"))  # Fortran's exponent


SOLVER = Solver(name="baron", is_global=True, version=_version, solve=_solve, needs_licence=True)
