"""What netCDF, NeXus and others say about an HDF5 array: its unit, its axes and its packing."""

import re
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from .._guard import check_size, decoding
from .._units import BRACKETS, unit_of

if TYPE_CHECKING:
    from h5py import Dataset, Group, HLObject

UNIT_KEYS = ("units", "unit", "Units", "Unit", "UNITS")
PACKING = {"scale_factor", "add_offset", "scaling_factor", "offset", "_FillValue", "missing_value"}


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = np.ravel(value).tolist()
    if isinstance(value, list | tuple):
        items = [plain(item) for item in value]
        return items[0] if len(items) == 1 else ",".join(map(str, items))
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("latin-1")
    if isinstance(value, str):
        return plain(value.encode("utf-8", "surrogateescape"))
    return value if isinstance(value, int | float) else None


def attribute(item: "HLObject", key: str) -> Any:
    """As a plain str or number, a list with commas between, or None if it is absent or empty."""
    with decoding():
        value = item.attrs[key] if key in item.attrs else None  # noqa: SIM401 (get hides damage)
    return plain(value)


def _beside(group: "Group", name: str) -> Any:
    return None if isinstance(group.get(name, getlink=True), h5py.ExternalLink) else group.get(name)


def packing_of(dataset: "Dataset", group: "Group", name: str, keys: set[str]) -> dict[str, float]:
    """The attributes that say how values are stored, and NeXus's fields for that beside the dataset."""
    stated = {key: attribute(dataset, key) for key in keys & PACKING}
    with decoding():
        for key in ("scaling_factor", "offset") if f"{name}_scaling_factor" in group else ():
            beside = _beside(group, f"{name}_{key}")
            stated |= (
                {key: plain(beside[()])} if isinstance(beside, h5py.Dataset) and beside.size == 1 else {}
            )
    if "scaling_factor" not in stated:
        stated.pop("offset", None)  # which alone has other meanings
    for key, value in stated.items():
        try:
            stated[key] = float(value)
        except (TypeError, ValueError):
            raise InputError(f"the {key} of {name} is not one number: store the values unpacked") from None
    return stated


def unpacked(values: Array, packing: dict[str, float], unsigned: bool) -> Array:
    """stored * scale_factor + add_offset, as netCDF has it, or NeXus's (stored + offset) * scaling_factor."""
    scale = packing.get("scale_factor", packing.get("scaling_factor", 1))
    shift = packing.get("add_offset", scale * packing.get("offset", 0))
    gaps = [values == packing[key] for key in ("_FillValue", "missing_value") if key in packing]
    if unsigned and values.dtype.kind == "i":
        values = values.view(values.dtype.str.replace("i", "u"))
    if (scale, shift) == (1, 0) and not any(gap.any() for gap in gaps):
        return values
    single = values.ndim > 2 and (values.itemsize <= 2 or values.dtype == np.float32)
    check_size(values.shape, 4 if single else 8, "the unpacked array")
    values = values.astype(np.float32 if single else float)
    values *= scale
    values += shift
    for gap in gaps:
        values[gap] = np.nan
    return values


def dims_of(dataset: "Dataset", group: "Group", name: str, keys: set[str]) -> tuple[str, ...]:
    """From dimension scales or labels, or from an `axes` attribute."""
    if keys & {"DIMENSION_LIST", "DIMENSION_LABELS"}:
        with decoding():
            return tuple(dim[0].name.rpartition("/")[2] if len(dim) else dim.label for dim in dataset.dims)
    listed = attribute(dataset, "axes") if "axes" in keys else None
    if listed is None and attribute(group, "signal") in (None, name):
        listed = attribute(group, "axes")
    names = tuple(each.strip() for each in re.split("[,:]", str(listed or "").strip("[]")))
    return names if len(names) == len(dataset.shape) else ()


def unit_stated(dataset: "Dataset", group: "Group", name: str, keys: set[str]) -> str:
    """From its own attribute, the brackets in its long name, or an attribute or a text beside it."""
    for key in UNIT_KEYS:
        if key in keys:
            return str(attribute(dataset, key) or "").strip()
    if "long_name" in keys and (
        unit := unit_of(
            " ".join(f"[{each}]" for each in BRACKETS.findall(str(attribute(dataset, "long_name"))))
        )
    ):
        return unit
    for key in (f"{name}_unit", f"{name}_units") if not re.fullmatch(r"ds\d+", name) else ():
        with decoding():
            beside = _beside(group, key)
            text = (
                plain(beside[()])
                if isinstance(beside, h5py.Dataset) and beside.size == 1
                else attribute(group, key)
            )
        if isinstance(text, str):
            return text.strip()
    return ""
