"""Whether a scheme's solution ends as the equation's does."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fracdash.analysis.classification import Equilibrium
from fracdash.analysis.context import attracts
from fracdash.analysis.forcing import Dependence, Forcing
from fracdash.analysis.outcome import Evidence, Kind, Outcome, Trend
from fracdash.analysis.trajectory import Trajectory
from fracdash.core.adaptive.result import TrueSolution
from fracdash.core.checks import Array
from fracdash.core.schemes.method import Scheme

# A scheme that breaks down within this share of the time of a blow-up has found it. So has one
# within this many steps, which an explicit scheme needs to overflow.
_BLOW_UP_WINDOW, _STEPS_TO_OVERFLOW = 0.25, 10
# An oscillation is not chaotic if its exponent, plus this many errors, is below this share of the
# exponent of the solution that is.
_ERRORS, _CALMER = 2, 0.5
# On a line of equilibria a scheme's limit carries its error, so it may be off by this share of
# the solution's range.
_SAME_LIMIT = 0.05
# Two oscillations have the same amplitude if theirs differ by less than this factor.
_SAME_AMPLITUDE = 1.25
# A scheme has had time to settle if it ran this many times as long as the true solution needed.
_TIME_TO_SETTLE = 4
# The error is measured at the first steps, where it is often greatest, and at so many others.
_FIRST_STEPS, _ERROR_SAMPLES = 20, 500
# A component whose range is below this share of the greatest is not scaled up any further.
_NEGLIGIBLE_COMPONENT = 1e-6


@dataclass(frozen=True)
class SchemeResult:
    """A scheme's run up to the final time, and how it compares with the true solution.

    judged: the run on which the outcome rests, which may be a longer one.
    agrees: whether it ends as the true solution does, with nothing disputed; None if not known.
    disputed: an equilibrium at which one of the two settles, and which is unstable for the other.
    error: the greatest error up to the final time, as a share of the solution's range.
    sensitive: it ends elsewhere, but only as a slightly different start would.
    """

    scheme: Scheme
    h: float
    trajectory: Trajectory
    outcome: Outcome
    judged: Trajectory
    agrees: bool | None = None
    disputed: Equilibrium | None = None
    error: float | None = None
    sensitive: bool = False


def compared(
    result: SchemeResult, true: Outcome, truth: Trajectory, forcing: Forcing
) -> SchemeResult:
    """`result`, with its comparison filled in."""
    computed, scheme = result.outcome, result.scheme
    if true.kind is Kind.GROWS and computed.trend in (Trend.RISING, Trend.AMPLIFIED):
        # A scheme cannot be followed as far, but it rises where the equation is known to.
        computed = replace(computed, kind=Kind.GROWS, trend=Trend.NONE)
    disputed = _disputed(true, computed, scheme, result.h)
    agrees = _same_ending(true, computed, result.h, ranges_of(truth.offset))
    if agrees is False and _may_have_missed_a_pulse(result, true, forcing):
        agrees = None
    if disputed or not (scheme.caputo or scheme.alpha == 1):
        agrees = False
    error = _greatest_error(truth, result.trajectory)
    return replace(result, outcome=computed, agrees=agrees, disputed=disputed, error=error)


def same_limit(first: Outcome, second: Outcome, ranges: Array) -> bool:
    """Whether two solutions that settle do so at the same state."""
    assert first.limit is not None and second.limit is not None
    points = first.equilibrium, second.equilibrium
    if all(point and point.isolated for point in points):
        return points[0] is points[1] or bool(np.allclose(first.limit, second.limit, 1e-6, 0))
    return bool((np.abs(first.limit - second.limit) <= _SAME_LIMIT * ranges).all())


def amplitude_ratio(true: Outcome, computed: Outcome) -> float | None:
    """The scheme's amplitude over the true one, if both oscillate and the two clearly differ."""
    if true.late_ranges is None or computed.late_ranges is None:
        return None
    widest = true.late_ranges.argmax()
    ratio = float(computed.late_ranges[widest] / true.late_ranges[widest])
    return None if 1 / _SAME_AMPLITUDE < ratio < _SAME_AMPLITUDE else ratio


def ranges_of(values: Array) -> Array:
    ranges = np.ptp(values, axis=1)
    return np.maximum(ranges, _NEGLIGIBLE_COMPONENT * ranges.max())


def _may_have_missed_a_pulse(result: SchemeResult, true: Outcome, forcing: Forcing) -> bool:
    """Whether our own way of running the scheme may have kept some of the forcing from it.

    Continuation takes long strides, and a cap may end the run before the forcing acts.
    """
    computed = result.outcome
    if forcing.dependence is Dependence.NONE or computed.ends_early:
        return False
    is_observed = computed.evidence is Evidence.OBSERVATION
    return is_observed and (result.judged.continued or computed.until < true.arrival)


def _disputed(true: Outcome, computed: Outcome, scheme: Scheme, h: float) -> Equilibrium | None:
    for outcome, other_scheme in (true, scheme), (computed, None):
        point = outcome.equilibrium
        is_limit = outcome.kind is Kind.SETTLES and outcome.evidence is not Evidence.START
        if point and is_limit and attracts(point, outcome.subspace, other_scheme, h) is False:
            return point
    return None


def _same_ending(true: Outcome, computed: Outcome, h: float, ranges: Array) -> bool | None:
    breaks_down = computed.trend is Trend.BREAKS_DOWN
    if true.kind is Kind.UNDECIDED:
        # The scheme fails where the true solution is seen to go on, and not to be running away.
        is_calm = true.trend in (Trend.NONE, Trend.DAMPED, Trend.OSCILLATING)
        return False if computed.ends_early and is_calm and true.until > computed.until else None
    if true.kind is Kind.BLOWS_UP:
        if computed.ends_early:
            window = max(_BLOW_UP_WINDOW * true.until, _STEPS_TO_OVERFLOW * h)
            return abs(computed.until - true.until) <= window
        return False if computed.until > (1 + _BLOW_UP_WINDOW) * true.until else None
    if breaks_down:
        return None if true.kind is Kind.GROWS else False
    if computed.kind is Kind.UNDECIDED:
        return None
    if true.kind is Kind.SETTLES and computed.kind is Kind.SETTLES:
        return same_limit(true, computed, ranges)
    if true.kind is Kind.SETTLES and computed.keeps_moving:
        return False if computed.until > _TIME_TO_SETTLE * true.arrival else None
    if true.keeps_moving and computed.keeps_moving and true.kind is not computed.kind:
        chaotic, other = (true, computed) if true.kind is Kind.CHAOTIC else (computed, true)
        return False if _is_clearly_calmer(other, chaotic) else None
    return true.kind is computed.kind


def _is_clearly_calmer(outcome: Outcome, chaotic: Outcome) -> bool:
    """Whether an oscillation is known not to be chaotic, and not merely not known to be."""
    if not outcome.irregular:
        return True
    if outcome.exponent is None or chaotic.exponent is None:
        return False
    return outcome.exponent + _ERRORS * outcome.exponent_error < _CALMER * chaotic.exponent


def _greatest_error(truth: Trajectory, trajectory: Trajectory) -> float | None:
    (shared,) = np.nonzero(trajectory.t <= truth.end)
    if len(shared) < 2 or not isinstance(truth.solution, TrueSolution):
        return None
    shared = np.union1d(shared[:_FIRST_STEPS], shared[:: len(shared) // _ERROR_SAMPLES + 1])
    with np.errstate(all="ignore"):
        true = truth.solution.sol(trajectory.t[shared])
        errors = np.abs(trajectory.about(truth.centre)[:, shared] - true).max(axis=1)
        error = float((errors / ranges_of(true)).max())
    return error if np.isfinite(error) else None
