"""A point for a program with binaries, without any proof."""

import time

import numpy as np

from gasopt.program.linear import point_of
from gasopt.program.local import PENALTY, LocalPoint, linearised, local_search
from gasopt.program.program import Arrays, Vector


def switching_search(
    arrays: Arrays, lower: Vector, upper: Vector, start: Vector, deadline: float, rounds: int = 6
) -> LocalPoint | None:
    """Alternate between good binaries for the tangent program and the best point for those."""
    x, best, best_merit, tried = np.clip(start, lower, upper), None, np.inf, set()
    free = arrays.binaries[lower[arrays.binaries] < upper[arrays.binaries]]
    if not len(free):
        return local_search(arrays, lower, upper, x, deadline)
    no_limit = np.full(len(arrays.nonlinear_columns), np.inf)
    for _ in range(rounds):
        highs = linearised(arrays, lower, upper, x, no_limit, free)
        highs.setOptionValue("time_limit", max((deadline - time.monotonic()) / 2, 0.0))
        highs.setOptionValue("mip_rel_gap", 0.02)
        highs.setOptionValue("mip_abs_gap", 0.005)
        highs.run()
        if not highs.getSolution().value_valid:
            break
        x = point_of(highs)[: len(x)]
        low, high = lower.copy(), upper.copy()
        low[free] = high[free] = x[free] > 0.5
        if low[free].tobytes() in tried:
            break
        tried.add(low[free].tobytes())
        if (point := local_search(arrays, low, high, x, deadline)) is None:
            break
        if point.is_feasible:
            return point
        x = point.x
        if (merit := arrays.cost @ x + PENALTY * arrays.residuals(x).sum()) < best_merit:
            best, best_merit = point, merit
    return best
