"""What a scan says of its plastic: the dispersion, and the index, which is measured or else checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._support import sense
from ..._support.arrays import Array, Mask
from ..._support.checks import number
from ...operators.refraction import Optics
from ..fit.linearise import Fit
from ..fit.steps import fit_part, reindexed
from ..model.part import Part
from ..readings.dispersion import dispersion_of
from ..readings.readings import Spectra
from ..readings.views import Views
from .beams import Beams, clean_beams
from .echoes import PLASTICS, match_echoes
from .water import water_mm

# The parts of an index's uncertainty, set on the full-wave parts. Smaller ones let more walls pass, but then
# do not cover the errors that were found there.
SDS = 2  # of the echoes' scatter
ECHO_MODEL = 0.005  # what rays leave out of an echo: the worst error beyond that scatter
ANGLE_MODEL = 0.01  # the least for an index from the delays' change with angle
ANGLE_SDS, MOST_MISFIT_SDS = 6.0, 2  # of that fit, times the rms of its rays' misfits, each up to so much
OF_TURN = 0.6  # times the rays' rms turn: curved walls make the beam's own shape count

# The uncertainty of a named material's index, as from a data sheet; and of a foam's, whose density varies.
NAMED, NAMED_FOAM, FOAM_INDEX = 0.03, 0.06, 1.42
SLAB_UNCERTAINTY = 0.002  # no given index is better than this, so such a difference is no news
SETTLED_INDEX, SETTLED_LAG_MM = 5e-4, 1e-3  # smaller changes move no wall by 2 um
SETTLED_SHARE = 0.1  # of the index's uncertainty; a smaller change is not worth another fit
ROUGHLY = 4  # times these, for a fit that is only the start of one by waves, which has its own plastic
MOST_ROUNDS = 6  # bounds the time of an index that does not settle
LONGEST_ANGLE_STEP = 0.1  # of the index in one round, as the angles' pull is only a slope


@dataclass(frozen=True)
class Index:
    value: float
    uncertainty: float
    source: str  # given, echoes, angles or waves
    further: tuple["Index", ...] = ()  # of a part's other materials

    @classmethod
    def of(cls, values: Iterable[float], uncertainties: Iterable[float], source: str) -> "Index":
        """For each material."""
        first, *further = (
            cls(float(n), float(within), source) for n, within in zip(values, uncertainties, strict=True)
        )
        return replace(first, further=tuple(further))

    @property
    def each(self) -> tuple["Index", ...]:
        return self, *self.further

    @property
    def values(self) -> Array:
        return np.array([each.value for each in self.each])

    @property
    def of_thickness(self) -> float:
        """The share of a thickness that this leaves uncertain."""
        return self.uncertainty / (self.value - 1)


def given_index(index: float | str | Mapping[str, float], uncertainty: float) -> Index | None:
    """From a user's arguments. None if it is to be measured."""
    uncertainty = number(uncertainty, "index_uncertainty", least=0)
    if isinstance(index, Mapping):
        values = [*map(sense.checked_index, index.values())]
        return Index.of(
            values, (max(uncertainty, NAMED if n > FOAM_INDEX else NAMED_FOAM) for n in values), "given"
        )
    return None if sense.is_auto(index) else Index(sense.checked_index(index), uncertainty, "given")


class Layered(NamedTuple):
    """What echoes tell of a stretch of wall. Arrays [station]."""

    layer_mm: Array  # [station, layer]: the uncertainty; NaN if a seam of it is not heard
    wall_mm: Array  # what the layers and their indices add to that of the whole wall
    is_open: Mask  # whether the stack could as well lie the other way round


@dataclass(frozen=True)
class Settled:
    """A fit, with the plastic that it was made for."""

    views: Views
    optics: Optics
    fit: Fit
    measured: Index
    water_mm: float  # on the part
    layered: Sequence[Layered] = ()  # for each stretch, if materials are named


def _by_angles(fit: Fit, optics: Optics) -> Index:
    counted = fit.trust.sure & (fit.rays.crossings > 0)
    misfits = np.abs(fit.residual_mm / fit.trust.sd_mm)[counted]
    scatter = float(np.sqrt(np.mean(np.minimum(misfits, MOST_MISFIT_SDS) ** 2))) if misfits.size else 1.0
    change, sd = fit.index_pull.change, fit.index_pull.sd
    turn = float(np.sqrt(np.mean(fit.rays.turn[counted] ** 2))) if misfits.size else 0.0
    return Index(optics.index + change, ANGLE_MODEL + ANGLE_SDS * sd * scatter + OF_TURN * turn, "angles")


def _measured(beams: Beams | None, views: Views, optics: Optics, fit: Fit) -> Index:
    if beams and views.dispersion and (match := match_echoes(beams, views.dispersion, optics)):
        return Index(match.index, ECHO_MODEL + SDS * match.sd, "echoes")
    return _by_angles(fit, optics)


def _lag_change_mm(before: Views, after: Views, inside_mm: Array) -> float:
    old, new = (each.dispersion.lag_mm(inside_mm) if each.dispersion else 0 for each in (before, after))
    return float(np.mean(np.abs(np.subtract(new, old))))


def dispersed(
    part: Part, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit, settled_mm: float
) -> tuple[Views, Fit, Beams | None]:
    """The views with the dispersion that the clean beams show, the fit to them, and those beams."""
    if spectra is None or (beams := clean_beams(part, spectra, optics, fit.state)) is None:
        return views, fit, None
    found = dispersion_of(
        spectra.band, views.loss(fit.trust.rate), beams.pulses, beams.rays.inside_mm, beams.trust
    )
    after = replace(views, dispersion=found)
    if not _lag_change_mm(views, after, beams.rays.inside_mm) > settled_mm:
        return after, fit, beams
    fit = fit_part(part, after, optics, fit.state, warm=True)
    return after, fit, clean_beams(part, spectra, optics, fit.state)


def settle(
    part: Part,
    views: Views,
    spectra: Spectra | None,
    optics: Optics,
    fit: Fit,
    free: bool,
    roughly: bool = False,
) -> Settled:
    """Fit again until the dispersion, and the index if it is `free`, are those that the fit itself shows."""
    slack = ROUGHLY if roughly else 1
    for left in reversed(range(MOST_ROUNDS)):
        views, fit, beams = dispersed(
            part, views, spectra, optics, fit, slack * SETTLED_LAG_MM if left else np.inf
        )
        measured = _measured(beams, views, optics, fit)
        change = measured.value - optics.index
        if not (
            free and left and abs(change) > slack * max(SETTLED_INDEX, SETTLED_SHARE * measured.uncertainty)
        ):
            break
        if measured.source == "angles":
            change = np.clip(change, -LONGEST_ANGLE_STEP, LONGEST_ANGLE_STEP)
        index = float(np.clip(optics.index + change, *PLASTICS))
        state, optics = reindexed(part, fit, optics.index, index), replace(optics, index=index)
        fit = fit_part(part, views, optics, state, warm=True)
    return Settled(
        views, optics, fit, measured, water_mm(beams, spectra, views) if beams and spectra else 0.0
    )


def index_used(settled: Settled, given: Index | None) -> tuple[Index, list[str]]:
    """With an uncertainty that reaches as far as the scan's own index does, and notes."""
    used, measured = settled.optics.index, settled.measured
    if settled.layered:
        return measured, []
    if given is None:
        unheard = (
            "No echo of a wall is usable, so the index comes from how delays change with angle, which is far "
            "less sure: give the index, record longer traces, or average more pulses."
        )
        index = replace(measured, value=used, uncertainty=measured.uncertainty + abs(measured.value - used))
        return index, [unheard] if measured.source == "angles" else []
    return checked_index(given, measured)


def checked_index(given: Index, measured: Index) -> tuple[Index, list[str]]:
    """The given one, whose uncertainty grows, with a note, if the scan contradicts it."""
    off = abs(measured.value - given.value)
    if off <= measured.uncertainty + max(given.uncertainty, SLAB_UNCERTAINTY):
        return given, []
    note = (
        f"The {measured.source} show an index of {measured.value:.3f} +- {measured.uncertainty:.3f}, not "
        f"{given.value:g}, and the walls' uncertainties allow for that: "
        "check the index, or give --index auto."
    )
    return replace(given, uncertainty=off + measured.uncertainty), [note]
