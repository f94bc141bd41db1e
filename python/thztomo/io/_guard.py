"""What every reader does: tell the format, keep to the limits, and turn damage into one clear line."""

import errno
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._support.errors import Hindrance, InputError
from .._support.files import FORMAT_VERSION, PathLike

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
# Sound files that are not read: how they begin, and what to do.
FOREIGN = {
    rb"AC10\d\d\0": "a DWG drawing: export it from the CAD program as DXF",
    rb"ISO-10303-21": "a STEP model: export its cross-section as DXF",
    rb"%PDF-": "a PDF: export the drawing as DXF, or the numbers as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office or CAD document: save numbers as CSV, or a drawing as DXF",
    rb"\x89PNG|\xff\xd8\xff": "a PNG or JPEG picture: save the values as TIFF, CSV or .npy",
    rb"TDSm": "a TDMS file: save it from LabVIEW as .lvm",
    rb"CDF[\1\2\5]|\x0e\x03\x13\x01": "netCDF 3 or HDF4: convert it to netCDF 4 or HDF5",
    rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ": "an archive: unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file with git lfs pull",
}
# Errors of the system that a parser causes by following a damaged address.
BAD_ADDRESS = (None, 0, errno.EINVAL, errno.EOVERFLOW, errno.EFBIG)


class Damaged(InputError):
    """What a parser found wrong. `reading` makes a sentence of it."""


def format_of(path: PathLike) -> str:
    """'folder', 'text', 'labview' or a key of SIGNATURES."""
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
    for start, what in FOREIGN.items():
        if re.match(start, head):
            raise InputError(f"{path} is {what}")
    letters = head.replace(b"\0", b"")  # of UTF-16 too
    if b"LabVIEW Measurement" in letters[:200] and b"End_of_Header" in letters:
        return "labview"
    return "dxf" if re.search(rb"(?:^|[\s\xbf\xfe\xff])0\s+SECTION\s", letters) else "text"


@contextmanager
def decoding() -> Iterator[None]:
    """Only around a parser's calls, which raise all manner of exceptions on a damaged file."""
    try:
        yield
    except (InputError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in BAD_ADDRESS:
            raise
        raise Damaged(" ".join(str(error).split())[:120] or type(error).__name__) from error


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[None]:
    """Name the file in every error of input. Any other exception is a fault of ours, and passes."""
    try:
        yield
    except Damaged as error:
        raise InputError(
            f"{path} is damaged, cut short or not {kind} ({error}): save or copy it again"
        ) from error
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from None
    except PermissionError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise Hindrance(f"{path} cannot be read now ({cause}): check its disk or share") from error


def missing_codec(name: str, codec: str) -> Hindrance:
    return Hindrance(
        f"{name} is compressed with {codec}: install thztomo with its extra, pip install '.[codecs]', "
        "or save the file without that compression"
    )


def check_size(shape: Sequence[int], itemsize: int, name: str) -> None:
    size = math.prod(map(int, shape)) * itemsize
    if size > MAX_ARRAY_BYTES:
        raise InputError(
            f"{name} of shape {tuple(shape)} needs {size / 2**30:.3g} GiB, over the limit of "
            f"{MAX_ARRAY_BYTES // 2**30} GiB: crop the time window or split the scan"
        )


def check_version(version: Any) -> None:
    with decoding():
        version = int(version)
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version} is from a newer thztomo: upgrade to read it")
