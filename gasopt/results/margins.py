"""How close a solution comes to its pressure and heat limits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gasopt.network.elements import Pipe, Station
from gasopt.network.instance import Instance
from gasopt.network.solution import Solution
from gasopt.results.explanation import Limit


@dataclass(frozen=True)
class Margin:
    """A limit and the solution's value of the limited quantity."""

    limit: Limit
    actual: float

    @property
    def room(self) -> float:
        """The distance to the limit, in its unit."""
        distance = self.actual - self.limit.value
        return distance if self.limit.side == "min" else -distance


def pressure_margins(instance: Instance, solution: Solution) -> list[Margin]:
    """The margins of nodes, and under `operational` of pipes and stations; tightest first."""
    margins = []
    for node, (low, high) in instance.pressure_bounds_bar.items():
        pressure = solution.pressure_bar[node]
        margins += [
            Margin(Limit(element=node, quantity="pressure", side="min", value=low), pressure),
            Margin(Limit(element=node, quantity="pressure", side="max", value=high), pressure),
        ]
    if instance.settings.physics == "operational":
        margins += _arc_margins(instance, solution)
    return _tightest_first(margins)


def heat_margins(instance: Instance, solution: Solution) -> list[Margin]:
    """The margins of the exits' calorific values, tightest first."""
    margins = []
    for node, (low, high) in instance.heat_bounds_mj_per_m3.items():
        if (actual := solution.calorific_value_mj_per_m3[node]) is not None:
            lower = Limit(element=node, quantity="calorific_value", side="min", value=low)
            upper = Limit(element=node, quantity="calorific_value", side="max", value=high)
            margins += [Margin(lower, actual), Margin(upper, actual)]
    return _tightest_first(margins)


def _arc_margins(instance: Instance, solution: Solution) -> Iterator[Margin]:
    for name, arc in instance.network.arcs.items():
        at_tail, at_head = solution.pressure_bar[arc.tail], solution.pressure_bar[arc.head]
        if isinstance(arc, Pipe):
            high = arc.pressure_max_bar
            limit = Limit(element=name, quantity="pipe_pressure", side="max", value=high)
            yield Margin(limit, max(at_tail, at_head))
        elif isinstance(arc, Station) and solution.state.get(name) == "active":
            low, high = arc.pressure_in_min_bar, arc.pressure_out_max_bar
            inlet = Limit(element=name, quantity="inlet_pressure", side="min", value=low)
            outlet = Limit(element=name, quantity="outlet_pressure", side="max", value=high)
            yield from (Margin(inlet, at_tail), Margin(outlet, at_head))


def _tightest_first(margins: list[Margin]) -> list[Margin]:
    finite = (margin for margin in margins if math.isfinite(margin.limit.value))
    # Rounded, so that solver noise does not shuffle the limits that are met exactly.
    return sorted(finite, key=lambda margin: max(0.0, round(margin.room, 3)))
