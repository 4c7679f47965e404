"""The course's path, and the open lesson or exercise, in the form in which they reach the page.

`static/board/lessons.js` draws them. It writes the texts of a lesson as HTML, so all are escaped.
"""

import html
import json
import re
from functools import cache
from typing import Any

from fracdash.app.lessons import LESSONS, PARTS, exercise
from fracdash.app.state import DEFAULT_STATE, State, lesson_texts
from fracdash.app.tabs.tab import Settings
from fracdash.plots.chart import as_html

_TERM = re.compile(r"\*\*(.+?)\*\*")
_UNBROKEN = re.compile(r" [=≠≈<>≤] |\|arg |Re λ")  # a line must not break within these
_PATH = [
    [name, [[key, lesson.title] for key, lesson in part.items()]] for name, part in PARTS.items()
]


def card(state: State) -> str:
    """As JSON. A lesson is left out while another tab is open, and gives way to an exercise."""
    key, figure = state.values["lesson"], state.values["figure"]
    lesson = LESSONS.get(key)
    if lesson and lesson.tab != state.tab.key:
        lesson = None
    content: dict[str, Any] = {"parts": _PATH, "key": key, "tab": state.tab.key, "enlarged": figure}
    try:
        own = exercise.read(state.values)
    except ValueError:  # there is none, or reading the link has said what is wrong with it
        if lesson:
            content |= {"lesson": _of_lesson(key), "tried": _tried(key, state)}
    else:
        content |= {"key": "", "lesson": _of_exercise(own, lesson.figure if lesson else "")}
    return json.dumps(content)


def _marked_up(text: str) -> str:
    unbroken = _UNBROKEN.sub(lambda match: match[0].replace(" ", "\u00a0"), text)
    return _TERM.sub(r"<dfn>\1</dfn>", as_html(unbroken))


@cache
def _of_lesson(key: str) -> dict[str, Any]:
    lesson = LESSONS[key]
    return {
        "title": as_html(lesson.title),
        "question": _marked_up(lesson.question),
        "choices": list(map(as_html, lesson.choices)),
        "answer": lesson.choices.index(lesson.answer),
        "paragraphs": list(map(_marked_up, lesson.paragraphs)),
        "tries": [
            {"label": as_html(each.label), "says": as_html(each.says), "figure": each.figure}
            for each in lesson.tries
        ],
        "clue": lesson.clue,
        "figure": lesson.figure,
        "showsVerdict": lesson.shows_verdict,
        "foreign": False,
    }


def _of_exercise(own: exercise.Exercise, figure: str) -> dict[str, Any]:
    return {
        "title": "An exercise from this link",
        "question": html.escape(own.question),
        "choices": list(map(html.escape, own.choices)),
        "answer": own.answer,
        "paragraphs": [html.escape(own.explanation)] if own.explanation else [],
        "tries": [],
        "clue": "",
        "figure": figure,
        "showsVerdict": True,
        "foreign": True,
    }


@cache
def _settings_of_try(key: str, place: int) -> Settings:
    return DEFAULT_STATE.changed(lesson_texts(key, place))[0].settings


def _tried(key: str, state: State) -> int | None:
    """The Try button whose sentence is true of this state, if there is one."""
    for place, each in enumerate(LESSONS[key].tries):
        has_its_figure = each.settings or each.figure == state.values["figure"]
        if has_its_figure and _settings_of_try(key, place) == state.settings:
            return place
    return None
