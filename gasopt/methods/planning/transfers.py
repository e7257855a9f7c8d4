"""The greatest transfer from an entry to an exit, while the pipes hold one mean gas.

A search covers a whole interval of amounts, so those that can be carried need not be connected.
The heat bounds follow the amount, so it takes the widest that the interval has. If its point needs
that width, the interval is split, and the upper part goes first.
"""

import math
import time
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gasopt.methods.attempt import Attempt
from gasopt.methods.decomposed.lost_flow import Transfer
from gasopt.methods.decomposed.ranges import narrowed
from gasopt.methods.decomposed.reduction.narrow import InfeasibleError
from gasopt.methods.decomposed.relaxation.mixing import breaks_heat_bounds
from gasopt.methods.planning.inquiry import Inquiry
from gasopt.network.amounts import with_added, with_ranges
from gasopt.network.closing import in_service, plain_cause
from gasopt.network.graph import components_of
from gasopt.network.instance import Instance, Interval
from gasopt.network.ranges import at_supply, reach_m3_per_s
from gasopt.network.solution import Solution

# An interval of this share of the search's gap is as good as one amount.
_NARROW_SHARE = 0.5
# Once intervals had to be split, later searches start with one this close around the last answer.
_NEAR_SHARE = 0.02


class Found(NamedTuple):
    """The last search, its point's amount, and a bound on all amounts: −inf if none will do."""

    attempt: Attempt
    amount_m3_per_s: float | None
    bound_m3_per_s: float


class Transfers:
    """Amounts are in m³/s."""

    def __init__(self, inquiry: Inquiry, entry: str, exit: str) -> None:
        self._inquiry, self._entry, self._exit = inquiry, entry, exit
        asked, served = inquiry.instance, in_service(inquiry.instance)
        self._fed, self._taken = asked.supply_range(entry), asked.supply_range(exit)
        reach = reach_m3_per_s(served.network)
        is_linked = any(entry in nodes and exit in nodes for nodes in components_of(served.network))
        most = min(reach[entry] - self._fed[0], reach[exit] + self._taken[1])
        # What the arcs' flow limits alone allow.
        self.ceiling = max(most, 0.0) if is_linked else 0.0
        self._splits: list[float] = []

    def added(self, amount: float) -> Instance:
        """The nomination with that amount, and its own mean gas."""
        return with_added(self._inquiry.instance, self._entry, self._exit, amount)

    def fits(self, point: Solution, amount: float) -> bool:
        """Whether it keeps that amount's own heat bounds. The checker would let more pass."""
        own = at_supply(self.added(amount), point.supply_m3_per_s)
        return not breaks_heat_bounds(own, point.calorific_value_mj_per_m3)

    def greatest(self, mean_at: float, expected: float, share: float, coarseness: float) -> Found:
        """With the mean gas of one amount, in that share of the time that is left."""
        inquiry, own = self._inquiry, self.added(mean_at)
        mean = replace(inquiry.instance, gas=own.gas, component_gas=own.component_gas)
        deadline, ceiling = time.monotonic() + share * inquiry.seconds_left, self._ceiling(mean)
        size = max(min(expected, ceiling), 100 * inquiry.gap_m3_per_s(0.0))
        goal = Transfer(
            entry=self._entry,
            exit=self._exit,
            entry_range=self._fed,
            exit_range=self._taken,
            amounts_m3_per_s=(0.0, ceiling),
            coarseness=coarseness,
            bar_per_m3_per_s=inquiry.bar_per_m3_per_s(size, (self._entry, self._exit)),
            throughput_m3_per_s=inquiry.throughput_m3_per_s,
        )
        ends = [0.0, *(amount for amount in self._splits if 0 < amount < ceiling), ceiling]
        intervals, has_split = list(pairwise(ends)), False
        while True:
            low, high = intervals.pop()
            found = self._search(mean, replace(goal, amounts_m3_per_s=(low, high)), deadline)
            attempt, amount, bound = found
            if bound == -math.inf and intervals:
                continue
            if amount is None or attempt.solution is None:
                return found
            is_narrow = bound - low <= _NARROW_SHARE * coarseness * inquiry.gap_m3_per_s(amount)
            if self.fits(attempt.solution, amount) or is_narrow or time.monotonic() > deadline:
                if has_split:
                    self._splits = [(1 - _NEAR_SHARE) * amount, (1 + _NEAR_SHARE) * amount]
                return found
            intervals += [(low, middle := (low + bound) / 2), (middle, bound)]
            has_split = True

    def _search(self, mean: Instance, goal: Transfer, deadline: float) -> Found:
        inquiry, (low, high) = self._inquiry, goal.amounts_m3_per_s
        instance = self._with_room(mean, (low, high))
        # The mean moves one way with the amount, so the ends have the widest bounds.
        ends, heat_bounds = (self.added(low), self.added(high)), {}
        for name in instance.heat_bounds_mj_per_m3:
            lows, highs = zip(*(each.heat_bounds_at(name) for each in ends), strict=True)
            heat_bounds[name] = min(lows), max(highs)
        share = max(deadline - time.monotonic(), 0.0) / max(inquiry.seconds_left, 1e-9)
        attempt = inquiry.search(replace(instance, heat_bounds_mj_per_m3=heat_bounds), share, goal)
        amount = goal.added_m3_per_s(attempt.solution) if attempt.solution else None
        bound = high - attempt.bound_bar / goal.bar_per_m3_per_s
        if amount is not None:
            bound = max(bound, amount)
        return Found(attempt, amount, max(bound, low) if bound > -math.inf else bound)

    def _with_room(self, mean: Instance, amounts: Interval) -> Instance:
        room = {
            self._entry: (self._fed[0] + amounts[0], self._fed[1] + amounts[1]),
            self._exit: (self._taken[0] - amounts[1], self._taken[1] - amounts[0]),
        }
        nearest = {
            name: min(max(mean.supply_m3_per_s[name], a), b) for name, (a, b) in room.items()
        }
        moved = replace(mean, supply_m3_per_s=mean.supply_m3_per_s | nearest)
        return with_ranges(moved, mean.supply_ranges_m3_per_s | room)

    def _ceiling(self, mean: Instance) -> float:
        """What the pipes can carry too."""
        served = in_service(widest := self._with_room(mean, (0.0, self.ceiling)))
        try:
            if plain_cause(widest, served):
                raise InfeasibleError
            left = narrowed(served, self._inquiry.settings.loss)
        except InfeasibleError:
            return self.ceiling  # the search will say so
        fed, taken = left.supply_range(self._entry), left.supply_range(self._exit)
        return min(max(min(fed[1] - self._fed[0], self._taken[1] - taken[0]), 0.0), self.ceiling)
