"""The sum of ||D_k|| from the end of stepping to infinity. The method is our own.

The remainder falls only as k^-alpha: for alpha = 0.05, four digits take 10^80 terms. So the range
of k is cut into intervals, and each is sampled more finely until its sum has converged.

Up to k = 10^7, and for as long as a pole oscillates, the terms come from the expansion behind
`sample`, at evenly spaced k. After that the step size has no effect. The terms are then
Mittag-Leffler functions E_{alpha,alpha}, and their sum is an integral in log k, by Gauss's rule.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.far.expansion import Expansion
from fracdash.core.far.singularities import singular_points_of, wrapped
from fracdash.core.resolvents.impulse import spectral_norms
from fracdash.core.schemes.method import Scheme
from fracdash.core.special.mittag_leffler import estimate
from fracdash.core.special.series import algebraic_tail

# Refinement of each interval.
_FIRST_SAMPLES, _MOST_SAMPLES = 64, 2**16
_CONVERGED = 5e-6  # the change in one interval, relative to the whole sum
# Two sums may agree by chance. So the previous change, divided by this, still counts as an error.
_CHANGE_MEMORY = 8
_ENTRIES_AT_ONCE, _STEPS_AT_ONCE = 2**20, 2048  # bound the memory
_TINY = 1e-250  # against division by zero

# The part that is sampled at whole k.
_LIFETIME = 40  # a term e^(ks) is negligible from k = _LIFETIME / |Re s| on
_FIRST_INTEGRATED_STEP = 1e7  # the scheme differs from its continuous limit by about 1 / k
_LAST_SAMPLED_STEP = 1e15  # floats count exactly up to here
# A stride in phase with an oscillation would alias it. So this many strides are tried, down to
# this fraction of the longest. Each is tested against the first harmonics of at most this many beat
# frequencies, the differences between those of two terms.
_STRIDES_TRIED, _SHORTEST_STRIDE, _MOST_BEATS = 24, 0.7, 200
_HARMONICS = np.arange(1, 9)
_EXACT_RESONANCE = 1e-6  # keeps the penalty of a stride finite
_TIE_BREAK = 1e-9  # prefers the longer of two equally good strides

# The part that is integrated. Lengths in log k are divided by the order.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SAMPLES_PER_PANEL = 16
_INTERVAL_LENGTH = 4
_TAIL_LENGTH = 20  # past the start of the last algebraic tail; the remainder is then about e^-20
# The decay of a pole is abrupt in log k, so intervals also end at these distances from it.
_AROUND_CUTOFF = [-12, -4, 0, 4]
_LARGEST_LOG_POWER = 450  # of k^alpha, against overflow
# A pole s is that of the Mittag-Leffler function only if |s|² is below this times |Re s|.
_POLE_DISTORTION = 1e-4
_ASYMPTOTIC_RADIUS = 30  # the |z|^(1/alpha) from which the series in 1/z is used
_ASYMPTOTIC_POWER = 8  # it is cut off where its terms have fallen by this power of that radius
_MOST_TERMS = 1000  # of that series, for a tiny alpha
_SERIES_TOLERANCE = 1e-5  # a larger relative error in it makes the sum unreliable
# Oscillations on the unit circle are averaged over their period if it is at most this long, and
# else under a smooth window of this many steps.
_LONGEST_PERIOD, _WINDOW_STEPS = 12, 256
_PERIOD_TOLERANCE = 1e-12


class _ContinuousLimit(NamedTuple):
    """What one singular point on the unit circle adds to the eigenvalues of k D_k / h^alpha.

    With p = order, it is  factors k^p E_{p,p}(arguments k^p),  times the point's own oscillation.
    """

    order: float
    factors: Array
    arguments: Array


class ResolventTail:
    """D_k at large k, for a stable A with these eigenvalues. `vectors` is None if A is normal."""

    def __init__(self, scheme: Scheme, h: float, eigenvalues: Array, vectors: Array | None) -> None:
        self._h_to_alpha = h**scheme.alpha
        zeta = eigenvalues.astype(complex) * self._h_to_alpha
        self._vectors = vectors
        self._inverse = None if vectors is None else np.linalg.inv(vectors)
        self._first_response = 1 / (scheme.memory(0)[0] - zeta[:, None])
        homogeneous = _without_source(scheme)
        with np.errstate(all="ignore"):
            self._expansion = expansion = Expansion(homogeneous, zeta, np.zeros(len(zeta)))
            self._lifetimes = _LIFETIME / abs(expansion.rate.real)

        # Intervals of doubling length, until the last pole that can be followed has decayed.
        short_lived = self._lifetimes < _LAST_SAMPLED_STEP
        self._edges = [float(expansion.start)]
        while self._edges[-1] < self._lifetimes[short_lived].max(initial=_FIRST_INTEGRATED_STEP):
            self._edges.append(2 * self._edges[-1])

        # Next to each singular point on the unit circle, F_mu = C offset^power. At z = 1 the
        # power is alpha. Elsewhere it is negative, and that part of D_k alternates or rotates.
        singular = singular_points_of(homogeneous)
        on_circle = np.flatnonzero(singular.points.real == 0)
        self._points = singular.points[on_circle]
        self._limits = [_ContinuousLimit(scheme.alpha, np.ones(len(zeta)), zeta)]
        for k in on_circle[1:]:
            order = scheme.alpha if singular.has_cut[k] else 1.0
            ratio = np.exp(singular.constants[k]) / zeta
            self._limits.append(_ContinuousLimit(order, -ratio / zeta, ratio))

        # A pole that outlives the sampled part must be one that the continuous limit has.
        long_lived = ~short_lived & (expansion.rate.real != 0)
        rates = expansion.rate[long_lived]
        offsets = abs(wrapped(rates[:, None] - self._points))
        self._has_pole = np.zeros((len(self._points), len(zeta)), bool)
        self._has_pole[offsets.argmin(axis=1), expansion.mode[long_lived]] = True
        distorted = offsets.min(axis=1) ** 2 > _POLE_DISTORTION * abs(rates.real)
        self._unreliable = distorted.any() or expansion.incomplete.any()

    def sum(self, head: float, first: float) -> tuple[float, float]:
        """The sum and its error. Stepping gave the sum `head` before it, and its `first` term."""
        edges = self._edges
        parts = [partial(self._sampled_sum, *ends) for ends in pairwise(edges)]
        parts += [partial(self._integral, *ends) for ends in pairwise(self._log_edges(edges[-1]))]
        with np.errstate(all="ignore"):
            total, error = _refined_sum(parts, head)
            mismatch = abs(self._terms(np.array(edges[:1]))[0] - first)
        error += total * mismatch / (first + _TINY)
        return total, math.inf if self._unreliable else error

    def _norms(self, eigenvalues: Array) -> Array:
        """||D|| for each column of eigenvalues of D / h^alpha."""
        if self._vectors is None:
            return self._h_to_alpha * abs(eigenvalues).max(axis=0)
        entries = eigenvalues.size * len(eigenvalues)
        blocks = np.array_split(eigenvalues.T, entries // _ENTRIES_AT_ONCE + 1)
        stacks = ((self._vectors * block[:, None, :]) @ self._inverse for block in blocks)
        return self._h_to_alpha * np.concatenate([spectral_norms(stack) for stack in stacks])

    def _terms(self, k: Array) -> Array:
        """||D_k|| from the expansion."""
        norms = []
        for block in np.array_split(k, len(k) // _STEPS_AT_ONCE + 1):
            ratios, *_ = self._expansion.evaluate(block)
            norms.append(self._norms(self._first_response * ratios))
        return np.concatenate(norms)

    def _sampled_sum(self, start: float, stop: float, samples: int) -> float:
        """The sum over start <= k < stop, by the midpoint rule with about `samples` terms."""
        stride = self._stride(start, (stop - start) / samples)
        count = (stop - start) // stride
        terms = self._terms(start + (stride - 1) / 2 + stride * np.arange(count + 1))
        # The last stride reaches past `stop`. Count the fraction inside, at its own middle.
        fraction = (stop - start) / stride - count
        last = terms[-1] + (fraction - 1) / 2 * (terms[-1] - terms[-2])
        return stride * (terms[:-1].sum() + fraction * last)

    def _stride(self, k: float, longest: float) -> float:
        """An odd stride that aliases no beat between the terms that still oscillate at step k."""
        lengths = longest * np.geomspace(_SHORTEST_STRIDE, 1, _STRIDES_TRIED)
        strides = np.maximum(2 * (lengths // 2) - 1, 1)
        frequencies = np.unique(self._expansion.rate.imag[self._lifetimes > k])[:, None]
        beats = (frequencies - frequencies.T)[np.tril_indices(len(frequencies), -1)][:_MOST_BEATS]
        half_phases = strides[:, None, None] * beats[:, None] * _HARMONICS / 2
        aliasing = _HARMONICS**-2.0 / (abs(np.sin(half_phases)) + _EXACT_RESONANCE)
        penalties = aliasing.sum(axis=(1, 2)) - _TIE_BREAK * strides / longest
        return float(strides[np.argmin(penalties)])

    def _log_edges(self, first_step: float) -> Array:
        """The ends of the intervals in log k, until the terms left are below 1e-7 of the sum."""
        first, edges = math.log(first_step - 0.5), []
        for order, _, arguments in self._limits:
            tail_starts = -np.log(abs(arguments)) / order  # where |argument| k^order is 1
            last = max(tail_starts.max(), first) + _TAIL_LENGTH / order
            edges.append(np.arange(first, last, _INTERVAL_LENGTH / order))
            angles = np.angle(arguments) / order
            cutoffs = (tail_starts - np.log(abs(np.cos(angles))))[abs(angles) <= np.pi]
            edges.append((np.round(cutoffs)[:, None] + _AROUND_CUTOFF).ravel())
        return np.unique(np.concatenate(edges).clip(first))

    def _integral(self, start: float, stop: float, samples: int) -> float:
        """The integral of k ||D_k|| over start < log k < stop, by a composite Gauss rule."""
        panels = samples // _SAMPLES_PER_PANEL
        half_width = (stop - start) / panels / 2
        log_k = (start + half_width * (2 * np.arange(panels)[:, None] + 1 + _NODES)).ravel()
        amplitudes = [
            self._limit_values(limit, has_pole, log_k)
            for limit, has_pole in zip(self._limits, self._has_pole, strict=True)
        ]
        shifts, weights = _averaging_window(self._points)
        phases = np.exp(np.outer(shifts, self._points))
        mean = weights @ [self._norms(np.tensordot(phase, amplitudes, 1)) for phase in phases]
        return half_width * (mean.reshape(panels, -1) @ _WEIGHTS).sum()

    def _limit_values(self, limit: _ContinuousLimit, has_pole: Array, log_k: Array) -> Array:
        """The values of one continuous limit, with the axes (eigenvalue, k)."""
        order, factors, arguments = limit
        power = np.exp(np.minimum(order * log_k, _LARGEST_LOG_POWER))
        z = np.outer(arguments, power)
        # The scheme may have damped a pole that the equation keeps. Then take the tail alone.
        damped = ~has_pole & (abs(arguments) > (_ASYMPTOTIC_RADIUS / self._edges[-1]) ** order)
        damped &= abs(np.angle(arguments)) < order * np.pi
        values = np.empty_like(z)
        if damped.any():
            terms = min(math.ceil(_ASYMPTOTIC_POWER / order), _MOST_TERMS)
            values[damped], errors = algebraic_tail(z[damped], order, order, 1, terms)
            self._unreliable |= (errors * abs(z[damped]) > _SERIES_TOLERANCE * order).any()
        values[~damped], _ = estimate(z[~damped], order, order)
        return factors[:, None] * power * values


@lru_cache(maxsize=16)
def _without_source(scheme: Scheme) -> Scheme:
    """The scheme without its y_0 term. Its y_n / y_0 is D_n / D_0."""
    return Scheme(replace(scheme.method, caputo=False), scheme.alpha)


def _averaging_window(points: Array) -> tuple[Array, Array]:
    """Consecutive steps k, and weights that average over the phases of e^(k point)."""
    for period in range(1, _LONGEST_PERIOD + 1):
        if np.allclose(np.exp(period * points), 1, rtol=0, atol=_PERIOD_TOLERANCE):
            return np.arange(period), np.full(period, 1 / period)
    weights = np.hanning(_WINDOW_STEPS) ** 2
    return np.arange(_WINDOW_STEPS), weights / weights.sum()


def _refined_sum(parts: Sequence[Callable[[int], float]], head: float) -> tuple[float, float]:
    """The sum of the parts, and its error. Each part's samples are doubled until it converges."""
    sums = [part(_FIRST_SAMPLES) for part in parts]
    variance = 0.0
    for i, part in enumerate(parts):
        samples, change = _FIRST_SAMPLES, sums[i]
        while change > _CONVERGED * (head + sum(sums)) and samples < _MOST_SAMPLES:
            remembered = change / _CHANGE_MEMORY if samples > _FIRST_SAMPLES else 0
            samples *= 2
            previous, sums[i] = sums[i], part(samples)
            change = max(abs(sums[i] - previous), remembered)
        variance += change**2
    return float(sum(sums)), math.sqrt(variance)
