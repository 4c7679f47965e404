"""The Mittag-Leffler function and Prabhakar's three-parameter extension.

No single method is accurate everywhere. Each returns an error estimate with its values, and a
point moves on to the next, slower method only while its estimate is too large. That cascade is
our own. One stage is the library pymittagleffler, which implements Garrappa's Laplace inversion
on an optimal parabolic contour.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fracdash.core import checks
from fracdash.core.checks import EPS, AccuracyWarning, Array
from fracdash.core.special.contour import (
    LARGEST_BETA,
    SMALLEST_MODULUS,
    hankel_integral,
    parabola_rule,
)
from fracdash.core.special.series import (
    LARGE_ORDER,
    Estimate,
    asymptotic_series,
    conditioning_error,
    power_series,
    scaled_power_series,
)

try:
    import pymittagleffler
except ImportError:  # it has no wheel for some systems, and only saves time
    pymittagleffler = None  # type: ignore[assignment]

# The relative error that is promised. In random sweeps against mpmath, the worst error without a
# warning was 3e-11.
_TOLERANCE = 1e-10
_GOOD_ENOUGH = 4e-11  # the estimate at which no further method is tried
_MOST_BETA, _MOST_GAMMA = 100, 50  # in modulus; the range that has been tested
_EXP_RANGE = 700  # e^x and e^-x are normal floats up to here

# pymittagleffler gives no error estimate, so it is used only where we measured it against mpmath:
# from this alpha on, and while |z|^(1/alpha) or |z| is below these.
_LIBRARY_LEAST_ALPHA, _LIBRARY_RADIUS, _LIBRARY_MODULUS = 0.01, 200, 10
# Its error there is below the first number over |z|, plus the second relative to the value.
_LIBRARY_ABSOLUTE_ERROR, _LIBRARY_RELATIVE_ERROR = 30 * EPS, 3e-12


def mittag_leffler(z: Any, alpha: float, beta: float = 1, gamma: float = 1) -> Any:
    """Compute the Mittag-Leffler function E_{alpha,beta}(z), elementwise.

    It is the sum of z^k / Gamma(alpha k + beta) over k >= 0. The solution of D^alpha y = lam y
    is E_{alpha,1}(lam t^alpha) y_0.

    Parameters
    ----------
    z : number or array_like
        Real or complex.
    alpha : float
        Any positive number.
    beta : float
        -100 <= beta <= 100.
    gamma : float
        -50 <= gamma <= 50. A value other than 1 gives Prabhakar's function, in which term k has
        the further factor (gamma)_k / k!.

    Returns
    -------
    ndarray or number
        It has the shape of `z`, and is real if `z` is. A NaN in `z` gives NaN. So does an
        infinity, unless it is real and the function has a limit there.

    Warns
    -----
    AccuracyWarning
        If the relative error may exceed 1e-10: on overflow, where the result is inf; next to a
        zero; and where exp(z^(1/alpha)) oscillates too fast for floats.

    Examples
    --------
    alpha = 1 gives exp(z), and alpha = 0.5 gives exp(z^2) erfc(-z):

    >>> import fracdash as fd
    >>> fd.mittag_leffler([0, 1], alpha=1)
    array([1.        , 2.71828183])
    >>> print(f"{fd.mittag_leffler(-30, 0.5):.12f}")
    0.018795888861
    """
    alpha = checks.positive("alpha", alpha)
    beta, gamma = _within("beta", beta, _MOST_BETA), _within("gamma", gamma, _MOST_GAMMA)
    points = _as_array(z)
    finite = np.isfinite(points)
    values, errors = estimate(np.where(finite, points, 0), alpha, beta, gamma)

    overflowed = finite & np.isinf(values)
    inaccurate = finite & ~overflowed & ~(errors <= _TOLERANCE * abs(values))
    for where, trouble in (
        (overflowed, "overflows"),
        (inaccurate, f"may have a relative error above {_TOLERANCE:g}"),
    ):
        if where.any():
            message = f"mittag_leffler {trouble} at {where.sum()} of {where.size} points"
            first = points[where][0]
            warnings.warn(f"{message}, first at z = {first}", AccuracyWarning, stacklevel=2)

    values[~finite] *= np.nan
    if gamma > 0:
        values[points == np.inf] = np.inf
        values[points == -np.inf] = 0 if alpha < 2 else np.nan
    return values[()]


def estimate(z: Array, alpha: float, beta: float, gamma: float = 1) -> Estimate:
    """Values and their absolute errors, for checked arguments. It raises no warning."""
    points = z.astype(complex).ravel()
    values = np.zeros_like(points)
    errors = np.full(points.shape, np.inf)
    pending = np.arange(points.size)
    with np.errstate(all="ignore"):
        unavoidable = conditioning_error(points, alpha, beta, gamma) if alpha <= LARGE_ORDER else 0
        for method in _methods(alpha):
            if not pending.size:
                break
            result = method(points[pending], alpha, beta, gamma)
            if result is None:
                continue
            value, error = result
            better = (error < errors[pending]) & ~np.isnan(value)
            values[pending[better]], errors[pending[better]] = value[better], error[better]
            good = errors < _GOOD_ENOUGH * abs(values) + unavoidable
            pending = np.flatnonzero(~good & (errors > 0))
        errors += unavoidable
        if alpha > 2:  # several exponentials overflow together, and leave no method a value
            overflowed = np.isinf(errors) & ((points ** (1 / alpha)).real > _EXP_RANGE)
            values[overflowed] = np.inf
    values = values if z.dtype.kind == "c" else values.real.copy()
    return values.reshape(z.shape), errors.reshape(z.shape)


def checked_parameters(alpha: Any, beta: Any) -> tuple[float, float]:
    """The alpha and beta of a matrix function, or a ValueError."""
    allowed = "a number with 0 < alpha <= 2"
    order = checks.real("alpha", alpha, allowed)
    if not 0 < order <= 2:
        raise checks.refusal("alpha", allowed, alpha)
    return order, _within("beta", beta, _MOST_BETA)


def _methods(alpha: float) -> tuple[Callable[..., Estimate | None], ...]:
    """The methods to try, in order.

    The parabola covers the library's range, so the accuracy is the same without the library. The
    Hankel integral is left with gamma != 1, an unusual beta, and alpha within 1e-3 of 1.
    """
    if alpha > LARGE_ORDER:
        return (scaled_power_series,)
    if alpha > 2:
        return asymptotic_series, scaled_power_series, hankel_integral
    return _exponential, asymptotic_series, _garrappa, power_series, parabola_rule, hankel_integral


def _exponential(z: Array, alpha: float, beta: float, gamma: float) -> Estimate | None:
    """The cases e^z times a polynomial. With no algebraic tail, other methods lose them."""
    if alpha != 1 or gamma < beta or not (gamma - beta).is_integer():
        return None
    factor, error = power_series(-z, 1, beta, beta - gamma)  # Kummer's transformation
    values = np.exp(z) * factor
    in_range = np.isfinite(values) & (z.real > -_EXP_RANGE)
    values = np.where(in_range, values, np.exp(z + np.log(factor)))
    values = np.where(z.imag == 0, values.real, values)
    return values, np.where(np.isinf(values), 0, error * np.exp(z.real))


def _garrappa(z: Array, alpha: float, beta: float, gamma: float) -> Estimate | None:
    """pymittagleffler's values in its tested range, and NaN elsewhere."""
    tested = gamma == 1 and alpha >= _LIBRARY_LEAST_ALPHA and 0 <= beta <= LARGEST_BETA
    if pymittagleffler is None or not tested:
        return None
    largest = max(_LIBRARY_RADIUS**alpha, _LIBRARY_MODULUS)
    trusted = (abs(z) > SMALLEST_MODULUS) & (abs(z) < largest)
    values = np.full_like(z, np.nan)
    if trusted.any():
        # It takes an array of one element for a number, which older numpy warns of.
        points = z[trusted] if trusted.sum() > 1 else z[trusted].item()
        values[trusted] = pymittagleffler.mittag_leffler(points, alpha, beta)
    return values, _LIBRARY_ABSOLUTE_ERROR / abs(z) + _LIBRARY_RELATIVE_ERROR * abs(values)


def _as_array(z: Any) -> Array:
    """z as floats or complex numbers. Unlike `checks.numbers`, it lets NaN and infinity pass."""
    try:
        array = np.asarray(z)
    except ValueError:  # ragged, which `checks.numbers` puts into words
        return checks.numbers("z", z)
    if array.dtype.kind not in "fc":
        return checks.numbers("z", z)
    return array.astype(complex if array.dtype.kind == "c" else float)


def _within(name: str, value: Any, limit: int) -> float:
    allowed = f"a real number from -{limit} to {limit}"
    number = checks.real(name, value, allowed)
    if abs(number) > limit:
        raise checks.refusal(name, allowed, value)
    return number
