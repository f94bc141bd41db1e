"""Flaws by waves: those that rays suspect are put to the test, and all the material is searched."""

from dataclasses import replace

import numpy as np
import shapely

from ..._support.arrays import Points
from ...data.drawing import as_points, grid_in, region_of
from ...data.faces import AIR
from ...data.outline import Outline, against_air
from ...operators.boundary import line_of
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

# The places, in wavelengths of the highest tone in the densest material.
APART, UNDER_FACE = 0.6, 0.4  # closer ones add time; nearer to a face the field is not reckoned well
OFF_SEAM = 0.25  # the same for a seam; more would leave a thin skin without places
NEAR_MM = 1.3  # of a suspect, which rays place no better
ONE_FLAW_MM = 4.0  # nearer places are taken for the same flaw
GHOST = 0.7  # of the greatest evidence; a flaw lends other places up to so much


def places_in(outline: Outline, wavelength_mm: float) -> Points:
    """A grid through all the materials. Its points that are too near to a seam are moved off it."""
    region = region_of(against_air(outline).rings).buffer(-UNDER_FACE * wavelength_mm)
    places = grid_in(region, APART * wavelength_mm)
    if not outline.is_seam.any():
        return places
    seams = shapely.MultiLineString([line_of(face) for face in outline.faces if face.media[0, 1] != AIR])
    clear = region - seams.buffer(OFF_SEAM * wavelength_mm)
    near = ~shapely.contains_xy(clear, places.real, places.imag)
    ways = shapely.shortest_line(clear, shapely.points(as_points(places[near])))
    return np.append(places[~near], shapely.get_coordinates(ways)[::2] @ [1, 1j])


def search_of(outline: Outline, fit: WaveFit) -> VoidTest:
    field = fit.fields[-1]
    places = places_in(replace(outline, points=field.points), field.scattering.medium.wavelength_mm)
    return VoidTest(fit.anchor, places)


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
