"""Time a dry run of the paper's study, and of the same study with ten times the instances."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

PROJECT = Path(__file__).resolve().parents[1]


def dry_run_seconds(config: dict[str, object]) -> float:
    """Wall time, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(yaml.safe_dump(config))
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
        command += ["--dry-run", "--configfile", "study.yaml"]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> None:
    """Print both times and their ratio."""
    paper = yaml.safe_load((PROJECT / "config" / "paper.yaml").read_text())
    # A dry run downloads nothing, so made-up names plan the same jobs as real ones.
    larger = [f"{name}_{copy}" for name in paper["instances"] for copy in range(10)]
    paper_s = dry_run_seconds(paper)
    print(f"{len(paper['instances'])} instances: {paper_s:.1f} s")
    larger_s = dry_run_seconds(paper | {"instances": larger})
    print(f"{len(larger)} instances: {larger_s:.1f} s, {larger_s / paper_s:.1f} times as long")


if __name__ == "__main__":
    main()
