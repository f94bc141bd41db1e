"""One drawing, measured by waves scan after scan. The rays' fit gives the start."""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array, Indices
from ...wavefit.comparison import Comparison
from ...wavefit.rig import Expected, Own, Rig
from ...wavefit.tuning import Tuning
from ..findings.survey import Survey
from ..fit.alignment import likely_poses
from ..fit.steps import followed as with_sway
from ..model.part import Part
from ..model.state import State
from ..plastic.material import Index, Settled
from ..readings.coverage import filled_views
from ..readings.readings import TONED_VIEWS, Readings
from ..readings.views import Views
from .delays import Delays
from .fit import MOST_MISFIT, Problem, WaveFit, followed, solved, stepped
from .flaws import judged_flaws, search_of
from .kept import Kept
from .layers import with_layers
from .modes import amounts_of, modes_of, outward_of
from .order import ordered
from .starts import from_start, ranked_starts
from .survey import USUAL_MISFIT, survey_by_waves

# Set on the full-wave parts.
USUAL_VIEWS = 61  # more add time, and tell little more of a small part
ORDERING_VIEWS = 31  # where only the order of some layers is asked
VIEWS_A_RADIAN = 0.5  # of the highest tone over the part's radius; fewer leave a large part less sure
QUIET = 0.02  # the noise of a tone in one trace, beyond which more views are taken
LEAST_INDEX_SD = 0.004  # a tighter prior would put the dispersion's quirks into the walls
UNKNOWN_INDEX_SD = 0.1  # where rays could not fit the part
MOST_POSES = 4  # that are tried beside the rays'
OTHER_START_MM = 0.1  # a surface that rays put so far off the drawing is a second start


def _chosen_views(readings: Readings, tuning: Tuning, radius_mm: float, usual: int) -> Indices:
    """Evenly round the circle, since a beam's two ends differ."""
    filled = np.intersect1d(
        filled_views(readings.table, readings.pulse, readings.angles_deg)[0], readings.toned
    )
    filled = filled[np.argsort(readings.angles_deg[filled] % 360, kind="stable")]
    noisy = readings.sample_sd * tuning.noise_gains.min() > QUIET
    large = VIEWS_A_RADIAN * tuning.wavenumbers[-1].real * radius_mm > USUAL_VIEWS
    count = min(TONED_VIEWS if noisy or large else usual, filled.size)
    return filled[np.arange(count) * filled.size // count]


def _expected(settled: Settled, rays: Survey) -> Expected:
    """The rays' index holds at 0.5 THz, as the fit's does."""
    index, dispersion = rays.index, settled.views.dispersion
    is_unknown = rays.refusal and index.source != "given"
    sds = [UNKNOWN_INDEX_SD if is_unknown else max(each.uncertainty, LEAST_INDEX_SD) for each in index.each]
    loss = settled.views.loss(settled.fit.trust.rate)
    return Expected.of(index.values, sds, loss, dispersion.bend if dispersion else loss)


def _explains(fit: WaveFit, problem: Problem) -> bool:
    return len(fit.fields) == len(problem.tones) and fit.equations.misfit < MOST_MISFIT


class WaveGauge:
    def __init__(
        self, part: Part, given: Index | None, allowance_mm: float, threads: int, placed: bool = False
    ) -> None:
        """`placed` says that the drawing is known to lie as the part does."""
        # A named material's index is only a start, and is not checked.
        self._part, self._given, self._allowance_mm = part, None if part.layers else given, allowance_mm
        self._threads, self._placed, self.modes = threads, placed, modes_of(part.surface)
        self._outward = outward_of(part.surface, self.modes)

    def _problem(
        self,
        readings: Readings,
        tuning: Tuning,
        settled: Settled,
        rays: Survey,
        earlier: Kept | None,
        usual_views: int = USUAL_VIEWS,
    ) -> tuple[Problem, Views]:
        part = self._part
        chosen = _chosen_views(readings, tuning, np.abs(part.outline.points).max(), usual_views)
        views, delays = readings.views(chosen), Delays(part, settled, self.modes, not rays.refusal)
        tones = readings.tones(tuning, chosen, views, earlier.rayleigh_mm if earlier else views.rayleigh_mm)
        tones = [replace(tone, fold=np.inf if part.is_round else part.symmetry.fold) for tone in tones]
        plastic = _expected(settled, rays)
        return Problem(part.surface, self.modes, self._outward, tones, plastic, delays, self._threads), views

    def _rig(self, problem: Problem, views: Views, state: State) -> Rig:
        """With each view where the shadow puts it."""
        state = with_sway(self._part, views, state)
        radians = state.radians(views.radians)
        places_mm = state.axis_mm + state.sway_mm + (state.shift * np.exp(-1j * radians)).real
        own = np.column_stack([places_mm, radians, views.drift])
        return Rig.of(problem.plastic, len(problem.tones), own, radians + state.turn)

    def _surfaces(self, rays: Survey) -> list[Array]:
        """Echoes place seams better than the drawing does."""
        surface, drawn = self._part.surface, np.zeros(self.modes.shape[1])
        moves = np.append(rays.points, rays.seams) - surface.points
        if rays.refusal or np.abs(moves).max() <= OTHER_START_MM:
            return [drawn]
        return [drawn] * (not rays.layers) + [amounts_of(surface, self.modes, moves)]

    def _from_scratch(
        self, problem: Problem, views: Views, settled: Settled, rays: Survey
    ) -> tuple[WaveFit, bool] | None:
        """The fit, and whether it is of the drawing's mirror image."""
        part, own = self._part, settled.fit.state
        others = [] if self._placed else likely_poses(part, settled.views, settled.optics)
        poses = [own, *[pose for pose in others if not pose.lies_like(own)][:MOST_POSES]]
        rigs = [self._rig(problem, views, pose) for pose in poses]
        # In another pose, the rays' delays belong to other walls.
        without_delays = replace(problem, delays=Delays(part, settled, self.modes, False))
        for start in ranked_starts(problem, self._surfaces(rays), rigs):
            if _explains(fit := from_start(without_delays if start.pose else problem, start), problem):
                return fit, poses[start.pose].mirrored
        return None

    def _followed(self, problem: Problem, by_shadow: Rig, earlier: Kept) -> tuple[WaveFit, bool] | None:
        # Shadows err alike from the same side, scan after scan.
        at, before = by_shadow.own[:, Own.ANGLE], earlier.rig.own[:, Own.ANGLE]
        added = np.transpose(
            [np.interp(at, before, each, period=2 * np.pi) for each in earlier.beyond_shadow.T]
        )
        rig = replace(earlier.rig, own=by_shadow.own + added, stated=by_shadow.stated)
        anchor = earlier.search.anchor if earlier.search else None
        fit = followed(problem, earlier.fields, earlier.amounts, rig, anchor)
        return (fit, earlier.mirrored) if _explains(fit, problem) else None

    def _survey(self, problem: Problem, fit: WaveFit, mirrored: bool, rays: Survey) -> Survey:
        survey = survey_by_waves(self._part, problem, fit, mirrored, self._given, self._allowance_mm)
        return with_layers(self._part, problem, fit, survey, rays) if rays.layers else survey

    def ordered(self, readings: Readings, tuning: Tuning, settled: Settled, rays: Survey) -> Survey:
        """The rays' survey, with the orders of its stacks as a rough fit at the lowest tone tells them."""
        problem, views = self._problem(readings, tuning, settled, rays, None, ORDERING_VIEWS)
        return ordered(self._part, problem, self._rig(problem, views, settled.fit.state), rays)

    def measure(
        self, readings: Readings, tuning: Tuning, settled: Settled, rays: Survey, earlier: Kept | None
    ) -> tuple[Survey, Kept] | None:
        """None if waves do not explain the scan."""
        part, state = self._part, settled.fit.state
        problem, views = self._problem(readings, tuning, settled, rays, earlier)
        by_shadow = self._rig(problem, views, state)
        found = (
            self._followed(problem, by_shadow, earlier)
            if earlier and earlier.mirrored == state.mirrored
            else None
        )
        if not (found := found or self._from_scratch(problem, views, settled, rays)):
            return None
        (fit, mirrored), search = found, earlier and earlier.search
        search = search if search and search.anchor is fit.anchor else search_of(part.surface, fit)
        flaws, suspects = judged_flaws(search(fit), part, rays)
        survey = self._survey(problem, fit, mirrored, rays)
        rig, rayleigh_mm = fit.rig, problem.tones[0].rayleigh_mm
        kept = Kept(fit.amounts, rig, fit.fields, mirrored, rayleigh_mm, rig.own - by_shadow.own, search)
        view_misfits = views.radians, fit.equations.view_misfits
        return replace(survey, flaws=flaws, suspects=suspects, view_misfits=view_misfits), kept

    def foresee(self, readings: Readings, tuning: Tuning, settled: Settled, rays: Survey) -> Survey:
        """From a scan on rays of the drawing itself, whose tones are replaced by those that waves give."""
        problem, views = self._problem(readings, tuning, settled, rays, None)
        rig, amounts = self._rig(problem, views, settled.fit.state), np.zeros(self.modes.shape[1])
        fields, rng, tones = solved(problem, amounts, rig), np.random.default_rng(0), []
        for field, tone in zip(fields, problem.tones, strict=True):
            sound = Comparison(field, tone, rig, field.points, None)
            errors = rng.normal(0, np.hypot(tone.noise, USUAL_MISFIT) / np.sqrt(2), (*tone.known.shape, 2))
            tones.append(replace(tone, transfer=sound.drift * (sound.expected + errors @ [1, 1j])))
        fit = stepped(problem := replace(problem, tones=tones), fields, amounts, rig)
        return self._survey(problem, fit, False, rays)
