"""Combine the network and one nomination into an instance: scaled, balanced, in model units."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from gasopt.errors import InputError
from gasopt.gaslib.archive import Archive
from gasopt.gaslib.cdf import read_decisions
from gasopt.gaslib.net import read_network
from gasopt.gaslib.scn import parse_nomination
from gasopt.network.build import build_instance
from gasopt.network.instance import InstanceSettings
from gasopt.network.storage import write_instance


def run(
    *,
    network: str,
    decisions: str | None,
    nominations: str,
    name: str,
    output: str,
    settings: dict[str, Any],
) -> None:
    """`nominations` is the file, folder or zip that holds the nomination called `name`."""
    graph = read_network(network)
    with Archive(nominations) as archive:
        if (member := archive.members_by_stem(".scn").get(name)) is None:
            raise InputError(f"there is no nomination {name!r}", file=nominations)
        nomination = parse_nomination(archive.read(member), archive.label(member))
    groups = read_decisions(decisions, graph) if decisions else ()
    instance = build_instance(graph, nomination, InstanceSettings(**settings), groups)
    files = instance.input_files | ({"decisions": Path(decisions).name} if decisions else {})
    write_instance(replace(instance, name=name, input_files=files), output)
    print(*instance.notes, sep="\n")
