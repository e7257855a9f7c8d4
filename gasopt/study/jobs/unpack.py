"""Take the network out of its download. Also checks downloads that were put in place by hand."""

from pathlib import Path
from typing import Any

from gasopt.gaslib.catalogue import Remote
from gasopt.gaslib.download import extract, verify


def run(*, downloads: list[str], remotes: list[dict[str, Any]], outputs: list[str]) -> None:
    """The first download holds the outputs."""
    for remote, download in zip(remotes, downloads, strict=True):
        verify(Remote(**remote), download)
    for output in outputs:
        extract(Remote(**remotes[0]), downloads[0], Path(output).suffix, output)
