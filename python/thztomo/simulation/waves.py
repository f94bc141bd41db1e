"""Traces from the wave equation, which is solved for each frequency."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from threading import get_ident

import numpy as np
from scipy import fft

from .. import _kernels
from .._support import checks
from .._support.arrays import Array
from .._support.blas import serial_blas
from .._support.checks import C_MM_PER_PS, Progress
from .._support.errors import InputError, notify
from .._support.threads import mapped
from ..data.beam import FWHM_PER_SIGMA, Beam
from ..data.drawing import Drawing, radius_mm
from ..data.faces import Face, faces_of
from ..data.geometry import Geometry
from ..data.scan import Trace, time_step
from ..io._guard import check_size
from ..operators.boundary import boundary_of, line_of, thinnest_layer_mm
from ..operators.focus import beams_of, received, waves_needed
from ..operators.medium import POLARISATIONS, Medium
from ..operators.plastic import STATED_THZ, Plastic, wavenumber
from ..operators.rings import rings_in
from ..operators.scattering import far_matrix

SAMPLES_A_WAVELENGTH = 4  # in the densest material; the field is then within 0.005 of the series for a pipe
COARSEST_MM = 0.12  # between samples, so that corners and thin walls keep their shape at low frequencies
LAYERS_APART = 1.0  # times the thinnest layer, at most, for the same error
MOST_WAVELENGTHS = 2000  # along all faces, at the top frequency: the last resort, a dense solve, takes 2 GB
MOST_WAVES = 6000  # plane waves, which take as much again
USUAL_HIGHEST_THZ = 1.0
FADE_FROM = 0.7  # of the highest frequency; a harder cut would make the pulse ring
ECHOES_PS = 20.0  # room after the latest direct pulse; what comes later still returns at the window's start
VIEWS_AT_ONCE = 32
MOST_THREADS = 8  # each holds a frequency, which takes up to 1 GB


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
    medium, radians = Medium(wavenumber(frequency_thz), materials, polarisation), np.deg2rad(grid.angles_deg)
    waves = waves_needed(medium.air.real, rayleigh_mm, radius_mm(part), grid.offsets_mm)
    if rings := rings_in(faces, medium.wavelength_mm):
        far = rings.far_matrix(medium, waves)
        radians = radians if rings.centre else radians[:1]  # on the axis, all views are alike
    else:
        boundary = boundary_of(faces, min(medium.wavelength_mm / SAMPLES_A_WAVELENGTH, _coarsest_mm(faces)))
        far = far_matrix(boundary, medium, waves)
    pieces = np.array_split(radians, 1 + radians.size // VIEWS_AT_ONCE)
    beams = (beams_of(medium.air, rayleigh_mm, waves, piece, grid.offsets_mm) for piece in pieces)
    views = np.concatenate([received(far, each) for each in beams]).conj()
    return views.repeat(grid.angles_deg.size // radians.size, axis=0)


def _at_each(
    frequencies: Array, solve: Callable[[float], Array], out: Array, progress: Progress | None
) -> None:
    """Fills out[..., frequency], side by side. Only the caller's thread tells of the progress."""
    work, caller = np.arange(1, frequencies.size + 1) ** 2, get_ident()  # about as the time grows
    done, tell = np.zeros_like(work), progress or (lambda done, total: None)

    def fill(k: int) -> None:
        if get_ident() == caller:
            tell(int(done.sum()), int(work.sum()))
        with _kernels.single_thread():
            out[..., k], done[k] = solve(frequencies[k]), work[k]

    tell(0, int(work.sum()))
    with serial_blas():
        mapped(fill, range(frequencies.size), min(_kernels.usual_threads(), MOST_THREADS))
    tell(int(work.sum()), int(work.sum()))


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
    scene = part, plastics, waves.polarisation, rayleigh_mm, grid
    _at_each(frequencies[solved], lambda each: transfer_at(each, *scene), transfers, progress)

    spectrum = np.fft.rfft(air.field, size)
    for view, late in zip(transfers, late_ps, strict=True):
        delayed = (spectrum * np.exp(-2j * np.pi * frequencies * late)).astype(np.complex64)
        passed = np.tile(delayed, (len(view), 1))
        passed[:, solved] *= view
        yield fft.irfft(passed, size)[:, : air.field.size]
