"""Gather the results into runs.csv."""

import json
from pathlib import Path

from gasopt.analysis.runs import collect_runs, write_runs
from gasopt.results.storage import read_result
from gasopt.study.jobs.exits import JobFailedError
from gasopt.study.task import digest


def run(
    *, results: str, stamps: str, instances: list[str], runs: list[str], expected: str, output: str
) -> None:
    """Under `results` and `stamps` each instance has a folder, with a file for each run."""
    names = [f"{instance}/{run}" for instance in instances for run in runs]
    # A cluster job plans itself anew when it starts, from the code and config of that moment.
    found = (json.loads(Path(stamps, f"{name}.stamp").read_bytes()) for name in names)
    if digest(sorted(map(digest, found))) != expected:
        raise JobFailedError("the study was edited while it ran; run the same command again")
    write_runs(collect_runs(read_result(Path(results, f"{name}.json")) for name in names), output)
