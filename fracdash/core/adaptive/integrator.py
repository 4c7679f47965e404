"""The loop over steps: where it restarts, and when it gives up.

Time is cut into segments. One begins at t0, at each break, and wherever the steps have become too
short to add to the time since the last beginning, as they do at a jump in fun or in an ignition.
A time is held as the segment's origin and the time elapsed since. So after a restart the steps can
shrink by another fifteen decades, even below the spacing of floats at t. This is our own.
"""

import math

import numpy as np

from fracdash.core.adaptive import singularity
from fracdash.core.adaptive.collocation import CollocationRule, StepEquations, rules
from fracdash.core.adaptive.history import KernelModes, tabulated_length
from fracdash.core.adaptive.pulses import EventFunctions, PulseCheck, has_pulse_in_gap
from fracdash.core.adaptive.result import StepPolynomial
from fracdash.core.adaptive.right_hand_side import RhsEvaluator
from fracdash.core.adaptive.roundoff_record import RoundoffRecord, too_inaccurate
from fracdash.core.adaptive.stall import StallDetector
from fracdash.core.adaptive.step import Attempt, StepSolver
from fracdash.core.adaptive.step_size import StepSizeController, initial_time_scale, second_step
from fracdash.core.adaptive.tolerance import Tolerance
from fracdash.core.checks import Array
from fracdash.core.progress import Reporter
from fracdash.core.termination import Cause, Stopped

PROGRESS_TOTAL = 1000  # progress is reported in thousandths, as the number of steps is unknown

_SHORTEST_STEP = 1e-285  # leaves room below it for the nodes and the rates of the modes
# A step shorter than this fraction of the elapsed time is lost in rounding, so the segment ends.
_RESOLUTION = 2e-15
# The jump that ended a segment lies within this many such steps. The next segment calls fun only
# beyond them, so that it does not meet the same jump again.
_JUMP_MARGIN = 20
# On a step of fewer units in the last place of t, the rounding of t could hide a pole of fun.
_POLE_CHECK_ULPS = 1e5
# Restarts without an advance of t could go on for ever. They are allowed only while a component
# changes by this fraction of its peak, and no more often than the range of floats can need.
_LEAST_MOTION = 1e-3
_MOST_RESTARTS_AT_ONE_TIME = 25
_LARGEST_STATE = 1e300  # a larger one counts as an overflow
# After growth by this factor, NaN from fun is taken for an overflow, and divergence for a blow-up.
_ENORMOUS_GROWTH = 1e100

# These two avoid a tiny last step in a segment. A step is lengthened by up to the first factor to
# reach the end. Otherwise it is at most about the time left divided by the second.
_STRETCH = 1.1
_LEAST_STEPS_TO_END = 1.8
_LEAST_FIRST_STEP_FACTOR = 1e-30  # limits the shortening of a rejected first step
# If the first step's rule has a power below this, y can change much within `_SHORTEST_STEP`. That
# step is then accepted whatever its error estimate, provided that its increment is below
# _BOUNDED_GROWTH |state| + _SIZE_OF_ZERO, which rules out a blow-up within it.
_TINY_POWER, _BOUNDED_GROWTH, _SIZE_OF_ZERO = 0.05, 10, 1e-100
# If Newton's method fails after this many rejections in a row, noise may have spoilt the Jacobian.
_REJECTIONS_BEFORE_NOISE_CHECK = 2

_BLOW_UP = Cause.BLOW_UP, "the solution blows up"
_IGNITION = (
    Cause.IGNITION,
    "the solution ignites, and grows too fast to be followed (it may level off: no singularity "
    "was shown)",
)
_OVERFLOW = Cause.OVERFLOW, "the solution overflowed"
_STALLED = (
    Cause.STALLED,
    "no step can be taken (the solution may slide along a jump in fun, which smoothing avoids, or "
    "meet a pole of fun, or a given jac is wrong)",
)


class Integrator:
    """Advances the solution.

    steps: the accepted steps.
    reached: the time at the end of the last one.
    roundoff: the errors that are due to rounding.
    pulses_checked_until: from this time on, a typed model's forcing changed too fast to be checked.
    """

    def __init__(
        self,
        rhs: RhsEvaluator,
        alpha: Array,
        state: Array,
        span: tuple[float, float],
        tolerance: Tolerance,
        reporter: Reporter,
        max_step: float,
        most_steps: float,
        events: EventFunctions | None,
    ) -> None:
        self._rhs, self._alpha, self._size, self._span = rhs, alpha, len(alpha), span
        self._tolerance, self._reporter = tolerance, reporter
        self._max_step, self._most_steps = max_step, most_steps
        self._pulses, self._has_events = PulseCheck(rhs, events), events is not None
        self._solver = StepSolver(rhs, alpha, tolerance, self._pulses)
        self._first_rule, self._regular_rule = rules(tuple(alpha.tolist()))
        self._modes = KernelModes(alpha, state, span[1] - span[0])
        self._initial_state = self._state = state
        self._previous_value: Array | None = None  # of fun, at the end of the last step
        self._attempts = 0
        self.steps: list[StepPolynomial] = []
        self.reached = span[0]
        self.roundoff = RoundoffRecord(self._size)
        self.pulses_checked_until = math.inf

    @property
    def _y(self) -> Array:
        return self._state[: self._size]

    def run_to(self, end: float) -> None:
        """Go on to a break, or to the last time. Raises `Stopped` if that cannot be done."""
        self._stall_detector = StallDetector(self.reached, self._span[1], self._y)
        margin, restarts_at_one_time = 0.0, 0
        while True:
            self._rhs.begin_segment(self.reached, end, margin)
            if self._has_events and margin and has_pulse_in_gap(self._rhs, self._y):
                self.pulses_checked_until = min(self.pulses_checked_until, self.reached)
            y_at_origin = self._y
            elapsed = self._run_segment(end)
            if self.reached >= end:
                return
            self._stop_at_blow_up()
            has_advanced = self.reached > self._rhs.earliest
            has_moved = (np.abs(self._y - y_at_origin) > _LEAST_MOTION * self._rhs.peak).any()
            restarts_at_one_time = 0 if has_advanced else restarts_at_one_time + 1
            if restarts_at_one_time > (_MOST_RESTARTS_AT_ONE_TIME if has_moved else 0):
                raise self._failure()
            margin = _JUMP_MARGIN * _RESOLUTION * elapsed

    def check_roundoff(self) -> None:
        """Raise `Stopped` if rounding errors have grown too large, and drop the steps affected."""
        first = self.roundoff.first_inaccurate_step(float(self._rhs.peak.max()))
        if first is not None:
            self.reached = self.steps[first].origin + self.steps[first].offset
            del self.steps[first:]
            raise too_inaccurate()

    def _run_segment(self, end: float) -> float:
        """Step to `end`, or until the steps are too short. Returns the time elapsed."""
        origin, controller = self._rhs.origin, StepSizeController()
        elapsed = self._take_first_step(end - origin)
        h = second_step(elapsed, self._tolerance.rtol)
        while elapsed < end - origin:
            self.reached = min(origin + elapsed, end)
            if self._rhs.peak.max() > _LARGEST_STATE:
                raise self._failure()
            if h < max(_RESOLUTION * elapsed, _SHORTEST_STEP):
                return elapsed
            if 1 < h / math.ulp(self.reached) < _POLE_CHECK_ULPS:
                self._stop_at_pole_in_time(h)
            time_left = end - origin - elapsed
            h = self._admissible_length(h, time_left)
            step, attempt = self._attempt(self._regular_rule, elapsed, h, controller.rejections)
            if attempt and attempt.error <= 1:
                self._accept(step, attempt)
                if h == time_left:
                    break
                next_h = controller.after_acceptance(h, attempt, elapsed)
                elapsed, h = elapsed + h, next_h
            else:
                h = controller.after_rejection(h, attempt)
        self.reached = end
        return end - origin

    def _take_first_step(self, time_left: float) -> float:
        """Take the first step of a segment, and return its length.

        The rule in `step` has two exceptions here.

        1. A step below 1e-4 of the time scale is rejected if it is unresolved: some component has
           a relative error above 1e-4, and grows less than 30-fold (see `tolerance`). On so short
           a step, the tolerance of a component that starts from 0 is too loose to notice that.
        2. If `rule.power` is below 0.05, as it is for an order that small or that little above 1,
           the shortest step that floats allow is taken whatever its error estimate. There y changes
           before any time that can be represented, and the history forgets that error as
           (h / t)^(1 - alpha), with h = 1e-285.
        """
        rule, tolerance, controller = self._first_rule, self._tolerance, StepSizeController()
        h, self._solver.newton.J = initial_time_scale(
            self._rhs, self._alpha, self._y, time_left, at_t0=not self.steps
        )
        self._previous_value = None
        tolerance.begin_segment(self._state, time_scale=h)
        while True:
            h = self._admissible_length(max(h, _SHORTEST_STEP), time_left)
            step, attempt = self._attempt(rule, 0.0, h, controller.rejections)
            is_within_tolerance = attempt is not None and attempt.error <= 1
            is_unresolved = attempt is None or attempt.unresolved_start
            if is_within_tolerance and not (is_unresolved and tolerance.uses_extrapolated_size(h)):
                break
            if h < 2 * _SHORTEST_STEP:
                bound = _BOUNDED_GROWTH * np.abs(self._state).max() + _SIZE_OF_ZERO
                if not attempt or rule.power >= _TINY_POWER:
                    raise self._failure()
                if not np.abs(attempt.root.increment).max() < bound:
                    raise self._failure()
                attempt = attempt._replace(roundoff_error=None)
                break
            # The controller's factor is for s = u^power. It is squared, because the error falls
            # more slowly than h^16 at a singular start.
            factor = controller.after_rejection(h, attempt) / h
            h *= max(factor ** (2 / rule.power), _LEAST_FIRST_STEP_FACTOR)
            if is_unresolved:
                tolerance.time_scale = h
        assert attempt is not None
        self._accept(step, attempt)
        return h

    def _admissible_length(self, h: float, time_left: float) -> float:
        """A length near h that ends the segment, or one for which the history is tabulated."""
        if time_left <= min(_STRETCH * h, self._max_step):
            return time_left
        longest = tabulated_length(self._max_step, math.floor)
        return min(tabulated_length(min(h, time_left / _LEAST_STEPS_TO_END)), longest)

    def _attempt(
        self, rule: CollocationRule, elapsed: float, h: float, rejections: int
    ) -> tuple[StepEquations, Attempt | None]:
        """Set up a step's equations and solve them. The attempt is None if that fails."""
        if self._attempts >= self._most_steps:
            raise Stopped(Cause.CAPPED, f"the limit of {self._attempts:,} steps was reached")
        self._attempts += 1
        self._reporter.tick()
        rhs, solver, h_alpha = self._rhs, self._solver, h**self._alpha
        history = h_alpha * self._modes.history_term(rule, h)
        t = rhs.times(elapsed + h * rule.u)
        step = StepEquations(rule, elapsed, h, h_alpha, t, self._state, history)
        rhs.problem.trouble = ""
        attempt = solver.attempt(step, self._previous_value)
        if attempt is None and rejections == _REJECTIONS_BEFORE_NOISE_CHECK:
            J = solver.newton.J[0] if rhs.is_small else solver.newton.J
            solver.noise.update_difference_scale(float(t[0]), self._y, J)
        try:
            self._stall_detector.record(attempt, rhs.origin, elapsed, self._y, rhs.peak)
        except Stopped as stall:
            raise self._failure(stall) from None
        return step, attempt

    def _accept(self, step: StepEquations, attempt: Attempt) -> None:
        """Append the step to the solution, and to the history."""
        rhs, root = self._rhs, attempt.root
        if attempt.roundoff_error is not None:
            self.roundoff.add(
                len(self.steps), attempt.roundoff_error, self._solver.newton.accepted_size
            )
        if not self._pulses.is_complete:
            self.pulses_checked_until = min(self.pulses_checked_until, rhs.origin + step.elapsed)
        series = attempt.series[:, : self._size].copy()
        series[0] += self._y
        self._state = self._state + root.increment[-1]
        self._previous_value = root.derivative[-1] / step.h_alpha
        self.steps.append(
            StepPolynomial(rhs.origin, step.elapsed, step.h, step.rule.power, series, self._y)
        )
        if step.h != self._span[1] - rhs.origin - step.elapsed:  # nothing follows the last step
            self._modes.record(step.rule, step.h, root.increment, self._state)
        rhs.peak = np.maximum(rhs.peak, np.abs(self._y))
        self._solver.newton.accept(root)
        self._pulses.accept(self._y)
        self._solver.noise.accept(self._previous_value)
        self._reporter.done = self._progress(rhs.origin - self._span[0] + step.elapsed + step.h)

    def _progress(self, done: float) -> int:
        """The progress after the time `done`: the mean of its fractions in t and in log t.

        An oscillation takes steps in proportion to t, and a decay in proportion to log t.
        """
        span, log_first = self._span[1] - self._span[0], math.log(self.steps[0].length)
        linear = done / span
        logarithmic = (math.log(done) - log_first) / (math.log(span) - log_first or 1)
        return min(int(PROGRESS_TOTAL * (linear + logarithmic) / 2), PROGRESS_TOTAL - 1)

    def _stop_at_blow_up(self) -> None:
        trend = singularity.divergence(self.steps)
        t = min(self.reached, self._rhs.latest)
        if trend and singularity.keeps_accelerating(self._rhs, t, trend):
            raise Stopped(*_BLOW_UP)

    def _stop_at_pole_in_time(self, h: float) -> None:
        trend = singularity.divergence(self.steps)
        if trend and singularity.has_pole_in_time(self._rhs, self.reached, h, trend):
            raise Stopped(*_BLOW_UP)

    def _failure(self, stall: Stopped | None = None) -> Stopped:
        """Why no more steps can be taken. `stall` is the answer if no better one is found."""
        problem, undefined_at = self._rhs.problem, self._solver.newton.undefined_at
        size, initial_size = np.abs(self._state).max(), np.abs(self._initial_state).max()
        has_grown_enormously = size > _ENORMOUS_GROWTH * max(initial_size, 1)
        if singularity.divergence(self.steps):
            self._stop_at_blow_up()
            return Stopped(*(_BLOW_UP if has_grown_enormously else _IGNITION))
        if size > _LARGEST_STATE or (has_grown_enormously and undefined_at is not None):
            return Stopped(*_OVERFLOW)
        if undefined_at is None:
            return stall or Stopped(*_STALLED)
        # Exceptions from fun are caught at trial points. Call it at the accepted state, so that an
        # exception there reaches the user.
        problem.f(undefined_at[-1:], self._y[None])
        return Stopped(Cause.UNDEFINED, problem.trouble or "fun returned NaN or infinity")
