"""Choose nominations by seed."""

import hashlib
from collections.abc import Iterable

from gasopt.errors import InputError


def sample_names(names: Iterable[str], count: int, seed: int, base: str | None = None) -> list[str]:
    """The base scenario, if given, and `count` others.

    Names are ranked by a hash of seed and name, so a larger sample starts with the smaller one,
    whatever the order of the names and the version of Python.
    """
    others = set(names)
    if base is not None:
        if base not in others:
            raise InputError(f"the base scenario {base!r} is not among the nominations")
        others.remove(base)
    if not 0 <= count <= len(others):
        besides = "" if base is None else " besides the base scenario"
        raise InputError(f"cannot sample {count} nominations: there are {len(others)}{besides}")
    ranked = sorted(
        others, key=lambda name: hashlib.sha256(f"{seed}:{name}".encode(errors="replace")).digest()
    )
    return ([] if base is None else [base]) + ranked[:count]
