"""Calorific values for given flows: one sparse linear system."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve

from gasopt.network.instance import Instance

# Below this a flow is a solver's rounding, a thousandth of the checker's tolerance.
NEGLIGIBLE_FLOW_M3_PER_S = 1e-6
# A trace of mean gas into each node makes the system regular where no source's gas arrives.
_TRACE_M3_PER_S = 1e-11


def mix(instance: Instance, flow_m3_per_s: Mapping[str, float]) -> dict[str, float]:
    """The calorific value at each node; its component's mean where nothing flows."""
    index = {node: i for i, node in enumerate(instance.network.nodes)}
    mean = np.array([instance.gas_at(node).calorific_value_mj_per_m3 for node in index])
    least, greatest = np.array([instance.calorific_range_at(node) for node in index]).T
    inflow = np.full(len(index), _TRACE_M3_PER_S)
    excess_mw = np.zeros(len(index))
    for node, value in instance.supply_calorific_value_mj_per_m3.items():
        inflow[index[node]] += instance.supply_m3_per_s[node]
        excess_mw[index[node]] = instance.supply_m3_per_s[node] * (value - mean[index[node]])
    arcs = instance.network.arcs.values()
    flow = np.array([flow_m3_per_s[arc.id] for arc in arcs])
    tails = np.array([index[arc.tail] for arc in arcs], dtype=int)
    heads = np.array([index[arc.head] for arc in arcs], dtype=int)
    into, out_of = np.where(flow > 0, heads, tails), np.where(flow > 0, tails, heads)
    size = np.where(into == out_of, 0.0, np.abs(flow))
    inflow += np.bincount(into, size, len(index))
    nodes = np.arange(len(index))
    matrix = csc_array((np.r_[inflow, -size], (np.r_[nodes, into], np.r_[nodes, out_of])))
    values = np.clip(mean + spsolve(matrix, excess_mw), least, greatest)
    return dict(zip(index, values.tolist(), strict=True))


def where_gas_flows(
    instance: Instance, flow_m3_per_s: Mapping[str, float], values: Mapping[str, float]
) -> dict[str, float | None]:
    """The calorific values, with None at nodes without throughput."""
    used = {node for node, supply in instance.supply_m3_per_s.items() if supply}
    for arc in instance.network.arcs.values():
        if abs(flow_m3_per_s[arc.id]) > NEGLIGIBLE_FLOW_M3_PER_S:
            used.update((arc.tail, arc.head))
    return {node: value if node in used else None for node, value in values.items()}
