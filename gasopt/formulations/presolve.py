"""The exact presolve: flow bounds that every feasible point already obeys."""

import math
from dataclasses import replace

from scipy.optimize import brentq

from gasopt.formulations.data import ModelData
from gasopt.formulations.parts import MassFlow, PressureLoss
from gasopt.network.flow_space import flow_space


def presolve(data: ModelData, law: PressureLoss) -> ModelData:
    """Bound each flow by the pressure limits and the balances, and ask for squared pressures."""
    space = flow_space(list(zip(data.tail, data.head, strict=True)), data.supply_m3_per_s)
    lower, upper = list(data.flow_min), list(data.flow_max)
    feasible = space.tighten(lower, upper)
    for arc in data.pipes:
        if feasible and lower[arc] < upper[arc]:
            tail, head = data.tail[arc], data.head[arc]
            upper[arc] = min(upper[arc], _capacity(data, law, arc, tail, head, upper[arc]))
            lower[arc] = max(lower[arc], -_capacity(data, law, arc, head, tail, -lower[arc]))
    if feasible and space.tighten(lower, upper):
        return replace(data, flow_min=lower, flow_max=upper, presolved=True)
    return replace(data, presolved=True)  # the verdict is the solver's to give


def loss_at(data: ModelData, law: PressureLoss, pipe: int, flow_m3_per_s: float) -> float:
    """The law's value, in bar²."""
    mass = data.densities_kg_per_m3[pipe] * flow_m3_per_s
    return float(law.loss_bar2(data.pipes[pipe], MassFlow(mass, mass, abs(mass), mass * abs(mass))))


def _capacity(
    data: ModelData, law: PressureLoss, pipe: int, start: int, end: int, known_m3_per_s: float
) -> float:
    """The most that the pressure limits let flow from start to end, if less than is known."""
    bounds = data.pressure_bounds_bar
    available_bar2 = bounds[start][1] ** 2 - max(bounds[end][0], 0) ** 2 + data.slack
    if min(known_m3_per_s, available_bar2) <= 0:
        return math.inf
    if loss_at(data, law, pipe, known_m3_per_s) <= available_bar2:
        return math.inf
    root = brentq(lambda q: loss_at(data, law, pipe, q) - available_bar2, 0, known_m3_per_s)
    return float(root) + 1e-6  # stay outside the root's own error
