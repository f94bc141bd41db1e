"""Stacks of slices, as .npz or as a TIFF that ImageJ opens to scale."""

from collections.abc import Mapping

import numpy as np

from ..._support import checks
from ..._support.arrays import Array, Indices
from ..._support.errors import InputError, notify
from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ..._support.version import __version__
from ...data.volume import Volume
from .._guard import Damaged
from .writing import save_arrays, to_json

KEYS = {"volume", "z_mm", "pixel_mm", "quantity"}
EVEN = 0.02  # of a step, by which a height may be rounded
MOST_REPEATS = 10  # of each slice on average, to make uneven steps even


def _save_npz(path: PathLike, volume: Volume) -> None:
    axes = {"z_mm": volume.z_mm, "y_mm": volume.y_mm, "x_mm": volume.x_mm, "pixel_mm": volume.pixel_mm}
    save_arrays(path, "volume", volume=volume.image, quantity=volume.quantity, **axes)


def _even_slices(z_mm: Array) -> tuple[Indices, float]:
    """The nearest slice to each of some even heights, and their step, as ImageJ knows only one."""
    steps, span_mm = np.diff(z_mm), float(np.ptp(z_mm))
    if steps.size == 0:
        return np.zeros(1, int), 1.0
    if np.abs(z_mm - np.linspace(z_mm[0], z_mm[-1], z_mm.size)).max() < EVEN * span_mm / steps.size:
        return np.arange(z_mm.size), span_mm / steps.size
    if steps.min() * MOST_REPEATS * steps.size <= span_mm:
        raise InputError(
            f"the slices lie from {steps.min():g} to {steps.max():g} mm apart, and a TIFF stack has "
            "one step: use the .npz, or take even heights"
        )
    count = int(np.ceil(span_mm / steps.min() - EVEN))
    notify(f"the heights are uneven, so the TIFF repeats the nearest slice every {span_mm / count:g} mm")
    return ((z_mm[1:] + z_mm[:-1]) / 2).searchsorted(
        np.linspace(z_mm[0], z_mm[-1], count + 1)
    ), span_mm / count


def _save_tiff(path: PathLike, volume: Volume) -> None:
    import tifffile

    (slices, step_mm), (_, rows, columns) = _even_slices(volume.z_mm), volume.image.shape
    about = {"format_version": FORMAT_VERSION, "software_version": __version__, "quantity": volume.quantity}
    scale = {"axes": "ZYX", "unit": "mm", "spacing": step_mm}
    origin = {"xorigin": columns / 2, "yorigin": rows / 2, "zorigin": float(0 - volume.z_mm[0]) / step_mm}
    shown = {"min": float(np.nanmin(volume.image)), "max": float(np.nanmax(volume.image))}
    texts = {
        "Labels": [f"z = {each:g} mm" for each in volume.z_mm[slices]],
        "Info": to_json(about | {"z_mm": volume.z_mm}),
    }
    with atomic(path) as partial:
        tifffile.imwrite(
            partial,
            (volume.image[each].astype(np.float32) for each in slices),
            shape=(slices.size, rows, columns),
            dtype=np.float32,
            imagej=True,
            resolution=(1 / volume.pixel_mm,) * 2,
            metadata={**scale, **origin, **shown, **texts},
        )


VOLUME_WRITERS = {".npz": _save_npz, ".tif": _save_tiff, ".tiff": _save_tiff}


def volume_of(stored: Mapping[str, Array]) -> Volume:
    if absent := KEYS - set(stored):
        raise Damaged(f"it has no {min(absent)}")
    image, z_mm = checks.numbers(stored["volume"], "volume"), checks.axis(stored["z_mm"], "z_mm")
    if image.ndim != 3 or len(image) != z_mm.size:
        raise Damaged(f"its volume of shape {image.shape} has {z_mm.size} heights")
    return Volume(
        image, z_mm, checks.number(stored["pixel_mm"], "pixel_mm", above=0), str(stored["quantity"])
    )
