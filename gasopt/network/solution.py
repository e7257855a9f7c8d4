"""An operating point on the original network."""

from dataclasses import dataclass, field

from gasopt.network.elements import State


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Values for every node and arc, and the compression that they are said to need."""

    objective_bar: float
    pressure_bar: dict[str, float]
    flow_m3_per_s: dict[str, float]
    # None at a node without throughput.
    calorific_value_mj_per_m3: dict[str, float | None]
    # Under `operational`: every valve and station, and the chosen decision of every group.
    state: dict[str, State] = field(default_factory=dict)
    decisions: dict[str, str] = field(default_factory=dict)
