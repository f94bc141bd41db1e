"""Traces as sums over the thin rays of a beam, straight or refracted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from ..data.beam import FWHM_PER_SIGMA, Beam
from ..data.drawing import Drawing
from ..data.faces import faces_of
from ..data.geometry import Geometry
from ..data.outline import Outline, outline_of
from ..data.scan import Trace, time_step
from ..operators.plastic import Plastic
from ..operators.refraction import Optics, Rays, echo_pairs, trace_rays
from ..operators.waveform import synthesizer

RAYS_A_BEAM = 32  # across its FWHM
MOST_CROSSINGS = 16  # along a ray, between which it may echo
VIEWS_AT_ONCE = 16  # for the memory of their hits


def _optics(plastics: Sequence[Plastic]) -> Optics:
    """With which a ray's way inside is in nepers of its field."""
    absorbing = tuple(plastic.alpha_per_mm / 2 for plastic in plastics)
    return Optics(1.0, absorbing=absorbing).with_indices(plastic.index for plastic in plastics)


def _refracted(
    surface: Outline, optics: Optics, radians: Array, offsets_mm: Array, echoes: bool
) -> Iterator[Rays]:
    """The rays that go straight through, and then those that echo once between each two faces of a wall."""
    hits = np.empty((radians.size * offsets_mm.size, MOST_CROSSINGS * echoes, 3))
    yield (direct := trace_rays(surface, optics, radians, offsets_mm, hits))
    for pair, within in echo_pairs(direct.media(surface)):
        echo = trace_rays(surface, optics, radians, offsets_mm, echo=pair)
        yield echo._replace(fresnel=echo.fresnel * within.reshape(echo.fresnel.shape))


def _straight(surface: Outline, optics: Optics, radians: Array, offsets_mm: Array) -> Rays:
    unbent = optics.with_indices(np.ones(optics.indices.size - 1))
    delaying = replace(unbent, absorbing=tuple(optics.indices[1:] - 1))
    chords, delays = (trace_rays(surface, each, radians, offsets_mm) for each in (unbent, delaying))
    return chords._replace(path_mm=delays.inside_mm)


def _arrivals(traced: Rays, beam: Beam, air: Trace, late_ps: Array) -> tuple[Array, Array, Array]:
    """Each ray's delay in samples, its strength, and how far it is shifted."""
    delay_mm, strength = traced.arrivals(beam.fwhm_mm / FWHM_PER_SIGMA, 1.0)
    samples = (delay_mm / C_MM_PER_PS + late_ps[:, None]) / time_step(air.time_ps)
    return samples.astype(np.float32), strength.astype(np.float32), traced.shift_mm


def ray_views(
    part: Drawing,
    plastics: Sequence[Plastic],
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
    surface, optics = outline_of(part) if refracted else Outline.straight(faces_of(part)), _optics(plastics)

    def weights(rays_mm: Array) -> Array:
        return np.interp(rays_mm - offsets[:, None], beam.position_mm, beam.weight, 0, 0)

    total = weights(fine).sum(axis=1, keepdims=True)
    for view in range(late_ps.size):
        if (k := view % VIEWS_AT_ONCE) == 0:
            views = slice(view, view + VIEWS_AT_ONCE)
            through = surface, optics, np.deg2rad(grid.angles_deg[views]), fine
            traced = _refracted(*through, echoes) if refracted else [_straight(*through)]
            pulses = [_arrivals(rays, beam, air, late_ps[views]) for rays in traced]
        fields = np.empty((len(pulses), 1, offsets.size, air.field.size), np.float32)
        for field, (samples, strength, shift_mm) in zip(fields, pulses, strict=True):
            if view == 0 or refracted:
                emitter = synthesizer(weights(fine + shift_mm[k] / 2) / total, air.field)
            emitter.emit(samples[k : k + 1], strength[k : k + 1], 0 * samples[:1], field, 1)
        yield fields.sum(axis=(0, 1))
