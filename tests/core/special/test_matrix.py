"""The references are the series in mpmath, scipy's expm, and identities of the scalar function."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.special import rgamma

from fracdash.core.checks import AccuracyWarning
from fracdash.core.special.matrix import mittag_leffler_matrix
from fracdash.core.special.mittag_leffler import mittag_leffler

pytestmark = pytest.mark.filterwarnings("error")

DIGITS, TERMS = 50, 250  # of the series


def assert_close(actual, expected, rtol=1e-10):
    assert abs(actual - expected).max() <= rtol * abs(expected).max()


@cache
@mp.workdps(DIGITS)
def powers(rows):
    """The matrix's powers from 0 on, along the last axis."""
    matrix = np.array(mp.matrix(rows).tolist())
    found = [np.eye(len(rows), dtype=object)]
    while len(found) < TERMS:
        found.append(found[-1] @ matrix)
    return np.stack(found, axis=-1)


@cache
@mp.workdps(DIGITS)
def coefficients(alpha, beta):
    return [mp.rgamma(mp.mpf(alpha) * k + beta) for k in range(TERMS)]


@mp.workdps(DIGITS)
def series(A, alpha, beta):
    rows, factors = tuple(map(tuple, A.tolist())), coefficients(alpha, beta)
    return np.array([[mp.fdot(entry, factors) for entry in row] for row in powers(rows)], complex)


@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 1), (0.9, 0.9), (1, 1), (1, 2), (1.8, -1)])
@pytest.mark.parametrize(
    "A",
    [
        [[-3, 1], [-1, -1]],  # defective, and not triangular
        [[1 + 2j, 1e4], [0, 1 + 2j + 1e-9]],
        [[0, 1, 0], [0, 0, 1], [0, 0, 0]],
        [[0, 2, 1], [-2, 0, 0], [0, 1, -4]],
    ],
)
def test_against_the_series(A, alpha, beta):
    A = np.array(A)
    value = mittag_leffler_matrix(A, alpha, beta)
    assert np.iscomplexobj(value) == np.iscomplexobj(A)
    assert_close(value, series(A, alpha, beta))


@pytest.mark.parametrize(
    ("lam", "coupling", "size", "alpha", "beta"),
    [
        (-1, 1, 12, 0.1, 1),
        (-2, 5, 30, 0.8, 1),
        (-1e9, 1e9, 3, 0.75, 0.75),
        (30 + 30.1j, 1, 4, 0.5, 1),
        (30 + 31j, 40, 20, 0.5, 1),
        (20, 1, 3, 0.5, 1),
    ],
)
def test_jordan_blocks_hold_prabhakar_functions(lam, coupling, size, alpha, beta):
    A = lam * np.eye(size) + coupling * np.eye(size, k=1)
    row = [coupling**k * mittag_leffler(lam, alpha, beta + alpha * k, k + 1) for k in range(size)]
    assert_close(mittag_leffler_matrix(A, alpha, beta), np.triu(linalg.toeplitz(row, row)), 1e-9)


def test_sparse_advection_matrix_against_the_exponential():
    A = sparse.diags_array([9.0, -10, 1], offsets=[-1, 0, 1], shape=(40, 40))
    dense = A.toarray()
    expected = np.linalg.solve(dense, linalg.expm(dense) - np.eye(40))
    assert_close(mittag_leffler_matrix(A, 1, 2), expected)


def test_order_two_is_the_cosine():
    B = np.array([[30.0, 1, 0], [0, 30, 1], [0, 0, 5]])
    assert_close(mittag_leffler_matrix(-B @ B, 2), linalg.cosm(B))


@given(st.integers(0, 10**6), st.floats(0.4, 1), st.booleans())
def test_shift_of_beta(seed, alpha, defective):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(4, 4))
    if defective:
        rotation = np.linalg.qr(A)[0]
        A = rotation @ (np.triu(A, 1) + A[0, 0] * np.eye(4)) @ rotation.T
    shifted = A @ mittag_leffler_matrix(A, alpha, alpha + 0.5) + rgamma(0.5) * np.eye(4)
    assert_close(mittag_leffler_matrix(A, alpha, 0.5), shifted, 1e-9)


@pytest.mark.parametrize("A", [[[30, 0], [0, 1]], [[30, 1], [0, 30]], [[1e9, 1e9], [0, 1e9]]])
def test_overflow_is_inf_and_warns(A):
    with pytest.warns(AccuracyWarning, match="overflows"):
        assert np.isposinf(mittag_leffler_matrix(A, 0.5)).all()


def test_a_lost_phase_warns():
    with pytest.warns(AccuracyWarning, match="relative error"):
        mittag_leffler_matrix([[1e5, 1e5], [-1e5, 1e5]], 0.5)


@pytest.mark.parametrize(("name", "value"), [("A", [1, 2]), ("alpha", 3), ("beta", np.nan)])
def test_bad_arguments(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        mittag_leffler_matrix(**{"A": 1, "alpha": 0.5, name: value})
