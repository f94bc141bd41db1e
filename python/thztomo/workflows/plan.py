"""Before any scan: which walls a rig can measure, from the gauge itself on a simulated perfect part."""

from typing import Any

import numpy as np

from .._support import checks, sense
from ..data.beam import Beam
from ..data.drawing import DrawingLike, as_points
from ..data.plan import Plan, PlannedWall
from ..preprocess.features import measure_scan
from ..simulation.simulate import simulate
from .inspect import make_gauge

STEPS_A_BEAM = 3  # of its FWHM: finer offsets tell no more
ANY_MM = 0.1  # a tolerance, which the gauge wants and a plan has no use for


def plan(
    drawing: DrawingLike,
    *,
    index: float,
    alpha_per_mm: float,
    beam: Beam,
    angles: int = 120,
    offset_step_mm: float | None = None,
    noise: float = 0.002,
    by: str = "auto",
) -> Plan:
    """Each wall's uncertainty in a scan with so many `angles` over a circle, or None if it is not determined.

    `drawing` and `by` are as for `inspect`, and the other arguments as for `simulate`. By default the
    offsets are a third of the beam's width apart.
    """
    from ..gauge.readings.readings import readings_of  # loads SciPy

    index = sense.checked_index(index)
    gauge = make_gauge(drawing, index, ANY_MM, by=by)
    part = gauge.part
    step_mm = round(beam.fwhm_mm / STEPS_A_BEAM, 6) if offset_step_mm is None else offset_step_mm
    plastic: dict[str, Any] = {"index": index, "alpha_per_mm": alpha_per_mm, "noise": noise}
    angles_deg = np.linspace(0, 360, checks.count(angles, "angles"), endpoint=False)
    scan = simulate(
        part.drawing, rays="refracted", beam=beam, angles_deg=angles_deg, offsets_mm=step_mm, **plastic
    )
    found, notes, way = gauge.foresee(
        readings_of(scan, *measure_scan(scan, "auto", None), index_is_given=True)
    )

    places = as_points(part.wall_middles(part.outline.points) + part.centre).round(2).tolist()
    walls = [
        PlannedWall(wall.name, wall.nominal_mm, round(float(length), 1), wall.uncertainty_mm, whole, place)
        for (wall, whole), length, place in zip(found, part.walls.length_mm, places, strict=True)
    ]
    settings = plastic | {"beam_fwhm_mm": round(beam.fwhm_mm, 4), "angles": angles, "offset_step_mm": step_mm}
    contours = [loop.tolist() for loop in part.outline.contours(part.outline.points + part.centre)]
    return Plan(walls, settings, notes, contours, way)
