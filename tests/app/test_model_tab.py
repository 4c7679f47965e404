"""The tab for a user's own equations, and the matrix form's share of its analysis."""

import asyncio
import contextlib
import csv
import io
import time

import ipywidgets
import numpy as np
import pytest
from matplotlib.path import Path

import fracdash as fd
from fracdash.analysis import chaos, stages
from fracdash.app import export, worker
from fracdash.app.dashboard import make_picture
from fracdash.app.frame import frame_of
from fracdash.app.state import DEFAULT_STATE, preset_texts
from fracdash.app.tabs import TABS
from fracdash.app.tabs.model.settings import model_of, start_at
from fracdash.plots.chart import Axis, Chart
from tests.app.pictures import picture_of, series, state_of
from tests.app.test_dashboard import board_of
from tests.app.test_tabs import run, run_with_figures

TAB = TABS["model"]
DECAY = "D y = -k*y  # fades\nk = 2\nalpha = 0.8\ny(0) = 1"


def typed(text, **texts):
    return state_of(tab="model", **{"model.text": text}, **texts)


def changed(state, **texts):
    state, problems = state.changed(texts)
    assert not problems and state_of(state.address()) == state
    return state


def test_it_is_the_second_tab():
    assert list(TABS)[1] == "model"


def test_alpha_the_text_and_the_link_agree():
    state = typed(DECAY)
    assert state.values["alpha"] == state.settings.alpha == 0.8
    for key in "alpha", "model.alpha":
        moved = changed(state, **{key: "0.35"})
        assert moved.settings.text == DECAY.replace("0.8", "0.35")
        assert moved.values["alpha"] == moved.settings.alpha == 0.35
    assert changed(state, **{"model.alpha": "0.5"}).settings.alpha == 0.5


def test_an_order_above_1_lives_in_the_text_and_spares_the_other_tabs():
    state = changed(state_of(tab="model", alpha="0.7"), **{"model.alpha": "1.5"})
    assert state.settings.text.endswith("\nalpha = 1.5") and state.values["alpha"] == 0.7
    elsewhere = changed(state, tab="scalar", alpha="0.3")
    assert changed(elsewhere, tab="model").settings.alpha == 1.5
    assert changed(state, **{"model.alpha": "0.9"}).values["alpha"] == 0.9


def test_an_alpha_that_is_no_order_is_a_plain_parameter():
    text = "D^0.9 x = -alpha*x; alpha = 10; x(0) = 1"
    state = typed(text, **{"model.t_end": "1"})
    for key, value in ("alpha", "0.35"), ("model.alpha", "1.5"):
        state = changed(state, **{key: value})
        assert state.settings.text == text and model_of(state.settings).fun(0, [1]) == -10
    assert row(fd.dashboard(link=state.address()), "alpha")[-1].value == "10"


def test_a_click_sets_the_initial_slope_of_the_plate():
    state, _ = DEFAULT_STATE.changed({"tab": "model"} | preset_texts(TAB, "A Bagley-Torvik plate"))
    view = Chart("phase", "", Axis("x", limits=(0, 5)), Axis("x'", limits=(0, 5)), ())
    text = start_at(["x", "x'"], view, state.settings, 1, 2)["model.text"]
    assert fd.model(text).y0.tolist() == [1, 2, 0]
    assert (
        start_at(["x", "D^1.5 x"], view, state.settings, 0, 2)["model.text"] == state.settings.text
    )


def widgets(root, kind):
    found = [root] * isinstance(root, kind)
    return found + [
        each for child in getattr(root, "children", ()) for each in widgets(child, kind)
    ]


def row(dashboard, label):
    (found,) = (
        box
        for box in widgets(dashboard, ipywidgets.Box)
        if "fd-row" in box._dom_classes and box.children[0].value == label
    )
    return found.children


def test_a_parameters_slider_and_box_edit_the_text():
    dashboard = fd.dashboard(link=typed(DECAY).address())
    area, (_, slider, box) = row(dashboard, "Equations")[-1], row(dashboard, "k")
    slider.value = 90
    assert (box.value, area.value) == ("4.5", DECAY.replace("2", "4.5"))
    assert slider.value == 90
    box.value = "1/4"
    assert state_of(board_of(dashboard).address).settings.text == DECAY.replace("2", "0.25")
    row(dashboard, "α")[-1].value = "0.6"
    assert "alpha = 0.6" in area.value
    area.value = DECAY.replace("k", "rate")
    assert (row(dashboard, "rate")[-1].value, row(dashboard, "α")[-1].value) == ("2", "0.8")


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        (DECAY, {"k": 1 / 3, "alpha": 0.4, "y0": 7}),
        ("D y = -y; y(0) = 1", {"alpha": 1.5, "dy0": 2}),
        ("D y = -y; y(0) = 1", {"alpha": 0.3}),
        ("x'' + D^0.5 x = -k*x; k = 1; x(0) = k; x'(0) = 0", {"k": 2}),
    ],
)
def test_the_dashboard_opens_a_model_as_it_stands(text, changes):
    m = fd.model(text).changed(**changes)
    state = state_of(board_of(fd.dashboard(model=m, h=0.5, t_end=5)).address)
    shown = model_of(state.settings)
    assert state.tab is TAB and (state.settings.h, state.settings.t_end) == (0.5, 5)
    assert shown.parameters == m.parameters
    np.testing.assert_array_equal([shown.alpha, shown.y0, shown.dy0], [m.alpha, m.y0, m.dy0])


def test_the_dashboard_refuses_a_python_function():
    with pytest.raises(ValueError, match="model must be a typed model"):
        fd.dashboard(model=fd.system(lambda t, y: -y, 1, 0.5))


def test_a_mistake_keeps_the_text_and_the_picture():
    dashboard = fd.dashboard(link=typed(DECAY).address())
    area, board, broken = row(dashboard, "Equations")[-1], board_of(dashboard), DECAY + "\nq = 1/2k"
    frame, area.value = board.frame, broken
    assert "Line 5" in board.problems[0] and board.frame == frame
    assert row(dashboard, "k")[1].disabled
    row(dashboard, "α")[-1].value = "0.6"
    assert area.value == broken and board.problems


def test_a_value_that_breaks_the_model_is_refused_and_the_slider_lives_on():
    dashboard = fd.dashboard(link=typed("D y = -y/k; k = 2; y(0) = 1").address())
    slider = row(dashboard, "k")[1]
    slider.value = 0
    assert board_of(dashboard).problems and not slider.disabled
    slider.value = 20
    assert not board_of(dashboard).problems and "k = 1;" in row(dashboard, "Equations")[-1].value


@pytest.mark.parametrize("name", TAB.presets)
def test_a_gallery_model_is_drawn_and_its_script_repeats_it(name, tmp_path, monkeypatch):
    texts = preset_texts(TAB, name)
    texts["model.t_end"] = str(min(float(texts["model.t_end"]), 2000 * float(texts["model.h"])))
    monkeypatch.setattr(chaos, "is_suspected", lambda *_: False)  # tested elsewhere, and slow
    monkeypatch.setattr(stages, "repair_of", lambda *_: None)
    state = state_of(tab="model", **texts)
    picture = make_picture(state, worker.Job())
    names = run_with_figures(state, picture, tmp_path)
    model = names["model"]
    true_label = model.names[0] + ", true" * bool(model.alpha.max() <= 1)
    line = series(picture, "components", true_label)
    true = names["true"].sol(line.x)[0]
    assert names["verdict"].summary == picture.verdict
    np.testing.assert_allclose(line.y, true, atol=1e-9 * np.ptp(true))
    if model.alpha.max() <= 1:
        line = series(picture, "components", f"{model.names[0]}, {state.settings.method.label}")
        n = np.rint(line.x / state.settings.h).astype(int)
        np.testing.assert_allclose(line.y, names["sol"].y[0, n], rtol=1e-6, atol=1e-12)
        t, distance = names["curves"][state.settings.method.label]
        line = series(picture, "decay", state.settings.method.label)
        np.testing.assert_allclose(line.y, np.interp(line.x, t, distance), rtol=1e-6, atol=1e-12)


def test_the_opening_script_prints_the_pages_index(tmp_path):
    picture = picture_of("tab=model")
    assert f"p_{{α}} = {run(picture.snippet, tmp_path)['p'][-1]:.5f}" in picture.readouts[-1][1]


LORENZ = """D y1 = 10*(y2 - y1); D y2 = 28*y1 - y2 - y1*y3; D y3 = y1*y2 - 8/3*y3
y1(0) = 1; y2(0) = -8; y3(0) = 9"""


@pytest.mark.parametrize(("alpha", "agrees"), [(0.8, True), (0.995, False)])
def test_one_problem_in_three_tabs_and_in_python_gets_one_answer(alpha, agrees, monkeypatch):
    """Lorenz's outer equilibria are stable below alpha = 0.9941, by their eigenvalues."""
    monkeypatch.setattr(stages, "repair_of", lambda *_: None)  # tested elsewhere, and slow
    # The three forms round differently, so their exponents would agree only within the error.
    monkeypatch.setattr(chaos, "is_suspected", lambda *_: False)
    h, t_end = (0.002, 4) if agrees else (0.1, 15)
    entries = {
        "model": {"text": LORENZ},
        "system": {"A": "[-10 10 0; 28 -1 0; 0 0 -8/3]", "y0": "1, -8, 9", "f": "0; -y1*y3; y1*y2"},
        "lorenz": {"control": "0"},
    }
    verdict = fd.verdict(fd.model(LORENZ, alpha=alpha), t_end, h, "bdf1")
    assert verdict.agrees is agrees and verdict.computed.kind == "settles"
    assert (verdict.true.kind == "settles") == agrees
    for tab, texts in entries.items():
        texts = {f"{tab}.{k}": str(v) for k, v in (texts | {"h": h, "t_end": t_end}).items()}
        picture = picture_of(tab=tab, alpha=str(alpha), **texts)
        assert picture.verdict == verdict.summary and picture.listing.rows == verdict.table


def test_a_warning_of_the_solver_reaches_the_page():
    text = "D y = (1e10 - y) - 1e10; y(0) = 1"
    with pytest.warns(fd.AccuracyWarning, match="Rounding"):
        fd.model(text).solve_ivp(200, rtol=1e-6)
    notes = picture_of("tab=model", **{"model.text": text}).notes
    assert any(note.startswith("True solution: Rounding") for note in notes)


def test_the_gallery_has_its_twelve():
    assert len(TAB.presets) == 12


def test_the_map_shows_the_brusselators_closed_form():
    picture = picture_of("tab=model&model.h=0.5")
    rng, regions = np.random.default_rng(0), {}
    for name in "stable for both", "unstable, but":
        area = series(picture, "map", name)
        regions[name] = Path(np.column_stack([area.x, area.y]))
    seen = set()
    for b, alpha in (rng.integers(0, 60, (300, 2)) + 0.5) / 60 * [5, 1]:
        eigenvalues = np.roots([1, 2 - b, 1])
        stable = np.abs(np.angle(eigenvalues)).min() > alpha * np.pi / 2
        damped = fd.scheme("bdf1", alpha).is_stable(eigenvalues * 0.5**alpha).all()
        expected = [bool(stable and damped), bool(damped and not stable)]
        assert [each.contains_point((b, alpha)) for each in regions.values()] == expected
        seen.add(tuple(expected))
    assert len(seen) == 3


def test_clicks_set_the_initial_value_and_the_place_on_the_map():
    state = state_of(tab="model")
    picks = make_picture(state, worker.Job()).picks
    state = changed(state, **picks["phase"].texts(state.settings, 1.10004, 2.90004))
    state = changed(state, **picks["map"].texts(state.settings, 0.4321, 0.7512))
    model = fd.model(state.settings.text)
    assert (*model.y0, model.parameters["b"], state.values["alpha"]) == (1.1, 2.9, 0.43, 0.75)
    (chart,) = (c for c in make_picture(state, worker.Job()).charts if c.key == "map")
    assert chart.x.limits == pytest.approx((0, 5))


def test_another_equilibrium_can_be_chosen():
    logistic = {"model.text": "D y = r*y*(1 - y); r = 1; y(0) = 0.1"}
    usual, other = (picture_of("tab=model", **logistic, **{"model.point": k}) for k in ("", "1"))
    assert series(usual, "decay", "true").y[-1] < 0.1 < 0.9 < series(other, "decay", "true").y[-1]
    assert series(usual, "plane", "eig").x[0] < 0 < series(other, "plane", "eig").x[0]
    assert usual.verdict == other.verdict


def test_the_map_never_holds_up_the_other_figures():
    state, early = changed(state_of(tab="model"), **{"model.h": "0.123"}), []
    job = worker.Job(early.append)
    job.present = lambda numbers: TAB.draw(state.settings, numbers)
    picture = make_picture(state, job)
    assert [chart.key for chart in early[-1].charts if chart.pending] == ["map"]
    assert early[-1].verdict == picture.verdict and not any(c.pending for c in picture.charts)


@pytest.mark.parametrize(("delay", "expected"), [(0, ["whole"]), (0.4, ["scheme", "whole"])])
def test_the_scheme_is_shown_first_only_if_the_rest_is_slow(delay, expected, monkeypatch):
    monkeypatch.setattr(worker, "_PREVIEW_DELAY", 0.3 if delay else 30)
    received = []

    def work(job):
        job.preview("scheme")
        time.sleep(delay)
        job.progress()
        return "whole"

    async def session():
        worker.Worker(lambda busy: None).submit(work, received.append)
        while "whole" not in received:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(session(), 30))
    assert received == expected


def test_names_and_comments_stay_text(tmp_path):
    comment = "# <script>x</script> $\\bad{$ '''\"\"\"); raise SystemExit  \\"
    state = typed(
        f"{comment}\nD _x = -lambda*_x; D β_1 = _x - β_1\nlambda = 1; _x(0) = 1; β_1(0) = 0"
    )
    picture = make_picture(state, worker.Job())
    assert "<script>" not in repr(frame_of("model", picture))
    assert run(picture.snippet, tmp_path)["model"].text == state.settings.text
    rows = csv.DictReader(io.StringIO(export.as_file(state, picture, "csv").decode("utf-8-sig")))
    assert {"_x, F-BDF1", "β_1, true"} <= {row["series"] for row in rows}
    assert export.as_file(state, picture, "pdf").startswith(b"%PDF")


def test_a_script_prints_under_cp1252(tmp_path):
    for link in "method=alpha-difference", "tab=model&method=alpha-difference&model.t_end=5":
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252")) as output:
            run(picture_of(link).snippet, tmp_path)
        output.seek(0)
        assert "difference" in output.read()


@pytest.mark.parametrize(
    ("texts", "phrase"),
    [
        ({"A": "", "y0": "0.1", "f": "y*(1 - y)"}, "settles at y1 = 1"),
        ({"A": "0", "y0": "1", "f": "-y"}, "at least like t^{−0.5}"),
        ({"A": "-1", "y0": "1", "f": "gamma(1.5)*(t <= 1)"}, "The forcing dies out"),
        ({"A": "-1+2i", "y0": "1", "f": "-abs(y)^2*y"}, "settles at (0, 0)"),
        ({"A": "[1 -2; 2 1]", "orders": "0.5, 0.7"}, "(0, 0) is stable"),
        ({"A": "[1 -2; 2 1]", "orders": "0.9, 0.7"}, "(0, 0) is unstable"),
    ],
)
def test_the_matrix_form_is_judged_by_the_same_analysis(texts, phrase):
    verdict = picture_of("tab=system", **{f"system.{k}": v for k, v in texts.items()}).verdict
    assert phrase in verdict.text + "".join(text for _, text in verdict.grounds)


def test_entering_the_default_text_changes_nothing():
    text = DEFAULT_STATE.text("model.text")
    assert DEFAULT_STATE.changed({"model.text": text})[0] == DEFAULT_STATE
