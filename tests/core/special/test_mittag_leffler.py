"""The references are the series and Laplace inversion in mpmath, and closed forms from scipy."""

import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erfcx, rgamma, wofz

from fracdash.core.checks import AccuracyWarning
from fracdash.core.special.contour import parabola_rule
from fracdash.core.special.mittag_leffler import mittag_leffler
from tests.core.special.reference import series

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("arguments", "expected", "rtol"),
    [
        ((-30, 0.5), erfcx(30), 1e-13),  # the closed form at alpha = 1/2
        ((-1 + 1e-12, 0.125), series(-1 + 1e-12, 0.125).real, 1e-12),
        # The first two terms of the series in 1/z that are not 0; the next is 1e-16 of the sum.
        ((-1e8, 0.7, 0.7), -1e-16 / math.gamma(-0.7) + 1e-24 / math.gamma(-1.4), 1e-12),
    ],
)
def test_inputs_that_break_other_solvers(arguments, expected, rtol):
    assert_allclose(mittag_leffler(*arguments), expected, rtol=rtol)


@pytest.mark.parametrize(
    ("alpha", "beta", "gamma"),
    [
        (0.3, 1, 1),
        (0.7, 0.7, 1),
        (0.9, -2.5, 1),
        (0.6, 12, 1),
        (1, 0.5, 1),
        (1, 3, 1),
        (1 - 1e-9, 1, 1),
        (1 - 1e-12, 1 - 1e-12, 1),
        (1 + 1e-7, 0, 1),
        (1.5, 1, 1),
        (2, 2, 1),
        (0.5, 1, 2),
        (0.8, 0.9, 0.6),
        (1, 1, 3),
        (1.7, 2, 2.5),
        (0.6, 1, -1.5),
    ],
)
def test_against_the_series_on_and_between_the_rays(alpha, beta, gamma):
    angles = np.array([0, alpha * np.pi / 2, -alpha * np.pi, 0.8 * np.pi, np.pi])
    z = np.outer(np.array([1e-5, 0.9, 8, 41]) ** alpha, np.exp(1j * angles)).ravel()
    expected = [series(point, alpha, beta, gamma) for point in z]
    assert_allclose(mittag_leffler(z, alpha, beta, gamma), expected, rtol=1e-10)


@pytest.mark.parametrize("alpha", [0.001, 0.02, 0.5, 0.99])
@pytest.mark.parametrize("gamma", [1, 0.7])
def test_tail_against_laplace_inversion(alpha, gamma):
    for x in (1.01, 3, 1e3, 1e12):
        for beta in (1, alpha * gamma):
            # For the second beta the leading term in 1/x is 0, and its digits cancel.
            with mp.workdps(16 + round(math.log10(x))):
                a, b, g = mp.mpf(alpha), mp.mpf(beta), mp.mpf(gamma)
                expected = mp.invertlaplace(
                    lambda s, a=a, b=b, g=g, x=x: s ** (a * g - b) / (s**a + x) ** g,
                    1,
                    method="talbot",
                )
            assert_allclose(mittag_leffler(-x, alpha, beta, gamma), float(expected), rtol=1e-10)


def test_closed_forms():
    z = np.outer(np.geomspace(1e-12, 1e12, 97), np.exp(1j * np.linspace(0.8, np.pi, 9)))
    assert_allclose(mittag_leffler(z, 0.5), wofz(-1j * z), rtol=1e-11)
    x = np.linspace(-700, 700, 40)
    assert_allclose(mittag_leffler(x, 1), np.exp(x), rtol=1e-14)
    assert_allclose(mittag_leffler(x, 1, 2), np.expm1(x) / x, rtol=1e-11)
    assert_allclose(mittag_leffler(x, 1, 1, 2), (1 + x) * np.exp(x), rtol=1e-12)
    assert_allclose(mittag_leffler(-(x**2), 2), np.cos(x), atol=1e-11)
    assert_allclose(mittag_leffler(1e12j, 1), np.exp(1e12j), rtol=1e-14)


def test_prabhakar_reduction_formula_far_along_the_ray():
    alpha, z = 0.6, np.geomspace(1, 100, 9) * np.exp(0.3j * np.pi)
    expected = (
        mittag_leffler(z, alpha, 0.5) + (alpha - 0.5) * mittag_leffler(z, alpha, 1.5)
    ) / alpha
    assert_allclose(mittag_leffler(z, alpha, 1.5, 2), expected, rtol=1e-10)


@pytest.mark.filterwarnings("ignore::fracdash.core.checks.AccuracyWarning")
@given(st.floats(0.05, 2), st.floats(-3, 4), st.floats(0, 100), st.floats(-math.pi, math.pi))
def test_shift_of_beta(alpha, beta, radius, angle):
    z = radius**alpha * np.exp(1j * angle)
    left, shifted = mittag_leffler(z, alpha, beta), z * mittag_leffler(z, alpha, alpha + beta)
    assert abs(left - shifted - rgamma(beta)) <= 1e-10 * (abs(left) + abs(shifted) + 1e-3)


@pytest.mark.parametrize(
    ("alpha", "beta", "gamma"),
    [
        (2 + 1e-9, 1, 1),
        (2.5, 1, 1),
        (3, 0, 1),
        (4.7, -2.5, 1),
        (3.3, 2, 1.5),
        (20, 1, 1),
        (90, 3, -2),
    ],
)
def test_orders_above_two(alpha, beta, gamma):
    radii = np.array([0.1, 1, 9, 45, 150]) ** alpha
    z = np.outer(radii, [1, np.exp(1j), np.exp(-2.5j), -1]).ravel()
    expected = [series(point, alpha, beta, gamma) for point in z]
    assert_allclose(mittag_leffler(z, alpha, beta, gamma), expected, rtol=1e-10)


def test_closed_forms_above_two():
    assert mittag_leffler(-1, 2.5) == pytest.approx(series(-1, 2.5).real, rel=1e-12)
    x = np.linspace(0, 600, 50)
    assert_allclose(mittag_leffler(x**4, 4), (np.cos(x) + np.cosh(x)) / 2, rtol=1e-11)
    assert mittag_leffler([-1e308, 0, 1e308], 1e6).tolist() == [1, 1, 1]


@pytest.mark.parametrize("alpha", [2.5, 10, 70])
def test_overflow_above_two(alpha):
    with pytest.warns(AccuracyWarning, match="overflows at 3 of 3"):
        assert np.isinf(mittag_leffler([1e300, -1e300, 1e300j], alpha)).all()


def test_nan_and_infinity_stay_where_they_are():
    values = mittag_leffler([[-1, np.nan], [-np.inf, np.inf]], 0.5)
    assert_allclose(values, [[wofz(1j).real, np.nan], [0, np.inf]], rtol=1e-12)
    values = mittag_leffler([1j, complex(0, np.nan), complex(1, np.inf)], 0.5)
    assert_allclose(values, [wofz(1), np.nan, np.nan], rtol=1e-12)
    assert math.isnan(mittag_leffler(np.nan, 0.5)) and math.isnan(mittag_leffler(-np.inf, 2))


@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.999, 1.3, 2])
@pytest.mark.parametrize("beta", [0, 0.7, 1, 1.5])
def test_the_rule_that_stands_in_for_pymittagleffler(alpha, beta):
    angles = np.array([0, alpha * np.pi / 2, -alpha * np.pi, np.pi])
    z = np.outer(np.array([0.6, 1.5, 12]) ** alpha, np.exp(1j * angles)).ravel()
    expected = np.array([series(point, alpha, beta) for point in z])
    values, errors = parabola_rule(z, alpha, beta, 1)
    assert (abs(values - expected) <= errors + 1e-13 * abs(expected)).all()
    assert np.median(errors / abs(expected)) < 4e-11


def test_results_hold_without_pymittagleffler():
    script = """if True:
        import sys
        sys.modules["pymittagleffler"] = None  # makes its import fail
        import numpy as np
        from scipy.special import erfcx, wofz
        import fracdash as fd
        from fracdash.curves.exact import exact_curve

        z = np.outer(np.geomspace(0.01, 25, 60), np.exp(1j * np.linspace(0, np.pi, 9)))
        np.testing.assert_allclose(fd.mittag_leffler(z, 0.5), wofz(-1j * z), rtol=1e-10)
        matrix = fd.mittag_leffler_matrix([[-2, 1], [1, -2]], 0.5)
        np.testing.assert_allclose(matrix @ [1, -1], [erfcx(3), -erfcx(3)], rtol=1e-10)
        curve = exact_curve(0.5, -1, 0.01, 1e4)
        np.testing.assert_allclose(curve.norm, erfcx(curve.t**0.5), rtol=1e-10)
    """
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script], check=True)


def test_shapes_and_types():
    assert isinstance(mittag_leffler(-1, 0.5), float)
    assert isinstance(mittag_leffler(-1 + 0j, 0.5), complex)
    assert mittag_leffler(np.zeros((2, 3), int), 0.5, 3).tolist() == [[0.5] * 3] * 2
    assert mittag_leffler([], 0.5).shape == (0,)
    assert mittag_leffler(0, 0.5, beta=0) == 0
    assert mittag_leffler(-1e12, 1) == 0


@pytest.mark.parametrize("gamma", [1, 1.5])
@pytest.mark.parametrize("alpha", [0.02, 0.5, 1, 2])
def test_overflow_is_inf_and_warns(alpha, gamma):
    with pytest.warns(AccuracyWarning, match="overflows at 2 of 3"):
        values = mittag_leffler([1e6, 1e12, 0], alpha, 1, gamma)
    assert values.tolist() == [np.inf, np.inf, 1]
    with pytest.warns(AccuracyWarning, match="overflows"):
        value = mittag_leffler(1e12 * np.exp(0.01j), alpha, 1, gamma)
    assert np.isinf(value) and not np.isnan(value)


@pytest.mark.parametrize(("z", "alpha"), [(1e6 + 1e6j, 0.5), (-((np.pi / 2) ** 2), 2)])
def test_a_lost_phase_and_a_zero_warn(z, alpha):
    with pytest.warns(AccuracyWarning, match="relative error"):
        mittag_leffler(z, alpha)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("z", None),
        ("z", "1"),
        ("z", [1, [2]]),
        ("alpha", 0),
        ("alpha", np.nan),
        ("alpha", np.inf),
        ("beta", 1j),
        ("gamma", 51),
    ],
)
def test_bad_arguments(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        mittag_leffler(**{"z": 1, "alpha": 0.5, name: value})
