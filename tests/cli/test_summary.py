from dataclasses import replace

from gasopt.cli.summary import describe_instance, describe_result
from gasopt.cli.terminal import show
from gasopt.network.solution import Solution
from gasopt.results.explanation import Explanation, Limit, Relaxation
from gasopt.results.result import Result
from tests.support import networks as build

TOWNS = [f"town{number}" for number in range(500)]
INSTANCE = build.instance(
    build.network(
        build.source("well", 40, 50),
        *(build.sink(town, 60) for town in TOWNS),
        *(build.compressor(f"to {town}", "well", town) for town in TOWNS),
    ),
    {"well": 500} | dict.fromkeys(TOWNS, -1),
    physics="operational",
)
SOLUTION = Solution(
    objective_bar=5007,
    pressure_bar={"well": 50} | dict.fromkeys(TOWNS, 60) | {"town321": 67},
    flow_m3_per_s=dict.fromkeys(INSTANCE.network.arcs, 1.0),
    calorific_value_mj_per_m3=dict.fromkeys(INSTANCE.network.nodes, 40.0),
    state=dict.fromkeys(INSTANCE.network.arcs, "active"),
)
RESULT = Result(
    status="feasible",
    bound_bar=5000,
    seconds=1,
    solution=SOLUTION,
    instance=INSTANCE.name,
    instance_settings=INSTANCE.settings,
    variant="decomposed",
    loss="fs",
    solver="scip",
    time_limit_s=60,
)


def squeezed(lines):
    return [" ".join(line.split()) for line in lines]


def test_a_large_solution_fits_on_a_screen_with_the_largest_lift_first():
    lines = squeezed(describe_result(INSTANCE, RESULT))
    assert len(lines) < 36
    assert "Compression 5007.000 bar (lower bound 5000.000 bar)" in lines
    assert "Compressors 500 active" in lines
    stations = lines[lines.index("Stations, working ones first") + 2 :]
    assert stations[0] == "to town321 active 50.00 67.00 1.00"
    assert stations[10] == "... and 490 more"
    assert "well pressure ≤ 50.000 bar margin 0.000" in lines
    assert "... and 495 more pressure limits with no margin" in lines


def test_a_large_explanation_fits_and_claims_only_what_was_shown():
    limits = tuple(Limit(element=town, quantity="pressure", side="min", value=60) for town in TOWNS)
    relaxations = tuple(Relaxation(limit=limit, relaxed_value=58.5) for limit in limits)

    def described(**fields):
        explanation = Explanation(conflict=limits, relaxations=relaxations, **fields)
        result = replace(RESULT, status="infeasible", solution=None, explanation=explanation)
        return "\n".join(squeezed(describe_result(INSTANCE, result)))

    proved, unproved = described(conflict_proved=True, solution=SOLUTION), described()
    assert len(proved.splitlines()) < 36
    assert "town0 pressure ≥ 58.500 bar instead of 60.000" in proved
    assert "(proved)" in proved
    assert "Way out: verified" in proved
    assert "not proved" in unproved
    assert "Way out" not in unproved


def test_notes_are_shown_and_names_cannot_steer_the_terminal(capsys):
    show(describe_instance(replace(INSTANCE, name="a\x1b[2J\nb", notes=("Mind the gap.",))))
    printed = capsys.readouterr().out
    assert "a [2J b: 500.0 m³/s" in printed
    assert "Mind the gap." in printed
