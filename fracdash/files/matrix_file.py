"""A matrix from a file, whose format is recognized by its content and never by its name."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import os
import re
from pathlib import Path

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.files.formats import mat_file, matrix_market, numpy_file, octave_file
from fracdash.files.formats.variables import (
    COPIES_OF_FILE,
    FileVariable,
    SizeLimit,
    UnreadableFile,
    as_matrix,
    choose_variable,
)
from fracdash.files.table_file import table_matrix
from fracdash.text.grammar import quote

MOST_UPLOADED_ROWS = 64  # the same limit as for typed equations
_CHUNK = 2**16  # bytes decompressed between two checks of the size
# In UTF-16 each digit has a zero byte. Text without a byte order mark is taken for UTF-16 if more
# than one byte in this many is zero.
_BYTES_PER_ZERO = 5
_BYTES_PER_CHARACTER = 40  # of memory, while text is parsed
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_AS_CSV = "save the matrix as CSV"
# Signatures of formats that are not read, with what to say of each.
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook; {_AS_CSV}",
    rb"%PDF-": f"a PDF file; {_AS_CSV}",
    rb"(?s).{124}\x00\x02IM": "a MATLAB file of version 7.3; save it again with the option '-v7'",
    rb"\x89HDF": f"an HDF5 file; {_AS_CSV}",
    rb"\x80[\x02-\x05]": f"a Python pickle, which could run code; {_AS_CSV} or with numpy.save",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it first",
}
_DAMAGED = f"is binary or damaged; {_AS_CSV}"


def read_matrix(path: str | os.PathLike[str], name: str | None = None) -> Array:
    r"""Read a matrix from a file, whose format is recognized by its content.

    Parameters
    ----------
    path : str or path-like
        CSV, TSV or other text; numpy's .npy or .npz; MATLAB's .mat up to version 7; Octave's
        text; or Matrix Market's .mtx. It may be compressed by gzip or bzip2.
    name : str, optional
        The variable to read from a .mat or .npz file that has several.

    Returns
    -------
    ndarray
        Dense and two-dimensional, real or complex.

    Raises
    ------
    ValueError
        If the file is damaged, has rows of different lengths, or can be read in two ways. The
        message names the cause, and in text the line.

    Notes
    -----
    In text, the encoding, separator, decimal mark and thousands separator are detected. A title,
    a header, units, row labels, comments and empty rows are skipped.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import fracdash as fd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "A.csv")
    ...     _ = path.write_text("x;y\n0,5;-1\n2;3\n")
    ...     fd.read_matrix(path)
    array([[ 0.5, -1. ],
           [ 2. ,  3. ]])
    """
    if not isinstance(path, str | os.PathLike):
        raise checks.refusal("path", "the path of a file", path)
    if not isinstance(name, str | None):
        raise checks.refusal("name", "the name of a variable in the file, or None", name)
    file = Path(path).expanduser()
    checks.fits_in_memory(f"Reading {file.name}", COPIES_OF_FILE * file.stat().st_size)
    return _matrix(file.read_bytes(), file.name, name, SizeLimit(), "pick one with name='...'")


def decode_matrix(data: bytes, name: str = "The file", rows: int = MOST_UPLOADED_ROWS) -> Array:
    r"""`read_matrix` for an upload. `name` stands for the file in messages.

    A small file can declare a huge matrix, so none is expanded beyond `rows` squared entries.

    >>> decode_matrix("x;y\r\n0,5;-1\r\n2;3\r\n".encode("utf-16"))
    array([[ 0.5, -1. ],
           [ 2. ,  3. ]])
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise checks.refusal("data", "bytes", data)
    return _matrix(
        bytes(data), name, None, SizeLimit(rows), "save the one you want in a file alone"
    )


def _matrix(data: bytes, file: str, name: str | None, limit: SizeLimit, advice: str) -> Array:
    """`file` stands for the data in messages, and `advice` says how to pick among variables."""
    file = quote(file)[1:-1]
    try:
        data = _unpacked(data, limit)
        variables = _binary_variables(data, limit)
        if variables is None:
            text = _decoded(data)
            variables = _text_variables(text)
        if variables is not None or name is not None:
            return as_matrix(choose_variable(variables or [], name, advice), limit)
    except UnreadableFile as error:
        raise ValueError(f"{file} {error}") from None
    except (DeprecationWarning, FutureWarning):  # raised as errors; they say nothing of the file
        raise
    except Exception as error:  # numpy, scipy, zipfile and zlib raise a dozen kinds between them
        raise ValueError(f"{file} is damaged or cut short; save it again") from error
    return table_matrix(text, file)


def _unpacked(data: bytes, limit: SizeLimit) -> bytes:
    """The data, decompressed if it is gzip or bzip2."""
    file: io.BufferedIOBase
    if data.startswith(b"\x1f\x8b"):
        file = gzip.GzipFile(fileobj=io.BytesIO(data))
    elif re.match(rb"BZh[1-9]1AY&SY", data):
        file = bz2.BZ2File(io.BytesIO(data))
    else:
        return data
    # bzip2 declares no size, and gzip only that of its last part. So count, keeping nothing.
    with file:
        while file.read(_CHUNK):
            limit.check_bytes(file.tell())
        file.seek(0)
        return file.read()


def _binary_variables(data: bytes, limit: SizeLimit) -> list[FileVariable] | None:
    if data.startswith(b"\x93NUMPY"):
        return numpy_file.npy_variables(data)
    if data.startswith(b"PK\x03\x04"):
        return numpy_file.npz_variables(data, limit)
    if mat_file.is_version_5(data):
        return mat_file.version_5_variables(data, limit)
    if mat_file.is_version_4(data):
        return mat_file.version_4_variables(data)
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, data):
            raise UnreadableFile(f"is {kind}")
    return None


def _text_variables(text: str) -> list[FileVariable] | None:
    """Of the formats whose comments and indices would pass for a table."""
    if matrix_market.is_matrix_market(text):
        return matrix_market.market_variables(text)
    if octave_file.is_octave(text):
        return octave_file.octave_variables(text)
    return None


def _decoded(data: bytes) -> str:
    """Text whose lines end in a line feed."""
    if len(data) > (most := checks.memory_limit() // _BYTES_PER_CHARACTER):
        raise UnreadableFile(f"has more text than the memory here allows, {most / 1e6:,.0f} MB")
    marked = [codec for mark, codec in _BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    if marked:
        encoding = marked[0]
    elif data.count(0) > len(data) / _BYTES_PER_ZERO:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise UnreadableFile(_DAMAGED) from None
        # Some legacy code page. They all agree on digits, and labels are not kept.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise UnreadableFile(_DAMAGED)
    return re.sub(r"\r\n?", "\n", text)
