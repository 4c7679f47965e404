"""A model's phase line, or its phase portrait in two or three dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracdash.analysis.report import listed_equilibria
from fracdash.analysis.stages import Analysis
from fracdash.analysis.trajectory import Trajectory
from fracdash.analysis.wording import STABILITY
from fracdash.core.checks import Array
from fracdash.curves.smoothing import smooth_times
from fracdash.curves.thinning import LARGEST, is_tangled
from fracdash.plots import framing
from fracdash.plots.chart import (
    AMBER,
    BLUE,
    GREY,
    INK,
    RED,
    Axis,
    Chart,
    Marker,
    Series,
    series_through,
)
from fracdash.plots.timeline import Span

_TRUE_COLOUR = "#123B6D"
# The first scheme has this colour whatever the method: some methods' own are as dark as the truth.
_SCHEME_COLOUR, _TANGLED_SCHEME_COLOUR = "#E8790C", "#F0A55C"
_MARKERS: dict[bool | None, Marker] = {True: "disc", False: "ring", None: "cross"}
# In pixels. A wide line would merge the turns of a tangled curve into a band.
_TRUE_WIDTH, _TANGLED_WIDTH, _SCHEME_WIDTH, _TANGLED_SCHEME_WIDTH = 3.4, 1.3, 1.4, 0.8
_WIDER_IN_3D = 1.5  # WebGL draws a line thinner than SVG does
# An axis that would begin at 0 begins this share of its length before, so that a marker there
# is whole. That is too little for a negative tick.
_ROOM_AT_ZERO = 0.05
# A scheme's step is left out if it is closer than this share of the figure to the one before.
_PIXEL = 1e-3
_PHASE_LINE_POINTS = 400


def phase_chart(analysis: Analysis, rows: Sequence[int]) -> Chart:
    """The true trajectory and the first scheme's, through two or three of the components."""
    limits = [_limits(analysis, row) for row in rows]
    scale = _WIDER_IN_3D if len(rows) == 3 else 1
    leading = analysis.truth or analysis.results[0].trajectory
    has_many_turns = any(is_tangled(leading.y[row]) for row in rows)
    series = []
    if analysis.truth:
        width = scale * (_TANGLED_WIDTH if has_many_turns else _TRUE_WIDTH)
        points = _true_points(analysis.truth, rows, limits)
        series.append(series_through("true solution", points, colour=_TRUE_COLOUR, width=width))
    if first := analysis.first:
        points = _steps(first.trajectory, rows, limits)
        width = scale * (_TANGLED_SCHEME_WIDTH if has_many_turns else _SCHEME_WIDTH)
        line = series_through(first.scheme.label, points, colour=_SCHEME_COLOUR, width=width)
        if has_many_turns and any(is_tangled(first.trajectory.y[row]) for row in rows):
            # It lies beneath, or it would cover the truth.
            series.insert(0, replace(line, colour=_TANGLED_SCHEME_COLOUR))
        else:
            series.append(line)
    series += _markers(analysis, rows, limits)
    names = analysis.model.names
    x, y, *z = (Axis(names[row], limits=span) for row, span in zip(rows, limits, strict=True))
    key, depth = ("space", z[0]) if z else ("phase", None)
    return Chart(key, "Phase portrait", x, y, tuple(series), depth)


def phase_line_chart(analysis: Analysis) -> Chart:
    """The right-hand side of a single equation, against its variable."""
    model, limits = analysis.model, _limits(analysis, 0)
    x = np.linspace(*limits, _PHASE_LINE_POINTS)
    slopes = model.fun(np.zeros(len(x)), x[None])[0]
    low, high = framing.limits_of(np.append(slopes[np.abs(slopes) < LARGEST], 0))
    heights = _with_room_at_zero((low, high))
    label = "right-hand side" + " at t = 0" * (not model.autonomous)
    series = (
        Series("zero", x[[0, -1]], np.zeros(2), colour=GREY, in_legend=False),
        Series(label, x, framing.within_reach(slopes, heights), colour=BLUE),
        *_markers(analysis, [0], [limits]),
    )
    name = model.names[0]
    axes = Axis(name, limits=limits), Axis(f"D^{{α}}{name}", limits=heights)
    return Chart("phase", "Phase line", *axes, series)


def _limits(analysis: Analysis, row: int) -> Span:
    """What the true solution needs, and the scheme and the equilibria as far as they lie near."""
    runs = [result.trajectory for result in analysis.results[:1]]
    leading, *others = filter(None, [analysis.truth, *runs])
    needed = framing.values_in_view(leading, [row])
    near = listed_equilibria(analysis)
    if analysis.focus and any(map(is_tangled, leading.y)):  # the others would shrink an attractor
        near = [analysis.focus]
    points = np.array([point.y[row] for point in near])
    if framing.is_never_negative(needed) and len(analysis.model.names) > 1:
        points = points[points >= 0]
    optional = [points, *(each.y[row] for each in others)]
    return _with_room_at_zero(framing.limits_around(needed, optional))


def _with_room_at_zero(limits: Span) -> Span:
    return limits[0] or -_ROOM_AT_ZERO * limits[1], limits[1]


def _scaled(points: Array, limits: Sequence[Span]) -> Array:
    return np.array(list(map(framing.in_units_of, limits, points)))


def _is_in_view(points: Array, limits: Sequence[Span]) -> Array:
    scaled = _scaled(points, limits)
    return np.asarray(((scaled >= 0) & (scaled <= 1)).all(axis=0))


def _drawable(points: Array, limits: Sequence[Span]) -> Array:
    """A figure in three dimensions has no frame that would clip a curve, so there it gets gaps."""
    if len(points) == 3:
        return np.where(_is_in_view(points, limits), points, np.nan)
    return np.array(list(map(framing.within_reach, points, limits)))


def _true_points(truth: Trajectory, rows: Sequence[int], limits: Sequence[Span]) -> Array:
    t = smooth_times(truth.t, _scaled(truth.y[list(rows)], limits))
    return _drawable(framing.true_values(truth, t)[list(rows)], limits)


def _steps(run: Trajectory, rows: Sequence[int], limits: Sequence[Span]) -> Array:
    """A scheme's points, less those that lie within about a pixel of the one before."""
    points = run.y[list(rows)]
    moves = np.linalg.norm(np.diff(_scaled(points, limits)), axis=0)
    pixels = np.cumsum(np.fmin(moves, 1)) // _PIXEL
    moved = np.flatnonzero(np.diff(pixels, prepend=0)) + 1
    return _drawable(points[:, np.union1d(moved, [0, len(run.t) - 1])], limits)


def _markers(analysis: Analysis, rows: Sequence[int], limits: Sequence[Span]) -> list[Series]:
    """The start, and the equilibria that are in view."""
    start = analysis.model.y0[list(rows), None]
    series = [series_through("start", start, kind="points", colour=AMBER, marker="diamond")]
    for stable, marker in _MARKERS.items():
        states = [point.y for point in listed_equilibria(analysis) if point.stable is stable]
        points = np.reshape(states, (-1, len(analysis.model.y0))).T[list(rows)]
        points = points[:, _is_in_view(points, limits)]
        if points.size:
            label, colour = f"{STABILITY[stable]} equilibrium", RED if stable is False else INK
            series.append(
                series_through(label, points, kind="points", colour=colour, marker=marker)
            )
    return series
