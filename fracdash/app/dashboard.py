"""The dashboard: text from the controls and the address goes into the state, pictures come out."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as w

from fracdash.app import explanations, export, script
from fracdash.app.board import Board, arrival_query
from fracdash.app.controls import Parts, set_class
from fracdash.app.courier import Courier
from fracdash.app.frame import frame_of
from fracdash.app.lessons import LESSONS
from fracdash.app.lessons.card import card
from fracdash.app.panel import Panel
from fracdash.app.state import (
    DEFAULT_STATE,
    FIELDS,
    NO_LESSON,
    Problems,
    State,
    Texts,
    lesson_texts,
    read_address,
)
from fracdash.app.tabs import TABS
from fracdash.app.tabs.model.opening import texts_of
from fracdash.app.tabs.tab import Picture
from fracdash.app.worker import Job, Worker, attempt
from fracdash.core import checks
from fracdash.core.models.model import Model
from fracdash.core.schemes.catalogue import MethodLike, find_method
from fracdash.plots.chart import as_html
from fracdash.text.numbers import MAX_MATRIX_LENGTH, format_number


class _Shown(NamedTuple):
    state: State
    picture: Picture
    frame: dict[str, Any]


def _framed(state: State, picture: Picture, early: bool = False) -> _Shown:
    return _Shown(state, picture, frame_of(state.tab.key, picture) | {"early": early})


def _drawn(state: State, numbers: Any) -> Picture:
    """The tab's picture of these numbers, with what the open lesson adds to it."""
    picture, lesson = state.tab.draw(state.settings, numbers), LESSONS.get(state.values["lesson"])
    if not (lesson and lesson.illustration and lesson.tab == state.tab.key):
        return picture
    return replace(picture, charts=lesson.illustration(state.settings, picture.charts))


def _early(state: State, numbers: Any) -> _Shown:
    return _framed(state, _drawn(state, numbers), early=True)


def _make(state: State, job: Job) -> _Shown:
    job.present = partial(_early, state)
    return _framed(state, make_picture(state, job))


def make_picture(state: State, job: Job) -> Picture:
    """The open tab's picture, with the library's accuracy warnings among its notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", checks.AccuracyWarning)
        picture = _drawn(state, state.tab.compute(state.settings, job))
    doubts = [str(each.message) for each in caught if each.category is checks.AccuracyWarning]
    notes = list(dict.fromkeys([*picture.notes, *doubts[-2:]]))
    return replace(picture, notes=notes)


class Dashboard(w.Box):
    def __init__(self, state: State) -> None:
        super().__init__(_dom_classes=["fd-app"])
        self._state = state
        self._parts = parts = Parts()
        self._last_good: dict[str, _Shown] = {}
        self._failure = ""  # of the last picture or export
        self._has_failed = False  # the last picture, so that an older one is on show
        self._link_problems: list[str] = []
        self._exports_due: list[export.Request] = []  # asked for while other work went on
        self._board = parts.make(
            Board, "fd-board", root=self.model_id, longest_text=MAX_MATRIX_LENGTH
        )
        self._board.on_msg(self._on_message)
        self._courier = Courier(self._board, lambda: [self, *parts.made], self._status)
        self._worker, self._exporter = Worker(self._show_busy), Worker(self._show_busy)
        self._panel = Panel(parts, self._take, self._export, self._offer_exercise)
        self._equation = parts.make(w.HTML, "fd-equation")
        self._purpose = parts.make(w.HTML, "fd-purpose")
        openers = {tab.title: partial(self._take, {"tab": key}, {}) for key, tab in TABS.items()}
        self._tabs = parts.buttons("fd-tabs", openers, "fd-tab")
        title = "<h1>fracdash</h1><p>Long-time stability of fractional ODEs</p>"
        head = parts.box("fd-head", [parts.make(w.HTML, "fd-title", value=title), self._equation])
        body = parts.box("fd-body", [self._panel.widget, self._board])
        self.children = [head, self._tabs, self._purpose, body]
        self._show_controls({}, {})
        if query := arrival_query():
            self._read_address(query)
            self._board.opened_with = query
        self._receive(self._state, attempt(partial(_make, self._state), Job()))

    def close(self) -> None:
        self._parts.close()
        super().close()

    def __repr__(self) -> str:
        return f"<fracdash dashboard: {self._state.tab.title}>"

    def _status(self) -> tuple[str, bool]:
        working = self._worker.working or self._exporter.working or bool(self._exports_due)
        return self._state.address(), working

    def _show_busy(self, busy: bool) -> None:
        while self._exports_due and not (self._worker.working or self._exporter.working):
            self._export(self._exports_due.pop(0))
        with self._board.hold_sync():
            self._board.busy = busy or (self._board.busy and self._worker.working)
            self._courier.report()

    def _take(self, texts: Texts, problems: Problems) -> None:
        self._state, refused = self._state.changed(texts)
        self._show_controls(texts, problems | refused)
        if texts.keys() == {"figure"}:  # the page has enlarged it, and only the address follows
            self._courier.report()
        elif len(refused) < len(texts):
            self._failure, self._link_problems = "", []
            self._redraw(only_the_view=texts.keys() <= self._state.tab.view_keys)
        self._show_problems()

    def _show_controls(self, texts: Texts, problems: Problems) -> None:
        tab = self._state.tab
        self._panel.show(self._state, texts, problems)
        self._equation.value = as_html(tab.equation)
        self._purpose.value = as_html(explanations.PURPOSES[tab.key])
        for button in self._tabs.children:
            set_class(button, "fd-on", button.description == tab.title)

    def _redraw(self, only_the_view: bool = False) -> None:
        state = self._state
        present = partial(_early, state) if only_the_view else None
        self._worker.submit(partial(_make, state), partial(self._receive, state), present)

    def _receive(self, state: State, result: _Shown | Exception) -> None:
        key = state.tab.key
        if key != self._state.tab.key:
            return
        self._has_failed = isinstance(result, Exception)
        if isinstance(result, Exception):
            kept = ". The figures show the last settings that worked" * (key in self._last_good)
            self._failure = _explained(result).rstrip(".") + kept
        else:
            self._failure, self._last_good[key] = "", result
            self._panel.offer(result.picture.offers)
        with self._board.hold_sync():
            shown = self._last_good.get(key)
            self._board.frame = shown.frame if shown else {"tab": key}
            # In a message of its own, this would dim the old figures just before they are replaced.
            self._board.busy |= isinstance(result, _Shown) and result.frame["early"]
            self._panel.take_away.show(shown.picture if shown else None)
            self._board.lesson = card(state)
            self._board.address = state.address()
            self._show_problems()
            self._courier.report()

    def _show_problems(self) -> None:
        texts = *self._link_problems, *self._panel.problems(self._state.tab), self._failure
        self._board.problems = [f"{text.rstrip('.')}." for text in texts if text]
        is_outdated = self._has_failed or bool(self._panel.problems(self._state.tab))
        set_class(self, "fd-outdated", is_outdated)

    def _on_message(self, _: Any, message: Any, buffers: Sequence[Any]) -> None:
        match message:
            case {"type": "address", "address": str(address)}:
                self._restore(address)
            case {"type": "lesson", "key": str(key)}:
                self._open_lesson(key, message.get("tried"))
            case {"type": "enter", "texts": dict(texts)}:
                self._take({key: str(text) for key, text in texts.items() if key in FIELDS}, {})
            case {
                "type": "pick",
                "figure": str(key),
                "point": [float() | int() as x, float() | int() as y],
            }:
                self._pick(str(message.get("tab", self._state.tab.key)), key, x, y)

    def _open_lesson(self, key: str, tried: object) -> None:
        """`tried` may be the place of a Try button. An unknown key ends the lesson or exercise."""
        if key not in LESSONS:
            self._take(NO_LESSON, {})
        elif isinstance(tried, int) and 0 <= tried < len(LESSONS[key].tries):
            self._take(lesson_texts(key, tried), {})
        else:
            self._take(lesson_texts(key), {})

    def _offer_exercise(self, texts: Texts) -> None:
        address = self._state.changed(texts)[0].address()
        self._courier.reply({"type": "link", "address": address, "exercise": True})

    def _read_address(self, address: str) -> None:
        texts, problems = read_address(address)
        self._link_problems = list(problems.values())
        self._state, refused = self._state.changed(texts)
        self._show_controls(texts, {k: f"In the address, {k}: {v}" for k, v in refused.items()})
        self._panel.history.begin_here()

    def _restore(self, address: str) -> None:
        self._read_address(address)
        # The page waits for this picture, so that the opening one does not flash by.
        self._board.frame, self._board.address = {}, ""
        self._redraw()

    def _pick(self, tab: str, key: str, x: float, y: float) -> None:
        shown = self._last_good.get(tab)
        if shown and (pick := shown.picture.picks.get(key)):
            settings = self._state.changed({"tab": tab})[0].settings
            self._take(pick.texts(settings, x, y), {})

    def _export(self, request: export.Request) -> None:
        shown = self._last_good.get(self._state.tab.key)
        if request.kind == "link":
            self._courier.reply({"type": "link", "address": self._state.address()})
        elif self._worker.working or self._exporter.working:
            self._exports_due.append(request)
        elif not shown:
            self._send_file(ValueError("There is no picture to take away yet"))
        elif request.kind == "python":
            write = partial(script.source_of, shown.state, shown.picture)
            self._send_file(attempt(lambda _: write(), Job()))
        else:
            make = partial(export.file_for, shown.state, shown.picture, request)
            self._exporter.submit(lambda _: make(), self._send_file)

    def _send_file(self, result: export.File | str | Exception) -> None:
        """A text is a script, which the page shows before it is saved."""
        problem = _explained(result) if isinstance(result, Exception) else ""
        if isinstance(result, str):
            self._courier.reply({"type": "python", "source": result})
        elif isinstance(result, export.File):
            self._courier.reply({"type": "download", "name": result.name}, [result.content])
            problem = result.warning
        if problem:
            self._failure = problem
            self._show_problems()


def _explained(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    return f"fracdash could not finish this ({type(error).__name__}: {error})"


def dashboard(
    alpha: float = 0.5,
    lam: complex = 1 + 1.1j,
    h: float = 0.1,
    method: MethodLike = "bdf1",
    *,
    t_end: float = 500,
    compare: Iterable[str] = (),
    link: str = "",
    model: Model | None = None,
) -> w.Widget:
    """Make the dashboard, as a widget for any notebook.

    Parameters
    ----------
    alpha, lam : number
        The order, and the λ of the test equation.
    h, t_end : float
        The step and the final time of the tab that opens.
    method : str or method
        The scheme. It may come from `multistep`.
    compare : list of str
        Built-in methods to show beside it.
    link : str
        An address made by a dashboard. What it holds overrides the other arguments.
    model : Model, optional
        A typed model to open in the tab "Your equations", with its present parameters, order and
        initial values. Its order overrides `alpha`.

    Returns
    -------
    ipywidgets.Widget

    Examples
    --------
    >>> import fracdash as fd
    >>> fd.dashboard(model=fd.model("D y = y*(1 - y); y(0) = 0.1", alpha=0.7), t_end=50)
    <fracdash dashboard: Your equations>
    """
    numbers = {"alpha": alpha, "lam": lam, "h": h, "t_end": t_end}
    texts = {}
    for name, value in numbers.items():
        if (number := checks.numbers(name, value)).ndim:
            raise checks.refusal(name, "one number", value)
        texts[name] = format_number(number.item())
    texts["method"] = FIELDS["method"].format(find_method(method))
    names = [compare] if isinstance(compare, str) else compare
    if not isinstance(names, Iterable):
        raise checks.refusal("compare", "a list of methods' names", compare)
    texts["compare"] = ",".join(map(str, names))
    if not isinstance(link, str):
        raise checks.refusal("link", "an address as text", link)
    if model is not None:
        texts |= texts_of(model) | {"model.h": texts["h"], "model.t_end": texts["t_end"]}
    linked, problems = read_address(link)
    state, refused = DEFAULT_STATE.changed(texts | linked)
    if problems := problems | refused:
        raise ValueError("; ".join(f"{key}: {text}" for key, text in problems.items()))
    return Dashboard(state)
