"""A part's surface as evenly spaced samples of smooth curves, which is how waves are solved on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array

FINER = 8  # than the samples, where a polygon is smoothed
# Ripples of more cycles a sample than this are taken out, which rounds a corner to about 1.5 samples.
SMOOTH_CYCLES = 0.3
LEAST_SAMPLES = 24  # of a loop


@dataclass(frozen=True)
class Boundary:
    """Arrays [sample]. Points and normals are complex."""

    points: Array
    normals: Array  # outward
    lengths: Array  # of the surface that each sample stands for
    curvatures: Array  # positive where the material is convex
    following: Array  # each sample's next along its loop
    places: Array  # on the polygon: the number of a side, through all rings, plus the share of it

    def slopes(self, values: Array) -> Array:
        """The derivative along the surface of complex values [sample, wave], from each loop's spectrum."""
        ends = np.flatnonzero(self.following < np.arange(self.following.size))[:-1] + 1
        steps = [
            np.fft.ifft(
                np.fft.fft(loop, axis=0)
                * (2j * np.pi * np.fft.fftfreq(len(loop))).astype(loop.dtype)[:, None],
                axis=0,
            )
            for loop in np.split(values, ends)
        ]
        return np.concatenate(steps) / self.lengths.astype(values.real.dtype)[:, None]


def _sample(ring: Array, spacing_mm: float) -> tuple[Array, Array, Array, Array]:
    """Points, their first and second derivatives by the sample's number, and their places."""
    closed = np.append(ring, ring[0])
    along = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    count = max(int(np.ceil(along[-1] / spacing_mm)), LEAST_SAMPLES)
    wanted = np.linspace(0, along[-1], FINER * count, endpoint=False)
    cycles = np.fft.fftfreq(wanted.size, 1 / FINER)
    modes = np.fft.fft(np.interp(wanted, along, closed)) * np.exp(-((cycles / SMOOTH_CYCLES) ** 8))
    points, first, second = (np.fft.ifft(modes * (2j * np.pi * cycles) ** k)[::FINER] for k in range(3))
    return points, first, second, np.interp(wanted[::FINER], along, np.arange(closed.size))


def boundary_of(rings: Sequence[Array], spacing_mm: float) -> Boundary:
    """From closed polygons of complex points, with the material on their left."""
    loops = [_sample(ring, spacing_mm) for ring in rings]
    points, first, second, places = map(np.concatenate, zip(*loops, strict=True))
    counts = [loop[0].size for loop in loops]
    starts, first_sides = np.cumsum([0, *counts[:-1]]), np.cumsum([0, *map(len, rings[:-1])])
    following = [start + np.roll(np.arange(count), -1) for start, count in zip(starts, counts, strict=True)]
    speed = np.abs(first)
    return Boundary(
        points,
        -1j * first / speed,
        speed,
        (first.conj() * second).imag / speed**3,
        np.concatenate(following),
        places + np.repeat(first_sides, counts),
    )
