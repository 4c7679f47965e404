"""What a file declares, the choice of one matrix, and the limit on what is expanded."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.text.grammar import quote

_BYTES_PER_ENTRY = 48  # a complex entry as stored, as loaded and as returned
_FILE_BYTES_PER_ENTRY = 256  # hold a complex entry in any format, with indices and comments
COPIES_OF_FILE = 4  # held in memory while a binary file is read
_MOST_LISTED = 8  # variables, or dimensions of one, in a message


class UnreadableFile(ValueError):
    """The text completes a sentence that begins with the file's name."""


class FileVariable(NamedTuple):
    """Something that a file declares, before it is loaded."""

    name: str  # "" in a format without names
    shape: tuple[int, ...]
    load: Callable[[], Any]  # gives an array or a sparse matrix
    other: str = ""  # what it is, if not numbers

    def __str__(self) -> str:
        what = self.other or _dimensions(self.shape) or "a number"
        return f"{quote(self.name)} ({what})" if self.name else what


@dataclass(frozen=True)
class SizeLimit:
    """How far a file may expand: to `rows` squared entries, or as far as memory allows."""

    rows: int | None = None

    @property
    def bytes(self) -> int:
        """The largest size after decompression."""
        if self.rows:
            return _FILE_BYTES_PER_ENTRY * self.rows**2
        return checks.memory_limit() // COPIES_OF_FILE

    def check_bytes(self, size: int) -> None:
        if size > self.bytes:
            raise UnreadableFile(f"expands to more than the limit of {self.bytes / 1e6:,.0f} MB")

    def check_shape(self, shape: tuple[int, ...]) -> None:
        entries = math.prod(shape)
        held = f"holds a matrix of {_dimensions(shape)}"
        if self.rows and entries > self.rows**2:
            raise UnreadableFile(f"{held}; the limit is {self.rows} × {self.rows} entries")
        if _BYTES_PER_ENTRY * entries > checks.memory_limit():
            raise UnreadableFile(
                f"{held}, which as a dense array is beyond the memory limit here, "
                f"{checks.memory_limit() / checks.GIB:.3g} GiB; "
                "scipy.io can keep a sparse one sparse"
            )


def choose_variable(variables: list[FileVariable], name: str | None, advice: str) -> FileVariable:
    """The variable called `name`, or the only matrix. `advice` says how to pick among several."""
    if name is not None:
        if named := [each for each in variables if each.name == name]:
            return named[-1]
        if not any(each.name for each in variables):
            raise UnreadableFile("has no names for its matrices; leave out the argument name")
        raise UnreadableFile(f"has no variable {quote(name)}; it holds {_listed(variables)}")
    matrices = [each for each in variables if not each.other and 0 not in each.shape]
    if len(matrices) > 1:
        raise UnreadableFile(f"holds several matrices: {_listed(matrices)}; {advice}")
    if not matrices and len(variables) != 1:
        raise UnreadableFile(f"holds no matrix of numbers, but {_listed(variables)}")
    return (matrices or variables)[0]


def sparse_array_option(reader: Callable[..., Any]) -> dict[str, bool]:
    """The keyword that asks a reader of scipy.io for sparse arrays, if it has that keyword.

    scipy 1.13 does not know it, and scipy 1.18 warns if it is left out.
    """
    return {"spmatrix": False} if "spmatrix" in inspect.signature(reader).parameters else {}


def _dimensions(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{n:,}" for n in shape[:_MOST_LISTED])


def _listed(variables: list[FileVariable]) -> str:
    more = len(variables) - _MOST_LISTED
    listed = ", ".join(map(str, variables[:_MOST_LISTED])) or "nothing"
    return f"{listed} and {more:,} more" if more > 0 else listed


def as_matrix(variable: FileVariable, limit: SizeLimit) -> Array:
    """Its finite, dense, two-dimensional array. A one-dimensional array becomes a row."""
    shape = variable.shape
    if variable.other:
        raise UnreadableFile(f"holds {variable}; save the matrix itself, as an array of numbers")
    if len(shape) > 2:
        shape = tuple(n for n in shape if n != 1)
    if len(shape) > 2 or min(shape, default=1) < 1:
        raise UnreadableFile(f"holds an array of {variable._replace(name='')}, which is no matrix")
    limit.check_shape(shape)
    value = variable.load()
    if sparse.issparse(value):
        limit.check_shape(value.shape)
        if hasattr(value, "indptr"):  # toarray trusts the indices, and crashes on wrong ones
            value.check_format(full_check=True)
            if (value.indptr[1:] < value.indptr[:-1]).any():  # unchecked if the last one is 0
                raise IndexError
        value = value.toarray()
    with np.errstate(all="ignore"):
        matrix = np.array(value, complex if np.iscomplexobj(value) else float, order="C")
    matrix = np.atleast_2d(matrix.reshape(shape))
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise UnreadableFile(f"has NaN or infinity in row {row}, column {column}")
    return matrix if matrix.imag.any() else matrix.real.copy()
