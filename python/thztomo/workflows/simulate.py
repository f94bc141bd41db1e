"""Simulated scans, from the exact outline of a part and not from pixels."""

import os
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import affinity

from .. import _checks
from .._checks import C_MM_PER_PS, Array
from .._errors import InputError
from ..beam import Beam
from ..drawing import Drawing, centred
from ..geometry import Geometry
from ..io._guard import check_size
from ..io.dxf import load_drawing
from ..operators.refraction import Optics, Rays, trace_rays
from ..operators.waveform import synthesizer
from ..outline import outline_of
from ..preprocess.resample import even_axis, resample
from ..scan import Scan, Trace, time_step
from ..shapes import SHAPES

RAYS = ("straight", "refracted")
RAYS_A_BEAM = 32  # across its FWHM
ACCEPTANCE = 0.35  # the sine of the turn at which the receiver's optics lose a ray
AIR_PULSES = 100  # averaged in the reference


def built_in_pulse(samples: int = 1000) -> Trace:
    """A bipolar pulse at 15 ps, with no steady part and its spectrum's peak at 0.42 THz."""
    time = 0.1 * np.arange(samples)
    x = (time - 15) / 0.5
    field = (1 - x**2 - 0.6 * x) * np.exp(-(x**2) / 2)
    return Trace(time, field / field.max())


def drawing_of(shape: Any, layer: str | None = None) -> Drawing:
    if isinstance(shape, str) and shape in SHAPES:
        return SHAPES[shape]()
    if not isinstance(shape, str | os.PathLike):
        return shape if isinstance(shape, Drawing) else Drawing(shape)
    if not os.path.exists(shape):
        raise InputError(
            f"{shape} is neither a file nor a built-in shape: give a DXF or one of {', '.join(SHAPES)}"
        )
    return centred(load_drawing(shape, layer=layer))


def _placed(shape: Any, rotation_deg: float, shift_mm: tuple[float, float]) -> Drawing:
    turned = affinity.rotate(
        drawing_of(shape).shape, _checks.number(rotation_deg, "rotation_deg"), origin=(0, 0)
    )
    return Drawing(affinity.translate(turned, *(_checks.number(each, "shift_mm") for each in shift_mm)))


def _trace(part: Drawing, rays: str, index: float, radians: Array, offsets_mm: Array) -> Rays:
    if rays == "refracted":
        outline = outline_of(part)
        return trace_rays(
            outline.points,
            outline.points[outline.following],
            outline.bends,
            Optics(index),
            radians,
            offsets_mm,
        )
    rings = [ring @ [1, 1j] for ring in part.contours_mm]
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    chords = trace_rays(starts, ends, np.zeros(starts.size), Optics(1.0), radians, offsets_mm)
    return chords._replace(path_mm=(index - 1) * chords.inside_mm)


def simulate(
    shape: Any = "triangle",
    *,
    index: float = 1.6,
    alpha_per_mm: float = 0.3,
    rays: str = "straight",
    beam: Beam | None = None,
    pulse: Trace | None = None,
    angles_deg: ArrayLike | None = None,
    offsets_mm: ArrayLike = 0.5,
    rotation_deg: float = 0.0,
    shift_mm: tuple[float, float] = (0.0, 0.0),
    noise: float = 0.002,
    jitter_ps: float = 0.0,
    drift_ps: float = 0.0,
    seed: int = 0,
) -> Scan:
    """A scan of a built-in shape (triangle, pipe, chambers, fins), a DXF file, a `Drawing` or a polygon.

    `rays` are `straight`, as in the paper's model, or `refracted`, with Fresnel losses. `noise` is the sd
    of a sample over the pulse's peak, `jitter_ps` that of each trace's timing, and `drift_ps` how far the
    timing has moved by the last view. A DXF is centred on the axis before it is turned and shifted. By
    default there are 360 angles. One number as `offsets_mm` is the step of offsets that span the part.
    """
    index, alpha = (
        _checks.number(index, "index", least=1),
        _checks.number(alpha_per_mm, "alpha_per_mm", least=0),
    )
    noise, jitter = _checks.number(noise, "noise", least=0), _checks.number(jitter_ps, "jitter_ps", least=0)
    part, beam, pulse = (
        _placed(shape, rotation_deg, shift_mm),
        beam or Beam.gaussian(2.0),
        pulse or built_in_pulse(),
    )
    if np.ndim(offsets_mm) == 0:
        apart_mm = _checks.number(offsets_mm, "the offset step", least=0.001)
        radius = np.linalg.norm(shapely.get_coordinates(part.shape), axis=1).max() + 1.5 * beam.fwhm_mm
        half = int(max(17.5, radius) / apart_mm)
        offsets_mm = apart_mm * np.arange(-half, half + 1)
    grid = Geometry(np.arange(360) if angles_deg is None else angles_deg, offsets_mm, 1, 1)
    angles, offsets, time = grid.angles_deg, grid.offsets_mm, even_axis(pulse.time_ps)
    check_size((angles.size, offsets.size, time.size), 4, "the scan")
    air = resample(pulse, time)
    air = air - np.median(air)
    peak = np.abs(air).max()
    if not peak > 0:
        raise InputError("the pulse is flat or holds NaN: give a pulse through air")

    step = beam.fwhm_mm / RAYS_A_BEAM
    reach = np.abs(beam.position_mm).max() + beam.fwhm_mm
    fine = step * (np.arange(np.floor((offsets.min() - reach) / step), (offsets.max() + reach) / step) + 0.5)
    traced = _trace(part, _checks.choice(rays, "rays", RAYS), index, np.deg2rad(angles), fine)
    # A shifted ray leaves the emitter's beam at one place and enters the receiver's at another.
    apart = np.exp(-np.log(2) * (traced.shift_mm / beam.fwhm_mm) ** 2 - (traced.turn / ACCEPTANCE) ** 4)
    strength = (traced.fresnel * apart * np.exp(-alpha / 2 * traced.inside_mm)).astype(np.float32)
    delay_ps = (traced.path_mm - traced.turn * traced.shift_mm / 2) / C_MM_PER_PS
    delay_ps += np.linspace(0, _checks.number(drift_ps, "drift_ps"), angles.size)[:, None]
    samples = (delay_ps / time_step(time)).astype(np.float32)

    def weights(rays_mm: Array) -> Array:
        return np.interp(rays_mm - offsets[:, None], beam.position_mm, beam.weight, 0, 0)

    total, rng = (
        weights(fine).sum(axis=1, keepdims=True),
        np.random.default_rng(_checks.count(seed, "seed", least=0)),
    )
    traces = np.empty((angles.size, offsets.size, time.size), np.float32)
    omega = 2j * np.pi * np.fft.rfftfreq(2 * time.size, time_step(time))
    for k, view in enumerate(traces):
        if k == 0 or rays == "refracted":
            emitter = synthesizer(weights(fine + traced.shift_mm[k] / 2) / total, air)
        emitter.emit(samples[k : k + 1], strength[k : k + 1], 0 * samples[:1], view[None], 1)
        if jitter:
            late = np.exp(-omega * rng.normal(0, jitter, (offsets.size, 1)))
            view[:] = np.fft.irfft(np.fft.rfft(view, 2 * time.size) * late)[:, : time.size]
        if noise:
            view += np.float32(noise * peak) * rng.standard_normal(view.shape, np.float32)
    return Scan(
        traces,
        air + noise * peak / np.sqrt(AIR_PULSES) * rng.standard_normal(air.size),
        time,
        angles,
        offsets,
    )
