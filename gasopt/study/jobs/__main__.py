"""Run one task: `python -m gasopt.study.jobs JOB PARENT_PID LOG`, with its order on stdin."""

import ctypes
import importlib
import json
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from gasopt.atomic import write_text
from gasopt.errors import InputError
from gasopt.study.jobs.deferred import UNUSED_BY_MODELS, defer_import
from gasopt.study.jobs.exits import BAD_INPUT_PREFIX, FAILURE_PREFIX, JobFailedError
from gasopt.study.sources import PACKAGE, code_digest, modified_since

_PR_SET_PDEATHSIG = 1


def main(job: str, parent_pid: str, log_path: str) -> int:
    """Do the work, then stamp it. A failure's cause is the last line of the log."""
    _die_with(int(parent_pid))
    order = json.load(sys.stdin)
    terminal = os.fdopen(os.dup(2), "w", buffering=1, errors="replace")
    log = os.open(log_path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    if job != "fetch":  # its progress bar belongs on the terminal
        os.dup2(log, 2)
    try:
        if progress := _perform(job, order):
            print(progress, file=terminal)
    except KeyboardInterrupt:
        return 130
    except InputError as error:
        cause, status = f"{BAD_INPUT_PREFIX}{error}", 2
    except (JobFailedError, OSError) as error:
        cause, status = f"{FAILURE_PREFIX}{error}", 1
    except Exception as error:
        traceback.print_exc()
        cause, status = f"{FAILURE_PREFIX}{error!r}; see {log_path}", 1
    else:
        return 0
    try:
        os.write(log, f"{' '.join(cause.splitlines())}\n".encode(errors="replace"))
    except OSError:
        with suppress(OSError):
            print(cause, file=terminal)  # the disk is full
    return status


def _perform(job: str, order: dict[str, Any]) -> str | None:
    if stamp_path := order["stamp_path"]:
        Path(stamp_path).unlink(missing_ok=True)
        _refuse_edited_code(order)
    for name in UNUSED_BY_MODELS if job in ("solve", "build_model") else ():
        defer_import(name)
    module = importlib.import_module(f"gasopt.study.jobs.{job}")
    progress: str | None = module.run(**order["arguments"])
    if stamp_path:
        write_text(stamp_path, json.dumps(order["stamp"]))
    return progress


def _refuse_edited_code(order: dict[str, Any]) -> None:
    """Otherwise one table could mix two versions of a formulation."""
    # Following the imports again takes a fifth of a second, so first look for any change at all.
    if not modified_since(order["planned_at"], PACKAGE.rglob("*.py")):
        return
    if code_digest(tuple(order["modules"])) != order["stamp"]["code"]:
        raise JobFailedError("the code was edited while the study ran; run the same command again")


def _die_with(parent_pid: int) -> None:
    """End when Snakemake does, even by kill -9. A solver's process in turn ends with this one."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "linux":
        threading.Thread(target=watch, daemon=True).start()
        return
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    if os.getppid() != parent_pid:
        os._exit(1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
