"""The linear relaxation of a program in a box: a lower bound, and a tighter box."""

import math
import time
from typing import Any

import numpy as np

from gasopt.program.curve import Curve
from gasopt.program.linear import INFEASIBLE, OPTIMAL, Rows, point_of
from gasopt.program.program import Arrays, Vector
from gasopt.program.propagate import MARGIN

# Each bound from an LP gives way by this much, far more than the LP's own tolerance.
_BOUND_MARGIN = 1e-4
_TANGENTS = 3


class Relaxation:
    """Curves between tangents and chords, products in their McCormick envelopes."""

    def __init__(self, arrays: Arrays, lower: Vector, upper: Vector, cutoff: float) -> None:
        """Only points that cost at most `cutoff` are kept."""
        self.arrays, self.lower, self.upper = arrays, lower, upper
        self.point: Vector | None = None
        rows = relaxed_rows(arrays, lower, upper)
        self._highs = rows.program(arrays.cost, lower, upper)
        if cutoff < math.inf:
            paid = np.flatnonzero(arrays.cost).astype(np.int32)
            self._highs.addRow(-math.inf, cutoff, len(paid), paid, arrays.cost[paid])

    def bound(self) -> float:
        """A lower bound on the cost; infinite if the relaxation is empty."""
        bound = self._solve(self.upper)
        self.point = point_of(self._highs) if math.isfinite(bound) else None
        return bound

    def bound_without(self, binaries: list[int]) -> float:
        """The bound if those binaries were zero."""
        columns, upper = np.array(binaries, dtype=np.int32), self.upper.copy()
        upper[columns] = 0.0
        self._highs.changeColsBounds(len(columns), columns, self.lower[columns], upper[columns])
        bound = self._solve(upper)
        self._highs.changeColsBounds(
            len(columns), columns, self.lower[columns], self.upper[columns]
        )
        return bound

    def _solve(self, upper: Vector) -> float:
        self._highs.run()
        if self._highs.getModelStatus() == OPTIMAL:
            return float(self._highs.getObjectiveValue())
        if self._highs.getModelStatus() == INFEASIBLE and self._is_proved_empty(upper):
            return math.inf
        return -math.inf

    def _is_proved_empty(self, upper: Vector) -> bool:
        """Check HiGHS's Farkas ray, so that its word alone removes no point."""
        _, has_ray, ray = self._highs.getDualRay()
        if not has_ray:
            return False
        lp = self._highs.getLp()
        low, high, entries = np.array(lp.row_lower_), np.array(lp.row_upper_), lp.a_matrix_
        weight = np.where(np.isfinite(np.where(ray > 0, low, high)), ray, 0.0)
        needed = weight @ np.where(weight > 0, low, np.where(weight < 0, high, 0.0))
        column = np.repeat(np.arange(lp.num_col_), np.diff(entries.start_))
        terms = weight[np.array(entries.index_, dtype=int)] * entries.value_
        combined = np.bincount(column, terms, lp.num_col_)
        return bool(combined @ np.where(combined > 0, upper, self.lower) < needed)

    def tighten(self, columns: Any, deadline: float) -> None:
        """After `bound`: minimise and maximise each column, and narrow the box in place."""
        highs, lower, upper = self._highs, self.lower, self.upper
        everything = np.arange(len(lower), dtype=np.int32)
        highs.changeColsCost(len(lower), everything, np.zeros(len(lower)))
        highs.setOptionValue("simplex_strategy", 4)  # primal: the last basis stays feasible
        # A bound that some point of the relaxation comes close to cannot move much.
        reach = 0.02 * (upper - lower) + 10 * _BOUND_MARGIN
        least, most, point = upper.copy(), lower.copy(), self.point
        for sense in (1.0, -1.0):
            for column in columns:
                if point is not None:
                    least, most, point = np.minimum(least, point), np.maximum(most, point), None
                gap = least[column] - lower[column] if sense > 0 else upper[column] - most[column]
                if gap <= reach[column] or time.monotonic() > deadline:
                    continue
                highs.changeColCost(column, sense)
                highs.run()
                if highs.getModelStatus() == OPTIMAL:
                    point = point_of(highs)
                    if sense > 0:
                        lower[column] = max(lower[column], point[column] - _BOUND_MARGIN)
                    else:
                        upper[column] = min(upper[column], point[column] + _BOUND_MARGIN)
                highs.changeColCost(column, 0.0)


def relaxed_rows(arrays: Arrays, lower: Vector, upper: Vector) -> Rows:
    """Linear rows that every solution in the box obeys."""
    rows = Rows()
    rows.add(arrays.row_low, arrays.row_high, matrix=arrays.rows)
    start, end = arrays.argument_ranges(lower, upper)
    unbounded, play = np.full(len(start), math.inf), arrays.slack + MARGIN
    for side in (1, -1):  # the curves are odd, so an under-estimate turned round lies over them
        for slope, intercept in _lines_under(
            arrays.curve, *((start, end), (-end, -start))[side < 0]
        ):
            limit = side * (intercept - play) + slope * arrays.shift - arrays.constant
            low, high = (limit, unbounded) if side > 0 else (-unbounded, limit)
            rows.add(low, high, (arrays.argument, -slope * arrays.scale), matrix=arrays.curve_rows)
    unbounded = np.full(len(arrays.result), math.inf)
    for left in (lower, upper):
        for right in (lower, upper):
            a, b = left[arrays.left], right[arrays.right]
            low, high = (-a * b, unbounded) if left is right else (-unbounded, -a * b)
            rows.add(low, high, (arrays.result, 1.0), (arrays.left, -b), (arrays.right, -a))
    return rows


def _lines_under(curve: Curve, start: Vector, end: Vector) -> list[tuple[Vector, Vector]]:
    """Slopes and intercepts of lines under each curve between start and end."""
    at_start, at_end = curve.value(start), curve.value(end)
    chord = (at_end - at_start) / np.maximum(end - start, 1e-9)
    # From a negative start, the first tangent that stays under x·|x| touches it here.
    first = np.minimum(np.maximum(start, (1 - math.sqrt(2)) * start), end)
    chord_is_under = (start < 0) & ((end <= 0) | (chord >= curve.slope(end)))
    lines = []
    for share in np.linspace(0, 1, _TANGENTS):
        touch = np.where(chord_is_under, end, first + share * (end - first))
        slope = np.where(chord_is_under, chord, curve.slope(touch))
        # The concave part comes closest at its start, the convex part where the line touches.
        intercept = np.minimum(curve.value(touch) - slope * touch, at_start - slope * start)
        lines.append((slope, np.where(chord_is_under & (share > 0), -math.inf, intercept)))
    return lines
