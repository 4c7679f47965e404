import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracdash as fd

EVERY_METHOD = pytest.mark.parametrize("method", fd.METHODS)
ALPHAS = st.floats(0.02, 1)


def f_mu(method, alpha):
    """The paper's generating functions, written out for mpmath."""
    a = mp.mpf(alpha)
    if method == "l1":
        return lambda z: (1 - z) ** 2 / z * mp.polylog(a - 1, z) / mp.gamma(2 - a)
    if method == "trapezoid":
        return lambda z: (2 * (1 - z) / (1 + z)) ** a
    if method.startswith("adams"):
        gamma = [1, -a / 2, a * (3 * a - 5) / 24, -a * (a - 2) * (a - 3) / 48][: int(method[-1])]
        return lambda z: (1 - z) ** a / sum(g * (1 - z) ** j for j, g in enumerate(gamma))
    k = int(method[-1]) if method.startswith("bdf") else 1
    return lambda z: sum((1 - z) ** j / j for j in range(1, k + 1)) ** a


@np.errstate(over="ignore", invalid="ignore")
def growth(s, zeta, n=1500):
    """For each zeta, |y_n| late over |y_n| midway, by a plain loop over the integral form."""
    omega, y = s.omega(n).astype(complex), np.ones((n + 1, len(zeta)), complex)
    diagonal = 1 - zeta * omega[0]
    for k in range(1, n + 1):
        y[k] = (1 + zeta * omega[k - 1 : 0 : -1].dot(y[1:k])) / diagonal
    size = np.abs(y)
    bounded = (size <= 1e50).all(axis=0)
    return np.where(bounded, size[-200:].max(axis=0) / size[500:700].max(axis=0), np.inf)


@pytest.mark.parametrize(
    "method", [*(f"bdf{k}" for k in (1, 2, 6)), "adams3", "adams4", "trapezoid"]
)
@pytest.mark.parametrize("alpha", [0.02, 0.7, 1.0])
def test_weights_are_the_taylor_coefficients(method, alpha):
    s, symbol = fd.scheme(method, alpha), f_mu(method, alpha)
    with mp.workdps(30):
        mu = np.array(mp.taylor(symbol, 0, 12), float)
        omega = np.array(mp.taylor(lambda z: 1 / symbol(z), 0, 12), float)
    np.testing.assert_allclose(s.mu(12), mu, rtol=1e-11, atol=1e-16)
    np.testing.assert_allclose(s.omega(12), omega, rtol=1e-11, atol=1e-16)


@pytest.mark.parametrize("alpha", [0.02, 0.5, 0.999999])
def test_far_weights_keep_their_digits(alpha):
    l1, bdf1 = fd.scheme("l1", alpha).mu(10**6), fd.scheme("bdf1", alpha).mu(10**6)
    with mp.workdps(50):
        p = 1 - mp.mpf(alpha)
        for j in (1, 2, 63, 64, 1000, 10**6):
            second_difference = ((j + 1) ** p - 2 * j**p + (j - 1) ** p) / mp.gamma(1 + p)
            assert l1[j] / float(second_difference) == pytest.approx(1, abs=1e-13)
            binomial = (-1) ** j * mp.binomial(alpha, j)
            assert bdf1[j] / float(binomial) == pytest.approx(1, abs=1e-11)


@given(st.sampled_from(fd.METHODS), ALPHAS, st.integers(0, 1500))
def test_omega_inverts_mu(method, alpha, n):
    s = fd.scheme(method, alpha)
    n = n if s.angle else min(n, 20)  # mu grows
    mu = s.mu(n)
    identity = np.convolve(mu, s.omega(n))[: n + 1]
    np.testing.assert_allclose(identity, np.arange(n + 1) == 0, atol=1e-13 * np.abs(mu).sum())


@EVERY_METHOD
@pytest.mark.parametrize("alpha", [0.02, 0.6, 1.0])
def test_boundary_is_the_generating_function_on_the_circle(method, alpha):
    theta = [1e-3, 0.5, 2.0, 3.1, 4.0, -1.0]
    expected = [complex(f_mu(method, alpha)(mp.expj(angle))) for angle in theta]
    s = fd.scheme(method, alpha)
    np.testing.assert_allclose(s.boundary(theta), expected, rtol=1e-12)
    curve = s.boundary()
    assert curve[0] == curve[-1] == 0
    assert np.isfinite(curve).all()


@pytest.mark.parametrize(
    "method", [m for m in fd.METHODS + fd.EXPLICIT_METHODS if fd.scheme(m).caputo]
)
def test_declared_order_is_the_measured_one(method):
    s = fd.scheme(method, 0.6)
    theta = np.array([0.04, 0.02])
    error = np.abs(s.boundary(theta) / (-1j * theta) ** 0.6 - 1)
    assert np.log2(error[0] / error[1]) == pytest.approx(s.order, abs=0.06)


@pytest.mark.parametrize(
    ("k", "widest"), [(1, 90), (2, 90), (3, 93.97), (4, 106.65), (5, 128.16), (6, 162.16)]
)
def test_bdf_angles(k, widest):
    assert math.degrees(fd.scheme(f"bdf{k}", 0.5).angle) == pytest.approx(
        180 - widest / 2, abs=3e-3
    )


@pytest.mark.parametrize("method", ["adams2", "l1", "alpha-difference", "trapezoid"])
@given(ALPHAS)
def test_a_stable_methods(method, alpha):
    assert fd.scheme(method, alpha).angle == pytest.approx(np.pi * (1 - alpha / 2), abs=1e-9)


def test_a_bounded_stable_set_has_no_wedge():
    s = fd.scheme("adams3", 0.7)
    assert s.angle == 0
    assert s.is_stable([-0.1, -1e3]).tolist() == [True, False]


@given(st.integers(1, 6), ALPHAS, st.floats(-3, 1.5), st.floats(-1, 1))
def test_bdf_stability_agrees_with_polynomial_roots(k, alpha, size, turn):
    delta = sum(np.polynomial.Polynomial([1, -1]) ** j / j for j in range(1, k + 1))
    classical = 10**size * np.exp(0.999j * np.pi * turn)
    nearest = np.abs((delta - classical).roots()).min()
    if abs(nearest - 1) > 1e-9:
        assert fd.scheme(f"bdf{k}", alpha).is_stable(classical**alpha) == (nearest > 1)


@EVERY_METHOD
@pytest.mark.parametrize("alpha", [0.3, 0.8])
def test_stability_agrees_with_running_the_scheme(method, alpha):
    s, rng = fd.scheme(method, alpha), np.random.default_rng(1)
    zeta = 10 ** rng.uniform(-0.3, 1, 8) * np.exp(1j * np.pi * rng.uniform(0, 1, 8) ** 2)
    assert s.is_stable(zeta).tolist() == (growth(s, zeta) < 1).tolist()


@pytest.mark.parametrize("method", ["bdf1", "bdf2", "bdf6", "adams2", "l1", "trapezoid"])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 1.0])
def test_stability_changes_exactly_at_the_boundary(method, alpha):
    s, theta = fd.scheme(method, alpha), np.array([0.01, 0.7, 1.9, 3.0, 5.0])
    on = s.boundary(theta)
    tangent = s.boundary(theta + 1e-6) - on
    inward = 1e-10j * np.abs(on) * tangent / np.abs(tangent)
    assert s.is_stable(on - inward).all()
    assert not s.is_stable(on + inward).any()
    assert not s.is_stable(on).any()


def test_a_boundary_that_passes_through_infinity_many_times():
    rho, sigma = [0] * 11 + [-1, 1], np.ones(13) / 13
    s = fd.scheme(fd.multistep(rho, sigma), 1)
    zeta = np.outer([0.01, 0.3, 5], np.exp(1j * np.arange(0.2, 6, 0.5))).ravel()
    roots = [np.roots((rho - each * sigma)[::-1]) for each in zeta]
    assert np.isfinite(s.boundary()).all()
    assert s.is_stable(zeta).tolist() == [abs(each).max() < 1 for each in roots]


def test_the_trapezoid_is_unstable_in_the_whole_sector():
    s = fd.scheme("trapezoid", 0.02)
    assert s.is_stable([1e9, 1e9 * np.exp(0.04j), 0]).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("F-BDF2", "bdf2"),
        ("L1", "l1"),
        ("F-Adams2", "adams2"),
        ("α-Difference", "alpha-difference"),
    ],
)
def test_the_papers_spellings(spelling, name):
    assert fd.scheme(spelling).name == name


@pytest.mark.parametrize(
    ("name", "rho", "sigma"),
    [("bdf3", [-2, 9, -18, 11], [0, 0, 0, 6]), ("trapezoid", [0, -1, 1], [0, 0.5, 0.5])],
)
def test_multistep_rebuilds_the_built_in_methods(name, rho, sigma):
    own, known = fd.scheme(fd.multistep(rho, sigma), 0.4), fd.scheme(name, 0.4)
    np.testing.assert_allclose(own.mu(900), known.mu(900), rtol=1e-11)
    assert (own.order, own.angle) == pytest.approx((known.order, known.angle))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fd.scheme("bdf7"), "method must be one of bdf1"),
        (lambda: fd.scheme("l1", 0), "alpha must be"),
        (lambda: fd.scheme("l1", np.nan), "alpha must be"),
        (lambda: fd.scheme(fd.scheme("l1", 0.3), 0.5), "alpha must be 0.3"),
        (lambda: fd.scheme().mu(-1), "n must be"),
        (lambda: fd.scheme().omega(10**13), "n = .* limit"),
        (lambda: fd.scheme().is_stable(np.nan), "zeta must be"),
        (lambda: fd.multistep([-1, 1], [1, 0]), "sigma .* implicit"),
        (lambda: fd.multistep([-1, 1], [1, 1]), "consistent"),
        (lambda: fd.multistep([-1, 1], [0.9, 0.1]), "sigma .* outside the unit circle"),
        (lambda: fd.multistep([0, -1, 1], [0.25, 0.5, 0.25]), "sigma .* repeated"),
        (lambda: fd.multistep([-1, 0, 1], [0, 0, 2]), "rho must be zero only"),
        (lambda: fd.multistep([-1, 1], [0, 0, 1]), "sigma must be as long"),
        (lambda: fd.multistep([-1, 1], [0, 1], name="L1"), "name must be"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_overflowing_weights_are_reported():
    with pytest.warns(fd.AccuracyWarning, match="overflows"):
        fd.scheme("adams4", 1).mu(5000)
