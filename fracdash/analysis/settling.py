"""When a solution is said to settle. The rules are our own.

Each looks at the last three doublings of t. Distances count every component alike, whatever its
unit: each is divided by the greatest distance that the component has had.

- At an equilibrium that attracts, by its linearization: the distance falls at a fair share of the
  predicted rate, and the nonlinear terms have become small. The linearization then holds for good.
- At an isolated equilibrium that the linearization does not decide: the distance has become small,
  over a long time, and its rate does not slacken.
- Anywhere else, as on a line of equilibria: the motion per doubling falls geometrically, and the
  sum of what remains is negligible.

No solution is said to settle at an equilibrium that repels it, however close it comes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fracdash.analysis import crossings
from fracdash.analysis.classification import Equilibrium
from fracdash.analysis.context import RunContext
from fracdash.analysis.deviation import deviation_model
from fracdash.analysis.outcome import Kind, Outcome
from fracdash.analysis.trajectory import Trajectory
from fracdash.core.checks import Array
from fracdash.core.decay import column_norms

# A component whose range is below this share of the greatest is rounding, and is not scaled up.
_NEGLIGIBLE_COMPONENT = 1e-9
# The rounding of a state, as a share of its size.
_ROUNDING = 1e-13
# Within this distance a solution has arrived. The solver's error may keep it from falling further.
_ARRIVED = 1e-5

# At an attracting equilibrium, the distance must have fallen below this,
_NEAR = 0.5
# at this share of the predicted rate or more: a slower solution may be heading elsewhere.
_FAIR_RATE = 0.4
# The nonlinear terms may displace the solution by this share of its distance.
TOO_WEAK_TO_STOP_DECAY = 0.2
_NONLINEAR_SAMPLES = 200

# Without a linearization to rely on, a solution is followed this many times past the final time,
# if it can be: it may rest for long on a plateau between two time scales.
_LONG_END_RATIO = 1e8
# Its distance must have fallen below this,
_VERY_NEAR = 0.1
# at this share of the rate t^-alpha or more (-y^5 gives a fifth),
_SLOWEST_RATE = 0.05
# and each doubling must keep this share of the rate of the one before.
_KEPT_RATE = 0.8

# On a line of equilibria, the motion that remains must be below this share of the range;
# or below the second share, in a run that cannot be followed further.
_REMAINING, _REMAINING_AT_THE_CAP = 1e-5, 2e-3
# Motion below this share of the range is the solver's error.
_NOISE = 1e-6

# A rate is reported if two doublings agree on it within this share, and the distance is this many
# times the size of the limit: the solver's error would spoil a smaller one.
_STEADY_RATE, _RESOLVED_DISTANCE = 0.15, 2e-5


def classify(context: RunContext) -> Outcome | None:
    """The outcome, if the solution settles."""
    equilibria, y = context.equilibria, context.trajectory.y
    units = _units(np.ptp(y, axis=1))
    point = equilibria.nearest(y[:, -1], units)
    if point and point.isolated and (outcome := _at_equilibrium(context, point)):
        return outcome
    if not _slows_down(context.trajectory, units):
        return None
    if point and point.isolated and context.attracted_by(point) is None and not _is_long(context):
        return None  # only a long run can show that it settles there; a missed root is sought then
    if equilibria.add_near(y[:, -1]) and (
        outcome := _at_equilibrium(context, equilibria.points[-1])
    ):
        return outcome
    return _at_another_state(context, units)


def observed_rate(trajectory: Trajectory, limit: Array) -> float | None:
    """The p with which |y - limit| falls as t^-p at the end, if it does so steadily."""
    if len(trajectory.t) < 3:
        return None
    distance = column_norms(trajectory.about(limit))
    _, middle, late = trajectory.last_doublings()
    marks = [middle.start, late.start, -1]
    before, last = -np.diff(np.log(distance[marks])) / np.diff(np.log(trajectory.t[marks]))
    is_resolved = distance[-1] > _RESOLVED_DISTANCE * np.abs(limit - trajectory.centre).max()
    falls = (np.diff(distance[late]) <= _NOISE * distance[-1]).all()
    is_steady = abs(last - before) < _STEADY_RATE * last
    return float(last) if is_resolved and falls and is_steady else None


def is_nearly_linear(context: RunContext, point: Equilibrium, share: float) -> bool:
    """Whether the nonlinear terms at `point` are below this share of the linear ones.

    Write the right-hand side as J u + N(u), with u = y - y*. The test is that
    max |J⁻¹ N(u)| <= share max |u| over the last doubling of t, each component in its own unit.
    """
    trajectory = context.trajectory
    offset = trajectory.about(point.y)
    units = _units(np.abs(offset).max(axis=1))[:, None]
    late = offset[:, trajectory.last_doublings()[-1]]
    late = late[:, :: late.shape[1] // _NONLINEAR_SAMPLES + 1]
    slopes = deviation_model(point, context.equilibria).fun(0.0, late)
    nonlinear_terms = slopes - point.jacobian @ late
    if not np.isfinite(nonlinear_terms).all():
        return False
    # The displacement whose linear terms would balance the nonlinear ones.
    scaled = point.jacobian * units.T
    rows = np.abs(scaled).max(axis=1, keepdims=True) + np.finfo(float).tiny
    displacement = np.linalg.lstsq(scaled / rows, np.nan_to_num(nonlinear_terms / rows))[0]
    return bool(np.abs(displacement).max() <= share * np.abs(late / units).max())


def _is_long(context: RunContext) -> bool:
    """Whether the run is as long as the rules need that have no linearization to rely on."""
    return context.is_longest_run or context.end_ratio >= _LONG_END_RATIO


def _units(ranges: Array) -> Array:
    return np.maximum(ranges, max(_NEGLIGIBLE_COMPONENT * ranges.max(), np.finfo(float).tiny))


def _at_equilibrium(context: RunContext, point: Equilibrium) -> Outcome | None:
    trajectory, attracts = context.trajectory, context.attracted_by(point)
    if attracts is False:
        return None
    rounding = _ROUNDING * np.abs(point.y - trajectory.centre).max()
    offset = np.maximum(np.abs(trajectory.about(point.y)) - rounding, 0)
    distance = (offset / _units(offset.max(axis=1))[:, None]).max(axis=0)
    early, middle, late = (distance[each].max() for each in trajectory.last_doublings())
    # The rates are the p of t^-p over the two last doublings.
    rate_before, rate = np.log2(early / middle), np.log2(middle / late)
    predicted_rate = _predicted_rate(context)
    if attracts:
        approaches = late < _NEAR and rate_before >= 0 and rate > _FAIR_RATE * predicted_rate
        # Seen from a distant start, a cycle around the equilibrium is as close as that too.
        has_arrived = late < _ARRIVED and not crossings.oscillating_components(trajectory).any()
        is_close = approaches or late < _ARRIVED
        settles = has_arrived or (
            is_close and is_nearly_linear(context, point, TOO_WEAK_TO_STOP_DECAY)
        )
    else:
        is_steady = rate > max(_SLOWEST_RATE * predicted_rate, _KEPT_RATE * rate_before)
        approaches = late < _VERY_NEAR and rate_before > 0 and is_steady
        settles = _is_long(context) and (late < _ROUNDING or approaches)
    if not settles:
        return None
    arrival = float(trajectory.t[distance >= _NEAR].max(initial=0))
    outcome = Outcome(Kind.SETTLES, trajectory.end, point.y, equilibrium=point, arrival=arrival)
    return replace(outcome, rate=observed_rate(trajectory, point.y))


def _predicted_rate(context: RunContext) -> float:
    """The slowest tail that the orders allow near a stable equilibrium, and 1 at most."""
    model = context.equilibria.model
    tails = np.where((model.alpha > 1) & (model.dy0 != 0), model.alpha - 1, model.alpha)
    return min(float(tails.min()), 1.0)


def _motions(trajectory: Trajectory, units: Array) -> list[float]:
    """How far the solution moves in each of the last three doublings of t."""
    windows = trajectory.last_doublings()
    return [float((np.ptp(trajectory.offset[:, each], axis=1) / units).max()) for each in windows]


def _slows_down(trajectory: Trajectory, units: Array) -> bool:
    early, middle, late = _motions(trajectory, units)
    return late < _NOISE or late < min(early, middle, _NEAR)


def _at_another_state(context: RunContext, units: Array) -> Outcome | None:
    trajectory = context.trajectory
    if not _is_long(context):
        return None
    _, middle, late = _motions(trajectory, units)
    # If each doubling shrinks the motion by late/middle, a geometric series sums what remains.
    remaining = _NOISE if late < _NOISE else late**2 / (middle - late)
    if remaining > (_REMAINING_AT_THE_CAP if context.is_longest_run else _REMAINING):
        return None
    # A component that is within the remaining motion of 0 is going there.
    last = trajectory.y[:, -1]
    limit = np.where(np.abs(last) <= 2 * remaining * units, 0, last)
    point = context.equilibria.root_near(limit)
    if point and (np.abs(point.y - limit) / units).max() <= 2 * _REMAINING_AT_THE_CAP:
        if context.attracted_by(point) is False:
            return None
        if not point.isolated:  # Newton's method may have slid along the line
            point = replace(point, y=limit)
        limit = point.y
    elif context.end_ratio >= _LONG_END_RATIO:
        point = None  # as inside a dead zone, where the root search finds nothing
    else:
        return None
    return Outcome(Kind.SETTLES, trajectory.end, limit, equilibrium=point)
