"""`sample` on a nonlinear problem: step through the transient, then continue the sequence.

How long the transient lasts is not known in advance. So each round takes more steps, from the
start, and tries the continuation again.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.far.carriers import carriers_of
from fracdash.core.far.integrator import ContinuationLimits, Obstacle
from fracdash.core.far.nonlinear import (
    Continuation,
    continue_steps,
    depends_on_time,
    why_too_large,
)
from fracdash.core.problem import Problem
from fracdash.core.stepping.solve import Solution
from fracdash.core.termination import Cause

FIRST_STEPS = 512  # of the first round; a smooth sequence needs about 400
_GROWTH = 4  # of the steps from round to round, so that the earlier rounds cost little in all
# Limits on the time spent: steps taken in the hope that the sequence becomes smooth, steps taken
# to reach an n that cannot be had in any other way, and pieces of the continuation.
MOST_TRANSIENT_STEPS = 2**18
MOST_STEPS_ON_REQUEST = 2**20
_MOST_PIECES = 1000
# f is probed at about this many steps before the requested ones, in all and for each.
_MOST_PROBES, _MOST_PROBES_EACH = 2**14, 2048


def step_and_continue(
    take_steps: Callable[[int], Solution],
    problem: Problem,
    alpha: Any,
    h: float,
    n: Array,
    limits: ContinuationLimits,
) -> tuple[Array, str]:
    """y_n in columns, and what to say of those that are not finite.

    `take_steps(count)` solves the problem for that many steps.
    """
    last = int(n.max(initial=1))
    solution = take_steps(min(last, FIRST_STEPS))
    if solution.schemes[0].caputo and _is_equilibrium(problem, solution.y[:, 0], h):
        return solution.y[:, :1].repeat(len(n), axis=1), ""

    too_large = bool(why_too_large(problem, carriers_of(solution.schemes)))
    best: Continuation | None = None
    while True:
        target = last if solution.success else 0
        attempt = continue_steps(solution, problem, alpha, h, target, limits)
        if best is None or attempt.reach >= best.reach or not solution.success:
            best = attempt
        if best.reach >= last or not solution.success:
            break
        count = _next_count(len(solution.t) - 1, best.reach, n, too_large)
        if count <= best.reach:
            break
        solution = take_steps(count)

    known = n <= best.reach
    overflow = solution.cause is Cause.OVERFLOW or best.why is Obstacle.OVERFLOW
    y = np.full((len(solution.y), len(n)), np.inf if overflow else np.nan, solution.y.dtype)
    y[:, known] = best.values(n[known])
    if overflow:
        return y, f"is inf, because {Obstacle.OVERFLOW}"
    if not solution.success:
        return y, f"is NaN, because a step failed. {solution.message.rstrip('.')}"
    return y, f"is NaN. The sequence is known up to n = {best.reach} only, because {best.why}"


def limits_for(n: Array, vectorized: bool, jac_given: bool, tolerance: float) -> ContinuationLimits:
    """The limits of a continuation to the steps n."""
    scan = MOST_STEPS_ON_REQUEST if vectorized else MOST_TRANSIENT_STEPS
    # A pulse in f matters most shortly before a step that is asked for.
    far = np.unique(n[n > scan])
    count = min(_MOST_PROBES // max(len(far), 1) + 1, _MOST_PROBES_EACH)
    lags = np.geomspace(1, far.max(initial=1), count).round()
    always_probed = np.unique(far[:, None] + 1 - lags)
    return ContinuationLimits(tolerance, _MOST_PIECES, scan, jac_given, always_probed)


def _next_count(taken: int, reach: int, n: Array, too_large: bool) -> int:
    """The number of steps for the next round, after a continuation got only as far as `reach`."""
    last = int(n.max(initial=1))
    within_stepping = int(n[n <= MOST_STEPS_ON_REQUEST].max(initial=0))
    if too_large:
        return within_stepping
    count = min(max(_GROWTH * taken, 2 * reach), last)
    if 2 * count >= MOST_TRANSIENT_STEPS:  # make this round the last
        return max(within_stepping, min(last, MOST_TRANSIENT_STEPS))
    return count


def _is_equilibrium(problem: Problem, y0: Array, h: float) -> bool:
    """Whether y_0 is exactly an equilibrium. Steps would leave an unstable one, by rounding."""
    slopes = problem.slopes(np.array([h]), problem.y0[None])
    return not slopes.any() and not depends_on_time(problem, y0)
