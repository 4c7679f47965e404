"""The model tab's text box: what is said beside it, and undoing what replaces its text."""

import ipywidgets
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracdash as fd
from fracdash.app.history import History
from fracdash.app.state import DEFAULT_STATE
from tests.app.pictures import state_of
from tests.app.test_dashboard import board_of
from tests.app.test_model_tab import DECAY, row, typed, widgets

pytestmark = pytest.mark.usefixtures("first_stages")


def opened(text):
    return fd.dashboard(link=typed(text, **{"model.t_end": "2"}).address())


def said(dashboard, name):
    (found,) = (x for x in widgets(dashboard, ipywidgets.HTML) if name in x._dom_classes)
    return found.value


def message(dashboard, **content):
    board_of(dashboard)._handle_custom_msg(content, [])


def test_the_reading_has_orders_and_derived_constants():
    dashboard = opened("D I = g (R0 - 1) I\nR0 = b/g\nb = 0.5; g = 0.2; I(0) = 1")
    row(dashboard, "α")[-1].value, row(dashboard, "b")[-1].value = "0.7", "0.1"
    reading = said(dashboard, "fd-reading")
    assert "g*(R0 - 1)*I</code> <b>order 0.7" in reading and "b/g</code> <b>= 0.5" in reading
    assert not said(dashboard, "fd-idle-alpha")


def test_the_page_says_what_python_warns_of():
    remarks = said(opened("x(0) = 1\nD x = -alpha*x"), "fd-remarks")
    assert 'data-line="2" data-kind="warning">Line 2: alpha is both an order' in remarks


def test_alpha_says_when_it_changes_nothing():
    dashboard = opened("x' = -x*(t < 1); x(0) = 1")
    assert "changes nothing" in said(dashboard, "fd-idle-alpha")
    assert "t &lt; 1" in said(dashboard, "fd-reading") and not said(dashboard, "fd-remarks")


def test_a_mistake_is_quoted_as_text_and_outdates_the_figures():
    dashboard = opened(DECAY)
    row(dashboard, "Equations")[-1].value = DECAY + "\n<img src=x>"
    assert (
        'data-line="5"' in said(dashboard, "fd-mistake") and "fd-outdated" in dashboard._dom_classes
    )
    assert "<img" not in said(dashboard, "fd-mistake")
    row(dashboard, "Equations")[-1].value = DECAY
    assert not said(dashboard, "fd-mistake") and "fd-outdated" not in dashboard._dom_classes


@pytest.mark.parametrize("cause", ["gallery", "lesson", "phase", "map"])
def test_what_replaces_the_text_can_be_undone_with_its_mistake(cause):
    dashboard = opened(DECAY)
    _, undo, redo, _, area = row(dashboard, "Equations")
    assert undo.disabled and redo.disabled
    before, area.value = board_of(dashboard).address, DECAY + "\nq = 1/2k"
    if cause == "gallery":
        row(dashboard, "Gallery")[-1].value = "Logistic growth"
    elif cause == "lesson":
        message(dashboard, type="lesson", key="slower")
    else:
        message(dashboard, type="pick", figure=cause, point=[0.5, 0.5])
    after = area.value
    assert not after.startswith(DECAY)
    undo.click()
    assert area.value == DECAY + "\nq = 1/2k" and board_of(dashboard).problems
    assert state_of(board_of(dashboard).address) == state_of(before)
    redo.click()
    assert area.value == after and redo.disabled and not board_of(dashboard).problems


def test_a_drag_is_one_step():
    dashboard = opened(DECAY)
    _, undo, _, _, area = row(dashboard, "Equations")
    for label in "k", "α":
        for position in 50, 60:
            row(dashboard, label)[1].value = position
    undo.click()
    assert area.value == DECAY.replace("2", "3")
    undo.click()
    assert area.value == DECAY and undo.disabled


@settings(max_examples=25)
@given(st.lists(st.sampled_from(["undo", "redo", "type", "type"]), max_size=12))
def test_every_text_can_be_reached_again(actions):
    present, entered = [DEFAULT_STATE], set()

    def take(texts, _):
        present[0] = present[0].changed(texts)[0]
        history.record(present[0], texts, {})

    history = History(take)
    take({"tab": "model"}, {})
    for k, action in enumerate(actions):
        if action == "type":
            entered.add(text := f"{DECAY} # {k}")
            take({"model.text": text}, {})
        else:
            getattr(history, action)()
    while history.can_redo:
        history.redo()
    while history.can_undo:
        entered.discard(present[0].settings.text)
        history.undo()
    assert not entered
