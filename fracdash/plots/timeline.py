"""Charts against time: the decay, the index p_alpha, and the solution itself."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.schemes.method import Scheme
from fracdash.curves.early_times import EarlyTimes
from fracdash.curves.thinning import Curve, is_tangled, worth_drawing
from fracdash.plots.chart import (
    COMPONENT_COLOURS,
    GREY,
    INK,
    MARKERS,
    Axis,
    Chart,
    Label,
    Series,
    colour_of,
    dash_of,
)
from fracdash.plots.palette import colours_of

Span = tuple[float, float]
# Exponential growth or decay would flatten everything else, so the view ends this far from y_1.
_DECADES_ABOVE, _DECADES_BELOW = 12, 32
# A curve that peaks this many decades above another has exploded, and is not followed: the view
# ends the second number of decades above the rest.
_EXPLODED_DECADES, _HEADROOM_DECADES = 5, 2
_STEEPEST_POWER = 10  # a p_alpha beyond this size is no power law's, and would hide those that are
_TALLEST = 4  # on linear axes, in units of y_0
_FAR_OFF_SCALE = 4 * _TALLEST  # a curve that gets this far ends where it first leaves the view
_RATES = "α", "1 + α"
_NEARBY = 10  # a guide that ends within this factor of the view is taken into it
# The view of p_alpha holds these multiples of each predicted level and of each curve's end, and
# spans at least the third number, so that a settled curve does not fill it with its rounding.
_ROOM_FOR_LEVELS, _ROOM_FOR_ENDINGS, _LEAST_INDEX_RANGE = 2, 1.2, 0.2
_GRID_STEPS = 6  # about this many steps of its limits fill a linear axis
_REPEATED_EXITS = 3  # a curve that crosses the view's edges this often is oscillating
# Time gets a log axis if the first share of it holds more than the second share of the motion.
_EARLY_TIME, _MOST_OF_THE_MOTION = 0.1, 0.6
_LABEL_PLACES = 40  # times at which a curve's label is tried


class Line(NamedTuple):
    """A curve of a norm and its decay index, with the label and colour to draw it in."""

    label: str
    colour: str
    curve: Curve
    alpha: float | None = None


def run_of(scheme: Scheme, curve: Curve) -> Line:
    return Line(scheme.label, colour_of(scheme), curve, scheme.alpha)


def true_line(t: Array, values: Array, label: str = "true solution") -> Series:
    """The equation's own curve: wide and grey, for the schemes' curves to lie on."""
    return Series(label, t, values, colour=GREY, width=2 if is_tangled(values) else 4.5)


def guide(label: str, t: Array, values: Array, colour: str = INK) -> Series:
    """A prediction, dashed."""
    return Series(label, t, values, colour=colour, dash="dash", width=1.5)


def rounded_limits(low: float, high: float, step: float, room: float = 0.1) -> Span:
    """Limits that change in steps, so that the curves move under a slider, and not the axes."""
    return step * math.floor(low / step - room), step * math.ceil(high / step + room)


def grid_step(width: float) -> float:
    """The step of `rounded_limits` for values that span this width: a power of two."""
    return float(2.0 ** math.ceil(math.log2(width / _GRID_STEPS)))


def log_limits(curves: Iterable[Array]) -> Span:
    lows, highs = [], []
    for values in curves:
        logs = np.log10(values[(values > 0) & np.isfinite(values)])
        if logs.size:
            lows.append(max(logs.min(), logs[0] - _DECADES_BELOW))
            highs.append(min(logs.max(), logs[0] + _DECADES_ABOVE))
    low, high = min(lows, default=0), max(highs, default=0)
    low, high = rounded_limits(low, high, 0.5 if high - low < 2 else 1)
    return 10.0 ** max(low, -300), 10.0 ** min(high, 300)


def decay_chart(
    runs: Sequence[Line],
    span: Span,
    quantity: str = "‖y_{n}‖",
    under: Sequence[Series] = (),
    over: Sequence[Series] = (),
) -> Chart:
    """`under` is drawn beneath the runs and kept in view; `over`, on top, if it ends nearby."""
    lines = [_line(run, k, run.curve.t, run.curve.norm) for k, run in enumerate(runs)]
    ceiling = _ceiling([line.y for line in (*lines, *under)])
    shown = [np.minimum(line.y, ceiling) for line in (*lines, *under)]
    low, high = log_limits(shown)
    nearby = [line.y[-1:] for line in over if low / _NEARBY < line.y[-1] < high * _NEARBY]
    low, high = log_limits([*shown, *nearby])
    labels: tuple[Label, ...] = ()
    if gone := [line for line in (*under, *lines) if line.y.size and line.y[-1] > high]:
        last_exit = max(line.x[np.argmax(line.y > high)] for line in gone)
        text = _off_the_scale([line.label for line in gone], "grow")
        labels = (Label(text, last_exit, high, (1, -1)),)
    title, y = f"Decay of {quantity}", Axis(quantity, log=True, limits=(low, high))
    return Chart("decay", title, _time(span), y, (*under, *lines, *over), labels=labels)


def _off_the_scale(names: Sequence[str], verb: str) -> str:
    """One label for all curves that leave a view: several would cover the figure.

    >>> _off_the_scale(["L1"], "grow"), _off_the_scale(["a", "b", "c"], "end")
    ('L1 grows off the scale', '3 curves end off the scale')
    """
    subject = " and ".join(names) if len(names) <= 2 else f"{len(names)} curves"
    return f"{subject} {verb}{'s' if len(names) == 1 else ''} off the scale"


def _ceiling(curves: Sequence[Array]) -> float:
    """The greatest value to keep in view, so that a curve that explodes flattens no other."""
    peaks = np.array([values[np.isfinite(values)].max(initial=0) for values in curves])
    peaks = peaks[peaks > 0]
    exploded = peaks / 10.0**_EXPLODED_DECADES > peaks.min(initial=np.inf)
    return 10.0**_HEADROOM_DECADES * peaks[~exploded].max() if exploded.any() else np.inf


def index_chart(
    runs: Sequence[Line], span: Span, levels: Iterable[float] = (), over: Sequence[Series] = ()
) -> Chart:
    lines = [_line(run, k, run.curve.index_t, run.curve.index) for k, run in enumerate(runs)]
    levels = sorted(set(levels))
    guides = [guide(f"predicted: {p:.4g}", np.array(span), np.array([p, p])) for p in levels]
    # An early oscillation can reach hundreds: the view is fitted to where each curve ends.
    endings = [line.y[line.x >= line.x[-1] / 2] for line in lines if line.x.size]
    endings = [y for y in endings if not (y < -_STEEPEST_POWER).any()] or endings
    endings = [y for y in endings if not (y > _STEEPEST_POWER).any()] or endings
    wanted = [_ROOM_FOR_LEVELS * np.array([0, *levels]), *(_ROOM_FOR_ENDINGS * y for y in endings)]
    shown = np.concatenate([*wanted, *(each.y for each in over)])
    shown = shown[np.isfinite(shown)]
    step = grid_step(max(np.ptp(shown), _LEAST_INDEX_RANGE))
    y = Axis("p_{α}", limits=rounded_limits(shown.min(), shown.max(), step))
    assert y.limits
    lines = [replace(line, quiet_until=time_in_view_from(line, y.limits)) for line in lines]
    over = [replace(each, marker=marker) for each, marker in zip(over, cycle(MARKERS))]
    names = {run.alpha + k: name for run in runs if run.alpha for k, name in enumerate(_RATES)}
    labels = [
        Label(f"{names[p]} = {p:.4g}", span[1], p, (-1, 1))
        for p in levels
        if p in names and not over
    ]
    low, high = y.limits
    gone = [line for line in lines if line.y.size and (line.y[-1] < low or line.y[-1] > high)]
    if gone:
        edge, inward = (low, 1) if gone[0].y[-1] < low else (high, -1)
        text = _off_the_scale([line.label for line in gone], "end")
        labels.append(Label(text, span[1], edge, (-1, inward)))
    if off_scale := [line for line in lines if line.quiet_until and line not in gone]:
        labels.append(
            Label("early oscillation, off scale", off_scale[0].x[0], y.limits[1], (1, -1))
        )
    series = (*lines, *guides, *over)
    return Chart("index", "Decay index p_{α}", _time(span), y, series, labels=tuple(labels))


def time_in_view_from(line: Series, limits: Span) -> float:
    """When the curve comes into view for good. 0 unless it has left the view repeatedly."""
    side = (line.y > limits[1]).astype(int) - (line.y < limits[0])
    if np.count_nonzero(np.diff(side)) < _REPEATED_EXITS:
        return 0
    return float(line.x[min(np.flatnonzero(side)[-1] + 1, len(side) - 1)])


def solution_chart(starts: Mapping[Scheme, EarlyTimes], y0: float, is_complex: bool) -> Chart:
    """y on linear axes: the exact solution, each scheme's, and the classical one."""
    start, colours = next(iter(starts.values())), colours_of(list(starts))
    computed = []
    for k, (scheme, each) in enumerate(starts.items()):
        line = Series(scheme.label, each.scheme_t, each.scheme_y, colour=colours[scheme])
        computed.append(replace(line, dash=dash_of(k), width=1.8) if k else line)
    exact = true_line(start.t, start.exact, "exact")
    classical = Series("classical y₀e^{λt}, α = 1", start.t, start.classical, dash="dot", width=1.6)
    # The view follows neither the classical solution nor a scheme that explodes.
    tame = [line.y for line in computed if not (np.abs(line.y) > _TALLEST).any()]
    shown = np.concatenate([exact.y, *(tame or [computed[0].y]), [0]])
    shown = np.clip(shown[np.isfinite(shown)], -_TALLEST, _TALLEST)
    low, high = rounded_limits(shown.min(), shown.max(), 1, room=-0.05)
    low, high = low - 0.1, high + 0.1
    series, exits = [], []
    for line in exact, *computed, classical:
        values = _until_out_of_view(line.y, low, high)
        series.append(replace(line, y=y0 * values))
        if (np.abs(line.y) > _FAR_OFF_SCALE).any():
            k = np.flatnonzero(np.isfinite(values))[-1]
            edge, inward = (high, -1) if values[k] > 0 else (low, 1)
            name = "α = 1" if line is classical else line.label
            exits.append(Label(name, line.x[k], y0 * edge, (1, inward)))
    text = _off_the_scale([each.text for each in exits], "grow")
    labels = tuple(each._replace(text=text) for each in exits[:1])
    quantity = "Re y" if is_complex else "y"
    x, y = Axis("time t", limits=(0, start.t[-1])), Axis(quantity, limits=(y0 * low, y0 * high))
    title = f"{quantity}(t) on ordinary axes"
    return Chart("solution", title, x, y, tuple(series), labels=labels)


def _until_out_of_view(y: Array, low: float, high: float) -> Array:
    """A curve that grows far out of view ends where it leaves: its later turns would be bars."""
    if not (np.abs(y) > _FAR_OFF_SCALE).any():
        return y
    return np.where(np.arange(len(y)) > np.argmax((y < low) | (y > high)), np.nan, y)


def components_chart(
    t: Array, y: Array, log: bool = False, truth: tuple[Array, Array] | None = None
) -> Chart:
    """The first few components; their real parts if they are complex.

    Time runs along a log axis with `log`, or if little happens late. Gaps in y are kept.
    `truth` is the true t and y.
    """
    log, part = log or happens_early(t, y), "Re " if np.iscomplexobj(y) else ""
    lines = []
    for k, (values, colour) in enumerate(zip(y.real, COMPONENT_COLOURS, strict=False), 1):
        keep = worth_drawing(t, values, log)
        lines.append(Series(f"{part}y_{{{k}}}", t[keep], values[keep], colour=colour, width=2))
    title = "Components" if len(lines) == len(y) else f"First {len(lines)} of {len(y)} components"
    under = _true_components(*truth, lines, log) if truth else []
    named = under if len(under) == len(lines) else lines
    labels = curve_labels(named, [line.label for line in lines], log)
    x = time_axis(np.union1d(t, under[0].x) if under else t, log)
    return Chart("components", title, x, Axis(f"{part}y"), (*under, *lines), labels=labels)


def with_compared(
    chart: Chart, runs: Sequence[Line], samples: Sequence[tuple[Array, Array]]
) -> Chart:
    """A `components_chart` of the first run, with the others' t and y in their methods' styles.

    The view fits its curves, so one that explodes ends where it leaves the range of the rest.
    """
    drawn = np.concatenate([line.y[np.isfinite(line.y)] for line in chart.series])
    farthest, added, labels = _TALLEST * np.abs(drawn).max(initial=0), [], list(chart.labels)
    for place, (run, (t, y)) in enumerate(zip(runs[1:], samples, strict=True), 1):
        y = y.real[: len(COMPONENT_COLOURS)]
        count = np.argmax(np.append(np.abs(y).max(axis=0) > farthest, True))
        for k, values in enumerate(y[:, :count]):
            keep = worth_drawing(t[:count], values, chart.x.log)
            added.append(replace(_line(run, place, t[keep], values[keep]), in_legend=not k))
        if 0 < count < len(t):
            text = _off_the_scale([run.label], "grow")
            labels.append(Label(text, t[count - 1], y[0, count - 1]))
    return replace(chart, series=(*chart.series, *added), labels=tuple(labels))


def _true_components(t: Array, y: Array, lines: Sequence[Series], log: bool) -> list[Series]:
    """One entry in the legend speaks for all. Of a tangle, only the first is drawn."""
    under: list[Series] = []
    for line, values in zip(lines, y.real, strict=False):
        keep = worth_drawing(t, values, log)
        true = true_line(t[keep], values[keep], f"true {line.label}")
        if not under and is_tangled(values):
            return [replace(true, width=1.4, colour=INK, dash="dot")]
        under.append(
            replace(true, in_legend=False) if under else replace(true, label="true solution")
        )
    return under


def curve_labels(lines: Sequence[Series], texts: Sequence[str], log: bool) -> tuple[Label, ...]:
    """A name for each curve against time, put where it is farthest from the others."""
    known = [(line.x[np.isfinite(line.y)], line.y[np.isfinite(line.y)]) for line in lines]
    if len(known) < 2 or min(len(x) for x, _ in known) < 2:
        return ()
    first, last = max(x[0] for x, _ in known), min(x[-1] for x, _ in known)
    t = (np.geomspace if log else np.linspace)(first, last, _LABEL_PLACES + 2)[1:-1]
    y = np.array([np.interp(t, *each) for each in known])
    labels = []
    for k, text in enumerate(texts):
        others = np.delete(y, k, axis=0)
        j = np.abs(others / 2 - y[k] / 2).min(axis=0).argmax()
        labels.append(Label(text, t[j], y[k, j], (1, 1 if y[k, j] >= np.median(y[:, j]) else -1)))
    return tuple(labels)


def happens_early(t: Array, y: Array) -> bool:
    """Whether most of the motion is in the first tenth of the time, so that it needs a log axis."""
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(np.abs(np.diff(y)).max(axis=0), posinf=0)
        early = moves[t[1:] <= _EARLY_TIME * t[-1]].sum()
        return bool(early > _MOST_OF_THE_MOTION * moves.sum())


def time_axis(t: Array, log: bool) -> Axis:
    if not log:
        return Axis("time t")
    first = t[t > 0].min(initial=max(t[-1], 1))
    return _time((first, max(t[-1], 2 * first)))


def _time(span: Span) -> Axis:
    low, high = rounded_limits(math.log10(span[0]), math.log10(span[1]), 0.5, room=-1e-9)
    return Axis("time t", log=True, limits=(10.0**low, 10.0**high))


def _line(run: Line, place: int, t: Array, values: Array) -> Series:
    # Methods often coincide; the first stays visible as the wider line beneath.
    width = 1.8 if place else 2.6
    return Series(run.label, t, values, colour=run.colour, dash=dash_of(place), width=width)
