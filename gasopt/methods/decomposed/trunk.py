"""The trunk: the part of the core that lies between compressors and combined decisions.

A side network meets the rest at one pressure, and costs nothing. Leaving it out is a relaxation
that is exact unless it asks more of that pressure than the trunk offers, and it spares the
search from trying each of its switches beside each of the trunk's.
"""

from typing import NamedTuple

import networkx as nx

from gasopt.methods.decomposed.reduce import Core, grouped_arcs


class Side(NamedTuple):
    """A side network, and the node whose pressure ties it to the trunk."""

    stem: int
    arcs: frozenset[int]


def side_networks(core: Core) -> list[Side]:
    """The core's arcs outside the trunk, by what hangs together."""
    hydraulics, grouped = core.hydraulics, grouped_arcs(core.hydraulics)
    levels = {arc: [core.pressure[n].column for n in hydraulics.ends[arc]] for arc in core.arcs}
    # Arcs are vertices too, as tuples, so that parallel ones stay apart.
    graph, hub = nx.Graph(), "hub"
    for arc, ends in levels.items():
        graph.add_edges_from(((arc,), level) for level in ends)
        modes = hydraulics.modes.get(arc, ())
        if arc in grouped or any(mode.compression_offset_bar is not None for mode in modes):
            graph.add_edges_from((hub, vertex) for vertex in (*ends, (arc,)))
    # Each path between two such arcs closes a cycle through the hub.
    trunk = set().union(*(block for block in nx.biconnected_components(graph) if hub in block))
    graph.remove_nodes_from(trunk)
    sides = []
    for component in nx.connected_components(graph):
        arcs = frozenset(vertex[0] for vertex in component if isinstance(vertex, tuple))
        touched = {level for arc in arcs for level in levels[arc]}
        sides.append(Side(min(touched & trunk or touched), arcs))
    return sides
