"""Results with chosen figures, for testing what is made from them."""

from gasopt.network.elements import (
    Compressor,
    ControlValve,
    Network,
    Node,
    Pipe,
    Valve,
)
from gasopt.network.instance import InstanceSettings
from gasopt.network.solution import Solution
from gasopt.physics.report import CheckReport
from gasopt.results.explanation import Explanation, Limit, Relaxation
from gasopt.results.result import Result

AWKWARD_NAME = r'=SUM(1,2) </script><b>é</b> "a_b" $x^2$ \input{x} 5% & [c](d) | *e* #1'


def run(instance, variant, status="optimal", seconds=1.0, objective=0.0, error=0.01, **changes):
    """A result under the fs law on SCIP, with a limit of 100 s."""
    fields = {
        "bound_bar": objective if status == "optimal" else None,
        "instance_settings": InstanceSettings(),
        "loss": "fs",
        "solver": "scip",
        "solver_runs": 1,
        "time_limit_s": 100.0,
    }
    if status in ("optimal", "feasible"):
        fields["found_by"] = changes.get("solver", "scip")
        fields["solution"] = Solution(
            objective_bar=objective, pressure_bar={}, flow_m3_per_s={}, calorific_value_mj_per_m3={}
        )
        fields["check"] = CheckReport(
            violations=(), compression_bar=objective, exact_law_error_bar=error
        )
    return Result(
        instance=instance, variant=variant, status=status, seconds=seconds, **fields | changes
    )


def small_map(sink="town"):
    """A network along a line, its operating point, and an infeasible result with a way out."""
    places = {
        "entry": ("source", 0, 0),
        "inlet": ("innode", 40, 0),
        "outlet": ("innode", 60, 0),
        sink: ("sink", 100, 0),
        "spur": ("innode", 60, 30),
    }
    nodes = {
        name: Node(id=name, kind=kind, x=x, y=y, pressure_min_bar=1, pressure_max_bar=80)
        for name, (kind, x, y) in places.items()
    }
    flows = {"flow_min_m3_per_s": -200, "flow_max_m3_per_s": 200}
    pipe = {"length_m": 4e4, "diameter_m": 0.5, "roughness_m": 1e-5, **flows}
    station = {"pressure_in_min_bar": 1, "pressure_out_max_bar": 80, **flows}
    arcs = [
        Pipe(id="west", tail="entry", head="inlet", **pipe),
        Compressor(id="booster", tail="inlet", head="outlet", **station),
        Valve(id="bypass", tail="outlet", head="inlet", **flows),
        Pipe(id="east", tail=sink, head="outlet", **pipe),
        ControlValve(
            id="tap", tail="outlet", head="spur", pressure_differential_max_bar=9, **station
        ),
    ]
    network = Network(name="line", nodes=nodes, arcs={arc.id: arc for arc in arcs})
    solution = Solution(
        objective_bar=12.0,
        pressure_bar={"entry": 60.0, "inlet": 50.0, "outlet": 62.0, sink: 55.0, "spur": 62.0},
        flow_m3_per_s={"west": 100.0, "booster": 100.0, "bypass": 0.0, "east": -25.0, "tap": 0.0},
        calorific_value_mj_per_m3=(
            {"entry": 40.0, "inlet": 41.0, "outlet": 42.0, sink: 43.0, "spur": None}
        ),
        state={"booster": "active", "bypass": "closed", "tap": "bypass"},
    )
    pressure = Limit(element=sink, quantity="pressure", side="min", value=57.0)
    outlet = Limit(element="booster", quantity="outlet_pressure", side="max", value=62.0)
    explanation = Explanation(
        conflict=(outlet, pressure),
        conflict_proved=True,
        relaxations=(Relaxation(limit=pressure, relaxed_value=55.0),),
        solution=solution,
    )
    carried = run("winter", "decomposed", objective=12.0, solution=solution)
    return network, carried, run("winter", "decomposed", "infeasible", explanation=explanation)
