"""The search for the least compression.

It starts with two relaxations, the trunk alone and no mixing, and takes each back only once a
point shows that it matters.
"""

import math
import time
from dataclasses import replace

from gasopt.methods.attempt import Attempt
from gasopt.methods.decomposed.consult import consult_solver
from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.expand import expand
from gasopt.methods.decomposed.heat import add_mixing, breaks_heat_bounds
from gasopt.methods.decomposed.hydraulics import Hydraulics
from gasopt.methods.decomposed.modes import Mode
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.decomposed.search import Part, Search
from gasopt.methods.decomposed.side_search import SideSearch
from gasopt.methods.decomposed.trunk import Side
from gasopt.network.instance import Interval
from gasopt.program.local import local_search
from gasopt.program.program import Vector
from gasopt.program.propagate import propagate
from gasopt.program.switching_search import switching_search
from gasopt.results.result import allowed_gap_bar

# The share of the allowed gap that the search uses up; the rest covers rounding.
_GAP_SHARE = 0.8
# Halving a few ranges decides most parts sooner than the solver starts up.
_HALVINGS_BEFORE_SOLVER = 6
_FIRST_SOLVER_SLICE_S = 2.0
# From this try on, a part is given up if the solver ends on it other than by a time-out.
_SOLVER_TRIES = 3
# Once the search has run this long, guessing all switches at once gets a share of the time.
_PATIENCE_S = 2.0
_GUESSING_SHARE_WITHOUT_POINT, _GUESSING_SHARE_WITH_POINT = 0.7, 0.1
# A trunk point this close to its part's bound is the best that the trunk alone can say.
_TRUNK_SOLVED_BAR = 0.01


class CompressionSearch(Search):
    """Offers its points to the attempt."""

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(time.monotonic() + attempt.seconds_left)
        self.attempt = attempt
        self.has_mixing = False
        self.solver_failure = ""
        self._root: Hydraulics | None = None
        self._sides: list[Side] = []
        self._side_arcs: set[int] = set()
        self._stem_bounds_bar2: dict[int, Interval] = {}
        self._side_modes: dict[int, tuple[Mode, ...]] = {}
        self._started, self._guessing_s = time.monotonic(), 0.0

    def begin(self, root: Hydraulics, sides: list[Side]) -> None:
        """Queue the whole problem."""
        self._root, self._sides = root, sides
        self._side_arcs = {arc for side in sides for arc in side.arcs}
        self.add(Part(root, 0.0, is_whole=not sides))

    @property
    def cutoff_bar(self) -> float:
        """Just under the best verified point."""
        if (best := self.attempt.solution) is None:
            return math.inf
        if self.attempt.any_point_will_do:
            return 0.0
        return best.objective_bar - _GAP_SHARE * allowed_gap_bar(best.objective_bar)

    def compile(self, part: Part) -> CoreProgram:
        """The trunk, or everything."""
        hydraulics = part.hydraulics.copy() if self._stem_bounds_bar2 else part.hydraulics
        for stem, (low, high) in self._stem_bounds_bar2.items():
            hydraulics.pressure_min_bar2[stem] = max(hydraulics.pressure_min_bar2[stem], low)
            hydraulics.pressure_max_bar2[stem] = min(hydraulics.pressure_max_bar2[stem], high)
        core = reduce(hydraulics)
        if not (part.is_whole or self.has_mixing):
            core = replace(core, arcs=[arc for arc in core.arcs if arc not in self._side_arcs])
        compiled = CoreProgram(core)
        if self.has_mixing:
            add_mixing(compiled, self.attempt.instance)
        return compiled

    def visit(self, part: Part) -> None:
        """On a hard instance, first guess all the part's switches at once."""
        now, has_point = time.monotonic(), self.attempt.solution is not None
        share = _GUESSING_SHARE_WITH_POINT if has_point else _GUESSING_SHARE_WITHOUT_POINT
        if self._guessing_s < share * (now - self._started - _PATIENCE_S):
            self.guess(part)
            self._guessing_s += time.monotonic() - now
        super().visit(part)

    def offer(
        self, compiled: CoreProgram, x: Vector, found_by: str, wins_ties: bool = False
    ) -> None:
        """Expand a point of the whole core. If it breaks a heat bound, mixing comes in."""
        instance = self.attempt.instance
        solution = expand(instance, compiled, x)
        if self.attempt.offer(solution, found_by, wins_ties=wins_ties).passed:
            return
        if compiled.calorific_columns:  # the circulation was not idle: it mixed
            self.attempt.offer(
                expand(instance, compiled, x, tidy=False), found_by, wins_ties=wins_ties
            )
        elif breaks_heat_bounds(instance, solution):
            self.has_mixing = True

    def accept(self, part: Part, compiled: CoreProgram, x: Vector) -> Part | None:
        """Extend a point of the trunk to the side networks, and learn from a failure."""
        had_mixing, cost_bar = self.has_mixing, float(compiled.program.arrays.cost @ x)
        if part.is_whole or had_mixing:
            self.offer(compiled, x, "local search")
            return part if self.has_mixing != had_mixing else None
        switched = compiled.narrowed_to(*compiled.box_with_binaries_of(x))
        for known in (self._side_modes, {}) if self._side_modes else ({},):
            self.guess(replace(part, hydraulics=replace(switched, modes=switched.modes | known)))
            if self.has_mixing:
                return part
            if cost_bar >= self.cutoff_bar:
                return None
        if not self._stem_bounds_bar2:
            self._bound_stems()
            return part
        return (
            replace(part, is_whole=True) if cost_bar - part.bound_bar < _TRUNK_SOLVED_BAR else None
        )

    def stalled(
        self, part: Part, compiled: CoreProgram, x: Vector, lower: Vector, upper: Vector
    ) -> None:
        """Halve a range a few times, then turn to the global solver."""
        had_mixing = self.has_mixing
        patient = part.halvings < _HALVINGS_BEFORE_SOLVER * (part.solver_tries + 1)
        if patient and self.halve(part, compiled, x, lower, upper):
            return
        part = replace(part, hydraulics=compiled.narrowed_to(lower, upper), is_whole=True)
        compiled = self.compile(part)
        if not propagate(compiled.program.arrays, *(box := compiled.box())):
            return
        slice_s = _FIRST_SOLVER_SLICE_S * 3**part.solver_tries
        outcome, point = consult_solver(
            self.attempt, compiled.program, box, self.cutoff_bar, slice_s
        )
        if outcome.termination == "infeasible":
            return
        if point is not None:
            self._polish_and_offer(compiled, point)
        bound_bar = max(part.bound_bar, outcome.bound or 0.0)
        part = replace(part, bound_bar=bound_bar, solver_tries=part.solver_tries + 1)
        if outcome.termination == "error":
            self.solver_failure = outcome.message
        revisit = self.has_mixing != had_mixing or part.solver_tries < _SOLVER_TRIES
        if outcome.termination == "stopped" or revisit:
            self.add(part)
        else:
            self.abandon(part)

    def _polish_and_offer(self, compiled: CoreProgram, x: Vector) -> None:
        """With its binaries exact, no flow leaks through a closed arc."""
        name, arrays = self.attempt.settings.solver, compiled.program.arrays
        box = compiled.box_with_binaries_of(x)
        polished = local_search(arrays, *box, x, self.deadline, radius=1.0)
        if polished and polished.is_feasible:
            self.offer(compiled, polished.x, name)
        if arrays.cost @ x < self.cutoff_bar:
            self.offer(compiled, x, name)

    def guess(self, part: Part, wins_ties: bool = False) -> None:
        """Look for a point in the whole of a part, choosing all its switches at once."""
        try:
            compiled = self.compile(replace(part, is_whole=True))
        except InfeasibleError:
            return
        arrays, box = compiled.program.arrays, compiled.box()
        if propagate(arrays, *box):
            deadline = self._after_share_of_time_left(0.25)
            found = switching_search(arrays, *box, compiled.newton_start(), deadline)
            if found and found.is_feasible:
                self.offer(compiled, found.x, "local search", wins_ties)

    def _bound_stems(self) -> None:
        """Find out, once for all parts, what each side network asks of the trunk."""
        assert self._root is not None
        deadline = self._after_share_of_time_left(0.25)
        for side in sorted(self._sides, key=lambda side: len(side.arcs)):
            bounds_bar = []
            for sense in (-1, 1):
                search = SideSearch(side, sense, deadline)
                search.add(Part(self._root, -math.inf))
                bounds_bar.append(max(sense * search.run(), 0.0))
            # A side that is hard to serve mostly lacks pressure, so these modes are a good guess.
            self._side_modes |= search.modes
            low, high = self._stem_bounds_bar2.get(side.stem, (0.0, math.inf))
            self._stem_bounds_bar2[side.stem] = (
                max(low, bounds_bar[1] ** 2),
                min(high, bounds_bar[0] ** 2),
            )

    def _after_share_of_time_left(self, share: float) -> float:
        return time.monotonic() + share * self.attempt.seconds_left
