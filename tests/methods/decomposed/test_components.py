"""Each connected component has its own gas and its own search."""

from functools import partial

import pytest

from gasopt.benchmark.problems import planted_problem, unconnected_copies
from gasopt.network.decisions import Decision, DecisionGroup, Switch
from gasopt.results.result import allowed_gap_bar
from tests.support import networks as n
from tests.support.solving import solve


def two_systems(wanted_bar=(62, 53), groups=(), **settings):
    """Lean gas in one, rich gas in the other: the mean of both would suit neither."""
    elements, supply = [n.innode("alone")], {}
    for name, calorific, low in zip("LH", (32.0, 44.0), wanted_bar, strict=True):
        elements += [
            n.source(f"s{name}", 50, 50, calorific),
            n.sink(f"t{name}", low, 200),
            n.compressor(f"c{name}", f"s{name}", f"t{name}"),
            n.compressor(f"d{name}", f"s{name}", f"t{name}", pressure_out_max_bar=60),
        ]
        supply |= {f"s{name}": 10, f"t{name}": -10}
    return n.instance(n.network(*elements), supply, None, groups, **settings)


def test_two_gases_are_each_held_to_their_own_mean():
    instance = two_systems(physics="operational")
    result = solve(instance)
    assert result.status == "optimal" and result.objective_bar == pytest.approx(15, abs=1e-3)
    assert result.solution.calorific_value_mj_per_m3["tL"] == pytest.approx(32)
    assert list(result.solution.pressure_bar) == list(instance.network.nodes)


def test_one_infeasible_component_decides_and_is_explained():
    result = solve(two_systems((62, 150), physics="operational"), explain=True)
    assert result.status == "infeasible"
    assert {limit.element[-1] for limit in result.explanation.conflict} == {"H"}


def test_a_decision_ties_two_components_together():
    def closing(*arcs):
        return Decision(id=arcs[0], switches=tuple(Switch(arc=a, is_open=False) for a in arcs))

    group = DecisionGroup(id="g", decisions=(closing("cL", "dH"), closing("cH", "dL")))
    result = solve(two_systems(groups=(group,), physics="operational"))
    assert result.status == "optimal" and result.solution.decisions == {"g": "cH"}
    assert solve(two_systems((62, 63), (group,), physics="operational")).status == "infeasible"


@pytest.mark.parametrize("kind", ["low-pressure", "mixing-operational"])
@pytest.mark.parametrize("seed", range(3))
def test_the_gaps_of_many_copies_add_up_to_a_proof(kind, seed):
    load = partial(planted_problem, seed, kind, 15)
    one, many = solve(load().instance()), solve(unconnected_copies(load, 12, "many").instance())
    assert one.status == many.status == "optimal"
    assert abs(many.objective_bar / 12 - one.objective_bar) <= allowed_gap_bar(one.objective_bar)
