"""Choosing among drafts by how well waves through them match the scan, and bringing the best into place."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from shapely import affinity

from .._support.arrays import Indices
from ..data.drawing import Region
from ..gauge.readings.coverage import thinned
from ..gauge.readings.views import Views
from ..operators.plastic import ABSORPTION_POWER
from .contour import contour_of, spacing_for
from .drafts import Draft
from .spectrum import Spectrum, rayleigh_of
from .thin_walls import loss_per_mm
from .tidy import EXACTLY, ROUGHLY, tidied
from .wave_fit import Guess, Solved, both_polarised, improved, mean_place, samples_needed, solve, twin_of

# Set on the section's tuning shapes.
FITTED_VIEWS = 48  # more add time but no accuracy
MOST_SAMPLES = 1400  # of the surface: a step then takes a second or two
MANY_SAMPLES, FEW_STEPS = 800, 4  # with more, a fit takes no more steps than this, for time
# The prior's scale in each step, in 1/mm. It starts loose, so that false corners melt.
FIRST_SCALES, SECOND_SCALES = (0.3, 0.2, 0.12, 0.07, 0.05, 0.05, 0.05), (0.04, 0.03, 0.03, 0.03, 0.03, 0.03)
SETTLED_MM = 0.04, 0.015  # a step that moves the faces less is the last, at each frequency
RESUMED = 2  # of the first scales are skipped on a change of polarisation, or true corners would melt
GOOD_MISFIT = 0.035  # of the field: a true section leaves about half of this, and a wrong one twice
NOISE_LEFT = 0.33  # of the noise may remain in a misfit, as the noise is known only to about 5 %
UNCONFIRMED_MISFIT = 0.06  # at the second frequency, of a fit that was good at the first
POOR_MISFIT = 0.18  # a draft that starts worse seldom ends well
TWIN_MISFIT = 1.2  # within this factor, a draft does not tell the polarisation
MOST_TRIES = 5  # bounds the time that a part takes which no draft fits


@dataclass(frozen=True)
class Placed:
    region: Region
    axis_mm: float
    unexplained: float
    misfit: float
    noise: float  # of the field that placed it

    @property
    def fits_well(self) -> bool:
        return bool(self.misfit < np.hypot(GOOD_MISFIT, NOISE_LEFT * self.noise))


def is_affordable(region: Region, spectrum: Spectrum, index: float) -> bool:
    return samples_needed(region.length, spectrum.wavenumber, index) < MOST_SAMPLES


class Placing:
    """`spectra` are those of all `views`, at rising frequencies. `tick` is called after each step."""

    def __init__(self, views: Views, spectra: list[Spectrum], index: float, tick: Callable[[], None]) -> None:
        self._views, self._spectra, self._index, self._tick = views, spectra, index, tick
        self._fitted: Indices = thinned(np.rad2deg(views.radians), FITTED_VIEWS)
        self._spacing_mm = spacing_for(views.sigma_mm)

    def _start(self, draft: Draft) -> list[Solved]:
        views, spectrum = self._views, self._spectra[0][self._fitted]
        absorption = loss_per_mm(views) * (self._index - 1)
        guess = Guess(
            contour_of(draft.region, self._spacing_mm),
            self._index,
            absorption * (spectrum.wavenumber / views.wavenumber) ** ABSORPTION_POWER,
            "E",
            rayleigh_of(views),
            draft.axis_mm,
            np.zeros(self._fitted.size),
        )
        return both_polarised(solve(guess, spectrum))

    def _refined(self, solved: Solved, scales: tuple[float, ...], settled_mm: float) -> Solved:
        for scale in scales[:FEW_STEPS] if solved.scattering.boundary.points.size > MANY_SAMPLES else scales:
            guess, moved_mm = improved(solved, scale, self._spacing_mm, self._views.sigma_mm)
            solved = solve(guess, solved.spectrum)
            self._tick()
            if moved_mm < settled_mm:
                break
        return solved

    def _starts(self, groups: Iterable[list[Draft]]) -> Iterator[Solved]:
        """The best of each group first; poor ones, and the other polarisation, after all groups."""
        later: list[Solved] = []
        for drafts in groups:
            small = [draft for draft in drafts if is_affordable(draft.region, self._spectra[0], self._index)]
            for start, twin in sorted(map(self._start, small), key=lambda pair: pair[0].misfit):
                if start.misfit < POOR_MISFIT:
                    yield start
                else:
                    later.append(start)
                later += [twin] if twin.misfit < TWIN_MISFIT * start.misfit else []
        yield from sorted(later, key=lambda each: each.misfit)

    def _finished(self, solved: Solved) -> Solved:
        """Refined at the highest frequency that is affordable."""
        region = tidied(solved.guess.contour, self._views.sigma_mm, ROUGHLY)
        affordable = [each for each in self._spectra[1:] if is_affordable(region, each, self._index)]
        if not affordable:
            return solved
        rise = (affordable[-1].wavenumber / solved.spectrum.wavenumber) ** ABSORPTION_POWER
        contour = contour_of(region, self._spacing_mm)
        guess = replace(solved.guess, contour=contour, absorption=rise * solved.guess.absorption)
        return self._refined(solve(guess, affordable[-1][self._fitted]), SECOND_SCALES, SETTLED_MM[1])

    def _confirmed(self, start: Solved, solved: Solved) -> Solved:
        """A ring of the wrong size and polarisation can fit one frequency, but not two."""
        finished = self._finished(solved)
        if finished.misfit < UNCONFIRMED_MISFIT:
            return finished
        other = twin_of(start) if start.guess.polarisation == solved.guess.polarisation else start
        rival = self._finished(self._refined(other, FIRST_SCALES, SETTLED_MM[0]))
        return min(finished, rival, key=lambda each: each.misfit)

    def _best(self, groups: Iterable[list[Draft]]) -> Solved:
        """The first that fits well, or else the best of a few."""
        tried = []
        for start in islice(self._starts(groups), MOST_TRIES):
            solved = self._refined(start, FIRST_SCALES, SETTLED_MM[0])
            if solved.misfit > GOOD_MISFIT:
                # A rough draft may have chosen the wrong polarisation.
                other = both_polarised(solved)[0]
                solved = (
                    solved if other is solved else self._refined(other, FIRST_SCALES[RESUMED:], SETTLED_MM[0])
                )
            if solved.misfit < GOOD_MISFIT:
                return self._confirmed(start, solved)
            tried.append(solved)
        return self._finished(min(tried, key=lambda each: each.misfit))

    def place(self, groups: Iterable[list[Draft]]) -> Placed:
        """One of the drafts must be affordable."""
        solved = self._best(groups)
        spectrum = next(each for each in self._spectra if each.wavenumber == solved.spectrum.wavenumber)
        shift, axis_mm = mean_place(solved, spectrum)
        region = tidied(solved.guess.contour, self._views.sigma_mm, EXACTLY)
        region = affinity.translate(region, shift.real, shift.imag)
        return Placed(
            region, solved.guess.axis_mm + axis_mm, solved.unexplained, solved.misfit, spectrum.noise
        )
