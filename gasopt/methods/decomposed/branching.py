"""Where to split a part."""

import math
from typing import NamedTuple

import numpy as np

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.rounding import (
    BAR_PER_M3_PER_S,
    FITS_BAR,
    group_misfits_bar,
    misfits_bar,
)
from gasopt.program.program import Vector
from gasopt.program.relaxation import Relaxation

_CANDIDATES = 8
_LEAST_GAIN_BAR = 0.01


class Split(NamedTuple):
    """The binaries that each of two children rules out."""

    misfit_bar: float
    first: list[int]
    second: list[int]


def doubtful_switches(compiled: CoreProgram, x: Vector, upper: Vector) -> list[Split]:
    """A split for each arc or group that fits none of its choices, the worst first."""
    hydraulics, misfits, splits = compiled.core.hydraulics, misfits_bar(compiled, x), []

    def consider(columns: list[int], misfit: list[float], preference: list[float]) -> None:
        """Set the preferred choice against the rest."""
        left = [k for k, column in enumerate(columns) if upper[column] > 0.5]
        if len(left) > 1 and (least_bar := min(misfit[k] for k in left)) > FITS_BAR:
            alone = max(left, key=preference.__getitem__)
            rest = [columns[k] for k in left if k != alone]
            splits.append(Split(least_bar, rest, [columns[alone]]))

    for arc, misfit in misfits.items():
        tail, head = (compiled.pressure(node).at(x) for node in hydraulics.ends[arc])
        # Modes that pass gas lie close together, so a rise sets them against "closed".
        modes = enumerate(hydraulics.modes[arc])
        preference = [math.inf if m.state == "closed" and tail < head else k for k, m in modes]
        consider(compiled.mode_columns[arc], misfit, preference)
    for arc, columns in compiled.direction_columns.items():
        forward, backward = BAR_PER_M3_PER_S * x[compiled.split_flow_columns[arc]]
        consider(columns, [backward, forward], [forward, backward])
    if not splits:
        for group, misfit in group_misfits_bar(compiled, x, misfits).items():
            columns = compiled.option_columns[group]
            consider(columns, misfit, x[columns].tolist())
    return sorted(splits, reverse=True)


def strongest(
    relaxation: Relaxation, splits: list[Split], bound_bar: float, cutoff_bar: float
) -> tuple[Split, list[float]]:
    """The split that raises both children's bounds most, and those bounds."""
    most_bar = min(cutoff_bar, bound_bar + 100)
    tried = []
    for split in splits[:_CANDIDATES]:
        bounds = [max(relaxation.bound_without(side), bound_bar) for side in split[1:]]
        gains = [max(min(bound, most_bar) - bound_bar, _LEAST_GAIN_BAR) for bound in bounds]
        tried.append((gains[0] * gains[1], split, bounds))
    return max(tried)[1:]


def loosest_column(compiled: CoreProgram, x: Vector, lower: Vector, upper: Vector) -> int | None:
    """The column whose curves and products the relaxed point breaks most."""
    arrays = compiled.program.arrays
    broken = np.zeros(len(x))
    np.add.at(broken, np.r_[arrays.argument, arrays.left], arrays.residuals(x))
    for arc, columns in compiled.split_flow_columns.items():  # a part keeps whole flows only
        broken[compiled.flow(arc).column] += broken[columns].sum()
        broken[columns] = 0
    broken[upper - lower < 1e-3] = 0
    return int(broken.argmax()) if broken.max() > 1e-4 else None
