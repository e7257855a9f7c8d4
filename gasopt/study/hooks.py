"""What happens before a study's first job and after its last. Dry runs and reports skip this."""

import csv
import json
import sys
from collections import Counter
from pathlib import Path

from snakemake.logging import logger

from gasopt.atomic import write_text
from gasopt.errors import InputError
from gasopt.solvers.registry import load_solver
from gasopt.study.jobs.exits import BAD_INPUT_PREFIX, FAILURE_PREFIX
from gasopt.study.lock import lock_study
from gasopt.study.refusal import BAD_INPUT_STATUS, complain, stop_on_bad_input
from gasopt.study.study import Study

_CAUSES_SHOWN = 10


def before_jobs(study: Study) -> None:
    """Stop if the study cannot be finished here, or is running already."""
    workflow, folder = study.workflow, Path(study.layout.folder)
    jobs = list(workflow.dag.needrun_jobs())
    if all(job.rule.name == "partial_tables" for job in jobs):
        return
    with stop_on_bad_input():
        solvers = {job.wildcards.solver for job in jobs if job.rule.name == "solve"}
        if study.is_planned_in_part:
            solvers = set(study.config.solver)
        if solvers and not workflow.touch:
            _check_solvers(study, sorted(solvers))
        if not workflow.local_exec and " " in sys.executable:
            raise InputError(
                "Snakemake cannot start cluster jobs with a Python whose path holds a space; "
                "create the environment elsewhere",
                file=sys.executable,
            )
        if not lock_study(folder):
            logger.warning("This file system has no locks: do not start the study twice.")
    for leftover in folder.glob("*/**/.partial-*"):
        if leftover.relative_to(folder).parts[0] != "partial":
            leftover.unlink(missing_ok=True)
    if workflow.local_exec:
        _lighten_scheduler(study)


def after_success(study: Study) -> None:
    """Say where the results are, or under --touch accept them as they are."""
    rules = {job.rule.name for job in study.workflow.dag.needrun_jobs(exclude_finished=False)}
    if study.workflow.touch:
        for task in study.tasks.values():
            if task.stamp_path and all(Path(output).exists() for output in task.outputs):
                write_text(task.stamp_path, json.dumps(task.stamp))
    elif "write_tables" in rules:
        _print_outcome(study)


def after_failure(study: Study) -> None:
    """Repeat each cause as the last lines, where it is seen. Bad input gives exit status 2."""
    jobs = [
        job
        for failed in study.workflow.scheduler.failed
        for job in (failed if failed.is_group() else [failed])
    ]
    causes = sorted({_last_line(Path(log)) for job in jobs for log in job.log})
    known = [cause for cause in causes if cause.startswith((BAD_INPUT_PREFIX, FAILURE_PREFIX))]
    for cause in known[:_CAUSES_SHOWN]:
        complain(cause.removeprefix(BAD_INPUT_PREFIX).removeprefix(FAILURE_PREFIX))
    if len(known) > _CAUSES_SHOWN:
        complain(f"{len(known) - _CAUSES_SHOWN} more in {study.layout.folder}/logs")
    if known and all(cause.startswith(BAD_INPUT_PREFIX) for cause in known):
        sys.exit(BAD_INPUT_STATUS)


def _check_solvers(study: Study, solvers: list[str]) -> None:
    for solver in solvers:
        load_solver(solver).version()
    threads = study.config.threads
    if threads > study.workflow.cores:
        cause = f"each solve asks for {threads}, but --cores is {study.workflow.cores}"
        raise InputError(cause, element="threads")


def _lighten_scheduler(study: Study) -> None:
    """Keep Snakemake from taking a core away from the solves that are being timed.

    Its rate limiter adds a timer with each finished job that fires every second from then on,
    and on each firing it weighs every waiting job anew.
    """
    scheduler = study.workflow.scheduler
    scheduler.job_rate_limiter = None
    if not scheduler.subsample and not study.workflow.dag.prioritytargetjobs:
        scheduler.subsample = max(16, 2 * study.workflow.cores)


def _print_outcome(study: Study) -> None:
    with open(study.summaries.runs_table, newline="", encoding="utf-8") as stream:
        statuses = Counter(row["status"] for row in csv.DictReader(stream))
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    logger.info(f"Runs: {counts}. Tables and figures are in {study.layout.folder}.")
    if statuses["error"]:
        logger.warning(
            f"The logs of the errors are in {study.layout.folder}/logs/solve. "
            "Add `--config retry_errors=true` to solve only those again."
        )


def _last_line(log: Path) -> str:
    try:
        return log.read_text(errors="replace").rstrip().rpartition("\n")[2]
    except OSError:
        return ""
