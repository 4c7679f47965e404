"""A scheme as a fractional differential operator in n, acting on slowly varying envelopes.

After its transient, a sequence is a sum of a few terms e^(iωn) u(n). As in amplitude modulation,
the oscillation e^(iωn) is called the carrier, and its slowly varying amplitude u the envelope. A
polynomial can follow u over many steps, although it could not follow the product.

Most schemes have ω = 0 alone, and then u is y itself: read that case first. A singular point of
F_mu on the unit circle adds a carrier whose envelope decays only as a power of n. The trapezoidal
rule has one at z = -1, with the carrier (-1)^n. A nonlinear f adds the harmonics of such carriers.

With D = d/dn, a shift by one step is e^-D. So the scheme acts on an envelope as

    F_mu(e^(-iω - D)) = D^p φ(D) + χ(D),

where φ and χ are power series. This is the scheme's modified equation. All its memory is in one
fractional derivative, of W = φ(D) u, which is the unknown of the collocation. For p < 0, W is the
integral of φ(D) u instead, which keeps the derivative's order between 0 and 1.

The formulation is our own. The series come from Cauchy integrals, by the trapezoidal rule.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg

from fracdash.core.adaptive.collocation import basis
from fracdash.core.checks import Array
from fracdash.core.far import legendre
from fracdash.core.far.singularities import TWO_PI, singular_points_of, wrapped
from fracdash.core.schemes import power_series
from fracdash.core.schemes.method import Scheme

TERMS = 12  # of each power series in D
# A piece has at least this many steps, divided by the series' radius of convergence. Then the
# terms past TERMS are negligible on it.
_STEPS_TIMES_RADIUS = 80
# The radius is also at most the gap between two carriers over this, so a fit can tell them apart.
_GAP_OVER_RADIUS = 2.5
# The Cauchy integrals use this many points, on a circle this many times smaller than the radius.
_CIRCLE_POINTS, _RADIUS_OVER_CIRCLE = 32, 3
_CIRCLE_ANGLES = (np.arange(_CIRCLE_POINTS) + 0.5) * TWO_PI / _CIRCLE_POINTS - np.pi
_CIRCLE = np.exp(1j * _CIRCLE_ANGLES)
# Each carrier multiplies the number of unknowns, so only this many harmonics are kept.
_HIGHEST_HARMONIC, _MOST_CARRIERS = 3, 14
_MOST_PHASES_TRIED = 4096  # bounds the cost of choosing well-conditioned phases
# Distances below which a difference is only rounding.
_ON_CIRCLE, _SAME_FREQUENCY, _SAME_POINT = 1e-12, 1e-10, 1e-9


@dataclass(frozen=True)
class EnvelopeOperator:
    """The schemes' operators on envelopes. The leading axes are (component, carrier)."""

    order: Array  # of the derivative of W
    integrated: Array  # whether W is the integral of φ(D) u
    phi: Array  # the series φ
    envelope: Array  # the series in D that gives u from W
    local: Array  # the series in D that gives χ(D) u from W
    derivative: Array  # `legendre.caputo_matrix` of that order


class Carriers:
    """The carriers of the schemes of one problem.

    `frequencies` are in cycles per step, and `real` says that all are 0 or 1/2. `off_circle` holds
    the schemes' other singular points s. `shortest_piece` is in steps, and is a power of 2.
    """

    def __init__(self, schemes: tuple[Scheme, ...]) -> None:
        self.schemes = schemes
        singular = -np.log(np.concatenate([each.singularities for each in schemes]))
        on_circle = abs(singular.real) < _ON_CIRCLE
        self.frequencies = _harmonics(singular.imag[on_circle] / TWO_PI)
        self.real = bool((self.frequencies % 0.5 == 0).all())
        self.off_circle = singular[~on_circle]

        points = 1j * TWO_PI * self.frequencies
        gaps = abs(wrapped(points[:, None] - points))[~np.eye(len(points), dtype=bool)]
        clearance = abs(wrapped(points[:, None] - self.off_circle)).min(initial=1)
        self._radius = min(clearance, gaps.min(initial=np.pi) / _GAP_OVER_RADIUS)
        steps = _STEPS_TIMES_RADIUS / max(self._radius, _ON_CIRCLE)
        self.shortest_piece = 2 ** math.ceil(math.log2(steps))

    def waves(self, n: Array) -> Array:
        """Row i holds e^(iωn[i]) for each carrier."""
        waves = np.exp(1j * TWO_PI * (n[:, None] * self.frequencies % 1))
        return waves.real if self.real else waves

    def symmetrized(self, array: Array) -> Array:
        """Make the entries of ω and -ω, along axis 1, conjugate, as those of a real y are.

        g sees only the real part of y, so it would never damp an error in the imaginary part.
        """
        if self.real:
            return array
        sums = self.frequencies[:, None] + self.frequencies
        opposite = abs((sums + 0.5) % 1 - 0.5).argmin(axis=1)
        return (array + array[:, opposite].conj()) / 2

    @cached_property
    def phases(self) -> tuple[Array, Array]:
        """The matrix from envelopes to states at a few phases of the carriers, and its inverse.

        As in a pseudospectral method, g is evaluated on those states and transformed back.
        QR with pivoting picks phases for which the matrix is well conditioned.
        """
        waves = self.waves(np.arange(min(self.shortest_piece, _MOST_PHASES_TRIED)))
        _, pivots = linalg.qr(waves.T, mode="r", pivoting=True)
        waves = waves[pivots[: len(self.frequencies)]]
        return waves, np.linalg.inv(waves)

    def fit(self, y: Array, end: int) -> Array:
        """Least-squares envelopes of the rows y, which span the shortest piece up to step `end`."""
        envelopes = (self._least_squares @ y).reshape(len(self.frequencies), -1, y.shape[1])
        first_phase = self.waves(np.array([end - self.shortest_piece])).T
        return envelopes.transpose(2, 0, 1) / first_phase

    @cached_property
    def _least_squares(self) -> Array:
        n = np.arange(self.shortest_piece + 1)
        columns = self.waves(n)[:, :, None] * basis(n / self.shortest_piece)[:, None]
        return np.linalg.pinv(columns.reshape(len(n), -1))

    def operator(self, scheme_index: Array) -> EnvelopeOperator:
        """The operator for components that are advanced by the schemes with these indices."""
        return EnvelopeOperator(*(field[scheme_index] for field in self._operator_fields))

    @cached_property
    def _operator_fields(self) -> list[Array]:
        """The fields of an `EnvelopeOperator`, with the leading axes (scheme, carrier)."""
        rows = [
            self._expand(scheme, frequency)
            for scheme in self.schemes
            for frequency in self.frequencies
        ]
        fields = (np.array(column) for column in zip(*rows, strict=True))
        return [field.reshape(len(self.schemes), -1, *field.shape[1:]) for field in fields]

    def _expand(self, scheme: Scheme, frequency: float) -> tuple[float | Array, ...]:
        """The fields of an `EnvelopeOperator`, for one scheme and one carrier."""
        singular, centre = singular_points_of(scheme), 1j * TWO_PI * frequency
        (here,) = np.nonzero(abs(wrapped(singular.points - centre)) < _SAME_POINT)
        powers = singular.powers
        power = sum(powers[k] if singular.has_cut[k] else round(powers[k]) for k in here)

        s = self._radius / _RADIUS_OVER_CIRCLE * _CIRCLE
        ratio = np.exp(scheme.log_symbol(centre + s) - power * np.log(s))  # F_mu / s^p
        if scheme.name == "l1" and scheme.alpha < 1:
            # Only L1 has a χ. Its symbol is (2 sinh(s/2))² (s^(alpha - 2) + a power series).
            factor = (2 * np.sinh(s / 2) / s) ** 2
            phi = self._taylor(factor, s)
            chi = self._taylor((ratio - factor) * s**power, s)
            chi[:2] = 0
        else:
            phi, chi = self._taylor(ratio, s), np.zeros(TERMS)

        integrated = power < 0
        envelope = power_series.reciprocal(phi)
        if integrated:
            envelope = np.append(0, envelope[:-1])  # times D
        order = power + integrated
        local = np.convolve(chi, envelope)[:TERMS]
        return order, integrated, phi, envelope, local, legendre.caputo_matrix(order)

    def _taylor(self, values: Array, s: Array) -> Array:
        """The Taylor coefficients of a function with these values on the circle s."""
        series = np.vander(1 / s, TERMS, increasing=True).T @ values / len(s)
        return series.real if self.real else series


def _harmonics(fundamentals: Array) -> Array:
    """0, these frequencies, and sums of a few of them: each once, from -1/2 to 1/2."""
    found = [0.0]
    for harmonic in range(_HIGHEST_HARMONIC):
        extended = found.copy()
        for total in np.add.outer(found, fundamentals).ravel().tolist():
            alternates = abs(total % 1 - 0.5) < _SAME_FREQUENCY
            frequency = 0.5 if alternates else total - round(total)
            if all(abs(frequency - known) > _SAME_FREQUENCY for known in extended):
                extended.append(frequency)
        if harmonic and len(extended) > _MOST_CARRIERS:
            break
        found = extended
    return np.array(found)


carriers_of = lru_cache(maxsize=16)(Carriers)
