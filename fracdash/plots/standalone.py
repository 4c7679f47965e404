"""What changes in a chart that stands alone in print, without the page's title and controls."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from fracdash.core.checks import Array
from fracdash.plots.chart import Axis, Chart, Series
from fracdash.text.names import GREEK

_LIKE_LATIN = "omicron", "upsilon"  # these stay spelt out, as their letters pass for o and u
_GREEK = {name: letter for letter, name in GREEK.items() if name.lower() not in _LIKE_LATIN}
_NAME = re.compile("([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?")
# In three dimensions, a marker is kept if it lies within this share of the curves' range of them.
_MARKER_REACH = 0.25


def for_print(chart: Chart) -> Chart:
    """The same curves, with axes and a legend that say all that a reader needs."""
    if chart.z:
        chart = _fitted_to_its_curves(chart)
    x = _typeset(chart.x)
    if chart.compressed:
        x = replace(x, label=f"{x.label} (logarithmic radius)")
    series = chart.series
    if chart.key == "map":  # on the page, a sentence explains the two boundaries
        series = tuple(replace(each, in_legend=True) for each in series)
    y, *lower = map(_typeset, (chart.y, *chart.lower_panels))
    z = _typeset(chart.z) if chart.z else None
    return replace(chart, x=x, y=y, z=z, lower_panels=tuple(lower), series=series)


def _typeset(axis: Axis) -> Axis:
    """An axis that bears one name gets its Greek letter and its subscript.

    >>> [_typeset(Axis(name)).label for name in ("beta", "mu_h", "x1", "time t")]
    ['β', 'μ_{h}', 'x_{1}', 'time t']
    """
    if not (name := _NAME.fullmatch(axis.label)):
        return axis
    letter, subscript = _GREEK.get(name[1], name[1]), name[2] or name[3]
    return replace(axis, label=f"{letter}_{{{subscript}}}" if subscript else letter)


def _fitted_to_its_curves(chart: Chart) -> Chart:
    """Round limits or a far equilibrium would leave an attractor a small part of a small box."""
    assert chart.z
    points = np.hstack([_rows(each) for each in chart.series if each.kind == "line"])
    points = points[:, np.isfinite(points).all(axis=0)]
    if not points.size or not np.ptp(points, axis=1).all():
        return chart
    reach = _MARKER_REACH * np.ptp(points, axis=1)
    low, high = points.min(axis=1) - reach, points.max(axis=1) + reach
    series = []
    for each in chart.series:
        rows = _rows(each)
        is_near = ((low <= rows.T) & (high >= rows.T)).all(axis=1)
        if each.kind == "line":
            series.append(each)
        elif is_near.any():
            series.append(replace(each, x=rows[0, is_near], y=rows[1, is_near], z=rows[2, is_near]))
    x, y, z = (replace(axis, limits=None) for axis in (chart.x, chart.y, chart.z))
    return replace(chart, x=x, y=y, z=z, series=tuple(series))


def _rows(series: Series) -> Array:
    return np.array([series.x, series.y, series.z])
