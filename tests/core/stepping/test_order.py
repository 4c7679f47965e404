"""One test of the order of convergence, over every method."""

import numpy as np
import pytest
from scipy import special

import fracdash as fd

CASES = [
    *((method, alpha) for method in fd.METHODS for alpha in (0.4, 1)),
    *((method, alpha) for method in fd.EXPLICIT_METHODS for alpha in (0.4, 0.8, 1, 1.5)),
]


@pytest.mark.parametrize(("method", "alpha"), CASES)
def test_the_observed_order_is_the_declared_one(method, alpha):
    """The solution is 1 + t^9, which starts so flatly that no starting weights are needed."""
    factor = special.poch(10 - alpha, alpha)

    def f(t, y):
        return factor * t ** (9 - alpha) + (1 + t**9) ** 2 - y**2

    order = fd.scheme(method, alpha).order
    steps = 80 if order > 3 else 1280 if method == "pece" else 320
    runs = (
        fd.solve(None, 1, alpha, 1 / n, 1, method, f, vectorized=True) for n in (steps, 2 * steps)
    )
    coarse, fine = (abs(sol.y[0, -1] - 2) for sol in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)
