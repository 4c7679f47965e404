"""Whether a component goes up and down, by more than the solver's error. The test is our own."""

from __future__ import annotations

import numpy as np

from fracdash.analysis.trajectory import Trajectory
from fracdash.analysis.truth import RTOL
from fracdash.core.checks import Array

# Four crossings span one and a half periods. A single overshoot and its return make fewer.
_FEWEST_CROSSINGS = 4
# A crossing must pass through a band that reaches this share of the range to either side of its
# middle, so that a small ripple at the middle makes none.
_DEAD_BAND = 0.1
# A range is the solver's error below this share of max |y - centre| in the same window,
_SOLVER_NOISE = 10 * RTOL
# and rounding below this share of the greatest value so far, which the memory carries along.
_ROUNDING_NOISE = 1e-12


def crosses_often(values: Array) -> bool:
    """Whether the values cross the middle of their range at least four times."""
    height = (values - values.min()) / (np.ptp(values) or 1) - 0.5
    sides = np.sign(height[np.abs(height) > _DEAD_BAND])
    return bool(np.count_nonzero(np.diff(sides)) >= _FEWEST_CROSSINGS)


def oscillating_components(trajectory: Trajectory) -> Array:
    """For each component, whether it crosses often in the second half of the time, above noise."""
    late = trajectory.second_half()
    moves = is_above_noise(np.ptp(late, axis=1), trajectory)
    return np.array([crosses_often(row) for row in late]) & moves


def is_above_noise(ranges: Array, trajectory: Trajectory) -> Array:
    """For each component, whether such a range in the second half of the time is resolved."""
    late_sizes = np.abs(trajectory.second_half()).max(axis=1)
    rounding = _ROUNDING_NOISE * np.abs(trajectory.offset).max()
    return ranges > np.maximum(_SOLVER_NOISE * late_sizes, rounding)
