"""Narrow features of fun that fall between the nodes of a step, unseen by the error estimate.

There are two kinds. The steps of a settling solution grow with t, so a late dose can be far
narrower than the gaps between the nodes. And a saturating rate such as y / (K + y), with a small K,
is nearly 1 on both sides of y = 0, so a step can carry a concentration straight through 0.

Both are found by event functions of (t, y), which change sign there. A model read from text
supplies them for its thresholds, pulses and poles (`text/forcing.py`). For any fun, a component
that has kept one sign so far is an event function too. At each event, fun is compared with the
polynomial that the step took for it, and the difference, the defect, counts as an error. The step
then shrinks until its nodes see the feature. This is our own.
"""

import math
from collections.abc import Callable

import numpy as np

from fracdash.core.adaptive.collocation import DEGREE, VALUES_TO_SERIES, StepEquations, basis
from fracdash.core.adaptive.newton import Root
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.checks import Array

# From t of shape (k,) and y of shape (d, k) to the values of m functions, of shape (m, k).
EventFunctions = Callable[[Array, Array], Array]

# Changes of sign are sought on these points. They are uneven, so that no period aliases with them.
_GRID = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
_BASIS_ON_GRID = basis(_GRID)
# A function with more changes of sign on a step oscillates too fast for the grid to find them all.
_MOST_SIGN_CHANGES = 16
_MOST_BRACKETS = 128  # bounds the work on one step
_SUBDIVISION = np.linspace(0, 1, 17)  # narrows the bracket of a change of sign 16-fold
_MOST_SUBDIVISIONS = 13  # down to the spacing of floats
# A smooth fun differs from its interpolant by up to this many times the last two coefficients.
_INTERPOLATION_ERROR = 10
_FLOATS_IN_GAP = 400  # bounds the number of times that `has_pulse_in_gap` examines
_NOISE_IN_GAP = 1e-6  # relative; a smaller variation of fun is rounding
# A component still counts as having one sign if it has passed 0 by less than this part of its peak.
_SLIGHT_CROSSING = 1e-3
_ROUNDING_OF_ZERO = 1e-13  # of its peak; a crossing by less is not examined
_HUGE = 1e200  # stands for an infinite defect, and leaves room for the linear solve


def has_pulse_in_gap(rhs: RhsEvaluator, y: Array) -> bool:
    """Whether fun rises and falls again in the few floats that a restart at a jump leaves out."""
    times = np.unique(np.linspace(rhs.origin, rhs.earliest, _FLOATS_IN_GAP))
    values = rhs.values(times, np.tile(y, (len(times), 1)))
    jump, whole_range = np.abs(values[-1] - values[0]), np.ptp(values, axis=0)
    return bool((whole_range > 2 * jump + _NOISE_IN_GAP * np.abs(values).max(axis=0)).any())


class PulseCheck:
    """Estimates the error that narrow features of fun cause in a step.

    is_complete: whether all of the model's events were found, in the last step examined.
    """

    def __init__(self, rhs: RhsEvaluator, events: EventFunctions | None) -> None:
        self._rhs, self._events = rhs, events
        self.is_complete = True
        self._least = self._greatest = rhs.problem.y0
        self._has_crossed_all = False

    def accept(self, y: Array) -> None:
        """Take note of the signs at the end of an accepted step."""
        if not self._has_crossed_all:
            self._least, self._greatest = np.minimum(self._least, y), np.maximum(self._greatest, y)
            self._has_crossed_all = bool(self._has_had_both_signs().all())

    def error(self, step: StepEquations, root: Root, series: Array) -> Array | float:
        """The effect on the state of what fun does at the step's events, unseen by the nodes."""
        size = len(step.h_alpha)
        crossing = self._first_zero_crossings(step.state[:size], root.increment[:, :size])
        if self._events is None and not crossing:
            return 0.0
        series = series[:, :size].copy()
        series[0] += step.state[:size]
        s = np.empty(0)
        if self._events is not None:
            s, self.is_complete = self._points_near_events(step, series, self._model_signs)
        if crossing:
            at_zeros, _ = self._points_near_events(step, series, lambda t, y: y.T[crossing] > 0)
            s = np.append(s, at_zeros)
        if not s.size:
            return 0.0
        polynomials = basis(s)
        values = self._rhs.values(self._times(step, s), polynomials @ series)
        interpolant = VALUES_TO_SERIES @ root.derivative
        defects = step.h_alpha * values - polynomials[:, :DEGREE] @ interpolant
        expected = _INTERPOLATION_ERROR * np.abs(interpolant[-2:]).sum(axis=0)
        # This also drops NaN at a single point, as from sin(t - 1)/(t - 1), which is not a pulse.
        is_unexpected = np.abs(defects) > expected
        defects = np.where(is_unexpected, defects, 0).clip(-_HUGE, _HUGE)
        if not step.elapsed:  # fun may be singular at the origin, and yet have a small integral
            defects *= s[:, None]
        largest = defects[np.abs(defects).argmax(axis=0), np.arange(size)]
        if not largest.any():
            return 0.0
        # As if the defect lasted for the whole step. Newton's matrix damps it in stiff components.
        response = root.solve(np.broadcast_to(largest, root.derivative.shape))
        return np.abs(step.rule.increment(response, step.h)).max(axis=0)

    def _has_had_both_signs(self) -> Array:
        above, below = self._greatest, -self._least
        return np.minimum(above, below) > _SLIGHT_CROSSING * np.maximum(above, below)

    def _first_zero_crossings(self, y: Array, increment: Array) -> list[int]:
        """The components that have kept one sign so far, and lose it in this step."""
        if self._has_crossed_all:
            return []
        overshoot = (-np.sign(y) * (y + increment)).max(axis=0)
        crosses = overshoot > _ROUNDING_OF_ZERO * self._rhs.peak
        if not crosses.any():
            return []
        return np.flatnonzero(crosses & ~self._has_had_both_signs()).tolist()

    def _points_near_events(
        self, step: StepEquations, series: Array, is_positive: Callable[[Array, Array], Array]
    ) -> tuple[Array, bool]:
        """Values of s that close in on each change of sign, and whether all changes were found."""
        signs = is_positive(self._times(step, _GRID), _BASIS_ON_GRID @ series)
        changes = signs[:, 1:] != signs[:, :-1]
        functions, cells = np.nonzero(changes)
        if not len(cells):
            return np.empty(0), True
        is_resolved = bool((changes.sum(axis=1) <= _MOST_SIGN_CHANGES).all())
        is_complete = is_resolved and len(cells) <= _MOST_BRACKETS
        functions, cells = functions[:_MOST_BRACKETS], cells[:_MOST_BRACKETS]
        low, high, brackets = _GRID[cells], _GRID[cells + 1], np.arange(len(cells))
        points = [low, high]
        resolution = math.ulp(float(step.t[-1])) / step.h
        for _ in range(_MOST_SUBDIVISIONS):
            if (high - low).max() < resolution:
                break
            s = low[:, None] + (high - low)[:, None] * _SUBDIVISION
            signs = is_positive(self._times(step, s.ravel()), basis(s.ravel()) @ series)
            signs = signs.reshape(-1, *s.shape)[functions, brackets]
            first = (signs[:, 1:] != signs[:, :1]).argmax(axis=1)
            low, high = s[brackets, first], s[brackets, first + 1]
            points += low, high
        return np.unique(points), is_complete

    def _model_signs(self, t: Array, y: Array) -> Array:
        """Whether each of the model's event functions is positive, at each t and row of y."""
        assert self._events is not None
        y = y.view(complex) if self._rhs.problem.split else y
        return self._events(t, y.T) > 0

    def _times(self, step: StepEquations, s: Array) -> Array:
        return self._rhs.times(step.elapsed + step.h * s ** (1 / step.rule.power))
