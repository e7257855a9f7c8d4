"""A job's work, and the stamp that tells whether its outputs are up to date.

Snakemake sees neither imported modules nor, once .snakemake/ is lost, changed settings. So a job
ends by writing a stamp: digests of the code, settings and data behind its outputs. Outputs count
only while their stamp equals the one that the present study would give them.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gasopt.study.sources import PACKAGE, code_digest, source_files

STAMP_VERSION = 1
RUNNER = "gasopt.study.jobs"


def digest(value: Any) -> str:
    """A short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


@dataclass(frozen=True, kw_only=True)
class Task:
    """One call of `run` in a module of gasopt.study.jobs, with `paths` and `settings` by name."""

    job: str
    outputs: Sequence[str]
    # None if there is nothing to go out of date.
    stamp_path: Path | None
    # Inputs that the stamp vouches for: touching or remaking them does not redo this task.
    needs: Sequence[str] = ()
    # Inputs whose remaking redoes it. Snakemake examines no job downstream of one that it runs:
    # it counts on the rerun to spread. So summaries follow the instances, which solves only need.
    follows: Sequence[str] = ()
    # Where to read and write. Moving a file does not change what comes out.
    paths: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    # What identifies the data that the job reads: digests of files or of earlier tasks.
    data: Any = None
    # Modules that the job loads by name.
    extra_modules: tuple[str, ...] = ()

    @property
    def modules(self) -> tuple[str, ...]:
        """The roots of the job's imports."""
        return (f"{RUNNER}.__main__", f"{RUNNER}.{self.job}", *self.extra_modules)

    @cached_property
    def stamp(self) -> dict[str, Any]:
        """What the job writes once its outputs are whole."""
        return {
            "version": STAMP_VERSION,
            "code": code_digest(self.modules),
            "settings": digest(self.settings),
            "data": digest(self.data),
        }

    @cached_property
    def fingerprint(self) -> str:
        """Stands for this task's outputs in the stamps of later tasks."""
        return digest(self.stamp)

    def why_outdated(self) -> str | None:
        """What has changed since the outputs were made, or None if they still count."""
        if self.stamp_path is None:
            return None
        try:
            recorded = json.loads(self.stamp_path.read_bytes())
        except (OSError, ValueError):
            return "the stamp is missing"
        if recorded == self.stamp:
            return None
        if recorded.get("code") != self.stamp["code"]:
            made_at = self.stamp_path.stat().st_mtime
            edited = [file for file in source_files(self.modules) if file.stat().st_mtime > made_at]
            if not 0 < len(edited) <= 3:
                return "the code changed"
            return ", ".join(str(file.relative_to(PACKAGE.parent)) for file in edited) + " changed"
        if recorded.get("settings") != self.stamp["settings"]:
            return "the settings changed"
        return "the input changed"
