"""The solves that a study makes of each instance, and what they ask of a cluster."""

import math
from dataclasses import dataclass, replace

from gasopt.methods.settings import SolveSettings
from gasopt.study.config import StudyConfig
from gasopt.study.jobs.solve_settings import deadline_s

_START_UP_S = 60


@dataclass(frozen=True)
class Run:
    """A variant on a solver with a seed."""

    variant: str
    solver: str
    seed: int


def planned_runs(config: StudyConfig) -> list[Run]:
    """Every pair of variant and solver, with every seed."""
    return [
        Run(variant, solver, seed)
        for solver, variants in config.solver.items()
        for variant in variants
        for seed in config.seeds
    ]


def solve_settings(config: StudyConfig, run: Run) -> SolveSettings:
    """Keys that the method ignores keep their defaults, so that changing them solves nothing."""
    settings = SolveSettings(
        variant=run.variant,
        recipe=config.recipe(run.variant),
        solver=run.solver,
        time_limit_s=config.time_limit_s,
        threads=config.threads,
        seed=run.seed,
        solver_options=config.solver_options.get(run.solver, {}),
        explain=config.explain,
    )
    if settings.recipe is None:
        return replace(settings, loss=config.loss)
    return replace(settings, presolve=config.presolve, start=config.start)


def model_settings(config: StudyConfig, variant: str) -> SolveSettings:
    """What a model file depends on: no solver and no limit."""
    return SolveSettings(variant=variant, recipe=config.recipe(variant), presolve=config.presolve)


def runtime_minutes(config: StudyConfig) -> int:
    """Long enough for a solve that hangs to be ended and recorded."""
    settings = SolveSettings(time_limit_s=config.time_limit_s, explain=config.explain)
    return math.ceil((deadline_s(settings) + _START_UP_S) / 60)
