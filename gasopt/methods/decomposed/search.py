"""A best-first search over parts of the hydraulics.

Each visit reduces a part, bounds it by its linear relaxation and looks for a point in it. A part
with a switch in doubt is split on it. Any other has its box tightened for as long as that pays.
"""

import heapq
import itertools
import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from gasopt.methods.decomposed.branching import doubtful_switches, loosest_column, strongest
from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.rounding import nearest_choices
from gasopt.program.local import local_search
from gasopt.program.program import Vector
from gasopt.program.propagate import propagate
from gasopt.program.relaxation import Relaxation

# Tightening pays while it leaves less than this share of the average range.
_WORTHWHILE_SHRINKAGE = 0.8
# A relaxed point is worth a local search if no switch is further than this from a mode.
_PROMISING_MISFIT_BAR = 1.0
# Ranges below this are as good as points.
_NARROW = 0.01


@dataclass(frozen=True)
class Part:
    """A share of the problem, and what is known of it."""

    hydraulics: Hydraulics
    bound_bar: float
    depth: int = 0
    # How often a range was halved on the way here.
    halvings: int = 0
    # How often the global solver left it, or a part that held it, undecided.
    solver_tries: int = 0
    # Whether the side networks have to be searched along with the trunk.
    is_whole: bool = False


class Search(ABC):
    """Subclasses say what is minimised, and what becomes of a point."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.visits = 0
        self._queue: list[tuple[float, int, int, int, Part]] = []
        self._order = itertools.count()
        self._abandoned_bound_bar = math.inf

    @property
    @abstractmethod
    def cutoff_bar(self) -> float:
        """Parts whose bound reaches this hold nothing worth finding."""

    @abstractmethod
    def compile(self, part: Part) -> CoreProgram:
        """The part's program, or a relaxation of it."""

    @abstractmethod
    def accept(self, part: Part, compiled: CoreProgram, x: Vector) -> Part | None:
        """Take a point of the program. Returns the part if it has to be looked at afresh."""

    def add(self, part: Part) -> None:
        """Queue a part. Among equal bounds the deepest comes first, which finds points early."""
        rank = round(part.bound_bar, 3), part.solver_tries, -part.depth, -next(self._order)
        heapq.heappush(self._queue, (*rank, part))

    def abandon(self, part: Part) -> None:
        """Leave a part undecided. Its bound stays in the result."""
        self._abandoned_bound_bar = min(self._abandoned_bound_bar, part.bound_bar)

    def run(self) -> float:
        """Search until all is decided or time is up, and return a lower bound."""
        while self._queue and time.monotonic() < self.deadline:
            part = heapq.heappop(self._queue)[-1]
            if part.bound_bar < self.cutoff_bar:
                self.visits += 1
                try:
                    self.visit(part)
                except InfeasibleError:
                    continue
        open_bounds = (entry[-1].bound_bar for entry in self._queue)
        return min(self.cutoff_bar, self._abandoned_bound_bar, *open_bounds)

    def visit(self, part: Part) -> None:
        """Decide the part, or queue what is left of it."""
        compiled = self.compile(part)
        arrays, (lower, upper) = compiled.program.arrays, compiled.box()
        if not propagate(arrays, lower, upper):
            return
        relaxation = Relaxation(arrays, lower, upper, self.cutoff_bar)
        part = replace(part, bound_bar=max(part.bound_bar, relaxation.bound()))
        if part.bound_bar >= self.cutoff_bar:
            return
        if (x := relaxation.point) is None:  # the LP was too ill-conditioned to tell
            self.stalled(part, compiled, (lower + upper) / 2, lower, upper)
            return

        splits = doubtful_switches(compiled, x, upper)
        if not splits or splits[0].misfit_bar < _PROMISING_MISFIT_BAR:
            box = nearest_choices(compiled, x)
            found = local_search(arrays, *box, x, self.deadline, part.bound_bar, iterations=15)
            if found and found.is_feasible and arrays.cost @ found.x < self.cutoff_bar:
                if again := self.accept(part, compiled, found.x):
                    self.add(again)
                if again or part.bound_bar >= self.cutoff_bar:
                    return
        if splits:
            split, bounds = strongest(relaxation, splits, part.bound_bar, self.cutoff_bar)
            for ruled_out, bound_bar in zip((split.first, split.second), bounds, strict=True):
                narrower = upper.copy()
                narrower[ruled_out] = 0.0
                child = replace(part, bound_bar=bound_bar, depth=part.depth + 1)
                self.add(replace(child, hydraulics=compiled.narrowed_to(lower, narrower)))
            return

        columns = compiled.kept_columns()
        before = (upper - lower)[columns]
        relaxation.tighten(columns, self.deadline)
        if not propagate(arrays, lower, upper):
            return
        left = ((upper - lower)[columns] + _NARROW) / (before + _NARROW)
        if (before > _NARROW).any() and np.mean(left[before > _NARROW]) < _WORTHWHILE_SHRINKAGE:
            self.add(replace(part, hydraulics=compiled.narrowed_to(lower, upper)))
        else:
            self.stalled(part, compiled, x, lower, upper)

    def stalled(
        self, part: Part, compiled: CoreProgram, x: Vector, lower: Vector, upper: Vector
    ) -> None:
        """Deal with a part that no longer tightens."""
        if not self.halve(part, compiled, x, lower, upper):
            self.abandon(part)

    def halve(
        self, part: Part, compiled: CoreProgram, x: Vector, lower: Vector, upper: Vector
    ) -> bool:
        """Split the range that the relaxation gets most wrong. False if there is none."""
        if (column := loosest_column(compiled, x, lower, upper)) is None:
            return False
        child = replace(part, depth=part.depth + 1, halvings=part.halvings + 1)
        for side in (0, 1):
            box = lower.copy(), upper.copy()
            box[side][column] = (lower[column] + upper[column]) / 2
            if propagate(compiled.program.arrays, *box):
                self.add(replace(child, hydraulics=compiled.narrowed_to(*box)))
        return True
