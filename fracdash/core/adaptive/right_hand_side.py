"""Values of fun and of its Jacobian, at trial points where either may be undefined."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from fracdash.core import checks
from fracdash.core.adaptive.collocation import DEGREE, NODES, basis
from fracdash.core.checks import Array
from fracdash.core.problem import BadResult, Problem, difference_scale

# Up to this many components each node has a Jacobian of its own, and Newton's method converges
# quadratically. Beyond, the one system for all nodes costs more than the iterations that it saves.
_LARGEST_SMALL_SYSTEM = 10
_SPARSE_BELOW = 0.1  # the fraction of nonzero entries below which a sparse LU is the quicker
_BYTES_PER_JACOBIAN_ENTRY = 48.0  # with the points and values from which differences are taken
_LEAST_TIME = 1e-300  # fun is called no sooner after the origin, where it may be singular
_ZERO_BELOW = 1e-290  # a smaller component sets no scale for differences
# Rounding can make fun a staircase function (see `rounding`), whose differences within one stair
# are 0. So their scale is at least this many stairs. The increment, 1.5e-8 of it, spans 3,000.
_STAIRS_PER_SCALE = 2e11
# If each Jacobian costs calls of its own, only these nodes get one, and the rest is interpolated.
_SAMPLED_NODES = [1, 5, 8, 11, 15]
_FROM_SAMPLED_NODES = basis(NODES, len(_SAMPLED_NODES)) @ np.linalg.inv(
    basis(NODES[_SAMPLED_NODES], len(_SAMPLED_NODES))
)


class RhsEvaluator:
    """fun on the present segment of time, which runs from t0, a break or a jump to the next.

    origin: the start of the segment.
    peak: the largest size of each component of y at the end of an accepted step, or at t0.
    earliest, latest: the range of times at which fun is called.
    stair_width: if rounding makes fun a staircase, a stair's width over `peak`; otherwise 0.
    """

    def __init__(self, problem: Problem, vectorized_jac: bool) -> None:
        self.problem = problem
        self.is_small = len(problem.y0) <= _LARGEST_SMALL_SYSTEM
        self.origin = self.earliest = self.latest = 0.0
        self.peak = np.abs(problem.y0)
        self.stair_width = 0.0
        self._vectorized_jac = vectorized_jac and not problem.split
        self._jacobians_are_cheap = self._vectorized_jac if problem.has_jac else problem.vectorized
        if not problem.has_jac:
            what = "jac is missing, so the Jacobian is dense and"
            checks.fits_in_memory(what, _BYTES_PER_JACOBIAN_ENTRY * len(problem.y0) ** 2)

    def begin_segment(self, origin: float, end: float, margin: float) -> None:
        """fun may jump or be singular at the ends, so it is not called there or within `margin`."""
        half = (end - origin) / 2
        self.origin = origin
        self.earliest = origin + min(max(margin, 2 * math.ulp(origin), _LEAST_TIME), half)
        self.latest = end - min(2 * math.ulp(end), half)

    def times(self, elapsed: Array) -> Array:
        """The times at which to call fun, given those since the origin."""
        return np.minimum(np.maximum(self.origin + elapsed, self.earliest), self.latest)

    def values(self, t: Array, y: Array) -> Array:
        """fun at each time in t and row of y; NaN if a point is outside its domain."""
        try:
            return self.problem.f(t, y)
        except ValueError as error:  # as from math.sqrt
            self.problem.trouble = f"fun raised {error!r}"
            return np.full(y.shape, np.nan)

    def jacobians(self, t: Array, y: Array, at_every_node: bool = False) -> Any:
        """A stack with a Jacobian for each row of y if the system is small, else the middle row's.

        A large Jacobian is sparse if that pays. Where fun has no derivative, as sqrt at 0, the
        entry is 0.
        """
        if not self.is_small:
            middle = slice(len(t) // 2, len(t) // 2 + 1)
            J = self._evaluate(t[middle], y[middle])[0]
            if sparse.issparse(J) or np.count_nonzero(J) < _SPARSE_BELOW * J.size:
                J = sparse.csr_array(J, dtype=float, copy=True)
            np.nan_to_num(J.data if sparse.issparse(J) else J, copy=False, posinf=0, neginf=0)
            return J
        sampled = len(t) == DEGREE and not (at_every_node or self._jacobians_are_cheap)
        if sampled:
            t, y = t[_SAMPLED_NODES], y[_SAMPLED_NODES]
        J = self._evaluate(t, y)
        if isinstance(J, list):
            J = np.array([each if isinstance(each, np.ndarray) else each.toarray() for each in J])
        J[~np.isfinite(J)] = 0
        if sampled:
            return _FROM_SAMPLED_NODES.dot(J.reshape(len(J), -1)).reshape(-1, *J.shape[1:])
        return J

    def _evaluate(self, t: Array, y: Array) -> Any:
        try:
            if not self.problem.has_jac:
                return self.problem.differences(t, y, self._difference_scale(y))
            if self._vectorized_jac:
                return self.problem.given_jacobians(t, y)
            return list(map(self.problem.given_jacobian, t.tolist(), y))
        except BadResult:
            raise
        except ValueError:  # a point is outside the domain
            return np.zeros((*y.shape, y.shape[1]))

    def _difference_scale(self, y: Array) -> Array:
        scale = difference_scale(y, self.peak, tiny=_ZERO_BELOW)
        if self.stair_width:
            return np.maximum(scale, _STAIRS_PER_SCALE * self.stair_width * self.peak)
        return scale


def term_sizes(J: Any, sizes: Array) -> Array:
    """|J| sizes, which estimates the size of the terms that each component of fun adds up.

    J is a single Jacobian, or a stack with just one.
    """
    return (abs(J) @ sizes).ravel()
