"""The core's folds, done again for a gas that is better known."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from gasopt.methods.decomposed.detailed.conduit import Idle
from gasopt.methods.decomposed.detailed.folds import Branch, branches, far_square, fold_into_far
from gasopt.methods.decomposed.detailed.gas import Gases
from gasopt.methods.decomposed.reduction.reduce import Core, Fold, pieces_at_stem
from gasopt.program.box import Record, Vector


class Branches:
    """Only short circuits tie nodes under `detailed`, so each node has its level's pressure."""

    def __init__(self, core: Core) -> None:
        self._core, friction = core, core.hydraulics.friction
        self._own = np.zeros((len(core.pressure), 2))
        self._own[list(core.unfolded_bounds)] = list(core.unfolded_bounds.values())
        # Conduits that follow each other are folded in one call.
        self._runs: list[Record | Fold] = []
        for are_conduits, folds in groupby(core.folds, lambda fold: fold.arc in friction):
            own = list(folds)
            if are_conduits:
                self._runs.append(branches(self._branch(f, not f.hangs_by_head) for f in own))
            else:
                self._runs += own

    def _branch(self, fold: Fold, from_tail: bool) -> Branch:
        core, conduit = self._core, self._core.hydraulics.friction[fold.arc].conduit
        assert conduit is not None
        flow = core.flow_range(fold.arc)[0]
        conduit, flow = (conduit, flow) if from_tail else (conduit.turned(), -flow)
        return conduit, flow, core.pressure[conduit.near].column, core.pressure[conduit.far].column

    def bounds(self, gases: Gases, idle: Idle) -> Vector:
        """By level, the squared pressures that all beyond it allows. They may be crossed."""
        bounds, core = self._own.copy(), self._core
        by_level = replace(core, level_bounds={})
        for run in self._runs:
            if not isinstance(run, Fold):
                fold_into_far(run, gases, idle, bounds)
                continue
            levels = [core.pressure[node].column for node in core.hydraulics.ends[run.arc]]
            by_level.level_bounds.update(zip(levels, bounds[levels].tolist(), strict=True))
            stem = levels[0 if run.hangs_by_head else 1]
            if pieces := pieces_at_stem(by_level, run):
                bounds[stem] = pieces[0][0], max(high for _, high in pieces)
            else:
                bounds[stem, 1] = bounds[stem, 0] - 1
        return bounds

    def unfold(self, gases: Gases, idle: Idle, fold: Fold, levels: dict[int, float]) -> None:
        """Set the level beyond a conduit."""
        outwards = self._branch(fold, fold.hangs_by_head)
        levels[outwards[3]] = far_square(branches([outwards]), gases, idle, levels[outwards[2]])
