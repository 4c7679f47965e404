"""Verdicts on models whose outcome is known from theory. Each case names its argument."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import gamma

import fracdash as fd
from fracdash.analysis import report, study, truth
from fracdash.analysis.stages import Pending, analyse, schemes_for

LOGISTIC = "D y = y*(1 - y); y(0) = 0.1"
BRUSSELATOR = "D x = 1 - 4*x + x^2*y; D y = 3*x - x^2*y; x(0) = 1.2; y(0) = 2.8"
CHEN = """D x = 35*(y - x); D y = -7*x - x*z + 28*y; D z = x*y - 3*z
x(0) = -8; y(0) = -4; z(0) = 15"""
LORENZ = "D x = 10*(y - x); D y = 28*x - y - x*z; D z = x*y - 8/3*z; x(0) = 1; y(0) = 1; z(0) = 1"
SIRS = """D S = -0.5*S*I + w*R; D I = 0.5*S*I - 0.2*I; D R = 0.2*I - w*R; w = 0.05
S(0) = 0.99; I(0) = 0.01; R(0) = 0"""
SEIR_WITH_BIRTHS = """D S = mu*(N - S) - 0.3*S*I/N; D E = 0.3*S*I/N - (0.2 + mu)*E
D I = 0.2*E - (0.1 + mu)*I; D R = 0.1*I - mu*R; N = 1e7; mu = 1e-3
S(0) = N - 10; E(0) = 0; I(0) = 10; R(0) = 0"""


def stages(text, alpha, t_end=200, h=0.1, method="bdf2"):
    model = fd.model(text, alpha=alpha)
    return list(analyse(model, t_end, h, schemes_for(model, [method]), lambda *_: True))


def judged(text, alpha, t_end=200, h=0.1, method="bdf1"):
    return fd.verdict(fd.model(text, alpha=alpha), t_end, h, method)


def words(summary):
    return " ".join([summary.text, *(f"{head}: {text}" for head, text in summary.grounds)])


# The model, alpha and the final time; the outcome and its limit; and what must be said.
# fmt: off
CASES = [
    # Up to order 1, a scalar solution goes to the next root in the direction of f, if there is one.
    (LOGISTIC, 0.7, 1e3, "settles", [1], ["Proved: The equilibrium y = 1 is stable"]),
    (LOGISTIC, 1, 50, "settles", [1], ["approaches exponentially"]),
    (LOGISTIC, 0.1, 100, "settles", [1], ["Followed further, up to t = 1e10"]),
    ("D y = y*(1 - y); y(0) = 0", 0.5, 10, "settles", [0], ["stays at the", "is unstable"]),
    ("D y = -y^3; y(0) = 1", 0.3, 1e3, "settles", [0], ["like t^{−0.09", "by the signs"]),
    ("D y = -(y^2 - 2)^3; y(0) = 2", 0.9, 1e3, "settles", [2**0.5], ["like t^{−0.3}"]),
    ("D y = -abs(y); y(0) = 1", 0.5, 200, "settles", [0], ["is unstable, by the signs"]),
    ("D y = 0.2*y*(1 - y/1e20); y(0) = 1", 1, 150, "settles", [1e20], []),
    ("D y = (y - 1)*(3 - y); y(0) = 1 + 1e-12", 0.8, 1e3, "settles", [3], []),
    ("D y = y^2; y(0) = 1", 0.3, 10, "blows up", None, ["blows up at t = 0.02203"]),
    ("D y = y^2; y(0) = 0.01", 1, 10, "blows up", None, ["blows up at t = 100"]),
    ("D y = 1; y(0) = 0", 0.5, 50, "grows", None, ["like t^{0.5}", "No equilibrium was found"]),
    ("D y = exp(-y); y(0) = 0", 0.5, 50, "grows", None, ["keeps growing"]),
    # Linear models, by their eigenvalues.
    ("D y = y; y(0) = 1", 0.5, 50, "grows", None, ["grows exponentially", "y = 0 is unstable"]),
    ("D y = y; y(0) = 1", 0.5, 1e3, "grows", None, ["grows until the numbers overflow"]),
    ("D x = (1e6 - 2e9*x)/5e10; x(0) = 0", 0.3, 200, "settles", [5e-4], ["The true solution s"]),
    ("D x = y; D y = 4*x; x(0) = 1; y(0) = -2", 0.7, 5, "settles", [0, 0], ["invariant subspace"]),
    ("D x = -x; D^0.3 y = -y; x(0) = 1; y(0) = 0", 0.9, 200, "settles", [0, 0],
     ["(0, 0), like t^{−0.9", "at least like t^{−0.3}"]),
    # E is driven by a pulse, whose tail is t^-1.5. From E(0) != 0 it has the tail t^-0.5.
    ("C' = -C; D E = C^2 - E; C(0) = 1; E(0) = 0", 0.5, 200, "settles", [0, 0],
     ["like t^{−1.5}", "at least like t^{−0.5}"]),
    # Forcings.
    ("D A = 10*(t < 1) - 0.5*A; A(0) = 0", 0.5, 1e4, "settles", [0], ["The forcing dies out"]),
    ("D y = a*sin(t) - y - y^3; a = 0; y(0) = 1", 0.5, 200, "settles", [0], ["at least like"]),
    ("D y = y - y^3 + 9*(t > 300)*(t < 310); y(0) = -1.1", 1, 50, "settles", [1], []),
    ("D y = -y + sin(t); y(0) = 1", 0.5, 50, "oscillates", None, ["the start's effect dies out"]),
    ("D y = t - floor(t) - y^3; y(0) = 1", 0.8, 20, "oscillates", None, ["The forcing lasts"]),
    ("D y = sin(t/100) - y; y(0) = 0", 0.9, 50, "oscillates", None, ["Followed further"]),
    # The Brusselator's equilibrium is stable below alpha = 2/3, and its solutions are bounded.
    (BRUSSELATOR, 0.6, 500, "settles", [1, 3], ["at least like t^{−0.6}"]),
    (BRUSSELATOR, 0.75, 100, "oscillates", None, ["keeps oscillating", "(1, 3) is unstable"]),
    # The endemic state has S = 0.2/0.5 and R = 4 I.
    (SIRS, 0.8, 1e11, "settles", [0.4, 0.12, 0.48], ["like t^{−0.8}, and so does F-BDF2."]),
    (SEIR_WITH_BIRTHS, 0.9, 200, "settles", None, ["The equilibrium (3.384e6, "]),
]
# fmt: on


@pytest.mark.parametrize(("text", "alpha", "t_end", "kind", "limit", "phrases"), CASES)
def test_known_outcomes(text, alpha, t_end, kind, limit, phrases):
    verdict = judged(text, alpha, t_end, method="bdf2")
    said = words(verdict.summary)
    assert (verdict.true.kind, verdict.agrees, verdict.repair) == (kind, True, None), said
    assert [phrase for phrase in phrases if phrase not in said] == [], said
    assert (verdict.true.limit is not None) == (kind == "settles")
    if limit:
        assert verdict.true.limit == pytest.approx(limit, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(("slope", "rate"), [(0, 1.5), (1, 0.5)])
def test_above_order_1_a_slope_slows_the_approach(slope, rate):
    """y = E_a(-t^a) + slope t E_{a,2}(-t^a), whose tails are t^-a and t^(1-a)."""
    verdict = fd.verdict(fd.model("D y = -y; y(0) = 1", alpha=1.5).changed(dy0=slope), 1e4)
    assert verdict.true.rate == pytest.approx(rate, abs=0.01) and verdict.equilibria[0].rate == 0.5
    assert verdict.computed is verdict.agrees is verdict.repair is None


@pytest.mark.parametrize(("centre", "agrees"), [(150, True), (1e4, None)])
def test_a_scheme_is_not_blamed_for_a_smooth_dose(centre, agrees):
    """The dose tips y from -1 to 1. The later one lies beyond the steps that are taken."""
    text = f"y' = y - y^3 + 5*exp(-((t - {centre})/4)^2); y(0) = -1.1"
    verdict = fd.verdict(fd.model(text), 1e5, 0.1)
    assert verdict.true.limit == pytest.approx([1]) and verdict.agrees is agrees


def test_a_narrow_dose_after_the_final_time_is_awaited():
    text = "y' = y - y^3 + 5*exp(-(t - 1e4)^2); y(0) = -1.1"
    assert fd.verdict(fd.model(text), 50).true.limit == pytest.approx([1])


def test_a_true_solution_that_a_tighter_tolerance_contradicts_blames_nobody(monkeypatch):
    def unreliable(model, t_end, first_shown, progress, rtol):
        start = model.y0 if rtol < truth.RTOL else [2.0]  # from there it blows up
        return truth.true_trajectory(model.changed(y0=start), t_end, first_shown, progress, rtol)

    monkeypatch.setattr(study, "true_trajectory", unreliable)
    verdict = judged("D y = y*(y - 1); y(0) = 1e-3", 1, 20)
    assert verdict.true.kind == "undecided" and verdict.agrees is None


def test_a_slow_spiral_out_of_an_equilibrium_is_no_cycle():
    """Its radius obeys r' = r/1000 + r^3, and blows up at t = 500 log(1001)."""
    text = """x' = x/1000 - y + x*(x^2 + y^2); y' = x + y/1000 + y*(x^2 + y^2)
    x(0) = 1e-3; y(0) = 0"""
    true = fd.verdict(fd.model(text), 50).true
    assert true.kind == "blows up" and true.until == pytest.approx(500 * np.log(1001), rel=1e-3)


def test_a_solution_that_cannot_be_followed_is_undecided():
    verdict = judged("D y = -sqrt(y) - 1; y(0) = 1", 0.9, 10)
    assert verdict.true.kind == "undecided" and verdict.agrees is None
    assert "cannot be followed" in verdict.summary.text and "Stopped at" in verdict.notes[0]


@pytest.mark.parametrize("alpha", [0.8, 1])
def test_the_limit_on_a_line_of_equilibria_is_the_final_size(alpha):
    """Below order 1, I ~ t^-alpha weighs only the limit of S, so S0 - S = R0 S (1 - S)."""
    relation = {
        0.8: lambda S: 0.99 - S - 2.5 * S * (1 - S),
        1: lambda S: np.log(0.99 / S) - 2.5 * (1 - S),
    }
    S = brentq(relation[alpha], 0.01, 0.4)
    verdict = judged(SIRS.replace("0.05", "0"), alpha, method="bdf2")
    assert verdict.true.limit == pytest.approx([S, 0, 1 - S], abs=1e-4) and verdict.agrees
    assert "not isolated" in words(verdict.summary)


def test_an_outbreak_that_fizzles_out_has_a_limit():
    text = """D S = -0.05*S*I; D E = 0.05*S*I - 0.2*E; D I = 0.2*E - 0.1*I; D R = 0.1*I
    S(0) = 0.99; E(0) = 0; I(0) = 0.01; R(0) = 0"""
    S = brentq(lambda S: 0.99 - S - 0.5 * S * (1 - S), 0.5, 1)
    limit = fd.verdict(fd.model(text, alpha=0.9), 200).true.limit
    assert limit == pytest.approx([S, 0, 0, 1 - S], abs=1e-4)


def test_unequal_orders_break_a_conserved_sum():
    """S tends to 0.2, and the two sides of the sum balance if I and R grow as t^0.2 or so."""
    text = """D^0.7 S = -0.5*S*I + 0.05*R; D^0.8 I = 0.5*S*I - 0.1*I; D^0.9 R = 0.1*I - 0.05*R
    S(0) = 0.99; I(0) = 0.01; R(0) = 0"""
    verdict = fd.verdict(fd.model(text), 1e6)
    assert verdict.true.kind == "grows" and "grows like t^{0." in verdict.summary.text
    assert "Unequal orders do not conserve S + I + R" in words(verdict.summary)


@pytest.mark.parametrize(("h", "method"), [(0.1, "bdf1"), (0.05, "bdf2")])
def test_a_symmetric_start_settles_at_an_unstable_equilibrium(h, method):
    text = """D x = 10/(1 + z^3) - x; D y = 10/(1 + x^3) - y; D z = 10/(1 + y^3) - z
    x(0) = 0; y(0) = 0; z(0) = 0"""
    verdict = judged(text, 0.95, h=h, method=method)
    assert verdict.true.limit == pytest.approx([brentq(lambda x: x + x**4 - 10, 1, 2)] * 3)
    assert verdict.agrees and verdict.repair is None and verdict.equilibria[0].stable is False


def test_a_coarse_scheme_settles_with_the_truth():
    verdict = judged("D N = 0.2*N*(1 - N/1e9); N(0) = 1", 0.8, 1e4, h=10)
    assert verdict.agrees and verdict.computed.limit == pytest.approx([1e9])


def test_the_oregonator_circles_its_positive_equilibrium(monkeypatch):
    text = """D x = 77.27*(y + x*(1 - 8.375e-6*x - y)); D y = (z - (1 + x)*y)/77.27
    D z = 0.161*(x - z); x(0) = 1; y(0) = 2; z(0) = 3"""
    monkeypatch.setattr(truth, "MOST_ADAPTIVE_STEPS", 600)  # a few periods are enough
    verdict = fd.verdict(fd.model(text, alpha=0.9), 200)
    assert verdict.true.kind == "oscillates"
    assert "The equilibrium (488.2, 0.998, 488.2) is unstable" in words(verdict.summary)


def test_a_scheme_that_rests_at_an_unstable_equilibrium_is_exposed_and_repaired(monkeypatch):
    monkeypatch.setattr(truth, "MOST_ADAPTIVE_STEPS", 600)  # enough to see that it keeps moving
    first, *_, seeking, last = analyses = stages(CHEN, 0.9, 20, 0.05, "bdf1")
    first, seeking, said = (words(report.summary_of(x)) for x in (first, seeking, last))
    assert "still being computed" in first and "being sought" in seeking
    assert ", but F-BDF1 settles at (−7.937, −7.937, 21)" in said
    assert report.table_of(last)[1] == ["(−7.937, −7.937, 21)", "0.82436", "unstable", "stable"]
    assert f"h = {last.repair.h:g} repairs it" in said
    x = fd.model(CHEN, alpha=0.9).solve(last.repair.h, 20, "bdf1").y[0]
    assert np.ptp(x[len(x) * 3 // 4 :]) > 10
    confirming = [each.pending for each in analyses].index(Pending.CONFIRMATION)
    assert all(each.first.agrees is None for each in analyses[: confirming + 1])


def test_a_scheme_that_grows_on_a_decaying_solution_is_repaired():
    verdict = judged("D y = -1000*y; y(0) = 1", 0.7, 100, method="adams3")
    assert verdict.computed.kind == "grows" and verdict.agrees is False
    assert "amplifies a mode" in words(verdict.summary)
    assert fd.solve(-1000, 1, 0.7, verdict.repair, 2e4 * verdict.repair, "adams3").norm[-1] < 1e-2


def test_a_scheme_near_overflow_grows():
    verdict = judged("D y = -1000*y + tanh(y); y(0) = 1", 0.7, 1000, method="adams3")
    assert verdict.computed.solution.norm[-1] > 1e100 and verdict.computed.kind == "grows"


def test_a_repair_is_not_a_step_at_which_the_scheme_is_singular():
    verdict = judged("D y = y; y(0) = 1", 0.5, 300, h=10)
    assert "grows exponentially, but F-BDF1 settles at y = 0" in verdict.summary.text
    assert fd.solve(1, 1, 0.5, verdict.repair, 300, "bdf1").norm[-1] > 1e100


def test_a_scheme_that_steps_over_a_blow_up_is_exposed():
    verdict = judged("D y = y*(y - 1); y(0) = 2", 0.9, 500, h=10)
    assert verdict.true.kind == "blows up" and verdict.agrees is False
    assert "but F-BDF1 steps over it" in verdict.summary.text


def test_the_scheme_without_a_source_term_never_agrees():
    verdict = judged("D y = -y; y(0) = 1", 0.5, method="alpha-difference")
    assert verdict.agrees is False and verdict.summary.tone == "differ"
    assert "so does" not in str(verdict) and "choose another method" in words(verdict.summary)


def test_each_compared_method_that_disagrees_is_named():
    """At this step, -1 + 12i lies in the unstable set of F-BDF6 alone."""
    m = fd.system(lambda t, y: (-1 + 12j) * y, 1, 0.8, jac=-1 + 12j)
    verdict = fd.verdict(m, 50, 0.1, compare=["bdf6", "l1"])
    assert verdict.agrees and verdict.compared == {"bdf6": False, "l1": True}
    assert verdict.summary.tone == "differ" and "F-BDF6 grows" in verdict.summary.text


def test_pece_is_exposed_on_a_logistic_equation_that_rises_steadily():
    """At y = 1, zeta = -4 h^0.2 must lie above -Gamma(2.2) = -1.10, so h must be below 0.0016."""
    verdict = judged("D y = 4*y*(1 - y); y(0) = 0.1", 0.2, 20, 0.01, "pece")
    assert verdict.true.limit == [1] and verdict.agrees is False and verdict.repair == 0.001
    assert verdict.computed.kind == "chaotic" and "turns a steady state into chaos" in str(verdict)


def test_pece_is_not_said_to_miss_an_unstable_limit_that_it_approaches():
    """As y tends to 1, the two stages leave p + c f(p) = 1 for the prediction p.

    Here c = h^alpha / Gamma(alpha + 2). Only the root p = 1 is unstable; the other is 1/(4c).
    """
    verdict = judged("D y = 4*y*(1 - y); y(0) = 0.1", 0.2, 200, 0.01, "pece")
    late = verdict.computed.solution.y[0, 10_000:]
    assert (np.diff(late) > 0).all() and 0.9 < late[0] < late[-1] < 1
    assert verdict.agrees is False and "cannot" not in str(verdict)
    assert "that equilibrium is unstable for PECE, which has not settled" in verdict.summary.text


def test_lorenz_is_chaotic_with_its_published_exponent():
    """The published value is 0.906. The verdict's run is short, so its error is large."""
    verdict = fd.verdict(fd.model(LORENZ, alpha=1), 60)
    assert verdict.true.kind == "chaotic" and verdict.true.exponent == pytest.approx(0.906, abs=0.3)
    assert f"Lyapunov exponent {verdict.true.exponent:.2g} ±" in verdict.summary.text


def test_two_frequencies_are_irregular_but_not_chaotic():
    verdict = judged("D y = sin(t) + sin(2.3*t) - y; y(0) = 0", 0.8, 100, method="bdf2")
    assert verdict.true.kind == verdict.computed.kind == "oscillates" and verdict.agrees


def test_chaos_on_the_way_is_not_the_schemes_fault():
    """Below alpha = 0.9941 both outer equilibria are stable, and the solution wanders first."""
    m = fd.model(LORENZ, alpha=0.985).changed(y0=[1, 1, 20])
    verdict = fd.verdict(m, 60, 0.01)
    assert verdict.true.limit[0] == pytest.approx(-verdict.computed.limit[0])
    assert verdict.agrees is verdict.repair is None and "The start is sensitive" in str(verdict)


def test_an_explicit_scheme_is_capped_with_a_note():
    verdict = judged(LOGISTIC, 0.8, 1e6, method="euler")
    assert verdict.agrees and verdict.computed.until == 2000
    assert "capped at 20,000 steps" in verdict.notes[0]


def test_above_order_1_a_model_gets_an_explicit_scheme():
    m = fd.model("D y = -y; y(0) = 0; y'(0) = 1", alpha=1.5)
    verdict = fd.verdict(m, 10, 0.01, "pece")
    exact = 10 * fd.mittag_leffler(-(10**1.5), 1.5, 2)
    assert verdict.agrees and verdict.computed.solution["y"][-1] == pytest.approx(exact, rel=1e-3)
    with pytest.raises(ValueError, match="pece"):
        fd.verdict(m, 10, 0.01)


def test_a_distance_below_the_rounding_of_y_keeps_its_digits():
    analysis = stages(LOGISTIC, 0.95, 1e15, h=1e3)[-1]
    for trajectory in analysis.truth, analysis.first.trajectory:
        curve = trajectory.curve(1e3, np.ones(1))
        assert curve.norm[-1] == pytest.approx(0.9 * 1e15**-0.95 / gamma(0.05), rel=1e-4, abs=0)
        assert curve.final_index == pytest.approx(0.95, abs=1e-3)
        assert trajectory.result()["y"][[0, -1]] == pytest.approx([0.1, 1])
    assert analysis.truth.result().sol([0, 1e15])[0] == pytest.approx([0.1, 1])


def test_the_first_picture_comes_before_any_following():
    _, observed, last = stages(LOGISTIC, 0.1, 100)
    assert observed.slow_work_follows and observed.true.until == 100 < last.true.until


def test_a_functions_verdict_is_the_typed_models_and_pickles():
    def brusselator(t, u, b):
        return [1 - (b + 1) * u[0] + u[0] ** 2 * u[1], b * u[0] - u[0] ** 2 * u[1]]

    m = fd.system(brusselator, [1.2, 2.8], 0.6, parameters={"b": 3}, names=["x", "y"])
    verdict = pickle.loads(pickle.dumps(fd.verdict(m, 100, 0.1, "bdf1")))  # noqa: S301
    assert str(verdict) == str(judged(BRUSSELATOR, 0.6, 100))
    assert verdict.true.solution["x"][0] == 1.2 and verdict.computed.solution.t[-1] == 100
    assert "t^−0.6" in str(verdict) and "t<sup>−0.6</sup>" in verdict._repr_html_()


def test_names_stay_text_in_a_notebook():
    verdict = fd.verdict(fd.system(lambda t, y: -y, 1, 0.5, names=["<b>"]), 10)
    assert "<b>" not in verdict._repr_html_() + verdict.equilibria._repr_html_()


def test_progress_can_stop_it():
    verdict = fd.verdict(fd.model(CHEN, alpha=0.9), 1e3, progress=lambda done, total: False)
    assert verdict.true.kind == "undecided" and verdict.true.until < 1


@pytest.mark.parametrize(
    "bad",
    [{"m": "D y = -y"}, {"t_end": 0}, {"h": -1}, {"h": 20}, {"method": "x"}, {"compare": 3}],
    ids=str,
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        fd.verdict(**{"m": fd.model(LOGISTIC), "t_end": 10, "h": 0.1} | bad)


@settings(max_examples=15)
@given(
    st.lists(st.integers(-5, 5), min_size=1, max_size=4),
    st.sampled_from([-1, 1]),
    st.integers(-6, 5),
    st.sampled_from([0.2, 0.5, 0.9]),
    st.sampled_from([1, 100, 1e8]),
)
def test_a_scalar_solution_is_never_sent_to_the_wrong_root(roots, sign, start, alpha, t_end):
    """Below order 1 it moves to the next root on its way, or leaves every bound if none is."""
    y0, product = start + 0.4, "*".join(f"(y - ({root}))" for root in roots)
    direction = np.sign(sign * np.prod(y0 - np.array(roots)))
    ahead = [root for root in roots if (root - y0) * direction > 0]
    model = fd.model(f"D y = {sign}*{product}; y(0) = {y0}", alpha=alpha)
    true = fd.verdict(model, t_end).true
    if not ahead:
        assert true.kind in ("blows up", "grows")
    else:
        assert true.limit == pytest.approx([min(ahead, key=lambda r: abs(r - y0))], abs=1e-4)
