"""Ready sinograms, as continuous-wave systems give them."""

import re
from typing import Any

import numpy as np

from ..._support import checks, sense
from ..._support.arguments import checked
from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from ...preprocess.sinogram import FIELD_POWER, Sinogram, air_level, unfold
from .._guard import reading
from .._options import ReadOptions, given_axis
from .._units import MM_PER, PS_PER, unit_of
from ..arrays.files import open_variables
from ..arrays.variable import Variable, distinct, listing, named
from ..formats import TEXT, Format, format_of
from .roles import arrange, axis_variables, stated_places, stored_axes
from .sinogram_table import read_sinogram_table


def _in_our_unit(stored: Variable, kind: str) -> Array:
    values = stored.read().reshape(stored.lengths)
    if re.search(r"(?i)(?<![a-z])db[mv]?(?![a-z])", stored.label):
        raise InputError(f"{stored.name} is in decibels: save the linear values")
    if kind == "delay" and (unit := unit_of(stored.label)) not in (None, "ps"):
        if unit not in PS_PER or unit in MM_PER:
            raise InputError(f"{stored.name} is in {unit}, which is no time: save the delays in ps")
        return values * PS_PER[unit]
    return values


def _from_arrays(
    path: PathLike, form: Format, kind: str, options: ReadOptions
) -> tuple[Array, list[Array | None], dict[int, int]]:
    with open_variables(path, form) as variables:
        found = distinct(each for each in variables.values() if len(each.lengths) == 2)
        if name := options.variables.get("sinogram", "sinogram" if "sinogram" in variables else ""):
            found = [named(variables, name)]
        if len(found) != 1 or len(found[0].lengths) != 2:
            cure = "give --variable sinogram=NAME" if len(found) > 1 else "save one sinogram [angle, offset]"
            raise InputError(f"it does not hold one 2-D array, but {listing(variables)}: {cure}")
        axes = axis_variables(variables, options)
        if any(each and len(each.lengths) > 1 for each in axes):
            raise InputError(
                "a sinogram needs one list of angles and one of offsets: give --angles-deg and --offsets-mm"
            )
        return (
            _in_our_unit(found[0], kind),
            stored_axes(axes),
            stated_places(found[0], axes, variables),
        )


@checked
def load_sinogram(path: PathLike, kind: str, **options: Any) -> Sinogram:
    """A sinogram from .npy, .npz, CSV, TIFF, HDF5 or MATLAB.

    A transmission that is not near 1 at the edges is scaled so that it is.

    Parameters
    ----------
    path : path
        A file with one 2-D array or table.
    kind : text
        `amplitude`, `intensity`, `delay` (ps) or `absorption` (line integrals).
    **options : keywords
        Those of `load_scan`, such as `angles_deg` and `offsets_mm` for a file that states no axes.
    """
    chosen, form = ReadOptions.of(options), format_of(path)
    with reading(path, "a sinogram"):
        values, (angles, offsets), places = (
            read_sinogram_table(path, chosen) if form is TEXT else _from_arrays(path, form, kind, chosen)
        )
        given = np.asarray(chosen.angles_deg), np.asarray(chosen.offsets_mm)
        lists = [each if each.ndim else None for each in given]
        known = [lists[0] if angles is None else angles, lists[1] if offsets is None else offsets]
        values = np.array(
            checks.real_array(arrange(values, known, "angle,offset", chosen, places, False), "the sinogram")
        )
        if chosen.back_and_forth:
            unfold(values)
        angles = given_axis(chosen.angles_deg, len(values), "angles_deg") if angles is None else angles
        offsets = given_axis(chosen.offsets_mm, values.shape[1], "offsets_mm") if offsets is None else offsets
        sinogram = Sinogram(values, *chosen.oriented(angles, offsets), kind)
        sense.check_angles(sinogram.angles_deg)
        sense.check_offsets(offsets)
        air = air_level(sinogram)
        if kind not in FIELD_POWER or 0.8 < air < 1.2:
            return sinogram
        if not air > 0.2 * np.nanmax(values):
            raise InputError(
                f"its edges are dark, unlike air in {kind}: check the kind (absorption?) and --axes"
            )
    notify(
        f"{path} is divided by {air:.4g}, its level at the edges, to make air 1: check that they are in air"
    )
    return Sinogram(values / air, sinogram.angles_deg, sinogram.offsets_mm, kind)
