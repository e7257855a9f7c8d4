"""Ask the global solver about one part, and take no single "infeasible" on trust."""

from dataclasses import replace
from typing import NamedTuple

from gasopt.methods.attempt import Attempt
from gasopt.program.global_solve import pyomo_model, solve_model
from gasopt.program.program import Program, Vector
from gasopt.solvers.base import Outcome
from gasopt.solvers.registry import load_solver

# A healthy presolve of a reduced part takes far less, even on a slow machine.
_PRESOLVE_LIMIT_S = 1.0
_PRESOLVE_S_PER_COLUMN = 0.002


class Answer(NamedTuple):
    """The run that counts, and its point."""

    outcome: Outcome
    x: Vector | None


def consult_solver(
    attempt: Attempt,
    program: Program,
    box: tuple[Vector, Vector],
    cutoff_bar: float,
    slice_s: float,
) -> Answer:
    """After a crash, a hang or an "infeasible", run again with other settings.

    The answer is "infeasible" only if two differently set runs agree.
    """
    solver, refusals = load_solver(attempt.settings.solver), 0
    with attempt.timing("build"):
        model = pyomo_model(program, *box, cutoff_bar)
    presolve_limit_s = _PRESOLVE_LIMIT_S + _PRESOLVE_S_PER_COLUMN * len(program.cost)
    for run in range(3):
        options = replace(
            attempt.solver_options(slice_s),
            seed=attempt.settings.seed + run,
            tightened=run != 1,
            alternative=run > 0,
            presolve_limit_s=presolve_limit_s,
        )
        if options.time_limit_s <= 0:
            break
        attempt.solver_runs += 1
        answer = Answer(*solve_model(solver, model, options))
        refusals += answer.outcome.termination == "infeasible"
        if refusals == 2 or answer.outcome.termination in ("optimal", "stopped"):
            return answer
        if run == 2 and not refusals:
            return answer
    return Answer(Outcome(termination="stopped", message="infeasibility is unconfirmed"), None)
