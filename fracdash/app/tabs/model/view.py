"""What the figures show of the numbers: the user's choices, and the rules where there are none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracdash.analysis.classification import Equilibrium
from fracdash.analysis.report import listed_equilibria
from fracdash.analysis.stages import Analysis
from fracdash.analysis.trajectory import Trajectory
from fracdash.app.tabs import tab
from fracdash.app.tabs.analysed import ModelNumbers
from fracdash.app.tabs.model.settings import FLAT, VIEW_KEYS, further_orders
from fracdash.core.models.model import Model
from fracdash.core.termination import Cause
from fracdash.curves.action import TimeView, time_view
from fracdash.curves.thinning import is_tangled
from fracdash.plots import framing
from fracdash.plots.chart import COMPONENT_COLOURS
from fracdash.plots.model_time import TimeLayout

# A scheme that ends this many times beyond the true solution's size is off the scale, and has no
# say in the time axis.
_OFF_SCALE = 10
_FEWEST_STEPS_IN_VIEW = 20
# A pair of eigenvalues whose real part is below 0 by this share is a centre, but for rounding.
_CENTRE = 1e-9
# With this many panels, the time plot needs the whole height of the page.
_MANY_PANELS = 3


class View(NamedTuple):
    """`axes` are the components of the phase portrait. `largest` is the key of a figure."""

    time: TimeLayout
    axes: list[int]
    largest: str

    def first_screen(self, keys: Sequence[str]) -> list[str]:
        """Of the figures with these keys, those that share the first screen, from the largest."""
        needs_height = self.largest != "components" and len(self.time.panels) >= _MANY_PANELS
        return list(dict.fromkeys([self.largest, *keys]))[: 2 if needs_height else 3]


# The last view that was fitted to a true solution, and what it was for.
_last: dict[tuple[object, ...], View] = {}


def view_of(
    settings: tab.Settings, numbers: ModelNumbers, point: Equilibrium | None, has_map: bool
) -> View:
    """An early picture keeps the last view, so that the figures stay in place during a drag."""
    model, analysis = numbers.model, numbers.analysis
    choices = (getattr(settings, name) for name in VIEW_KEYS)
    key = model.names, *model.parameters, settings.t_end, settings.alphas, has_map, *choices
    is_early = analysis.truth is None or None in numbers.orders.values()
    if is_early and key in _last:
        return _last[key]

    leading = analysis.truth or analysis.results[0].trajectory
    own = _own_rows(model)
    keeps_turning = any(is_tangled(leading.y[row]) for row in own)
    can_oscillate = keeps_turning or _has_outward_spiral(analysis, point)
    axes = _axes(settings, model, in_space=can_oscillate and len(own) >= 3)
    if numbers.orders or len(axes) == 1 or not (can_oscillate or len(axes) == 3):
        largest = "components"
    elif len(axes) == 3:
        largest = "space"
    else:  # in the plane, a cycle is clear at any size, and the news is where it sets in
        largest = "map" if has_map and len(own) == 2 and _spirals_outward(point) else "phase"
    view = View(_time_layout(settings, numbers, leading), axes, largest)
    if not is_early:
        _last.clear()
        _last[key] = view
    return view


def offers_of(model: Model, view: View) -> dict[str, tab.Offer]:
    """The menus of the view."""
    names = model.names
    shown = sorted(row for panel in view.time.panels for row in panel)
    across, up, *depth = [names[row] for row in view.axes] + [""] * (len(view.axes) == 1)

    def menu(*taken: str) -> dict[str, str]:
        return {name: name for name in names if name not in taken}

    return {
        "model.shown": tab.Offer(menu(), ",".join(names[row] for row in shown)),
        "model.across": tab.Offer(menu() if len(names) > 2 else {}, across),
        "model.up": tab.Offer(menu(across), up),
        "model.depth": tab.Offer({FLAT: "None: a plane"} | menu(across, up), (*depth, FLAT)[0]),
    }


def _own_rows(model: Model) -> list[int]:
    return [row for row, name in enumerate(model.names) if name not in model.helpers]


def _spirals_outward(point: Equilibrium | None) -> bool:
    """Whether it has complex eigenvalues that are not damped at α = 1: then α decides."""
    values = point.eigenvalues if point else np.empty(0, complex)
    return bool(((values.imag > 0) & (values.real >= -_CENTRE * values.imag)).any())


def _has_outward_spiral(analysis: Analysis, point: Equilibrium | None) -> bool:
    """A negative equilibrium counts only if it is y*: for populations it means nothing."""
    if analysis.model.helpers:  # a chain has no α = 1, at which its eigenvalues would decide
        return False
    positive = (each for each in listed_equilibria(analysis) if (each.y >= 0).all())
    return any(map(_spirals_outward, [point, *positive]))


def _axes(settings: tab.Settings, model: Model, in_space: bool) -> list[int]:
    """Helpers come last among the names, so one is an axis only if it is chosen or needed."""
    left, axes = list(model.names), []
    has_chosen_a_plane = settings.depth == FLAT or (
        not settings.depth and (settings.across in left or settings.up in left)
    )
    has_depth = settings.depth in left or (in_space and not has_chosen_a_plane)
    choices = [settings.across, settings.up, settings.depth][: 3 if has_depth else 2]
    for k, choice in enumerate(choices[: len(left)]):
        free = [name for name in left if name not in choices[k + 1 :]]
        name = choice if choice in left else (free or left)[0]
        axes.append(model.names.index(name))
        left.remove(name)
    return axes


def shown_rows(settings: tab.Settings, model: Model) -> list[int]:
    """The components to draw against time: those chosen, or else the first few, less helpers."""
    asked = settings.shown.split(",")
    if model.helpers and further_orders(settings):  # another order may have other helpers
        asked = [name for name in asked if name not in model.helpers]
    chosen = [row for row, name in enumerate(model.names) if name in asked]
    return chosen or _own_rows(model)[: len(COMPONENT_COLOURS)]


def _time_layout(settings: tab.Settings, numbers: ModelNumbers, leading: Trajectory) -> TimeLayout:
    rows = shown_rows(settings, numbers.model)
    time = _time(settings, numbers, leading, rows)
    values = framing.values_in_view(leading, rows, time.end)
    would_overlap = len(rows) > 2 and any(map(is_tangled, values))
    if numbers.orders or settings.panels == "each" or (settings.panels == "auto" and would_overlap):
        groups = framing.one_each(len(rows))
    elif settings.panels == "auto":
        groups = framing.groups_by_size(np.abs(values).max(axis=1).tolist())
    else:
        groups = [list(range(len(rows)))]
    return TimeLayout([[rows[k] for k in group] for group in groups], time.end, time.log)


def _time(
    settings: tab.Settings, numbers: ModelNumbers, leading: Trajectory, rows: Sequence[int]
) -> TimeView:
    """The view that holds the action of every curve, unless the user has chosen the axis."""
    analysis = numbers.analysis
    runs = [] if numbers.orders else [result.trajectory for result in analysis.results]
    truths = [each for each in numbers.orders.values() if each] or [leading]
    end = max(each.end for each in (*truths, *runs)) or analysis.h
    if settings.time != "auto":
        return TimeView(end, settings.time == "log")

    if leading.cause is Cause.OVERFLOW and leading.end:  # it soon leaves any linear scale
        return TimeView(framing.end_in_view(leading))
    views = [time_view(each.t, each.y[list(rows)]) for each in truths]
    if shortened := [view for view in views if view.omits_oscillations]:
        return min(shortened)
    if all(view.log for view in views):
        return TimeView(end, log=True)
    # A scheme may leave a true solution that has settled, and that must be seen.
    size = np.abs(framing.values_in_view(leading, rows)).max()
    in_view = [run for run in runs[:1] if np.abs(run.y[list(rows), -1]).max() / _OFF_SCALE <= size]
    views += [time_view(run.t, run.y[list(rows)]) for run in in_view]
    needed = max(view.end for view in views if not view.log)
    return TimeView(min(max(needed, _FEWEST_STEPS_IN_VIEW * analysis.h), end))
