"""How to split a part that no longer tightens."""

from typing import NamedTuple
import os

import numpy as np

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.rounding import FITS_BAR, group_misfits_bar, misfits_bar
from gasopt.program.program import Vector
from gasopt.program.relaxation import Relaxation

_CANDIDATES = int(os.environ.get('CAND',8))
_LEAST_GAIN_BAR = float(os.environ.get('LG',0.01))


class Split(NamedTuple):
    """The binaries that each of two children rules out."""

    misfit_bar: float
    first: list[int]
    second: list[int]


def doubtful_switches(compiled: CoreProgram, x: Vector) -> list[Split]:
    """A split for each arc or group that fits none of its choices, the worst first."""
    misfits, splits = misfits_bar(compiled, x), []
    for arc, misfit in misfits.items():
        if min(misfit) > FITS_BAR:
            columns, hydraulics = compiled.mode_columns[arc], compiled.core.hydraulics
            tail, head = (compiled.pressure(node).at(x) for node in hydraulics.ends[arc])
            # Modes that pass gas lie close together, so a rise sets them against "closed".
            states = [mode.state for mode in hydraulics.modes[arc]]
            alone = states.index("closed") if "closed" in states and tail < head else -1
            splits.append(_one_against_rest(min(misfit), columns, columns[alone]))
    if not splits:
        for group, misfit in group_misfits_bar(compiled, x, misfits).items():
            if min(misfit) > FITS_BAR:
                columns = compiled.option_columns[group]
                splits.append(_one_against_rest(min(misfit), columns, max(columns, key=x.item)))
    return sorted(splits, reverse=True)


def _one_against_rest(misfit_bar: float, columns: list[int], alone: int) -> Split:
    return Split(misfit_bar, [column for column in columns if column != alone], [alone])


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
    """The column whose curves the relaxed point breaks most."""
    arrays = compiled.program.arrays
    broken = np.bincount(np.r_[arrays.argument, arrays.left], arrays.residuals(x), len(x))
    broken[upper - lower < 1e-3] = 0
    return int(broken.argmax()) if broken.max() > 1e-4 else None
