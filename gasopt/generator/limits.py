"""Limits around planted values: ordinary, razor-tight or huge."""

from dataclasses import dataclass
from random import Random

from gasopt.generator.draws import log_uniform
from gasopt.generator.kinds import Kind

_HUGE = (1e6, 1e7, 1e8, 1e9, 1e10)
# Relative to the value.
_HAIR = (1e-8, 1e-3)


@dataclass(frozen=True)
class Limits:
    """Draws limits that the planted value keeps. `usual` is the limit of an ordinary network."""

    rng: Random
    kind: Kind

    def above(self, value: float, usual: float, *, may_be_huge: bool = True) -> float:
        """An upper limit."""
        draw = self.rng.random()
        if draw < self.kind.tight_share:
            return value + abs(value) * log_uniform(self.rng, *_HAIR)
        if may_be_huge and draw > 1 - self.kind.huge_share:
            return self.rng.choice(_HUGE)
        return max(value, usual)

    def below(self, value: float, usual: float, *, may_be_huge: bool = False) -> float:
        """A lower limit."""
        return 0.0 - self.above(-value, -usual, may_be_huge=may_be_huge)
