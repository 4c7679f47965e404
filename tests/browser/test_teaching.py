"""The page as a teacher and a student meet it: lessons, formulas, a projector and a phone."""

import io

import numpy as np
from matplotlib.image import imread
from playwright.sync_api import expect

from fracdash.app.explanations import PURPOSES
from fracdash.app.lessons import LESSONS
from fracdash.app.state import DEFAULT_STATE
from fracdash.app.tabs import TABS

PHONE = {"width": 390, "height": 664, "has_touch": True, "is_mobile": True}  # less a browser's bars
# Whole, and not covered by anything that is not its own.
IN_VIEW = """node => {
    const {left, top, right, bottom} = node.getBoundingClientRect();
    const seen = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
    return left >= 0 && top >= -0.5 && right <= innerWidth && bottom <= innerHeight + 0.5
        && node.contains(seen);
}"""
# Whether the drawing has its holder's size, with its axis titles and labels inside.
UNCUT = """holder => {
    const frame = holder.getBoundingClientRect();
    const parts = holder.querySelectorAll('.main-svg, .xtitle, .ytitle, .fd-labels span');
    return frame.height >= 140 && parts.length && [...parts].every(part => {
        const {left, top, right, bottom} = part.getBoundingClientRect();
        return left > frame.left - 2 && top > frame.top - 2
            && right < frame.right + 2 && bottom < frame.bottom + 2;
    });
}"""


def figures_shown(app):
    return app.root.locator(".fd-figure:visible").evaluate_all("all => all.map(x => x.dataset.key)")


def assert_on_the_screen(app, count):
    assert app.verdict.evaluate(IN_VIEW)
    figures = app.root.locator(".fd-screen .fd-figure:visible").all()
    assert len(figures) >= count
    for figure in figures:
        app.page.wait_for_function(UNCUT, arg=figure.locator(".fd-holder").element_handle())
        assert figure.evaluate(IN_VIEW), figure.get_attribute("data-key")


def test_on_a_projector_each_tabs_main_figures_fit_whole(visit):
    app = visit("?tab=accuracy", width=1280, height=720)
    for tab in TABS.values():
        app.click(tab.title)
        expect(app.root.locator(".fd-purpose")).to_have_text(PURPOSES[tab.key])
        assert app.root.locator(".fd-purpose").evaluate(IN_VIEW)
        assert_on_the_screen(app, 2 if tab.key in ("paper", "accuracy") else 3)
        if tab.key == "lorenz":
            image = imread(io.BytesIO(app.plot("path").screenshot()))[..., :3].min(axis=2)
            rows, columns = np.nonzero(image < 0.9)
            assert min(rows.min(), columns.min()) > 3
            assert (np.array(image.shape) - [rows.max(), columns.max()] > 3).all()
            assert np.ptp(columns) > image.shape[1] / 2


def test_on_a_phone_a_figure_comes_first_and_stays_while_a_finger_moves_alpha(visit):
    app = visit("?tab=accuracy", **PHONE)
    for tab in reversed(TABS.values()):
        if tab.key != "accuracy":
            app.click(tab.title)
        assert_on_the_screen(app, 1)
    app.show("decay")
    figure = app.root.locator(".fd-figure:visible")
    app.button("Take it away").scroll_into_view_if_needed()
    assert figure.evaluate(IN_VIEW)

    app.slider("α").evaluate("handle => handle.scrollIntoView()")
    assert app.slider("α").evaluate(IN_VIEW)
    box, before = app.slider("α").bounding_box(), app.pictures()
    touch = app.page.context.new_cdp_session(app.page)

    def finger(kind, shift):
        point = {"x": box["x"] + box["width"] / 2 + shift, "y": box["y"] + box["height"] / 2}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})

    finger("touchStart", 0)
    with app.redrawing():
        finger("touchMove", -40)
    assert app.moved_since(before) == {"decay"}
    assert figure.evaluate(IN_VIEW)
    assert float(app.box("α").input_value()) < 0.4


def test_the_path_leads_through_every_lesson_and_asks_first(visit):
    app = visit("?tab=accuracy", width=1280, height=720)
    question, card = app.root.locator(".fd-question"), app.root.locator(".fd-lesson")
    for k, lesson in enumerate(LESSONS.values()):
        app.click("Next" if k else "Start here")
        expect(question).to_contain_text(lesson.title)
        expect(app.verdict).to_be_hidden()
        expect(card).to_be_hidden()
        assert figures_shown(app) == [lesson.clue] * bool(lesson.clue)
        assert question.evaluate(IN_VIEW)
        question.get_by_role("button").nth(k % 2).click()
        is_right = lesson.answer == lesson.choices[k % 2]
        expect(card).to_contain_text("✓ Right" if is_right else "✗ Wrong")
        expect(app.box("α")).to_have_value(lesson.settings.get("alpha", "0.5"))
        assert figures_shown(app) == [lesson.figure]
        holder = app.plot(lesson.figure).locator("..")
        app.page.wait_for_function(UNCUT, arg=holder.element_handle())
        for part in card, holder, app.root.locator(".fd-tries"):
            assert part.evaluate(IN_VIEW), lesson.title
        assert app.page.evaluate("scrollY") == 0
    app.click("Accuracy")
    expect(card).to_be_hidden()
    app.click("Return")
    expect(question).to_contain_text(LESSONS["recap"].title)
    app.button("Just show me").click()
    app.button("End the course").click()
    expect(card).to_be_hidden()
    expect(app.verdict).to_be_visible()
    assert len(figures_shown(app)) == 4
    assert app.take_text("Link").partition("?")[2] == DEFAULT_STATE.address()


def test_try_buttons_change_the_figure_and_say_what_it_shows(visit):
    app = visit("?lesson=blowup", width=1280, height=720)
    sentence = app.root.locator(".fd-tries [role=status]")
    app.button("Both").click()
    before = app.pictures()
    app.click("h = 0.01")
    expect(sentence).to_contain_text("F-BDF6 decays too")
    assert app.moved_since(before) == {"decay"}
    app.click("The unstable sets")
    expect(sentence).to_contain_text("bulges")
    expect(app.box("Step h")).to_have_value("0.1")
    assert figures_shown(app) == ["plane"]
    app.type("α", 0.3)
    expect(sentence).to_be_empty()
    app.click("Reset")
    assert figures_shown(app) == ["decay"]
    expect(app.root.get_by_role("option", name="Explicit methods")).to_be_disabled()

    app.click("Lesson 1: A derivative with a memory")
    app.button("Just show me").click()
    app.page.wait_for_function(UNCUT, arg=app.plot("memory").locator("..").element_handle())
    before = app.pictures()
    app.type("α", 0.8)
    assert app.moved_since(before) == {"memory"}


def test_a_lecturer_sets_an_exercise_and_a_student_gets_it_as_text(visit):
    hostile = '<img src=x onerror="window.broken = 1"> &lt; F-BDF1 (a) t^{2}'
    app = visit("?alpha=0.7", width=1280, height=720)
    app.root.locator("[data-key=plane]").get_by_role("button", name="Enlarge").click()
    app.unfold("Set an exercise")
    typed = {"Question": hostile, "Choices": f"<b>no</b>\n{hostile}", "Right choice": "3"}
    for label, text in (typed | {"Explanation": f"Since {hostile}"}).items():
        app.enter(label, text)
    app.button("Make the link").click()
    expect(app.root.locator(".fd-fault")).to_contain_text("from 1 to 2; got '3'")
    expect(app.box("Question")).to_have_value(hostile)
    app.enter("Right choice", "2")
    app.button("Make the link").click()
    dialog = app.page.locator(".fd-dialog")
    expect(dialog).to_contain_text("for practice and not for marks")
    expect(dialog).to_contain_text("127.0.0.1, so only this machine can open it")

    app.page.goto(dialog.locator("textarea").input_value())
    question, card = app.root.locator(".fd-question"), app.root.locator(".fd-lesson")
    for text in hostile, "It is not part of fracdash":
        expect(question).to_contain_text(text)
    expect(app.root.locator(".fd-spoken")).to_have_text(hostile)
    app.root.locator(".fd-board[data-drawn]").wait_for()
    assert figures_shown(app) == []
    app.button("<b>no</b>").click()
    for text in "✗ Wrong. <b>no</b>", f"Since {hostile}", "It is not part of fracdash":
        expect(card).to_contain_text(text)
    assert figures_shown(app) == ["plane"]
    expect(app.box("α")).to_have_value("0.7")
    assert app.root.locator("img").count() == 0
    assert app.page.evaluate("window.broken") is None
    app.button("End the lesson").click()
    expect(card).to_be_hidden()
    app.page.wait_for_function("!location.search.includes('exercise')")


def test_a_lessons_link_the_formulas_and_the_spoken_verdict(visit):
    app = visit("?lesson=blowup")
    spoken = app.root.locator(".fd-spoken[role=status]")
    expect(spoken).to_contain_text("which of them decays too?")
    app.button("Only F-BDF2").click()
    expect(spoken).to_contain_text("decays like t to the power −0.8 , but F-BDF6 blows up")
    app.choose("Method", "F-BDF2")
    expect(spoken).to_contain_text("F-BDF2 decays at the same rate")

    app.button("End the lesson").click()
    plane = app.root.locator("[data-key=plane]")
    expect(plane.locator(".fd-legend")).to_contain_text("Fω(z) = (3/2 − 2z + z²/2)−α")
    for label in "1/Fω(z), |z| = 1", "F-BDF2 grows", "|arg ζ| = απ/2":
        expect(plane.locator(".fd-labels").get_by_text(label)).to_be_visible()
    plane.get_by_role("button", name="Formula", exact=True).click()
    assert plane.get_by_role("note").evaluate(IN_VIEW)
    assert plane.locator(".fd-holder").evaluate(IN_VIEW)
    expect(plane.get_by_role("note")).to_contain_text("the generating function of the scheme")
    app.page.keyboard.press("Escape")
    expect(plane.get_by_role("note")).to_be_hidden()

    plane.get_by_role("button", name="Enlarge").click()
    assert list(app.pictures()) == ["plane"]
    assert plane.bounding_box()["width"] > 1000
    assert_on_the_screen(app, 1)
    app.page.wait_for_function("location.search.includes('figure=plane')")
    app.page.reload()
    app.root.locator(".fd-board[data-drawn]").wait_for()
    assert figures_shown(app) == ["plane"]
    plane.get_by_role("button", name="Enlarge").click()
    app.page.wait_for_function("!location.search.includes('figure')")
    assert len(figures_shown(app)) == 4
