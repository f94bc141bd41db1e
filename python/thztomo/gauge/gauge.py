"""One drawing, material and set of tolerances, applied to scan after scan."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from .. import _kernels
from .._support import checks as checking
from .._support import sense
from .._support.blas import serial_blas
from ..data.drawing import Drawing, provenance
from ..data.inspection import Inspection, Wall, labelled_layers, leeway_mm
from ..data.limits import Tolerances
from ..data.stamp import Stamp, stamp_keys
from ..preprocess.pulse import Pulse
from ..wavefit.tuning import Tuning
from .by_rays import ByRays, Start
from .by_waves import ByWaves
from .findings.agreement import Agreement
from .findings.figures import Drawn, figures_of
from .findings.layers import foreseen_layers, is_open, unheard_walls
from .findings.survey import Survey, survey_by_rays
from .findings.thickness import measured_wall
from .model.part import Part
from .plastic.material import Settled, given_index
from .readings.coverage import UnusableViews
from .readings.readings import Readings
from .readings.views import USUAL_VIEWS
from .rig.allowances import allowed_for, clears, suspect_share, trusted_stretch
from .rig.faults import BACK_AND_FORTH, faults_of, hindrances, stretch_fault

if TYPE_CHECKING:
    from .waves.kept import Kept, Store

WAYS = ("auto", "rays", "waves")
UNCHECKED_FITS = 20  # in a row that explain a part as well as ever; then the rig is checked again


def _leaves_open(part: Part, rays: Survey, result: Inspection) -> bool:
    """Whether a wall that counts is rough, or a limit cannot be judged."""
    # All views of a round part tell the same, so waves are hardly surer of it than rays.
    counts = np.array([wall.status != "ignored" and not part.is_round for wall in result.walls])
    # Nor are they surer of a layered wall than echoes are. They only clear a doubt, or stand in for those.
    asked = np.array([any(layer.status == "unknown" for layer in wall.layers) for wall in result.walls])
    if not part.is_round and (asked & unheard_walls(part, rays.layers)).any():
        return True
    walls = result.walls if not part.layers or (rays.doubts and not part.is_round) else []
    statuses = [wall.status for wall in walls] + [size.status for size in result.sizes]
    return (rays.rough(part) & counts).any() or "unknown" in statuses


def _asks_order(part: Part, rays: Survey, result: Inspection) -> bool:
    """Whether waves should tell which way round a stack lies. On a pipe they are slow, so it must matter."""
    statuses = {layer.status for wall in result.walls for layer in wall.layers} - {"ignored"}
    return is_open(rays.layers) and bool("unknown" in statuses if part.is_round else statuses)


class Gauge:
    def __init__(
        self,
        drawing: Drawing,
        index: float | str | Mapping[str, float],
        tolerances: Tolerances,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
        by: str = "auto",
        store: "Store | None" = None,
        offsets_checked: bool = False,
    ) -> None:
        """A large part's fit by waves is kept in the `store`, for later runs."""
        self._offsets_checked = offsets_checked
        self._given, self._by = given_index(index, index_uncertainty), checking.choice(by, "by", WAYS)
        kernels = _kernels.resolve(backend), _kernels.thread_count(threads)
        self._serial_blas = partial(serial_blas, with_scipy=kernels[0] == "numba")
        with self._serial_blas():
            self.part = Part(drawing)
        self._drawn, self._provenance = Drawn.of(self.part, tolerances, self._given), provenance(drawing)
        for wall in self._drawn.walls:
            sense.check_tolerance(leeway_mm(wall), max(self.part.walls.nominal_mm))
        product = self.part, self._given, self._drawn.allowance_mm, kernels
        self._rays, self._waves = ByRays(*product), ByWaves(*product, store)

    @property
    def index_is_given(self) -> bool:
        """Or else its echoes must be heard in many views. Those of named materials are only roughly given."""
        return self._given is not None and not self.part.layers

    @property
    def names(self) -> tuple[list[str], list[str], list[str]]:
        """Of the walls, the sizes and the layers."""
        walls, sizes = self._drawn.walls, self._drawn.sizes
        layers = [label for wall in walls for label in labelled_layers(wall)]
        return [wall.name for wall in walls], [size.name for size in sizes], layers

    @cached_property
    def _agreement(self) -> Agreement:
        return Agreement(self.part)

    def tuning(self, pulse: Pulse) -> Tuning | None:
        """The tones at which waves would be fitted; None if they never are."""
        return None if self._by == "rays" else self._waves.tuning(pulse)

    def measure(
        self, readings: Readings, stamp: Stamp | None, earlier: Start | None = None
    ) -> tuple[Inspection, Start | None]:
        result, start = self._measured(readings, earlier if earlier and earlier.rig == readings.rig else None)
        return replace(result, **self._provenance, **stamp_keys(stamp)), start

    def _measured(self, readings: Readings, earlier: Start | None) -> tuple[Inspection, Start | None]:
        sense.check_offsets(readings.offsets_mm, refuse=True)
        try:
            views, spectra, doubts = readings.usable(earlier.useful_views if earlier else USUAL_VIEWS)
        except UnusableViews as error:
            return self._drawn.unmeasured([str(error)], self._given), None
        with self._serial_blas():
            followed = self._rays.followed(views, spectra, earlier) if earlier else None
            # A whole scan brings axes and an air pulse of its own, which are always checked.
            streamed = readings.arrivals is not None
            unchecked = (earlier.unchecked + 1) % UNCHECKED_FITS if earlier and followed and streamed else 0
            if not unchecked and (faults := faults_of(readings)):
                return self._drawn.unmeasured([fault.message for fault in faults], self._given), None
            settled, checks = followed or self._rays.from_scratch(views, spectra)
            if not unchecked and self._rays.fits_better_reversed(readings, settled.fit.cost):
                return self._drawn.unmeasured([BACK_AND_FORTH.message], self._given), None
            rays = survey_by_rays(self.part, settled, checks, self._given, doubts)
        if rays.flaws and readings.pulse.is_aliased:  # which makes the pulses' strengths waver
            rays = replace(rays, flaws=[], suspects=rays.flaws + rays.suspects)
        waved = earlier.waved if earlier else None
        result, survey, waved = self._judged(readings, settled, rays, waved, doubts)
        if streamed and result.measured_by:
            result = self._agreement.held_to(readings, settled, rays, survey, result)
        if result.verdict != "pass":
            result = replace(result, notes=result.notes + hindrances(views, readings.pulse))
        if not (by := result.measured_by) or (by == "rays" and (checks.refusal or checks.doubts)):
            return result, None
        best = earlier.checks if earlier and followed else checks
        found = settled.fit.state, settled.optics.indices[1:], settled.views.dispersion
        return result, Start(*found, best, views.useful_views, by, waved, unchecked, readings.rig)

    def _judged(
        self, readings: Readings, settled: Settled, rays: Survey, waved: "Kept | None", doubts: list[str]
    ) -> tuple[Inspection, Survey, "Kept | None"]:
        """With the help of waves, where rays leave something open or suspect."""
        part, pulse = self.part, readings.pulse
        with self._serial_blas():
            share = 0.0 if self._offsets_checked else suspect_share(part, settled, rays)
            result = figures_of(part, allowed_for(rays, part, settled, pulse, share), self._drawn)
        # A scan that is simulated on rays hears of waves only where that explains its verdict.
        may = self._by == "auto" and (settled.views.diffracts or result.verdict == "unknown")
        if (may or self._by == "waves") and _asks_order(part, rays, result):
            rays = self._waves.ordered(readings, settled, rays)
            result = figures_of(part, allowed_for(rays, part, settled, pulse, share), self._drawn)
        wanted = self._by == "waves" or (may and _leaves_open(part, rays, result))
        if not (wanted or (may and (rays.flaws or rays.suspects))):
            return result, rays, waved
        found, waved = self._waves.survey(readings, settled, rays, waved, doubts)
        if stretch := trusted_stretch(found, part, settled):
            if stretch.is_off:
                return (
                    self._drawn.unmeasured([stretch_fault(stretch, pulse).message], self._given),
                    found,
                    None,
                )
            if clears(stretch, share):
                share = 0.0
        # A flaw bends the surface that waves find, so walls that rays have settled are left to them.
        survey = (
            found
            if wanted
            else replace(rays, flaws=found.flaws, suspects=found.suspects, asides=found.asides)
        )
        return figures_of(part, allowed_for(survey, part, settled, pulse, share), self._drawn), found, waved

    def surveys(self, readings: Readings) -> tuple[Settled, Survey, Survey | None]:
        """By rays, and by waves if they help to check the rig. Its faults do not stop this."""
        views, spectra, doubts = readings.usable()
        with self._serial_blas():
            settled, checks = self._rays.from_scratch(views, spectra)
            rays = survey_by_rays(self.part, settled, checks, self._given, doubts)
        return (
            settled,
            rays,
            None if self._by == "rays" else self._waves.quick_survey(readings, settled, rays),
        )

    def fits_better_reversed(self, readings: Readings) -> bool:
        with self._serial_blas():
            return self._rays.fits_better_reversed(readings, None)

    def foresee(self, readings: Readings) -> tuple[list[tuple[Wall, bool]], list[str], str]:
        """From a scan on rays of the drawing as it lies.

        Each wall and whether all of it is determined, notes, and whether rays or waves would measure it.
        """
        part = self.part
        try:
            views, spectra, _ = readings.usable()
        except UnusableViews as error:
            return [(wall, False) for wall in self._drawn.walls], [str(error)], "rays"
        with self._serial_blas():
            settled, checks = self._rays.as_drawn(views, spectra)
            survey = survey_by_rays(part, settled, checks, self._given, [])
        if self._by != "rays" and self._waves.ordering(
            readings.pulse, settled
        ):  # which would tell each order
            survey = replace(
                survey, layers=[each._replace(other_mm=each.thickness_mm) for each in survey.layers]
            )
        is_rough = survey.rough(part) | (unheard_walls(part, survey.layers) & (not part.is_round))
        if (self._by == "waves" or (self._by == "auto" and is_rough.any())) and not survey.refusal:
            survey = self._waves.foreseen(readings, settled, survey)
        found = survey.thickness
        unseen = part.walls.membership @ found.unseen
        walls = [measured_wall(part, k, wall, False, found, []) for k, wall in enumerate(self._drawn.walls)]
        walls = foreseen_layers(part, walls, survey.layers)
        notes = [survey.refusal] if survey.refusal else survey.doubts
        return list(zip(walls, (~unseen).tolist(), strict=True)), notes, survey.by
