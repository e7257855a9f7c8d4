"""The linear relaxation of a program in a box: a lower bound, and a tighter box."""

import math
import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gasopt.program.curve import Curve
from gasopt.program.linear import INFEASIBLE, OPTIMAL, Rows, point_of
from gasopt.program.program import Arrays, Vector
from gasopt.program.propagate import MARGIN

# Each tightened bound gives way by this much, so that no box collapses on rounding.
_BOUND_MARGIN = 1e-4
_TANGENTS = 3


class Relaxation:
    """Curves between tangents and chords, products in their McCormick envelopes."""

    def __init__(self, arrays: Arrays, lower: Vector, upper: Vector, cutoff: float) -> None:
        """Only points that cost at most `cutoff` are kept."""
        self.arrays, self.lower, self.upper = arrays, lower, upper
        self.point: Vector | None = None
        rows = _relaxed_rows(arrays, lower, upper)
        if cutoff < math.inf:
            rows.add(np.array([-math.inf]), np.array([cutoff]), matrix=csr_array([arrays.cost]))
        self._rows = rows.assemble(len(lower))
        self._transposed = self._rows.matrix.T.tocsr()
        self._highs = self._rows.program(arrays.cost, lower, upper)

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
        highs, cost = self._highs, self.arrays.cost
        highs.run()
        if highs.getModelStatus() == OPTIMAL:
            return self._certified(cost, highs.getSolution().row_dual, upper)
        if highs.getModelStatus() == INFEASIBLE:
            _, has_ray, ray = highs.getDualRay()
            if has_ray and self._certified(0 * cost, ray, upper) > 0:
                return math.inf
        return -math.inf

    def _certified(self, cost: Vector, multipliers: Any, upper: Vector) -> float:
        """The bound that these multipliers prove by weak duality, however they were found.

        So no tolerance or slip of the LP solver can remove a point.
        """
        weight = np.asarray(multipliers, dtype=float)
        sides = np.where(weight > 0, self._rows.low, self._rows.high)
        usable = np.isfinite(sides)
        reduced = cost - self._transposed @ (weight * usable)
        corner = np.where(reduced > 0, self.lower, upper)
        return float(weight[usable] @ sides[usable] + reduced @ corner)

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
                    solution, cost = highs.getSolution(), np.zeros(len(lower))
                    point, cost[column] = np.array(solution.col_value), sense
                    limit = self._certified(cost, solution.row_dual, upper) - _BOUND_MARGIN
                    if sense > 0:
                        lower[column] = max(lower[column], limit)
                    else:
                        upper[column] = min(upper[column], -limit)
                highs.changeColCost(column, 0.0)


def _relaxed_rows(arrays: Arrays, lower: Vector, upper: Vector) -> Rows:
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
