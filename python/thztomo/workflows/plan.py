"""Before any scan: which walls a rig can measure, from the gauge itself on a simulated perfect part."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._support import checks, sense
from .._support.arguments import checked
from ..data.beam import Beam
from ..data.drawing import Drawing, DrawingLike, as_points
from ..data.faces import seams_of
from ..data.inspection import Contours, Wall
from ..data.materials import index_or_materials
from ..data.plan import Plan, PlannedLayer, PlannedMaterial, PlannedWall
from ..preprocess.features import measure_scan
from ..simulation.simulate import simulate
from .inspect import drawing_for, make_gauge

STEPS_A_BEAM = 3  # of its FWHM: finer offsets tell no more
ANY_MM = 0.1  # a tolerance, which the gauge wants and a plan has no use for


def _layers(wall: Wall) -> list[PlannedLayer]:
    return [
        PlannedLayer(each.material, each.nominal_mm, each.uncertainty_mm, each.status == "pass")
        for each in wall.layers
    ]


def _materials(
    indices: Mapping[str, float], alpha_per_mm: float | Mapping[str, float]
) -> list[PlannedMaterial]:
    given = alpha_per_mm if isinstance(alpha_per_mm, Mapping) else dict.fromkeys(indices, alpha_per_mm)
    alphas = {name.casefold(): float(given[name]) for name in given}
    return [PlannedMaterial(name, index, alphas[name.casefold()]) for name, index in indices.items()]


def _seams(drawing: Drawing) -> Contours:
    lines = (np.append(seam.points, seam.points[: int(seam.is_closed)]) for seam in seams_of(drawing))
    return [as_points(line).round(4).tolist() for line in lines]


@checked
def plan(
    drawing: DrawingLike,
    *,
    index: float | None = None,
    materials: Mapping[str, float] | None = None,
    alpha_per_mm: float | Mapping[str, float],
    beam: Beam,
    angles: int = 120,
    offset_step_mm: float | None = None,
    noise: float = 0.002,
    by: str = "auto",
) -> Plan:
    """Which walls a rig can measure, and how well, from a simulated scan of a perfect part.

    Parameters
    ----------
    drawing : Drawing, path, polygon or mapping of polygons
        The part as drawn, in mm. A path is that of a DXF file.
    index : number
        The refractive index at 0.5 THz, which is taken as exact.
    materials : mapping
        In place of `index`: that of each of the drawing's materials (its DXF layers).
    alpha_per_mm : 1/mm
        The power absorption. With `materials` it may be such a mapping too.
    beam : Beam
        The rig's, such as `Beam.gaussian(2)`.
    angles : count
        Of the views, spread evenly over a full circle.
    offset_step_mm : mm, optional
        By default a third of the beam's width.
    noise : share of the pulse's peak
        The standard deviation of a sample.
    by : text
        `rays`, `waves`, or `auto`, which takes waves where rays leave something open.
    """
    from ..gauge.readings.readings import readings_of  # loads SciPy

    index = None if index is None else sense.checked_index(index)
    drawing, given = drawing_for(drawing, index_or_materials(index, materials))
    materials = given if isinstance(given, Mapping) else None
    gauge = make_gauge(drawing, given, ANY_MM, by=by)
    part = gauge.part
    step_mm = round(beam.fwhm_mm / STEPS_A_BEAM, 6) if offset_step_mm is None else offset_step_mm
    angles_deg = np.linspace(0, 360, checks.count(angles, "angles"), endpoint=False)
    scan = simulate(
        part.drawing,
        index=index,
        materials=materials,
        alpha_per_mm=alpha_per_mm,
        rays="refracted",
        echoes=bool(materials),
        beam=beam,
        angles_deg=angles_deg,
        offsets_mm=step_mm,
        noise=noise,
    )
    found, notes, way = gauge.foresee(
        readings_of(scan, *measure_scan(scan, "auto", None), gauge.index_is_given)
    )

    places = as_points(part.wall_middles(part.outline.points) + part.centre).round(2).tolist()
    walls = [
        PlannedWall(
            wall.name,
            wall.nominal_mm,
            round(float(length), 1),
            wall.uncertainty_mm,
            whole,
            place,
            _layers(wall),
        )
        for (wall, whole), length, place in zip(found, part.walls.length_mm, places, strict=True)
    ]
    alpha = None if materials or isinstance(alpha_per_mm, Mapping) else alpha_per_mm
    settings = {"index": index, "alpha_per_mm": alpha, "noise": noise}
    settings |= {"beam_fwhm_mm": round(beam.fwhm_mm, 4), "angles": angles, "offset_step_mm": step_mm}
    contours = [loop.tolist() for loop in part.outline.contours(part.outline.points + part.centre)]
    listed = _materials(materials, alpha_per_mm) if materials else []
    return Plan(walls, settings, notes, contours, way, listed, _seams(drawing))
