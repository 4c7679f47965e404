"""Put a number into a model's text, and leave all else as it was typed."""

from __future__ import annotations

from fracdash.core import checks
from fracdash.text.definitions import read
from fracdash.text.names import Names
from fracdash.text.numbers import format_number
from fracdash.text.statements import Statement, initial_name, spelled


def with_value(text: str, name: str, value: float) -> str:
    """`text` with another value for a parameter that it defines.

    >>> with_value("D x = -x; x(0) = 1; α = 1/2  # memory", "alpha", 0.75)
    'D x = -x; x(0) = 1; α = 0.75  # memory'
    """
    found = read(text)
    known = Names(found.parameters.keys() & found.definitions.keys()).find(spelled(name))
    if known is None:
        raise checks.refusal("name", "a parameter that the text defines", name)
    return _replaced(text, found.definitions[known].statement, value)


def without_value(text: str, name: str) -> str:
    """A key that all texts share which differ only in the value of this parameter.

    >>> without_value("D x = -k*x; x(0) = 1; k = 2", "k")
    'D x = -k*x; x(0) = 1; k = '
    """
    found = read(text)
    definition = found.definitions.get(name)
    if definition is None or name not in found.parameters:
        return text
    start, end = definition.statement.span
    return text[:start] + text[end:]


def with_initial_value(text: str, name: str, value: float) -> str:
    """`text` with another value for `name(0)`. The name may be x, or x' if the text has x'(0).

    >>> with_initial_value("x'' = -x; x(0) = x'(0) = 1", "x'", 2)
    "x'' = -x; x(0) = 1; x'(0) = 2"
    """
    starts = read(text).initial_values
    known = Names(starts).find(initial_name(spelled(name), 0))
    if known is None:
        raise checks.refusal("name", "a component of the model", name)
    return _replaced(text, starts[known].statement, value)


def _replaced(text: str, statement: Statement, value: float) -> str:
    start, end = statement.span
    number = format_number(checks.real(statement.subject, value))
    gap = " " if text[end:].startswith("%") else ""  # or else a comment would look like 5%
    return text[:start] + statement.lead + number + gap + text[end:]
