"""What a CAD program shows of a layout in solid lines, with its blocks unpacked, in millimetres.

Blocks are placed by their matrices and not exploded, which would fail on a scale of 0 in z and misplace a
grid in a scaled block. ezdxf's RenderContext is of no help: it shows the blocks of frozen layers.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError
from .._guard import Damaged
from . import curves
from .document import MOST_ENTITIES
from .scale import figure_of

if TYPE_CHECKING:
    from ezdxf.document import Drawing as Document
    from ezdxf.entities import DXFGraphic
    from ezdxf.layouts import Layout

SAG_MM = 2e-4  # between a curve and its polygon
WIDEST_PEN_MM = 0.7  # of the usual line weights; a wider polyline draws the wall itself
MOST_POINTS = 2_000_000
DEEPEST = 16  # of blocks in blocks
CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
TEXTS = {"TEXT", "MTEXT", "ATTRIB"}
# For a line type that the file uses but does not define.
DASHED_NAMES = re.compile("CENTER|CENTRE|HIDDEN|PHANTOM|DASH|DOT|DIVIDE|BORDER|ACAD_ISO", re.IGNORECASE)
PATTERN_ELEMENT = 49  # the group code of a dash, or of a gap if it is negative

REGION = "a REGION, which cannot be read: EXPLODE it into curves"
SOLID = "a 3-D solid or mesh, which cannot be read: draw its section as curves"
PROXY = "an add-on's own object, which cannot be read: EXPLODE it into curves"
FILLED = "a filled TRACE or SOLID, which is not read: draw its outline"
CLIPPED = "a clipped block (XCLIP), which is read whole: EXPLODE and trim it"
UNREAD = {"REGION": REGION, "ACAD_PROXY_ENTITY": PROXY, "MPOLYGON": PROXY}
UNREAD |= dict.fromkeys(
    ("3DSOLID", "BODY", "MESH", "3DFACE", "SURFACE", "PLANESURFACE", "EXTRUDEDSURFACE"), SOLID
)


@dataclass
class Shown:
    """Points are rows of [x, y, z]."""

    lines: list[Array] = field(default_factory=list)
    bands: list[list[Array]] = field(default_factory=list)  # the outer and inner edges of wide polylines
    circles_or_nothing: list[Array] = field(default_factory=list)
    last_steps: list[Array] = field(default_factory=list)  # that would close a fitted polyline
    texts: list[Array] = field(default_factory=list)  # where something is written
    words: list[str] = field(default_factory=list)
    dimensions: list[tuple[Array, float]] = field(default_factory=list)  # a point, and the figure over the mm
    line_layers: list[str] = field(default_factory=list)  # of each of the `lines`
    layers: set[str] = field(default_factory=set)  # that have curves, shown or not
    used_layers: set[str] = field(default_factory=set)
    unread: dict[str, None] = field(default_factory=dict)
    others: Counter[str] = field(default_factory=Counter)  # of "dashed", "hatches", "pens" and "unknown"

    @property
    def curves(self) -> list[Array]:
        return self.lines + self.circles_or_nothing + [edges[0] for edges in self.bands]


@dataclass(frozen=True)
class _Within:
    """What the blocks around an entity hand down to it."""

    matrix: Array  # [4, 4], for rows of [x, y, z, 1]
    mm_per_unit: float  # the most, in any direction
    layer: str = "0"
    linetype: str = "CONTINUOUS"
    depth: int = 0

    def place(self, points: Array) -> Array:
        return points @ self.matrix[:3, :3] + self.matrix[3, :3]


class _Viewer:
    def __init__(self, document: "Document", chosen: str | None) -> None:
        from ezdxf.lldxf.encoding import decode_dxf_unicode

        self.shown, self._chosen, self._decode = Shown(), chosen and chosen.casefold(), decode_dxf_unicode
        self._layers = {self._decode(each.dxf.name).casefold(): each for each in document.layers}
        self._dashed = {
            each.dxf.name.upper(): any(
                code == PATTERN_ELEMENT and value < 0 for code, value in each.pattern_tags.tags
            )
            for each in document.linetypes
        }
        self._spellings = {key: self._decode(each.dxf.name) for key, each in self._layers.items()}
        self._entities = self._points = 0

    def _linetype(self, entity: "DXFGraphic", layer: str, within: _Within) -> str:
        """A layer that the user chose is taken whatever its own line type."""
        own, style = entity.dxf.linetype.upper(), self._layers.get(layer.casefold())
        if own == "BYLAYER":
            return (
                "CONTINUOUS"
                if style is None or layer.casefold() == self._chosen
                else style.dxf.linetype.upper()
            )
        return within.linetype if own == "BYBLOCK" else own

    def _is_on(self, layer: str) -> bool:
        if self._chosen is not None:
            return layer.casefold() == self._chosen
        style = self._layers.get(layer.casefold())
        return layer.casefold() != "defpoints" and not (style and (style.is_off() or style.is_frozen()))

    def look_at(self, entities: Iterable[Any], within: _Within) -> None:
        from ezdxf.entities.dxfgfx import DXFGraphic

        for entity in entities:
            self._count(0)
            kind = entity.dxftype()
            if not isinstance(entity, DXFGraphic):
                self.shown.others["unknown"] += 1
                continue
            if entity.dxf.invisible:
                continue
            if entity.dxf.hasattr("extrusion") and not 0 < entity.dxf.extrusion.magnitude < np.inf:
                raise Damaged(f"one {kind} lies in no plane")
            layer = within.layer if entity.dxf.layer == "0" else self._decode(entity.dxf.layer)
            layer = self._spellings.setdefault(layer.casefold(), layer)
            if kind == "INSERT":
                self._block(entity, layer, within)
                continue
            if kind == "DIMENSION" and (stated := figure_of(entity)):
                point, ratio = stated
                self.shown.dimensions.append((within.place(point), ratio / within.mm_per_unit))
            if kind in CURVES:
                self.shown.layers.add(layer)
            if self._is_on(layer):
                self._entity(entity, layer, within)

    def _count(self, points: int) -> None:
        self._entities, self._points = self._entities + (points == 0), self._points + points
        if self._entities > 2 * MOST_ENTITIES or self._points > MOST_POINTS:
            raise InputError(
                f"unpacked, it is over the limit of {2 * MOST_ENTITIES} entities or {MOST_POINTS} "
                "points: check its unit, and save the profile alone"
            )

    def _block(self, insert: Any, layer: str, within: _Within) -> None:
        from ezdxf.xclip import XClip

        if not insert.dxf.hasattr("name"):
            raise Damaged("a block has no name")
        style, block = self._layers.get(layer.casefold()), insert.block()
        # Freezing hides a whole block; switching off only what takes the block's layer.
        if style and style.is_frozen() and layer.casefold() != self._chosen:
            self.shown.layers.add(layer)
            return
        if within.depth >= DEEPEST:
            raise InputError("blocks are nested in themselves: explode them")
        if block is None or block.block.is_xref or block.block.is_xref_overlay:
            what = "a block that it does not define" if block is None else "an external reference (XREF)"
            if self._is_on(layer):
                self.shown.unread[f"{what}, {insert.dxf.name!r}, which is not read: BIND or insert it"] = None
            return
        if XClip(insert).is_clipping_enabled:
            self.shown.unread[CLIPPED] = None
        self.look_at(insert.attribs, within)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._count(0)
            matrix = np.array(list(copy.matrix44().rows())) @ within.matrix
            if not np.isfinite(matrix).all():
                raise InputError(
                    f"the block {insert.dxf.name!r} has no finite place or scale: insert it again"
                )
            if (size := float(np.linalg.norm(matrix[:3, :3], 2))) > 0:
                self.look_at(
                    block,
                    _Within(matrix, size, layer, self._linetype(insert, layer, within), within.depth + 1),
                )

    def _entity(self, entity: Any, layer: str, within: _Within) -> None:
        kind, shown = entity.dxftype(), self.shown
        if kind in UNREAD or (kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)):
            shown.unread[UNREAD.get(kind, SOLID)] = None
        elif kind in TEXTS and entity.dxf.hasattr("insert"):
            shown.texts.append(within.place(np.array([entity.dxf.insert.xyz])))
            shown.words.append(str(entity.plain_text()))
        elif kind == "TRACE" or (
            kind == "SOLID" and len(entity.vertices()) > 3
        ):  # a triangle is an arrowhead
            shown.unread[FILLED] = None
        elif kind == "HATCH":
            shown.others["hatches"] += 1
        elif kind == "MLINE":
            self.look_at(entity.virtual_entities(), within)
        elif kind in CURVES:
            linetype = self._linetype(entity, layer, within)
            if self._dashed.get(linetype, DASHED_NAMES.search(linetype)):
                shown.others["dashed"] += 1
            else:
                shown.used_layers.add(layer)
                self._curve(entity, within)
                shown.line_layers += [layer] * (len(shown.lines) - len(shown.line_layers))

    def _curve(self, entity: Any, within: _Within) -> None:
        shown, sag = self.shown, SAG_MM / within.mm_per_unit
        if not curves.is_flat_polyline(entity):
            points = curves.points_of(entity, sag)
        else:
            vertices, height = curves.vertices_of(entity)
            if len(vertices) < 2:
                return
            widths_mm = vertices[:-1, 2:4] * np.linalg.norm(within.matrix[:2, :3], 2)
            # An arrow has no side that is wide at both ends, or a shaft with no width.
            if widths_mm.max(axis=1).min() > 0 and widths_mm[widths_mm.min(axis=1) > 0].max(
                initial=0
            ) > WIDEST_PEN_MM * (1 + 1e-9):
                for piece in filter(None, shapely.get_parts(curves.band_of(entity, vertices, sag))):
                    edges = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(piece)]
                    self._count(sum(map(len, edges)))
                    shown.bands.append(
                        [within.place(curves.to_block(entity, edge, height)) for edge in edges]
                    )
                return
            shown.others["pens"] += bool(widths_mm.max() > 0)
            points = curves.to_block(entity, curves.path_of(vertices, sag), height)
        if len(points) > 1:
            self._count(len(points))
            if curves.lacks_last_step(entity, points):
                shown.last_steps.append(within.place(points[[-1, 0]]))
            (shown.circles_or_nothing if curves.has_no_length(entity) else shown.lines).append(
                within.place(points)
            )


def shown_in(layout: "Layout", mm_per_unit: float, layer: str | None) -> Shown:
    """With a `layer`, only that one, even if it is switched off."""
    viewer = _Viewer(layout.doc, layer)
    viewer.look_at(layout, _Within(np.diag([mm_per_unit] * 3 + [1.0]), mm_per_unit))
    return viewer.shown
