"""Which frequencies are fitted, and how they are taken from traces.

Clear plastic rings for longer than a rig records. So the traces are faded by exp(-g c t), which leaves little
of what the window cuts off. That is exactly the field at the complex wavenumber k + i g.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.arrays import Array, Phasors
from .._support.blas import serial_blas
from .._support.checks import C_MM_PER_PS
from ..data.drawing import Drawing
from ..data.faces import seams_of
from ..operators.plastic import wavenumber

# Set on the full-wave parts, with simulated and measured pulses.
LOWEST_THZ = 0.11  # real rigs have little signal below this
START_THZ = 0.14  # a lower start catches a face that is further off, but is noisier
SLOW_PULSE_THZ = 0.2  # for a pulse whose spectrum has its peak below this, both are lower in proportion
WEAKEST = 0.12  # of the spectrum's peak, at the first frequency; less is a safer start, but noisier
TONES, SPAN = 3, 2.1  # and the highest over the first; higher ones tell more, at the cube of the time
LEAST_SPAN = 1.5  # for a large part; tones that are closer can mislead together
FADED = 1.6  # nepers by the end of the window; more loses the late waves that place inner walls
FADING = 0.02, 0.06  # limits of g over the first k: less lets the noise of a long window in
FADING_RADII = 3.0  # over the part's radius, at most: plane waves grow by it, and float32 must hold them
FADING_STEP = 0.01  # 1/mm: g is a multiple, so that a pulse which has drifted has the same tones
# Periods of the first tone before the air pulse, between which the weight falls to 0: there is only noise.
LEAD = 0.55, 2.0
WANDER = 0.2  # of the first tone's frequency: the tones are blind to a baseline that changes more slowly

# What is affordable.
SAMPLES_A_WAVELENGTH = 3.0  # in the material; the solver's error is then under a scan's noise
USUAL_INDEX = 1.65
MOST_SAMPLES = 3400  # of the surface; one solution then takes 2 s of a core, and the fits were tuned up to it


@dataclass(frozen=True)
class Tuning:
    wavenumbers: Phasors  # k + i g, rising
    probes: Phasors  # [time, tone]

    @property
    def noise_gains(self) -> Array:
        """[tone]: the noise of a transfer, over that of a sample."""
        return np.linalg.norm(self.probes, axis=0)

    def transfers(self, traces: Array) -> Phasors:
        """[..., tone]: the field over that in air, for the time factor exp(-i omega t)."""
        # Threads that BLAS woke for a wide view would spin through the verdict that follows.
        with np.errstate(invalid="ignore", over="ignore"), serial_blas(with_scipy=False):
            parts = traces.astype(np.float32, copy=False) @ self._columns
        return parts.view(np.complex64)[..., : self.wavenumbers.size]

    @cached_property
    def _columns(self) -> Array:
        """BLAS takes half as long for eight as for six."""
        return np.pad(self.probes, [(0, 0), (0, -self.wavenumbers.size % 4)]).view(np.float32)


def solved_length_mm(drawing: Drawing) -> float:
    """Of its contours and its seams."""
    seams_mm = (
        np.abs(np.diff(seam.points, append=seam.points[0])) @ (seam.media[:, 0] > 0)
        for seam in seams_of(drawing)
    )
    return float(drawing.shape.length + sum(seams_mm))


def samples_needed(length_mm: float, wavenumber: float) -> float:
    """For faces of this length, and a wavenumber of air."""
    return length_mm * wavenumber * USUAL_INDEX / (2 * np.pi) * SAMPLES_A_WAVELENGTH


def _first_wavenumber(field: Array, step_ps: float, highest: float, start_thz: float) -> float:
    """The lowest at which the pulse is strong, and no lower than is of use unless the part is large."""
    strength, wavenumbers = np.abs(np.fft.rfft(field)), wavenumber(np.fft.rfftfreq(field.size, step_ps))
    slower = min(wavenumbers[1 + strength[1:].argmax()] / wavenumber(SLOW_PULSE_THZ), 1)
    wanted = np.clip(highest / SPAN, *wavenumber(slower * np.array([LOWEST_THZ, start_thz])))
    strong = (strength > WEAKEST * strength[1:].max()) & (wavenumbers > wanted * (1 - 1e-6))
    return float(wavenumbers[strong][0]) if strong.any() else np.inf


def _wander(samples: int, step_ps: float, first: float) -> Array:
    """[time, shape]: orthonormal polynomials, enough for any such baseline."""
    degree = min(int(WANDER * first * samples * step_ps * C_MM_PER_PS / 2), samples // 8)
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, samples), degree))[0]


def tuning_for(
    reference: Array, step_ps: float, length_mm: float, radius_mm: float, start_thz: float = START_THZ
) -> Tuning | None:
    """For a part with faces so long, and within this radius. None if it is too large for the pulse."""
    field, affordable = reference - np.median(reference), MOST_SAMPLES / samples_needed(length_mm, 1)
    first = _first_wavenumber(field, step_ps, affordable, start_thz)
    if (highest := min(first * SPAN, affordable)) < first * LEAST_SPAN:
        return None
    after_mm = (np.arange(field.size) - np.abs(field).argmax()) * step_ps * C_MM_PER_PS
    fading = min(
        np.clip(FADED / max(after_mm[-1], 1e-9), *np.multiply(FADING, first)), FADING_RADII / radius_mm
    )
    wavenumbers = np.geomspace(first, highest, TONES) + 1j * FADING_STEP * np.round(fading / FADING_STEP)
    after_mm = np.maximum(after_mm, -LEAD[1] * 2 * np.pi / first)[:, None]
    opening = np.sin(np.pi / 2 * np.interp(-after_mm * first / (2 * np.pi), LEAD, [1, 0])) ** 2
    probes = opening * np.exp(1j * after_mm * wavenumbers)
    probes -= (wander := _wander(field.size, step_ps, first)) @ (wander.T @ probes)
    return Tuning(wavenumbers, (probes / (field @ probes)).astype(np.complex64))
