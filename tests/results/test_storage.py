import json
import math
from dataclasses import replace

import pytest

from gasopt.errors import InputError
from gasopt.network.instance import InstanceSettings
from gasopt.network.solution import Solution
from gasopt.physics.report import CheckReport, Violation
from gasopt.results.explanation import Explanation, Limit, Relaxation
from gasopt.results.result import ModelSize, Result
from gasopt.results.storage import read_result, write_result

SOLUTION = Solution(
    objective_bar=11.586,
    pressure_bar={"Süd [1]": 55.1, "dead end": 1 / 3},
    calorific_value_mj_per_m3={"Süd [1]": 41.3, "dead end": None},
    flow_m3_per_s={"valve": 0.0, "pipe": -2.5},
    state={"valve": "closed"},
    decisions={"group": "second"},
)
SOLVED = Result(
    status="optimal",
    bound_bar=11.585,
    seconds=0.42,
    solution=SOLUTION,
    check=CheckReport(violations=(), compression_bar=11.586, exact_law_error_bar=0.002),
    found_by="newton",
    seconds_by_part={"presolve": 0.02, "solve": 0.4},
    model_size=ModelSize(variables=4, binaries=1, constraints=3, nonlinear_constraints=2),
    instance="winter",
    instance_settings=InstanceSettings(physics="operational", scale=0.95),
    input_files={"network": "a.net"},
    notes=("a note",),
    variant="decomposed",
    loss="fs",
    solver="scip",
    time_limit_s=60,
)
LIMIT = Limit(element="Süd [1]", quantity="pressure", side="min", value=60.0)
EXPLAINED = replace(
    SOLVED,
    status="infeasible",
    solution=None,
    check=None,
    bound_bar=None,
    explanation=Explanation(
        conflict=(LIMIT,),
        conflict_proved=True,
        relaxations=(Relaxation(limit=LIMIT, relaxed_value=55.1),),
        solution=SOLUTION,
    ),
)


@pytest.fixture
def path(tmp_path):
    write_result(SOLVED, tmp_path / "result.json")
    return tmp_path / "result.json"


@pytest.mark.parametrize(
    "result", [SOLVED, EXPLAINED, replace(EXPLAINED, explanation=Explanation(message="no time"))]
)
def test_a_result_survives_the_round_trip(result, path):
    write_result(result, path)
    assert read_result(path) == result


def test_the_documented_keys_are_at_the_top(path):
    document = json.loads(path.read_bytes())
    assert list(document.items())[:5] == [
        ("format_version", 1),
        ("status", "optimal"),
        ("objective_bar", 11.586),
        ("bound_bar", 11.585),
        ("seconds", 0.42),
    ]
    assert document["nodes"]["Süd [1]"] == {"pressure_bar": 55.1, "calorific_value_mj_per_m3": 41.3}
    assert document["nodes"]["dead end"]["calorific_value_mj_per_m3"] is None
    assert document["arcs"] == {
        "valve": {"flow_m3_per_s": 0.0, "state": "closed"},
        "pipe": {"flow_m3_per_s": -2.5},
    }


def test_numbers_that_json_lacks_become_null(path):
    violation = Violation(rule="balance", element="a", amount=math.nan, tolerance=1, unit="bar")
    check = CheckReport(violations=(violation,), compression_bar=0, exact_law_error_bar=math.inf)
    failed = replace(SOLVED, status="error", solution=None, bound_bar=-math.inf, check=check)
    write_result(failed, path)
    assert json.loads(path.read_bytes(), parse_constant=pytest.fail)["bound_bar"] is None
    assert math.isnan(read_result(path).check.violations[0].amount)


def test_keys_added_by_a_later_release_are_ignored(path):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"later": 1}))
    assert read_result(path) == SOLVED


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "newer than this release"),
        ({"format_version": "1"}, "not a result file"),
        ({"status": "solved"}, "status: Input should be"),
        ({"status": "limit"}, "'limit' with a solution"),
        ({"objective_bar": None}, "'optimal' without a solution"),
        ({"seconds": "0.4"}, "seconds: Input should be a valid number"),
        ({"seconds": math.nan}, "NaN is not a JSON number"),
        ({"nodes": {"a": {}}}, "'pressure_bar' is missing"),
        ({"arcs": [1]}, "wrong shape"),
        ({"arcs": {"a": {"flow_m3_per_s": 0, "state": "ajar"}}}, "state.a"),
    ],
)
def test_a_changed_file_is_refused_by_cause(path, change, cause):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(InputError, match=f"result.json: .*{cause}"):
        read_result(path)


@pytest.mark.parametrize("content", [b"", b'{"format_version": 1, "sta', b"[]", b"\xff\x00\xfe"])
def test_other_content_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match="not a result file"):
        read_result(path)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_result(tmp_path / "absent.json")
