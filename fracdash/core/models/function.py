"""`system`: a model from a Python function."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.components import default_names
from fracdash.core.models.model import Model, RightHandSide, unknown_parameter
from fracdash.core.problem import Function, Problem, UnreadableTime

# fun is first called at this time and not at 0, where it may be singular.
_TRIAL_TIME = 1e-3
# fun may read t in one branch only, so it is tested at y0 plus each of these displacements.
_TRIAL_DISPLACEMENTS = (0.0, 0.37, -0.61, 23.0, -41.0)
# With a constant Jacobian, fun must be linear to this fraction of its terms, allowing for rounding.
_LINEARITY_TOLERANCE = 1e-9


def system(
    fun: Callable[..., ArrayLike],
    y0: ArrayLike,
    alpha: ArrayLike,
    jac: Callable[..., ArrayLike] | ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    names: Sequence[str] | None = None,
    vectorized: bool = False,
    dy0: ArrayLike | None = None,
    breaks: ArrayLike = (),
) -> Model:
    """Make a model of D^alpha y = fun(t, y, **parameters) from a Python function.

    It works wherever a typed model does, except in the dashboard.

    Parameters
    ----------
    fun : callable
        The right-hand side, real or complex, for y of shape (d,).
    y0 : array_like
        The initial value.
    alpha : float or array_like
        The order, 0 < alpha < 2, or one order for each component.
    jac : callable or matrix, optional
        ``jac(t, y, **parameters)``, the Jacobian of `fun` at one state, dense or sparse; or that
        matrix, if it is constant, which declares the model linear. Without it, differences are
        used.
    parameters : dict, optional
        Keyword arguments of `fun` and `jac`, which ``m.changed`` can vary.
    names : sequence of str, optional
        The components' names. By default they are y1, y2, ..., or y for a single one.
    vectorized : bool
        Whether `fun` takes t of shape (k,) and y of shape (d, k), which is faster.
    dy0 : array_like, optional
        y'(0), zero by default. It is used where the order is above 1.
    breaks : array_like
        Times at which `fun` jumps or bends, as for `solve_ivp`.

    Returns
    -------
    Model
        It can be pickled if `fun` and `jac` can.

    Notes
    -----
    The model counts as autonomous if `fun` gives its values without looking at t.

    A parameter named "alpha" is an ordinary one, unless its value equals `alpha`. Then it is
    taken to be the order, with a warning, and ``m.changed(alpha=...)`` changes both.

    Examples
    --------
    >>> import fracdash as fd
    >>> def logistic(t, y, r):
    ...     return r * y * (1 - y)
    >>> m = fd.system(logistic, 0.1, alpha=0.8, parameters={"r": 2}, names=["N"])
    >>> m.changed(r=3)
    <Model of N with r = 3, alpha = 0.8>
    >>> m.equilibria()
    array([[0.],
           [1.]])
    """
    model = FunctionModel(fun, y0, alpha, jac, parameters, names, vectorized, dy0, breaks)
    if model.alpha_in_equations:
        warnings.warn(
            "The parameter alpha equals the order, so the two change together. "
            "If they are different quantities, give the parameter another name.",
            stacklevel=2,
        )
    return model


class FunctionModel(Model):
    """What `system` returns. Nothing is known of the function's form, except by calling it.

    Attributes
    ----------
    names, alpha, y0, dy0, parameters
        As for every `Model`.

    Examples
    --------
    >>> import fracdash as fd
    >>> m = fd.system(lambda t, y, k: -k * y, [1, 2], alpha=0.5, parameters={"k": 3})
    >>> m.names, m.fun(0, m.y0)
    (('y1', 'y2'), array([-3., -6.]))
    """

    def __init__(
        self,
        fun: Function,
        y0: ArrayLike,
        alpha: ArrayLike,
        jac: Any,
        parameters: Mapping[str, Any] | None,
        names: Sequence[str] | None,
        vectorized: bool,
        dy0: ArrayLike | None,
        breaks: ArrayLike,
    ) -> None:
        if not callable(fun):
            raise checks.refusal("fun", "a function of (t, y)", fun)
        self.smooth = self.linear = jac is not None and not callable(jac)
        if self.linear:
            if parameters:
                raise ValueError(
                    "jac must be a function if there are parameters, which may alter it"
                )
            jac = partial(_constant, checks.square_matrix("jac", jac))
        self._fun, self._jac, self.exact_jacobian = fun, jac, jac is not None
        self._vectorized = checks.flag("vectorized", vectorized)
        self._keywords = _checked_parameters(parameters)

        start = np.atleast_1d(checks.numbers("y0", y0).squeeze())
        if start.ndim != 1 or not start.size:
            raise checks.refusal("y0", "a number or a vector (slopes go into dy0)", y0)
        size = len(start)
        self.y0 = checks.per_component("y0", start, size)
        self.dy0 = checks.per_component("dy0", 0 if dy0 is None else dy0, size)
        self.alpha, self.names = checks.orders(alpha, size), _checked_names(names, size)
        self._breaks = _checked_breaks(breaks)

        named_alpha = self._keywords.get("alpha")
        self.alpha_in_equations = np.isscalar(named_alpha) and all(self.alpha == named_alpha)
        self._alpha_is_order = self.alpha_in_equations or "alpha" not in self._keywords
        self._try_fun()
        if self.linear:
            self._check_constant_jacobian()

    @property
    def parameters(self) -> dict[str, Any]:
        if self.follows_alpha.any():
            return self._keywords | {"alpha": float(self.alpha[0])}
        return dict(self._keywords)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self._breaks

    @property
    def follows_alpha(self) -> Array:  # type: ignore[override]
        return np.full(len(self.y0), self._alpha_is_order and not self.mixed_orders)

    @cached_property
    def autonomous(self) -> bool:  # type: ignore[override]
        size = np.abs(self.y0).max() or 1.0
        states = [self.y0 + size * shift for shift in _TRIAL_DISPLACEMENTS]
        return not any(map(self._reads_time, states))

    def changed(self, /, **overrides: Any) -> Self:
        other, size = copy.copy(self), len(self.y0)
        other._keywords = dict(self._keywords)
        vars(other).pop("autonomous", None)
        for name, value in overrides.items():
            if name == "alpha" and self._alpha_is_order:
                other.alpha = checks.orders(value, size)
            if name in self._keywords:
                is_number = isinstance(self._keywords[name], int | float)
                if is_number and not isinstance(value, bool | complex):
                    checks.real(name, value)
                other._keywords[name] = value
            elif name in ("y0", "dy0"):
                setattr(other, name, checks.per_component(name, value, size))
            elif name != "alpha":
                raise unknown_parameter(name, self.parameters)
        if any(map(np.iscomplexobj, overrides.values())) or not self.real:
            other._try_fun()
        return other

    def fun(self, t: ArrayLike, y: ArrayLike) -> Array:
        state = np.asarray(y) + (0.0 if self.real else 0j)
        if state.shape[:1] != self.y0.shape:
            raise ValueError(f"y must have {len(self.y0)} components; got shape {state.shape}")
        columns = state.reshape(len(state), -1)
        times = np.broadcast_to(np.asarray(t, float), columns.shape[1])
        with np.errstate(all="ignore"):
            if self._vectorized:
                values = self._all_at_once(times, columns)
            else:
                pairs = zip(times.tolist(), columns.T, strict=True)
                values = np.array([self._at(self._fun, *pair, self.y0.shape) for pair in pairs]).T
        if self.real and np.iscomplexobj(values) and not np.iscomplexobj(state):
            values = np.where(values.imag == 0, values.real, np.nan)
        return values.reshape(state.shape)

    def jac(self, t: ArrayLike, y: ArrayLike) -> Array:
        if self._jac is None:
            return super().jac(t, y)
        state = np.asarray(y) + (0.0 if self.real else 0j)
        columns, shape = state.reshape(len(state), -1), (len(state), len(state))
        pairs = zip(np.broadcast_to(t, columns.shape[1]).tolist(), columns.T, strict=True)
        with np.errstate(all="ignore"):
            matrices = [self._at(self._jac, *pair, shape) for pair in pairs]
        return np.reshape(matrices, state.shape[1:] + shape)

    def right_hand_side(self) -> RightHandSide:
        """The user's own functions, so that a sparse Jacobian stays sparse."""
        jac = self._jac and partial(self._jac, **self._keywords)
        return RightHandSide(None, partial(self._fun, **self._keywords), jac, self._vectorized)

    def _try_fun(self) -> None:
        """Refuse a faulty function as the solvers would, and learn whether it is complex."""
        _, fun, jac, vectorized = self.right_hand_side()
        with np.errstate(all="ignore"):
            problem = Problem(None, self.y0, fun, jac, vectorized, _TRIAL_TIME, name="fun")
        self.real = not (problem.split or np.iscomplexobj(self.dy0))

    def _check_constant_jacobian(self) -> None:
        """Refuse a matrix that is not the Jacobian of fun, as the verdict would rely on it."""
        matrix = self._jac(_TRIAL_TIME, self.y0)
        if matrix.shape != self.y0.shape * 2:
            raise ValueError(f"jac must have shape {self.y0.shape * 2}; got shape {matrix.shape}")
        direction = (np.abs(self.y0).max() or 1.0) * np.cos(np.arange(len(self.y0)))
        for t, displacement in enumerate(_TRIAL_DISPLACEMENTS, 1):
            step = displacement * direction
            start, end = self.fun(t, self.y0), self.fun(t, self.y0 + step)
            terms = np.abs(start) + abs(matrix) @ (np.abs(step) + np.abs(self.y0))
            mismatch = np.abs(end - start - matrix @ step)
            if not (mismatch <= _LINEARITY_TOLERANCE * terms).all():
                raise ValueError("jac is a constant matrix, but it is not the Jacobian of fun")

    def _at(self, function: Function, t: float, y: Array, shape: tuple[int, ...]) -> Array:
        """The value at one state, or NaN outside the function's domain."""
        try:
            result = function(t, y.copy(), **self._keywords)
        except (ArithmeticError, ValueError):  # how Python's floats and `math` say inf or NaN
            return np.full(shape, np.nan)
        result = np.asarray(result.toarray() if sparse.issparse(result) else result) + 0.0
        if result.size != np.prod(shape):
            name = "fun" if function is self._fun else "jac"
            raise ValueError(f"{name} must return shape {shape}; got shape {result.shape}")
        return result.reshape(shape)

    def _all_at_once(self, t: Array, y: Array) -> Array:
        rows = self._fun(t.copy(), y.copy(), **self._keywords)
        if isinstance(rows, list | tuple) and len(rows) == len(y):
            rows = [np.broadcast_to(row, len(t)) for row in rows]  # a row may be a constant
        return np.broadcast_to(rows, y.shape) + 0.0

    def _reads_time(self, y: Array) -> bool:
        """Whether fun uses t at this state, or returns it."""
        time = UnreadableTime()
        try:
            with np.errstate(all="ignore"):
                if self._vectorized:
                    result = self._fun(np.array([time]), y[:, None].copy(), **self._keywords)
                else:
                    result = self._fun(time, y.copy(), **self._keywords)
        except (ArithmeticError, ValueError):  # y may lie outside the domain
            return bool(np.isfinite(self.fun(_TRIAL_TIME, y)).all())
        except Exception:
            return True
        return any(time is entry for entry in np.ravel(np.array(result, dtype=object)))


def _constant(matrix: Any, t: float, y: Array) -> Any:
    return matrix


def _checked_parameters(parameters: Any) -> dict[str, Any]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping) or not all(isinstance(x, str) for x in parameters):
        raise checks.refusal("parameters", 'a dict such as {"k": 2}, or None', parameters)
    return dict(parameters)


def _checked_names(names: Any, size: int) -> tuple[str, ...]:
    if names is None:
        return default_names(size)
    listed = (names,) if isinstance(names, str) or not np.iterable(names) else tuple(names)
    are_strings = all(isinstance(x, str) and x for x in listed)
    if not are_strings or len(listed) != size or len(set(listed)) != size:
        raise checks.refusal("names", f"{size} different strings, one per component", names)
    return listed


def _checked_breaks(breaks: Any) -> tuple[float, ...]:
    times = checks.numbers("breaks", breaks)
    if np.iscomplexobj(times):
        raise checks.refusal("breaks", "real times", breaks)
    return tuple(np.unique(times[times > 0]).tolist())
