"""Drawings from and to DXF files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..._support import checks, sense
from ..._support.arguments import checked
from ..._support.arrays import Array
from ..._support.errors import InputError, collecting_notices, notify
from ..._support.files import FORMAT_VERSION, PathLike, atomic, checksum
from ...data.drawing import Drawing, from_file, with_materials
from ...data.materials import checked_names
from .._guard import reading
from .._units import MM_PER, unit_of
from ..formats import DXF, TEXT, format_of
from .chains import Namer
from .document import open_document
from .materials import Layers, materials_in
from .named import named_materials
from .part import NoPart, looks_like_chambers, looks_like_frame, part_of
from .plane import view_axes
from .scale import check_scale, enlargement_of
from .shown import PROXY, Shown, shown_in

if TYPE_CHECKING:
    from ezdxf.document import Drawing as Document

# By the value of $INSUNITS.
MM_PER_UNIT = {1: 25.4, 2: 304.8, 4: 1, 5: 10, 6: 1e3, 8: 25.4e-6, 9: 0.0254, 13: 1e-3, 14: 100}
NOT_IN_LAYER_NAMES = '<>/\\":;?*|=`'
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


def _check_curves(document: "Document", shown: Shown, layer: str | None) -> None:
    if not shown.curves:
        where = "" if layer is None else f" on layer {layer!r}"
        raise InputError(
            f"it has no contour{where}{_elsewhere(document, shown, layer) or _hidden(document, shown)}"
        )
    if not np.abs(np.vstack(shown.curves)).max() < FURTHEST_MM:
        raise InputError("a curve lies at no finite place, or kilometres away: remove it, or check the unit")
    for what in shown.unread:
        notify(f"the part may lack something, since it has {what}")


def _namer(scale: float) -> Namer:
    return lambda point: "({:.3f}, {:.3f})".format(*np.round(point / scale, 3) + 0.0)


def _of_materials(
    document: "Document", shown: Shown, scale: float, names: list[str], view: int | str | None
) -> tuple[Drawing, Array]:
    """And the axes of its plane."""
    named = {name: shown_in(document.modelspace(), scale, name) for name in names}
    for name, own in named.items():
        if not (own.curves or own.unread or own.others["hatches"] or own.others["dashed"]):
            raise InputError(
                f"it has no contour on a layer {name!r}: name each material by its layer, "
                f"and those with curves are {', '.join(sorted(shown.layers)) or 'none'}"
            )
        _check_curves(document, own, name)
    axes = view_axes([curve for own in named.values() for curve in own.curves])
    layers = Layers(shown, axes, "all", _namer(scale))
    return Drawing(named_materials(named, layers, view, _namer(scale))), axes


def _as_shown(
    document: "Document", shown: Shown, scale: float, layer: str | None, view: int | str | None
) -> tuple[Drawing, Array]:
    """And the axes of its plane."""
    _check_curves(document, shown, layer)
    axes, name = view_axes(shown.curves), _namer(scale)
    layers = Layers(shown, axes, view, name)
    joined, materials = layers.joined()
    try:
        part = part_of(joined, axes, view, name)
    except NoPart as error:
        if elsewhere := _elsewhere(document, shown, layer):
            raise InputError(f"it has no closed contour{elsewhere}; or else {error}") from None
        raise
    if view != "all":
        layers.check(part)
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
    if len(shown.used_layers) > 1 and shown.used_layers != set(materials):
        notify(
            f"contours come from the layers {', '.join(sorted(shown.used_layers))}; "
            "choose one if not all are the part"
        )
    return with_materials(Drawing(part), materials_in(part, materials)), axes


@checked
def load_drawing(
    path: PathLike,
    *,
    layer: str | None = None,
    drawing_unit: str | None = None,
    view: int | str | None = None,
    drawing_scale: float | str | None = None,
    materials: Iterable[str] | None = None,
) -> Drawing:
    """The closed contours that a CAD program shows in a DXF file's model space, filled even-odd, in mm.

    Parameters
    ----------
    path : path
        A DXF file, as text or binary.
    layer : text, optional
        The one layer to read.
    drawing_unit : text, optional
        mm, cm, m, um, in or mil. It overrides the file's unit.
    view : number from 1, or "all", optional
        One of several views. "all" keeps every closed contour, even one that looks like a sheet's frame.
    drawing_scale : text or number, optional
        Drawn over true size, such as "2:1", for a part that is not drawn at its true size.
    materials : list of text, optional
        Just the layers of these names are read, each by itself. Without them, layers that adjoin are the
        drawing's materials.
    """
    names = None if materials is None else checked_names(materials)
    if names and layer is not None:
        raise InputError("the materials name the layers that are read: leave out --layer")
    view, enlargement = _checked_view(view), enlargement_of(drawing_scale)
    if format_of(path) not in (DXF, TEXT):
        raise InputError(f"{path} is not a DXF drawing: give the part's cross-section as DXF")
    with reading(path, "a DXF drawing"):
        sha256 = checksum(Path(path))
        document, has_unit = open_document(path)
    with _notices_about(path), reading(path, "a DXF drawing"):
        scale = _mm_per_unit(document.header.get("$INSUNITS", 0) if has_unit else 0, drawing_unit)
        true_scale = scale / enlargement
        shown = shown_in(document.modelspace(), true_scale, layer)
        if names:
            drawing, axes = _of_materials(document, shown, true_scale, names, view)
        else:
            drawing, axes = _as_shown(document, shown, true_scale, layer, view)
        if drawing_scale is None:
            dimensions = [(point @ axes, ratio) for point, ratio in shown.dimensions]
            check_scale(drawing.shape, dimensions, shown.words, true_scale)
        sense.check_profile(max(drawing.size_mm), 2 * drawing.area_mm2 / drawing.shape.length, scale)
    return from_file(drawing, Path(path).name, sha256)


def save_drawing(path: PathLike, drawing: Drawing) -> None:
    """Each material is outlined on a layer of its name."""
    from ezdxf.filemanagement import new

    document = new(units=4)
    document.header.custom_vars.append("thztomo format_version", str(FORMAT_VERSION))
    regions = drawing.materials or {"0": drawing.shape}
    for name in checked_names(regions):
        if set(name) & set(NOT_IN_LAYER_NAMES) or not name.isprintable():
            raise InputError(f"a DXF layer cannot be named {name!r}: name it without {NOT_IN_LAYER_NAMES}")
        if name not in document.layers:
            document.layers.add(name)
        for ring in shapely.get_rings(shapely.get_parts(regions[name])):
            document.modelspace().add_lwpolyline(ring.coords[:-1], close=True, dxfattribs={"layer": name})
    with atomic(path) as partial:
        document.saveas(partial)
