"""Poisson transforms of the continuous resolvents t^(beta-1) E_{alpha,beta}(t^alpha A).

They are defined in Wang and Zou, "Mittag-Leffler stability of numerical solutions to time
fractional ODEs", Section 4.2. We integrate by the trapezoidal rule, halving its spacing until it
converges, after a change of variable of our own. For large t the variable is sqrt(t/h), in which
the weight has the same width for every n, so all n share one lattice of nodes. Towards t = 0 the
map is double exponential, which absorbs the singularity there.
"""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from scipy import sparse, special

from fracdash.core import checks
from fracdash.core.checks import EPS, AccuracyWarning, Array
from fracdash.core.special.matrix import MatrixFunction
from fracdash.core.special.mittag_leffler import checked_parameters
from fracdash.core.special.series import roots

_TOLERANCE = 1e-8  # the relative error that is promised
_CONVERGED = 1e-10  # the relative change between two spacings at which halving stops
_FIRST_SPACING = 0.5  # about the width of the weight's peak
_MOST_NODES = 2**17  # for one n; bounds the work on an integrand that oscillates
# For the checks of memory: the nodes of the first passes, and the bytes for each entry at a node.
_FIRST_NODES, _BYTES_PER_NODE_ENTRY = 4000, 64
_HALF_WIDTH = 7  # of the range round the weight's peak, in sqrt(t/h): a fall of e^-49 or more
_NEGLIGIBLE_DECAY = 40  # an oscillation that has decayed by e^-40 need not be resolved
# The map turns double exponential at v = -5. The range ends where sqrt(t/h)^beta is about e^-25.
_BEND, _LOWER_END = -5, 25
_PURE_EXPONENTIAL = -40  # below this w, log(1 + e^w) is e^w
# The relative rounding of the weight is EPS times (the first + the second times sqrt(n)).
_WEIGHT_ROUNDING, _WEIGHT_ROUNDING_GROWTH = 10, 30
_STIRLING_FROM = 100  # the n from which three terms of Stirling's series are exact to rounding


def poisson_transform(A: Any, n: Any, alpha: float = 0.5, h: float = 0.1, beta: float = 1) -> Any:
    """Compute Q_beta^n, the Poisson transform of t^(beta-1) E_{alpha,beta}(t^alpha A).

    It is the mean of that function over t > 0 under the weight exp(-t/h) (t/h)^n / (h n!).
    No scheme is involved, but it gives the `resolvents` of F-BDF1: Q_1^n = d_{n+1} and
    h Q_alpha^n = D_n.

    Parameters
    ----------
    A : number, (dim, dim) array_like or sparse matrix
        Real or complex.
    n : int or array_like
        Whole numbers from 0 to 10**12.
    alpha : float
        The order, 0 < alpha <= 1.
    h : float
        The step size.
    beta : float
        The second parameter of the Mittag-Leffler function, 0 < beta <= 100.

    Returns
    -------
    ndarray or number
        Its shape is that of `n`, followed by that of `A`.

    Raises
    ------
    ValueError
        If the integral diverges, because a mode grows as fast as exp(t/h), or if the integrand
        overflows.

    Warns
    -----
    AccuracyWarning
        If the relative error may exceed 1e-8.

    Examples
    --------
    For exp(-t) and h = 1, the transform is 2^-(n+1):

    >>> import fracdash as fd
    >>> fd.poisson_transform(-1, [0, 1, 2], alpha=1, h=1).round(9)
    array([0.5  , 0.25 , 0.125])
    """
    matrix = checks.dense_matrix("A", A)
    alpha, beta = checked_parameters(checks.order(alpha), checks.positive("beta", beta))
    h = checks.positive("h", h)
    steps = checks.step_numbers(n)
    entries = (steps.size + _FIRST_NODES) * matrix.size
    checks.fits_in_memory("n", checks.BYTES_PER_COMPLEX * entries)

    quadrature = _PoissonQuadrature(h**alpha * matrix, alpha, beta)
    if quadrature.growth >= 1:
        raise ValueError(
            f"h must be less than {h / quadrature.growth:.6g} for this A and alpha, or the "
            f"resolvent outgrows the Poisson weight and the integral diverges; got {h}"
        )
    values, inaccurate = quadrature.integrate(steps.ravel())
    if inaccurate.any():
        first = steps.ravel()[inaccurate][0]
        message = f"poisson_transform may have a relative error above {_TOLERANCE:g}"
        warnings.warn(f"{message}, first at n = {first:.0f}", AccuracyWarning, stacklevel=2)
    shape = matrix.shape if sparse.issparse(A) or np.ndim(A) == 2 else ()
    return (h ** (beta - 1) * values).reshape(steps.shape + shape)[()]


class _PoissonQuadrature:
    """The transform at h = 1, by the trapezoidal rule in the variable v of `_log_time`."""

    def __init__(self, matrix: Array, alpha: float, beta: float) -> None:
        self._alpha, self._beta, self._shape = alpha, beta, matrix.shape
        self._function = MatrixFunction(matrix, alpha, beta)
        eigenvalues = self._function.eigenvalues
        # The integrand holds e^(st) for each of these s.
        self._rates = np.concatenate([[0], *(found for _, found, _ in roots(eigenvalues, alpha))])
        self.growth = self._rates.real.max()
        # Only at alpha = 1 can it decay exponentially, which moves its peak to the left.
        self._decay = min(eigenvalues.real.max(), 0) if alpha == 1 else 0
        depth = _LOWER_END + math.log1p(abs(matrix).max())
        self._lowest = _BEND - math.log(depth / min(beta, 1))

    def integrate(self, steps: Array) -> tuple[Array, Array]:
        """The transform for each n, and whether it may miss the tolerance."""
        peak = np.sqrt(steps + self._beta)
        low, high = self._ranges(peak)
        frequency = self._highest_frequency(low, high)
        rounding = EPS * (_WEIGHT_ROUNDING + _WEIGHT_ROUNDING_GROWTH * peak)

        values = np.zeros((len(steps), *self._shape), float if self._function.real else complex)
        inaccurate = np.ones(len(steps), bool)
        pending, spacing = np.arange(len(steps)), _FIRST_SPACING
        while pending.size:
            # Evaluate the matrix function once, on the union of the nodes of all pending n.
            first, last = np.floor(low[pending] / spacing), np.ceil(high[pending] / spacing)
            if (last - first).max() > 2 * _MOST_NODES:
                raise _out_of_range(steps[pending[np.argmax(last - first)]])
            windows = [np.arange(a, b + 1) for a, b in zip(first, last, strict=True)]
            lattice = np.unique(np.concatenate(windows))
            checks.fits_in_memory("n", _BYTES_PER_NODE_ENTRY * lattice.size * values[0].size)
            log_t, log_t_slope = _log_time(lattice * spacing)
            samples, errors = self._function.at(np.exp(self._alpha * log_t))
            sizes = abs(samples).max(axis=(1, 2))

            unconverged = []
            for i, window in zip(pending, windows, strict=True):
                start = np.searchsorted(lattice, window[0])
                at = slice(start, start + len(window))
                if np.isinf(sizes[at]).any():
                    raise _out_of_range(steps[i])
                log_weight = _log_poisson_weight(steps[i], log_t[at]) + self._beta * log_t[at]
                weights = spacing * log_t_slope[at] * np.exp(log_weight)
                values[i] = np.tensordot(weights, samples[at], 1)
                coarser = 2 * np.tensordot(weights[::2], samples[at][::2], 1)
                change, size = abs(values[i] - coarser).max(), abs(values[i]).max()
                noise = weights @ (errors[at] + rounding[i] * sizes[at])
                # Nested rules can alias a fast oscillation to the same wrong value.
                resolved = spacing * frequency[i] < np.pi
                if resolved and change <= max(_CONVERGED * size, noise):
                    inaccurate[i] = noise > _TOLERANCE * size
                elif len(window) < _MOST_NODES:
                    unconverged.append(i)
            pending, spacing = np.array(unconverged, int), spacing / 2
        return values, inaccurate

    def _ranges(self, peak: Array) -> tuple[Array, Array]:
        """The least and greatest v for weights with these peaks in sqrt(t)."""
        low = np.maximum(peak - _HALF_WIDTH - 1, 0) / math.sqrt(1 - self._decay)
        low = np.where(low > 1, low - 1, self._lowest)  # v is sqrt(t) only to within 1
        return low, (peak + _HALF_WIDTH) / math.sqrt(1 - self.growth)

    def _highest_frequency(self, low: Array, high: Array) -> Array:
        """For each range, the greatest angular frequency in v of a term that is not negligible."""
        damping = self._rates.real - self.growth
        present = np.outer(low.clip(0) ** 2, damping) > -_NEGLIGIBLE_DECAY
        with np.errstate(divide="ignore"):
            last_v = np.minimum(high[:, None], np.sqrt(_NEGLIGIBLE_DECAY / abs(damping)))
        return (2 * last_v * abs(self._rates.imag) * present).max(axis=1)


def _out_of_range(n: float) -> ValueError:
    return ValueError(f"n must be small enough for the integrand to fit in floats; got {n:.0f}")


def _log_time(v: Array) -> tuple[Array, Array]:
    """log t and its derivative by v, where sqrt(t) = log(1 + e^w) and w = v - e^(_BEND - v)."""
    compression = np.exp(_BEND - v)
    w = v - compression
    bounded = np.maximum(w, _PURE_EXPONENTIAL)  # e^w itself may underflow
    root = np.logaddexp(0, bounded)
    log_t = 2 * (np.log(root) + (w - bounded))
    return log_t, 2 * (1 + compression) * special.expit(bounded) / root


def _log_poisson_weight(n: float, log_t: Array) -> Array:
    """log(e^-t t^n / n!), without the cancellation of its three terms at large n."""
    if n < _STIRLING_FROM:
        return n * log_t - np.exp(log_t) - math.lgamma(n + 1)
    x = log_t - math.log(n)
    # Stirling's series for log(n!) - n log(n) + n.
    stirling = math.log(2 * math.pi * n) / 2 + 1 / (12 * n) - 1 / (360 * n**3) + 1 / (1260 * n**5)
    return n * (x - np.expm1(x)) - stirling
