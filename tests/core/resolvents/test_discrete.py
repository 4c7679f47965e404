"""The references are closed forms, an integral in mpmath, the solver's steps and plain sums."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from fracdash.core.checks import AccuracyWarning
from fracdash.core.resolvents.discrete import lipschitz_bound, perturbation_condition, resolvents
from fracdash.core.resolvents.impulse import impulse_responses
from fracdash.core.resolvents.poisson import poisson_transform
from fracdash.core.schemes.catalogue import METHODS, multistep, scheme
from fracdash.core.stepping.solve import solve

pytestmark = pytest.mark.filterwarnings("error")
A = np.array([[-1.0, 3.0], [-0.5, -2.0]])


def norms(matrix, n, alpha, h, method):
    """Of the D that `resolvents` returns. Its d would cost as much again."""
    matrix = np.atleast_2d(matrix) * 1.0
    D = impulse_responses(matrix, np.eye(len(matrix)), n, scheme(method, alpha), h)
    return abs(D.ravel()) if D.shape[1] == 1 else np.linalg.norm(D, 2, axis=(1, 2))


@pytest.mark.parametrize("alpha", [0.6, 1])
@pytest.mark.parametrize("method", METHODS)
def test_variation_of_constants(method, alpha):
    def f(t, y):
        return 0.3 * np.sin(y[::-1]) + np.cos(t)

    sol = solve(A, [1, -2], alpha, 0.1, 15, method, f=f, vectorized=True)
    d, D = resolvents(A, 150, alpha, 0.1, method)
    forcing = f(sol.t, sol.y)
    for n in (0, 1, 2, 5, 129, 150):
        forced = np.einsum("kij,jk->i", D[:n][::-1], forcing[:, 1 : n + 1])
        assert_allclose(d[n] @ [1, -2] + forced, sol.y[:, n], atol=1e-10)


@pytest.mark.parametrize("method", ["bdf2", "l1", "adams3"])
def test_rates(method):
    alpha, h, n = 0.8, 1.0, 20_000
    d, D = resolvents(A, n, alpha, h, method)
    inverse, scale = np.linalg.inv(A), (n * h) ** -alpha / math.gamma(1 - alpha)
    assert_allclose(d[n], -inverse * scale, rtol=5e-3)
    assert_allclose(D[n], alpha * inverse @ inverse * scale / n, rtol=5e-3)


@pytest.mark.parametrize(("lam", "alpha"), [(-1e6, 0.9), (-2, 0.05), (1 + 2j, 0.5)])
def test_the_tail_is_accurate_entry_by_entry(lam, alpha):
    """Against F-BDF1's D_n as an integral along the branch cut."""
    n = 50_000
    with mp.workdps(25):

        def jump(x):
            power = mp.expm1(x / n) ** alpha
            below, above = (1 / (power * mp.expjpi(sign * alpha) - lam) for sign in (-1, 1))
            return mp.exp(-x) * (below - above) / (2j * mp.pi)

        expected = complex(mp.quad(jump, [0, 1, 10, 80]) / n)
    assert_allclose(resolvents(lam, n, alpha, 1, "bdf1")[1][n], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("method", "alpha"), [("trapezoid", 0.3), ("trapezoid", 0.9), ("adams2", 0.99)]
)
def test_a_very_stiff_tail_is_a_multiple_of_mu(method, alpha):
    D = resolvents(-1e15, 300, alpha, 1, method)[1].ravel()
    assert_allclose(D[1:], -scheme(method, alpha).mu(300)[1:] / 1e30, rtol=1e-9)


def test_bdf1_is_the_poisson_transform():
    d, D = resolvents(A, 41, 0.7, 0.2, "bdf1")
    assert_allclose(poisson_transform(A, range(41), 0.7, 0.2), d[1:], rtol=1e-8)
    assert_allclose(0.2 * poisson_transform(A, range(42), 0.7, 0.2, beta=0.7), D, rtol=1e-8)


def test_shapes_and_types():
    d, D = resolvents(-1, 0, method="adams4")
    assert d.shape == D.shape == (1, 1, 1) and d.dtype == D.dtype == float and d[0] == 1
    assert_allclose(resolvents(sparse.csr_array(A + 1j), 3), resolvents(A + 1j, 3))


def test_overflow_is_inf_and_warns():
    with pytest.warns(AccuracyWarning, match="overflow from n = 102"):
        d, D = resolvents(0.5, 1100, 1, 1, "bdf1")
    assert_allclose([d[1000], D[999]], 2.0**1000)
    assert np.isinf(d[-1]) and np.isinf(D[-1])


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.5, 0.99, 1])
@pytest.mark.parametrize("lam", [-1e-9, -1, -1e9])
def test_bound_is_the_modulus_where_the_terms_are_positive(lam, alpha):
    assert_allclose(lipschitz_bound(lam, alpha, 0.1, "bdf1"), -lam, rtol=2e-5)


@pytest.mark.parametrize(
    ("matrix", "alpha", "method"),
    [
        (1 + 1.01j, 0.5, "bdf2"),
        (-0.001 + 1j, 1, "trapezoid"),
        (30, 0.6, "bdf2"),  # the scheme damps what grows in the equation
        (-30, 0.7, "trapezoid"),
        (-30, 0.7, multistep([0, -1, 1], [0.5, 0, 0.5])),
        ([[1, 8], [-0.13, 1]], 0.5, "l1"),
        ([[-0.002, 4], [-0.25, -0.002]], 1, "bdf2"),
        ([[-1, 50], [0, -1]], 0.8, "adams2"),
        ([[-1, 4, 0], [0, -1, 4], [0, 0, -1]], 0.9, "bdf3"),
    ],
)
def test_bound_against_a_long_plain_sum(matrix, alpha, method):
    terms = norms(matrix, 2**16 - 1, alpha, 0.5, method)
    # Sums over octaves go as powers of 2^-alpha: extrapolate the first two away.
    sums = np.cumsum(terms)[[2**14 - 1, 2**15 - 1, 2**16 - 1]]
    for ratio in (2**-alpha, 4**-alpha) if alpha < 1 else ():
        sums = (sums[1:] - ratio * sums[:-1]) / (1 - ratio)
    assert_allclose(lipschitz_bound(matrix, alpha, 0.5, method), 1 / sums[-1], rtol=3e-5)


@pytest.mark.parametrize("lam", [-1e-7 + 1e-3j, -1e-16 + 1e-15j, 1e-3j])
def test_bound_over_a_very_long_transient(lam):
    """Backward Euler's terms are geometric."""
    expected = math.expm1(math.log1p(abs(lam) ** 2 - 2 * lam.real) / 2)
    assert_allclose(lipschitz_bound(lam, 1, 1, "bdf1"), expected, rtol=2e-5)


@pytest.mark.parametrize("alpha", [0.05, 0.5])
def test_the_trapezoid_halves_the_bound_of_a_stiff_problem(alpha):
    """Its alternating tail sums to 1/|lambda| too, and D_0 is another 1/|lambda|."""
    assert_allclose(lipschitz_bound(-1e12, alpha, 1, "trapezoid"), 0.5e12, rtol=2e-5)


@pytest.mark.parametrize("matrix", [[[-1, 9], [0, -1]], [[1, 4], [-0.4, 1]]])
def test_bound_hardly_depends_on_a_small_step(matrix):
    """The smaller step is summed by Mittag-Leffler functions alone, the larger without them."""
    bounds = [lipschitz_bound(matrix, 0.5, h, "bdf1") for h in (1e-7, 1e-30)]
    assert_allclose(*bounds, rtol=3e-5)


@given(st.floats(0.05, 1), st.floats(-6, 6), st.floats(0.05, 1), st.sampled_from(["bdf2", "l1"]))
def test_bound_is_at_most_the_distance_to_instability(alpha, decades, share, method):
    lam = 10**decades * np.exp(1j * np.pi * (alpha / 2 + share * (1 - alpha / 2)))
    bound = lipschitz_bound(lam, alpha, 1, method)
    assert 0 < bound <= abs(lam) * (1 + 1e-4)
    shifted = lam + 0.999 * bound * np.exp(1j * np.linspace(0, 2 * np.pi, 64))
    assert scheme(method, alpha).is_stable(shifted).all()


@pytest.mark.parametrize("matrix", [0, 1, 1 + 0.9j, [[-1, 1], [1, -1]], [[-1, 1], [0, 0]]])
def test_bound_is_zero_where_the_sum_diverges(matrix):
    assert lipschitz_bound(matrix) == 0
    condition = perturbation_condition(matrix, 0)
    assert not condition.holds and condition.rho == math.inf


def test_bound_where_a_small_order_damps_a_growing_solution():
    """After the pole's part has died, all D_k share a sign, and all add up to -1 / zeta."""
    alpha = 0.005
    zeta = 3**alpha
    D = resolvents(zeta, 100, alpha, 1, "bdf1")[1].ravel()
    total = abs(D).sum() + abs(-1 / zeta - D.sum())
    assert_allclose(lipschitz_bound(zeta, alpha, 1, "bdf1"), 1 / total, rtol=2e-5)


def test_bound_warns_where_it_cannot_be_summed():
    with pytest.warns(AccuracyWarning, match="relative error"):
        lipschitz_bound(-1e-15 + 1e-8j, 1, 1, "bdf1")


def test_condition_for_a_constant():
    bound = lipschitz_bound(A)
    assert perturbation_condition(A, np.nextafter(bound, 0)).holds
    assert not perturbation_condition(A, bound).holds
    first = 1 / (0.1**-0.5 + 2)
    for L in (1.5, lambda t: 1.5):
        condition = perturbation_condition(-2, L, method="bdf1")
        assert_allclose(condition.margin, 1 - 1.5 * first)
        assert_allclose(condition.rho, 1.5 * (0.5 - first) / (1 - 1.5 * first), rtol=1e-4)


def test_condition_forgets_an_early_burst_but_not_its_height():
    assert perturbation_condition(-2, lambda t: 4.0 * (t < 5)).rho == 0
    tall = perturbation_condition(-2, lambda t: 40.0 * (t < 5))
    assert not tall.holds and tall.margin < 0 and tall.rho == math.inf


def test_condition_for_a_periodic_function_is_the_upper_limit():
    """With F-BDF1 and a negative lambda the terms are positive, so the sum is F_D itself."""
    z = np.exp(-0.1j * np.array([0, 0.3]))
    transfer = 1 / (((1 - z) / 0.1) ** 0.5 + 2) - 1 / (0.1**-0.5 + 2)
    condition = perturbation_condition(-2, lambda t: 1 + math.sin(0.3 * t), method="bdf1")
    assert_allclose(condition.rho * condition.margin, abs(transfer).sum(), rtol=2e-3)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("n", lambda: resolvents(-1, -1)),
        ("n", lambda: resolvents(-1, 10**15)),
        ("h", lambda: resolvents(1, 3, 1, 1, "bdf1")),
        ("h", lambda: resolvents(-1, 5, h=1e308)),
        ("alpha", lambda: lipschitz_bound(-1, alpha=1e-300)),
        ("A", lambda: lipschitz_bound([1, 2])),
        ("A", lambda: lipschitz_bound(-1e-200)),
        ("alpha", lambda: lipschitz_bound(-1, alpha=2)),
        ("L", lambda: perturbation_condition(-1, -1)),
        ("L", lambda: perturbation_condition(-1, lambda t: math.nan)),
        ("t_end", lambda: perturbation_condition(-1, abs, t_end=0.2)),
    ],
)
def test_bad_arguments(name, call):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        call()
