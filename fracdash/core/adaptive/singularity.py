"""Whether a solution that grows on ever shorter steps has a singularity. The tests are our own.

An ignition, such as that of y' = y² - y³ from a tiny y, looks like a blow-up until it saturates. So
growth alone decides nothing, and there are three tests:

1. `divergence` reads the trend from the last steps, in the logarithm of the time that is left.
2. `keeps_accelerating` extrapolates that trend until floats overflow, and evaluates fun on the
   way. The growth is a blow-up only if nothing there slows it down.
3. `has_pole_in_time` recognizes the other kind of singularity, in which fun itself has a pole.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracdash.core.adaptive.collocation import basis
from fracdash.core.adaptive.result import StepPolynomial
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.checks import Array

_STEPS_EXAMINED = 200  # the latest ones; this bounds the work
_LEAST_STEPS = 8  # fewer show no trend
# The trend is read in two windows of equal width in log(time left). The time left is known only
# to within a few steps, so the windows end where it is this many times the last step's length.
_NEAREST = 100
_WIDEST_WINDOW, _NARROWEST_WINDOW = 1e3, math.e  # as factors in the time left
# They begin where it is this many times less than all the time examined, to skip the transient.
_CLEAR_OF_START = 10
_LEAST_SHRINKING = 100  # the steps must shrink by this factor over both windows
_LEAST_GROWTH = 1.001  # of a diverging component, in a window
_SPIRAL_GROWTH = 100  # of the norm over both windows, if no component grows steadily
# A logarithm gains the same in each window, a power more and more, and a bounded function less
# and less. A ratio of the gains that is this close to 1 is taken for a logarithm.
_LOGARITHMIC = 0.1
_NEGLIGIBLE_GAIN = 1e-12  # relative; it is rounding

# The numbers of windows by which the trend is extrapolated: finely at first, then to overflow.
_WINDOWS = np.append(np.arange(0, 100, 0.125), np.geomspace(100, 1e300, 400))
_POINTS_PER_CALL = 25  # if fun raises OverflowError, this many points are lost
_LARGEST_STATE = 1e300  # the extrapolation ends here, before it overflows
# The relative growth rate fun / y must stay above this fraction of its maximum so far, or the
# growth is saturating.
_DEEPEST_DIP = 0.1
# It must also rise by this factor after this fraction of the path, or the growth is exponential.
_LEAST_ACCELERATION, _LATE_PART = 2, 0.75

_POLE_REACH = 100  # a pole is sought this many step lengths ahead
_POLE_GRID = np.linspace(0, 1, 65)  # on which the largest |fun| is sought
_POLE_REFINEMENTS = 6  # each narrows the search 32-fold, down to neighbouring floats
# A maximum of |fun| counts as a pole if, this many units in the last place of t before it, |fun| is
# smaller by this factor. A smooth maximum is flat on that scale.
_POLE_WIDTH, _POLE_DROP = 100, 1.2


class Divergence(NamedTuple):
    """y near the end, and how each component's gain changes from one window to the next."""

    y: Array
    gain: Array  # in the last window
    ratio: Array  # of that gain to the one before
    diverging: Array  # whether the component grows without bound; none if y spirals out


def divergence(steps: Sequence[StepPolynomial]) -> Divergence | None:
    """The trend, if y gains as much in the last decades of the time left as in those before."""
    steps = steps[:-_STEPS_EXAMINED:-1]  # the latest first
    if len(steps) < _LEAST_STEPS:
        return None
    time_left = np.cumsum([step.length for step in steps])  # at the start of each
    nearest = _NEAREST * time_left[0]
    window = min(math.sqrt(time_left[-1] / _CLEAR_OF_START / nearest), _WIDEST_WINDOW)
    if not window > _NARROWEST_WINDOW:
        return None
    times = nearest * window ** np.arange(3)
    places = time_left.searchsorted(times)
    if steps[places[-1]].length < _LEAST_SHRINKING * steps[0].length:
        return None
    late, middle, early = (
        _value(steps[k], time_left[k] - time) for k, time in zip(places, times, strict=True)
    )
    gain = np.where(np.abs(late - middle) > _NEGLIGIBLE_GAIN * np.abs(late), late - middle, 0)
    ratio = np.nan_to_num(gain / (middle - early), posinf=0, neginf=0).clip(0)
    ratio[np.abs(ratio - 1) < _LOGARITHMIC] = 1

    sizes = np.abs([step.end for step in steps[: places[-1] + 1]])
    is_steady = (np.diff(sizes, axis=0) < 0).all(axis=0)
    diverging = is_steady & (ratio >= 1) & (np.abs(middle) > _LEAST_GROWTH * np.abs(early))
    spirals_out = np.abs(late).max() > _SPIRAL_GROWTH * np.abs(early).max() > 0
    if diverging.any() or spirals_out:
        return Divergence(late, gain, ratio, diverging)
    return None


def _value(step: StepPolynomial, time_into_step: float) -> Array:
    s = np.array(time_into_step / step.length) ** step.power
    return basis(s) @ step.series


def keeps_accelerating(rhs: RhsEvaluator, t: float, trend: Divergence) -> bool:
    """Whether fun drives y outwards, faster than exponentially, all along the extrapolated path."""
    path = _extrapolated(trend)
    path = path[(np.abs(path) < _LARGEST_STATE).all(axis=1)]
    values = np.full(path.shape, np.nan)
    for start in range(0, len(path), _POINTS_PER_CALL):
        part = slice(start, start + _POINTS_PER_CALL)
        values[part] = rhs.values(np.full(len(path[part]), t), path[part])
    if trend.diverging.any():
        rates = (values / path)[:, trend.diverging]
    else:
        sizes = np.abs(path).max(axis=1, keepdims=True)
        rates = (values / sizes * (path / sizes)).sum(axis=1, keepdims=True)
    if (rates <= 0).any():  # -inf too: the growth may saturate only after fun has overflowed
        return False
    return any(_grows_without_bound(rate[np.isfinite(rate)]) for rate in rates.T)


def _extrapolated(trend: Divergence) -> Array:
    """Each component's gains continue as a geometric series. A spiral is continued along a ray."""
    windows = _WINDOWS[:, None]
    if not trend.diverging.any():
        return trend.y * _SPIRAL_GROWTH**windows
    ratio = trend.ratio
    sums = np.where(ratio == 1, windows, ratio * (ratio**windows - 1) / (ratio - 1))
    return trend.y + trend.gain * sums


def _grows_without_bound(rate: Array) -> bool:
    if not len(rate) or (rate < _DEEPEST_DIP * np.maximum.accumulate(rate)).any():
        return False
    return bool(rate[-1] > _LEAST_ACCELERATION * rate[int(_LATE_PART * len(rate))])


def has_pole_in_time(rhs: RhsEvaluator, t: float, h: float, trend: Divergence) -> bool:
    """Whether fun, at a fixed y, has a peak just after t that is too sharp for floats to show."""

    def size_of_fun(times: Array) -> Array:
        values = rhs.values(rhs.times(times - rhs.origin), np.tile(trend.y, (len(times), 1)))
        sizes = np.abs(values[:, trend.diverging]).max(axis=1, initial=0)
        return np.where(np.isnan(sizes), np.inf, sizes)

    low, high = t, min(t + _POLE_REACH * h, rhs.latest)
    for _ in range(_POLE_REFINEMENTS):
        times = low + (high - low) * _POLE_GRID
        sizes = size_of_fun(times)
        top = int(sizes.argmax())
        low, high = times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)]
    nearby = size_of_fun(np.array([times[top] - _POLE_WIDTH * math.ulp(t)]))[0]
    return bool(sizes[top] > _POLE_DROP * nearby)
