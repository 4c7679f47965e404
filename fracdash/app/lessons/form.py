"""What a lesson consists of.

Its texts are plain Unicode, except that _{..} and ^{..} mark a subscript and a superscript, and
**..** marks a term at the place where it is explained.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracdash.app.tabs.tab import Settings
from fracdash.plots.chart import Chart

# Takes a tab's charts, and returns those to show during a lesson.
Illustration = Callable[[Settings, Sequence[Chart]], Sequence[Chart]]


class Try(NamedTuple):
    """A button. It returns to the lesson's settings, and then enters its own.

    `says` is shown for as long as those settings hold. `figure` replaces the lesson's.
    """

    label: str
    settings: Mapping[str, str]
    says: str
    figure: str = ""


@dataclass(frozen=True)
class Lesson:
    """A question to answer before the figures are shown, and its explanation."""

    title: str  # it must not give the answer away
    question: str
    choices: tuple[str, ...]
    answer: str  # one of the choices
    paragraphs: tuple[str, ...]
    settings: Mapping[str, str]  # what differs from the default state, `tab` included
    tries: tuple[Try, ...]
    figure: str = "decay"  # the key of the one figure that answers the question
    clue: str = ""  # the key of a figure that is shown with the question
    illustration: Illustration | None = None
    shows_verdict: bool = True  # False where the tab's verdict is about something else
    resets_other_tabs: bool = False  # those that any lesson uses

    @property
    def tab(self) -> str:
        return self.settings.get("tab", "scalar")
