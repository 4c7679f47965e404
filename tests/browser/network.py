"""What the tests of a bad network share: impatient pages, a user's actions, and their check."""

import re
from base64 import b64decode

import numpy as np
from playwright.sync_api import expect

from fracdash.app.dashboard import make_picture
from fracdash.app.frame import frame_of
from fracdash.app.state import DEFAULT_STATE
from fracdash.app.worker import Job

PATIENCE = 200  # milliseconds, in place of 2000
# What the browser and ipywidgets themselves log of a drop.
_OF_THE_NETWORK = re.compile(
    r"WebSocket|Failed to load resource|Failed to fetch|[Nn]etwork ?[Ee]rror|Canceled future"
    r"|Could not process update msg|widget model not found|Comm not found|Kernel connection"
)
# For each figure, the bytes of its curves' y values. JSON would lose NaN.
CURVES = """plots => Object.fromEntries(plots.map(plot => [
    plot.closest('.fd-figure').dataset.key,
    (plot.data ?? []).map(({type, y}) => type !== 'scatter' ? '' : btoa(Array.from(
        new Uint8Array(Float64Array.from(y).buffer), byte => String.fromCharCode(byte)).join('')))
]))"""


def impatient(visitor, patience=PATIENCE):
    visitor.page.add_init_script(f"window.fracdashPatience = {patience}")
    return visitor


def forgive_the_network(visitor):
    visitor.errors[:] = [text for text in visitor.errors if not _OF_THE_NETWORK.search(text)]


def banner(app):
    return app.root.locator(".fd-lost")


def settle(app):
    """Wait until the page claims that all is well, and has stopped drawing."""
    script = """async board => {
        const calm = () => board.dataset.drawn && !board.hasAttribute('data-waiting')
            && board.getAttribute('aria-busy') === 'false' && !board.querySelector('.fd-lost p');
        const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        const deadline = Date.now() + 60000;
        for (let count = 0; count < 3; count = calm() ? count + 1 : 0) {
            if (Date.now() > deadline) throw new Error(`Not settled: ${board.innerText}`);
            await (count ? painted() : new Promise(done => setTimeout(done, 30)));
        }
    }"""
    app.board.evaluate(script)


def assert_curves(drawn, texts):
    """`drawn`, from CURVES, is what this process computes from the texts, with no network."""
    state, refused = DEFAULT_STATE.changed(texts)
    assert not refused
    figures = frame_of(state.tab.key, make_picture(state, Job()))["figures"]
    compared = 0
    for figure in figures:
        if curves := drawn.get(figure["key"]):
            for trace, curve in zip(figure["data"], curves, strict=True):
                if curve:
                    wanted = np.frombuffer(trace["y"]["buffer"])
                    np.testing.assert_allclose(np.frombuffer(b64decode(curve)), wanted, 1e-6, 1e-9)
                    compared += 1
    assert compared >= 2


def assert_shown(app, texts, labels):
    """Boxes and figures both show the texts. `labels` names the box of each key."""
    for key, label in labels.items():
        expect(app.box(label)).to_have_value(texts[key], timeout=1000)
    assert_curves(app.root.locator(".fd-plot").evaluate_all(CURVES), texts)


def upload(app, text):
    file = {"name": "A.csv", "mimeType": "text/csv", "buffer": text.encode()}
    chooser = app.root.locator("input[type=file]")
    chooser.set_input_files(file)
    expect(chooser).to_have_value("")  # it has been read


def drag_to(app, zeta):
    mouse = app.page.mouse
    x, y = app.pixel_of(zeta)
    mouse.move(*(pointer := [x - 12, y + 9]))
    mouse.down()
    # A late picture or the banner may have moved the point since it was aimed at.
    while (target := app.pixel_of(zeta)) != pointer:
        mouse.move(*(pointer := target), steps=3)
    mouse.up()
