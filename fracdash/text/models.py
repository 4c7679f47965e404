"""`model`: equations as on paper, ready to be solved. docs/models.md has the language.

The text is never run as Python. It passes through these stages:

1. `layout` finds the statements, and `statements` sorts them by their left-hand sides.
2. `latex` respells LaTeX as plain text, in which `notation` finds the derivatives.
3. `definitions` resolves the names, and `formulas` parses each side into a tree.
4. `chains` and `assembly` make a system of it, which `vector_field` evaluates.

`remarks` and `summary` tell the user what was understood.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive.pulses import EventFunctions
from fracdash.core.checks import Array
from fracdash.core.models.model import (
    Family,
    Model,
    RightHandSide,
    unknown_parameter,
)
from fracdash.core.printable import printable
from fracdash.text import remarks
from fracdash.text.assembly import assembled
from fracdash.text.definitions import Definitions, read
from fracdash.text.messages import ModelWarning, Remark
from fracdash.text.names import Names
from fracdash.text.statements import initial_name
from fracdash.text.summary import Summary, summarize


def model(text: str | None = None, /, **overrides: Any) -> TypedModel:
    r"""Read a system of Caputo equations, written as on paper, in LaTeX or as in MATLAB.

    Parameters
    ----------
    text : str
        The equations, initial values and parameters, in any order. docs/models.md has the
        language. The text is never run as Python.
    **overrides
        Other values for parameters, by name, and any of `alpha`, `y0` and `dy0`.

    Returns
    -------
    Model
        ``print(m)`` shows how the text was understood.

    Raises
    ------
    ValueError
        If the text has a mistake, or a spelling with two readings. Its attribute `line` is the
        number of the faulty line.

    Warns
    -----
    UserWarning
        If the text probably does not say what was meant, as when alpha is both an order and a
        rate. ``m.remarks`` has the same sentences.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("D y = r*y*(1 - y); r = 1; y(0) = 0.1", r=2, alpha=0.8)
    >>> m.names, m.parameters
    (('y',), {'r': 2.0, 'alpha': 0.8})
    >>> m.fun(0, [0.5]), m.jac(0, [1])
    (array([0.5]), array([[-2.]]))
    >>> print(fd.model(r"{}^C D_t^{0.9} x = -\frac{2x}{1 + x}, \quad x(0) = 1"))
    D^0.9 x = -(2*x/(1 + x))  # order 0.9
    x(0) = 1
    """
    typed = overrides.pop("text", None) if text is None else text
    made = TypedModel(read(typed), overrides)
    _warn(made._remarks_on_text())
    return made


def quiet_model(text: str, /, **overrides: Any) -> TypedModel:
    """As `model`, without its warnings: for a caller that shows the remarks itself."""
    return TypedModel(read(text), overrides)


def _warn(found: Iterable[Remark]) -> None:
    for each in found:
        if each.warns:
            warnings.warn(str(each), ModelWarning, stacklevel=3)


class TypedModel(Model):
    """What `model` returns: a `Model` that was read from a text.

    Attributes
    ----------
    text : str
        As it was given. It does not show the overrides.
    names : tuple of str
        The components of the text, in the order of their equations, and then the `helpers`.
    helpers : tuple of str
        The components that stand for lower derivatives, such as "x'" and "D^1.5 x". They can
        change with a parameter that is an order.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("x'' + D^1.5 x + x = 0; x(0) = 1; x'(0) = 0")
    >>> m.names, m.helpers, m.alpha
    (('x', "x'", 'D^1.5 x'), ("x'", 'D^1.5 x'), array([1. , 0.5, 0.5]))
    """

    vectorized_jacobian = True

    def __init__(
        self,
        definitions: Definitions,
        overrides: Mapping[str, Any],
        starts: Mapping[str, float] | None = None,
    ) -> None:
        self._definitions, self.text = definitions, definitions.text
        initial = {
            name: overrides[name]
            for name in ("y0", "dy0")
            if name in overrides and name not in definitions.parameters
        }
        self._given = {
            self._parameter(name): checks.real(name, value)
            for name, value in overrides.items()
            if name not in initial
        }
        self._values = {x: self._given.get(x, value) for x, value in definitions.parameters.items()}
        self._system = assembled(definitions, self._values)
        self._field, self.names = self._system.field, self._system.names
        self.follows_alpha = self._system.follows_alpha
        self.alpha_in_equations = self._system.alpha_in_equations
        if any(self.follows_alpha) and not 0 < self._given.get("alpha", 1) < 2:
            raise checks.refusal("alpha", "a number with 0 < alpha < 2", self._given["alpha"])

        # Initial values from Python are kept by name, as the helpers may change with the orders.
        self._starts = dict(starts or {})
        for name in reversed(initial):  # so y0 wins where both give x'(0)
            self._starts |= self._named_starts(name, initial[name])
        numbers = self._system.numbers(self._values)
        for k, link in enumerate(self._system.links):
            numbers[1, k] = self._starts.get(initial_name(link.name, 0), numbers[1, k])
            if link.start:
                numbers[1, k] = self._starts.get(link.start, numbers[1, k])
            if not link.is_in_chain:
                numbers[2, k] = self._starts.get(initial_name(link.name, 1), numbers[2, k])
        numbers.flags.writeable = False
        self.alpha, self.y0, self.dy0 = numbers

        self.autonomous, self.smooth = self._field.autonomous, self._field.smooth
        self.linear = self._field.linear
        self._fun = self._field.function(self._values)
        self._jac = self._field.jacobian(self._values)

    def _named_starts(self, keyword: str, value: Any) -> dict[str, float]:
        """y0 or dy0, which is for all components or for those of the text alone, by name."""
        own = self._definitions.names
        is_for_all = checks.numbers(keyword, value).size == len(self.names)
        links = self._system.links[: len(self.names if is_for_all else own)]
        numbers = checks.per_component(keyword, value, len(links), real=True).tolist()
        pairs = zip(links, numbers, strict=True)
        if keyword == "y0":
            return {link.start or initial_name(link.name, 0): number for link, number in pairs}
        # With every component listed, the slope of a chain is an entry of y0.
        has_slope = [link.name in own and not (is_for_all and link.is_in_chain) for link in links]
        return {initial_name(x.name, 1): number for x, number in compress(pairs, has_slope)}

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.text, self._given, self._starts)

    def __str__(self) -> str:
        return printable(str(self.summary()))

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def parameters(self) -> dict[str, float]:
        """A copy of the values, in the order of the text."""
        return dict(self._values)

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times above 0 of the jumps and kinks that depend on t alone."""
        return self._breaks

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """Sentences on readings that the writer may not have meant.

        Each is a `str` with two more attributes: its `line`, or None, and whether it `warns`.

        Examples
        --------
        >>> import fracdash as fd
        >>> (remark,) = fd.model("x' = -x; x(0) = 1; k = 3").remarks
        >>> remark, remark.line
        ('Line 1: Nothing depends on k.', 1)
        """
        found = self._remarks_on_text()
        replaced = [name for name, value in self._starts.items() if value and "^" not in name]
        found += remarks.on_initial_values(self._definitions, self._system, self.alpha, replaced)
        return tuple(dict.fromkeys(found))

    def _remarks_on_text(self) -> list[Remark]:
        return [
            *remarks.on_alpha(self._definitions, self._values, self._given),
            *remarks.on_unused_parameters(self._definitions, self._values, self._given),
            *remarks.on_names(self._definitions),
            *remarks.on_comparisons(self._definitions),
        ]

    def summary(self) -> Summary:
        """Return the model as it was understood, which ``print(m)`` and a notebook show.

        Returns
        -------
        Summary
            The `equations`, `intermediates`, `constants`, `parameters`, `initial_values` and
            the `system` that is solved. Each is a tuple of lines with a `left`, a `right`, a
            `value`, a `note` and a `line`.

        Examples
        --------
        >>> import fracdash as fd
        >>> (equation,) = fd.model("D^q x = -2x; q = 0.9; x(0) = 1").summary().equations
        >>> equation.left, equation.right, equation.value
        ('D^q x', '-2*x', 0.9)
        """
        return summarize(
            self._definitions, self._system, self._values, self.alpha, self._starts, self.remarks
        )

    def changed(self, /, **overrides: Any) -> Self:
        other = type(self)(self._definitions, self._given | overrides, self._starts)
        if "alpha" in other._given and "alpha" not in self._given | self._values:
            _warn(remarks.on_alpha(self._definitions, other._values, other._given))
        return other

    def fun(self, t: ArrayLike, y: ArrayLike) -> Array:
        return self._fun(t, y)

    def jac(self, t: ArrayLike, y: ArrayLike) -> Array:
        return self._jac(t, y)

    def right_hand_side(self) -> RightHandSide:
        return RightHandSide(None, self._fun, self._jac, True)

    def event_functions(self) -> EventFunctions | None:
        return self._field.events(self._values)

    def family(self, name: str) -> tuple[Family, Family]:
        """fun(y, p) and jac(y, p) at t = 0, for y of shape (d, k) and k values p of `name`."""
        free = self._parameter(name)
        fun, jac = (
            self._field.function(self._values, free),
            self._field.jacobian(self._values, free),
        )
        return (
            lambda y, p: fun(0, y, np.asarray(p, float)),
            lambda y, p: jac(0, y, np.asarray(p, float)),
        )

    def sets_an_order(self, name: str) -> bool:
        return self._parameter(name) in self._definitions.in_orders

    @cached_property
    def _breaks(self) -> tuple[float, ...]:
        return self._field.switches.breaks(self._values)

    def _parameter(self, name: str) -> str:
        """The text's spelling of a parameter's name."""
        known = self._definitions.parameters
        if name == "alpha" or name in known:
            return name
        # Python reads a keyword ϕ as φ, and beta is easier to type than β.
        if found := Names(known.keys() | {"alpha"}).find(name):
            return found
        raise unknown_parameter(name, known)


def _restored(
    text: str, values: dict[str, Any], starts: dict[str, float] | None = None
) -> TypedModel:
    """Users' pickles name this function."""
    return TypedModel(read(text), values, starts)
