"""Mixing: the heat that leaves a node is the heat that arrives. Both splittings use it."""

from collections.abc import Callable

import pyomo.environ as pyo

from gasopt.formulations.data import ModelData
from gasopt.formulations.parts import Expression
from gasopt.formulations.template import within_slack
from gasopt.solvers.base import Model


def add_mixing(model: Model, data: ModelData, backward_flow: Callable[[int], Expression]) -> None:
    """Weigh each gas that reaches a node by its flow."""

    @model.Constraint(model.nodes)
    def node_mixing(model: Model, u: int) -> Expression:
        inflows = [(model.forward_flow[a], model.arc_calorific[a]) for a in data.arcs_in[u]]
        inflows += [(backward_flow(a), model.arc_calorific[a]) for a in data.arcs_out[u]]
        if u in data.supply_calorific_value:
            inflows.append((data.supply_m3_per_s[u], data.supply_calorific_value[u]))
        if not inflows:
            return pyo.Constraint.Skip
        mixed_mw = sum(flow * model.node_calorific[u] for flow, _ in inflows)
        return within_slack(mixed_mw - sum(flow * value for flow, value in inflows), data.slack)
