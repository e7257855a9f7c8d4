"""The trunk: the part of the core that lies between compressors and combined decisions.

A side network meets the rest at one pressure, and costs nothing. Leaving it out is a relaxation
that is exact unless it needs more of that pressure than the trunk offers, and it spares the
search from trying each of its switches beside each of the trunk's.
"""

import networkx as nx

from gasopt.methods.decomposed.reduce import Core, grouped_arcs


def side_arcs(core: Core) -> frozenset[int]:
    """The core's arcs outside the trunk."""
    hydraulics, grouped = core.hydraulics, grouped_arcs(core.hydraulics)
    graph, hub = nx.Graph(), "hub"
    for arc in core.arcs:
        levels = [core.pressure[node].column for node in hydraulics.ends[arc]]
        graph.add_edges_from(((arc,), level) for level in levels)
        modes = hydraulics.modes.get(arc, ())
        if arc in grouped or any(mode.compression_offset_bar is not None for mode in modes):
            graph.add_edges_from((hub, end) for end in (*levels, (arc,)))
    # A path between two key arcs closes a cycle through the hub.
    trunk = set().union(*(block for block in nx.biconnected_components(graph) if hub in block))
    return frozenset(arc for arc in core.arcs if (arc,) not in trunk)


def side_networks(core, sides):
    level=lambda n: core.pressure[n].column
    trunk={level(n) for a in core.arcs if a not in sides for n in core.hydraulics.ends[a]}
    g=nx.Graph()
    for a in sides:
        g.add_node((a,));g.add_edges_from(((a,),level(n)) for n in core.hydraulics.ends[a] if level(n) not in trunk)
    out=[]
    for C in nx.connected_components(g):
        arcs=frozenset(x[0] for x in C if isinstance(x,tuple))
        stems={level(n) for a in arcs for n in core.hydraulics.ends[a]}&trunk
        if stems: out.append((min(stems),arcs))
    return out
