"""The sum of ||D_k|| over all k >= 0: the first terms by stepping, and the rest from `tail`.

The tail needs the eigenvectors of A. A defective A is therefore perturbed at random. That is
harmless, because moving A by some norm moves 1 / sum by no more than that norm. The method
is our own.
"""

import math
import warnings

import numpy as np

from fracdash.core import checks
from fracdash.core.checks import EPS, AccuracyWarning, Array
from fracdash.core.far.expansion import first_far_step
from fracdash.core.resolvents.impulse import is_normal, response_norms
from fracdash.core.resolvents.tail import ResolventTail
from fracdash.core.schemes.method import Scheme

# The relative error that is promised. Against extrapolated sums of 2^18 terms, the worst of 104
# random cases was 4e-6.
_TOLERANCE = 1e-4
_LEAST_ORDER = 1e-9  # the tail reaches to log k of about 20 / alpha, where floats get too coarse
_SINGULAR = 8 * EPS  # the ratio of singular values at which A is singular to rounding
# Beyond these, the guards against overflow in the tail would change its terms.
_LEAST_ZETA, _LARGEST_ZETA = 1e-90, 1e90
_WORST_CONDITION = 1e6  # of the eigenvectors; beyond it A counts as defective
_PERTURBATION = 1e-6  # its norm, relative to 1 / sum: far below the tolerance
_PERTURBATION_CUT = 1e4  # divides a perturbation that has made the scheme unstable
_HARMLESS_PERTURBATION = _TOLERANCE / 10  # relative to 1 / sum; a larger one is reduced and retried
_MOST_ATTEMPTS = 6  # at finding such a perturbation


def sum_of_norms(A: Array, scheme: Scheme, h: float) -> float:
    """The sum of ||D_k|| over k >= 0; inf if it diverges. It warns on behalf of its caller."""
    if scheme.alpha < _LEAST_ORDER:
        raise checks.refusal("alpha", f"at least {_LEAST_ORDER:g} for this sum", scheme.alpha)
    if _is_singular_to_rounding(A):
        return math.inf
    eigenvalues, vectors = np.linalg.eig(A)
    zeta = eigenvalues * h**scheme.alpha
    if not scheme.is_stable(zeta).all():
        return math.inf
    if not ((abs(zeta) > _LEAST_ZETA) & (abs(zeta) < _LARGEST_ZETA)).all():
        raise checks.refusal("A * h**alpha", "between 1e-90 and 1e90 in its eigenvalues", zeta)

    norms = response_norms(A, first_far_step(scheme), scheme, h)
    head = float(norms[:-1].sum())
    normal = is_normal(A)
    perturbation = 0.0
    if not normal and np.linalg.cond(vectors) > _WORST_CONDITION:
        # The sum is not known yet. The head and ||A^-1|| estimate it from below.
        perturbation = _PERTURBATION / max(head, float(np.linalg.norm(np.linalg.inv(A), 2)))

    total, error = math.inf, math.inf
    for _ in range(_MOST_ATTEMPTS):
        if perturbation:
            eigenvalues, vectors = np.linalg.eig(_perturbed(A, perturbation))
            if not scheme.is_stable(eigenvalues * h**scheme.alpha).all():
                perturbation /= _PERTURBATION_CUT
                continue
        tail = ResolventTail(scheme, h, eigenvalues, None if normal else vectors)
        rest, error = tail.sum(head, first=norms[-1])
        total = head + rest
        error += perturbation * total**2
        if perturbation * total <= _HARMLESS_PERTURBATION:
            break
        perturbation = _PERTURBATION / total
    if not error < _TOLERANCE * total:
        message = f"the sum of ||D_k|| may have a relative error above {_TOLERANCE:g}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return total


def _is_singular_to_rounding(A: Array) -> bool:
    """False for a triangular A, whose eigenvalues are exact however small they are."""
    singular_values = np.linalg.svd(A, compute_uv=False)
    triangular = not (np.tril(A, -1).any() and np.triu(A, 1).any())
    return not triangular and singular_values[-1] <= _SINGULAR * singular_values[0]


def _perturbed(A: Array, size: float) -> Array:
    """A plus a complex random matrix with this Frobenius norm, the same on every call."""
    direction = np.random.default_rng(0).normal(size=(len(A), 2 * len(A))).view(complex)
    return A + size / np.linalg.norm(direction) * direction
