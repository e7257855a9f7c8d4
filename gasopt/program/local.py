"""Local search by successive linear programs: Newton's method that respects bounds."""

import time
from typing import Any, NamedTuple

import numpy as np

from gasopt.program.linear import OPTIMAL, Rows, point_of
from gasopt.program.program import Arrays, Vector

# In bar² for curves: a hundredth of the checker's tolerance even at 1 bar.
FEASIBLE_RESIDUAL = 2e-5
# The price of breaking a linearised equation by one unit, well above any gain from it.
PENALTY = 20.0
# The price of a step, which picks the nearest of equally good points.
_STEP_COST = 1e-6
_STALLED = 2e-5


class LocalPoint(NamedTuple):
    """Where the search ended."""

    x: Vector
    is_feasible: bool
    # The linear rows' multipliers in the last step.
    row_prices: Vector


def local_search(
    arrays: Arrays,
    lower: Vector,
    upper: Vector,
    start: Vector,
    deadline: float,
    good_enough: float = 0.0,
    *,
    iterations: int = 40,
    radius: float = 1e3,
) -> LocalPoint | None:
    """Improve on `start` in a box that fixes all binaries. None if even the rows conflict."""
    moving = arrays.nonlinear_columns
    x = np.clip(start, lower, upper)
    limit, last_step = np.full(len(moving), radius), np.zeros(len(moving))
    found, basis, last_merit = None, None, np.inf
    for _ in range(iterations):
        highs = linearised(arrays, lower, upper, x, limit)
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus() != OPTIMAL:
            break
        basis, solution = highs.getBasis(), point_of(highs)
        step, x = solution[moving] - x[moving], solution[: len(x)]
        is_feasible = bool(arrays.residuals(x).max(initial=0.0) <= FEASIBLE_RESIDUAL)
        if is_feasible or found is None or not found.is_feasible:
            prices = np.array(highs.getSolution().row_dual[: len(arrays.row_low)])
            found = LocalPoint(x, is_feasible, prices)
        merit = highs.getObjectiveValue()
        stalled = abs(merit - last_merit) <= _STALLED * max(1.0, abs(merit))
        is_stuck = stalled and merit - arrays.cost @ x > 0.01
        if is_stuck or (is_feasible and (stalled or arrays.cost @ x <= good_enough)):
            break
        if time.monotonic() > deadline:
            break
        # A column that turns back has overshot; one that runs into its limit may go further.
        turned = step * last_step < -1e-14
        limit = np.where(np.abs(step) > 0.99 * limit, 1.5 * limit, limit)
        limit = np.where(turned, np.maximum(0.4 * np.abs(step), 1e-4), limit)
        if stalled:  # the cost has settled, so only feasibility is left to gain
            limit = np.minimum(limit, max(0.3 * np.abs(step).max(initial=0.0), 1e-4))
        last_step, last_merit = np.where(step != 0, step, last_step), merit
    return found


def linearised(
    arrays: Arrays, lower: Vector, upper: Vector, x: Vector, limit: Vector, binaries: Any = ()
) -> Any:
    """The program's tangent at x. Equations may break at a price, and steps are limited."""
    moving, width = arrays.nonlinear_columns, len(x)
    counts = [len(arrays.argument)] * 2 + [len(arrays.result)] * 2 + [len(moving)] * 2
    extra = np.split(np.arange(width, width + sum(counts)), np.cumsum(counts)[:-1])
    rows = Rows()
    rows.add(arrays.row_low, arrays.row_high, matrix=arrays.rows)

    argument = arrays.scale * x[arrays.argument] + arrays.shift
    slope = arrays.curve.slope(argument) * arrays.scale
    level = arrays.curve.value(argument) - slope * x[arrays.argument] - arrays.constant
    terms = (arrays.argument, -slope), (extra[0], 1.0), (extra[1], -1.0)
    rows.add(level - arrays.slack, level + arrays.slack, *terms, matrix=arrays.curve_rows)

    a, b = x[arrays.left], x[arrays.right]
    tangent = (arrays.result, 1.0), (arrays.left, -b), (arrays.right, -a)
    rows.add(-a * b, -a * b, *tangent, (extra[2], 1.0), (extra[3], -1.0))
    rows.add(x[moving], x[moving], (moving, 1.0), (extra[4], 1.0), (extra[5], -1.0))

    breaks = sum(counts[:4])
    cost = np.r_[arrays.cost, np.full(breaks, PENALTY), np.full(2 * len(moving), _STEP_COST)]
    highest = np.r_[upper, np.full(breaks, np.inf), limit, limit]
    return rows.assemble(len(cost)).program(
        cost, np.r_[lower, np.zeros(sum(counts))], highest, binaries
    )
