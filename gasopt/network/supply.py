"""From nominated flows and powers to a balanced supply at every node."""

import math
from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

from gasopt.errors import InputError
from gasopt.network.elements import Gas, Network, Node
from gasopt.network.means import supply_weighted_mean
from gasopt.network.nomination import Nomination

# Less than this is the rounding of the digits in a file.
_NOISE_M3_PER_S = 1e-7
_ZERO_HINT = 'nominate a flow, or set defaultPowerAndFlowZero="1" on the scenario'

_components_by_network: WeakKeyDictionary[Network, list[list[str]]] = WeakKeyDictionary()


def nominated_supply(
    network: Network, nomination: Nomination, gases: Mapping[str, Gas], notes: list[str]
) -> dict[str, float]:
    """Supply in m³/s at every node, as nominated. Appends to `notes` what it had to interpret."""
    supply = dict.fromkeys(network.nodes, 0.0)
    exit_power_mw: dict[str, float] = {}
    for name, request in nomination.nodes.items():
        if request.flow_m3_per_s is not None:
            supply[name] = _signed(network.nodes[name], request.flow_m3_per_s)
        elif request.power_mw is not None and name in gases:
            supply[name] = request.power_mw / gases[name].calorific_value_mj_per_m3
        elif request.power_mw is not None:
            exit_power_mw[name] = request.power_mw
    for node in _omitted(network, nomination):
        if node.flow_min_m3_per_s == node.flow_max_m3_per_s:
            supply[node.id] = _signed(node, node.flow_min_m3_per_s)
    if exit_power_mw:
        _convert_exit_power(network, exit_power_mw, gases, supply)
        notes.append(
            "Power at exits was converted to flow at the mean calorific value: "
            f"{listing(list(exit_power_mw))}."
        )
    _note_unusual_flows(network, supply, notes)
    return supply


def balance(
    network: Network,
    nomination: Nomination,
    supply: Mapping[str, float],
    tolerance_m3_per_s: float,
    notes: list[str],
) -> dict[str, float]:
    """Spread each component's imbalance over its sources, in proportion to their supply."""
    balanced = dict(supply)
    undecided = {
        node.id: node
        for node in _omitted(network, nomination)
        if node.flow_min_m3_per_s != node.flow_max_m3_per_s
    }
    components = _components(network)
    for component in components:
        omitted = [undecided[name] for name in component if name in undecided]
        _require_zero_is_implied(omitted, nomination)
        excess = math.fsum(supply[name] for name in component)
        feeders = [name for name in component if supply[name] > 0]
        sources = [name for name in feeders if network.nodes[name].kind == "source"]
        if math.fsum(supply[name] for name in sources) <= max(excess, 0.0):
            sources = feeders
        total = math.fsum(supply[name] for name in sources)
        where = f" in the component of {component[0]}" if len(components) > 1 else ""
        if abs(excess) > _NOISE_M3_PER_S:
            what = "Supply exceeds demand" if excess > 0 else "Demand exceeds supply"
            size = f"{what} by {abs(excess):.6g} m³/s ({abs(excess) * 3600:.6g} m³/h){where}"
            if abs(excess) > tolerance_m3_per_s or not sources:
                raise _imbalance_error(size, tolerance_m3_per_s, sources, omitted, nomination)
            notes.append(f"{size}; this was spread over the sources.")
        for name in sources:
            balanced[name] = supply[name] * max(1 - excess / total, 0.0)
        if not sources:
            balanced.update(dict.fromkeys(component, 0.0))
    if undecided:
        notes.append(f"Not nominated, and so without flow: {listing(list(undecided))}.")
    return balanced


def listing(names: Sequence[str], shown: int = 3) -> str:
    """A few of the names, and how many more there are."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(sorted(names)[:shown]) + more


def _signed(node: Node, flow: float) -> float:
    """Turn a flow in the direction of the node's role into a supply, or back; never -0.0."""
    return flow + 0.0 if node.kind == "source" else 0.0 - flow


def _omitted(network: Network, nomination: Nomination) -> list[Node]:
    """The sources and sinks for which the network's flow bounds stand in."""
    if nomination.omitted_flows_are_zero:
        return []
    nominated = {
        name
        for name, request in nomination.nodes.items()
        if request.flow_m3_per_s is not None or request.power_mw is not None
    }
    return [
        node
        for name, node in network.nodes.items()
        if node.kind != "innode" and name not in nominated
    ]


def _require_zero_is_implied(omitted: list[Node], nomination: Nomination) -> None:
    """Balance leaves omitted nodes no flow, unless some could supply the others."""
    for node in omitted:
        if not node.flow_min_m3_per_s <= 0 <= node.flow_max_m3_per_s:
            raise InputError(
                f"not nominated, and the network gives a flow range without zero; {_ZERO_HINT}",
                file=nomination.file or None,
                element=f"{node.kind} {node.id}",
            )
    if len({node.kind for node in omitted}) > 1:
        raise InputError(
            f"both sources and sinks are not nominated ({listing([node.id for node in omitted])}), "
            f"which leaves their flows a range; {_ZERO_HINT}",
            file=nomination.file or None,
        )


def _imbalance_error(
    size: str, tolerance: float, sources: list[str], omitted: list[Node], nomination: Nomination
) -> InputError:
    why = f"above the imbalance tolerance of {tolerance:g} m³/s" if sources else "with no supply"
    missing = f"; not nominated: {listing([node.id for node in omitted])}" if omitted else ""
    return InputError(
        f"unbalanced: {size.lower()[0]}{size[1:]}, {why}{missing}", file=nomination.file or None
    )


def _convert_exit_power(
    network: Network,
    power_mw: Mapping[str, float],
    gases: Mapping[str, Gas],
    supply: dict[str, float],
) -> None:
    """Use each component's own mean, so that balanced power gives balanced flow."""
    everywhere = {name: gas.calorific_value_mj_per_m3 for name, gas in gases.items()}
    for component in _components(network):
        local = {name: everywhere[name] for name in component if name in everywhere}
        mean = supply_weighted_mean(local or everywhere, supply)
        supply.update({name: 0.0 - power_mw[name] / mean for name in component if name in power_mw})


def _note_unusual_flows(network: Network, supply: Mapping[str, float], notes: list[str]) -> None:
    feeding: list[str] = []
    taking: list[str] = []
    outside: list[str] = []
    for name, value in supply.items():
        if not value:
            continue
        node = network.nodes[name]
        flow = _signed(node, value)
        if flow < 0:
            (taking if node.kind == "source" else feeding).append(name)
        if max(node.flow_min_m3_per_s - flow, flow - node.flow_max_m3_per_s) > _NOISE_M3_PER_S:
            outside.append(name)
    for names, text in (
        (feeding, "Sinks that feed in were given gas of the mean calorific value"),
        (taking, "Sources that take gas out were treated as exits"),
        (outside, "The nominated flow overrides the network's flowMin or flowMax at"),
    ):
        if names:
            notes.append(f"{text}: {listing(names)}.")


def _components(network: Network) -> list[list[str]]:
    """The connected components. Importing a graph library would take longer than reading."""
    if network not in _components_by_network:
        neighbours: dict[str, list[str]] = {name: [] for name in network.nodes}
        for arc in network.arcs.values():
            neighbours[arc.tail].append(arc.head)
            neighbours[arc.head].append(arc.tail)
        components, seen = [], set()
        for start in network.nodes:
            if start in seen:
                continue
            seen.add(start)
            component = [start]
            for name in component:
                fresh = [other for other in dict.fromkeys(neighbours[name]) if other not in seen]
                seen.update(fresh)
                component.extend(fresh)
            components.append(component)
        _components_by_network[network] = components
    return _components_by_network[network]
