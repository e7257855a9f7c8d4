"""Settings from the name of a variant. Only the command line and the Python API import this."""

from typing import Any

from gasopt.errors import InputError
from gasopt.formulations.variants import VARIANTS
from gasopt.methods.settings import DECOMPOSED, SolveSettings

_LARGEST_SEED = 10**9  # within every solver's range


def choose_method(variant: str, loss: str | None, **options: Any) -> SolveSettings:
    """Look the variant up. The options are further fields of SolveSettings."""
    if variant != DECOMPOSED and variant not in VARIANTS:
        names = ", ".join([DECOMPOSED, *VARIANTS])
        raise InputError(f"unknown variant {variant!r}; choose from {names}")
    recipe = VARIANTS.get(variant)
    if recipe is not None and loss not in (None, recipe.loss):
        raise InputError(
            f"{variant} has the law {recipe.loss!r}, not {loss!r}; "
            f"only {DECOMPOSED} takes a choice of law"
        )
    if loss is not None:
        options["loss"] = loss
    settings = SolveSettings(variant=variant, recipe=recipe, **options)
    if settings.threads < 1:
        raise InputError(f"threads must be at least 1, not {settings.threads}")
    if not 0 <= settings.seed <= _LARGEST_SEED:
        raise InputError(f"seed must lie between 0 and {_LARGEST_SEED}, not {settings.seed}")
    return settings
