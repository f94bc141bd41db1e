"""The gauge's errors on simulated full-wave scans, from only the scan, the drawing and the index."""

import numpy as np
import shapely
from shapely import affinity

import thztomo as tt

from .full_wave import AVAILABLE, FILES, load_part
from .timing import Row

CONDITIONS = {
    "plain": {},
    "every 10th view": {"every": 10},
    "noise 0.02": {"noise": 0.02},
    "axis 0.8 mm": {"axis_mm": 0.8},
    "milder, all three": {"every": 5, "noise": 0.01, "axis_mm": 0.4},
}


def _part_rows(name: str) -> tuple[Row, Row]:
    walls, share = {"part": name}, 0.0
    for label, options in reversed(CONDITIONS.items()):
        part = load_part(name, **options)
        result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1)
        errors = np.abs(part.errors_um(result.contours_mm))
        walls[label] = f"{np.sqrt(np.mean(errors**2)):.1f} / {errors.max():.0f}"
        stated = [1000 * wall.uncertainty_mm for wall in result.walls if wall.uncertainty_mm]
        # Each probe is held against the uncertainty of the wall whose middle is nearest.
        middles = np.array([wall.at_mm for wall in result.walls if wall.uncertainty_mm])
        nearest = np.linalg.norm(part.probes_mm()[:, None] - middles, axis=-1).argmin(axis=1)
        share = max(share, (errors / np.array(stated)[nearest]).max())
    measured = shapely.MultiLineString([[*loop, loop[0]] for loop in result.contours_mm])
    upright = affinity.rotate(part.built.shape, -result.rotation_deg)
    others = {
        "part": name,
        "walls determined": f"{len(stated)} of {len(result.walls)}",
        "uncertainty, um": f"{min(stated):.0f} to {max(stated):.0f}",
        "error / uncertainty": share,
        "position, mm": measured.hausdorff_distance(part.built.shape.boundary),
        "size, mm": np.abs(np.subtract(result.size_mm, tt.Drawing(upright).size_mm)).max()
        if result.size_mm
        else "",
        "area, %": 100 * (result.area_mm2 / part.built.area_mm2 - 1) if result.area_mm2 else "",
    }
    if result.eccentricity_mm is not None:
        outer, bore = (shapely.Polygon(loop).centroid for loop in part.truth)
        others["eccentricity, um"] = 1000 * (result.eccentricity_mm - outer.distance(bore))
    return {key: walls[key] for key in ("part", *CONDITIONS)}, others


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the gauge benchmark needs the full-wave parts in ../shared/data")
    walls, others = zip(*map(_part_rows, FILES), strict=True)
    return {"Thickness error, rms / worst, in um": list(walls), "Errors of the other figures": list(others)}
