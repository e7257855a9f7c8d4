"""The answer to one instance by one method."""

from dataclasses import dataclass, field
from typing import Literal

from gasopt.network.instance import InstanceSettings
from gasopt.network.solution import Solution
from gasopt.physics.report import CheckReport
from gasopt.results.explanation import Explanation

Status = Literal["optimal", "feasible", "infeasible", "limit", "error"]

OPTIMALITY_GAP_BAR = 1e-3
OPTIMALITY_GAP_RELATIVE = 1e-3


def allowed_gap_bar(objective_bar: float) -> float:
    """How far above a valid lower bound a verified point may lie and count as optimal."""
    return max(OPTIMALITY_GAP_BAR, OPTIMALITY_GAP_RELATIVE * abs(objective_bar))


@dataclass(frozen=True, kw_only=True)
class ModelSize:
    """The size of a model as handed to the solver."""

    variables: int
    binaries: int
    constraints: int
    nonlinear_constraints: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """`optimal` and `feasible` results, and only those, hold a verified solution."""

    status: Status
    bound_bar: float | None
    seconds: float
    solution: Solution | None = None
    check: CheckReport | None = None
    explanation: Explanation | None = None
    # One line: what proved the status, or what went wrong.
    message: str = ""
    # The step that produced the solution: "newton", "local search" or a solver's name.
    found_by: str | None = None
    # How often the chosen solver was started; never, if the steps before it decided.
    solver_runs: int = 0
    # Wall time of "presolve", "start", "build" and "solve", which add up to `seconds`,
    # and of "explain", which does not count.
    seconds_by_part: dict[str, float] = field(default_factory=dict)
    model_size: ModelSize | None = None
    peak_memory_mb: float | None = None

    instance: str
    instance_settings: InstanceSettings
    input_files: dict[str, str] = field(default_factory=dict)
    imbalance_m3_per_s: float = 0.0
    notes: tuple[str, ...] = ()

    variant: str
    loss: str
    solver: str
    solver_version: str = ""
    seed: int = 0
    threads: int = 1
    time_limit_s: float
    presolve: bool = True
    start: bool = True
    # The processor and system on which the solve ran.
    machine: str = ""

    @property
    def objective_bar(self) -> float | None:
        """The solution's total compression."""
        return None if self.solution is None else self.solution.objective_bar
