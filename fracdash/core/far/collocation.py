"""One piece of the sequence, by Radau collocation of the scheme's modified equation.

At each node, D^p W + χ(D) u = h^alpha g, in the notation of `carriers`. The derivative is the
history term plus the Caputo derivative of the increment of W within the piece. The equations are
solved by a simplified Newton iteration, as in an implicit Runge-Kutta code.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from fracdash.core.adaptive.collocation import DEGREE, NODES, TO_SERIES, basis
from fracdash.core.checks import EPS, Array
from fracdash.core.far import legendre
from fracdash.core.far.carriers import TERMS, Carriers
from fracdash.core.far.history import EnvelopeHistory
from fracdash.core.far.legendre import AT_NODES, MIDPOINTS
from fracdash.core.far.right_hand_side import TINY, EnvelopeRightHandSide

_MOST_ITERATIONS = 12  # after them the piece is rejected, and shortened
# Newton's method has converged once its next correction is predicted to be below this fraction
# of the allowed error.
_NEWTON_FRACTION = 0.01
# A correction within the allowed error that contracts more slowly than this is rounding noise.
_STAGNATION_RATE = 0.5
_FIRST_RATE = 0.5  # assumed for the first correction, before a rate can be measured
_REFRESH_RATE = 0.05  # slower contraction than this calls for new Jacobians
_ROUNDING_IN_G = 16 * EPS  # relative to the size of its terms
_LEAST_COLUMN_SCALE = 1e-100  # keeps the scaled Newton matrix clear of underflow
# cos(c k²) for these c gives two irregular patterns of signs, which no conservation law cancels.
_SIGN_PATTERNS = (1, 2.4)


@dataclass(frozen=True)
class EnvelopePiece:
    """The sequence on `length` steps from `start` on, as a polynomial envelope for each carrier."""

    start: float
    length: float
    u: Array  # Legendre coefficients, with the axes (component, carrier, coefficient)

    @property
    def end(self) -> float:
        return self.start + self.length

    def values(self, carriers: Carriers, n: Array) -> Array:
        """y_n in columns."""
        return _modulated(self.u, (n - self.start) / self.length, carriers.waves(n))


class EnvelopeCollocation:
    """The equations of one piece. The unknowns are the increments W(node) - W(start).

    After `solve`, `envelopes` holds u at the nodes. For each component, `scales` is the size to
    which its error is relative, and `noise` the error that rounding in g leaves in it.
    """

    def __init__(
        self, rhs: EnvelopeRightHandSide, history: EnvelopeHistory, start: float, length: float
    ) -> None:
        self._rhs, self._start, self._length = rhs, start, length
        self.nodes = start + length * NODES
        operator = rhs.operator

        def matrices(series: Array) -> Array:
            """A power series in D = d/dn, as matrices on Legendre coefficients."""
            derivatives = legendre.DERIVATIVES[:TERMS].reshape(TERMS, -1)
            scaled = series * float(length) ** -np.arange(TERMS)
            return (scaled @ derivatives).reshape(*operator.order.shape, DEGREE + 1, DEGREE + 1)

        # u at the nodes is _constant_u + _increments_to_u @ increments.
        self._w_to_u = matrices(operator.envelope)
        self._increments_to_u = AT_NODES @ self._w_to_u @ TO_SERIES
        self._constant_u = (operator.envelope[..., 0] * history.present)[..., None]
        # The left-hand side at the nodes is _history_term + _derivative @ increments.
        local = AT_NODES @ matrices(operator.local) @ TO_SERIES
        self._derivative = (length**-operator.order)[..., None, None] * operator.derivative + local
        self._history_term = history.history_term(length)

        self._w_at_start = history.present
        self._increments = np.zeros_like(self._history_term)
        self._linear_solve: Callable[[Array], Array]

    def solve(self, guess: Array, jacobians: Array, tolerance: float) -> bool:
        """Iterate, and say whether that converged.

        `guess` is the envelope of the carrier 0 at the nodes, and `jacobians` come from nearby.
        """
        rhs = self._rhs
        self._increments[:, 0] = guess - self._w_at_start[:, :1]
        self._update_envelopes()
        if not self._factorize(jacobians):
            return False
        previous, just_refreshed = np.inf, False
        for _ in range(_MOST_ITERATIONS):
            slopes = rhs.on_envelopes(self.nodes, self.envelopes)
            residual = slopes - self._history_term - _apply(self._derivative, self._increments)
            correction = self._linear_solve(residual)
            self._increments = rhs.carriers.symmetrized(self._increments + correction)
            self._update_envelopes()

            # Errors are relative to the node where y is least, so a fast decay keeps its digits.
            sizes = abs(self.envelopes).sum(axis=1)
            least = sizes.max(axis=0).min() + TINY
            self.scales = np.minimum(rhs.scales(sizes), least)
            size = self._error_norm(correction, tolerance * self.scales + self.noise)
            rate = size / previous if previous < np.inf else _FIRST_RATE
            if size * rate < _NEWTON_FRACTION or (size < 1 and rate > _STAGNATION_RATE):
                return True
            if not size < np.inf or (just_refreshed and size > previous):
                return False
            just_refreshed = size > _REFRESH_RATE * previous
            if just_refreshed and not self._factorize(rhs.jacobians(self.nodes, self.envelopes)):
                return False
            previous = size
        return False

    def result(self) -> tuple[EnvelopePiece, Array]:
        """The piece, and the Legendre coefficients of W."""
        w = self._increments @ TO_SERIES.T
        w[..., 0] += self._w_at_start
        return EnvelopePiece(self._start, self._length, _apply(self._w_to_u, w)), w

    def defect(self, piece: EnvelopePiece, n: Array, allowed: Array) -> tuple[float, Array]:
        """The error implied by the defect at the steps n, over `allowed`; and the worst steps.

        The largest defect near each node is taken to hold all around it, which is an overestimate.
        """
        x = (n - self._start) / self._length
        at_nodes = self._history_term + _apply(self._derivative, self._increments)
        coefficients = np.concatenate([piece.u, at_nodes @ legendre.FROM_VALUES.T])
        y, left_side = np.split(_modulated(coefficients, x, self._rhs.carriers.waves(n)), 2)
        defects = self._rhs.on_states(n, y) - left_side

        # Assign the steps to their nearest nodes in order of size, so that the largest stays.
        weights = self._row_scales.reshape(self._increments.shape)[:, 0, -1:]
        by_size = (abs(defects) * weights).max(axis=0).argsort()  # NaN comes last
        worst = np.zeros(DEGREE, int)
        worst[np.searchsorted(MIDPOINTS[1:], x[by_size])] = by_size

        residual = np.zeros_like(self._increments)
        residual[:, 0] = defects[:, worst]
        return self._error_norm(self._linear_solve(residual), allowed), n[worst]

    def _update_envelopes(self) -> None:
        self.envelopes = self._constant_u + _apply(self._increments_to_u, self._increments)

    def _error_norm(self, correction: Array, allowed: Array) -> float:
        """The largest change in u that a correction makes, over each component's allowed error."""
        change = abs(_apply(self._increments_to_u, correction))
        return float((change / allowed[:, None, None]).max())

    def _factorize(self, jacobians: Array) -> bool:
        """Factorize the Newton matrix, and estimate `noise`. False if either fails."""
        sizes = abs(self.envelopes).sum(axis=1)
        # Equilibrate: each column by the size of its unknown, then each row by its largest entry.
        scales = self._rhs.scales(sizes)
        relative = np.maximum(scales / scales.max(), _LEAST_COLUMN_SCALE)
        units = np.where(self._rhs.operator.integrated, self._length, 1)
        column_scales = (relative[:, None] * units).repeat(DEGREE)
        matrix = self._newton_matrix(jacobians) * column_scales
        self._row_scales = 1 / abs(matrix).max(axis=1)
        matrix *= self._row_scales[:, None]
        getrf, getrs = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        lu, pivots, singular = getrf(matrix)

        def linear_solve(right: Array) -> Array:
            solution, _ = getrs(lu, pivots, self._row_scales * right.ravel())
            return (solution * column_scales).reshape(right.shape)

        self._linear_solve = linear_solve
        self.noise = self._noise(jacobians, sizes)
        return not singular and bool(np.isfinite(self.noise).all())

    def _newton_matrix(self, jacobians: Array) -> Array:
        """The derivative of the equations by the increments: (component, carrier, node) twice."""
        to_states, to_envelopes = self._rhs.carriers.phases
        # a, b: carriers. c, d: components. r: phase. i: node.
        coupling = np.einsum("ar,ricd,rb->caidb", to_envelopes, jacobians, to_states)
        matrix = -coupling[..., None] * self._increments_to_u.transpose(2, 0, 1, 3)
        size = self._increments.size
        blocks = matrix.reshape(size // DEGREE, DEGREE, -1, DEGREE)
        diagonal = np.arange(len(blocks))
        blocks[diagonal, :, diagonal] += self._derivative.reshape(-1, DEGREE, DEGREE)
        return blocks.reshape(size, size)

    def _noise(self, jacobians: Array, sizes: Array) -> Array:
        """Each component's response to residuals of the size of the rounding in its equation."""
        terms_of_g = abs(jacobians).max(axis=(0, 1)) @ sizes.max(axis=1)
        terms = terms_of_g + abs(self._history_term).max(axis=(1, 2))
        patterns = np.cos(np.outer(_SIGN_PATTERNS, np.arange(self._increments.size) ** 2))
        responses = []
        for signs in patterns.reshape(-1, *self._increments.shape):
            correction = self._linear_solve(signs * terms[:, None, None])
            responses.append(abs(_apply(self._increments_to_u, correction)).max(axis=(1, 2)))
        return _ROUNDING_IN_G * np.sum(responses, axis=0)


def _modulated(coefficients: Array, x: Array, waves: Array) -> Array:
    """The sum over the carriers of wave times envelope, at the points x of [0, 1]."""
    envelopes = coefficients @ basis(x).T
    return (envelopes * waves.T).sum(axis=1).real


def _apply(matrices: Array, vectors: Array) -> Array:
    """Each matrix of a stack times its own vector."""
    return (matrices @ vectors[..., None])[..., 0]
