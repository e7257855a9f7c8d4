"""Other ways to write a planted problem that have the same optimum. The point is carried along."""

import math
import random
from dataclasses import replace

import networkx as nx

from gasopt.network.build import build_instance
from gasopt.network.elements import Node, Pipe, Station, Valve
from gasopt.physics.checker.laws import LAWS
from gasopt.physics.friction import slope_exponent

HUGE = 1e10
_OPPOSITE = {"forward": "backward", "backward": "forward", None: None}


def shuffled(planted, seed):
    """Nodes, arcs, groups and decisions in another order."""
    rng = random.Random(seed)

    def mixed(items):
        return tuple(rng.sample(list(items), len(items)))

    groups = [replace(g, decisions=mixed(g.decisions)) for g in mixed(planted.decision_groups)]
    nodes, arcs = (dict(mixed(d.items())) for d in (planted.network.nodes, planted.network.arcs))
    return _rebuilt(planted, nodes=nodes, arcs=arcs, groups=groups)


def reversed_arcs(planted, seed):
    """About half of the arcs turned round. A station works one way only, and stays."""
    rng = random.Random(seed)
    names = [name for name, arc in planted.network.arcs.items() if not isinstance(arc, Station)]
    turned = set(rng.sample(names, (len(names) + 1) // 2))
    arcs, flows = dict(planted.network.arcs), dict(planted.solution.flow_m3_per_s)
    for name in turned:
        arc, flows[name] = arcs[name], -flows[name]
        arcs[name] = replace(
            arc,
            tail=arc.head,
            head=arc.tail,
            flow_min_m3_per_s=-arc.flow_max_m3_per_s,
            flow_max_m3_per_s=-arc.flow_min_m3_per_s,
        )

    def follow(decision):
        switches = [
            replace(switch, direction=_OPPOSITE[switch.direction])
            if switch.arc in turned
            else switch
            for switch in decision.switches
        ]
        return replace(decision, switches=tuple(switches))

    groups = [
        replace(g, decisions=tuple(map(follow, g.decisions))) for g in planted.decision_groups
    ]
    return _rebuilt(planted, arcs=arcs, groups=groups, flow_m3_per_s=flows)


def split_pipe(planted, seed):
    """A pipe as two, with a node on its slope.

    The law integrates along the pipe, so the parts add up to the whole. The pressure is monotone
    along it, so bounds that span those of both ends never bind.
    """
    rng, network, point = random.Random(seed), planted.network, planted.solution
    pipes = [arc for arc in network.arcs.values() if isinstance(arc, Pipe)]
    if not pipes:
        return planted
    pipe, share = rng.choice(pipes), rng.uniform(0.2, 0.8)
    tail, head = network.nodes[pipe.tail], network.nodes[pipe.head]
    middle = Node(
        id="middle",
        kind="innode",
        pressure_min_bar=min(tail.pressure_min_bar, head.pressure_min_bar),
        pressure_max_bar=max(tail.pressure_max_bar, head.pressure_max_bar),
        height_m=tail.height_m + share * (head.height_m - tail.height_m),
    )
    first = replace(pipe, head=middle.id, length_m=share * pipe.length_m)
    second = replace(pipe, id="rest", tail=middle.id, length_m=(1 - share) * pipe.length_m)

    flow = point.flow_m3_per_s[pipe.id]
    calorific = point.calorific_value_mj_per_m3[tail.id if flow > 0 else head.id] if flow else None
    return _rebuilt(
        planted,
        nodes=network.nodes | {middle.id: middle},
        arcs=network.arcs | {first.id: first, second.id: second},
        pressure_bar=point.pressure_bar | {middle.id: _pressure_along_bar(planted, pipe, share)},
        flow_m3_per_s=point.flow_m3_per_s | {second.id: flow},
        calorific_value_mj_per_m3=point.calorific_value_mj_per_m3 | {middle.id: calorific},
    )


def _pressure_along_bar(planted, pipe, share):
    """Under gravity the squared pressure moves from end to end like an exponential."""
    at_tail, at_head = (planted.solution.pressure_bar[end] ** 2 for end in (pipe.tail, pipe.head))
    rise_m = planted.network.nodes[pipe.head].height_m - planted.network.nodes[pipe.tail].height_m
    if rise_m and planted.settings.physics == "operational":
        slope = slope_exponent(rise_m, planted.instance)
        share = math.expm1(-share * slope) / math.expm1(-slope)
    return math.sqrt(at_tail + share * (at_head - at_tail))


def widened(planted, seed):
    """Limits that no feasible point can reach, moved out as far as 1e10.

    A limit that is merely slack at the optimum would not do: the problem is not convex, so a
    better point may lie beyond it. These are implied by the balance or by the nodes' pressure
    bounds, which stay, as the sources' bounds must for the sake of the mean gas.
    """
    rng, network = random.Random(seed), planted.network
    graph = nx.MultiGraph((arc.tail, arc.head) for arc in network.arcs.values())
    bridges = {frozenset(ends) for ends in nx.bridges(graph)}
    arcs = {}
    for name, arc in network.arcs.items():
        far = rng.choice([1e6, 1e8, HUGE])
        idle = _idle_pressure_limits(planted, arc)
        if {arc.tail, arc.head} in bridges or _chokes_within_its_bounds(planted, arc):
            idle.append("flow_max_m3_per_s")
            arc = replace(arc, flow_min_m3_per_s=min(arc.flow_min_m3_per_s, -far))
        arcs[name] = replace(arc, **{field: max(getattr(arc, field), far) for field in idle})
    return _rebuilt(planted, arcs=arcs)


def _idle_pressure_limits(planted, arc):
    tail, head = planted.network.nodes[arc.tail], planted.network.nodes[arc.head]
    greatest_bar = max(tail.pressure_max_bar, head.pressure_max_bar)
    reach_bar = {}
    if isinstance(arc, Pipe):
        reach_bar["pressure_max_bar"] = greatest_bar
    elif isinstance(arc, Valve):
        least_bar = min(tail.pressure_min_bar, head.pressure_min_bar)
        reach_bar["pressure_differential_max_bar"] = greatest_bar - least_bar
    elif isinstance(arc, Station) and planted.settings.physics == "operational":
        reach_bar["pressure_out_max_bar"] = head.pressure_max_bar
    return [field for field, reach in reach_bar.items() if getattr(arc, field) >= reach]


def _chokes_within_its_bounds(planted, arc):
    """Whether a pipe would lose more than all pressure at its flow bounds, downhill as well."""
    flow = min(arc.flow_max_m3_per_s, -arc.flow_min_m3_per_s)
    if not isinstance(arc, Pipe) or flow <= 0:
        return False
    greatest_bar = max(planted.network.nodes[end].pressure_max_bar for end in (arc.tail, arc.head))
    return LAWS[planted.loss](arc, planted.instance, flow) > 2 * greatest_bar**2


def _rebuilt(planted, *, nodes=None, arcs=None, groups=None, **values):
    old = planted.network
    network = replace(old, nodes=nodes or old.nodes, arcs=arcs or old.arcs)
    groups = tuple(groups or planted.decision_groups)
    return replace(
        planted,
        network=network,
        decision_groups=groups,
        instance=build_instance(network, planted.nomination, planted.settings, groups),
        solution=replace(planted.solution, **values),
    )


TRANSFORMATIONS = (shuffled, reversed_arcs, split_pipe, widened)
