"""Rays through a part, bent by Snell's law, and the beam that travels along each.

A ray leaves the focal plane, which holds the axis, at the height x0 beside the beam's centre and with the
tilt t0. Followed through the part and back to that plane, it has x1, t1 and the extra optical path p, and
its neighbours the transfer matrix ABCD. With the wavenumber k, the Rayleigh range z and G = i / z, a
receiver that mirrors the emitter sees

    sqrt(2 / Q) exp(ik [p + G (x0^2 + x1^2) / 2 + (a u + b v) / 2]),      Q = A + D + B G + C / G,
    a = G x0 - t0,   b = G x1 + t1,   u = -((D + B G) a + b) / G Q,   v = -((A + B G) b + a) / G Q.

The overlap is centred u from the ray, so the central ray is traced first and then the one through that
centre. For this one Fermat's principle holds: moving a face to its right by d adds
d (n cos(angle) on its left - n cos(angle) on its right) to the delay, and tilting it adds nothing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._support.arrays import Array, Indices, Mask, Points
from ..data.faces import AIR
from ..data.outline import Outline

ACCEPTANCE = 0.35  # the sine of the turn at which the receiver's optics lose a ray


class Rays(NamedTuple):
    """Arrays [angle, offset]. A ray that is totally reflected or turned by 60 degrees has `fresnel` 0."""

    path_mm: Array
    inside_mm: Array  # the way through material, each times its share of `Optics.absorbing`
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

    def media(self, surface: Outline) -> Indices:
        """[ray, hit]: the medium that each recorded hit leads into. Air follows the last."""
        met = np.arange(self.hits.shape[1]) < self.crossings.reshape(-1, 1)
        segments = np.where(met, self.hits[..., 0], 0).astype(int)
        return media_beyond(surface, segments) * met


def media_beyond(surface: Outline, segments: Indices) -> Indices:
    """[..., hit]: where a ray from the air is once it has crossed each. Whole rays may be chained."""
    # Of a face's two media, the exclusive or with the one gives the other.
    return np.bitwise_xor.accumulate((surface.media[:, 0] ^ surface.media[:, 1])[segments], axis=-1)


def places_of(surface: Outline, points: Points, hits: Array) -> Points:
    """Of hits [..., 3], on the surface with these `points`."""
    segments = hits[..., 0].astype(int)
    return points[segments] + (hits[..., 0] - segments) * (points[surface.following] - points)[segments]


def echo_pairs(media: Indices) -> Iterator[tuple[tuple[int, int], Mask]]:
    """From `Rays.media`: each two crossings that some rays have within one wall, and those rays."""
    for first in range(media.shape[1] - 1):
        within = np.ones(len(media), bool)
        for last in range(first + 1, media.shape[1]):
            if not (within := within & (media[:, last - 1] != AIR)).any():
                break
            yield (first, last), within


@dataclass(frozen=True)
class Optics:
    index: float  # of the first material
    sigma_mm: float = 0.0  # of the beam weight w; 0 for a thin ray, which has no delay_mm or overlap
    wavenumber: float = 10.0  # in 1/mm
    backend: str = "auto"
    threads: int = 0
    further: tuple[float, ...] = ()  # the indices of the other materials
    absorbing: tuple[float, ...] | float = 1.0  # how strongly each material is, against the others

    @property
    def indices(self) -> Array:
        """[medium]"""
        return np.array([1.0, self.index, *self.further])

    def with_indices(self, of_materials: Iterable[float]) -> "Optics":
        index, *further = map(float, of_materials)
        return replace(self, index=index, further=tuple(further))


def trace_rays(
    surface: Outline,
    optics: Optics,
    radians: Array,
    offsets_mm: Array,
    hits: Array | None = None,
    echo: tuple[int, int] = (0, 0),
) -> Rays:
    """`offsets_mm` are [offset] or [angle, offset].

    As many hits of each ray are recorded as `hits` has room for. With an `echo`, rays go back and forth once
    between those two of their crossings, counted from 0.
    """
    starts, ends = surface.points, surface.points[surface.following]
    sides = np.ascontiguousarray(surface.media, np.int32).view(float)[:, 0]  # two in the place of one number
    segments = np.stack([starts.real, starts.imag, ends.real, ends.imag, surface.bends, sides], axis=1)
    media = np.zeros((2 + len(optics.further), 2))
    media[:, 0], media[1:, 1] = optics.indices, optics.absorbing
    shape = radians.size, offsets_mm.shape[-1]
    radians, offsets_mm = np.ascontiguousarray(radians), np.broadcast_to(offsets_mm, shape).copy()
    table = np.empty((len(Rays._fields) - 1, *shape))
    hits = np.empty((offsets_mm.size, 0, 3)) if hits is None else hits
    rayleigh_mm = 2 * optics.wavenumber * optics.sigma_mm**2
    _kernels.kernels("refraction", optics.backend).trace(
        segments,
        media,
        rayleigh_mm,
        optics.wavenumber,
        *echo,
        radians,
        offsets_mm,
        table,
        hits,
        optics.threads,
    )
    return Rays._make([*table, hits])
