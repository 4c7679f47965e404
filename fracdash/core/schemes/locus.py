"""The boundary locus of a scheme, and its winding number around any point.

The locus is the curve of the zeta = lambda h^alpha for which the scheme has a mode of modulus 1.
Its winding number around a point is the signed count of its crossings with the ray from that point
to infinity. That is the standard test of a point against a polygon. We hold the curve as
log zeta, so that it may run to 0 and to infinity, and refine by bisection each crossing that is
close to the point, so that the answer is exact to rounding.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.schemes.generating import ON_CIRCLE

TURN = 2 * np.pi
ON_BOUNDARY = 2e-14  # a point this close to the locus, relatively, is on it

_POINTS_AT_ONCE = 1024  # bounds the memory that the pairs of a ray and an interval take
_BISECTIONS = 48  # take an interval of the grid down to rounding
_ANGLE_NOISE = 1e-13  # a smaller change of the curve's angle is rounding, and not an extremum
_ANGLE_MARGIN = 1e-9  # widens each interval's range of angles, so that rounding hides no crossing
_LARGEST_ANGLE = 4  # a little more than pi, which bounds the angle of a ray
# An extremum of the angle is located in 4 rounds, each of which samples its bracket at 41 points.
_SEARCH_ROUNDS, _SEARCH_POINTS = 4, 41
# A singularity within this distance of the unit circle gets grid points of its own. They are
# spaced geometrically, by this step of the logarithm, and come no closer than rounding allows.
_NEAR_CIRCLE, _LOG_SPACING, _LEAST_OFFSET = 0.3, 0.25, 1e-13
_CLOSEST_FRACTION = 1 / 8  # of its distance from the circle, which is the width of the curve's bend
# The angles up to pi that every grid has. They are geometric near z = 1, where the curve is a power
# of the angle, and uniform further on.
_HALF_GRID = np.concatenate(
    [np.geomspace(1e-15, 1e-3, 24), np.geomspace(1.3e-3, 0.2, 32), np.linspace(0.22, np.pi, 150)]
)


class BoundaryLocus:
    """A closed curve, given by a continuous `log_zeta(theta)` and a grid of theta.

    At the values `jumps` of theta the curve passes through infinity, and its angle jumps.

    Attributes
    ----------
    theta, curve : ndarray
        The grid, with the extrema of the curve's angle added, and log zeta on it.
    infinite : ndarray
        The indices of the intervals of the grid that contain a jump.
    """

    def __init__(
        self, log_zeta: Callable[[Array], Array], theta: Array, jumps: Array | None = None
    ) -> None:
        jumps = np.empty(0) if jumps is None else jumps
        self.log_zeta = log_zeta
        self.theta = self._with_extreme_angles(theta, jumps)
        self.curve = log_zeta(self.theta)
        self.infinite = np.searchsorted(self.theta, jumps) - 1

    def _with_extreme_angles(self, theta: Array, jumps: Array) -> Array:
        """Add the points where the curve touches a ray, so that no pair of crossings is missed."""
        change = np.diff(self.log_zeta(theta).imag)
        change[np.searchsorted(theta, jumps) - 1] = 0
        reverses = change[:-1] * change[1:] < 0
        significant = np.minimum(abs(change[:-1]), abs(change[1:])) > _ANGLE_NOISE
        (before,) = np.nonzero(reverses & significant)
        low, high, rows = theta[before], theta[before + 2], np.arange(len(before))
        for _ in range(_SEARCH_ROUNDS if len(before) else 0):
            trial = np.linspace(low, high, _SEARCH_POINTS, axis=1)
            height = np.sign(change[before])[:, None] * self.log_zeta(trial).imag
            best = np.clip(height.argmax(axis=1), 1, _SEARCH_POINTS - 2)
            low, high = trial[rows, best - 1], trial[rows, best + 1]
        return np.union1d(theta, (low + high) / 2)

    def winding_numbers(self, log_modulus: Array, angle: Array) -> Array:
        """The turns of the curve around each point. A point on it gets the greater number."""
        turns = np.zeros(len(angle), int)
        for start in range(0, len(angle), _POINTS_AT_ONCE):
            ray, interval, level, sign = self._crossings(angle[start : start + _POINTS_AT_ONCE])
            point = start + ray
            crossing = self._log_modulus_at(interval, level, log_modulus[point])
            beyond = crossing + sign * ON_BOUNDARY > log_modulus[point]
            np.add.at(turns, point, sign * beyond)
        return turns

    def nearest_crossing(self, angle: Array) -> Array:
        """The least |zeta| at which the curve crosses the ray at each angle, or else inf."""
        ray, interval, level, _ = self._crossings(angle)
        finite = ~np.isin(interval, self.infinite)
        nearest = np.full(len(angle), np.inf)
        np.minimum.at(nearest, ray[finite], self._bisect(interval[finite], level[finite]))
        return np.exp(nearest)

    def _crossings(self, angle: Array) -> tuple[Array, Array, Array, Array]:
        """For each crossing of a ray from 0: the ray, the interval, the angle and the direction.

        The angle is the ray's, plus the whole turns that the curve has made at the crossing.
        """
        ray, interval = self._candidates(angle)
        ends = self.curve.imag[[interval, interval + 1]]
        sheets = np.floor((ends - angle[ray]) / TURN)
        crosses = sheets[0] != sheets[1]
        before, after = sheets[:, crosses]
        ray, interval = ray[crosses], interval[crosses]
        level = angle[ray] + TURN * np.maximum(before, after)
        return ray, interval, level, (after - before).astype(int)

    def _candidates(self, angle: Array) -> tuple[Array, Array]:
        """The pairs of a ray and an interval of the curve that may cross it, found by sorting."""
        order = np.argsort(angle)
        low, high, intervals = self._angle_ranges
        first = np.searchsorted(angle[order], low)
        lengths = np.searchsorted(angle[order], high) - first
        # Each interval takes `lengths` consecutive rays of the sorted list, from `first` on.
        offsets = np.repeat(first - (np.cumsum(lengths) - lengths), lengths)
        return order[offsets + np.arange(len(offsets))], np.repeat(intervals, lengths)

    @cached_property
    def _angle_ranges(self) -> tuple[Array, Array, Array]:
        """The least and greatest angle of each interval, and its index.

        An interval is listed for each shift by whole turns that brings it among the rays' angles.
        """
        angle = self.curve.imag
        low = np.minimum(angle[:-1], angle[1:]) - _ANGLE_MARGIN
        high = np.maximum(angle[:-1], angle[1:]) + _ANGLE_MARGIN
        most_turns = int(np.abs(angle).max() / TURN) + 1
        shifts = TURN * np.arange(-most_turns, most_turns + 1)[:, None]
        # An interval of a whole turn would meet a ray twice: it is listed once, for every ray.
        wide = high - low >= TURN
        low = np.where(wide, np.where(shifts == 0, -np.inf, np.inf), low + shifts)
        high = np.where(wide, np.inf, high + shifts)
        meets = (low < _LARGEST_ANGLE) & (high > -_LARGEST_ANGLE)
        return low[meets], high[meets], np.nonzero(meets)[1]

    def _log_modulus_at(self, interval: Array, level: Array, target: Array) -> Array:
        """log|zeta| where the angle passes `level`, precisely enough to compare with `target`."""
        first, last = self.curve[interval], self.curve[interval + 1]
        result = np.where(np.isin(interval, self.infinite), np.inf, first.real)
        close = np.isfinite(result) & (np.abs(first.real - target) <= 2 * np.abs(last - first))
        if close.any():
            result[close] = self._bisect(interval[close], level[close], target[close])
        return result

    def _bisect(self, interval: Array, level: Array, target: Array | None = None) -> Array:
        """log|zeta| where the angle passes `level`: to rounding, or until clear of `target`."""
        low, high = self.theta[interval], self.theta[interval + 1]
        change = self.curve[interval + 1] - self.curve[interval]
        rising, length = change.imag > 0, np.abs(change)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            value = self.log_zeta(middle)
            if target is not None and (np.abs(value.real - target) > 2 * length).all():
                break
            past = (value.imag >= level) == rising
            low, high = np.where(past, low, middle), np.where(past, middle, high)
            length = length / 2
        return value.real


def circle_grid(singularities: Array) -> Array:
    """Angles in (0, 2 pi), crowded at z = 1 and next to each singularity near the circle."""
    parts = [_HALF_GRID]
    centres = np.abs(np.angle(singularities))
    distances = np.abs(np.log(np.abs(singularities)))
    for centre, distance in zip(centres, distances, strict=True):
        if distance < _NEAR_CIRCLE:
            closest = max(_CLOSEST_FRACTION * distance, _LEAST_OFFSET)
            offsets = np.exp(np.arange(np.log(closest), np.log(_NEAR_CIRCLE), _LOG_SPACING))
            parts += [centre - offsets, centre + offsets]
    half = np.concatenate(parts)
    half = half[(half > 0) & (half <= np.pi)]
    for centre in centres[distances <= ON_CIRCLE]:  # the curve has no value there
        half = half[np.abs(half - centre) > _LEAST_OFFSET / 2]
    return np.union1d(half, TURN - half)
