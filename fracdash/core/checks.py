"""Argument checks. Each error names the argument and says what is allowed."""

import contextlib
import math
import os
import reprlib
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
MOST_STEPS = 10**12  # the largest n of `sample`
BYTES_PER_COMPLEX = 16
GIB = 2**30  # bytes
# Where versions 2 and 1 of Linux's control groups state a container's memory.
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_ASSUMED_MEMORY = 8 * GIB  # if the system reports no limit
# t_end / h may fall short of a whole number by rounding, and must still count as that number.
_SUMMATION_ERROR = 1e-12  # the relative shortfall allowed for a t_end that is a sum of steps
_LARGEST_SHORTFALL = 1e-5  # caps that, in steps: of 10^12 steps it would be a whole one
_DIVISION_ERROR = 1e-14  # the relative shortfall allowed in any case, for the division itself
_LARGEST_RATIO = 1e300  # an infinite one could not be rounded to an integer


class AccuracyWarning(UserWarning):
    """A result is returned, but it may be less accurate than its function promises.

    Examples
    --------
    To turn it into an error:

    >>> import warnings
    >>> import fracdash as fd
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", fd.AccuracyWarning)
    ...     try:
    ...         fd.mittag_leffler(1000, alpha=0.5)
    ...     except fd.AccuracyWarning:
    ...         print("It overflows.")
    It overflows.
    """


def refusal(name: str, allowed: str, value: object) -> ValueError:
    """The error for the argument `name`, whose `value` is not what is `allowed`."""
    return ValueError(f"{name} must be {allowed}; got {reprlib.repr(value)}")


def real(name: str, value: Any, allowed: str = "a finite real number") -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise refusal(name, allowed, value)


def positive(name: str, value: Any) -> float:
    allowed = "a finite number greater than 0"
    number = real(name, value, allowed)
    if number <= 0:
        raise refusal(name, allowed, number)
    return number


def order(alpha: Any) -> float:
    """One order in the range of the implicit schemes."""
    allowed = "a number with 0 < alpha <= 1"
    number = real("alpha", alpha, allowed)
    if not 0 < number <= 1:
        raise refusal("alpha", allowed, number)
    return number


def count(name: str, value: Any, least: int = 0) -> int:
    allowed = f"a whole number, {least} or more"
    number = real(name, value, allowed)
    if number < least or not number.is_integer():
        raise refusal(name, allowed, value)
    return int(number)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, "True or False", value)
    return bool(value)


def numbers(name: str, value: Any) -> Array:
    """A finite float or complex copy of `value`, of any shape."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # fractions, or integers beyond 64 bits
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError):
        raise refusal(name, "a number or a rectangular array of numbers", value) from None
    if array.dtype.kind not in "iufc":
        raise refusal(name, "a number or a rectangular array of numbers", value)
    if not np.isfinite(array).all():
        raise refusal(name, "finite, with no NaN or infinity", value)
    return array.astype(complex if array.dtype.kind == "c" else float)


def per_component(name: str, value: Any, size: int, real: bool = False) -> Array:
    """`value` as a read-only array of shape (size,). One number serves every component."""
    values = numbers(name, value)
    if values.size not in (1, size) or values.squeeze().ndim > 1:
        raise wrong_count(name, value, size)
    if real and np.iscomplexobj(values):
        raise refusal(name, "real", value)
    result = np.broadcast_to(values.ravel(), size).copy()
    result.flags.writeable = False
    return result


def wrong_count(name: str, value: object, size: int) -> ValueError:
    """The error for an argument that has neither one entry nor one for each component."""
    if size == 1:
        return refusal(name, "one number, as there is one component", value)
    return refusal(name, f"one number, or {size}: one per component", value)


def orders(alpha: Any, size: int) -> Array:
    """The order of each of `size` components, in the range of `solve_ivp` and the models."""
    values = per_component("alpha", alpha, size, real=True)
    if not ((values > 0) & (values < 2)).all():
        raise refusal("alpha", "between 0 and 2, both excluded", alpha)
    return values


def step_numbers(n: Any) -> Array:
    steps = numbers("n", n)
    if np.iscomplexobj(steps) or ((steps < 0) | (steps > MOST_STEPS) | (steps % 1 != 0)).any():
        raise refusal("n", "whole numbers from 0 to 10**12", n)
    return steps


def whole_steps(t_end: float, h: float) -> int:
    """How many steps of h fit into t_end, allowing for a shortfall that is only rounding.

    >>> whole_steps(0.3, 0.1), whole_steps(0.39, 0.1), whole_steps(1e11, 0.1)
    (3, 3, 1000000000000)
    """
    ratio = min(t_end / h, _LARGEST_RATIO)
    from_summation = min(_SUMMATION_ERROR * ratio, _LARGEST_SHORTFALL)
    return math.floor(ratio + max(from_summation, _DIVISION_ERROR * ratio))


def square_matrix(name: str, value: Any) -> Any:
    """A finite copy of a square matrix: CSR if it came sparse, 1 x 1 if it came as a number."""
    if sparse.issparse(value):
        matrix = sparse.csr_array(value, copy=True)
        matrix.data = numbers(name, matrix.data)
    else:
        matrix = numbers(name, value)
        if matrix.size == 1 and matrix.ndim < 2:
            matrix = matrix.reshape(1, 1)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"{name} must be a number or a square matrix; got shape {matrix.shape}")
    return matrix


def dense_matrix(name: str, value: Any) -> Array:
    matrix = square_matrix(name, value)
    if sparse.issparse(matrix):
        fits_in_memory(f"{name} as a dense matrix", BYTES_PER_COMPLEX * matrix.shape[0] ** 2)
        return matrix.toarray()
    return matrix


def _physical_memory() -> int:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    # Windows has no sysconf. psutil comes with the dashboard; the numerics must run without it.
    with contextlib.suppress(ImportError):
        import psutil

        return int(psutil.virtual_memory().total)
    return 0


@cache
def memory_limit() -> int:
    """Bytes of memory: the least of the machine's, the container's and the hub's limit."""
    limits = [_physical_memory()]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    with contextlib.suppress(KeyError, ValueError):
        limits.append(int(os.environ["MEM_LIMIT"]))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_MEMORY)


def fits_in_memory(what: str, size: float) -> None:
    """Refuse work of `size` bytes before any of it is allocated. `what` names the argument."""
    if size > memory_limit():
        raise ValueError(
            f"{what} needs about {size / GIB:.3g} GiB of memory; "
            f"the limit here is {memory_limit() / GIB:.3g} GiB"
        )
