"""The named arrays of any file that has some."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..._support.errors import InputError
from ..._support.files import PathLike
from .._guard import check_version, decoding
from ..formats import Format
from .variable import UNIT_NAME, Variables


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
def open_variables(path: PathLike, form: Format) -> Iterator[Variables]:
    if form.arrays is None:
        raise InputError(
            f"it is a {form.name} file, which holds no named arrays: give a scan, such as .npz or dotTHz"
        )
    with form.arrays(path) as found:
        variables = _with_units_beside({variable.name: variable for variable in found})
        if "format" in variables and "format_version" in variables:
            with decoding():
                check_version(variables["format_version"].read().item())
        yield variables
