"""Shapes that the method `shape` first met after its settings had been fixed.

Never tune on these: their figures say what the method does on a part that it was not made for.
"""

import numpy as np
import shapely
from shapely import LineString, Point, Polygon, affinity, box


def _moulded(*parts: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(parts).buffer(0.35).buffer(-0.7).buffer(0.35)


def _wall(points: list, thickness: float) -> shapely.Geometry:
    return LineString(points).buffer(thickness / 2, cap_style="flat", join_style="mitre")


def _hollow(outline: shapely.Geometry, thickness: float) -> shapely.Geometry:
    return outline - outline.buffer(-thickness, join_style="mitre")


def _seal() -> shapely.Geometry:
    """An oval tube on a long foot, with a slanted barb."""
    tube = _hollow(affinity.scale(Point(-4, 1).buffer(6, 96), 1.15, 0.95), 1.35)
    return _moulded(tube, box(-4, -5.2, 12, -3.5), _wall([(10.5, -4.4), (7.5, 2)], 1.15))


def _gutter() -> shapely.Geometry:
    """A half round, with a flat flange on one side and a solid bead on the other."""
    turn = np.deg2rad(np.linspace(180, 360, 120))
    trough = _wall(np.stack([8 * np.cos(turn), 3 + 8 * np.sin(turn)], axis=1).tolist(), 1.55)
    return _moulded(trough, box(-13, 2.6, -7.25, 3.9), Point(8, 4).buffer(2, 64))


def _sill() -> shapely.Geometry:
    """A sloping box of three chambers, with a drip lip."""
    outline = Polygon([(-12, -4), (12, -4), (12, 3), (-12, 7.5)])
    webs = (_wall(ends, 1.05) & outline for ends in ([(-5, -4), (-3.5, 7)], [(4.5, -4), (3.5, 6)]))
    return _moulded(_hollow(outline, 1.45), *webs, box(10.3, -9, 12, -3))


def _pair() -> shapely.Geometry:
    """A solid oval rod beside a hollow pentagon."""
    turn = np.arange(5) * 2 * np.pi / 5
    pentagon = Polygon(np.stack([4.5 + 7.5 * np.cos(turn), 7.5 * np.sin(turn)], axis=1))
    return _moulded(_hollow(pentagon, 1.65), affinity.scale(Point(-9, 0).buffer(3, 64), 0.85, 1.3))


def _hook() -> shapely.Geometry:
    """A J, with a rib on its back."""
    turn = np.deg2rad(np.linspace(180, 360, 80))
    bend = np.stack([5 * np.cos(turn), -3 + 5 * np.sin(turn)], axis=1).tolist()
    return _moulded(_wall([(-5, 1), *bend, (5, 10)], 1.7), box(5, 3, 11, 4.2))


def _conduit() -> shapely.Geometry:
    """A round tube on a flat chamber."""
    return _moulded(_hollow(Point(-2, 4.4).buffer(5.5, 96), 1.25), _hollow(box(-9, -7.5, 9, -0.2), 1.5))


def _track() -> shapely.Geometry:
    """A channel with turned-in lips and a tail."""
    channel = _wall([(-3, 5), (-8, 5), (-8, -5), (8, -5), (8, 5), (3, 5)], 1.4)
    return _moulded(channel, _wall([(1, -5), (3, -11)], 1.9))


def _rhomb() -> shapely.Geometry:
    """A leaning box with a diagonal web."""
    outline = Polygon([(-11, -6), (6, -6), (11, 6), (-6, 6)])
    return _moulded(_hollow(outline, 1.75), _wall([(6, -6), (-6, 6)], 0.95) & outline)


# name: as built, index, absorption, rotation, shift, polarisation
HELD_OUT = {
    "seal": (_seal(), 1.57, 0.35, 118, (0.7, -0.8), "E"),
    "gutter": (_gutter(), 1.68, 0.55, -37, (1.2, 0.9), "H"),
    "sill": (_sill(), 1.63, 0.45, 74, (-0.6, 0.3), "H"),
    "pair": (_pair(), 1.51, 0.08, 203, (0.4, 1.1), "E"),
    "hook": (_hook(), 1.55, 0.15, 251, (-0.8, 0.5), "E"),
    "conduit": (_conduit(), 1.61, 0.3, -142, (0.9, -0.4), "E"),
    "track": (_track(), 1.72, 0.6, 29, (0.3, 1.4), "H"),
    "rhomb": (_rhomb(), 1.48, 0.05, 96, (-1.1, -0.7), "H"),
}
