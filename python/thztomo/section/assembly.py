"""From strokes to a region. Ends that come near another wall are led into it, and so corners are made."""

from dataclasses import dataclass

import numpy as np
import shapely

from .._support.arrays import Array, Points
from ..data.drawing import Region, as_points, polygon_of
from .cleaning import cleaned
from .strokes import (
    ALONG,
    CURVATURE,
    LENGTH,
    THICKNESS,
    X,
    Y,
    directions_at,
    points_at,
    turns_of,
)

# Set on the section's tuning shapes. Lengths are in the sketch's units.
STEP = 0.4  # between the points of a band; less adds time
FLAT_SAG = 0.25  # a stroke that bulges less is straight, as delays hardly tell; more flattens real arcs
REACH = 2.2  # of an end for another wall, as beams break up at a junction; more closes real gaps
ALONGSIDE = 0.3, 3.0  # the widest gap, and the shortest run, of two layers of a wall; more fills real slots
ABREAST = 0.6  # of a step: a little over a half, so that each point beside another band has a partner
PARALLEL = 0.35  # the sine of an angle: strokes are layers below it, and make a corner above it
FACING = 0.8  # the cosine of the angle between two ends that may be one wall; less splices corners too

LEAST_POINTS = 6  # of a band, so that both ends can be cut back
OVERLAP_MM = 0.01  # so that touching pieces unite


@dataclass(frozen=True)
class Band:
    """A wall at points along its middle."""

    points: Points
    directions: Points
    thickness: Array

    def __getitem__(self, chosen: slice) -> "Band":
        return Band(self.points[chosen], self.directions[chosen], self.thickness[chosen])

    def end(self, which: int) -> tuple[complex, complex, float]:
        """The first (0) or last (-1) point, the way out of it, and the thickness there."""
        return self.points[which], self.directions[which] * (1 if which else -1), self.thickness[which]

    def regions(self) -> list[Region]:
        """In two halves, so that a ring does not meet itself."""
        middle = self.points.size // 2
        return [
            polygon_of(np.append(half.points + aside, (half.points - aside)[::-1]))
            for half in (self[: middle + 2], self[middle:])
            for aside in [0.5j * half.directions * half.thickness]
        ]


def _band(stroke: Array, unit_mm: float) -> Band:
    if abs(turns_of(stroke)) * stroke[LENGTH] / 8 < FLAT_SAG * unit_mm:
        stroke, middle = stroke.copy(), points_at(stroke, ALONG).mean()
        stroke[[X, Y, CURVATURE]] = middle.real, middle.imag, 0
    along = np.linspace(-0.5, 0.5, max(int(stroke[LENGTH] / (STEP * unit_mm)) + 2, LEAST_POINTS))
    return Band(
        points_at(stroke, along), directions_at(stroke, along), np.full(along.size, stroke[THICKNESS])
    )


def _layered(band: Band, others: list[Band], unit_mm: float) -> Band:
    """Delays add up, so a stroke that runs along another makes one wall with it, as thick as both."""
    thickness, moment = band.thickness.copy(), np.zeros(band.points.size)
    for other in others:
        nearest = np.abs(band.points[:, None] - other.points).argmin(axis=1)
        way, theirs = other.directions[nearest], other.thickness[nearest]
        apart = other.points[nearest] - band.points
        beside = (
            (np.abs((apart / way).real) < ABREAST * STEP * unit_mm)
            & (np.abs((apart / way).imag) < (band.thickness + theirs) / 2 + ALONGSIDE[0] * unit_mm)
            & (np.abs((band.directions / way).imag) < PARALLEL)
        )
        if beside.sum() * STEP >= ALONGSIDE[1]:
            thickness += beside * theirs
            moment += beside * theirs * (apart / band.directions).imag
    return Band(band.points + 1j * band.directions * moment / thickness, band.directions, thickness)


def _hull(*corners: complex) -> Region:
    hull = shapely.MultiPoint(as_points(np.array(corners))).convex_hull
    return hull.buffer(OVERLAP_MM, join_style="mitre")


def _across(point: complex, way: complex, thickness: float) -> tuple[complex, complex]:
    return point + 0.5j * way * thickness, point - 0.5j * way * thickness


def _splices(band: Band, which: int, bands: list[Band], unit_mm: float, reach: float) -> list[Region]:
    """The links from this end to those that go on in nearly its direction."""
    point, way, thickness = band.end(which)
    links = []
    for other, theirs in ((other, theirs) for other in bands for theirs in (0, -1)):
        start, back, width = other.end(theirs)
        gap = (start - point) / way
        faces_it = (back / way).real < -FACING and abs(gap.imag) < (thickness + width + unit_mm) / 2
        if faces_it and -REACH * unit_mm < gap.real < reach * unit_mm:
            links.append(_hull(*_across(point, way, thickness), *_across(start, back, width)))
    return links


def _meeting(
    band: Band, which: int, others: list[Band], unit_mm: float, reach: float
) -> tuple[float, Region] | None:
    """How far beyond this end the nearest other wall's middle is, and the material that joins the two."""
    point, way, thickness = band.end(which)
    back_mm, found = abs(band.points[-1] - band.points[0]) / 2, []
    for other in others:
        far_mm, ahead_mm = (each * unit_mm + other.thickness.max() / 2 for each in (REACH, reach))
        first, last = (at + ahead_mm * out for at, out, _ in map(other.end, (0, -1)))
        path = (np.concatenate([[first], other.points, [last]]) - point) / way
        for k in np.flatnonzero(np.diff(path.imag > 0)):
            side, width = path[k + 1] - path[k], other.thickness.take(k, mode="clip")
            beyond, sine = path[k].real - path[k].imag * side.real / side.imag, abs(side.imag / side)
            if -min(far_mm, back_mm) < beyond < ahead_mm and sine > PARALLEL:
                found.append((beyond, way * width / sine, way * side / abs(side) * thickness / sine))
    if not found:
        return None
    beyond, ours, theirs = min(found, key=lambda each: abs(each[0]))
    centre = point + beyond * way
    # Where the two walls would overlap if both went on.
    shared = _hull(*(centre + (a * ours + b * theirs) / 2 for a in (-1, 1) for b in (-1, 1)))
    lead = _hull(*_across(centre - max(beyond, 0) * way, way, thickness), *_across(centre, way, thickness))
    return beyond, shared | lead


def assemble(strokes: Array, unit_mm: float, sigma_mm: float, reach: float = REACH) -> Region:
    """Gaps up to `reach` units are closed."""
    plain = [_band(stroke, unit_mm) for stroke in strokes[strokes[:, THICKNESS] > 0]]
    bands = [_layered(band, [each for each in plain if each is not band], unit_mm) for band in plain]
    pieces: list[Region] = []
    for band in bands:
        others, cut = [each for each in bands if each is not band], [0, 0]
        for which in 0, -1:
            if links := _splices(band, which, bands, unit_mm, reach):
                pieces += links
            elif meeting := _meeting(band, which, others, unit_mm, reach):
                overshoot = int(-meeting[0] / abs(band.points[1] - band.points[0]))
                cut[which] = min(max(overshoot, 0), band.points.size // 2 - 2)
                pieces.append(meeting[1])
        pieces += band[cut[0] : band.points.size - cut[-1]].regions()
    return cleaned(shapely.union_all(pieces), sigma_mm)
