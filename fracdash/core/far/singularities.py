"""The singular points of a scheme's symbol, and log F_mu(e^-s) accurately next to them.

At step 10^12 what counts is the symbol within 1e-12 of a singular point. As a float, i pi + 1e-12
keeps only four digits of that distance. So a point s is held as a `centre`, which is the index of
a singular point, and an `offset` from it. Close to a centre, log F_mu is summed from a local
series, whose coefficients are Cauchy integrals by the trapezoidal rule on a circle. This
representation is our own.
"""

from functools import lru_cache

import numpy as np

from fracdash.core.checks import EPS, Array
from fracdash.core.schemes.method import Scheme

TWO_PI = 2 * np.pi
# Singularities are sought to the right of Re s = -SEARCH_DEPTH. One further left has decayed by
# e^-100 at step 512, before which the sequence is stepped.
SEARCH_DEPTH = 0.2
# Singular points are kept somewhat further left, since a pole in the searched strip may lie by one.
_LEFTMOST_POINT = -1.5 * SEARCH_DEPTH
_POINT_ROUNDING = 4 * EPS  # the error of a singular point that is far from the others
# Points on the circle of a Cauchy integral. Half as many coefficients are kept, against aliasing.
_CIRCLE_POINTS = 32
_SERIES_TERMS = _CIRCLE_POINTS // 2
# A circle reaches a third of the way to the next singular point, so that the rule converges fast.
_RADII_TO_NEIGHBOUR = 3
_SMALLEST_RADIUS = 1e-9  # keeps the circle open if two singular points coincide
# The series is used within a quarter of its circle, where 16 terms give full precision.
_INNER_CIRCLE = 0.25
# A measured exponent this close to alpha or to an integer differs from it only by rounding.
_EXPONENT_TOLERANCE = 1e-13
_DISTANT_POINT = 1 - 2j  # serves as the neighbour of s = 0 if there is no other singular point


def wrapped(s: Array) -> Array:
    """s with its imaginary part brought into [-pi, pi]."""
    return s - 1j * TWO_PI * np.round(s.imag / TWO_PI)


class SingularPoints:
    """s = 0, which has index 0, and the other singular points near or inside the unit circle.

    Around point k, log F_mu = powers[k] log(offset) + a series that starts with constants[k].
    `has_cut` marks the branch points, and `least_gap` is the least distance between two of them.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        others = -np.log(scheme.singularities)
        others.real[abs(others.real) < _POINT_ROUNDING] = 0  # on the unit circle, but for rounding
        all_points = np.append(0, others)
        self.points = all_points[all_points.real > _LEFTMOST_POINT]

        neighbours = np.append(all_points, _DISTANT_POINT)
        distances = np.sort(abs(wrapped(self.points[:, None] - neighbours)))
        nearest = distances[:, 1]  # the first column is each point's distance from itself
        self._radii = np.clip(nearest / _RADII_TO_NEIGHBOUR, _SMALLEST_RADIUS, SEARCH_DEPTH)

        self.powers = np.full(len(self.points), scheme.alpha)
        self._series = np.zeros((len(self.points), _SERIES_TERMS), complex)
        for k in range(1, len(self.points)):
            self.powers[k], self._series[k] = self._expand(self.points[k], self._radii[k])
        self.constants = self._series[:, 0]

        self.has_cut = abs(self.powers - np.round(self.powers)) > _EXPONENT_TOLERANCE
        self.has_cut[0] = scheme.alpha < 1
        branch_points = self.points[self.has_cut]
        gaps = abs(wrapped(branch_points[:, None] - branch_points))
        self.least_gap = gaps[~np.eye(len(branch_points), dtype=bool)].min(initial=np.pi)

    def _expand(self, point: complex, radius: float) -> tuple[float, Array]:
        """The exponent of F_mu at a singular point, and the series in offset / radius."""
        angles = (np.arange(_CIRCLE_POINTS) + 0.5) * TWO_PI / _CIRCLE_POINTS - np.pi
        circle = radius * np.exp(1j * angles)
        outer, inner = self.scheme.log_symbol(point + np.outer([1, _INNER_CIRCLE], circle))
        # The series has the same mean on both circles, so only the power law differs.
        power = np.mean(outer.real - inner.real) / np.log(1 / _INNER_CIRCLE)
        # Near alpha = 1 the cut's whole contribution is proportional to 1 - |power|, so the
        # exponent must be exact.
        if abs(abs(power) - self.scheme.alpha) < _EXPONENT_TOLERANCE:
            power = np.sign(power) * self.scheme.alpha
        regular_part = outer - power * np.log(circle)
        regular_part.imag = np.unwrap(regular_part.imag)
        fourier_matrix = np.exp(-1j * np.outer(np.arange(_SERIES_TERMS), angles))
        return power, fourier_matrix @ regular_part / _CIRCLE_POINTS

    def log_symbol(self, centre: Array, offset: Array) -> Array:
        """log F_mu at points[centre] + offset, up to a multiple of 2 pi i."""
        centre, offset = np.broadcast_arrays(centre, offset)
        # At s = 0 the offset is s itself, and the scheme's own formula loses nothing.
        close = (centre > 0) & (abs(offset) < self._radii[centre] * _INNER_CIRCLE)
        if not close.any():
            return self.scheme.log_symbol(self.points[centre] + offset)
        values = np.empty(offset.shape, complex)
        values[~close] = self.scheme.log_symbol(self.points[centre[~close]] + offset[~close])
        k, offset = centre[close], offset[close]
        monomials = np.vander(offset / self._radii[k], _SERIES_TERMS, increasing=True)
        values[close] = self.powers[k] * np.log(offset) + (monomials * self._series[k]).sum(axis=1)
        return values

    def offsets(self, centre: Array, offset: Array) -> Array:
        """The offsets of the same points from every singular point, along a new last axis."""
        between = wrapped(self.points[centre, None] - self.points)
        return wrapped(between + offset[..., None])

    def nearest(self, centre: Array, offset: Array) -> tuple[Array, Array]:
        """The same points, each with the nearest singular point as its centre."""
        offsets = self.offsets(centre, offset)
        best = abs(offsets).argmin(axis=1)
        return best, offsets[np.arange(len(best)), best]

    def exponent(self, centre: Array, n: Array) -> Array:
        """n points[centre], modulo 2 pi i. The reduction is exact for z = 1 and z = -1."""
        point = self.points[centre]
        turns = n * (point.imag / TWO_PI)
        return n * point.real + 1j * TWO_PI * (turns - np.round(turns))

    @property
    def errors(self) -> Array:
        """A bound on the rounding error of each point. z = 1 and z = -1 are exact."""
        exact = (self.points.real == 0) & (self.points.imag % np.pi == 0)
        return np.where(exact, 0, _POINT_ROUNDING * (1 + SEARCH_DEPTH / self._radii))


singular_points_of = lru_cache(maxsize=16)(SingularPoints)
