"""Drawings from DXF files."""

import io
import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._checks import Array
from ..._errors import InputError, notify
from ..._files import FORMAT_VERSION, PathLike, atomic
from ...drawing import Drawing
from .._guard import format_of, reading
from ..text import read_lines
from .contours import fill_contours

SAG_MM = 2e-4  # between a curve and its polygon
MOST_ENTITIES = 200_000
CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
CONSTRUCTION = re.compile("CENTER|CENTRE|HIDDEN|PHANTOM|DASH|DOT|DIVIDE|ACAD_ISO", re.IGNORECASE)
# By the value of $INSUNITS.
MM_PER_UNIT = {1: 25.4, 2: 304.8, 4: 1, 5: 10, 6: 1e3, 8: 25.4e-6, 9: 0.0254, 13: 1e-3, 14: 100}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def _curves(entities: Iterable[Any], parent: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """(layer, entity) with blocks unpacked. What a block has on layer 0 takes the block's layer."""
    if depth > 16:
        raise InputError("blocks are nested in themselves: explode them")
    for entity in entities:
        if entity.dxftype() not in {"INSERT", *CURVES} or entity.dxf.invisible:
            continue
        layer = parent if entity.dxf.layer == "0" else entity.dxf.layer
        if entity.dxftype() != "INSERT":
            yield layer, entity
            continue
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _curves(copy.virtual_entities(), layer, depth + 1)


def _is_contour(document: Any, layer: str, entity: Any, chosen: str | None) -> bool:
    if CONSTRUCTION.search(entity.dxf.linetype):
        return False
    if chosen is not None:
        return layer.casefold() == chosen.casefold()
    if layer.casefold() == "defpoints":
        return False
    if layer not in document.layers:
        return True
    style = document.layers.get(layer)
    dashed = entity.dxf.linetype.upper() == "BYLAYER" and CONSTRUCTION.search(style.dxf.linetype)
    return not (dashed or style.is_off() or style.is_frozen())


def _flatten(entity: Any, scale: float) -> Iterator[Array]:
    kind = entity.dxftype()
    if kind.endswith("POLYLINE"):
        for part in entity.virtual_entities():
            yield from _flatten(part, scale)
    elif kind in CURVES:
        points = (entity.dxf.start, entity.dxf.end) if kind == "LINE" else entity.flattening(SAG_MM / scale)
        piece = np.array([(point.x, point.y) for point in points]).reshape(-1, 2) * scale
        if len(piece) > 1 and np.ptp(piece, axis=0).max() > 1e-6:
            yield piece


def _open(path: PathLike) -> tuple[Any, bool]:
    """The document, and whether it states a unit: ezdxf makes one up for a file without a header."""
    from ezdxf.filemanagement import read, readfile
    from ezdxf.lldxf.validator import is_binary_dxf_file, is_dxf_file

    with open(path, "rb") as file:
        head = file.read(2**20).replace(b"\0", b"")
    if is_binary_dxf_file(str(path)) or b"SECTION" not in head or is_dxf_file(str(path)):
        return readfile(path), b"$INSUNITS" in head
    # Saved again by a text editor.
    return read(io.StringIO("\n".join(line.rstrip() for line in read_lines(path)))), b"$INSUNITS" in head


def _mm_per_unit(path: PathLike, unit: int) -> float:
    if unit == 0:
        notify(f"{path} states no unit and is read as millimetres")
    elif unit not in MM_PER_UNIT:
        raise InputError(f"its unit ($INSUNITS {unit}) is no size for a profile: save it in millimetres")
    return MM_PER_UNIT.get(unit, 1)


def load_drawing(path: PathLike, *, layer: str | None = None) -> Drawing:
    """The closed contours in a DXF file's model space, filled even-odd, in millimetres.

    Text, dimensions, hatches, dashed or centre lines and layers that are switched off are left out.
    """
    format_of(path)
    with reading(path, "a DXF drawing"):
        document, has_unit = _open(path)
        scale, layers, used = _mm_per_unit(path, has_unit * document.header.get("$INSUNITS", 0)), set(), set()
        pieces: list[Array] = []
        for count, (name, entity) in enumerate(_curves(document.modelspace())):
            if count > MOST_ENTITIES:
                raise InputError(f"it has over {MOST_ENTITIES} curves: save the profile alone")
            layers.add(name)
            if _is_contour(document, name, entity, layer):
                used.add(name)
                pieces += _flatten(entity, scale)
        if not pieces:
            where = "" if layer is None else f" on layer {layer!r}"
            raise InputError(
                f"it has no contour{where}: layers with curves are {', '.join(sorted(layers)) or 'none'}"
            )
        drawing = Drawing(fill_contours(pieces, scale))
    if len(used) > 1:
        notify(
            f"{path}: "
            f"contours come from the layers {', '.join(sorted(used))}; choose one if not all are the part"
        )
    return drawing


def save_drawing(path: PathLike, drawing: Drawing) -> None:
    from ezdxf.filemanagement import new

    document = new(units=4)
    document.header.custom_vars.append("thztomo format_version", str(FORMAT_VERSION))
    for loop in drawing.contours_mm:
        document.modelspace().add_lwpolyline(loop.tolist(), close=True)
    with atomic(path) as partial:
        document.saveas(partial)
