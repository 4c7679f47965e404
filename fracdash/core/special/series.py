"""The Mittag-Leffler function by its power series at 0 and its asymptotic series at infinity.

Both series are classical. Appendix A of Wang and Zou, "Mittag-Leffler stability of numerical
solutions to time fractional ODEs", states the first, and the second for gamma = 1. The error
estimates are our own: they are cautious rules, tested against mpmath, and not proved bounds.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import special

from fracdash.core.checks import EPS, Array

Estimate = tuple[Array, Array]  # values, and their absolute errors
Branch = tuple[Array, Array, Array]  # see `roots`

LARGE_ORDER = 64  # for a larger alpha the power series hardly cancels, whatever z is
_GAMMA_OVERFLOW = 170  # Gamma(x) is a float below this x
_HORNER_ROUNDING = 8 * EPS  # relative to the sum of the moduli of the terms
# The rounding error of one term, in EPS, apart from that of its exponent: a few operations' worth.
TERM_ROUNDINGS = 4

_POWER_TERMS = 128  # where these are too few, another method takes over
# If the terms fall by at least this ratio, the remainder is at most 10 times the last term.
_LARGEST_RATIO, _GEOMETRIC_SUM = 0.9, 10
# For alpha > 2 the terms peak where alpha k is |z|^(1/alpha). They are summed this many standard
# deviations past the peak, and a fixed distance more. A peak beyond the last number overflows.
_PEAK_WIDTHS, _EXTRA_LENGTH, _LARGEST_PEAK = 12, 40, 1000

_ASYMPTOTIC_TERMS = 32  # the series diverges, so more would help only where |z| is large anyway
# The remainder is at most this, over alpha, times the first omitted term. The factor allows for a
# root of s^alpha = z on the branch cut, where the remainder is at its largest.
_REMAINDER_FACTOR = 30
_BRANCH_POINT_FACTOR = 1e3  # on the leading term of a branch point's series, which is left out
_LEAST_RADIUS, _LARGEST_RADIUS = 1e-300, 1e300  # keep a root and its logarithm finite
# 1 / Gamma peaks at 1.13 near x = 1.46. These two lie just beyond that point and above that value.
_PAST_PEAK, _ABOVE_PEAK = 1.5, 1.2


def power_series(z: Array, alpha: float, beta: float, gamma: float) -> Estimate:
    """The defining series, by Horner's rule with a fixed number of terms."""
    k = np.arange(_POWER_TERMS)
    weights = _binomial_weights(gamma, _POWER_TERMS)
    nonzero = np.count_nonzero(weights)  # fewer than all if gamma is 0, -1, -2, ...
    count = min(np.count_nonzero(alpha * k + beta < _GAMMA_OVERFLOW), nonzero)
    coefficients = weights[:count] * _reciprocal_gammas(beta, alpha, 0, count)
    values, errors = _polynomial(coefficients, z)
    truncated = count < nonzero or count == _POWER_TERMS
    if truncated:
        last = count - 1
        x = alpha * last + beta
        term = abs(weights[last]) * _reciprocal_gamma_bound(x) * abs(z) ** last
        ratio = abs(z) * max(1, (gamma + last) / count) / max(x - 1, 1) ** alpha
        errors += np.where(ratio < _LARGEST_RATIO, _GEOMETRIC_SUM * term, np.inf)
    return values, errors


def scaled_power_series(z: Array, alpha: float, beta: float, gamma: float) -> Estimate:
    """The defining series for alpha > 2. Its terms are formed from logarithms, against overflow."""
    peak = min(abs(z).max() ** (1 / alpha), _LARGEST_PEAK)
    length = peak + _PEAK_WIDTHS * peak**0.5 + 2 * abs(gamma) + abs(beta) + _EXTRA_LENGTH
    count = math.ceil(length / alpha) + 2
    x = beta + alpha * np.arange(count)
    reciprocals = _reciprocal_gammas(beta, alpha, 0, np.count_nonzero(x < _GAMMA_OVERFLOW))
    logs = np.append(np.log(abs(reciprocals)), -special.gammaln(x[len(reciprocals) :]))
    signs = np.append(np.sign(reciprocals), np.ones(count - len(reciprocals)))
    weights = _binomial_weights(gamma, count) * signs

    log_modulus, direction = np.log(abs(z)), np.exp(1j * np.angle(z))
    direction = np.where(z.imag == 0, direction.real, direction)
    values, errors, phase = np.full_like(z, reciprocals[0]), np.zeros(z.shape), np.ones_like(z)
    for k in range(1, count):
        phase = phase * direction
        term = weights[k] * np.exp(k * log_modulus + logs[k]) if weights[k] else np.zeros(z.shape)
        values += term * phase
        roundings = TERM_ROUNDINGS + k * (1 + abs(log_modulus)) + abs(logs[k])
        errors += np.where(term, EPS * abs(term) * roundings, 0)
    converged = abs(term) <= EPS * abs(values)
    errors += TERM_ROUNDINGS * EPS * abs(values) + np.where(converged, 0, np.inf)
    return values, errors


def algebraic_tail(
    z: Array, alpha: float, beta: float, gamma: float, count: int = _ASYMPTOTIC_TERMS
) -> Estimate:
    """The series in 1/z: the function at large z, without its exponential parts."""
    weights = _binomial_weights(gamma, count + 1)
    coefficients = weights[:count] * _reciprocal_gammas(beta, -alpha, gamma, count)
    values, errors = _polynomial(coefficients, 1 / z)
    next_reciprocal = _reciprocal_gamma_bound(beta - alpha * (gamma + count))
    remainder = _REMAINDER_FACTOR / alpha * abs(weights[count]) * next_reciprocal
    truncation = remainder * abs(z) ** -count
    leading = -1 / z if gamma == 1 else np.exp(-gamma * np.log(-z))
    return values * leading, (errors + truncation) * abs(leading)


def asymptotic_series(z: Array, alpha: float, beta: float, gamma: float) -> Estimate:
    """The series in 1/z, plus the exponential that each root of s^alpha = z contributes."""
    # For alpha > 2 the series diverges sooner, and gets fewer terms.
    count = min(_ASYMPTOTIC_TERMS, math.ceil(2 * _ASYMPTOTIC_TERMS / alpha))
    values, errors = algebraic_tail(z, alpha, beta, gamma, count)
    for on_sheet, root, exponent in _exponential_parts(z, alpha, beta, gamma):
        if gamma == 1:  # a simple pole, and this is its residue
            values[on_sheet] += np.exp(exponent)
        else:  # a branch point, which must be negligible
            neglected = _BRANCH_POINT_FACTOR * np.exp(exponent.real)
            errors[on_sheet] += np.where(root.real < 0, neglected, np.inf)
    # Where the terms start by rising, the first omitted one says nothing.
    errors[abs(z) < max(beta, 1) ** alpha] = np.inf
    return values, errors


def conditioning_error(z: Array, alpha: float, beta: float, gamma: float) -> Array:
    """The error that no method escapes: z^(1/alpha) is rounded before its exponential is taken."""
    errors = np.zeros(z.shape)
    if alpha == 1:  # the root is z itself
        return errors
    asymptotic_from = abs(beta) + abs(gamma) + 2 * max(alpha - 2, 0)
    for on_sheet, root, exponent in _exponential_parts(z, alpha, beta, gamma):
        radius = abs(root)
        root_error = EPS / 2 * radius * (TERM_ROUNDINGS + 2 / alpha + np.log1p(radius))
        error = np.exp(exponent.real + root_error) * np.minimum(root_error, 1)
        errors[on_sheet] += np.where(radius > asymptotic_from, error, 0)
    return errors


def roots(z: Array, alpha: float) -> Iterator[Branch]:
    """The solutions of s^alpha = z with |arg s| <= pi, one branch at a time.

    For each branch it gives a mask of the z that have such a root, the roots s, and log s.
    """
    most = math.ceil((alpha - 1) / 2)
    for turn in range(-most, most + 1):
        angle = (np.angle(z) + 2 * np.pi * turn) / alpha
        on_sheet = (abs(angle) <= np.pi) & (z != 0)
        if on_sheet.any():
            angle = angle[on_sheet]
            with np.errstate(over="ignore"):
                radius = np.clip(abs(z[on_sheet]) ** (1 / alpha), _LEAST_RADIUS, _LARGEST_RADIUS)
            root = z[on_sheet] if alpha == 1 else radius * np.exp(1j * angle)
            yield on_sheet, root, np.log(radius) + 1j * angle


def _exponential_parts(z: Array, alpha: float, beta: float, gamma: float) -> Iterator[Branch]:
    """Like `roots`, but last comes the logarithm of each root's leading contribution."""
    for on_sheet, root, log_root in roots(z, alpha):
        constant = gamma * math.log(alpha) + special.gammaln(gamma)
        yield on_sheet, root, root + (gamma - beta) * log_root - constant


def _polynomial(coefficients: Array, x: Array) -> Estimate:
    values = np.polyval(coefficients[::-1], x)
    return values, _HORNER_ROUNDING * np.polyval(abs(coefficients[::-1]), abs(x))


def _binomial_weights(gamma: float, count: int) -> Array:
    """(gamma)_k / k! for k < count."""
    k = np.arange(count - 1)
    return np.concatenate([[1], np.cumprod((gamma + k) / (k + 1))])


def _reciprocal_gamma_bound(x: float) -> float:
    """A bound on |1 / Gamma| around x that has no zeros.

    Past its peak it is the function itself. To the left of 0, the reflection formula gives it.
    """
    if x > _PAST_PEAK:
        return float(special.rgamma(x))
    return float(_ABOVE_PEAK * special.gamma(max(1 - x, 1)))


@lru_cache(maxsize=64)
def _reciprocal_gammas(start: float, step: float, offset: float, count: int) -> Array:
    """1 / Gamma(start + step (offset + k)) for k < count.

    With alpha near 1 the arguments lie next to the poles of Gamma, and the value is proportional
    to their distance from the pole. So they are formed exactly, as integers over one denominator.
    """
    first, stride = Fraction(start) + Fraction(step) * Fraction(offset), Fraction(step)
    denominator = max(first.denominator, stride.denominator)  # both are powers of 2
    base, increment = int(first * denominator), int(stride * denominator)
    numerators = [base + increment * k for k in range(count)]
    nearest = [(2 * each + denominator) // (2 * denominator) for each in numerators]
    x = np.array([each / denominator for each in numerators])
    pairs = zip(numerators, nearest, strict=True)
    distance = np.array([(each - whole * denominator) / denominator for each, whole in pairs])
    sine = np.sin(np.pi * distance) * (-1.0) ** np.array(nearest)  # sin(pi x)
    return np.where(x > 0.5, special.rgamma(x), special.gamma(1 - x) * sine / np.pi)
