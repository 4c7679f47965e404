"""A table of printed beside computed values, as text, HTML, CSV and LaTeX."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fracdash.core.printable import printable

# Half a unit of the paper's fourth decimal, and 1e-6 for a value that sits on a rounding tie.
_TOLERANCE = 5.1e-5
_CAPTION_WIDTH = 88  # characters, as text
_LEGEND = r"$\neq$ marks a printed value that differs from ours."
# From the LaTeX of captions and cells to plain text.
_PLAIN = {
    r"\alpha": "α",
    r"\Gamma": "Γ",
    r"\omega": "ω",
    r"\neq": "≠",
    r"\approx": "≈",
    r"\pi ": "π",
    r"\sin": " sin",
    "_0": "₀",
    "^{-1}": "⁻¹",
    "$": "",
}


@dataclass(frozen=True)
class Row:
    """One entry of a `Table`.

    Attributes
    ----------
    method : str
        The scheme's name, as in `fracdash.METHODS`.
    alpha : float
        The order.
    t : float or None
        The time. It is None in Table 1.
    printed : float or None
        The paper's value, or None where it gives none.
    computed : float
        Our value.
    quantity : str
        "p" for the decay index. In Table 1 it is "F_omega(0)" or "c".
    matches : bool
        Whether the two values agree to within the paper's rounding.

    Examples
    --------
    >>> from fracdash import paper
    >>> [(row.method, row.quantity) for row in paper.table(1) if not row.matches]
    [('adams2', 'c'), ('l1', 'F_omega(0)'), ('l1', 'c')]
    """

    method: str
    alpha: float
    t: float | None
    printed: float | None
    computed: float
    quantity: str = "p"

    @property
    def matches(self) -> bool:
        """False if the printed value is further from ours than its rounding can explain."""
        return self.printed is None or abs(self.printed - self.computed) <= _TOLERANCE


def side_by_side(row: Row) -> str:
    """LaTeX for the printed value, a sign, and the computed one."""
    if row.printed is None:
        return f"{row.computed:.4f}"
    if row.matches and f"{row.printed:.4f}" != f"{row.computed:.4f}":
        return rf"${row.printed:.4f} \approx {row.computed:.5f}$"
    sign = "=" if row.matches else r"\neq"
    return f"${row.printed:.4f} {sign} {row.computed:.4f}$"


@dataclass(frozen=True, repr=False)
class Table(Sequence[Row]):
    """One of the paper's tables beside our values: a sequence of `Row`. Get one from `table`.

    It prints as text, and shows as HTML in a notebook.

    Attributes
    ----------
    number : int
        Its number in the paper.
    caption : str
        What it holds, in plain text.

    Examples
    --------
    >>> from fracdash import paper
    >>> table = paper.table(2)
    >>> table.number, all(row.matches for row in table)
    (2, True)
    """

    number: int
    _rows: tuple[Row, ...]
    # Both in LaTeX, from which the other forms are made. The grid's first line is its head.
    _caption: str = field(compare=False)
    _grid: tuple[tuple[str, ...], ...] = field(compare=False)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    @property
    def caption(self) -> str:
        """What the table holds, in plain text."""
        return _plain(self._full_caption())

    def _full_caption(self) -> str:
        return f"Table {self.number} of Wang and Zou. {self._caption} {_LEGEND}"

    def __repr__(self) -> str:
        grid = [[printable(_plain(cell)) for cell in line] for line in self._grid]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["-" * width for width in widths])
        lines = ("   ".join(map(str.ljust, line, widths)).rstrip() for line in grid)
        return "\n".join([textwrap.fill(printable(self.caption), _CAPTION_WIDTH), "", *lines])

    def _repr_html_(self) -> str:
        head = "".join(_html_cell("th", cell) for cell in self._grid[0])
        body = "".join(
            f"<tr>{''.join(_html_cell('td', cell) for cell in line)}</tr>"
            for line in self._grid[1:]
        )
        return (
            '<div style="overflow-x:auto"><table class="fracdash-table">'
            '<caption style="caption-side:top;text-align:left;color:inherit">'
            f"{html.escape(self.caption).replace('p_α', 'p<sub>α</sub>')}</caption>"
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )

    def to_csv(self) -> str:
        """Write the table as comma-separated values.

        Returns
        -------
        str
            A header, then one line for each row, with the computed value at full precision.

        Examples
        --------
        >>> from fracdash import paper
        >>> paper.table(1).to_csv().splitlines()[:2]
        ['method,alpha,t,quantity,printed,computed,matches', 'bdf1,0.5,,F_omega(0),1.0,1.0,True']
        """
        names = ("method", "alpha", "t", "quantity", "printed", "computed", "matches")
        lines = [",".join(names)]
        for row in self:
            values = (getattr(row, name) for name in names)
            lines.append(",".join("" if value is None else str(value) for value in values))
        return "\n".join(lines) + "\n"

    def to_latex(self) -> str:
        r"""Write the table as LaTeX.

        Returns
        -------
        str
            A `table` environment that needs no package.

        Examples
        --------
        >>> from fracdash import paper
        >>> print(paper.table(1).to_latex().splitlines()[0])
        \begin{table}
        """
        head, *body = (" & ".join(line) + r" \\" for line in self._grid)
        lines = [
            r"\begin{table}",
            r"\centering\footnotesize",
            rf"\caption{{{self._full_caption()}}}",
            rf"\begin{{tabular}}{{{'l' * len(self._grid[0])}}}",
            *(r"\hline", head, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def _plain(latex: str) -> str:
    for command, text in _PLAIN.items():
        latex = latex.replace(command, text)
    return re.sub(r"\^\{(.*?)\}", r"^(\1)", latex)


def _html_cell(tag: str, latex: str) -> str:
    style = "padding:2px 10px;text-align:left;white-space:nowrap;font-variant-numeric:tabular-nums"
    if r"\neq" in latex:
        # Translucent, so that it suits light and dark pages.
        style += ";font-weight:bold;background:rgba(230,159,0,0.3)"
    scope = ' scope="col"' if tag == "th" else ""
    return f'<{tag}{scope} style="{style}">{html.escape(_plain(latex))}</{tag}>'
