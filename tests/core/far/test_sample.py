"""`sample` on linear problems, against the steps, the integral in reference.py and closed forms."""

import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import fracdash as fd
from fracdash.core.far import poles
from tests.core.far import reference as far_reference

OWN = (
    fd.multistep([-1, 1], [0.49, 0.51], "branch point near the circle"),
    fd.multistep([0, -1, 1], [0.3, 0.4, 0.3], "two branch points on the circle"),
    fd.multistep([0.9, -1.9, 1], [0, 0, 0.1], "branch point on the main cut"),
)
EVERY_METHOD = pytest.mark.parametrize(
    "method", [*fd.METHODS, *OWN], ids=lambda method: getattr(method, "name", method)
)


def ray(alpha, beyond=0.0):
    return np.exp(1j * (alpha * np.pi / 2 + beyond))


def advection_diffusion(size=64, speed=0.1, diffusion=5):
    """Example 5.2's matrix, its grid, and its eigenvalues in the order of the FFT."""
    shift, x = np.roll(np.eye(size), 1, axis=1), np.arange(size) / size
    A = diffusion * size**2 * (shift + shift.T - 2 * np.eye(size))
    A = A - speed * size / 2 * (shift - shift.T)
    damping = 4 * diffusion * size**2 * np.sin(np.pi * x) ** 2
    return A, x, -damping - 1j * speed * size * np.sin(2 * np.pi * x)


@EVERY_METHOD
def test_agrees_with_stepping_on_a_random_sweep(method):
    rng = np.random.default_rng(4)
    n = np.array([0, 1, 511, 512, 513, 700, 1023, 1024, 1501, 4095, 4096, 4200])
    compared = 0
    for alpha in 0.02, *rng.uniform(0.05, 0.75, 3), 1:
        close_to_circle = rng.choice([-1, 1], 2) * 10 ** rng.uniform(-4, -1, 2)
        poles_at = close_to_circle + 1j * rng.uniform(-np.pi, np.pi, 2)
        anywhere = 10 ** rng.uniform(-6, 6, 2) * np.exp(2j * np.pi * rng.random(2))
        on_purpose = np.exp(fd.scheme(method, alpha).log_symbol(poles_at))
        for zeta in *on_purpose, *anywhere, -(10 ** rng.uniform(-2, 2)):
            stepped = fd.solve(zeta, 1, alpha, 1, n[-1], method).y[0]
            steps = n[n < len(stepped)]
            sampled = fd.sample(zeta, steps, alpha, 1, method)
            np.testing.assert_allclose(sampled, stepped[steps], rtol=1e-8, atol=1e-290)
            compared += np.count_nonzero(steps >= 512)
    assert compared > 100


@pytest.mark.parametrize(
    ("method", "alpha", "zeta", "n"),
    [
        *((method, 0.6, -0.01 + 0.02j, 10**12) for method in far_reference.METHODS),
        ("bdf2", 0.02, -2, 10**12),
        ("l1", 0.02, 0.6 * ray(0.02, 0.01), 10**11),
        ("bdf1", 0.999, -1, 10**12 - 1),
        ("bdf2", 0.5, -1e12, 10**9),
        ("bdf3", 0.5, 1e-5, 10**12),  # has grown by e^100
        ("adams2", 0.7, 1e-5 * ray(0.7), 10**12),
        ("bdf2", 0.5, 1e-5 * np.exp(0.375j * np.pi), 3 * 10**10),  # the pole is on the contour
        ("alpha-difference", 0.3, -1e-9, 10**12),
        ("trapezoid", 0.5, -2e6, 10**12 - 1),
        ("trapezoid", 0.5, 1e6 * ray(0.5, 0.1), 10**12),  # the pole is 1e-11 from z = -1
    ],
)
def test_agrees_with_a_keyhole_integral_far_out(method, alpha, zeta, n):
    expected = far_reference.far_value(method, alpha, zeta, n)
    assert abs(fd.sample(zeta, n, alpha, 1, method) / expected - 1) < 1e-9


@pytest.mark.parametrize("lam", [-1e-10, 3e-11, 1e-6j, -1e-3])
def test_order_one_is_backward_euler(lam):
    n = [0, 3, 5000, 10**5, 10**12]
    with mp.workdps(40):
        expected = [complex((1 - mp.mpc(lam)) ** -k) for k in n]
    np.testing.assert_allclose(fd.sample(lam, n, 1, 1, "bdf1"), expected, rtol=1e-8)


@pytest.mark.parametrize("alpha", [0.02, 0.5, 1])
def test_lam_zero(alpha):
    n = [1, 600, 10**12]
    np.testing.assert_allclose(fd.sample(0, n, alpha, method="adams4"), 1, rtol=1e-12)
    with mp.workdps(40):
        omega = [float(mp.binomial(mp.mpf(alpha) + k - 1, k)) for k in n]
    np.testing.assert_allclose(fd.sample(0, n, alpha, method="alpha-difference"), omega, rtol=1e-10)


def test_extreme_sizes_of_lam():
    assert fd.sample(-1e-300, 1e12, 0.02) == pytest.approx(1, rel=1e-12)
    assert fd.sample(1e-300, 1e12, 1) == pytest.approx(1, rel=1e-12)
    assert fd.sample(-1e200, 1e12, h=1) * 1e206 == pytest.approx(1 / math.sqrt(math.pi), rel=1e-10)


def test_shapes_order_and_types():
    n = np.array([[1e12, 0], [7, 900]])
    values = fd.sample(-1, n)
    assert values.dtype == float
    np.testing.assert_allclose(values, [[fd.sample(-1, k) for k in row] for row in n], rtol=1e-13)
    assert isinstance(fd.sample(-1, 5), float)
    assert fd.sample(1j, []).shape == (0,)
    np.testing.assert_allclose(fd.sample(-1, n, y0=2j), 2j * values)
    assert not fd.sample(5, n, y0=0).any()
    many = np.arange(3000)
    np.testing.assert_allclose(fd.sample(1j, many), fd.solve(1j, 1, t_end=299.9).y[0], rtol=1e-9)


@given(
    st.sampled_from(fd.METHODS),
    st.floats(0.02, 1),
    st.floats(-30, 30),
    st.floats(-np.pi, np.pi),
)
def test_a_value_is_finite_or_warned_about(method, alpha, size, angle):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = fd.sample(np.exp(size + 1j * angle), [10, 1e4, 1e12], alpha, method=method)
    assert all(each.category is fd.AccuracyWarning for each in caught)
    assert not any("not all found" in str(each.message) for each in caught)
    assert np.isfinite(values).all() or caught


@pytest.mark.parametrize("lam", [1, 2.5])
def test_overflow_gives_inf(lam):
    with pytest.warns(fd.AccuracyWarning, match="2 steps from n = 100000 to 1000000000000 is inf"):
        values = fd.sample(lam, [3, 1e5, 1e12], method="bdf1")
    assert np.isfinite(values[0])
    assert (values[1:] == np.inf).all()


def test_overflow_from_a_pole_deep_in_the_disc():
    with pytest.warns(fd.AccuracyWarning, match="overflows"):
        assert fd.sample(0.99, 1e6, h=1, method="bdf1") == np.inf


def test_an_undamped_oscillation_warns_with_a_true_bound():
    zeta, n = 0.3 * ray(0.5), 10**12
    with pytest.warns(fd.AccuracyWarning, match=f"n = {n} is ill-conditioned") as caught:
        value = fd.sample(zeta, [1000, n], 0.5, 1, "trapezoid")[1]
    bound = float(str(caught[0].message).split()[-1])
    assert abs(value / far_reference.far_value("trapezoid", 0.5, zeta, n) - 1) < bound < 0.01


def test_a_tail_lost_in_rounding_is_nan():
    with pytest.warns(fd.AccuracyWarning, match="cancellation.*NaN"):
        assert np.isnan(fd.sample(-1, 1e9, alpha=1 - 2e-16))


def test_stepped_values_keep_their_digits():
    """With branch points on the circle and alpha near 1, the weights hardly fade."""
    alpha, n = 0.9999, 500
    with mp.workdps(40):
        # mu is the power series of ((1 - z) / (0.3 + 0.4 z + 0.3 z^2))^alpha, by Miller's rule.
        a, sigma = mp.mpf(alpha), [mp.mpf(c) for c in (0.3, 0.4, 0.3)]
        below, above = [sigma[0] ** -a], [mp.mpf(1)]
        for k in range(1, n + 1):
            terms = (((1 - a) * j - k) * sigma[j] * below[k - j] for j in (1, 2) if j <= k)
            below.append(mp.fsum(terms) / (k * sigma[0]))
            above.append(above[-1] * (k - 1 - a) / k)
        mu = [mp.fdot(above[: k + 1], below[k::-1]) for k in range(n + 1)]
        rise = [0]  # y - 1, for zeta = -1
        for k in range(1, n + 1):
            rise.append(-(1 + mp.fdot(mu[1 : k + 1], rise[::-1])) / (mu[0] + 1))
        expected = float(1 + rise[n])
    assert abs(fd.sample(-1, n, alpha, 1, OWN[1]) / expected - 1) < 1e-11


def test_a_stepped_value_is_not_blamed_for_cancellation_in_the_expansion():
    with warnings.catch_warnings(action="error"):
        value = fd.sample(-1, 511, 1 - 1e-8, 1, "trapezoid")
    assert value == fd.solve(-1, 1, 1 - 1e-8, 1, 511, "trapezoid").y[0, -1]


def test_a_missed_pole_is_noticed(monkeypatch):
    monkeypatch.setattr(poles, "_GRID", poles._GRID[:2, :3])
    zeta = np.exp(fd.scheme("bdf2", 0.5).log_symbol(0.001 + 2j))
    with pytest.warns(fd.AccuracyWarning, match="not all found"):
        assert np.isnan(fd.sample(zeta, 1e4, h=1))


@pytest.mark.parametrize("method", ["bdf2", "alpha-difference", "trapezoid"])
def test_a_system_agrees_with_stepping(method):
    A, y0 = [[-1, 8, 0], [-8, -1, 3], [0, 0, -0.1]], [1, 2, 3]
    n = [2000, 0, 40, 600]
    values = fd.sample(sparse.csr_array(A), n, 0.7, method=method, y0=y0)
    assert values.dtype == float
    np.testing.assert_allclose(values, fd.solve(A, y0, 0.7, 0.1, 200, method).y[:, n], rtol=1e-8)


@pytest.mark.parametrize(("size", "speed"), [(64, 0.1), (64, 0), (200, 0.1)])
@pytest.mark.parametrize("mean", [0, 0.5])
@pytest.mark.parametrize("alpha", [0.3, 0.9])
def test_the_periodic_example_at_the_horizon(size, speed, mean, alpha):
    A, x, eigenvalues = advection_diffusion(size, speed)
    y = fd.sample(A, 1e12, alpha, 0.01, y0=mean + 10 * np.sin(4 * np.pi * x))[:, 0]
    z = eigenvalues[2] * 1e10**alpha
    tail = -sum(z**-k / math.gamma(1 - alpha * k) for k in (1, 2, 3))
    expected = mean + 10 * (tail * np.exp(4j * np.pi * x)).imag
    assert np.linalg.norm(y - expected) < 1e-9 * np.linalg.norm(expected)


def test_a_small_eigenvalue_or_amplitude_that_is_no_rounding_is_kept():
    y = fd.sample(np.diag([-1e-10, -1e8]), 1e12, 0.9, y0=[1e-20, 1])[:, 0]
    expected = [1e-20 * fd.sample(-1e-10, 1e12, 0.9), fd.sample(-1e8, 1e12, 0.9)]
    np.testing.assert_allclose(y, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(({"n": n}, "n must") for n in (-1, 1.5, 1e12 + 1, np.nan, 1j, "3")),
        *(({"lam": lam}, "lam must") for lam in (np.inf, "x", None, [1, 2], [[1, 2]])),
        ({"lam": 1e308, "h": 100}, r"lam \* h"),
        ({"h": 0}, "h must"),
        ({"alpha": 1.5}, "alpha must"),
        ({"method": "rk4"}, "method must"),
        ({"y0": [1, 2]}, "y0 must"),
        ({"lam": np.eye(2)}, "y0 must be given"),
        ({"lam": np.eye(2), "y0": [1, 2, 3]}, "y0 must have shape"),
        ({"lam": [[-1, 1], [0, -1]], "y0": [1, 1]}, "well-conditioned eigenvectors"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        fd.sample(**{"lam": -1, "n": 10, **arguments})
