""".npy and .npz."""

import math
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any, TypeVar

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import PathLike
from .._guard import Damaged, decoding
from .variable import Variable

ENCRYPTED = 0x1  # a flag of a zip member
DEFLATE64 = 9  # which Windows uses for large members, and Python cannot unpack
PARSES = 5  # tries at a header, each of which fails only by rare chance

Result = TypeVar("Result")


def _parsed(parse: Callable[[IO[bytes]], Result], opener: Callable[[], IO[bytes]]) -> Result:
    """NumPy reads a header as Python source. In early releases of Python 3.11 and 3.12, that fails with a
    SystemError if another thread parses any source meanwhile, which says nothing of the file."""
    with decoding():
        for _ in range(PARSES - 1):
            with suppress(SystemError), opener() as file:
                return parse(file)
        with opener() as file:
            return parse(file)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    major, _ = np.lib.format.read_magic(file)
    return (np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0)(file)


def _array(name: str, opener: Callable[[], IO[bytes]], stored_bytes: int) -> Variable:
    shape, _, dtype = _parsed(_header, opener)

    def load() -> Array:
        if math.prod(shape) * dtype.itemsize > stored_bytes:
            raise Damaged(f"{name} ends early")
        return _parsed(partial(np.lib.format.read_array, allow_pickle=False), opener)

    return Variable(name, shape, dtype, load)


@contextmanager
def open_npy(path: PathLike) -> Iterator[list[Variable]]:
    yield [_array("array", lambda: open(path, "rb"), os.path.getsize(path))]  # noqa: SIM115


@contextmanager
def open_npz(path: PathLike) -> Iterator[list[Variable]]:
    with decoding():
        archive = zipfile.ZipFile(path)
    with archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if {"xl/workbook.xml", "mimetype"} & set(archive.namelist()):
            raise InputError("it is a spreadsheet: save it as CSV")
        if not members or any(
            each.flag_bits & ENCRYPTED or each.compress_type == DEFLATE64 for each in members
        ):
            raise InputError("it is a zip archive, not as numpy.savez writes one: unpack it first")
        yield [_array(each.filename[:-4], partial(archive.open, each), each.file_size) for each in members]
