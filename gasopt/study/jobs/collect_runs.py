"""Gather the results into runs.csv."""

from pathlib import Path

from gasopt.analysis.runs import collect_runs, write_runs
from gasopt.results.storage import read_result


def run(*, folder: str, instances: list[str], files: list[str], output: str) -> None:
    """Each instance has a folder, which holds each of the files."""
    paths = (Path(folder, instance, file) for instance in instances for file in files)
    write_runs(collect_runs(map(read_result, paths)), Path(output))
