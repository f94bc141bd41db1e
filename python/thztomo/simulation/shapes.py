"""Built-in cross-sections, in millimetres about the origin."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely import box

from ..data.drawing import Drawing


def _triangle_at(distances: tuple[float, float, float]) -> shapely.Polygon:
    """With its top, left and right sides this far from the origin."""
    normals = np.deg2rad([90, 210, 330])
    rows = np.stack([np.cos(normals), np.sin(normals)], axis=1)
    return shapely.Polygon(
        [np.linalg.solve(rows[[k - 1, k]], np.array(distances)[[k - 1, k]]) for k in range(3)]
    )


def triangle(top: float = 2.5, left: float = 1.5, right: float = 1.5) -> Drawing:
    """The paper's sample: hollow, standing on its tip, with a thicker top wall."""
    return Drawing(_triangle_at((7, 7, 7)) - _triangle_at((7 - top, 7 - left, 7 - right)))


def pipe(wall: float = 2.0, off_centre: float = 0.0) -> Drawing:
    return Drawing(shapely.Point(0, 0).buffer(10, 128) - shapely.Point(off_centre, 0).buffer(10 - wall, 128))


def chambers(top: float = 1.5, web: float = 1.0) -> Drawing:
    """A box with a web off its middle."""
    return Drawing(
        box(-10, -7, 10, 7) - (box(-8.2, -5.5, 8.2, 7 - top) - box(-1.5 - web / 2, -7, -1.5 + web / 2, 7))
    )


def fins(middle: float = 1.2) -> Drawing:
    """An open profile: a base with three fins."""
    uprights = box(-11, -5, -9.5, 6), box(-middle / 2 - 1, -5, middle / 2 - 1, 3), box(9.5, -5, 11, 4)
    return Drawing(shapely.union_all([box(-11, -6, 11, -4), *uprights]))


def clip(top: float = 1.6, groove: float = 1.8, hook: float = 1.1) -> Drawing:
    """A box with a gasket groove on its right, and a hook below. No beam crosses those cleanly."""
    body = box(-9, -2, 5, 7) - box(-7.4, -0.4, 3.4, 7 - top)
    lips = box(4, 2.5 + groove / 2, 9, 3.7 + groove / 2), box(4, 1.3 - groove / 2, 9, 2.5 - groove / 2)
    foot = box(-6, -7, -4.7, -1), box(-6, -7, -1.4, -7 + hook)
    whole, radius = shapely.union_all([body, *lips, *foot]), 0.25
    return Drawing(whole.buffer(radius, 4).buffer(-2 * radius, 4).buffer(radius, 4))


SHAPES: dict[str, Callable[[], Drawing]] = {
    "triangle": triangle,
    "pipe": pipe,
    "chambers": chambers,
    "fins": fins,
}
