"""McCormick inequalities on the products of a flow and a calorific value in the mixing.

Of each product's four inequalities these are the two at the flow's far bound; for a flow that
starts at zero the other two repeat the variable bounds. The continuous model has no γ and takes
the products with q instead, whose two bounds both count.
"""

import pyomo.environ as pyo

from gasopt.formulations.data import ModelData
from gasopt.formulations.parts import Cuts, Expression
from gasopt.solvers.base import Model


def add_constraints(model: Model, data: ModelData) -> None:
    """Bound each product with the receiving node's value and with the arc's."""
    model.mccormick = pyo.ConstraintList()

    def envelope(flow: Expression, bound: float, value: Expression, is_upper: bool = True) -> None:
        least, greatest = value.bounds
        under, over = (greatest, least) if is_upper else (least, greatest)
        model.mccormick.add(flow * value >= bound * value + flow * under - bound * under)
        model.mccormick.add(flow * value <= bound * value + flow * over - bound * over)

    for a in data.arcs:
        for value in (model.node_calorific[data.head[a]], model.arc_calorific[a]):
            envelope(model.forward_flow[a], data.forward_max(a), value)
        for value in (model.node_calorific[data.tail[a]], model.arc_calorific[a]):
            if hasattr(model, "backward_flow"):
                envelope(model.backward_flow[a], data.backward_max(a), value)
            else:
                envelope(model.flow[a], data.flow_max[a], value)
                envelope(model.flow[a], data.flow_min[a], value, is_upper=False)


PART = Cuts(add_constraints=add_constraints)
