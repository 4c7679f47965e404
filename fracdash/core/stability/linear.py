"""`linear_stability`: whether D^alpha y = J y decays, or a scheme applied to it; and how fast.

With one order, the eigenvalues of J decide (`common_order`). With several, the growing roots of
the characteristic function are counted by the argument principle (`mixed_orders`).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.schemes.catalogue import MethodLike, scheme
from fracdash.core.schemes.method import Scheme
from fracdash.core.stability.common_order import EigenvalueBounds
from fracdash.core.stability.contour import (
    EquationContour,
    PredictorCorrectorContour,
    SchemeContour,
)
from fracdash.core.stability.mixed_orders import (
    Characteristic,
    Contour,
    PredictorCorrectorCharacteristic,
)

_LARGEST_ENTRY = 1e150  # of J; products of two larger ones would overflow
_INVERSE_ROUNDING = 1e-13  # a smaller share of a row of J^-1 is a zero, to rounding
# With mixed orders, a stable step is sought by halving h at most this often, and is then raised by
# bisection until it is known to about 1%.
_MOST_HALVINGS, _STEP_BISECTIONS = 60, 6


@dataclass(frozen=True)
class Stability:
    """What `linear_stability` returns.

    Attributes
    ----------
    stable : bool or None
        True if every solution decays, and False if a root grows. None if neither is sure, because
        a root lies on the boundary to rounding. A singular J has such a root.
    unstable : int
        How many roots surely grow, with their multiplicities.
    critical_alpha : float
        (2/pi) min |arg(eigenvalue)|, or 0 for a singular J. With one common order, the equation
        is stable below it.

    Examples
    --------
    >>> import fracdash as fd
    >>> fd.linear_stability([[0, 1], [-1, 0]], alpha=0.5)
    Stability(stable=True, unstable=0, critical_alpha=1.0)
    """

    stable: bool | None
    unstable: int
    critical_alpha: float


def linear_stability(
    J: Any, alpha: ArrayLike, h: float | None = None, method: MethodLike | None = None
) -> Stability:
    """Decide whether the solutions of D^alpha y = J y decay, or those of a scheme applied to it.

    Parameters
    ----------
    J : number, array_like or sparse matrix
        A square matrix, real or complex, such as the Jacobian at an equilibrium.
    alpha : float or array_like
        The order, 0 < alpha < 2, or one for each component. An implicit method needs alpha <= 1.
    h : float, optional
        The scheme's step. Give both `h` and `method`, or neither.
    method : str or Method, optional
        A name in `METHODS` or `EXPLICIT_METHODS`, or the result of `multistep`.

    Returns
    -------
    Stability
        With `stable`, `unstable` and `critical_alpha`.

    Notes
    -----
    The equation's roots are those of det(diag(s^alpha_i) - J), and grow if Re s > 0. A scheme's
    are those of det(I - diag(h^alpha_i F_omega,i(z)) J), or of the like determinant for the two
    stages of `pece`, and grow if |z| < 1.

    Examples
    --------
    >>> import fracdash as fd
    >>> J = [[1, -2], [2, 1]]
    >>> s = fd.linear_stability(J, 0.8)
    >>> s.stable, s.unstable, round(s.critical_alpha, 4)
    (False, 2, 0.7048)
    >>> fd.linear_stability(J, [0.5, 0.7]).stable
    True

    A scheme can damp what grows, and amplify what decays:

    >>> fd.linear_stability(J, 0.8, h=1, method="bdf1").stable
    True
    >>> fd.linear_stability(-4, 0.2, h=0.01, method="pece").stable
    False
    """
    matrix = checks.dense_matrix("J", J)
    orders, groups = np.unique(_orders(alpha, len(matrix)), return_inverse=True)
    if (h is None) != (method is None):
        raise ValueError("h and method must come together: both for a scheme, or neither")
    if np.abs(matrix).max() > _LARGEST_ENTRY:
        raise checks.refusal("J", "at most 1e150 in each entry", J)
    schemes = None
    if method is not None:
        h = checks.positive("h", h)
        schemes = [scheme(method, order) for order in orders]
    systems = LinearSystems(matrix[None], groups)
    (growing,), (decays,) = systems.roots(orders, schemes, h or 1.0)
    values, errors = systems.spectra.values, systems.spectra.errors
    singular = (np.abs(values) <= errors).any()
    if singular and systems.spectra.loose[0]:
        singular = np.linalg.matrix_rank(matrix) < len(matrix)
    critical = 0.0 if singular else float(2 / np.pi * np.abs(np.angle(values)).min())
    return Stability(False if growing else True if decays else None, int(growing), critical)


class LinearSystems:
    """A stack of matrices, whose component i has the order number `groups[i]`."""

    def __init__(self, matrices: Array, groups: Array) -> None:
        self._matrices, self._groups = matrices, groups

    @cached_property
    def spectra(self) -> EigenvalueBounds:
        return EigenvalueBounds(self._matrices)

    @cached_property
    def _characteristic(self) -> Characteristic:
        return Characteristic(self._matrices, self._groups)

    def roots(self, orders: Array, schemes: list[Scheme] | None, h: float) -> tuple[Array, Array]:
        """For each matrix, how many roots surely grow, and whether all surely decay."""
        if orders.min() < orders.max():
            return self._count_on(_contour(orders, schemes, h))
        if schemes:
            growing, decays = self.spectra.of_scheme(schemes[0], h)
        else:
            growing, decays = self.spectra.of_equation(orders[0])
        if (loose := self.spectra.loose & ~decays).any():
            # These eigenvalues are too uncertain to decide, but the determinant does not need them.
            undecided = LinearSystems(self._matrices[loose], self._groups)
            counted, decays[loose] = undecided._count_on(_contour(orders, schemes, h))
            growing[loose] = np.maximum(growing[loose], counted)
        return growing, decays

    def _count_on(self, contour: Contour) -> tuple[Array, Array]:
        if isinstance(contour, PredictorCorrectorContour):  # its determinant depends on the step
            weights = contour.corrector_weights
            return PredictorCorrectorCharacteristic(self._matrices, self._groups, weights).roots(
                contour
            )
        return self._characteristic.roots(contour)


def _contour(orders: Array, schemes: list[Scheme] | None, h: float) -> Contour:
    if not schemes:
        return EquationContour(orders)
    if schemes[0].predictor_corrector:
        return PredictorCorrectorContour(schemes, h)
    return SchemeContour(schemes, h)


def largest_stable_step(J: Any, alpha: ArrayLike, method: MethodLike, h: float) -> float | None:
    """The step, at most h, below which a method is stable on D^alpha y = J y.

    It is None unless the equation is stable. With one order the step is exact, and is on the
    boundary unless it is h: take a smaller one. With mixed orders it is a stable step within about
    1% of an unstable one, found by halving h, or None if 60 halvings find none.

    >>> round(largest_stable_step(-4, 0.2, "pece", h=0.01), 6)  # (Gamma(2.2) / 4)^5
    0.001586
    """
    if not linear_stability(J, alpha).stable:
        return None
    matrix = checks.dense_matrix("J", J)
    orders, groups = np.unique(_orders(alpha, len(matrix)), return_inverse=True)
    schemes, systems = (
        [scheme(method, each) for each in orders],
        LinearSystems(matrix[None], groups),
    )
    if len(schemes) == 1:
        return min(h, schemes[0].largest_stable_step(systems.spectra.values))

    def stable(step: float) -> bool:
        return bool(systems.roots(orders, schemes, step)[1][0])

    low = next(filter(stable, (h / 2**k for k in range(_MOST_HALVINGS + 1))), None)
    if low is None or low == h:
        return low
    high = 2 * low
    for _ in range(_STEP_BISECTIONS):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if stable(middle) else (low, middle)
    return low


def decay_rate(
    J: Any, alpha: ArrayLike, moving: ArrayLike | None = None, displaced: ArrayLike | None = None
) -> float | None:
    """The p of the equation's |y| ~ t^-p from a generic start; None unless J is stable.

    `displaced` marks the components with y(0) != 0 (by default all), and `moving` those with
    y'(0) != 0 (by default none). p is inf if the decay is exponential, or y stays at 0.

    The transform of y is (S - J)^-1 S (y(0)/s + y'(0)/s²), with S = diag(s^alpha_i). At s = 0 it
    expands in powers s^(p-1), each of which gives t^-p unless p is a whole number.

    >>> decay_rate([[-1, 1], [0, -2]], [0.6, 0.9]), decay_rate(-1, 1.5, moving=[True])
    (0.6, 0.5)
    """
    if not linear_stability(J, alpha).stable:
        return None
    matrix = checks.dense_matrix("J", J)
    orders = _orders(alpha, len(matrix))
    has_offset = np.ones(len(orders), bool) if displaced is None else np.asarray(displaced, bool)
    has_slope = np.zeros(len(orders), bool) if moving is None else np.asarray(moving, bool)
    order_one = orders == 1
    rates = [np.inf, *orders[has_offset & ~order_one], *(orders[has_slope & (orders > 1)] - 1)]
    # A component of order 1 has no tail of its own, but excites those that it reaches through J^-1.
    inverse, reached = np.linalg.inv(matrix), np.eye(len(orders))[:, has_offset & order_one]
    for power in range(1, order_one.sum() + 1):
        product, noise = inverse @ reached, np.abs(inverse).max(axis=1) * _INVERSE_ROUNDING
        reached = np.where(np.abs(product) > noise[:, None], product, 0)
        rates.extend(power + orders[reached.any(axis=1) & ~order_one])
        reached[~order_one] = 0
        reached /= np.maximum(np.abs(reached).max(axis=0, initial=0), 1e-300)
    return float(min(rates))


def _orders(alpha: ArrayLike, size: int) -> Array:
    orders = checks.numbers("alpha", alpha)
    if orders.shape not in ((), (size,)):
        raise checks.wrong_count("alpha", alpha, size)
    if np.iscomplexobj(orders) or not ((orders > 0) & (orders < 2)).all():
        raise checks.refusal("alpha", "real, with 0 < alpha < 2", alpha)
    return np.broadcast_to(orders, size)
