"""What `solve_ivp` returns, and the solution between its steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.adaptive.collocation import DEGREE, basis
from fracdash.core.checks import Array
from fracdash.core.components import NamedComponents
from fracdash.core.termination import Cause

_POINTS_PER_STEP = 24  # for a smooth plot, as one step can hold a whole period of an oscillation
ULPS_PAST_END = 4  # a time this far past the end still counts as the end, as 10 ** log10(T) needs


class StepPolynomial(NamedTuple):
    """The solution on one step. It begins at origin + offset, kept apart against rounding."""

    origin: float
    offset: float
    length: float
    power: float  # the polynomial is in (time into the step / length)^power
    series: Array  # Legendre coefficients, a column for each component
    end: Array  # y at the end of the step


class DenseOutput:
    """The solution at any time from `t0` to `t_end`: (d,) for a number, (d, k) for k times."""

    def __init__(
        self, steps: Sequence[StepPolynomial], t0: float, t_end: float, y0: Array, split: bool
    ) -> None:
        # Users' pickles hold these attributes by name.
        self.t0, self.t_end, self._y0, self._split = t0, t_end, y0, split
        self._series = [step.series for step in steps]
        rows = [(step.origin, step.offset, step.length, step.power) for step in steps]
        self._origin, self._offset, self._length, self._power = np.array(rows).reshape(-1, 4).T
        self._ends = np.maximum.accumulate(self._origin - t0 + (self._offset + self._length))

    def __call__(self, t: ArrayLike) -> Array:
        asked = checks.numbers("t", t)
        slack = ULPS_PAST_END * np.spacing(abs(self.t_end))
        if np.iscomplexobj(asked) or ((asked < self.t0) | (asked > self.t_end + slack)).any():
            raise checks.refusal("t", f"from {self.t0!r} to {self.t_end!r}, the solved part", t)
        times = asked.ravel()
        y = np.empty((len(times), len(self._y0)))
        if self._series:
            steps = np.minimum(self._ends.searchsorted(times - self.t0), len(self._ends) - 1)
            u = (times - self._origin[steps] - self._offset[steps]) / self._length[steps]
            polynomials = basis(u.clip(0, 1) ** self._power[steps], DEGREE + 1)
            # Group the times by their step, so that each step takes one matrix product.
            order = steps.argsort(kind="stable")
            bounds = np.flatnonzero(np.diff(steps[order], prepend=-1, append=-1)).tolist()
            for first, stop in pairwise(bounds):
                rows = order[first:stop]
                y[rows] = polynomials[rows].dot(self._series[steps[rows[0]]])
        y[times == self.t0 if self._series else slice(None)] = self._y0
        y = y.view(complex) if self._split else y
        return y.T.reshape(y.shape[1], *asked.shape)

    def smooth_times(self) -> Array:
        """Return increasing times, enough for a smooth plot on a linear or a logarithmic axis."""
        s = np.arange(1, _POINTS_PER_STEP + 1) / _POINTS_PER_STEP
        u = s ** (1 / self._power[:, None])
        times = self._origin[:, None] + (self._offset[:, None] + self._length[:, None] * u)
        times = times.ravel()[:-1]
        return np.unique(np.append([self.t0, self.t_end], times[times < self.t_end]))


@dataclass(frozen=True, eq=False)
class TrueSolution(NamedComponents):
    """What `solve_ivp` returns. After a failure it holds the good part only.

    Attributes
    ----------
    t : ndarray of shape (k,)
        The times: `t_eval`, or enough for a smooth plot.
    y : ndarray of shape (d, k)
        The solution at those times. ``sol["x"]`` gives the row of a model's component x.
    norm : ndarray of shape (k,)
        The Euclidean norm of each column of `y`.
    success : bool
        Whether the final time was reached, with the accuracy that `rtol` or `warnings` states.
    message : str
        How the solve ended, and its warnings.
    sol : callable
        ``sol(t)`` gives the solution at any time: (d,) for a number, (d, k) for k times.
    alpha : ndarray of shape (d,)
        The orders.
    cause : str
        "" after a success. Otherwise "blow-up" (a singularity in finite time), "ignition"
        (growth too fast to follow), "overflow", "undefined" (NaN from fun), "inaccurate"
        (rounding errors have grown too large), "stalled" or "stopped".
    steps : int
        The number of accepted steps.
    names : tuple of str
        The names of a model's components; empty for a plain function.
    warnings : tuple of str
        The text of each `AccuracyWarning` about this solution.

    Examples
    --------
    >>> import fracdash as fd
    >>> sol = fd.solve_ivp(lambda t, y: -y, 10, [1, 2], alpha=0.5, t_eval=[0, 1, 10])
    >>> sol.success, sol.y.shape, sol.sol(4).round(4)
    (True, (2, 3), array([0.2554, 0.5108]))
    """

    t: Array = field(repr=False)
    y: Array = field(repr=False)
    norm: Array = field(repr=False)
    success: bool
    message: str
    sol: DenseOutput = field(repr=False)
    alpha: Array = field(repr=False)
    cause: Cause = field(repr=False)
    steps: int = field(repr=False)
    names: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored result may have its cause as a plain string.
        self.__dict__.update(state | {"cause": Cause(state["cause"])})
