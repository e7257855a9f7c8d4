"""Which outputs the report shows, and where. Each table and figure carries its own caption."""

from pathlib import Path
from typing import NamedTuple

from gasopt.analysis.outputs import LAW_PLOTS, PROFILES, TABLES


class Section(NamedTuple):
    """`guide` names the file in workflow/report/ that says how to read these outputs."""

    heading: str
    guide: str
    files: list[str]


_SECTIONS = (
    Section("Tables", "table", ["runs.csv", *(name for name in TABLES if name.endswith(".html"))]),
    Section("Performance profiles", "profile", [f"{stem}.png" for stem in PROFILES]),
    Section("Pressure-loss laws", "law", [f"{stem}.png" for stem in LAW_PLOTS]),
    Section("Maps", "map", ["map_pressure.png", "map_calorific.png", "map.html"]),
    Section("Provenance", "provenance", ["provenance.html"]),
)


def section_of(path: str) -> Section | None:
    """None if the report leaves the output out."""
    return next((section for section in _SECTIONS if Path(path).name in section.files), None)
