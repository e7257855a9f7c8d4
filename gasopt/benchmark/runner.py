"""Run solves side by side, each in a fresh process on one core."""

import gc
import importlib
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from tqdm import tqdm

from gasopt.analysis.runs import collect_runs
from gasopt.batch.pool import Failure, map_in_workers
from gasopt.benchmark.plain import solve_plainly
from gasopt.methods.choice import choose_method
from gasopt.methods.run import solve_instance
from gasopt.methods.settings import DECOMPOSED, SolveSettings
from gasopt.network.instance import Instance
from gasopt.results.result import Result
from gasopt.results.storage import write_result
from gasopt.solvers.isolation import run_isolated

PLAIN = "plain-big-m"


class Runner(NamedTuple):
    """The solver, and how many solves run at once."""

    solver: str
    jobs: int

    def run(
        self,
        instances: list[Instance],
        methods: list[str],
        time_limit_s: float,
        keep_in: Path | None = None,
    ) -> pd.DataFrame:
        """Every method on every instance, interleaved so that all meet the same machine.

        With `keep_in`, infeasibility is explained and the result files are kept there.
        """
        settings = [self._settings(method, time_limit_s, keep_in is not None) for method in methods]
        for module in {module for each in settings for module in each.modules()}:
            importlib.import_module(module)
        # Else each solve's collector walks, and so copies, all the instances that it inherits.
        gc.collect()
        gc.freeze()
        timeout_s = 3 * time_limit_s + 60

        def solve(task: tuple[int, int]) -> Result:
            instance, chosen = instances[task[0]], settings[task[1]]
            method = solve_plainly if chosen.variant == PLAIN else None
            # A process of its own, so that no solve profits from another's caches.
            result = run_isolated(
                lambda: solve_instance(instance, chosen, method), timeout_s, Path(os.devnull)
            )
            if keep_in is not None:
                write_result(result, keep_in / f"{instance.name}.json")
            return result

        tasks = [(i, m) for i in range(len(instances)) for m in range(len(methods))]
        answers = map_in_workers(solve, iter(tasks), jobs=self.jobs, timeout_s=2 * timeout_s)
        results = []
        for (i, m), answer in tqdm(answers, total=len(tasks), disable=None):
            if isinstance(answer, Failure):
                raise RuntimeError(f"{methods[m]} on {instances[i].name}: {answer.message}")
            results.append(answer)
        runs = collect_runs(results)
        decided = runs["status"].isin(["optimal", "infeasible"]) & ~runs["wrong"]
        return runs.assign(decided=decided, charged_s=runs["seconds"].where(decided, time_limit_s))

    def _settings(self, method: str, time_limit_s: float, explain: bool) -> SolveSettings:
        name = DECOMPOSED if method == PLAIN else method
        options = {"solver": self.solver, "time_limit_s": time_limit_s, "explain": explain}
        return replace(choose_method(name, None, **options), variant=method)
