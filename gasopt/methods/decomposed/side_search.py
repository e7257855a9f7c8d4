"""The least or greatest pressure at which a side network can be served."""

import math
from dataclasses import replace

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.modes import Mode
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.decomposed.search import Part, Search
from gasopt.methods.decomposed.trunk import Side
from gasopt.program.program import Vector

# Well inside the gap that `optimal` allows, since it carries over to the compression.
_GAP_BAR = 2e-4


class SideSearch(Search):
    """Minimises sense·p at the stem."""

    def __init__(self, side: Side, sense: int, deadline: float) -> None:
        super().__init__(deadline)
        self._side, self._sense, self._best_bar = side, sense, math.inf
        # The side's modes at the best point.
        self.modes: dict[int, tuple[Mode, ...]] = {}

    @property
    def cutoff_bar(self) -> float:
        """Just under the best point."""
        return self._best_bar - _GAP_BAR

    def compile(self, part: Part) -> CoreProgram:
        """The side's arcs alone."""
        core = reduce(part.hydraulics)
        arcs = [arc for arc in core.arcs if arc in self._side.arcs]
        hydraulics = replace(core.hydraulics, groups={})
        compiled = CoreProgram(replace(core, arcs=arcs, hydraulics=hydraulics))
        compiled.program.cost[compiled.root(compiled.pressure(self._side.stem))] = self._sense
        return compiled

    def accept(self, part: Part, compiled: CoreProgram, x: Vector) -> None:
        """Remember the point's pressure and modes."""
        self._best_bar = float(compiled.program.arrays.cost @ x)
        modes = compiled.narrowed_to(*compiled.box_with_binaries_of(x)).modes
        self.modes = {arc: modes[arc] for arc in self._side.arcs & modes.keys()}
