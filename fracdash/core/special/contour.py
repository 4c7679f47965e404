"""The Mittag-Leffler function as an inverse Laplace transform.

The integrand e^s s^(-beta) (1 - z s^(-alpha))^(-gamma) is singular at 0 and at the roots of
s^alpha = z.

`parabola_rule` is the standard midpoint rule on a parabolic contour, which converges
exponentially: see Trefethen and Weideman, "The exponentially convergent trapezoidal rule". We fix
one parabola for all z, and correct the rule for the poles.

`hankel_integral` is our own fallback, which is slow but works everywhere. With each cut drawn
leftwards, the path splits into rectangular Hankel contours, or loops. Each comes from the left,
passes round a group of singular points at a fixed margin, and goes back. None is long in the
direction in which e^s oscillates, so a composite Gauss rule resolves it.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import special

from fracdash.core.checks import EPS, Array
from fracdash.core.special.series import TERM_ROUNDINGS, Estimate, roots

# The range in which the parabola, like pymittagleffler, has been tested against mpmath.
LARGEST_BETA, SMALLEST_MODULUS = 1.5, 0.25
# The parabola is s = _VERTEX (1 + iu)². A larger vertex would amplify rounding by e^s.
_VERTEX = 1.5
_SPACING = 1 / 8  # in u; the rule's error is exp(-2 pi / spacing)
_ARM_NODES = 48  # on each arm: enough for e^s to fall below e^-50
_BLOCK = 1024  # points at once, which bounds the memory
_RESIDUE_ROUNDING = 100 * EPS  # the relative error of the correction for a pole

PANEL_NODES = 24  # of Gauss's rule, on each panel of a loop
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(PANEL_NODES)
# Applied to a panel's weighted samples, these give its two highest Legendre coefficients.
_LEGENDRE_AT_NODES = np.polynomial.legendre.legvander(_NODES, PANEL_NODES - 1)
HIGHEST_MODES = (PANEL_NODES - 1) * _LEGENDRE_AT_NODES[:, -2:]
# A panel is at most this many margins long, to resolve the singular point that it passes, and at
# most this long, to resolve e^s.
_MARGINS_PER_PANEL, _LONGEST_PANEL = 1.5, 10
# A loop reaches this far to the left, where e^s is negligible, and further for each power of s by
# which the rest of the integrand grows.
LOOP_LENGTH, LENGTH_PER_POWER = 45, 5
TRUNCATION_FACTOR = 10  # what lies beyond the ends of a loop, relative to the terms there
# The margin is the distance from a loop to its singular points. A narrow one needs more panels, and
# a wide one amplifies rounding by e^margin, so several are tried.
_FIRST_MARGIN, _NARROW_MARGIN, _WIDE_MARGIN = 1.5, 0.5, 4
# The panels cannot resolve a singularity of high order from close by. So the margin is at least
# this multiple of beta and of gamma.
_MARGIN_PER_ORDER = 0.25
_GOOD_ENOUGH = 1e-11  # the relative error at which no other margin is tried
# This close to alpha = 1 and a whole beta, and for Re z in this range, the function is far
# smaller than the integrand.
_NEAR_EXPONENTIAL, _EXPONENTIAL_RANGE = 0.02, (-200, -3)
_TINY, _HUGE = 1e-300, 1e300  # against division by zero, and against an infinite error


def parabola_rule(z: Array, alpha: float, beta: float, gamma: float) -> Estimate | None:
    """For gamma = 1, all z at once: the midpoint rule on one parabola.

    The rule misses a known fraction of each pole's residue: all of it far right of the contour.
    """
    if gamma != 1 or not 0 <= beta <= LARGEST_BETA:
        return None
    w = 1 + 1j * _SPACING * np.arange(0.5 - _ARM_NODES, _ARM_NODES)
    s = _VERTEX * w**2
    weights = _VERTEX * _SPACING / np.pi * w * np.exp(s) * s ** (alpha - beta)
    values, errors = np.empty_like(z), np.empty(z.shape)
    for start in range(0, len(z), _BLOCK):
        block = slice(start, start + _BLOCK)
        inverses = 1 / (s**alpha - z[block, None])
        values[block] = inverses @ weights
        sizes = abs(inverses)
        amplification = 1 + abs(s) ** alpha * sizes  # by the cancellation in s^alpha - z
        errors[block] = TERM_ROUNDINGS * EPS * (sizes * amplification) @ abs(weights)

    for on_sheet, root, log_root in roots(z, alpha):
        w_at_pole = np.exp(log_root / 2) / _VERTEX**0.5
        denominator = 1 + np.exp(2 * np.pi / _SPACING * (1 - w_at_pole))
        missed = np.exp(root + (1 - beta) * log_root) / (alpha * denominator)
        values[on_sheet] += missed
        errors[on_sheet] += _RESIDUE_ROUNDING * abs(missed) * (1 + 1 / (alpha * abs(denominator)))
    return values, np.where(abs(z) > SMALLEST_MODULUS, errors, np.inf)


def hankel_integral(z: Array, alpha: float, beta: float, gamma: float) -> Estimate:
    """One z at a time: the integral on loops, with the margin that gives the least error."""
    values, errors = np.zeros_like(z), np.full(z.shape, np.inf)
    singular: list[list[complex]] = [[0j] for _ in z]
    for on_sheet, found, _ in roots(z, alpha):
        for i, root in zip(np.flatnonzero(on_sheet), found, strict=True):
            singular[i].append(complex(root))
    # Cancellation is least on a path through the saddle point, which lies near one of these.
    saddles = {beta - alpha * gamma, beta, gamma, _WIDE_MARGIN, _NARROW_MARGIN}
    margins = [_FIRST_MARGIN, *sorted(each for each in saddles if each >= _NARROW_MARGIN)]
    margins = [margin for margin in margins if margin >= _MARGIN_PER_ORDER * max(beta, gamma)]
    for i in np.flatnonzero(z):
        for margin in margins:
            value, error = _integral(complex(z[i]), singular[i], margin, alpha, beta, gamma)
            if error < errors[i]:
                values[i], errors[i] = value, error
            if errors[i] <= _GOOD_ENOUGH * abs(values[i]):
                break
    return values, errors


def _integral(
    z: complex, singular: list[complex], margin: float, alpha: float, beta: float, gamma: float
) -> tuple[complex, float]:
    """The sum over all loops with this margin, and its error."""
    # E_{1,m}(z) = z^(1-m) e^z is tiny on the left. Next to it, integrate only the difference.
    m = min(round(beta), 1)
    near_exponential = (
        gamma == 1
        and abs(alpha - 1) + abs(beta - m) < _NEAR_EXPONENTIAL
        and _EXPONENTIAL_RANGE[0] < z.real < _EXPONENTIAL_RANGE[1]
    )
    if near_exponential:
        singular = [*singular, z]
    growth = max(abs(gamma) * (1 + alpha) - beta, 0)
    length = LOOP_LENGTH + 2 * margin + LENGTH_PER_POWER * growth

    # Work with logarithms, and take out e^base: the parts may overflow where their sum does not.
    log_values, log_errors = [], []
    for group in grouped_by_height(singular, margin):
        base, u, du = loop_rule(group, margin, length)
        if near_exponential:
            exponent = _log_difference(z, base, u, alpha, beta, m)
        else:
            log_s = np.log(base + u)
            if abs(base) > 2 * length:  # base + u has lost the digits of u, and base^alpha is z
                log_ratio = -alpha * special.log1p(u / base)
            else:
                log_ratio = np.log(z) - alpha * log_s
            factor = -special.expm1(log_ratio)  # 1 - z s^-alpha
            right_of_base = int(np.argmin(abs(u - margin)))
            exponent = u - beta * log_s - gamma * _continued_log(factor, right_of_base)
        peak = exponent.real.max()
        terms = np.exp(exponent - peak) * du / (2j * np.pi)
        panels = terms.reshape(-1, PANEL_NODES)
        error = EPS * abs(terms) @ (TERM_ROUNDINGS + abs(exponent))
        error += quadrature_error(abs(panels).sum(axis=1), abs(panels @ HIGHEST_MODES).sum(axis=1))
        error += TRUNCATION_FACTOR * (abs(terms[0]) + abs(terms[-1]))
        log_values.append(np.log(terms.sum()) + peak + base.imag * 1j + base.real)
        log_errors.append(np.log(error) + peak + base.real)
    value = np.exp(log_values).sum() + (z ** (1 - m) * np.exp(z) if near_exponential else 0)
    return complex(value), min(float(np.exp(log_errors).sum()), _HUGE)


def _log_difference(
    z: complex, base: complex, u: Array, alpha: float, beta: float, m: int
) -> Array:
    """The log of the integrand less that of E_{1,m}, at s = base + u and without e^base."""
    s = base + u
    log_s = np.log(s)
    log_denominators = special.log1p(-z * special.expm1((1 - alpha) * log_s) / (s - z))
    relative_difference = special.expm1((m - beta) * log_s - log_denominators)
    return u + (1 - m) * log_s + np.log(relative_difference / (s - z))


def _continued_log(values: Array, principal: int) -> Array:
    """The logarithm of values along a path, continued from its principal value at one index."""
    angles = np.angle(values)
    continued = np.unwrap(angles)
    continued += angles[principal] - continued[principal]
    return np.log(abs(values)) + 1j * continued


def quadrature_error(sizes: Array, highest: Array) -> float:
    """The error of Gauss's rule, from each panel's sum of moduli and its highest coefficients.

    The rule is exact to twice the degree that it resolves, so the unresolved fraction is squared.
    """
    return float(highest @ (highest / np.maximum(sizes, _TINY)))


def grouped_by_height(points: list[complex], margin: float) -> list[list[complex]]:
    """Points whose imaginary parts are too close for two loops to pass between them share one."""
    groups: list[list[complex]] = []
    for point in sorted(points, key=lambda point: point.imag):
        if groups and point.imag - groups[-1][-1].imag < 2 * margin:
            groups[-1].append(point)
        else:
            groups.append([point])
    return groups


def loop_rule(group: list[complex], margin: float, length: float) -> tuple[complex, Array, Array]:
    """A group's rightmost point, and a loop's Gauss nodes, relative to that point, and weights."""
    base = max(group, key=lambda point: point.real)
    heights = [point.imag - base.imag for point in group]
    low, high = min(heights) - margin, max(heights) + margin
    corners = [-length + 1j * low, margin + 1j * low, margin + 1j * high, -length + 1j * high]
    panel = min(_MARGINS_PER_PANEL * margin, _LONGEST_PANEL)
    sides = [
        np.linspace(start, end, math.ceil(abs(end - start) / panel), endpoint=False)
        for start, end in pairwise(corners)
    ]
    edges = np.concatenate([*sides, corners[-1:]])
    half = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half * (1 + _NODES)
    return base, nodes.ravel(), (half * _WEIGHTS).ravel()
