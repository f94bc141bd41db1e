"""The measured section in a few points, so that every line of a journal can carry it."""

import numpy as np
import shapely

from .inspection import Contours, Inspection

# Closed loops of [x, y, wall]. The side that starts at a point is a face of that wall, or of none.
Sketch = list[list[tuple[float, float, int | None]]]

DETAIL = 0.001  # of the part's size: about a pixel on a screen


def _loop(
    points: list[list[float]], walls: list[int | None], detail_mm: float
) -> list[tuple[float, float, int | None]]:
    closed = np.array([*points, points[0]])
    starts = [k for k, wall in enumerate(walls) if k == 0 or wall != walls[k - 1]]
    ends = [*starts[1:], len(walls)]
    runs = [shapely.linestrings(closed[start : end + 1]) for start, end in zip(starts, ends, strict=True)]
    kept, run = shapely.get_coordinates(
        shapely.simplify(runs, detail_mm, preserve_topology=False), return_index=True
    )
    first = run[:-1] == run[1:]  # a run's last point starts the next
    return [
        (x, y, walls[starts[k]])
        for (x, y), k in zip(kept[:-1][first].round(2).tolist(), run[:-1][first], strict=True)
    ]


def _detail_mm(contours: Contours) -> float:
    return DETAIL * float(np.ptp(np.concatenate(contours), axis=0).max())


def seam_sketch_of(inspection: Inspection) -> Contours:
    lines = (shapely.LineString(seam) for seam in inspection.seams_mm if inspection.contours_mm)
    thinned = (line.simplify(_detail_mm(inspection.contours_mm)) for line in lines)
    return [shapely.get_coordinates(line).round(2).tolist() for line in thinned]


def sketch_of(inspection: Inspection) -> Sketch:
    if not (contours := inspection.contours_mm):
        return []
    detail_mm = _detail_mm(contours)
    walls = inspection.contour_walls or [[None] * len(loop) for loop in contours]
    return [_loop(*each, detail_mm) for each in zip(contours, walls, strict=True)]
