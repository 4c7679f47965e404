"""`sample` with an f, against the steps, the linear expansion, and the equation's own values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, special

import fracdash as fd
from fracdash.core.far import transient
from fracdash.core.far.nonlinear import continued
from fracdash.paper import example_5_3

pytestmark = pytest.mark.filterwarnings("error")

LORENZ = example_5_3()
FAR = np.unique(np.geomspace(600, 1e12, 40).round()[:, None] - [0, 1])
THETA = fd.multistep([-1, 1], [0.25, 0.75], "theta")
PERIOD_FOUR = fd.multistep([0, -1, 1], [0.5, 0, 0.5], "period four")
NO_PERIOD = fd.multistep([0, -1, 1], [0.4, 0.2, 0.4], "no period")


@pytest.fixture(autouse=True)
def low_caps(monkeypatch):
    """A sequence that never settles is given up sooner, and f is scanned less far."""
    monkeypatch.setattr(transient, "MOST_TRANSIENT_STEPS", 2**13)
    monkeypatch.setattr(transient, "MOST_STEPS_ON_REQUEST", 2**14)


def error(y, exact):
    return (abs(y - exact).max(axis=0) / (abs(exact).max(axis=0) + 1e-300)).max()


def cubic(t, y):
    return -(y**3)


def error_against_steps(A, y0, alpha, h, method, f, steps=4000):
    """Asks for step 10^12 too, so that the steps cannot simply be taken."""
    n = np.arange(steps + 1)
    y = fd.sample(A, np.append(n, 1e12), alpha, h, method, y0, f, vectorized=True)
    assert np.isfinite(y).all()
    return error(y[:, :-1], fd.solve(A, y0, alpha, h, steps * h, method, f, vectorized=True).y)


@pytest.mark.parametrize("method", [*fd.METHODS, THETA, PERIOD_FOUR], ids=str)
def test_every_scheme_continues_its_own_steps(method):
    assert error_against_steps(LORENZ.A, LORENZ.y0, 0.6, 0.1, method, LORENZ.f) < 1e-9


@pytest.mark.parametrize(
    ("A", "y0", "alpha", "method", "f"),
    [
        (LORENZ.A, LORENZ.y0, [0.5, 0.9, 1], "l1", LORENZ.f),
        (LORENZ.A, LORENZ.y0, [0.3, 0.8, 0.3], "trapezoid", LORENZ.f),
        ([[-1, 1], [0, -1]], [1, 1j], [0.4, 0.7], "bdf2", None),
        (None, 1 + 1j, 0.6, "bdf3", lambda t, y: (-1 + 1j) * y * (1 + abs(y) ** 2)),
        (-1j, [1, 2], [0.5, 0.8], "bdf2", cubic),
        (-300, 1, 0.6, "trapezoid", lambda t, y: 100 * cubic(t, y)),  # it alternates for ever
        (-1e5, 1, 0.7, PERIOD_FOUR, cubic),
        (-30, 1, 0.6, NO_PERIOD, lambda t, y: -(y**2)),
        (-3000, 1, 0.995, "adams2", cubic),  # and this for some thousand steps
        (None, 1, 1, "bdf2", cubic),
        (None, 1, 0.5, "bdf2", lambda t, y: -np.sqrt(y)),
        (-1, 0, 0.6, "l1", lambda t, y: 1 / (1 + t) ** 2 - y**3),
    ],
)
def test_other_kinds_of_problem(A, y0, alpha, method, f):
    assert error_against_steps(A, y0, alpha, 0.1, method, f) < 2e-9


def test_a_sparse_problem_with_its_jacobian():
    A = sparse.diags_array([1.0, -3, 1], offsets=[-1, 0, 1], shape=(10, 10))
    options = {"y0": np.arange(10), "f": cubic, "vectorized": True}
    y = fd.sample(A, [2000, 1e12], **options, jac=lambda t, y: sparse.diags_array(-3 * y**2))
    assert_allclose(y[:, 0], fd.solve(A.toarray(), t_end=200, **options).y[:, -1], rtol=1e-9)
    assert_allclose(-A @ y[:, 1], np.arange(10) / (np.pi * 1e11) ** 0.5, atol=1e-9)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.sampled_from(["bdf1", "bdf2", "l1", "trapezoid", "adams2", "alpha-difference", THETA]),
    st.floats(0.02, 0.98),
    st.floats(-8, 3),
    st.floats(0.7, 1),
)
def test_a_linear_f_agrees_with_the_expansion_to_the_end(method, alpha, exponent, angle):
    lam = 10**exponent * np.exp(1j * np.pi * angle)
    y = fd.sample(None, FAR, alpha, 1, method, 1, lambda t, y: lam * y, vectorized=True)
    assert error(y, fd.sample([[lam]], FAR, alpha, 1, method, [1])) < 1e-8


def test_far_values_are_the_equations():
    y = fd.sample(LORENZ.A, 1e12, 0.3, 1, "bdf2", LORENZ.y0, LORENZ.f, LORENZ.jac)
    true = fd.solve_ivp(
        lambda t, y: LORENZ.A @ y + LORENZ.f(t, y), 1e12, LORENZ.y0, 0.3, rtol=1e-10
    )
    assert_allclose(y[:, 0], true.y[:, -1], rtol=1e-8)
    y = fd.sample(None, 1e12, 1, 0.1, "bdf2", 1, cubic)
    assert_allclose(y, [[(2e11) ** -0.5]], rtol=1e-8)


def test_each_component_keeps_its_digits_in_any_units():
    def f(t, y):
        return [-y[0] * (1 + 1e9 * y[1]), 1e-18 * y[0] - y[1]]

    y = fd.sample(None, FAR, [0.5, 0.9], 0.1, "bdf2", [1e9, 1e-9], f, vectorized=True)
    plain = fd.sample(-1, FAR, [0.5, 0.9], 0.1, "bdf2", [1, 1], lambda t, y: [-y[0] * y[1], y[0]])
    assert_allclose(y, plain * [[1e9], [1e-9]], rtol=1e-8)


def test_an_oscillation_that_outlasts_the_first_steps_is_stepped_through():
    lam, n = 1 + 1.05j, [700, 3000, 10**4, 10**12]
    early = fd.solve(lam, 1, 0.5, 0.1, 51.2)
    far = continued(early, lam, None, None, 0.5, 0.1, 10**12)
    assert far.reach == 512 and "not smooth" in far.why
    y = fd.sample(None, n, 0.5, 0.1, "bdf2", 1, lambda t, y: lam * y, vectorized=True)
    assert_allclose(y[0], fd.sample(lam, n), rtol=1e-8)


def test_a_cycle_gives_the_steps_and_then_nan():
    def hopf(t, y):
        return (1j + 1 - abs(y) ** 2) * y

    with pytest.warns(fd.AccuracyWarning, match="n = 1000000000 is NaN.*not smooth"):
        y = fd.sample(None, [500, 1e9], 0.9, 0.1, "bdf2", 1, hopf, vectorized=True)
    assert y[0, 0] == pytest.approx(fd.solve(None, 1, 0.9, 0.1, 50, f=hopf).y[0, -1])
    assert np.isnan(y[0, 1])


def test_a_slow_instability_that_sets_in_late_is_followed():
    def f(t, y):
        return [-y[0], (0.008 - y[0]) * y[1] - y[1] ** 3]

    assert error_against_steps(None, [1, 1e-3], 0.7, 0.5, "bdf2", f, 12000) < 1e-8
    y = fd.sample(None, [2000, 1e12], 0.7, 0.5, "bdf2", [1, 1e-3], f, vectorized=True)
    assert y[1, 0] < 2e-3 and y[1, 1] == pytest.approx(0.008**0.5, rel=1e-5)


@pytest.mark.parametrize("alpha", [0.5, [0.5, 0.52, 0.48]])
def test_a_fast_instability_that_sets_in_late_is_not_damped_away(alpha):
    def f(t, y):  # y_0 decays, and the focus at y_1 = y_2 = 0 loses its stability
        gain = 1.15 - 5 * y[0] - y[1] ** 2 - y[2] ** 2
        return [-y[0], gain * y[1] - y[2], y[1] + gain * y[2]]

    options = {"f": f, "vectorized": True}
    steps = fd.solve(None, [1, 1e-3, 0], alpha, 0.1, 1200, **options)
    early = fd.solve(None, [1, 1e-3, 0], alpha, 0.1, 204.8, **options)
    far = continued(early, None, f, None, alpha, 0.1, 10**12)
    assert 2048 < far.reach < 12000 and "grows" in far.why
    assert error(far.values(np.arange(far.reach)), steps.y[:, : far.reach]) < 1e-8
    assert steps.norm[-1] > 3 * abs(steps.y[0, -1])  # it did set in


def test_a_component_that_decays_to_1e_34_and_comes_back_keeps_its_sign():
    def f(t, y):
        return [-y[0] / 500, (0.5 - y[0]) * y[1] - y[1] ** 3]

    y = fd.sample(None, [1700, 1e12], 1, 0.2, "bdf2", [1, 0.5], f, vectorized=True)
    assert 0 < y[1, 0] < 1e-30 and y[1, 1] == pytest.approx(0.5**0.5, rel=1e-8)


def test_rounding_that_decides_the_outcome_is_not_passed_off_as_a_result():
    def f(t, y):  # the start is on the line between two basins
        gap = y[0] - y[1]
        return [gap - gap**3 - y[0], gap**3 - gap - y[1]]

    early = fd.solve(None, [1, 1], 0.8, 1e-6, 512e-6, f=f)
    far = continued(early, None, f, None, 0.8, 1e-6, 10**12)
    assert 1e6 < far.reach < 1e8 and "rounding" in far.why
    n = [10**6, far.reach]
    assert_allclose(far.values(n)[0], fd.sample(-1, n, 0.8, 1e-6), rtol=1e-8)


def test_a_scheme_stays_at_an_equilibrium_that_only_the_equation_leaves():
    def f(t, y):
        return -(abs(y) ** 2) * y

    lam = 3 + 2j  # inside the sector of growth, which ends at 45 degrees
    y = fd.sample(lam, FAR, 0.5, 1, "bdf1", 0.1, f)
    assert y[0, -1] == pytest.approx(-0.1e-6 / (lam * np.pi**0.5), rel=1e-6)
    assert error_against_steps(lam, 0.1, 0.5, 1, "bdf1", f) < 1e-9


def test_an_exact_equilibrium_is_kept_although_it_is_unstable():
    free = example_5_3(control=False)
    y = fd.sample(free.A, FAR, 0.9, 0.01, "bdf2", [0, 0, 9], free.f)
    assert not y[:2].any()
    assert_allclose(y[2], fd.sample(-8 / 3, FAR, 0.9, 0.01, y0=9), rtol=1e-8)
    assert fd.sample(1, [3000, 1e12], y0=0.3, f=lambda t, y: -0.3).tolist() == [[0.3, 0.3]]


def test_a_conserved_quantity_is_kept():
    def sir(t, y):
        return [-y[0] * y[1] / 2, y[0] * y[1] / 2 - y[1] / 10, y[1] / 10]

    y = fd.sample(None, FAR, 0.8, 0.1, "bdf2", [0.99, 0.01, 0], sir, vectorized=True)
    assert_allclose(y.sum(axis=0), 1, rtol=1e-9)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_pulse_of_one_step_between_the_nodes_is_found(vectorized):
    def f(t, y):
        return np.where(abs(t - 300.1) < 0.05, 1.0, 0.0) - y**3

    y = fd.sample(-1, [3000, 3001, 4000, 1e12], 0.6, 0.1, "bdf2", 1, f, vectorized=vectorized)
    steps = fd.solve(-1, 1, 0.6, 0.1, 400, f=f, vectorized=True).y
    assert_allclose(y[:, :3], steps[:, [3000, 3001, 4000]], rtol=1e-8)
    assert y[0, 1] > 5 * y[0, 0] and np.isfinite(y).all()


@pytest.mark.parametrize(
    "forcing",
    [
        lambda t: t > 1e8,
        lambda t: abs(t - 1e8) < 2e6,
        lambda t: np.sin(t) * special.expit(t / 1e7 - 60),
    ],
)
def test_late_forcing_that_cannot_be_followed_ends_the_values(forcing):
    with pytest.warns(fd.AccuracyWarning, match="is NaN.*forcing changes"):
        y = fd.sample(
            -1, [1e7, 1e10], 0.5, 1, y0=1, f=lambda t, y: forcing(t) + 0 * y, vectorized=True
        )
    assert y[0, 0] == pytest.approx(fd.sample(-1, 1e7, 0.5, 1), rel=1e-8) and np.isnan(y[0, 1])


@pytest.mark.parametrize(("centre", "n"), [(7.5e7, 1e12), (12_345_678, 12_345_700)])
def test_a_short_late_pulse_is_seen_at_a_round_time_or_just_before_n(centre, n):
    with pytest.warns(fd.AccuracyWarning, match="is NaN.*forcing changes"):
        fd.sample(-1, n, 0.5, 1, y0=1, f=lambda t, y: abs(t - centre) < 2)


def test_args_reach_f_and_jac():
    y = fd.sample(None, FAR, y0=1, f=lambda t, y, a: a * y, jac=lambda t, y, a: a, args=(-2,))
    assert_allclose(y[0], fd.sample(-2, FAR), rtol=1e-8)


def test_blow_up_and_overflow():
    with pytest.warns(fd.AccuracyWarning, match="NaN, because a step failed.*t = 0.02"):
        y = fd.sample(None, [10, 1e6], 0.3, 1e-4, y0=1, f=lambda t, y: y**2)
    assert y[0, 0] > 1 and np.isnan(y[0, 1])
    with pytest.warns(fd.AccuracyWarning, match="inf, because the solution overflows"):
        y = fd.sample(None, [1e8, 1e12], 0.5, 1, y0=1, f=lambda t, y: y / 1e3, vectorized=True)
    assert y[0, 0] == pytest.approx(fd.sample(1e-3, 1e8, 0.5, 1), rel=1e-8) and y[0, 1] == np.inf


def test_f_is_not_called_past_the_last_step():
    times = []
    fd.sample(-1, 123_456, h=0.5, y0=1, f=lambda t, y: times.append(t / 1) or cubic(t, y))
    assert max(times) == pytest.approx(123_456 / 2, rel=1e-15)


def test_shapes_and_one_order_in_a_list():
    assert fd.sample(-1, 5, y0=1, f=cubic).shape == (1, 1)
    assert fd.sample(-1, [], y0=[1, 2], f=cubic).shape == (2, 0)
    assert fd.sample(-1, [[0, 9000]], y0=[1, 2], f=cubic)[:, 0, 0].tolist() == [1, 2]
    assert fd.sample(-1, 1e9, [0.5]) == fd.sample(-1, 1e9)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("y0", {"y0": None}),
        ("f", {"f": 3}),
        ("n", {"n": 0.5}),
        ("h", {"h": 0}),
        ("lam", {"lam": [1, 2]}),
        ("alpha", {"alpha": [0.5, 0.6, 0.7]}),
        ("alpha", {"alpha": [0.5] * 3, "f": None, "lam": np.eye(2)}),
        ("vectorized", {"vectorized": "yes"}),
    ],
)
def test_bad_arguments(name, change):
    with pytest.raises(ValueError, match=f"^{name} must"):
        fd.sample(**{"lam": -1, "n": 10**6, "y0": [1, 2], "f": cubic, **change})


def test_too_many_components_are_said_to_be():
    with pytest.warns(fd.AccuracyWarning, match="at most 256 components"):
        y = fd.sample(-1, [10, 1e9], y0=np.ones(257), f=cubic, vectorized=True)
    assert np.isfinite(y[:, 0]).all() and np.isnan(y[:, 1]).all()


def test_a_continuation_for_the_dashboard():
    arguments = LORENZ.A, LORENZ.f, LORENZ.jac, 0.5, 0.1
    early, ticks = LORENZ.solve(0.5, 0.1, 40), []
    far = continued(early, *arguments, 10**12, tolerance=1e-6, tick=lambda: ticks.append(1))
    assert (far.reach, far.why) == (10**12, "") and len(ticks) > 10
    n = np.geomspace(1e10, 9e11, 50).round()
    later = n + n // 1000
    sizes = [np.linalg.norm(far.values(each), axis=0) for each in (n, later)]
    assert_allclose(np.log(sizes[0] / sizes[1]) / np.log(later / n), 0.5, atol=1e-4)
    assert continued(early, *arguments, 401).reach == 401
    assert continued(LORENZ.solve(0.5, 0.1, 20), *arguments, 1000).reach == 200
    with pytest.raises(ValueError, match=r"^n must"):
        continued(early, *arguments, 1000).values([1001])
    with pytest.raises(KeyError):
        continued(early, *arguments, 1000, tick={}.popitem)
