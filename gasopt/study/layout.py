"""Where a study's files go. Given "{name}" for a value, each method yields a rule's pattern."""

from dataclasses import dataclass
from pathlib import Path

from gasopt.analysis.outputs import FIGURE_FORMATS


@dataclass(frozen=True)
class Layout:
    """The paths under results/<study>."""

    folder: str

    def instance(self, instance: str) -> str:
        """An instance's file."""
        return f"{self.folder}/instances/{instance}.json"

    def model(self, instance: str, variant: str, suffix: str) -> str:
        """A model's file."""
        return f"{self.folder}/models/{instance}/{variant}.{suffix}"

    def result(self, instance: str, variant: str, solver: str, seed: int | str) -> str:
        """A run's result."""
        return f"{self.folder}/runs/{instance}/{variant}.{solver}.{seed}.json"

    def table(self, name: str) -> str:
        """A table's file."""
        return f"{self.folder}/tables/{name}"

    def figure(self, name: str) -> str:
        """A figure's file."""
        return f"{self.folder}/figures/{name}"

    def figures(self, stems: list[str]) -> list[str]:
        """These figures in every format."""
        return [self.figure(f"{stem}.{suffix}") for stem in stems for suffix in FIGURE_FORMATS]

    def log(self, job: str, *wildcards: object) -> str:
        """A job's log."""
        return f"{self.folder}/logs/{_job_path(job, wildcards)}.log"

    def stamp(self, job: str, *wildcards: object) -> Path:
        """A job's stamp."""
        return Path(f"{self.folder}/stamps/{_job_path(job, wildcards)}.stamp")


def _job_path(job: str, wildcards: tuple[object, ...]) -> str:
    first, rest = wildcards[:1], ".".join(map(str, wildcards[1:]))
    return "/".join(str(part) for part in (job, *first, rest) if part != "")
