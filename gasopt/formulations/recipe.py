"""A variant, named by its parts. Needs no Pyomo, so that planning a study stays quick."""

import pkgutil
from dataclasses import dataclass
from pathlib import Path

from gasopt.errors import InputError


@dataclass(frozen=True)
class Recipe:
    """Each name is that of a file in splitting/, pressure_loss/ or cuts/."""

    splitting: str
    loss: str
    cuts: tuple[str, ...] = ()

    def modules(self) -> list[str]:
        """The modules of the splitting, the law and the cuts, in that order."""
        return [
            _part_module("splitting", self.splitting),
            _part_module("pressure_loss", self.loss),
            *(_part_module("cuts", cut) for cut in self.cuts),
        ]


def part_names(folder: str) -> list[str]:
    """The parts that a folder offers."""
    modules = pkgutil.iter_modules([str(Path(__file__).parent / folder)])
    return sorted(module.name for module in modules if not module.name.startswith("_"))


def _part_module(folder: str, name: str) -> str:
    if name not in (known := part_names(folder)):
        raise InputError(f"unknown {folder} part {name!r}; choose from {', '.join(known)}")
    return f"gasopt.formulations.{folder}.{name}"
