"""The error that each column of the state may have in a step: atol + rtol times its size.

The size is that at the smaller end of the step, so that a decay keeps its digits. Two cases need
more than that, and their treatment is our own: a component that starts from 0, and the velocity of
a component with alpha > 1.
"""

import numpy as np

from fracdash.core.adaptive.collocation import DEGREE
from fracdash.core.checks import Array

SMALLEST_TOLERANCE = 1e-300  # absolute, so that a decay may underflow
# An end's size is the largest over four nodes, so that a zero crossing does not make it tiny.
_NODES_AT_ENDS = np.column_stack([np.arange(4), np.arange(DEGREE - 4, DEGREE)])

# No step is short enough to follow t^1.7 from 0 to a relative tolerance, and none need be: the
# error of a very early or very steep increase is soon negligible against what follows. So the size
# of a component that starts from 0 may be one that it is about to reach.
_EARLY = 1e-4  # before this fraction of the time scale, the size is extrapolated linearly to it
_LARGEST_EXTRAPOLATION = 1e100  # keeps that factor finite
_LEAST_FRACTION_OF_END = 1e-6  # the size is at least this fraction of that at the step's end

# A first step is "unresolved" if a component has a larger relative error than this. One that grows
# by more than the second factor, as a high power of t does, is exempt.
_UNRESOLVED_ERROR, _POWER_LAW_GROWTH = 1e-4, 30


class Tolerance:
    """Gives the tolerance of each column of the state, when called with a step's states.

    time_scale: the time after the segment's start in which the solution changes much.
    """

    def __init__(self, rtol: float, atol: Array, above_one: Array, split: bool) -> None:
        self.rtol, self.atol = rtol, atol + SMALLEST_TOLERANCE
        self._above_one, self._split = above_one, split
        self._starts_from_zero: Array | None = None
        self.time_scale = 1.0

    def begin_segment(self, state: Array, time_scale: float) -> None:
        self._starts_from_zero = None if state.all() else state == 0
        self.time_scale = time_scale

    def __call__(self, states: Array, elapsed: float) -> Array:
        """The tolerance of a step with these states at its nodes, which ends at `elapsed`."""
        size = len(self.atol)
        at_start, at_end = self._sizes_at_ends(states)
        sizes = np.minimum(at_start, at_end)
        if self._starts_from_zero is not None:
            extrapolation = min(_EARLY * self.time_scale / elapsed, _LARGEST_EXTRAPOLATION)
            size_to_come = at_end * max(extrapolation, _LEAST_FRACTION_OF_END)
            sizes = np.maximum(sizes, np.where(self._starts_from_zero, size_to_come, 0))
        if not self._above_one.size:
            return self.atol + self.rtol * sizes
        of_y = self.atol + self.rtol * sizes[:size]
        # An error in y' is harmless if it takes longer than the time so far to show in y.
        harmless = of_y[self._above_one] / max(elapsed, self.time_scale)
        return np.concatenate([of_y, self.rtol * sizes[size:] + harmless + SMALLEST_TOLERANCE])

    def uses_extrapolated_size(self, h: float) -> bool:
        """Whether the tolerance of a first step of this length rests on an extrapolated size."""
        return h < _EARLY * self.time_scale

    def is_start_unresolved(self, states: Array, error: Array) -> bool:
        """Whether a first step is unresolved, which shows that `time_scale` is too long."""
        at_start, at_end = self._sizes_at_ends(states)
        missed = error > _UNRESOLVED_ERROR * at_end
        return bool((missed & (at_end < _POWER_LAW_GROWTH * at_start)).any())

    def _sizes_at_ends(self, states: Array) -> Array:
        sizes = np.abs(states)[_NODES_AT_ENDS].max(axis=0)
        if self._split:  # a real and an imaginary part share their size
            return np.hypot(sizes[:, ::2], sizes[:, 1::2]).repeat(2, axis=1)
        return sizes
