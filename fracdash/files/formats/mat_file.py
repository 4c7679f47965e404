"""MATLAB's .mat files up to version 7.

scipy.io trusts the sizes and types that a file declares, and can crash on a damaged one. So
the elements are listed here, and it is given only the chosen one, inflated and checked.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

from fracdash.files.formats.variables import FileVariable, SizeLimit, sparse_array_option

_HEADER = 128  # bytes; the last four give the version and the byte order
_TAG = 8  # bytes of type and size before each element
_DESCRIPTION = 1024  # bytes at the start of an array that hold its flags, dimensions and name
_SIGNATURE = slice(_HEADER - 4, _HEADER)
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# Type codes of elements, then class codes of arrays.
_MATRIX, _COMPRESSED, _NUMBER_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE, _NUMBER_CLASSES, _OPAQUE = 5, range(5, 16), 17
_OTHER_CLASSES = {1: "a cell array", 2: "a struct", 4: "text", 16: "a function"}
_CLASS_MASK, _COMPLEX_FLAG = 0xFF, 0x800  # in an array's flags
_DESCRIPTION_PARTS = 3  # flags, dimensions and name
_ALIGNMENT = 8  # bytes, to which each part is padded
# Version 4 begins with five integers of 4 bytes: a type code, the rows, the columns, a flag for
# complex numbers, and the length of the name that follows.
_VERSION_4_NAME = slice(20, 100)
_VERSION_4_TYPES = 2000  # the codes for IEEE numbers, in either byte order, are below this


def is_version_5(data: bytes) -> bool:
    """Versions 6 and 7 have the same layout."""
    return data[_SIGNATURE] in _BYTE_ORDERS


def is_version_4(data: bytes) -> bool:
    """It has no signature, but begins with five small integers and a name."""
    name = re.match(rb"[A-Za-z]\w*\x00", data[_VERSION_4_NAME])
    if not name:
        return False
    heads = (struct.unpack_from(order + "5I", data) for order in "<>")
    return any(
        kind < _VERSION_4_TYPES and is_complex in (0, 1) and name_length == name.end()
        for kind, _, _, is_complex, name_length in heads
    )


def version_4_variables(data: bytes) -> list[FileVariable]:
    from scipy.io import whosmat

    return [
        FileVariable(name, shape, partial(_loaded, data, name), "text" if kind == "char" else "")
        for name, shape, kind in whosmat(io.BytesIO(data))
    ]


def version_5_variables(data: bytes, limit: SizeLimit) -> list[FileVariable]:
    order, variables = _BYTE_ORDERS[data[_SIGNATURE]], []
    at = _HEADER
    while at < len(data):
        kind, size = struct.unpack_from(order + "2I", data, at)
        stored = memoryview(data)[at : at + _TAG + size]
        if kind not in (_MATRIX, _COMPRESSED) or len(stored) < _TAG + size:
            raise EOFError
        variables.append(_variable(data[:_HEADER], stored, kind == _COMPRESSED, order, limit))
        at += len(stored)
    return [each for each in variables if each.name]  # MATLAB's own bookkeeping has no name


def _variable(
    header: bytes, stored: memoryview, compressed: bool, order: str, limit: SizeLimit
) -> FileVariable:
    """The variable of one element. Only its description is inflated until it is loaded."""
    start: bytes | memoryview = stored[:_DESCRIPTION]
    if compressed:
        start = zlib.decompressobj().decompress(stored[_TAG:], _DESCRIPTION)
    size = _TAG + struct.unpack_from(order + "2I", start)[1]
    parts = (content for _, content in _parts(start, order))
    flags = struct.unpack(order + "2I", next(parts))[0]
    kind = flags & _CLASS_MASK
    shape: tuple[int, ...] = ()
    if kind != _OPAQUE:
        shape = tuple(length for (length,) in struct.iter_unpack(order + "i", next(parts)))
    name = bytes(next(parts)).decode("latin-1")

    def load() -> Any:
        limit.check_bytes(size)
        element: bytes | memoryview = stored
        if compressed:
            inflater = zlib.decompressobj()
            element = inflater.decompress(stored[_TAG:], size + _TAG)
            if not inflater.eof:  # only at its end is the checksum compared
                raise EOFError
        # After the description come the values, and before them a sparse array's two indices.
        types = [each for each, _ in _parts(element, order, whole=True)][_DESCRIPTION_PARTS:]
        arrays = (3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX_FLAG)
        if len(types) != arrays or not _NUMBER_TYPES.issuperset(types):
            raise EOFError
        return _loaded(header + element, name)

    other = "" if kind in _NUMBER_CLASSES else _OTHER_CLASSES.get(kind, "an object")
    return FileVariable(name, shape, load, other)


def _parts(
    element: bytes | memoryview, order: str, whole: bool = False
) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each part of an array: flags, dimensions, name, then numbers."""
    view, at = memoryview(element), _TAG
    while at < len(view):
        kind, size = struct.unpack_from(order + "2I", view, at)
        if kind >> 16:  # up to four bytes are packed into the tag
            kind, size = kind & 0xFFFF, kind >> 16
            first, at = at + 4, at + _TAG
        else:
            padding = -size % _ALIGNMENT
            first, at = at + _TAG, at + _TAG + size + padding
        if whole and first + size > min(at, len(view)):
            raise EOFError
        yield kind, view[first : first + size]


def _loaded(data: bytes, name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(io.BytesIO(data), variable_names=[name], **sparse_array_option(loadmat))[name]
