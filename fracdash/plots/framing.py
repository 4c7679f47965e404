"""What a chart of a solution's variables keeps in view, and which variables share a panel."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fracdash.analysis.trajectory import Trajectory
from fracdash.core.adaptive.result import TrueSolution
from fracdash.core.checks import Array
from fracdash.core.termination import Cause
from fracdash.curves.thinning import LARGEST
from fracdash.plots.timeline import Span, grid_step, rounded_limits

MOST_PANELS = 6  # more would each be too low to read
# A variable that is this many times smaller than another would lie flat in the other's panel.
_SIZE_RATIO = 6
_MOST_NAMES_ON_AXIS = 3  # more would not fit beside a panel
_MARGIN = 0.2  # the least room beyond the values, in steps of the limits
# A range below this share of the values, or below the second number, is not magnified further.
_NARROWEST, _TINIEST = 1e-6, 1e-290
# Values that dip below 0 by this share of the greatest are 0, but for the solver's error.
_NEGATIVE_NOISE = 1e-6
# A scheme or a marker widens the view if it lies within this many of the true curve's ranges.
_NEARBY = 1.5
# Values that are this many times larger than the limits would overflow a renderer.
_REACH = 1e6
# The last moments of such a run would flatten all the rest, so the view fits this share of it.
_SHARE_IN_VIEW = {Cause.BLOW_UP: 0.9, Cause.IGNITION: 0.9, Cause.OVERFLOW: 0.01}


def limits_of(values: Array) -> Span:
    """Limits that change in steps, so that the axes rest while a slider moves.

    Values that are never negative, such as populations, get no negative axis.

    >>> limits_of(np.array([0.01, 0.9])), limits_of(np.array([-0.01, 0.9]))
    ((0.0, 1.0), (-0.25, 1.0))
    """
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    width = max(high - low, _NARROWEST * size, _TINIEST) if high > low else size or 1
    bottom, top = rounded_limits(low, high, grid_step(width), _MARGIN)
    return max(bottom, 0.0) if is_never_negative(values) else bottom, top


def is_never_negative(values: Array) -> bool:
    return bool(values.max() > 0 and values.min() >= -_NEGATIVE_NOISE * values.max())


def limits_around(needed: Array, optional: Sequence[Array] = ()) -> Span:
    """Limits for the `needed` values, and for the `optional` ones as far as they lie near."""
    low, high = np.clip([needed.min(), needed.max()], -LARGEST, LARGEST)
    room = _NEARBY * (high - low or abs(low) or 1)
    near = [each[(each > low - room) & (each < high + room)] for each in optional]
    return limits_of(np.concatenate([[low, high], *near]))


def end_in_view(trajectory: Trajectory) -> float:
    """Its last time, or an earlier one if it ends in a blow-up or an overflow."""
    return trajectory.end * _SHARE_IN_VIEW.get(trajectory.cause, 1)


def values_in_view(trajectory: Trajectory, rows: Sequence[int], end: float = math.inf) -> Array:
    """The values of those variables up to the time `end`, without the last moments of a blow-up."""
    end = min(end, end_in_view(trajectory))
    return trajectory.y[list(rows), : max(np.searchsorted(trajectory.t, end, "right"), 1)]


def within_reach(values: Array, limits: Span) -> Array:
    """The values, with NaN for those that are far outside the view."""
    return np.where(np.abs(values) <= _REACH * max(map(abs, limits)), values, np.nan)


def in_units_of(limits: Span, values: Array) -> Array:
    """0 at the lower limit, and 1 at the upper."""
    return (within_reach(values, limits) - limits[0]) / (limits[1] - limits[0])


def true_values(truth: Trajectory, t: Array) -> Array:
    """The true solution at any times, from the solver's dense output."""
    assert isinstance(truth.solution, TrueSolution)
    return truth.centre[:, None] + truth.solution.sol(t)


def groups_by_size(sizes: Sequence[float]) -> list[list[int]]:
    """The places of the variables that can share a panel, given their greatest absolute values.

    >>> groups_by_size([1e6, 2e3, 8e5, 0])
    [[0, 2, 3], [1]]
    """
    groups: list[list[int]] = []
    for k in sorted(range(len(sizes)), key=lambda k: -sizes[k]):
        if groups and not sizes[k]:
            groups[0].append(k)
        elif groups and (
            _SIZE_RATIO * sizes[k] > sizes[groups[-1][0]] or len(groups) == MOST_PANELS
        ):
            groups[-1].append(k)
        else:
            groups.append([k])
    return sorted(map(sorted, groups))


def axis_label(names: Sequence[str]) -> str:
    """For a panel with these variables."""
    return ", ".join(names) if len(names) <= _MOST_NAMES_ON_AXIS else "value"


def one_each(count: int) -> list[list[int]]:
    """A panel for each variable. Of too many variables, neighbours share one."""
    return [part.tolist() for part in np.array_split(np.arange(count), min(count, MOST_PANELS))]
