"""Traces as sums over the thin rays of a beam, straight or refracted."""

from collections.abc import Iterator

import numpy as np

from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from ..data.beam import FWHM_PER_SIGMA, Beam
from ..data.drawing import Drawing, rings_of
from ..data.geometry import Geometry
from ..data.outline import outline_of
from ..data.scan import Trace, time_step
from ..operators.plastic import Plastic
from ..operators.refraction import Optics, Rays, trace_rays
from ..operators.waveform import synthesizer

RAYS_A_BEAM = 32  # across its FWHM
MOST_ECHOES = 8  # walls along a ray


def _refracted(
    part: Drawing, index: float, radians: Array, offsets_mm: Array, echoes: bool
) -> Iterator[Rays]:
    """The rays that go straight through, and then those that echo once in each wall in turn."""
    outline = outline_of(part)
    surface = outline.points, outline.points[outline.following], outline.bends
    yield (direct := trace_rays(*surface, Optics(index), radians, offsets_mm))
    for passage in range(1, min(int(direct.crossings.max()) // 2, MOST_ECHOES) + 1) if echoes else ():
        echo = trace_rays(*surface, Optics(index), radians, offsets_mm, echo=passage)
        yield echo._replace(fresnel=echo.fresnel * (direct.crossings >= 2 * passage))


def _straight(part: Drawing, index: float, radians: Array, offsets_mm: Array) -> Rays:
    rings = rings_of(part)
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    chords = trace_rays(starts, ends, np.zeros(starts.size), Optics(1.0), radians, offsets_mm)
    return chords._replace(path_mm=(index - 1) * chords.inside_mm)


def _arrivals(
    traced: Rays, plastic: Plastic, beam: Beam, air: Trace, late_ps: Array
) -> tuple[Array, Array, Array]:
    """Each ray's delay in samples, its strength, and how far it is shifted."""
    delay_mm, strength = traced.arrivals(beam.fwhm_mm / FWHM_PER_SIGMA, plastic.alpha_per_mm / 2)
    samples = (delay_mm / C_MM_PER_PS + late_ps[:, None]) / time_step(air.time_ps)
    return samples.astype(np.float32), strength.astype(np.float32), traced.shift_mm


def ray_views(
    part: Drawing,
    plastic: Plastic,
    beam: Beam,
    air: Trace,
    grid: Geometry,
    late_ps: Array,
    refracted: bool,
    echoes: bool,
) -> Iterator[Array]:
    """Each view's traces [offset, time], later by its `late_ps`."""
    offsets, step = grid.offsets_mm, beam.fwhm_mm / RAYS_A_BEAM
    reach = np.abs(beam.position_mm).max() + beam.fwhm_mm
    fine = step * (np.arange(np.floor((offsets.min() - reach) / step), (offsets.max() + reach) / step) + 0.5)
    through = part, plastic.index, np.deg2rad(grid.angles_deg), fine
    traced = _refracted(*through, echoes) if refracted else [_straight(*through)]
    pulses = [_arrivals(rays, plastic, beam, air, late_ps) for rays in traced]

    def weights(rays_mm: Array) -> Array:
        return np.interp(rays_mm - offsets[:, None], beam.position_mm, beam.weight, 0, 0)

    total = weights(fine).sum(axis=1, keepdims=True)
    for k in range(late_ps.size):
        fields = np.empty((len(pulses), 1, offsets.size, air.field.size), np.float32)
        for field, (samples, strength, shift_mm) in zip(fields, pulses, strict=True):
            if k == 0 or refracted:
                emitter = synthesizer(weights(fine + shift_mm[k] / 2) / total, air.field)
            emitter.emit(samples[k : k + 1], strength[k : k + 1], 0 * samples[:1], field, 1)
        yield fields.sum(axis=(0, 1))
