"""Which stretch of time shows a solution best, and whether it needs a logarithmic axis.

The rules are our own. They measure motion as a variable's total variation, in units of its range.
A power law never stops moving, so what counts is the motion within one doubling of t.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fracdash.core.checks import Array
from fracdash.curves.thinning import LARGEST

# A variable is active while it moves by this share of its range in one doubling of t.
_ACTIVE = 0.07
# After a burst, such as an outbreak, a slow drift counts only above this share of the burst's
# motion in one doubling, or of the range if that is less. It would squeeze the burst to the edge.
_SHARE_OF_A_BURST = 0.2
# Motion is no drift if it is this many times that of the doubling before.
_SPEEDING_UP = 1.5
# The view goes on to this multiple of the last active time, so that the calm after it shows.
_AFTERMATH = 2.5
# A view that would cover more than this share of the time covers all of it.
_WORTH_CUTTING = 0.5
# A variable's motion has begun once it has covered this share of its range.
_BEGUN = 0.25
# If that happens earlier than this share of a linear axis, it would look like a jump at t = 0.
_NARROWEST_START = 1e-3
_VISIBLE_MOTION = 0.01  # of a variable's range; less does not show in a figure
# Beyond this much motion, about 25 full oscillations, the curves merge into a band.
_MOST_MOTION = 50
# A variable whose range is below this share of its size is constant, but for the solver's error.
_CONSTANT = 1e-9


class TimeView(NamedTuple):
    """The axis ends at `end`. `omits_oscillations` says that many more come after that."""

    end: float
    log: bool = False
    omits_oscillations: bool = False


def time_view(t: Array, y: Array) -> TimeView:
    """The view for the rows of y, at times t that start at 0.

    >>> t = np.linspace(0, 1000, 10_001)
    >>> time_view(t, np.exp(-t)[None])
    TimeView(end=10.0, log=False, omits_oscillations=False)
    """
    y = _scaled(y)
    end, motion = float(t[-1]), _motion(y)
    if not (len(motion) and end):
        return TimeView(end)
    busiest = motion.max(axis=0)
    if busiest[-1] > _MOST_MOTION:
        # Cut by motion and not by time, as oscillations may set in late. Aim at half the limit,
        # since rounding up may double the time.
        cut = _rounded_up(t[np.searchsorted(busiest, _MOST_MOTION / 2)])
        return TimeView(min(cut, end), omits_oscillations=True)
    active = t[np.any([_is_active(t, *each) for each in zip(y, motion, strict=True)], axis=0)]
    if not active.any():
        return TimeView(end, log=True)
    cut = _rounded_up(_AFTERMATH * active[-1])
    cut = cut if cut <= _WORTH_CUTTING * end else end
    begun = t[np.searchsorted(busiest, _BEGUN)]
    return TimeView(end, log=True) if begun < _NARROWEST_START * cut else TimeView(cut)


def first_motion(t: Array, y: Array, share: float = _VISIBLE_MOTION) -> float:
    """The first time at which a variable has covered that share of its range."""
    motion = _motion(_scaled(y))
    return float(t[np.searchsorted(motion.max(axis=0), share)] if len(motion) else t[-1])


def _scaled(y: Array) -> Array:
    """The variables that move, in units of their ranges."""
    y = np.clip(np.nan_to_num(y), -LARGEST, LARGEST)
    ranges = np.ptp(y, axis=1)
    moves = ranges > _CONSTANT * np.abs(y).max(axis=1)
    return y[moves] / ranges[moves, None]


def _motion(y: Array) -> Array:
    """Each variable's total variation up to each time."""
    return np.cumsum(np.abs(np.diff(y, axis=1, prepend=y[:, :1])), axis=1)


def _is_active(t: Array, values: Array, motion: Array) -> Array:
    """For each time, whether a variable does something worth seeing before twice that time."""
    ahead = np.interp(2 * t, t, motion) - motion
    behind = motion - np.interp(t / 2, t, motion)
    turns_back = ahead - np.abs(np.interp(2 * t, t, values) - values) > _ACTIVE
    is_fast = ahead > _SHARE_OF_A_BURST * min(ahead.max(), 1)
    return np.asarray((ahead > _ACTIVE) & (is_fast | turns_back | (ahead > _SPEEDING_UP * behind)))


def _rounded_up(time: float) -> float:
    """To 1, 2, 3 or 5 times a power of ten, so that the axis rests while a slider moves."""
    decade = 10.0 ** math.floor(math.log10(time))
    return next(digit * decade for digit in (1, 2, 3, 5, 10, 20) if digit * decade >= time)
