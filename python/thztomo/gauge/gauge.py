"""One drawing, material and set of tolerances, applied to scan after scan."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from .. import _kernels
from .._support import checks as checking
from .._support import sense
from .._support.blas import serial_blas
from ..data.drawing import Drawing, provenance
from ..data.inspection import Inspection, Wall, leeway_mm
from ..data.limits import Tolerances
from ..data.stamp import Stamp, stamp_keys
from ..operators.refraction import Optics
from ..preprocess.pulse import Pulse
from ..wavefit.tuning import Tuning, samples_needed, tuning_for
from .findings.checks import Checks, check_fit
from .findings.figures import Drawn, figures_of
from .findings.flaws import find_flaws
from .findings.survey import Survey, survey_by_rays
from .findings.thickness import measured_wall
from .fit.alignment import likely_index
from .fit.linearise import Fit
from .fit.placing import with_walls_placed
from .fit.poses import best_pose
from .fit.steps import fit_part
from .model.part import Part
from .model.state import State
from .plastic.material import Settled, given_index, settle
from .readings.coverage import UnusableViews
from .readings.dispersion import Dispersion
from .readings.readings import Readings, Spectra
from .readings.views import USUAL_VIEWS, Views

if TYPE_CHECKING:
    from .waves.gauge import WaveGauge
    from .waves.kept import Kept, Store

WAYS = ("auto", "rays", "waves")
STORED_SAMPLES = 1500  # of the surface: with more, a first fit by waves takes over ten seconds


@dataclass(frozen=True)
class Start:
    """What a fit leaves for the next: where it ended, and how good the last fit from scratch was."""

    state: State
    index: float
    dispersion: Dispersion | None
    checks: Checks
    useful_views: int
    by: str
    waved: "Kept | None"


def _leaves_open(part: Part, rays: Survey, result: Inspection) -> bool:
    """Whether a wall that counts is rough, or a limit cannot be judged."""
    # All views of a round part tell the same, so waves are hardly surer of it than rays.
    counts = np.array([wall.status != "ignored" and not part.is_round for wall in result.walls])
    statuses = [wall.status for wall in result.walls] + [size.status for size in result.sizes]
    return (rays.rough(part) & counts).any() or "unknown" in statuses


class Gauge:
    def __init__(
        self,
        drawing: Drawing,
        index: float | str,
        tolerances: Tolerances,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
        by: str = "auto",
        store: "Store | None" = None,
    ) -> None:
        """A large part's fit by waves is kept in the `store`, for later runs."""
        self._store = store
        self._given, self._by = given_index(index, index_uncertainty), checking.choice(by, "by", WAYS)
        self._kernels = _kernels.resolve(backend), _kernels.thread_count(threads)
        self._serial_blas = partial(serial_blas, with_scipy=self._kernels[0] == "numba")
        with self._serial_blas():
            self.part = Part(drawing)
        self._drawn, self._provenance = Drawn.of(self.part, tolerances), provenance(drawing)
        for wall in self._drawn.walls:
            sense.check_tolerance(leeway_mm(wall), max(self.part.walls.nominal_mm))

    @property
    def index_is_given(self) -> bool:
        return self._given is not None

    @property
    def names(self) -> tuple[list[str], list[str]]:
        """Of the walls, and of the sizes."""
        return [wall.name for wall in self._drawn.walls], [size.name for size in self._drawn.sizes]

    def tuning(self, pulse: Pulse) -> Tuning | None:
        """The tones at which waves would be fitted; None if they never are."""
        sizes_mm = self.part.drawing.shape.length, np.abs(self.part.outline.points).max()
        return None if self._by == "rays" else tuning_for(pulse.reference, pulse.step_ps, *sizes_mm)

    def measure(
        self, readings: Readings, stamp: Stamp | None, earlier: Start | None = None
    ) -> tuple[Inspection, Start | None]:
        result, start = self._measured(readings, earlier)
        return replace(result, **self._provenance, **stamp_keys(stamp)), start

    def _measured(self, readings: Readings, earlier: Start | None) -> tuple[Inspection, Start | None]:
        sense.check_offsets(readings.offsets_mm, refuse=True)
        try:
            views, spectra, doubts = readings.usable(earlier.useful_views if earlier else USUAL_VIEWS)
        except UnusableViews as error:
            return self._drawn.unmeasured(str(error), self._given), None
        waved = earlier.waved if earlier else None
        with self._serial_blas():
            followed = self._followed(views, spectra, earlier) if earlier else None
            settled, checks = followed or self._from_scratch(views, spectra)
            survey = survey_by_rays(self.part, settled, checks, self._given, doubts)
            result = figures_of(self.part, survey, self._drawn)
        # A scan that is simulated on rays hears of waves only where that explains its verdict.
        may = self._by == "auto" and (views.diffracts or result.verdict == "unknown")
        is_open = self._by == "waves" or (may and _leaves_open(self.part, survey, result))
        if is_open or (may and (survey.flaws or survey.suspects)):
            found, waved = self._by_waves(readings, settled, survey, waved, doubts)
            # A flaw bends the surface that waves find, so walls that rays have settled are left to them.
            survey = (
                found
                if is_open
                else replace(survey, flaws=found.flaws, suspects=found.suspects, asides=found.asides)
            )
            result = figures_of(self.part, survey, self._drawn)
        if survey.by == "rays" and (checks.refusal or checks.doubts):
            return result, None
        best, dispersion = earlier.checks if earlier and followed else checks, settled.views.dispersion
        plastic = settled.optics.index, dispersion
        return result, Start(settled.fit.state, *plastic, best, views.useful_views, survey.by, waved)

    @cached_property
    def _waves(self) -> "WaveGauge":
        from .waves.gauge import WaveGauge  # loads SciPy's linear algebra

        threads = self._kernels[1] or _kernels.default_threads(self._kernels[0])
        return WaveGauge(self.part, self._given, self._drawn.allowance_mm, threads)

    def _waves_fitted(
        self, readings: Readings, tuning: Tuning, settled: Settled, rays: Survey, earlier: "Kept | None"
    ) -> "tuple[Survey, Kept] | None":
        from .waves.kept import Kept

        shape, tones = self.part.drawing.shape, tuning.wavenumbers
        store = self._store if samples_needed(shape.length, tones[-1].real) > STORED_SAMPLES else None
        key = f"{shape.wkb_hex} {tones.round(6)}" if store else ""
        with serial_blas():
            if store and not earlier and (arrays := store.load(key)):
                earlier = Kept.of(arrays, self.part.outline, self._waves.modes, tones.size)
            found = self._waves.measure(readings, tuning, settled, rays, earlier)
        if store and found and not (earlier and earlier.fields is found[1].fields):
            store.save(key, found[1].arrays(self._waves.modes))
        return found

    def _by_waves(
        self, readings: Readings, settled: Settled, rays: Survey, earlier: "Kept | None", doubts: list[str]
    ) -> tuple[Survey, "Kept | None"]:
        """The rays' survey stands, with a note, where waves are of no help."""
        if not settled.views.diffracts:
            note = "The scan shows no diffraction, as if simulated on rays, so waves were not fitted."
        elif (tuning := self.tuning(readings.pulse)) is None:
            note = "The part is too large for waves at this pulse's frequencies, so rays alone measured it."
        else:
            found = self._waves_fitted(readings, tuning, settled, rays, earlier)
            if found:
                return replace(found[0], doubts=doubts + found[0].doubts), found[1]
            note = (
                "Waves through the drawing do not explain the scan, so rays alone measured it: "
                "look for missing or extra features, a second material, or a fault of the rig."
            )
            rays = replace(rays, places_faces=False)
        return replace(rays, asides=(note,)), earlier

    def foresee(self, readings: Readings) -> tuple[list[tuple[Wall, bool]], list[str], str]:
        """From a scan on rays of the drawing as it lies.

        Each wall and whether all of it is determined, notes, and whether rays or waves would measure it.
        """
        part, index = self.part, self._given.value if self._given else np.nan
        try:
            views, spectra, _ = readings.usable()
        except UnusableViews as error:
            return [(wall, False) for wall in self._drawn.walls], [str(error)], "rays"
        optics = self._optics(views, index)
        with self._serial_blas():
            fit = fit_part(part, views, optics, part.posed(False, 0.0, 0j, 0.0), warm=True)
            settled, checks = self._settled(views, spectra, optics, fit)
            survey = survey_by_rays(part, settled, checks, self._given, [])
        wanted = self._by == "waves" or survey.rough(part).any()
        if wanted and not survey.refusal and (tuning := self.tuning(readings.pulse)):
            with serial_blas():
                survey = self._waves.foresee(readings, tuning, settled, survey)
        found = survey.thickness
        unseen = part.walls.membership @ found.unseen
        walls = [measured_wall(part, k, wall, False, found, []) for k, wall in enumerate(self._drawn.walls)]
        notes = [survey.refusal] if survey.refusal else survey.doubts
        return list(zip(walls, (~unseen).tolist(), strict=True)), notes, survey.by

    def _optics(self, views: Views, index: float) -> Optics:
        return Optics(index, views.focus_mm, views.wavenumber, *self._kernels)

    def _settled(
        self, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit, roughly: bool = False
    ) -> tuple[Settled, Checks]:
        settled = settle(self.part, views, spectra, optics, fit, not self.index_is_given, roughly)
        flaws = find_flaws(self.part, settled.views, settled.optics, settled.fit)
        return settled, check_fit(self.part, settled.views, settled.fit, self._drawn.allowance_mm, *flaws)

    def _followed(
        self, views: Views, spectra: Spectra | None, earlier: Start
    ) -> tuple[Settled, Checks] | None:
        """The fit from where the last one ended, unless that is worse than the last one from scratch."""
        views, optics = replace(views, dispersion=earlier.dispersion), self._optics(views, earlier.index)
        fit = fit_part(self.part, views, optics, earlier.state, warm=True, follows=True)
        settled, checks = self._settled(views, spectra, optics, fit, roughly=earlier.by == "waves")
        holds = checks.in_same_pose_as if earlier.waved else checks.no_worse_than
        return (settled, checks) if holds(earlier.checks) else None

    def _from_scratch(self, views: Views, spectra: Spectra | None) -> tuple[Settled, Checks]:
        part = self.part
        index = self._given.value if self._given else likely_index(part, views, self._optics(views, np.nan))
        optics = self._optics(views, index)
        fit = with_walls_placed(part, views, optics, best_pose(part, views, optics))
        return self._settled(views, spectra, optics, fit)
