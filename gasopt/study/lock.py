"""One run at a time per study. Unlike Snakemake's lock, this one ends with its process."""

import errno
import fcntl
import os
from pathlib import Path

from gasopt.errors import InputError


def lock_study(folder: Path) -> bool:
    """Hold the lock until this process ends. False if the file system has no locks."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(
                "this study is running already; the target partial_tables shows how far it is",
                file=folder,
            ) from None
        return False
    return True
