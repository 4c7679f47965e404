"""The equations of one step: polynomial collocation at the right Radau nodes.

On a step of length h from the accepted state y_n, let u = (time into the step) / h. The solution
is taken as a polynomial of degree 16 in s = u^power. The power is 1, except on the first step of a
segment (after t0, a break or a jump): there the solution is a series in t^alpha, which no
polynomial in t can follow.

Caputo's derivative at a node is the sum of a local term, from this step, and a history term, from
all earlier steps. With x and H for those two terms times h^alpha, the equations of the step are

    x + H = h^alpha fun(t, y),   y = y_n + C x,

where the 16 x 16 matrix C is the fractional integral on the nodes. At alpha = 1, H is 0 and this is
the Radau IIA method with 16 stages. The choice of the power is our own.

For alpha > 1, y' is a further unknown, and D^alpha y is its derivative of order alpha - 1. So a
"state" holds y, followed by y' for the components with alpha > 1. An array over a step has a row
for each node and a column for each component.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from fracdash.core.checks import Array

# The cost of a step is mostly the overhead of numpy's calls, so few long steps are cheapest.
DEGREE = 16
NODES = np.append((special.roots_jacobi(DEGREE - 1, 1, 0)[0] + 1) / 2, 1)

_FEW_POINTS = 48  # up to here scipy's evaluation has less overhead than numpy's recurrence
# On a first step, t is at least this power of s. A term such as t^1.7, which is no power of
# t^alpha, is then smooth enough in s for a polynomial to follow it.
_LEAST_POWER_OF_T = 3


def basis(s: Array, count: int = DEGREE + 1) -> Array:
    """The first Legendre polynomials, shifted to [0, 1], along a new last axis."""
    if s.size > _FEW_POINTS:
        return legendre.legvander(2 * s - 1, count - 1)
    return special.eval_legendre(np.arange(count), 2 * s[..., None] - 1)


# From a polynomial's increments at the nodes to its Legendre coefficients, and to those of its
# derivative by s.
TO_SERIES = np.linalg.inv(basis(np.append(0, NODES)))[:, 1:]
TO_SLOPE = 2 * legendre.legder(TO_SERIES)
# From values at the nodes alone to the coefficients of their interpolant, and to its value at 0.
VALUES_TO_SERIES = np.linalg.inv(basis(NODES, DEGREE))
TO_START = np.linalg.solve(basis(NODES, DEGREE).T, basis(np.zeros(1), DEGREE)[0])

# Quadrature on [0, 1] for kernels that are singular or sharp at 1: the trapezoidal rule after the
# substitution s = 1 / (1 + exp(-v)), v = g - exp(-g - 3). The points crowd geometrically towards
# 1, and double-exponentially towards 0. The grid of g is wide and fine enough for full precision.
_GRID_STEP = 0.2
_GRID = np.arange(-7, 62, _GRID_STEP)
_COMPRESSION = np.exp(-_GRID - 3)
_LOGIT = _GRID - _COMPRESSION
LOG_POINTS = special.log_expit(_LOGIT)
POINTS = special.expit(_LOGIT)
WEIGHTS = _GRID_STEP * POINTS * special.expit(-_LOGIT) * (1 + _COMPRESSION)
_BASIS_AT_NODES = basis(NODES, DEGREE)
_BASIS_BEFORE_NODES = basis(POINTS[:, None] * NODES, DEGREE) - _BASIS_AT_NODES


@lru_cache(maxsize=64)
def integration_matrix(order: float, power: float) -> Array:
    """The matrix C for 0 < order <= 1, as the inverse of Caputo's derivative on the nodes.

    The derivative integrates each Legendre polynomial against a singular kernel. Its value at the
    singularity is integrated in closed form. What is left is bounded, and goes to the quadrature.

    >>> np.allclose(integration_matrix(0.5, 0.25).sum(axis=1), NODES**2 / math.gamma(1.5))
    True
    """
    lags = -np.expm1(LOG_POINTS / power)  # 1 - u, at the points of the quadrature
    kernel = WEIGHTS * lags**-order * special.rgamma(1 - order)
    integral_of_kernel = math.gamma(1 + power) / math.gamma(1 + power - order)
    derivative = np.tensordot(kernel, _BASIS_BEFORE_NODES, 1) + integral_of_kernel * _BASIS_AT_NODES
    return np.linalg.inv(derivative @ TO_SLOPE) * NODES ** (order / power - 1)


class CollocationRule:
    """The matrices of a step, for given orders.

    above_one: the components with alpha > 1.
    u: the nodes, as fractions of the step.
    C: a stack with one matrix for each component, or with a single one if `common_order`.
    resolves_start: for each column of the state, whether t^alpha is a power of s below the degree,
        so that the polynomial can follow a start from 0.
    """

    def __init__(self, alpha: Array, first_step: bool) -> None:
        self.above_one = np.flatnonzero(alpha > 1)
        orders, which = np.unique(alpha, return_inverse=True)
        fractional_parts = orders - (orders > 1)
        self.common_order = len(orders) == 1
        self.power = 1.0
        if first_step:
            # t^alpha is a whole power of s for the lowest order: at least the second if there are
            # other orders, whose powers are not whole and are smoother the higher they are.
            lowest = float(fractional_parts.min())
            whole_power = max(math.ceil(_LEAST_POWER_OF_T * lowest), 1 if self.common_order else 2)
            self.power = lowest / whole_power
        self.u = NODES ** (1 / self.power)
        self.resolves_start = np.append(alpha, alpha[self.above_one] - 1) < DEGREE * self.power

        fractional = np.array(
            [integration_matrix(a, self.power) for a in fractional_parts.tolist()]
        )
        ordinary = integration_matrix(1.0, self.power)
        whole = np.where(orders[:, None, None] > 1, ordinary @ fractional, fractional)
        self.C = whole if self.common_order else whole[which]
        self.C_transposed = self.C.transpose(0, 2, 1).copy()
        self._to_velocity = fractional if self.common_order else fractional[which[self.above_one]]

    def increment(self, x: Array, h: float) -> Array:
        """What x adds to the state at the nodes."""
        of_y = times_columns(self.C, x)
        if not self.above_one.size:
            return of_y
        return np.hstack([of_y, times_columns(self._to_velocity, x[:, self.above_one]) / h])

    def free_motion(self, state: Array, h: float) -> Array:
        """The increment of the state if x = 0. It is h u y' where alpha > 1, and otherwise 0."""
        increment = np.zeros((DEGREE, len(state)))
        if self.above_one.size:
            increment[:, self.above_one] = h * self.u[:, None] * state[-self.above_one.size :]
        return increment


class StepEquations(NamedTuple):
    """All that is known of a step before it is solved."""

    rule: CollocationRule
    elapsed: float  # the time from the start of the segment to that of the step
    h: float
    h_alpha: Array  # h^alpha, for each component
    t: Array  # at the nodes
    state: Array  # at the start of the step
    history: Array  # H


@lru_cache(maxsize=4)
def rules(alpha: tuple[float, ...]) -> tuple[CollocationRule, CollocationRule]:
    """The rule for the first step of a segment, and that for the others."""
    orders = np.array(alpha)
    return CollocationRule(orders, first_step=True), CollocationRule(orders, first_step=False)


def times_columns(matrices: Array, columns: Array) -> Array:
    """Each column times its own matrix, or times the only one."""
    if len(matrices) == 1:
        return matrices[0].dot(columns)
    return (matrices @ columns.T[:, :, None])[:, :, 0].T
