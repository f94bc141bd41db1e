"""The cross-section that a part should have."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, TypeAlias

import numpy as np
import shapely

from .._support.arguments import checked
from .._support.arrays import Array, Points
from .._support.errors import InputError
from .._support.files import PathLike
from .._support.version import __version__
from .geometry import Geometry

Region: TypeAlias = shapely.Polygon | shapely.MultiPolygon  # which may be empty

JOIN_MM = 0.01  # ends this close are one point, and lines this close are one line


def _checked(shape: object, what: str) -> Region:
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or shape.is_empty:
        raise InputError(f"{what} must be a Shapely polygon with an area, not {type(shape).__name__}")
    if not shape.is_valid:
        raise InputError(f"{what} is no valid polygon ({shapely.is_valid_reason(shape)}): mend it there")
    return shapely.orient_polygons(shapely.force_2d(shapely.remove_repeated_points(shape)))


def _checked_materials(materials: Mapping[str, object]) -> dict[str, Region]:
    if not materials or not all(isinstance(name, str) and name.strip() for name in materials):
        raise InputError("each material of a drawing needs a name, as in {'skin': polygon, 'core': polygon}")
    regions = {name: _checked(shape, f"the material {name}") for name, shape in materials.items()}
    for one, other in combinations(regions, 2):
        if not (both := (regions[one] & regions[other]).buffer(-JOIN_MM)).is_empty:
            x, y = both.point_on_surface().coords[0]
            raise InputError(
                f"the materials {one} and {other} overlap at ({x:.3f}, {y:.3f}): "
                "outline each one with all its faces, so that they only share edges"
            )
    return regions


def joined(regions: Iterable[Region]) -> Region:
    """Their union, without the slivers that are left between edges which they share."""
    with np.errstate(divide="ignore", invalid="ignore"):  # GEOS sets these flags at a mitre that is straight
        grown = shapely.buffer(list(regions), JOIN_MM, join_style="mitre")
        return shapely.union_all(grown).buffer(-JOIN_MM, join_style="mitre")


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Drawing:
    """The cross-section that a part should have. `load_drawing` reads one from a DXF file.

    Parameters
    ----------
    shape : Shapely polygon or multipolygon, in mm
        The part, or a mapping from each material's name to its polygon.

    Attributes
    ----------
    shape : Shapely polygon or multipolygon, in mm
        The whole part.
    materials : mapping
        Each material's polygon by its name. It is empty if none is named.
    """

    shape: Region
    materials: Mapping[str, Region]
    _file: ClassVar[tuple[str, str] | None] = None  # a name and a checksum, where `from_file` gives them

    def __init__(self, shape: Region | Mapping[str, Region]) -> None:
        materials = _checked_materials(shape) if isinstance(shape, Mapping) else {}
        whole = joined(materials.values()) if materials else shape
        vars(self).update(shape=_checked(whole, "the drawing"), materials=materials)

    @property
    def name(self) -> str | None:
        """Of the file that it was read from."""
        return self._file[0] if self._file else None

    @property
    def sha256(self) -> str:
        """Of that file's bytes, or else of the polygon, and then of each material's, as little-endian WKB."""
        if self._file:
            return self._file[1]
        shapes = [self.shape, *self.materials.values()]
        return hashlib.sha256(b"".join(shapely.to_wkb(shapes, byte_order=1))).hexdigest()

    @property
    def area_mm2(self) -> float:
        return float(self.shape.area)

    @property
    def size_mm(self) -> tuple[float, float]:
        """Width and height."""
        left, bottom, right, top = self.shape.bounds
        return right - left, top - bottom

    @property
    def contours_mm(self) -> list[Array]:
        """Closed loops of [x, y] with the material on their left; the first point is not repeated."""
        return [
            shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(self.shape))
        ]

    def __repr__(self) -> str:
        return "Drawing({:.4g} x {:.4g} mm, {:.5g} mm^2)".format(*self.size_mm, self.area_mm2)


DrawingLike: TypeAlias = Drawing | Region | Mapping[str, Region] | PathLike  # as users may give one


def from_file(drawing: Drawing, name: str, sha256: str) -> Drawing:
    """Only for a drawing that has just been read."""
    vars(drawing)["_file"] = name, sha256
    return drawing


def with_materials(drawing: Drawing, materials: Mapping[str, Region]) -> Drawing:
    """The same part, from the same file, with these materials. They must fill it; with none it is of one."""
    copy = object.__new__(Drawing)
    vars(copy).update(vars(drawing), materials=dict(materials))
    return copy


def transformed(drawing: Drawing, move: Callable[[Region], Region]) -> Drawing:
    materials = {name: shapely.orient_polygons(move(each)) for name, each in drawing.materials.items()}
    return with_materials(Drawing(move(drawing.shape)), materials)


def provenance(drawing: Drawing) -> dict[str, Any]:
    """What a result says of the software and the drawing that it comes from."""
    return {"software_version": __version__, "drawing_name": drawing.name, "drawing_sha256": drawing.sha256}


def shape_sha256(drawing: Drawing) -> str:
    """Equal for drawings whose materials and points agree to a micrometre, wherever they lie."""
    corner, digest = drawing.shape.bounds[:2], hashlib.sha256()
    for name, shape in ("", drawing.shape), *sorted(drawing.materials.items()):
        placed = shapely.transform(shape, lambda points: np.round(points - corner, 3) + 0.0)
        digest.update(name.encode("utf-8", "replace") + shapely.to_wkb(placed.normalize(), byte_order=1))
    return digest.hexdigest()


def as_points(values: Points) -> Array:
    """Complex numbers as rows of [x, y]."""
    return np.stack([values.real, values.imag], axis=-1)


def rings_of(drawing: Drawing) -> list[Points]:
    """The contours as complex points."""
    return [ring @ [1, 1j] for ring in drawing.contours_mm]


def signed_area(ring: Points) -> float:
    """Positive for a loop of complex points that runs counter-clockwise."""
    return float(np.sum((ring.conj() * np.roll(ring, -1)).imag) / 2)


def turns_along(ring: Points) -> Array:
    """How far a loop of complex points turns to the left at each, in radians."""
    sides = np.roll(ring, -1) - ring
    return np.angle(sides / np.roll(sides, 1))


def polygon_of(ring: Points) -> Region:
    """What a loop of complex points encloses, even if it crosses itself."""
    return shapely.make_valid(shapely.Polygon(as_points(ring)), method="structure", keep_collapsed=False)


def region_of(rings: Iterable[Points]) -> Region:
    """From loops of complex points with the material on their left, which may cross each other."""
    region = shapely.Polygon()
    for ring in sorted(rings, key=lambda ring: -abs(signed_area(ring))):
        region = region | polygon_of(ring) if signed_area(ring) > 0 else region - polygon_of(ring)
    return region


def grid_in(region: Region, step_mm: float) -> Points:
    """The points of a square grid that lie in the region."""
    if region.is_empty:
        return np.zeros(0, complex)
    left, bottom, right, top = region.bounds
    grid = np.add.outer(np.arange(left, right, step_mm), 1j * np.arange(bottom, top, step_mm)).ravel()
    return grid[shapely.contains_xy(region, grid.real, grid.imag)]


def radius_mm(drawing: Drawing) -> float:
    """How far the drawing reaches from the origin."""
    return float(np.linalg.norm(shapely.get_coordinates(drawing.shape), axis=1).max())


def centred(drawing: Drawing) -> Drawing:
    """The drawing with the centre of its smallest enclosing circle at the origin."""
    centre = shapely.get_coordinates(shapely.minimum_bounding_circle(drawing.shape).centroid)
    return transformed(drawing, lambda shape: shapely.transform(shape, lambda points: points - centre))


def pixel_shares(drawing: Drawing, geometry: Geometry) -> Array:
    """The exact share of each pixel that is material."""
    shape, x, y, step = drawing.shape, geometry.x_mm, geometry.y_mm, geometry.pixel_mm
    shapely.prepare(shape)
    shares = np.array([shapely.contains_xy(shape, x, each) for each in y], float)
    # The surface can cut only those pixels that hold one of its closely spaced points, or lie next to one.
    seen = shapely.clip_by_rect(shape.boundary, x[0] - step, y[-1] - step, x[-1] + step, y[0] + step)
    points = shapely.get_coordinates(shapely.segmentize(seen, step))
    cells = np.round((points - [x[0], y[0]]) / [step, -step]).astype(int)
    around = cells[:, None] + [(across, down) for across in (-1, 0, 1) for down in (-1, 0, 1)]
    column, row = np.unique(np.clip(around.reshape(-1, 2), 0, x.size - 1), axis=0).T
    pixels = shapely.box(x[column] - step / 2, y[row] - step / 2, x[column] + step / 2, y[row] + step / 2)
    shares[row, column] = np.minimum(shapely.area(pixels & shape) / step**2, 1)
    return shares
