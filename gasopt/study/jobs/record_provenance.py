"""Record what a study was made from: config, input checksums, versions and machines."""

import hashlib
import json
import os
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from jinja2 import Environment

from gasopt.analysis.runs import read_runs
from gasopt.atomic import write_text
from gasopt.gaslib.archive import Archive

FORMAT_VERSION = 1

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Provenance</title><style>
body { font: 14px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff; margin: 1.5rem }
h2 { font-size: 1.1rem; margin: 1.2rem 0 .3rem } th { text-align: left; font-weight: normal }
th, td { padding: .1rem 1.5rem .1rem 0; vertical-align: top } td { font-family: monospace }
</style></head><body>
{% for title, rows in sections.items() %}<h2>{{ title }}</h2><table>
{% for name, value in rows.items() %}<tr><th scope="row">{{ name }}</th><td>{{ value }}</td></tr>
{% endfor %}</table>{% endfor %}
</body></html>
"""


def run(
    *,
    runs: str,
    files: list[str],
    nominations: dict[str, list[str]],
    record: str,
    page: str,
    config: dict[str, Any],
) -> None:
    """`nominations` holds the names used from each file, folder or zip."""
    frame = read_runs(runs)
    solvers = frame[frame["solver_version"] != ""].groupby("solver")["solver_version"].unique()
    versions = _package_versions() | {name: ", ".join(used) for name, used in solvers.items()}
    machine = {
        "solves ran on": "; ".join(sorted(set(frame["machine"]))),
        "workflow ran on": f"{platform.platform()}, {os.cpu_count()} logical cores",
    }
    checksums = _checksums(files, nominations)
    document = {"config": config, "sha256": checksums, "versions": versions, "machine": machine}
    write_text(record, json.dumps({"format_version": FORMAT_VERSION} | document, indent=1) + "\n")
    sections = {
        "Machine": machine,
        "Versions": versions,
        "Configuration, with defaults and overrides": {
            key: json.dumps(value, ensure_ascii=False) for key, value in config.items()
        },
        "SHA-256 of the inputs": checksums,
    }
    write_text(page, Environment(autoescape=True).from_string(_PAGE).render(sections=sections))


def _checksums(files: list[str], nominations: dict[str, list[str]]) -> dict[str, str]:
    checksums = {
        Path(file).name: hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files
    }
    for source, names in nominations.items():
        with Archive(source) as archive:
            members = archive.members_by_stem(".scn")
            for name in names:
                checksums[f"{name}.scn"] = hashlib.sha256(archive.read(members[name])).hexdigest()
    return checksums


def _package_versions() -> dict[str, str]:
    try:
        requirements = metadata.requires("gasopt") or []
    except metadata.PackageNotFoundError:  # a checkout that is on the path but not installed
        requirements = ["snakemake", "pyomo"]
    needed = [re.split(r"[^\w-]", line)[0] for line in requirements if "extra ==" not in line]
    versions = {"python": platform.python_version()}
    for name in ("gasopt", *needed):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return versions
