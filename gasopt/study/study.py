"""The study as the rules see it: tasks turned into Snakemake's inputs, outputs and commands."""

import json
import shlex
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import ancient, report
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

from gasopt.errors import InputError
from gasopt.solvers.registry import load_solver
from gasopt.study.config_file import load_config
from gasopt.study.data import download_path
from gasopt.study.packaged import locate, workflow_root
from gasopt.study.plan import Plan
from gasopt.study.refusal import stop_on_bad_input
from gasopt.study.runs import runtime_minutes
from gasopt.study.sections import section_of
from gasopt.study.sources import PACKAGE
from gasopt.study.summaries import Summaries
from gasopt.study.task import RUNNER, Task

TaskMaker = Callable[..., Task]


class Study:
    """Reads and checks the config. Without --configfile, that is `default_config`."""

    def __init__(self, workflow: Any, default_config: str) -> None:
        self.workflow = workflow
        self._planned_at = time.time()
        self._reasons: set[str] = set()
        self._current: set[str] = set()
        # Whether Snakemake will plan further jobs once the nominations are downloaded.
        self.is_planned_in_part = False
        # Every task that Snakemake has asked about and that leaves a stamp, by its first output.
        self.tasks: dict[str, Task] = {}
        root = Path(str(workflow.basedir))
        with stop_on_bad_input():
            files = [Path(file) for file in workflow.overwrite_configfiles]
            files = files or [locate(default_config, root)]
            self.config = load_config(files, workflow.config_settings.config)
            self.plan = Plan(self.config, root)
            self.summaries = Summaries(self.plan)
            if workflow.is_main_process:
                self._check()
        # For the report, and for rules that a user adds.
        workflow.configfiles[:] = files
        workflow.config.update(self.config.model_dump())
        self.layout = self.plan.layout
        self.runtime_minutes = runtime_minutes(self.config)

    def inputs(self, make_task: TaskMaker) -> Callable[[Any], list[str]]:
        """A rule's input function. It also has Snakemake redo the job if its stamp is outdated."""

        def files(wildcards: Any) -> list[str]:
            task = self._task(make_task, wildcards)
            if task.stamp_path and task.outputs[0] not in self.tasks:
                self.tasks[task.outputs[0]] = task
                self._review(task)
            # Snakemake would take braces for wildcards. Only a user's own files can have any.
            needs = [path for path in task.needs if "{" not in path and "}" not in path]
            if needs and task.outputs[0] in self._current:
                # Remaking a missing input would redo the job even if that input is ancient.
                needs = [ancient(path) for path in needs if Path(path).exists()]
            return [*needs, *task.follows]

        return files

    def command(self, make_task: TaskMaker) -> Callable[[Any, Any], str]:
        """A rule's shell command, but for the log."""

        # Snakemake ignores changes to a param that takes `input`. The stamp covers those that
        # matter, and the interpreter's path or the time of planning must cause no rerun.
        def text(wildcards: Any, input: Any) -> str:
            task = self._task(make_task, wildcards)
            order = {
                "arguments": task.paths | task.settings,
                "modules": task.modules,
                "stamp": task.stamp,
                "stamp_path": task.stamp_path and str(task.stamp_path),
                "planned_at": self._planned_at,
            }
            return f'<<<{shlex.quote(json.dumps(order))} {self._python()} {task.job} "$PPID"'

        return text

    def models(self, wildcards: Any) -> list[str]:
        """An input function for all model files."""
        self._await_download()
        with stop_on_bad_input():
            return self.plan.models()

    def results(self, wildcards: Any) -> list[str]:
        """An input function for all results, so that a deleted one is solved again."""
        self._await_download()
        with stop_on_bad_input():
            return [task.outputs[0] for task in self.plan.solves()]

    def licences(self, wildcards: Any) -> int:
        """A resource function: how many licences a solve takes."""
        return int(_needs_licence(wildcards.solver))

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        """A resource function: twice as much on each retry."""
        return int(self.config.memory_mb * 2 ** (attempt - 1))

    def reported(self, paths: list[str]) -> list[str]:
        """The outputs, with those that belong in the report marked."""
        marked = []
        for path in paths:
            if section := section_of(path):
                path = report(
                    path,
                    caption=f"../report/{section.guide}.rst",
                    category=section.heading,
                    labels={"name": Path(path).stem},
                )
            marked.append(path)
        return marked

    def _check(self) -> None:
        from gasopt.methods.validate import validate_method  # imports Pyomo, so not on a node

        for settings in self.plan.runs.values():
            validate_method(settings, self.config.physics)
        if not self.plan.data.awaits_download:
            self.summaries.draw_map()

    def _task(self, make_task: TaskMaker, wildcards: Any) -> Task:
        summaries = self.summaries
        if getattr(make_task, "__self__", None) is summaries and make_task not in (
            summaries.plot_laws,
            summaries.partial_tables,
        ):
            self._await_download()
        with stop_on_bad_input():
            return make_task(**wildcards)

    def _await_download(self) -> None:
        """A sample is drawn from the archive's listing, so planning goes on once it is there."""
        if (remote := self.plan.data.remote_nominations) and self.plan.data.awaits_download:
            self.is_planned_in_part = True
            # Else tables made before the download was deleted would pass for current ones.
            self.workflow.dag.forcefiles.add(str(download_path(remote)))
            self.workflow.globals["checkpoints"].fetch.get(file=remote.file_name)
            raise InputError("disappeared after its download", file=download_path(remote))

    def _review(self, task: Task) -> None:
        """Note a task whose outputs count, or have Snakemake redo it if they are outdated."""
        output, dag = task.outputs[0], self.workflow.dag
        if not self.workflow.is_main_process or not Path(output).exists():
            return
        with stop_on_bad_input():
            reason = task.why_outdated()
        if reason is None and self.config.retry_errors and _ended_in_error(task):
            reason = "retry_errors is set"
        if reason is None:
            forced_rules = {rule.name for rule in dag.forcerules}
            if task.job not in forced_rules and output not in dag.forcefiles:
                self._current.add(output)
            return
        dag.forcefiles.update(task.outputs)
        if (line := f"Redoing {task.job} where {reason}.") not in self._reasons:
            self._reasons.add(line)
            logger.info(line)

    def _python(self) -> str:
        """`exec` makes the job Snakemake's own child; -P hides code in the working folder."""
        deployment = self.workflow.deployment_settings.deployment_method
        python = "python" if DeploymentMethod.CONDA in deployment else sys.executable
        command = f"exec {shlex.quote(python)} -P -m {RUNNER}"
        if workflow_root() != PACKAGE.parent:
            return command
        # Not the installed package but the one beside the Snakefile.
        folder = shlex.quote(str(PACKAGE.parent))
        return f"PYTHONPATH={folder}${{PYTHONPATH:+:$PYTHONPATH}} {command}"


@cache
def _needs_licence(solver: str) -> bool:
    return load_solver(solver).needs_licence


def _ended_in_error(task: Task) -> bool:
    if task.job != "solve":
        return False
    try:
        return bool(json.loads(Path(task.outputs[0]).read_bytes())["status"] == "error")
    except (ValueError, KeyError):
        return True
