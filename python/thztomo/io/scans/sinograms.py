"""Ready sinograms, as continuous-wave systems give them."""

from typing import Any

import numpy as np

from ... import _checks
from ..._checks import Array
from ..._errors import InputError, notify
from ..._files import PathLike
from ...preprocess.sinogram import FIELD_POWER, Sinogram, air_level
from .._guard import format_of, reading
from ..arrays.files import listing, named, open_variables
from ..text import split_cells, to_number
from ..traces.table import read_table
from .cube import arrange, stored_axes
from .files import unfold
from .options import ReadOptions, given_axis


def _in_order(values: Array) -> bool:
    return bool((np.diff(values) * np.sign(values[-1] - values[0]) > 0).all())


def _from_text(path: PathLike, options: ReadOptions) -> tuple[Array, list[Array | None]]:
    """The values, and the axes if a first row with no number in its corner and a first column give them."""
    table = read_table(path)
    cells = split_cells(table.lines[table.line_of(len(table.values) - 1) - 1], table.separator)
    if text := [cell for cell in cells if to_number(cell, table.decimal) is None]:
        raise InputError(f"a column holds text, such as {text[0]!r}: remove it")
    values, top = table.values, table.values[0, 1:]
    cells = split_cells(table.header[-1], table.separator)[1:] if table.header else []
    heads = [to_number(cell, table.decimal) for cell in cells if cell]
    if np.isnan(values[0, 0]) and _in_order(top):
        values = values[1:]
    elif len(heads) != top.size or None in heads:
        return values, [None, None]
    elif not _in_order(top := np.array(heads)):
        raise InputError(
            f"line {table.first} is neither a row of numbers nor of offsets in order: mend or remove it"
        )
    axes = [values[:, 0], top]
    order = options.order("angle,offset") or [0, 1]
    given = options.angles_deg, options.offsets_mm
    return values[:, 1:], [
        axes[k] if option is None else None for k, option in zip(order, given, strict=True)
    ]


def _from_arrays(path: PathLike, kind: str, options: ReadOptions) -> tuple[Array, list[Array | None]]:
    with open_variables(path, kind) as variables:
        found = [each for each in variables.values() if len(each.lengths) == 2]
        if name := options.variables.get("sinogram", "sinogram" if "sinogram" in variables else ""):
            found = [named(variables, name)]
        if len(found) != 1 or len(found[0].lengths) != 2:
            raise InputError(
                f"it does not hold one 2-D array, but {listing(variables)}: give --variable sinogram=NAME"
            )
        return found[0].read().reshape(found[0].lengths), stored_axes(variables, options)


def load_sinogram(path: PathLike, kind: str, **options: Any) -> Sinogram:
    """A sinogram from .npy, .npz, CSV, TIFF, HDF5 or MATLAB, with the options of `load_scan`.

    `kind` is amplitude, intensity, delay (ps) or absorption (line integrals). A transmission that is not
    near 1 at the edges is scaled so that it is.
    """
    chosen, form = ReadOptions.of(options), format_of(path)
    with reading(path, "a sinogram"):
        values, (angles, offsets) = (
            _from_text(path, chosen) if form == "text" else _from_arrays(path, form, chosen)
        )
        given = np.asarray(chosen.angles_deg), np.asarray(chosen.offsets_mm)
        lists = [each if each.ndim else None for each in given]
        known = [lists[0] if angles is None else angles, lists[1] if offsets is None else offsets]
        values = np.array(
            _checks.real_array(arrange(values, known, "angle,offset", chosen, False), "the sinogram")
        )
        if chosen.back_and_forth:
            unfold(values)
        angles = given_axis(chosen.angles_deg, len(values), "angles_deg") if angles is None else angles
        offsets = given_axis(chosen.offsets_mm, values.shape[1], "offsets_mm") if offsets is None else offsets
        sinogram = Sinogram(values, *chosen.oriented(angles, offsets), kind)
        air = air_level(sinogram)
        if kind not in FIELD_POWER or 0.8 < air < 1.2:
            return sinogram
        if not air > 0.2 * np.nanmax(values):
            raise InputError(
                f"its edges are dark, unlike air in {kind}: check the kind (absorption?) and --axes"
            )
    notify(f"{path} is divided by {air:.4g}, its level at the edges, to make air 1")
    return Sinogram(values / air, sinogram.angles_deg, sinogram.offsets_mm, kind)
