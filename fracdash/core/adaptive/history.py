"""The history term of Caputo's derivative, by a sum-of-exponentials approximation of the kernel.

The kernel t^-a / Gamma(1 - a) is the integral of sin(pi a) / pi r^a exp(-r t) over ln r. The
trapezoidal rule, at the rates r_j = exp(j SPACING), approximates it to rounding error with a few
hundred terms. So the whole past is held in the modes

    z_j(t) = ∫ exp(-r_j (t - s)) y'(s) ds,

and a step costs the same at any t. N. Guglielmi and E. Hairer also join such a sum with a Radau
method, in "A fast and memoryless numerical method for solving fractional differential equations".
There the modes are further unknowns. Here they are integrated exactly over each step's polynomial.

Two things are our own. A step of length h changes mode j only through b = r_j h, so with step
lengths of the form exp(k SPACING) every b is in one table. And the slow modes are stored in a form
that keeps their digits, which `KernelModes` describes.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracdash.core.adaptive.collocation import (
    DEGREE,
    LOG_POINTS,
    NODES,
    POINTS,
    TO_SLOPE,
    WEIGHTS,
    CollocationRule,
    basis,
)
from fracdash.core.checks import Array

SPACING = math.log(2) / 3  # the trapezoidal rule's error is about exp(-pi² / SPACING)
_SLOWEST = 1e-15  # the least rate, times the whole span: slower modes do not decay at all
_NEGLIGIBLE_EXPONENT = 40  # a mode that has decayed by exp(-40) at the first node is left out
_EARLIEST_NODE = 1e-20  # bounds the number of modes where a first step's nodes crowd at 0
# The level of a number is its logarithm over SPACING. Modes are kept up to this level of b, which
# leaves room for the next step to be much shorter.
_HIGHEST_LEVEL = 64
_ASYMPTOTIC_B = 1e12  # above it a mode's gain is proportional to 1 / b, and below its inverse to b
_TABLE_BLOCK = 512  # tables begin at multiples of this level, so that few are built
_SPARE_WEIGHTS = 64  # computed ahead, so that a shorter step seldom needs more
# These keep exp and its results clear of overflow, and of subnormal numbers, which are slow.
_LONGEST_STEP, _LARGEST_EXPONENT, _SMALLEST_EXPONENT, _SMALLEST_B = 1e305, 700, -200, 1e-200

_WEIGHTED_SLOPES = WEIGHTS[:, None] * basis(POINTS, DEGREE) @ TO_SLOPE


def tabulated_length(h: float, whole: Callable[[float], int] = round) -> float:
    """A step length exp(k SPACING) near h. `whole` rounds the level k to an integer."""
    level = whole(math.log(min(h, _LONGEST_STEP)) / SPACING)
    return math.exp(level * SPACING)


def _gains(b: Array, power: float) -> Array:
    """Columns that take a step's increments to what each mode gains.

    Where b <= 1 the gain is nearly the step's whole increment, and that is subtracted.
    """
    bounded, which = np.unique(b.clip(1 / _ASYMPTOTIC_B, _ASYMPTOTIC_B), return_inverse=True)
    exponents = bounded[:, None] * np.expm1(LOG_POINTS / power)
    slow = bounded.searchsorted(1, "right")
    kernel = np.vstack(
        [np.expm1(exponents[:slow]), np.exp(exponents[slow:].clip(_SMALLEST_EXPONENT))]
    )
    beyond_bounds = np.minimum(b * _ASYMPTOTIC_B, 1) / np.maximum(b / _ASYMPTOTIC_B, 1)
    return (kernel @ _WEIGHTED_SLOPES).T[:, which] * beyond_bounds


class _ModeFactors(NamedTuple):
    """What a step does with each mode, along the last axis."""

    b: Array
    decay: Array  # exp(-b u) at the nodes
    loss: Array  # exp(-b) - 1
    gains: Array


def _factors(b: Array, u: Array, power: float) -> _ModeFactors:
    b = np.where(b < _SMALLEST_B, 0, b)
    return _ModeFactors(b, np.exp(-u[:, None] * b), np.expm1(-b), _gains(b, power))


@lru_cache(maxsize=8)
def _table(power: float, first_level: int) -> _ModeFactors:
    b = np.exp(SPACING * np.arange(first_level, _HIGHEST_LEVEL))
    return _factors(b, NODES ** (1 / power), power)


class KernelModes:
    """The modes of each component: of y, or of y' with the order alpha - 1 if alpha > 1.

    A slow mode, r t <= 1, is nearly y - y0, and is stored as z - (y - y0). Otherwise a component
    that returns to its initial value would leave only the rounding error of its peak there. For
    the same reason the slow modes of y' are derived from those of y - y0 - y'(t0) t, the departure
    from the initial tangent, which are kept in further rows.
    """

    def __init__(self, alpha: Array, initial_state: Array, span: float) -> None:
        orders = alpha - (alpha > 1)
        self._size, self._above_one = len(alpha), np.flatnonzero(alpha > 1)
        self._initial_state = initial_state
        self._orders = orders[:1, None] if (orders == orders[0]).all() else orders[:, None]
        self._lowest_level = math.floor((math.log(_SLOWEST) - math.log(span)) / SPACING)
        self._modes = self._weights = np.empty((len(initial_state), 0))
        self._weighted_modes = self._modes
        self._displacement = np.zeros((len(initial_state), 1))  # y - y0, for each row of modes
        self._has_moved_far = np.zeros(len(self._above_one), bool)
        self._slow_count, self._elapsed = 0, 0.0
        self._last_step: tuple[CollocationRule, float, Array] | None = None

    def history_term(self, rule: CollocationRule, h: float) -> Array:
        """What the accepted steps add to the derivative at the nodes of the coming step."""
        if self._last_step is None:
            return np.zeros((DEGREE, self._size))
        first_node = max(rule.u[0], _EARLIEST_NODE)
        log_fastest_rate = math.log(_NEGLIGIBLE_EXPONENT / first_node) - math.log(h)
        count = math.ceil(log_fastest_rate / SPACING) - self._lowest_level
        held = self._modes.shape[1]
        if count > held:  # add faster modes, which depend on the last step alone
            last_rule, last_h, increment = self._last_step
            gains = _gains(self._rates_times(last_h, count)[held:], last_rule.power)
            self._modes = np.hstack([self._modes, increment.T @ gains])
            self._apply_weights()
        if rule.power == 1 and h == tabulated_length(h):
            decay = self._factors(rule, h).decay[:, :count]
        else:
            decay = np.exp(-rule.u[:, None] * self._rates_times(h, count))
        return decay @ self._weighted_modes[:, :count].T

    def record(self, rule: CollocationRule, h: float, increment: Array, state: Array) -> None:
        """Add a step, given the increment of the state at its nodes, and the state at its end."""
        displacement = state - self._initial_state
        if self._above_one.size:
            increment, displacement = self._in_rows_of_modes(rule, h, increment, displacement)
        b, decay, loss, gains = self._factors(rule, h)
        self._elapsed += h
        # Modes below `slow` are slow since t0, and those below `slow_in_step` within this step.
        slow_in_step = int(b.searchsorted(1, "right"))
        slow = math.ceil(-math.log(self._elapsed) / SPACING) - self._lowest_level - 1
        slow = min(slow, slow_in_step)

        modes = increment.T @ gains
        old = self._modes[:, : len(b)]
        modes[:, slow:slow_in_step] += increment[-1, :, None]
        if held := old.shape[1]:
            old[:, slow : self._slow_count] += self._displacement  # these have ceased to be slow
            modes[:, :slow] += old[:, :slow] + loss[:slow] * (old[:, :slow] + self._displacement)
            modes[:, slow:held] += decay[-1, slow:held] * old[:, slow:]
        self._modes, self._slow_count = modes, slow
        self._last_step = rule, h, increment
        self._displacement = displacement[:, None]
        if self._above_one.size:  # the slow modes of y', by integration by parts
            of_departure = modes[self._size :, :slow] + self._displacement[self._size :]
            modes[self._above_one, :slow] = -self._rates_times(1.0, slow) * of_departure
        self._apply_weights()

    def _in_rows_of_modes(
        self, rule: CollocationRule, h: float, increment: Array, displacement: Array
    ) -> tuple[Array, Array]:
        """Where alpha > 1, put y' in the place of y, and the departure in the place of y'."""
        size, above_one = self._size, self._above_one
        initial_y, initial_slope = self._initial_state[above_one], self._initial_state[size:]
        departure = increment[:, above_one] - h * rule.u[:, None] * initial_slope
        velocity = increment[:, size:]
        increment = np.hstack([increment[:, :size], departure])
        increment[:, above_one] = velocity
        # The sum of the increments is the more precise while y has hardly moved, and the
        # difference y - y0 once it has been far away.
        self._has_moved_far |= np.abs(displacement[above_one]) > np.abs(initial_y)
        summed = self._displacement[size:, 0] + departure[-1]
        use_difference = self._has_moved_far & (initial_slope == 0)
        total_departure = np.where(use_difference, displacement[above_one], summed)
        displacement[above_one], displacement[size:] = displacement[size:], total_departure
        return increment, displacement

    def _apply_weights(self) -> None:
        """Multiply the modes by the weights of the trapezoidal rule, for `history_term`."""
        count, a = self._modes.shape[1], self._orders
        if count > self._weights.shape[1]:
            log_rates = SPACING * (self._lowest_level + np.arange(float(count + _SPARE_WEIGHTS)))
            sine = np.sin(np.pi * np.minimum(a, 1 - a))  # sin(pi a), accurate also near a = 1
            powers = np.exp(np.minimum(a * log_rates, _LARGEST_EXPONENT))
            self._weights = SPACING / np.pi * sine * powers
            self._weights[:, :1] /= -np.expm1(-a * SPACING)  # it stands for all slower modes too
        self._weighted_modes = self._modes[: self._size].copy()
        self._weighted_modes[:, : self._slow_count] += self._displacement[: self._size]
        self._weighted_modes *= self._weights[:, :count]

    def _rates_times(self, h: float, count: int) -> Array:
        """b = r h for the slowest `count` modes."""
        return np.exp(SPACING * (self._lowest_level + np.arange(count)) + math.log(h))

    def _factors(self, rule: CollocationRule, h: float) -> _ModeFactors:
        level = self._lowest_level + round(math.log(h) / SPACING)  # of the slowest mode's b
        if h != tabulated_length(h):
            return _factors(self._rates_times(h, _HIGHEST_LEVEL - level), rule.u, rule.power)
        first_level = level // _TABLE_BLOCK * _TABLE_BLOCK
        b, decay, loss, gains = _table(rule.power, first_level)
        part = slice(level - first_level, None)
        return _ModeFactors(b[part], decay[:, part], loss[part], gains[:, part])
