"""The tab's fields, and the edits that keep the text, the sliders and the link in agreement."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from fracdash.app.fields import Choice, Menu, Mirror, ModelText, Slider, Text
from fracdash.app.tabs import tab
from fracdash.plots import timeline
from fracdash.plots.chart import Chart
from fracdash.text.definitions import read
from fracdash.text.models import TypedModel, quiet_model
from fracdash.text.numbers import format_number, parse_vector
from fracdash.text.rewriting import with_initial_value, with_value, without_value

MOST_SLIDERS = 16
MOST_FURTHER_ORDERS = 6  # more curves could not be told apart
FLAT = "-"  # the choice of no third axis; it cannot be a variable's name
# Nothing is solved for these settings. The first say how the solution is drawn, and the second
# which equilibrium is examined.
VIEW_KEYS = "shown", "panels", "time", "across", "up", "depth"
EQUILIBRIUM_KEYS = "point", "parameter", "range"
_LARGEST_START = 1e100  # the products in a right-hand side must not overflow at once
# The map's range is at least this share of its ends, or its columns would be rounding errors.
_NARROWEST_RANGE, _WIDEST_RANGE = 1e-9, 1e300
ALPHA = Mirror("model.alpha", "α", 0.5, (0.01, 1.99), Slider(0.02, 1.98, 0.01))
# Part of the link format, as every default is.
_DEFAULT_TEXT = """# The Brusselator. Raise α past 2/3.
D x = a - (b + 1)*x + x^2*y
D y = b*x - x^2*y
a = 1
b = 3
x(0) = 1.2; y(0) = 2.8"""
_TIME_AXES = {"auto": "To suit the solution", "linear": "Linear", "log": "Logarithmic"}
_PANELS = {"auto": "Where sizes differ", "one": "One for all", "each": "One for each variable"}


class Selection(Menu):
    """Names with commas between them. Those that the model lacks are passed over."""

    longest = 3000  # characters; enough for the longest names of the largest model


def has_plain_alpha(text: str) -> bool:
    """Whether the text defines an alpha that is no order: a parameter like any other."""
    definitions = read(text)
    return "alpha" in definitions.definitions and "alpha" not in definitions.in_orders


def uses_alpha(text: str) -> bool:
    """Whether the α of the controls changes the model."""
    return "alpha" in read(text).parameters and not has_plain_alpha(text)


def text_without_alpha(text: str) -> str:
    """A text that stays the same while the α of the controls moves."""
    return without_value(text, "alpha") if uses_alpha(text) else text


def model_of(settings: tab.Settings) -> TypedModel:
    """The model at the α of the controls. The page shows its remarks, so it does not warn."""
    if not uses_alpha(settings.text):
        return quiet_model(settings.text)
    return quiet_model(settings.text, alpha=settings.alpha)


def _checked(text: str) -> None:
    found, (low, high) = quiet_model(text), ALPHA.limits
    orders = [*found.alpha, *([found.parameters["alpha"]] if found.sets_an_order("alpha") else [])]
    if not low <= min(orders) <= max(orders) <= high:
        raise ValueError(f"alpha and every order must be from {low:g} to {high:g} here")
    if np.abs([found.y0, found.dy0]).max() > _LARGEST_START:
        raise ValueError("The initial values must be at most 1e100 in size")


def _range(text: str) -> list[float]:
    if not text.strip():
        return []
    ends = parse_vector(text, "Map range")
    is_a_pair = ends.shape == (2,) and not ends.imag.any()
    width = ends.real[-1] - ends.real[0]
    if not (is_a_pair and _NARROWEST_RANGE * np.abs(ends).max() < width < _WIDEST_RANGE):
        raise ValueError("Map range must be two increasing numbers, such as 0, 5, or be left empty")
    return ends.real.tolist()


def _orders(text: str) -> list[float]:
    if not text.strip():
        return []
    orders, (low, high) = parse_vector(text, "More α"), ALPHA.limits
    are_in_range = not orders.imag.any() and low <= orders.real.min() <= orders.real.max() <= high
    if not are_in_range or len(orders) > MOST_FURTHER_ORDERS:
        raise ValueError(
            f"More α must be up to {MOST_FURTHER_ORDERS} numbers from {low:g} to {high:g}, "
            "such as 0.7, 0.9, 1, or be left empty"
        )
    return sorted(set(orders.real.tolist()))


def further_orders(settings: tab.Settings) -> list[float]:
    """The orders to draw beside the α of the controls; none if α changes nothing."""
    return _orders(settings.alphas) if uses_alpha(settings.text) else []


def settle(values: dict[str, Any], entered: Collection[str]) -> None:
    """Keep this tab's α, the shared α and the text's alpha line in agreement.

    The other tabs stop at α = 1, so a greater order lives in the text alone.
    """
    if "model.parameter" in entered and "model.range" not in entered:
        values["model.range"] = ""
    if not {"alpha", "model.alpha", "model.text"} & set(entered):
        return
    text = values["model.text"]
    definitions, alpha = read(text), values["alpha"]
    is_plain = has_plain_alpha(text)
    is_written = "alpha" in definitions.definitions and not is_plain
    written = definitions.parameters["alpha"] if is_written else None
    if "model.alpha" in entered:
        alpha = values["model.alpha"]
    elif written is not None and (written > 1 or "alpha" not in entered):
        alpha = written
    if is_plain:
        alpha = min(alpha, 1.0)  # the text has no place for a greater order
    elif written is None and alpha > 1:
        text = f"{text.rstrip()}\nalpha = {format_number(alpha)}"
    elif written not in (None, alpha):
        text = with_value(text, "alpha", alpha)
    try:
        _checked(text)
    except ValueError:  # such as the order 2*alpha, when it leaves its range: the picture says so
        text = values["model.text"]
    values["model.text"], values["model.alpha"] = text, alpha
    if alpha <= 1:
        values["alpha"] = alpha


def map_span(settings: tab.Settings, found: TypedModel, name: str) -> timeline.Span:
    """The typed range of the map, or else that of the parameter's slider."""
    scale = Slider.around(found.parameters[name])
    low, high = _range(settings.range) or (scale.low, scale.high)
    return low, high


def start_at(
    names: list[str], view: Chart, settings: tab.Settings, *point: float
) -> dict[str, str]:
    """What a click at `point` in the phase portrait enters."""
    text = settings.text
    for name, value, axis in zip(names, point, (view.x, view.y), strict=False):
        if f"{name}(0)" in read(text).initial_values and axis.limits:
            text = with_initial_value(text, name, tab.to_a_pixel(value, np.ptp(axis.limits)))
    return {"model.text": text}


def move_to(
    name: str, span: timeline.Span, settings: tab.Settings, value: float, alpha: float
) -> dict[str, str]:
    """What a click in the stability map enters."""
    if name not in read(settings.text).definitions:
        return {}
    return {
        "model.text": with_value(settings.text, name, tab.to_a_pixel(value, span[1] - span[0])),
        "model.alpha": format_number(float(np.clip(round(alpha, 2), *ALPHA.limits))),
        # Or else the map would fit itself to the new value.
        "model.range": ", ".join(map(format_number, span)),
    }


FIELDS = (
    ALPHA,
    ModelText("model.text", "Equations", _DEFAULT_TEXT, _checked, 10, "D y = -y^3\ny(0) = 1"),
    tab.step_field("model.", 0.1),
    tab.time_field("model.", 200.0),
    tab.METHOD,
    Text("model.alphas", "More α", "", _orders, hint="optional: 0.7, 0.9, 1"),
    Selection("model.shown", "Variables", ""),
    Choice("model.panels", "Panels", "auto", _PANELS),
    Choice("model.time", "Time axis", "auto", _TIME_AXES),
    Menu("model.across", "Phase x", ""),
    Menu("model.up", "Phase y", ""),
    Menu("model.depth", "Phase z", ""),
    Menu("model.point", "Point y*", ""),
    Menu("model.parameter", "Map over", ""),
    Text("model.range", "Map range", "", _range, hint="optional: 0, 5"),
    tab.COMPARE,
)
