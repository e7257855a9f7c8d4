from dataclasses import replace

import pytest

from gasopt.network.solution import Solution
from gasopt.results.margins import heat_margins, pressure_margins
from tests.support import networks as build

NETWORK = build.network(
    build.source("s", 40, 55),
    build.innode("m"),
    build.sink("t", 62),
    build.compressor("c", "s", "m", pressure_in_min_bar=49, pressure_out_max_bar=72),
    build.pipe("p", "m", "t", pressure_max_bar=74),
)
SOLUTION = Solution(
    objective_bar=20,
    pressure_bar={"s": 50, "m": 70, "t": 65},
    flow_m3_per_s={"c": 10, "p": 10},
    calorific_value_mj_per_m3={"s": 40, "m": 40, "t": 37},
    state={"c": "active"},
)


def instance(physics):
    return build.instance(NETWORK, {"s": 10, "t": -10}, physics=physics)


def listed(margins):
    return [(m.limit.element, m.limit.quantity, m.limit.side, m.room) for m in margins]


def test_limits_of_nodes_pipes_and_active_stations_come_tightest_first():
    assert listed(pressure_margins(instance("operational"), SOLUTION))[:5] == [
        ("c", "inlet_pressure", "min", 1),
        ("c", "outlet_pressure", "max", 2),
        ("t", "pressure", "min", 3),
        ("p", "pipe_pressure", "max", 4),
        ("s", "pressure", "max", 5),
    ]


def test_limits_that_are_not_in_force_are_left_out():
    bypassed = pressure_margins(instance("operational"), replace(SOLUTION, state={"c": "bypass"}))
    assert {margin.limit.element for margin in bypassed} == {"s", "m", "t", "p"}
    connected = pressure_margins(instance("connected"), SOLUTION)
    assert {margin.limit.element for margin in connected} == {"s", "m", "t"}


def test_heat_margins_are_those_of_the_exits():
    assert listed(heat_margins(instance("connected"), SOLUTION)) == [
        ("t", "calorific_value", "min", pytest.approx(1)),
        ("t", "calorific_value", "max", pytest.approx(7)),
    ]
