"""The thicknesses of a section that has been found: the gauge's fit, with the section as its drawing."""

from dataclasses import dataclass

import numpy as np

from ..data.drawing import Drawing, Region, as_points, region_of
from ..data.inspection import Wall
from ..gauge.findings.checks import LEAST_BEAMS, Checks, check_fit
from ..gauge.findings.thickness import measured_wall, thickness_of
from ..gauge.fit.linearise import Fit
from ..gauge.fit.placing import with_walls_placed
from ..gauge.fit.steps import fit_part
from ..gauge.model.part import Part
from ..gauge.model.walls import NoWall
from ..gauge.plastic.material import Index, index_used, settle
from ..gauge.readings.readings import Spectra
from ..gauge.readings.views import Views
from ..operators.refraction import Optics
from .cleaning import without_hairs

ANY_MM = 1.0  # a tolerance, which the gauge wants and a section has no use for


@dataclass(frozen=True)
class FoundWall:
    thickness_mm: float
    uncertainty_mm: float | None  # None where the rays do not determine it, so that it is an estimate
    at_mm: list[float]


@dataclass(frozen=True)
class Measured:
    region: Region
    walls: list[FoundWall]
    axis_mm: float
    unexplained: float | None  # None if too few beams cross cleanly to tell
    cost: float
    index: Index | None = None  # as used
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Clues:
    """What there is to know the plastic by."""

    spectra: Spectra | None
    given: Index | None


def _walls(part: Part, views: Views, fit: Fit, checks: Checks, of_index: float) -> list[FoundWall]:
    found, points = thickness_of(part, fit, checks, views.sigma_mm, of_index), part.points(fit.state)
    thickness, places = part.walls.stations.thickness(points), fit.state.to_scanner(part.wall_middles(points))
    walls = []
    for k, own in enumerate(part.walls.membership):
        wall = measured_wall(part, k, Wall("", 0.0, ANY_MM), True, found, [])
        estimate = round(float(thickness[own].mean()), 4)
        walls.append(
            FoundWall(wall.mean_mm or estimate, wall.uncertainty_mm, as_points(places[k]).round(2).tolist())
        )
    return walls


def measure(
    region: Region, views: Views, optics: Optics, axis_mm: float, placed: bool, clues: Clues
) -> Measured:
    """Unless the region is well `placed` already, shadows and the pulses' strengths move it too."""
    try:
        part = Part(Drawing(region), placed, split=False)
    except NoWall:
        return Measured(region, [], axis_mm, None, np.inf)
    fit = fit_part(part, views, optics, part.as_drawn(axis_mm), warm=placed)
    fit = with_walls_placed(part, views, optics, fit)
    settled = settle(part, views, clues.spectra, optics, fit, free=clues.given is None)
    views, fit, (index, notes) = settled.views, settled.fit, index_used(settled, clues.given)
    checks, surface = check_fit(part, views, fit, ANY_MM, []), fit.state.to_scanner(part.points(fit.state))
    region = without_hairs(region_of(surface[loop] for loop in part.outline.loops))
    # Where waves have not checked the shadow, its edges count too: by half, as sway alone puts some off.
    unexplained = max(checks.unexplained, 0.0 if placed else checks.stray / 2)
    return Measured(
        region,
        _walls(part, views, fit, checks, index.of_thickness),
        float(fit.state.axis_mm),
        unexplained if checks.beams >= LEAST_BEAMS else None,
        fit.cost,
        index,
        tuple(notes),
    )
