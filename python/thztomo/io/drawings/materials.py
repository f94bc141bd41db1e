"""A part of several materials, each outlined on a layer of its own, so that the faces between are doubled."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, compress, permutations

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, collecting_notices, notify
from ...data.drawing import JOIN_MM, Region, joined
from .chains import Namer, lines_of
from .contours import TWIN_MM
from .figures import sides_of
from .part import part_of
from .seams import OUTLINE_EACH, areas_in, fitted, floating, gap_text, is_thin, share_a_face
from .sheet import SMALLEST_SHEET_MM
from .shown import Shown

PLACES = 17  # along each line, at which another layer is looked for
ASTRAY = 0.1  # of a layer that lies over another, as facets leave it
HOLLOW = 0.5  # a pipe fills less of its outline; a block with a pin in it is not taken for a lined one


def _of_layer(shown: Shown, layer: str) -> Shown:
    return Shown(
        list(compress(shown.lines, (each == layer for each in shown.line_layers))), texts=shown.texts
    )


def material_of(shown: Shown, axes: Array, view: str | None, name: Namer) -> Region:
    """What one layer outlines. A barrier may be so thin that its two faces look like copies of each other."""
    with collecting_notices(), suppress(InputError):
        if is_thin(film := part_of(shown, axes, "all", name, 2 * JOIN_MM), TWIN_MM + JOIN_MM):
            return film
    return part_of(shown, axes, view, name)


def _touching_layers(shown: Shown, axes: Array) -> list[str]:
    """Those of which a line may run along another's. It is a quick look, and passes too many."""
    if len(set(shown.line_layers)) < 2:
        return []
    lines, layers = lines_of([path @ axes for path in shown.lines]), np.array(shown.line_layers)
    places = shapely.line_interpolate_point(lines[:, None], np.linspace(0.1, 0.9, PLACES), normalized=True)
    place, line = shapely.STRtree(lines).query(places.ravel(), "dwithin", TWIN_MM / 2)
    pairs = np.stack([layers[place // PLACES], layers[line]])
    return np.unique(pairs[:, pairs[0] != pairs[1]]).tolist()


def _is_sheet(areas: list[Region], others: Array) -> bool:
    """A border and its title block adjoin too."""
    hull = shapely.union_all(areas).convex_hull
    return bool(sides_of(hull)[0] >= SMALLEST_SHEET_MM and any(hull.contains(each) for each in others))


def _meet(one: Region, other: Region) -> bool:
    return share_a_face(one, other) and is_thin(one & other)


def _only_fills(piece: Region, other: Region) -> bool:
    """One without chambers that only fills a chamber of the other is more likely a copy of that contour."""
    solid = not shapely.get_num_interior_rings(shapely.get_parts(piece)).any()
    return solid and bool(other.boundary.buffer(TWIN_MM, 2).covers(piece.boundary))


class Layers:
    """The `areas` that layers outline by themselves, of those that touch another."""

    def __init__(self, shown: Shown, axes: Array, view: int | str | None, name: Namer) -> None:
        self.shown, self.axes, self._name = shown, axes, name
        self.areas: dict[str, Region] = {}
        self._told: dict[str, list[str]] = {}
        for layer in _touching_layers(shown, axes):
            with collecting_notices() as self._told[layer], suppress(InputError):
                self.areas[layer] = material_of(_of_layer(shown, layer), axes, "all" if view else None, name)

    def adjoins(self, layer: str, other: Region) -> bool:
        """Whether it lies against the `other` as a material would."""
        area = self.areas[layer]
        return _meet(area, other) and not _only_fills(area, other)

    def tell_of_fillings(self, layers: Iterable[str], around: Iterable[Region]) -> None:
        whole = shapely.union_all(list(around))
        for layer in layers:
            if _only_fills(self.areas[layer], whole) and _meet(self.areas[layer], whole):
                notify(
                    f"the layer {layer} only fills a chamber, and is taken for a copy of its contour: "
                    "if it is a core, name each material with --material LAYER=INDEX"
                )

    def _other_lines(self, layers: Iterable[str]) -> list[Array]:
        left_out = set(layers)
        return list(compress(self.shown.lines, (each not in left_out for each in self.shown.line_layers)))

    def _meeting(self) -> dict[str, Region]:
        pairs = [
            (one, other)
            for one, other in combinations(self.areas, 2)
            if self.adjoins(one, self.areas[other]) and self.adjoins(other, self.areas[one])
        ]
        meeting = {layer: self.areas[layer] for layer in sorted({each for pair in pairs for each in pair})}
        others = lines_of([path @ self.axes for path in self._other_lines(meeting)])
        return {} if not meeting or _is_sheet(list(meeting.values()), others) else meeting

    def joined(self) -> tuple[Shown, dict[str, Region]]:
        """Layers that meet along their faces are materials, and are replaced by the outline of them all."""
        if not (materials := self._meeting()):
            return self.shown, {}
        notify(
            f"the layers {', '.join(materials)} adjoin, and are read as one part: "
            "it is of one material unless each is given its index with --material LAYER=INDEX"
        )
        for message in (each for layer in materials for each in self._told[layer]):
            notify(message)
        if all(is_thin(one & other) for one, other in combinations(materials.values(), 2)):
            materials = fitted(materials, self._name)
        rings = shapely.get_rings(shapely.get_parts(joined(materials.values())))
        lines = self._other_lines(materials) + [shapely.get_coordinates(ring) @ self.axes.T for ring in rings]
        return replace(self.shown, lines=lines, line_layers=[]), materials

    def _is_on_one_layer(self, piece: Region) -> bool:
        lines, layers = lines_of([path @ self.axes for path in self.shown.lines]), self.shown.line_layers
        on = shapely.covers(piece.boundary.buffer(TWIN_MM, 2), lines)
        return len(set(compress(layers, on))) == 1

    def check(self, part: Region) -> None:
        """Materials that are drawn in other ways turn into air when they are filled even-odd."""
        unless = "or give --view all if the gap is air"
        for (lower, under), (upper, over) in permutations(self.areas.items(), 2):
            astray = (over - under).area + (over & part).area
            lost = astray < ASTRAY * over.area and is_thin(under - over - part)
            if lost and not is_thin(under - over) and share_a_face(under, over):
                raise InputError(
                    f"the layer {upper} lies over {lower}, and would cut a gap into it: "
                    f"{OUTLINE_EACH}, {unless}"
                )
        if found := floating(part):
            apart = bool(found[0].interiors) and all(map(self._is_on_one_layer, found))
            if len(self.shown.used_layers) > 1 and not apart:
                raise InputError(f"{gap_text(*found, self._name)}, {unless}")
            if found[1].area < HOLLOW * found[1].convex_hull.area:
                notify(gap_text(*found, self._name))
        self.tell_of_fillings(self.areas, [part])


def materials_in(part: Region, materials: Mapping[str, Region]) -> dict[str, Region]:
    """Those of the chosen view. There are none unless they fill it, and do not overlap."""
    if not materials:
        return {}
    room = part.buffer(2 * JOIN_MM)
    pieces = {layer: shapely.get_parts(area) for layer, area in materials.items()}
    kept = {
        layer: areas_in(shapely.multipolygons(own[shapely.covers(room, own)]))
        for layer, own in pieces.items()
        if shapely.covers(room, own).any()
    }
    overlap = not all(is_thin(one & other, 2 * JOIN_MM) for one, other in combinations(kept.values(), 2))
    if overlap or not is_thin(part - shapely.union_all(list(kept.values())), 2 * JOIN_MM):
        return {}
    return {layer: shapely.orient_polygons(area) for layer, area in kept.items()}
