"""A part's faces as evenly spaced samples of smooth curves, which is how waves are solved on them.

A junction, where three media meet, lies half way between two samples of a loop, and half a step beyond the
last sample of a seam. So each sample stands for a piece of face between the same two media.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .._support.arrays import Array, Indices, Phasors, Points
from ..data.drawing import as_points
from ..data.faces import AIR, END_MM, Face

FINER = 8  # than the samples, where a polygon is smoothed
# Ripples of more cycles a sample than this are taken out, which rounds a corner to about 1.5 samples.
SMOOTH_CYCLES = 0.3
LEAST_SAMPLES, LEAST_OPEN = 24, 3  # of a loop, and of a seam with two ends
JUNCTION_MM = 2 * END_MM  # faces whose media change within this of each other meet there
LAYER_PLACES = 32  # along a seam, at which the layers beside it are gauged
THIN_SHARE = 0.25  # of them may be thinner than a layer counts as, since it may taper out


@dataclass(frozen=True)
class Boundary:
    """Arrays [sample]. Points and normals are complex."""

    points: Array
    normals: Array  # from the medium on the left to that on the right, and so outward where that is air
    lengths: Array  # of the surface that each sample stands for
    curvatures: Array  # positive where the medium on the left is convex
    following: Array  # each sample's next along its face; at the end of a seam, itself
    places: Array  # on the polygon: the number of a side, through all faces, plus the share of it
    media: Indices  # [sample, left or right]

    def around(self, medium: int) -> tuple[Indices, Array]:
        """The samples that bound it, and their lengths, which are negative where the normal points in."""
        signs = (self.media == medium) @ np.array([1, -1])
        own = np.flatnonzero(signs)
        return own, signs[own] * self.lengths[own]

    def slopes(self, values: Array) -> Array:
        """The derivative along the surface of complex values [sample, wave], from each face's spectrum."""
        lasts = np.flatnonzero(self.following <= np.arange(self.following.size))
        steps = [
            # A seam with two ends is walked there and back.
            _steps(np.vstack([own, own[::-1]]))[: len(own)] if self.following[last] == last else _steps(own)
            for own, last in zip(np.split(values, lasts[:-1] + 1), lasts, strict=True)
        ]
        return np.concatenate(steps) / self.lengths.astype(values.real.dtype)[:, None]


def _steps(loop: Phasors) -> Phasors:
    turns = (2j * np.pi * np.fft.fftfreq(len(loop))).astype(loop.dtype)
    return np.fft.ifft(np.fft.fft(loop, axis=0) * turns[:, None], axis=0)


def _smoothed(fine: Points) -> Points:
    """[order, point]: a loop, and its first and second derivatives by the sample's number."""
    cycles = np.fft.fftfreq(fine.size, 1 / FINER)
    modes = np.fft.fft(fine) * np.exp(-((cycles / SMOOTH_CYCLES) ** 8))
    return np.array([np.fft.ifft(modes * (2j * np.pi * cycles) ** k) for k in range(3)])


def _along(points: Points) -> Array:
    return np.append(0, np.cumsum(np.abs(np.diff(points))))


def _sample_loop(face: Face, spacing_mm: float) -> tuple[Points, Array, dict[complex, complex]]:
    """The samples as `_smoothed` gives them, their places, and where smoothing has taken each junction."""
    closed = np.append(face.points, face.points[0])
    along, junctions = _along(closed), np.flatnonzero((face.media != np.roll(face.media, 1, 0)).any(axis=1))
    starts = along[junctions] if junctions.size else along[:1]
    edges = np.append(starts, starts[0] + along[-1])
    stretches = np.diff(edges)
    counts = np.ceil(np.maximum(stretches / spacing_mm, stretches / along[-1] * LEAST_SAMPLES))
    knots = FINER * np.append(0, np.cumsum(counts)).astype(int)
    wanted = np.interp(np.arange(knots[-1]), knots, edges) % along[-1]
    curve, samples = (
        _smoothed(np.interp(wanted, along, closed)),
        np.s_[FINER // 2 * bool(junctions.size) :: FINER],
    )
    taken = dict(zip(closed[junctions].tolist(), curve[0, knots[: junctions.size]].tolist(), strict=True))
    return curve[:, samples], np.interp(wanted[samples], along, np.arange(closed.size)), taken


def _sample_seam(line: Points, spacing_mm: float, taken: dict[complex, complex]) -> tuple[Points, Array]:
    """The same for one with two ends. They go with their junctions, or the media would not be enclosed.

    An end that lies on no loop is added to those `taken`, for the seams that meet it there.
    """
    ends, drawn = line[[0, -1]], _along(line)
    for k, end in enumerate(ends.tolist()):
        if taken and abs((nearest := min(taken, key=lambda at: abs(at - end))) - end) < JUNCTION_MM:
            ends[k] = taken[nearest]
        else:
            taken[end] = end
    # The last piece at each end gives way to a straight one, which is long enough not to turn back.
    low, high = np.minimum(2 * np.abs(ends - line[[0, -1]]), drawn[-1] / 3) * [1, -1] + [0, drawn[-1]]
    kept = np.r_[0, low, drawn[(drawn > low) & (drawn < high)], high, drawn[-1]]
    points = np.r_[ends[0], np.interp(kept[1:-1], drawn, line), ends[1]]
    along = _along(points)
    count = max(int(np.ceil(along[-1] / spacing_mm)), LEAST_OPEN)
    shares, samples = np.linspace(0, 1, FINER * count + 1), np.s_[FINER // 2 : FINER * count : FINER]
    chord = ends[0] + shares * (ends[1] - ends[0])
    aside = np.interp(shares * along[-1], along, points) - chord
    curve = _smoothed(np.append(aside, -aside[-2:0:-1]))[:, samples]  # odd about each end, which so stays
    curve[0] += chord[samples]
    curve[1] += (ends[1] - ends[0]) / count
    return curve, np.interp(np.interp(shares[samples] * along[-1], along, kept), drawn, np.arange(line.size))


def boundary_of(faces: Sequence[Face], spacing_mm: float) -> Boundary:
    """The seams must come last."""
    curves, places, following = [], [], []
    taken: dict[complex, complex] = {}
    sides = samples = 0
    for face in faces:
        if face.is_closed:
            curve, own, junctions = _sample_loop(face, spacing_mm)
            taken |= junctions
        else:
            curve, own = _sample_seam(face.points, spacing_mm, taken)
        curves.append(curve)
        places.append(sides + own)
        following.append(samples + np.append(np.arange(1, own.size), 0 if face.is_closed else own.size - 1))
        sides, samples = sides + face.points.size, samples + own.size
    (points, first, second), where = np.hstack(curves), np.concatenate(places)
    speed = np.abs(first)
    return Boundary(
        points,
        -1j * first / speed,
        speed,
        (first.conj() * second).imag / speed**3,
        np.concatenate(following),
        where,
        np.concatenate([face.media for face in faces])[where.astype(int)],
    )


def line_of(face: Face) -> shapely.LineString:
    return (shapely.LinearRing if face.is_closed else shapely.LineString)(as_points(face.points))


def thinnest_layer_mm(faces: Sequence[Face]) -> float:
    """From a seam to the next face, or infinity without one. Samples much further apart do not resolve it."""
    thinnest, shares = np.inf, np.linspace(0, 1, 2 * LAYER_PLACES + 1)
    for seam in (face for face in faces if face.media[0, 1] != AIR):
        places = shapely.line_interpolate_point(line_of(seam), shares, normalized=True)
        along = np.diff(shapely.get_coordinates(places[::2]) @ [1, 1j])
        lines = shapely.shortest_line([[line_of(face)] for face in faces if face is not seam], places[1::2])
        ways = np.diff((shapely.get_coordinates(lines) @ [1, 1j]).reshape(-1, LAYER_PLACES, 2))[..., 0]
        # A face that the seam runs towards, as at a butt joint, bounds no layer with it.
        turned = ways * along.conj()
        apart = np.where(np.abs(turned.imag) > np.abs(turned.real), np.abs(ways), np.inf).min(axis=0)
        thinnest = min(thinnest, float(np.quantile(apart, THIN_SHARE, method="lower")))
    return thinnest
