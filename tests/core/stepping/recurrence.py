"""Plain O(N²) references for the solver's tests."""

import numpy as np
import pytest
from scipy import special

import fracdash as fd

needs_long_double = pytest.mark.skipif(
    np.finfo(np.longdouble).eps > 1e-18, reason="no extended precision on this platform"
)


def scalar_recurrence(lam, alpha, h, steps, method):
    """y_n / y_0, one step at a time in extended precision."""
    scheme = fd.scheme(method, alpha)
    extended = np.result_type(lam, np.longdouble)  # complex only where lam is
    weights, source = scheme.memory(steps + 12).astype(extended), scheme.source(steps)
    weights[: len(scheme.stencil)] -= lam * np.longdouble(h) ** alpha * scheme.stencil
    y = np.ones(steps + 1, extended)
    for n in range(1, steps + 1):
        y[n] = (source[n] - weights[1:n].dot(y[n - 1 : 0 : -1])) / weights[0]
    return y


def relative_error(y, exact):
    """The worst error. At a zero crossing it is taken against a part of the value before."""
    size = np.maximum(np.abs(exact[..., 1:]), 1e-3 * np.abs(exact[..., :-1]))
    return float((np.abs(y - exact)[..., 1:] / np.maximum(size, 1e-290)).max())


def integral_defect(sol, g, alphas, h, method):
    """How far the steps are from  y_n = y_0 + h^alpha sum omega_{n-j} g_j,  for each component."""
    slopes = np.array([g(t, y) for t, y in zip(sol.t[1:], sol.y.T[1:], strict=True)]).T
    worst = 0
    for y, slope, alpha in zip(sol.y, slopes, np.broadcast_to(alphas, len(sol.y)), strict=True):
        omega = fd.scheme(method, alpha).omega(len(slope))
        integral = h**alpha * np.convolve(omega, slope)[: len(slope)]
        worst = max(worst, np.abs(y[1:] - y[0] - integral).max() / np.abs(y).max())
    return worst


def _lagged(weights, values):
    """The sum of weights[k] values[-1 - k], for each component."""
    return np.einsum("kd,kd->d", weights[: len(values)], values[::-1], order="F")


def explicit_sums(g, y0, dy0, alpha, h, steps, method):
    """The explicit schemes as their sources write them, with weights in extended precision."""
    y = np.zeros((steps + 1, len(y0)), np.result_type(np.asarray(y0), float))
    orders, k = np.broadcast_to(alpha, len(y0)), np.arange(steps + 2, dtype=np.longdouble)[:, None]
    p, a0 = np.longdouble(1) + orders, special.rgamma(orders + 2)
    b = (np.diff(k**orders, axis=0) * special.rgamma(orders + 1)).astype(float)
    a = (np.diff(k**p, 2, axis=0) * a0).astype(float)  # a[k - 1] is a_k
    s = ((k[:-1] ** p - k[1:] ** orders * (k[1:] - p)) * a0).astype(float)  # s[n - 1] is s_n
    lags = np.arange(steps + 1)[:, None]
    mu = (-1.0) ** lags * special.binom(orders, lags)
    taylor = y0 + h * lags * (orders > 1) * dy0
    y[0], slopes, scale = y0, np.zeros_like(y), h**orders
    for n in range(1, steps + 1):
        slopes[n - 1] = g((n - 1) * h, y[n - 1])
        if method == "explicit-gl":
            y[n] = taylor[n] + scale * slopes[n - 1] - _lagged(mu[1:], y[:n] - taylor[:n])
            continue
        y[n] = taylor[n] + scale * _lagged(b, slopes[:n])
        if method == "pece":
            history = s[n - 1] * slopes[0] + _lagged(a, slopes[1:n])
            y[n] = taylor[n] + scale * (history + a0 * g(n * h, y[n]))
    return y.T
