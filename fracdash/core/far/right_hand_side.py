"""h^alpha g(t, y) and its Jacobian, as functions of the envelopes of y. Here g = A y + f."""

import numpy as np

from fracdash.core.checks import Array
from fracdash.core.far.carriers import Carriers
from fracdash.core.problem import Problem

TINY = 1e-290  # added to sizes, so that one can divide by them
# A component's error is relative to its own size, down to this fraction of the size that it would
# have if it had decayed as little as any other. Below that the error is absolute, or a zero
# crossing could never be passed.
_SMALL_COMPONENT = 1e-4
_DIFFERENCE_STEP = 4e-6  # relative; about EPS^(1/3), the best for a second-order difference


class EnvelopeRightHandSide:
    """The right-hand side in units of one step. Complex components count as two real ones.

    `scheme_index` says which of the carriers' schemes advances each component, and `y` holds the
    steps taken, in rows. `peaks` is each component's largest size so far.
    """

    def __init__(
        self,
        problem: Problem,
        carriers: Carriers,
        scheme_index: Array,
        h: float,
        y: Array,
        uses_jac: bool,
    ) -> None:
        self.carriers, self.scheme_index, self.h = carriers, scheme_index, h
        self.operator = carriers.operator(scheme_index)
        self._problem, self._uses_jac = problem, uses_jac
        self._A = _dense(problem.A)
        self._h_to_alpha = h ** np.array([each.alpha for each in carriers.schemes])[scheme_index]
        self.peaks = abs(y).max(axis=0)
        # A component that has always been exactly 0 stays so, stable or not, until g moves it.
        self.active = self.peaks > 0

    def on_states(self, n: Array, y: Array) -> Array:
        """h^alpha g at each step in n and column of y."""
        values = self._h_to_alpha[:, None] * self._problem.slopes(n * self.h, y.T).T
        if not self.active.all():
            self.active |= (abs(values) > 0).any(axis=1)
        return values

    def on_envelopes(self, n: Array, u: Array) -> Array:
        """The envelopes of h^alpha g. Like u, they have the axes (component, carrier, step)."""
        if u.shape[1] == 1:
            return self.on_states(n, u[:, 0])[:, None]
        _, to_envelopes = self.carriers.phases
        return to_envelopes @ self.on_states(*self._states(n, u)).reshape(u.shape)

    def jacobians(self, n: Array, u: Array) -> Array:
        """h^alpha times the Jacobian of g, with the axes (phase, step, row, column)."""
        n, y = self._states(n, u)
        t, size = n * self.h, len(y)
        if self._uses_jac:
            points = zip(t.tolist(), y.T, strict=True)
            J = np.array([_dense(self._problem.jacobian(*at, self.peaks)) for at in points])
        else:
            J = self._differences(t, y)
        J = self._h_to_alpha[:, None] * (self._A + J)
        if not self.active.all():
            J = np.where(self.active[:, None] & self.active, J, 0)
        return J.reshape(*u.shape[1:], size, size)

    def scales(self, y: Array) -> Array:
        """The size to which the error of each row of y is relative, whatever its unit."""
        sizes = abs(y).reshape(len(y), -1).max(axis=1)
        peaks = np.maximum(self.peaks, sizes) + TINY
        least_decayed = (sizes / peaks).max()
        floor = _SMALL_COMPONENT * peaks * least_decayed
        return np.minimum(np.maximum(sizes, floor), sizes.max()) + TINY

    def _states(self, n: Array, u: Array) -> tuple[Array, Array]:
        """The steps n, repeated for each phase, and the states that u stands for there."""
        to_states, _ = self.carriers.phases
        return np.tile(n, len(to_states)), (to_states @ u).real.reshape(len(u), -1)

    def _differences(self, t: Array, y: Array) -> Array:
        """The Jacobian of f at each column of y, by one-sided differences of second order.

        First order would not do, since a long piece magnifies the error in an eigenvalue 0.
        The differences point away from 0, where the domain of f often ends.
        """
        size = len(y)
        powers_of_two = 2.0 ** np.round(np.log2(_DIFFERENCE_STEP * self.scales(y)))
        shifts = np.copysign(powers_of_two, y.T)
        stencil = np.vstack([np.zeros(size), np.eye(size), 2 * np.eye(size)])
        points = (y.T[:, None] + stencil * shifts[:, None]).reshape(-1, size)
        values = self._problem.f(t.repeat(len(stencil)), points).reshape(len(t), -1, size)
        increments = values[:, 1:] - values[:, :1]
        once, twice = increments[:, :size], increments[:, size:]
        return ((2 * once - twice / 2) / shifts[:, :, None]).swapaxes(1, 2)


def _dense(matrix: Array) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
