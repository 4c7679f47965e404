"""Charts on matplotlib's axes, and several of them on a sheet. pyplot is never imported.

`journal` lays one chart out for a journal's column, with the same drawing in a smaller style.
"""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox, ScaledTranslation

from fracdash.curves.thinning import is_tangled
from fracdash.plots.chart import FAINT, GREY, SCRIPT, Axis, Chart, Series, pale
from fracdash.plots.screen import QUIET

# Publishers refuse matplotlib's default, Type 3 fonts. Its default simplification of paths would
# show as corners when a reader enlarges a curve. The grid of axes in three dimensions takes
# its style only from here.
SETTINGS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "path.simplify_threshold": 0.01}
SETTINGS |= {"grid.color": "#d5dae1", "grid.linewidth": 0.4}
_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"disc": "o", "ring": "o", "diamond": "D", "cross": "X"}
_FEW_POINTS = 8  # fewer points than this get large markers, which labels keep clear of
_SMALL_MARKER = 0.6  # of the large size
_WIDEST_TANGLE = 0.7  # in pixels of the screen; any wider, and an attractor's turns would merge
_AREA_OPACITY, _HATCH_TINT = 0.16, 0.2
# A log axis over a smaller ratio than this has too few powers of ten to read a value from.
_NARROW_LOG_AXIS = 150
# Tick labels outside these powers of ten get a common factor, so that they stay short.
_PLAIN_POWERS = -3, 5
# A sheet: one chart's width and height, a line of text, and the gap above a legend, in inches.
_WIDTH, _HEIGHT, _TEXT_LINE, _LEGEND_DROP, _LEGEND_DROP_3D = 5.4, 3.9, 0.2, 0.45, 0.2
# In characters: a chart's width in the caption, in a title and in a legend; and a legend's key.
_CAPTION_WIDTH, _TITLE_WIDTH, _LEGEND_WIDTH, _KEY_WIDTH = 62, 64, 76, 8
_SPECIAL = re.compile(rf"{SCRIPT.pattern}|[$\\]")


class Style(NamedTuple):
    """Sizes in points. A curve that is w pixels wide on the screen gets `line + per_pixel * w`."""

    font: float
    small_font: float
    line: float
    per_pixel: float
    marker: float


_ON_A_SHEET = Style(font=10, small_font=9, line=0.5, per_pixel=0.6, marker=6)
LegendEntry = tuple[Any, str]  # an artist and its text


class Sheet(Figure):
    """A figure that shows itself in a notebook, where a plain one needs pyplot to do so."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png", dpi=100)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with rc_context(SETTINGS):
            super().savefig(*args, **kwargs)


class _PlainTicks(ticker.ScalarFormatter):
    """Only the common factor is set as mathtext, which is slow to parse."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


class _Labels(Artist):
    """Moves labels into the frame and off all else that is drawn, once the sizes are known."""

    zorder = 2.9  # just before the texts are drawn

    def __init__(self, axes: Any, chart: Chart, font: float) -> None:
        super().__init__()
        self.set_in_layout(False)
        marked = (x for x in chart.series if x.kind == "points" and x.x.size < _FEW_POINTS)
        self._dots = [point for each in marked for point in zip(*chart.drawn_at(each), strict=True)]
        # In the stability plane, a label that moved off a curve could come to name another region.
        lines = () if chart.equal_scale else axes.lines
        self._curves = [x for x in lines if x.get_linestyle() != "None" and not x.get_alpha()]
        self._texts = []
        for text, x, y, (across, up), _ in chart.labels:
            offset = 4 * across, 3 * up
            note = axes.annotate(
                mathtext(text),
                (x, y),
                offset,
                textcoords="offset points",
                ha=("center", "left", "right")[across],
                va=("center", "bottom", "top")[up],
                fontsize=font,
                bbox={"fc": "white", "ec": "none", "alpha": 0.6, "pad": 0.5},
                in_layout=False,
                annotation_clip=False,
            )
            self._texts.append((note, offset))

    def draw(self, renderer: Any) -> None:
        if not self._texts:
            return
        axes, point = self._texts[0][0].axes, renderer.points_to_pixels(1)
        frame = axes.bbox.padded(-2 * point)
        taken = [Bbox([axes.transData.transform(dot)] * 2).padded(3 * point) for dot in self._dots]
        curves = [x.get_path().transformed(x.get_transform()) for x in self._curves]
        for note, offset in self._texts:
            note.xyann = offset
            box = note.get_window_extent(renderer)
            taken.append(_free_place(box, frame, taken, curves))
            note.xyann = offset + (taken[-1].p0 - box.p0) / point


def _free_place(box: Bbox, frame: Bbox, taken: Sequence[Bbox], curves: Sequence[Path]) -> Bbox:
    """`box` moved into the frame, and by up to two lines if it would cover something there."""
    dx = max(frame.x0 - box.x0, 0) + min(frame.x1 - box.x1, 0)
    dy = max(frame.y0 - box.y0, 0) + min(frame.y1 - box.y1, 0)
    trials = [box.translated(dx, dy + 1.1 * lines * box.height) for lines in (0, -1, 1, -2, 2)]
    inside = (x for x in trials if frame.y0 - 1 <= x.y0 and x.y1 <= frame.y1 + 1)
    free = [x for x in inside if not x.count_overlaps(taken)]
    clear = (x for x in free if not any(c.intersects_bbox(x, filled=False) for c in curves))
    return next(clear, (free or trials)[0])


@rc_context(SETTINGS)
def sheet(charts: Sequence[Chart], caption: str = "") -> Figure:
    """The charts on one page, two to a row. An odd one out gets the whole of the last row."""
    columns = min(len(charts), 2)
    rows = [charts[k : k + columns] for k in range(0, len(charts), columns)]
    lines = textwrap.wrap(caption, _CAPTION_WIDTH * columns)
    text_lines = len(lines) + sum(max(_legend_shape(chart)[0] for chart in row) for row in rows)
    size = _WIDTH * columns, _HEIGHT * len(rows) + _TEXT_LINE * text_lines
    figure = Sheet(figsize=size)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    grid = figure.add_gridspec(len(rows), columns)
    for k, row in enumerate(rows):
        for column, chart in enumerate(row):
            place = grid[k, column] if len(row) == columns else grid[k, :]
            _draw_on_sheet(chart, figure.add_subplot(place, projection="3d" if chart.z else None))
    if lines:
        figure.suptitle(mathtext("\n".join(lines)), fontsize=10.5)
    return figure


def as_bytes(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def mathtext(text: str) -> str:
    """Scripts become mathtext. Nothing else may, for a label can be a user's."""

    def escaped(match: re.Match[str]) -> str:
        if match[1]:
            return rf"$\mathregular{{{match[1]}{{{match[2]}}}}}$".replace("−", "-")
        return r"\$" if match[0] == "$" else r"$\backslash$"

    return _SPECIAL.sub(escaped, text)


def _draw_on_sheet(chart: Chart, axes: Any) -> None:
    entries = draw(chart, axes, _ON_A_SHEET)
    title = "\n".join([chart.title, *textwrap.wrap(chart.formula, _TITLE_WIDTH)])
    axes.set_title(mathtext(title), fontsize=11)
    if entries:
        axes = axes.figure.axes[-1] if chart.lower_panels else axes
        # Below the axis label, where it can hide no data.
        drop = _LEGEND_DROP_3D if chart.z else _LEGEND_DROP
        shift = ScaledTranslation(0, -drop, axes.figure.dpi_scale_trans)
        axes.legend(
            *zip(*entries, strict=True),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=axes.transAxes + shift,
            ncols=_legend_shape(chart)[1],
            fontsize=_ON_A_SHEET.small_font,
            frameon=False,
            columnspacing=1.2,
        )


def _legend_shape(chart: Chart) -> tuple[int, int]:
    """The rows and columns in which the labels fit the width of a chart."""
    labels = [SCRIPT.sub(r"\2", series.label) for series in chart.series if series.in_legend]
    if not labels:
        return 0, 0
    most_columns = max(_LEGEND_WIDTH // (max(map(len, labels)) + _KEY_WIDTH), 1)
    rows = math.ceil(len(labels) / most_columns)
    return rows, math.ceil(len(labels) / rows)


def draw(chart: Chart, axes: Any, style: Style) -> list[LegendEntry]:
    """Draw all of a chart but its title and its legend, and return the legend's entries."""
    if chart.lower_panels:
        texts = [mathtext(series.label) for series in chart.series]
        return sorted(_draw_stack(chart.stack(), axes, style), key=lambda x: texts.index(x[1]))
    for name, axis in ("x", chart.x), ("y", chart.y), ("z", chart.z):
        if axis:
            _set_axis(axes, name, axis, style)
    entries, quiet_parts = [], []
    for series in chart.series:
        if series.quiet_until is not None:
            quiet, series = series.split()
            quiet_parts.append(quiet)
        artist = _draw_series(chart, series, axes, style)
        if series.in_legend:
            entries.append((artist, mathtext(series.label)))
    for quiet in quiet_parts:
        if quiet.x.size > 1:
            _draw_series(chart, quiet, axes, style).set(alpha=QUIET, zorder=1.9)
    axes.add_artist(_Labels(axes, chart, style.small_font))
    if chart.z:
        axes.set_box_aspect(None, zoom=0.92)
        axes.locator_params(nbins=4)
        for side in axes.xaxis, axes.yaxis, axes.zaxis:
            side.set_pane_color("white")
        axes.tick_params(pad=1)
    elif not chart.compressed:  # there, rings take the place of the grid
        axes.grid(color=FAINT, linewidth=style.line + style.per_pixel / 2)
        axes.set_axisbelow(True)
    if chart.equal_scale:
        axes.set_aspect("equal")
        for zero_line in axes.axhline, axes.axvline:
            zero_line(0, color=GREY, linewidth=0.6, zorder=0.8)
    return entries


def _draw_stack(panels: Sequence[Chart], top: Any, style: Style) -> list[LegendEntry]:
    """The axes `top` give up their place to a column of panels, and become the first of them."""
    grid = top.get_subplotspec().subgridspec(len(panels), 1)
    top.set_subplotspec(grid[0])
    column = [top, *(top.figure.add_subplot(grid[k], sharex=top) for k in range(1, len(panels)))]
    entries = [x for each in zip(panels, column, strict=True) for x in draw(*each, style)]
    for axes in column[:-1]:
        axes.tick_params(labelbottom=False)
        axes.set_xlabel("")
    top.figure.align_ylabels(column)
    return entries


def _draw_series(chart: Chart, series: Series, axes: Any, style: Style) -> Any:
    x, y = chart.drawn_at(series)
    if series.kind == "image" and series.z is not None:
        top = np.abs(series.z[np.isfinite(series.z)]).max(initial=0) or 1
        mesh = axes.pcolormesh(x, y, series.z, cmap="RdBu_r", vmin=-top, vmax=top, rasterized=True)
        bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
        bar.set_label(mathtext(series.label), fontsize=style.font)
        _set_ticks(bar.ax.yaxis, Axis(""), style)
        return mesh
    if series.kind == "area" and series.hatch:
        tint = pale(series.colour, _HATCH_TINT)
        return axes.fill(x, y, fc=tint, ec=series.colour, hatch=3 * series.hatch, lw=0)[0]
    if series.kind == "area":
        return axes.fill(x, y, color=series.colour, alpha=_AREA_OPACITY, linewidth=0)[0]
    look = _markers(series, style) if series.kind == "points" else _stroke(chart, series, style)
    depth = () if chart.z is None else (series.z,)
    return axes.plot(x, y, *depth, color=series.colour, **look)[0]


def _markers(series: Series, style: Style) -> dict[str, Any]:
    return {
        "linestyle": "",
        "marker": _MARKERS[series.marker],
        "markersize": style.marker * (1 if series.x.size < _FEW_POINTS else _SMALL_MARKER),
        "markeredgewidth": style.marker / 6,
        "fillstyle": "none" if series.marker == "ring" else "full",
    }


def _stroke(chart: Chart, series: Series, style: Style) -> dict[str, Any]:
    dash, width = series.dash, style.line + style.per_pixel * series.width
    if chart.z and is_tangled(series.x):
        width = min(width, style.line + style.per_pixel * _WIDEST_TANGLE)
    pattern = _DASHES[dash] if isinstance(dash, str) else (0, [length / 2 for length in dash])
    return {"linestyle": pattern, "linewidth": width}


def _set_axis(axes: Any, name: str, axis: Axis, style: Style) -> None:
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
    if axis.limits:
        axes.set(**{f"{name}lim": axis.limits})
    drawn = getattr(axes, f"{name}axis")
    drawn.set_label_text(mathtext(axis.label), fontsize=style.font)
    _set_ticks(drawn, axis, style)


def _set_ticks(drawn: Any, axis: Axis, style: Style) -> None:
    drawn.set_tick_params(which="both", labelsize=style.font)
    drawn.get_offset_text().set_fontsize(style.font)
    if axis.ticks:
        values, texts = zip(*axis.ticks, strict=True)
        drawn.set_major_locator(ticker.FixedLocator(values))
        drawn.set_major_formatter(ticker.FixedFormatter([mathtext(text) for text in texts]))
    elif not axis.log:
        numbers = _PlainTicks(useMathText=True)
        numbers.set_powerlimits(_PLAIN_POWERS)
        drawn.set_major_formatter(numbers)
    elif axis.limits and axis.limits[1] < _NARROW_LOG_AXIS * axis.limits[0]:
        drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        drawn.set_major_formatter("{x:g}")
        drawn.set_minor_formatter(ticker.NullFormatter())
