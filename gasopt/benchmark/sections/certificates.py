"""The sections on certificates: their share, size and times, and the verifier's soundness."""

import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import gasopt
from gasopt.analysis.statistics.means import geometric_mean
from gasopt.benchmark import journal
from gasopt.benchmark.context import Benchmark, Report
from gasopt.benchmark.errors import SkippedError
from gasopt.benchmark.lines import counts, share
from gasopt.benchmark.problems import Problem, Problems
from gasopt.benchmark.runner import Key
from gasopt.benchmark.sections.paper import BINDING_HEAT_TOLERANCE
from gasopt.generator.kinds import KINDS
from gasopt.generator.planted import plant
from gasopt.generator.streets import street_grid
from gasopt.methods.settings import LAWS, SolveSettings
from gasopt.network.instance import InstanceSettings, Physics
from gasopt.network.supply import listing
from gasopt.results.result import Result, allowed_gap_bar

_SAMPLED, _GRID_NODES, _GRID_LOAD = 100, 10_000, 3.0
_NETWORKS, _NODES, _FORGING_S = 500, range(8, 31), 0.2


def certificates(benchmark: Benchmark) -> Report:
    """Solve, prove and verify GasLib-582 with and without mixing, and street grids; 60 s each."""
    library, limit_s = benchmark.library("582"), benchmark.limit_s(SolveSettings.time_limit_s)
    names = random.Random(benchmark.first_seed).sample(library.names(), _SAMPLED)
    tight = BINDING_HEAT_TOLERANCE
    families: dict[str, Problems] = {
        "operational": benchmark.paper("operational"),
        "operational, sampled and unscaled": library.problems(
            names[: benchmark.count], InstanceSettings(physics="operational")
        ),
        f"connected, heat tolerance {tight}": benchmark.paper("connected", heat_tolerance=tight),
        f"operational, heat tolerance {tight}": benchmark.paper(
            "operational", heat_tolerance=tight
        ),
        f"overloaded street grids of {_GRID_NODES} nodes": {
            physics: partial(_grid, benchmark.first_seed, physics)
            for physics in ("operational", "detailed")
        },
    }

    def work(family: str, name: str) -> journal.Row:
        with tempfile.TemporaryDirectory() as folder:
            instance, path = families[family][name]().instance(), Path(folder, "proof")
            return _row(
                gasopt.solve(instance, explain=False, certificate=path, time_limit_s=limit_s)
            )

    runs = _rows(benchmark, [(f, name) for f, own in families.items() for name in own], work)
    return runs, [line for pair in runs.groupby("family", sort=False) for line in _lines(*pair)]


def certificate_soundness(benchmark: Benchmark) -> Report:
    """Certify 500 generated networks, and forge proofs of more than a known point needs."""
    from gasopt.benchmark.forgeries import forgeries, is_accepted, steps_in

    kinds, limit_s = list(KINDS), benchmark.limit_s(10)

    def work(kind: str, name: str) -> journal.Row:
        law: Any = LAWS[(seed := int(name)) % len(LAWS)]
        made = plant(seed, kind, _NODES[seed % len(_NODES)], loss=law)
        instance, rng, tried, accepted = made.instance, random.Random(seed), 0, []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "proof")
            result = gasopt.solve(
                instance, loss=law, explain=False, certificate=path, time_limit_s=limit_s
            )
            honest = steps_in(path) if path.exists() else []
            # The planted point is exact. The found one is nearer, but only within tolerances.
            claims = [made.solution.objective_bar + 1e-6]
            if (found_bar := result.objective_bar) is not None:
                claims.append(found_bar + allowed_gap_bar(found_bar))
            for claim_bar in claims:
                for how, steps in forgeries(instance, law, honest, claim_bar, rng, _FORGING_S):
                    tried += 1
                    accepted += [how] * is_accepted(instance, law, claim_bar, steps, path)
        return _row(result) | {"forged": tried, "accepted": ", ".join(accepted)}

    seeds = range(benchmark.first_seed, benchmark.first_seed + _NETWORKS)[: benchmark.count]
    runs = _rows(benchmark, [(kinds[seed % len(kinds)], str(seed)) for seed in seeds], work)
    faults = runs[runs["accepted"] != ""]
    return runs, [
        *_lines("generated networks", runs),
        f"{runs['forged'].sum()} forgeries; any accepted on {len(faults)} of {len(runs)} networks",
        *("{family}, seed {instance}: {accepted}".format(**row) for _, row in faults.iterrows()),
    ]


def _grid(seed: int, physics: Physics) -> Problem:
    grid = street_grid(_GRID_NODES, seed, load=_GRID_LOAD)
    return Problem(grid.network, grid.nomination, InstanceSettings(physics=physics))


def _row(result: Result) -> journal.Row:
    assert result.certificate is not None
    own = {
        name: getattr(result, name)
        for name in ("status", "objective_bar", "seconds", "time_limit_s")
    }
    return own | vars(result.certificate)


def _rows(
    benchmark: Benchmark, tasks: list[tuple[str, str]], work: Callable[[str, str], journal.Row]
) -> pd.DataFrame:
    """Do the work for each family and instance that has no row yet."""
    from gasopt.methods.proving.warm_up import load_kernels

    def row_for(key: Key) -> journal.Row:
        name, family = key
        return {"family": family, "instance": name} | work(family, name)

    runner = benchmark.runner
    rows = [] if runner.mode == "restart" else journal.read_rows(runner.journal_path)
    if runner.mode != "report":
        journal.start_with(runner.journal_path, rows)
        done = {(row["family"], row["instance"]) for row in rows}
        load_kernels()
        left = [(name, family) for family, name in tasks if (family, name) not in done]
        runner.work_off(row_for, left, timeout_s=3600)
    if not (rows := journal.read_rows(runner.journal_path)):
        raise SkippedError(f"{runner.journal_path} has no finished instance")
    return pd.DataFrame(rows)


def _lines(family: object, runs: pd.DataFrame) -> list[str]:
    """The share, and for the proofs that have steps their sizes and times beside the solve's."""
    lines = [f"{family}: {share(runs['is_certified'])} certified ({counts(runs)})"]
    if len(own := runs[runs["is_certified"] & (runs["bound"] != 0)]):
        times = (
            f"{verb} {geometric_mean(own[column]):.2f} s (at most {own[column].max():.2f})"
            for verb, column in (
                ("solve", "seconds"),
                ("prove", "prove_seconds"),
                ("verify", "verify_seconds"),
            )
        )
        ratio = geometric_mean((own["prove_seconds"] + own["verify_seconds"]) / own["seconds"])
        size_kb = own["size_bytes"] / 1000
        lines.append(
            f"{family}, {len(own)} with steps: median {size_kb.median():.0f} kB (at most "
            f"{size_kb.max():.0f}); in geo. mean {', '.join(times)}; proving and verifying take "
            f"{ratio:.1f} times as long as solving"
        )
    for message, failed in runs[~runs["is_certified"]].groupby("message"):
        lines.append(f"{family}: {message}: {listing(list(failed['instance']))}")
    return lines
