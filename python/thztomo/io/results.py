"""Images, beams and tables as thztomo writes them. Each carries a format version."""

import codecs
import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._support.errors import InputError
from .._support.files import FORMAT_VERSION, PathLike, atomic
from .._support.version import __version__
from ..data.beam import Beam
from ..data.geometry import Geometry
from ..data.inspection import Inspection
from ..data.reconstruction import Reconstruction
from ._guard import Damaged, check_version, decoding, format_of, reading
from .arrays.files import open_variables
from .text import read_text

IMAGE_SUFFIXES = (".npz", ".tif", ".tiff")
IMAGE_KEYS = {"image", "angles_deg", "offsets_mm", "pixel_mm", "quantity", "settings", "residuals"}
WALL_COLUMNS = (
    "name",
    "nominal_mm",
    "tolerance_mm",
    "min_mm",
    "mean_mm",
    "max_mm",
    "uncertainty_mm",
    "status",
)
TRACE_COLUMNS = ("scan_time", "software_version", "drawing_name", "drawing_sha256", "index")


def to_json(value: Any) -> str:
    return json.dumps(
        value, allow_nan=False, default=lambda each: each.tolist() if hasattr(each, "tolist") else str(each)
    )


def check_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"{path} has no known ending: end the name in {' or '.join(suffixes)}")
    return suffix


def save_arrays(path: PathLike, kind: str, **arrays: Any) -> None:
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, format=f"thztomo {kind}", format_version=FORMAT_VERSION, **arrays)


def save_result(path: PathLike, result: Reconstruction) -> None:
    """Write a reconstruction as .npz, or its image as float TIFF if the name ends in .tif."""
    geometry = result.geometry
    if check_suffix(path, IMAGE_SUFFIXES) == ".npz":
        arrays = {
            "image": result.image,
            "software_version": __version__,
            "x_mm": geometry.x_mm,
            "y_mm": geometry.y_mm,
            "pixel_mm": geometry.pixel_mm,
        }
        arrays |= {
            "angles_deg": geometry.angles_deg,
            "offsets_mm": geometry.offsets_mm,
            "residuals": result.residuals,
        }
        arrays |= {} if result.fraction is None else {"fraction": result.fraction}
        arrays |= {} if result.contours_mm is None else {"contours_mm": to_json(result.contours_mm)}
        save_arrays(path, "image", quantity=result.quantity, settings=to_json(result.settings), **arrays)
        return
    import tifffile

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


def load_result(path: PathLike) -> Reconstruction:
    """A reconstruction that was saved as .npz."""
    with reading(path, "a result"), open_variables(path, format_of(path)) as variables:
        if "format" not in variables or variables["format"].read() != "thztomo image":
            raise InputError("it is not a result: give the .npz file that reconstruct wrote")
        stored = {name: variable.read() for name, variable in variables.items()}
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


def save_beam(path: PathLike, beam: Beam) -> None:
    """Write the table of w as JSON."""
    record = {
        "format": "thztomo beam",
        "format_version": FORMAT_VERSION,
        "position_mm": beam.position_mm,
        "weight": beam.weight,
    }
    with atomic(path) as partial:
        partial.write_text(to_json(record) + "\n")


def load_beam(path: PathLike) -> Beam:
    format_of(path)
    with reading(path, "a file from `thztomo beam`"):
        text = read_text(path)
        with decoding():
            record = json.loads(text)
            check_version(record["format_version"])
            position_mm, weight = record["position_mm"], record["weight"]
        return Beam(position_mm, weight)


def _inert(cell: Any) -> Any:
    """Text that no spreadsheet takes for a formula, whichever separator it splits on."""
    if not isinstance(cell, str):
        return cell
    cell = " ".join(cell.split()).replace(";", ",")
    return "'" + cell if cell.startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else cell


def wall_columns(walls: Iterable[Mapping[str, Any]]) -> tuple[str, ...]:
    """The limits have columns only where a tolerance cannot tell them, so plain tables stay as they are."""
    uneven = any(wall["tolerance_mm"] is None and wall["status"] != "ignored" for wall in walls)
    return WALL_COLUMNS + ("lower_mm", "upper_mm") * uneven


def save_table(
    path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]], after: Sequence[str] = ()
) -> None:
    """The columns `after` end each row. They follow the format's version, so that none before them moves.

    Excel needs a byte-order mark to see UTF-8. Pure ASCII gets none, as other programs stumble on it.
    """
    text = io.StringIO()
    writer, own = csv.writer(text), len(header)
    writer.writerow([*map(_inert, header), "format_version", *after])
    writer.writerows([*map(_inert, row[:own]), FORMAT_VERSION, *map(_inert, row[own:])] for row in rows)
    content = text.getvalue().encode("utf-8", "backslashreplace")
    with atomic(path) as partial:
        partial.write_bytes(content if content.isascii() else codecs.BOM_UTF8 + content)


def save_walls(path: PathLike, inspection: Inspection, traceable: bool = False) -> None:
    columns, after = wall_columns(map(vars, inspection.walls)), TRACE_COLUMNS * traceable
    trace = [getattr(inspection, column) for column in after]
    rows = ([*(getattr(wall, column) for column in columns), *trace] for wall in inspection.walls)
    save_table(path, columns, rows, after)
