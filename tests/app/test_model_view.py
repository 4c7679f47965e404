"""What the model tab's figures show of a solution, and that choosing a view solves nothing."""

import asyncio
import threading
import time

import numpy as np
import pytest
from scipy import special

import fracdash as fd
from fracdash.analysis import stages
from fracdash.app.state import DEFAULT_STATE
from fracdash.core.models.model import Model
from fracdash.curves.action import time_view
from tests.app.pictures import picture_of, series
from tests.app.test_dashboard import board_of
from tests.app.test_model_tab import row

HEAD_COUNTS = """D S = -beta*S*I/N; D I = beta*S*I/N - gamma*I; D R = gamma*I
beta = 0.3; gamma = 0.2; N = 1e6; alpha = 0.9; S(0) = N - 100; I(0) = 100; R(0) = 0"""
ROSSLER = """D x = -y - z; D y = x + a*y; D z = 0.2 + z*(x - 10)
a = 0.4; alpha = 0.9; x(0) = 1; y(0) = 1; z(0) = 0"""
PLATE = "x'' + 0.5 D^1.5 x + 0.5 x = 8 (t <= 1); x(0) = x'(0) = 0"
DECAY = "D y = -k*y; k = 1; y(0) = 1"

pytestmark = pytest.mark.usefixtures("first_stages")


@pytest.fixture
def solves(monkeypatch):
    """Gets an entry for each run of the true solver or of a scheme."""
    made = []

    def counted(solver):
        def call(model, *args, **options):
            made.append(model.alpha[0])
            return solver(model, *args, **options)

        return call

    for name in "integrate", "solve":
        monkeypatch.setattr(Model, name, counted(getattr(Model, name)))
    return made


def shown(text, **texts):
    return picture_of(
        "tab=model", **{f"model.{k}": str(v) for k, v in texts.items()} | {"model.text": text}
    )


def panels(picture):
    return [panel.y.label for panel in picture.charts[0].stack()]


def test_a_choice_of_view_solves_nothing_again(solves):
    first = shown(ROSSLER, t_end=20)
    assert solves
    solves.clear()
    choices = {"across": "z", "up": "x", "depth": "-", "time": "log", "panels": "each"}
    choices |= {"shown": "y", "point": "2", "parameter": "a", "range": "0, 2"}
    for key, value in choices.items():
        assert shown(ROSSLER, t_end=20, **{key: value}).verdict == first.verdict
    assert not solves
    shown(ROSSLER, t_end=21)
    assert solves
    # A new setting must be listed above, unless the numbers depend on it.
    solved_for = {"alpha", "text", "h", "t_end", "method", "compare", "alphas"}
    settings = DEFAULT_STATE.changed({"tab": "model"})[0].settings
    assert set(vars(settings)) == solved_for | set(choices)


def test_a_choice_of_view_does_not_restart_an_analysis_that_is_under_way(solves, monkeypatch):
    link = "tab=model&alpha=0.75&model.h=1&model.t_end=60"  # F-BDF1 misleads, so a repair is sought
    dashboard = fd.dashboard(link=link)
    board, is_held, may_end = board_of(dashboard), threading.Event(), threading.Event()

    def held_repair(study, *_):
        is_held.set()
        while not may_end.wait(0.01):
            study.progress()

    def axis_type():
        return board.frame["figures"][0]["layout"]["xaxis"]["type"]

    async def until(condition):
        deadline = time.monotonic() + 30
        while not condition() and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        assert condition()

    async def session():
        row(dashboard, "α")[-1].value = "0.76"
        await until(is_held.is_set)
        solves.clear()
        row(dashboard, "Time axis")[-1].value = "log"
        await until(lambda: axis_type() == "log")
        may_end.set()
        await until(lambda: not board.report["working"])

    monkeypatch.setattr(stages, "repair_of", held_repair)
    try:
        asyncio.run(session())
    finally:
        may_end.set()
    assert not solves and axis_type() == "log" and not board.frame["early"]


def test_several_orders_are_their_closed_forms(solves):
    """E_1(-t) = exp(-t), and E_1/2(-sqrt(t)) = erfcx(sqrt(t))."""
    shown(DECAY, t_end=5, alpha=0.8, alphas="0.5")
    solves.clear()
    picture = shown(DECAY, t_end=5, alpha=0.8, alphas="1, 0.5")
    assert solves == [1]
    lines = picture.charts[0].series
    assert [line.label for line in lines] == ["α = 0.5", "α = 0.8", "α = 1"]
    assert len({line.colour for line in lines}) == len({line.dash for line in lines}) == 3
    np.testing.assert_allclose(lines[0].y, special.erfcx(np.sqrt(lines[0].x)), atol=1e-5)
    np.testing.assert_allclose(lines[2].y, np.exp(-lines[2].x), atol=1e-5)


@pytest.mark.parametrize("text", ["0", "2", "0.5, i", "1, .9, .8, .7, .6, .5, .4", "some"])
def test_bad_further_orders_are_refused(text):
    assert "More α" in DEFAULT_STATE.changed({"model.alphas": text})[1]["model.alphas"]


def test_an_epidemic_leads_with_its_outbreak():
    picture = shown(HEAD_COUNTS, h=1, t_end=1e4)
    chart, infected = picture.charts[0], series(picture, "components", "I, true")
    assert picture.first_screen[0] == "components" and not chart.x.log
    assert 0.1 < infected.x[infected.y.argmax()] / chart.x.limits[1] < 0.6
    assert "≤" in chart.title and panels(picture) == ["S, R", "I"]
    assert min(panel.y.limits[0] for panel in chart.stack()) == 0
    assert infected.width > 2 * series(picture, "components", "I, F-BDF1").width

    whole = shown(HEAD_COUNTS, h=1, t_end=1e4, time="linear", panels="one", shown="I,R,gone")
    assert whole.charts[0].x.limits == (0, 1e4) and panels(whole) == ["I, R"]


def test_growth_that_overflows_fills_the_frame():
    chart = shown("y' = 5*y; y(0) = 1").charts[0]
    assert 0.3 < np.exp(5 * chart.x.limits[1]) / chart.y.limits[1] < 3


def test_a_late_dose_is_in_view():
    text = "D y = -y + 3*(150 < t < 152); y(0) = 1; alpha = 0.9"
    assert shown(text).charts[0].x.limits == (0, 200)


def test_a_scheme_that_keeps_ringing_is_in_view():
    """Each step of the trapezoidal rule multiplies y by -0.996, long after the truth is at rest."""
    state = {"model.text": "y' = -1000*y; y(0) = 1", "model.h": "1", "method": "trapezoid"}
    assert picture_of("tab=model", **state).charts[0].x.limits[1] >= 20


@pytest.mark.parametrize("onset", [0, 30, 90, 350])
def test_oscillations_are_in_view_however_late_they_set_in(onset):
    t = np.linspace(0, 1000, 20_001)
    view = time_view(t, np.sin(2 * np.pi * np.maximum(t - onset, 0))[None])
    assert view.omits_oscillations
    assert onset + 10 < view.end <= 2 * (onset + 13)  # a dozen periods, rounded up


def test_a_schemes_false_chaos_is_in_view():
    state = {"model.text": "D y = 4*y*(1 - y); alpha = 0.2; y(0) = 0.1", "method": "pece"}
    chart = picture_of("tab=model", **state, **{"model.h": "0.01", "model.t_end": "20"}).charts[0]
    (pece,) = (line for line in chart.series if line.label == "y, PECE")
    turns = np.diff(np.sign(np.diff(pece.y[pece.x <= chart.x.limits[1]])))
    assert np.count_nonzero(turns) > 20
    assert pece.dash == "solid"  # dashes would blur the turns


def test_an_attractor_leads_in_three_dimensions():
    picture = shown(ROSSLER, t_end=20)
    chart = picture.charts[1]
    assert picture.first_screen[0] == chart.key == "space" and "space" not in picture.picks
    assert [axis.label for axis in (chart.x, chart.y, chart.z)] == ["x", "y", "z"]
    flat = shown(ROSSLER, t_end=20, up="z").charts[1]  # as a link without the third axis asks
    assert (flat.x.label, flat.y.label, flat.z) == ("x", "z", None)
    turned = shown(ROSSLER, t_end=20, depth="x").charts[1]
    assert [axis.label for axis in (turned.x, turned.y, turned.z)] == ["y", "z", "x"]


def test_the_true_curve_has_no_corners():
    """Fifty turns of the unit circle. The middle of a chord shows how far it strays."""
    picture = shown("x' = v; v' = -x; x(0) = 1; v(0) = 0", h=1, t_end=314)
    line = series(picture, "phase", "true")
    points = line.x + 1j * line.y
    assert np.abs(np.abs(points[1:] + points[:-1]) / 2 - 1).max() < 3e-4
    line = series(picture, "components", "x, true")
    t, x = (line.x[1:] + line.x[:-1]) / 2, (line.y[1:] + line.y[:-1]) / 2
    assert np.abs(x - np.cos(t)).max() < 5e-3 and t[-1] < 314


def test_helpers_are_drawn_only_if_asked_for():
    picture = shown(PLATE, t_end=10)
    assert picture.first_screen[0] == "components"
    assert panels(picture) == ["x"] and picture.charts[1].y.label == "x'"
    assert list(picture.offers["model.shown"].options) == list(fd.model(PLATE).names)
    assert panels(shown(PLATE, t_end=10, shown="D^1.5 x")) == ["D^1.5 x"]
