"""The length of the next step.

The error of a smooth step goes as h^16, which gives the usual controller. As in scipy's Radau
method, it is predictive: the trend of the last two steps is extrapolated. That matters here, as
the steps grow geometrically in an algebraic tail, and shrink geometrically towards a blow-up.
The choice of the first step, and the rules for nonsmooth steps and for failures, are our own.

The integrator then rounds h to a power of 2^(1/3), for which the history's weights are tabulated.
"""

import math

import numpy as np

from fracdash.core.adaptive.collocation import DEGREE
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.adaptive.step import Attempt
from fracdash.core.checks import Array

# Safety factors. Where a step is longer than half the time so far, the solution is a power of t and
# the steps grow geometrically, so a larger one is safe.
_SAFETY, _SAFETY_IN_TAIL, _SAFETY_AFTER_REJECTION = 0.83, 0.95, 0.8
# An error estimate predicts only so far. These limit the growth of h, and the trend's factor.
_MOST_GROWTH, _LEAST_TREND = 8, 0.3
# The k-th rejection in a row multiplies h by at most _SAFETY_AFTER_REJECTION^k. Unless that is
# smaller still, it multiplies h by at least this.
_LEAST_FACTOR = 0.2
_LEAST_ERROR = 1e-8  # in tolerances; smaller estimates are rounding, and show no trend
# The error of a nonsmooth step may not depend on h at all: in a stiff component it can be what the
# last step left behind. The controller would then keep the same h for ever, so it must grow.
_GROWTH_IF_NONSMOOTH = 1.6
# The error estimate does not predict failures of Newton's method. If one is the k-th rejection in
# a row, of either kind, h is divided by 2^min(k, _MOST_HALVINGS).
_MOST_HALVINGS = 3
# Later steps are kept below a ceiling, at first _CEILING times the h that failed. The n-th accepted
# step multiplies it by _CEILING_GROWTH^n (1 + h / elapsed), so it soon has no effect.
_CEILING, _CEILING_GROWTH = 0.7, 1.1

# For the first step, fun's dependence on t is probed at these fractions of the segment.
_PROBES = 0.1 ** np.arange(24.0, 0, -1)
_FRACTION_OF_SEGMENT = 0.25  # the first step, if fun changes with t only on the segment's own scale
_NEGLIGIBLE_CHANGE = 1e-12  # relative, of fun with t; it is rounding
_NEGLIGIBLE_START = 1e-6  # a y0 that is this small against its change counts as 0
# The second step is this times rtol^(1/16) times the first, which is what a power of t allows.
_SECOND_STEP = 5


class StepSizeController:
    """Proposes step lengths. `rejections` is their number since the last accepted step."""

    def __init__(self) -> None:
        self.rejections = 0
        self._last: tuple[float, float] | None = None  # h and error of the last accepted step
        self._ceiling, self._ceiling_growth = math.inf, 1.0

    def after_rejection(self, h: float, attempt: Attempt | None) -> float:
        """The length with which to repeat a step. `attempt` is None if Newton's method failed."""
        self.rejections += 1
        if attempt is None:
            self._ceiling, self._ceiling_growth = _CEILING * h, 1.0
            return h / 2 ** min(self.rejections, _MOST_HALVINGS)
        factor = _SAFETY_AFTER_REJECTION * max(1, attempt.error) ** (-1 / DEGREE)
        largest_factor = _SAFETY_AFTER_REJECTION**self.rejections
        return h * min(max(factor, _LEAST_FACTOR), largest_factor)

    def after_acceptance(self, h: float, attempt: Attempt, elapsed: float) -> float:
        """The length of the next step. The accepted one began at `elapsed` in its segment."""
        error = max(attempt.error, _LEAST_ERROR)
        last_h, last_error = self._last or (h, error)
        growth_of_time = 1 + h / elapsed
        trend = h / last_h * (last_error / error) ** (1 / DEGREE)
        trend = min(max(trend, _LEAST_TREND), growth_of_time)
        safety = _SAFETY_IN_TAIL if h > elapsed / 2 else _SAFETY
        growth = safety * error ** (-1 / DEGREE) * trend
        if attempt.is_nonsmooth:
            growth = max(growth, _GROWTH_IF_NONSMOOTH)
        growth = min(growth, 1 if self.rejections else _MOST_GROWTH)
        self._last, self.rejections = (h, error), 0
        self._ceiling_growth *= _CEILING_GROWTH
        self._ceiling *= self._ceiling_growth * growth_of_time
        return min(h * growth, self._ceiling)


def initial_time_scale(
    rhs: RhsEvaluator, alpha: Array, y: Array, length: float, at_t0: bool
) -> tuple[float, Array]:
    """The time in which y, or fun's own dependence on t, changes much; and the Jacobian at y.

    `length` is that of the segment.
    """
    delays = length * _PROBES
    times = rhs.times(delays)
    values = rhs.values(times, np.tile(y, (len(delays), 1)))
    J = rhs.jacobians(times[:1], y[None])

    # The time in which fun, at a fixed y, makes half of its change over the segment.
    of_forcing = length * _FRACTION_OF_SEGMENT
    change = np.nan_to_num(np.abs(values - values[0]).max(axis=1))
    change[change < _NEGLIGIBLE_CHANGE * np.abs(values[0]).max()] = 0
    half_way = (change >= change.max() / 2).argmax()
    if change.any() and half_way < len(delays) - 1:
        of_forcing = delays[half_way]

    # The rates at which fun changes along the initial motion, and at which y itself does.
    speeds = np.abs(values[0])
    rates = np.abs(J @ (values[0] / speeds.max())).ravel()
    if at_t0 and y.any():
        fastest = of_forcing**-alpha / _NEGLIGIBLE_START
        rates = np.fmax(rates, np.minimum(speeds / np.abs(y).max(), fastest))
    of_components = (2 * rates) ** (-1 / alpha)  # where rate t^alpha reaches 1/2
    return float(np.fmin.reduce(of_components, initial=of_forcing)), J


def second_step(first: float, rtol: float) -> float:
    """The length of the step after a segment's first, which has the length `first`."""
    return _SECOND_STEP * rtol ** (1 / DEGREE) * first
