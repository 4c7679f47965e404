"""The linear systems of Newton's method on a step: x - h^alpha J (C x) = r.

There are 16 d unknowns, for d components, and three methods:

- A small system has a Jacobian at each node, and one dense LU factorization.
- A large system with one order has one Jacobian. The eigenvectors of C then split the system into
  about nine complex ones of size d, as is usual for implicit Runge-Kutta methods.
- With mixed orders the components' matrices C share no eigenvectors. GMRES then solves the system,
  preconditioned with the lower triangular factor of each C. For ODEs, that factor is the basis of
  the triangularly implicit iteration that L. Brugnano, F. Iavernaro and C. Magherini review in
  "Efficient implementation of Radau collocation methods".
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fracdash.core.adaptive.collocation import (
    DEGREE,
    CollocationRule,
    StepEquations,
    times_columns,
)
from fracdash.core.checks import Array

LinearSolver = Callable[[Array], Array]

# Newton's method with one Jacobian for all nodes seldom gains more than this in an iteration, so
# a more precise solution of its linear system would be wasted.
_GMRES_TOLERANCE = 1e-3
_MOST_GMRES_ITERATIONS = 40  # about three times what it takes; Newton's method judges the result
_LARGEST_DENSE_PRECONDITIONER = 150  # components; up to here, 16 sparse LUs are mostly overhead
_SIMILAR_SIZES = 1e-3  # components within this ratio need no equilibration
_LEAST_SCALE, _TINY = 1e-100, 1e-300  # relative and absolute: the scale of a component that is 0
_PIVOT_THRESHOLD = 0.1  # lets the sparse LU keep to its fill-reducing order

_identity = lru_cache(np.eye)


def factorize(step: StepEquations, J: Any, sizes: Array) -> LinearSolver | None:
    """The function r -> x, on arrays with a row for each node; None if the matrix is singular.

    J is a stack with one Jacobian for each node, or one Jacobian for the whole step. `sizes` are
    those of the components. If they differ much, the rows are equilibrated: otherwise pivoting
    would let the rounding errors of a large component into one that is tiny, or exactly 0.
    """
    is_sparse, listed = sparse.issparse(J), sizes.tolist()
    J = sparse.diags_array(step.h_alpha) @ J if is_sparse else step.h_alpha[:, None] * J
    if min(listed) >= _SIMILAR_SIZES * max(listed):
        return _factorize(step.rule, J, sizes)

    terms = abs(J) @ sizes
    scale = sizes + (terms.max(axis=0) if J.ndim == 3 else terms)
    scale = np.maximum(scale, max(_LEAST_SCALE * scale.max(), _TINY))
    if is_sparse:
        J = sparse.csr_array(J, copy=True)
        J.data *= scale[J.indices] / scale.repeat(np.diff(J.indptr))
    else:
        J = J * (scale / scale[:, None])
    solve = _factorize(step.rule, J, sizes / scale)
    return solve and (lambda right: scale * solve(right / scale))


def _factorize(rule: CollocationRule, J: Any, sizes: Array) -> LinearSolver | None:
    """Choose among the three methods. Here and below, J includes the factor h^alpha."""
    try:
        if J.ndim == 3:
            return _by_dense_lu(rule, J)
        if rule.common_order:
            return _by_eigenvectors(rule, J)
        if sparse.issparse(J) and len(sizes) <= _LARGEST_DENSE_PRECONDITIONER:
            J = J.toarray()
        return _by_gmres(rule, J, sizes)
    except (RuntimeError, np.linalg.LinAlgError):
        return None


def _by_dense_lu(rule: CollocationRule, J: Array) -> LinearSolver:
    size = DEGREE * J.shape[1]
    # Built as its transpose, for LAPACK. Rows and columns run by component, then by node.
    entries = np.multiply(J.T[:, None], rule.C_transposed[:, :, None], order="C")
    matrix = (_identity(size) - entries.reshape(size, size)).T
    lu, pivots, _ = lapack.dgetrf(matrix, overwrite_a=True)

    def solve(right: Array) -> Array:
        x, _ = lapack.dgetrs(lu, pivots, right.T.ravel())
        return x.reshape(-1, DEGREE).T

    return solve


@lru_cache(maxsize=4)
def _diagonalized(rule: CollocationRule) -> tuple[Array, Array, Array]:
    """C's eigenvalues, one of each conjugate pair, and the maps into and out of its eigenbasis."""
    values, vectors = np.linalg.eig(rule.C[0])
    kept = values.imag >= 0
    out_of = vectors[:, kept] * np.where(values[kept].imag > 0, 2, 1)
    return values[kept] + 0j, np.linalg.inv(vectors)[kept] + 0j, out_of


def _by_eigenvectors(rule: CollocationRule, J: Any) -> LinearSolver:
    """Decouple the nodes with the eigenvectors of C.

    Their condition number reaches 1e8. Newton's next iteration removes the error that this causes.
    """
    values, into, out_of = _diagonalized(rule)
    count, size = len(values), J.shape[0]
    if sparse.issparse(J):  # one block diagonal matrix has the least overhead
        J = J.tocsr()
        blocks = np.arange(count)[:, None]
        entries = (values[:, None] * J.data).ravel()
        columns = (J.indices + size * blocks).ravel()
        row_starts = np.append(0, J.indptr[1:] + J.nnz * blocks)
        matrix = sparse.csr_array((entries, columns, row_starts), (count * size,) * 2)
        solve = _identity_minus(matrix)

        def solve_together(right: Array) -> Array:
            in_eigenbasis = solve((into @ right).ravel())
            return (out_of @ in_eigenbasis.reshape(count, size)).real

        return solve_together
    solvers = [_identity_minus(value * J) for value in values]

    def solve_each(right: Array) -> Array:
        parts = zip(solvers, into @ right, strict=True)
        return (out_of @ np.array([solve(part) for solve, part in parts])).real

    return solve_each


@lru_cache(maxsize=4)
def _crout_factors(rule: CollocationRule) -> tuple[Array, Array]:
    """L and the inverse of U, for each component's C = L U with a unit diagonal in U."""
    lower = rule.C.copy()
    upper_inverse = np.tile(np.eye(DEGREE), (len(lower), 1, 1))
    for k in range(DEGREE - 1):  # Gaussian elimination by columns
        multipliers = lower[:, k, None, k + 1 :] / lower[:, k, k, None, None]
        for matrix in lower, upper_inverse:
            matrix[:, :, k + 1 :] -= matrix[:, :, k, None] * multipliers
    return lower, upper_inverse


def _by_gmres(rule: CollocationRule, J: Any, sizes: Array) -> LinearSolver:
    """With L in the place of C, the nodes can be solved in turn: 16 systems of size d.

    The preconditioned matrix tends to the identity as J grows. `sizes` are those of the
    components, so that the norm of GMRES does not depend on their units.
    """
    from scipy.sparse.linalg import LinearOperator, gmres  # most problems never pay for this import

    lower, upper_inverse = _crout_factors(rule)
    by_node = np.ascontiguousarray(lower.transpose(1, 2, 0))  # row, column, component
    solvers = [_identity_minus(J * by_node[k, k]) for k in range(DEGREE)]

    def precondition(right: Array) -> Array:
        x = np.empty_like(right)
        for k, solve in enumerate(solvers):
            from_earlier_nodes = np.einsum("ji,ji->i", by_node[k, :k], x[:k])
            x[k] = solve(right[k] + J @ from_earlier_nodes)
        return times_columns(upper_inverse, x)

    def solve(right: Array) -> Array:
        estimate = precondition(right)
        if not np.isfinite(estimate).all():
            return estimate
        scale = np.maximum(sizes, np.abs(estimate).max(axis=0))
        scale[scale == 0] = 1

        def product(vector: Array) -> Array:
            x = vector.reshape(DEGREE, -1) * scale
            increment = times_columns(rule.C, x)
            left_side = x - (J @ increment.T).T
            return (precondition(left_side) / scale).ravel()

        solution, _ = gmres(
            LinearOperator((right.size,) * 2, product, dtype=float),
            (estimate / scale).ravel(),
            rtol=_GMRES_TOLERANCE,
            restart=_MOST_GMRES_ITERATIONS,
            maxiter=1,
        )
        return solution.reshape(DEGREE, -1) * scale

    return solve


def _identity_minus(matrix: Any) -> LinearSolver:
    """The solver of I - matrix, which is real or complex, and dense or sparse."""
    if not sparse.issparse(matrix):
        getrf, getrs = lapack.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        lu, pivots, _ = getrf(np.eye(len(matrix)) - matrix)
        return lambda right: getrs(lu, pivots, right)[0]
    from scipy.sparse.linalg import splu

    matrix = sparse.eye_array(matrix.shape[0], format="csr") - matrix
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", _PIVOT_THRESHOLD, relax=1, panel_size=1).solve
