"""Hand a program to a global solver, through Pyomo."""

import math

import numpy as np
import pyomo.environ as pyo

from gasopt.formulations.parts import Expression
from gasopt.program.curve import Curve
from gasopt.program.program import Program, Vector
from gasopt.solvers.base import Model, Outcome, Solver, SolverOptions
from gasopt.solvers.run import run_solver


def pyomo_model(program: Program, lower: Vector, upper: Vector, cutoff: float = math.inf) -> Model:
    """The program in that box. Only points that cost at most `cutoff` are kept."""
    model = pyo.ConcreteModel("gasopt")
    low, high = lower.tolist(), upper.tolist()
    x = model.x = pyo.Var(range(len(low)), bounds=lambda _, i: (low[i], high[i]))
    for column in program.binaries:
        x[column].domain = pyo.Binary
    for column in np.flatnonzero(lower == upper).tolist():
        x[column].fix(low[column], skip_validation=True)

    def total(terms: dict[int, float]) -> Expression:
        return pyo.quicksum(coefficient * x[column] for column, coefficient in terms.items())

    model.rows = pyo.ConstraintList()

    def require(least: float, body: Expression, most: float) -> None:
        if not pyo.is_fixed(body):  # the propagation has checked the constant ones
            model.rows.add(body == least if least == most else (least, body, most))

    for row in program.rows:
        require(row.low, total(row.terms), row.high)
    for terms, constant, curve, (column, scale, shift), slack in program.curves:
        start, end = sorted((scale * low[column] + shift, scale * high[column] + shift))
        value = curve_expression(curve, scale * x[column] + shift, start, end)
        require(-slack, total(terms) + constant - value, slack)
    for result, left, right in program.products:
        require(0.0, x[result] - x[left] * x[right], 0.0)
    # A column for the cost gives even a question of feasibility an objective to write.
    model.cost = pyo.Var(bounds=(0, cutoff))
    paid = {column: cost for column, cost in enumerate(program.cost) if cost}
    model.rows.add(model.cost == total(paid))
    model.objective = pyo.Objective(expr=model.cost)
    return model


def solve_model(
    solver: Solver, model: Model, options: SolverOptions
) -> tuple[Outcome, Vector | None]:
    """Run the solver on a model from `pyomo_model`, and return its point by column."""
    outcome = run_solver(solver, model, options, grace_s=0.5 + 0.05 * options.time_limit_s)
    if not outcome.has_point:
        return outcome, None
    # A column that is in no row gets no value, and any will do.
    values = [(x.lb + x.ub) / 2 if x.value is None else x.value for x in model.x.values()]
    return outcome, np.array(values, dtype=float)


def curve_expression(curve: Curve, x: Expression, start: float, end: float) -> Expression:
    """Where the sign is known, the solver is spared the absolute value."""
    if curve.smoothing:
        size = pyo.sqrt(x**2 + curve.smoothing**2)
        signed_square = x * size
    elif start >= 0 or end <= 0:
        sign = 1 if start >= 0 else -1
        size, signed_square = sign * x, sign * x**2
    else:
        size = abs(x)
        signed_square = x * size
    rest = curve.constant * x / (size + curve.shift) if curve.constant else 0.0
    return curve.factor * (signed_square + curve.linear * x + rest)
