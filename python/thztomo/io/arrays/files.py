"""Named arrays in NumPy, HDF5, MATLAB and TIFF files. Their shapes are known before any is read."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._files import PathLike
from .._guard import check_size, check_version
from .._units import role_of, unit_of
from .matlab import read_matlab


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], Array]
    unit: str = ""

    @property
    def label(self) -> str:
        """The last part of the name, with the unit if that is stored apart."""
        name = self.name.rpartition("/")[2]
        return f"{name} [{self.unit}]" if self.unit and not unit_of(name) else name

    @property
    def lengths(self) -> tuple[int, ...]:
        """The shape without axes of length 1, which MATLAB adds to every vector."""
        return tuple(length for length in self.shape if length != 1)

    def read(self) -> Array:
        if self.dtype.hasobject:
            raise InputError(f"{self.name} holds pickled objects, which are never loaded: save plain numbers")
        if self.dtype.kind == "c":
            raise InputError(f"{self.name} is complex, as a spectrum is: export the real field over time")
        check_size(self.shape, self.dtype.itemsize, self.name)
        return self.load()


Variables = dict[str, Variable]


def listing(variables: Variables) -> str:
    return ", ".join(f"{name} {variables[name].shape}" for name in list(variables)[:12]) or "no numbers"


def named(variables: Variables, name: str) -> Variable:
    """The variable that a user means, with or without its group or struct."""
    path = name.strip("/").replace(".", "/")
    found = [key for key in variables if key in (name, path)] or [
        key for key in variables if key.endswith("/" + path)
    ]
    if len(found) != 1:
        raise InputError(f"{name!r} does not name one variable: there are {listing(variables)}")
    return variables[found[0]]


def with_role(variables: Variables, role: str) -> list[Variable]:
    return [
        each
        for each in variables.values()
        if (each.lengths or len(each.shape) == 1) and role_of(each.label) == role
    ]


def _npy(name: str, opener: Callable[[], IO[bytes]], stored_bytes: int) -> Variable:
    with opener() as file:
        major, _ = np.lib.format.read_magic(file)
        read_header = (
            np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)

    def load() -> Array:
        if math.prod(shape) * dtype.itemsize > stored_bytes:
            raise EOFError(f"{name} ends early")
        with opener() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return Variable(name, shape, dtype, load)


def attribute(value: Any) -> Any:
    """An HDF5 attribute as a plain str or number, or None if it is empty."""
    if isinstance(value, np.ndarray | np.generic):
        items = [attribute(item) for item in np.ravel(value).tolist()]
        return items[0] if len(items) == 1 else ",".join(map(str, items))
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return value if isinstance(value, str | int | float) else None


def hdf5_variable(name: str, dataset: Any, matlab: bool = False) -> Variable:
    def load() -> Array:
        if dataset.external or dataset.is_virtual:
            raise InputError(f"{name} is stored in other files: copy it into this one")
        return dataset[()].T if matlab else dataset[()]

    shape, dtype = dataset.shape or (), np.dtype(complex) if dataset.dtype.names else dataset.dtype
    unit = attribute(dataset.attrs.get("units", dataset.attrs.get("unit"))) if len(shape) < 3 else None
    return Variable(name, shape[::-1] if matlab else shape, dtype, load, str(unit or ""))


def _hdf5(file: Any, matlab: bool) -> list[Variable]:
    found = []

    def visit(name: str, item: Any) -> None:
        numeric = hasattr(item, "dtype") and item.dtype.kind in "fiucV"
        if numeric and not name.startswith("#") and attribute(item.attrs.get("MATLAB_class")) != "char":
            found.append(hdf5_variable(name, item, matlab))

    file.visititems(visit)
    return found


@contextmanager
def _opened(path: PathLike, kind: str) -> Iterator[list[Variable]]:
    if kind == "npz":
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            yield [_npy(each.filename[:-4], partial(archive.open, each), each.file_size) for each in members]
    elif kind == "npy":
        with open(path, "rb") as file:
            size = file.seek(0, 2)
        yield [_npy("array", lambda: open(path, "rb"), size)]  # noqa: SIM115
    elif kind == "matlab":
        yield [Variable(name, each.shape, each.dtype, each.view) for name, each in read_matlab(path).items()]
    elif kind == "tiff":
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            series = tiff.series[0]
            yield [Variable("image", tuple(series.shape), series.dtype, series.asarray)]
    elif kind.endswith("hdf5"):
        import h5py

        with h5py.File(path, "r") as file:
            yield _hdf5(file, kind == "matlab-hdf5")
    else:
        raise InputError(
            f"it is a {kind} file, which holds no named arrays: give a scan, such as .npz or dotTHz"
        )


@contextmanager
def open_variables(path: PathLike, kind: str) -> Iterator[Variables]:
    with _opened(path, kind) as found:
        variables = {variable.name: variable for variable in found}
        if "format" in variables and "format_version" in variables:
            check_version(variables["format_version"].read().item())
        yield variables
