"""The discrete resolvents d_n and D_n, and the size of a perturbation f that keeps the decay.

The condition is that of Wang and Zou, "Mittag-Leffler stability of numerical solutions to time
fractional ODEs", Section 4.3. Its estimate for a function L(t) is our own.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from fracdash.core import checks
from fracdash.core.checks import AccuracyWarning, Array
from fracdash.core.resolvents.impulse import impulse_responses, response_norms
from fracdash.core.resolvents.norm_sum import sum_of_norms
from fracdash.core.schemes import catalogue
from fracdash.core.schemes.catalogue import MethodLike
from fracdash.core.schemes.method import Scheme
from fracdash.core.stepping.solve import solve
from fracdash.core.stepping.step_matrix import Singular

# A function L is sampled at the steps up to t_end, and convolved with the norms of D_k for this
# fraction of as many lags. The second half of the samples then holds a full window of lags.
_LAGS_PER_SAMPLE = 0.25
_FEWEST_STEPS = 8  # so that there are at least two lags
# Bytes of work arrays for each step, besides the matrices, so that too large an n is refused early.
_SOLVE_BYTES_PER_COMPONENT, _SOLVE_BYTES = 64, 72
_CONVOLUTION_BYTES = 128.0


def resolvents(
    A: Any, n: int, alpha: float = 0.5, h: float = 0.1, method: MethodLike = "bdf2"
) -> tuple[Array, Array]:
    """Compute a scheme's discrete resolvents d_0..d_n and D_0..D_n.

    The scheme's solution of D^alpha y = A y + f is y_n = d_n y_0 plus the sum of D_{n-k} f_k
    over k = 1..n.

    Parameters
    ----------
    A : number, (dim, dim) array_like or sparse matrix
        The linear part, real or complex.
    n : int
        The last index.
    alpha : float
        The order, 0 < alpha <= 1.
    h : float
        The step size.
    method : str or scheme
        A name in `METHODS`, a scheme, or the result of `multistep`.

    Returns
    -------
    d, D : (n + 1, dim, dim) ndarray
        The response to the initial value, and the impulse response.

    Warns
    -----
    AccuracyWarning
        On overflow. The matrices are inf from there on.

    Examples
    --------
    Backward Euler on y' = -y halves the solution in each step of size 1:

    >>> import fracdash as fd
    >>> d, D = fd.resolvents(-1, 2, alpha=1, h=1, method="bdf1")
    >>> d.ravel(), D.ravel()
    (array([1.  , 0.5 , 0.25]), array([0.5  , 0.25 , 0.125]))
    """
    matrix, scheme, h = _checked(A, alpha, h, method)
    n = checks.count("n", n)
    bytes_per_step = 2 * matrix.nbytes + _SOLVE_BYTES_PER_COMPONENT * len(matrix) + _SOLVE_BYTES
    checks.fits_in_memory(f"n = {n:.3g}", (n + 1) * bytes_per_step)
    if math.isinf((n + 1) * h):
        raise checks.refusal("h", "small enough for n * h to be finite", h)

    identity = np.eye(len(matrix))
    try:
        D = impulse_responses(matrix, identity, n, scheme, h)
    except Singular:
        raise checks.refusal("h", "such that the implicit step has a solution", h) from None
    d = np.full_like(D, np.inf)
    for column, y0 in enumerate(identity):
        y = solve(matrix, y0, scheme.alpha, h, max(n, 1) * h, scheme).y.T[: n + 1]
        d[: len(y), :, column] = y

    overflowed = np.isinf(d).any(axis=(1, 2)) | np.isinf(D).any(axis=(1, 2))
    if overflowed.any():
        message = f"the resolvents overflow from n = {overflowed.argmax()} on"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return d, D


def lipschitz_bound(
    A: Any, alpha: float = 0.5, h: float = 0.1, method: MethodLike = "bdf2"
) -> float:
    """Compute the Lipschitz constant below which a perturbation f cannot spoil the decay.

    This holds for the scheme's solution of D^alpha y = A y + f(t, y), with f(t, 0) = 0. The
    condition is sufficient, not necessary: a larger f need not spoil the decay.

    Parameters
    ----------
    A : number, (dim, dim) array_like or sparse matrix
        The linear part, real or complex.
    alpha : float
        The order, 1e-9 <= alpha <= 1.
    h : float
        The step size.
    method : str or scheme
        A name in `METHODS`, a scheme, or the result of `multistep`.

    Returns
    -------
    float
        1 / (the sum of ||D_k||_2 over all k >= 0), for the D_k of `resolvents`. It is 0.0 if the
        sum diverges: A is singular, or the scheme is unstable for one of its eigenvalues.

    Warns
    -----
    AccuracyWarning
        If the relative error may exceed 1e-4, as it can next to the stability boundary.

    Examples
    --------
    For F-BDF1 and a negative number, the bound is its modulus:

    >>> import fracdash as fd
    >>> round(fd.lipschitz_bound(-2, method="bdf1"), 3)
    2.0
    >>> fd.lipschitz_bound(1)
    0.0
    """
    return 1 / sum_of_norms(*_checked(A, alpha, h, method))


@dataclass(frozen=True)
class PerturbationCondition:
    """The result of `perturbation_condition`.

    Attributes
    ----------
    holds : bool
        Whether `margin` > 0 and `rho` < 1.
    rho : float
        The limit of the sum of ||D_{n-k}|| L(t_k) over k < n, divided by `margin`. It is inf if
        `margin` <= 0, or if `lipschitz_bound` is 0.
    margin : float
        1 - ||D_0|| sup L.

    Examples
    --------
    For backward Euler on y' = -y with h = 1, D_k is 2^-(k+1):

    >>> import fracdash as fd
    >>> condition = fd.perturbation_condition(-1, 0.4, alpha=1, h=1, method="bdf1")
    >>> condition.holds, round(condition.rho, 3), round(condition.margin, 3)
    (True, 0.25, 0.8)
    """

    holds: bool
    rho: float
    margin: float


def perturbation_condition(
    A: Any,
    L: float | Callable[[float], float],
    alpha: float = 0.5,
    h: float = 0.1,
    method: MethodLike = "bdf2",
    t_end: float = 500,
) -> PerturbationCondition:
    """Test Wang and Zou's sufficient condition for decay under a perturbation f.

    Parameters
    ----------
    A : number, (dim, dim) array_like or sparse matrix
        The linear part of D^alpha y = A y + f(t, y), where f(t, 0) = 0.
    L : float or callable
        The Lipschitz constant of f in y: a number, or a function ``L(t)``.
    alpha : float
        The order, 1e-9 <= alpha <= 1.
    h : float
        The step size.
    method : str or scheme
        A name in `METHODS`, a scheme, or the result of `multistep`.
    t_end : float
        The last time at which a function `L` is evaluated.

    Returns
    -------
    PerturbationCondition
        Its `holds` is True if `margin` = 1 - ||D_0|| sup L is positive and `rho` is below 1.
        `rho` is the limit of the sum of ||D_{n-k}|| L(t_k) over k < n, divided by `margin`.

    Notes
    -----
    For a number the condition is L < `lipschitz_bound`. A function is seen only at the steps up
    to `t_end`, whose second half stands for all later times. The answer is then an estimate.

    Examples
    --------
    >>> import fracdash as fd
    >>> fd.perturbation_condition(-2, 2.5).holds
    False
    >>> fd.perturbation_condition(-2, lambda t: 1 + 1.5 / (1 + t)).holds
    True
    """
    matrix, scheme, h = _checked(A, alpha, h, method)
    t_end = checks.positive("t_end", t_end)
    if callable(L):
        steps = checks.whole_steps(t_end, h)
        if steps < _FEWEST_STEPS:
            raise checks.refusal("t_end", f"at least {_FEWEST_STEPS} steps of h = {h:g}", t_end)
        bytes_per_step = matrix.nbytes + _CONVOLUTION_BYTES
        checks.fits_in_memory(f"t_end / h = {steps:.3g} steps", steps * bytes_per_step)
        values = np.array([_not_negative(f"L({k * h:g})", L(k * h)) for k in range(steps + 1)])
    else:
        values = np.full(1, _not_negative("L", L))

    total = sum_of_norms(matrix, scheme, h)
    lags = int(_LAGS_PER_SAMPLE * len(values)) if total < math.inf else 0
    try:
        norms = response_norms(matrix, lags, scheme, h)
    except Singular:
        return PerturbationCondition(False, math.inf, -math.inf)
    largest = float(values.max())
    margin = 1 - float(norms[0]) * largest
    if margin <= 0 or total == math.inf:
        return PerturbationCondition(False, math.inf, margin)

    rho = _upper_limit(values[len(values) // 2 :], norms, total) / margin
    holds = rho < 1 if callable(L) else largest < 1 / total  # so as to agree with the bound exactly
    return PerturbationCondition(holds, rho, margin)


def _upper_limit(late_values: Array, norms: Array, total: float) -> float:
    """An estimate of the upper limit of the sum of ||D_{n-k}|| L(t_k) over k < n.

    L is split into its mean and the deviation from it. The mean is multiplied by the sum of all
    the norms, which is `total`. The deviation is convolved with the first `norms` alone.
    """
    mean, lags = late_values.mean(), len(norms) - 1
    length = fft.next_fast_len(len(late_values), real=True)
    spectrum = fft.rfft(late_values - mean, length) * fft.rfft(np.append(0, norms[1:]), length)
    convolution = fft.irfft(spectrum, length)[lags : len(late_values)]  # free of wrap-around
    return max(float((total - norms[0]) * mean + convolution.max()), 0)


def _checked(A: Any, alpha: Any, h: Any, method: MethodLike) -> tuple[Array, Scheme, float]:
    instead = "Use linear_stability() for its stability, or solve() for its solutions"
    catalogue.find_method(method).require_implicit("the resolvents and their bounds", instead)
    return checks.dense_matrix("A", A), catalogue.scheme(method, alpha), checks.positive("h", h)


def _not_negative(name: str, value: Any) -> float:
    allowed = "a finite number, 0 or more"
    number = checks.real(name, value, allowed)
    if number < 0:
        raise checks.refusal(name, allowed, value)
    return number
