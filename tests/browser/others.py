"""The main tab, a drag, a download, a link and a lost connection, in Firefox and in WebKit.

python -m tests.browser.others [firefox] [webkit] [--screenshots FOLDER]
"""

import argparse
import json
import os
import sys
import tempfile
import traceback
from base64 import b64decode
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

# As in the server: more threads change the last digit, and a download is compared byte for byte.
os.environ.setdefault("OMP_NUM_THREADS", "1")

from fracdash.app import export
from fracdash.app.dashboard import make_picture
from fracdash.app.state import DEFAULT_STATE
from fracdash.app.worker import Job
from tests.browser import drivers, network, servers
from tests.browser.proxy import Proxy

BROWSERS = {"firefox": drivers.firefox, "webkit": drivers.webkit}
ENTER = "\ue007"


def css(selector):
    return f"document.querySelector({json.dumps(selector)})"


def box(label):
    return css(f'input[aria-label="{label}"]')


def button(name):
    return f"[...document.querySelectorAll('button')].find(b => b.innerText.trim() === {name!r})"


class Page:
    """A dashboard, used with a real pointer and real keys. Elements are JavaScript expressions."""

    def __init__(self, browser, proxy):
        self.browser, self.proxy, self.texts = browser, proxy, {}

    def wait(self, expression):
        return servers.wait_until(lambda: self.browser.evaluate(expression))

    def open(self, url):
        self.browser.open("about:blank")
        self.browser.open(url)
        self.wait(f"Boolean({box('α')})")
        self.settle()
        self.browser.evaluate(
            """(window.errors = [], ['error', 'unhandledrejection'].forEach(kind =>
                addEventListener(kind, e => errors.push(`${e.message ?? e.reason}`))))"""
        )

    def settle(self):
        calm = ".fd-board[data-drawn][aria-busy=false]:not([data-waiting], .fd-cut-off)"
        self.wait(f"Boolean({css(calm)})")

    def pointer(self, *steps):
        """Each step is a point to move to, "Down" or "Up"."""
        actions = [
            {"type": f"pointer{step}", "button": 0}
            if isinstance(step, str)
            else {"type": "pointerMove", "x": round(step[0]), "y": round(step[1]), "duration": 50}
            for step in steps
        ]
        self.browser.perform({"type": "pointer", "id": "mouse", "actions": actions})

    def centre(self, element):
        script = """(el => {
            if (!el) return null;
            el.scrollIntoView({block: 'nearest'});
            const {x, y, width, height} = el.getBoundingClientRect();
            return [x + width / 2, y + height / 2];
        })"""
        return self.wait(f"{script}({element})")

    def click(self, element):
        self.pointer(self.centre(element), "Down", "Up")

    def type(self, label, text):
        self.click(box(label))
        self.browser.evaluate(f"{box(label)}.select()")
        keys = [{"type": kind, "value": k} for k in text + ENTER for kind in ("keyDown", "keyUp")]
        self.browser.perform({"type": "key", "id": "keys", "actions": keys})

    def value(self, label):
        return self.browser.evaluate(f"{box(label)}.value")

    def check(self):
        """The figures are those of `texts`, and are painted."""
        self.settle()
        assert self.value("α") == self.texts.get("alpha", "0.5")
        plots = "[...document.querySelectorAll('.fd-plot')]"
        network.assert_curves(self.browser.evaluate(f"({network.CURVES})({plots})"), self.texts)
        lines = f"{plots}.map(p => [...p.querySelectorAll('.js-line')].map(l => l.getBBox().width))"
        widths = [max(each) for each in self.browser.evaluate(lines)]
        assert min(widths) > 100, widths
        assert self.browser.evaluate("errors") == []


def the_main_tab(page):
    page.open(page.proxy.url)
    page.check()
    assert "decays" in page.browser.evaluate(f"{css('.fd-verdict')}.innerText")
    overflow = "document.documentElement.scrollWidth - innerWidth"
    assert page.browser.evaluate(overflow) <= 0
    page.type("α", "0.45")
    page.texts["alpha"] = "0.45"
    page.check()


def a_drag(page):
    x, y = page.centre(css('[role=slider][aria-label="α"]'))
    page.pointer((x, y), "Down", (x - 15, y), (x - 30, y), "Up")
    page.settle()
    page.texts["alpha"] = page.value("α")
    assert 0.1 < float(page.texts["alpha"]) < 0.4
    page.check()

    plane = css(".fd-figure[data-key=plane] .fd-plot")
    page.centre(plane)
    script = """((el, re, im) => {
        const {x, y} = el.getBoundingClientRect(), {xaxis, yaxis} = el._fullLayout;
        return [x + xaxis._offset + xaxis.d2p(re), y + yaxis._offset + yaxis.d2p(im)];
    })"""
    path = [page.browser.evaluate(f"{script}({plane}, {re}, 0.5)") for re in (0.3, 0, -0.5)]
    page.pointer(path[0], "Down", *path[1:], "Up")
    page.settle()
    lam = complex(float(page.value("Re λ")), float(page.value("Im λ")))
    assert abs(lam * 0.1 ** float(page.texts["alpha"]) - (-0.5 + 0.5j)) < 0.05, lam
    page.texts["lam"] = str(lam).strip("()")
    page.check()


def a_download(page):
    page.click(button("Take it away"))
    page.click(button("Data (CSV)"))
    state = DEFAULT_STATE.changed(page.texts)[0]
    wanted = export.as_file(state, make_picture(state, Job()), "csv")
    file = page.browser.downloads / "fracdash-scalar.csv"
    servers.wait_until(lambda: file.exists() and file.read_bytes() == wanted, 20)


def a_link(page):
    page.click(button("Link"))
    link = page.wait(f"{css('.fd-dialog[open] textarea')}?.value")
    assert dict(parse_qsl(urlsplit(link).query))["alpha"] == page.texts["alpha"]
    page.click(button("Close"))
    assert page.browser.evaluate("location.href") == link
    page.open(link)
    page.check()


def a_lost_connection(page):
    page.proxy.fail("stall")
    page.type("α", "0.3")
    page.wait(f"{css('.fd-lost')}.innerText.includes('is lost')")
    page.proxy.restore(losing=True)
    page.texts["alpha"] = "0.3"
    page.settle()
    page.browser.evaluate("errors.length = 0")  # those of the drop itself
    page.check()


STEPS = the_main_tab, a_drag, a_download, a_link, a_lost_connection


def passes(name, server, screenshots):
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Proxy(server) as proxy,
        BROWSERS[name](Path(folder)) as browser,
    ):
        page = Page(browser, proxy)
        for step in STEPS:
            title = f"{name} {browser.version}: {step.__name__.replace('_', ' ')}"
            try:
                step(page)
            except (AssertionError, TimeoutError):
                print(f"{title} FAILED\n{traceback.format_exc()}")
                return False
            finally:
                if screenshots:
                    picture = b64decode(browser.screenshot())
                    (screenshots / f"{name}-{step.__name__}.png").write_bytes(picture)
            print(f"{title} works", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("browsers", nargs="*", help="firefox, webkit; by default both")
    parser.add_argument("--screenshots", type=Path, help="a folder for one after each step")
    arguments = parser.parse_args()
    if unknown := set(arguments.browsers) - set(BROWSERS):
        parser.error(f"browsers must be firefox or webkit; got {', '.join(unknown)}")
    if arguments.screenshots:
        arguments.screenshots.mkdir(parents=True, exist_ok=True)
    results = []
    with servers.standalone() as server:
        for name in arguments.browsers or BROWSERS:
            try:
                results.append(passes(name, server, arguments.screenshots))
            except drivers.NotInstalled as error:
                print(error)
                results.append(False)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
