"""A study's tasks up to the solves. Each method takes the wildcards of the rule of its name."""

from dataclasses import asdict, fields
from pathlib import Path

from gasopt.errors import InputError
from gasopt.network.instance import InstanceSettings
from gasopt.study.config import StudyConfig
from gasopt.study.data import REMOTES, StudyData, download_path
from gasopt.study.jobs.solve_settings import to_values
from gasopt.study.layout import Layout
from gasopt.study.runs import Run, model_settings, planned_runs, solve_settings
from gasopt.study.task import Task


class Plan:
    """Makes each task once: Snakemake asks for it many times."""

    def __init__(self, config: StudyConfig, workflow_root: Path) -> None:
        self.config = config
        self.layout = Layout(f"results/{config.name}")
        self.data = StudyData(config, Path(self.layout.folder, "network"), workflow_root)
        self.runs = {run: solve_settings(config, run) for run in planned_runs(config)}
        self._values = {run: to_values(settings) for run, settings in self.runs.items()}
        self._modules = {run: tuple(settings.modules()) for run, settings in self.runs.items()}
        self._models = {
            variant: (to_values(model_settings(config, variant)), tuple(recipe.modules()))
            for variant in config.variants
            if (recipe := config.recipe(variant))
        }
        self._instances: dict[str, Task] = {}
        self._solves: dict[tuple[str, Run], Task] = {}

    def fetch(self, file: str) -> Task:
        """Download a file. Once there, it is never outdated, since its checksums are pinned."""
        output = str(download_path(REMOTES[file]))
        return Task(
            job="fetch",
            outputs=[output],
            stamp_path=None,
            paths={"output": output, "remote": asdict(REMOTES[file])},
        )

    def unpack(self) -> Task:
        """Unpack a GasLib network."""
        assert self.data.gaslib is not None
        remotes = [self.data.gaslib.network]
        if self.data.remote_nominations not in (None, remotes[0]):
            remotes.append(self.data.gaslib.nominations)
        downloads = [str(download_path(remote)) for remote in remotes]
        suffixes = [".net", ".cdf"] if self.data.gaslib.has_decisions else [".net"]
        outputs = [str(self.data.unpacked(suffix)) for suffix in suffixes]
        return Task(
            job="unpack",
            outputs=outputs,
            stamp_path=self.layout.stamp("unpack"),
            follows=downloads,
            paths={"downloads": downloads, "outputs": outputs},
            settings={"remotes": [asdict(remote) for remote in remotes]},
        )

    def write_instance(self, instance: str) -> Task:
        """Convert one nomination."""
        if instance in self._instances:
            return self._instances[instance]
        if (name := self.data.instances.get(instance)) is None:
            raise InputError(f"the study has no instance {instance!r}")
        network, decisions = self.data.network, self.data.decisions
        nomination = self.data.nomination(name)
        files = [file for file in (network, decisions, nomination) if file is not None]
        output = self.layout.instance(instance)
        values = {each.name: getattr(self.config, each.name) for each in fields(InstanceSettings)}
        task = self._instances[instance] = Task(
            job="write_instance",
            outputs=[output],
            stamp_path=self.layout.stamp("write_instance", instance),
            needs=[str(file.path) for file in files if not file.is_fetched],
            follows=[str(file.path) for file in files if file.is_fetched],
            paths={
                "network": str(network.path),
                "decisions": str(decisions.path) if decisions else None,
                "nominations": str(nomination.path),
                "output": output,
            },
            settings={"name": name, "settings": values},
            data=[file.identity for file in files],
        )
        return task

    def build_model(self, instance: str, variant: str) -> Task:
        """Write one model file."""
        if variant not in self._models:
            raise InputError(f"the study has no model file for {variant!r}")
        values, modules = self._models[variant]
        source = self.write_instance(instance)
        suffix = self.config.model_format
        output = self.layout.model(instance, variant, suffix)
        return Task(
            job="build_model",
            outputs=[output],
            stamp_path=self.layout.stamp("build_model", instance, variant, suffix),
            needs=source.outputs,
            paths={"instance": source.outputs[0], "output": output},
            settings={"settings": values},
            data=source.fingerprint,
            extra_modules=modules,
        )

    def solve(self, instance: str, variant: str, solver: str, seed: int | str) -> Task:
        """Solve one instance once."""
        run = Run(variant, solver, int(seed))
        if (instance, run) in self._solves:
            return self._solves[instance, run]
        if run not in self.runs:
            raise InputError(f"the study does not run {variant} on {solver} with seed {seed}")
        source = self.write_instance(instance)
        output = self.layout.result(instance, variant, solver, seed)
        log = self.layout.log("solve", instance, variant, solver, seed)
        task = self._solves[instance, run] = Task(
            job="solve",
            outputs=[output],
            stamp_path=self.layout.stamp("solve", instance, variant, solver, seed),
            needs=source.outputs,
            paths={"instance": source.outputs[0], "output": output, "log": log},
            settings={"settings": self._values[run]},
            data=source.fingerprint,
            extra_modules=self._modules[run],
        )
        return task

    def solves(self, instance: str | None = None) -> list[Task]:
        """The solves of one instance, or of all."""
        return [
            self.solve(name, run.variant, run.solver, run.seed)
            for name in (self.data.instances if instance is None else [instance])
            for run in self.runs
        ]

    def models(self) -> list[str]:
        """The model files."""
        return [
            self.layout.model(instance, variant, self.config.model_format)
            for instance in self.data.instances
            for variant in self._models
        ]
