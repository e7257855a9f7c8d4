"""GasLib's files for the benchmark, fetched once into the studies' download folder."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gasopt.gaslib.archive import Archive
from gasopt.gaslib.catalogue import lookup
from gasopt.gaslib.cdf import read_decisions
from gasopt.gaslib.download import extract, fetch
from gasopt.gaslib.net import read_network
from gasopt.gaslib.scn import parse_nomination
from gasopt.network.build import build_instance
from gasopt.network.instance import Instance, InstanceSettings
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

    def instances(self, names: list[str], settings: InstanceSettings) -> list[Instance]:
        """Read the network afresh, and those nominations."""
        network = read_network(self.network_path)
        uses_decisions = settings.physics == "operational" and lookup(self.name).has_decisions
        decisions_path = self.network_path.with_suffix(".cdf")
        groups = read_decisions(decisions_path, network) if uses_decisions else ()
        with Archive(self.nominations_path) as archive:
            members = archive.members_by_stem(".scn")
            nominations = [parse_nomination(archive.read(members[n]), f"{n}.scn") for n in names]
        return [build_instance(network, nomination, settings, groups) for nomination in nominations]


def paper_instances() -> tuple[list[str], float]:
    """The names of the paper's nominations, and the scale of their flows."""
    config = load_config([workflow_root() / "config/paper.yaml"])
    return list(config.instances or ()), config.scale
