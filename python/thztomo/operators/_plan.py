"""Folding a scan's rays into the first octant, where the kernels trace them.

The square has eight symmetries, or turns (numbered in cpp/packing.hpp). Any ray through the image is a
ray with an angle from 0 to 45 degrees and an offset from zero up through one turned copy of it. Rays that
fold onto each other are traced once.
"""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array
from .._support.errors import InputError
from ..data.geometry import Geometry

TURNS = 8
SAME_ANGLE_DEG = 1e-11
SAME_OFFSET_PX = 1e-11
ON_EDGE_PX = 1e-9
# Tracing a ray for all eight turns costs about as much as this many rays traced alone.
SYMMETRIC_COST = 2.5


def merge(values: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct values in rising order, and which of them each value is."""
    order = np.argsort(values, kind="stable")
    fresh = np.diff(values[order], prepend=-np.inf) > tolerance
    which = np.empty(values.size, np.intp)
    which[order] = np.cumsum(fresh) - 1
    return values[order][fresh], which


@dataclass(frozen=True)
class Fans:
    """The distinct folded angles. Fan k holds the views `view[first_view[k]:first_view[k + 1]]`."""

    radians: Array
    first_view: Array
    view: Array
    fan: Array  # of each view
    turn: Array  # of each view


def fold_angles(angles_deg: Array) -> Fans:
    quarter = np.round(angles_deg / 90)
    rest = angles_deg - 90 * quarter
    folded = np.where(np.abs(rest) > SAME_ANGLE_DEG, np.abs(rest), 0)
    turn = (quarter % 4).astype(np.int32) + 4 * (rest < -SAME_ANGLE_DEG)
    distinct, fan = merge(np.minimum(folded, 45), SAME_ANGLE_DEG)
    first_view = np.concatenate([[0], np.cumsum(np.bincount(fan))])
    return Fans(np.deg2rad(distinct), first_view, np.argsort(fan, kind="stable"), fan, turn)


@dataclass(frozen=True)
class RayPlan:
    """The rays to trace, in pixel units, fan by fan.

    A ray enters row i at column `start + i * slope` and has the length `chord` (mm) in each row. A
    symmetric plan traces every ray through all turns and has eight values a ray; another has one, for
    the ray's own `turn`. `slot[angle, offset]` is the value that belongs there.
    """

    pixels: int
    symmetric: bool
    first_view: Array
    view: Array
    first_ray: Array
    slope: Array
    rows_per_column: Array
    chord: Array
    start: Array
    turn: Array
    slot: Array


def plan_rays(geometry: Geometry) -> RayPlan:
    pixels = geometry.pixels
    if np.prod(geometry.sinogram_shape) >= 2**31 // TURNS:
        raise InputError(f"a sinogram of shape {geometry.sinogram_shape} is too large: use fewer rays")
    fans = fold_angles(geometry.angles_deg)
    distance, ring = merge(
        np.minimum(np.abs(geometry.offsets_mm) / geometry.pixel_mm, pixels), SAME_OFFSET_PX
    )
    turn = fans.turn[:, None] ^ (2 * (geometry.offsets_mm < 0))  # the other side is half a turn on
    fan, rings = fans.fan[:, None], distance.size

    alone = (fan * TURNS + turn) * rings + ring
    needed = np.zeros(fans.radians.size * TURNS * rings, bool)
    needed[alone] = True
    symmetric = bool(SYMMETRIC_COST * fans.radians.size * rings < np.count_nonzero(needed))
    if symmetric:
        ray_fan, ray_ring = np.divmod(np.arange(fans.radians.size * rings), rings)
        ray_turn: Array = np.zeros(0)
        slot = (fan * rings + ring) * TURNS + turn
    else:
        ray_fan, ray_turn, ray_ring = np.unravel_index(
            np.flatnonzero(needed), (fans.radians.size, TURNS, rings)
        )
        slot = np.cumsum(needed, dtype=np.int32)[alone] - 1

    slope, cosine = np.minimum(np.tan(fans.radians), 1), np.cos(fans.radians)
    start = pixels / 2 * (1 - slope[ray_fan]) + distance[ray_ring] / cosine[ray_fan]
    # The kernels give the left pixel min(1, distance to the next edge * rows_per_column) of the chord. An
    # upright ray is moved so that, with a factor of 2, this is 1, or 1/2 if it lies on an edge.
    upright = slope[ray_fan] == 0
    x = start[upright]
    start[upright] = np.where(np.abs(x - np.round(x)) < ON_EDGE_PX, np.round(x) - 0.25, np.floor(x) + 0.25)
    return RayPlan(
        pixels=pixels,
        symmetric=symmetric,
        first_view=fans.first_view,
        view=fans.view,
        first_ray=np.searchsorted(ray_fan, np.arange(fans.radians.size + 1)),
        slope=slope,
        rows_per_column=1 / np.where(slope > 0, slope, 0.5),
        chord=geometry.pixel_mm / cosine,
        start=start,
        turn=ray_turn.astype(np.int32),
        slot=slot.astype(np.int32),
    )
