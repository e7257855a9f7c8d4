"""Tables and profiles from the runs that have finished so far."""

from collections.abc import Iterator
from pathlib import Path

from gasopt.analysis.runs import collect_runs, write_runs
from gasopt.analysis.tables import write_tables
from gasopt.results.result import Result
from gasopt.results.storage import read_result
from gasopt.study.jobs import plot_profiles
from gasopt.study.jobs.exits import JobFailedError


def run(*, results: list[str], folder: str, variants: list[str], expected_runs: int) -> str:
    """Returns a line for the terminal."""
    frame = collect_runs(_still_there(results))
    if frame.empty:
        raise JobFailedError(f"none of the {expected_runs} runs has finished yet")
    runs = Path(folder, "tables", "runs.csv")
    write_runs(frame, runs)
    write_tables(frame, runs.parent, expected_runs=expected_runs)
    plot_profiles.run(
        runs=str(runs), folder=f"{folder}/figures", variants=variants, expected_runs=expected_runs
    )
    counts = ", ".join(f"{n} {status}" for status, n in frame["status"].value_counts().items())
    return f"{len(frame)} of {expected_runs} runs have finished ({counts}); see {folder}"


def _still_there(paths: list[str]) -> Iterator[Result]:
    """The running study removes a result just before it solves that run again."""
    return (read_result(Path(path)) for path in paths if Path(path).exists())
