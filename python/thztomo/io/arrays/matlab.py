"""MATLAB v5 files. Their structure is checked first, as SciPy's reader can crash on a damaged one."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..._checks import Array
from ..._files import PathLike
from .._guard import check_size

MATRIX, COMPRESSED = 14, 15
PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# By the array's class: how many elements it has if it is real. Cells, structs and objects have any number.
ELEMENTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)
CONTAINERS, COMPLEX = {1, 2, 3, 16, 17}, 0x800


def _check_stream(file: IO[bytes], size: int) -> None:
    stream = zlib.decompressobj()
    for start in range(0, size, 2**16):
        stream.decompress(file.read(min(2**16, size - start)))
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


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _numeric(f"{name}/{field}", value[field].item())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiuc":
        yield name, value


def read_matlab(path: PathLike) -> dict[str, Array]:
    """The numeric arrays, with those in structs as struct/field."""
    from scipy.io import loadmat, whosmat

    with open(path, "rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        _check_elements(file, order, 128, file.seek(0, 2))
        for name, shape, sort in whosmat(file):
            check_size(shape, 4 if sort == "single" or "int" in sort else 8, name)
        stored = loadmat(file)
    return dict(each for name, value in stored.items() if name[:2] != "__" for each in _numeric(name, value))
