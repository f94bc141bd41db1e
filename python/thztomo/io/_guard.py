"""What every reader does: tell the format, keep to the limits, and turn damage into one clear line."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._errors import InputError
from .._files import FORMAT_VERSION, PathLike

MAX_ARRAY_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 256 * 2**20

HDF5 = b"\x89HDF\r\n\x1a\n"
SIGNATURES = {
    "npz": (b"PK\x03\x04", b"PK\x05\x06"),
    "npy": (b"\x93NUMPY",),
    "matlab-hdf5": (b"MATLAB 7.3",),
    "matlab": (b"MATLAB 5.0",),
    "hdf5": (HDF5,),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "dxf": (b"AutoCAD Binary DXF",),
}


def format_of(path: PathLike) -> str:
    """'folder', 'text' or a key of SIGNATURES."""
    if os.path.isdir(path):
        return "folder"
    if not os.path.isfile(path):
        cause = "is not a regular file" if os.path.exists(path) else "does not exist"
        raise InputError(f"{path} {cause}: check the name")
    with open(path, "rb") as file:
        head = file.read(4096 + len(HDF5))
    if not head:
        raise InputError(f"{path} is empty: save or copy it again")
    for name, signatures in SIGNATURES.items():
        if head.startswith(signatures):
            return name
    if any(head[start:].startswith(HDF5) for start in (512, 1024, 2048, 4096)):
        return "hdf5"
    return "dxf" if head.partition(b"SECTION")[0].split()[-1:] == [b"0"] and b"SECTION" in head else "text"


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[None]:
    """Name the file in every error. Libraries raise all manner of exceptions on damaged files."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None
    except (MemoryError, PermissionError, Warning):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"{path} is damaged, cut short or not {kind} ({cause}): save or copy it again"
        ) from error


def check_size(shape: Sequence[int], itemsize: int, name: str) -> None:
    size = math.prod(map(int, shape)) * itemsize
    if size > MAX_ARRAY_BYTES:
        raise InputError(
            f"{name} of shape {tuple(shape)} needs {size / 2**30:.3g} GiB, over the limit of "
            f"{MAX_ARRAY_BYTES // 2**30} GiB: crop the time window or split the scan"
        )


def check_version(version: Any) -> None:
    if int(version) > FORMAT_VERSION:
        raise InputError(f"format version {int(version)} is from a newer thztomo: upgrade to read it")
