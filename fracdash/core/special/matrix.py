"""The Mittag-Leffler function of a matrix.

If the eigenvectors are well conditioned, the scalar function is applied to the eigenvalues.
Otherwise we invert the Laplace transform s^(alpha-beta) (s^alpha - T)^-1 of the Schur form T, on
the loops of `contour`. That needs no eigenvectors, so it is right for a defective matrix. The
choice of loops and the error estimate are our own.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from scipy import linalg

from fracdash.core import checks
from fracdash.core.checks import EPS, AccuracyWarning, Array
from fracdash.core.special import contour
from fracdash.core.special.mittag_leffler import checked_parameters, estimate
from fracdash.core.special.series import TERM_ROUNDINGS, roots

# The error that is promised, relative to the largest entry. Against mpmath, the worst of 268
# nearly defective matrices was 6e-11.
_TOLERANCE = 1e-9
_GOOD_ENOUGH = 1e-11  # the error at which no other margin is tried
# Of the eigenvectors. A larger one could amplify the scalar errors past the tolerance.
_WORST_CONDITION = 1e3
_SCHUR_ROUNDING = 4 * EPS  # times sqrt(size): smaller entries off the diagonal count as 0
_BASIS_ROUNDING = 10 * EPS  # times the condition number: the error of a change of basis
_BYTES_PER_ENTRY = 16 * 40  # the resolvents of one panel, and a few more complex matrices

# Margins of the loops, in the order tried. The further T is from normal, the larger is its
# pseudospectrum, which the loop must clear. Past the usual ones, stop once the error rises.
_FIRST_MARGIN, _OTHER_MARGINS, _USUAL_MARGIN = 4, (1.5, 10, 25, 60, 150), 10
_CERTAIN_OVERFLOW = 1500  # a pole with a larger real part overflows, whatever its residue
_NEGLIGIBLE_POLE = -60  # a pole is left out if the logarithm of its residue is below this
_LARGE_EIGENVALUE = 100  # from here on, the vanishing term in 1/T would cost digits


def mittag_leffler_matrix(A: Any, alpha: float, beta: float = 1) -> Array:
    """Compute the matrix function E_{alpha,beta}(A), the sum of A^k / Gamma(alpha k + beta).

    It is to `mittag_leffler` what `scipy.linalg.expm` is to `numpy.exp`. The solution of
    D^alpha y = A y is E_{alpha,1}(t^alpha A) y_0.

    Parameters
    ----------
    A : (d, d) array_like, sparse matrix or number
        Real or complex. It may be defective.
    alpha : float
        0 < alpha <= 2.
    beta : float
        -100 <= beta <= 100.

    Returns
    -------
    (d, d) ndarray
        Dense, and real if `A` is.

    Warns
    -----
    AccuracyWarning
        If the method's error may exceed 1e-9 of the largest entry, and on overflow, when every
        entry is inf.

    Examples
    --------
    >>> import fracdash as fd
    >>> fd.mittag_leffler_matrix([[-1, 1], [0, -1]], alpha=0.5).round(6)
    array([[0.427584, 0.273212],
           [0.      , 0.427584]])
    """
    matrix = checks.dense_matrix("A", A)
    checks.fits_in_memory("A", _BYTES_PER_ENTRY * matrix.size)
    (value,), (error,) = MatrixFunction(matrix, *checked_parameters(alpha, beta)).at(np.ones(1))
    if np.isinf(value).any():
        warnings.warn("mittag_leffler_matrix overflows", AccuracyWarning, stacklevel=2)
    elif not error <= _TOLERANCE * _largest(value):
        message = f"mittag_leffler_matrix may have a relative error above {_TOLERANCE:g}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return value


class MatrixFunction:
    """E_{alpha,beta}(c A) for many factors c, from one decomposition of A."""

    def __init__(self, matrix: Array, alpha: float, beta: float) -> None:
        self._alpha, self._beta, self.real = alpha, beta, np.isrealobj(matrix)
        self._triangle, self._unitary = linalg.schur(matrix, output="complex")
        rounding = _SCHUR_ROUNDING * len(matrix) ** 0.5 * _largest(matrix)
        if _largest(np.triu(self._triangle, 1)) <= rounding:  # a normal matrix
            self.eigenvalues, vectors = np.diag(self._triangle), np.eye(len(matrix))
        else:
            self.eigenvalues, vectors = np.linalg.eig(self._triangle)
        self._condition = float(np.linalg.cond(vectors))
        self._eigenvectors = self._unitary @ vectors

    def at(self, factors: Array) -> tuple[Array, Array]:
        """A stack of matrices, and an estimate of the largest error in each."""
        alpha, beta, vectors = self._alpha, self._beta, self._eigenvectors
        with np.errstate(all="ignore"):
            if self._condition <= _WORST_CONDITION:
                scalars, errors = estimate(np.outer(factors, self.eigenvalues), alpha, beta)
                values = (vectors * scalars[:, None, :]) @ np.linalg.inv(vectors)
                # The scalar estimates are pessimistic; only rounding is likely to be amplified.
                errors = (errors + _BASIS_ROUNDING * self._condition * abs(scalars)).max(axis=1)
            else:
                results = [_triangular(c * self._triangle, alpha, beta) for c in factors]
                values, errors = (np.array(part) for part in zip(*results, strict=True))
                values = self._unitary @ values @ self._unitary.conj().T
        values[~np.isfinite(values).all(axis=(1, 2))] = np.inf
        return (values.real.copy() if self.real else values), errors


def _largest(matrix: Array) -> float:
    return float(abs(matrix).max())


def _triangular(T: Array, alpha: float, beta: float) -> tuple[Array, float]:
    """E_{alpha,beta}(T) and its error. Two identities first remove cases that would cancel."""
    shift = np.diag(T).real.max()
    if alpha == 1 and beta <= 1 and beta.is_integer() and shift < 0:
        # T^(1-beta) e^T has no algebraic tail, and would be lost in the integral's rounding.
        value, error = _triangular(T - shift * np.eye(len(T)), 1, 1.0)
        factor = np.linalg.matrix_power(T, int(1 - beta)) * np.exp(shift)
        return factor @ value, error * _largest(factor)
    if beta == alpha != 1 and abs(np.diag(T)).min() > _LARGE_EIGENVALUE:
        # The term in 1/T vanishes for this beta, but its rounding would swamp the rest.
        inverse = np.linalg.inv(T)
        if _largest(inverse) < 1:
            value, error = _triangular(T, alpha, 0.0)  # E_{alpha,0}(T) = T E_{alpha,alpha}(T)
            return inverse @ value, error * _largest(inverse)
    return _laplace_inversion(T, alpha, beta)


def _laplace_inversion(T: Array, alpha: float, beta: float) -> tuple[Array, float]:
    """The integral on loops, with the margin that gives the least error; and that error."""
    singular = _singular_points(T, alpha)
    best, least_error = np.full_like(T, np.inf), np.inf
    if max(point.real for point in singular) > _CERTAIN_OVERFLOW:
        return best, least_error
    for margin in (max(_FIRST_MARGIN, beta), *_OTHER_MARGINS):
        value, error = np.zeros_like(T), 0.0
        for group in contour.grouped_by_height(singular, margin):
            part, part_error = _loop_integral(group, margin, T, alpha, beta)
            value, error = value + part, error + part_error
        if error < least_error:
            best, least_error = value, error
        elif margin > max(_USUAL_MARGIN, beta):
            break
        if least_error <= _GOOD_ENOUGH * _largest(best) < np.inf:
            break
    return best, least_error


def _singular_points(T: Array, alpha: float) -> list[complex]:
    """The origin, and the poles that are not too far left to matter."""
    eigenvalues, coupling = np.diag(T), np.linalg.norm(np.triu(T, 1), 1)
    points = [0j]
    for on_sheet, poles, _ in roots(eigenvalues, alpha):
        # The residue of a multiple pole holds powers of the coupling times ds / d(eigenvalue).
        scaled = coupling * abs(poles / eigenvalues[on_sheet]) / alpha
        log_gain = np.minimum(scaled, (len(T) - 1) * np.log1p(scaled))
        points += poles[poles.real + log_gain > _NEGLIGIBLE_POLE].tolist()
    return points


def _loop_integral(
    group: list[complex], margin: float, T: Array, alpha: float, beta: float
) -> tuple[Array, float]:
    """The integral round one group of singular points, and its error."""
    width = min(np.ptp([point.real for point in group]), _CERTAIN_OVERFLOW)
    length = contour.LOOP_LENGTH + 2 * margin + width + contour.LENGTH_PER_POWER * max(-beta, 0)
    base, u, du = contour.loop_rule(group, margin, length)
    log_s = np.log(base + u)
    powers = np.exp(alpha * log_s).reshape(-1, contour.PANEL_NODES)
    weights = np.exp(base) * np.exp(u + (alpha - beta) * log_s) * du / (2j * np.pi)

    total, term_sizes, highest = np.zeros_like(T), [], []
    for panel_powers, panel_weights in zip(powers, weights.reshape(powers.shape), strict=True):
        terms = panel_weights[:, None, None] * _resolvents(T, panel_powers)
        total += terms.sum(axis=0)
        term_sizes.append(abs(terms).max(axis=(1, 2)))
        highest.append(2 * _largest(np.tensordot(contour.HIGHEST_MODES.T, terms, 1)))

    panel_sizes = np.sum(term_sizes, axis=1)
    rounding = EPS * (TERM_ROUNDINGS + margin + abs(base)) * panel_sizes.sum()
    quadrature = contour.quadrature_error(panel_sizes, np.array(highest))
    truncation = contour.TRUNCATION_FACTOR * (term_sizes[0][0] + term_sizes[-1][-1])
    return total, rounding + quadrature + truncation


def _resolvents(T: Array, points: Array) -> Array:
    """(point - T)^-1 for each point."""
    shifted = points[:, None, None] * np.eye(len(T)) - T
    return np.array([linalg.lapack.ztrtri(matrix)[0] for matrix in shifted])
