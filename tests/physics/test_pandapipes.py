"""The `operational` pressures against an outside simulator.

Both programs get the same gas: one z, one temperature, one viscosity, and the norm density of an
ideal gas, from which pandapipes takes its gas constant. What remains between the two models:

- Friction. The fs law is an expansion of Colebrook's, which pandapipes iterates. At these Reynolds
  numbers they differ by less than 10⁻⁶ of the loss, which is nothing.
- Heights. pandapipes adds ρ·g·Δh at the mean of a pipe's end densities, where gasopt integrates
  along the pipe. That differs by (Δp/p)²/4 of the head: 0.004 bar on the steepest pipes here, with
  a head of 1 bar and Δp/p = 0.12. Flatter parallel paths keep these errors from adding up.
- g is 9.81 there and 9.80665 here: under 0.001 bar over the whole climb.

With 0.001 bar for the solution's own tolerance, pressures must agree within 0.006 bar. Ignoring the
heights would be off by over 1 bar.
"""

import json
import os
import subprocess
from pathlib import Path

import pytest

from gasopt.methods.run import solve_instance
from gasopt.methods.settings import SolveSettings
from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.network.elements import Pipe
from tests.support import networks as build

ROOT = Path(__file__).parents[2]
PYTHON = Path(os.environ.get("GASOPT_PANDAPIPES_PYTHON", ROOT / ".venv-pandapipes/bin/python"))
TOLERANCE_BAR = 0.006

HEIGHTS_M = {
    **{"coast": 0, "field": 120, "a": 40, "b": 260, "c": 90, "gate": 90, "spur": 260},
    **{"town": 480, "plant": 30, "regulated": 30, "city": 60},
}
SUPPLY = {"coast": 150, "field": 50, "town": -70, "plant": -100, "city": -30}
VALVES = {"open": ("c", "gate", True), "shut": ("b", "spur", False)}
COAST_BAR, REGULATED_BAR = 70.0, 25.0


def meshed_instance():
    gas = build.gas(norm_density_kg_per_m3=101325 * 0.018 / (8.3144621 * 273.15))
    nodes = {
        name: (build.sink if name in SUPPLY else build.innode)(name, height_m=height)
        for name, height in HEIGHTS_M.items()
    }
    nodes["coast"] = build.source("coast", COAST_BAR, COAST_BAR, gas=gas)
    nodes["field"] = build.source("field", 40, 80, gas=gas, height_m=HEIGHTS_M["field"])
    nodes["regulated"] = build.innode("regulated", REGULATED_BAR, REGULATED_BAR, height_m=30)
    ends = [
        *[("coast", "a", 20, 0.7), ("a", "b", 35, 0.5), ("a", "c", 25, 0.5), ("c", "b", 15, 0.3)],
        *[("field", "c", 12, 0.4), ("b", "town", 20, 0.5), ("gate", "plant", 18, 0.5)],
        *[("town", "plant", 30, 0.3), ("spur", "plant", 10, 0.4), ("regulated", "city", 8, 0.4)],
    ]
    net = build.network(
        *nodes.values(),
        *[
            build.pipe(f"{tail}-{head}", tail, head, km, diameter_m=diameter, roughness_m=5e-5)
            for tail, head, km, diameter in ends
        ],
        *[build.valve(name, tail, head) for name, (tail, head, _) in VALVES.items()],
        build.control_valve("regulator", "plant", "regulated", has_bypass=False),
    )
    switches = tuple(Switch(arc=name, is_open=valve[2]) for name, valve in VALVES.items())
    fixed = DecisionGroup(id="fixed", decisions=(Decision(id="only", switches=switches),))
    return build.instance(net, SUPPLY, decision_groups=[fixed], physics="operational")


def simulate(instance, heights_m):
    case = {
        "temperature_k": instance.gas.temperature_k,
        "norm_density": instance.gas.norm_density_kg_per_m3,
        "molar_mass": instance.gas.molar_mass_kg_per_mol,
        "compressibility": instance.gas.compressibility,
        "viscosity": instance.settings.viscosity_kg_per_m_s,
        "heights": heights_m,
        "supply": SUPPLY,
        "reference": ["coast", COAST_BAR],
        "pipes": [
            [arc.id, arc.tail, arc.head, arc.length_m, arc.diameter_m, arc.roughness_m]
            for arc in instance.network.arcs.values()
            if isinstance(arc, Pipe)
        ],
        "valves": list(VALVES.values()),
        "stations": [["plant", "regulated", REGULATED_BAR]],
    }
    command = [PYTHON, "-I", ROOT / "tests/support/pandapipes_flow.py"]
    run = subprocess.run(command, input=json.dumps(case), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.skipif(not PYTHON.exists(), reason="needs the pandapipes environment of `make test`")
def test_pressures_for_fixed_switches_agree_with_pandapipes():
    instance = meshed_instance()
    result = solve_instance(instance, SolveSettings())
    assert result.status == "optimal", result.message
    ours, theirs = result.solution, simulate(instance, HEIGHTS_M)

    assert ours.state == {"open": "open", "shut": "closed", "regulator": "active"}
    assert ours.pressure_bar == pytest.approx(theirs["pressure_bar"], abs=TOLERANCE_BAR)
    for name, flow in theirs["flow_m3_per_s"].items():
        assert ours.flow_m3_per_s[name] == pytest.approx(flow, abs=0.05)
    # The heights matter: a dead end that climbs 230 m loses pressure without any flow.
    assert theirs["pressure_bar"]["plant"] - theirs["pressure_bar"]["spur"] > 1
