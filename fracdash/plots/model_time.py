"""A model's variables against time: the true solution with the schemes, or at several orders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracdash.analysis.stages import Analysis
from fracdash.analysis.trajectory import Trajectory
from fracdash.analysis.wording import number
from fracdash.curves.action import first_motion
from fracdash.curves.smoothing import MOST_POINTS, smooth_times
from fracdash.curves.thinning import is_tangled, worth_drawing
from fracdash.plots import framing
from fracdash.plots.chart import (
    COMPONENT_COLOURS,
    INK,
    Axis,
    Chart,
    Dash,
    Series,
    dash_of,
    pale,
)
from fracdash.plots.palette import colours_of
from fracdash.plots.timeline import Span, curve_labels, time_axis

# In pixels. A wide line would merge the turns of a tangled curve into a band.
_TRUE_WIDTH, _TANGLED_WIDTH, _SCHEME_WIDTH, _TANGLED_SCHEME_WIDTH = 3.2, 1.8, 1.4, 0.9
_ORDER_WIDTH = 2.2
_SCHEME_DASH: Dash = (5, 3)
_PALE_SHARE = 0.7  # of the colour of a tangled scheme, which lies beneath the true curve
_DARK_SHARE = 0.45  # of a variable's colour in its scheme's dashes, which lie on the true curve
_SCHEME_BINS = 1000  # a scheme's curve keeps the extremes of this many bins
# A logarithmic time axis begins before a variable has covered the first fraction of its range, and
# before the second fraction of the time. At a small order, a smaller first one would add decades.
_SKIPPED_MOTION, _SKIPPED_TIME = 0.1, 0.01
# From the least order to the greatest. They come from Paul Tol's and Okabe and Ito's sets.
_ORDER_COLOURS = "#332288", "#0072B2", "#009E73", "#BF8400", "#D55E00", "#AA3377", INK


class TimeLayout(NamedTuple):
    """The components in each panel, from the top; where the time axis ends, and its kind."""

    panels: Sequence[Sequence[int]]
    end: float
    log: bool


def time_chart(analysis: Analysis, layout: TimeLayout) -> Chart:
    """The true curves are wide and solid. The schemes' are thin, and dashed unless tangled."""
    runs = [result.trajectory for result in analysis.results]
    leading, *others = filter(None, [analysis.truth, *runs])
    x = _time_axis([leading], layout, analysis.h)
    limits = [_limits([leading], others, rows, layout.end) for rows in layout.panels]
    rows = sorted(row for panel in layout.panels for row in panel)
    colours = {row: COMPONENT_COLOURS[k % len(COMPONENT_COLOURS)] for k, row in enumerate(rows)}
    has_many_turns = _is_tangled(leading, layout)
    is_first_tangled = any(_is_tangled(run, layout) for run in runs[:1])

    true = {}
    if analysis.truth:
        width = _TANGLED_WIDTH if has_many_turns else _TRUE_WIDTH
        for row, line in _lines(analysis.truth, x, layout, limits).items():
            label = analysis.model.names[row] + ", true" * bool(runs)
            true[row] = replace(line, label=label, colour=colours[row], width=width)
    computed, keys = [], []
    for place, run in enumerate(runs):
        plain = _lines(run, x, layout, limits)
        *lines, key = _scheme_lines(analysis, place, plain, colours, is_first_tangled)
        computed += lines
        keys.append(key)

    title = "True solution" if true else "Solution"
    if true and runs:
        title += f" and {analysis.schemes[0].label}" if len(runs) == 1 else " and the schemes"
    series = [*computed, *true.values()] if is_first_tangled else [*true.values(), *computed]
    chart = _chart(analysis, title, x, layout, limits, series + keys)
    named = [true[row] for row in layout.panels[0] if row in true and not has_many_turns]
    names = [analysis.model.names[row] for row in layout.panels[0]]
    return replace(chart, labels=curve_labels(named, names, layout.log))


def orders_chart(
    analysis: Analysis, truths: Mapping[float, Trajectory | None], layout: TimeLayout
) -> Chart:
    """The true solution at each order, with a panel for each variable. None is still to come."""
    known = [truth for truth in truths.values() if truth] or [analysis.results[0].trajectory]
    x = _time_axis(known, layout, analysis.h)
    limits = [_limits(known, [], rows, layout.end) for rows in layout.panels]
    # Ink is kept for when the six colours are all taken.
    last = max(len(truths), len(_ORDER_COLOURS) - 1) - 1
    colours = np.linspace(0, last, len(truths)).round().astype(int)
    series = []
    for place, (alpha, truth) in enumerate(sorted(truths.items())):
        if truth is None:
            continue
        width = _TANGLED_SCHEME_WIDTH if _is_tangled(truth, layout) else _ORDER_WIDTH
        for row, line in _lines(truth, x, layout, limits).items():
            # The legend has the first variable's curves, and speaks for all.
            is_first = row == layout.panels[0][0]
            label = f"{analysis.model.names[row]}, " * (not is_first) + f"α = {alpha:g}"
            line = replace(line, label=label, in_legend=is_first, width=width)
            series.append(replace(line, colour=_ORDER_COLOURS[colours[place]], dash=dash_of(place)))
    return _chart(analysis, "True solution at several α", x, layout, limits, series)


def _chart(
    analysis: Analysis,
    title: str,
    x: Axis,
    layout: TimeLayout,
    limits: Sequence[Span],
    series: Sequence[Series],
) -> Chart:
    axes = []
    for rows, span in zip(layout.panels, limits, strict=True):
        names = [analysis.model.names[row] for row in rows]
        axes.append(Axis(framing.axis_label(names), limits=span))
    runs = filter(None, [analysis.truth, *(result.trajectory for result in analysis.results)])
    if layout.end < max(run.end for run in runs):
        title += f", t\u00a0≤\u00a0{number(layout.end)}"
    return Chart("components", title, x, axes[0], tuple(series), lower_panels=tuple(axes[1:]))


def _time_axis(shown: Sequence[Trajectory], layout: TimeLayout, h: float) -> Axis:
    if not layout.log:
        return Axis("time t", limits=(0, layout.end))
    rows = [row for panel in layout.panels for row in panel]
    moved = (first_motion(each.t, each.y[rows], _SKIPPED_MOTION) for each in shown if each.end)
    start = min([h, _SKIPPED_TIME * layout.end, *moved])
    return time_axis(np.array([start, layout.end]), log=True)


def _limits(
    needed: Sequence[Trajectory], optional: Sequence[Trajectory], rows: Sequence[int], end: float
) -> Span:
    values = [framing.values_in_view(each, rows, end).ravel() for each in (*needed, *optional)]
    return framing.limits_around(np.concatenate(values[: len(needed)]), values[len(needed) :])


def _is_tangled(trajectory: Trajectory, layout: TimeLayout) -> bool:
    rows = [row for panel in layout.panels for row in panel]
    return any(map(is_tangled, framing.values_in_view(trajectory, rows, layout.end)))


def _lines(
    trajectory: Trajectory, x: Axis, layout: TimeLayout, limits: Sequence[Span]
) -> dict[int, Series]:
    """The curve of each variable as far as the axis goes, by its row. It has no style yet."""
    assert x.limits
    first, last = np.searchsorted(trajectory.t, [x.limits[0], layout.end])
    shown = slice(max(first - 1, int(x.log)), last + 1)
    t, y = trajectory.t[shown], trajectory.y[:, shown]
    panels = {row: panel for panel, rows in enumerate(layout.panels) for row in rows}
    is_true = trajectory.scheme is None
    if is_true and len(t) > 1:
        across = np.log(t) / np.ptp(np.log(x.limits)) if x.log else t / layout.end
        most = MOST_POINTS // len(panels)
        times = {
            row: smooth_times(t, np.array([across, framing.in_units_of(limits[k], y[row])]), most)
            for row, k in panels.items()
        }
        t = np.unique(np.concatenate(list(times.values())))
        y = framing.true_values(trajectory, t)
        kept = {row: np.searchsorted(t, each) for row, each in times.items()}
    else:
        kept = {row: worth_drawing(t, y[row], x.log, _SCHEME_BINS) for row in panels}
    return {
        row: Series("", t[kept[row]], framing.within_reach(y[row, kept[row]], limits[k]), panel=k)
        for row, k in sorted(panels.items())
    }


def _scheme_lines(
    analysis: Analysis,
    place: int,
    lines: Mapping[int, Series],
    colours: Mapping[int, str],
    is_first_tangled: bool,
) -> list[Series]:
    """One scheme's curves, and last an empty one that stands for them in the legend.

    They are dark shades of their variables' colours, unless colour is needed to tell the schemes
    apart. If the first scheme is tangled, its curves are pale and solid, as dashes would be a blur.
    """
    scheme, styled = analysis.schemes[place], []
    own_colour = colours_of(analysis.schemes)[scheme] if len(analysis.results) > 1 else None
    for row, line in lines.items():
        colour = own_colour or _darker(colours[row])
        dash, width = dash_of(place + 1) if place else _SCHEME_DASH, _SCHEME_WIDTH
        if is_first_tangled and not place:
            colour, dash, width = pale(INK, _PALE_SHARE), "solid", _TANGLED_SCHEME_WIDTH
        label = f"{analysis.model.names[row]}, {scheme.label}"
        line = replace(line, label=label, in_legend=False)
        styled.append(replace(line, colour=colour, dash=dash, width=width))
    nothing = np.empty(0)
    key = replace(styled[0], label=scheme.label, x=nothing, y=nothing, in_legend=True)
    has_many_colours = len({line.colour for line in styled}) > 1
    return [*styled, replace(key, colour=INK) if has_many_colours else key]


def _darker(colour: str) -> str:
    return "#" + bytes(round(_DARK_SHARE * value) for value in bytes.fromhex(colour[1:])).hex()
