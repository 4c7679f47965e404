"""Detection of a stall: steps so short that the solve would never reach its final time.

The attempted steps are judged in windows of a few hundred. Many short steps alone are no reason to
stop, as a long oscillation needs them. A solve has stalled only if, in addition, Newton's method
often fails or the steps are often nonsmooth (see `step`). The test is our own.
"""

import numpy as np

from fracdash.core.adaptive.step import Attempt
from fracdash.core.checks import Array
from fracdash.core.termination import Cause, Stopped

_WINDOW = 300  # attempts; enough to get past several jumps in fun
_MOST_BAD_ATTEMPTS = _WINDOW // 10  # failed or nonsmooth ones, in a window that is still healthy
# A window is slow if it advances by less than this fraction of the time that is left, and of the
# advance of the best window so far.
_SLOW = 2e-3
# In a fast transient, such as an ignition, t hardly advances while y changes. So if a component
# has changed by this fraction of its peak, a few slow windows in a row are allowed.
_LEAST_CHANGE = 0.01
_MOST_SLOW_WINDOWS = 5

_NEWTON_FAILS = (
    "Newton's method keeps failing (the solution may slide along a jump in fun or meet a pole of "
    "fun, or a given jac may be wrong)"
)
_NOT_SMOOTH = (
    "fun is not smooth there (the solution may slide along a jump in fun, which smoothing avoids)"
)


class StallDetector:
    """Follows the solve up to the next break. Each time is given as origin + elapsed."""

    def __init__(self, origin: float, t_end: float, y: Array) -> None:
        self._t_end = t_end
        self._best_advance, self._slow_windows = 0.0, 0
        self._begin_window(origin, 0.0, y)

    def _begin_window(self, origin: float, elapsed: float, y: Array) -> None:
        self._origin, self._elapsed = origin, elapsed
        self._attempts = self._failures = self._nonsmooth = 0
        self._states = [y]

    def record(
        self, attempt: Attempt | None, origin: float, elapsed: float, y: Array, peak: Array
    ) -> None:
        """Count an attempt that starts from the accepted y. Raises `Stopped` at a stall.

        `attempt` is None if Newton's method failed.
        """
        self._attempts += 1
        self._failures += attempt is None
        self._nonsmooth += attempt is not None and attempt.is_nonsmooth
        self._states.append(y)
        if self._attempts < _WINDOW:
            return

        advance = (origin - self._origin) + (elapsed - self._elapsed)
        time_left = self._t_end - origin - elapsed
        self._best_advance = max(self._best_advance, advance)
        has_moved = bool((np.ptp(self._states, axis=0) > _LEAST_CHANGE * peak).any())
        has_slowed = advance <= _SLOW * min(self._best_advance, time_left)
        has_bad_attempts = self._failures + self._nonsmooth > _MOST_BAD_ATTEMPTS
        # With a wrong jac the steps are short from the start, so there is no better window.
        newton_often_fails = self._failures > _MOST_BAD_ATTEMPTS
        is_stuck = newton_often_fails and advance <= _SLOW * time_left and not has_moved
        if is_stuck or (has_slowed and has_bad_attempts):
            self._slow_windows += 1
            if not has_moved or self._slow_windows > _MOST_SLOW_WINDOWS:
                why = _NEWTON_FAILS if self._failures > self._nonsmooth else _NOT_SMOOTH
                steps = f"the last {_WINDOW} steps advanced t by only {advance:.2g}"
                raise Stopped(Cause.STALLED, f"{steps}, as {why}")
        else:
            self._slow_windows = 0
        self._begin_window(origin, elapsed, y)
