"""Draw the performance profiles."""

from pathlib import Path

from gasopt.analysis.figures import write_figures
from gasopt.analysis.outputs import FIGURE_FORMATS, PROFILES
from gasopt.analysis.runs import read_runs


def run(*, runs: str, folder: str, variants: list[str], expected_runs: int | None = None) -> None:
    """Replace the folder's profiles by those that these variants allow."""
    for stem in PROFILES:  # else a profile of variants since dropped would pass for a current one
        for suffix in FIGURE_FORMATS:
            Path(folder, f"{stem}.{suffix}").unlink(missing_ok=True)
    frame = read_runs(Path(runs))
    write_figures(frame, Path(folder), variants=variants, expected_runs=expected_runs)
