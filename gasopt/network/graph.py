"""What hangs together. Importing a graph library would take longer than reading a network."""

from collections.abc import Hashable, Iterable
from typing import TypeVar
from weakref import WeakKeyDictionary

from gasopt.network.elements import Network

T = TypeVar("T", bound=Hashable)

_components_by_network: WeakKeyDictionary[Network, list[list[str]]] = WeakKeyDictionary()


def connected_groups(items: Iterable[T], pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The items that the pairs join, directly or not. A group starts with its earliest item."""
    neighbours: dict[T, list[T]] = {item: [] for item in items}
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    groups, seen = [], set()
    for start in neighbours:
        if start in seen:
            continue
        seen.add(start)
        group = [start]
        for item in group:
            fresh = [other for other in dict.fromkeys(neighbours[item]) if other not in seen]
            seen.update(fresh)
            group.extend(fresh)
        groups.append(group)
    return groups


def components_of(network: Network) -> list[list[str]]:
    """The nodes of each connected component, kept for as long as the network lives."""
    if network not in _components_by_network:
        ends = ((arc.tail, arc.head) for arc in network.arcs.values())
        _components_by_network[network] = connected_groups(network.nodes, ends)
    return _components_by_network[network]
