"""The right-hand side g(t, y) = A y + f(t, y), checked and put in the solver's form."""

import contextlib
import inspect
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from fracdash.core import checks
from fracdash.core.checks import Array

Function = Callable[..., Any]

_LARGEST_DENSE_MULTIPLE_OF_IDENTITY = 16  # components; beyond, a number for A is kept sparse
_LARGEST_DENSE_JACOBIAN = 1000  # components; beyond, a sparse A gets no dense differences
_DIFFERENCE_STEP = 1.5e-8  # relative; the root of the machine precision, for forward differences
_LARGEST_DIFFERENCE_SCALE = 1e7  # times |y|, so that an increment stays well below |y| itself
_SCALE_OF_ZERO = 1e-4  # for a component that is 0: this fraction of the largest, or else absolute
_CLEARLY_NONZERO = 1e10  # times the size below which a component counts as 0
_DISAGREEMENT = 1e-6  # relative; two values of f at one point may differ by this much rounding
_NAMES_OF_TIME, _NAMES_OF_STATE = {"t", "time"}, {"y", "state"}
_TIMES_I = np.array([[0.0, -1.0], [1.0, 0.0]])  # multiplication by i, on (Re y, Im y)
# A vectorized f is also tried at y0 times factors in this range, one for each component. The second
# column must differ from the first, or an f that mixes its columns would pass.
_TRIAL_FACTORS = 0.9, 0.99


class BadResult(ValueError):
    """f or jac returned something of the wrong kind or shape, which no other point would mend."""


class UnreadableTime:
    """A stand-in for t that raises TypeError when it is used. It shows whether f depends on t."""

    def __eq__(self, other: object = None) -> NoReturn:
        raise TypeError("f reads t")

    __bool__ = __eq__


def difference_scale(y: Array, peak: Array, tiny: float) -> Array:
    """The size of each component, for the increments of finite differences.

    Where y has decayed, the increments must stay above the rounding in f, so the scale is the
    geometric mean of |y| and its peak. Below `tiny`, a component counts as 0.
    """
    size = np.abs(y)
    mean = np.sqrt(size) * np.sqrt(np.maximum(size, peak))
    scale = np.minimum(mean, _LARGEST_DIFFERENCE_SCALE * size)
    largest = size.max() if size.max() > _CLEARLY_NONZERO * tiny else 1
    scale[size < tiny] = _SCALE_OF_ZERO * largest
    return scale


def warn_of_slopes_in_y0(y0: Any, alpha: Array, dy0: Any, stacklevel: int) -> None:
    """MATLAB's FDE12 takes the row [y(0), y'(0)], which would pass for two components here."""
    if dy0 is None and np.shape(y0) == (1, 2) and (alpha > 1).any():
        warnings.warn(
            "y0 of shape (1, 2) is read as two components. If it is the row [y(0), y'(0)], "
            "give y(0) as y0 and y'(0) as dy0",
            stacklevel=stacklevel + 1,
        )


class Problem:
    """A, y0 and f. A state is a row, and f is always real to the solver.

    A complex problem with an f is `split` into real and imaginary parts, because an f such as
    |y|² y has no complex derivative for Newton's method to use. Messages call f by `name`.
    """

    def __init__(
        self,
        A: Any,
        y0: Any,
        f: Function | None,
        jac: Function | None,
        vectorized: bool,
        h: float,
        args: Any = (),
        t0: float = 0.0,
        name: str = "f",
    ):
        self._args, self._name = _arguments(args), name
        for label, function in (name, f), ("jac", jac):
            if function is not None:
                _check_parameters(label, function, self._args)
        if f is None and jac is not None:
            raise ValueError("jac is the Jacobian of f, so it must come with an f")
        if f is None and self._args:
            raise ValueError("args are passed to f, so they must come with an f")
        self._f, self._jac, self.vectorized = f, jac, vectorized
        self.linear, self.has_jac = f is None, jac is not None
        self.y0 = _initial_value(y0)
        self.size = len(self.y0)
        if self.size == 1 and f is not None and not vectorized and _takes_time_first(f):
            self._f, self._jac = _taking_scalars(f), jac and _taking_scalars(jac)
        self.A = _matrix(A, self.size)
        # Differences give a dense Jacobian, which a sparse or large problem must do without.
        large = sparse.issparse(self.A) and self.size > _LARGEST_DENSE_JACOBIAN
        self.matrix_free = jac is None and (sparse.issparse(A) or large)
        self.y0 = self.y0.astype(np.result_type(self.y0, self.A.dtype))
        self.trouble = ""  # what was last wrong with a value of f
        self.split = False
        self.tick: Callable[[], None] = lambda: None  # called before each call of f
        if not self.linear:
            self._try_f(t0, h)  # no scheme needs f at t0, where it may be singular

    def _try_f(self, t0: float, h: float) -> None:
        """Call f at the first step, to refuse a faulty one and to learn whether it is complex."""
        times = t0 + np.array([h, h / 2])
        try:
            values = self._call(times[:1], self.y0[None])
        except (TypeError, ValueError, IndexError, AttributeError) as error:
            if isinstance(error, TypeError) and self._works_on_scalars(times[0]):
                raise ValueError(
                    f"{self._name}(t, y) gets y as an array, of shape "
                    f"{'(1, k)' if self.vectorized else '(1,)'}, and fails on it: use numpy's "
                    f"functions, such as np.sin for math.sin. Check too that the time comes first"
                ) from error
            if self._works_swapped(times[0]):
                raise _swapped(
                    self._name, "it fails in that order and works in the other"
                ) from error
            raise
        if self.vectorized:
            points = np.array([self.y0, self.y0 * np.linspace(*_TRIAL_FACTORS, self.size)])
            alone = np.vstack([values, self._call(times[1:], points[1:])])
            together = self._call(times, points)
            if np.abs(together - alone).max() > _DISAGREEMENT * np.abs(alone).max():
                self._require_repeatable(times[0], self.y0)
                raise ValueError(
                    f"{self._name} must treat each column of y by itself when vectorized=True"
                )
        self._require_repeatable(times[0], self.y0)
        self.split = np.iscomplexobj(self.y0) or np.iscomplexobj(values)
        if self.split:
            self.A, self.y0 = real_matrix(self.A), self.y0.astype(complex).view(float)

    def require_repeatable(self, t: float, y: Array) -> None:
        """Refuse an f that gives different values at the same (t, y), as random noise does."""
        self._require_repeatable(t, np.ascontiguousarray(y).view(complex) if self.split else y)

    def _require_repeatable(self, t: float, y: Array) -> None:
        times = np.array([t])
        first, second = self._call(times, y[None]), self._call(times, y[None])
        difference = np.abs(first - second).max()
        if not difference > _DISAGREEMENT * np.abs(first).max():
            return
        # At an equilibrium f is all rounding, which a parallel sum need not repeat.
        with contextlib.suppress(ValueError):
            if difference < _DISAGREEMENT * np.abs(self._call(times, y[None] / 2)).max():
                return
        raise BadResult(
            f"{self._name} must be repeatable, but two calls at t = {t:.6g} with the same y gave "
            "different values. For a random forcing, draw it beforehand and interpolate it in t"
        )

    def _works_on_scalars(self, t: float) -> bool:
        assert self._f is not None
        with contextlib.suppress(Exception):
            return _numeric(self._name, self._f(float(t), self.y0.item(), *self._args)).size == 1
        return False

    def _works_swapped(self, t: float) -> bool:
        assert self._f is not None
        with contextlib.suppress(Exception):
            result = self._f(self.y0.copy(), float(t), *self._args)
            return _numeric(self._name, result).size == self.size
        return False

    def slopes(self, t: Array, y: Array) -> Array:
        """g at each time in t and row of y."""
        product = (self.A @ y.T).T
        return product if self.linear else product + self.f(t, y)

    def f(self, t: Array, y: Array) -> Array:
        """f at each time in t and row of y; NaN where it has no value."""
        if self.split:
            values = self._call(t, np.ascontiguousarray(y).view(complex))
            return np.ascontiguousarray(values, complex).view(float)
        values = self._call(t, y)
        if values.dtype.kind == "c":
            if values.imag.any():
                self.trouble = (
                    f"{self._name} turned complex on a real problem (a complex y0 allows that)"
                )
            values = np.where(values.imag == 0, values.real, np.nan)
        return values

    def _call(self, t: Array, y: Array) -> Array:
        # f gets copies and its results are copied, so it may overwrite or reuse either.
        assert self._f is not None
        try:
            if self.vectorized:
                self.tick()
                return self._columns(self._f(t.copy(), y.T.copy(), *self._args), len(t)).T
            rows = []
            for time, state in zip(t.tolist(), y.copy(), strict=True):
                self.tick()
                rows.append(np.array(self._f(time, state, *self._args)))
        except ArithmeticError as error:  # how Python's floats say inf or NaN
            self.trouble = f"{self._name} raised {error!r}"
            return np.full(y.shape, np.nan)
        values = _numeric(self._name, rows)
        shape = values.shape[1:]
        most_dimensions = 2 if 1 in shape else 1  # a row or a column will do
        if values.size != y.size or len(shape) > most_dimensions:
            raise ValueError(f"{self._name} must return shape ({self.size},); got shape {shape}")
        return values.reshape(y.shape)

    def _columns(self, result: Any, count: int) -> Array:
        is_plain = type(result) is np.ndarray and result.dtype == float
        if is_plain and result.shape == (self.size, count):
            return result.copy()  # the usual case, quickly
        if isinstance(result, list | tuple) and len(result) == self.size:
            # As in [0, -x * z, x * y], a row may be a constant.
            result = [np.full(count, row) if np.isscalar(row) else row for row in result]
        values = _numeric(self._name, result)
        if self.size == 1 and values.shape in ((), (count,)):
            return np.full((1, count), values)
        if values.shape != (self.size, count):
            raise ValueError(
                f"{self._name} must return shape (d, k) = {(self.size, count)} "
                f"when vectorized=True; got shape {values.shape}"
            )
        return values

    def jacobian(self, t: float, y: Array, scale: Array) -> Any:
        """The Jacobian of f alone: from `jac`, or by differences on the given `scale`."""
        if self._jac is None:
            return self.differences(np.array([t]), y[None], scale[None])[0]
        return self.given_jacobian(t, y)

    def differences(self, t: Array, y: Array, scale: Array) -> Array:
        """A stack of Jacobians, one for each time in t and row of y."""
        size = y.shape[1]
        directions = np.eye(size + 1, size, -1)  # no shift, then one along each axis
        points = y[:, None] + directions * (_DIFFERENCE_STEP * scale[:, None])
        values = self.f(t.repeat(size + 1), points.reshape(-1, size)).reshape(points.shape)
        steps = points.diagonal(-1, 1, 2) - y
        return (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / steps[:, None]

    def given_jacobians(self, t: Array, y: Array) -> Array:
        """A stack from a vectorized `jac` of a real problem, for each time in t and row of y."""
        assert self._jac is not None
        return np.array(self._jac(t, y.T, *self._args).real, float)

    def given_jacobian(self, t: float, y: Array) -> Any:
        """The result of `jac`, checked, and real."""
        assert self._jac is not None
        try:
            matrix = self._jac(t, y.copy().view(complex) if self.split else y.copy(), *self._args)
        except ArithmeticError:
            return sparse.eye_array(len(y), format="csr") * np.nan
        if (
            type(matrix) is np.ndarray
            and matrix.dtype == float
            and not self.split
            and matrix.shape == y.shape * 2
        ):
            return matrix.copy()  # the usual case, quickly
        matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else _numeric("jac", matrix)
        if self.size == 1 and matrix.size == 1:
            matrix = matrix.reshape(1, 1)
        if matrix.shape != (self.size, self.size):
            raise BadResult(f"jac must return shape {(self.size,) * 2}; got shape {matrix.shape}")
        return real_matrix(matrix) if self.split else matrix.real


def _arguments(args: Any) -> tuple[Any, ...]:
    if not (args is None or isinstance(args, tuple | list)):
        raise checks.refusal("args", "a tuple, such as (a,) for one parameter", args)
    return tuple(args or ())


def _check_parameters(name: str, function: Any, args: tuple[Any, ...]) -> None:
    """Refuse a function that cannot be called as function(t, y, *args), or expects (y, t)."""
    if not callable(function):
        raise checks.refusal(name, "a function of (t, y), or None", function)
    call = f"{name}(t, y, *args) with {len(args)} in args" if args else f"{name}(t, y)"
    if isinstance(function, np.ufunc) and function.nin != 2 + len(args):
        # np.sin(t, y) would run, and take y for its output.
        raise checks.refusal(name, f"callable as {call}", function)
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled functions may not tell
        return
    names = list(signature.parameters)
    listed = f"its parameters are ({', '.join(names)})"
    try:
        signature.bind(0, 0, *args)
    except TypeError:
        hint = "; pass the others with args=" if len(names) > 2 + len(args) else ""
        raise ValueError(f"{name} must be callable as {call}, but {listed}{hint}") from None
    first, second, *_ = *(each.strip("_") for each in names), "", ""
    if first in _NAMES_OF_STATE or (second in _NAMES_OF_TIME and first not in _NAMES_OF_TIME):
        raise _swapped(name, listed)


def _takes_time_first(function: Function) -> bool:
    """Whether the names of its parameters show that it is not in odeint's order."""
    with contextlib.suppress(TypeError, ValueError):
        first, second, *_ = *inspect.signature(function).parameters, "", ""
        return first.strip("_") in _NAMES_OF_TIME or second.strip("_") in _NAMES_OF_STATE
    return False


def _taking_scalars(function: Function) -> Function:
    """For one equation: y is passed as a number once an array is refused, as by math.sin."""
    wants_scalars = False

    def call(t: float, y: Array, *args: Any) -> Any:
        nonlocal wants_scalars
        if not wants_scalars:
            try:
                return function(t, y, *args)
            except TypeError as error:
                try:
                    result = function(t, y.item(), *args)
                except TypeError:
                    raise error from None
                wants_scalars = True
                return result
        return function(t, y.item(), *args)

    return call


def _swapped(name: str, evidence: str) -> ValueError:
    return ValueError(
        f"{name} must take the time first, as {name}(t, y), not in odeint's order (y, t); "
        f"but {evidence}"
    )


def _initial_value(y0: Any) -> Array:
    vector = np.atleast_1d(checks.numbers("y0", y0).squeeze())
    if vector.ndim != 1 or not vector.size:
        is_like_fde12 = vector.ndim == 2 and vector.shape[1] == 2
        hint = ". For alpha > 1, the initial slopes go in dy0" if is_like_fde12 else ""
        raise ValueError(f"y0 must be a number or a vector; got shape {np.shape(y0)}{hint}")
    return vector


def _matrix(A: Any, size: int) -> Any:
    matrix = checks.square_matrix("A", 0 if A is None else A)
    if not sparse.issparse(A) and np.ndim(A) == 0:
        if size > _LARGEST_DENSE_MULTIPLE_OF_IDENTITY:
            return matrix.item() * sparse.eye_array(size, format="csr")
        return matrix.item() * np.eye(size)
    if matrix.shape[0] != size:
        raise ValueError(f"y0 must have one entry per row of A, {matrix.shape[0]}; got {size}")
    return matrix


def _numeric(name: str, result: Any) -> Array:
    try:
        array = np.array(result)
    except ValueError:
        raise _bad_result(name, "a rectangular array", result) from None
    if array.dtype.kind not in "biufc":
        raise _bad_result(name, "an array of numbers", result)
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def _bad_result(name: str, allowed: str, result: Any) -> BadResult:
    return BadResult(*checks.refusal(f"{name}'s result", allowed, result).args)


def real_matrix(matrix: Any) -> Any:
    """The matrix that acts on (Re y1, Im y1, Re y2, ...) as this one acts on y."""
    kron = sparse.kron if sparse.issparse(matrix) else np.kron
    real = kron(matrix.real, np.eye(2)) + kron(matrix.imag, _TIMES_I)
    return sparse.csr_array(real) if sparse.issparse(real) else real
