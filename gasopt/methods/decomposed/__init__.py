"""The decomposition: reduce the graph, solve the hydraulics, then mix."""
