"""Rays through a part of one material, bent by Snell's law, and the beam that travels along each.

A ray leaves the focal plane, which holds the axis, at the height x0 beside the beam's centre and with the
tilt t0. Followed through the part and back to that plane, it has x1, t1 and the extra optical path p, and
its neighbours the transfer matrix ABCD. With the wavenumber k, the Rayleigh range z and G = i / z, a
receiver that mirrors the emitter sees

    sqrt(2 / Q) exp(ik [p + G (x0^2 + x1^2) / 2 + (a u + b v) / 2]),      Q = A + D + B G + C / G,
    a = G x0 - t0,   b = G x1 + t1,   u = -((D + B G) a + b) / G Q,   v = -((A + B G) b + a) / G Q.

The overlap is centred u from the ray, so the central ray is traced first and then the one through that
centre. For this one Fermat's principle holds: moving a surface outward by d adds
d (n cos(angle inside) - cos(angle in air)) to the delay, and tilting it adds nothing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._support.arrays import Array, Indices, Points

ACCEPTANCE = 0.35  # the sine of the turn at which the receiver's optics lose a ray


class Rays(NamedTuple):
    """Arrays [angle, offset]. A ray that is totally reflected or turned by 60 degrees has `fresnel` 0."""

    path_mm: Array
    inside_mm: Array
    turn: Array
    shift_mm: Array
    fresnel: Array  # the field that the surfaces pass, for E along the extrusion axis
    least_cosine: Array
    delay_mm: Array  # the phase of the formula above, over k
    overlap: Array  # its size
    crossings: Array
    hits: Array  # [ray, hit]: segment number + share of it, dp/dx, dp/dy

    def strength(self, rate: float) -> Array:
        """The share of the field that arrives, if the material absorbs it at this `rate` in 1/mm."""
        return self.fresnel * self.overlap * np.exp(-rate * self.inside_mm)

    def arrivals(self, sigma_mm: float, rate: float) -> tuple[Array, Array]:
        """The delay and the strength with which each thin ray adds to a beam whose weight has this sigma."""
        # A shifted ray leaves the emitter's beam at one place and enters the receiver's at another.
        lost = (self.shift_mm / sigma_mm) ** 2 / 8 + (self.turn / ACCEPTANCE) ** 4 + rate * self.inside_mm
        return self.path_mm - self.turn * self.shift_mm / 2, self.fresnel * np.exp(-lost)

    def picked(self, chosen: Indices) -> "Rays":
        """Those with these numbers, in the shape of `chosen`, and without their hits."""
        return Rays._make([*(each.take(chosen) for each in self[:-1]), self.hits[:0]])

    def hits_of(self, chosen: Indices) -> tuple[Indices, Array]:
        """The recorded hits of the rays with these numbers: whose each is among them, and [hit, 3]."""
        room = self.hits.shape[1]
        counts = np.minimum(self.crossings.ravel()[chosen].astype(int), room)
        owner = np.repeat(np.arange(chosen.size), counts)
        places = np.arange(owner.size) + (chosen * room - np.cumsum(counts) + counts)[owner]
        return owner, self.hits.reshape(-1, 3).take(places, axis=0)


@dataclass(frozen=True)
class Optics:
    index: float
    sigma_mm: float = 0.0  # of the beam weight w; 0 for a thin ray, which has no delay_mm or overlap
    wavenumber: float = 10.0  # in 1/mm
    backend: str = "auto"
    threads: int = 0


def trace_rays(
    starts: Points,
    ends: Points,
    bends: Array,
    optics: Optics,
    radians: Array,
    offsets_mm: Array,
    hits: Array | None = None,
    echo: int = 0,
) -> Rays:
    """Segments run from `starts` to `ends` (complex), material on the left, turning left by `bends`.

    `offsets_mm` are [offset] or [angle, offset]. As many hits of each ray are recorded as `hits` has room
    for. With an `echo`, rays go back and forth once in that passage through material, counted from 1.
    """
    segments = np.stack([starts.real, starts.imag, ends.real, ends.imag, bends], axis=1)
    shape = radians.size, offsets_mm.shape[-1]
    radians, offsets_mm = np.ascontiguousarray(radians), np.broadcast_to(offsets_mm, shape).copy()
    table = np.empty((len(Rays._fields) - 1, *shape))
    hits = np.empty((offsets_mm.size, 0, 3)) if hits is None else hits
    rayleigh_mm = 2 * optics.wavenumber * optics.sigma_mm**2
    _kernels.kernels("refraction", optics.backend).trace(
        segments,
        optics.index,
        rayleigh_mm,
        optics.wavenumber,
        echo,
        radians,
        offsets_mm,
        table,
        hits,
        optics.threads,
    )
    return Rays._make([*table, hits])
