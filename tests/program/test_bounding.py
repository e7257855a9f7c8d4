"""Nothing that bounds a program may remove a solution, and each must remove something."""

import math

import numpy as np
import pytest

from gasopt.program.curve import SQUARE, Curve
from gasopt.program.local import local_search
from gasopt.program.program import Affine, Program
from gasopt.program.propagate import propagate
from gasopt.program.relaxation import Relaxation

# Shaped like p², the fs law and the sqrt law.
CURVES = [SQUARE, Curve(0.01, 2.1, -13.9, 6.7), Curve(0.01, 2.1, -20.2, 0.0, 3.6)]


def box(program):
    return np.array(program.lower), np.array(program.upper)


@pytest.mark.parametrize("curve", CURVES)
def test_slope_and_inverse(curve):
    x = np.r_[-np.geomspace(1e-3, 500, 30), np.geomspace(1e-3, 500, 30)]
    difference = (curve.value(x + 1e-6) - curve.value(x - 1e-6)) / 2e-6
    assert curve.slope(x) == pytest.approx(difference, rel=1e-4)
    below, above = curve.inverse(curve.value(x))
    assert (below <= x + 1e-9).all() and (x <= above + 1e-9).all()
    assert (above - below)[np.abs(x) > 20].max() < 1e-6


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("ends", [(-50, -5), (-50, 5), (-50, 22), (-5, 50), (0, 50), (7, 7)])
@pytest.mark.parametrize("slope", [-1.0, 0.05, 0.4, 30.0])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_relaxation_lies_round_the_curve(curve, ends, slope, sense):
    program = Program()
    x, y = program.add_column(*ends, cost=-sense * slope), program.add_column(-1e4, 1e4, sense)
    program.add_curve([(y, 1.0)], 0.0, curve, Affine(x))
    grid = np.linspace(*ends, 2001)
    least = (sense * (curve.value(grid) - slope * grid)).min()
    bound = Relaxation(program.arrays, *box(program), math.inf).bound()
    assert least - 0.1 * np.ptp(curve.value(grid)) - 1e-3 <= bound <= least


def two_pipes(most_drop):
    """Flows q and 30 − q lose the same drop, by q² and 4·(30 − q)²: so q = 20, at a drop of 400."""
    program = Program()
    flow, drop = program.add_column(-100, 100), program.add_column(-1e4, most_drop, cost=1.0)
    program.add_curve([(drop, 1.0)], 0.0, SQUARE, Affine(flow))
    program.add_curve([(drop, 1.0)], 0.0, Curve(4.0), Affine(flow, -1.0, 30.0))
    return program


def test_tightening_closes_in_on_the_only_solution():
    program = two_pipes(1e4)
    lower, upper = box(program)
    for _ in range(6):
        relaxation = Relaxation(program.arrays, lower, upper, math.inf)
        assert relaxation.bound() <= 400
        relaxation.tighten([0], math.inf)
    assert lower[0] <= 20 <= upper[0] < lower[0] + 0.01


def test_propagation_proves_just_what_is_infeasible():
    assert not propagate(two_pipes(399).arrays, *box(two_pipes(399)))
    assert propagate(two_pipes(400).arrays, *box(two_pipes(400)))


def test_local_search_converges_and_reports_failure():
    program = two_pipes(1e4)
    found = local_search(program.arrays, *box(program), np.array([90.0, 0.0]), math.inf)
    assert found.is_feasible and found.x == pytest.approx([20, 400])
    program = two_pipes(399)
    assert not local_search(program.arrays, *box(program), np.zeros(2), math.inf).is_feasible
