"""`solve_ivp`: the true solution of D^alpha y = fun(t, y), to a tolerance."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive import arguments
from fracdash.core.adaptive.integrator import PROGRESS_TOTAL, Integrator
from fracdash.core.adaptive.pulses import EventFunctions
from fracdash.core.adaptive.result import DenseOutput, TrueSolution
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.adaptive.tolerance import Tolerance
from fracdash.core.checks import AccuracyWarning
from fracdash.core.decay import column_norms
from fracdash.core.problem import Function, Problem, warn_of_slopes_in_y0
from fracdash.core.progress import Progress, Reporter
from fracdash.core.termination import Cause, Stopped

_FIRST_CALL = 1e-9  # fun is first tried at this fraction of the span, as it may be singular at t0
_ENDED_FROM_OUTSIDE = Cause.CAPPED, Cause.STOPPED


def solve_ivp(
    fun: Function,
    t_span: ArrayLike,
    y0: ArrayLike,
    alpha: ArrayLike,
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-8,
    atol: ArrayLike | None = None,
    jac: Any = None,
    args: tuple[Any, ...] = (),
    vectorized: bool = False,
    dy0: ArrayLike | None = None,
    breaks: ArrayLike = (),
    max_step: float = math.inf,
    progress: Progress = False,
) -> TrueSolution:
    """Solve the Caputo equation D^alpha y = fun(t, y), y(t0) = y0, to a tolerance.

    Parameters
    ----------
    fun : callable
        ``fun(t, y, *args)``, real or complex, stiff or not. It is also called at trial points
        and out of time order, and must give the same value each time.
    t_span : float or (float, float)
        (t0, T), or T alone for t0 = 0. The memory starts at t0.
    y0 : float or array of shape (d,)
        The initial value.
    alpha : float or array of shape (d,)
        The order, 0 < alpha < 2, or one order for each component.
    t_eval : array, optional
        Increasing times to return. By default there are enough for a smooth plot.
    rtol, atol : float, optional
        Each component's error is kept near atol + rtol |y|, with |y| its present size (or, just
        after a start from 0, a size that it soon reaches). By default there is no `atol`, so a
        tiny tail keeps its digits. It may be given for each component.
    jac : callable or matrix, optional
        ``jac(t, y, *args)``, the Jacobian of `fun`, dense or sparse; or that matrix, if it is
        constant. Without it, finite differences are used.
    args : tuple, optional
        Further arguments of `fun` and `jac`.
    vectorized : bool, optional
        Whether `fun` takes t of shape (k,) and y of shape (d, k), and returns shape (d, k).
    dy0 : float or array of shape (d,), optional
        y'(t0), zero by default. It is used where alpha > 1.
    breaks : array, optional
        Times at which `fun` jumps or bends, or near which it has a pulse. See the notes.
    max_step : float, optional
        The longest step.
    progress : bool or callable, optional
        True for a bar, or a function of (done, total) that may return False to stop.

    Returns
    -------
    TrueSolution
        It has `t`, `y`, `norm`, `success` and `message`, and ``sol(t)`` for any time. A solve that
        cannot go on gives ``success=False``, the reason in `cause` and `message`, and the part
        before it.

    Warns
    -----
    AccuracyWarning
        If rounding inside `fun` kept the solution from `rtol`. It gives the accuracy reached.

    Notes
    -----
    `fun` is seen only where it is called, and the steps of a settling solution grow as t does.
    So a pulse that lasts less than about a tenth of the time at which it comes can be missed,
    without a warning, whether it is sharp or smooth. Give the time of its peak or of its ends in
    `breaks`, or set `max_step`. A typed model, from `fracdash.model`, finds its own pulses.

    The method is collocation of degree 16 at the Radau nodes, with adaptive steps, and with a
    sum-of-exponentials approximation of the kernel for the history.

    Examples
    --------
    >>> import fracdash as fd
    >>> sol = fd.solve_ivp(lambda t, y: -y, 1e12, 1, alpha=0.5)
    >>> print(f"{sol.sol(1)[0]:.8f} {sol.y[0, -1]:.7e}")
    0.42758358 5.6418958e-07
    >>> fd.solve_ivp(lambda t, y: y**2, 1, 1, alpha=0.3).message[:24]
    'Stopped at t = 0.0220329'
    """
    solution = integrate(
        fun, t_span, y0, alpha, t_eval, rtol, atol, jac,
        args, vectorized, dy0, breaks, max_step, progress,
    )  # fmt: skip
    warn_of_slopes_in_y0(y0, solution.alpha, dy0, stacklevel=2)
    for sentence in solution.warnings:
        warnings.warn(sentence, AccuracyWarning, stacklevel=2)
    return solution


# Overflow and NaN, at trial points too, are found by looking at the values.
@np.errstate(all="ignore")
def integrate(
    fun: Function,
    t_span: ArrayLike,
    y0: ArrayLike,
    alpha: ArrayLike,
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-8,
    atol: ArrayLike | None = None,
    jac: Any = None,
    args: tuple[Any, ...] = (),
    vectorized: bool = False,
    dy0: ArrayLike | None = None,
    breaks: ArrayLike = (),
    max_step: float = math.inf,
    progress: Progress = False,
    most_steps: float = math.inf,
    vectorized_jac: bool = False,
    events: EventFunctions | None = None,
) -> TrueSolution:
    """`solve_ivp` for use inside the package. It emits no warning: see the result's `warnings`.

    most_steps: the solve is stopped after this many attempted steps.
    vectorized_jac: `jac` takes columns, as a vectorized fun does, and returns shape (k, d, d).
    events: the event functions by which pulses in the forcing are found; see `pulses`.
    """
    if not callable(fun):
        raise checks.refusal("fun", "a function of (t, y)", fun)
    span = t0, t_end = arguments.span(t_span)
    times = None if t_eval is None else arguments.output_times(t_eval, t0, t_end)
    ends = arguments.segment_ends(breaks, t0, t_end)
    rtol = arguments.relative_tolerance(rtol)
    max_step = arguments.longest_step(max_step, t_end - t0)
    vectorized, jac = checks.flag("vectorized", vectorized), arguments.jacobian_function(jac)
    velocity = checks.numbers("dy0", 0 if dy0 is None else dy0)
    y0 = checks.numbers("y0", y0) + 0 * velocity.sum()  # complex if either is
    reporter = Reporter(progress, PROGRESS_TOTAL)
    problem = Problem(None, y0, fun, jac, vectorized, _FIRST_CALL * (t_end - t0), args, t0, "fun")
    orders = checks.orders(alpha, problem.size)
    atol = arguments.absolute_tolerances(atol, problem.size)
    velocity = checks.per_component("dy0", 0 if dy0 is None else dy0, problem.size)

    # The solver is real: a complex component becomes two.
    real_orders = orders
    if problem.split:
        real_orders, atol = orders.repeat(2), atol.repeat(2)
        velocity = velocity.astype(complex).view(float)
    above_one = np.flatnonzero(real_orders > 1)
    integrator = Integrator(
        RhsEvaluator(problem, vectorized_jac),
        real_orders,
        np.append(problem.y0, velocity[above_one]),
        span,
        Tolerance(rtol, atol, above_one, problem.split),
        reporter,
        max_step,
        most_steps,
        events,
    )
    cause, message = _run(integrator, ends, reporter)
    warning_texts = _warnings(integrator, rtol, cause)

    dense = DenseOutput(integrator.steps, t0, integrator.reached, problem.y0, problem.split)
    if times is None:
        times = dense.smooth_times()
    elif cause:
        times = times[times <= integrator.reached]
    y = dense(times)
    return TrueSolution(
        times,
        y,
        column_norms(y),
        success=not cause,
        message=" ".join([message, *warning_texts]),
        sol=dense,
        alpha=orders.copy(),  # writable, as the other arrays are
        cause=cause,
        steps=len(integrator.steps),
        warnings=warning_texts,
    )


def _run(integrator: Integrator, ends: list[float], reporter: Reporter) -> tuple[Cause, str]:
    """Integrate up to each of the `ends` in turn. Returns why that ended, and a message."""
    try:
        reporter.report()
        try:
            for end in ends:
                integrator.run_to(end)
        except Stopped as stop:
            if stop.cause in _ENDED_FROM_OUTSIDE:
                integrator.check_roundoff()
            raise
        integrator.check_roundoff()
        reporter.done = PROGRESS_TOTAL
        reporter.report()
    except Stopped as stop:
        return stop.cause, f"Stopped at t = {integrator.reached:.12g}: {stop}."
    finally:
        reporter.close()
    return Cause.FINISHED, f"Reached t = {ends[-1]:.12g}."


def _warnings(integrator: Integrator, rtol: float, cause: Cause) -> tuple[str, ...]:
    sentences = []
    # Next to a singularity or a stall, rounding is large as a matter of course.
    ended_well = not cause or cause in _ENDED_FROM_OUTSIDE
    if ended_well and (on_rounding := integrator.roundoff.warning(integrator.steps, rtol)):
        sentences.append(on_rounding)
    if (until := integrator.pulses_checked_until) < math.inf:
        sentences.append(
            f"The forcing was checked for pulses up to t = {until:.4g} only. There it oscillates "
            "many times in a step, which a shorter max_step avoids, or has a pulse too narrow for "
            "the floats in t."
        )
    return tuple(sentences)
