"""Traces from the wave equation, which is solved for one frequency after another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS, Progress
from .._support.errors import InputError, notify
from ..data.beam import FWHM_PER_SIGMA, Beam
from ..data.drawing import Drawing, radius_mm
from ..data.faces import Face, faces_of
from ..data.geometry import Geometry
from ..data.scan import Trace, time_step
from ..io._guard import check_size
from ..operators.boundary import boundary_of, line_of, thinnest_layer_mm
from ..operators.focus import beams_of, transfer, waves_needed
from ..operators.medium import POLARISATIONS, Medium
from ..operators.plastic import STATED_THZ, Plastic, wavenumber
from ..operators.scattering import scatter

SAMPLES_A_WAVELENGTH = 4  # in the densest material; the field is then within 0.005 of the series for a pipe
COARSEST_MM = 0.12  # between samples, so that corners and thin walls keep their shape at low frequencies
LAYERS_APART = 1.0  # times the thinnest layer, at most, for the same error
MOST_WAVELENGTHS = 2000  # along all faces, at the highest frequency: the matrix then takes 2 GB
MOST_WAVES = 6000  # plane waves, which take as much again
USUAL_HIGHEST_THZ = 1.0
FADE_FROM = 0.7  # of the highest frequency; a harder cut would make the pulse ring
ECHOES_PS = 20.0  # room after the latest direct pulse; what comes later still returns at the window's start
VIEWS_AT_ONCE = 32


@dataclass(frozen=True)
class Waves:
    """What is solved for."""

    polarisation: str
    highest_thz: float


def waves_of(polarisation: str | None, highest_thz: float | None) -> Waves:
    """From a user's options."""
    return Waves(
        checks.choice(polarisation or "E", "polarisation", POLARISATIONS),
        checks.number(USUAL_HIGHEST_THZ if highest_thz is None else highest_thz, "highest_thz", above=0),
    )


def band_limited(air: Trace, highest_thz: float) -> Trace:
    """The pulse without the frequencies that are not solved for."""
    size = 2 * air.field.size
    fading = (np.fft.rfftfreq(size, time_step(air.time_ps)) / highest_thz - FADE_FROM) / (1 - FADE_FROM)
    spectrum = np.fft.rfft(air.field, size) * np.cos(np.pi / 2 * fading.clip(0, 1)) ** 2
    field = np.fft.irfft(spectrum)[: air.field.size]
    if np.abs(field).max() < 0.1 * np.abs(air.field).max():
        raise InputError(f"the pulse has next to nothing below {highest_thz:g} THz: raise --highest-thz")
    return Trace(air.time_ps, field)


def _rayleigh_mm(beam: Beam) -> float:
    """The same at all frequencies, as behind a mirror that the beam fills."""
    sigma = beam.fwhm_mm / FWHM_PER_SIGMA
    gaussian = np.exp(-((beam.position_mm / sigma) ** 2) / 2)
    if np.abs(beam.weight / beam.weight.max() - gaussian).max() > 0.02:
        notify(f"waves need a Gaussian beam, so one {beam.fwhm_mm:.3g} mm wide stands in for the table")
    return 2 * wavenumber(STATED_THZ) * sigma**2


def _coarsest_mm(faces: Sequence[Face]) -> float:
    return min(COARSEST_MM, LAYERS_APART * thinnest_layer_mm(faces))


def _check_size(part: Drawing, index: float, highest_thz: float, waves: int) -> None:
    """For the greatest index."""
    faces, wavelength_mm = faces_of(part), C_MM_PER_PS / highest_thz / index
    length_mm, coarsest_mm = sum(line_of(face).length for face in faces), _coarsest_mm(faces)
    longest_mm = MOST_WAVELENGTHS * min(wavelength_mm, SAMPLES_A_WAVELENGTH * coarsest_mm)
    if length_mm > longest_mm and coarsest_mm < min(COARSEST_MM, wavelength_mm / SAMPLES_A_WAVELENGTH):
        raise InputError(
            f"the part's contours are {length_mm:.0f} mm long, and with a layer as thin as "
            f"{coarsest_mm / LAYERS_APART:.2g} mm waves can be solved on {longest_mm:.0f} mm: "
            "leave that layer out, or use --rays refracted"
        )
    if length_mm > longest_mm:
        raise InputError(
            f"the part's contours are {length_mm:.0f} mm long, and waves up to {highest_thz:g} THz "
            f"can be solved on {longest_mm:.0f} mm: lower --highest-thz, or use --rays refracted"
        )
    if waves > MOST_WAVES:
        raise InputError(
            f"the scan needs {waves} plane waves, and the limit is {MOST_WAVES}: "
            "bring the part and the offsets nearer to the axis, or use --rays refracted"
        )


def transfer_at(
    frequency_thz: float,
    part: Drawing,
    plastics: Sequence[Plastic],
    polarisation: str,
    rayleigh_mm: float,
    grid: Geometry,
) -> Array:
    """The received field over that in air, [angle, offset], with the sign of NumPy's transforms."""
    faces, materials = faces_of(part), tuple(plastic.wavenumber(frequency_thz) for plastic in plastics)
    medium = Medium(wavenumber(frequency_thz), materials, polarisation)
    boundary = boundary_of(faces, min(medium.wavelength_mm / SAMPLES_A_WAVELENGTH, _coarsest_mm(faces)))
    waves = waves_needed(medium.air.real, rayleigh_mm, radius_mm(part), grid.offsets_mm)
    scattering, radians = scatter(boundary, medium, waves), np.deg2rad(grid.angles_deg)
    pieces = np.array_split(radians, 1 + radians.size // VIEWS_AT_ONCE)
    beams = (beams_of(medium.air, rayleigh_mm, waves, piece, grid.offsets_mm) for piece in pieces)
    return np.concatenate([transfer(scattering, each) for each in beams]).conj()


def wave_views(
    part: Drawing,
    plastics: Sequence[Plastic],
    beam: Beam,
    air: Trace,
    grid: Geometry,
    late_ps: Array,
    waves: Waves,
    progress: Progress | None,
) -> Iterator[Array]:
    """Each view's traces [offset, time], later by its `late_ps`. The pulse must be `band_limited`."""
    rayleigh_mm, step_ps = _rayleigh_mm(beam), time_step(air.time_ps)
    most_waves = waves_needed(wavenumber(waves.highest_thz), rayleigh_mm, radius_mm(part), grid.offsets_mm)
    index = max(plastic.index for plastic in plastics)
    _check_size(part, index, waves.highest_thz, most_waves)
    # The traces are periodic, so a pulse that is delayed past the window needs a longer period.
    latest_ps = (index - 1) * np.hypot(*part.size_mm) / C_MM_PER_PS + np.abs(late_ps).max() + ECHOES_PS
    size = max(air.field.size, int(np.abs(air.field).argmax() + latest_ps / step_ps))
    frequencies = np.fft.rfftfreq(size, step_ps)
    solved = np.flatnonzero((frequencies > 0) & (frequencies < waves.highest_thz))
    check_size((*grid.sinogram_shape, solved.size), 8, "the scan's spectra")

    transfers = np.empty((*grid.sinogram_shape, solved.size), np.complex64)
    work = np.cumsum(np.append(0, solved**2))  # about as the time grows, so that the bar moves evenly
    for k, frequency in enumerate(frequencies[solved]):
        if progress:
            progress(int(work[k]), int(work[-1]))
        transfers[..., k] = transfer_at(frequency, part, plastics, waves.polarisation, rayleigh_mm, grid)
    if progress:
        progress(int(work[-1]), int(work[-1]))

    spectrum, passed = (
        np.fft.rfft(air.field, size),
        np.ones((grid.offsets_mm.size, frequencies.size), complex),
    )
    for view, late in zip(transfers, late_ps, strict=True):
        passed[:, solved] = view
        delayed = passed * spectrum * np.exp(-2j * np.pi * frequencies * late)
        yield np.fft.irfft(delayed, size)[:, : air.field.size].astype(np.float32)
