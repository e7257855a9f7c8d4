"""The planted flows and calorific values, in one pass against the flow and one with it."""

import math
from dataclasses import dataclass
from random import Random

from gasopt.generator.draws import log_uniform
from gasopt.generator.kinds import PIPE, Kind
from gasopt.generator.sketch import Sketch

_INNER_EXIT_SHARE = 0.3


@dataclass(frozen=True)
class Streams:
    """By the numbers of the sketch's nodes and links."""

    supply_m3_per_s: list[float]
    # From upstream to downstream.
    flow_m3_per_s: list[float]
    # None at a dead end.
    calorific_value_mj_per_m3: list[float | None]
    supplied_mj_per_m3: dict[int, float]


def draw_streams(rng: Random, kind: Kind, sketch: Sketch) -> Streams:
    """Each node asks its inflows for what it passes on, so the balance holds by construction."""
    count = len(sketch.pressures_bar)
    inflows: list[list[int]] = [[] for _ in range(count)]
    feeds: list[list[int]] = [[] for _ in range(count)]
    for index, (upstream, downstream, role) in enumerate(sketch.links):
        if role.state != "closed" and downstream not in sketch.dead_ends:
            inflows[downstream].append(index)
            feeds[upstream].append(downstream)
    order = _along_the_flow(inflows, feeds)
    blenders = _blenders(rng, sketch, inflows, feeds) if kind.blends else []

    usual_m3_per_s = log_uniform(rng, *kind.demand_m3_per_s)
    supply, passed_on, flow = [0.0] * count, [0.0] * count, [0.0] * len(sketch.links)
    for node in reversed(order):
        if node in sketch.dead_ends:
            continue
        if node in blenders:
            supply[node] = passed_on[node] * rng.uniform(0.2, 0.45)
        elif node in sketch.entries and feeds[node]:
            supply[node] = passed_on[node] * (rng.uniform(0.5, 0.9) if inflows[node] else 1.0)
        elif inflows[node] and (not feeds[node] or rng.random() < _INNER_EXIT_SHARE):
            supply[node] = -usual_m3_per_s * log_uniform(rng, 0.3, 3.0)
        weights = [_appetite(rng, sketch, index) for index in inflows[node]]
        for index, weight in zip(inflows[node], weights, strict=True):
            flow[index] = (passed_on[node] - supply[node]) * weight / math.fsum(weights)
            passed_on[sketch.links[index].upstream] += flow[index]

    usual_mj_per_m3, spread = rng.uniform(38.0, 42.0), rng.uniform(0.01, 0.025)
    calorific: dict[int, float] = {}
    supplied: dict[int, float] = {}
    for node in order:
        arriving = [(flow[i], calorific[sketch.links[i].upstream]) for i in inflows[node]]
        heat_mw = math.fsum(size * value for size, value in arriving)
        throughput = math.fsum(size for size, _ in arriving) + max(supply[node], 0.0)
        if node in blenders:
            # All blends are equally rich or lean, so that several exits are near a heat bound.
            blend = usual_mj_per_m3 * (1 + spread * (-1) ** blenders.index(node))
            supplied[node] = round((blend * throughput - heat_mw) / supply[node], 3)
        elif supply[node] > 0:
            supplied[node] = round(usual_mj_per_m3 * (1 + spread * rng.uniform(-0.5, 0.5)), 3)
        if throughput:
            calorific[node] = (heat_mw + supply[node] * supplied.get(node, 0.0)) / throughput
    return Streams(supply, flow, [calorific.get(node) for node in range(count)], supplied)


def _along_the_flow(inflows: list[list[int]], feeds: list[list[int]]) -> list[int]:
    missing = [len(links) for links in inflows]
    order = [node for node, count in enumerate(missing) if not count]
    for node in order:
        for other in feeds[node]:
            missing[other] -= 1
            if not missing[other]:
                order.append(other)
    return order


def _blenders(
    rng: Random, sketch: Sketch, inflows: list[list[int]], feeds: list[list[int]]
) -> list[int]:
    """Sources of odd gas in midstream. Where streams part and meet, its dilution is a choice."""
    midstream = [
        node
        for node, others in enumerate(feeds)
        if others and inflows[node] and node not in sketch.entries
    ]
    meshed = [node for node in midstream if any(len(inflows[other]) > 1 for other in feeds[node])]
    sites = meshed or midstream
    wanted = rng.randint(2, 2 + round(math.sqrt(len(feeds)) / 4))
    return rng.sample(sites, min(wanted, len(sites)))


def _appetite(rng: Random, sketch: Sketch, index: int) -> float:
    """A pipe with little drop takes little gas, or it would have to be absurdly wide."""
    upstream, downstream, role = sketch.links[index]
    drop = 1 - sketch.pressures_bar[downstream] / sketch.pressures_bar[upstream]
    return rng.uniform(0.3, 1.0) * math.sqrt(min(max(drop, 1e-3), 0.03) if role == PIPE else 0.03)
