"""The comparisons. Each returns its runs and the lines of its report."""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gasopt.analysis.statistics import geometric_mean, shifted_geometric_mean
from gasopt.atomic import write_bytes
from gasopt.benchmark.data import Library, paper_instances
from gasopt.benchmark.runner import PLAIN, Runner
from gasopt.formulations.variants import VARIANTS
from gasopt.gaslib.archive import Archive
from gasopt.gaslib.load import load_instance
from gasopt.gaslib.sample import sample_names
from gasopt.methods.decomposed.core_program import newton_flow
from gasopt.methods.decomposed.hydraulics import hydraulics_of
from gasopt.methods.decomposed.narrow import InfeasibleError
from gasopt.methods.decomposed.reduce import reduce
from gasopt.methods.settings import DECOMPOSED
from gasopt.network.flow_space import flow_space
from gasopt.network.instance import Instance, InstanceSettings, Physics
from gasopt.results.result import allowed_gap_bar

Report = tuple[pd.DataFrame, list[str]]
_SMALL_NETWORKS = ("11", "24", "40", "134", "135", "Integration")
_SHIFT_S = 1.0


@dataclass(frozen=True)
class Benchmark:
    """What all sections share."""

    runner: Runner
    folder: Path
    # At most this many instances in each section, for a quick look.
    count: int | None = None
    # Known optima under `connected`: nomination, status, objective_bar.
    reference: Path | None = None

    def library(self, size: str) -> Library:
        """GasLib-<size>."""
        return Library(f"GasLib-{size}", self.folder / "data")

    def paper(self, physics: Physics, every: int = 1) -> list[Instance]:
        """The paper's instances, or every few of them."""
        names, scale = paper_instances()
        settings = InstanceSettings(physics=physics, scale=scale)
        return self.library("582").instances(names[::every][: self.count], settings)


def published(benchmark: Benchmark) -> Report:
    """The decomposition against the ten variants with presolve and start, and against Newton."""
    instances = benchmark.paper("published")
    runs = benchmark.runner.run(instances, [DECOMPOSED, *VARIANTS], 30)
    means_s = runs.groupby("variant")["charged_s"].agg(geometric_mean)
    own_s, fastest = means_s[DECOMPOSED], means_s.drop(DECOMPOSED).idxmin()
    newton_s = geometric_mean([_newton_seconds(instance) for instance in instances])
    lines = [_describe(runs, variant) for variant in (DECOMPOSED, *VARIANTS)]
    return runs, [
        *lines,
        f"{means_s['minlp-fs-cuts'] / own_s:.1f} times as fast as minlp-fs-cuts",
        f"{means_s[fastest] / own_s:.1f} times as fast as {fastest}, the fastest of the ten",
        f"{own_s / newton_s:.1f} times as long as one Newton flow calculation ({newton_s:.4f} s)",
    ]


def connected(benchmark: Benchmark) -> Report:
    """The decomposition with 10 s each."""
    runs = benchmark.runner.run(benchmark.paper("connected"), [DECOMPOSED], 10)
    lines = [_describe(runs, DECOMPOSED)]
    if benchmark.reference is not None:
        known = pd.read_csv(benchmark.reference).rename(columns={"nomination": "instance"})
        both = runs.merge(known, on="instance", suffixes=("", "_known"))
        difference = (both["objective_bar"] - both["objective_bar_known"]).abs().fillna(0)
        close = difference <= both["objective_bar"].fillna(0).map(allowed_gap_bar)
        agreed = int((close & (both["status"] == both["status_known"])).sum())
        lines.append(
            f"{agreed} of {len(both)} agree with the reference; "
            f"largest difference {difference.max():.5f} bar"
        )
    return runs, lines


def batch(benchmark: Benchmark) -> Report:
    """`gasopt batch` on all nominations of GasLib-582, under `connected` with 10 s each."""
    library, table = benchmark.library("582"), benchmark.folder / "batch-rows.csv"
    command = [sys.executable, "-m", "gasopt", "batch", library.network_path]
    command += [library.nominations_path, "--physics", "connected", "--time-limit", "10"]
    command += ["--solver", benchmark.runner.solver, "--jobs", str(benchmark.runner.jobs)]
    started = time.perf_counter()
    subprocess.run([*map(str, command), "--restart", "--output", str(table)], check=False)
    wall_s, rows = time.perf_counter() - started, pd.read_csv(table)
    decided = rows["status"].isin(["optimal", "infeasible"]) & (rows["seconds"] <= 10)
    # A worker's peak only rises, so the least values are those of its first nominations.
    memory_mb = rows["peak_memory_mb"].quantile([0.05, 0.5, 1.0])
    return rows, [
        f"{decided.sum()} of {len(rows)} decided within 10 s ({_counts(rows)}), "
        f"slowest {rows['seconds'].max():.2f} s, all in {wall_s:.0f} s",
        "peak memory per worker after 5 %, half and all of the run: "
        + ", ".join(f"{peak:.0f} MB" for peak in memory_mb),
    ]


def operational(benchmark: Benchmark) -> Report:
    """The decomposition with 60 s each."""
    runs = benchmark.runner.run(benchmark.paper("operational"), [DECOMPOSED], 60)
    return runs, [_describe(runs, DECOMPOSED)]


def plain(benchmark: Benchmark) -> Report:
    """The decomposition against one big-M model, on every fifth instance with 60 s each."""
    runs = benchmark.runner.run(benchmark.paper("operational", 5), [DECOMPOSED, PLAIN], 60)
    means_s = runs.groupby("variant")["charged_s"].agg(shifted_geometric_mean, _SHIFT_S)
    return runs, [
        *(_describe(runs, method) for method in (DECOMPOSED, PLAIN)),
        f"shifted geometric means {means_s[DECOMPOSED]:.2f} s and {means_s[PLAIN]:.2f} s: "
        f"{means_s[PLAIN] / means_s[DECOMPOSED]:.1f} times as fast",
    ]


def small(benchmark: Benchmark) -> Report:
    """The first nomination of each smaller network, under `operational` with 60 s each."""
    frames, lines = [], []
    for size in _SMALL_NETWORKS[: benchmark.count]:
        library = benchmark.library(size)
        instances = library.instances(library.names()[:1], InstanceSettings(physics="operational"))
        runs = benchmark.runner.run(instances, [DECOMPOSED], 60, benchmark.folder / "small")
        frames.append(runs)
        lines.append(f"{library.name}: {_describe_one(runs.iloc[0])}")
    return pd.concat(frames), lines


def scale(benchmark: Benchmark) -> Report:
    """GasLib-4197: reading and reducing, then ten sampled nominations with 300 s each."""
    large, settings = benchmark.library("4197"), InstanceSettings(physics="operational")
    names = sample_names(large.names(), 10, seed=0)[: benchmark.count]
    large_s = _read_and_reduce_seconds(large, names)
    usual_s = _read_and_reduce_seconds(benchmark.library("582"), paper_instances()[0][: len(names)])
    instances = large.instances(names, settings)
    runs = benchmark.runner.run(instances, [DECOMPOSED], 300, benchmark.folder / "scale")
    return runs, [
        f"reading and reducing: {large_s:.3f} s, {large_s / usual_s:.1f} times as long as for "
        f"GasLib-582 ({usual_s:.3f} s)",
        _describe(runs, DECOMPOSED),
        *(f"{run['instance']}: {_describe_one(run)}" for _, run in runs.iterrows()),
    ]


SECTIONS: dict[str, Callable[[Benchmark], Report]] = {
    section.__name__: section
    for section in (published, connected, batch, operational, plain, small, scale)
}


def _newton_seconds(instance: Instance) -> float:
    """From the instance to the flows that the pipe law gives, with no pressure bound looked at."""
    started = time.perf_counter()
    hydraulics = hydraulics_of(instance, "fs")
    newton_flow(hydraulics, flow_space(hydraulics.ends, hydraulics.supply_m3_per_s))
    return time.perf_counter() - started


def _read_and_reduce_seconds(library: Library, names: list[str]) -> float:
    """The median, from the files to the core."""
    settings, seconds = InstanceSettings(physics="operational"), []
    with Archive(library.nominations_path) as archive:
        members = archive.members_by_stem(".scn")
        for name in names:
            write_bytes(nomination := library.folder / "timed.scn", archive.read(members[name]))
            network_path, started = library.network_path, time.perf_counter()
            with contextlib.suppress(InfeasibleError):
                reduce(hydraulics_of(load_instance(network_path, nomination, settings), "fs"))
            seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def _counts(runs: pd.DataFrame) -> str:
    outcomes = runs["status"].mask(runs["wrong"], "wrong") if "wrong" in runs else runs["status"]
    return ", ".join(f"{count} {status}" for status, count in outcomes.value_counts().items())


def _describe(runs: pd.DataFrame, method: str) -> str:
    own = runs[runs["variant"] == method]
    return (
        f"{method}: {_counts(own)}; geometric mean {geometric_mean(own['charged_s']):.3f} s, "
        f"slowest {own['seconds'].max():.2f} s, at most {own['peak_memory_mb'].max():.0f} MB, "
        f"solver started in {(own['solver_runs'] > 0).sum()}"
    )


def _describe_one(run: pd.Series) -> str:
    values = f", {run['objective_bar']:.3f} bar, bound {run['bound_bar']:.3f} bar"
    has_point = run["status"] in ("optimal", "feasible")
    return f"{run['status']}{values * has_point}, {run['seconds']:.2f} s"
