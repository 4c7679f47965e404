"""Behind a bad network, the page catches up with what was entered, or says that it cannot."""

import os
import random
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from fracdash import EXPLICIT_METHODS, METHODS
from fracdash.app.state import DEFAULT_STATE
from fracdash.app.tabs import TABS
from fracdash.text.numbers import MAX_MATRIX_LENGTH
from tests.browser import harness, network, servers
from tests.browser.network import assert_shown, banner, settle
from tests.browser.proxy import DOWN, UP, Proxy

EQUATIONS = "D y = -a*y\ny(0) = {}\na = 1"
# Short solves, so that the rounds are quick.
START = {
    "alpha": "0.5",
    "lam": "-1+0.5j",
    "h": "0.1",
    "t_end": "5",
    "system.A": "[-1 0.5; 0 -2]",
    "system.t_end": "5",
    "model.text": EQUATIONS.format(1),
    "model.t_end": "2",
}
BOXES = {
    "scalar": {"alpha": "α", "h": "Step h"},
    "system": {"alpha": "α", "system.A": "A"},
    "model": {"alpha": "α", "model.text": "Equations"},
}
BOARD = """(await Promise.all(Object.values(window.jupyterapp.widgetManager._models)))
    .find(model => model.get('root'))"""
FAULTS = "cut", "stall", "stall up", "stall down", "vanish"
SEED = int(os.environ.get("FRACDASH_SEED", 12))


@pytest.fixture(scope="module")
def proxy(server):
    with Proxy(server) as running:
        yield running


@pytest.fixture(scope="module")
def visitor(browser):
    """One tab for all tests, since a browser's first visit costs more than most of them."""
    visitor = network.impatient(harness.Visitor(browser, 1000, 700))
    yield visitor
    visitor.close()


@pytest.fixture(autouse=True)
def clean_slate(visitor, proxy):
    yield
    proxy.restore()
    network.forgive_the_network(visitor)
    errors, visitor.errors[:] = visitor.errors[:], []
    assert errors == []


@pytest.fixture
def stay(visitor, proxy):
    """The dashboard at START and some more texts. One that is open and well is not loaded again."""

    def stay(**texts):
        page = visitor.page
        defaults = {key: DEFAULT_STATE.text(key) for key in ("tab", "method", "compare")}
        if page.locator(".fd-board[data-drawn]:not(.fd-cut-off)").count():
            script = """async address => {
                const board = BOARD;
                board.send({type: 'address', address});
                await new Promise(done => board.on('change:frame', (_, {tab}) => tab && done()));
            }"""
            page.evaluate(script.replace("BOARD", BOARD), urlencode(defaults | START | texts))
        else:
            page.goto(f"{proxy.url}?{urlencode(START | texts)}")
        settle(app := visitor.dashboard())
        return app

    return stay


def newest_kernel(server):
    return max(server.kernels(), key=lambda kernel: kernel.create_time())


class User:
    """Acts without waiting for any answer, and remembers what the settings should be."""

    def __init__(self, app, chance):
        self.app, self.chance = app, chance
        self.texts = START | {"tab": "scalar"}
        self.dragged_to = self.dragged_at = self.slid = None

    def actions(self):
        return {
            "scalar": [self.type, self.slide, self.drag, self.choose, self.tick],
            "system": [self.type, self.upload, self.upload, self.choose],
            "model": [self.type, self.write, self.slide_a_parameter, self.slide_a_parameter],
        }[self.texts["tab"]]

    def type(self):
        self.texts["alpha"] = f"0.{self.chance.randrange(200, 900)}1"
        self.app.enter("α", self.texts["alpha"])

    def slide(self):
        steps = self.chance.randint(1, 3)
        scale = TABS["scalar"].fields[0].slider
        position = round(float(self.app.slider("α").get_attribute("aria-valuenow")))
        for _ in range(steps):
            self.app.slider("α").press("ArrowLeft" if position > 10 else "ArrowRight")
        self.texts["alpha"] = f"{scale.value(position + (-steps if position > 10 else steps)):g}"

    def drag(self):
        self.dragged_to = complex(self.chance.uniform(-0.5, -0.2), self.chance.uniform(0.2, 0.5))
        self.dragged_at = float(self.texts["alpha"])
        network.drag_to(self.app, self.dragged_to)

    def choose(self):
        chosen = METHODS.index(self.texts.get("method", DEFAULT_STATE.text("method")))
        index = (chosen + self.chance.randint(1, 2)) % 3  # the same again would send nothing
        self.texts["method"] = METHODS[index]
        self.app.root.get_by_role("combobox", name="Method", exact=True).select_option(index=index)

    def tick(self):
        box = self.app.root.get_by_role("checkbox", name="Zoom the plane to ζ")
        box.click()
        box.click()

    def upload(self):
        entry = self.chance.randint(3, 99)
        self.texts["system.A"] = f"[-1 0.5; 0 -{entry}]"
        network.upload(self.app, f"-1,0.5\n0,-{entry}\n")

    def write(self):
        self.texts["model.text"], self.slid = EQUATIONS.format(self.chance.randint(2, 999)), None
        self.app.enter("Equations", self.texts["model.text"])

    def slide_a_parameter(self):
        self.slid = True
        self.app.slider("a").press("ArrowRight")

    def switch(self):
        self.texts["tab"] = self.chance.choice(sorted(BOXES.keys() - {self.texts["tab"]}))
        self.app.button(TABS[self.texts["tab"]].title).click()

    def check(self):
        app, texts = self.app, self.texts
        if self.dragged_to or self.slid:  # known to a pixel or a step, and exactly to the address
            self.learn_what_was_dragged()
        assert_shown(app, texts, BOXES[texts["tab"]])
        expect(app.button(TABS[texts["tab"]].title)).to_have_attribute("aria-pressed", "true")
        expect(app.root.locator(".fd-problems, .fd-refused")).to_have_text(["", ""])

    def learn_what_was_dragged(self):
        query = self.app.page.evaluate(f"async () => ({BOARD}).get('address')")
        self.app.page.wait_for_function("query => location.search === `?${query}`", arg=query)
        address = dict(parse_qsl(query))
        if self.dragged_to:
            zeta = complex(address["lam"]) * 0.1**self.dragged_at
            assert zeta == pytest.approx(self.dragged_to, abs=0.03)
            self.texts["lam"] = address["lam"]
        else:
            before, _, old = self.texts["model.text"].rpartition("=")
            after, _, new = address["model.text"].rpartition("=")
            assert after == before and float(new) != float(old)
            self.texts["model.text"] = address["model.text"]
        self.dragged_to = self.slid = None


def box_that_awaits_the_slider(stay, proxy):
    user = User(stay(), random.Random(SEED))
    proxy.fail("stall down")
    user.slide()
    user.app.box("α").select_text()
    return user


@pytest.mark.parametrize("typed", ["", "0.", "0.81"])
def test_a_late_answer_does_not_spoil_what_is_being_typed(stay, proxy, typed):
    user = box_that_awaits_the_slider(stay, proxy)
    user.app.page.keyboard.type(typed)
    proxy.restore()
    settle(user.app)
    user.app.page.keyboard.type("0.81".removeprefix(typed))
    user.app.box("α").blur()
    user.texts["alpha"] = "0.81"
    settle(user.app)
    user.check()


def test_a_late_answer_shows_once_typing_has_changed_nothing(stay, proxy):
    user = box_that_awaits_the_slider(stay, proxy)
    user.app.page.keyboard.type(START["alpha"])
    proxy.restore()
    settle(user.app)
    user.app.box("α").blur()
    settle(user.app)
    user.check()


def test_a_slider_takes_over_from_unfinished_typing(stay):
    app = stay()
    app.box("α").fill("0.9")
    slider = app.slider("α").bounding_box()
    app.page.mouse.click(slider["x"] - 25, slider["y"] + slider["height"] / 2)
    settle(app)
    alpha = app.box("α").input_value()
    assert float(alpha) < 0.5
    assert_shown(app, START | {"alpha": alpha}, BOXES["scalar"])


def test_fifty_rounds_of_faults(stay, proxy):
    chance = random.Random(SEED)
    user = User(stay(), chance)
    for number in range(50):
        fault = FAULTS[number % len(FAULTS)]
        # Before the entries, within a message to the kernel, or within the kernel's answers.
        after, direction = chance.choice(
            [(0, UP), (chance.randint(1, 500), UP), (chance.randint(1, 9000), DOWN)]
        )
        actions = chance.sample(user.actions(), chance.randint(1, 2))
        actions.sort(key=lambda each: "slide" not in each.__name__)  # from a known position
        actions += [user.switch] * (chance.random() < 0.3)
        is_long, losing = chance.random() < 0.4, chance.random() < 0.6
        print(number, fault, after, direction, [each.__name__ for each in actions], is_long, losing)
        proxy.fail(fault, after, direction)
        for action in actions:
            action()
        if is_long and not after:
            expect(banner(user.app)).to_contain_text("connection to Python is lost")
        elif after:
            wait_for_the_fault(user.app, proxy)
        proxy.restore(losing and fault != "vanish")
        settle(user.app)
        user.check()


def wait_for_the_fault(app, proxy):
    servers.wait_until(lambda: not proxy.armed or app.board.get_attribute("data-waiting") is None)


def test_a_file_asked_for_in_a_drop_comes_once_and_is_of_the_entries(stay, proxy):
    app, downloads = stay(), []
    app.page.on("download", lambda download: downloads.append(download))
    app.unfold("Take it away")
    app.button("Data (CSV)").wait_for()
    # First the request is lost, and then the file itself.
    for fault, alpha in ("cut", "0.31"), ("stall down", "0.32"):
        proxy.fail(fault)
        app.enter("α", alpha)
        app.button("Data (CSV)").click()
        expect(banner(app)).to_contain_text("is lost")
        with app.page.expect_download() as download:
            proxy.restore(losing=True)
            settle(app)
        assert download.value.path().read_bytes() == app.download("Data (CSV)")
    assert len(downloads) == 4


def test_a_file_comes_although_only_its_own_messages_are_lost(stay):
    # The server does not wait for a busy kernel to subscribe, so a first answer can go missing.
    app = stay()
    whole = app.download("Data (CSV)")
    lose_files = """async () => {
        const board = BOARD, {trigger} = board;
        board.trigger = (...all) => all[1]?.type === 'download' || trigger.apply(board, all);
    }"""
    app.page.evaluate(lose_files.replace("BOARD", BOARD))
    try:
        assert app.download("Data (CSV)") == whole
    finally:
        app.page.evaluate(f"async () => delete ({BOARD}).trigger")


def test_a_slider_that_has_become_anothers_is_not_moved(stay, proxy):
    app, other = stay(tab="model"), "D y = -b*y\ny(0) = 1\nb = 2"
    proxy.fail("cut")
    app.enter("Equations", other)
    app.slider("a").press("ArrowRight")
    proxy.restore()
    settle(app)
    assert_shown(app, START | {"tab": "model", "model.text": other}, BOXES["model"])
    expect(app.root.locator(".fd-refused")).to_contain_text("no longer there")


def test_one_click_takes_the_entries_to_a_new_kernel(stay, proxy, server, visitor):
    app = stay()
    app.unfold("Compare with other methods")
    app.enter("Im λ", "oops")
    expect(app.problems).to_contain_text("oops")
    proxy.fail("cut")
    newest_kernel(server).kill()
    app.enter("α", "0.35")
    app.root.get_by_role("checkbox").last.click()
    app.button(TABS["system"].title).click()
    app.enter("Step h", "0.2")  # of the tab that is still on show
    app.button("Reload").click()
    expect(banner(app)).to_contain_text("Waiting for the server")
    with app.page.expect_navigation():
        proxy.restore()
    app.page.wait_for_url("**/*tab=system*")
    settle(app := visitor.dashboard())
    texts = START | {"alpha": "0.35", "h": "0.2", "compare": EXPLICIT_METHODS[-1]}
    assert_shown(app, texts | {"tab": "system"}, BOXES["system"])

    # With the browser's own Reload, and a file among the entries.
    proxy.fail("stall up")
    network.upload(app, "-3,0\n1,-4\n")
    app.button(TABS["scalar"].title).click()
    proxy.fail("vanish")
    proxy.restore()
    app.page.reload()
    app.page.wait_for_url(lambda url: "tab=system" not in url)
    settle(app := visitor.dashboard())
    assert_shown(app, texts, BOXES["scalar"])
    assert dict(parse_qsl(urlsplit(app.page.url).query))["system.A"] == "[-3 0; 1 -4]"


def test_an_idle_page_sends_nothing_and_notices_a_culled_kernel(stay, proxy, server, visitor):
    app = stay()
    app.enter("Im λ", "oops")
    settle(app)
    sent = []
    app.page.on("request", lambda request: sent.append(request.url))
    app.page.evaluate(
        """() => void window.jupyterapp.widgetManager.kernel.anyMessage.connect(
            (_, {direction}) => window.hasSent ||= direction === 'send')"""
    )
    app.page.wait_for_timeout(8 * network.PATIENCE)
    assert (sent, app.page.evaluate("Boolean(window.hasSent)")) == ([], False)

    kernel = newest_kernel(server)
    # As a culler does it: the kernel is ended, and its socket is left open.
    app.page.evaluate(
        """async () => {
            const body = new FormData(), {id} = window.jupyterapp.widgetManager.kernel;
            body.append('_xsrf', /_xsrf=([^;]*)/.exec(document.cookie)[1]);
            await fetch(`/voila/api/shutdown/${id}`, {method: 'POST', body});
        }"""
    )
    servers.wait_until(lambda: kernel not in server.kernels())
    app.enter("α", "0.8")
    expect(banner(app)).to_contain_text("A reload restores")
    app.enter("Step h", "0.05")
    with app.page.expect_navigation():
        app.button("Reload").click()
    app.page.wait_for_url("**/*alpha=0.8*")
    settle(app := visitor.dashboard())
    assert_shown(app, START | {"alpha": "0.8", "h": "0.05"}, BOXES["scalar"])
    expect(app.box("Im λ")).to_have_value("oops")
    expect(app.problems).to_contain_text("oops")


@pytest.mark.parametrize(("fault", "after"), [("cut", 20_000), ("vanish", 20_000)])
def test_a_drop_during_the_first_load(proxy, visitor, fault, after):
    page = visitor.page
    page.goto("about:blank")
    proxy.fail(fault, after)
    page.goto(f"{proxy.url}#{urlencode(START)}")
    servers.wait_until(lambda: not proxy.armed)
    proxy.restore()
    drawn, offer = page.locator(".fd-board[data-drawn]"), page.locator("#fd-waiting button")
    drawn.or_(offer).first.wait_for()
    if not drawn.count():
        offer.dispatch_event("click")
    settle(app := visitor.dashboard())
    assert_shown(app, START, BOXES["scalar"])


def test_a_long_link_that_has_lost_its_fragment_says_so(stay, visitor):
    text = START["model.text"] + "\n#" + " " * 2500  # each space takes three characters
    link = stay(**{"tab": "model", "model.text": text + "."}).take_text("Link")
    before, _, settings = link.partition("#")
    assert dict(parse_qsl(settings))["model.text"] == text + "."
    notice = visitor.page.locator(".fd-refused")
    visitor.page.goto("about:blank")
    visitor.open(before)
    expect(notice).to_contain_text("This link's settings were lost")
    expect(visitor.open(link).box("Equations")).to_have_value(text + ".")
    expect(notice).to_be_empty()


def test_an_oversized_paste_is_refused_and_the_box_lives_on(stay, proxy):
    app = stay(tab="system")
    before, refusal = proxy.passed[UP], app.root.locator(".fd-refused")
    app.box("A").select_text()
    app.page.keyboard.insert_text("1" * 11_000_000)  # past the websocket's limit
    expect(refusal).to_contain_text("11,000,000 characters; the limit is 250,000")
    expect(app.box("A")).to_have_value(START["system.A"])
    # By a way that announces no input.
    app.box("α").evaluate(
        """(box, length) => {
            box.value = '1'.repeat(length);
            box.dispatchEvent(new Event('change', {bubbles: true}));
        }""",
        MAX_MATRIX_LENGTH + 1,
    )
    expect(refusal).to_contain_text("250,001 characters")
    expect(app.box("α")).to_have_value(START["alpha"])
    assert proxy.passed[UP] - before < 1000
    app.type("A", "[-2 0; 1 -3]")
    settle(app)
    assert_shown(app, START | {"tab": "system", "system.A": "[-2 0; 1 -3]"}, BOXES["system"])
    expect(refusal).to_be_empty()
