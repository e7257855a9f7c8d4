"""Small instances whose optimum follows from a formula, and the checker's own pipe laws."""

import math

from gasopt.physics.checker.laws import LAWS
from tests.support import networks as n


def loss_bar2(instance, pipe, flow, law):
    return LAWS[law](instance.network.arcs[pipe], instance, flow)


def long_line(law, **settings):
    """The station makes up for what the pipe loses, less the source's head start."""
    net = n.network(
        n.source("s", high=60),
        n.innode("out"),
        n.sink("t", low=55),
        n.compressor("c", "s", "out"),
        n.pipe("p", "t", "out", km=60),  # drawn against the flow
    )
    instance = n.instance(net, {"s": 80, "t": -80}, **settings)
    return instance, math.sqrt(55**2 + loss_bar2(instance, "p", 80, law)) - 60


def twin_pipes(law, **settings):
    """Two equal pipes take half each. A dead end and an idle exit hang on."""
    net = n.network(
        n.source("s", high=50),
        n.innode("out"),
        n.innode("dead"),
        n.sink("idle"),
        n.sink("t", low=50),
        n.compressor("c", "s", "out"),
        n.pipe("north", "out", "t", km=80),
        n.pipe("south", "t", "out", km=80),
        n.pipe("stub", "out", "dead"),
        n.pipe("spur", "idle", "t"),
    )
    instance = n.instance(net, {"s": 120, "t": -120}, **settings)
    return instance, math.sqrt(50**2 + loss_bar2(instance, "north", 60, law)) - 50


def blending(law, heat_tolerance=0.05, **settings):
    """Each source could serve its own exit, but the lean exit needs rich gas pumped over.

    The mean is 40, so at 5 % exit A needs 38: a quarter of its 40 m³/s must be the rich gas of 44
    and the rest the lean of 36. Those 10 m³/s go round a loop: by the station and one pipe to A,
    and 10 of lean gas by the other to B, which then gets 42. So the station makes up for two
    pipes' losses at the highest pressure that its outlet allows.
    """
    one_way = {"flow": (0.0, 100.0)}
    net = n.network(
        n.source("lean", high=70, calorific=36),
        n.source("rich", high=70, calorific=44),
        n.innode("out", high=60),
        n.sink("A"),
        n.sink("B"),
        n.compressor("c", "rich", "out", **one_way),
        n.pipe("to_A", "out", "A", km=100, diameter_m=0.25, **one_way),
        n.pipe("to_B", "lean", "B", km=100, diameter_m=0.25, **one_way),
        n.pipe("own_A", "lean", "A", km=0, **one_way),
        n.pipe("own_B", "rich", "B", km=0, **one_way),
    )
    supply = {"lean": 40, "rich": 40, "A": -40, "B": -40}
    instance = n.instance(net, supply, heat_tolerance=heat_tolerance, **settings)
    share = max(0.0, (40 * (1 - heat_tolerance) - 36) / 8)
    return instance, 60 - math.sqrt(60**2 - 2 * loss_bar2(instance, "to_A", 40 * share, law))
