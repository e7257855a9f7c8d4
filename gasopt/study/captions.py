"""What the report shows, and under which heading."""

from pathlib import Path
from typing import NamedTuple

from gasopt.analysis.outputs import LAW_PLOTS, PROFILES, TABLES


class Caption(NamedTuple):
    """`kind` names the file in workflow/report/ that says how to read such an output."""

    kind: str
    text: str

    @property
    def heading(self) -> str:
        """The section of the report."""
        return _HEADINGS[self.kind]


_HEADINGS = {
    "table": "Tables",
    "profile": "Performance profiles",
    "law": "Pressure-loss laws",
    "map": "Maps",
    "provenance": "Provenance",
}

_BY_FILE_NAME = {
    **{name: Caption("table", text) for name, text in TABLES.items() if name.endswith(".html")},
    "runs.csv": Caption("table", "One row per solve, from which all tables and profiles are made."),
    **{f"{stem}.png": Caption("profile", text) for stem, text in PROFILES.items()},
    **{f"{stem}.png": Caption("law", text) for stem, text in LAW_PLOTS.items()},
    "map_pressure.png": Caption("map", "Pressures and flows of one instance."),
    "map_calorific.png": Caption("map", "Calorific values and flows of one instance."),
    "map.html": Caption("map", "The same as an interactive page."),
    "provenance.html": Caption("provenance", "Machine, versions, config and input checksums."),
}


def caption_of(path: str) -> Caption | None:
    """None if the report leaves the output out."""
    return _BY_FILE_NAME.get(Path(path).name)
