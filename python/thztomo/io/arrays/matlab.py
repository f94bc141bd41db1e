"""MATLAB v5 files. Their structure is checked first, as SciPy's reader can crash on a damaged one."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from ..._support.files import PathLike
from .._guard import check_size, decoding
from .variable import UNIT_NAME, Variable, unreadable

OBJECT = "a MATLAB object, such as a table or a string: save numbers as a plain array (table2array)"
HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# By the array's class: how many elements it has if it is real. Cells, structs and objects have any number.
ELEMENTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)
CONTAINERS, COMPLEX = {1, 2, 3, 16, 17}, 0x800
OPAQUE = 17  # the class of strings, tables and datetimes, which have no name where SciPy looks for one


def _check_stream(file: IO[bytes], size: int) -> None:
    stream, unpacked = zlib.decompressobj(), 0
    for start in range(0, size, 2**16):
        unpacked += len(stream.decompress(file.read(min(2**16, size - start))))
        check_size([unpacked], 1, "a variable")
    if not stream.eof:
        raise ValueError("a variable ends early")


def _check_elements(file: IO[bytes], order: str, at: int, end: int) -> list[int]:
    """The types of the elements from `at` to `end`."""
    kinds = []
    while at < end:
        file.seek(at)
        kind, size = struct.unpack(order + "II", file.read(8))
        kind, size = (kind & 0xFFFF, 0) if kind >> 16 else (kind, size)  # a small element sits in its tag
        if at + 8 + size > end or kind not in {MATRIX, COMPRESSED, *PLAIN}:
            raise ValueError(f"a bad element at byte {at}")
        if kind == COMPRESSED:
            _check_stream(file, size)
        elif kind == MATRIX and size:
            flags = struct.unpack(order + "8xI", file.read(12))[0]
            inner = _check_elements(file, order, at + 8, at + 8 + size)
            whole = (
                len(inner) == ELEMENTS.get(flags & 0xFF, 0) + bool(flags & COMPLEX) and set(inner) <= PLAIN
            )
            if not whole and flags & 0xFF not in CONTAINERS:
                raise ValueError(f"a bad array at byte {at}")
        kinds.append(kind)
        at += 8 + size + (0 if kind == COMPRESSED else -size % 8)
    return kinds


def _without_objects(file: IO[bytes], order: str) -> tuple[IO[bytes], list[str]]:
    """The file with its opaque variables left out, and their names."""
    kept, names, at, end = [], [], HEADER_BYTES, file.seek(0, 2)
    while at < end:
        file.seek(at)
        kind, size = struct.unpack(order + "II", file.read(8))
        check_size([size], 1, "a variable")
        head = file.read(min(size, 1024))
        head = zlib.decompressobj().decompress(head, 256)[8:] if kind == COMPRESSED else head
        size += 8 + (0 if kind == COMPRESSED else -size % 8)
        if len(head) > 24 and struct.unpack_from(order + "I", head, 8)[0] & 0xFF == OPAQUE:
            tag, length = struct.unpack_from(order + "II", head, 16)
            names.append(
                (head[20 : 20 + (tag >> 16)] if tag >> 16 else head[24 : 24 + length]).decode("latin-1")
            )
        else:
            kept.append((at, size))
        at += size
    if not names:
        return file, names
    rest = io.BytesIO()
    for at, size in [(0, HEADER_BYTES), *kept]:
        file.seek(at)
        rest.write(file.read(size))
    return rest, names


def _variables(name: str, value: Any) -> Iterator[Variable]:
    from scipy.io.matlab import MatlabOpaque

    if isinstance(value, MatlabOpaque):
        yield unreadable(name, OBJECT)
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _variables(f"{name}/{field}", value[field].item())
    elif isinstance(value, np.ndarray) and value.dtype.names:
        for k, each in enumerate(value.reshape(-1, 1), 1):
            yield from _variables(f"{name}({k})", each)
    elif isinstance(value, np.ndarray) and (
        value.dtype.kind in "fiuc" or (value.dtype.kind == "U" and UNIT_NAME.search(name))
    ):
        yield Variable(name, value.shape, value.dtype, value.view)


@contextmanager
def open_matlab(path: PathLike) -> Iterator[list[Variable]]:
    """The numeric arrays, with those in structs as struct/field."""
    from scipy.io import loadmat

    with open(path, "rb") as file, decoding():
        order = "<" if file.read(HEADER_BYTES).endswith(b"IM") else ">"
        _check_elements(file, order, HEADER_BYTES, file.seek(0, 2))
        plain, objects = _without_objects(file, order)
        plain.seek(0)
        stored = loadmat(plain)
    found = [each for name, value in stored.items() if name[:2] != "__" for each in _variables(name, value)]
    yield found + [unreadable(name, OBJECT) for name in objects]
