"""Bilinear bounds: each product in the mixing is zero unless its direction is chosen."""

import pyomo.environ as pyo

from gasopt.formulations.data import ModelData
from gasopt.formulations.parts import Cuts
from gasopt.solvers.base import Model


def add_constraints(model: Model, data: ModelData) -> None:
    """Bound the heat that each arc can carry each way."""
    model.bilinear_bound = pyo.ConstraintList()
    for a in data.arcs:
        greatest = data.calorific_range_in(a)[1]
        forward_max_mw = model.is_forward[a] * data.forward_max(a) * greatest
        backward_max_mw = (1 - model.is_forward[a]) * data.backward_max(a) * greatest
        for value in (model.node_calorific[data.head[a]], model.arc_calorific[a]):
            model.bilinear_bound.add(model.forward_flow[a] * value <= forward_max_mw)
        for value in (model.node_calorific[data.tail[a]], model.arc_calorific[a]):
            model.bilinear_bound.add(model.backward_flow[a] * value <= backward_max_mw)


PART = Cuts(add_constraints=add_constraints, needs_binaries=True)
