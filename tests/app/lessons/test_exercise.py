"""A lecturer's exercise, and the enlarged figure, in a link."""

import html
import json
import re
from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracdash as fd
from fracdash.app import export, script
from fracdash.app.frame import frame_of
from fracdash.app.lessons import exercise
from fracdash.app.lessons.card import card
from fracdash.app.state import DEFAULT_STATE, NO_LESSON, lesson_texts, read_address
from fracdash.app.tabs import TABS
from tests.app.pictures import picture_of, state_of

GOOD = {
    "exercise.question": "Which decays?",
    "exercise.choices": "This one\r\n\n That one \n",
    "exercise.answer": "2",
    "exercise.explanation": "",
}
HOSTILE = '=MARK <img src=x onerror="alert(1)"> &amp; &tab=paper#x **b** t^{2} $\\x$ \'"""'
TEXTS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"]), max_size=40)


def shown(state):
    return json.loads(card(state)).get("lesson")


def test_an_exercise_opens_as_a_lesson_does_on_any_tab_until_it_is_ended():
    state = state_of(urlencode(GOOD | {"alpha": "0.3"}))
    for each in state, state.changed({"tab": "lorenz"})[0]:
        lesson = shown(each)
        assert (lesson["choices"], lesson["answer"]) == (["This one", "That one"], 1)
        assert lesson["foreign"]
    assert state.changed(NO_LESSON)[0] == state_of(alpha="0.3")
    assert not shown(state.changed(lesson_texts("late"))[0])["foreign"]


@pytest.mark.parametrize("page", ["", "?", "/?", "http://127.0.0.1:8866/a=b/?"])
def test_a_link_written_by_hand_may_hold_a_question_mark_or_an_address(page):
    query = "exercise.question=Is http://a right?&exercise.choices=a%0Ab&exercise.answer=1"
    assert shown(state_of(page + query))["question"] == "Is http://a right?"


@given(TEXTS | st.just(HOSTILE))
def test_a_strangers_text_stays_text_in_the_address_and_the_card(text):
    text = f"a{text}z"
    texts = dict.fromkeys(GOOD, text) | {"exercise.choices": f"{text}\nb", "exercise.answer": "1"}
    state = state_of(**texts)
    assert re.fullmatch(r"[\w%&=.,~-]+", state.address(), re.ASCII)
    assert state_of(state.address()) == state
    lesson = shown(state)
    for markup in lesson["question"], lesson["choices"][0], lesson["paragraphs"][0]:
        assert not set(markup) & set("<>\"'")
        assert html.unescape(markup) == text


def test_a_strangers_text_reaches_no_picture_and_no_export():
    texts = dict.fromkeys([*GOOD, "figure"], HOSTILE[:55]) | {"exercise.answer": "1"}
    texts["exercise.choices"] += "\nb"
    state, picture = state_of(**texts), picture_of(**texts)
    assert shown(state)["foreign"]
    assert "MARK" not in script.source_of(state, picture) + repr(frame_of("scalar", picture))
    for kind in "csv", "svg":
        assert b"MARK" not in export.as_file(state, picture, kind)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("question", " ", "Question must not be empty"),
        ("question", "x" * 601, "Question must be at most 600 characters long; got 601"),
        ("question", "a\x00", "Question must be text without control characters"),
        ("explanation", "x" * 10**6, "Explanation must be at most 1,500 characters"),
        ("choices", "one", "Choices must be from 2 to 8 lines"),
        ("choices", "x\n" * 9, "Choices must be from 2 to 8 lines, one for each choice; got 9"),
        ("choices", "x\n" + "y" * 151, "Each choice must be at most 150 characters"),
        *(("answer", each, "from 1 to 2") for each in ("", "0", "3", "-1", "1.5", "²")),
    ],
    ids=lambda value: value[:12],
)
def test_a_faulty_exercise_is_named_and_the_dashboard_opens_without_it(name, text, message):
    link = urlencode(GOOD | {f"exercise.{name}": text, "alpha": "0.3"})
    texts, problems = read_address(link)
    assert message in problems["exercise"]
    assert len(problems["exercise"]) < 200
    state, _ = DEFAULT_STATE.changed(texts)
    assert state.settings.alpha == 0.3
    assert name == "explanation" or not shown(state)
    with pytest.raises(ValueError, match=re.escape(message)):
        fd.dashboard(link=link)


def test_the_limits_themselves_are_allowed():
    choices = "\r\n".join(["c" * exercise.LONGEST_CHOICE] * exercise.MOST_CHOICES)
    texts = dict(zip(GOOD, ["q" * 600, choices, "8", "e" * 1500], strict=True))
    assert shown(state_of(urlencode(texts)))["answer"] == 7


def test_a_link_remembers_the_enlarged_figure_of_its_own_tab():
    state = state_of(state_of(tab="lorenz", figure="plane").address())
    assert json.loads(card(state))["enlarged"] == "plane"
    assert state.changed({"alpha": "0.9", "tab": "lorenz"})[0].values["figure"] == "plane"
    assert state.changed({"tab": "scalar"})[0] == DEFAULT_STATE
    assert state_of("lesson=blowup&figure=plane").settings == state_of("lesson=blowup").settings


def test_enlarging_a_figure_computes_nothing(monkeypatch):
    board = fd.dashboard().children[-1].children[-1]
    monkeypatch.setitem(vars(TABS["scalar"]), "compute", lambda *_: 1 / 0)
    board._handle_custom_msg({"type": "enter", "texts": {"figure": "plane"}}, [])
    assert "figure=plane" in board.report["address"]
    assert not board.problems
