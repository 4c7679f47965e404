"""The polylogarithm of negative order, on and near the unit circle, where its series diverges.

It is the generating function of the powers k^(q-1), so it appears in every scheme that comes from
piecewise polynomial interpolation. By Hurwitz's formula, for q > 1,

    Li_{1-q}(e^-s) = Gamma(q) * (sum over all integers k of (s + 2 pi i k)^-q).

The term k = 0 is the singularity at z = 1. The others sum to a function that is analytic for
|s| < 2 pi, which is evaluated by its Taylor series.
"""

import math

import numpy as np
from scipy import special

from fracdash.core.checks import Array
from fracdash.core.schemes import power_series

_TAYLOR_TERMS = 72  # enough for full precision at |s| = 0.6 * 2 pi
_LOG_TRUNCATION_ERROR = -40  # the series is cut where its terms fall below e^-40
_LEAST_RATIO, _GREATEST_RATIO = 1e-3, 0.6  # bounds on |s| / (2 pi) when the terms are counted


class Polylogarithm:
    """Li_{1-q}(e^-s), divided by its singular part Gamma(q) s^-q."""

    def __init__(self, q: float) -> None:
        self._q = q
        if q == 1:  # to rounding: the zeta function's pole meets the cosine's zero
            q = math.nextafter(1, 2)
        j = np.arange(_TAYLOR_TERMS)
        # cos(pi (q + j) / 2), in a form that keeps its digits near q = 1.
        cosines = -np.sin(np.pi / 2 * (q - 1 + j % 4))
        binomials = (-1.0) ** j * power_series.binomial(-q, _TAYLOR_TERMS - 1)
        self._taylor = 2 * binomials * (2 * np.pi) ** -(q + j) * special.zeta(q + j) * cosines

    def scaled(self, s: Array) -> Array:
        """The values for |s| up to about pi. They tend to 1 as s tends to 0."""
        ratio = np.clip(np.abs(s).max(initial=0) / (2 * np.pi), _LEAST_RATIO, _GREATEST_RATIO)
        terms = int(_LOG_TRUNCATION_ERROR / np.log(ratio)) + 2
        regular = power_series.evaluate(self._taylor[:terms], s)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1 + np.exp(self._q * np.log(s)) * regular


def sinh_ratio(s: Array) -> Array:
    """sinh(s/2) / (s/2), which is (1 - z) / (s sqrt(z)) at z = e^-s."""
    return np.sinc(s / (2j * np.pi))
