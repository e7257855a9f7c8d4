"""Download one of GasLib's files."""

from typing import Any

from gasopt.gaslib.catalogue import Remote
from gasopt.gaslib.download import fetch


def run(*, remote: dict[str, Any], output: str) -> None:
    """With retries, and only if the checksums match."""
    fetch(Remote(**remote), output)
