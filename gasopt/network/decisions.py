"""Combined decisions: the joint settings that a group of switchable elements may take."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Switch:
    """What a decision asks of one element. `mode` and `direction` only bind an open one."""

    arc: str
    is_open: bool
    mode: Literal["active", "bypass"] | None = None
    direction: Literal["forward", "backward"] | None = None


@dataclass(frozen=True, kw_only=True)
class Decision:
    """One joint setting. Elements that it does not name stay free."""

    id: str
    switches: tuple[Switch, ...]


@dataclass(frozen=True, kw_only=True)
class DecisionGroup:
    """Decisions of which one is chosen and must hold."""

    id: str
    decisions: tuple[Decision, ...]
