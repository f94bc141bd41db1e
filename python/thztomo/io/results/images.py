"""Reconstructions, as .npz or TIFF."""

import json
from typing import Any

import numpy as np

from ..._support.arguments import checked
from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ..._support.version import __version__
from ...data.geometry import Geometry
from ...data.reconstruction import Reconstruction
from ...data.volume import Volume
from .._guard import Damaged, decoding, reading
from ..arrays.files import open_variables
from ..formats import format_of
from .volumes import VOLUME_WRITERS, volume_of
from .writing import check_suffix, save_arrays, to_json

IMAGE_KEYS = {"image", "angles_deg", "offsets_mm", "pixel_mm", "quantity", "settings", "residuals"}


def _save_npz(path: PathLike, result: Reconstruction) -> None:
    geometry = result.geometry
    arrays = {
        "image": result.image,
        "software_version": __version__,
        "x_mm": geometry.x_mm,
        "y_mm": geometry.y_mm,
        "pixel_mm": geometry.pixel_mm,
        "angles_deg": geometry.angles_deg,
        "offsets_mm": geometry.offsets_mm,
        "residuals": result.residuals,
    }
    arrays |= {} if result.fraction is None else {"fraction": result.fraction}
    arrays |= {} if result.contours_mm is None else {"contours_mm": to_json(result.contours_mm)}
    save_arrays(path, "image", quantity=result.quantity, settings=to_json(result.settings), **arrays)


def _save_tiff(path: PathLike, result: Reconstruction) -> None:
    import tifffile

    geometry = result.geometry
    about = {
        "format_version": FORMAT_VERSION,
        "software_version": __version__,
        "quantity": result.quantity,
        "pixel_mm": geometry.pixel_mm,
        "settings": result.settings,
    }
    about |= {} if result.contours_mm is None else {"contours_mm": result.contours_mm}
    with atomic(path) as partial:
        per_cm = 10 / geometry.pixel_mm
        image = result.image.astype(np.float32)
        tifffile.imwrite(
            partial,
            image,
            resolution=(per_cm, per_cm),
            resolutionunit="CENTIMETER",
            description=to_json(about),
            metadata=None,
        )


IMAGE_WRITERS = {".npz": _save_npz, ".tif": _save_tiff, ".tiff": _save_tiff}


@checked
def save_result(path: PathLike, result: Reconstruction | Volume) -> None:
    """Write a reconstruction or a volume as .npz, or its image as float TIFF if the name ends in .tif.

    Parameters
    ----------
    path : path
        Ending in .npz, .tif or .tiff. Only .npz can be read back by `load_result`.
    result : Reconstruction or Volume
        For a picture of it, use `plot(result).savefig(path)`.
    """
    if isinstance(result, Volume):
        VOLUME_WRITERS[check_suffix(path, VOLUME_WRITERS)](path, result)
    else:
        IMAGE_WRITERS[check_suffix(path, IMAGE_WRITERS)](path, result)


def _image_of(stored: dict[str, Array]) -> Reconstruction:
    if absent := IMAGE_KEYS - set(stored):
        raise Damaged(f"it has no {min(absent)}")
    with decoding():
        settings = json.loads(str(stored["settings"]))
        contours = json.loads(str(stored["contours_mm"])) if "contours_mm" in stored else None
    geometry = Geometry(
        stored["angles_deg"], stored["offsets_mm"], len(stored["image"]), float(stored["pixel_mm"])
    )
    return Reconstruction(
        stored["image"],
        geometry,
        str(stored["quantity"]),
        settings,
        stored["residuals"],
        stored.get("fraction"),
        contours,
    )


READERS = {"thztomo image": _image_of, "thztomo volume": volume_of}


@checked
def load_result(path: PathLike) -> Any:
    """The `Reconstruction` or the `Volume` that was saved as .npz.

    Parameters
    ----------
    path : path
        A file from `save_result`, `thztomo reconstruct` or `thztomo batch`.
    """
    with reading(path, "a result"), open_variables(path, format_of(path)) as variables:
        if not (read := "format" in variables and READERS.get(str(variables["format"].read()))):
            raise InputError("it is not a result: give an .npz file that reconstruct or batch wrote")
        return read({name: variable.read() for name, variable in variables.items()})
