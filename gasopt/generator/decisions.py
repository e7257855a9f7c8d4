"""Decision groups in which one decision is the planted setting."""

from random import Random
from typing import Literal

from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import Arc, Network, State, Station
from gasopt.network.solution import Solution


def draw_groups(
    rng: Random, share: float, network: Network, planted: Solution
) -> tuple[tuple[DecisionGroup, ...], dict[str, str]]:
    """Groups of nearby switches, and the decision of each that the planted point takes."""
    free = [network.arcs[name] for name in planted.state if rng.random() < share]
    groups: list[DecisionGroup] = []
    taken = {}
    while len(free) > 1:
        centre = network.nodes[free[0].tail]
        free.sort(
            key=lambda arc: (
                abs(network.nodes[arc.tail].x - centre.x)
                + abs(network.nodes[arc.tail].y - centre.y)
            )
        )
        size = rng.randint(2, 4)
        members, free = free[:size], free[size:]
        true = tuple(
            _switch(rng, arc, planted.state[arc.id], planted.flow_m3_per_s[arc.id] >= 0)
            for arc in members
        )
        others = [tuple(_any_switch(rng, arc) for arc in members) for _ in range(rng.randint(1, 4))]
        settings = list(dict.fromkeys([true, *others]))
        rng.shuffle(settings)
        decisions = [Decision(id=f"d{k}", switches=each) for k, each in enumerate(settings)]
        groups.append(DecisionGroup(id=f"group_{len(groups)}", decisions=tuple(decisions)))
        taken[groups[-1].id] = decisions[settings.index(true)].id
    return tuple(groups), taken


def _any_switch(rng: Random, arc: Arc) -> Switch:
    states: list[State] = ["closed", "open", "open"]
    if isinstance(arc, Station):
        states = ["closed", "active", "bypass" if arc.has_bypass else "active"]
    state = rng.choice(states)
    return _switch(rng, arc, state, state == "active" or rng.random() < 0.5)


def _switch(rng: Random, arc: Arc, state: State, is_forward: bool) -> Switch:
    """A switch that allows the state. As in real files, most leave mode or direction open."""
    if state == "closed":
        return Switch(arc=arc.id, is_open=False)
    direction: Literal["forward", "backward"] = "forward" if is_forward else "backward"
    return Switch(
        arc=arc.id,
        is_open=True,
        mode=state if state != "open" and rng.random() < 0.5 else None,
        direction=direction if rng.random() < 0.3 else None,
    )
