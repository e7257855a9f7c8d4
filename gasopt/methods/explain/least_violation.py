"""Look for the operating point that breaks the limits least."""

import math
import time
from typing import NamedTuple

from gasopt.methods.decomposed.heuristics.circulation import without_circulation
from gasopt.methods.decomposed.heuristics.newton import newton_start
from gasopt.methods.decomposed.part import Part
from gasopt.methods.decomposed.reduction.expand import expand
from gasopt.methods.decomposed.reduction.hydraulics import hydraulics_of
from gasopt.methods.decomposed.reduction.narrow import InfeasibleError
from gasopt.methods.decomposed.reduction.reduce import reduce
from gasopt.methods.decomposed.relaxation.core_program import CoreProgram
from gasopt.methods.decomposed.relaxation.mixing import add_mixing
from gasopt.methods.decomposed.relaxation.model import Model
from gasopt.methods.decomposed.search import Search
from gasopt.methods.explain.elastic import ElasticLimits
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution
from gasopt.program.box import Vector
from gasopt.program.local import local_search, with_binaries_of
from gasopt.program.propagate import propagate
from gasopt.results.explanation import Limit

# A relaxation has to be sound and reasonable, not provably least.
_RELATIVE_GAP = 0.02
# Once there is a point, a better one is sought for this long at most.
_IMPROVING_S = 3.0


class Breach(NamedTuple):
    """A point beyond some limits, and by how much each limit's giving way would lessen that."""

    solution: Solution
    prices: dict[Limit, float]


def least_violation(
    loose: Instance, limits: list[Limit], law: str, with_mixing: bool, deadline: float
) -> Breach | None:
    """Search an instance without the limits, and charge for breaking them."""
    try:
        search = _LeastViolation(loose, limits, law, with_mixing)
    except InfeasibleError:
        return None
    search.run(deadline)
    return search.best


class _LeastViolation(Search):
    def __init__(self, loose: Instance, limits: list[Limit], law: str, with_mixing: bool) -> None:
        # Nothing is folded, since each limit has to keep its name.
        compiled = self._compiled = CoreProgram(reduce(hydraulics_of(loose, law), fold=False))
        program, self._loose, self._mixing = compiled.program, loose, None
        if not propagate(program.arrays(), box := program.box(), math.inf):
            raise InfeasibleError
        if with_mixing:
            limited = {limit.element for limit in limits if limit.quantity == "calorific_value"}
            watched = [u for u, node in enumerate(loose.network.nodes) if node in limited]
            self._mixing = add_mixing(compiled, loose, box, watched)
        self._rows = ElasticLimits(compiled, loose, limits, self._mixing).rows
        # Circulation may mix gas, and removing it knows nothing of soft flow limits.
        self._tidies = not (with_mixing or any(limit.quantity == "flow" for limit in limits))
        self._best_cost = math.inf
        self.best: Breach | None = None
        model = Model(program, box, compiled.flow_unit)
        super().__init__(model, Part(model.bounds, 0.0), newton_start(compiled, model.bounds))

    @property
    def cutoff_bar(self) -> float:
        """A little under the best point."""
        return (1 - _RELATIVE_GAP) * self._best_cost - 1e-4

    def accept(self, x: Vector) -> None:
        """Keep the point, with the prices of the limits there."""
        arrays, core = self.model.state[0], self._compiled.core
        box = with_binaries_of(arrays, self._compiled.program.box(), x)
        prices: dict[Limit, float] = {}
        if again := local_search(
            arrays, box, x, self.deadline, iterations=1, radius=arrays.unit, restores=False
        ):
            multipliers = again.problem.multipliers(len(arrays.rows))
            for row, (limit, scale) in self._rows.items():
                prices[limit] = prices.get(limit, 0.0) + multipliers[row] * scale
        point = self._compiled.point_at(x)
        solution = expand(
            self._loose, core, without_circulation(core, point) if self._tidies else point
        )
        self._best_cost = float(arrays.cost @ x)
        self.best = Breach(
            self._mixing.completed(solution, x) if self._mixing else solution, prices
        )
        self.deadline = min(self.deadline, time.monotonic() + _IMPROVING_S)
