"""From a scan and the index to the section: draft it, place it, measure it, and say how well that went."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from .. import _kernels
from .._support.arrays import Indices
from .._support.blas import serial_blas
from .._support.checks import Progress
from .._support.errors import InputError
from ..data.drawing import Drawing, Region, rings_of, turns_along
from ..data.rig import RigFault
from ..gauge.plastic.material import Index
from ..gauge.readings.coverage import NO_AIR, misses_air, thinned, with_edges
from ..gauge.readings.readings import Readings
from ..gauge.readings.views import Views
from ..gauge.rig.faults import faults_of, stretch_fault
from ..operators.refraction import Optics
from ..wavefit.rig import Expected
from ..wavefit.tuning import LOWEST_THZ, tuning_for
from .contour import contour_of, spacing_for
from .drafts import Draft, drafts_of, spare_drafts_of
from .measure import Clues, FoundWall, Measured, measure
from .placing import Placed, Placing, is_affordable
from .thin_walls import loss_per_mm
from .tidy import ROUGHLY, tidied
from .waves import Waves

# When a section is doubted. Set on the section's tuning shapes. Stricter ones doubt true sections too.
MOST_BY_WAVES = 0.025  # of the beams unexplained
MOST_BY_RAYS = 0.1  # the same in the gauge's fit
MOST_BY_RAYS_ALONE = 0.04  # rays are blind to much, so without waves a little counts for more
MOST_NOISE = 0.1  # of the field at the low frequency: more hides a misplaced wall
# With facets of this sag in beam sigmas, a curve has at least so many points that turn by less than a corner.
CURVE_SAG, LEAST_CURVE_POINTS, CORNER_TURN = 0.15, 4, np.deg2rad(40)

INDEX_SD = 0.002  # while faces are placed; a looser index would make up for a wrong draft
GUESSED_INDICES = 1.65, 1.45, 1.85  # walls are found with a wrong index too, only thicker or thinner
INDEX_FIRST = "But first check the index: the scan contradicts it, and a wrong one feigns this fault."


@dataclass(frozen=True)
class Section:
    drawing: Drawing  # about the axis
    walls: list[FoundWall]
    axis_mm: float
    placed_by: str  # waves or rays
    unexplained: float
    doubts: list[str]
    index: Index
    notes: list[str]


def _is_unexplained(found: Measured, placed: Placed | None) -> bool:
    if placed is None:
        return found.unexplained is None or found.unexplained > MOST_BY_RAYS_ALONE
    return placed.unexplained > MOST_BY_WAVES or (found.unexplained or 0) > MOST_BY_RAYS


def _has_curves_and_corners(region: Region, sigma_mm: float) -> bool:
    rings = rings_of(Drawing(region.simplify(CURVE_SAG * sigma_mm)))
    gentle = np.abs(np.concatenate([turns_along(ring) for ring in rings])) < CORNER_TURN
    return gentle.sum() >= LEAST_CURVE_POINTS and not gentle.all()


def _by_rays(
    drafts: Iterable[Draft], views: Views, optics: Optics, clues: Clues, tick: Callable[[], None]
) -> Measured:
    """The draft that the gauge fits best."""
    tried = []
    for draft in drafts:
        region = tidied(contour_of(draft.region, spacing_for(views.sigma_mm)), views.sigma_mm, ROUGHLY)
        tried.append(measure(region, views, optics, draft.axis_mm, False, clues))
        tick()
    return min(tried, key=lambda each: (_is_unexplained(each, None), each.cost))


def _optics(views: Views, index: float) -> Optics:
    return Optics(index, views.focus_mm, views.wavenumber, _kernels.resolve(), _kernels.thread_count(None))


def _first_index(views: Views, clues: Clues, tick: Callable[[], None]) -> Index:
    """From rough sections, until one has walls whose echoes are heard."""
    gauged, found = views[thinned(np.rad2deg(views.radians))], []
    for guess in GUESSED_INDICES:
        if drafts := next(drafts_of(views, guess), None):
            found.append(_by_rays(drafts, gauged, _optics(views, guess), clues, tick))
            if (index := found[-1].index) and index.source == "echoes":
                return index
    found.sort(key=lambda each: each.cost)
    if not (indices := [each.index for each in found if each.index and each.unexplained is not None]):
        raise InputError("no wall is seen well enough to measure the index: give --index as a number")
    return indices[0]


def _found(
    readings: Readings,
    filled: Indices,
    views: Views,
    index: float,
    clues: Clues,
    tick: Callable[[], None],
    sound: bool,
) -> tuple[Measured, Placed | None]:
    """The section, and how waves placed it, unless the part is too large for them or the scan shows none.

    Unless the rig is `sound`, waves would try draft after draft in vain.
    """
    optics = _optics(views, index)
    gauged, groups = views[thinned(np.rad2deg(views.radians))], drafts_of(views, index)
    if (first := next(groups, None)) is None:
        raise InputError("no wall explains the pulses' delays: check the index, and look with --method fbp")
    every = chain([first], groups)
    length_mm, pulse = min(draft.region.length for draft in first), readings.pulse
    tuning = (
        tuning_for(pulse.reference, pulse.step_ps, length_mm, views.reach_mm, LOWEST_THZ)
        if views.diffracts and sound
        else None
    )
    tones = readings.tones(tuning, filled, views, views.rayleigh_mm) if tuning else []
    if tones and any(is_affordable(draft.region, tones[0]) for draft in first):
        loss = views.loss(loss_per_mm(views) * (index - 1))
        waves = Waves(Expected.of(index, INDEX_SD, loss, loss), _kernels.default_threads())
        placed = Placing(views, tones, waves, tick).place(every, spare_drafts_of(views, index))
        return measure(placed.region, gauged, optics, placed.axis_mm, True, clues), placed
    return _by_rays(chain.from_iterable(every), gauged, optics, clues, tick), None


def _doubts(found: Measured, placed: Placed | None, views: Views, unexplained: float) -> list[str]:
    doubts = []
    if found.has_seams():
        doubts.append(
            "The walls echo from within, as layers of several materials do. The method shape knows only one, "
            "so its index is their mean and its walls may be off: use thztomo inspect with --material."
        )
    if _is_unexplained(found, placed):
        doubts.append(
            f"Do not rely on this section: {unexplained:.0%} of the beams are unexplained. "
            "Check the index; or the part has two materials, foam, or features finer than the beam."
        )
    if found.unexplained is None:
        doubts.append(
            "Too few beams cross the part cleanly to show its inside or to measure walls: "
            "it absorbs too much, has no parallel faces, or is too fine for the beam."
        )
    if placed is None and not doubts and _has_curves_and_corners(found.region, views.sigma_mm):
        why = "the part is too large for waves" if views.diffracts else "the scan shows no diffraction"
        doubts.append(f"Curved walls may be off by half the beam's width: {why}, so rays alone placed them.")
    if placed and not doubts and not placed.fits_well:
        doubts.append(
            "Waves through this section match the scan only roughly: check the index and the focus."
        )
    if placed and placed.noise > MOST_NOISE:
        doubts.append("The traces are too noisy to check the section: average more pulses.")
    if misses_air(views):
        doubts.append(NO_AIR)
    return doubts


def _judged(
    found: Measured, placed: Placed | None, views: Views, axis_mm: float, index: Index, faults: list[RigFault]
) -> Section:
    """A fault of the rig explains any other doubt."""
    shares = found.unexplained, None if placed is None else placed.unexplained
    unexplained = max((share for share in shares if share is not None), default=1.0)
    estimates = [replace(wall, uncertainty_mm=None) for wall in found.walls]
    return Section(
        drawing=Drawing(found.region),
        walls=estimates if faults or _is_unexplained(found, placed) else found.walls,
        axis_mm=axis_mm + found.axis_mm,
        placed_by="waves" if placed else "rays",
        unexplained=unexplained,
        doubts=[fault.message for fault in faults] or _doubts(found, placed, views, unexplained),
        index=found.index or index,
        notes=list(found.notes),
    )


def find_section(
    readings: Readings,
    filled: Indices,
    given: Index | None,
    axis_mm: float,
    progress: Progress | None,
) -> Section:
    """From the `filled` views. The index is measured unless it is `given`. `axis_mm` is a first guess."""
    views, steps = with_edges(readings.views(filled)).about(axis_mm), count(1)
    heard = readings.spectra(filled)
    clues = Clues(
        heard and replace(heard, views=heard.views.about(axis_mm)),
        given,
        replace(readings, offsets_mm=readings.offsets_mm - axis_mm),
    )

    def tick() -> None:
        if progress:
            progress(next(steps), 0)

    with serial_blas():
        faults = faults_of(readings)
        try:
            index = given or _first_index(views, clues, tick)
            found, placed = _found(readings, filled, views, index.value, clues, tick, not faults)
        except InputError as error:
            raise (InputError(faults[0].message) if faults else error) from None
    if (
        placed
        and placed.stretch.is_off
        and not (found.is_wet or _is_unexplained(found, placed) or found.has_seams())
    ):
        faults = [stretch_fault(placed.stretch, readings.pulse)]
        if given and found.index and found.index.uncertainty > given.uncertainty:
            faults = [replace(faults[0], message=f"{faults[0].message} {INDEX_FIRST}")]
    return _judged(found, placed, views, axis_mm, index, faults)
