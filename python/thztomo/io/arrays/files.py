"""The named arrays of any file that has some."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ..._support.errors import InputError
from ..._support.files import PathLike
from .._guard import check_version, decoding
from .matlab import open_matlab
from .numpy_files import open_npy, open_npz
from .tiff import open_tiff
from .variable import UNIT_NAME, Variable, Variables

OPENERS = {"npz": open_npz, "npy": open_npy, "matlab": open_matlab, "tiff": open_tiff}


def _opened(path: PathLike, kind: str) -> AbstractContextManager[list[Variable]]:
    if kind.endswith("hdf5"):
        from .hdf5 import open_hdf5  # loads h5py

        return open_hdf5(path, kind == "matlab-hdf5")
    if kind not in OPENERS:
        raise InputError(
            f"it is a {kind} file, which holds no named arrays: give a scan, such as .npz or dotTHz"
        )
    return OPENERS[kind](path)


def _with_units_beside(variables: Variables) -> Variables:
    for name, each in list(variables.items()):
        owner = UNIT_NAME.sub("", name)
        if owner != name and each.dtype.kind in "US" and not each.lengths:
            del variables[name]
            if owner in variables and not variables[owner].unit:
                text = each.read().item()
                unit = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
                variables[owner] = replace(variables[owner], unit=unit.strip())
    return variables


@contextmanager
def open_variables(path: PathLike, kind: str) -> Iterator[Variables]:
    with _opened(path, kind) as found:
        variables = _with_units_beside({variable.name: variable for variable in found})
        if "format" in variables and "format_version" in variables:
            with decoding():
                check_version(variables["format_version"].read().item())
        yield variables
