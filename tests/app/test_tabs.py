"""The numbers on each tab, and what can be taken away from it."""

import csv
import io
import itertools
import random
import re
import runpy
import warnings

import numpy as np
import pytest
from scipy.special import roots_legendre, wofz

import fracdash as fd
from fracdash import paper
from fracdash.app import export, fields, script, worker
from fracdash.app.dashboard import make_picture
from fracdash.app.frame import frame_of
from fracdash.app.state import DEFAULT_STATE, preset_texts
from fracdash.app.tabs import TABS
from tests.app.pictures import picture_of, series, state_of, steps_of
from tests.public_names import private_uses

OWN_METHOD = "=a'$<b>\"\\:-1 1:0.25 0.75"


def test_the_exact_curve_is_the_closed_form():
    exact = series(picture_of(), "decay", "exact")
    expected = 5 * np.abs(wofz(-1j * (1 + 1.1j) * np.sqrt(exact.x)))
    np.testing.assert_allclose(exact.y, expected, rtol=1e-9)


def test_advection_shows_the_stepped_solution_and_explains_the_mean():
    picture = picture_of("tab=advection&advection.profile=bump&advection.t_end=5&advection.a=9")
    example = paper.example_5_2(a=9, u0=lambda x: 5 * np.exp(-100 * (x - 0.5) ** 2))
    u = example.solve(t_end=5).y
    image, rest = series(picture, "field", "u"), series(picture, "decay", "F-BDF1")
    np.testing.assert_allclose(image.z, u[:, steps_of(image, 0.01)], rtol=1e-8)
    expected = np.linalg.norm(u - example.y0.mean(), axis=0)
    np.testing.assert_allclose(rest.y, expected[steps_of(rest, 0.01)], rtol=1e-7)
    assert "eigenvalue 0" in picture.notes[0]
    assert not picture_of("tab=advection").notes


def test_a_wave_too_fast_for_the_picture_is_left_out_and_not_aliased():
    picture = picture_of("tab=advection&alpha=1&method=trapezoid&advection.a=5&advection.D=1e-4")
    image = series(picture, "field", "u")
    drawn = np.isfinite(image.z[0])
    turn = 4 * np.pi * 5 * np.diff(image.x, prepend=0)  # of sin 4 pi (x - a t)
    assert drawn[turn < 1.5].all()
    assert not drawn[turn > np.pi].any()
    assert "too fast" in picture.notes[0]


def test_advection_reaches_the_far_horizon():
    index = series(picture_of("tab=advection&alpha=0.1&advection.t_end=1e10"), "index", "F-BDF1")
    assert (index.x[-1], index.y[-1]) == pytest.approx((1e10, 0.1), rel=1e-3)


def test_the_chaos_preset_keeps_switching_wings():
    picture = picture_of("tab=lorenz", **preset_texts(TABS["lorenz"], "Chaos"))
    path = series(picture, "path", "F-BDF2")
    assert len(path.x) == 6001
    assert np.count_nonzero(np.diff(np.sign(path.x))) > 4
    assert np.abs(path.z).max() < 60


@pytest.mark.parametrize(
    ("kind", "size", "decays"),
    [("outward", "0.9", True), ("outward", "1.2", False), ("inward", "2", True)],
)
def test_the_bound_is_sufficient_but_not_necessary(kind, size, decays):
    picture = picture_of(f"tab=perturbation&perturbation.kind={kind}&perturbation.size={size}")
    assert (series(picture, "decay", "F-BDF1").y[-1] < 0.3) == decays
    assert ("sure to decay" in picture.verdict.text) == (float(size) < 1)
    for term, rate in ("‖d", "t^{−0.5"), ("‖D", "t^{−1.5"):
        ends = [series(picture, "resolvents", label).y[-1] for label in (term, rate)]
        assert ends[0] / ends[1] == pytest.approx(1, abs=0.01)


def test_accuracy_reports_the_observed_orders():
    readouts = [text for _, text in picture_of("tab=accuracy").readouts]
    assert readouts[1] == "F-BDF2 (order 2): 1.00 plain, 1.98 corrected"
    assert readouts[2] == "F-Adams2 (order 2): 1.00 plain, 2.00 corrected"


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("system.y0=1,2,3", "y₀ must have 2 entries"),
        ("system.orders=0.5", "Orders must have 2 entries"),
        ("system.f=9**9**9;0", "too large|finite|overflow"),
    ],
)
def test_the_workbench_refuses_with_the_cause(address, message):
    with pytest.raises(ValueError, match=message):
        picture_of(f"tab=system&{address}")


def test_a_solve_that_takes_too_long_is_cut_with_a_note(monkeypatch):
    monkeypatch.setattr(worker, "TIME_LIMIT", 0)
    assert any("seconds a picture" in note for note in picture_of("tab=lorenz").notes)


PRESETS = [
    preset_texts(tab, name) | {"tab": tab.key}
    for tab in TABS.values()
    for name in tab.presets
    if tab.key != "model"  # its curves are distances: see test_model_tab.py
]
OTHERS = [
    {"t_end": "1e9", "compare": "l1,alpha-difference"},
    {"method": OWN_METHOD},
    {"tab": "advection", "advection.profile": "bump"},
    {"tab": "system", "system.t_end": "1e8", "system.A": "[-1 2i; 0.5 -3]"},
    {"tab": "system", "system.corrected": "1", "method": "bdf2"},
    {"tab": "perturbation", "perturbation.kind": "periodic"},
    {"tab": "paper", "paper.table": "8"},
    {"tab": "lorenz", "lorenz.t_end": "1e11"},
    {"tab": "perturbation", "perturbation.kind": "saturating", "perturbation.t_end": "1e9"},
    {"tab": "system", "system.A": "[-1 1; 0 -1]", "system.t_end": "1e6"},
    {"tab": "system", "system.orders": "0.9, 0.7", "system.t_end": "1e8"},
]


def run(snippet, folder, name=None):
    (folder / "snippet.py").write_text(snippet, encoding="utf-8")
    return runpy.run_path(str(folder / "snippet.py"), run_name=name)


def run_with_figures(state, picture, folder):
    """Run the whole script, and compare each of its figures with the page's."""
    source = script.source_of(state, picture)
    assert not private_uses(source)
    names = run(source, folder)
    assert list(names["figures"]) == [chart.key for chart in picture.charts]
    for ours, theirs in zip(picture.charts, names["figures"].values(), strict=True):
        assert bool(ours.z) == bool(theirs.z)
        assert any(each.x.size for each in theirs.series)
        for one, other in itertools.product(ours.series, theirs.series):
            if (one.label, one.kind) == (other.label, other.kind):
                assert_alike(ours, one, other)
        if ours.key == "plane":
            marked = [x for chart in (ours, theirs) for x in chart.series if x.kind == "points"]
            page, drawn = (np.sort(np.hypot(each.x, each.y)) for each in marked)
            np.testing.assert_allclose(drawn, page, atol=1e-6 * page.max())
    return names


def assert_alike(chart, one, other):
    """Two drawings of the same numbers. A thinned curve is compared where both have a point."""
    if one.kind == "image":
        np.testing.assert_allclose(other.z[:, 0], one.z[:, 0], atol=1e-9)
    elif chart.key == "map":
        np.testing.assert_allclose([other.x, other.y], [one.x, one.y], atol=1e-6)
    elif chart.key not in ("plane", "path", "phase", "space", "index"):
        _, here, there = np.intersect1d(one.x, other.x, return_indices=True)
        size = np.nanmax(np.abs(one.y), initial=0)
        known = np.isfinite(one.y[here])
        np.testing.assert_allclose(other.y[there][known], one.y[here][known], atol=1e-5 * size)


@pytest.mark.parametrize("texts", [{}, *PRESETS, *OTHERS], ids=lambda t: "&".join(t.values())[:40])
def test_the_snippet_gives_the_plotted_numbers(texts, tmp_path):
    picture = picture_of(**texts)
    names = run_with_figures(state_of(**texts), picture, tmp_path)
    curves = names["curves"]
    last_index = series(picture, "index", list(curves)[-1]).y[-1]
    assert names["p"][-1] == pytest.approx(last_index, rel=1e-3)
    assert len(curves) == len(picture.readouts)
    if texts.get("tab") in ("system", "lorenz"):
        verdict = names["verdict"]
        if verdict.true.kind == "chaotic":  # the script rounds otherwise, and chaos amplifies that
            shown = float(re.search(r"exponent (\S+)", picture.verdict.text)[1])
            assert verdict.true.exponent == pytest.approx(shown, rel=0.3)
            assert verdict.summary.tone == picture.verdict.tone
        else:
            assert verdict.summary == picture.verdict
    for label, (t, norm) in curves.items():
        line = series(picture, "decay", label)
        _, ours, theirs = np.intersect1d(line.x, t, return_indices=True)
        assert len(ours) > 20
        assert line.x[-1] == pytest.approx(t[-1])
        np.testing.assert_allclose(line.y[ours], norm[theirs], rtol=1e-7)


def test_the_accuracy_snippet_gives_the_plotted_errors(tmp_path):
    address = "tab=accuracy&accuracy.halvings=3&method=alpha-difference"
    picture = picture_of(address)
    errors = run_with_figures(state_of(address), picture, tmp_path)["errors"]
    assert len(errors) == 7
    for (label, corrected), values in errors.items():
        line = series(picture, "corrected" if corrected else "plain", label)
        np.testing.assert_allclose(line.y, values, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::fracdash.AccuracyWarning")
def test_a_script_draws_a_far_solution_that_overflows(tmp_path):
    texts = {"lam": "2", "t_end": "1e9"}
    names = run_with_figures(state_of(**texts), picture_of(**texts), tmp_path)
    assert np.isinf(names["curves"]["F-BDF1"][1][-1])


@pytest.mark.parametrize(("A", "width"), [("-0.5", 0.5), ("-0.5", 0.002), ("-0.5+0.1i", 0.5)])
def test_the_page_and_its_script_both_see_a_narrow_pulse(A, width, tmp_path):
    texts = {"tab": "system", "alpha": "0.7", "system.A": A, "system.y0": "1", "system.h": "0.1"}
    texts |= {"system.f": f"10*exp(-((t - 80)/{width})^2)", "system.t_end": "200"}
    lam, picture = complex(A.replace("i", "j")), picture_of(**texts)
    # The variation-of-constants formula at the top of the pulse, with u = (80 - s)^alpha.
    u, weights = roots_legendre(200)
    u, weights = (u + 1) / 2 * (reach := (8 * width) ** 0.7), weights / 2 * reach
    forced = fd.mittag_leffler(lam * u, 0.7, 0.7) * 10 * np.exp(-((u ** (1 / 0.7) / width) ** 2))
    expected = (fd.mittag_leffler(lam * 80**0.7, 0.7) + weights @ forced / 0.7).real
    t, y = next(x for x in picture.solutions if x.label == "True solution at the steps").samples()
    assert (t[800], y[0, 800]) == pytest.approx((80, expected), rel=1e-4)
    names = run(picture.snippet, tmp_path)
    assert names["true"].sol(80)[0] == pytest.approx(expected, rel=1e-4)
    assert names["verdict"].summary == picture.verdict


def test_a_script_starts_an_explicit_scheme_with_the_models_slope(tmp_path):
    texts = {"tab": "model", "method": "pece", "model.t_end": "3"}
    texts["model.text"] = "D^1.5 y = -y; y(0) = 0; y'(0) = 1"
    t, norm = run_with_figures(state_of(**texts), picture_of(**texts), tmp_path)["curves"]["PECE"]
    np.testing.assert_allclose(norm, abs(t * fd.mittag_leffler(-(t**1.5), 1.5, 2)), atol=2e-3)


def test_a_script_run_as_a_program_saves_its_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    address = "tab=accuracy&accuracy.halvings=2"
    run(script.source_of(state_of(address), picture_of(address)), tmp_path, "__main__")
    saved = {path.name: path.read_bytes()[:4] for path in tmp_path.glob("fracdash-*")}
    assert saved == {f"fracdash-accuracy-{key}.pdf": b"%PDF" for key in ("plain", "corrected")}


@pytest.mark.parametrize("tab", TABS)
def test_every_tab_exports_exact_data_and_a_figure_with_a_users_text_as_text(tab):
    state = state_of(tab=tab, method=OWN_METHOD)
    picture = make_picture(state, worker.Job())
    rows = list(
        csv.DictReader(io.StringIO(export.as_file(state, picture, "csv").decode("utf-8-sig")))
    )
    for chart in picture.charts:
        saved = {float(row["y"]) for row in rows if row["figure"] == chart.key}
        drawn = {y for s in chart.series if s.kind != "area" for y in s.y.tolist() if y == y}
        assert drawn <= saved
    assert not [row for row in rows if row["series"].startswith("=")]
    assert "<b>" not in repr([v for k, v in frame_of(tab, picture).items() if k != "figures"])
    svg = export.as_file(state, picture, "svg")
    assert svg.count(b'id="axes') >= len(picture.charts)


ODD = [
    "D y = k*y^2; k = 1; y(0) = 1",
    "D y = k; k = 0; y(0) = 0",
    "D x = log(x); D y = 1/t; x(0) = 0; y(0) = 1e100",
    "D x = -sign(x)*k; y' = x - y; k = 1e-9; x(0) = 1e-9; y(0) = 0",
]


def random_text(field, rng):
    match field:
        case fields.Number():
            scale = field.slider
            inside = scale.value(rng.randint(0, scale.position(scale.high)))
            return field.format(rng.choice([*field.limits, scale.low, scale.high, *[inside] * 4]))
        case fields.Complex():
            parts = [rng.choice([0, 1, -1, 1e6, -1e6, 1e-12, rng.uniform(-12, 12)]) for _ in "ri"]
            return field.format(complex(*parts))
        case fields.Choice():
            return rng.choice(list(field.options))
        case fields.Menu():
            return rng.choice(["", "1", "2", "a", "x", "y", "k"])
        case fields.ModelText():
            return rng.choice([*(each[field.key] for each in TABS["model"].presets.values()), *ODD])
        case fields.Switch():
            return rng.choice("01")
        case fields.MethodChoice():
            return rng.choice([*fd.METHODS, OWN_METHOD])
        case fields.MethodList():
            return ",".join(rng.sample(fd.METHODS, rng.randint(0, 1)))
    return rng.choice(
        {
            "lorenz.y0": ["0, 0, 0", "1, -8, 9", "1e6, -1e6, 1", "1e-300, 0, 0"],
            "model.alphas": ["", "", "0.01, 1", "1.99"],
            "model.range": ["", "-5, 5", "0, 1e-9", "1e6, 1e12"],
            "system.A": ["", "[0 0; 0 0]", "[0 1; 0 0]", "[1e12 0; 1 -1e12]", "[i 1; -4 -1]"],
            "system.y0": ["0, 0", "1, i", "1e12, 1e-12"],
            "system.f": ["", "", "y1^2; 0", "log(y1); 1/t", "sin(t); -y2^3"],
            "system.orders": ["", "", "0.01, 1", "0.3, 0.3"],
        }[field.key]
    )


def assert_true_of_the_scheme(verdict, settings):
    """The verdict comes from the boundary; the far value comes from the poles."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fd.AccuracyWarning)
        far = abs(fd.sample(settings.lam, 1e12, settings.alpha, settings.h, settings.method))
    pace = np.log10(abs(settings.lam) + 1e-300) / settings.alpha + np.log10(settings.h)
    if "grows too" in verdict or "blows up" in verdict:
        assert not far < 1 or abs(pace) > 9  # too slow to show, even here
    elif "decays" in verdict.split(", ")[-1] or "damps it" in verdict:
        assert not far > 100 / settings.alpha


def walk(tab, seed, steps):
    rng, state, drawn = random.Random(seed), state_of(tab=tab), 0
    for _ in range(steps):
        field = rng.choice(state.tab.fields)
        state, problems = state.changed({field.key: random_text(field, rng)})
        assert not problems
        try:
            picture = make_picture(state, worker.Job())
        except ValueError as refusal:
            assert tab == "system", state.address()
            assert "corrected" in str(refusal), state.address()
            state, _ = state.changed({"system.corrected": "0"})
            continue
        drawn += 1
        for chart, figure in zip(picture.charts, frame_of(tab, picture)["figures"], strict=True):
            for axis in chart.x, chart.y:
                assert axis.limits is None or -np.inf < axis.limits[0] < axis.limits[1] < np.inf
            has_data = any(np.isfinite(each.y).any() for each in chart.series)
            assert has_data or (figure["empty"] and picture.notes), state.address()
        if state.tab is DEFAULT_STATE.tab:
            of_the_first = picture.verdict.text.partition(" Of the compared")[0]
            assert_true_of_the_scheme(of_the_first, state.settings)
    assert drawn > steps / 2


@pytest.mark.parametrize("tab", TABS)
def test_a_random_walk_over_the_controls(tab, monkeypatch):
    monkeypatch.setattr(worker, "TIME_LIMIT", 0.3)
    walk(tab, seed=1, steps=120 if tab == "scalar" else 25)
