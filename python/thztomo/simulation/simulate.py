"""Simulated scans, from the exact outline of a part and not from pixels."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely import affinity

from .._support import checks, sense
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.checks import Progress
from .._support.errors import InputError
from ..data.beam import Beam
from ..data.drawing import Drawing, DrawingLike, Region, centred, radius_mm, transformed
from ..data.geometry import Geometry
from ..data.materials import GivenIndex, index_or_materials, matched
from ..data.scan import Scan, Trace, time_step
from ..io._guard import check_size
from ..io.drawings.dxf import load_drawing
from ..operators.plastic import Plastic
from ..preprocess.resample import even_axis, resample
from .rays import ray_views
from .shapes import SHAPES

RAYS = ("straight", "refracted", "waves")
USUAL_INDEX = 1.6
AIR_PULSES = 100  # averaged in the reference


def built_in_pulse(samples: int = 1000) -> Trace:
    """A bipolar pulse at 15 ps, with no steady part and its spectrum's peak at 0.42 THz."""
    time = 0.1 * np.arange(samples)
    x = (time - 15) / 0.5
    field = (1 - x**2 - 0.6 * x) * np.exp(-(x**2) / 2)
    return Trace(time, field / field.max())


def drawing_of(shape: DrawingLike, **keywords: Any) -> Drawing:
    """The `keywords` are those of `load_drawing`."""
    if isinstance(shape, str) and shape in SHAPES:
        return SHAPES[shape]()
    if not isinstance(shape, str | os.PathLike):
        return shape if isinstance(shape, Drawing) else Drawing(shape)
    if not os.path.exists(shape):
        raise InputError(
            f"{shape} is neither a file nor a built-in shape: give a DXF or one of {', '.join(SHAPES)}"
        )
    return centred(load_drawing(shape, **keywords))


def _given_index(index: float | None, materials: Mapping[str, float] | None) -> GivenIndex:
    if materials is None:
        return sense.checked_index(USUAL_INDEX if index is None else index, air_allowed=True)
    return index_or_materials(index, materials)


def _plastics(index: GivenIndex, alpha_per_mm: float | Mapping[str, float]) -> list[Plastic]:
    """In the order of the indices."""
    indices = index if isinstance(index, Mapping) else {"": float(index)}
    if not isinstance(alpha_per_mm, Mapping):
        alpha = checks.number(alpha_per_mm, "alpha_per_mm", least=0)
        return [Plastic(each, alpha) for each in indices.values()]
    if not isinstance(index, Mapping):
        raise InputError("alpha_per_mm is given by material, and the index is not: give materials too")
    if sorted(str(name).casefold() for name in alpha_per_mm) != sorted(name.casefold() for name in index):
        raise InputError(
            f"alpha_per_mm names {', '.join(map(str, alpha_per_mm)) or 'no material'}: "
            f"give one number, or one for each of {', '.join(index)}"
        )
    alphas = {
        name.casefold(): checks.number(each, f"alpha_per_mm of {name}", least=0)
        for name, each in alpha_per_mm.items()
    }
    return [Plastic(each, alphas[name.casefold()]) for name, each in index.items()]


def _placed(drawing: Drawing, rotation_deg: float, shift_mm: tuple[float, float]) -> Drawing:
    turn, shift = (
        checks.number(rotation_deg, "rotation_deg"),
        [checks.number(each, "shift_mm") for each in shift_mm],
    )

    def move(region: Region) -> Region:
        return affinity.translate(affinity.rotate(region, turn, origin=(0, 0)), *shift)

    return transformed(drawing, move)


def _grid(part: Drawing, beam: Beam, angles_deg: ArrayLike | None, offsets_mm: ArrayLike) -> Geometry:
    if np.isscalar(offsets_mm) or checks.numbers(offsets_mm, "offsets_mm").ndim == 0:
        apart_mm = checks.number(offsets_mm, "the offset step", least=0.001)
        half = int(max(17.5, radius_mm(part) + 1.5 * beam.fwhm_mm) / apart_mm)
        offsets_mm = apart_mm * np.arange(-half, half + 1)
    return Geometry(np.arange(360) if angles_deg is None else angles_deg, offsets_mm, 1, 1)


def _air(pulse: Trace) -> Trace:
    time = even_axis(pulse.time_ps)
    field = resample(pulse, time)
    field = field - np.median(field)
    if not np.abs(field).max() > 0:
        raise InputError("the pulse is flat or holds NaN: give a pulse through air")
    return Trace(time, field)


def _record(
    views: Iterable[Array], air: Trace, grid: Geometry, noise: float, jitter_ps: float, seed: int
) -> Scan:
    """The views as an instrument would store them."""
    rng, size, sd = np.random.default_rng(seed), air.field.size, noise * np.abs(air.field).max()
    traces = np.empty((*grid.sinogram_shape, size), np.float32)
    omega = 2j * np.pi * np.fft.rfftfreq(2 * size, time_step(air.time_ps))
    for view, exact in zip(traces, views, strict=True):
        view[:] = exact
        if jitter_ps:
            late = np.exp(-omega * rng.normal(0, jitter_ps, (len(view), 1)))
            view[:] = np.fft.irfft(np.fft.rfft(view, 2 * size) * late)[:, :size]
        if noise:
            view += np.float32(sd) * rng.standard_normal(view.shape, np.float32)
    reference = air.field + sd / np.sqrt(AIR_PULSES) * rng.standard_normal(size)
    return Scan(traces, reference, air.time_ps, grid.angles_deg, grid.offsets_mm)


@checked
def simulate(
    shape: DrawingLike = "triangle",
    *,
    index: float | None = None,
    materials: Mapping[str, float] | None = None,
    alpha_per_mm: float | Mapping[str, float] = 0.3,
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
    polarisation: str | None = None,
    highest_thz: float | None = None,
    echoes: bool = False,
    progress: Progress | None = None,
) -> Scan:
    """A scan of a part, from its exact outline.

    Parameters
    ----------
    shape : text, path, Drawing, polygon or mapping of polygons
        `triangle`, `pipe`, `chambers` or `fins`; a DXF file, which is centred on the axis; or the part
        itself, in mm.
    index : number, optional
        The refractive index of a part of one plastic, 1.6 by default. Give 1 for the paper's Problem 1:
        delayed pulses break up at corners, which its methods then show as bright spots.
    materials : mapping, optional
        In place of `index`: that of each layer of the DXF, or of each material of the drawing.
    alpha_per_mm : 1/mm
        The power absorption. With `materials` it may be such a mapping too.
    rays : text
        `straight`; `refracted`, with Fresnel losses; or `waves`, which solves the wave equation and can take
        minutes. With waves, the index, the absorption and the beam's width are those at 0.5 THz.
    beam : Beam, optional
        By default a Gaussian with a FWHM of 2 mm.
    pulse : Trace, optional
        The pulse through air. The built-in one has 1000 samples, 0.1 ps apart.
    angles_deg : array, degrees, optional
        By default 360, one degree apart.
    offsets_mm : array or one number, mm
        One number is the step of offsets that span the part.
    rotation_deg : degrees
        Turns the part counter-clockwise about the axis.
    shift_mm : (x, y) in mm
        Then moves it.
    noise : share of the pulse's peak
        The standard deviation of a sample.
    jitter_ps : ps
        The standard deviation of each trace's timing.
    drift_ps : ps
        How far the timing has moved by the last view.
    seed : whole number
        Of the noise and the jitter.
    polarisation : text, optional
        For waves: the field along the extrusion axis, `E` (the default) or `H`.
    highest_thz : THz, optional
        For waves: where the pulse has faded out, by default 1.
    echoes : bool
        Refracted rays also go back and forth once in each wall, which `index="auto"` needs.
    progress : function, optional
        Called as `progress(done, total)` while waves are solved.
    """
    given = _given_index(index, materials)
    noise, jitter = checks.number(noise, "noise", least=0), checks.number(jitter_ps, "jitter_ps", least=0)
    seed = checks.count(seed, "seed", least=0)
    if checks.choice(rays, "rays", RAYS) != "waves" and (polarisation, highest_thz) != (None, None):
        raise InputError("only waves have a polarisation and a highest frequency: give --rays waves")
    if echoes and rays == "straight":
        raise InputError("straight rays have no echoes: give --rays refracted")
    drawing, given = matched(drawing_of(shape, materials=materials), given)
    plastics = _plastics(given, alpha_per_mm)
    part, beam = _placed(drawing, rotation_deg, shift_mm), beam or Beam.gaussian(2.0)
    sense.check_beam(beam.fwhm_mm)
    sense.check_profile(max(part.size_mm))
    grid = _grid(part, beam, angles_deg, offsets_mm)
    air = _air(built_in_pulse() if pulse is None else Trace(pulse.time_ps, pulse.field))
    sense.check_offsets(grid.offsets_mm)
    check_size((*grid.sinogram_shape, air.field.size), 4, "the scan")
    late_ps = np.linspace(0, checks.number(drift_ps, "drift_ps"), grid.angles_deg.size)
    if rays == "waves":
        from .waves import band_limited, wave_views, waves_of  # loads SciPy

        waves = waves_of(polarisation, highest_thz)
        air = band_limited(air, waves.highest_thz)
        views = wave_views(part, plastics, beam, air, grid, late_ps, waves, progress)
    else:
        views = ray_views(part, plastics, beam, air, grid, late_ps, rays == "refracted", echoes)
    return _record(views, air, grid, noise, jitter, seed)
