"""Interval propagation: bounds that follow from one constraint at a time."""

import numpy as np
from scipy.sparse import vstack

from gasopt.program.program import Arrays, Vector

# Every row gives way by this much, so that rounding never makes a proof.
MARGIN = 1e-6


def propagate(arrays: Arrays, lower: Vector, upper: Vector, rounds: int = 60) -> bool:
    """Narrow the box in place. False proves that it holds no solution."""
    matrix = vstack([arrays.rows, arrays.curve_rows], format="csr")
    count, first_curve = matrix.shape[0], arrays.rows.shape[0]
    row = np.repeat(np.arange(count), np.diff(matrix.indptr))
    column, coefficient, rising = matrix.indices, matrix.data, matrix.data > 0
    for _ in range(rounds):
        width = upper - lower
        at_lower, at_upper = coefficient * lower[column], coefficient * upper[column]
        least_term, most_term = np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)
        least, most = np.bincount(row, least_term, count), np.bincount(row, most_term, count)
        start, end = arrays.argument_ranges(lower, upper)
        low = np.r_[arrays.row_low, arrays.curve.value(start) - arrays.constant - arrays.slack]
        high = np.r_[arrays.row_high, arrays.curve.value(end) - arrays.constant + arrays.slack]
        spare_up, spare_down = high - least + MARGIN, most - low + MARGIN
        if (spare_up < 0).any() or (spare_down < 0).any():
            return False
        top = (least_term + spare_up[row]) / coefficient
        bottom = (most_term - spare_down[row]) / coefficient
        np.minimum.at(upper, column, np.where(rising, top, bottom))
        np.maximum.at(lower, column, np.where(rising, bottom, top))

        play = arrays.slack + MARGIN
        start = arrays.curve.inverse(least[first_curve:] + arrays.constant - play, 2)[0]
        end = arrays.curve.inverse(most[first_curve:] + arrays.constant + play, 2)[1]
        a, b = (start - arrays.shift) / arrays.scale, (end - arrays.shift) / arrays.scale
        np.maximum.at(lower, arrays.argument, np.minimum(a, b))
        np.minimum.at(upper, arrays.argument, np.maximum(a, b))
        if not settle(arrays, lower, upper):
            return False
        if not (upper - lower < 0.97 * width - 1e-4).any():
            break
    return True


def settle(arrays: Arrays, lower: Vector, upper: Vector) -> bool:
    """Round the binaries' bounds and uncross what rounding crossed. False if the box is empty."""
    binaries = arrays.binaries
    lower[binaries], upper[binaries] = lower[binaries] > 1e-4, upper[binaries] > 1 - 1e-4
    if (lower > upper + MARGIN).any():
        return False
    lower[:], upper[:] = np.minimum(lower, upper), np.maximum(lower, upper)
    return True
