"""An analysis in words, with what was observed kept apart from what is proved."""

from __future__ import annotations

import math

from fracdash.analysis import chaos
from fracdash.analysis.classification import Equilibrium
from fracdash.analysis.comparison import SchemeResult, amplitude_ratio
from fracdash.analysis.context import attracts
from fracdash.analysis.forcing import Dependence
from fracdash.analysis.modes import caveat
from fracdash.analysis.outcome import Evidence, Kind, Outcome, Trend
from fracdash.analysis.repair import SMALLEST_STEP
from fracdash.analysis.stages import Analysis, Pending
from fracdash.analysis.wording import (
    STABILITY,
    Conclusion,
    Table,
    Tone,
    coordinates,
    equilibria_table,
    number,
    place,
    power_of_t,
    weighted_sum,
)
from fracdash.core.termination import Cause

# With a greater error, as a share of the solution's range, a scheme is not said to follow it.
_FOLLOWS = 0.25
# A run counts as shorter or longer than another if their ends differ by more than this share.
_SAME_END = 0.01

_TRENDS = {
    Trend.NONE: "has not settled yet",
    Trend.RISING: "is still growing",
    Trend.OSCILLATING: "is still oscillating",
    Trend.DAMPED: "has not settled yet: its amplitude is still falling",
    Trend.AMPLIFIED: "has not settled yet: its amplitude is still rising",
    Trend.UNCONFIRMED: "is undecided: it ends differently at a tighter tolerance",
}
_UNDER_WAY = {
    Pending.TRUTH: "The true solution is still being computed.",
    Pending.FOLLOWING: "It is being followed further.",
    Pending.EXPONENT: "It is being tested for chaos.",
    Pending.CONFIRMATION: "The true solution is being confirmed.",
}
_NOT_CHAOS = {Kind.SETTLES: "a steady state", Kind.OSCILLATES: "a regular oscillation"}

Ground = tuple[str, str]


def summary_of(analysis: Analysis) -> Conclusion:
    """The verdict as the page shows it."""
    true, first = analysis.true, analysis.first
    if true is None:
        so_far = f"{first.scheme.label} {_course(analysis, first.outcome)}. " if first else ""
        return Conclusion(so_far + _UNDER_WAY[Pending.TRUTH])
    text = f"{_lead(analysis, true)} true solution {_course(analysis, true)}"
    text += f"{_beside_it(analysis, true, first)}." if first else "."
    dissenters = [result for result in analysis.results[1:] if result.agrees is False]
    if dissenters:
        text += f" Of the compared methods, {'; '.join(_dissent(analysis, x) for x in dissenters)}."
    if analysis.pending in _UNDER_WAY:
        text += f" {_UNDER_WAY[analysis.pending]}"
    grounds = [*_theory(analysis, true), *_cautions(analysis, true)]
    if first and first.agrees is False:
        grounds.append(("Why", _why(analysis, true, first)))
    return Conclusion(text, _tone(analysis, true), tuple(grounds))


def table_of(analysis: Analysis) -> Table:
    """The equilibria, with their stability for the equation and for the first scheme."""
    equilibria, scheme = analysis.equilibria, next(iter(analysis.schemes), None)
    critical = analysis.pending is None or not equilibria.critical_alpha_needs_a_scan
    points = listed_equilibria(analysis)
    return equilibria_table(points, analysis.model.names, scheme, analysis.h, critical)


def listed_equilibria(analysis: Analysis) -> list[Equilibrium]:
    """Those that the search found. Of a continuum, the solution's own limit is listed."""
    points, limit = analysis.equilibria.points, analysis.true and analysis.true.equilibrium
    if not limit or limit in points:
        return list(points)
    return [*(point for point in points if point.isolated), limit]


def notes_of(analysis: Analysis) -> list[str]:
    """Remarks on the analysis, beyond those that come with its curves."""
    notes = list(analysis.notes)
    if analysis.equilibria.cut:
        notes.append("The list of equilibria is cut: it holds those nearest to the start.")
    if analysis.true and analysis.truth and analysis.true.kind is Kind.CHAOTIC:
        horizon = chaos.horizon(analysis.true)
        if horizon < analysis.truth.end:
            notes.append(
                f"True solution: errors grow in chaos, so past about t = {number(horizon, 2)} the "
                "curve shows the kind of motion, and may not be the same trajectory."
            )
    named = [("the true solution", analysis.true)]
    named += [(result.scheme.label, result.outcome) for result in analysis.results]
    for name, outcome in named:
        if outcome and outcome.departure:
            notes.append(
                f"From about t = {number(outcome.departure, 2)}, growing rounding errors carry "
                f"{name} out of the subspace to which its start confines it. "
                "The verdict is on the part before."
            )
    return notes


def _tone(analysis: Analysis, true: Outcome) -> Tone:
    if any(result.agrees is False for result in analysis.results):
        return "differ"
    first = analysis.first
    agrees = first and first.agrees and amplitude_ratio(true, first.outcome) is None
    return "agree" if agrees else "neutral"


# What was observed


def _lead(analysis: Analysis, true: Outcome) -> str:
    if true.evidence is not Evidence.OBSERVATION:
        return "The"
    is_followed = analysis.truth and true.until > (1 + _SAME_END) * analysis.truth.end
    if true.ends_early:
        return "Followed further: the" if is_followed else "Observed: the"
    lead = "Followed further, up to" if is_followed else "Observed up to"
    return f"{lead} t = {number(true.until)}: the"


def _course(analysis: Analysis, outcome: Outcome) -> str:
    """What a solution does, as the predicate of a sentence."""
    is_true, until = outcome is analysis.true, number(outcome.until)
    if outcome.limit is not None:
        where = place(outcome.limit, analysis.model.names)
        if outcome.evidence is Evidence.START:
            return f"stays at the equilibrium {where}, where it starts"
        how_fast = f", like {power_of_t(-outcome.rate, 2)}" if is_true and outcome.rate else ""
        return f"settles at {where}{how_fast}"
    if outcome.kind is Kind.GROWS:
        if outcome.cause is Cause.OVERFLOW:
            return f"grows until the numbers overflow at t = {until}"
        if outcome.evidence is Evidence.LINEARITY:
            return "grows exponentially"
        return f"grows like {power_of_t(outcome.power, 2)}" if outcome.power else "keeps growing"
    if outcome.kind is Kind.CHAOTIC:
        return f"is chaotic, with the Lyapunov exponent {_exponent(outcome)}"
    if chaos.is_in_doubt(outcome):
        return f"keeps oscillating, perhaps chaotically (Lyapunov exponent {_exponent(outcome)})"
    if outcome.kind is Kind.OSCILLATES:
        return "keeps oscillating"
    if outcome.kind is Kind.BLOWS_UP:
        return f"blows up at t = {until}"
    if outcome.trend is Trend.RISING and analysis.true and analysis.true.kind is Kind.SETTLES:
        return _TRENDS[Trend.NONE]  # a scheme that may be on its way there too
    if outcome.trend is not Trend.BREAKS_DOWN:
        return _TRENDS[outcome.trend]
    if is_true:
        why = "grows too fast to be" if outcome.cause is Cause.IGNITION else "cannot be"
        return f"{why} followed past t = {until}, so its outcome is undecided"
    return f"breaks down after t = {until}" if outcome.until else "breaks down at its first step"


def _exponent(outcome: Outcome) -> str:
    assert outcome.exponent is not None
    return f"{number(outcome.exponent, 2)} ± {number(outcome.exponent_error, 2)}"


def _beside_it(analysis: Analysis, true: Outcome, result: SchemeResult) -> str:
    """The rest of the sentence, on the first scheme."""
    computed, label = result.outcome, result.scheme.label
    course = _course(analysis, computed) + _shortfall(analysis, computed)
    if caveat(result.scheme):
        return f"; {label} {course}"
    if result.agrees is False:
        if true.kind is Kind.BLOWS_UP and not computed.ends_early:
            return f", but {label} steps over it and {course}"
        if _is_unstable_at_the_limit(true, result):
            return f", but that equilibrium is unstable for {label}, which {course}"
        return f", but {label} {course}"
    if result.agrees and computed.kind is Kind.CHAOTIC:
        return f", and so is {label}, with {_exponent(computed)}{_shortfall(analysis, computed)}"
    if result.agrees and _is_described_alike(true, computed):
        ratio = amplitude_ratio(true, computed)
        amplitude = "" if ratio is None else f", but with {ratio:.2g} times the amplitude"
        return f", and so does {label}{_shortfall(analysis, computed)}{amplitude}"
    if result.agrees:
        return f", and {label} {course}"
    is_close = result.error is not None and result.error < _FOLLOWS
    if result.error is not None and is_close and computed.kind is Kind.UNDECIDED:
        span = f"up to t = {number(result.trajectory.end)}"
        return f", and {span} {label} follows it within {_percentage(result.error)} of its range"
    return f"; {label} {course}"


def _is_unstable_at_the_limit(true: Outcome, result: SchemeResult) -> bool:
    """Whether that is all that is known against the scheme.

    It does not follow that the scheme cannot get there. On a nonlinear model, PECE may tend to the
    equilibrium while its predictions tend elsewhere, and no linearization there governs that.
    """
    is_disputed = result.disputed is not None and result.disputed is true.equilibrium
    return is_disputed and result.outcome.kind is Kind.UNDECIDED


def _is_described_alike(true: Outcome, computed: Outcome) -> bool:
    if true.limit is not None and computed.limit is not None:
        return coordinates(true.limit) == coordinates(computed.limit)
    return true.kind is computed.kind and true.kind in (Kind.OSCILLATES, Kind.GROWS)


def _shortfall(analysis: Analysis, computed: Outcome) -> str:
    """How far a scheme was observed, unless the true solution was observed just as far."""
    if computed.evidence is not Evidence.OBSERVATION or computed.ends_early or not analysis.true:
        return ""
    is_same = math.isclose(computed.until, analysis.true.until, rel_tol=_SAME_END)
    return "" if is_same else f" (up to t = {number(computed.until)})"


def _percentage(share: float) -> str:
    """Rounded up."""
    return f"{math.ceil(1000 * share) / 10:g}%" if share < 0.01 else f"{math.ceil(100 * share)}%"


def _dissent(analysis: Analysis, result: SchemeResult) -> str:
    if warning := caveat(result.scheme):
        return warning
    if analysis.true and _is_unstable_at_the_limit(analysis.true, result):
        return f"{result.scheme.label} is unstable at that equilibrium"
    return f"{result.scheme.label} {_course(analysis, result.outcome)}"


# What is proved


def _theory(analysis: Analysis, true: Outcome) -> list[Ground]:
    equilibria, point = analysis.equilibria, analysis.relevant
    linear_part = equilibria.linear_part
    if true.evidence is Evidence.LINEARITY and true.kind is Kind.GROWS and not point:
        return [("Proved", "The model is linear, and its start excites a mode that grows.")]
    if equilibria.forcing.lasts:
        if linear_part and linear_part.stable():
            return [("Proved", "The model is linear and stable, so the start's effect dies out.")]
        return [("Undecided", "The forcing lasts, so nothing is proved about t → ∞.")]
    if point:
        return [_of_an_equilibrium(analysis, true, point)]
    if true.ends_early:
        return []
    if not equilibria.points:
        return [("Undecided", "No equilibrium was found, so there is nothing to linearize.")]
    return [("Undecided", "The solution nears no equilibrium, so a linearization proves nothing.")]


def _of_an_equilibrium(analysis: Analysis, true: Outcome, point: Equilibrium) -> Ground:
    equilibria, where = analysis.equilibria, place(point.y, analysis.model.names)
    if point.stable is None:
        return "Undecided", f"At {where} {_obstacle(point)}."
    text = f"The equilibrium {where}"
    if equilibria.forcing.dependence is Dependence.FADING:
        text = f"The forcing dies out. In the model that is left, the equilibrium {where}"
    text += f" is {STABILITY[point.stable]}"
    if len(equilibria.sums):
        text += " among states with the same conserved sum"
    by_signs = not point.linearization or point.linearization.stable() is None
    if by_signs:
        return "Proved", f"{text}, by the signs of the right-hand side beside it."
    if point.rate:
        which = "every solution" + ("" if analysis.model.linear else " that starts near it")
        is_exponential = point.rate == math.inf
        how_fast = "exponentially" if is_exponential else f"at least like {power_of_t(-point.rate)}"
        text += f": {which} approaches {how_fast}"
    elif not point.stable and attracts(point, true.subspace, None, None):
        text += ", but this start lies in an invariant subspace, within which it is stable"
    if first := analysis.first:
        under = point.stable_under(first.h, first.scheme)
        also = " too" if under == point.stable else ""
        text += f". For {first.scheme.label} at this h it is {STABILITY[under]}{also}"
    return "Proved", f"{text}."


def _obstacle(point: Equilibrium) -> str:
    if not point.isolated:
        return "the equilibrium is not isolated, so the limit depends on the start"
    if point.linearization is None:
        return "the equation has no linearization"
    if not point.linearization.stability.critical_alpha:
        return "the Jacobian has the eigenvalue 0, so the linearization proves nothing"
    return "a root lies on the stability boundary, so the linearization proves nothing"


def _cautions(analysis: Analysis, true: Outcome) -> list[Ground]:
    equilibria, grounds = analysis.equilibria, []
    for row in equilibria.broken_sums[:1]:
        total = weighted_sum(row, analysis.model.names)
        text = (
            f"Unequal orders do not conserve {total}, although the right-hand sides cancel in it."
        )
        grounds.append(("Not conserved", text))
    if true.sensitive or any(result.sensitive for result in analysis.results):
        text = "The start is sensitive: chaos on the way decides where a solution ends"
        cleared = any(result.sensitive for result in analysis.results)
        grounds.append(("Sensitive", text + ", so that is not the scheme's fault" * cleared + "."))
    elif true.keeps_moving and true.irregular and any(p.stable for p in equilibria.points):
        text = "The model has a stable equilibrium, which an irregular motion may yet reach."
        grounds.append(("Undecided", text))
    if not analysis.results and analysis.model.alpha.max() > 1:
        text = "The implicit schemes do not apply to an order above 1. PECE does."
        grounds.append(("No scheme", text))
    return grounds


# Why a scheme ends elsewhere


def _why(analysis: Analysis, true: Outcome, result: SchemeResult) -> str:
    if warning := caveat(result.scheme):
        return f"{warning}. No step repairs that: choose another method."
    fault = _fault(analysis, true, result)
    if result.outcome.kind is Kind.CHAOTIC and true.kind in _NOT_CHAOS:
        fault = f"{result.scheme.label} turns {_NOT_CHAOS[true.kind]} into chaos. {fault}"
    return f"{fault} {_remedy(analysis, result)}"


def _fault(analysis: Analysis, true: Outcome, result: SchemeResult) -> str:
    label, names, computed = result.scheme.label, analysis.model.names, result.outcome
    if point := result.disputed:
        where = place(point.y, names)
        if point is true.equilibrium and true.kind is Kind.SETTLES:
            return f"At this h, {label} amplifies a mode at {where} that the equation damps."
        return f"At this h, {label} damps a mode that grows at the unstable equilibrium {where}."
    point = computed.equilibrium if computed.kind is Kind.SETTLES else None
    if point and point.stable is None and point.stable_under(result.h, result.scheme):
        where = place(point.y, names)
        return f"{label} damps the motion around {where}; a smaller step may only delay that."
    return f"The step h = {number(result.h)} is too coarse for the motion on the way."


def _remedy(analysis: Analysis, result: SchemeResult) -> str:
    repair, point = analysis.repair, result.disputed
    if analysis.pending is Pending.REPAIR:
        return "A step that repairs it is being sought."
    if repair and repair.seen_until:
        return f"h = {number(repair.h)} repairs it (run up to t = {number(repair.seen_until)})."
    if repair:
        return f"With h = {number(repair.h)} the scheme has the equation's stability there."
    if point:
        return f"No step down to {number(SMALLEST_STEP)} repairs it: choose another method."
    return "No smaller step was seen to repair it within the work cap: try another method."
