"""Finding voids, inclusions and grooves: places that dim every beam which passes, from whichever side.

A flaw is narrower than the beam, so it dims one at the distance r by depth * exp(-r^2 / 2 sigma^2).
Projected back, that dimming also falls on the other walls that those beams cross. So only the place that
explains most is taken, its dimming is taken out, and the search starts again: the ghosts go with it.

Most of the time goes into foretelling the beams. While a sound part is followed and the beams cross it nearly
as before, new gains are first held against what was foretold then. Any hint of a flaw has them traced anew.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ...operators.refraction import Optics
from ..fit.linearise import Fit
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .dimming import Dimming, dimming_of
from .footprints import Footprints, Grid
from .sound import sound_loss

# All of these were set on the flawed full-wave parts, with no alarm allowed on the sound ones.
LEAST_EVIDENCE = 7.0  # grooves of 0.5 mm give about 10, and sound parts up to 5; a sound ray scan gave 6.8
BEAMS_A_SIGMA = 1.8  # more than these, in the useful views, share their errors; a greater one alarms sooner
MOST_SDS = 8.0  # that one beam can count for; more lets a single bad beam make a flaw
ONE_VIEW_SHARE, FEW_VIEWS = 0.4, 10  # the most of the evidence that one view may give; more lets corners in
OF_FLAW = 0.15  # the share of a flaw's dimming that its footprint may get wrong; less leaves ghosts beside it
FELT = 0.03  # a beam that a flaw dims by more is that flaw's; less excuses more beams from the checks
APART_SIGMAS = 2.5  # nearer flaws are one; less reports a large one twice
UNDER_FACE_MM = 0.8  # beams tell the depth in a wall only roughly, so a flaw is put at least this deep
EXPLAINED = 0.35, 0.65  # of its depth, by the sound part: from the first in doubt, from the second no flaw

# The search. Finer or more of these add time, and place a flaw no better than the beam allows.
GRID_SIGMAS, FINE_SIGMAS = 0.8, 0.25  # between the places that are tried, at first and about the best
FINE_REACH_SIGMAS, FINE_POINTS = 2, 7  # of the finer places: how far they go, and how many lie on a passage
MOST_FLAWS = 12  # a part with more fails in any case

# The first look, on beams that were foretold earlier.
HINT = 0.7  # of the least evidence; old beams took up to 1.6 from a faint flaw's, on our own ray scans
GROWN = 1.5  # by which a place's evidence must have risen as well: corners give a sound frame nearly 6
STRAYED_SIGMAS = 0.25  # rms, of the beams against the part, up to which they serve
NEAR_INDEX = 0.005


@dataclass(frozen=True)
class Spot:
    at: complex  # in the drawing's frame
    depth: float  # of the logarithm of the field
    rays: Indices  # the numbers of those that it dims


def _places(dimming: Dimming, step_mm: float) -> Grid:
    """Those that clean beams pass inside the material."""
    ways = dimming.ends - dimming.starts
    shares = np.linspace(0, 1, 2 + int(dimming.long_passage_mm / step_mm))
    return Grid.about(dimming.starts + ways * shares[:, None], step_mm)


def _inner_places(dimming: Dimming, about: complex, sigma_mm: float) -> Grid:
    """Finer ones, which keep off the faces."""
    ways = dimming.ends - dimming.starts
    free = np.maximum(1 - 2 * UNDER_FACE_MM / (np.abs(ways) + 1e-9), 0)
    points = dimming.starts[:, None] + ways[:, None] * (
        0.5 + np.outer(free, np.linspace(-0.5, 0.5, FINE_POINTS))
    )
    apart = np.abs(points - about)
    return Grid.about(points[apart < apart.min() + FINE_REACH_SIGMAS * sigma_mm], FINE_SIGMAS * sigma_mm)


def _evidence(footprints: Footprints, grid: Grid, sd: Array, left: Array) -> tuple[Array, Array]:
    """For each place: its dimming over the sd, if each beam errs on its own, and if all err together."""
    dimmed, squares, total = footprints.sums(grid, left / sd**2, sd**-2, 1 / sd)
    dimmed = np.maximum(dimmed, 0)
    return dimmed / np.sqrt(squares + 1e-9), dimmed / (total + 1e-9)


def _is_one_views(votes: Array, dimming: Dimming, views: Views) -> bool:
    """Two halves of a beam can cancel each other at a corner, but only from one direction."""
    by_view = np.bincount(dimming.ray // views.offsets_mm.size, votes)
    return bool(by_view.max() > max(ONE_VIEW_SHARE, FEW_VIEWS / views.radians.size) * by_view.sum())


def _dimmed_spots(
    dimming: Dimming, footprints: Footprints, grid: Grid, views: Views, least_evidence: Array | float
) -> tuple[list[Spot], Array]:
    """And the evidence that is left at each of the grid's places."""
    sigma_mm = views.sigma_mm
    density = views.radians.size / views.useful_views * sigma_mm / views.step_mm
    places = grid.places
    free = np.ones(places.size, bool)
    found: list[complex] = []
    taken = np.zeros((0, dimming.sd.size))
    while True:
        left, depths = dimming.unexplained(taken)
        sd = np.hypot(dimming.sd, OF_FLAW * depths @ taken)
        alone, together = _evidence(footprints, grid, sd, np.minimum(left, MOST_SDS * sd))
        # The truth lies between the two: corners fool the first, and a few stray beams the second.
        evidence = np.sqrt(alone * min(1, np.sqrt(BEAMS_A_SIGMA / density)) * together)
        if len(found) == MOST_FLAWS or not (likely := free & (evidence > least_evidence)).any():
            break
        first = np.where(likely, alone, 0).argmax()
        free[first] = False
        if _is_one_views(footprints.at(places[first]) * left / sd**2, dimming, views):
            continue
        near = _inner_places(dimming, places[first], sigma_mm)
        best = complex(near.places[_evidence(footprints, near, sd, left)[0].argmax()])
        found.append(best)
        free &= np.abs(places - best) > APART_SIGMAS * sigma_mm
        taken = np.vstack([taken, footprints.at(best)])
    spots = [
        Spot(at, float(depth), dimming.ray[depth * footprint > FELT])
        for at, depth, footprint in zip(found, depths, taken, strict=True)
        if depth > FELT
    ]
    return spots, evidence


@dataclass(frozen=True)
class _Foretold:
    """The beams of a scan that showed no flaw."""

    dimming: Dimming
    footprints: Footprints
    grid: Grid
    evidence: Array  # [place]
    views: Views
    state: State
    indices: Array

    def serves(self, part: Part, views: Views, optics: Optics, state: State) -> bool:
        then = self.views, self.state
        if not np.array_equal(np.isfinite(views.gain), np.isfinite(self.views.gain)):
            return False
        (way, offsets_mm), (old_way, old_mm) = (_lines(*each) for each in ((views, state), then))
        strayed_mm = (
            np.abs(way - old_way) * np.abs(part.mesh.nodes).max(),
            offsets_mm - old_mm,
            np.abs(state.displacement - self.state.displacement),
        )
        return bool(
            state.mirrored == self.state.mirrored
            and np.abs(optics.indices - self.indices).max() < NEAR_INDEX
            and sum(np.mean(each**2) for each in strayed_mm) < (STRAYED_SIGMAS * views.sigma_mm) ** 2
        )

    def hints_at_flaw(self, views: Views) -> bool:
        dimming = self.dimming.with_gains(views.gain)
        least = np.maximum(HINT * LEAST_EVIDENCE, self.evidence + GROWN)
        return bool(_dimmed_spots(dimming, self.footprints, self.grid, views, least)[0])


def _lines(views: Views, state: State) -> tuple[Points, Array]:
    """In the drawing's frame: the direction of each view's offsets, and its first and last offset."""
    ways = np.exp(1j * state.radians(views.radians))
    return ways, state.offsets_mm(views.offsets_mm[[0, -1]]) - (state.shift / ways).real[:, None]


class FlawSearch:
    def __init__(self, part: Part) -> None:
        self._part = part
        self._sound: _Foretold | None = None

    def found(self, views: Views, optics: Optics, fit: Fit, follows: bool) -> tuple[list[Spot], list[Spot]]:
        """The flaws, and the places that are dimmed by too little more than a sound part would be."""
        part, last = self._part, self._sound if follows else None
        if last and last.serves(part, views, optics, fit.state) and not last.hints_at_flaw(views):
            return [], []
        self._sound, dimming = None, dimming_of(part, views, optics, fit)
        if dimming.sd.size == 0:
            return [], []
        grid = _places(dimming, GRID_SIGMAS * views.sigma_mm)
        footprints = Footprints(dimming, views.sigma_mm, optics)
        spots, evidence = _dimmed_spots(dimming, footprints, grid, views, LEAST_EVIDENCE)
        if not spots:
            self._sound = _Foretold(dimming, footprints, grid, evidence, views, fit.state, optics.indices)
            return [], []
        sound = replace(dimming, loss=sound_loss(part, views, optics, dimming, fit.trust.rate))
        depths = sound.unexplained(np.array([footprints.at(spot.at) for spot in spots]))[1]
        explained = list(zip(spots, depths / [spot.depth for spot in spots], strict=True))
        flaws = [spot for spot, share in explained if share < EXPLAINED[0]]
        return flaws, [spot for spot, share in explained if EXPLAINED[0] <= share < EXPLAINED[1]]
