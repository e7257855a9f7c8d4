"""Flow-direction cuts: some arc leaves each entry, some arc enters each exit, and both hold at
each inner node.

A dead end without a nomination is left out, since its one arc cannot do both, and a row of idle
arcs between two such nodes could not serve both ends. All other idle arcs can be turned so that
each of their nodes is entered and left, so the cuts remove no flow.
"""

import pyomo.environ as pyo

from gasopt.formulations.data import ModelData
from gasopt.formulations.parts import Cuts, Expression
from gasopt.solvers.base import Model


def add_constraints(model: Model, data: ModelData) -> None:
    """Count the arcs that point away from each node."""
    d = model.is_forward

    def degree(u: int) -> int:
        return len(data.arcs_out[u]) + len(data.arcs_in[u])

    def leaving(u: int) -> Expression:
        return sum(d[a] for a in data.arcs_out[u]) + sum(1 - d[a] for a in data.arcs_in[u])

    supply = data.supply_m3_per_s
    idle = {u for u in data.nodes if supply[u] == 0 and degree(u) > 1}
    left = [u for u in data.nodes if supply[u] > 0 or (u in idle and data.kind[u] != "sink")]
    entered = [u for u in data.nodes if supply[u] < 0 or (u in idle and data.kind[u] != "source")]
    model.node_has_outflow = pyo.Constraint(left, rule=lambda _, u: leaving(u) >= 1)
    model.node_has_inflow = pyo.Constraint(entered, rule=lambda _, u: degree(u) - leaving(u) >= 1)


PART = Cuts(add_constraints=add_constraints, needs_binaries=True)
