"""`classify_equilibria`, and the set of equilibria against which solutions are judged."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from fracdash.analysis.classification import Equilibrium, classified, linearized, state_functions
from fracdash.analysis.critical_order import nearest_change
from fracdash.analysis.forcing import (
    Forcing,
    conserves_at_all_times,
    forcing_of,
    vanishes_at_all_times,
)
from fracdash.analysis.linearization import Linearization, linearization_of
from fracdash.analysis.wording import equilibria_table, html_table, text_table
from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.equilibria.of_model import FoundEquilibria, find_equilibria
from fracdash.core.equilibria.search import polish
from fracdash.core.equilibria.sums import free_components, restricted
from fracdash.core.models.model import Model
from fracdash.core.models.semilinear import real_form
from fracdash.core.printable import printable
from fracdash.text.models import TypedModel
from fracdash.text.rewriting import without_value

# A periodic right-hand side has infinitely many roots, and the page lists them all.
MOST_EQUILIBRIA = 12
# Two roots are the same if they differ by less than this share: a multiple root has few digits.
_SAME_ROOT = 1e-4
# What is left of a faded forcing can put a root this far from 0, relative to y0.
_LEFT_BY_FORCING = 1e-15

_last_search: dict[object, FoundEquilibria] = {}


class EquilibriumList(list[Equilibrium]):
    """A list of equilibria, which prints as a table."""

    def __init__(self, points: Sequence[Equilibrium] = (), names: Sequence[str] = ()) -> None:
        super().__init__(points)
        self._names = tuple(names)

    def __repr__(self) -> str:
        return printable(text_table(equilibria_table(self, self._names))) if self else "[]"

    def _repr_html_(self) -> str | None:
        return html_table(equilibria_table(self, self._names)) if self else None


def classify_equilibria(m: Model, bounds: ArrayLike | None = None) -> EquilibriumList:
    """Find a model's equilibria, and tell what is proved about each.

    Parameters
    ----------
    m : Model
        From `model` or `system`. If it has a forcing that ends or fades, the equilibria are
        those of the autonomous model that is left. A complex model is taken in its real and
        imaginary parts.
    bounds : array of shape (d, 2), optional
        A (low, high) for each component. Without it, the search looks at every scale, and keeps
        the sums that the model conserves at their initial values.

    Returns
    -------
    list of Equilibrium
        Each has `y`, `eigenvalues`, `stable`, `critical_alpha`, `rate` and
        ``stable_under(h, method)``. The list prints as a table. The search can miss a root.

    Examples
    --------
    >>> import fracdash as fd
    >>> points = fd.classify_equilibria(fd.model("D y = y*(1 - y); y(0) = 0.1", alpha=0.7))
    >>> [(float(p.y[0]), p.stable, p.rate) for p in points]
    [(0.0, False, None), (1.0, True, 0.7)]
    """
    model = real_form(checked_model(m))
    if (forcing := forcing_of(model)).lasts:
        raise ValueError("Equilibria need a model whose dependence on t ends or fades")
    equilibria = Equilibria(model, forcing, bounds=bounds)
    if equilibria.cut:
        warnings.warn(
            f"The list is cut to the {MOST_EQUILIBRIA} equilibria nearest to y0; "
            "give bounds for others.",
            checks.AccuracyWarning,
            stacklevel=2,
        )
    return EquilibriumList(equilibria.points, equilibria.model.names)


def checked_model(m: object) -> Model:
    """`m`, if it is a model."""
    if not isinstance(m, Model):
        raise checks.refusal("m", "a model, from fd.model(text) or fd.system(fun, y0, alpha)", m)
    return m


def _found(model: Model) -> FoundEquilibria:
    """The root search. Its last result is kept, since a slider for alpha moves no root."""
    if not isinstance(model, TypedModel) or model.alpha_in_equations:
        return find_equilibria(model, most=MOST_EQUILIBRIA)
    # The orders matter only in which of them are equal, and which are above 1.
    orders = np.unique(model.alpha, return_inverse=True)[1], model.alpha > 1
    values = tuple(each for each in model.parameters.items() if each[0] != "alpha")
    equations = without_value(model.text, "alpha")  # the page writes alpha into the text
    key = equations, values, np.array([model.y0, model.dy0, *orders]).tobytes()
    found = _last_search.get(key) or find_equilibria(model, most=MOST_EQUILIBRIA)
    _last_search.clear()
    _last_search[key] = found
    return copy.deepcopy(found)  # users get its arrays, and may write to them


class Equilibria:
    """The equilibria of a real model, or of the limit equation that its forcing leaves.

    Under a lasting forcing they are the states at which the right-hand side vanishes at all
    times. Those have no linearization.

    points: the equilibria. `add_near` may add to them.
    sums: rows w such that the model conserves w · y.
    broken_sums: rows w with w · fun = 0, that unequal orders do not conserve.
    cut: whether more equilibria were found than are listed.
    """

    def __init__(self, model: Model, forcing: Forcing, bounds: ArrayLike | None = None) -> None:
        self.model, self.forcing = model, forcing
        self.limit_equation = self.forcing.limit_equation(model)
        found = _found(self.limit_equation)
        self.sums, self.cut = found.sums, found.cut and bounds is None
        is_unequal = [np.ptp(model.alpha[row != 0]) > 0 for row in found.broken_sums]
        self.broken_sums = found.broken_sums[np.array(is_unequal, bool)]
        if not self.forcing.absent:
            # A pulse can move the solution to another level set, so the sum fixes no root.
            self.sums = self.sums[[conserves_at_all_times(model, row) for row in self.sums]]
        roots = found.roots if bounds is None else self.limit_equation.equilibria(bounds)
        self.points = [point for y in roots if (point := self.classified(y))]

    @property
    def conserved(self) -> tuple[Array, Array]:
        """The conserved sums, and their values."""
        return self.sums, self.sums @ self.model.y0

    @cached_property
    def linear_part(self) -> Linearization | None:
        """J, less the conserved sums, if the model is J y + g(t)."""
        if not self.model.linear:
            return None
        matrix = restricted(self.model.jac(1.0, self.model.y0), self.sums)
        return linearization_of(matrix, self.model.alpha[free_components(self.sums)])

    def classified(self, y: Array) -> Equilibrium | None:
        """The root y of the limit equation. None if a lasting forcing moves it."""
        if not self.forcing.absent:
            y = np.where(np.abs(y) < _LEFT_BY_FORCING * (np.abs(self.model.y0).max() or 1), 0, y)
        if self.forcing.lasts and not vanishes_at_all_times(self.model, y):
            return None
        point = classified(self.limit_equation, y, self.sums)
        if self.forcing.lasts:
            return replace(point, stable=None, rate=None, linearization=None)
        rate = point.rate if self.forcing.absent else None  # the forcing may fade more slowly
        return replace(point, rate=rate, find_critical_alpha=self._critical_alpha)

    def nearest(self, y: Array, units: Array | float = 1.0) -> Equilibrium | None:
        """The equilibrium nearest to y, with each component measured in its own unit."""
        with np.errstate(all="ignore"):
            return min(self.points, key=lambda p: np.abs((p.y - y) / units).max(), default=None)

    def root_near(self, y: Array) -> Equilibrium | None:
        """The equilibrium that Newton's method finds from y, whether it is listed or not."""
        root = polish(*state_functions(self.limit_equation), y, self.conserved)
        if root is None:
            return None
        for point in self.points:
            sizes = np.maximum(np.abs(root), np.abs(y))
            if point.isolated and (np.abs(point.y - root) <= _SAME_ROOT * sizes).all():
                return point
        return self.classified(root)

    def add_near(self, y: Array) -> bool:
        """Add the isolated equilibrium next to y, if the search has missed it."""
        point = self.root_near(y)
        if point is None or not point.isolated or point in self.points:
            return False
        self.points.append(point)
        return True

    @property
    def critical_alpha_needs_a_scan(self) -> bool:
        """False if Matignon's criterion gives it, or if nothing depends on alpha."""
        follows = self.model.follows_alpha[free_components(self.sums)]
        return bool(self.model.alpha_in_equations or (follows.any() and not follows.all()))

    def _critical_alpha(self, point: Equilibrium) -> float | None:
        if not (point.linearization and point.isolated):
            return None
        if self.critical_alpha_needs_a_scan:
            alpha, stable = self.model.parameters["alpha"], point.linearization.stable()
            probe = partial(self._stability_at_order, self.sums @ point.y)
            return nearest_change(probe, alpha, point.y, stable)
        critical = point.linearization.stability.critical_alpha
        follows = self.model.follows_alpha[free_components(self.sums)].any()
        return critical if follows and 0 < critical < 2 else None

    def _stability_at_order(
        self, totals: Array, alpha: float, guess: Array
    ) -> tuple[Array, bool | None] | None:
        try:
            model = self.forcing.limit_equation(self.model.changed(alpha=alpha))
        except ValueError:  # an order such as 2*alpha has left its range
            return None
        sums, size = self.sums, len(model.y0)
        if size != len(guess) or size != sums.shape[1]:
            # Several derivatives of one variable need other helper components at this alpha.
            # They come last, and are 0 at an equilibrium.
            if len(sums):
                return None
            guess, sums = np.append(guess, np.zeros(size))[:size], np.empty((0, size))
        y: Array | None = guess
        if self.model.alpha_in_equations:
            y = polish(*state_functions(model), guess, (sums, totals))
        if y is None:
            return None
        if any(np.ptp(model.alpha[row != 0]) for row in sums):
            return y, None  # at this alpha the orders in a conserved sum differ
        _, linearization = linearized(model, y, sums)
        return y, linearization.stable() if linearization else None
