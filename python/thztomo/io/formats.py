"""Each format that is read, described once. A file's content tells its format; its name does not."""

import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

from .._support.errors import InputError
from .._support.files import PathLike
from ._options import ReadOptions
from .arrays.matlab import open_matlab
from .arrays.numpy_files import open_npy, open_npz
from .arrays.tiff import open_tiff
from .arrays.variable import Variable
from .traces.labview import labview_traces
from .traces.recorded import Traces
from .traces.text import text_traces

OpenArrays = AbstractContextManager[list[Variable]]


@dataclass(frozen=True)
class Format:
    """A container has `arrays`, in which scans, sinograms and traces are then found. Text has `traces`."""

    name: str  # as messages and the help say it
    matches: Callable[[bytes], object]  # is given the file's first bytes
    arrays: Callable[[PathLike], OpenArrays] | None = None
    traces: Callable[[PathLike, ReadOptions], Traces] | None = None
    scan_suffixes: tuple[str, ...] = ()  # the usual endings, if it is a usual format of scans
    bare: bool = False  # it holds one array, and no axes
    may_crash: bool = False  # a damaged file can take its parser down, so commands read it in another process


HDF5_MARK, HDF5_PLACES = b"\x89HDF\r\n\x1a\n", (0, 512, 1024, 2048, 4096)  # a user's block may come first
BINARY_DXF_MARK = b"AutoCAD Binary DXF"
HEAD_BYTES = HDF5_PLACES[-1] + len(HDF5_MARK)


def _starting(*marks: bytes) -> Callable[[bytes], bool]:
    return lambda head: head.startswith(marks)


def _is_hdf5(head: bytes) -> bool:
    return any(head[place:].startswith(HDF5_MARK) for place in HDF5_PLACES)


def _letters(head: bytes) -> bytes:
    """Of UTF-16 too."""
    return head.replace(b"\0", b"")


def _is_labview(head: bytes) -> bool:
    return b"LabVIEW Measurement" in _letters(head)[:200] and b"End_of_Header" in _letters(head)


def _is_dxf(head: bytes) -> bool:
    return bool(
        head.startswith(BINARY_DXF_MARK) or re.search(rb"(?:^|[\s\xbf\xfe\xff])0\s+SECTION\s", _letters(head))
    )


def _open_hdf5(path: PathLike, matlab: bool = False) -> OpenArrays:
    from .arrays.hdf5 import open_hdf5  # loads h5py

    return open_hdf5(path, matlab)


FOLDER = Format("folder", lambda _: False)
DXF = Format("DXF", _is_dxf)
TEXT = Format("text", lambda _: True, traces=text_traces)

# The first that matches is taken: a MATLAB 7.3 file is HDF5 too, and anything may be text.
FORMATS = (
    Format(".npz", _starting(b"PK\x03\x04", b"PK\x05\x06"), open_npz, scan_suffixes=(".npz",)),
    Format(".npy", _starting(b"\x93NUMPY"), open_npy, bare=True),
    Format("MATLAB", _starting(b"MATLAB 5.0"), open_matlab, scan_suffixes=(".mat",), may_crash=True),
    Format("MATLAB 7.3", _starting(b"MATLAB 7.3"), partial(_open_hdf5, matlab=True), may_crash=True),
    Format("TIFF", _starting(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), open_tiff, bare=True),
    Format("dotTHz, HDF5", _is_hdf5, _open_hdf5, scan_suffixes=(".thz", ".h5", ".hdf5"), may_crash=True),
    Format("LabVIEW", _is_labview, traces=labview_traces),
    DXF,
    TEXT,
)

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


def format_of(path: PathLike) -> Format:
    if os.path.isdir(path):
        return FOLDER
    if not os.path.isfile(path):
        cause = "is not a regular file" if os.path.exists(path) else "does not exist"
        raise InputError(f"{path} {cause}: check the name")
    with open(path, "rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise InputError(f"{path} is empty: save or copy it again")
    found = next(each for each in FORMATS if each.matches(head))
    # Whatever stands in the block before an HDF5 file, it is read.
    for start, what in FOREIGN.items() if found.arrays is None else ():
        if re.match(start, head):
            raise InputError(f"{path} is {what}")
    return found


def scan_formats() -> str:
    """For messages and the help."""
    return ", ".join(each.name for each in FORMATS if each.scan_suffixes) + " or a folder"


def scan_suffixes() -> tuple[str, ...]:
    return tuple(suffix for each in FORMATS for suffix in each.scan_suffixes)
