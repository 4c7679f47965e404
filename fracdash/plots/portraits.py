"""Charts of the components of solutions: against time, and against each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any, TypeGuard

import numpy as np

from fracdash.core import checks
from fracdash.core.adaptive.result import TrueSolution
from fracdash.core.checks import Array
from fracdash.core.components import default_names
from fracdash.core.models.semilinear import real_parts
from fracdash.core.stepping.solve import Solution
from fracdash.curves.action import first_motion
from fracdash.curves.smoothing import smooth_times
from fracdash.curves.thinning import LARGEST, is_tangled, worth_drawing
from fracdash.plots import framing
from fracdash.plots.chart import (
    COMPONENT_COLOURS,
    INK,
    Axis,
    Chart,
    Series,
    colour_of,
    dash_of,
    series_through,
)
from fracdash.plots.solutions import Solved, distinct, labels_of
from fracdash.plots.timeline import happens_early, time_axis

# A curve against time keeps the extremes of this many bins, which is more than a page has pixels.
_BINS = 2000
# A longer trajectory is thinned evenly: a browser would draw it too slowly.
_MOST_POINTS = 100_000
# Time is logarithmic only if the solutions span more than this many of their first steps.
_MOST_STEPS_IN_LINEAR_TIME = 1e4
# The first solution is the prominent one, unless its turns would merge into a band.
_FIRST_WIDTH, _OTHER_WIDTH, _TANGLED_WIDTH = 2.6, 1.6, 1.0
_MARGIN = 0.06  # of the range; a little more than plotly and matplotlib leave around a curve


def time_chart(
    solutions: Sequence[Solved], labels: Sequence[str] | None, names: Any, panels: Any = None
) -> Chart:
    """In a panel, colours tell the components apart and dashes the solutions.

    Where every panel has one component, both tell the solutions apart.
    """
    texts, chosen = labels_of(solutions, labels), [_chosen(each, names) for each in solutions]
    groups = _groups(chosen, panels)
    places = {name: k for k, group in enumerate(groups) for name in group}
    is_shared = len(places) > len(groups)
    colours = dict(zip(places, cycle(COMPONENT_COLOURS), strict=False))
    is_labelled = len(solutions) > 1 or labels is not None
    log = all(_needs_log_time(each) for each in solutions)
    series = []
    for k, (solution, own_colour) in enumerate(zip(solutions, _colours(solutions), strict=True)):
        for name, (t, values) in _curves(solution, names, log).items():
            needs_name = is_shared or places[name] or not is_labelled
            label = ", ".join([name] * bool(needs_name) + [texts[k]] * is_labelled)
            in_legend = is_shared or len(groups) == 1 or (is_labelled and not places[name])
            line = Series(label, t, values, in_legend=in_legend, panel=places[name])
            colour = colours[name] if is_shared else own_colour
            series.append(replace(line, colour=colour, **_style(k, values)))
    times = np.unique(np.concatenate([each.x for each in series]))
    if log:  # a true solution has points many decades before anything happens
        times = times[times >= min(first_motion(each.t, each.y.real) for each in solutions)]
    top, *lower = (
        _value_axis(group, [line.y for line in series if line.panel == k])
        for k, group in enumerate(groups)
    )
    x = time_axis(times, log)
    return Chart("components", "Components", x, top, tuple(series), lower_panels=tuple(lower))


def portrait_chart(solutions: Sequence[Solved], labels: Sequence[str] | None, axes: Any) -> Chart:
    """Each solution as a curve through two or three of its components."""
    texts, series, starts = labels_of(solutions, labels), [], []
    axes = (0, 1) if axes is None else axes
    if not isinstance(axes, list | tuple | np.ndarray) or len(axes) not in (2, 3):
        raise checks.refusal("axes", "two or three components, by name or index", axes)
    for k, (solution, colour) in enumerate(zip(solutions, _colours(solutions), strict=True)):
        components = _components(solution)
        names = [_name_of(axis, list(components), "axes") for axis in axes]
        if _has_dense_output(solution):
            t = _fine_times(solution)
            fine = _components(_resampled(solution, t))
            scaled = np.array([_in_own_range(fine[name]) for name in names])
            components = _components(_resampled(solution, smooth_times(t, scaled)))
        rows = np.array([components[name] for name in names])
        rows = rows[:, :: rows.shape[1] // _MOST_POINTS + 1]
        series.append(series_through(texts[k], rows, colour=colour, **_style(k, rows[0])))
        starts.append(rows[:, 0])
    # Among tangled curves a true solution is drawn last, so that no scheme covers it.
    if any(is_tangled(line.x) for line in series):
        order = sorted(range(len(series)), key=lambda k: isinstance(solutions[k], TrueSolution))
        series = [series[k] for k in order]
    series.append(series_through("start", np.transpose(starts), kind="points", marker="diamond"))
    x, y, *z = map(Axis, names)
    return Chart("phase", "Phase portrait", x, y, tuple(series), z[0] if z else None)


def up_to(solution: Solved, until: Any) -> Solved:
    """The part of a solution up to a time. A scheme's ends with the step that reaches it."""
    allowed = f"a time after the start, {solution.t[0]:g}"
    if not (end := checks.real("until", until, allowed)) > solution.t[0]:
        raise checks.refusal("until", allowed, until)
    if isinstance(solution, TrueSolution):
        t = np.append(solution.t[solution.t < end], min(end, solution.t[-1]))
        return _resampled(solution, np.unique(t))
    kept = slice(np.searchsorted(solution.t, end) + 1)
    return replace(solution, t=solution.t[kept], y=solution.y[:, kept])


def _groups(chosen: Sequence[dict[str, Array]], panels: Any) -> list[list[str]]:
    """The names in each panel. Each has the size that it has in the first solution that has it."""
    if panels is not None and not isinstance(panels, bool | np.bool_):
        raise checks.refusal("panels", "True, False or None", panels)
    sizes: dict[str, float] = {}
    for components in chosen:
        for name, values in components.items():
            sizes.setdefault(name, float(np.abs(np.nan_to_num(values)).max(initial=0)))
    names = list(sizes)
    if panels is None:
        groups = framing.groups_by_size(list(sizes.values()))
    else:
        groups = framing.one_each(len(names)) if panels else [list(range(len(names)))]
    return [[names[k] for k in group] for group in groups]


def _value_axis(names: Sequence[str], curves: Sequence[Array]) -> Axis:
    """It has limits only if a renderer's own margin would give a population a negative axis."""
    values = np.concatenate(curves)
    values = values[np.isfinite(values)]
    label = framing.axis_label(names)
    if values.size and framing.is_never_negative(values) and values.min() < _MARGIN * values.max():
        return Axis(label, limits=(0, (1 + _MARGIN) * float(values.max())))
    return Axis(label)


def _curves(solution: Solved, names: Any, log: bool) -> dict[str, tuple[Array, Array]]:
    """The times and the values to draw of each chosen component."""
    curves = {}
    if not _has_dense_output(solution):
        for name, values in _chosen(solution, names).items():
            keep = worth_drawing(solution.t, values, log, _BINS)
            curves[name] = solution.t[keep], values[keep]
        return curves
    t = _fine_times(solution)
    t = t[t > 0] if log else t
    across = _in_own_range(np.log(t) if log else t)
    for name, values in _chosen(_resampled(solution, t), names).items():
        times = smooth_times(t, np.array([across, _in_own_range(values)]))
        curves[name] = times, _chosen(_resampled(solution, times), names)[name]
    return curves


def _has_dense_output(solution: Solved) -> TypeGuard[TrueSolution]:
    return isinstance(solution, TrueSolution) and len(solution.t) > 1


def _fine_times(solution: TrueSolution) -> Array:
    """Times that resolve every turn, over the span of the solution's own, which may be few."""
    first, last, t = solution.t.min(), solution.t.max(), solution.sol.smooth_times()
    return np.union1d(t[(t > first) & (t < last)], [first, last])


def _resampled(solution: TrueSolution, t: Array) -> TrueSolution:
    return replace(solution, t=t, y=solution.sol(t))


def _in_own_range(values: Array) -> Array:
    known = np.nan_to_num(values)
    return (known - known.min()) / (np.ptp(known) or 1)


def _components(solution: Solved, names: Sequence[str] = ()) -> dict[str, Array]:
    """The real curves of a solution, by name. A complex component gives two."""
    names, y = names or solution.names or default_names(len(solution.y)), solution.y
    if np.iscomplexobj(y):
        names, y = [f"{part} {name}" for name in names for part in ("Re", "Im")], real_parts(y)
    return dict(zip(names, np.where(np.abs(y) <= LARGEST, y, np.nan), strict=True))


def _chosen(solution: Solved, names: Any) -> dict[str, Array]:
    components = _components(solution)
    if names is None:
        own = (each for each in components.items() if each[0] not in solution.helpers)
        return dict(islice(own, len(COMPONENT_COLOURS)))
    wanted = [names] if isinstance(names, str) or not np.iterable(names) else list(names)
    if not wanted:
        raise checks.refusal("names", "one or more components", names)
    are_new = all(isinstance(name, str) and name not in components for name in wanted)
    if are_new and not solution.names and len(set(wanted)) == len(wanted) == len(solution.y):
        return _components(solution, wanted)
    known = [_name_of(name, list(components), "names") for name in wanted]
    return {name: components[name] for name in known}


def _name_of(key: Any, names: list[str], argument: str) -> str:
    if isinstance(key, str) and key in names:
        return key
    if isinstance(key, int | np.integer) and -len(names) <= key < len(names):
        return names[key]
    listed = ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
    allowed = f"among the components ({listed}), or their indices from 0 to {len(names) - 1}"
    raise checks.refusal(argument, allowed, key)


def _colours(solutions: Sequence[Solved]) -> list[str]:
    return distinct(
        [colour_of(x.schemes[0]) if isinstance(x, Solution) else INK for x in solutions]
    )


def _style(place: int, values: Array) -> dict[str, Any]:
    if is_tangled(values):
        return {"width": _TANGLED_WIDTH, "dash": dash_of(place)}
    return {"width": _OTHER_WIDTH if place else _FIRST_WIDTH, "dash": dash_of(place)}


def _needs_log_time(solution: Solved) -> bool:
    t = solution.t
    if len(t) < 3 or t[0] < 0 or not happens_early(t, solution.y):
        return False
    return 0 < _MOST_STEPS_IN_LINEAR_TIME * first_motion(t, solution.y.real) < t[-1]
