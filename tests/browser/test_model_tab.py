"""The tab for a user's own equations, used as a person would."""

from urllib.parse import parse_qs, quote, urlsplit

from playwright.sync_api import expect

FIGURES = {"components", "phase", "map", "decay", "index", "plane"}
LOGISTIC = "D y = r*y*(1 - y)  # <b>growth</b>\nr = 1\nalpha = 0.7\ny(0) = 0.1"


def finished(app):
    """A change may bring several pictures, and the map comes with the last."""
    expect(app.root.locator(".fd-pending")).to_have_count(0)
    expect(app.board).to_have_attribute("aria-busy", "false")
    return app.pictures()


def click_at(app, key, x, y):
    app.plot(key).scroll_into_view_if_needed()
    script = """(el, [x, y]) => {
        const box = el.getBoundingClientRect(), {xaxis, yaxis} = el._fullLayout;
        return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
    }"""
    with app.redrawing():
        app.page.mouse.click(*app.plot(key).evaluate(script, [x, y]))
    finished(app)


def test_sliders_and_clicks_move_every_figure_and_the_text(visit):
    app = visit("?tab=model&model.t_end=60", height=1400)
    before, text = finished(app), app.box("Equations")
    assert set(before) == FIGURES
    expect(app.verdict).to_contain_text("settles at (1, 3)")
    with app.redrawing():
        app.slider("a").press("ArrowRight")
    finished(app)
    assert app.moved_since(before) == FIGURES
    assert "a = 1.02\n" in text.input_value()

    click_at(app, "map", 3.5, 0.9)
    expect(app.verdict).to_contain_text("keeps oscillating")
    assert abs(float(app.box("α").input_value()) - 0.9) < 0.02
    assert f"b = {app.box('b').input_value()}\n" in text.input_value()
    click_at(app, "phase", 1.5, 2)
    start = app.traces("phase")["start"]
    assert abs(start[0][0] - 1.5) < 0.05 and f"x(0) = {start[0][0]:g};" in text.input_value()

    moved = text.input_value()
    app.click("Undo")
    assert "x(0) = 1.2;" in text.input_value()
    app.click("Redo")
    expect(text).to_have_value(moved)

    link = app.take_text("Link")
    assert parse_qs(urlsplit(link).query)["model.text"] == [text.input_value()]
    assert b"x, true" in app.download("Data (CSV)")


def test_typing_a_mistake_and_the_gallery(visit):
    app = visit("?tab=model&model.t_end=60")
    text = app.box("Equations")
    text.fill(LOGISTIC)
    text.press("Control+Enter")
    expect(app.verdict).to_contain_text("settles at y = 1")
    expect(app.box("α")).to_have_value("0.7")
    good = finished(app)

    app.enter("Equations", LOGISTIC.replace("r*y", "1/2y"))
    expect(app.problems).to_contain_text("Line 1")
    expect(app.box("r")).to_be_disabled()
    assert "2y" in text.input_value() and not app.moved_since(good)

    # What was typed but not yet applied survives a grab at a slider.
    text.fill(LOGISTIC.replace("0.1", "0.2"))
    app.slider("α").click()
    expect(app.box("r")).to_be_enabled()
    app.slider("α").press("ArrowRight")
    expect(text).to_have_value(LOGISTIC.replace("0.1", "0.2").replace("0.7", "0.71"))

    app.choose("Gallery", "Relaxation and oscillation")
    expect(app.verdict).to_contain_text("schemes do not apply")
    expect(app.box("α")).to_have_value("1.5")


def test_the_box_marks_a_mistake_that_stays_in_view_and_outlasts_a_reload(visit):
    app = visit("?tab=model&model.t_end=20", width=1280, height=720)
    text, lines = app.box("Equations"), app.root.locator(".fd-lines > div")
    height = text.bounding_box()["height"]
    broken = f"# {'a long comment ' * 9}\n{LOGISTIC}\nq = 1/2r" + "\n" * 3
    text.fill(broken)
    expect(lines).to_have_count(9)
    assert text.bounding_box()["height"] > 1.5 * height
    assert text.evaluate("el => el.scrollHeight - el.clientHeight") <= 1  # the two wrap alike
    assert "monospace" in text.evaluate("el => getComputedStyle(el).fontFamily")
    app.button("Apply").click()
    expect(app.root.locator(".fd-lines > [data-mark=mistake]")).to_have_text("q = 1/2r")
    expect(app.root.locator(".fd-holder").first).to_have_css("filter", "grayscale(1)")
    app.box("Map range").scroll_into_view_if_needed()
    expect(app.problems).to_be_in_viewport(ratio=1)

    app.page.reload()
    expect(app.problems).to_contain_text("Line 6")
    app.choose("Gallery", "Logistic growth")
    expect(lines.first).to_have_text("# Logistic growth")
    expect(app.root.locator(".fd-holder").first).to_have_css("filter", "none")
    app.click("Undo")
    expect(text).to_have_value(broken)


def test_each_choice_of_view_changes_its_figure_alone(visit):
    text = "D x = -x - k*y; D y = x - y; D z = 50*x - z; k = 4; x(0) = 1; y(0) = 0; z(0) = 0"
    app = visit(f"?tab=model&model.t_end=5&model.text={quote(text)}", height=1400)
    before = finished(app)
    with app.redrawing():
        app.slider("k").press("ArrowRight")
    finished(app)
    # The curves of the lower panel are moved on its own axis: plotly would put them there too.
    on_its_axis = """el => {
        const k = el.data.findIndex(({name}) => name === "z, true"), {y, yaxis} = el.data[k];
        const path = el.querySelector(`.tracefd${k} .js-line`);
        const end = path.getPointAtLength(path.getTotalLength());
        return [yaxis, Math.abs(end.y - el._fullLayout.yaxis2.d2p(y.at(-1))) < 1];
    }"""
    assert app.plot("components").evaluate(on_its_axis) == ["y2", True]

    for action, arguments, figure in (
        (app.tick, ["y"], "components"),
        (app.choose, ["Phase y", "z"], "phase"),
        (app.type, ["More α", "0.7, 1"], "components"),
    ):
        before = finished(app)
        action(*arguments)
        finished(app)
        assert app.moved_since(before) == {figure}
    assert {"α = 0.5", "α = 1", "z, α = 0.7"} <= set(app.traces("components"))

    app.choose("Phase z", "y")
    before = finished(app)
    with app.redrawing():
        app.slider("k").press("ArrowRight")
    finished(app)
    assert {"space", "components"} <= app.moved_since(before) and "phase" not in before


def test_an_early_picture_shows_no_old_true_curve(visit):
    app = visit("?tab=model&alpha=0.8&model.t_end=500")
    finished(app)
    app.board.evaluate("""board => {
        window.painted = [];
        new MutationObserver(() => {
            const groups = board.querySelectorAll('[data-key=components] .scatterlayer > .trace');
            const paths = [...groups].map(g => g.querySelector('.js-line')?.getAttribute('d'));
            painted.push(paths.filter(Boolean));
        }).observe(board, { attributeFilter: ["data-drawn"] });
    }""")
    before = app.pictures()
    with app.redrawing():
        app.slider("α").press("ArrowRight")
    finished(app)
    early, *_, whole = app.page.evaluate("painted")
    assert (len(early), len(whole)) == (2, 4)  # x and y by the scheme, and then the true ones too
    assert not any(path in before["components"][1] for path in early + whole)


def test_an_early_picture_keeps_the_layout_and_marks_what_it_leaves_for_later(visit):
    text = quote("D y = 4*y*(1 - y); y(0) = 0.1")  # PECE's chaos makes the verdict slow and long
    app = visit(f"?tab=model&model.text={text}&alpha=0.2&method=pece&model.h=0.01&model.t_end=20")
    before = finished(app)
    height = app.plot("components").evaluate("plot => plot.parentNode.clientHeight")
    app.board.evaluate("""board => {
        const figure = key => board.querySelector(`[data-key=${key}]`);
        new MutationObserver(() => window.early ??= [
            figure("components").querySelector(".fd-holder").clientHeight,
            ...["components", "plane"].map(key => figure(key).classList.contains("fd-pending")),
        ]).observe(board, { attributeFilter: ["data-drawn"] });
    }""")
    with app.redrawing():
        app.slider("α").press("ArrowRight")
    finished(app)
    assert app.page.evaluate("early") == [height, False, True]
    assert {"components", "plane"} <= app.moved_since(before)
