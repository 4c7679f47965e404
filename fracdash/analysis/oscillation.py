"""When a solution is said to oscillate. The rule is our own.

It is asked only if `settling` finds no limit and `growth` finds no rise, not even an undecided
one. With T the last time, the solution oscillates if all of these hold.

1. From T/2 to T, some component crosses the middle of its range at least four times: see
   `crossings`. The rest is measured on the widest such component.
2. Its amplitude, from trough to peak, is steady from T/4 to T: see `_trend`.
3. It is not so close to an equilibrium that the linearization there governs it. If that attracts
   or repels, no amplitude is steady, however slowly it changes.
4. Every known equilibrium is shown to be unstable, or else the run is the longest that can be had:
   see `_may_be_a_transient`. The caps on a run's length are `truth.MOST_ADAPTIVE_STEPS` and
   `runs.MOST_STEPS`.

If 1 fails, there is no answer. If 1 holds and any other fails, the outcome is undecided, with a
trend. An oscillation is irregular if its local maxima are neither monotone nor periodic. Whether
it is then chaotic is for `chaos` to say.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fracdash.analysis import crossings, settling
from fracdash.analysis.classification import Equilibrium
from fracdash.analysis.context import RunContext
from fracdash.analysis.outcome import Kind, Outcome, Trend
from fracdash.analysis.trajectory import Trajectory
from fracdash.core.checks import Array

# The change of amplitude from one quarter of the time to the next that counts as a trend.
_TOLERANCE = 0.03
# Around an attracting equilibrium a slow decay is likely, so this smaller change counts. Sampling
# can underestimate a single peak by more (_PEAK_ERROR). But by condition 4 the run is then the
# longest, in which some of the many peaks of each quarter are sampled accurately.
_TOLERANCE_NEAR_ATTRACTOR = 0.005
# An irregular amplitude varies by chance, so its quarters must differ by this much. A smaller
# decay is sought by a fit over this many windows, and must be this many standard errors.
_CHANCE_VARIATION, _FITTED_WINDOWS, _STANDARD_ERRORS = 0.3, 12, 4
# A change by this factor into the last quarter is a trend by itself.
_SUDDEN_CHANGE = 3

# At a dozen samples to a period, they can miss the top of a peak by this share of the range.
_PEAK_ERROR = 0.02
# A maximum exceeds its highest sample by at most this share of the drop to the lower neighbour.
# For a parabola and even spacing it is 1/8; the rest allows for uneven samples.
_OVERSHOOT_PER_DROP = 0.25
# A larger drop, as a share of the range, is a scheme's jump from step to step, with no top between.
_LARGEST_SMOOTH_DROP = 0.16
# Maxima are periodic if a pattern of up to this many comes this many times or more,
_LONGEST_PATTERN, _FEWEST_REPEATS = 8, 3
# to within this share of the range. It is small, so that chaos in narrow bands is irregular.
_SAME_PEAK = 0.002

# Nonlinear terms cannot stop the growth at a repelling equilibrium if they are below this share of
# the linear ones, as `settling.is_nearly_linear` measures it. It is far below the share for a
# decay, since they are weak too on a small cycle just past a Hopf bifurcation.
_TOO_WEAK_TO_STOP_GROWTH = 0.002
# Memory keeps a component that does not oscillate away from its equilibrium value, by up to this
# share of its range over the whole run.
_MEMORY_OFFSET = 0.1
# A constant component gets this share of the widest range, so that nothing is divided by 0.
_LEAST_WIDTH = 1e-12


def classify(context: RunContext) -> Outcome | None:
    """The outcome "oscillates" or "undecided", or None if no component goes up and down."""
    trajectory = context.trajectory
    if not (oscillating := crossings.oscillating_components(trajectory)).any():
        return None
    late_ranges = np.ptp(trajectory.second_half(), axis=1)
    values = trajectory.offset[np.where(oscillating, late_ranges, 0).argmax()]
    irregular = _is_irregular(values[trajectory.windows(1 / 4, 1)[0]])
    circled = _circled_equilibrium(context)

    is_attracted = circled and context.attracted_by(circled)
    tolerance = _TOLERANCE_NEAR_ATTRACTOR if is_attracted else _TOLERANCE
    trend = _trend_by_linearization(context, circled) if circled else None
    trend = trend or _trend(trajectory, values, tolerance, irregular)
    if trend is not Trend.OSCILLATING or _may_be_a_transient(context):
        return Outcome(Kind.UNDECIDED, trajectory.end, trend=trend, equilibrium=circled)
    outcome = Outcome(Kind.OSCILLATES, trajectory.end, equilibrium=circled)
    return replace(outcome, late_ranges=late_ranges, irregular=irregular)


def _may_be_a_transient(context: RunContext) -> bool:
    """Whether the run can be extended, and a listed equilibrium might then capture the solution.

    One of unknown stability might. An equilibrium that the search has missed, or that was cut from
    the list at `MOST_EQUILIBRIA`, is not considered. Most lasting forcings leave none.
    """
    linear_part = context.equilibria.linear_part
    if context.is_longest_run:
        return False
    if linear_part and context.has_only_neutral_modes and linear_part.has_bounded_neutral_modes:
        return False  # a linear model's undamped modes go on for ever
    repels = (context.attracted_by(point) is False for point in context.equilibria.points)
    return not all(repels)


def _trend_by_linearization(context: RunContext, point: Equilibrium) -> Trend | None:
    """Damped or amplified, if the nonlinear terms are too weak to hold a cycle around `point`."""
    attracts = context.attracted_by(point)
    if attracts is None:
        return None
    share = settling.TOO_WEAK_TO_STOP_DECAY if attracts else _TOO_WEAK_TO_STOP_GROWTH
    if not settling.is_nearly_linear(context, point, share):
        return None
    return Trend.DAMPED if attracts else Trend.AMPLIFIED


def _trend(trajectory: Trajectory, values: Array, tolerance: float, irregular: bool) -> Trend:
    """Damped or amplified, if the amplitude changes the same way over the last three quarters."""
    quarters = trajectory.windows(1 / 4, 1 / 2, 3 / 4, 1)
    amplitudes = np.array([_amplitude(values[each]) for each in quarters])
    ratios = amplitudes[1:] / amplitudes[:-1]
    least_ratio = 1 - (_CHANCE_VARIATION if irregular else tolerance)
    if (ratios < least_ratio).all() or ratios[-1] < 1 / _SUDDEN_CHANGE:
        return Trend.DAMPED
    if (ratios > 1 / least_ratio).all() or ratios[-1] > _SUDDEN_CHANGE:
        return Trend.AMPLIFIED
    if irregular and _decays_as_a_power(trajectory, values, tolerance):
        return Trend.DAMPED
    return Trend.OSCILLATING


def _decays_as_a_power(trajectory: Trajectory, values: Array, tolerance: float) -> bool:
    """Whether a power of t that is fitted to the amplitude falls by more than its scatter allows.

    A fractional decay is such a power: t^-1/2 loses only 29% and 18% from quarter to quarter.
    A slow rise is not sought: such a motion does keep oscillating, and `growth` found no rise.
    """
    edges = np.linspace(1 / 4, 1, _FITTED_WINDOWS + 1)
    amplitudes = np.array([_amplitude(values[each]) for each in trajectory.windows(*edges)])
    if not (amplitudes > 0).all():  # the windows are shorter than a period
        return False
    log_times = np.log((edges[1:] + edges[:-1]) / 2)
    (power, _), covariance = np.polyfit(log_times, np.log(amplitudes), 1, cov=True)
    is_significant = -power > _STANDARD_ERRORS * np.sqrt(covariance[0, 0])
    # The last quarter begins 3/2 times as late as the one before.
    return bool(is_significant and (3 / 2) ** power < 1 - tolerance)


def _amplitude(values: Array) -> float:
    """The greatest rise or the greatest fall, whichever is less: a drift adds to the other one."""
    rise = (values - np.minimum.accumulate(values)).max()
    fall = (np.maximum.accumulate(values) - values).max()
    return float(min(rise, fall))


def _is_irregular(values: Array) -> bool:
    """Whether the local maxima are neither monotone nor periodic."""
    values = values / np.ptp(values)
    before, inner, after = values[:-2], values[1:-1], values[2:]
    is_peak = (inner > before) & (inner >= after)
    peaks = inner[is_peak]
    rises = np.diff(peaks)
    if (rises < _PEAK_ERROR).all() or (rises > -_PEAK_ERROR).all():
        return False
    # Each true maximum lies between its highest sample and an upper bound.
    drops = (inner - np.minimum(before, after))[is_peak]
    overshoots = np.where(drops < _LARGEST_SMOOTH_DROP, _OVERSHOOT_PER_DROP * drops, 0)
    upper_bounds = peaks + _SAME_PEAK + overshoots
    # A pattern repeats if, for each of its places, the intervals of all repeats overlap.
    for length in range(2, min(_LONGEST_PATTERN, len(peaks) // _FEWEST_REPEATS) + 1):
        if all(peaks[k::length].max() <= upper_bounds[k::length].min() for k in range(length)):
            return False
    return True


def _circled_equilibrium(context: RunContext) -> Equilibrium | None:
    """The equilibrium nearest to the median of the late values, if it lies in a box around that.

    To either side, the box reaches a component's whole late range plus the offset due to memory.
    If no listed equilibrium is inside, one is sought from the median and added to the shared list.
    """
    trajectory, equilibria = context.trajectory, context.equilibria
    late = trajectory.centre[:, None] + trajectory.second_half()
    median = np.median(late, axis=1)
    half_widths = np.ptp(late, axis=1) + _MEMORY_OFFSET * np.ptp(trajectory.offset, axis=1)
    half_widths += _LEAST_WIDTH * half_widths.max()

    def nearest_in_box() -> Equilibrium | None:
        point = equilibria.nearest(median, half_widths)
        return point if point and (np.abs(point.y - median) <= half_widths).all() else None

    if listed := nearest_in_box():
        return listed
    equilibria.add_near(median)
    return nearest_in_box()
