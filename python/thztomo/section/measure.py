"""The thicknesses of a section that has been found: the gauge's fit, with the section as its drawing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from .. import _kernels
from ..data.drawing import Drawing, Region, as_points, region_of
from ..data.inspection import Wall
from ..gauge.findings.checks import LEAST_BEAMS, check_fit
from ..gauge.findings.survey import Survey, survey_by_rays
from ..gauge.findings.thickness import measured_wall
from ..gauge.fit.placing import with_walls_placed
from ..gauge.fit.steps import fit_part
from ..gauge.model.part import Part
from ..gauge.model.walls import UnfitDrawing
from ..gauge.plastic.material import Index, Settled, settle
from ..gauge.plastic.seams import has_seams
from ..gauge.readings.readings import Readings, Spectra
from ..gauge.readings.views import Views
from ..gauge.rig.allowances import with_walls_allowed
from ..gauge.waves.gauge import WaveGauge
from ..operators.refraction import Optics
from ..wavefit.tuning import samples_needed, tuning_for
from .cleaning import without_hairs

ANY_MM = 1.0  # a tolerance, which the gauge wants and a section has no use for
MOST_ROUGH = 0.25  # of the walls; with more, waves halve the errors; fewer are not worth their time
MOST_SAMPLES = 1400  # at the highest tone; a larger section would take minutes to measure by waves


@dataclass(frozen=True)
class FoundWall:
    thickness_mm: float
    uncertainty_mm: float | None  # None where the scan does not determine it, so that it is an estimate
    at_mm: list[float]
    min_mm: float
    max_mm: float


@dataclass(frozen=True)
class Measured:
    region: Region
    walls: list[FoundWall]
    axis_mm: float
    unexplained: float | None  # None if too few beams cross cleanly to tell
    cost: float
    index: Index | None = None  # as used
    notes: tuple[str, ...] = ()
    is_wet: bool = False  # which waves do not model
    has_seams: Callable[[], bool] = bool  # asked only of the section that is kept


@dataclass(frozen=True)
class Clues:
    """What there is to know the plastic by, and to fit waves to. Offsets count from the axis."""

    spectra: Spectra | None
    given: Index | None
    readings: Readings


def _walls(part: Part, survey: Survey) -> list[FoundWall]:
    thickness = part.walls.stations.thickness(survey.points)
    places = as_points(survey.pose.to_scanner(part.wall_middles(survey.points))).round(2).tolist()
    walls = []
    for k, own in enumerate(part.walls.membership):
        wall = measured_wall(part, k, Wall("", 0.0, ANY_MM), True, survey.thickness, [])
        estimates = (round(float(figure(thickness[own])), 4) for figure in (np.mean, np.min, np.max))
        figures = zip((wall.mean_mm, wall.min_mm, wall.max_mm), estimates, strict=True)
        mean, least, most = (estimate if figure is None else figure for figure, estimate in figures)
        walls.append(FoundWall(mean, wall.uncertainty_mm, places[k], least, most))
    return walls


def _is_open(part: Part, rays: Survey) -> bool:
    estimated = any(wall.uncertainty_mm is None for wall in _walls(part, rays))
    return estimated or rays.rough(part).mean() > MOST_ROUGH


def _by_waves(part: Part, settled: Settled, rays: Survey, clues: Clues, axis_mm: float) -> Survey | None:
    """As the gauge does where rays leave walls open. The section stays where all views have put it."""
    pulse, length_mm = clues.readings.pulse, part.drawing.shape.length
    tuning = tuning_for(pulse.reference, pulse.step_ps, length_mm, np.abs(part.outline.points).max())
    if not tuning or samples_needed(length_mm, tuning.wavenumbers[-1].real) > MOST_SAMPLES:
        return None
    gauge = WaveGauge(part, clues.given, ANY_MM, _kernels.default_threads(), placed=True)
    found = gauge.measure(clues.readings, tuning, settled, rays, None)
    if found is None or found[0].suspects:  # a flaw bends the faces that waves find
        return None
    return replace(found[0], pose=part.as_drawn(axis_mm))


def measure(
    region: Region, views: Views, optics: Optics, axis_mm: float, placed: bool, clues: Clues
) -> Measured:
    """Unless the region is well `placed` already, shadows and the pulses' strengths move it too."""
    try:
        part = Part(Drawing(region), placed, split=False)
    except UnfitDrawing:
        return Measured(region, [], axis_mm, None, np.inf)
    fit = fit_part(part, views, optics, part.as_drawn(axis_mm), warm=placed)
    fit = with_walls_placed(part, views, optics, fit)
    settled = settle(part, views, clues.spectra, optics, fit, free=clues.given is None)
    checks = check_fit(part, settled.views, settled.fit, ANY_MM, [], [])
    survey = survey_by_rays(part, settled, checks, clues.given, [])
    # Where waves have not checked the shadow, its edges count too: by half, as sway alone puts some off.
    unexplained = max(checks.unexplained, 0.0 if placed else checks.stray / 2)
    clean = checks.beams >= LEAST_BEAMS
    if placed and _is_open(part, survey) and (found := _by_waves(part, settled, survey, clues, axis_mm)):
        survey, unexplained, clean = found, found.unexplained, True
    survey = with_walls_allowed(survey, part, settled, clues.readings.pulse)
    surface = survey.pose.to_scanner(survey.points)
    return Measured(
        without_hairs(region_of(surface[loop] for loop in part.outline.loops)),
        _walls(part, survey),
        float(survey.pose.axis_mm),
        unexplained if clean else None,
        settled.fit.cost,
        survey.index,
        tuple(survey.notes),
        settled.water_mm > 0,
        cache(partial(has_seams, part, clues.spectra, settled)),
    )
