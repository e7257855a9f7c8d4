"""A study's tasks after the solves. Each method is named for its rule."""

from pathlib import Path

from gasopt.analysis.outputs import LAW_PLOTS, TABLES, planned_profiles
from gasopt.errors import InputError
from gasopt.study.data import safe_name
from gasopt.study.plan import Plan
from gasopt.study.task import Task, digest

# These bear on how jobs are run and not on what they give.
_OPERATING_KEYS = {"retry_errors", "memory_mb"}


class Summaries:
    """The output lists need no download, so that rules can be defined before one."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._layout = plan, plan.layout
        self.runs_table = plan.layout.table("runs.csv")
        self.tables = [plan.layout.table(name) for name in TABLES]
        self.profiles = plan.layout.figures(planned_profiles(plan.config.variants))
        self.law_plots = plan.layout.figures(list(LAW_PLOTS))
        self.maps = [
            *plan.layout.figures(["map_pressure", "map_calorific"]),
            plan.layout.figure("map.html"),
        ]
        self.provenance = [f"{plan.layout.folder}/provenance.{end}" for end in ("json", "html")]

    def collect_runs(self) -> Task:
        """Write runs.csv."""
        solves = self._plan.solves()
        results = [task.outputs[0] for task in solves]
        expected = digest(sorted(task.fingerprint for task in solves))
        return Task(
            job="collect_runs",
            outputs=[self.runs_table],
            stamp_path=self._layout.stamp("collect_runs"),
            follows=[*results, *map(self._layout.instance, self._plan.data.instances)],
            paths={
                "results": str(Path(results[0]).parents[1]),
                "stamps": str(self._layout.stamp("solve").with_suffix("")),
                "instances": list(self._plan.data.instances),
                "runs": [Path(result).stem for result in results[: len(self._plan.runs)]],
                "expected": expected,
                "output": self.runs_table,
            },
            data=expected,
        )

    def write_tables(self) -> Task:
        """Write the tables."""
        return Task(
            job="write_tables",
            outputs=self.tables,
            stamp_path=self._layout.stamp("write_tables"),
            follows=[self.runs_table],
            paths={"runs": self.runs_table, "folder": self._layout.table("")},
            data=self.collect_runs().fingerprint,
        )

    def plot_profiles(self) -> Task:
        """Draw the performance profiles."""
        return Task(
            job="plot_profiles",
            outputs=self.profiles,
            stamp_path=self._layout.stamp("plot_profiles"),
            follows=[self.runs_table],
            paths={"runs": self.runs_table, "folder": self._layout.figure("")},
            settings={"variants": self._plan.config.variants},
            data=self.collect_runs().fingerprint,
        )

    def plot_laws(self) -> Task:
        """Draw the pressure-loss laws."""
        return Task(
            job="plot_laws",
            outputs=self.law_plots,
            stamp_path=self._layout.stamp("plot_laws"),
            paths={"folder": self._layout.figure("")},
        )

    def draw_map(self) -> Task:
        """Draw one instance's best result."""
        instances, chosen = self._plan.data.instances, self._plan.config.map_instance
        instance = next(iter(instances)) if chosen is None else safe_name(chosen)
        if instance not in instances:
            raise InputError(f"the study has no instance {chosen!r}", element="map_instance")
        solves = self._plan.solves(instance)
        results = [task.outputs[0] for task in solves]
        calorific = self._layout.figures(["map_calorific"])
        return Task(
            job="draw_map",
            outputs=self.maps,
            stamp_path=self._layout.stamp("draw_map"),
            follows=[*results, self._layout.instance(instance)],
            paths={
                "instance": self._layout.instance(instance),
                "results": results,
                "pressure": [path for path in self.maps if path not in calorific],
                "calorific": calorific,
            },
            data=sorted(task.fingerprint for task in solves),
        )

    def record_provenance(self) -> Task:
        """Record the config, the inputs' checksums, versions and machines."""
        data = self._plan.data
        files = [str(file.path) for file in (data.network, data.decisions) if file is not None]
        nominations: dict[str, list[str]] = {}
        for name in data.instances.values():
            nominations.setdefault(str(data.nomination(name).path), []).append(name)
        record, page = self.provenance
        return Task(
            job="record_provenance",
            outputs=self.provenance,
            stamp_path=self._layout.stamp("record_provenance"),
            needs=[*files, *nominations],
            follows=[self.runs_table],
            paths={
                "runs": self.runs_table,
                "files": files,
                "nominations": nominations,
                "record": record,
                "page": page,
            },
            settings={"config": self._plan.config.model_dump(exclude=_OPERATING_KEYS)},
            data=self.collect_runs().fingerprint,
        )

    def partial_tables(self) -> Task:
        """Summarise the results that are there and up to date. Needs nothing, so starts nothing."""
        if self._plan.data.awaits_download:
            raise InputError("no run has finished yet: the nominations are not downloaded")
        solves = self._plan.solves()
        return Task(
            job="partial_tables",
            outputs=[],
            stamp_path=None,
            paths={
                "results": [task.outputs[0] for task in solves if task.why_outdated() is None],
                "folder": f"{self._layout.folder}/partial",
            },
            settings={"variants": self._plan.config.variants, "expected_runs": len(solves)},
        )
