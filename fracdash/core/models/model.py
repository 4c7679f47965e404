"""`Model`: an initial value problem D^alpha y = fun(t, y), with named components and parameters.

Typed text (`text.models`), a Python function (`function`) and a matrix with a nonlinear term
(`semilinear`) each give a subclass. The analysis knows this class alone.
"""

from __future__ import annotations

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive.pulses import EventFunctions
from fracdash.core.adaptive.result import TrueSolution
from fracdash.core.adaptive.solve_ivp import integrate, solve_ivp
from fracdash.core.checks import AccuracyWarning, Array
from fracdash.core.components import helpers_among, listed_names
from fracdash.core.equilibria.of_model import find_equilibria
from fracdash.core.equilibria.search import search_within
from fracdash.core.printable import printable
from fracdash.core.problem import Function
from fracdash.core.schemes.catalogue import MethodLike, find_method
from fracdash.core.stepping.solve import Solution, solve

# A function of y, of shape (d, k), and of k values of one parameter.
Family = Callable[[Array, Array], Array]

# The relative step of a central difference that balances truncation against rounding.
_DIFFERENCE_STEP = checks.EPS ** (1 / 3)


class RightHandSide(NamedTuple):
    """A y + f(t, y), in the form that the solvers take. `jac` is the Jacobian of f alone."""

    A: Array | None
    f: Function | None
    jac: Function | None
    vectorized: bool


class Model(ABC):
    """The problem D^alpha y = fun(t, y), with its initial values.

    `fracdash.model` and `fracdash.system` make one. It never changes: see `changed`.

    Attributes
    ----------
    names : tuple of str
        The components, in the order of their equations.
    alpha, y0, dy0 : ndarray of shape (d,)
        Each component's order, initial value and initial slope.
    parameters : dict
        The values of the parameters. It includes "alpha" if that is the order of a component.
    helpers : tuple of str
        Those of `names` that the model added by itself, for the lower derivatives of a variable.
    remarks : tuple of str
        A sentence for each reading of a typed model that its writer may not have meant.
    breaks : tuple of float
        The times at which the right-hand side is known to jump or to have a kink.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.model("D y = -k*y; k = 1; y(0) = 1", alpha=0.5)
    >>> print(m.solve_ivp(1)["y"][-1].round(6))
    0.427584
    """

    names: tuple[str, ...]
    alpha: Array
    y0: Array
    dy0: Array
    follows_alpha: Array  # for each component, whether its order is the parameter alpha

    # What is known of fun's form. True means certain; False may also mean "not known".
    autonomous: bool  # it does not depend on t
    smooth: bool  # it has no jump or kink that depends on y
    linear: bool  # it is J y + g(t), with a constant matrix J
    real: bool = True  # y0 is real, and fun is real for real y
    exact_jacobian: bool = True  # `jac` is not made of differences
    vectorized_jacobian: bool = False  # `jac` takes many columns at about the cost of one

    alpha_in_equations: bool = False  # alpha also enters fun, or an order such as 2*alpha

    def __repr__(self) -> str:
        numbers = {name: x for name, x in self.parameters.items() if isinstance(x, int | float)}
        values = ", ".join(f"{name} = {value:g}" for name, value in numbers.items())
        return printable(f"<Model of {', '.join(self.names)}{' with ' if values else ''}{values}>")

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """A copy of the parameters' values."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times above 0 of the jumps and kinks that depend on t alone."""
        return ()

    @property
    def remarks(self) -> tuple[str, ...]:
        """Sentences on readings that the writer may not have meant."""
        return ()

    @property
    def helpers(self) -> tuple[str, ...]:
        """Those of `names` that the model added by itself, such as x' for x'' = -x."""
        return helpers_among(self.names)

    @property
    def mixed_orders(self) -> bool:
        """Whether the components differ in their orders."""
        return bool(np.ptp(self.alpha))

    @abstractmethod
    def changed(self, /, **overrides: Any) -> Self:
        """Return a new model, with other parameters, another order or other initial values.

        Parameters
        ----------
        **overrides
            New values of parameters, by name, and any of `alpha`, `y0` and `dy0`. A parameter
            that has one of these three names wins.

        Returns
        -------
        Model
            The new model. This one stays as it is.

        Examples
        --------
        >>> import fracdash as fd
        >>> m = fd.model("D y = -k*y; k = 1; y(0) = 1").changed(k=2, alpha=0.8, y0=[3])
        >>> m.parameters, m.y0
        ({'k': 2.0, 'alpha': 0.8}, array([3.]))
        """

    @abstractmethod
    def fun(self, t: ArrayLike, y: ArrayLike) -> Array:
        """Evaluate the right-hand side.

        Parameters
        ----------
        t : float or array of shape (k,)
            The time, or one for each column of `y`.
        y : array of shape (d,) or (d, k)
            A state, or one in each column.

        Returns
        -------
        ndarray
            It has the shape of `y`. Where the right-hand side is undefined or overflows, it is
            NaN or infinite, without a warning.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.model("D y = t - y^2; y(0) = 1").fun(1, [3])
        array([-8.])
        """

    def jac(self, t: ArrayLike, y: ArrayLike) -> Array:
        """Evaluate the Jacobian of `fun` with respect to y.

        It is exact for a typed model. A function without a `jac` gets central differences.

        Parameters
        ----------
        t, y : array_like
            As for `fun`.

        Returns
        -------
        ndarray
            Of shape (d, d) for one state, and (k, d, d) for k columns.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.model("D y = t - y^2; y(0) = 1").jac(1, [3])
        array([[-6.]])
        """
        state = np.asarray(y) + 0.0
        columns = state.reshape(len(state), -1)
        sizes = np.maximum(np.abs(columns), np.abs(self.y0)[:, None])
        steps = _DIFFERENCE_STEP * np.where(sizes > 0, sizes, sizes.max() or 1.0)
        derivatives = []
        with np.errstate(all="ignore"):
            for direction, step in zip(np.eye(len(state)), steps, strict=True):
                shift = np.outer(direction, step)
                difference = self.fun(t, columns + shift) - self.fun(t, columns - shift)
                derivatives.append(difference / (2 * step))
        matrices = np.transpose(derivatives, (2, 1, 0))
        return matrices if state.ndim > 1 else matrices[0]

    def right_hand_side(self) -> RightHandSide:
        """`fun` as the schemes take it. A subclass that knows a linear part returns it as A."""
        return RightHandSide(None, self.fun, self.jac if self.exact_jacobian else None, True)

    def solve_ivp(self, t_span: ArrayLike, **options: Any) -> TrueSolution:
        """Compute the true solution, to a tolerance.

        Parameters
        ----------
        t_span : float or (float, float)
            The final time, or the initial and the final time.
        **options
            Those of `fracdash.solve_ivp`, such as `t_eval` and `rtol`. `breaks` are added to
            the model's own.

        Returns
        -------
        TrueSolution
            As from `fracdash.solve_ivp`, with the model's `names`.

        Examples
        --------
        >>> import fracdash as fd
        >>> sol = fd.model("x' = -x; x(0) = 1").solve_ivp(1)
        >>> print(sol["x"][-1].round(6))
        0.367879
        """
        self._check_options(options, solve_ivp)
        solution = self.integrate(t_span, **options)
        for sentence in solution.warnings:
            warnings.warn(sentence, AccuracyWarning, stacklevel=2)
        return solution

    def integrate(
        self, t_span: ArrayLike, most_steps: float = math.inf, **options: Any
    ) -> TrueSolution:
        """`solve_ivp`, with a cap on the steps. It emits no warning: see the result's `warnings`.

        Every true solution of a model comes from here.
        """
        A, fun, jac, vectorized = self.right_hand_side()
        if A is not None or fun is None:
            fun, jac = self.fun, self.jac if self.exact_jacobian else None
        breaks = np.union1d(self.breaks, checks.numbers("breaks", options.pop("breaks", ())))
        own: dict[str, Any] = {"jac": jac, "vectorized": vectorized, "dy0": self.dy0}
        own["vectorized_jac"] = self.vectorized_jacobian and "jac" not in options
        own["events"] = self.event_functions()
        solution = integrate(
            fun, t_span, self.y0, self.alpha, breaks=breaks, most_steps=most_steps, **own | options
        )
        return replace(solution, names=self.names)

    def solve(
        self, h: float = 0.1, t_end: float = 500, method: MethodLike = "bdf2", **options: Any
    ) -> Solution:
        """Compute a scheme's solution, on the grid t_n = n h.

        Parameters
        ----------
        h, t_end : float
            The step and the final time.
        method : str or method
            The scheme, as for `fracdash.solve`. An order above 1 needs an explicit one.
        **options
            Further arguments of `fracdash.solve`, such as `corrected` and `progress`.

        Returns
        -------
        Solution
            As from `fracdash.solve`, with the model's `names`.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.model("x' = -x; x(0) = 1").solve(h=1, t_end=2, method="bdf1")["x"]
        array([1.  , 0.5 , 0.25])
        """
        self._check_options(options, solve)
        self.check_method(method)
        A, f, jac, vectorized = self.right_hand_side()
        own: dict[str, Any] = {"f": f, "jac": jac, "vectorized": vectorized}
        if self.alpha.max() > 1:
            own["dy0"] = self.dy0
        solution = solve(A, self.y0, self.alpha, h, t_end, method, **own | options)
        return replace(solution, names=self.names)

    def check_method(self, method: MethodLike) -> None:
        """Refuse a method that does not take the model's orders."""
        if not find_method(method).accepts(highest := self.alpha.max()):
            raise ValueError(
                "The implicit schemes take orders up to 1, and that of "
                f"{self.names[self.alpha.argmax()]} is {highest:g}; "
                "use solve_ivp, or an explicit method such as 'pece'"
            )

    def equilibria(self, bounds: ArrayLike | None = None) -> Array:
        """Search for the states at which the right-hand side vanishes.

        Parameters
        ----------
        bounds : array of shape (d, 2), optional
            A (low, high) for each component. Without it, the search looks around y0 and at the
            sizes where the model's terms balance. It keeps conserved sums at their initial values.

        Returns
        -------
        ndarray of shape (k, d)
            The equilibria that were found, as from `fracdash.equilibria`.

        Warns
        -----
        AccuracyWarning
            If the list is cut. Without `bounds`, it holds the 24 equilibria nearest to y0.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.model("D y = y*(1 - y); y(0) = 0.1").equilibria()
        array([[0.],
               [1.]])
        """
        if not self.autonomous:
            raise ValueError("Equilibria need a model whose right-hand sides do not depend on t")
        if not self.real:
            raise ValueError("Equilibria need a real model; write the real and imaginary parts")
        if bounds is not None:
            if checks.numbers("bounds", bounds).size != 2 * len(self.names):
                raise checks.refusal("bounds", f"{len(self.names)} pairs (low, high)", bounds)
            jac = partial(self.jac, 0.0) if self.exact_jacobian else None
            return search_within(partial(self.fun, 0.0), jac, bounds)
        found = find_equilibria(self, hold_broken_sums=True)
        if found.cut:
            warnings.warn(
                f"The list is cut: these are the {len(found.roots)} equilibria nearest to y0, and "
                "there are more. Give bounds to list those of a region.",
                AccuracyWarning,
                stacklevel=2,
            )
        return found.roots

    def family(self, name: str) -> tuple[Family, Family]:
        """fun(y, p) and jac(y, p) at t = 0, for y of shape (d, k) and k values p of `name`."""
        if name not in self.parameters:
            raise unknown_parameter(name, self.parameters)

        def members(y: Array, p: Array) -> list[tuple[Model, Array]]:
            values = np.broadcast_to(p, y.shape[1]).tolist()
            models = {value: self.changed(**{name: value}) for value in set(values)}
            return [(models[value], state) for value, state in zip(values, y.T, strict=True)]

        def fun(y: Array, p: Array) -> Array:
            rows = [model.fun(0.0, state) for model, state in members(y, p)]
            return np.reshape(rows, y.shape[::-1]).T

        def jac(y: Array, p: Array) -> Array:
            matrices = [model.jac(0.0, state) for model, state in members(y, p)]
            return np.reshape(matrices, (-1, len(y), len(y)))

        return fun, jac

    def sets_an_order(self, name: str) -> bool:
        """Whether an order depends on the parameter `name`."""
        return name == "alpha" and bool(self.follows_alpha.any())

    def event_functions(self) -> EventFunctions | None:
        """Functions that change sign at each pulse of the forcing, if the model knows them."""
        return None

    def _check_options(self, options: Mapping[str, Any], solver: Callable[..., Any]) -> None:
        """Refuse an option that belongs to the model, and not to the solver."""
        for name in options:
            is_parameter = name in self.parameters
            if name in ("y0", "alpha") or (
                is_parameter and name not in inspect.signature(solver).parameters
            ):
                raise ValueError(
                    f"{name} belongs to the model, so change it there: "
                    f"m.changed({name}=...).{solver.__name__}(...)"
                )


def unknown_parameter(name: str, known: Mapping[str, Any]) -> ValueError:
    """The error for a name that is not among the `known` parameters."""
    listed = listed_names(list(known)) or "none"
    return checks.refusal("The name", f"one of the parameters ({listed})", name)
