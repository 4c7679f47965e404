"""The charts that only lessons show, and what lessons add to a tab's own.

Each `with_…` is a lesson's `Illustration`. It follows the controls, as the tab's charts do.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fracdash.app.tabs import advection, perturbation
from fracdash.app.tabs.tab import Settings
from fracdash.app.worker import Job
from fracdash.core.checks import Array
from fracdash.core.schemes.catalogue import scheme
from fracdash.curves.thinning import Curve
from fracdash.plots.chart import AMBER, BLUE, GREY, INK, RED, Axis, Chart, Label, Series, colour_of
from fracdash.plots.plane import complex_series
from fracdash.plots.timeline import guide, log_limits

_NOW = 10.0  # the time from which the memory figure looks back
_TALLEST_WEIGHT = 1.2  # the axis stays still while α moves; the weight is unbounded at the present
_WEIGHTS_SHOWN, _WEIGHTS_LABELLED = 12, 3
_DIFFUSION_RATIO = 10  # between the two cases of the lesson on diffusion
_PANEL_CENTRE = 1.2  # the two unit discs of the rays figure stand this far from the middle
_BESIDE_RIM = 1.03  # the height of the labels above and below those discs
_UNIT_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 91))
_DOT_RADIUS = 0.75  # of r and λ in those discs, which show only their directions
_GUIDE_DECADES = 2  # of time, over which a line of a given slope is drawn
_GUIDE_LIFT = 2  # the factor by which that line stands above the curve, so that both are seen


def with_memory(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    """The Caputo derivative's kernel, beside the ordinary derivative's spike at the present."""
    alpha, age = settings.alpha, _NOW * np.linspace(1, 0.01, 200) ** 2
    weight = np.minimum(age**-alpha * special.rgamma(1 - alpha), 2 * _TALLEST_WEIGHT)
    s, present = _NOW - age, np.array([_NOW, _NOW])
    under_s, under_weight = np.concatenate([[0], s, s[-1:]]), np.pad(weight, 1)
    series = (
        Series("all of the past", under_s, under_weight, kind="area", colour=BLUE, in_legend=False),
        Series(f"D^{{α}}y with α = {alpha:g}", s, weight, colour=BLUE, width=3),
        Series("ordinary y′", present, np.array([0, _TALLEST_WEIGHT]), colour=AMBER, width=5),
        Series("the start", s[:1], weight[:1], kind="points", colour=BLUE, in_legend=False),
    )
    labels = (
        Label(f"the start counts {weight[0]:.2g}", 0, weight[0] + 0.09, (1, 1)),
        Label("y′ sees only the present →", _NOW, 0.92 * _TALLEST_WEIGHT, (-1, 0)),
    )
    ticks = (0.0, "start"), *((t, f"{t:g}") for t in (2.0, 4.0, 6.0, 8.0)), (_NOW, "now")
    x = Axis(f"past moment s, seen from t = {_NOW:g}", limits=(-0.3, _NOW + 0.3), ticks=ticks)
    y = Axis("weight of the slope y′(s)", limits=(-0.03, _TALLEST_WEIGHT))
    return [
        Chart("memory", "How much each past moment counts", x, y, series, labels=labels),
        *charts,
    ]


def _sector(centre: float, half_angle: float) -> Array:
    """A closed polygon around the part of a unit disc that is within an angle of the real axis."""
    return centre + np.pad(np.exp(1j * np.linspace(-half_angle, half_angle, 61)), 1)


def _panel(centre: float, half_angle: float) -> list[Series]:
    """A unit disc with its real axis, and the sector of growth."""
    sector = _sector(centre, half_angle)
    rim = np.append(centre + _UNIT_CIRCLE, centre - 1)
    return [
        complex_series("grows", sector, kind="area", colour=RED, in_legend=False),
        complex_series("rim", rim, colour=GREY, width=1, in_legend=False),
        complex_series("edges", sector[[1, 0, -2]], dash="dash", width=1.8, in_legend=False),
    ]


def _direction(name: str, centre: float, angle: float) -> tuple[list[Series], Label]:
    """A dot on a spoke, with its angle in degrees."""
    tip = centre + cmath.rect(_DOT_RADIUS, angle)
    series = [
        complex_series(f"towards {name}", np.array([centre, tip]), colour=BLUE, in_legend=False),
        complex_series(name, np.array([tip]), kind="points", colour=BLUE, in_legend=False),
    ]
    text = f"{name} at {math.degrees(angle):.0f}°".replace("-", "−")
    return series, Label(text, centre, _BESIDE_RIM, (0, 1))


def with_rays(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    """The plane of r beside that of λ = r^α: the half plane of growth shrinks to a sector."""
    left, right, angle = -_PANEL_CENTRE, _PANEL_CENTRE, cmath.phase(settings.lam)
    half_angle = settings.alpha * math.pi / 2
    series = [*_panel(left, math.pi / 2), *_panel(right, half_angle)]
    labels = [
        Label("e^{rt} grows", left + 0.5, 0, (0, -1)),
        Label("y grows", right + 0.6, 0, (0, -1)),
        Label("decays", left - 0.5, 0, (0, -1)),
        Label("decays", right - 0.5, 0, (0, -1)),
        Label("edges at ±90°", left, -_BESIDE_RIM, (0, -1)),
        Label(f"rays at ±{math.degrees(half_angle):.0f}°", right, -_BESIDE_RIM, (0, -1)),
    ]
    directions = [_direction("λ", right, angle)] if settings.lam else []
    if settings.lam and abs(angle) <= settings.alpha * math.pi:
        directions.append(_direction("r", left, angle / settings.alpha))
    elif settings.lam:
        labels.append(Label("no r: only the tail", left, _BESIDE_RIM, (0, 1)))
    for marks, label in directions:
        series += marks
        labels.append(label)
    ticks = (left, "plane of r"), (right, "plane of λ = r^{α}")
    x = Axis("", limits=(left - 1.1, right + 1.1), ticks=ticks)
    y = Axis("", limits=(-1.4, 1.4), ticks=((0.0, "0"),))
    title = "The power α multiplies angles by α"
    rays = Chart("rays", title, x, y, tuple(series), equal_scale=True, labels=tuple(labels))
    return [rays, *charts]


def _changed(charts: Sequence[Chart], key: str, change: Callable[[Chart], Chart]) -> list[Chart]:
    return [change(chart) if chart.key == key else chart for chart in charts]


def with_weights(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    """The weights of F-BDF1 beside backward Euler's; and backward Euler's disc in the plane."""
    method, k = scheme("bdf1", settings.alpha), np.arange(_WEIGHTS_SHOWN + 1.0)
    omega, colour = method.omega(_WEIGHTS_SHOWN), colour_of(method)
    stems = np.column_stack([0 * k, omega, np.nan * k]).ravel()
    series = (
        Series("backward Euler", k, np.ones(len(k)), kind="points", colour=INK, marker="ring"),
        Series("stems", np.repeat(k, 3), stems, colour=colour, width=5, in_legend=False),
        Series(f"F-BDF1 with α = {settings.alpha:g}", k, omega, kind="points", colour=colour),
    )
    values = tuple(Label(f"{omega[j]:.3g}", j, omega[j], (1, 1)) for j in range(_WEIGHTS_LABELLED))
    x = Axis("steps back, k", limits=(-0.5, _WEIGHTS_SHOWN + 0.5))
    y = Axis("weight ω_{k}", limits=(0, 1.2))
    weights = Chart("weights", "The weights of F-BDF1", x, y, series, labels=values)

    def with_disc(plane: Chart) -> Chart:
        if settings.method != method.method or settings.zoom:
            return plane
        disc = 1 - _UNIT_CIRCLE
        tip = method.boundary(np.array([np.pi])).real
        added = (
            complex_series("backward Euler", disc, dash="dot", width=1.6),
            Series("z = −1", tip, 0 * tip, kind="points", colour=colour, marker="diamond"),
        )
        x, y = replace(plane.x, limits=(-0.7, 2.2)), replace(plane.y, limits=(-1.3, 1.3))
        return replace(plane, x=x, y=y, series=(*plane.series, *added))

    return [weights, *_changed(charts, "plane", with_disc)]


def _with_lines(charts: Sequence[Chart], lines: Sequence[Series]) -> list[Chart]:
    """More lines in the decay chart, whose view widens to hold them."""

    def add(chart: Chart) -> Chart:
        assert chart.y.limits
        low, high = log_limits(line.y for line in lines)
        limits = min(low, chart.y.limits[0]), max(high, chart.y.limits[1])
        return replace(chart, y=replace(chart.y, limits=limits), series=(*chart.series, *lines))

    return _changed(charts, "decay", add) if lines else list(charts)


def _varied(settings: Settings, **changes: object) -> Settings:
    return Settings(**vars(settings) | {"compare": ()} | changes)


def _second_case(label: str, curve: Curve) -> Series:
    return Series(label, curve.t, curve.norm, colour=AMBER, dash="dash", width=2.6)


def with_weaker_diffusion(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    """The decay with a tenth of the diffusion, on the same axes."""
    weaker = settings.D / _DIFFUSION_RATIO
    (run,) = advection.compute(_varied(settings, D=weaker), Job()).runs
    return _with_lines(charts, [_second_case(f"the same with D = {weaker:.3g}", run.curve)])


def with_opposite_perturbation(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    """The decay with f = -Ly, beside that with f = Ly."""
    if settings.kind != "outward":
        return list(charts)
    (run,) = perturbation.without_truth(_varied(settings, kind="inward"), Job()).runs
    return _with_lines(charts, [_second_case("the same with f = −Ly", run.curve)])


def _with_slopes(charts: Sequence[Chart], rates: Sequence[float]) -> list[Chart]:
    """Lines t^-rate, which end just above the end of the decay chart's first curve."""
    curves = next((chart.series for chart in charts if chart.key == "decay"), ())
    if not curves or not curves[0].y.size or not curves[0].y[-1] > 0:
        return list(charts)
    fractions = np.array([10.0**-_GUIDE_DECADES, 1])
    t, end = curves[0].x[-1] * fractions, _GUIDE_LIFT * curves[0].y[-1]
    lines = [guide(f"slope −{rate:.3g}", t, end * fractions**-rate) for rate in rates]
    return _with_lines(charts, [*lines[:1], *(replace(each, dash="dot") for each in lines[1:])])


def with_slope_alpha(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    return _with_slopes(charts, [settings.alpha])


def with_slopes_alpha_and_a_third(settings: Settings, charts: Sequence[Chart]) -> list[Chart]:
    return _with_slopes(charts, [settings.alpha, settings.alpha / 3])
