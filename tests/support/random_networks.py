"""Seeded small networks with cycles, dead ends, parallel arcs and zero nominations."""

import itertools
import random

from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import DragLoss, FixedLoss, Station, Valve
from tests.support import networks as n


def random_instance(seed, physics="connected", heat_tolerance=0.1, **settings):
    """Two or three gases meet in a mesh; exits often want more pressure than the sources have."""
    rng = random.Random(seed)
    tall = physics == "operational"

    def place():
        return {"height_m": rng.choice([0.0, 0.0, 80.0])} if tall else {}

    sources = [
        n.source(f"s{i}", high=rng.uniform(50, 62), calorific=calorific, **place())
        for i, calorific in enumerate([36.0, 44.0, 40.0][: rng.randint(2, 3)])
    ]
    sinks = [n.sink(f"t{i}", low=rng.uniform(40, 62), high=80, **place()) for i in range(3)]
    inner = [n.innode(f"i{i}", low=20, high=80, **place()) for i in range(rng.randint(2, 3))]
    mesh = [node.id for node in inner]
    arcs = []

    def join(tail, head, kinds):
        arcs.append(_random_arc(rng, rng.choice(kinds), f"a{len(arcs)}", tail, head))

    anything = ["pipe"] * 5 + ["short", "valve", "resistor", "control", "compressor"]
    for tail, head in itertools.pairwise(mesh):
        join(tail, head, ["pipe"])
    for node in sources:
        join(node.id, rng.choice(mesh), ["pipe", "compressor", "compressor"])
    for node in sinks:
        join(rng.choice(mesh), node.id, ["pipe", "pipe", "compressor", "control"])
    ids = [node.id for node in sources + sinks + inner]
    for _ in range(rng.randint(1, 3)):
        join(*rng.sample(ids, 2), anything)
    if rng.random() < 0.5:
        twin = rng.choice(arcs)
        join(*rng.sample([twin.tail, twin.head], 2), anything)
    ends = [n.innode("dead"), n.sink("idle")]
    join(*rng.sample([rng.choice(ids), "dead"], 2), ["pipe", "short", "valve"])
    join(*rng.sample([rng.choice([*ids, "dead"]), "idle"], 2), ["pipe", "short"])

    supply = {node.id: rng.uniform(20, 60) for node in sources}
    if len(sources) == 3 and rng.random() < 0.5:
        supply["s2"] = 0.0
    shares = [rng.uniform(0.3, 1) for _ in sinks]
    total = sum(supply.values())
    supply |= {t.id: -total * share / sum(shares) for t, share in zip(sinks, shares, strict=True)}
    net = n.network(*sources, *sinks, *inner, *ends, *arcs, name=f"random-{seed}")
    groups = _random_groups(rng, arcs) if tall else ()
    return n.instance(
        net, supply, None, groups, physics=physics, heat_tolerance=heat_tolerance, **settings
    )


def _random_arc(rng, kind, name, tail, head):
    flow = rng.choice([(-150.0, 150.0)] * 4 + [(0.0, 150.0)])

    def loss():
        return rng.choice([FixedLoss(0.0), FixedLoss(0.5), DragLoss(20.0, 0.5)])

    if kind == "pipe":
        return n.pipe(name, tail, head, km=rng.uniform(5, 40), flow=(-150.0, 150.0))
    if kind == "resistor":
        return n.resistor(name, tail, head, loss(), flow=flow)
    if kind == "valve":
        held_bar = rng.choice([3.0, 100.0])
        return n.valve(name, tail, head, flow=flow, pressure_differential_max_bar=held_bar)
    if kind == "short":
        return n.short_pipe(name, tail, head, flow=flow)
    station = {"inlet_loss": loss(), "outlet_loss": loss(), "has_bypass": rng.random() < 0.7}
    station |= {"pressure_in_min_bar": 30.0, "pressure_out_max_bar": rng.uniform(62, 80)}
    if kind == "control":
        most_bar = rng.choice([5.0, 100.0])
        return n.control_valve(
            name, tail, head, flow=flow, pressure_differential_max_bar=most_bar, **station
        )
    return n.compressor(name, tail, head, flow=flow, **station)


def _random_groups(rng, arcs):
    switchable = [arc.id for arc in arcs if isinstance(arc, Valve | Station)]
    if len(switchable) < 2 or rng.random() < 0.5:
        return ()
    members = rng.sample(switchable, 2)

    def switch(arc):
        direction = rng.choice([None, "forward", "forward", "backward"])
        return Switch(arc=arc, is_open=rng.random() < 0.8, direction=direction)

    decisions = [Decision(id=f"d{k}", switches=tuple(map(switch, members))) for k in range(4)]
    return (DecisionGroup(id="group", decisions=tuple(decisions)),)
