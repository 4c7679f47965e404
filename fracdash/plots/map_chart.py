"""The chart of a stability map: its regions, their boundaries, and labels where those fit."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracdash.analysis.maps.judge import Status
from fracdash.analysis.maps.result import Region, StabilityMap
from fracdash.core.checks import Array
from fracdash.plots.chart import AMBER, BLUE, INK, RED, Axis, Chart, Label, Series

_GREEN, _PURPLE = "#228833", "#AA4499"
# The room for a label, in places of the map's grid, on a phone's narrow figure.
_COLUMNS_PER_LETTER, _LABEL_ROWS = 1.4, 5


class _Fill(NamedTuple):
    legend: str
    colour: str
    hatch: Literal["", "/", "x"] = ""


_PLAIN = {
    Status.STABLE: _Fill("stable", BLUE),
    Status.UNSTABLE: _Fill("unstable", AMBER),
    Status.NOT_ISOLATED: _Fill("neutral: not isolated", _GREEN),
    Status.UNDECIDED: _Fill("undecided", _PURPLE),
    Status.NO_EQUILIBRIUM: _Fill("no such equilibrium", INK),
    Status.DOES_NOT_APPLY: _Fill("an order is out of range", INK),
}
_LABELS = {
    Status.STABLE: "stable",
    Status.UNSTABLE: "unstable",
    Status.NOT_ISOLATED: "neutral",
    Status.UNDECIDED: "undecided",
    Status.NO_EQUILIBRIUM: "no equilibrium",
}


def map_chart(found: StabilityMap) -> Chart:
    """A hatched region is one where the scheme misleads."""
    outlines: dict[_Fill, list[Array]] = defaultdict(list)
    for region in sorted(found.regions, key=lambda region: region.equation != Status.STABLE):
        outlines[_style(region, found.scheme_label)] += region.outline, np.full((1, 2), np.nan)
    series = []
    for (legend, colour, hatch), pieces in sorted(outlines.items(), key=lambda item: item[0].hatch):
        x, y = np.vstack(pieces[:-1]).T
        series.append(Series(legend, x, y, kind="area", colour=colour, hatch=hatch))

    if len(found.scheme_boundary):
        x, y = found.scheme_boundary.T
        name = f"{found.scheme_label}'s boundary"
        series.append(Series(name, x, y, colour=RED, dash=(6, 4), width=1.2, in_legend=False))
    if len(found.equation_boundary):
        x, y = found.equation_boundary.T
        series.append(Series("the equation's boundary", x, y, width=1.4, in_legend=False))
    value, alpha = np.array([found.here]).T
    series.append(Series("this model", value, alpha, kind="points", marker="diamond"))

    across = Axis(found.parameter, limits=(float(found.values[0]), float(found.values[-1])))
    up = Axis("α", limits=(0, found.alpha_max))
    return Chart("map", "Stability map of y*", across, up, tuple(series), labels=_labels(found))


def _style(region: Region, scheme: str) -> _Fill:
    """That of the equation's status, unless the scheme has another to tell."""
    plain, statuses = _PLAIN[region.equation], (region.equation, region.scheme)
    if statuses == (Status.STABLE, Status.STABLE):
        return plain._replace(legend="stable for both")
    if statuses == (Status.UNSTABLE, Status.STABLE):
        return _Fill(f"unstable, but {scheme} decays", AMBER, "/")
    if statuses == (Status.UNSTABLE, Status.NOT_ISOLATED):
        return _Fill(f"unstable, but {scheme} is neutral", AMBER, "/")
    if region.scheme == Status.UNSTABLE and region.equation != Status.UNSTABLE:
        return _Fill(f"{_LABELS[region.equation]}, but {scheme} grows", RED, "x")
    if statuses == (Status.STABLE, Status.DOES_NOT_APPLY):
        return _Fill(f"stable; {scheme} does not apply", _GREEN)
    if statuses == (Status.STABLE, Status.UNDECIDED):
        return _Fill(f"stable; undecided for {scheme}", _GREEN)
    return plain


def _labels(found: StabilityMap) -> tuple[Label, ...]:
    """A word in each kind of plain region that has room for the whole word."""
    free = (found.scheme == found.equation) | np.isnan(found.scheme)
    if found.values[0] <= found.here[0] <= found.values[-1]:  # keep clear of the marker
        column = np.abs(found.values - found.here[0]).argmin()
        free[np.abs(found.alphas - found.here[1]).argmin(), column] = False
    labels = []
    for status, text in _LABELS.items():
        half_width = round(_COLUMNS_PER_LETTER * len(text) / 2)
        room = _eroded(free & (found.statuses == status), _LABEL_ROWS // 2, half_width)
        if room.any():
            while (inner := _eroded(room, 1, 1)).any():
                room = inner
            places = np.argwhere(room)
            row, column = places[len(places) // 2]
            labels.append(Label(text, found.values[column], found.alphas[row], (0, 0)))
    return tuple(labels)


def _eroded(marked: Array, rows: int, columns: int) -> Array:
    """The places around which everything is marked, for that many rows and columns each way."""
    padded = np.zeros(np.add(marked.shape, (2 * rows, 2 * columns)), bool)
    padded[rows:-rows, columns:-columns] = marked
    tall = sliding_window_view(padded, 2 * rows + 1, axis=0).all(axis=-1)
    return np.asarray(sliding_window_view(tall, 2 * columns + 1, axis=1).all(axis=-1))
