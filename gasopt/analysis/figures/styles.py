"""A look for each method that does not rely on colour alone and is the same in every figure."""

from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd

# Okabe and Ito's palette for colour-blind readers, without its yellow, which fades on white.
BLUE, SKY, GREEN, ORANGE = "#0072b2", "#56b4e9", "#009e73", "#e69f00"
VERMILION, PURPLE, BLACK, GREY = "#d55e00", "#cc79a7", "#000000", "#777777"

SOLID, DASHED, DOTTED = (), (5, 2), (1, 1.4)
DASH_DOT, DASH_DOT_DOT, LONG_DASHED = (6, 1.5, 1, 1.5), (5, 1.5, 1, 1.5, 1, 1.5), (10, 2.5)


class Style(NamedTuple):
    """Colour, dash pattern and marker."""

    colour: str
    dashes: tuple[float, ...]
    marker: str

    def line(self) -> dict[str, Any]:
        """The keyword arguments of a matplotlib line."""
        dashes = (0, self.dashes) if self.dashes else "solid"
        return {"color": self.colour, "linestyle": dashes, "marker": self.marker}


# Within each of the paper's profiles, no two variants share a colour, a pattern or a marker.
_VARIANT_STYLES = {
    "minlp-sqrt": Style(SKY, DOTTED, "v"),
    "minlp-sqrt-cuts": Style(BLUE, LONG_DASHED, "^"),
    "minlp-fs": Style(ORANGE, DASHED, "D"),
    "minlp-fs-cuts": Style(VERMILION, SOLID, "s"),
    "minlp-pkr": Style(GREY, DASH_DOT_DOT, "<"),
    "minlp-pkr-cuts": Style(GREEN, DASHED, ">"),
    "nlp-sqrt": Style(PURPLE, DASH_DOT, "o"),
    "nlp-sqrt-mccormick": Style(GREEN, DOTTED, "P"),
    "nlp-fs": Style(BLACK, DOTTED, "X"),
    "nlp-pkr": Style(BLUE, DASH_DOT_DOT, "p"),
    "minlp-fs-junctions": Style(BLACK, DASHED, "H"),
    "decomposed": Style(BLACK, SOLID, "*"),
}
_MARKERS = "osD^vPX*ph<>"


def method_styles(scored: pd.DataFrame) -> dict[str, Style]:
    """Styles by method. Where a variant is run in several ways, the marker tells them apart."""
    methods = scored.drop_duplicates("method")
    spare = cycle(_spare_styles())
    variant_styles = {
        variant: _VARIANT_STYLES.get(variant) or next(spare)
        for variant in methods["variant"].unique()
    }
    styles = {run.method: variant_styles[run.variant] for run in methods.itertuples()}
    if methods["variant"].is_unique:
        return styles
    ways = {run.method: run.method.removeprefix(run.variant) for run in methods.itertuples()}
    markers = dict(zip(sorted(set(ways.values())), cycle(_MARKERS)))
    return {name: style._replace(marker=markers[ways[name]]) for name, style in styles.items()}


def _spare_styles() -> list[Style]:
    """Pairs of colour and pattern that no named variant has."""
    colours = (PURPLE, SKY, ORANGE, GREY, VERMILION, GREEN, BLUE)
    patterns = (SOLID, DASH_DOT, LONG_DASHED, DOTTED, DASHED, DASH_DOT_DOT)
    taken = {style[:2] for style in _VARIANT_STYLES.values()}
    # The counts are coprime, so stepping through both at once visits every pair.
    pairs = zip(colours * len(patterns), patterns * len(colours), strict=True)
    free = [pair for pair in pairs if pair not in taken]
    return [Style(*pair, marker) for pair, marker in zip(free, cycle("hd8H"))]
