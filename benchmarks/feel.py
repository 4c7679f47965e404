"""How the dashboard feels in Chromium, against the real server: `python -m benchmarks.feel`."""

import asyncio
import os
import statistics
import time
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")

from playwright.sync_api import sync_playwright

from fracdash.app.dashboard import Dashboard
from fracdash.app.state import DEFAULT_STATE, State, preset_texts
from fracdash.app.tabs import TABS
from fracdash.app.worker import Job
from tests.browser import harness, servers

MOVES = 30
HORIZONS = "500", "1e5", "1e11"
GALLERY_SLIDERS = (
    ("Logistic growth", "α"),
    ("Cubic damping", "α"),
    ("An epidemic", "α"),
    ("An epidemic", "gamma"),
    ("Predator and prey", "α"),
    ("Relaxation and oscillation", "k"),
    ("A Bagley-Torvik plate", "c"),
    ("False chaos", "α"),  # the equation settles, and the scheme is chaotic
    ("The Brusselator", "α"),  # from here on, they do not settle
    ("Chen's system", "α"),
    ("Chua's circuit", "α"),
)

# Notes when the page last sent a message, and when the last picture arrived.
WATCH_SOCKET = """
window.WebSocket = class extends WebSocket {
  constructor(...options) {
    super(...options);
    this.addEventListener("message", ({ data }) => {
      if ((data.byteLength ?? 0) > 5000) window.answeredAt = performance.now();
    });
  }
  send(data) { window.askedAt = performance.now(); super.send(data); }
};
"""

# Each key press is timed to its paint. A bare Plotly.react then makes the same change.
MOVE_SLIDER = """async ([slider, moves]) => {
  const board = document.querySelector(".fd-board");
  const plots = [...board.querySelectorAll(".fd-plot")];
  const pause = () => new Promise((done) => setTimeout(done, 150));
  const painted = () => new Promise((done) => requestAnimationFrame(() => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => done(performance.now());
    port2.postMessage(0);
  }));
  const curves = () => [...board.querySelectorAll(".js-line")].map((c) => c.outerHTML).join();
  const times = { total: [], kernel: [], bare: [] };
  const bare = async (figures) => {
    const copies = structuredClone(figures);
    await pause();
    const start = performance.now();
    plots.forEach((plot, k) => Plotly.react(plot, ...copies[k]));
    return (await painted()) - start;
  };
  let figures, previous;
  for (let k = 0; k <= moves; k++) {
    await pause();
    const drawn = new Promise((done) => {
      const observer = new MutationObserver(() => (observer.disconnect(), done(painted())));
      observer.observe(board, { attributeFilter: ["data-drawn"] });
    });
    const start = performance.now();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true }));
    const total = (await drawn) - start, atPaint = curves();
    await pause();
    if (curves() !== atPaint) throw new Error("the curves moved after the timed paint");
    previous = figures;
    figures = structuredClone(plots.map((plot) => [plot.data, plot.layout]));
    if (!previous) continue;
    times.total.push(total);
    times.kernel.push(answeredAt - askedAt);
    await bare(previous);
    times.bare.push(await bare(figures));
  }
  return times;
}"""


def kernel_times(t_end: str, method: str) -> list[float]:
    """Milliseconds from a new alpha to the finished frame, in this process."""

    async def measure() -> list[float]:
        dashboard = Dashboard(DEFAULT_STATE.changed({"t_end": t_end, "method": method})[0])
        board, side = dashboard.children[-1].children[-1], dashboard.children[-1].children[0]
        slider, done, times = side.children[0].children[1], asyncio.Event(), []
        board.observe(lambda _: done.set(), "frame")
        for position in range(5, 98, 3):
            done.clear()
            start = time.perf_counter()
            slider.value = position
            await done.wait()
            times.append(1e3 * (time.perf_counter() - start))
        return times

    return asyncio.run(measure())


def report_kernel() -> None:
    print("Kernel time per update of alpha, in ms: median, slowest (target: at most 30)")
    for method in "bdf1", "bdf2", "l1", "bdf6", "trapezoid":
        runs = {t_end: kernel_times(t_end, method) for t_end in HORIZONS}
        cells = (f"t = {t}: {statistics.median(ms):4.1f}, {max(ms):4.1f}" for t, ms in runs.items())
        print(f"  {method:10}", "    ".join(cells))


def leave(visitor: Any) -> None:
    visitor.page.goto("about:blank")  # a context that is only closed leaves its kernel waiting
    visitor.close()


def report_load(browser: Any, server: Any) -> None:
    seconds = []
    for _ in range(3):
        visitor = harness.Visitor(browser)
        frames: list[int] = []
        sizes: list[Any] = []
        visitor.page.on(
            "websocket", lambda ws, f=frames: ws.on("framereceived", lambda x: f.append(len(x)))
        )
        visitor.page.on("requestfinished", lambda request, s=sizes: s.append(request))
        start = time.perf_counter()
        visitor.open(server.url)
        seconds.append(time.perf_counter() - start)
        served = sum(r.sizes()["responseBodySize"] for r in sizes if r.url.startswith("http"))
        memory = max(kernel.memory_info().rss for kernel in server.kernels())
        leave(visitor)
    print(f"Time to first plot, empty cache: {statistics.median(seconds):.1f} s")
    print(f"Websocket at load: {sum(frames) / 1e6:.2f} MB (target: under 3)")
    print(f"Voila's files and plotly.js, over HTTP: {served / 1e6:.1f} MB")
    print(f"Kernel memory: {memory / 1e6:.0f} MB resident")


def report_latency(browser: Any, server: Any) -> None:
    print("Slider to paint, median ms (target: at most 1.5 times the bare Plotly.react)")
    for slider, t_end in ("α", "500"), ("α", "1e11"), ("Re λ", "500"), ("Final time", "1e11"):
        visitor = harness.Visitor(browser)
        visitor.page.add_init_script(WATCH_SOCKET)
        app = visitor.open(f"{server.url}?t_end={t_end}&alpha=0.52")
        times = app.page.evaluate(MOVE_SLIDER, [app.slider(slider).element_handle(), MOVES])
        total, kernel, bare = (statistics.median(times[k]) for k in ("total", "kernel", "bare"))
        print(
            f"  {slider}, t = {t_end}: {total:.0f} = kernel and transport {kernel:.0f} + browser "
            f"{total - kernel:.0f}; bare {bare:.0f}; ratio {total / bare:.2f}; "
            f"slowest tenth {statistics.quantiles(times['total'], n=10)[-1]:.0f}"
        )
        leave(visitor)


PAINT = """async ([slider, moves]) => {
  const board = document.querySelector(".fd-board");
  const pause = () => new Promise((done) => setTimeout(done, 150));
  const times = { first: [], whole: [] };
  let drawn;
  const painted = (done) => requestAnimationFrame(() => setTimeout(() => done(performance.now())));
  new MutationObserver(() => drawn.push(new Promise(painted)))
    .observe(board, { attributeFilter: ["data-drawn"] });
  for (let k = 0; k < moves; k++) {
    drawn = [];
    const start = performance.now();
    const key = k % 8 < 4 ? "ArrowLeft" : "ArrowRight";
    slider.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    do await pause(); while (!drawn.length || board.getAttribute("aria-busy") === "true");
    times.first.push((await drawn[0]) - start);
    times.whole.push((await drawn.at(-1)) - start);
    await pause();
  }
  return times;
}"""


def paint_times(browser: Any, url: str, slider: str) -> tuple[float, float]:
    """Median ms from a key press to the first painted picture, and to the last."""
    visitor = harness.Visitor(browser)
    app = visitor.open(url)
    app.page.wait_for_timeout(1500)
    times = app.page.evaluate(PAINT, [app.slider(slider).element_handle(), 16])
    leave(visitor)
    return statistics.median(times["first"]), statistics.median(times["whole"])


def gallery_state(name: str) -> State:
    return DEFAULT_STATE.changed({"tab": "model"} | preset_texts(TABS["model"], name))[0]


def report_models(browser: Any, server: Any) -> None:
    print("A slider step on a gallery model, median ms to the first and the last picture")
    print("  (models that settle: at most 3 times the first tab's, goal 1.5)")
    for name, slider in GALLERY_SLIDERS:
        first_tab = paint_times(browser, server.url, "α")[0]
        first, whole = paint_times(browser, f"{server.url}?{gallery_state(name).address()}", slider)
        print(
            f"  {name}, {slider}: {first:.0f}, {whole:.0f}; "
            f"first tab {first_tab:.0f}; ratio {first / first_tab:.2f}"
        )


class TimedJob(Job):
    def preview(self, numbers: Any, at_once: bool = False) -> None:
        self.offered = time.process_time()


def report_maps() -> None:
    print("A stability map against one update without it, CPU ms (at most 20 times, goal 5)")
    for name in "Logistic growth", "An epidemic", "Predator and prey", "Chen's system":
        state, updates, maps = gallery_state(name), [], []
        for k in range(1, 6):
            # A new h makes a new map. The figures are offered just before it is begun.
            state = state.changed({"model.h": repr(state.settings.h * (1 + k / 1000))})[0]
            job, start = TimedJob(), time.process_time()
            state.tab.compute(state.settings, job)
            updates.append(1e3 * (job.offered - start))
            maps.append(1e3 * (time.process_time() - job.offered))
        one_map, update = statistics.median(maps), statistics.median(updates)
        print(f"  {name}: map {one_map:.0f}, update {update:.0f}, ratio {one_map / update:.2f}")


def main() -> None:
    report_kernel()
    report_maps()
    with sync_playwright() as playwright, servers.standalone() as server:
        browser = harness.launch_chromium(playwright)
        print(f"Chromium {browser.version}")
        report_load(browser, server)
        report_latency(browser, server)
        report_models(browser, server)


if __name__ == "__main__":
    main()
