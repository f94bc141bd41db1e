"""Drawings from and to DXF files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
import shapely

from ... import _checks
from ..._checks import Array
from ..._errors import InputError, collecting_notices, notify
from ..._files import FORMAT_VERSION, PathLike, atomic
from ..._support import sense
from ...drawing import Drawing, Region
from .._guard import format_of, reading
from .._units import MM_PER, unit_of
from .chains import JOIN_MM, Namer, chain, ends_of, lines_of
from .contours import fill, without_twins
from .document import open_document
from .loose import check_loose, refuse_gap
from .plane import view_axes
from .sheet import choose_view, without_sheet
from .shown import WIDEST_PEN_MM, Shown, shown_in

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
        return MM_PER[_checks.choice(unit_of(f"[{given}]") or given, "drawing_unit", MM_PER)]
    if stated == 0:
        notify("it states no unit and is read as millimetres; give --drawing-unit if it is not")
    elif stated not in MM_PER_UNIT:
        raise InputError(f"its unit ($INSUNITS {stated}) is no size for a profile: give --drawing-unit")
    return MM_PER_UNIT.get(stated, 1)


def _view_number(view: int | str | None) -> int | None:
    if view in (None, "all"):
        return None
    if not str(view).isdecimal() or int(str(view)) < 1:
        raise InputError(f"view must be a number from 1, or all, not {view!r}")
    return int(str(view))


def _refuse_empty(document: Any, shown: Shown, layer: str | None) -> NoReturn:
    where = "it has no contour" + ("" if layer is None else f" on layer {layer!r}")
    if shown.unread:
        raise InputError(f"{where}, but {next(iter(shown.unread))}")
    if shown.others["dashed"]:
        raise InputError(f"{where} in solid lines: give the part's contours the line type Continuous")
    if shown.others["hatches"]:
        raise InputError(f"{where}, but a hatch: make its boundary with HATCHGENERATEBOUNDARY")
    for layout in document.layouts:
        if not shown.layers and not layout.is_modelspace and shown_in(layout, 1, layer).lines:
            raise InputError(
                f"{where} in model space, only on the paper space layout {layout.name!r}: "
                "move it with CHSPACE, or export that layout to model space"
            )
    layers = ", ".join(sorted(shown.layers))
    raise InputError(
        f"{where}: "
        + (f"choose (--layer) or switch on one of the layers {layers}" if layers else "draw the section")
    )


def _flat_lines(shown: Shown, axes: Array) -> Array:
    lines = lines_of([path @ axes for path in shown.lines])
    if shown.bands:
        notify("polylines with a width are read as walls of that thickness")
        bands = [
            shapely.Polygon(outer @ axes, [edge @ axes for edge in inner]) for outer, *inner in shown.bands
        ]
        edges = shapely.get_parts(shapely.union_all(shapely.buffer(bands, 0)).boundary)
        lines = np.concatenate([lines, edges])
    if shown.others["pens"]:
        notify(
            f"a polyline's width is taken for a pen's if it is at most {WIDEST_PEN_MM} mm or tapers to "
            "nothing, so its middle is the contour"
        )
    ends = ends_of(lines)

    def ends_at(point: Array) -> int:
        return int(np.sum(np.linalg.norm(ends - point @ axes, axis=1) <= JOIN_MM))

    # In a chain, such an arc is a fillet that has shrunk to nothing, and such a gap is a slit.
    circles = [circle for circle in shown.circles_or_nothing if ends_at(circle[0]) == 0]
    steps = [step for step in shown.last_steps if ends_at(step[0]) == ends_at(step[1]) == 1]
    if circles:
        notify("an arc that ends where it starts is read as a full circle")
    if steps:
        notify("a fitted polyline that ends one step before its start is closed")
    return np.concatenate([lines, lines_of([path @ axes for path in circles + steps])])


def _part(lines: Array, texts: Array, view: int | str | None, name: Namer) -> Region:
    figures, loose, doubled = chain(lines, name)
    if not figures:
        if loose.size:
            refuse_gap(loose, name)
        raise InputError("its contours enclose no area: check its unit (--drawing-unit) and its plane")
    single = without_twins(figures)
    if doubled or len(single) < len(figures):
        notify("doubled edges are left out")
    if view != "all":
        single = choose_view(without_sheet(single, loose, texts, name), _view_number(view), name)
    part = fill(single, name)
    if part.is_empty:
        raise InputError("its contours cancel each other: remove those that are drawn twice")
    if loose.size:
        check_loose(loose, part, view is None, name)
    return part


def load_drawing(
    path: PathLike,
    *,
    layer: str | None = None,
    drawing_unit: str | None = None,
    view: int | str | None = None,
) -> Drawing:
    """The closed contours that a CAD program shows in a DXF file's model space, filled even-odd, in mm.

    `layer` picks one layer, and `view` one of several views by its number; "all" keeps every closed contour,
    even one that looks like a sheet's frame. `drawing_unit` (mm, cm, m, um, in, mil) overrides the file's.
    """
    _view_number(view)
    if format_of(path) not in ("dxf", "text"):
        raise InputError(f"{path} is not a DXF drawing: give the part's cross-section as DXF")
    with _notices_about(path), reading(path, "a DXF drawing"):
        document, has_unit = open_document(path)
        scale = _mm_per_unit(document.header.get("$INSUNITS", 0) if has_unit else 0, drawing_unit)
        shown = shown_in(document.modelspace(), scale, layer)
        curves = shown.lines + shown.circles_or_nothing + [edges[0] for edges in shown.bands]
        if not curves:
            _refuse_empty(document, shown, layer)
        if not np.abs(np.vstack(curves)).max() < FURTHEST_MM:
            raise InputError(
                "a curve lies at no finite place, or kilometres away: remove it, or check the unit"
            )
        for what in shown.unread:
            notify(f"the part may lack something, since it has {what}")
        axes = view_axes(curves)
        texts = np.vstack([np.zeros((0, 3)), *shown.texts]) @ axes

        def name(point: Array) -> str:
            return "({:.3f}, {:.3f})".format(*np.round(point / scale, 3) + 0.0)

        drawing = Drawing(_part(_flat_lines(shown, axes), texts[np.isfinite(texts).all(axis=1)], view, name))
        if len(shown.used_layers) > 1:
            notify(
                f"contours come from the layers {', '.join(sorted(shown.used_layers))}; "
                "choose one if not all are the part"
            )
        sense.check_profile(max(drawing.size_mm), 2 * drawing.area_mm2 / drawing.shape.length, scale > 1)
    return drawing


def save_drawing(path: PathLike, drawing: Drawing) -> None:
    from ezdxf.filemanagement import new

    document = new(units=4)
    document.header.custom_vars.append("thztomo format_version", str(FORMAT_VERSION))
    for loop in drawing.contours_mm:
        document.modelspace().add_lwpolyline(loop.tolist(), close=True)
    with atomic(path) as partial:
        document.saveas(partial)
