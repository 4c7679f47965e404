"""`verdict`: what a model does in the long run, and whether a scheme tells the truth about it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace

from fracdash.analysis import report, wording
from fracdash.analysis.equilibria import EquilibriumList, checked_model
from fracdash.analysis.outcome import Outcome
from fracdash.analysis.stages import Analysis, Pending, analyse, schemes_for
from fracdash.core import checks
from fracdash.core.models.model import Model
from fracdash.core.printable import printable
from fracdash.core.progress import Progress, Reporter
from fracdash.core.schemes.catalogue import MethodLike
from fracdash.core.termination import Stopped

_LINE_WIDTH = 100
# Without a step, the true solution is sampled densely from this share of the final time on.
_FIRST_SHOWN = 1e-6
_SHORTEST_TIME, _LONGEST_TIME = 1e-100, 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """What `verdict` returns. It prints as the dashboard's words, and a table of the equilibria.

    Attributes
    ----------
    true : Outcome
        What the equation's solution does: its `kind`, `limit`, `rate`, `until` and `solution`.
    computed : Outcome or None
        The same for the scheme. None without a step h.
    agrees : bool or None
        Whether the scheme ends as the equation does. None if that is undecided, or if chaos on
        the way decides where a solution ends. False if one of the two settles at an equilibrium
        that is unstable for the other.
    repair : float or None
        If the scheme does not agree, a smaller step with which it does.
    equilibria : list of Equilibrium
        As from `classify_equilibria`.
    compared : dict
        For each method in `compare`, by its name, whether it agrees.
    notes : tuple of str
        The solvers' warnings, and the caps that ended a run.

    Examples
    --------
    >>> import fracdash as fd
    >>> v = fd.verdict(fd.model("D y = y; y(0) = 1", alpha=0.5), 300, h=10, method="bdf1")
    >>> v.true.kind, v.computed.kind, v.agrees, v.repair
    ('grows', 'settles', False, 0.5)
    """

    true: Outcome
    computed: Outcome | None
    agrees: bool | None
    repair: float | None
    equilibria: EquilibriumList
    compared: dict[str, bool | None]
    notes: tuple[str, ...]
    summary: wording.Conclusion
    table: wording.Table

    def __repr__(self) -> str:
        lines = [textwrap.fill(wording.as_plain(each), _LINE_WIDTH) for each in self._paragraphs()]
        if self.equilibria:
            lines += ["", wording.text_table(self.table)]
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        text = "".join(f"<p>{wording.as_markup(each)}</p>" for each in self._paragraphs())
        return text + (wording.html_table(self.table) if self.equilibria else "")

    def _paragraphs(self) -> list[str]:
        grounds = (f"{heading}: {text}" for heading, text in self.summary.grounds)
        return [self.summary.text, *grounds, *self.notes]


def verdict(
    m: Model,
    t_end: float,
    h: float | None = None,
    method: MethodLike = "bdf2",
    progress: Progress = False,
    compare: Iterable[MethodLike] = (),
    corrected: bool = False,
) -> Verdict:
    """Tell what a model does in the long run, and whether a scheme does the same.

    This is the analysis behind the dashboard's verdict. A solution that is undecided at `t_end`
    is followed further.

    Parameters
    ----------
    m : Model
        From `model` or `system`. A complex model is analysed in its real and imaginary parts.
    t_end : float
        The final time.
    h : float, optional
        The scheme's step. Without it, the equation alone is judged.
    method : str or method
        The scheme, as for `solve`. An order above 1 needs an explicit one, such as "pece".
    progress : bool or callable
        True for a bar, or a function of (done, total) that may return False to stop. The verdict
        then rests on what was computed so far.
    compare : list of methods
        Further schemes to judge at the same step.
    corrected : bool
        Whether the schemes use starting weights, as for `solve`.

    Returns
    -------
    Verdict
        It has `true`, `computed`, `agrees`, `repair` and `equilibria`, and prints as words.

    Notes
    -----
    The work is capped, so a cycle or chaos may end before `t_end`. The verdict says how far each
    solution was followed, and keeps what was observed apart from what is proved.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("D y = y*(1 - y); y(0) = 0.1", alpha=0.7)
    >>> v = fd.verdict(m, 500, h=0.1)
    >>> v.true.kind, v.true.limit, v.agrees
    ('settles', array([1.]), True)
    """
    model, t_end = checked_model(m), checks.positive("t_end", t_end)
    if not _SHORTEST_TIME <= t_end <= _LONGEST_TIME:
        raise checks.refusal("t_end", f"from {_SHORTEST_TIME:g} to {_LONGEST_TIME:g}", t_end)
    others = [compare] if isinstance(compare, str) else compare
    if not isinstance(others, Iterable):
        raise checks.refusal("compare", "a list of methods", compare)
    methods, schemes = [method, *others], []
    if h is not None:
        h = checks.positive("h", h)
        if not 1 <= checks.whole_steps(t_end, h) <= checks.MOST_STEPS:
            raise checks.refusal("h", f"such that t_end = {t_end:g} takes 1 to 10**12 steps", h)
        for each in methods:
            model.check_method(each)
        schemes = schemes_for(model, methods)
    elif len(methods) > 1:
        raise ValueError("compare needs a step h")
    corrected, watch = checks.flag("corrected", corrected), _Watch(progress)
    first_shown = h or _FIRST_SHOWN * t_end
    try:
        for analysis in analyse(model, t_end, h or 0, schemes, watch, corrected, first_shown):
            watch.reached(analysis.pending)
    finally:
        watch.reporter.close()
    return verdict_from(analysis)


def verdict_from(analysis: Analysis) -> Verdict:
    """The public form of a finished analysis."""
    true, truth, first = analysis.true, analysis.truth, analysis.first
    assert true and truth
    runs = [("True solution", truth), *((x.scheme.label, x.trajectory) for x in analysis.results)]
    notes = [f"{name}: {trajectory.note}" for name, trajectory in runs if trajectory.note]
    return Verdict(
        replace(true, solution=truth.result()),
        replace(first.outcome, solution=first.trajectory.result()) if first else None,
        first.agrees if first else None,
        analysis.repair.h if analysis.repair else None,
        EquilibriumList(report.listed_equilibria(analysis), analysis.model.names),
        {result.scheme.name: result.agrees for result in analysis.results[1:]},
        (*notes, *report.notes_of(analysis)),
        report.summary_of(analysis),
        report.table_of(analysis),
    )


class _Watch:
    """The `progress` argument, as the stages call it. Its unit is a stage."""

    def __init__(self, progress: Progress) -> None:
        self.reporter, self._stopped = Reporter(progress, len(Pending) + 1), False

    def __call__(self, *_: int) -> bool:
        try:
            if not self._stopped:
                self.reporter.tick()
        except Stopped:
            self._stopped = True
        return not self._stopped

    def reached(self, pending: Pending | None) -> None:
        self.reporter.done = pending.value if pending else len(Pending) + 1
        if pending is None:
            self.reporter.report()
