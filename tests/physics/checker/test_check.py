"""A solution worked out by textbook formulas passes, and each corruption of it is named."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest

from gasopt.errors import InputError
from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import DragLoss, FixedLoss
from gasopt.network.solution import Solution
from gasopt.physics.checker.check import check_solution
from gasopt.physics.checker.laws import LAWS
from tests.support import networks as build
from tests.support import worked

MEAN_BAR = 50
MIXED = (60 * 44 + 40 * 34) / 100
NETWORK = build.network(
    build.source("rich", 30, 70, calorific=44),
    build.source("lean", 30, 70, calorific=34),
    build.innode("mix"),
    *[build.innode(name, height_m=300) for name in ("hill", "filtered", "metered", "boosted")],
    build.sink("town", 20, 80),
    build.innode("stub"),
    build.innode("idle"),
    build.short_pipe("header", "rich", "mix"),
    build.valve("gate", "mix", "lean"),
    build.pipe("line", "mix", "hill", km=20),
    build.resistor("filter", "hill", "filtered", DragLoss(30, 0.4)),
    build.resistor("meter", "metered", "filtered", FixedLoss(1.5)),
    build.compressor(
        "booster", "metered", "boosted", inlet_loss=DragLoss(20, 0.4), outlet_loss=FixedLoss(0.5)
    ),
    build.control_valve(
        "regulator", "boosted", "town", inlet_loss=FixedLoss(1), outlet_loss=DragLoss(20, 0.4)
    ),
    build.valve("cap", "mix", "stub"),
    build.resistor("trap", "stub", "idle", FixedLoss(2)),
)
CHOICES = DecisionGroup(
    id="group",
    decisions=tuple(
        Decision(id=name, switches=(switch,))
        for name, switch in {
            "running": Switch(arc="booster", is_open=True, mode="active", direction="forward"),
            "bypassed": Switch(arc="booster", is_open=True, mode="bypass"),
            "off": Switch(arc="booster", is_open=False),
            "uncapped": Switch(arc="cap", is_open=True),
            "with": Switch(arc="gate", is_open=True, direction="forward"),
            "against": Switch(arc="gate", is_open=True, direction="backward"),
            "reversed": Switch(arc="booster", is_open=True, direction="backward"),
        }.items()
    ),
)


def case(physics, arcs=None, **settings):
    """An instance with the given changes to its arcs, and the solution of the unchanged one."""
    changed = {name: replace(NETWORK.arcs[name], **fields) for name, fields in (arcs or {}).items()}
    net = replace(NETWORK, arcs=NETWORK.arcs | changed)
    supply = {"rich": 60, "lean": 40, "town": -100}
    instance = build.instance(net, supply, None, [CHOICES], physics=physics, **settings)

    loss = worked.rough_loss_bar2(100, 20, MEAN_BAR)
    hill = filtered = metered = math.sqrt(60**2 - loss)
    objective, switched = 70 - metered, {}
    if physics == "operational":
        hill = worked.pressure_after_climb(60, loss, 300, MEAN_BAR)
        filtered = math.sqrt(hill**2 - worked.drag_loss_bar2(100, 30, 0.4, MEAN_BAR))
        metered = filtered - 1.5
        objective = 70.5 - math.sqrt(metered**2 - worked.drag_loss_bar2(100, 20, 0.4, MEAN_BAR))
        state = {"gate": "open", "booster": "active", "regulator": "active", "cap": "closed"}
        switched = {"state": state, "decisions": {"group": "running"}}
    return instance, Solution(
        objective_bar=objective,
        pressure_bar=dict.fromkeys(net.nodes, 60.0)
        | {"hill": hill, "filtered": filtered, "metered": metered, "boosted": 70.0, "town": 40.0},
        flow_m3_per_s=dict.fromkeys(net.arcs, 100.0)
        | {"header": 60.0, "gate": -40.0, "meter": -100.0, "cap": 0.0, "trap": 0.0},
        calorific_value_mj_per_m3=dict.fromkeys(net.nodes, MIXED)
        | {"rich": 44.0, "lean": 34.0, "stub": None, "idle": None},
        **switched,
    )


def altered(solution, field, **values):
    return replace(solution, **{field: getattr(solution, field) | values})


def shifted(solution, field, name, by):
    return altered(solution, field, **{name: getattr(solution, field)[name] + by})


def broken(instance, solution, law="pkr"):
    return {
        (each.rule, each.element) for each in check_solution(instance, solution, law).violations
    }


LEVELS = ["published", "connected", "operational"]
P, Q, H = "pressure_bar", "flow_m3_per_s", "calorific_value_mj_per_m3"


@pytest.mark.parametrize("physics", LEVELS)
@pytest.mark.parametrize("law", ["pkr", LAWS["pkr"]])
def test_worked_solution_passes(physics, law):
    instance, solution = case(physics)
    report = check_solution(instance, solution, law)
    assert report.violations == ()
    assert report.compression_bar == pytest.approx(solution.objective_bar, abs=1e-9)


@pytest.mark.parametrize("law", ["fs", "sqrt", "hppc", lambda pipe, instance, flow: math.nan])
def test_solution_of_another_law_fails(law):
    assert broken(*case("connected"), law) == {("pipe law", "line")}


def test_unknown_law_is_refused():
    with pytest.raises(InputError, match="'weymouth'"):
        check_solution(*case("connected"), "weymouth")


def test_error_against_the_exact_law():
    instance, solution = case("connected")
    exact = LAWS["hppc"](NETWORK.arcs["line"], instance, 100)
    expected = (exact - worked.rough_loss_bar2(100, 20, MEAN_BAR)) / (
        60 + solution.pressure_bar["hill"]
    )
    assert check_solution(instance, solution, "pkr").exact_law_error_bar == pytest.approx(expected)


@pytest.mark.parametrize(
    ("physics", "field", "name", "tolerance", "violation"),
    [
        ("published", Q, "trap", 1e-3, ("node balance", "idle")),
        ("published", P, "hill", 1.05e-3, ("pipe law", "line")),
        ("published", H, "town", 0.02 / 100, ("mixing", "town")),
        ("published", H, "lean", 0.02 / 40, ("mixing", "lean")),
        ("published", H, "rich", 1e-3, ("calorific bound", "rich")),
        ("connected", P, "rich", 1e-3, ("equal pressure", "header")),
        ("connected", P, "lean", 1e-3, ("equal pressure", "gate")),
        ("connected", P, "idle", 1e-3, ("equal pressure", "trap")),
        ("connected", P, "boosted", 1e-3, ("objective", "nominated")),
        ("operational", P, "rich", 1e-3, ("equal pressure", "header")),
        ("operational", P, "lean", 1e-3, ("equal pressure", "gate")),
        ("operational", P, "hill", 1e-3, ("pipe law", "line")),
        ("operational", P, "filtered", 1e-3, ("resistor loss", "filter")),
        ("operational", P, "metered", 1e-3, ("resistor loss", "meter")),
        ("operational", P, "idle", 2, ("resistor loss", "trap")),
        ("operational", Q, "cap", 1e-3, ("closed flow", "cap")),
    ],
)
def test_each_rule_breaks_just_beyond_its_tolerance(physics, field, name, tolerance, violation):
    instance, solution = case(physics)
    assert violation not in broken(instance, shifted(solution, field, name, 0.9 * tolerance))
    assert violation in broken(instance, shifted(solution, field, name, 1.1 * tolerance))


@pytest.mark.parametrize(
    ("physics", "arc", "fields", "rule"),
    [
        ("published", "line", {"flow_max_m3_per_s": 99.99}, "flow bound"),
        ("operational", "gate", {"flow_min_m3_per_s": -39.99}, "flow bound"),
        ("connected", "booster", {"pressure_in_min_bar": 95}, "pressure increase"),
        ("connected", "regulator", {"pressure_differential_max_bar": 29.9}, "pressure reduction"),
        ("operational", "regulator", {"pressure_differential_max_bar": 27.8}, "pressure reduction"),
        ("operational", "regulator", {"pressure_differential_min_bar": 27.9}, "pressure reduction"),
        ("operational", "line", {"pressure_max_bar": 59.9}, "pipe pressure limit"),
        ("operational", "regulator", {"pressure_in_min_bar": 70.1}, "inlet pressure limit"),
        ("operational", "booster", {"pressure_out_max_bar": 69.9}, "outlet pressure limit"),
    ],
)
def test_limits_of_arcs(physics, arc, fields, rule):
    assert broken(*case(physics, {arc: fields})) == {(rule, arc)}


@pytest.mark.parametrize(
    ("physics", "arc", "fields"),
    [
        ("connected", "line", {"pressure_max_bar": 50}),
        ("connected", "booster", {"pressure_out_max_bar": 60}),
        ("connected", "regulator", {"pressure_differential_min_bar": 50}),
        ("operational", "booster", {"pressure_out_max_bar": 70}),
        ("operational", "regulator", {"pressure_in_min_bar": 70}),
        ("operational", "regulator", {"pressure_differential_max_bar": 27.9}),
        ("operational", "cap", {"flow_min_m3_per_s": 5}),
    ],
)
def test_limits_that_do_not_apply(physics, arc, fields):
    assert broken(*case(physics, {arc: fields})) == set()


def test_pressure_jumps_across_links_only_under_published():
    instance, solution = case("published")
    assert broken(instance, altered(solution, P, rich=31.0, lean=69.0, filtered=5.0)) == set()


@pytest.mark.parametrize("pressure", [19.99, 80.01])
def test_pressure_bounds(pressure):
    instance, solution = case("connected")
    assert ("pressure bound", "town") in broken(instance, altered(solution, P, town=pressure))


@pytest.mark.parametrize("physics", LEVELS)
def test_stations_work_in_one_sense_only(physics):
    instance, solution = case(physics)
    assert {("pressure increase", "booster"), ("pressure reduction", "regulator")} <= broken(
        instance, altered(solution, P, boosted=35.0)
    )


@pytest.mark.parametrize("bounds", [(40.01, 44), (36, 39.99)])
def test_heat_bounds(bounds):
    instance, solution = case("connected")
    narrowed = replace(instance, heat_bounds_mj_per_m3={"town": bounds})
    assert broken(narrowed, solution) == {("heat bound", "town")}


def test_null_calorific_value_needs_a_node_without_throughput():
    instance, solution = case("connected")
    for name in ("town", "rich", "hill"):
        found = broken(instance, altered(solution, H, **{name: None}))
        assert ("throughput without a calorific value", name) in found


@pytest.mark.parametrize(("field", "name"), [(P, "town"), (Q, "line"), (H, "stub")])
def test_missing_unknown_and_non_finite_values(field, name):
    instance, solution = case("operational")
    without = {key: value for key, value in getattr(solution, field).items() if key != name}
    corrupted = [replace(solution, **{field: without})]
    corrupted += [altered(solution, field, **{name: bad}) for bad in (math.nan, math.inf, "1")]
    for each in corrupted:
        ((rule, element),) = broken(instance, each)
        assert element == name and "missing or not finite" in rule
    ((rule, element),) = broken(instance, altered(solution, field, ghost=1.0))
    assert element == "ghost" and "unknown" in rule


@pytest.mark.parametrize("objective", [0.0, math.nan, None])
def test_wrong_objective(objective):
    instance, solution = case("operational")
    ((rule, _),) = broken(instance, replace(solution, objective_bar=objective))
    assert rule.startswith("objective")


def test_overflow_is_a_violation():
    instance, solution = case("operational")
    huge = altered(altered(solution, P, hill=1e300, metered=1e300), Q, line=1e300, booster=1e300)
    assert ("pipe law", "line") in broken(instance, huge)


def test_slack_widens_pipe_and_mixing_by_as_much():
    instance, solution = case("published", slack=1.0)
    hill = solution.pressure_bar["hill"]
    for residual, expected in ((1.0, set()), (1.2, {("pipe law", "line")})):
        assert (
            broken(instance, altered(solution, P, hill=math.sqrt(hill**2 + residual))) == expected
        )
    assert broken(instance, shifted(solution, H, "town", 1.01 / 100)) == set()
    assert broken(instance, shifted(solution, H, "town", 1.03 / 100)) == {("mixing", "town")}


@pytest.mark.parametrize(
    ("arc", "state", "rule"),
    [
        ("gate", "active", "illegal state 'active'"),
        ("regulator", "open", "illegal state 'open'"),
        ("regulator", "bypass", "equal pressure"),
        ("regulator", "closed", "closed flow"),
        ("gate", None, "state is missing"),
        ("line", "open", "has a state, but cannot be switched"),
    ],
)
def test_wrong_states(arc, state, rule):
    instance, solution = case("operational")
    assert broken(instance, altered(solution, "state", **{arc: state})) == {(rule, arc)}


def test_states_exist_only_under_operational():
    instance, solution = case("connected")
    assert [
        element for _, element in broken(instance, altered(solution, "state", cap="closed"))
    ] == ["cap"]


def test_closed_valve_limits_the_pressure_difference():
    instance, solution = case("operational", {"cap": {"pressure_differential_max_bar": 10}})
    assert broken(instance, altered(solution, P, stub=50.0, idle=50.0)) == set()
    found = broken(instance, altered(solution, P, stub=70.1, idle=70.1))
    assert found == {("closed pressure difference", "cap")}


def lone_compressor(state, flow, pressures, objective, **fields):
    station = build.compressor("c", "s", "t", **{"inlet_loss": FixedLoss(1)} | fields)
    net = build.network(build.source("s"), build.sink("t"), station)
    solution = Solution(
        objective_bar=objective,
        pressure_bar=dict(zip("st", pressures, strict=True)),
        flow_m3_per_s={"c": flow},
        calorific_value_mj_per_m3=dict.fromkeys("st", 40.0 if flow else None),
        state={"c": state},
    )
    instance = build.instance(net, {"s": flow, "t": -flow}, physics="operational")
    return {rule for rule, _ in broken(instance, solution)}


def test_states_of_a_station():
    assert lone_compressor("bypass", -10, (50, 50), 0) == set()
    assert lone_compressor("bypass", 10, (50, 50), 0, has_bypass=False) == {
        "illegal state 'bypass'"
    }
    assert lone_compressor("active", -10, (50, 50), 1) == {"active flow direction"}
    assert lone_compressor("closed", 0, (5, 90), 0) == set()


def test_fixed_losses_of_an_active_station_apply_at_zero_flow():
    assert lone_compressor("active", 0, (50, 50), 1) == set()
    assert lone_compressor("active", 0, (50, 50), 0) == {"objective"}


def test_inlet_loss_cannot_take_more_than_all_pressure():
    found = lone_compressor("active", 10, (5, 5), 6, inlet_loss=FixedLoss(6))
    assert found == {"pressure after the inlet loss"}


@pytest.mark.parametrize(
    ("decisions", "elements"),
    [
        ({"group": "against"}, []),
        ({"group": "with"}, ["gate"]),
        ({"group": "reversed"}, ["booster"]),
        ({"group": "bypassed"}, ["booster"]),
        ({"group": "off"}, ["booster"]),
        ({"group": "uncapped"}, ["cap"]),
        ({"group": "invented"}, ["group"]),
        ({}, ["group"]),
        ({"group": "running", "ghost": "running"}, ["ghost"]),
    ],
)
def test_the_chosen_decision_must_hold(decisions, elements):
    instance, solution = case("operational")
    found = broken(instance, replace(solution, decisions=decisions))
    assert [element for _, element in found] == elements


def test_checker_loads_none_of_the_models_algebra():
    code = "import sys, gasopt.physics.checker.check; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    shared = ("physics.friction", "physics.mixing", "formulations", "methods")
    assert "gasopt.physics.checker.laws" in loaded
    assert [name for name in loaded if name.removeprefix("gasopt.").startswith(shared)] == []
