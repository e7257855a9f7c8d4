"""What the report shows, and under which heading."""

from pathlib import Path

from gasopt.analysis.outputs import LAW_PLOTS, PROFILES, TABLES

_MAP = "The best result for one instance, coloured by {}. Line widths show flows."

# By file name: heading and caption.
REPORTED = {
    **{name: ("Tables", caption) for name, caption in TABLES.items() if name.endswith(".html")},
    "runs.csv": ("Tables", "One row per solve. All other tables and the profiles come from it."),
    **{f"{stem}.png": ("Performance profiles", caption) for stem, caption in PROFILES.items()},
    **{f"{stem}.png": ("Pressure-loss laws", caption) for stem, caption in LAW_PLOTS.items()},
    "map_pressure.png": ("Maps", _MAP.format("pressure")),
    "map_calorific.png": ("Maps", _MAP.format("calorific value")),
    "map.html": ("Maps", "The same result as an interactive page."),
    "provenance.html": ("Provenance", "Machine, versions, configuration and input checksums."),
}


def caption_of(path: str) -> tuple[str, str] | None:
    """The heading and caption of an output, or None if the report leaves it out."""
    return REPORTED.get(Path(path).name)
