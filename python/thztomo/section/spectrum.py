"""The traces at one low frequency, where the wave equation is quick to solve and slow to mislead.

Clear plastic rings for longer than a rig records. So the traces are faded by exp(-g c t), which leaves little
of what the window cuts off. That is exactly the field at the complex wavenumber k + i g.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._support.arrays import Array, Indices, Mask, Phasors
from .._support.checks import C_MM_PER_PS
from ..data.geometry import typical_step
from ..data.scan import Scan, time_step
from ..gauge.readings.views import Views
from ..operators.plastic import wavenumber as wavenumber_of

LOWEST_THZ = 0.12  # real rigs have little signal below 0.1 THz

# Set on the section's tuning shapes.
WEAKEST = 0.15  # of the spectrum's peak, at the first frequency; less is a safer start, but noisier
# The first frequency, and the choices for the second: finer, yet the first fit is still a safe start.
STEPS_UP = 1.0, 1.3, 1.55
FADING = 0.1  # 1/mm, or 1/e in 33 ps: much more loses the waves that place inner walls
FADING_RADII = 4.0  # over the part's radius, at most: plane waves grow by it, and float32 must hold them
LEAD_PS = 8.0  # earlier than this before the air pulse there is only noise, which is not raised further
AIR_GAIN, AIR_MM = 0.9, 0.05  # a beam that is stronger, and less delayed, has passed the part by
AIR_SIGMAS = 4  # of air beside the shadow are kept; more tell the drift better, and add time
LONGEST_WAY = 0.95  # the quantile of the delays at which they are cut off: later pulses ran along a wall
FRINGE_SIGMAS = 1.7, 3.0  # outside the shadow's edge, where only a widened beam still feels the part
# A beam of the whole pulse's width has 0.02 of its field in the part there, which can change the sum by
# twice that. Simulated rays leave up to 0.03, and waves 0.05 or more.
MOST_RAY_FRINGE = 0.04


@dataclass(frozen=True)
class Spectrum:
    """Arrays [view, offset], with neighbouring offsets averaged."""

    wavenumber: float
    fading: float  # g
    radians: Array
    offsets_mm: Array
    transfer: Phasors  # the field over that in air, for the time factor exp(-i omega t); 0 if not known
    known: Mask
    air: Mask  # the beam passes the part by
    inside_mm: Array  # roughly how much material it crosses
    noise: float  # of `transfer`

    @property
    def complex_wavenumber(self) -> complex:
        return complex(self.wavenumber, self.fading)

    def __getitem__(self, chosen: Indices) -> "Spectrum":
        names = "radians", "transfer", "known", "air", "inside_mm"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


def _low_harmonics(scan: Scan) -> Array:
    """In cycles of the time window: the lowest frequency of use, and those of STEPS_UP above it."""
    strength = np.abs(np.fft.rfft(scan.reference))
    strength[np.fft.rfftfreq(scan.reference.size, time_step(scan.time_ps)) < LOWEST_THZ * (1 - 1e-6)] = 0
    lowest = int(np.argmax(strength > WEAKEST * strength.max()))
    return np.round(np.multiply(STEPS_UP, lowest))


def rayleigh_of(views: Views) -> float:
    """A first guess, from the whole pulse."""
    return 2 * views.wavenumber * views.focus_mm**2


def _fading(views: Views) -> float:
    return min(FADING, FADING_RADII / views.reach_mm)


def _binned(transfer: Phasors, noise: float, frequency_thz: float, views: Views, index: float) -> Spectrum:
    wavenumber = wavenumber_of(frequency_thz)
    sigma_mm = np.sqrt(rayleigh_of(views) / (2 * wavenumber))
    near = np.flatnonzero(np.abs(views.offsets_mm) < views.reach_mm + AIR_SIGMAS * sigma_mm)
    size = max(1, int(sigma_mm / typical_step(views.offsets_mm)))
    bins = near[: near.size // size * size].reshape(-1, size)
    known = np.isfinite(views.gain)[:, bins].all(axis=-1) & (
        np.ptp(views.offsets_mm[bins], axis=1) < sigma_mm
    )
    air = (views.gain > AIR_GAIN) & (np.abs(views.delay_mm) < AIR_MM)
    delay = np.nan_to_num(views.delay_mm)
    inside = delay.clip(0, np.quantile(delay, LONGEST_WAY)) / (index - 1)
    return Spectrum(
        wavenumber,
        _fading(views),
        views.radians,
        views.offsets_mm[bins].mean(axis=1),
        np.where(known, transfer[:, bins].mean(axis=-1), 0),
        known,
        known & air[:, bins].all(axis=-1),
        inside[:, bins].mean(axis=-1),
        noise / np.sqrt(size),
    )


def low_spectra(scan: Scan, chosen: Indices, views: Views, index: float, sample_sd: float) -> list[Spectrum]:
    """`views` are those of the `chosen` angles, about the axis."""
    harmonics, samples = _low_harmonics(scan), scan.reference.size
    waves = np.exp(2j * np.pi * np.arange(samples)[:, None] * harmonics / samples)
    after_ps = scan.time_ps - scan.time_ps[np.abs(scan.reference - scan.reference.mean()).argmax()]
    waves *= np.exp(-_fading(views) * C_MM_PER_PS * np.maximum(after_ps, -LEAD_PS))[:, None]
    waves -= waves.mean(axis=0)  # blind to a baseline
    waves = (waves / (scan.reference @ waves)).astype(np.complex64)
    with np.errstate(invalid="ignore"):
        products = np.stack([scan.traces[view] @ waves.view(np.float32) for view in chosen], dtype=float)
    transfers = products.view(complex)[:, np.unique(scan.offsets_mm, return_index=True)[1]]
    frequencies = harmonics / (samples * time_step(scan.time_ps))
    return [
        _binned(transfers[..., k], sample_sd * float(np.linalg.norm(waves[:, k])), frequency, views, index)
        for k, frequency in enumerate(frequencies)
    ]


def _fringe(spectrum: Spectrum, views: Views) -> float:
    """How much the field just outside the shadow differs from clear air's; NaN if either is not seen."""
    field, outside = spectrum.transfer, views.outside_sigmas(spectrum.offsets_mm)
    outside[~spectrum.known] = np.nan
    clear = outside > FRINGE_SIGMAS[1]
    fringe = (outside > FRINGE_SIGMAS[0]) & ~clear
    both = fringe.any(axis=1) & clear.any(axis=1)
    near, far = (np.mean(field[both], axis=1, where=each[both]) for each in (fringe, clear))
    return float(np.abs(1 - np.mean(near / far))) if both.any() else np.nan


def diffracts(spectra: list[Spectrum], views: Views) -> bool:
    """Whether shadows soften at low frequencies. Those of waves do, and those of simulated rays do not."""
    return not max(_fringe(each, views) for each in spectra) < MOST_RAY_FRINGE
