"""Wait for other processes without assuming how fast the machine is."""

import time

import psutil


def eventually(condition, timeout_s=60):
    """The condition's first true value, or its last one when time is up."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return value


def has_ended(pid):
    """Whether the process is gone, or soon will be. A zombie only awaits its parent."""

    def is_gone():
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(is_gone, 20)
