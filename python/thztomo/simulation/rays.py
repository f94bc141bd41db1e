"""Traces as sums over the thin rays of a beam, straight or refracted."""

from collections.abc import Iterator

import numpy as np

from .._checks import C_MM_PER_PS, Array
from ..beam import Beam
from ..drawing import Drawing, rings_of
from ..geometry import Geometry
from ..operators.plastic import Plastic
from ..operators.refraction import Optics, Rays, trace_rays
from ..operators.waveform import synthesizer
from ..outline import outline_of
from ..scan import Trace, time_step

RAYS_A_BEAM = 32  # across its FWHM
ACCEPTANCE = 0.35  # the sine of the turn at which the receiver's optics lose a ray


def _trace(part: Drawing, refracted: bool, index: float, radians: Array, offsets_mm: Array) -> Rays:
    if refracted:
        outline = outline_of(part)
        ends = outline.points[outline.following]
        return trace_rays(outline.points, ends, outline.bends, Optics(index), radians, offsets_mm)
    rings = rings_of(part)
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    chords = trace_rays(starts, ends, np.zeros(starts.size), Optics(1.0), radians, offsets_mm)
    return chords._replace(path_mm=(index - 1) * chords.inside_mm)


def ray_views(
    part: Drawing, plastic: Plastic, beam: Beam, air: Trace, grid: Geometry, late_ps: Array, refracted: bool
) -> Iterator[Array]:
    """Each view's traces [offset, time], later by its `late_ps`."""
    offsets, step = grid.offsets_mm, beam.fwhm_mm / RAYS_A_BEAM
    reach = np.abs(beam.position_mm).max() + beam.fwhm_mm
    fine = step * (np.arange(np.floor((offsets.min() - reach) / step), (offsets.max() + reach) / step) + 0.5)
    traced = _trace(part, refracted, plastic.index, np.deg2rad(grid.angles_deg), fine)
    # A shifted ray leaves the emitter's beam at one place and enters the receiver's at another.
    apart = np.exp(-np.log(2) * (traced.shift_mm / beam.fwhm_mm) ** 2 - (traced.turn / ACCEPTANCE) ** 4)
    absorbed = np.exp(-plastic.alpha_per_mm / 2 * traced.inside_mm)
    strength = (traced.fresnel * apart * absorbed).astype(np.float32)
    delay_ps = (traced.path_mm - traced.turn * traced.shift_mm / 2) / C_MM_PER_PS + late_ps[:, None]
    samples = (delay_ps / time_step(air.time_ps)).astype(np.float32)

    def weights(rays_mm: Array) -> Array:
        return np.interp(rays_mm - offsets[:, None], beam.position_mm, beam.weight, 0, 0)

    total = weights(fine).sum(axis=1, keepdims=True)
    for k in range(late_ps.size):
        if k == 0 or refracted:
            emitter = synthesizer(weights(fine + traced.shift_mm[k] / 2) / total, air.field)
        view = np.empty((offsets.size, air.field.size), np.float32)
        emitter.emit(samples[k : k + 1], strength[k : k + 1], 0 * samples[:1], view[None], 1)
        yield view
