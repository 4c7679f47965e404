"""Which cells of a saved table are its numbers, and which its title, header, units and labels.

Skipping a row or column of data is the worst mistake here, so a doubtful case is refused. The rules
are heuristics. They compare each row with a `typical` one, the last that holds a number.
"""

import re
from itertools import zip_longest

from fracdash.text.cells import GROUPED, CellRow, is_literal, left_margin, trimmed
from fracdash.text.grammar import quote

_LAST_ROWS = 20  # in which a typical row is sought
# What programs write for a missing value. It is bad data, and must not pass as a label.
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|missing|true|false|#[\w/]+[!?]|#n/a|##+|[-?.]+",
    re.IGNORECASE,
)
# Begins as a number does, or has the letter O or l for a digit.
_MISTYPED = re.compile(r"[^\w^]*\d|[-+]?[Ool][.,]\d|[-+][Ool]")
# A unit with its prefix and exponent, such as km^2; then a factor before it, such as 10^3.
_SYMBOL = (
    r"(?:[pnµμumcdhkMGT]?(?:m|g|s|A|K|mol|cd|Hz|N|Pa|J|W|Wh|C|V|F|Ω|Ohm|S|T|H|L|eV|bar|rad|M)"
    r"|°[CF]?|%|‰|sec|min|h|d|a|t|yr|days?|years?|deg|dB|ppm|m[lL]|EUR|USD|€|\$)"
    r"(?:\^?\(?-?\d\)?)?"
)
_SCALE = r"(?:1/|(?:10\^\(?-?\d+\)?|1[eE][-+]?\d+|1000+) ?\*? ?)"
# Signs of a unit that no mistyped number has: brackets, a reciprocal, or only known symbols.
_UNIT = re.compile(
    rf"\[1\]|[\[(](?:-|(?:[^\W\dij]|[°%‰€$]|{_SCALE}[^\W\d]|1/\().{{0,40}})[\])]"
    rf"|1 ?/ ?\(?[^\W\dij].{{0,40}}|{_SCALE}?{_SYMBOL}(?:[ */]{_SYMBOL}){{0,5}}"
)
_WORD = re.compile(r"[^\W\d_]{3}")
# Labels of a row or column that a spreadsheet has added, and of one that numbers the rows.
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum(?:me?)?:?|mean|average|gesamt", re.IGNORECASE)
_INDEX_NAMES = {"", "#", "id", "index", "no", "no.", "nr", "nr.", "row", "unnamed: 0"}


def data_rows(rows: list[CellRow], separator: str, name: str) -> list[CellRow]:
    """The numeric part of `rows`, none of which is empty."""
    numeric = [row for row in rows[-_LAST_ROWS:] if any(map(is_literal, row.cells))]
    if not numeric:
        return [row for row in rows if not all(map(_is_label, row.cells))]
    typical = numeric[-1]

    # Above the data: titles, a header and units.
    rows = _without_units(rows, typical)
    first = _first_data_row(rows, typical)
    left = left_margin(rows[first:])
    if first:
        rows = rows[: first - 1] + _without_remarks(rows[first - 1 :], left)
        _check_last_heading(rows[:first], typical, name)
    body = [CellRow(place, cells[left:]) for place, cells in rows[first:]]
    header = _header(rows[first - 1], left, body[0], separator, name) if first else []
    header_is_higher = first > 1 and _matches_columns(rows[first - 2], left, body[0])
    if not header and header_is_higher and separator != " ":
        raise ValueError(
            f"{name}, {rows[first - 1].place} stands below the header, but has no numbers; "
            "fill it in or delete it"
        )
    if not header and _has_empty_corner(body):
        header, body = body[0].cells, body[1:]

    # Beside the data: row labels and totals.
    labelled = _has_row_labels(body, header, name)
    for label in (header[-1] if header else "", body[-1].cells[0] if labelled else ""):
        if _TOTAL.fullmatch(label):
            raise ValueError(
                f"{name}: {quote(label)} may be no part of the matrix; "
                "delete its row or column, or rename it"
            )
    if labelled:
        body = [CellRow(place, cells[1:]) for place, cells in body]
    if not header:
        _check_first_row(body, labelled, name)
    return body


def _first_data_row(rows: list[CellRow], typical: CellRow) -> int:
    return next(k for k, row in enumerate(rows) if not _is_heading(row, typical))


def _without_units(rows: list[CellRow], typical: CellRow) -> list[CellRow]:
    """Drop a row of units that stands between the header and the data."""
    first = _first_data_row(rows, typical)
    # Units such as 1/s do not look like a heading, and others do.
    for k in first, first - 1:
        if k > 0 and rows[k] is not typical and _are_units(rows[k - 1 :], typical):
            return rows[:k] + rows[k + 1 :]
    return rows


def _are_units(rows: list[CellRow], typical: CellRow) -> bool:
    """Of `rows`, whether the first is a header and the second its units."""
    header, cells = rows[0].cells, ["1" if cell == "(1)" else cell for cell in rows[1].cells]
    width, labelled = len(typical.cells), not is_literal(typical.cells[0])
    if len(cells) > width or len(header) not in (width, width - labelled):
        return False
    if not all(_is_label(cell) or is_literal(cell) for cell in header) or is_literal(header[-1]):
        return False
    if (cells[0] and cells[0].lower() in _INDEX_NAMES) or _TOTAL.fullmatch(cells[-1]):
        return False  # this is the header, below a title
    numbered = width > 1 and header[0].lower() in _INDEX_NAMES and not is_literal(cells[0])
    pairs = list(zip(cells, typical.cells, strict=False))[numbered:]
    over_numbers = [cell for cell, below in pairs if is_literal(below)]
    units = [cell for cell in over_numbers if cell.strip("-") not in ("", "1")]
    # The only number that can be a unit is 1, and only beside real units.
    only_ones = set(filter(is_literal, cells)) == {"1"}
    if any(map(is_literal, over_numbers)) and not (units and only_ones):
        return False
    if not units:
        # Spreadsheets also write 0 as a dash. So a row of dashes is data if it has a name, or if
        # the matrix is square with it.
        named = (labelled or numbered) and not re.fullmatch(r"-*|units?:?", cells[0], re.IGNORECASE)
        columns = sum(map(is_literal, typical.cells[numbered:]))
        return any(over_numbers) and not named and len(rows) - 1 != columns
    if "1" in over_numbers:  # it may be data, so any word will not do beside it
        return all(map(_UNIT.fullmatch, units))
    return all(_UNIT.fullmatch(x) or (_is_label(x) and x.strip("Ool0123456789")) for x in units)


def _without_remarks(rows: list[CellRow], left: int) -> list[CellRow]:
    """Drop the columns that hold only words, but for the first. `rows` begin with the header."""
    header, *body = (row.cells for row in rows)
    if len(body) < 2 or len(header) < max(map(len, body)):
        return rows
    columns = ([cell for cell in column if cell] for column in zip_longest(*body))
    remarks = {
        k
        for k, column in enumerate(columns)
        if k > left
        and all(_is_label(cell) and not re.search(r"\d|^[ij]$", cell) for cell in column)
        and any(map(_WORD.search, column))
    }
    if not remarks:
        return rows
    kept = [[x for k, x in enumerate(row.cells) if k not in remarks] for row in rows]
    # A row that held only a remark stays, to be refused as empty.
    return [
        CellRow(row.place, trimmed("", x).cells or [""]) for row, x in zip(rows, kept, strict=True)
    ]


def _check_last_heading(headings: list[CellRow], typical: CellRow, name: str) -> None:
    """Above a single column, refuse what could as well be its first entry: "about 1.5"."""
    place, cells = headings[-1]
    match = re.fullmatch(r"\S+ [-+]?\d+([.,]\d+)?", " ".join(cells))
    if match and len(typical.cells) == 1 and (match[1] or len(headings) > 1):
        raise ValueError(
            f"{name}, {place}: {quote(match[0])} may be a header or data; "
            "delete the line, or leave only the number"
        )


def _is_label(cell: str) -> bool:
    """A lone i or j counts as a label here, though it is also a number."""
    if cell in ("i", "j") or re.match(r"[\[(]?1/[^\W\dijOol]", cell):
        return True
    return not (is_literal(cell) or _MISSING.fullmatch(cell) or _MISTYPED.match(cell))


def _is_heading(row: CellRow, typical: CellRow) -> bool:
    """Whether `row` is a title or a header, given a `typical` row of data."""
    cells, width = [cell for cell in row.cells if cell], sum(map(bool, typical.cells))
    if row is typical or all(map(is_literal, cells)):
        return False
    labelled = _is_label(next(filter(None, typical.cells)))
    # In a row of units, a dash stands for none.
    names = cells if labelled else [cell for cell in cells if cell != "-"]
    if names and all(map(_is_label, names)):
        return not (width == 1 and re.fullmatch(r"[Ool\d]+", cells[0]))
    if len(cells) == width or _MISSING.fullmatch(cells[0]) or not _WORD.search(" ".join(cells)):
        return False
    if len(cells) == 1:
        return True
    # A title such as "Run 3, May 2024", unless it may be a labelled row of the wrong length.
    if labelled and all(map(is_literal, cells[1:])):
        return False
    mostly_words = 2 * sum(map(is_literal, cells)) < len(cells)
    return not is_literal(cells[0]) or mostly_words


def _matches_columns(row: CellRow, left: int, first: CellRow) -> bool:
    """Whether `row` has one cell above each cell of `first`, after `left` empty columns."""
    return not any(row.cells[:left]) and len(row.cells) == left + len(first.cells)


def _header(row: CellRow, left: int, first: CellRow, separator: str, name: str) -> list[str]:
    """A name for each column, from the `row` above the data; none if that is a title."""
    names, width = row.cells[left:], len(first.cells)
    if _matches_columns(row, left, first):
        return names
    if sum(map(bool, row.cells)) == 1 or not all(map(_is_label, row.cells)):
        return []
    if len(names) == width - 1 and (_is_label(first.cells[0]) or first.cells[0] in ("0", "1")):
        return ["", *names]  # R and pandas' print leave out the corner
    if separator == " ":
        return []
    raise ValueError(
        f"{name}: the header in {row.place} has {sum(map(bool, row.cells))} names, but "
        f"{first.place} has {width} entries; if it is a title, begin it with #"
    )


def _is_numbering(cells: list[str]) -> bool:
    """Whether the cells are whole numbers that go up by one."""
    if not cells or not re.fullmatch(r"[0-9]{1,9}", cells[0]):
        return False
    return cells == [str(int(cells[0]) + k) for k in range(len(cells))]


def _has_empty_corner(body: list[CellRow]) -> bool:
    """Whether numbers head the columns, as pandas saves a plain matrix: `,0,1` over `0,a,b`."""
    top, side = body[0].cells, [row.cells[0] for row in body[1:]]
    if top[0] or not side or not all(side):
        return False
    numbered = _is_numbering(top[1:]) and _is_numbering(side) and top[1] == side[0] in ("0", "1")
    return numbered or all(map(_is_label, side))


def _has_row_labels(body: list[CellRow], header: list[str], name: str) -> bool:
    """Whether the first column names or numbers the rows. A doubtful one is refused."""
    side, width = [row.cells[0] for row in body], len(body[0].cells)
    if width == 1:
        return False
    if all(side) and all(map(_is_label, side)) and not all(map(is_literal, side)):
        # Alone or repeated, a word may as well be a mistyped number.
        return len(set(side)) == len(side) and (len(side) > 1 or bool(header))
    if not header or not all(map(is_literal, side)):
        return False
    numbered = _is_numbering(side) and side[0] in ("0", "1")
    if numbered and header[0].lower() in _INDEX_NAMES:
        return True
    square_without_it = width == len(side) + 1 > 2
    if header[0].lower() in _INDEX_NAMES or (numbered and square_without_it):
        raise ValueError(
            f"{name}, {body[0].place}: the first column may be row numbers or data; delete it, "
            "or delete the header if it is data"
        )
    return False


def _check_first_row(body: list[CellRow], labelled: bool, name: str) -> None:
    """Refuse a first row that could as well be a header."""
    place, cells = body[0]
    if len(body) == 1:
        return
    wrong = [cell for cell in cells if cell and not is_literal(cell)]
    if wrong and len(cells) == len(body[1].cells) and not GROUPED.search(wrong[0]):
        raise ValueError(
            f"{name}, {place} is neither a header nor a row of numbers: correct "
            f"{quote(wrong[0])} if it is data, or delete the line if it is a header"
        )
    if len(cells) < 2 or len(body) == len(cells):
        return
    fractions = any(re.search("[.,/]", cell) for row in body[1:] for cell in row.cells)
    # Many matrices begin with 1,2,3, so that row counts as an index only on further evidence.
    numbering = _is_numbering(cells) and (
        labelled
        or (len(body) == len(cells) + 1 and cells[0] == "0")
        or (fractions and len(cells) > 2)
    )
    if numbering or set(cells) == {"i", "j"}:
        spelled = f"{cells[0]}.0" if numbering else f"1{cells[0]}"
        raise ValueError(
            f"{name}, {place} may be a header or data: delete it if it is a header, "
            f"or write {spelled} for {cells[0]} if it is data"
        )
