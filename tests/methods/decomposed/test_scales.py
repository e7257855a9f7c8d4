"""Huge limits, tiny flows and rounding change no verdict."""

import math
from dataclasses import replace

import pytest

from gasopt.generator.planted import KINDS, plant
from gasopt.network.elements import FixedLoss
from tests.support import closed_form
from tests.support import networks as n
from tests.support.solving import solve


@pytest.mark.parametrize("law", ["sqrt", "fs"])
@pytest.mark.parametrize("physics", ["connected", "operational"])
@pytest.mark.parametrize("limit", [1e3, 1e6, 1e8, 1e10])
def test_huge_limits_leave_the_optimum_of_three_equal_pipes(limit, physics, law):
    wide = {"flow": (-limit, limit)}
    net = n.network(
        n.source("s", high=50),
        n.innode("in", high=limit),
        n.innode("out", high=limit),
        n.sink("t", low=50, high=limit),
        n.short_pipe("east", "s", "in", **wide),
        n.short_pipe("west", "in", "s", **wide),
        n.compressor("c", "in", "out", pressure_out_max_bar=limit, **wide),
        *(n.pipe(name, "out", "t", km=80, **wide) for name in ("a", "b", "d")),
    )
    instance = n.instance(net, {"s": 180.3, "t": -180.3}, physics=physics)
    expected_bar = math.sqrt(50**2 + closed_form.loss_bar2(instance, "a", 60.1, law)) - 50
    result = solve(instance, loss=law)
    assert result.status == "optimal"
    assert result.objective_bar == pytest.approx(expected_bar, rel=1e-3)
    assert result.bound_bar <= expected_bar


@pytest.mark.parametrize("flow", [1e-5, 1e-3, 0.1, 100.0])
def test_a_small_flow_does_not_slip_through_a_closed_valve(flow):
    net = n.network(
        n.source("s", 2, 2),
        n.sink("t", 3, 4),
        n.valve("v", "s", "t"),
        n.compressor("c", "s", "t", inlet_loss=FixedLoss(0.25)),
    )
    result = solve(n.instance(net, {"s": flow, "t": -flow}, physics="operational"))
    assert (result.status, result.solver_runs) == ("optimal", 0)
    assert result.objective_bar == pytest.approx(1.25, abs=1e-3)


LINKS = {
    "valve": lambda name: n.valve(name, "high", "low"),
    "compressor": lambda name: n.compressor(name, "low", "high"),
    "control valve": lambda name: n.control_valve(name, "low", "high"),
}


def two_zones(kind, count, trickle):
    """The zones keep the trickle, as if it had been missed when the nomination was balanced."""
    net = n.network(
        n.source("s1", 60, 70),
        n.sink("high", 55, 70),
        n.source("s2", 20, 30),
        n.sink("low", 15, 30),
        n.pipe("a", "s1", "high"),
        n.pipe("b", "s2", "low"),
        *(LINKS[kind](f"link{k}") for k in range(count)),
    )
    supply = {"s1": 80.0, "high": -80.0, "s2": 40.0, "low": -40.0}
    balanced = n.instance(net, supply, physics="operational")
    return replace(balanced, supply_m3_per_s=supply | {"s1": 80 - trickle, "s2": 40 + trickle})


@pytest.mark.parametrize("trickle", [1e-9, 1e-6, -1e-6, 1e-5])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", LINKS)
def test_a_rounding_sized_trickle_opens_no_link(kind, count, trickle):
    result = solve(two_zones(kind, count, trickle))
    assert (result.status, result.objective_bar) == ("optimal", 0)


def test_a_real_transfer_is_not_taken_for_rounding():
    assert solve(two_zones("valve", 1, 0.01)).status == "infeasible"
    assert solve(two_zones("compressor", 1, 0.01)).objective_bar > 25


@pytest.mark.parametrize(
    ("kind", "change", "seed", "nodes"),
    [
        ("huge", {}, 26, 33),
        ("huge", {"huge_share": 1.0}, 18, 8),
        # A flow of millilitres, whose limits leave it a range of 10⁻¹⁰ m³/s.
        ("low-pressure", {"blends": True, "tight_share": 0.1}, 200603, 17),
    ],
)
def test_networks_that_rounding_can_rule_out(monkeypatch, kind, change, seed, nodes):
    name = "lowmix" if "blends" in change else kind
    monkeypatch.setitem(KINDS, name, replace(KINDS[kind], **change))
    planted = plant(seed, name, nodes)
    result = solve(planted.instance)
    assert result.status == "optimal" and result.bound_bar <= planted.solution.objective_bar
