"""`solve`: a scheme for D^alpha y = A y + f(t, y) on a uniform grid, and its `Solution`.

This module checks the arguments and assembles the result. `history` holds the sums over past
steps, `steppers` advances the implicit schemes, and `explicit` advances the explicit ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.components import NamedComponents
from fracdash.core.decay import column_norms
from fracdash.core.problem import Function, Problem, warn_of_slopes_in_y0
from fracdash.core.progress import Progress, Reporter
from fracdash.core.schemes.catalogue import MethodLike, scheme
from fracdash.core.schemes.method import Scheme
from fracdash.core.stepping.explicit import ExplicitHistory, Slope, march_explicit
from fracdash.core.stepping.history import (
    BlockHistory,
    Group,
    ImplicitHistory,
    block_length,
    overflow,
)
from fracdash.core.stepping.starting_weights import StartingWeights, exponents
from fracdash.core.stepping.steppers import advance, march
from fracdash.core.termination import Cause, Stopped

# The memory that a run needs for each step, beside its copies of y: the times, the norms and the
# FFTs' work arrays; each order's weights, for each stage; and each order's starting terms.
_BYTES_PER_STEP, _BYTES_PER_ORDER, _BYTES_PER_POWER = 48, 24, 32
_IMPLICIT_COPIES, _EXPLICIT_COPIES = 2, 5  # of y
_SAME_TIME = 2e-12  # relative; a last time this close to t_end is t_end, but for rounding


@dataclass(frozen=True, eq=False)
class Solution(NamedComponents):
    """What `solve` returns. After a failure it holds the good steps only.

    `sol[name]` is one component, and `sol.to_csv()` is the whole solution as text.

    Attributes
    ----------
    t : ndarray, shape (N + 1,)
        The times t_n = n h.
    y : ndarray, shape (d, N + 1)
        The values y_n, real or complex.
    norm : ndarray, shape (N + 1,)
        The Euclidean norm of each y_n.
    success : bool
        Whether the run reached its last step.
    message : str
        Where the run ended, and why.
    schemes : tuple of Scheme
        One scheme for each distinct order.
    cause : str
        Why the run ended, such as "overflow", for a program to test. It is "" after a success.
    names, helpers : tuple of str
        If a model made the solution: the names of the components, and those that the model added.

    Examples
    --------
    >>> import fracdash as fd
    >>> sol = fd.solve(-1, [3, 4], alpha=0.5, h=0.1, t_end=1)
    >>> sol.y.shape, float(sol.norm[0]), sol.message
    ((2, 11), 5.0, 'Reached t = 1.')
    """

    t: Array = field(repr=False)
    y: Array = field(repr=False)
    norm: Array = field(repr=False)
    success: bool
    message: str
    schemes: tuple[Scheme, ...]
    cause: Cause = field(default=Cause.FINISHED, repr=False)
    names: tuple[str, ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Users' stored pickles may lack a cause.
        unnamed = Cause.FINISHED if state["success"] else Cause.STALLED
        self.__dict__.update({"cause": unnamed} | state)


def solve(
    A: Any,
    y0: ArrayLike,
    alpha: ArrayLike = 0.5,
    h: float = 0.1,
    t_end: float = 500,
    method: MethodLike = "bdf2",
    f: Function | None = None,
    jac: Function | None = None,
    vectorized: bool = False,
    corrected: bool = False,
    progress: Progress = False,
    args: tuple[Any, ...] = (),
    dy0: ArrayLike | None = None,
) -> Solution:
    """Solve the Caputo equation D^alpha y = A y + f(t, y) by a scheme with a fixed step.

    Parameters
    ----------
    A : number, array_like, sparse matrix or None
        The linear part, real or complex. A number stands for that multiple of the identity.
    y0 : number or array_like, shape (d,)
        The initial value y(0).
    alpha : float or array_like, shape (d,)
        The order, or one order for each component: 0 < alpha <= 1 for an implicit method, and
        0 < alpha < 2 for an explicit one.
    h : float
        The step. The times are t_n = n h.
    t_end : float
        The last time. If it is no multiple of h, the run ends at the last step before it.
    method : str, Method or Scheme
        A name in `METHODS` or `EXPLICIT_METHODS`, or the result of `multistep`.
    f : callable, optional
        f(t, y), with y of shape (d,). It is also called at trial points, and out of time order.
    jac : callable, optional
        jac(t, y), the Jacobian of f alone, dense or sparse. Without it, an implicit method uses
        finite differences. An explicit method needs neither.
    vectorized : bool
        Whether f takes t of shape (k,) and y of shape (d, k), and returns shape (d, k). That makes
        an implicit method faster, and an explicit one slower.
    corrected : bool
        Whether to add starting weights, which give an implicit scheme its full order although the
        solution behaves as t^alpha at 0.
    progress : bool or callable
        True for a progress bar, or a function of (done, total) that may return False to stop.
    args : tuple
        Further arguments of f and jac, which are called as f(t, y, *args).
    dy0 : number or array_like, shape (d,), optional
        The initial slope y'(0), zero by default. It is used for the components with alpha > 1.

    Returns
    -------
    Solution
        With `t`, `y`, `norm`, `success`, `message` and `schemes`. After overflow or a step that
        fails, `success` is False, `message` gives the cause and the time, and the arrays hold the
        steps before it.

    Raises
    ------
    ValueError
        For a bad argument, which the message names.

    Warns
    -----
    AccuracyWarning
        If starting weights lose digits, or make the solution less accurate.
    UserWarning
        If alpha > 1 and y0 has the shape (1, 2) of FDE12's row [y(0), y'(0)], without `dy0`.

    See Also
    --------
    solve_ivp : The solution of the equation itself, to a tolerance.
    linear_stability : Whether a scheme is stable at a given step.

    Notes
    -----
    N steps cost O(N log² N), and use the whole history.

    Examples
    --------
    >>> import fracdash as fd
    >>> sol = fd.solve(-1, 1, alpha=0.5, h=0.01, t_end=1)
    >>> sol.y.shape, float(sol.y[0, -1].round(3))
    ((1, 101), 0.428)

    A solution that blows up:

    >>> fd.solve(None, 1, alpha=1, h=0.01, t_end=2, f=lambda t, y: y**2).success
    False

    The predictor-corrector, above order 1:

    >>> sol = fd.solve(-1, 0, alpha=1.5, h=0.01, t_end=1, method="pece", dy0=1)
    >>> float(sol.y[0, -1].round(4)), round(float(fd.mittag_leffler(-1, 1.5, 2)), 4)
    (0.7375, 0.7375)
    """
    h, t_end = checks.positive("h", h), checks.positive("t_end", t_end)
    vectorized = checks.flag("vectorized", vectorized)
    corrected = checks.flag("corrected", corrected)
    velocity = checks.numbers("dy0", 0 if dy0 is None else dy0)
    if np.iscomplexobj(velocity):
        y0 = checks.numbers("y0", y0).astype(complex)
    # Overflow and NaN, at trial points too, are found by looking at the values.
    with np.errstate(all="ignore"):
        problem = Problem(A, y0, f, jac, vectorized, h, args)
        velocity = _like_y0(velocity, problem)
        groups = _groups(method, alpha, problem)
        schemes = tuple(each for each, _ in groups)
        warn_of_slopes_in_y0(y0, np.array([each.alpha for each in schemes]), dy0, stacklevel=2)
        gammas = exponents(schemes) if corrected else np.empty(0)
        t = _times(h, t_end, _bytes_per_step(problem, schemes, len(gammas)))
        steps, block = len(t) - 1, block_length(len(problem.y0))
        reporter = Reporter(progress, steps)
        problem.tick = reporter.tick
        correction = StartingWeights(groups, gammas[:steps]) if len(gammas) else None
        history: ImplicitHistory | ExplicitHistory
        if schemes[0].explicit:
            history = ExplicitHistory(groups, problem.y0, velocity, h, steps, block)
        else:
            history = ImplicitHistory(groups, problem.y0, h, steps, block)
        failure = None
        try:
            reporter.report()
            if isinstance(history, ExplicitHistory):
                march_explicit(Slope(problem, f, args, vectorized), history, t, reporter)
            else:
                if correction:
                    first = correction.start(problem, history, h, t, reporter)
                    advance(problem, history, t, first, reporter)
                march(problem, history, t, reporter)
        except Stopped as stop:
            failure = stop
        finally:
            reporter.close()
    if correction:
        correction.warn(history.y[: history.done + 1])
    return _solution(t, history, problem, schemes, failure)


def _solution(
    t: Array,
    history: BlockHistory,
    problem: Problem,
    schemes: tuple[Scheme, ...],
    failure: Stopped | None,
) -> Solution:
    """The result of a run. A step whose norm overflows does not count as a good one."""
    y = history.y[: history.done + 1]
    y = (y.view(complex) if problem.split else y).T
    norm = column_norms(y)
    good = len(norm)
    if np.isinf(norm[1:]).any():
        good = 1 + int(np.isinf(norm[1:]).argmax())
        failure = overflow()
    if failure is None:
        return Solution(t, y, norm, True, f"Reached t = {t[-1]:.12g}.", schemes)
    message = f"Stopped at t = {t[good]:.12g}: {failure}."
    t, y, norm = t[:good].copy(), y[:, :good].copy(), norm[:good]
    return Solution(t, y, norm, False, message, schemes, failure.cause)


def _like_y0(dy0: Array, problem: Problem) -> Array:
    """The initial slope in the form that the solver's y has."""
    if dy0.size != 1 and dy0.squeeze().shape != (problem.size,):
        raise checks.wrong_count("dy0", dy0.tolist(), problem.size)
    each = np.broadcast_to(dy0.ravel(), problem.size)
    return each.astype(complex).view(float) if problem.split else each


def _bytes_per_step(problem: Problem, schemes: tuple[Scheme, ...], powers: int) -> int:
    copies, stages = (_EXPLICIT_COPIES, 2) if schemes[0].explicit else (_IMPLICIT_COPIES, 1)
    for_each_order = stages * _BYTES_PER_ORDER + powers * _BYTES_PER_POWER
    return copies * problem.y0.nbytes + _BYTES_PER_STEP + len(schemes) * for_each_order


def _groups(method: MethodLike, alpha: Any, problem: Problem) -> list[Group]:
    """Each distinct order's scheme, with its components."""
    if not isinstance(alpha, list | tuple) and np.ndim(alpha) == 0:
        return [(scheme(method, alpha), slice(None))]
    orders = checks.numbers("alpha", alpha)
    if orders.shape not in ((1,), (problem.size,)):
        raise checks.wrong_count("alpha", alpha, problem.size)
    distinct = list(dict.fromkeys(orders.tolist()))
    if len(distinct) == 1:
        return [(scheme(method, distinct[0]), slice(None))]
    orders = orders.repeat(2 if problem.split else 1)
    return [(scheme(method, each), np.flatnonzero(orders == each)) for each in distinct]


def _times(h: float, t_end: float, bytes_per_step: int) -> Array:
    steps = checks.whole_steps(t_end, h)
    if steps < 1:
        raise checks.refusal("t_end", f"at least one step, h = {h:g}", t_end)
    checks.fits_in_memory(f"t_end / h = {steps:.3g} steps", float(steps) * bytes_per_step)
    t = np.arange(steps + 1.0) * h
    if math.isclose(t[-1], t_end, rel_tol=_SAME_TIME):
        t[-1] = t_end
    return t
