"""Continue a sequence piece by piece, with adaptive control of each piece's length.

A piece is accepted if it passes all of these tests, in this order:

1. Newton's method converges (`collocation`).
2. If it is the first, it reproduces the steps that it overlaps.
3. Its last two Legendre coefficients are within the tolerance.
4. So is the error implied by the equation's defect, at whole steps between the nodes.
5. The linearized scheme has no fast mode that the piece would wrongly damp (`linearization`).

Otherwise it is shortened. If the shortest piece fails, the integration ends with an `Obstacle`.
The control is the usual one for a method of order DEGREE; tests 2 and 5 are our own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core.adaptive.collocation import DEGREE
from fracdash.core.checks import Array
from fracdash.core.far.collocation import EnvelopeCollocation, EnvelopePiece
from fracdash.core.far.history import initial_history, length_of, level_of
from fracdash.core.far.legendre import DERIVATIVES, MIDPOINTS
from fracdash.core.far.linearization import LinearizedScheme
from fracdash.core.far.right_hand_side import TINY, EnvelopeRightHandSide

# Acceptance.
_OVERLAP_FRACTION = 0.25  # of the tolerance, for the misfit to the steps: the rest is for later
_DEFECT_ALLOWANCE = 4  # times the tolerance, because the defect overestimates the error
_NEAR_OVERFLOW = 1e295  # a failure at this size is put down to overflow
# For a mode e^(sn), these are values of |s| times the length of a piece. Up to the first, the mode
# hardly changes. Up to the second, the polynomial still resolves it.
_NEGLIGIBLE_MODE, _RESOLVED_MODE = 0.1, 8
# Stability is tested at every node up to the first number of components, at every fourth node up
# to the second, and at the last node beyond, to bound the cost of the eigenvalues.
_SMALL_SYSTEM, _MEDIUM_SYSTEM = 8, 32
_MEDIUM_STRIDE = 4

# Control of the length.
_SAFETY = 0.95  # on the predicted length, so that the next piece is seldom rejected
_LEAST_ERROR = 1e-15  # keeps the growth factor finite
_ROUNDING_LEVEL = 1e-5  # an error ratio below this is only rounding, and predicts nothing
_FAST_GROWTH = 8  # the factor used then, while pieces are still short against n
_MOST_LENGTH_OVER_N = 4  # a polynomial cannot follow a power of n much further
# A rejected piece is shortened by at most the first factor, or by the second without an estimate.
_MOST_SHRINKING, _DEFAULT_SHRINKING = 4, 2
_ATTEMPTS_PER_PIECE = 2  # on average; bounds the work spent on rejections
# The first guess grows by at most about e^3 across a piece, and may decay faster by n^-2.
_GUESS_GROWTH, _GUESS_EXTRA_DECAY = 3, 2

# Probes for a forcing that changes between the nodes.
_LONGEST_SCANNED = 2**15  # steps of a piece that is probed at every step; bounds the memory
_SCANNED_PER_PROBE = 256  # a later piece gets scan / 256 probes
_GOLDEN_RATIO = 0.618034  # spaces them unevenly, so that no period fits between them
# Users switch a forcing at times with two significant digits, such as 7.5e7.
_ROUND_TIMES = np.outer(10.0 ** np.arange(3, 12), np.arange(10, 100)).ravel()


class Obstacle(StrEnum):
    """Why a sequence cannot be continued. Each value completes "... because"."""

    NOT_SMOOTH = "the sequence is not smooth there: it may oscillate, cycle or be chaotic"
    OVERFLOW = "the solution overflows"
    SUDDEN_CHANGE = (
        "the solution or its forcing changes there within a few steps, or f is too noisy"
    )
    UNSTABLE_MODE = "a fast mode of the scheme grows there, or outlasts the solution"
    TOO_MANY_PIECES = (
        "the solution or its forcing changes so often that following it takes too long"
    )
    ROUNDING = "rounding errors grow too large there"


@dataclass(frozen=True)
class ContinuationLimits:
    """The accuracy that is asked of a continuation, and the work that it may take."""

    tolerance: float  # relative
    most_pieces: int
    # To probe a step is to measure the defect there. Every step up to `scan` is probed; it is 0 if
    # f does not depend on t. Later probes are spread over each piece, and lie at round times and at
    # the steps in `always_probed`.
    scan: int
    uses_jac: bool = False
    always_probed: ArrayLike = ()
    tick: Callable[[], None] = lambda: None  # called before each attempt; it may raise


class EnvelopeIntegrator:
    """Continues the steps y, given in rows. The tolerance is that of one piece.

    It starts one piece before their end, so that this piece can be compared with them. After
    `run`, `obstacle` says why it ended early, and `sensitive` that errors may have grown.
    """

    def __init__(self, rhs: EnvelopeRightHandSide, y: Array, limits: ContinuationLimits) -> None:
        self._rhs, self._limits, self._y = rhs, limits, y
        self.pieces: list[EnvelopePiece] = []
        self.sensitive = False
        self.obstacle: Obstacle | None = None

        # Steps that are always probed. Those at which a large defect is found join them.
        decade_of_h = 10 ** np.floor(np.log10(rhs.h))
        round_steps = np.floor(_ROUND_TIMES * decade_of_h / rhs.h)
        self._always_probed = np.concatenate(
            [round_steps, round_steps + 1, np.ravel(limits.always_probed)]
        )

        carriers = rhs.carriers
        shortest = carriers.shortest_piece
        start = len(y) - 1 - shortest
        fit = carriers.fit(y[start - shortest : start + 1], start)
        self._previous = EnvelopePiece(start - shortest, shortest, fit)
        n, envelopes = np.array([float(start)]), fit.sum(axis=2, keepdims=True)  # at its end
        slopes = rhs.on_envelopes(n, envelopes)[..., 0]
        self._history = initial_history(carriers, rhs.operator, y[: start + 1], fit, slopes)
        self._jacobians = rhs.jacobians(n, envelopes)

    def run(self, last: int) -> None:
        """Add pieces up to step `last`, or up to an obstacle."""
        limits, shortest = self._limits, self._rhs.carriers.shortest_piece
        level = lowest = level_of(shortest)
        just_rejected = False
        for _ in range(_ATTEMPTS_PER_PIECE * limits.most_pieces):
            limits.tick()
            start = self._previous.end
            if start < limits.scan:
                level = min(level, max(lowest, level_of(_LONGEST_SCANNED)))
            length, remaining = length_of(level), last - start
            final = remaining < length + shortest
            error, obstacle = self._attempt(start, remaining if final else length, level)

            if obstacle is None:
                if final:
                    return
                if not just_rejected:
                    level = level_of(min(_next_length(start, length, error), last))
            elif level == lowest:
                self.obstacle = self._diagnosis(obstacle)
                return
            else:
                shorter = min(length, remaining) / _shrinking(error)
                level = max(level_of(shorter) - 1, lowest)
            just_rejected = obstacle is not None
            if len(self.pieces) >= limits.most_pieces:
                break
        self.obstacle = Obstacle.TOO_MANY_PIECES

    def _diagnosis(self, obstacle: Obstacle) -> Obstacle:
        """The obstacle to report, given why the shortest piece was rejected."""
        if abs(self._previous.u).max() > _NEAR_OVERFLOW:
            return Obstacle.OVERFLOW
        if self.pieces or obstacle is Obstacle.UNSTABLE_MODE:
            return obstacle
        return Obstacle.NOT_SMOOTH

    def _attempt(self, start: float, length: float, level: int) -> tuple[float, Obstacle | None]:
        """Add a piece if it passes the tests.

        Returns its error over that allowed, or inf if that is unknown, and why it was rejected.
        """
        rhs, tolerance = self._rhs, self._limits.tolerance
        equations = EnvelopeCollocation(rhs, self._history, start, length)
        jacobians = self._jacobians[:, -1:].repeat(DEGREE, axis=1)
        try:
            if not equations.solve(self._guess(equations.nodes), jacobians, tolerance):
                return np.inf, Obstacle.SUDDEN_CHANGE
            piece, w = equations.result()
            if not self.pieces and not self._reproduces_steps(piece, equations.noise):
                return np.inf, Obstacle.NOT_SMOOTH

            allowed = tolerance * equations.scales + equations.noise
            last_coefficients = abs(piece.u[..., -2:]).sum(axis=(1, 2))
            error = float((last_coefficients / allowed).max())
            if not error <= 1:
                return (np.inf if math.isnan(error) else error), Obstacle.SUDDEN_CHANGE

            defect, worst_steps = equations.defect(piece, self._probes(piece), allowed)
            if not defect <= _DEFECT_ALLOWANCE:
                self._always_probed = np.union1d(
                    self._always_probed[self._always_probed > start], worst_steps
                )
                return (np.inf if math.isnan(defect) else defect), Obstacle.SUDDEN_CHANGE
            jacobians = rhs.jacobians(equations.nodes, equations.envelopes)
        except ValueError:  # outside the domain of f; a faulty f has already stopped the steps
            return np.inf, Obstacle.SUDDEN_CHANGE
        if not self._resolves_modes(jacobians, equations.envelopes, length):
            return np.inf, Obstacle.UNSTABLE_MODE

        self.sensitive |= bool(equations.noise.max() > tolerance * equations.scales.max())
        self.pieces.append(piece)
        self._previous, self._jacobians = piece, jacobians
        self._history = self._history.after(level, w)
        rhs.peaks = np.maximum(rhs.peaks, abs(equations.envelopes).max(axis=(1, 2)))
        return max(error, defect / _DEFECT_ALLOWANCE), None

    def _guess(self, n: Array) -> Array:
        """Extrapolate each component as the power of n that has its present value and slope."""
        previous = self._previous
        coefficients = previous.u[:, 0].real
        value = coefficients.sum(axis=1)
        slope = coefficients @ DERIVATIVES[1].sum(axis=0) / previous.length
        highest = _GUESS_GROWTH * previous.end / (n[-1] - previous.end)
        power = np.clip(previous.end * slope / value, -highest - _GUESS_EXTRA_DECAY, highest)
        power = np.where(value, power, 0)
        return value[:, None] * (n / previous.end) ** power[:, None]

    def _reproduces_steps(self, first: EnvelopePiece, noise: Array) -> bool:
        """Whether the fit and the first piece agree with every step that they cover."""
        tolerance = _OVERLAP_FRACTION * self._limits.tolerance
        for piece in self._previous, first:
            n = np.arange(int(piece.start), min(int(piece.end) + 1, len(self._y)))
            steps = self._y[n].T
            misfit = abs(piece.values(self._rhs.carriers, n) - steps).max(axis=1)
            if not (misfit <= noise + tolerance * self._rhs.scales(steps)).all():
                return False
        return True

    def _probes(self, piece: EnvelopePiece) -> Array:
        """The whole steps at which the defect is measured: a few, or many if f depends on t."""
        scan, first, last = self._limits.scan, math.floor(piece.start) + 1, math.floor(piece.end)
        if piece.start < scan:
            return np.arange(first, last + 1.0)
        if not scan:
            return np.append(np.ceil(piece.start + piece.length * MIDPOINTS), [first, last])
        k = np.arange(scan // _SCANNED_PER_PROBE)
        jitter = k**2 * _GOLDEN_RATIO % 1
        fractions = np.concatenate([MIDPOINTS, (k + jitter) / len(k)])
        n = np.concatenate([np.ceil(piece.start + piece.length * fractions), self._always_probed])
        return np.append(n[(n >= first) & (n <= last)], [first, last])

    def _resolves_modes(self, jacobians: Array, envelopes: Array, length: float) -> bool:
        """Whether each mode is slow enough for the piece, or decays as fast as the solution."""
        rhs, active = self._rhs, self._rhs.active
        if not active.any():
            return True
        if not np.isfinite(jacobians).all():
            return False
        if len(envelopes) <= _SMALL_SYSTEM and len(rhs.carriers.schemes) == 1:
            stride = 1
        else:
            stride = _MEDIUM_STRIDE if len(envelopes) <= _MEDIUM_SYSTEM else DEGREE
        at_tested_nodes = jacobians.mean(axis=0)[::-stride]
        matrices = at_tested_nodes[:, active][:, :, active]
        linearized = LinearizedScheme(rhs.carriers, rhs.scheme_index[active], matrices)

        # A mode matters if its rate exceeds the solution's own rate of decay, by a small margin.
        first, last = abs(envelopes[..., [0, -1]]).max(axis=(0, 1)) + TINY
        rate = (min(math.log(last / first), 0) + _NEGLIGIBLE_MODE / 2) / length
        if rate * length > -_RESOLVED_MODE / 2 and linearized.well_damped():
            return True
        if not linearized.has_modes(rate, _NEGLIGIBLE_MODE / length):
            return True
        self.sensitive = True  # a mode that is resolved still amplifies errors
        return not linearized.has_modes(rate, _RESOLVED_MODE / length)


def _next_length(start: float, length: float, error: float) -> float:
    """The length to try after a piece was accepted with this error, over that allowed."""
    if error < _ROUNDING_LEVEL and _FAST_GROWTH * length < start:
        return _FAST_GROWTH * length
    # The sequence is singular at n = 0, so at the same error the length grows in proportion to n.
    growth = _SAFETY * max(error, _LEAST_ERROR) ** (-1 / DEGREE) * (1 + length / start)
    return min(max(growth, 1) * length, _MOST_LENGTH_OVER_N * (start + length))


def _shrinking(error: float) -> float:
    """The factor by which to shorten a piece that was rejected with this error."""
    return min(error ** (1 / DEGREE), _MOST_SHRINKING) if error < np.inf else _DEFAULT_SHRINKING
