"""Newton's method on the equations of a step, and the two tests that a root must pass.

The residual test shows that the iterate satisfies the equations, before its last correction:

    |h^alpha fun - x - H| <= atol + rtol S,    S = peak + |first residual| + h^alpha |J| peak.

The peaks of y, the Jacobian J and the residual of the guess all come from the accepted solution, so
an iterate that runs away cannot raise this bound. Two sides that agree to 14 digits pass as well.

The convergence test shows that the iterate is within a small fraction of the tolerance of the root.
As in scipy's Radau method, the distance that is left is estimated from the last correction and the
rate at which the corrections shrink. Where they stop shrinking because the residual is all
rounding noise, the iteration ends there.

A Jacobian that is too large makes small corrections far from the root, as when a reactor has cooled
since it was evaluated. So every step evaluates new Jacobians, and does so again after each large
correction. The residual test and this rule are our own.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fracdash.core.adaptive.collocation import StepEquations
from fracdash.core.adaptive.newton_matrix import LinearSolver, factorize
from fracdash.core.adaptive.right_hand_side import RhsEvaluator, term_sizes
from fracdash.core.adaptive.rounding import ROUNDING_LIMIT, RoundingAllowance, RoundingNoise
from fracdash.core.adaptive.tolerance import Tolerance
from fracdash.core.checks import EPS, Array

_MOST_ITERATIONS = 14  # after them the attempt fails, and the step is shortened
# The fraction of the tolerance that the iteration may leave. With alpha > 1 and a stiff equation,
# what it leaves in y comes back in the next step's y', hundreds of times larger.
_FRACTION, _FRACTION_ABOVE_ORDER_ONE = 0.005, 1e-5
# The observed rate can hide a mode that converges slowly, so the last correction itself must be
# no more than this many tolerances.
_LARGEST_LAST_CORRECTION = 0.1
_SLOWEST_RATE = 0.9  # above it, the rate says nothing of the distance that is left
_SLOW_RATE = 0.3  # above it, the Jacobian is renewed, and rounding is suspected
_ITERATIONS_PER_JACOBIAN = 5  # a Jacobian is renewed if the old one would need more
_JACOBIAN_REACH = 0.01  # it is also renewed after a correction of this relative size
_SAME_JACOBIAN = 1e-4  # relative, in every entry; finite differences repeat this well
_RESIDUAL_ROUNDING = 100 * EPS  # relative; the two sides of an equation can agree no better


class Root(NamedTuple):
    """The solution of a step's equations."""

    increment: Array  # of the state, at the nodes
    derivative: Array  # x + H, which is h^alpha fun(t, y)
    tolerance: Array  # for each column of the state
    J: Any  # the last Jacobian, or a stack with one for each node
    solve: LinearSolver  # of Newton's linear system
    rounding: RoundingAllowance | None  # if the iteration ended in rounding noise


class NewtonSolver:
    """Solves one step after another.

    J: the Jacobian at the end of the last accepted step, or at the start of the segment.
    undefined_at: the times of the last attempt, if fun returned NaN or infinity in it.
    fraction: the error that the iteration may leave, as a fraction of the tolerance.
    accepted_size: the largest size that any component has had. While all have been 0, the
        residual of the guess stands in for it.
    """

    def __init__(
        self, rhs: RhsEvaluator, alpha: Array, tolerance: Tolerance, noise: RoundingNoise
    ) -> None:
        self._rhs, self._tolerance, self._noise = rhs, tolerance, noise
        self._size = len(alpha)
        self.fraction = _FRACTION_ABOVE_ORDER_ONE if (alpha > 1).any() else _FRACTION
        self.J: Any = None
        self.undefined_at: Array | None = None
        self.accepted_size = 0.0

    def accept(self, root: Root) -> None:
        """Keep the Jacobian at the end of an accepted step, to begin the next one with."""
        self.J = root.J[-1:] if self._rhs.is_small else root.J

    def solve(self, step: StepEquations) -> Root | None:
        """The root, from the guess x = 0; None if the iteration fails."""
        rhs, rule, h, t = self._rhs, step.rule, step.h, step.t
        self.undefined_at = None
        increment, derivative = rule.free_motion(step.state, h), step.history
        states = step.state + increment
        J = self.J
        solve = factorize(step, J, np.abs(step.state[: self._size]))
        renew, renewals = False, 0  # whether this iteration gets new Jacobians, and how many did
        change = increment  # the last correction to the state
        distance = math.inf  # its norm, in tolerances
        is_far = True  # whether that correction was large against the state

        for iteration in range(_MOST_ITERATIONS):
            y = states[:, : self._size]
            values = rhs.values(t, y)
            if renew:
                old_J, J = J, rhs.jacobians(t, y, at_every_node=renewals > 1)
                if rhs.is_small or not _are_equal(old_J, J):
                    solve = factorize(step, J, np.abs(y).max(axis=0))
                renewals += 1
            if solve is None:
                return None
            residual = step.h_alpha * values - derivative
            correction = solve(residual)
            last_change, change = change, rule.increment(correction, h)
            derivative, increment = derivative + correction, increment + change
            states = step.state + increment
            if is_far:  # otherwise the iterate has hardly moved
                tolerance = self._tolerance(states, step.elapsed + h)
            last_distance = distance
            distance = float((np.abs(change) / tolerance).max())
            if math.isnan(distance):
                self.undefined_at = None if np.isfinite(values).all() else t
                return None
            is_far = distance * self._tolerance.rtol > _JACOBIAN_REACH
            if not iteration:  # there is no rate yet, and J is that of the last step
                first_residual = np.abs(residual).max(axis=0)
                self.accepted_size = float(rhs.peak.max()) or float(first_residual.max())
                scale, renew = self._residual_scale(step, first_residual), True
                continue

            rate = distance / last_distance if last_distance else 0.0
            root = Root(increment, derivative, tolerance, J, solve, None)
            has_converged = self._has_converged(distance, rate)
            if (
                has_converged
                and (np.abs(residual) <= self._residual_bound(scale, derivative)).all()
            ):
                return root
            if has_converged or rate > _SLOW_RATE or self._noise.is_relevant:
                rounding = self._allowance_if_passing(
                    step, root, residual, scale, change, last_change
                )
                if rounding is not None:
                    return root._replace(rounding=rounding)
            if renew and rate > 1 and renewals > 1:
                return None  # it diverges, although the Jacobians are new
            renew = self._should_renew(renew, is_far, distance, rate)
        return None

    def _should_renew(self, were_new: bool, is_far: bool, distance: float, rate: float) -> bool:
        """Whether the next iteration needs new Jacobians."""
        if were_new:
            return is_far or rate > _SLOW_RATE
        return rate > 1 or distance * rate**_ITERATIONS_PER_JACOBIAN > self.fraction

    def _residual_scale(self, step: StepEquations, first: Array) -> Array:
        """S, the size of the terms in each component's equation.

        `first` is the residual of the guess. It stands in for a peak that is still 0.
        """
        sizes = self._rhs.peak
        if not sizes.all():
            substitutes = np.where(first > 0, first, self.accepted_size)
            sizes = np.where(sizes > 0, sizes, substitutes)
        return sizes + first + step.h_alpha * term_sizes(self.J, sizes)

    def _residual_bound(self, scale: Array, derivative: Array) -> Array:
        """The largest residual that passes the test, at each node."""
        from_accepted = self._tolerance.atol + self._tolerance.rtol * scale
        return from_accepted + _RESIDUAL_ROUNDING * np.abs(derivative)

    def _has_converged(self, distance: float, rate: float) -> bool:
        """The convergence test. `distance` is the last correction, in tolerances."""
        if not (distance <= _LARGEST_LAST_CORRECTION and rate < _SLOWEST_RATE):
            return False
        return distance * rate / (1 - rate) <= self.fraction

    def _allowance_if_passing(
        self,
        step: StepEquations,
        root: Root,
        residual: Array,
        residual_scale: Array,
        change: Array,
        last_change: Array,
    ) -> RoundingAllowance | None:
        """The allowance for rounding, if `root` passes both tests with it.

        `change` and `last_change` are what the last two corrections did to the state.
        """
        residual = np.abs(residual).max(axis=0)
        allowed = self._residual_bound(residual_scale, root.derivative).max(axis=0)
        limit = ROUNDING_LIMIT * self.accepted_size
        # Rounding is measured only near an iterate that already satisfies the equations roughly.
        if not (residual <= allowed + ROUNDING_LIMIT * residual_scale).all():
            return None
        change, last_change = np.abs(change).max(axis=0), np.abs(last_change).max(axis=0)
        if not (change <= limit + root.tolerance)[: self._size].all():
            return None
        rounding = self._noise.allowance(
            step, root.increment, root.derivative, root.J, root.solve, limit
        )
        if not (residual <= allowed + rounding.of_residual).all():
            return None
        # Small corrections alone prove nothing, since a jac that is far too large gives them too.
        # So the residual must be at the level of the noise, or the corrections must be shrinking.
        negligible = self.fraction * root.tolerance
        is_noise = residual <= negligible[: self._size] + rounding.of_residual
        is_noise = np.append(is_noise, is_noise[step.rule.above_one])
        is_shrinking = change <= last_change / 2
        done = (is_noise | is_shrinking) & (change <= negligible + rounding.of_state)
        return rounding if done.all() else None


def _are_equal(first: Any, second: Any) -> bool:
    """Whether two Jacobians, dense or sparse, are so alike that one factorization serves both."""
    if sparse.issparse(first) != sparse.issparse(second):
        return False
    return not (abs(first - second) > _SAME_JACOBIAN * abs(second)).sum()
