"""Cuts and presolve change no optimum, on networks with dead ends, twins and zero nominations."""

import pytest

from tests.support.random_networks import random_instance
from tests.support.solving import assert_same_answer, solve


@pytest.mark.parametrize("physics", ["published", "connected"])
@pytest.mark.parametrize("seed", range(12))
def test_cuts_and_presolve_keep_the_optimum(seed, physics):
    instance = random_instance(seed, physics)
    plain = solve(instance, "minlp-pkr", presolve=False, start=False)
    for variant, presolve in (
        ("minlp-pkr", True),
        ("minlp-pkr-cuts", False),
        ("minlp-pkr-cuts", True),
    ):
        assert_same_answer(plain, solve(instance, variant, presolve=presolve, start=False))


@pytest.mark.parametrize("seed", range(12))
def test_the_continuous_models_reach_the_discrete_optimum(seed):
    instance = random_instance(seed)
    discrete = solve(instance, "minlp-sqrt")
    for variant in ("nlp-sqrt", "nlp-sqrt-mccormick"):
        assert_same_answer(discrete, solve(instance, variant))
