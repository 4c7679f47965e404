"""Rounding errors in fun: how large they are, and how much error a step is allowed for them.

They are measured, not bounded, because a bound can be far too large: the same error often enters
two equations and cancels. Along a short line through (t, y), the third differences of a smooth
function are negligible, so what is left of them is rounding noise. That is the idea of J. J. Moré
and S. M. Wild, "Estimating Computational Noise".

The lines of growing length are our own. Some noise shows only on a longer line: near y = 0,
the computed 1 - exp(y) is a staircase function, constant on intervals ("stairs") of width 1e-16.
So twelve lines are tried, from 1e-8 |y| to about 1e8 |y| long. As the line grows, the third
differences of a smooth function grow with its cube, while those of rounding appear at some length
and then stay the same. The "level" of a line is the size of its third differences. The constants
were chosen by trials.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fracdash.core.adaptive.collocation import DEGREE, StepEquations
from fracdash.core.adaptive.newton_matrix import LinearSolver
from fracdash.core.adaptive.right_hand_side import RhsEvaluator, term_sizes
from fracdash.core.checks import EPS, Array

# No allowance for rounding is larger than this fraction of the accepted solution.
ROUNDING_LIMIT = 1e-3
# Multiples of the effect of one sample of noise: the most that it adds to a step's error estimate,
# and the error that it leaves. Rounding is often biased, which a sample with random signs is not.
_ALLOWANCE_FACTOR, _ERROR_FACTOR = 20, 8

_SHORTEST_LINE_IN_Y = 1e-8  # relative: the curvature of fun does not show, and its rounding does
_SHORTEST_LINE_IN_T = 300  # units in the last place
_LINE_COUNT, _LINE_GROWTH = 12, 30.0  # each line is this many times longer than the one before
_PLATEAU = 100  # noise changes by less from one line to the next; a smooth function by 30³
_ORDINARY_NOISE = 4 * EPS  # times the size of fun's terms; a higher level suggests a staircase
# A level also counts as rounding if it jumps to this multiple of the ordinary noise from one line
# to the next, and yet stays below the second fraction of the largest terms so far.
_ABRUPT, _FEW_ULPS = 1e6, 100 * EPS
_OUTLIERS = 4  # third differences that are ignored, as a single jump, kink or pulse changes so many
# A square wave is a staircase too, and must not pass for rounding. So stairs count as rounding only
# if their height is below this fraction of the component's own terms.
_LOW_STAIRS = 1e-6
# They also count if they look like the difference of two numbers near 1, as in 1 - exp(y): all
# values are multiples of the first number here, and the height is below the second. This is the one
# test that depends on the units of fun.
_LAST_BIT, _NOISE_OF_UNIT_TERMS = 2.0**-64, 1e-14
_WIDEST_STAIR = 1e-5  # of the terms; wider ones would spoil the differences that give a Jacobian
# To save calls of fun, this many measurements use the shortest line alone after the longer lines
# have shown nothing.
_PAUSE = 8

# The points are uneven, so that their rounding falls into no pattern.
_POINT_COUNT = DEGREE + 3
_JITTER = np.sqrt(np.pi * np.arange(2, _POINT_COUNT + 2)) % 1 / 2
_POINTS = (np.arange(_POINT_COUNT) + _JITTER) / _POINT_COUNT
_LINES = _LINE_GROWTH ** np.arange(_LINE_COUNT)[:, None] * _POINTS


def _third_differences() -> Array:
    """Rows of unit length. Their signs are random, so that the results are like white noise."""
    rows = np.eye(_POINT_COUNT)
    for lag in 1, 2, 3:
        rows = np.diff(rows, axis=0) / (_POINTS[lag:] - _POINTS[:-lag])[:, None]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (DEGREE, 1))
    return signs * rows / np.linalg.norm(rows, axis=1, keepdims=True)


_THIRD_DIFFERENCES = _third_differences()


class RoundingAllowance(NamedTuple):
    """The allowances for rounding in one step, and the error that it is likely to leave."""

    of_residual: Array  # for each component
    of_state: Array  # for each column of the state, and never above the limit
    typical_error: Array  # for each column of the state, and not capped by the limit


class RoundingNoise:
    """Measures the noise in fun.

    is_relevant: whether the noise came near the tolerance when it was last measured.
    """

    def __init__(self, rhs: RhsEvaluator) -> None:
        self._rhs = rhs
        self._peak_value = np.zeros_like(rhs.peak)  # of |fun|, over the accepted steps
        self._pause = 0
        generator = np.random.default_rng(1)
        self._signs = generator.choice([-1.0, 1.0], (DEGREE, len(rhs.peak)))
        # Along the ray through y, equal components would be rounded alike, and hide the noise.
        self._direction = generator.uniform(0.5, 1, len(rhs.peak))
        self._measured: tuple[StepEquations, Array] | None = None
        self.is_relevant = False

    def accept(self, value: Array) -> None:
        """Take note of fun at the end of an accepted step."""
        self._peak_value = np.maximum(self._peak_value, np.abs(value))

    def allowance(
        self,
        step: StepEquations,
        increment: Array,
        derivative: Array,
        J: Any,
        solve: LinearSolver,
        limit: float,
    ) -> RoundingAllowance:
        """The noise near an iterate, and its effect on the state, which is at most `limit`.

        `derivative` is x + H. The noise is measured once for a step.
        """
        size = len(step.h_alpha)
        if self._measured is None or self._measured[0] is not step:
            middle = DEGREE // 2
            y = (step.state + increment[middle])[:size]
            J = J[min(middle, len(J) - 1)] if J.ndim == 3 else J
            self._measured = step, self._measure(float(step.t[middle]), y, J)
        in_left_side = EPS * (np.abs(derivative) + np.abs(step.history)) * self._signs
        noise = step.h_alpha * self._measured[1] + in_left_side
        effect = np.abs(step.rule.increment(solve(noise), step.h)).max(axis=0)
        effect[~np.isfinite(effect)] = 0
        limits = np.full(len(effect), limit)
        limits[size:] /= step.h  # for y'
        of_residual = _ALLOWANCE_FACTOR * np.abs(noise).max(axis=0)
        return RoundingAllowance(
            of_residual, np.minimum(_ALLOWANCE_FACTOR * effect, limits), _ERROR_FACTOR * effect
        )

    def update_difference_scale(self, t: float, y: Array, J: Any) -> None:
        """Look for a staircase at once, as differences within one stair give a wrong Jacobian."""
        self._pause = 0
        self._measure(t, y, J)

    def _measure(self, t: float, y: Array, J: Any) -> Array:
        """A sample of the noise near (t, y), with a row for each node.

        Each row comes from the same points for all components, which keeps their correlation.
        """
        rhs = self._rhs
        lines = _LINES[:1] if self._pause else _LINES
        along = lines.reshape(-1, 1)
        to_further_end = max(rhs.latest - t, rhs.earliest - t, key=abs)  # of the segment
        delays = math.copysign(_SHORTEST_LINE_IN_T * math.ulp(t), to_further_end) * along[:, 0]
        points = y * (1 + _SHORTEST_LINE_IN_Y * along * self._direction)
        times = rhs.times(t - rhs.origin + delays)
        # The far points may be outside fun's domain, which must not spoil the near ones.
        parts = slice(_POINT_COUNT), slice(_POINT_COUNT, None)
        values = np.vstack([rhs.values(times[part], points[part]) for part in parts[: len(lines)]])
        values = values.reshape(*lines.shape, -1)
        differences = _THIRD_DIFFERENCES @ (values - values[:, :1])
        levels = np.sort(np.abs(differences), axis=1)[:, -1 - _OUTLIERS]

        columns, line = np.arange(len(y)), np.zeros(len(y), int)
        if self._pause:
            self._pause -= 1
        else:
            if np.isfinite(values[0]).all():
                rhs.problem.require_repeatable(float(times[0]), points[0])
            terms_in_y = (abs(J) @ np.abs(points).T).T
            terms = terms_in_y.reshape(values.shape) + np.abs(values)
            line = self._lines_with_stairs(values, levels, terms.max(axis=1), J)
            self._pause = 0 if line.any() else _PAUSE
        level = levels[line, columns]
        without_outliers = differences[line, :, columns].T.clip(-level, level)
        return np.nan_to_num(without_outliers, posinf=0, neginf=0)

    def _lines_with_stairs(self, values: Array, levels: Array, terms: Array, J: Any) -> Array:
        """For each component, the line that shows a staircase due to rounding, or else line 0.

        The height of those stairs also sets `stair_width`, for the Jacobian's differences.
        """
        rhs, columns = self._rhs, np.arange(levels.shape[1])
        exceeds_ordinary_noise = levels[:-1] > _ORDINARY_NOISE * terms[:-1]
        first = exceeds_ordinary_noise.argmax(axis=0)  # 0 if no line does
        level, next_level = levels[first, columns], levels[first + 1, columns]
        largest_terms = np.maximum(self._peak_value + term_sizes(J, rhs.peak), terms[0])

        # A staircase shows by a plateau in the levels. It is rounding if its stairs are low.
        has_plateau = (next_level < _PLATEAU * level) & (level < _PLATEAU * next_level)
        is_low = level < _LOW_STAIRS * largest_terms
        in_last_bits = (values[first, :, columns] % _LAST_BIT == 0).all(axis=1)
        is_low |= in_last_bits & (level < _NOISE_OF_UNIT_TERMS)
        # A steep forcing can hide the plateau. But no smooth function sets in so abruptly.
        is_abrupt = level > _ABRUPT * _ORDINARY_NOISE * terms[first, columns]
        is_abrupt &= level < _FEW_ULPS * largest_terms
        found = (first > 0) & ((has_plateau & is_low) | is_abrupt)

        widths = level[found] / largest_terms[found]
        rhs.stair_width = float(widths[widths < _WIDEST_STAIR].max(initial=rhs.stair_width))
        noisier = np.where(has_plateau & (next_level > level), first + 1, first)
        return np.where(found, noisier, 0)
