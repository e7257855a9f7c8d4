"""Each rule of the operational level, on a network small enough to work out."""

import math

import pytest

from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import DragLoss, FixedLoss
from tests.support import networks as n
from tests.support.solving import solve


def between(*arcs, source=(60, 60), sink=(1, 100), flow=20, groups=(), **place):
    net = n.network(n.source("s", *source), n.sink("t", *sink, **place), *arcs)
    return n.instance(net, {"s": flow, "t": -flow}, None, groups, physics="operational")


def drag_bar2(instance, drag_factor, diameter_m, flow):
    factor = 16 * drag_factor * instance.gas.pressure_per_density_j_per_kg
    return factor / (math.pi**2 * diameter_m**4) * (0.8 * flow) ** 2 / 1e10


def test_gas_cannot_gain_pressure_backwards_through_a_control_valve():
    net = n.network(n.source("s", high=40), n.sink("t", low=50), n.control_valve("cv", "t", "s"))
    statuses = [
        solve(n.instance(net, {"s": 5, "t": -5}, physics=physics)).status
        for physics in ("connected", "operational")
    ]
    assert statuses == ["optimal", "infeasible"]


def test_fixed_station_losses_add_to_the_compression():
    station = n.compressor("c", "s", "t", inlet_loss=FixedLoss(0.8), outlet_loss=FixedLoss(0.2))
    assert solve(between(station, sink=(70, 80))).objective_bar == pytest.approx(11, abs=1e-3)


def test_drag_losses_add_to_the_compression():
    losses = {"inlet_loss": DragLoss(50, 0.3), "outlet_loss": DragLoss(80, 0.3)}
    instance = between(n.compressor("c", "s", "t", **losses), sink=(70, 80))
    outlet_bar = math.sqrt(70**2 + drag_bar2(instance, 80, 0.3, 20))
    inlet_bar = math.sqrt(60**2 - drag_bar2(instance, 50, 0.3, 20))
    assert outlet_bar - inlet_bar > 10.5
    assert solve(instance).objective_bar == pytest.approx(outlet_bar - inlet_bar, abs=1e-3)


@pytest.mark.parametrize(
    ("sink", "fields", "state"),
    [
        ((60, 60), {}, "bypass"),
        ((60, 60), {"has_bypass": False}, None),
        ((59.5, 59.5), {}, None),  # between the bypass and the least drop
        ((40, 50), {}, "active"),
        ((40, 50), {"pressure_in_min_bar": 61}, None),
        ((40, 50), {"pressure_out_max_bar": 39}, None),
        ((40, 50), {"pressure_differential_max_bar": 8}, None),
        ((40, 50), {"pressure_differential_min_bar": 20}, None),
    ],
)
def test_a_control_valves_limits(sink, fields, state):
    valve = n.control_valve("cv", "s", "t", inlet_loss=FixedLoss(1.0), **fields)
    result = solve(between(valve, sink=sink))
    assert result.status == ("optimal" if state else "infeasible")
    assert state is None or result.solution.state == {"cv": state}


@pytest.mark.parametrize(("held_bar", "status"), [(15, "optimal"), (5, "infeasible")])
def test_a_closed_valve_holds_only_so_much(held_bar, status):
    valve = n.valve("v", "t", "s", pressure_differential_max_bar=held_bar)
    assert solve(between(n.compressor("c", "s", "t"), valve, sink=(70, 80))).status == status


def test_a_least_flow_does_not_keep_a_valve_from_closing():
    arcs = n.compressor("c", "s", "t"), n.valve("v", "s", "t", flow=(5.0, 50.0))
    assert solve(between(*arcs, sink=(70, 80))).solution.state == {"c": "active", "v": "closed"}


@pytest.mark.parametrize(("ends", "flow"), [("st", 20), ("ts", 20)])
def test_a_fixed_resistor_loses_in_the_direction_of_flow(ends, flow):
    result = solve(between(n.resistor("r", *ends, FixedLoss(2.0)), flow=flow))
    assert result.solution.pressure_bar["t"] == pytest.approx(58)


def test_an_idle_fixed_resistor_holds_anything_up_to_its_loss():
    resistor = n.resistor("r", "s", "t", FixedLoss(2.0))
    assert solve(between(resistor, flow=0, sink=(61, 61))).status == "optimal"
    assert solve(between(resistor, flow=0, sink=(63, 63))).status == "infeasible"


def test_still_gas_follows_the_barometric_formula():
    instance = between(n.pipe("p", "s", "t"), flow=0, height_m=500.0)
    thinning = math.exp(-9.80665 * 500 / instance.gas.pressure_per_density_j_per_kg)
    assert solve(instance).solution.pressure_bar["t"] == pytest.approx(60 * thinning)


def test_a_pipes_own_pressure_limit_holds():
    assert solve(between(n.pipe("p", "s", "t", pressure_max_bar=59.99))).status == "infeasible"


def test_a_decision_rules_out_the_cheaper_station():
    cheap, lossy = n.compressor("a", "s", "t"), n.compressor("b", "s", "t", inlet_loss=FixedLoss(3))
    backwards = Switch(arc="a", is_open=True, direction="backward"), Switch(arc="b", is_open=False)
    other = Switch(arc="a", is_open=False), Switch(arc="b", is_open=True, mode="active")
    decisions = Decision(id="backwards", switches=backwards), Decision(id="other", switches=other)
    group = DecisionGroup(id="g", decisions=decisions)
    assert solve(between(cheap, lossy, sink=(70, 80))).objective_bar == pytest.approx(10, abs=1e-3)
    result = solve(between(cheap, lossy, sink=(70, 80), groups=(group,)))
    assert result.objective_bar == pytest.approx(13, abs=1e-3)
    assert result.solution.decisions == {"g": "other"}


def test_a_station_that_is_not_needed_is_not_active():
    station = n.compressor("c", "s", "t", inlet_loss=FixedLoss(1.0))
    spare = n.compressor("spare", "s", "t", has_bypass=False, inlet_loss=FixedLoss(1.0))
    assert solve(between(station, spare)).solution.state == {"c": "bypass", "spare": "closed"}
