"""The dashboard's one state: checked, immutable, and written as an address.

An address leaves out most defaults. They, the keys and the choices' values are therefore part
of its format: changing one needs a new FORMAT_VERSION and a migration in `read_address`.
"""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from fracdash.app.fields import Choice, Field, Menu, Mirror
from fracdash.app.lessons import LESSONS, exercise
from fracdash.app.tabs import TABS
from fracdash.app.tabs.tab import SHARED, Settings, Tab

FORMAT_VERSION = "1"
Texts = Mapping[str, str]
Problems = dict[str, str]

FIELDS: dict[str, Field] = {
    field.key: field
    for field in (
        Choice("tab", "Tab", "scalar", {key: tab.title for key, tab in TABS.items()}),
        Choice("lesson", "Lesson", "", {"": ""} | {k: v.title for k, v in LESSONS.items()}),
        Menu("figure", "Enlarged figure", ""),
        *(field for tab in TABS.values() for field in tab.fields),
        *exercise.FIELDS,
    )
}


@dataclass(frozen=True)
class State:
    values: Mapping[str, Any]

    @property
    def tab(self) -> Tab:
        return TABS[self.values["tab"]]

    @property
    def settings(self) -> Settings:
        return Settings(**{field.name: self.values[field.key] for field in self.tab.fields})

    def text(self, key: str) -> str:
        return FIELDS[key].format(self.values[key])

    def changed(self, texts: Texts) -> tuple["State", Problems]:
        """The state with every good text taken in, and a message for each bad one."""
        values, problems = dict(self.values), {}
        for key, text in texts.items():
            try:
                values[key] = FIELDS[key].parse(text)
            except ValueError as error:
                problems[key] = str(error)
        if values["tab"] != self.values["tab"] and "figure" not in texts:
            values["figure"] = ""  # it was one of the tab that is left
        for tab in TABS.values():
            if tab.settle:
                tab.settle(values, texts.keys() - problems.keys())
        return State(MappingProxyType(values)), problems

    def address(self) -> str:
        """The query string: the open tab's settings, and whatever else is not at its default."""
        shown = {field.key for field in self.tab.fields if field.default}
        keys = [k for k, field in FIELDS.items() if k in shown or self.values[k] != field.default]
        keys = [key for key in keys if not isinstance(FIELDS[key], Mirror)]
        pairs = [("v", FORMAT_VERSION), *((key, self.text(key)) for key in keys)]
        return urlencode(pairs, quote_via=quote, safe=",")


DEFAULT_STATE = State(MappingProxyType({key: field.default for key, field in FIELDS.items()}))
NO_LESSON = {"lesson": "", "figure": ""} | exercise.NO_EXERCISE


def read_address(address: str) -> tuple[dict[str, str], Problems]:
    """The settings in a link or query string. Keys that are not ours, such as a token, are left."""
    before, _, fragment = address.partition("#")
    page, _, query = before.partition("?")
    if "=" in page and "://" not in page.partition("=")[0]:
        query = before  # a bare query, whose values may hold a question mark
    pairs = dict(parse_qsl(f"{query}&{fragment}", keep_blank_values=True))
    problems = {}
    if (version := pairs.get("v", FORMAT_VERSION)) != FORMAT_VERSION:
        problems["v"] = (
            f"This link has format {reprlib.repr(version)}, and this fracdash reads format "
            f"{FORMAT_VERSION}, so some of its settings may be missing"
        )
    texts = {key: text for key, text in pairs.items() if key in FIELDS}
    if texts.get("lesson") in LESSONS and texts.keys() <= NO_LESSON.keys():
        texts = lesson_texts(texts["lesson"]) | texts
    if any(texts.get(key) for key in exercise.NO_EXERCISE):
        try:
            exercise.read(texts)
        except ValueError as error:
            problems["exercise"] = f"The exercise in this link cannot be asked: {error}"
    return texts, problems


def _defaults(fields: Iterable[Field]) -> dict[str, str]:
    return {
        each.key: DEFAULT_STATE.text(each.key) for each in fields if not isinstance(each, Mirror)
    }


def preset_texts(tab: Tab, name: str) -> dict[str, str]:
    return _defaults(each for each in tab.fields if each not in SHARED) | dict(tab.presets[name])


def lesson_texts(key: str, tried: int | None = None) -> dict[str, str]:
    """What opens a lesson; with `tried`, what the Try button at that place enters."""
    lesson = LESSONS[key]
    reset = LESSONS.values() if lesson.resets_other_tabs else [lesson]
    texts = _defaults(field for each in reset for field in TABS[each.tab].fields)
    texts |= NO_LESSON | {"tab": lesson.tab, "lesson": key} | dict(lesson.settings)
    if tried is not None:
        texts |= {"figure": lesson.tries[tried].figure} | dict(lesson.tries[tried].settings)
    return texts
