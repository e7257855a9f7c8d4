import pytest

from gasopt.analysis.runs import collect_runs
from gasopt.network.instance import InstanceSettings
from tests.support.made_up_results import run

WITNESS = run("a", "witness", "feasible", objective=10.0, solver="ipopt")


def judged(status, instance="a", **changes):
    runs = collect_runs([WITNESS, run(instance, "suspect", status, **changes)])
    return runs.set_index("variant").loc["suspect"]


@pytest.mark.parametrize(
    ("status", "changes", "claim"),
    [
        ("infeasible", {}, "infeasible"),
        ("infeasible", {"seed": 3, "presolve": False}, "infeasible"),
        ("limit", {"bound_bar": 10.02}, "a lower bound of 10.0200 bar"),
        ("feasible", {"objective": 15.0, "bound_bar": 11.0}, "a lower bound of 11.0000 bar"),
        ("optimal", {"objective": 12.0}, "a lower bound of 12.0000 bar"),
        ("optimal", {"objective": 12.0, "bound_bar": None}, "an optimum of 12.0000 bar"),
    ],
)
def test_contradicted_claims_are_wrong(status, changes, claim):
    row = judged(status, **changes)
    assert row["wrong"]
    assert row["status"] == status
    assert f"claims {claim}, but witness on ipopt" in row["wrong_reason"]


@pytest.mark.parametrize(
    ("status", "changes"),
    [
        ("optimal", {"objective": 10.009}),
        ("feasible", {"objective": 15.0, "bound_bar": 9.0}),
        ("limit", {}),
        ("error", {}),
        ("infeasible", {"instance": "b"}),
        ("infeasible", {"loss": "pkr"}),
        ("infeasible", {"instance_settings": InstanceSettings(physics="operational")}),
        ("infeasible", {"instance_settings": InstanceSettings(heat_tolerance=0.01)}),
    ],
)
def test_compatible_claims_and_other_problems_are_not(status, changes):
    assert not judged(status, **changes)["wrong"]


def test_the_best_solution_is_the_witness():
    runs = collect_runs([run("a", name, objective=bar) for name, bar in (("x", 5), ("y", 0))])
    assert list(runs["wrong"]) == [True, False]
