"""A slab's thickness from its echo.

The main pulse is late by (n - 1) d, and the echo by 2 n d more, so the two give d. The plastic follows the
gauge's law (`operators.plastic`). `misfit` allows for what that law and the rig leave over.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..._support import sense
from ..._support.arrays import Array, Phasors
from ..._support.checks import C_MM_PER_PS
from ..._support.errors import InputError
from ...data.scan import Trace
from ...operators.plastic import dispersion_terms, wavenumber
from .misfit import Misfit
from .phase import LOWEST_THZ, unwrapped
from .transfer import DRIFT_MM, echo_of, log_transfer, spectrum_of

USUAL_INDEX = 1.6  # for the faces' loss, until an echo is found
LIGHTEST = 1.2  # the least index that is tried; a lighter foam's echo is under 1 % of its pulse
LATEST_PS = 250.0  # the echo of 23 mm of plastic; the time grows as the cube of the window
BEFORE_PS, BEYOND_PS, FADE_PS = 10.0, 20.0, 3.0  # of the window: before the pulse, and after the latest echo
HIGHEST_THZ, WEAKEST, LEAST_SDS = 3.0, 0.01, 4  # of the band, against the spectrum's peak and the noise
LEAST_FREQUENCIES = 12

# Set on the measured slabs, and on measured pulses that were sent through calculated ones.
TRIALS_A_PERIOD = 16  # of the highest frequency, in the echo's lag
CANDIDATES = 4  # the best matches, which are then fitted
ROUNDS = 3  # of fitting and weighing
# When an echo is believed. Looser ones hear fainter echoes, and may take a wrong one, and so a wrong d.
ECHO_SDS = 4.0
ECHO_SHARES = 0.2, 2.0  # of the foretold size
LEAST_LEAD = 10.0  # in chi-square, over any other echo and over none
# The uncertainty is the sum of these.
SDS = 3  # of the fit
OF_THICKNESS = 0.015  # a tilt of 10 degrees, of the slab or of a focused beam's rays, takes this share


class _Slab(NamedTuple):
    thickness_mm: float
    echoing: float  # the share of the foretold echo that there is
    law: Array  # d times the law's n - 1, `loss` and `bend`, which the main pulse gives whatever d is


@dataclass(frozen=True)
class _Spectrum:
    frequencies_thz: Array
    logs: Phasors  # log H
    noise: Array  # its sd
    weights: Array  # the strength of an echo, if there is one

    @cached_property
    def wavenumbers(self) -> Array:
        return wavenumber(self.frequencies_thz)

    @cached_property
    def _by_law(self) -> Phasors:
        return np.stack([self.wavenumbers, *dispersion_terms(self.wavenumbers)], axis=1)

    def _optics(self, slab: _Slab) -> tuple[Phasors, Array]:
        radians = self.wavenumbers * slab.thickness_mm
        return 1 + self._by_law @ slab.law / radians, radians

    def echo(self, slab: _Slab) -> Phasors:
        return echo_of(*self._optics(slab))

    def residual(self, slab: _Slab) -> Phasors:
        return self.logs - log_transfer(*self._optics(slab), slab.echoing)

    def with_law_fitted(self, slab: _Slab) -> _Slab:
        """It must hold where the echo is strong. The pulse may have any gain."""
        columns = np.column_stack([1j * self._by_law, np.ones(self.logs.size), self.residual(slab)])
        rows = np.vstack([part * self.weights[:, None] for part in (columns.real, columns.imag)])
        return slab._replace(law=slab.law + np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0][:-1])

    def misfit(self, slab: _Slab) -> Misfit:
        return Misfit.learnt(self.residual(slab), self.frequencies_thz, self.noise)


class _Fit(NamedTuple):
    slab: _Slab
    thickness_sd_mm: float
    echoing_sd: float
    cost: float


def _spectrum(
    sample: Trace, air: Trace, air_ps: float, delay_ps: float, noise: float
) -> tuple[_Spectrum, float]:
    """Also the latest echo that the traces hold, in ps after the main pulse."""
    pulses = (sample, air_ps + delay_ps), (air, air_ps)
    latest_ps = min(2 * LIGHTEST / (LIGHTEST - 1) * delay_ps, LATEST_PS)
    before = min(BEFORE_PS, *(at - trace.time_ps[0] for trace, at in pulses))
    after = min(latest_ps + BEYOND_PS, *(trace.time_ps[-1] - at for trace, at in pulses))
    step_ps = max(trace.time_ps[1] - trace.time_ps[0] for trace, _ in pulses)
    frequencies = np.arange(LOWEST_THZ, min(HIGHEST_THZ, 0.5 / step_ps), 1 / (before + after))
    fade_ps = min(FADE_PS, before / 2)
    through, plain = (spectrum_of(*each, (before, after), fade_ps, frequencies) for each in pulses)
    floor = noise * np.sqrt((before + after) * step_ps / 2)
    weaker = np.minimum(np.abs(through), np.abs(plain))
    kept = weaker > max(LEAST_SDS * floor, WEAKEST * weaker.max())
    if np.count_nonzero(kept) < LEAST_FREQUENCIES:
        raise _no_echo("the traces are too short or too noisy")
    frequencies, through, plain = frequencies[kept], through[kept], plain[kept]
    phase = unwrapped(frequencies, through, plain, floor) + 2 * np.pi * frequencies * delay_ps
    noises = floor * np.hypot(1 / np.abs(through), 1 / np.abs(plain))
    passed = np.abs(through / plain)
    weights = weaker[kept] * passed.clip(max=1) ** 2
    return _Spectrum(frequencies, np.log(passed) + 1j * phase, noises, weights), min(
        latest_ps, after - fade_ps / 2
    )


def _no_echo(why: str) -> InputError:
    return InputError(f"no echo of the slab is heard, since {why}: give its thickness as a number")


def _fitted(spectrum: _Spectrum, slab: _Slab) -> _Fit:
    def whitened(trial: Array) -> Array:
        return misfit.whitened(spectrum.residual(_Slab(trial[0], trial[1], slab.law)))

    for _ in range(ROUNDS):
        misfit = spectrum.misfit(slab := spectrum.with_law_fitted(slab))
        found = least_squares(whitened, slab[:2], bounds=(0, [np.inf, ECHO_SHARES[1]]), x_scale="jac")
        slab = _Slab(found.x[0], found.x[1], slab.law)
    thickness_sd_mm, echoing_sd = np.linalg.norm(np.linalg.pinv(found.jac), axis=1)
    return _Fit(slab, thickness_sd_mm, echoing_sd, misfit.cost(spectrum.residual(slab)))


def _candidates(spectrum: _Spectrum, silent: _Slab, misfit: Misfit, thicknesses_mm: Array) -> list[_Slab]:
    """Those whose echoes best match what a `silent` slab leaves."""
    foretold = [spectrum.echo(silent._replace(thickness_mm=each)) for each in thicknesses_mm]
    echoes = misfit.whitened(np.transpose(foretold))
    matches, powers = misfit.whitened(spectrum.residual(silent)) @ echoes, np.sum(echoes**2, axis=0)
    shares = np.clip(matches / powers, *ECHO_SHARES)
    gains = shares * (2 * matches - shares * powers)
    peaks = 1 + np.flatnonzero((gains[1:-1] > gains[:-2].clip(0)) & (gains[1:-1] >= gains[2:]))
    best = peaks[np.argsort(-gains[peaks])[:CANDIDATES]]
    return [_Slab(thicknesses_mm[k], shares[k], silent.law) for k in best]


def _is_heard(fit: _Fit) -> bool:
    return fit.slab.echoing > max(ECHO_SHARES[0], ECHO_SDS * fit.echoing_sd)


def thickness_of(
    sample: Trace, air: Trace, air_ps: float, delay_ps: float, noise: float
) -> tuple[float, float]:
    """With its uncertainty. The pulses arrive at `air_ps` and `delay_ps` later; a sample has this `noise`."""
    spectrum, latest_ps = _spectrum(sample, air, air_ps, delay_ps, noise)
    delay_mm, step_mm = delay_ps * C_MM_PER_PS, np.pi / spectrum.wavenumbers[-1] / TRIALS_A_PERIOD
    thicknesses_mm = np.arange(
        delay_mm / (sense.HIGHEST_INDEX - 1), latest_ps * C_MM_PER_PS / 2 - delay_mm, step_mm
    )
    if thicknesses_mm.size < 3:
        raise _no_echo("the traces end too soon")
    silent = spectrum.with_law_fitted(_Slab(delay_mm / (USUAL_INDEX - 1), 0.0, np.array([delay_mm, 0, 0])))
    misfit = spectrum.misfit(silent)
    fits = [_fitted(spectrum, each) for each in _candidates(spectrum, silent, misfit, thicknesses_mm)]
    heard = sorted(filter(_is_heard, fits), key=lambda fit: fit.cost)
    if not heard or heard[0].cost > misfit.cost(spectrum.residual(silent)) - LEAST_LEAD:
        raise _no_echo("it is too weak, too close to the pulse, or later than the trace's end")
    best, thickness_mm = heard[0], heard[0].slab.thickness_mm
    within_mm = SDS * best.thickness_sd_mm + DRIFT_MM + OF_THICKNESS * thickness_mm
    rivals = (fit.slab.thickness_mm for fit in heard if fit.cost < best.cost + LEAST_LEAD)
    if any(abs(each - thickness_mm) > within_mm for each in rivals):
        raise _no_echo("several match alike")
    return float(thickness_mm), float(within_mm)
