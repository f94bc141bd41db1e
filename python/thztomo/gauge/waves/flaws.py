"""Flaws by waves: those that rays suspect are put to the test, and all the material is searched."""

import numpy as np

from ...data.drawing import grid_in, region_of
from ...data.outline import Outline
from ..findings.flaws import Spot
from ..findings.survey import Survey
from ..model.part import Part
from .fit import WaveFit
from .voids import Voids, VoidTest

# Set on the flawed full-wave parts and the random intricate ones. Evidence is counted in sds.
RULED_OUT, CONFIRMED = 3.0, 4.0  # of a flaw that rays suspect; a void of 0.4 mm gives 4 to 17
SUSPECTED = 11.0  # of one that they do not; sound parts give up to 8, and a void of 0.5 mm about 20
LEAST_MM2 = 0.03  # a void of 0.2 mm; less is no flaw, as rays would not see it
GROOVE_MM2 = 0.02  # as which the finest groove that rays find reads, since the surface takes most of it
RULING_SDS = 2  # by which an area must fall short of that

# The places, in wavelengths of the highest tone in the material.
APART, UNDER_FACE = 0.6, 0.4  # closer ones add time; nearer to a face the field is not reckoned well
NEAR_MM = 1.3  # of a suspect, which rays place no better
ONE_FLAW_MM = 4.0  # nearer places are taken for the same flaw
GHOST = 0.7  # of the greatest evidence; a flaw lends other places up to so much


def search_of(outline: Outline, fit: WaveFit) -> VoidTest:
    """On a grid through all the material."""
    field = fit.fields[-1]
    region, mm = (
        region_of(field.points[loop] for loop in outline.loops),
        field.scattering.medium.wavelength_mm,
    )
    return VoidTest(fit.anchor, grid_in(region.buffer(-UNDER_FACE * mm), APART * mm))


def judged_flaws(voids: Voids, part: Part, rays: Survey) -> tuple[list[Spot], list[Spot]]:
    """Of the places that the rays find dimmed, those that are flaws; and the places that stay suspect.

    Rays see finer flaws than waves do, so in a wall that they measure well their word stands unless waves
    rule it out. Waves alone only suspect a place: any shape that the modes lack would look the same to them.
    """
    flaws: list[Spot] = []
    suspects: list[Spot] = []
    evidence, rough = voids.evidence, rays.rough(part)
    could_be = (np.abs(voids.area_mm2) + RULING_SDS * voids.sd_mm2 > GROOVE_MM2) | (evidence > RULED_OUT)
    for number, spot in enumerate(rays.flaws + rays.suspects):
        near = np.abs(voids.places - spot.at) < NEAR_MM
        if could_be[near].any() or not near.any():
            stands = number < len(rays.flaws) and not rough[part.wall_at(rays.points, spot.at)]
            (flaws if stands or evidence[near].max(initial=0) > CONFIRMED else suspects).append(spot)
    likely = (np.abs(voids.area_mm2) > LEAST_MM2) & (
        evidence > max(SUSPECTED, GHOST * evidence.max(initial=0))
    )
    for place in voids.places[likely][np.argsort(-evidence[likely])].tolist():
        if all(abs(place - spot.at) > ONE_FLAW_MM for spot in flaws + suspects):
            suspects.append(Spot(place, 0.0, np.zeros(0, int)))
    return flaws, suspects
