"""The generating functions F_mu(z) of the implicit schemes: coefficients, and values at z = e^-s.

F_mu is the scheme's symbol: it stands for (h D)^alpha, and behaves as (1 - z)^alpha at z = 1. The
functions are those of Wang and Zou, "Mittag-Leffler stability of numerical solutions to time
fractional ODEs". How they are evaluated is our own.

Each is held as a quotient a(z)/b(z), where b is a short polynomial. The division is not carried
out, because it can make the coefficients grow, or decay so slowly that their rounding errors
exceed the tail of the solution.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.polynomial import polynomial

from fracdash.core.checks import Array
from fracdash.core.schemes import power_series
from fracdash.core.schemes.polylogarithm import Polylogarithm, sinh_ratio

# A computed root whose modulus is this close to 1 is taken to lie on the unit circle.
ON_CIRCLE = 1e-9
# The series of (1 - z/root)^p is cut where |root|^-j falls below e^-50, plus a few terms.
_LOG_NEGLIGIBLE, _SPARE_TERMS = 50, 8
_LEAST_DECAY_RATE = 1e-300  # for a root on or inside the circle, whose series is never cut
# L1's weight j is a series in 1/j². It needs many terms for a small j, and few from j = 64 on.
_LARGE_INDEX, _TERMS_AT_SMALL_INDEX, _TERMS_AT_LARGE_INDEX = 64, 30, 5
_TERMS_INSIDE_DISC = 40  # of L1's own power series, which reach rounding for |z| < 1/e


class ImplicitSymbol(Protocol):
    """F_mu = a(z)/b(z) of an implicit scheme at one order."""

    stencil: Array  # the coefficients of b
    singularities: Array  # the zeros, poles and branch points of F_mu, other than z = 1

    def memory(self, n: int) -> Array:
        """Coefficients 0..n of a(z)."""

    def memory_sums(self, n: int) -> Array:
        """Coefficients 0..n of a(z)/(1 - z), formed without the cancellation of a running sum."""

    def omega(self, n: int) -> Array:
        """Coefficients 0..n of 1/F_mu."""

    def log(self, s: Array) -> Array:
        """log F_mu(e^-s), continuous along the imaginary axis between 0 and -2 pi i."""


class FactoredSymbol:
    """F_mu = (1 - z)^alpha times powers of polynomials that equal 1 at z = 1.

    `factors` holds the coefficients and the power of each polynomial.
    """

    def __init__(self, alpha: float, factors: Sequence[tuple[Array, float]]) -> None:
        self._alpha = alpha
        self._factors = [(p, power, _roots(p)) for p, power in factors if len(p) > 1]
        self.stencil = np.ones(1)
        self._numerator = []
        for coefficients, power, roots in self._factors:
            in_denominator = power < 0  # then p^power is held as p^(power + 1) / p
            if in_denominator:
                self.stencil = np.convolve(self.stencil, coefficients)
            if power != -1:
                self._numerator.append((coefficients, power + in_denominator, roots))
        self.singularities = np.array([r for *_, roots in self._factors for r in roots], complex)

    def memory(self, n: int) -> Array:
        return _expand(self._alpha, self._numerator, n)

    def memory_sums(self, n: int) -> Array:
        return _expand(self._alpha - 1, self._numerator, n)

    def omega(self, n: int) -> Array:
        inverted = [(p, -power, roots) for p, power, roots in self._factors]
        return _expand(-self._alpha, inverted, n)

    def log(self, s: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            total = self._alpha * np.log(-np.expm1(-s))
            for _, power, roots in self._factors:
                for root in roots:
                    total += power * _log_linear_factor(root, s)
        return total


def _expand(exponent: float, factors: list[tuple[Array, float, Array]], n: int) -> Array:
    """Coefficients 0..n of (1 - z)^exponent times the powers of these polynomials."""
    weights = power_series.binomial(exponent, n)
    for coefficients, power, roots in factors:
        factor = coefficients
        if power != 1:  # multiply the binomial series of its linear factors
            factor = np.array([coefficients[0] ** power])
            decay_rate = max(np.log(np.abs(roots).min()), _LEAST_DECAY_RATE)
            terms = int(min(n, _LOG_NEGLIGIBLE / decay_rate + _SPARE_TERMS))
            for root in roots:
                series = power_series.binomial(power, terms) * _powers(1 / root, terms)
                factor = power_series.product(factor, series, terms)
        weights = power_series.product(weights, factor.real, n)
    return weights


def _log_linear_factor(root: complex, s: Array) -> Array:
    """log((z - root) / (1 - root)) at z = e^-s, continuous as z goes round the unit circle."""
    if abs(root) < 1 - ON_CIRCLE:  # the term -s is the turn that z makes around this root
        return np.log((1 - root * np.exp(s)) / (1 - root)) - s
    log_modulus = 0 if abs(root) < 1 + ON_CIRCLE else np.log(abs(root))
    # expm1 keeps the angle exact next to a root on the circle.
    factor = -np.expm1(-s - log_modulus - 1j * np.angle(root))
    return np.log(factor) - np.log(1 - 1 / root)


def _roots(coefficients: Array) -> Array:
    """The roots of a polynomial. Those within rounding of the unit circle are moved onto it."""
    roots = polynomial.polyroots(coefficients).astype(complex)
    return np.where(np.abs(np.abs(roots) - 1) < ON_CIRCLE, roots / np.abs(roots), roots)


def _powers(base: complex, n: int) -> Array:
    # A real base stays real: a complex power would blur the signs of (-1)^j.
    return (base if base.imag else base.real) ** np.arange(n + 1)


class L1Symbol:
    """F_mu = (1 - z)^2 Li_{alpha-1}(z) / (z Gamma(2 - alpha)), for alpha < 1."""

    def __init__(self, alpha: float) -> None:
        self._alpha = alpha
        self._gamma = math.gamma(2 - alpha)
        self.stencil = np.ones(1)
        self.singularities = np.empty(0, complex)

    def memory(self, n: int) -> Array:
        # Weight j is the second difference of j^(1-alpha), which cancels if computed as such.
        # Its Taylor series in 1/j does not, since all its terms have one sign.
        taylor = 2 * power_series.binomial(1 - self._alpha, 2 * _TERMS_AT_SMALL_INDEX)[2::2]
        weights = np.empty(max(n + 1, 2))
        weights[:2] = 1, 2 * math.expm1(-self._alpha * math.log(2))
        small = 2, min(n + 1, _LARGE_INDEX), _TERMS_AT_SMALL_INDEX
        large = _LARGE_INDEX, n + 1, _TERMS_AT_LARGE_INDEX
        for start, stop, terms in small, large:
            j = np.arange(start, stop, dtype=float)
            series = power_series.evaluate(taylor[:terms], 1 / (j * j))
            weights[start:stop] = series * j**-self._alpha / j
        return weights[: n + 1] / self._gamma

    def memory_sums(self, n: int) -> Array:
        return np.concatenate([[1], power_increments(1 - self._alpha, n)]) / self._gamma

    def omega(self, n: int) -> Array:
        return power_series.reciprocal(self.memory(n))

    @cached_property
    def _polylogarithm(self) -> Polylogarithm:
        return Polylogarithm(2 - self._alpha)

    def log(self, s: Array) -> Array:
        s = s - 2j * np.pi * np.round(s.imag / (2 * np.pi))
        total = np.empty_like(s)
        inside = s.real > 1  # far enough inside the unit disc for the power series
        if inside.any():
            z = np.exp(-s[inside])
            total[inside] = np.log(power_series.evaluate(self.memory(_TERMS_INSIDE_DISC), z))
        near = s[~inside]
        with np.errstate(divide="ignore", invalid="ignore"):
            regular_factor = sinh_ratio(near) ** 2
            regular_factor *= self._polylogarithm.scaled(near)
            total[~inside] = self._alpha * np.log(near) + np.log(regular_factor)
        return total


def power_increments(power: float, n: int) -> Array:
    """(j + 1)^power - j^power for j = 1..n, without cancellation."""
    j = np.arange(1.0, n + 1)
    return j**power * np.expm1(power * np.log1p(1 / j))
