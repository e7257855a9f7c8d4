"""The planted flows and calorific values, in one pass against the flow and one with it."""

import math
from dataclasses import dataclass
from random import Random

from gasopt.generator.draws import log_uniform
from gasopt.generator.kinds import PIPE, Kind
from gasopt.generator.sketch import Sketch

_INNER_EXIT_SHARE = 0.3
# A blend of more than this share of all gas would pull the mean, and the heat bounds, along.
_LARGEST_BLEND_SHARE = 0.4


@dataclass(frozen=True)
class Streams:
    """By the numbers of the sketch's nodes and links."""

    supply_m3_per_s: list[float]
    # From upstream to downstream.
    flow_m3_per_s: list[float]
    # None at a dead end.
    calorific_value_mj_per_m3: list[float | None]
    supplied_mj_per_m3: dict[int, float]


class _Course:
    """The links that carry gas."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.inflows: list[list[int]] = [[] for _ in sketch.pressures_bar]
        self.feeds: list[list[int]] = [[] for _ in sketch.pressures_bar]
        for index, (upstream, downstream, role) in enumerate(sketch.links):
            if role.state != "closed" and downstream not in sketch.dead_ends:
                self.inflows[downstream].append(index)
                self.feeds[upstream].append(downstream)
        missing = [len(links) for links in self.inflows]
        # Every node comes after those that feed it.
        self.order = [node for node, count in enumerate(missing) if not count]
        for node in self.order:
            for other in self.feeds[node]:
                missing[other] -= 1
                if not missing[other]:
                    self.order.append(other)

    def is_on_a_cycle(self, index: int) -> bool:
        """Whether gas could take another way than this link."""
        links = self.sketch.links
        reached, waiting = {links[index].downstream}, [links[index].downstream]
        while waiting and links[index].upstream not in reached:
            node = waiting.pop()
            upstream = {links[other].upstream for other in self.inflows[node] if other != index}
            fresh = upstream.union(self.feeds[node]) - reached
            reached |= fresh
            waiting += fresh
        return links[index].upstream in reached


def draw_streams(rng: Random, kind: Kind, sketch: Sketch) -> Streams:
    """Supplies, flows and the gases that they carry."""
    course, usual_m3_per_s = _Course(sketch), log_uniform(rng, *kind.demand_m3_per_s)
    appetites = [_appetite(rng, sketch, index) for index in range(len(sketch.links))]
    own_shares = {
        node: rng.uniform(0.5, 0.9) if course.inflows[node] else 1.0
        for node in sketch.entries
        if course.feeds[node]
    }
    demands = {
        node: usual_m3_per_s * log_uniform(rng, 0.3, 3.0)
        for node, others in enumerate(course.feeds)
        if course.inflows[node] and (not others or rng.random() < _INNER_EXIT_SHARE)
    }
    supply, flow = _balance(course, appetites, own_shares, demands)
    blenders = _blenders(rng, course, supply, flow) if kind.blends else []
    for node in blenders:
        own_shares[node] = rng.uniform(0.2, 0.45)
        # A heat bound holds at exits only, so one has to get the blend.
        taker = min(course.feeds[node], key=lambda other: len(course.inflows[other]))
        demands.setdefault(taker, 0.3 * usual_m3_per_s)
    if blenders:
        supply, flow = _balance(course, appetites, own_shares, demands)
    return Streams(supply, flow, *_gases(rng, course, supply, flow, blenders))


def _appetite(rng: Random, sketch: Sketch, index: int) -> float:
    """A pipe with little drop takes little gas, or it would have to be absurdly wide."""
    upstream, downstream, role = sketch.links[index]
    drop = 1 - sketch.pressures_bar[downstream] / sketch.pressures_bar[upstream]
    return rng.uniform(0.3, 1.0) * math.sqrt(min(max(drop, 1e-3), 0.03) if role == PIPE else 0.03)


def _balance(
    course: _Course,
    appetites: list[float],
    own_shares: dict[int, float],
    demands_m3_per_s: dict[int, float],
) -> tuple[list[float], list[float]]:
    """Supplies and flows. A source gives its share of what it passes on, and inflows the rest."""
    supply, passed_on = [0.0] * len(course.order), [0.0] * len(course.order)
    flow = [0.0] * len(appetites)
    for node in reversed(course.order):
        if node in own_shares:
            supply[node] = own_shares[node] * passed_on[node]
        elif node in demands_m3_per_s:
            supply[node] = -demands_m3_per_s[node]
        total = math.fsum(appetites[index] for index in course.inflows[node])
        for index in course.inflows[node]:
            flow[index] = (passed_on[node] - supply[node]) * appetites[index] / total
            passed_on[course.sketch.links[index].upstream] += flow[index]
    return supply, flow


def _blenders(rng: Random, course: _Course, supply: list[float], flow: list[float]) -> list[int]:
    """Where odd gas is fed in midstream. Best is behind a station on a cycle: less compression
    sends less gas that way to dilute it, so a heat bound works against the objective.
    """
    links, total = course.sketch.links, math.fsum(max(each, 0.0) for each in supply)
    sites: dict[int, list[int]] = {}
    for node, inflows in enumerate(course.inflows):
        if inflows and course.feeds[node] and supply[node] <= 0:
            is_modest = math.fsum(flow[index] for index in inflows) < _LARGEST_BLEND_SHARE * total
            is_steered = any(
                links[index].role.state == "active" and course.is_on_a_cycle(index)
                for index in inflows
            )
            is_meshed = any(len(course.inflows[other]) > 1 for other in course.feeds[node])
            sites.setdefault(3 * is_steered + 2 * is_meshed + 2 * is_modest, []).append(node)
    best = sites[max(sites)] if sites else []
    wanted = rng.randint(1, 2 + round(math.sqrt(len(supply)) / 4))
    return rng.sample(best, min(wanted, len(best)))


def _gases(
    rng: Random, course: _Course, supply: list[float], flow: list[float], blenders: list[int]
) -> tuple[list[float | None], dict[int, float]]:
    """The calorific value at each node, and that of each source's own gas."""
    usual_mj_per_m3, spread = rng.uniform(38.0, 42.0), rng.uniform(0.01, 0.025)
    odd = spread * rng.choice((-1, 1))
    links = course.sketch.links
    calorific: dict[int, float] = {}
    supplied: dict[int, float] = {}
    for node in course.order:
        arriving = [(flow[i], calorific[links[i].upstream]) for i in course.inflows[node]]
        heat_mw = math.fsum(size * value for size, value in arriving)
        throughput = math.fsum(size for size, _ in arriving) + max(supply[node], 0.0)
        if node in blenders:
            # All blends are equally rich or lean, so that several exits are near a heat bound.
            blend = usual_mj_per_m3 * (1 + odd * (-1) ** blenders.index(node))
            supplied[node] = round((blend * throughput - heat_mw) / supply[node], 3)
        elif supply[node] > 0:
            supplied[node] = round(usual_mj_per_m3 * (1 + spread * rng.uniform(-0.3, 0.3)), 3)
        if throughput:
            calorific[node] = (heat_mw + supply[node] * supplied.get(node, 0.0)) / throughput
    return [calorific.get(node) for node in range(len(supply))], supplied
