"""What must hold on any network, tried on consecutive seeds of the generator."""

import math
import re
from functools import cache

import pytest

import gasopt
from gasopt.generator.planted import KINDS, plant
from gasopt.results.result import allowed_gap_bar
from tests.support.transformations import TRANSFORMATIONS

SEEDS, TRANSFORMED_SEEDS = range(24), range(10)
TIME_LIMIT_S = 2.0


def solve(planted):
    return gasopt.solve(
        planted.instance, loss=planted.loss, time_limit_s=TIME_LIMIT_S, explain=False
    )


@cache
def solved(kind, seed):
    """Mostly the kind's own level and the default law, and now and then each of the others."""
    physics = {3: "connected", 5: "operational", 7: "published"}.get(seed % 8)
    loss = {2: "sqrt", 4: "pkr"}.get(seed % 5, "fs")
    planted = plant(seed, kind, nodes=6 + 7 * seed % 31, physics=physics, loss=loss)
    return planted, solve(planted)


def contradiction(result, known_bar):
    """How a result, decided or not, conflicts with itself or with a point of that compression."""
    if result.status in ("infeasible", "error") or re.search("refutes|Error", result.message):
        return f"{result.status}: {result.message}"
    own_bar = math.inf if result.solution is None else result.objective_bar
    if not 0 <= result.bound_bar <= min(own_bar, known_bar + allowed_gap_bar(known_bar)):
        return f"bound {result.bound_bar} with points of {own_bar} and {known_bar}"
    if result.status == "optimal" and own_bar > known_bar + allowed_gap_bar(own_bar):
        return f"optimum {own_bar} above a point of {known_bar}"
    return None


@pytest.mark.parametrize("kind", KINDS)
def test_no_verdict_rules_the_planted_point_out(kind):
    runs = {seed: solved(kind, seed) for seed in SEEDS}
    faults = {
        seed: fault
        for seed, (planted, result) in runs.items()
        if (fault := contradiction(result, planted.solution.objective_bar))
    }
    assert not faults
    assert sum(result.status == "optimal" for _, result in runs.values()) > len(runs) / 2


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_an_equivalent_network_has_the_same_optimum(kind, transform):
    faults, both_proved = {}, 0
    for seed in TRANSFORMED_SEEDS:
        planted, result = solved(kind, seed)
        other = solve(transform(planted, seed))
        points = (planted.solution, result.solution, other.solution)
        best_bar = min(point.objective_bar for point in points if point is not None)
        if fault := contradiction(result, best_bar) or contradiction(other, best_bar):
            faults[seed] = fault
        both_proved += result.status == other.status == "optimal"
    assert not faults
    assert both_proved > len(TRANSFORMED_SEEDS) / 2
