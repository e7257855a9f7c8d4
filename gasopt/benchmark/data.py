"""GasLib's files for the benchmark, fetched once into the studies' download folder."""

import contextlib
import os
import re
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from gasopt.atomic import write_bytes
from gasopt.benchmark.errors import SkippedError
from gasopt.benchmark.problems import Problem, Problems
from gasopt.gaslib.archive import Archive
from gasopt.gaslib.catalogue import GASLIB_2607, lookup
from gasopt.gaslib.cdf import read_decisions
from gasopt.gaslib.download import MIRROR_VARIABLE, DownloadError, extract, fetch
from gasopt.gaslib.net import read_network
from gasopt.gaslib.scn import parse_nomination, read_nomination
from gasopt.network.instance import InstanceSettings
from gasopt.study.config_file import load_config
from gasopt.study.data import download_path
from gasopt.study.packaged import workflow_root


@dataclass(frozen=True)
class Library:
    """One GasLib network with its nominations."""

    name: str
    folder: Path

    @cached_property
    def network_path(self) -> Path:
        """The .net file, with its .cdf beside it if there is one."""
        remote = lookup(self.name).network
        download = fetch(remote, download_path(remote))
        for suffix in remote.sha256:
            extract(remote, download, suffix, self.folder / f"{self.name}{suffix}")
        return self.folder / f"{self.name}.net"

    @cached_property
    def nominations_path(self) -> Path:
        """The archive of .scn files."""
        remote = lookup(self.name).nominations
        return fetch(remote, download_path(remote))

    def names(self) -> list[str]:
        """All nominations."""
        with Archive(self.nominations_path) as archive:
            return sorted(archive.members_by_stem(".scn"))

    def problems(self, names: list[str], settings: InstanceSettings) -> Problems:
        """Those nominations. The network is read now, and each nomination when it is asked for."""
        network, archive_path = read_network(self.network_path), self.nominations_path
        uses_decisions = settings.physics == "operational" and lookup(self.name).has_decisions
        decisions_path = self.network_path.with_suffix(".cdf")
        groups = read_decisions(decisions_path, network) if uses_decisions else ()
        with Archive(archive_path) as archive:
            members = archive.members_by_stem(".scn")

        def load(name: str) -> Problem:
            with Archive(archive_path) as archive:
                nomination = parse_nomination(archive.read(members[name]), f"{name}.scn")
            return Problem(network, nomination, settings, groups)

        return {name: partial(load, name) for name in names}


def gaslib_2607(folder: Path, settings: InstanceSettings) -> Problems:
    """GasLib-2607 without its speed limits, and its one nomination."""
    download, cause = download_path(GASLIB_2607), f"{MIRROR_VARIABLE} is not set"
    if not download.exists() and os.environ.get(MIRROR_VARIABLE, "").strip():
        cause = f"the mirror did not deliver {GASLIB_2607.path}"
        with contextlib.suppress(DownloadError):
            fetch(GASLIB_2607, download)
    if not download.exists():
        raise SkippedError(
            f"GasLib-2607 could not be fetched: its path on GasLib's site is unknown, and {cause}. "
            f"Save its archive as {download.absolute()}"
        )
    net, scn = folder / "GasLib-2607.net", folder / "GasLib-2607.scn"
    for path in (net, scn):
        extract(GASLIB_2607, download, path.suffix, path)
    write_bytes(net, re.sub(rb"<speedLimit [^>]*/>", b"", net.read_bytes()))
    return {scn.stem: lambda: Problem(read_network(net), read_nomination(scn), settings)}


def paper_instances() -> tuple[list[str], float]:
    """The names of the paper's nominations, and the scale of their flows."""
    config = load_config([workflow_root() / "config/paper.yaml"])
    return list(config.instances or ()), config.scale
