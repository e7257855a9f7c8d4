"""Solve settings to and from the plain values that a task carries."""

from dataclasses import asdict, replace
from typing import Any

from gasopt.formulations.recipe import Recipe
from gasopt.methods.settings import SolveSettings


def to_values(settings: SolveSettings) -> dict[str, Any]:
    """Everything that bears on a result."""
    return {name: value for name, value in asdict(settings).items() if name != "log_path"}


def from_values(values: dict[str, Any]) -> SolveSettings:
    """Undo `to_values`."""
    parts = values["recipe"]
    recipe = Recipe(**(parts | {"cuts": tuple(parts["cuts"])})) if parts else None
    return replace(SolveSettings(**values), recipe=recipe)


def deadline_s(settings: SolveSettings) -> float:
    """When a solve counts as hung: well after its own guards should have ended it."""
    return 1.25 * settings.time_limit_s * (2 if settings.explain else 1) + 60
