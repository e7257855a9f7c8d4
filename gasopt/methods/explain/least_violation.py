"""Look for the operating point that breaks the limits least."""

import math
import time
from typing import NamedTuple

from gasopt.methods.decomposed.core_program import CoreProgram
from gasopt.methods.decomposed.expand import expand
from gasopt.methods.decomposed.heat import add_mixing
from gasopt.methods.decomposed.hydraulics import hydraulics_of
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.decomposed.search import Part, Search
from gasopt.methods.explain.elastic import ElasticLimits
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution
from gasopt.program.local import local_search
from gasopt.program.program import Vector
from gasopt.program.propagate import propagate
from gasopt.program.switching_search import switching_search
from gasopt.results.explanation import Limit

# A relaxation has to be sound and reasonable, not provably least.
_RELATIVE_GAP = 0.02
# Once there is a point, a better one is sought for this long at most.
_IMPROVING_S = 3.0


class Breach(NamedTuple):
    """A point beyond some limits, and by how much each limit's giving way would lessen that."""

    solution: Solution
    prices: dict[Limit, float]


class LeastViolation(Search):
    """Searches an instance without the limits, and charges for breaking them."""

    def __init__(
        self, loose: Instance, limits: list[Limit], law: str, with_mixing: bool, deadline: float
    ) -> None:
        super().__init__(deadline)
        self._loose, self._limits, self._law, self._with_mixing = loose, limits, law, with_mixing
        self._rows: dict[int, tuple[Limit, float]] = {}
        self._best_cost = math.inf
        self._best: Breach | None = None

    def find(self) -> Breach | None:
        """Guess all switches at once, then search for better while time lasts."""
        try:
            root = Part(hydraulics_of(self._loose, self._law), 0.0)
            compiled = self.compile(root)
        except InfeasibleError:
            return None
        arrays, box = compiled.program.arrays, compiled.box()
        if not propagate(arrays, *box):
            return None
        found = switching_search(arrays, *box, compiled.newton_start(), self.deadline)
        if found and found.is_feasible:
            self.accept(root, compiled, found.x)
        self.add(root)
        self.run()
        return self._best

    @property
    def cutoff_bar(self) -> float:
        """A little under the best point."""
        return (1 - _RELATIVE_GAP) * self._best_cost - 1e-4

    def compile(self, part: Part) -> CoreProgram:
        """Nothing is folded, since each limit has to keep its name."""
        compiled = CoreProgram(reduce(part.hydraulics, fold=False))
        if self._with_mixing:
            add_mixing(compiled, self._loose)
        self._rows = ElasticLimits(compiled, self._loose, self._limits).rows
        return compiled

    def accept(self, part: Part, compiled: CoreProgram, x: Vector) -> None:
        """Keep the point, with the prices of the limits there."""
        arrays = compiled.program.arrays
        box = compiled.box_with_binaries_of(x)
        prices: dict[Limit, float] = {}
        if again := local_search(arrays, *box, x, self.deadline, iterations=1, radius=1.0):
            for row, (limit, scale) in self._rows.items():
                prices[limit] = prices.get(limit, 0.0) + abs(again.row_prices[row]) * scale
        self._best_cost = float(arrays.cost @ x)
        # Circulation may mix gas, and removing it knows nothing of soft flow limits.
        tidy = not (self._with_mixing or any(limit.quantity == "flow" for limit in self._limits))
        self._best = Breach(expand(self._loose, compiled, x, tidy=tidy), prices)
        self.deadline = min(self.deadline, time.monotonic() + _IMPROVING_S)
