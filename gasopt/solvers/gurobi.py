"""Gurobi 12 or later, through gurobipy and Pyomo's writer for nonlinear models."""

from pathlib import Path

from gasopt.errors import SolverUnavailableError
from gasopt.solvers.base import Model, Outcome, Solver, SolverOptions

_FIRST_NONLINEAR_RELEASE = 12
_INSTALL = "install it with `pip install 'gasopt[gurobi]'`, or choose the solver 'scip'"


def _version() -> str:
    # This starts no environment, so that a licence is only ever held by the child that solves.
    try:
        import gurobipy
    except ImportError:
        raise SolverUnavailableError(f"solver 'gurobi' needs gurobipy; {_INSTALL}") from None
    version = gurobipy.gurobi.version()
    if version[0] < _FIRST_NONLINEAR_RELEASE:
        raise SolverUnavailableError(
            f"solver 'gurobi' needs gurobipy {_FIRST_NONLINEAR_RELEASE} or later; {_INSTALL}"
        )
    return ".".join(map(str, version))


def _solve(model: Model, options: SolverOptions, folder: Path) -> Outcome:
    from gurobipy import GRB, GurobiError

    try:
        return _optimise(model, options)
    except GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            message = (
                "the model is too large for Gurobi's size-limited licence; "
                "get a full licence or choose the solver 'scip'"
            )
        else:
            message = f"Gurobi error {error.errno}: {' '.join(str(error).split())}"
        return Outcome(termination="error", message=message)


def _optimise(model: Model, options: SolverOptions) -> Outcome:
    from gurobipy import GRB
    from pyomo.contrib.solver.solvers.gurobi.gurobi_direct_minlp import GurobiMINLPWriter

    problem, columns, *_ = GurobiMINLPWriter().write(model)
    for name, value in _parameters(options).items():
        problem.setParam(name, value)
    if options.warm_start:
        for variable, column in columns.items():
            if variable.value is not None:
                column.Start = variable.value
    problem.optimize()

    if problem.Status == GRB.INFEASIBLE:
        return Outcome(termination="infeasible", message="Gurobi proved infeasibility")
    regular_ends = {
        GRB.OPTIMAL: "proved optimality",
        GRB.TIME_LIMIT: "reached the time limit",
        GRB.NODE_LIMIT: "reached its node limit",
        GRB.ITERATION_LIMIT: "reached its iteration limit",
        GRB.SOLUTION_LIMIT: "reached its solution limit",
        GRB.WORK_LIMIT: "reached its work limit",
        GRB.MEM_LIMIT: "reached its memory limit",
        GRB.USER_OBJ_LIMIT: "reached its objective limit",
        GRB.SUBOPTIMAL: "could not meet its optimality tolerances",
    }
    if problem.Status not in regular_ends:
        return Outcome(termination="error", message=f"Gurobi ended with status {problem.Status}")
    if problem.SolCount:
        for variable, column in columns.items():
            variable.set_value(column.X, skip_validation=True)
    return Outcome(
        termination="optimal" if problem.Status == GRB.OPTIMAL else "stopped",
        has_point=problem.SolCount > 0,
        bound=_bound(problem),
        message=f"Gurobi {regular_ends[problem.Status]}",
    )


def _parameters(options: SolverOptions) -> dict[str, str | float]:
    chosen: dict[str, str | float] = {
        "TimeLimit": options.time_limit_s,
        "MIPGapAbs": options.absolute_gap,
        "MIPGap": options.relative_gap,
        "Threads": options.threads,
        "Seed": options.seed,
        "NonConvex": 2,
        "DualReductions": 0,  # with them, the verdict may be "infeasible or unbounded"
        "IntegralityFocus": 1,  # a nearly closed switch would leak flow
    }
    if options.alternative:
        chosen |= {"Presolve": 0, "NumericFocus": 2}
    return chosen | options.extra


def _bound(problem: Model) -> float | None:
    from gurobipy import GRB

    if problem.IsMIP:  # which includes every nonconvex model
        bound = float(problem.ObjBound)
        return bound if abs(bound) < GRB.INFINITY else None
    return float(problem.ObjVal) if problem.Status == GRB.OPTIMAL else None


SOLVER = Solver(name="gurobi", is_global=True, version=_version, solve=_solve, needs_licence=True)
