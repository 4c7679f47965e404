"""`observe`: name the outcome of one trajectory. The rules are our own.

They are tried in this order, and the first that applies gives the outcome.

1. A run that met a singularity blows up. One that failed, except by overflow, is undecided.
2. A solution that starts at an equilibrium stays there.
3. The stability of a linear model decides without any observation: it settles, or it grows.
4. A run that overflowed grows.
5. It settles, by the rules in `settling`.
6. It rises: it grows or is undecided, by the rule in `growth`.
7. It goes up and down: it oscillates or is undecided, by the rule in `oscillation`.

Otherwise it is undecided. Unless the model is linear and stable, it is also undecided until the run
is twice as long as a temporary forcing needs to fade, or a delayed one to start. A rule that could
be misled by a short run answers "undecided", and `following` then solves further.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fracdash.analysis import growth, oscillation, settling
from fracdash.analysis.context import RunContext
from fracdash.analysis.equilibria import Equilibria
from fracdash.analysis.outcome import Evidence, Kind, Outcome, Trend
from fracdash.analysis.subspace import invariant_subspace
from fracdash.analysis.trajectory import Trajectory
from fracdash.core.termination import Cause

# Fewer samples than this cannot fill the three windows that the rules compare.
_FEWEST_SAMPLES = 9
# The rules look at the second half of the time, which must lie after what a forcing does.
_PAST_THE_FORCING = 2


@np.errstate(all="ignore")
def observe(
    trajectory: Trajectory, equilibria: Equilibria, t_end: float, is_longest_run: bool
) -> Outcome:
    """The outcome of a run. See `RunContext` for `is_longest_run`."""
    is_longest_run = is_longest_run and trajectory.cause is not Cause.STOPPED
    subspace = departure = None
    if trajectory.scheme is None or trajectory.scheme.caputo:
        subspace = invariant_subspace(equilibria.model, trajectory, equilibria.sums)
    if subspace and (departure := subspace.departure(trajectory)):
        trajectory, is_longest_run = trajectory.until(departure), True
    context = RunContext(trajectory, equilibria, trajectory.end / t_end, is_longest_run, subspace)
    outcome = _by_the_rules(context)
    return replace(outcome, cause=trajectory.cause, subspace=subspace, departure=departure)


def _by_the_rules(context: RunContext) -> Outcome:
    trajectory, forcing = context.trajectory, context.equilibria.forcing
    undecided = Outcome(Kind.UNDECIDED, trajectory.end)
    if trajectory.cause is Cause.BLOW_UP:
        return Outcome(Kind.BLOWS_UP, trajectory.end)
    forcing_has_acted = trajectory.end >= _PAST_THE_FORCING * forcing.awaited_until
    if not forcing_has_acted:
        context = replace(context, subspace=None)  # the forcing may yet push the solution out
    has_overflowed = growth.has_overflowed(context)
    if trajectory.breaks_off and not has_overflowed:
        return replace(undecided, trend=Trend.BREAKS_DOWN)
    outcome = _started_at_equilibrium(context) or _of_a_linear_model(context, forcing_has_acted)
    if outcome:
        return outcome
    if has_overflowed:
        return Outcome(Kind.GROWS, trajectory.end)
    if not forcing_has_acted or len(trajectory.t) < _FEWEST_SAMPLES:
        return undecided
    outcome = settling.classify(context) or growth.classify(context)
    return outcome or oscillation.classify(context) or undecided


def _started_at_equilibrium(context: RunContext) -> Outcome | None:
    if not context.subspace or context.subspace.dimension:
        return None
    equilibria, y0 = context.equilibria, context.equilibria.model.y0
    point = equilibria.nearest(y0)
    if not (point and context.subspace.contains(point.y)):
        point = equilibria.classified(y0)
    end = context.trajectory.end
    return Outcome(Kind.SETTLES, end, y0.copy(), evidence=Evidence.START, equilibrium=point)


def _of_a_linear_model(context: RunContext, forcing_has_acted: bool) -> Outcome | None:
    trajectory, equilibria, subspace = context.trajectory, context.equilibria, context.subspace
    scheme, model, linear_part = trajectory.scheme, equilibria.model, equilibria.linear_part
    if not linear_part or (scheme and not scheme.caputo and len(equilibria.sums)):
        return None
    stable = linear_part.stable(scheme, trajectory.h)
    if not stable and subspace:
        within = subspace.restricted(model.jac(1.0, model.y0))
        stable = within.stable(scheme, trajectory.h) if within else None
    if stable and not equilibria.points:
        equilibria.add_near(model.y0)
    candidates = [p for p in equilibria.points if not subspace or subspace.contains(p.y)]
    point = candidates[0] if len(candidates) == 1 else None
    proved = Outcome(Kind.GROWS, trajectory.end, evidence=Evidence.LINEARITY, equilibrium=point)
    if stable is False and forcing_has_acted:
        return proved
    if stable and point and not equilibria.forcing.lasts:
        rate = settling.observed_rate(trajectory, point.y)
        return replace(proved, kind=Kind.SETTLES, limit=point.y, rate=rate)
    return None
