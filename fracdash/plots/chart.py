"""One description of a figure, from which the screen, print and CSV versions are all made.

Text is plain Unicode, except that _{..} and ^{..} mark a subscript and a superscript.
"""

import html
import re
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.schemes.catalogue import EXPLICIT_METHODS, METHODS
from fracdash.core.schemes.method import Scheme

SCRIPT = re.compile(r"([_^])\{([0-9A-Za-zα-ω+−./=]+)\}")
INK, GREY, FAINT = "#1b2430", "#8b95a2", "#e6e9ee"
BLUE, RED, AMBER = "#0072B2", "#B3261E", "#B45F00"
# From Okabe and Ito's and Paul Tol's colour-blind-safe sets; the clearest go to the paper's five.
# The pale ones are darkened to a contrast of 3:1 with white.
_METHOD_COLOURS = (
    *("#0072B2", "#D55E00", "#332288", "#8F8F2E", "#379788", "#882255"),
    *("#CC79A7", "#117733", "#AA4499", "#009E73", "#BF8400", "#3399D6"),
)
_EXPLICIT_COLOURS = "#E7298A", "#7B3FE4", "#8C564B"
_OWN_METHOD_COLOUR = "#661100"
COMPONENT_COLOURS = ("#4477AA", "#EE6677", "#228833", "#A08F1F", "#2A9CC4", "#AA3377")
# Stroke and gap, in pixels. Curves that differ in colour differ in these too.
Dash = Literal["solid", "dash", "dot"] | tuple[int, ...]
_PATTERNS: tuple[Dash, ...] = (
    *("solid", (14, 4), (9, 3, 2, 3), (4, 2), (9, 3, 2, 3, 2, 3), (2, 6), (18, 3, 6, 3)),
    *((6, 2, 6, 8), (2, 2, 2, 8), (18, 3, 2, 3), (12, 10), (9, 2, 2, 2, 2, 2, 2, 2), (24, 4)),
)
Marker = Literal["disc", "ring", "diamond", "cross"]
MARKERS: tuple[Marker, ...] = get_args(Marker)


def dash_of(place: int) -> Dash:
    return _PATTERNS[place % len(_PATTERNS)]


def colour_of(scheme: Scheme) -> str:
    if scheme.explicit:
        return _EXPLICIT_COLOURS[EXPLICIT_METHODS.index(scheme.name)]
    if scheme.name not in METHODS:
        return _OWN_METHOD_COLOUR
    return _METHOD_COLOURS[METHODS.index(scheme.name) % len(_METHOD_COLOURS)]


def pale(colour: str, share: float) -> str:
    """That share of a colour, mixed with white."""
    channels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(share * value + (1 - share) * 255) for value in channels).hex()


def as_html(text: str) -> str:
    def tag(match: re.Match[str]) -> str:
        name = "sub" if match[1] == "_" else "sup"
        return f"<{name}>{match[2]}</{name}>"

    return SCRIPT.sub(tag, html.escape(text, quote=False))


@dataclass(frozen=True, eq=False)
class Series:
    """A curve, points, a filled polygon, or an image with z[j, i] at (x[i], y[j])."""

    label: str
    x: Array
    y: Array
    z: Array | None = None
    kind: Literal["line", "points", "area", "image"] = "line"
    colour: str = INK
    dash: Dash = "solid"
    width: float = 2.2
    in_legend: bool = True
    marker: Marker = "disc"  # of points
    hatch: Literal["", "/", "x", "."] = ""  # of an area
    quiet_until: float | None = None  # up to this x a curve is drawn thin and pale
    panel: int = 0  # from the top, in a chart that has lower panels

    def split(self) -> tuple["Series", "Series"]:
        """The quiet part and the rest. They share a point."""
        k = int(np.searchsorted(self.x, self.quiet_until or 0))
        quiet = replace(self, x=self.x[: k + 1], y=self.y[: k + 1], width=1, in_legend=False)
        return replace(quiet, dash="solid"), replace(self, x=self.x[k:], y=self.y[k:])


def series_through(label: str, points: Array, **style: Any) -> Series:
    """A series from one, two or three rows of coordinates. One row lies along the x axis."""
    y = points[1] if len(points) > 1 else np.zeros(points.shape[1])
    return Series(label, points[0], y, points[2] if len(points) > 2 else None, **style)


class Label(NamedTuple):
    """Text in a figure, next to the drawn point (x, y). `side` points from there to the text."""

    text: str
    x: float
    y: float
    side: tuple[int, int] = (0, 1)
    names: str = ""  # the label of a series, which then needs no legend on the screen


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: tuple[tuple[float, str], ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Chart:
    """A figure, as `screen` and `printing` draw it."""

    key: str
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    z: Axis | None = None
    equal_scale: bool = False
    # Draw x + iy at the same angle but at radius log10(1 + r), to show many scales at once.
    compressed: bool = False
    pending: bool = False  # its numbers are still being computed
    labels: tuple[Label, ...] = ()
    formula: str = ""  # shown with the title
    lower_panels: tuple[Axis, ...] = ()  # the y axes of further panels, which share the x axis

    def __repr__(self) -> str:
        return f"<Chart: {self.title}>"

    def stack(self) -> list["Chart"]:
        """A chart for each panel, from the top. The labels belong to the first."""
        charts = []
        for k, y in enumerate((self.y, *self.lower_panels)):
            series = tuple(each for each in self.series if each.panel == k)
            labels = () if k else self.labels
            charts.append(replace(self, y=y, series=series, labels=labels, lower_panels=()))
        return charts

    def drawn_at(self, series: Series) -> tuple[Array, Array]:
        if not self.compressed:
            return series.x, series.y
        radius = np.maximum(np.hypot(series.x, series.y), 1e-300)
        shrink = np.log1p(radius) / np.log(10) / radius
        return series.x * shrink, series.y * shrink
