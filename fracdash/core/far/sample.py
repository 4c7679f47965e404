"""`sample`, which checks its arguments and chooses between the linear and the nonlinear method."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from fracdash.core import checks
from fracdash.core.checks import AccuracyWarning, Array, step_numbers
from fracdash.core.far.linear import BYTES_PER_VALUE, TOLERANCE, LinearSequence, warning_text
from fracdash.core.far.modes import modes, scalar_mode
from fracdash.core.far.nonlinear import zero_term
from fracdash.core.far.transient import limits_for, step_and_continue
from fracdash.core.problem import Function, Problem
from fracdash.core.schemes import catalogue
from fracdash.core.schemes.catalogue import MethodLike
from fracdash.core.stepping.solve import Solution, solve


def sample(
    lam: Any,
    n: Any,
    alpha: Any = 0.5,
    h: float = 0.1,
    method: MethodLike = "bdf2",
    y0: Any = None,
    f: Function | None = None,
    jac: Function | None = None,
    vectorized: bool = False,
    args: tuple[Any, ...] = (),
) -> Any:
    """Compute a scheme's y_n at steps up to 10**12, without taking the steps.

    The problem is D^alpha y = lam y + f(t, y). The values are those that `solve` would reach,
    so they carry the scheme's error. For the solution of the equation, use `solve_ivp`.

    Parameters
    ----------
    lam : number, (d, d) array_like, sparse matrix or None
        The A of `solve`. In a linear problem with one order, a matrix must have eigenvectors
        with a condition number below 1e6. None needs an `f` or several orders.
    n : int or array_like
        Whole step numbers from 0 to 10**12. The times are n * h.
    alpha : float or (d,) array_like
        The order, 0 < alpha <= 1, or one order for each component.
    h : float
        The step size.
    method : str or scheme
        A name in `METHODS`, a scheme, or the result of `multistep`.
    y0 : number or (d,) array_like, optional
        The initial value. It is required with a matrix, an `f` or several orders, and is 1
        otherwise.
    f, jac : callable, optional
        The nonlinear term ``f(t, y, *args)`` and its Jacobian, as for `solve`.
    vectorized : bool
        Whether `f` takes t of shape (k,) and y of shape (d, k), which is faster.
    args : tuple
        Further arguments of `f` and `jac`.

    Returns
    -------
    ndarray or number
        y_n. With a matrix, an `f` or several orders, its shape is (d, len(n)). Otherwise it has
        the shape of `n`.

    Warns
    -----
    AccuracyWarning
        If the relative error may exceed 1e-8. It names the steps and the cause. A value is then
        inf if it overflows, and NaN if none of its digits can be trusted.

    Notes
    -----
    With an `f` or several orders, steps are taken until the sequence is smooth, which a cycle or
    chaos never is. After step 2**18, a pulse in `f` that is shorter than about n / 100 steps can
    go unseen. docs/far-horizon.md has the methods and their limits.

    Examples
    --------
    The tail of D^0.5 y = -y is t^-0.5 / Gamma(0.5). Here t = 1e11:

    >>> import fracdash as fd
    >>> print(f"{fd.sample(-1, 1e12):.8e}")
    1.78412412e-06

    A system that conserves its mean, and a nonlinear equation:

    >>> fd.sample([[-1, 1], [1, -1]], [0, 10**12], y0=[3, 1]).round(4)
    array([[3., 2.],
           [1., 2.]])
    >>> fd.sample(None, [10**12], alpha=0.3, h=1, y0=1, f=lambda t, y: -(y**3)).round(8)
    array([[0.05680071]])
    """
    catalogue.find_method(method).require_implicit("sample", "Use solve(), which takes every step")
    orders = np.unique(checks.numbers("alpha", alpha)) if np.ndim(alpha) else [alpha]
    if f is not None or jac is not None or args or len(orders) != 1:
        if y0 is None:
            raise checks.refusal("y0", "given with an f, or with several orders", y0)
        steps = np.atleast_1d(step_numbers(n))
        return _nonlinear(lam, steps, alpha, h, method, y0, f, jac, vectorized, args)

    size = np.size(y0)
    if np.size(alpha) not in (1, size):
        raise checks.wrong_count("alpha", alpha, size)
    scheme = catalogue.scheme(method, orders[0])
    if sparse.issparse(lam) or checks.numbers("lam", lam).ndim:
        matrix = checks.square_matrix("lam", lam)
        if y0 is None:
            raise checks.refusal("y0", "given when lam is a matrix", y0)
        sequence = LinearSequence(scheme, modes(matrix, y0), h)
        return sequence.values(np.atleast_1d(step_numbers(n)))

    start = checks.numbers("y0", 1 if y0 is None else y0)
    if start.size != 1:
        raise checks.refusal("y0", "one number when lam is a number", y0)
    sequence = LinearSequence(scheme, scalar_mode(lam, start), h)
    return sequence.values(step_numbers(n))[0]


def _nonlinear(
    A: Any,
    steps: Array,
    alpha: Any,
    h: float,
    method: MethodLike,
    y0: Any,
    f: Function | None,
    jac: Function | None,
    vectorized: bool,
    args: tuple[Any, ...],
) -> Array:
    """`sample` for a problem with an f or with several orders."""
    h, vectorized = checks.positive("h", h), checks.flag("vectorized", vectorized)
    if A is not None:
        checks.square_matrix("lam", A)

    def take_steps(count: int) -> Solution:
        return solve(A, y0, alpha, h, max(count, 1) * h, method, f, jac, vectorized, args=args)

    n = steps.ravel()
    term = zero_term if f is None else f
    with np.errstate(all="ignore"):
        problem = Problem(A, y0, term, jac, vectorized or f is None, h, args)
        checks.fits_in_memory(f"n, with {n.size} entries,", BYTES_PER_VALUE * problem.size * n.size)
        limits = limits_for(n, vectorized, jac is not None, TOLERANCE)
        y, trouble = step_and_continue(take_steps, problem, alpha, h, n, limits)
    unknown = ~np.isfinite(y).all(axis=0)
    if unknown.any():
        warnings.warn(warning_text(n[unknown], trouble), AccuracyWarning, stacklevel=3)
    return y.reshape(len(y), *steps.shape)
