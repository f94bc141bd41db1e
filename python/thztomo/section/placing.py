"""Choosing among drafts by how well waves through them match the scan, and bringing the best into place."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, product

import numpy as np
from shapely import affinity

from ..data.drawing import Region, region_of
from ..data.rig import Scale
from ..gauge.readings.coverage import thinned
from ..gauge.readings.views import Views
from ..operators.medium import POLARISATIONS
from ..wavefit.rig import Rig
from ..wavefit.tones import Tone
from ..wavefit.tuning import samples_needed
from .contour import contour_of, spacing_for
from .drafts import Draft
from .grooves import holed
from .tidy import EXACTLY, tidied
from .waves import Solved, Waves

# Set on the section's tuning shapes.
FITTED_VIEWS, QUIET = (48, 180), 0.025  # more than the least make up for a noise above this
MOST_SAMPLES = 1400  # of the surface: a step then takes a second or two
MANY_SAMPLES, FEW_STEPS = 800, 4  # with more, a fit takes no more steps than this, for time
# The prior's scale in each step, in 1/mm. It starts loose, so that false corners melt.
FIRST_SCALES = 0.3, 0.3, 0.2, 0.2, 0.12, 0.12, 0.07, 0.07, 0.05, 0.05, 0.05, 0.05
SECOND_SCALES = 0.12, 0.12, 0.07, 0.07, 0.05, 0.05, 0.03, 0.03
LAST_SCALES = 0.03, 0.03
SETTLED_MM = 0.02, 0.01  # a step that moves the faces less is the last: at the lowest tone, and at others
TRUE_MISFIT = 0.005  # at the highest tone; no groove is looked for under this
MOST_GROOVES, GAINING = 3, 0.85  # that are opened, each if it brings the misfit under this share
GROWING = 2, 1  # the numbers of tones on which a hole is grown, in turn; the second tone mostly helps
RESUMED = 2  # of the first scales are skipped when a fit goes on, or true corners would melt
GOOD_MISFIT = 0.02  # of the field: a true section leaves half of this or less
NOISE_LEFT = 0.33  # of the noise may remain in a misfit, as the noise is known only to about 5 %
UNCONFIRMED_MISFIT = 0.06  # at the highest tone, of a fit that was good at the lowest
POOR_MISFIT = 0.18  # a draft that starts worse seldom ends well
TWIN_MISFIT = 1.2  # within this factor, a draft does not tell the polarisation
MOST_TRIES, MOST_FINISHED = 5, 3  # of the drafts: they bound the time that a part takes which none fits
MOST_SPARES = 4  # that are refined; a right one nearly always starts among the best


@dataclass(frozen=True)
class Placed:
    region: Region
    axis_mm: float
    unexplained: float
    misfit: float
    noise: float  # of the field that placed it
    stretch: Scale  # of the offsets

    @property
    def fits_well(self) -> bool:
        return bool(self.misfit < np.hypot(GOOD_MISFIT, NOISE_LEFT * self.noise))


def is_affordable(region: Region, tone: Tone) -> bool:
    return samples_needed(region.length, tone.wavenumber.real) < MOST_SAMPLES


class Placing:
    """`tones` are those of all `views`. `tick` is called after each step."""

    def __init__(self, views: Views, tones: list[Tone], waves: Waves, tick: Callable[[], None]) -> None:
        self._views, self._all_tones, self._waves, self._tick = views, tones, waves, tick
        self._fitted = thinned(
            np.rad2deg(views.radians),
            int(np.clip(FITTED_VIEWS[0] * (tones[0].noise / QUIET) ** 2, *FITTED_VIEWS)),
        )
        self._tones, self._spacing_mm = [tone[self._fitted] for tone in tones], spacing_for(views.sigma_mm)

    def _rig(self, axis_mm: float) -> Rig:
        """Of all views, for a part that does not sway."""
        views = self._views
        own = np.column_stack([np.full(views.radians.size, axis_mm), views.radians, views.drift])
        return Rig.of(self._waves.plastic, len(self._tones), own, views.radians)

    def _both_polarised(self, solved: Solved) -> list[Solved]:
        """This one and its twin, the better first."""
        return sorted([solved, self._waves.twin_of(solved)], key=lambda each: each.misfit)

    def _start(self, draft: Draft) -> list[Solved]:
        contour, rig = contour_of(draft.region, self._spacing_mm), self._rig(draft.axis_mm)[self._fitted]
        starts = (
            self._waves.started(contour, self._tones[:1], replace(rig, polarisation=each))
            for each in POLARISATIONS
        )
        return sorted(starts, key=lambda each: each.misfit)

    def _ranked(self, drafts: Iterable[Draft]) -> list[list[Solved]]:
        """The start and its twin of each affordable draft, the best first."""
        small = [draft for draft in drafts if is_affordable(draft.region, self._tones[0])]
        return sorted(map(self._start, small), key=lambda pair: pair[0].misfit)

    def _refined(self, solved: Solved, scales: tuple[float, ...], settled_mm: float) -> Solved:
        for scale in scales[:FEW_STEPS] if solved.samples > MANY_SAMPLES else scales:
            solved, moved_mm = self._waves.improved(solved, scale, self._spacing_mm, self._views.sigma_mm)
            self._tick()
            if moved_mm < settled_mm:
                break
        return solved

    def _starts(self, groups: Iterable[list[Draft]]) -> Iterator[Solved]:
        """The best of each group first; poor ones, and the other polarisation, after all groups."""
        later: list[Solved] = []
        for drafts in groups:
            for start, twin in self._ranked(drafts):
                if start.misfit < POOR_MISFIT:
                    yield start
                else:
                    later.append(start)
                later += [twin] if twin.misfit < TWIN_MISFIT * start.misfit else []
        yield from sorted(later, key=lambda each: each.misfit)

    def _finished(self, solved: Solved) -> Solved:
        """Refined at each higher tone in turn, as far as they are affordable."""
        for tone in self._tones[solved.tones[-1].number + 1 :]:
            if is_affordable(region_of(solved.contour.rings), tone):
                higher = self._waves.started(solved.contour, [tone], solved.rig.handed_up(tone.number - 1))
                solved = self._refined(higher, SECOND_SCALES, SETTLED_MM[1])
        return solved

    def _confirmed(self, start: Solved, solved: Solved) -> Solved:
        """A ring of the wrong size and polarisation can fit one frequency, but not two."""
        finished = self._finished(solved)
        if finished.misfit < UNCONFIRMED_MISFIT:
            return finished
        other = self._waves.twin_of(start) if start.rig.polarisation == solved.rig.polarisation else start
        rival = self._finished(self._refined(other, FIRST_SCALES, SETTLED_MM[0]))
        return min(finished, rival, key=lambda each: each.misfit)

    def _likely(self, groups: Iterable[list[Draft]]) -> Iterator[Solved]:
        """A few drafts at their highest tone: those that fit the lowest well, then the others, best first."""
        poor = []
        for start in islice(self._starts(groups), MOST_TRIES):
            solved = self._refined(start, FIRST_SCALES, SETTLED_MM[0])
            if solved.misfit > GOOD_MISFIT:
                # A rough draft may have chosen the wrong polarisation.
                other = self._both_polarised(solved)[0]
                solved = (
                    solved if other is solved else self._refined(other, FIRST_SCALES[RESUMED:], SETTLED_MM[0])
                )
            if solved.misfit < GOOD_MISFIT:
                yield self._confirmed(start, solved)
            else:
                poor.append(solved)
        yield from map(self._finished, sorted(poor, key=lambda each: each.misfit))

    def _spare(self, drafts: Iterable[Draft]) -> Iterator[Solved]:
        """One that fits the lowest tone as a true section does, if there is any."""
        for start, _ in self._ranked(drafts)[:MOST_SPARES]:
            if (solved := self._refined(start, FIRST_SCALES, SETTLED_MM[0])).misfit < GOOD_MISFIT / 2:
                yield self._confirmed(start, solved)
                return

    def _grown(self, region: Region, rig: Rig, tones: int) -> Solved:
        start = self._waves.started(contour_of(region, self._spacing_mm), self._tones[:tones], rig)
        return self._finished(self._refined(start, FIRST_SCALES[RESUMED:], SETTLED_MM[1]))

    def _grooved(self, solved: Solved) -> Solved:
        """With a groove opened wherever the fit then ends better."""
        for _ in range(MOST_GROOVES if solved.samples < MANY_SAMPLES else 0):
            regions = holed(solved, self._waves, self._views.sigma_mm) if solved.misfit > TRUE_MISFIT else []
            rivals = (self._grown(region, solved.rig, tones) for tones, region in product(GROWING, regions))
            if not (better := next((each for each in rivals if each.misfit < GAINING * solved.misfit), None)):
                break
            solved = better
        return solved

    def _placed(self, solved: Solved) -> Placed:
        # A few views cannot tell their sway from a part that is off its place, or slightly three-cornered.
        # And one tone alone may sit on a resonance of a clear part, where the model errs most.
        last = thinned(np.rad2deg(self._views.radians), FITTED_VIEWS[1])
        tones = [tone[last] for tone in self._all_tones[: solved.tones[-1].number + 1]]
        solved = self._waves.started(solved.contour, tones, self._rig(0.0)[last].posed_like(solved.rig))
        solved = self._refined(solved, LAST_SCALES, SETTLED_MM[1])
        region, pose = tidied(solved.contour, self._views.sigma_mm, EXACTLY), solved.rig.pose
        region = affinity.translate(region, pose.shift.real, pose.shift.imag)
        region = affinity.rotate(region, pose.turn, origin=(0, 0), use_radians=True)
        match = solved.equations.unexplained, solved.misfit, tones[-1].noise
        return Placed(region, pose.axis_mm, *match, self._waves.stretch(solved))

    def place(self, groups: Iterable[list[Draft]], spares: Iterable[Draft]) -> Placed:
        """The first that fits well in the end, or else the best. One of the `groups` must be affordable.

        The `spares` come second: a dozen new sketches cost less than mending one that has gone astray.
        """
        tried, likely = [], islice(self._likely(groups), MOST_FINISHED)
        for solved in chain(islice(likely, 1), self._spare(spares), likely):
            tried.append(self._placed(self._grooved(solved)))
            if tried[-1].fits_well or solved.samples > MANY_SAMPLES:
                break
        return min(tried, key=lambda each: each.misfit)
