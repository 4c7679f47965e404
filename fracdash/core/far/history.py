"""The history term of the fractional derivative of W, by a sum-of-exponentials approximation.

`carriers` defines W. Its derivative of order p is an integral over decay rates x,

    D^p W(n) = sin(pi p) / pi  times the integral of  x^p (W(n) - M_x(n)) d(log x),

where M_x(n) is the mean of the past of W under the weight x e^(-x age). The trapezoidal rule in
log x sums it to rounding. That is a standard way to compress the kernel: see Chaudhary, Diethelm,
Farhadi and Fuchs, "An efficient exponential sum approximation of power-law kernels for solving
fractional differential equations".

Two things are our own. We keep means of W itself, not of its increments, so that a tail keeps its
digits when the solution returns to where it began. And `initial_history` gets the first means
from the steps of the scheme.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg, special

from fracdash.core.adaptive.collocation import NODES, basis
from fracdash.core.checks import Array
from fracdash.core.far import legendre
from fracdash.core.far.carriers import TERMS, Carriers, EnvelopeOperator

# Rates and the lengths of pieces are 2^(level / LEVELS_PER_OCTAVE) for whole levels, so one table
# serves all their products. Three levels bring the trapezoidal rule's error below rounding.
LEVELS_PER_OCTAVE = 3
_SPACING = math.log(2) / LEVELS_PER_OCTAVE
_SLOWEST = -80 * LEVELS_PER_OCTAVE  # slower exponentials do not decay in 10^12 steps
_FASTEST = 6 * LEVELS_PER_OCTAVE  # faster ones have decayed by the first node of any piece
_LONGEST_PIECE = 41 * LEVELS_PER_OCTAVE  # above 10^12 steps
_LEVEL_ROUNDING = 1e-9  # keeps a length that is exactly on a level from being rounded down
_RATES = 2.0 ** (np.arange(_SLOWEST, _FASTEST) / LEVELS_PER_OCTAVE)
_RATES[0] = 1e-100  # in effect 0: this entry stands for all the slower rates together

# Exponents x past which e^-x is dropped or capped, to stay clear of underflow.
_NEGLIGIBLE_DECAY, _LARGEST_DECAY = 200, 600
# If a rate times the fitted length is above this, the steps before the fit add nothing to its mean.
_DECAY_OVER_FIT = 40
# The taper is erfc(a) / 2 for a from +6 to -6, so it is 0 and 1 at its ends to rounding.
_TAPER_RANGE = 6
_GAUSS_NODES = 64  # integrate the tapered fit to rounding


@dataclass(frozen=True)
class EnvelopeHistory:
    """The past of W. The leading axes of each array are (component, carrier)."""

    weights: Array  # of the trapezoidal rule, for each rate
    means: Array  # M_x, for each rate
    present: Array  # W at the end of the last piece

    def history_term(self, length: float) -> Array:
        """D^p W at the nodes of the next piece, if W kept its present value there."""
        level = round(LEVELS_PER_OCTAVE * math.log2(length))
        if length == length_of(level):
            _, decays = _tables_for(level)
        else:
            decays = _decays_at_nodes(_RATES * length)
        return (self.weights * (self.present[..., None] - self.means)) @ decays

    def after(self, level: int, coefficients: Array) -> "EnvelopeHistory":
        """The history at the end of a piece of this level, on which W has these coefficients."""
        moments, decays = _tables_for(level)
        means = self.means * decays[:, -1] + coefficients @ moments.T
        means[..., 0] = self.means[..., 0]  # the rate 0 never changes its mean
        return replace(self, means=means, present=coefficients.sum(axis=-1))


def length_of(level: int) -> float:
    """The number of steps in a piece of this level."""
    return 2.0 ** (level / LEVELS_PER_OCTAVE)


def level_of(length: float) -> int:
    """The highest level whose pieces are no longer than this, allowing for rounding in the log."""
    return math.floor(LEVELS_PER_OCTAVE * math.log2(length) + _LEVEL_ROUNDING)


def initial_history(
    carriers: Carriers, operator: EnvelopeOperator, y: Array, u: Array, slopes: Array
) -> EnvelopeHistory:
    """The history of the steps y, the last of which have been fitted by the envelopes u.

    `slopes` is h^alpha g at the last step, for each carrier.
    """
    length = carriers.shortest_piece
    derivatives = legendre.DERIVATIVES[:TERMS] / float(length) ** np.arange(TERMS)[:, None, None]
    w = np.einsum("cak,kpq,caq->cap", operator.phi, derivatives, u)  # φ(D) u

    # The integrals of e^(-x age) φ(D) u over the past: first over the fitted steps.
    moments, _ = _tables_for(level_of(length))
    integrals = w @ moments.T / _RATES
    integrals[..., 0] = length * w[..., 0]

    # For slow rates the earlier steps count as well. Integration by parts turns φ(D) into φ(-x)
    # there, and leaves a boundary term (φ(D) - φ(-x)) / (D + x) of u where the fit starts.
    x = _RATES[: np.searchsorted(_RATES, _DECAY_OVER_FIT / length)]
    powers = np.vander(-x, TERMS, increasing=True)
    integrals[..., : len(x)] += (operator.phi @ powers.T) * _earlier_integrals(carriers, y, u, x)
    derivatives_at_start = u @ (legendre.AT_START @ derivatives).T
    padded_phi = np.pad(operator.phi, ((0, 0), (0, 0), (0, TERMS)))
    indices = linalg.hankel(np.arange(1, TERMS + 1), np.arange(TERMS, 2 * TERMS))
    divided_difference = padded_phi[..., indices]  # φ_(k + l + 1), the factor of D^k (-x)^l
    boundary = np.einsum("cakl,cak->cal", divided_difference, derivatives_at_start) @ powers.T
    integrals[..., : len(x)] += boundary * np.exp(-x * length)

    present = np.where(operator.integrated, integrals[..., 0], w.sum(axis=-1))
    means = np.where(
        operator.integrated[..., None], present[..., None] - integrals, _RATES * integrals
    )
    # At order 0 there is no memory. An integral W then equals h^alpha g, which is free of the
    # rounding of the whole past.
    memoryless = operator.order == 0
    means[memoryless] = 0
    present = np.where(memoryless & operator.integrated, slopes, present)
    return EnvelopeHistory(
        _quadrature_weights(operator.order),
        carriers.symmetrized(means),
        carriers.symmetrized(present),
    )


def _quadrature_weights(order: Array) -> Array:
    """The trapezoidal rule's weight for each rate, along a new last axis."""
    p = order[..., None]
    sine = np.sin(np.pi * np.minimum(p, 1 - p))  # sin(pi p), accurate also near p = 1
    weights = _SPACING / np.pi * sine * _RATES**p
    # The first weight is the sum of the geometric series of those of all the slower rates.
    slowest = 2.0 ** (order * _SLOWEST / LEVELS_PER_OCTAVE) * np.sinc(order) * (order < 1)
    weights[..., 0] = slowest / special.exprel(-_SPACING * order)
    return weights


def _earlier_integrals(carriers: Carriers, y: Array, u: Array, x: Array) -> Array:
    """What stands for the integral of e^(-x age) u over the steps before the fit.

    Those steps are not smooth, so it is the sum over all steps, less the integral over the fit.
    Both are tapered off smoothly across the fit, where sum and integral then agree to rounding.
    """
    length, end = carriers.shortest_piece, len(y) - 1

    def taper(age: Array) -> Array:
        return special.erfc(_TAPER_RANGE - 2 * _TAPER_RANGE * age / length) / 2

    age = np.arange(end + 1)
    tapered = y[::-1] * taper(age)[:, None]
    terms = tapered.T[:, None] / carriers.waves(end - age).T  # (component, carrier, age)
    # In blocks of about sqrt(end) steps, which need only 2 sqrt(end) exponentials for each rate.
    block = 2 ** (end.bit_length() // 2)
    terms = np.pad(terms, ((0, 0), (0, 0), (0, -len(age) % block)))
    block_sums = terms.reshape(*terms.shape[:2], -1, block) @ np.exp(-np.outer(age[:block], x))
    block_decays = np.exp(-np.minimum(np.outer(age[::block], x), _LARGEST_DECAY))
    sums = (block_sums * block_decays).sum(axis=2)

    if carriers.schemes[0].caputo:  # the y_0 term acts as y_n = y_0 for n < 0: a geometric series
        wave = carriers.waves(np.ones(1)).T
        first_term = y[0, :, None, None] * wave * np.exp(-x * (end + 1))
        sums += first_term / (1 - wave - wave * np.expm1(-x))

    nodes, weights, polynomials = _gauss_rule()
    ages = length * (1 - nodes)
    weighted_fit = u @ polynomials.T * (length * weights * taper(ages))
    return sums - weighted_fit @ np.exp(-np.outer(ages, x))


def _tables_for(level: int) -> tuple[Array, Array]:
    """For a piece of this level and each rate: the moments, and the decay at each node."""
    moments, decays = _tables()
    rows = slice(level, level + len(_RATES))
    return moments[rows], decays[rows]


@cache
def _tables() -> tuple[Array, Array]:
    products = 2.0 ** (np.arange(_SLOWEST, _FASTEST + _LONGEST_PIECE) / LEVELS_PER_OCTAVE)
    return legendre.exponential_moments(products), _decays_at_nodes(products)


def _decays_at_nodes(products: Array) -> Array:
    """e^(-b node), for each product b of a rate and a length."""
    exponents = np.outer(products, NODES)
    return np.exp(-exponents, out=np.zeros_like(exponents), where=exponents < _NEGLIGIBLE_DECAY)


@cache
def _gauss_rule() -> tuple[Array, Array, Array]:
    nodes, weights = special.roots_sh_legendre(_GAUSS_NODES)
    return nodes, weights, basis(nodes)
