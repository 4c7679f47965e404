"""The three examples of the paper's Section 5, with the parameters of its tables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.schemes.catalogue import MethodLike
from fracdash.core.stepping.solve import Solution, solve

_BYTES_PER_GRID_POINT = 200.0  # of Example 5.2, while its sparse matrix is built


@dataclass(frozen=True, eq=False)
class Example:
    """One of the paper's problems D^alpha y = A y + f(t, y), y(0) = y0.

    Get one from `example_5_1`, `example_5_2` or `example_5_3`. Its arrays are read-only.

    Attributes
    ----------
    A : (d, d) ndarray or sparse array
        The linear part.
    y0 : (d,) ndarray
        The initial value.
    h, t_end : float
        The step size and the last time of the paper's tables.
    eigenvalues : (d,) ndarray
        Those of `A`.
    f, jac : callable or None
        The nonlinear term, which is vectorized, and its Jacobian. None in a linear example.
    x : (d,) ndarray or None
        The grid of a discretized PDE.

    Examples
    --------
    >>> from fracdash import paper
    >>> example = paper.example_5_3()
    >>> example.y0, example.h, example.t_end
    (array([ 1., -8.,  9.]), 0.1, 100.0)
    """

    A: Any
    y0: Array
    h: float
    t_end: float
    eigenvalues: Array
    f: Callable[[Any, Array], Array] | None = None
    jac: Callable[[float, Array], Array] | None = None
    x: Array | None = None

    def __post_init__(self) -> None:
        for array in (self.A, self.y0, self.eigenvalues, self.x):
            if isinstance(array, np.ndarray):
                array.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Example, tuple(vars(self).values())  # so that a copy is read-only too

    def solve(
        self,
        alpha: ArrayLike = 0.5,
        h: float | None = None,
        t_end: float | None = None,
        method: MethodLike = "bdf1",
        **options: Any,
    ) -> Solution:
        """Solve the example with a scheme on a uniform grid.

        Parameters
        ----------
        alpha : float or (d,) array_like
            The order, 0 < alpha <= 1, or one order for each component.
        h, t_end : float, optional
            The step size and the last time. By default they are those of the paper's tables.
        method : str or scheme
            A name in `fracdash.METHODS`, a scheme, or the result of `fracdash.multistep`.
        **options
            Further arguments of `fracdash.solve`.

        Returns
        -------
        Solution
            The result of `fracdash.solve`.

        Examples
        --------
        >>> from fracdash import paper
        >>> sol = paper.example_5_3().solve(alpha=0.9, t_end=10)
        >>> sol.success, sol.y.shape
        (True, (3, 101))
        """
        if self.f is not None:
            options = {"f": self.f, "jac": self.jac, "vectorized": True, **options}
        h = self.h if h is None else h
        t_end = self.t_end if t_end is None else t_end
        return solve(self.A, self.y0, alpha=alpha, h=h, t_end=t_end, method=method, **options)


def example_5_1(b: float = 10, y0: complex = 5) -> Example:
    """Set up Example 5.1: D^alpha y = λy with λ = 1 + (1 + b)i.

    Its solution can decay although Re λ > 0. At alpha = 0.5 it does so for b > 0.

    Parameters
    ----------
    b : float
        The parameter in λ.
    y0 : complex
        The initial value.

    Returns
    -------
    Example
        With h = 0.1 and t_end = 500, as in Tables 2 and 3.

    Examples
    --------
    >>> from fracdash import paper
    >>> paper.example_5_1(b=0.5).eigenvalues
    array([1.+1.5j])
    """
    lam = complex(1, 1 + checks.real("b", b))
    start = _vector("y0", y0, 1)
    return Example(np.array([[lam]]), start, h=0.1, t_end=500.0, eigenvalues=np.array([lam]))


def example_5_2(
    a: float = 0.1,
    D: float = 5,
    N: int = 64,
    u0: Callable[[Array], ArrayLike] | ArrayLike | None = None,
) -> Example:
    """Set up Example 5.2: periodic advection and diffusion, D^alpha u + a u_x = D u_xx.

    Central differences on the grid x_j = j/N, j = 1..N, give a sparse A.

    Parameters
    ----------
    a : float
        The velocity.
    D : float
        The diffusion coefficient, which is positive.
    N : int
        The number of grid points, at least 3.
    u0 : callable or (N,) array_like, optional
        A function of the array x, or its N values. The default is 10 sin(4πx).

    Returns
    -------
    Example
        With h = 0.01 and t_end = 50, as in Tables 4 and 5. Eigenvalue k belongs to the mode
        exp(2πikx), for k = 0..N-1. The first is 0: the mean of u is conserved, and only the rest
        decays.

    Examples
    --------
    >>> from fracdash import paper
    >>> paper.example_5_2(a=0, D=1, N=4).eigenvalues.real.round(9)
    array([  0., -32., -64., -32.])
    """
    a, D, N = checks.real("a", a), checks.positive("D", D), checks.count("N", N, least=3)
    checks.fits_in_memory("N", _BYTES_PER_GRID_POINT * N)
    diffusion, advection = D * N**2, a * N / 2
    if not np.isfinite(4 * diffusion + 2 * abs(advection)):
        raise ValueError("a and D must be small enough that a*N and 4*D*N^2 are finite")
    left, right = diffusion + advection, diffusion - advection
    A = sparse.diags_array(
        [right, left, -2 * diffusion, right, left],
        offsets=[1 - N, -1, 0, 1, N - 1],
        shape=(N, N),
        format="csr",
    )
    # Signed frequencies, and sin² in place of 1 - cos, keep the slow modes accurate.
    angle = np.pi * np.fft.fftfreq(N)
    eigenvalues = -4 * diffusion * np.sin(angle) ** 2 - 2j * advection * np.sin(2 * angle)
    eigenvalues[0] = 0
    x = np.arange(1, N + 1) / N
    if u0 is None:
        u0 = 10 * np.sin(4 * np.pi * x)
    elif callable(u0):
        u0 = u0(x.copy())
        u0 = np.full(N, u0) if np.isscalar(u0) else u0  # as from `lambda x: 1`
    return Example(A, _vector("u0", u0, N), h=0.01, t_end=50.0, eigenvalues=eigenvalues, x=x)


def example_5_3(
    control: bool = True, K: ArrayLike = (0, -10, 0), y0: ArrayLike = (1, -8, 9)
) -> Example:
    """Set up Example 5.3: the fractional Lorenz system under linear feedback.

    Parameters
    ----------
    control : bool
        Whether the feedback u = Ky is added to every equation.
    K : (3,) array_like
        The feedback gains.
    y0 : (3,) array_like
        The initial value.

    Returns
    -------
    Example
        With h = 0.1 and t_end = 100, as in Tables 6 to 8. Its `A` includes the feedback, and its
        `f` holds the two quadratic terms.

    Examples
    --------
    >>> from fracdash import paper
    >>> paper.example_5_3().A[:2]
    array([[-10.,   0.,   0.],
           [ 28., -11.,   0.]])
    """
    control = checks.flag("control", control)
    gain = _vector("K", K, 3)
    A = np.array([[-10, 10, 0], [28, -1, 0], [0, 0, -8 / 3]])
    if control:
        A = A + gain  # B K with B = (1, 1, 1)ᵀ
    eigenvalues = np.linalg.eigvals(A).astype(complex)
    start = _vector("y0", y0, 3)
    return Example(
        A, start, h=0.1, t_end=100.0, eigenvalues=eigenvalues, f=_lorenz, jac=_lorenz_jacobian
    )


def _lorenz(t: Any, y: Array) -> Array:
    return np.array([0 * y[0], -y[0] * y[2], y[0] * y[1]])


def _lorenz_jacobian(t: float, y: Array) -> Array:
    """Of shape (3, 3), or (k, 3, 3) for k columns of y."""
    zero = 0 * y[0]
    columns = np.array([[zero, -y[2], y[1]], [zero, zero, y[0]], [zero, -y[0], zero]])
    return columns.T


def _vector(name: str, value: Any, size: int) -> Array:
    vector = np.atleast_1d(checks.numbers(name, value).squeeze())
    if vector.shape != (size,):
        allowed = "one number" if size == 1 else f"{size} numbers"
        raise ValueError(f"{name} must be {allowed}; got shape {vector.shape}")
    return vector
