"""The errors that steps were allowed because of rounding in fun, and what the user is told.

They are taken as independent, so they add up as the root of the sum of their squares. The limits
on that sum are our own.
"""

from collections.abc import Sequence

import numpy as np

from fracdash.core.adaptive.result import StepPolynomial
from fracdash.core.adaptive.rounding import ROUNDING_LIMIT
from fracdash.core.checks import Array
from fracdash.core.termination import Cause, Stopped

_MOST_ROUNDOFF = 0.01  # of the largest size of the solution; beyond it the solve fails
_PROMISED_ERROR = 10  # times rtol; a smaller error is not worth a warning
# The size at the end of a step counts as at least this fraction of the size over the step, so that
# a zero crossing there does not inflate the relative error.
_LEAST_AT_END = 0.1
_SIGNAL_TO_NOISE = 100  # a component that never exceeds its noise by this much is 0, to rounding


def too_inaccurate() -> Stopped:
    """The exception that ends a solve whose rounding errors have grown too large."""
    words = f"rounding errors in fun have added up to {_MOST_ROUNDOFF:.0%} of the solution"
    return Stopped(Cause.INACCURATE, words)


class RoundoffRecord:
    """The rounding errors of the accepted steps, for `size` components."""

    def __init__(self, size: int) -> None:
        self._steps: list[int] = []
        self._errors: list[Array] = []
        self._total, self._total_allowed = np.zeros(size), np.zeros(size)

    def add(self, step: int, error: Array, largest_size: float) -> None:
        """Record the error of each component in a step. Raises `Stopped` if it is too much.

        A solution that rises from 0 may be all noise at first, and soon outgrow it. So here an
        error counts only up to the largest allowance of a step. The rest waits for
        `first_inaccurate_step`, when the size of the whole solution is known.
        """
        allowed = np.minimum(error, ROUNDING_LIMIT * largest_size)
        self._total_allowed = np.hypot(self._total_allowed, allowed)
        if self._total_allowed.max() > _MOST_ROUNDOFF * largest_size:
            raise too_inaccurate()
        self._total = np.hypot(self._total, error)
        self._steps.append(step)
        self._errors.append(error)

    def first_inaccurate_step(self, largest_size: float) -> int | None:
        """The step by which the errors had become too much for a solution of this size."""
        if not self._total.max() > _MOST_ROUNDOFF * largest_size:
            return None
        totals = np.hypot.accumulate(self._errors).max(axis=1)
        return self._steps[(totals > _MOST_ROUNDOFF * largest_size).argmax()]

    def warning(self, steps: Sequence[StepPolynomial], rtol: float) -> str | None:
        """A sentence, if rounding has kept the solution from the accuracy that `rtol` promises.

        An error counts against the largest size that the whole solution has from then on, and
        against its own component's peak. So one component may decay to its noise without a warning.
        """
        if not self._errors:
            return None
        errors = np.array(self._errors)
        sizes = np.array([np.abs(step.series).max(axis=0) for step in steps])
        at_ends = np.abs([step.end for step in steps]).max(axis=1)
        at_ends = np.maximum(at_ends, _LEAST_AT_END * sizes.max(axis=1))
        size_from_then_on = np.maximum.accumulate(at_ends[::-1])[::-1]
        peaks = sizes.max(axis=0)
        peaks[peaks < _SIGNAL_TO_NOISE * self._total] = np.inf
        against_whole = errors.max(axis=1) / size_from_then_on[self._steps]
        relative = np.fmax(against_whole, (errors / peaks).max(axis=1))
        total = float(np.linalg.norm(relative))
        if not total > _PROMISED_ERROR * rtol:
            return None
        worst = steps[self._steps[relative.argmax()]]
        t = worst.origin + worst.offset + worst.length
        if total < 1:
            accuracy = f"about {total:.0e}, near t = {t:.3g}"
            return f"Rounding in fun limits the relative accuracy to {accuracy}."
        first = steps[self._steps[(np.cumsum(relative**2) >= 1).argmax()]]
        return (
            f"Rounding in fun leaves errors of about {self._total.max():.0e}, which are as large "
            f"as the solution from t = {first.origin + first.offset:.3g} on."
        )
