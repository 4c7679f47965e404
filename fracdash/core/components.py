"""Access to a solution's components by name, shared by the results of both solvers."""

import csv
import io
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from fracdash.core import checks
from fracdash.core.checks import Array

_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that begins with one of these
_MOST_NAMES_LISTED = 12  # in a message, so that a huge model cannot flood it


def spreadsheet_text(text: str) -> str:
    """`text`, marked where a spreadsheet would otherwise take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text


def default_names(count: int) -> tuple[str, ...]:
    """y for a scalar equation, and y1, y2, ... for a system."""
    return ("y",) if count == 1 else tuple(f"y{k}" for k in range(1, count + 1))


def listed_names(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    listed = ", ".join(names[:_MOST_NAMES_LISTED])
    return f"{listed}, …" if len(names) > _MOST_NAMES_LISTED else listed


class HelperName(str):
    """The name of a component that a model added by itself, such as x' for x'' = -x."""


def helpers_among(names: tuple[str, ...]) -> tuple[str, ...]:
    """Those of `names` that are a `HelperName`."""
    return tuple(name for name in names if isinstance(name, HelperName))


class NamedComponents:
    """A base of results with times `t`, values `y` of shape (d, len(t)), and `names`.

    `names` is empty unless a model made the result.
    """

    t: Array
    y: Array
    names: tuple[str, ...]
    __iter__: ClassVar[None] = None  # or else Python would iterate by calling sol[0], sol[1], ...

    @property
    def helpers(self) -> tuple[str, ...]:
        """Those of `names` that the model added by itself, and that figures leave out."""
        return helpers_among(self.names)

    def __getitem__(self, name: str) -> Array:
        """The values of one component, at the times `t`."""
        names = self.names or default_names(len(self.y))
        if not isinstance(name, str) or name not in names:
            raise checks.refusal("The name", f"one of the components ({listed_names(names)})", name)
        return self.y[names.index(name)]

    def to_csv(self) -> str:
        """Return the solution as CSV text, with a column for t and one for each component.

        Returns
        -------
        str
            A header line, then a line for each time, at full precision. A complex component
            takes two columns, for its real and imaginary parts.

        Examples
        --------
        >>> import fracdash as fd
        >>> sol = fd.solve(-1, 1, alpha=1, h=1, t_end=2, method="bdf1")
        >>> print(sol.to_csv(), end="")
        t,y
        0.0,1.0
        1.0,0.5
        2.0,0.25
        """
        names, rows = self.names or default_names(len(self.y)), self.y.T
        if np.iscomplexobj(rows):
            names = tuple(f"{part} {name}" for name in names for part in ("Re", "Im"))
            rows = np.ascontiguousarray(rows).view(float)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["t", *map(spreadsheet_text, names)])
        writer.writerows(np.column_stack([self.t, rows]).tolist())
        return text.getvalue()
