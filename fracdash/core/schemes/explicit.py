"""The explicit schemes: their weights, and their generating functions at z = e^-s.

Each is a quadrature rule for the integral form of the equation, y(t) = T(t) + I^alpha g. Here g is
the right-hand side, and T(t) = y(0), plus t y'(0) if alpha > 1.

    euler        y_n = T_n + h^alpha sum_{j<n} b_{n-1-j} g_j,  the product rectangle rule
    explicit-gl  the same sum, with the coefficients of (1 - z)^-alpha for b
    pece         euler predicts p_n, and the product trapezoidal rule corrects it:
                 y_n = T_n + h^alpha (s_n g_0 + sum_{0<j<n} a_{n-j} g_j + a_0 g(t_n, p_n))

    b_k = ((k+1)^alpha - k^alpha) / Gamma(alpha + 1)
    a_k = ((k+1)^(alpha+1) - 2 k^(alpha+1) + (k-1)^(alpha+1)) / Gamma(alpha + 2)
    a_0 = 1 / Gamma(alpha + 2)
    s_n = ((n-1)^(alpha+1) - n^alpha (n - alpha - 1)) / Gamma(alpha + 2)

`pece` is due to Diethelm, Ford and Freed, "A predictor-corrector approach for the numerical
solution of fractional differential equations".

The form in which the solver gets these sums is our own: each equation less the one before it, as
a `Stage`. The sums above give a small y_n as the difference of terms of the size of y_0, and so
lose the tail of a decaying solution. The differenced sums keep it.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.schemes import power_series
from fracdash.core.schemes.generating import power_increments
from fracdash.core.schemes.polylogarithm import Polylogarithm, sinh_ratio

# A differenced weight at x is a series in 1/x. Its terms shrink at least as (1.5/x)^m, so these
# numbers of terms reach rounding from x = 2.5 on, and from about x = 64 on.
_SMALL_INDICES, _TERMS_AT_SMALL_INDEX, _TERMS_AT_LARGE_INDEX = 64, 80, 14
_M = np.arange(_TERMS_AT_SMALL_INDEX)


class Stage(NamedTuple):
    """One stage of an explicit step.

    Its value v starts from v_0 = y_0, and advances by

        v_n = v_{n-1} + T_n - T_{n-1}
              + h^alpha (start[n] g_0 + sum_{0<j<n} weights[n-j] g_j + corrector (G_n - G_{n-1})).

    G_n is g at the value of the stage before, and G_0 = 0. The last stage's value is y_n.
    """

    weights: Array
    start: Array
    corrector: float = 0.0


class GrunwaldRule:
    """`explicit-gl`, whose F_omega is z (1 - z)^-alpha."""

    def __init__(self, alpha: float) -> None:
        self._alpha = alpha

    def stages(self, n: int) -> list[Stage]:
        """The stages of steps 1..n."""
        weights = _delayed(power_series.binomial(1 - self._alpha, n))
        return [Stage(weights, weights)]

    def mu(self, n: int) -> Array:
        """Coefficients 0..n of z/F_omega."""
        return power_series.binomial(self._alpha, n)

    def omega(self, n: int) -> Array:
        """Coefficients 0..n of F_omega."""
        return _delayed(power_series.binomial(-self._alpha, n))

    def log(self, s: Array) -> Array:
        """log(1/F_omega(e^-s)), continuous along the imaginary axis between 0 and -2 pi i."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._alpha * np.log(-np.expm1(-s)) + s


class RectangleRule:
    """`euler`, whose F_omega is z B(z) = (1 - z) Li_{-alpha}(z) / Gamma(alpha + 1).

    It has the same methods as `GrunwaldRule`.
    """

    def __init__(self, alpha: float) -> None:
        self._alpha = alpha
        self._gamma = math.gamma(alpha + 1)
        self._polylogarithm = Polylogarithm(alpha + 1)

    def stages(self, n: int) -> list[Stage]:
        weights = _delayed(self._differences(n))
        return [Stage(weights, weights)]

    def _differences(self, n: int) -> Array:
        """b_k - b_{k-1} for k = 0..n: the second difference of k^alpha."""
        first = [1, 2 * math.expm1((self._alpha - 1) * math.log(2))]
        factors = np.where((_M % 2 == 0) & (_M > 0), 2.0, 0.0)
        later = _binomial_series(self._alpha, factors, np.arange(2.0, n + 1))
        return np.concatenate([first, later])[: n + 1] / self._gamma

    def mu(self, n: int) -> Array:
        # The differences decay for every alpha, so their reciprocal rounds less than that of b.
        return np.diff(power_series.reciprocal(self._differences(n)), prepend=0)

    def omega(self, n: int) -> Array:
        return _delayed(np.concatenate([[1], power_increments(self._alpha, n)]) / self._gamma)

    def log(self, s: Array) -> Array:
        turns = 2j * np.pi * np.round(s.imag / (2 * np.pi))  # around the pole at z = 0
        s = s - turns
        with np.errstate(divide="ignore", invalid="ignore"):
            regular_factor = sinh_ratio(s) * self._polylogarithm.scaled(s)
            return self._alpha * np.log(s) + s / 2 - np.log(regular_factor) + turns

    def scaled_omega(self, s: Array) -> Array:
        """s^alpha F_omega(e^-s), for |s| up to about pi."""
        return np.exp(-s / 2) * sinh_ratio(s) * self._polylogarithm.scaled(s)


class PredictorCorrector:
    """The Adams predictor-corrector, `pece`.

    It has two generating functions, the predictor's z B(z) and the corrector's

        A(z) = sum a_k z^k = (1 - z)^2 Li_{-alpha-1}(z) / (z Gamma(alpha + 2)).

    On D^alpha y = lambda y, with zeta = lambda h^alpha, it has a mode z^-n for each zero z of

        1 - zeta (A(z) - a_0) - zeta^2 a_0 z B(z).
    """

    def __init__(self, alpha: float) -> None:
        self._alpha = alpha
        self.predictor = RectangleRule(alpha)
        self.a0 = 1 / math.gamma(alpha + 2)
        self._polylogarithm = Polylogarithm(alpha + 2)

    def stages(self, n: int) -> list[Stage]:
        """The predictor and the corrector of steps 1..n."""
        alpha, a0 = self._alpha, self.a0
        gamma = math.gamma(alpha + 1)
        # 2^alpha - 1 and 3^alpha - 1, without cancellation at a small alpha.
        two, three = (math.expm1(alpha * math.log(k)) for k in (2, 3))
        # a_k - a_{k-1} is the third difference of k^(alpha+1), which is centred on k - 1/2.
        moments = 2 * (1.5 ** (_M + 1) - 3 * 0.5 ** (_M + 1))
        factors = np.where(_M % 2 == 0, moments / (_M + 1), 0.0)
        later = _binomial_series(alpha, factors, np.arange(3.0, n + 1) - 0.5) / gamma
        a1 = 2 * two * a0
        a2_less_a1 = 0.0 if alpha == 1 else 3 * (three - 2 * two) * a0
        weights = np.concatenate([[0, a1, a2_less_a1], later])
        # s_n - s_{n-1} = b_{n-1} - a_{n-1}.
        factors = np.where(_M % 2 == 0, _M > 0, (_M - 1) / (_M + 1))
        later = _binomial_series(alpha, factors, np.arange(2.0, n)) / gamma
        start = np.concatenate([[0, alpha * a0, (alpha - 1) * two * a0], later])
        return [*self.predictor.stages(n), Stage(weights[: n + 1], start[: n + 1], a0)]

    def _scaled_corrector(self, s: Array) -> Array:
        """s^alpha (A(e^-s) - a_0), for |s| up to about pi."""
        return sinh_ratio(s) ** 2 * self._polylogarithm.scaled(s) - self.a0 * s**self._alpha

    def corrector_ratio(self, s: Array) -> Array:
        """(A(z) - a_0) / (z B(z)) at z = e^-s, which is analytic in the unit disc."""
        return self._scaled_corrector(s) / self.predictor.scaled_omega(s)

    def roots(self, theta: Array) -> tuple[Array, Array]:
        """The two zeta that have a mode at z = e^(i theta), each continuous for 0 <= theta <= pi.

        At theta = 0 they are 0 and -Gamma(alpha + 2).
        """
        s = -1j * theta
        # Multiplied by s^alpha, the equation is  quadratic zeta^2 + linear zeta = constant.
        quadratic = self.a0 * self.predictor.scaled_omega(s)
        linear, constant = self._scaled_corrector(s), s**self._alpha
        discriminant = linear**2 + 4 * quadratic * constant
        # Rotated so, the discriminant stays off the negative axis for every 0 < alpha < 2, and
        # the principal square root is continuous. That was found numerically, and is tested.
        rotation = np.exp(0.5j * (self._alpha - 1.5) * theta)
        total = linear + np.sqrt(discriminant * rotation**2) / rotation
        return 2 * constant / total, -total / (2 * quadratic)


ExplicitRule = GrunwaldRule | RectangleRule | PredictorCorrector


def _delayed(coefficients: Array) -> Array:
    """As many coefficients of the series times z."""
    return np.concatenate([[0.0], coefficients[:-1]])


def _binomial_series(alpha: float, factors: Array, x: Array) -> Array:
    """The sum over m of factors[m] binom(alpha, m) x^(alpha - m), for increasing x >= 2.

    Any difference of the powers (x + d)^alpha, or of their integrals, has such a series. The terms
    that would cancel have a factor of exactly 0, so the result keeps its digits at any x.
    """
    coefficients = factors * (-1.0) ** _M * power_series.binomial(alpha, len(_M) - 1)
    small = power_series.evaluate(coefficients, 1 / x[:_SMALL_INDICES])
    large = power_series.evaluate(coefficients[:_TERMS_AT_LARGE_INDEX], 1 / x[_SMALL_INDICES:])
    return np.concatenate([small, large]) * x**alpha
