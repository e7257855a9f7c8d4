"""Which network and nominations a study uses, and where their files are."""

import difflib
import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gasopt.errors import InputError
from gasopt.gaslib.archive import Archive
from gasopt.gaslib.catalogue import CATALOGUE, Remote
from gasopt.gaslib.cdf import find_decisions
from gasopt.gaslib.sample import sample_names
from gasopt.study.config import StudyConfig
from gasopt.study.packaged import locate
from gasopt.study.sources import file_digest

DOWNLOADS = Path("resources", "downloads")
REMOTES = {
    remote.file_name: remote
    for entry in CATALOGUE.values()
    for remote in (entry.network, entry.nominations)
}
SAFE_NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}"


def download_path(remote: Remote) -> Path:
    """Where a download lands, for all studies to share."""
    return DOWNLOADS / remote.file_name


def safe_name(name: str) -> str:
    """A file name for an instance that means nothing to a shell, to Snakemake or to Slurm."""
    if re.fullmatch(SAFE_NAME, name):
        return name
    mark = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:80]}-{mark}"


@dataclass(frozen=True)
class DataFile:
    """A file and what identifies its content, which for a download is known beforehand."""

    path: Path
    identity: str
    is_fetched: bool = False


class StudyData:
    """The inputs that a config names. GasLib's own are unpacked into `unpacked`."""

    def __init__(self, config: StudyConfig, unpacked: Path, workflow_root: Path) -> None:
        self._config, self._unpacked, self._root = config, unpacked, workflow_root
        self.gaslib = CATALOGUE.get(config.network)
        self._identities: dict[str, DataFile] = {}
        self.network = self._network()
        self.decisions = self._decisions()
        # The download that holds the nominations, unless they are local.
        self.remote_nominations: Remote | None = None
        if config.nominations is not None:
            self._sources = [self._existing("nominations", path) for path in config.nominations]
        elif self.gaslib is not None:
            self.remote_nominations = self.gaslib.nominations
            self._sources = [download_path(self.remote_nominations)]
        else:
            raise InputError("name a .scn file, a folder or a zip", element="nominations")

    @property
    def is_downloaded(self) -> bool:
        """Whether the nominations can be listed now."""
        return all(source.exists() for source in self._sources)

    @property
    def awaits_download(self) -> bool:
        """Whether even the names of the instances are unknown so far."""
        return self._config.instances is None and not self.is_downloaded

    @cached_property
    def instances(self) -> dict[str, str]:
        """The chosen nominations' names, by their safe names."""
        config = self._config
        if config.instances is not None:
            names = self._named(config.instances)
        elif config.count is None and config.base_scenario is None:
            names = list(self._members)
        else:
            names = self._sampled()
        return {safe_name(name): name for name in names}

    def nomination(self, name: str) -> DataFile:
        """The file, folder or zip that holds a nomination, and the nomination's identity."""
        if self.remote_nominations is not None:
            identity = f"{self.remote_nominations.file_name} {name}"
            return DataFile(self._sources[0], identity, is_fetched=True)
        if name not in self._identities:
            archive, member = self._members[name]
            digest = hashlib.sha256(archive.read(member)).hexdigest()
            self._identities[name] = DataFile(archive.path, digest)
        return self._identities[name]

    def unpacked(self, suffix: str) -> Path:
        """Where the member of a GasLib download with this suffix goes."""
        assert self.gaslib is not None
        return (self._unpacked / self.gaslib.network.file_name).with_suffix(suffix)

    def _named(self, listed: list[str]) -> list[str]:
        base, count = self._config.base_scenario, self._config.count
        names = list(dict.fromkeys([base, *listed] if base else listed))
        if count is not None and count > len(names):
            raise InputError(f"{count} is more than the {len(names)} listed", element="count")
        for name in names if self.is_downloaded else ():
            self._require("base_scenario" if name == base else "instances", name)
        return names[:count]

    def _sampled(self) -> list[str]:
        config, available = self._config, len(self._members)
        base, count = config.base_scenario, config.count or available
        if base is None and self.gaslib is not None and self.remote_nominations is not None:
            base = self.gaslib.base_scenario
        if base is not None:
            self._require("base_scenario", base)
        if count > available:
            raise InputError(f"{count} is more than the {available} nominations", element="count")
        return sample_names(self._members, count - (base is not None), config.sample_seed, base)

    def _require(self, key: str, name: str) -> None:
        if name not in self._members:
            close = difflib.get_close_matches(name, self._members, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"there is no nomination {name!r}{hint}", element=key)

    @cached_property
    def _members(self) -> dict[str, tuple[Archive, str]]:
        members: dict[str, tuple[Archive, str]] = {}
        for source in self._sources:
            archive = Archive(source)
            if not (found := archive.members_by_stem(".scn")):
                raise InputError(f"found no .scn file in {source}", element="nominations")
            for name, member in found.items():
                if name in members:
                    both = f"{members[name][0].path} and {source}"
                    raise InputError(f"{both} both hold {name!r}", element="nominations")
                members[name] = archive, member
        return members

    def _network(self) -> DataFile:
        if self.gaslib is not None:
            checksum = self.gaslib.network.sha256[".net"]
            return DataFile(self.unpacked(".net"), checksum, is_fetched=True)
        path = locate(self._config.network, self._root)
        if not path.is_file():
            raise InputError(
                f"{self._config.network!r} is neither a file nor one of {', '.join(CATALOGUE)}",
                element="network",
            )
        return DataFile(path, file_digest(path))

    def _decisions(self) -> DataFile | None:
        config = self._config
        if config.physics != "operational":
            if config.decisions is not None:
                raise InputError("only `physics: operational` uses them", element="decisions")
            return None
        if config.decisions is None and self.gaslib is not None:
            checksum = self.gaslib.network.sha256.get(".cdf")
            return DataFile(self.unpacked(".cdf"), checksum, is_fetched=True) if checksum else None
        if config.decisions is None:
            path = find_decisions(self.network.path)
        elif not (path := self._existing("decisions", config.decisions)).is_file():
            raise InputError(f"{config.decisions!r} is not a file", element="decisions")
        return DataFile(path, file_digest(path)) if path else None

    def _existing(self, key: str, name: str) -> Path:
        if not (path := locate(name, self._root)).exists():
            raise InputError(f"there is no file or folder {name!r}", element=key)
        return path
