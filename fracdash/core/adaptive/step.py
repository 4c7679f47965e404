"""One attempt at a step, and the rule by which it is accepted.

`integrator` accepts a step if it passes three tests:

1. It satisfies the collocation equations: the residual is below atol + rtol times a scale that is
   taken from the solution accepted so far (`newton`).
2. Newton's method has converged to a small fraction of the tolerance (`newton`).
3. Its estimated error is within the tolerance (`tolerance`). The estimate is the largest of
   - the truncation error: the last two Legendre coefficients of the step's polynomial;
   - the effect of a jump in fun between the start of the step and its first node;
   - the effect of a pulse or another narrow feature of fun between the nodes (`pulses`).
   It is tripled if the coefficients decay slowly, as they do on a nonsmooth step.

Each of the tests 1 to 3 has an allowance for the rounding noise that is measured in fun
(`rounding`). For the residual it is at most `ROUNDING_LIMIT` times the scale of test 1. For the
state it is at most `ROUNDING_LIMIT` times the largest size that any component has had. Wherever
rounding leaves more error than the tolerance, that is recorded for each component, and ends in a
warning or a failure (`roundoff_record`).

The first step of a segment has two exceptions, in `Integrator._take_first_step`. The rule as a
whole is our own, and the constants here were chosen by trials.
"""

from typing import NamedTuple

import numpy as np

from fracdash.core.adaptive.collocation import DEGREE, NODES, TO_SERIES, TO_START, StepEquations
from fracdash.core.adaptive.newton import NewtonSolver, Root
from fracdash.core.adaptive.pulses import PulseCheck
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.adaptive.rounding import ROUNDING_LIMIT, RoundingAllowance, RoundingNoise
from fracdash.core.adaptive.tolerance import Tolerance
from fracdash.core.checks import Array

# A step is "nonsmooth" if its error is within this factor of the coefficients of half the degree.
# Then it holds a jump or noise, and not the truncation error of a smooth function.
_LEAST_DECAY = 50
_MIDDLE_DEGREES = slice(DEGREE // 2, DEGREE // 2 + 2)
_NONSMOOTH_FACTOR = 3  # the neglected coefficients then add up to several times the last two
_NEGLIGIBLE_ERROR = 1e-3  # in tolerances: too small to hold the step back, whatever its cause
# A jump before the first node is taken to act for this fraction of the step. Its place is unknown,
# and the factor 0.3 is empirical.
_FRACTION_BEFORE_FIRST_NODE = 0.3 * NODES[0]
_NEGLIGIBLE_JUMP = 0.1  # in tolerances; it is not worth a linear solve
# Noise above this fraction of the error that Newton's method may leave is measured in every step.
_RELEVANT_NOISE = 0.1


class Attempt(NamedTuple):
    """A step whose equations are solved. It passes the third test if `error` <= 1."""

    root: Root
    series: Array  # the Legendre coefficients of the increment
    error: float  # in tolerances, with the allowance for rounding
    is_nonsmooth: bool  # see `_LEAST_DECAY`
    unresolved_start: bool  # see `Tolerance.is_start_unresolved`
    roundoff_error: Array | None  # in each component of y, where it exceeds the tolerance


class StepSolver:
    """Solves the equations of a step, and estimates its error."""

    def __init__(
        self, rhs: RhsEvaluator, alpha: Array, tolerance: Tolerance, pulses: PulseCheck
    ) -> None:
        self._size, self._tolerance, self._pulses = len(alpha), tolerance, pulses
        self.noise = RoundingNoise(rhs)
        self.newton = NewtonSolver(rhs, alpha, tolerance, self.noise)

    def attempt(self, step: StepEquations, previous_value: Array | None) -> Attempt | None:
        """None if Newton's method fails. `previous_value` is fun at the end of the last step."""
        root = self.newton.solve(step)
        if root is None:
            return None
        series = TO_SERIES.dot(root.increment)
        coefficients = np.abs(series)
        error = coefficients[-1] + coefficients[-2]
        if previous_value is not None:
            error = np.maximum(error, _error_of_early_jump(step, root, previous_value))
        error = np.maximum(error, self._pulses.error(step, root, series))

        in_tolerances = error / root.tolerance
        beyond_rounding, roundoff_error = error, None
        may_be_noise = _is_nonsmooth(error, in_tolerances, coefficients)
        if may_be_noise or root.rounding or self.noise.is_relevant:
            rounding = self._rounding_allowance(step, root)
            roundoff_error = self._roundoff_error(error, coefficients, rounding, root)
            in_tolerances = _scaled_error(error, root.tolerance, rounding.of_state)
            beyond_rounding = error - rounding.of_state

        # With the allowance, another column may be the worst.
        is_nonsmooth = _is_nonsmooth(error, in_tolerances, coefficients)
        worst = float(in_tolerances.max()) * (_NONSMOOTH_FACTOR if is_nonsmooth else 1)
        unresolved_start = not step.elapsed and self._tolerance.is_start_unresolved(
            step.state + root.increment, np.where(step.rule.resolves_start, beyond_rounding, 0)
        )
        return Attempt(root, series, worst, is_nonsmooth, unresolved_start, roundoff_error)

    def _rounding_allowance(self, step: StepEquations, root: Root) -> RoundingAllowance:
        limit = ROUNDING_LIMIT * self.newton.accepted_size
        rounding = root.rounding or self.noise.allowance(
            step, root.increment, root.derivative, root.J, root.solve, limit
        )
        relevant = _RELEVANT_NOISE * self.newton.fraction * root.tolerance
        self.noise.is_relevant = bool((rounding.of_state > relevant).any())
        return rounding

    def _roundoff_error(
        self, error: Array, coefficients: Array, rounding: RoundingAllowance, root: Root
    ) -> Array | None:
        """The error of y that is due to rounding, or that its allowance lets pass."""
        # The last two coefficients overstate the truncation error, which is that of the next two.
        # So extrapolate, with their ratio to the two before them.
        decay = np.fmin(error / (coefficients[-3] + coefficients[-4]), 1)
        roundoff_error = np.maximum(error * decay, rounding.typical_error)[: self._size]
        exceeds = roundoff_error > root.tolerance[: self._size]
        return roundoff_error * exceeds if exceeds.any() else None


def _scaled_error(error: Array, tolerance: Array, allowance: Array) -> Array:
    """error / (tolerance + allowance), made smaller still where the error is below the allowance.

    Noise does not fall with h, so it would hold the step back at any level that the controller
    takes for a truncation error. The further factor (error / allowance)² moves it below that level.
    """
    ratio_to_allowance = np.fmin(error / allowance, 1)  # 1 if there is no allowance
    return error / (tolerance + allowance) * ratio_to_allowance**2


def _error_of_early_jump(step: StepEquations, root: Root, previous_value: Array) -> Array | float:
    """The error from a jump in fun between the start of the step and its first node.

    No node sees such a jump. It shows when fun is extrapolated from the nodes back to the start,
    where it then differs from its value at the end of the last step.
    """
    jump = TO_START.dot(root.derivative) - step.h_alpha * previous_value
    defect = _FRACTION_BEFORE_FIRST_NODE * jump
    if not step.rule.above_one.size and (np.abs(defect) <= _NEGLIGIBLE_JUMP * root.tolerance).all():
        return 0.0
    response = root.solve(defect + np.zeros_like(root.derivative))
    return np.abs(step.rule.increment(response, step.h)[-1])


def _is_nonsmooth(error: Array, in_tolerances: Array, coefficients: Array) -> bool:
    """Whether the coefficients hardly fall off, in the column with the largest error."""
    worst = in_tolerances.argmax()
    if in_tolerances[worst] <= _NEGLIGIBLE_ERROR:
        return False
    return bool(_LEAST_DECAY * error[worst] > coefficients[_MIDDLE_DEGREES, worst].sum())
