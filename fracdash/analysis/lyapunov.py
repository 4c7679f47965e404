"""`lyapunov`: the largest Lyapunov exponent of a model's solution, or of a scheme's.

The solution comes first. Then a disturbance v is followed along it with the whole memory, by
`variational` for the equation and by `variational_scheme` for a scheme. `growth_rate` fits the
exponent to ln|v|. `exponent_along` does all that for a solution that is already at hand.
"""

from __future__ import annotations

import copy
import html
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from fracdash.analysis import growth_rate
from fracdash.analysis.equilibria import checked_model
from fracdash.analysis.jumps import crosses_jump
from fracdash.analysis.variational import Disturbance, along_true_solution
from fracdash.analysis.variational_scheme import along_scheme
from fracdash.core import checks
from fracdash.core.adaptive.result import TrueSolution
from fracdash.core.checks import AccuracyWarning, Array
from fracdash.core.models.model import Model
from fracdash.core.models.semilinear import SemilinearModel, real_form, real_parts
from fracdash.core.printable import printable
from fracdash.core.progress import ASKED_TO_STOP, Progress, Reporter
from fracdash.core.schemes.catalogue import MethodLike
from fracdash.core.stepping.solve import Solution
from fracdash.core.termination import Cause, Stopped

# A chaotic solution leaves the exact one at any tolerance, so a tighter one would buy nothing.
_RTOL = 1e-7
# The exponent counts as positive above this many errors, which leaves room for a poor estimate of
# the error itself.
_CLEAR_MARGIN = 1.5
_HISTORY_POINTS = 400  # enough for a plot
# Growth by this many powers of ten is reported even if it has ended, as transient chaos does, with
# the time by which this share of it was reached.
_NOTABLE_DECADES, _MOST_OF_GROWTH = 10, 0.98
_MOST_DECIMALS = 6  # a number that needs more is printed with an exponent
# The scale of a component in finite differences is at least these shares of its typical size and
# of the largest scale, so that rounding does not swamp them.
_SHARE_OF_TYPICAL, _SHARE_OF_LARGEST = 1e-2, 1e-6
# A run that ends for one of these causes is sound as far as it goes.
_CUT_SHORT = (Cause.CAPPED, Cause.STOPPED)

_JUMP_WARNING = (
    "The solution crosses a jump in the right-hand side. The variational equation leaves out what "
    "a jump does to a disturbance, so the exponent may be wrong by any amount. Smooth the jump, "
    "with tanh for instance."
)


@dataclass(frozen=True, eq=False, repr=False)
class LyapunovExponent:
    """What `lyapunov` returns. Printed, it gives the exponent and what follows from it.

    Attributes
    ----------
    exponent : float
        The rate at which a disturbance grows, per unit of time. It is NaN if the solution blows
        up or cannot be followed.
    error : float
        The half-width of an interval of at least 95% confidence. It allows for chance and for a
        drift of the estimate, but cannot foresee what the solution does after `until`.
    positive : bool
        Whether the exponent exceeds 1.5 times its error. A bounded solution is then chaotic.
    t, history : ndarray
        Times up to `until`, and the exponent as it is estimated at each of them.
    growth : ndarray
        At the same times, the natural logarithm of the factor by which the disturbance has grown.
    until : float
        How far the disturbance was followed.
    success : bool
        Whether that is the final time.
    message : str
        Where the run ended, and why.
    cause : str
        Why it ended, as for `solve_ivp`; "" after a success.
    label : str
        "the equation", or the scheme and its step.
    warnings : tuple of str
        The text of each `AccuracyWarning` about this result.

    Examples
    --------
    >>> import fracdash as fd
    >>> e = fd.lyapunov(fd.model("D y = 2*y; y(0) = 1", alpha=0.5), 50)
    >>> round(e.exponent, 3), e.positive, e.until
    (4.0, True, 50.0)
    """

    exponent: float
    error: float
    t: Array
    history: Array
    growth: Array
    until: float
    label: str
    message: str
    cause: Cause = Cause.FINISHED
    warnings: tuple[str, ...] = ()

    @property
    def success(self) -> bool:
        """Whether the disturbance was followed to the final time."""
        return not self.cause

    @property
    def positive(self) -> bool:
        """Whether the exponent is clearly above its error."""
        return self.exponent > _CLEAR_MARGIN * self.error

    def __repr__(self) -> str:
        return printable("\n".join(self._sentences()))

    def _repr_html_(self) -> str:
        first, *rest = map(html.escape, self._sentences())
        return "<p>" + "<br>".join([f"<b>{first}</b>", *rest]) + "</p>"

    def _sentences(self) -> list[str]:
        if math.isnan(self.exponent):
            return [f"No Lyapunov exponent was found for {self.label}.", self.message]
        value = _with_error(self.exponent, self.error)
        if self.positive:
            meaning = "It is positive: nearby solutions diverge exponentially."
        elif self.exponent < -_CLEAR_MARGIN * self.error:
            meaning = "It is negative: nearby solutions converge exponentially."
        else:
            meaning = "It is not clearly different from 0."
        if not self.positive and (decades := self.growth.max() / math.log(10)) > _NOTABLE_DECADES:
            when = self.t[(self.growth > _MOST_OF_GROWTH * self.growth.max()).argmax()]
            meaning += f" Yet by t = {when:.3g} a disturbance had grown 1e{decades:.0f} times."
        return [
            f"Largest Lyapunov exponent of {self.label}, up to t = {self.until:.6g}: {value}",
            meaning,
            *([self.message] if self.cause else []),
            *self.warnings,
        ]


def lyapunov(
    m: Model,
    t_end: float,
    h: float | None = None,
    method: MethodLike = "bdf2",
    progress: Progress = False,
) -> LyapunovExponent:
    """Estimate the largest Lyapunov exponent of a model's solution, with the whole memory.

    Parameters
    ----------
    m : Model
        From `fracdash.model` or `fracdash.system`.
    t_end : float
        The final time. It should cover some hundred oscillations; the error falls as
        1 / sqrt(t_end).
    h : float, optional
        With a step, the exponent is that of the scheme's solution, and not of the equation's.
    method : str or method
        The scheme, implicit or explicit. It is used only with `h`.
    progress : bool or callable
        True for a bar, or a function of (done, total) that may return False to stop.

    Returns
    -------
    LyapunovExponent
        With `exponent`, `error`, and the running estimate `history` at the times `t`. If the
        solution blows up, the exponent is NaN and `message` says when.

    Warns
    -----
    AccuracyWarning
        If the solution crosses a jump in the right-hand side, or is itself inaccurate.

    Notes
    -----
    The variational equation D^alpha v = J(t, y(t)) v is solved beside y, and a line is fitted to
    ln|v| over the second half of the time.

    Below order 1 a disturbance decays only as a power of t. So the exponent of a solution that
    settles tends to 0, and not to a negative number.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("D y = 4*y*(1 - y); y(0) = 0.1", alpha=0.2)
    >>> fd.lyapunov(m, 20).positive
    False
    >>> fd.lyapunov(m, 20, h=0.01, method="pece").positive
    True
    """
    m, t_end = checked_model(m), checks.positive("t_end", t_end)
    if h is not None:
        h, fewest = checks.positive("h", h), growth_rate.FEWEST_SAMPLES
        if checks.whole_steps(t_end, h) < fewest:
            raise checks.refusal("t_end", f"at least {fewest} steps of h = {h:g}", t_end)
    result = largest_exponent(m, t_end, h, method, progress=progress)
    for sentence in result.warnings:
        warnings.warn(sentence, AccuracyWarning, stacklevel=2)
    return result


def largest_exponent(
    model: Model,
    t_end: float,
    h: float | None = None,
    method: MethodLike = "bdf2",
    most_steps: float = math.inf,
    progress: Progress = False,
) -> LyapunovExponent:
    """`lyapunov` with a cap on the steps of each solve. It emits no warning: see `warnings`."""
    reporter = Reporter(progress, 200)  # in percent of the solution, and then of the disturbance

    def report(offset: int) -> Progress:
        def listener(done: int, total: int) -> None:
            reporter.done = offset + min(100 * done // total, 99)
            reporter.report()

        return listener

    # A linear model's disturbance does not depend on its solution, which might overflow.
    solved = _at_rest(model) if model.linear else model
    solution: TrueSolution | Solution
    try:
        if h is None:
            solution = solved.integrate(t_end, most_steps, rtol=_RTOL, progress=report(0))
        else:
            solution = solved.solve(h, min(t_end, h * most_steps), method, progress=report(0))
            if solution.success and checks.whole_steps(t_end, h) > most_steps:
                solution = replace(solution, cause=Cause.CAPPED, message=_capped(solution.t[-1]))
        result = exponent_along(solved, solution, most_steps, report(100))
        if result.success:
            reporter.done = 200
            reporter.report()
    finally:
        reporter.close()
    return result


def exponent_along(
    model: Model,
    solution: TrueSolution | Solution,
    most_steps: float = math.inf,
    progress: Progress = False,
) -> LyapunovExponent:
    """The exponent along a solution from `model.integrate` or `model.solve`. It emits no warning.

    It costs about as much as that solution did. After `most_steps`, or when `progress` returns
    False, the estimate is made from the time that has been covered.
    """
    label, end = _label(solution), float(solution.t[-1])
    if not end or (solution.cause and solution.cause not in _CUT_SHORT):
        return _no_exponent(label, end, solution.message, solution.cause)
    reporter, as_real = Reporter(progress, 100), np.asarray if model.real else real_parts
    real_model = _scaled_for_differences(real_form(model), as_real(solution.y))
    try:
        reporter.report()
    except Stopped:
        return _no_exponent(
            label, 0.0, f"Stopped at t = {end:.6g}: {ASKED_TO_STOP}.", Cause.STOPPED
        )
    if isinstance(solution, TrueSolution):
        dense, doubts = solution.sol, solution.warnings
        found = along_true_solution(
            real_model, lambda t: as_real(dense(t)), end, most_steps, reporter
        )
    else:
        count, doubts = int(min(len(solution.t), most_steps + 1)), ()
        t, y = solution.t[:count], as_real(solution.y[:, :count])
        found = along_scheme(real_model, t, y, solution.schemes, reporter)
        if count < len(solution.t) and not found.cause:
            found = found._replace(cause=Cause.CAPPED, reason="the limit on the steps was reached")
    result = _fitted(found, label)
    if not found.cause and solution.cause:
        result = replace(result, cause=solution.cause, message=solution.message)
    if not model.smooth and crosses_jump(real_model, solution.t, as_real(solution.y)):
        result = replace(result, error=math.inf, warnings=(_JUMP_WARNING,))
    return replace(result, warnings=result.warnings + doubts)


def _fitted(found: Disturbance, label: str) -> LyapunovExponent:
    t, log_size, until = found.t, found.log_size, float(found.t[-1])
    message = f"Reached t = {until:.12g}."
    if found.cause:
        message = f"The disturbance was followed to t = {until:.6g} only: {found.reason}."
    is_sound = not found.cause or found.cause in (*_CUT_SHORT, Cause.INACCURATE)
    if not is_sound or len(t) < growth_rate.FEWEST_SAMPLES:
        too_short = f"A run of {len(t) - 1} steps is too short."
        return _no_exponent(
            label, until, message if found.cause else too_short, found.cause or Cause.CAPPED
        )
    ends = np.unique(np.linspace(0, len(t) - 1, _HISTORY_POINTS + 1).astype(int))[1:]
    if log_size[-1] == -math.inf:  # the scheme maps every disturbance to exactly 0
        history, error = np.full(len(ends), -math.inf), 0.0
    else:
        log_size = np.maximum(log_size, log_size[np.isfinite(log_size)].min())
        history = growth_rate.running_rate(t, log_size, ends)
        error = growth_rate.error_of_rate(t, log_size) + found.solver_error / until
    exponent = float(history[-1])
    return LyapunovExponent(
        exponent, error, t[ends], history, log_size[ends], until, label, message, found.cause
    )


def _no_exponent(label: str, until: float, message: str, cause: Cause) -> LyapunovExponent:
    nothing = np.empty(0)
    return LyapunovExponent(
        math.nan, math.nan, nothing, nothing, nothing, until, label, message, cause
    )


def _capped(t: float) -> str:
    return f"Stopped at t = {t:.6g}: the limit on the steps was reached."


def _at_rest(model: Model) -> Model:
    """A linear model without its forcing, from y = 0: it has the same Jacobian."""
    return SemilinearModel(model.jac(1.0, model.y0), 0, model.alpha)


def _scaled_for_differences(model: Model, y: Array) -> Model:
    """A copy for its Jacobian, whose differences are no shorter than a share of its `y0`.

    A component that starts from 0 would otherwise have no scale whenever it is near 0.
    """
    typical = np.median(np.abs(y[:, y.shape[1] // 2 :]), axis=1)
    scales = np.maximum(np.abs(model.y0), _SHARE_OF_TYPICAL * typical)
    other = copy.copy(model)
    other.y0 = np.maximum(scales, _SHARE_OF_LARGEST * scales.max())
    return model if model.exact_jacobian else other


def _label(solution: TrueSolution | Solution) -> str:
    if isinstance(solution, TrueSolution):
        return "the equation"
    step = f" with h = {solution.t[1]:g}" if len(solution.t) > 1 else ""
    return solution.schemes[0].label + step


def _with_error(value: float, error: float) -> str:
    """Both numbers, to the first or second digit of the error."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:.3g} ± {error:.3g}"
    decimals = -math.floor(math.log10(error / 3))
    if decimals > _MOST_DECIMALS or error > 10**_MOST_DECIMALS:
        return f"{value:.{_MOST_DECIMALS}g} ± {error:.1g}"
    places = max(decimals, 0)
    return f"{round(value, decimals) + 0.0:.{places}f} ± {round(error, decimals):.{places}f}"
