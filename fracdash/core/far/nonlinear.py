"""A scheme's own y_n on a nonlinear problem, far past the steps that were taken.

Once the steps vary slowly, the sequence is continued as a piecewise polynomial in n, on pieces of
growing length (`integrator`). The polynomials collocate the scheme's modified equation, so they
carry the scheme's error. The method is our own.

The integrator controls only the local error. Where errors may have grown, the global error is
estimated by a second run, with a tighter tolerance and from slightly perturbed steps.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive.collocation import NODES, basis
from fracdash.core.checks import Array
from fracdash.core.far.carriers import Carriers, carriers_of
from fracdash.core.far.collocation import EnvelopePiece
from fracdash.core.far.integrator import ContinuationLimits, EnvelopeIntegrator, Obstacle
from fracdash.core.far.right_hand_side import TINY, EnvelopeRightHandSide
from fracdash.core.problem import Function, Problem, UnreadableTime
from fracdash.core.stepping.solve import Solution

MOST_UNKNOWNS = 256  # real components times carriers; the Newton matrix is dense
# Fractions of the result's tolerance: for each piece of the first run, for each piece of the
# second, and for the difference between the two.
_FIRST_RUN, _SECOND_RUN, _AGREEMENT = 0.25, 0.03, 0.5
_STEPPING_ERROR = 1e-13  # the relative rounding of the steps, which the second run imitates
_MANY_PIECES = 100  # with more, local errors may add up, and the second run is made
# Near a zero crossing the runs are compared relative to this fraction of the piece's largest size.
_ZERO_CROSSING = 0.01
_VALUES_AT_ONCE = 2**16  # bounds the memory of an evaluation

# The limits of `continued`, which must answer while a user waits.
_INTERACTIVE_PIECES, _INTERACTIVE_SCAN = 300, 2**15
# Up to this many components, one call of f gives all the differences sooner than many of jac.
_FEW_COMPONENTS = 8


@dataclass(frozen=True, eq=False)
class Continuation:
    """The sequence up to step `reach`. If that falls short, `why` completes "... because"."""

    reach: int
    why: str
    _steps: Array = field(repr=False)
    _carriers: Carriers = field(repr=False)
    _pieces: list[EnvelopePiece] = field(repr=False, default_factory=list)

    def values(self, n: ArrayLike) -> Array:
        """y_n with shape (d, len(n)), for whole n up to `reach`."""
        steps = np.atleast_1d(checks.numbers("n", n))
        if ((steps < 0) | (steps > self.reach) | (steps % 1 != 0)).any():
            raise checks.refusal("n", f"whole numbers from 0 to {self.reach}", n)
        taken = self._steps.shape[1] - 1
        y = self._steps[:, np.minimum(steps, taken).astype(int)]
        (far,) = np.nonzero(steps > taken)
        if len(far):
            for block in np.array_split(far, len(far) * len(y) // _VALUES_AT_ONCE + 1):
                rows = _evaluate(self._pieces, self._carriers, steps[block])
                y[:, block] = rows.view(y.dtype).T  # joins real and imaginary parts
        return y


def continued(
    solution: Solution,
    A: Any,
    f: Function | None,
    jac: Function | None,
    alpha: ArrayLike,
    h: float,
    last: int,
    *,
    tolerance: float = 1e-8,
    tick: Callable[[], None] | None = None,
) -> Continuation:
    """Continue an uncorrected solution towards step `last`, without taking a step.

    f is vectorized. `tolerance` is relative to the solution's present size. `tick` is called
    before each piece, and may raise. A smooth sequence needs about 400 steps.

    >>> from fracdash import solve
    >>> def f(t, y):
    ...     return -(y**3)
    >>> far = continued(solve(None, 1, 0.3, 1, 512, f=f), None, f, None, 0.3, 1, 10**12)
    >>> far.reach, far.values([10**12]).round(8)
    (1000000000000, array([[0.05680071]]))
    """
    with np.errstate(all="ignore"):
        problem = Problem(A, solution.y[:, 0], zero_term if f is None else f, jac, True, h)
    limits = ContinuationLimits(
        tolerance,
        _INTERACTIVE_PIECES,
        _INTERACTIVE_SCAN,
        uses_jac=jac is not None and problem.size > _FEW_COMPONENTS,
        tick=tick or (lambda: None),
    )
    return continue_steps(solution, problem, alpha, h, last, limits)


def continue_steps(
    solution: Solution,
    problem: Problem,
    alpha: ArrayLike,
    h: float,
    last: int,
    limits: ContinuationLimits,
) -> Continuation:
    """`continued`, for any `Problem` and limits. Their tolerance is that of the result."""
    carriers, taken = carriers_of(solution.schemes), len(solution.t) - 1
    steps_alone = Continuation(taken, "", solution.y, carriers)
    if last <= taken:
        return steps_alone
    if why := why_too_large(problem, carriers):
        return replace(steps_alone, why=why)
    needed = 2 * carriers.shortest_piece + 1  # for the fit and the first piece
    if taken < needed:
        return replace(steps_alone, why=f"this scheme is continued only after {needed} steps")

    y = np.ascontiguousarray(solution.y.T).view(float)  # a complex component becomes two
    size = len(solution.y)
    orders = np.broadcast_to(np.ravel(alpha), size).repeat(y.shape[1] // size)
    scheme_index = (orders[:, None] == [each.alpha for each in solution.schemes]).argmax(axis=1)

    def integrate(y: Array, last: int, fraction: float) -> tuple[EnvelopeIntegrator, int]:
        """A run at this fraction of the tolerance, and the last step that it reached."""
        rhs = EnvelopeRightHandSide(problem, carriers, scheme_index, h, y, limits.uses_jac)
        run = EnvelopeIntegrator(rhs, y, replace(limits, tolerance=fraction * limits.tolerance))
        run.run(last)
        if run.obstacle is None:
            return run, last
        return run, max(taken, math.floor(run.pieces[-1].end)) if run.pieces else taken

    with np.errstate(all="ignore"):
        if not depends_on_time(problem, solution.y[:, -1]):
            limits = replace(limits, scan=0)
        first, reach = integrate(y, last, _FIRST_RUN)
        obstacle = first.obstacle
        if reach > taken and (first.sensitive or len(first.pieces) > _MANY_PIECES):
            perturbed = y * (1 + _STEPPING_ERROR * np.cos(np.arange(y.shape[1])))
            second, second_reach = integrate(perturbed, reach, _SECOND_RUN)
            tolerance = _AGREEMENT * limits.tolerance
            agreed = _last_agreement(first.pieces, second.pieces, carriers, tolerance)
            if agreed < min(reach, second_reach):
                reach, obstacle = max(int(agreed), taken), Obstacle.ROUNDING
            elif second.obstacle is not None:
                reach, obstacle = second_reach, second.obstacle
    return Continuation(reach, obstacle or "", solution.y, carriers, first.pieces)


def zero_term(t: Any, y: Array, *args: Any) -> Array:
    """f = 0. `Problem` splits a complex problem into real parts only if it is given an f."""
    return np.zeros_like(y)


def why_too_large(problem: Problem, carriers: Carriers) -> str:
    """A clause that gives the limit on the number of components, or "" if it is kept."""
    most_real = MOST_UNKNOWNS // len(carriers.frequencies)
    most = most_real * problem.size // len(problem.y0)
    if problem.size > most:
        return f"this scheme is continued for at most {most} components"
    return ""


def depends_on_time(problem: Problem, state: Array) -> bool:
    """False if f gives a value at this state without using t."""
    y = np.ascontiguousarray(state[None]).view(float)
    try:
        return not np.isfinite(problem.slopes(np.array([UnreadableTime()]), y)).all()
    except Exception:
        return True


def _evaluate(pieces: list[EnvelopePiece], carriers: Carriers, n: Array) -> Array:
    """y_n in rows, each from the piece that holds its step."""
    starts, lengths = np.array([(piece.start, piece.length) for piece in pieces]).T
    which = np.searchsorted(starts[1:], n)
    polynomials = basis((n - starts[which]) / lengths[which])
    u = np.array([piece.u for piece in pieces])[which]
    # n: step. c: component. a: carrier. k: coefficient.
    y = np.einsum("ncak,nk,na->nc", u, polynomials, carriers.waves(n))
    return np.ascontiguousarray(y.real)


def _last_agreement(
    first: list[EnvelopePiece], second: list[EnvelopePiece], carriers: Carriers, tolerance: float
) -> float:
    """The last step up to which two runs agree; inf if they do as far as both go."""
    if not second:
        return np.inf
    agreed = 0
    for piece in first:
        n = np.floor(piece.start + piece.length * NODES[1::2])
        n = n[n <= second[-1].end + 0.5]
        if len(n):
            y, other = piece.values(carriers, n), _evaluate(second, carriers, n).T
            sizes = abs(y).max(axis=0) + TINY
            sizes = np.maximum(sizes, _ZERO_CROSSING * sizes.max())
            if not (abs(y - other) <= tolerance * sizes).all():
                return agreed
            agreed = int(n[-1])
    return np.inf
