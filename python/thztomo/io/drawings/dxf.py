"""Drawings from and to DXF files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._support import checks, sense
from ..._support.arrays import Array
from ..._support.errors import InputError, collecting_notices, notify
from ..._support.files import FORMAT_VERSION, PathLike, atomic, checksum
from ...data.drawing import Drawing, from_file
from .._guard import reading
from .._units import MM_PER, unit_of
from ..formats import DXF, TEXT, format_of
from .document import open_document
from .materials import with_materials_joined
from .part import NoPart, looks_like_chambers, looks_like_frame, part_of
from .plane import view_axes
from .scale import check_scale, enlargement_of
from .shown import PROXY, Shown, shown_in

if TYPE_CHECKING:
    from ezdxf.document import Drawing as Document

# By the value of $INSUNITS.
MM_PER_UNIT = {1: 25.4, 2: 304.8, 4: 1, 5: 10, 6: 1e3, 8: 25.4e-6, 9: 0.0254, 13: 1e-3, 14: 100}
FURTHEST_MM = 1e10  # from the origin: beyond it, rounding would be as large as a gap


@contextmanager
def _notices_about(path: PathLike) -> Iterator[None]:
    """Put the file's name before each notice. They are given with an error too, which they may explain."""
    try:
        with collecting_notices() as notices:
            yield
    finally:
        for message in notices:
            notify(f"{path}: {message}")


def _mm_per_unit(stated: Any, given: str | None) -> float:
    if given is not None:
        return MM_PER[checks.choice(unit_of(f"[{given}]") or given, "drawing_unit", MM_PER)]
    if stated == 0:
        notify("it states no unit and is read as millimetres; give --drawing-unit if it is not")
    elif stated not in MM_PER_UNIT:
        raise InputError(f"its unit ($INSUNITS {stated}) is no size for a profile: give --drawing-unit")
    return MM_PER_UNIT.get(stated, 1)


def _checked_view(view: int | str | None) -> int | str | None:
    if view in (None, "all"):
        return view
    if not str(view).isdecimal() or int(str(view)) < 1:
        raise InputError(f"view must be a number from 1, or all, not {view!r}")
    return int(str(view))


def _elsewhere(document: "Document", shown: Shown, layer: str | None) -> str:
    """Where the section may be instead, and the cure, to follow 'no contour'."""
    if shown.unread:
        return f", but {next(iter(shown.unread))}"
    if shown.others["hatches"]:
        return ", but a hatch: make its boundary with HATCHGENERATEBOUNDARY"
    for layout in document.layouts if shown.used_layers or not shown.layers else ():
        if not layout.is_modelspace and ((paper := shown_in(layout, 1, layer)).lines or paper.unread):
            return (
                f" in model space, only on the paper space layout {layout.name!r}: "
                "move it with CHSPACE, or export that layout to model space"
            )
    return ""


def _hidden(document: "Document", shown: Shown) -> str:
    if shown.others["dashed"]:
        return " in solid lines: give the part's contours the line type Continuous"
    if shown.others["unknown"]:
        return f", but {PROXY}"
    if shown.layers:
        return f": choose (--layer), switch on or thaw one of the layers {', '.join(sorted(shown.layers))}"
    unused = [block.name for block in document.blocks if block.name[:1] not in "*_" and len(block)]
    return f": insert the block {unused[0]!r}, if that is the section" if unused else ": draw the section"


def _drawing(
    document: "Document", shown: Shown, scale: float, layer: str | None, view: int | str | None, scaled: bool
) -> Drawing:
    """`scaled` says that the user has stated the scale."""
    curves = shown.lines + shown.circles_or_nothing + [edges[0] for edges in shown.bands]
    if not curves:
        where = "" if layer is None else f" on layer {layer!r}"
        raise InputError(
            f"it has no contour{where}{_elsewhere(document, shown, layer) or _hidden(document, shown)}"
        )
    if not np.abs(np.vstack(curves)).max() < FURTHEST_MM:
        raise InputError("a curve lies at no finite place, or kilometres away: remove it, or check the unit")
    for what in shown.unread:
        notify(f"the part may lack something, since it has {what}")

    def name(point: Array) -> str:
        return "({:.3f}, {:.3f})".format(*np.round(point / scale, 3) + 0.0)

    axes = view_axes(curves)
    joined = with_materials_joined(shown, axes, lambda own: part_of(own, axes, "all" if view else None, name))
    try:
        part = part_of(joined, axes, view, name)
    except NoPart as error:
        if elsewhere := _elsewhere(document, shown, layer):
            raise InputError(f"it has no closed contour{elsewhere}; or else {error}") from None
        raise
    if view is None and shown.unread and looks_like_chambers(part):
        raise InputError(
            f"its contours look like chambers alone, and their outline may be {next(iter(shown.unread))}; "
            "or give --view all if the part is solid"
        )
    if view != "all" and looks_like_frame(part) and scale <= 1:
        elsewhere = _elsewhere(document, shown, layer)
        notify(
            "the part is read as a rectangle that is mostly solid: if that is a sheet's frame, "
            + (
                f"there is no contour in it{elsewhere}"
                if elsewhere
                else "delete it or choose a layer (--layer)"
            )
        )
    if not scaled:
        check_scale(part, [(point @ axes, ratio) for point, ratio in shown.dimensions], shown.words, scale)
    return Drawing(part)


def load_drawing(
    path: PathLike,
    *,
    layer: str | None = None,
    drawing_unit: str | None = None,
    view: int | str | None = None,
    drawing_scale: float | str | None = None,
) -> Drawing:
    """The closed contours that a CAD program shows in a DXF file's model space, filled even-odd, in mm.

    `layer` picks one layer, and `view` one of several views by its number; "all" keeps every closed contour,
    even one that looks like a sheet's frame. `drawing_unit` (mm, cm, m, um, in, mil) overrides the file's.
    `drawing_scale`, such as "2:1", is that of a part which is not drawn at its true size.
    """
    view, enlargement = _checked_view(view), enlargement_of(drawing_scale)
    if format_of(path) not in (DXF, TEXT):
        raise InputError(f"{path} is not a DXF drawing: give the part's cross-section as DXF")
    with reading(path, "a DXF drawing"):
        sha256 = checksum(Path(path))
        document, has_unit = open_document(path)
    with _notices_about(path), reading(path, "a DXF drawing"):
        scale = _mm_per_unit(document.header.get("$INSUNITS", 0) if has_unit else 0, drawing_unit)
        shown = shown_in(document.modelspace(), scale / enlargement, layer)
        drawing = _drawing(document, shown, scale / enlargement, layer, view, drawing_scale is not None)
        if len(shown.used_layers) > 1:
            notify(
                f"contours come from the layers {', '.join(sorted(shown.used_layers))}; "
                "choose one if not all are the part"
            )
        sense.check_profile(max(drawing.size_mm), 2 * drawing.area_mm2 / drawing.shape.length, scale)
    return from_file(drawing, Path(path).name, sha256)


def save_drawing(path: PathLike, drawing: Drawing) -> None:
    from ezdxf.filemanagement import new

    document = new(units=4)
    document.header.custom_vars.append("thztomo format_version", str(FORMAT_VERSION))
    for loop in drawing.contours_mm:
        document.modelspace().add_lwpolyline(loop.tolist(), close=True)
    with atomic(path) as partial:
        document.saveas(partial)
