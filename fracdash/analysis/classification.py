"""`Equilibrium`: one equilibrium, and what is proved about it.

Its stability is that of the linearization, on the level set of the sums that the model conserves.
Brandibur, Garrappa and Kaslik review the criteria in "Stability of Systems of Fractional-Order
Differential Equations with Caputo Derivatives". Where the linearization of a single equation of
order up to 1 decides nothing, the signs of the right-hand side beside the equilibrium do.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from fracdash.analysis.linearization import Linearization, linearization_of
from fracdash.analysis.wording import STABILITY, coordinates
from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.equilibria.jacobian import jacobian_at
from fracdash.core.equilibria.search import polish
from fracdash.core.equilibria.sums import free_components, restricted
from fracdash.core.models.model import Model
from fracdash.core.printable import printable
from fracdash.core.schemes.catalogue import MethodLike, find_method, scheme

# Without an exact Jacobian, a kink shows as differences that disagree by more than _KINK_JUMP,
# when they are taken this share of the equilibrium's size to either side.
_KINK_DISTANCE, _KINK_JUMP = 1e-7, 1e-4
# A Jacobian is singular if its least singular value is below this share of its greatest.
_SINGULAR = 1e-9
# The step along a singular Jacobian's kernel that tests for a line of equilibria, relative to y.
_STEP_ALONG_KERNEL = 0.01
# The signs of a scalar right-hand side are read at these distances, relative to the equilibrium
# (or to y0, at 0). The nearest stays clear of the error of a multiple root.
_SIGN_DISTANCES = np.geomspace(2e-4, 1e-2, 8)
_SIGN_DISTANCES_AT_ZERO = np.geomspace(1e-12, 1e-2, 21)


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """An equilibrium of a model, as `classify_equilibria` gives it.

    Attributes
    ----------
    y : ndarray of shape (d,)
        The state.
    stable : bool or None
        Whether every solution that starts nearby, with the same conserved sums, tends to it.
        None if that is undecided: at a kink, a multiple root, or on the stability boundary.
    rate : float or None
        Every solution that starts nearby approaches at least as fast as t^-rate. It is inf if
        the approach is exponential, and None if no rate is proved.
    eigenvalues : ndarray
        Those of the Jacobian, less a zero for each conserved sum. At a kink there are none.
    critical_alpha : float or None
        The nearest value of the model's alpha at which `stable` changes, if there is one.
    isolated : bool
        False on a line or a surface of equilibria.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("D x = v; D v = v - x; x(0) = 1; v(0) = 0", alpha=0.5)
    >>> (p,) = fd.classify_equilibria(m)
    >>> p.stable, p.rate, round(p.critical_alpha, 5)
    (True, 0.5, 0.66667)
    """

    y: Array
    stable: bool | None
    rate: float | None
    isolated: bool
    jacobian: Array
    linearization: Linearization | None  # less the conserved sums; None at a kink
    # Computes `critical_alpha` when it is first asked for, since a scan over alpha takes time.
    find_critical_alpha: Callable[[Equilibrium], float | None] | None = field(default=None)

    def __repr__(self) -> str:
        return printable(f"<Equilibrium at {coordinates(self.y)}: {STABILITY[self.stable]}>")

    def __getstate__(self) -> dict[str, Any]:
        # The search refers to the model, whose functions may not be picklable.
        return {"critical_alpha": self.critical_alpha} | vars(self) | {"find_critical_alpha": None}

    @cached_property
    def critical_alpha(self) -> float | None:
        return self.find_critical_alpha(self) if self.find_critical_alpha else None

    @property
    def eigenvalues(self) -> Array:
        if self.linearization is None:
            return np.empty(0, complex)
        return np.linalg.eigvals(self.linearization.matrix) + 0j

    def stable_under(self, h: float, method: MethodLike) -> bool | None:
        """Tell whether the equilibrium is stable for a scheme.

        Parameters
        ----------
        h : float
            The step.
        method : str or method
            The scheme, as for `fracdash.solve`.

        Returns
        -------
        bool or None
            None if the scheme's linearization does not decide it.

        Examples
        --------
        >>> import fracdash as fd
        >>> (p,) = fd.classify_equilibria(fd.model("D y = y; y(0) = 1", alpha=0.5))
        >>> p.stable, p.stable_under(10, "bdf1"), p.stable_under(0.1, "bdf1")
        (False, True, False)
        """
        h, definition = checks.positive("h", h), find_method(method)
        if (linearization := self.linearization) is None:
            return None
        chosen = scheme(definition, float(linearization.orders.min()))
        has_sums = len(linearization.matrix) < len(self.y)
        if has_sums and not chosen.caputo and chosen.alpha < 1:
            return None  # without the source term, a scheme conserves no sum
        return linearization.stable(chosen, h)


def linearized(model: Model, y: Array, sums: Array) -> tuple[Array, Linearization | None]:
    """The Jacobian at an equilibrium, and the linearization on the level set of the `sums`."""
    jacobian = jacobian_at(*state_functions(model), y)
    if not np.isfinite(jacobian).all() or _has_hidden_kink(model, y):
        return jacobian, None
    orders = model.alpha[free_components(sums)]
    return jacobian, linearization_of(restricted(jacobian, sums), orders)


def classified(model: Model, y: Array, sums: Array) -> Equilibrium:
    """The equilibrium y of a real, autonomous model that conserves `sums @ y`."""
    jacobian, linearization = linearized(model, y, sums)
    stable = linearization.stable() if linearization else None
    rate = _proved_rate(linearization.orders) if linearization and stable else None
    isolated = bool(stable) or not linearization or _is_isolated(model, y, jacobian, sums)
    isolated &= len(sums) < len(y)  # if all is conserved, every state is an equilibrium
    if stable is None and isolated and len(y) == 1 and model.alpha[0] <= 1:
        stable = _stable_by_signs(model, float(y[0]))
    return Equilibrium(y, stable, rate, isolated, jacobian, linearization)


def state_functions(model: Model) -> tuple[Callable[[Array], Array], Any]:
    """fun and jac of an autonomous model as the root search takes them. jac may be None."""
    return partial(model.fun, 0.0), partial(model.jac, 0.0) if model.exact_jacobian else None


def _proved_rate(orders: Array) -> float:
    """The rate that holds for every start near a stable equilibrium.

    A displaced component of order alpha leaves a tail t^-alpha, and above order 1 a slope leaves
    t^-(alpha - 1). A component of order 1 leaves no tail of its own.
    """
    tails = np.where(orders > 1, orders - 1, orders)[orders != 1]
    return float(tails.min(initial=math.inf))


def _has_hidden_kink(model: Model, y: Array) -> bool:
    """An exact Jacobian shows a kink by itself, but differences would smooth it over."""
    if model.smooth or model.exact_jacobian:
        return False
    fun, _ = state_functions(model)
    size = np.where(y, np.abs(y), np.abs([y, model.y0]).max() or 1)
    step = _KINK_DISTANCE * size * np.linspace(1, 0.618, len(y))
    left, right = (jacobian_at(fun, None, y + side * step) for side in (-1, 1))
    return not np.abs(left - right).max() <= _KINK_JUMP * np.abs(left).max()


def _is_isolated(model: Model, y: Array, jacobian: Array, sums: Array) -> bool:
    """False if a step along the Jacobian's kernel leads to another equilibrium."""
    _, singular_values, directions = np.linalg.svd(np.vstack([jacobian, sums]))
    if singular_values[-1] > _SINGULAR * singular_values[0]:
        return True
    length = _STEP_ALONG_KERNEL * (np.abs([y, model.y0]).max() or 1)
    beside = y + length * directions[-1]
    if not model.fun(0.0, beside).any():
        return False
    other = polish(*state_functions(model), beside, (sums, sums @ y))
    return other is None or not 0.5 < np.linalg.norm(other - y) / length < 1.5


def _stable_by_signs(model: Model, y: float) -> bool | None:
    """Up to order 1, a scalar solution moves as the sign of fun says, and cannot cross a root."""
    size = abs(y) or abs(model.y0[0]) or 1
    distances = size * (_SIGN_DISTANCES if y else _SIGN_DISTANCES_AT_ZERO)
    outward = [side * model.fun(0.0, y + side * distances[None])[0] for side in (-1, 1)]
    if any((speeds > 0).all() for speeds in outward):
        return False
    return True if all((speeds < 0).all() for speeds in outward) else None
