"""The roots of F_mu(e^-s) = zeta that still matter after many steps.

Each is a pole of the solution's generating function, and adds a multiple of e^(ns) to y_n. They
are found by Newton's method on log F_mu - log zeta, in the variable log(offset). Next to a singular
point the symbol is a power of the offset, so the equation is nearly linear there. The argument
principle then checks the number of growing roots. The starting points are our own choice.
"""

from dataclasses import dataclass

import numpy as np

from fracdash.core.checks import EPS, Array
from fracdash.core.far.singularities import SEARCH_DEPTH, TWO_PI, SingularPoints, wrapped

# The grid of starting points. A pole to the right of it overflows the sequence within the 512
# steps that are always taken.
_GRID_REAL_PARTS = np.array([-SEARCH_DEPTH, -0.1, 0.0, 0.1, 0.22, 0.38, 0.58, 0.82, 1.1, 1.45])
_GRID_ANGLES = 40
_GRID_IMAGINARY_PARTS = (np.arange(_GRID_ANGLES) + 0.5) * TWO_PI / _GRID_ANGLES - np.pi
_GRID = _GRID_REAL_PARTS[:, None] + 1j * _GRID_IMAGINARY_PARTS
_GRID_OVERLAP = 1.2  # neighbouring cells overlap, so that no root falls between them
# The power law only approximates F_mu, so a root of it just beyond the cut is tried too (radians).
_BEYOND_CUT = 0.3
_CLEAR_OF_CUT = 0.1  # radians between a starting point and the cut, on which F_mu jumps
_LEAST_LOG = -700.0  # of an offset; below it the offset would underflow

_MOST_ITERATIONS = 40  # a start that has not converged by then is dropped
_CONVERGED_STEP = 1e-8  # convergence is quadratic, so the next step would be at rounding level
_LARGEST_OFFSET = 6  # an iterate this far from every singular point has diverged

# Central differences of order 6, for the first and second derivative.
_STENCIL, _MIDDLE = np.arange(-3, 4), 3
_FIRST_DERIVATIVE = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_SECOND_DERIVATIVE = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_DIFFERENCE_SPACING = 0.004  # balances their truncation error against rounding
_DIFFERENCE_AMPLIFICATION = 1000  # of rounding errors, by the differences at that spacing
_PURE_POWER = 1e-20  # below this offset, F_mu is its power law to rounding

# Two roots are one if they differ by less than this multiple of their relative error, plus a floor.
_DUPLICATE_FACTOR, _DUPLICATE_FLOOR = 20, 1e-11
# A pole within this many error bounds of Re s = 0 may count as growing or not.
_BOUNDARY_MARGIN = 1e3


@dataclass(frozen=True)
class Poles:
    """One entry for each pole s, for several values of zeta at once."""

    mode: Array  # the index of its zeta; sorted
    centre: Array  # s, as a singular point and an offset from it
    offset: Array
    sensitivity: Array  # ds / d(log zeta), a factor of the residue
    error: Array  # a bound on the absolute error of s
    sensitivity_error: Array  # relative


def find_poles(singular: SingularPoints, zeta: Array, zeta_error: Array) -> Poles:
    """The poles for each zeta. `zeta_error` is its relative error, which enters their bounds."""
    log_zeta = np.log(zeta)
    starts = _starts_at_singular_points(singular, log_zeta), _starts_on_grid(singular, log_zeta)
    mode, centre, offset, target = (np.concatenate(part) for part in zip(*starts, strict=True))
    # log F_mu and log zeta are each rounded by about EPS (|target| + 2).
    residual_rounding = 2 * EPS * (abs(target) + 2)
    found, centre, offset, slope, curvature = _newton(
        singular, centre, offset, target, residual_rounding
    )
    mode = mode[found]

    # Next to z = 1 the rounding of log F_mu shrinks with alpha, as its slope does.
    rounding = np.where(centre == 0, EPS * (abs(target[found]) + 2), residual_rounding[found])
    relative_error = rounding / abs(slope) + EPS  # of the offset
    tolerance = _DUPLICATE_FACTOR * relative_error + _DUPLICATE_FLOOR
    keep = _distinct(singular, mode, centre, offset, tolerance)

    relative_error = relative_error + zeta_error[mode] / abs(slope)
    slope_error = _DIFFERENCE_AMPLIFICATION * rounding + relative_error * abs(curvature)
    error = relative_error * abs(offset) + singular.errors[centre]
    columns = mode, centre, offset, offset / slope, error, slope_error / abs(slope)
    return Poles(*(column[keep] for column in columns))


def missing_poles(singular: SingularPoints, zeta: Array, poles: Poles) -> Array:
    """For each zeta, whether the number of growing poles found contradicts the winding number."""
    growth = (singular.points[poles.centre] + poles.offset).real
    margin = _BOUNDARY_MARGIN * poles.error
    at_least = np.bincount(poles.mode[growth > margin], minlength=len(zeta))
    at_most = np.bincount(poles.mode[growth >= -margin], minlength=len(zeta))
    expected = singular.scheme.unstable_modes(zeta)
    return (expected < at_least) | (expected > at_most)


def _newton(
    singular: SingularPoints, centre: Array, offset: Array, target: Array, rounding: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Solve log F_mu = target from every starting point at once.

    Returns which of them converged and, for those, the root and two derivatives of log F_mu.
    """
    slope, curvature = np.ones_like(offset), np.zeros_like(offset)
    found = np.zeros(len(offset), bool)
    active = np.arange(len(offset))
    for _ in range(_MOST_ITERATIONS):
        if not len(active):
            break
        k, x = singular.nearest(centre[active], offset[active])
        value, first, second = _derivatives(singular, k, x)
        residual = wrapped(value - target[active])
        step = -residual / first
        converged = (abs(step) < _CONVERGED_STEP) | (abs(residual) < rounding[active])
        # Damping: log(offset) moves by at most 2, and s itself by about 1/2 at most.
        step /= np.maximum(1, abs(step) * np.maximum(0.5, 2 * abs(x)))
        crossed_cut = singular.has_cut[k] & (abs(np.angle(x) + step.imag) > np.pi)
        x = x * np.exp(step)
        in_range = ((singular.points[k] + x).real > -2 * SEARCH_DEPTH) & (abs(x) < _LARGEST_OFFSET)
        lost = crossed_cut | ~in_range | (x == 0)

        centre[active], offset[active] = k, x
        slope[active], curvature[active] = first + second * step, second
        found[active] = converged & ~lost
        active = active[~converged & ~lost]
    return found, centre[found], offset[found], slope[found], curvature[found]


def _starts_at_singular_points(singular: SingularPoints, target: Array) -> tuple[Array, ...]:
    """Roots of the power law at each singular point, as (mode, centre, offset, target)."""
    log_offset = wrapped(target - singular.constants[:, None]) / singular.powers[:, None]
    on_sheet = abs(log_offset.imag) < np.pi + _BEYOND_CUT
    centre, mode = np.nonzero(on_sheet & (log_offset.real < 0))
    log_offset = log_offset[centre, mode]
    # A root whose offset underflows acts like one at the least offset that a float can hold.
    # Move it there, and its target with it.
    shift = np.maximum(_LEAST_LOG - log_offset.real, 0)
    widest = np.pi - _CLEAR_OF_CUT * singular.has_cut[centre]
    offset = np.exp(log_offset.real + shift + 1j * np.clip(log_offset.imag, -widest, widest))
    return mode, centre, offset, target[mode] + singular.powers[centre] * shift


def _starts_on_grid(singular: SingularPoints, target: Array) -> tuple[Array, ...]:
    """Grid points where F_mu is as near to zeta as to its own value at a neighbour."""
    values = singular.scheme.log_symbol(_GRID)
    along = abs(wrapped(values - np.roll(values, 1, axis=1)))
    across = abs(wrapped(np.diff(values, axis=0)))
    across = np.concatenate([across[:1], across, across[-1:]])
    # In each direction take the smaller change, because one neighbour may lie across a cut.
    change_along = np.minimum(along, np.roll(along, -1, axis=1))
    change_across = np.minimum(across[:-1], across[1:])
    cell_size = np.maximum(change_along, change_across)
    distance = abs(wrapped(values.ravel() - target[:, None]))
    mode, cell = np.nonzero(distance < _GRID_OVERLAP * cell_size.ravel())
    return mode, np.zeros_like(mode), _GRID.ravel()[cell], target[mode]


def _derivatives(
    singular: SingularPoints, centre: Array, offset: Array
) -> tuple[Array, Array, Array]:
    """log F_mu and two derivatives by log(offset). Differences along a ray cross no cut."""
    spacing = _DIFFERENCE_SPACING / np.maximum(1, 2 * abs(offset))
    stencil = offset[:, None] * np.exp(spacing[:, None] * _STENCIL)
    values = singular.log_symbol(centre[:, None], stencil)
    increments = wrapped(values - values[:, _MIDDLE, None])
    pure_power = abs(offset) < _PURE_POWER
    first = np.where(pure_power, singular.powers[centre], increments @ _FIRST_DERIVATIVE / spacing)
    second = np.where(pure_power, 0, increments @ _SECOND_DERIVATIVE / spacing**2)
    return values[:, _MIDDLE], first, second


def _distinct(
    singular: SingularPoints, mode: Array, centre: Array, offset: Array, tolerance: Array
) -> Array:
    """Indices, sorted by mode, of one copy of each root. `tolerance` is relative to the offset."""
    offsets = singular.offsets(centre, offset)
    kept = [np.empty(0, int)]
    remaining = np.argsort(mode, kind="stable")
    while len(remaining):
        # Keep the first remaining root of each mode, and drop its duplicates.
        _, first, group = np.unique(mode[remaining], return_index=True, return_inverse=True)
        kept.append(remaining[first])
        original = remaining[first][group]
        gap = abs(wrapped(offsets[remaining, centre[original]] - offset[original]))
        differs = gap > tolerance[original] * abs(offset[original])
        remaining = remaining[differs & (remaining != original)]
    indices = np.concatenate(kept)
    return indices[np.argsort(mode[indices], kind="stable")]
