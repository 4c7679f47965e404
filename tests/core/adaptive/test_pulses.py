"""A typed model's forcing is not stepped over. References are Duhamel's integral, by quadrature."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

import fracdash as fd
from tests.core.adaptive.problems import ml

pytestmark = pytest.mark.filterwarnings("error::fracdash.AccuracyWarning")

# Each is a pulse around s = 0 of about unit width, as a text and as a function.
SHAPES = {
    "exp(-s^2)": lambda s: np.exp(-(s**2)),
    "(s + 1)*exp(-(s + 1)^2)": lambda s: (s + 1) * np.exp(-((s + 1) ** 2)),
    "exp(-s^8)": lambda s: np.exp(-(s**8)),
    "1/cosh(2*s)^2": lambda s: np.cosh(2 * s) ** -2.0,
    "(1 + s^2)^-6": lambda s: (1 + s**2) ** -6.0,
    "tanh(3*s + 3) - tanh(3*s - 3)": lambda s: np.tanh(3 * s + 3) - np.tanh(3 * s - 3),
    "max(0, 1 - s^2)^2": lambda s: np.maximum(0, 1 - s**2) ** 2,
    "2^(-s*s)*cos(3*s)": lambda s: 2 ** (-s * s) * np.cos(3 * s),
}


def response(shape, since_centre, alpha):
    """Of D^alpha y = shape(s) - y from rest, at s = since_centre > 0."""

    def integrand(s):
        lag = since_centre - s
        return shape(s) * ml(-(lag**alpha), alpha, alpha)

    points = np.linspace(-20, since_centre, 21)
    starts, width = points[:-2, None], points[1] - points[0]
    pieces, _ = integrate.fixed_quad(
        lambda x: integrand(starts + x) * (since_centre - starts - x) ** (alpha - 1), 0, width, n=40
    )
    # In v = lag^alpha the last piece has no singularity.
    near, _ = integrate.fixed_quad(
        lambda v: integrand(since_centre - v ** (1 / alpha)), 0, width**alpha, n=60
    )
    return pieces.sum() + near / alpha


@pytest.mark.parametrize(
    ("shape", "centre", "start"),
    [(shape, 160, 1) for shape in SHAPES] + [(shape, 3.7e9, 0) for shape in list(SHAPES)[::2]],
)
def test_a_late_pulse_of_any_shape(shape, centre, start):
    m = fd.model(f"D y = {shape} - y; s = t - {centre}; y(0) = {start}", alpha=0.7)
    sol = m.solve_ivp(10 * centre, rtol=1e-4)
    exact = start * ml(-((centre + 0.5) ** 0.7), 0.7) + response(SHAPES[shape], 0.5, 0.7)
    assert_allclose(sol.sol(centre + 0.5)[0], exact, rtol=1e-3)


def test_a_dose():
    m = fd.model("D y = -0.5*y + 10*exp(-((t - 80)/0.5)^2); y(0) = 1; alpha = 0.7")
    # In v = lag^0.7 the integrand has no singularity.
    dose, _ = integrate.fixed_quad(
        lambda v: 10 * np.exp(-4 * v ** (2 / 0.7)) * ml(-0.5 * v, 0.7, 0.7) / 0.7, 0, 5**0.7, n=100
    )
    assert_allclose(m.solve_ivp(200).sol(80)[0], ml(-0.5 * 80**0.7, 0.7) + dose, rtol=1e-6)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0, 11.9), st.floats(1, 9), st.floats(-6, 3))
def test_the_area_of_a_pulse_at_any_time_and_of_any_width(log_time, narrowness, log_area):
    centre, area = 10**log_time, 10**log_area
    width = centre / 10**narrowness
    text = f"y' = {area / width / np.pi**0.5!r}*exp(-((t - {centre!r})/{width!r})^2); y(0) = 1"
    assert_allclose(fd.model(text).integrate(1e13, rtol=1e-7).y[0, -1], 1 + area, rtol=1e-6)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("sin(pi*t/24)^2000", 24 * special.beta(1000.5, 0.5) / np.pi),
        ("exp(-3000*(1 + cos(pi*t/12)))", 24 * special.i0e(3000)),
    ],
)
def test_every_pulse_of_a_smooth_train(pulse, area):
    sol = fd.model(f"y' = {pulse}; y(0) = 1").solve_ivp(120, rtol=1e-6)
    assert_allclose(sol.y[0, -1], 1 + 5 * area, rtol=1e-5)


def test_a_train_of_thresholds_that_starts_after_the_known_breaks():
    m = fd.model("y' = (t > 4000)*(t - floor(t) < 0.01); y(0) = 1")
    assert max(m.breaks[:-1]) < 4000
    assert_allclose(m.solve_ivp((3999.5, 4003.5), rtol=1e-6).y[0, -1], 1.04, rtol=1e-5)


def test_a_pulse_whose_time_depends_on_the_state():
    sol = fd.model("x' = -1; y' = exp(-(t - 900 - x)^2); x(0) = 100; y(0) = 1").solve_ivp(2000)
    assert_allclose(sol["y"][-1], 1 + np.pi**0.5 / 2, rtol=1e-7)


def test_a_forcing_too_fast_to_check_is_reported_with_the_time():
    m = fd.model("D y = -y + exp(-t)*exp(sin(t)); y(0) = 1")
    with pytest.warns(fd.AccuracyWarning, match=r"checked for pulses up to t = \d") as caught:
        sol = m.solve_ivp(1e12)
    assert sol.success and sol.warnings == (str(caught[0].message),)


def test_a_pulse_as_narrow_as_the_spacing_of_floats_is_reported():
    m = fd.model("D y = 1e6*exp(-((t - 7e11)/1e-4)^2) - y; y(0) = 1")
    with pytest.warns(fd.AccuracyWarning, match=r"checked for pulses up to t = 7e\+11"):
        m.solve_ivp(1e12, rtol=1e-3)


def test_a_plain_wave_that_fades_needs_no_check():
    assert fd.model("D y = -y + exp(-t)*sin(t)^2; y(0) = 1").solve_ivp(1e12).steps < 100


@pytest.mark.parametrize("options", [{"breaks": [80]}, {"max_step": 3}])
def test_what_the_manual_advises_for_a_python_function(options):
    def dose(t, y):
        return np.exp(-((t - 80) ** 2)) - y

    sol = fd.solve_ivp(dose, 200, 0, 0.7, vectorized=True, rtol=1e-6, **options)
    assert_allclose(sol.sol(80.5)[0], response(SHAPES["exp(-s^2)"], 0.5, 0.7), rtol=1e-4)
