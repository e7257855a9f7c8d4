"""How to solve an instance."""

from dataclasses import dataclass, field
from pathlib import Path

from gasopt.formulations.recipe import Recipe

DECOMPOSED = "decomposed"
LAWS = ("sqrt", "fs", "pkr")
# Loaded by name, so that an edit to it re-solves only the studies that ask for explanations.
EXPLAINER_MODULE = "gasopt.methods.explain.explain"


@dataclass(frozen=True, kw_only=True)
class SolveSettings:
    """A method, a solver and their limits."""

    variant: str = DECOMPOSED
    # The variant's parts, or None for the decomposition. Callers look the name up, so that
    # no solve depends on the table of variants and a new line there re-solves nothing.
    recipe: Recipe | None = None
    # For the decomposition; a recipe names its own law.
    loss: str = "fs"
    solver: str = "scip"
    time_limit_s: float = 60.0
    # For the variants: the exact presolve, and the cheap start followed by local search.
    presolve: bool = True
    start: bool = True
    threads: int = 1
    seed: int = 0
    # Passed to the solver verbatim.
    solver_options: dict[str, str | int | float | bool] = field(default_factory=dict)
    # Whether to look for the cause of infeasibility, for up to `time_limit_s` more.
    explain: bool = False
    # The solver's log is appended here.
    log_path: Path | None = None

    @property
    def law(self) -> str:
        """The pressure-loss law in force."""
        return self.loss if self.recipe is None else self.recipe.loss

    @property
    def method_module(self) -> str:
        """The module whose `solve` does the work."""
        method = "decomposed.solve" if self.recipe is None else "variant"
        return f"gasopt.methods.{method}"

    def modules(self) -> list[str]:
        """The modules that a solve loads by name; it reaches all others by import statements."""
        parts = [] if self.recipe is None else self.recipe.modules()
        solver = f"gasopt.solvers.{self.solver.replace('-', '_')}"
        return [self.method_module, solver, *parts, *[EXPLAINER_MODULE] * self.explain]
