"""The course as a whole: its keys, its terms, and the card that the page gets."""

import json
import re

import pytest

from fracdash.app.lessons import LESSONS, PARTS
from fracdash.app.lessons.card import card
from fracdash.app.state import DEFAULT_STATE, NO_LESSON, lesson_texts
from tests.app.pictures import picture_of, state_of

RELEASED = (
    "algebraic positive critical damping blowup late difference diffusion control bound rest "
    "slower tolerance"
)
TERMS = [
    *("fractional derivative", "Caputo", "power law", "tail", "algebraic", "scheme", "argument"),
    *("Mittag-Leffler function", "generating function", "unstable set", "ζ", "A-stable", "L1"),
    *("decay index", "α-difference", "mode", "Lipschitz", "equilibrium", "explicit", "PECE"),
    "true solution",
]


def texts_of(lesson):
    return " ".join([lesson.question, *lesson.paragraphs, *(each.says for each in lesson.tries)])


def test_the_parts_and_the_released_keys():
    first, _, last = map(list, PARTS.values())
    assert (first[0], first[-1], last[-1]) == ("memory", "theorem", "recap")
    assert "explicit" in last
    assert len(LESSONS) == sum(map(len, PARTS.values()))
    for key in {*RELEASED.split(), *LESSONS}:
        state = state_of(f"lesson={key}")
        assert (state.values["lesson"], state.tab.key) == (key, LESSONS[key].tab)
        assert LESSONS[key].question.endswith("?")
        assert LESSONS[key].choices.count(LESSONS[key].answer) == 1


@pytest.mark.parametrize("term", TERMS)
def test_a_term_is_explained_in_the_first_lesson_that_uses_it(term):
    texts = map(texts_of, LESSONS.values())
    first = next(text for text in texts if re.search(rf"\b{term}\b", text))
    assert any(term in marked for marked in re.findall(r"\*\*(.+?)\*\*", first))


def test_order_never_means_accuracy():
    for lesson in LESSONS.values():
        assert not re.search(r"order [1-9]|(higher|second).order", lesson.title + texts_of(lesson))


def test_the_course_leaves_the_controls_as_it_found_them():
    state = DEFAULT_STATE
    for key, lesson in LESSONS.items():
        for place in None, *range(len(lesson.tries) * (key != "recap")):
            state, problems = state.changed(lesson_texts(key, place))
            assert not problems
    assert state.changed(NO_LESSON)[0] == DEFAULT_STATE


def test_a_card_has_the_path_and_only_its_own_tabs_lesson():
    here, away, none = (
        json.loads(card(state_of(address)))
        for address in ("lesson=bound", "lesson=bound&tab=scalar", "")
    )
    assert here["lesson"]["choices"][here["lesson"]["answer"]] == "That depends on f"
    assert "lesson" not in away | none
    assert [key for _, part in none["parts"] for key, _ in part] == list(LESSONS)


@pytest.mark.parametrize("key", LESSONS)
def test_a_trys_sentence_is_shown_only_while_it_is_true(key):
    def tried(**texts):
        return json.loads(card(state_of(**texts)))["tried"]

    assert tried(**lesson_texts(key)) is None
    for place in range(len(LESSONS[key].tries)):
        assert tried(**lesson_texts(key, place)) == place
        assert tried(**lesson_texts(key, place) | {"alpha": "0.37"}) is None
    shown = json.loads(card(state_of(f"lesson={key}")))["lesson"]
    assert not re.search(r"[{}*]", " ".join([shown["question"], *shown["paragraphs"]]))


@pytest.mark.parametrize("key", ["memory", "rays", "weights"])
@pytest.mark.parametrize("changes", ["alpha=0.01&lam=0", "alpha=1&lam=-1e6&method=pece&t_end=1"])
def test_a_lessons_own_figure_survives_the_controls(key, changes):
    assert picture_of(f"lesson={key}&{changes}").charts[0].key == key
    assert key not in [chart.key for chart in picture_of(changes).charts]
