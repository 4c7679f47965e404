"""A model in matrix form, D^alpha y = A y + f(t, y), real or complex; and a model's real form."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive.pulses import EventFunctions
from fracdash.core.checks import Array
from fracdash.core.components import default_names
from fracdash.core.models.model import Model, RightHandSide, unknown_parameter
from fracdash.core.problem import Function, real_matrix


class SemilinearModel(Model):
    """D^alpha y = A y + f(t, y), with a dense A. The Matrix form and Example 5.3 are of this kind.

    f and its Jacobian `jac` take one state or columns of states, as `Model.fun` and `Model.jac`
    do. The keywords say what the caller knows of f, in the terms of `Model`.
    """

    def __init__(
        self,
        A: ArrayLike,
        y0: ArrayLike,
        alpha: ArrayLike,
        f: Function | None = None,
        jac: Function | None = None,
        *,
        dy0: ArrayLike = 0,
        names: Sequence[str] = (),
        breaks: Sequence[float] = (),
        events: EventFunctions | None = None,
        autonomous: bool = True,
        smooth: bool = True,
        linear: bool = False,
        real: bool = True,
    ) -> None:
        self.A, self.f, self._jac_of_f = np.atleast_2d(A), f, jac
        size = len(self.A)
        self.y0 = checks.per_component("y0", y0, size)
        self.dy0 = checks.per_component("dy0", dy0, size)
        self.alpha, self.names = checks.orders(alpha, size), tuple(names) or default_names(size)
        self._breaks, self.autonomous, self.smooth = tuple(breaks), autonomous, smooth
        self._events = events
        self.linear = linear or f is None
        self.exact_jacobian = jac is not None or f is None
        self._real_terms = real and not np.iscomplexobj(self.A)

    @property
    def parameters(self) -> dict[str, Any]:
        return {} if self.mixed_orders else {"alpha": float(self.alpha[0])}

    @property
    def breaks(self) -> tuple[float, ...]:
        return self._breaks

    @property
    def follows_alpha(self) -> Array:  # type: ignore[override]
        return np.full(len(self.y0), not self.mixed_orders)

    @property
    def real(self) -> bool:  # type: ignore[override]
        return self._real_terms and not (np.iscomplexobj(self.y0) or np.iscomplexobj(self.dy0))

    def changed(self, /, **overrides: Any) -> Self:
        other, size = copy.copy(self), len(self.y0)
        for name, value in overrides.items():
            if name == "alpha":
                other.alpha = checks.orders(value, size)
            elif name in ("y0", "dy0"):
                setattr(other, name, checks.per_component(name, value, size))
            else:
                raise unknown_parameter(name, self.parameters)
        return other

    def fun(self, t: ArrayLike, y: ArrayLike) -> Array:
        state = np.asarray(y)
        with np.errstate(all="ignore"):
            return self.A @ state if self.f is None else self.A @ state + self.f(t, state)

    def jac(self, t: ArrayLike, y: ArrayLike) -> Array:
        if not self.exact_jacobian:
            return super().jac(t, y)
        state = np.asarray(y)
        if self._jac_of_f is None:
            return self.A + np.zeros(state.shape[1:] + self.A.shape)
        with np.errstate(all="ignore"):
            return self.A + self._jac_of_f(t, state)

    def right_hand_side(self) -> RightHandSide:
        return RightHandSide(self.A, self.f, self._jac_of_f, True)

    def event_functions(self) -> EventFunctions | None:
        return self._events


def real_form(model: Model) -> Model:
    """The same problem for (Re y1, Im y1, Re y2, ...); or `model` itself, if it is real."""
    if model.real:
        return model
    size = len(model.y0)
    A, f, _, _ = model.right_hand_side()
    in_parts = _InRealParts(model)
    is_matrix_alone = A is not None and f is None
    return SemilinearModel(
        real_matrix(A) if A is not None and is_matrix_alone else np.zeros((2 * size, 2 * size)),
        real_parts(model.y0),
        model.alpha.repeat(2),
        None if is_matrix_alone else in_parts.fun,
        in_parts.jac if model.exact_jacobian and not is_matrix_alone else None,
        dy0=real_parts(model.dy0),
        names=[type(name)(f"{part} {name}") for name in model.names for part in ("Re", "Im")],
        breaks=model.breaks,
        events=in_parts.events if model.event_functions() else None,
        autonomous=model.autonomous,
        smooth=model.smooth,
        linear=model.linear,
    )


def real_parts(y: Array) -> Array:
    """The rows Re y1, Im y1, Re y2, ... of y."""
    return np.stack([y.real, y.imag], axis=1).reshape(2 * len(y), *y.shape[1:]).astype(float)


def from_real_parts(y: Array) -> Array:
    """The inverse of `real_parts`."""
    return y[::2] + 1j * y[1::2]


class _InRealParts:
    """A complex model's functions, on real and imaginary parts."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def fun(self, t: ArrayLike, y: Array) -> Array:
        return real_parts(self._model.fun(t, from_real_parts(y)))

    def jac(self, t: ArrayLike, y: Array) -> Array:
        return real_matrix(self._model.jac(t, from_real_parts(y)))

    def events(self, t: Array, y: Array) -> Array:
        events = self._model.event_functions()
        assert events
        return events(t, from_real_parts(y))
