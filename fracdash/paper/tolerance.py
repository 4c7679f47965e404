"""A likely cause of the entries of Table 8 that exact steps do not give.

It is an inference from the printed digits: we have not seen the authors' code. The loop here
stops its root finder at an absolute tolerance, which `fracdash.solve` never does. It is a plain
O(N²) loop, so that it can be checked by eye. docs/differences.md gives the evidence.
"""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.decay import LAG
from fracdash.core.schemes.catalogue import scheme
from fracdash.core.stepping.solve import Solution
from fracdash.core.termination import Cause
from fracdash.paper.comparison import Row
from fracdash.paper.examples import example_5_3
from fracdash.paper.tables import table

TABLE, METHOD = 8, "alpha-difference"
TOLERANCE = 1e-6  # the default of MATLAB's fsolve
MOST_STEPS = 20_000  # the loop's cost grows as their square
# Table 8's last row, headed t = 100, has the digits of the index from t = 90 to 100.5.
LAST_ROW_START = 90.0
_MOST_ITERATIONS = 100  # of Newton's method; after them the solve stops
_CONVERGED = 1e-8  # a relative correction; Newton's next one would be about its square


def stalled_solution(
    alpha: float, h: float, t_end: float, tolerance: float = TOLERANCE
) -> Solution:
    """Example 5.3 by Table 8's scheme, with a root finder whose stopping test is absolute.

    Let F be a step's residual and J its Jacobian. The first guess y_{n-1} is returned as y_n
    if max |JᵀF| < tolerance there; otherwise Newton's method converges fully. The result is
    cached, so its arrays are read-only.

    >>> norm = stalled_solution(0.9, 0.1, 100).norm
    >>> bool(norm[-1] == norm[-2])
    True
    """
    alpha, h = checks.order(alpha), checks.positive("h", h)
    steps = checks.whole_steps(checks.positive("t_end", t_end), h)
    if not 1 <= steps <= MOST_STEPS:
        raise checks.refusal("t_end", f"from 1 to {MOST_STEPS:,} steps of h = {h:g}", t_end)
    return _stalled(alpha, h, steps, checks.positive("tolerance", tolerance))


@lru_cache(maxsize=16)
def _stalled(alpha: float, h: float, steps: int, tolerance: float) -> Solution:
    example, method = example_5_3(), scheme(METHOD, alpha)
    assert example.f and example.jac
    f, jac, scale = example.f, example.jac, h**alpha
    linear = np.eye(3) - scale * example.A  # μ_0 = 1

    def root(guess: Array, history_term: Array) -> Array | None:
        for iteration in range(_MOST_ITERATIONS):
            F = linear @ guess - scale * f(0, guess) + history_term
            J = linear - scale * jac(0, guess)
            if not iteration and np.abs(J.T @ F).max() < tolerance:
                return guess
            change = np.linalg.solve(J, F)
            guess = guess - change
            if np.abs(change).max() <= _CONVERGED * np.abs(guess).max():
                return guess
        return None

    reversed_weights = method.mu(steps)[:0:-1].copy()
    t, y = np.arange(steps + 1.0) * h, np.empty((3, steps + 1))
    y[:, 0], message = example.y0, f"Reached t = {t[-1]:.12g}."
    for n in range(1, steps + 1):
        found = root(y[:, n - 1], y[:, :n] @ reversed_weights[-n:])
        if found is None:
            message = f"Stopped at t = {t[n]:.12g}: Newton's method did not converge."
            t, y = t[:n], y[:, :n]
            break
        y[:, n] = found
    norm = np.linalg.norm(y, axis=0)
    for array in t, y, norm:
        array.setflags(write=False)
    cause = Cause.FINISHED if len(t) > steps else Cause.STALLED
    return Solution(t, y, norm, not cause, message, (method,), cause)


def repeated_times(solution: Solution) -> Array:
    """The times of the steps that were not taken: y_n is y_{n-1}."""
    return solution.t[1:][~np.diff(solution.y).any(axis=0)]


def printed_index(solution: Solution, start: float, stop: float) -> float:
    """The decay index between two times, with the norms one step early as in the tables."""
    first, last = (round(time / solution.t[1]) for time in (start, stop))
    ratio = solution.norm[first - 1] / solution.norm[last - 1]
    return float(np.log(ratio) / np.log(stop / start))


@cache
def inferred_rows() -> tuple[Row, ...]:
    """Table 8 as computed with the absolute tolerance, and with the last row's early start."""
    example, rows = example_5_3(), []
    lag = LAG * example.h
    for row in table(TABLE):
        assert row.t
        solution = stalled_solution(row.alpha, example.h, example.t_end + lag)
        start = LAST_ROW_START if row.t == example.t_end else row.t
        rows.append(replace(row, computed=printed_index(solution, start, row.t + lag)))
    return tuple(rows)
