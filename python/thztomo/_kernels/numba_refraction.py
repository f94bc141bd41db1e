"""The twin of cpp/refraction.cpp. Points are complex numbers."""

from typing import Any

import numpy as np

from .._support.arrays import Array
from ._jit import jit, split

PATH, INSIDE, TURN, SHIFT, FRESNEL, LEAST_COSINE, DELAY, OVERLAP, HITS = range(9)
AIR = 0
MOST_CROSSINGS = 512
CENTRED_MM, LEAST_OVERLAP = 0.02, 0.05
SAME_WAY_MM = 0.25
RUN = 12  # segments in one bounding circle


@jit
def _next(
    surface: tuple[Any, ...], at: complex, way: complex, medium: int, least: float
) -> tuple[int, float, float]:
    starts, ends, _, sides, _, centres, radii = surface
    best, back = (-1, 0.0, np.inf), way.conjugate()
    for run in range(len(radii)):
        centre = (centres[run] - at) * back
        if abs(centre.imag) > radii[run] or centre.real + radii[run] < least:
            continue
        for k in range(run * RUN, min(len(starts), (run + 1) * RUN)):
            a, b = (starts[k] - at) * back, (ends[k] - at) * back
            left, right = sides[k, 0], sides[k, 1]
            if (b.imag > 0) != (a.imag > 0) and (left if b.imag > 0 else right) == medium and left != right:
                share = a.imag / (a.imag - b.imag)
                distance = a.real + share * (b.real - a.real)
                if least <= distance < best[2]:
                    best = (k, share, distance)
    return best


@jit
def _lose(ray: Array) -> complex:
    ray[PATH] = 0
    ray[TURN:HITS] = 0
    return 0j


@jit
def _trace_one(
    surface: tuple[Any, ...],
    optics: tuple[float, ...],
    side: complex,
    offset: float,
    launch: complex,
    ray: Array,
    hits: Array,
) -> complex:
    """Fill `ray` and `hits`. A launch is height + i tilt; the one that centres the overlap is returned."""
    z, wavenumber, near, far = optics
    sides, media = surface[3], surface[4]
    height, tilt = launch.real, launch.imag
    at, way, medium = (offset + height) * side, complex(tilt, np.sqrt(1 - tilt**2)) * side, AIR
    ray[:] = 0
    ray[FRESNEL] = ray[LEAST_COSINE] = ray[OVERLAP] = 1
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for count in range(MOST_CROSSINGS):
        k, share, distance = _next(surface, at, way, medium, -1e-9 if count else -1e300)
        if k < 0:
            break
        beyond, sense = (sides[k, 1], 1.0) if sides[k, 0] == medium else (sides[k, 0], -1.0)
        before, after = media[medium, 0], media[beyond, 0]
        at += distance * way
        ray[PATH] += before * distance
        ray[INSIDE] += distance * media[medium, 1]
        a, b = a + distance / before * c, b + distance / before * d

        chord, bend = surface[1][k] - surface[0][k], surface[2][k]
        normal = chord * (bend * (share - 0.5) - 1j)
        normal /= abs(normal)
        ratio, cos_before = before / after, sense * (way * normal.conjugate()).real
        square = cos_before**2 if before == after else 1 - ratio**2 * (1 - cos_before**2)
        if cos_before <= 0 or square <= 0:
            return _lose(ray)
        cos_through = np.sqrt(square)
        p, q = before * cos_before, after * cos_through
        mirrored = far > near and count in (far, 2 * far - near)
        if mirrored:
            gain, cos_after, passed = sense * 2 * p, cos_before, p - q
            way -= gain / before * normal
        else:
            gain, cos_after, passed = sense * (p - q), cos_through, 2 * np.sqrt(p * q)
            way = ratio * way - gain / after * normal

        widening, power = cos_after / cos_before, gain * bend / (abs(chord) * cos_before * cos_after)
        ray[FRESNEL] *= passed / (p + q)
        ray[LEAST_COSINE] = min(ray[LEAST_COSINE], cos_before, cos_through)
        a, b, c, d = a * widening, b * widening, c / widening - power * a, d / widening - power * b
        if count < len(hits):
            hits[count, 0] = k + min(share, 1 - 1e-9)
            hits[count, 1], hits[count, 2] = gain * normal.real, gain * normal.imag
        ray[HITS], medium = count + 1, medium if mirrored else beyond
    if ray[HITS] == 0:
        return 0j
    at, way = at / side, way / side
    if medium != AIR or way.imag < 0.5:
        return _lose(ray)
    back = -at.imag / way.imag
    ray[PATH] += back
    out = at.real + back * way.real - offset
    ray[TURN], ray[SHIFT] = way.real - tilt, out - height
    if z == 0:
        return 0j
    a, b = a + back * c, b + back * d
    size, first, last = complex(a + d, b / z - c * z), complex(-tilt, height / z), complex(way.real, out / z)
    at_first = 1j * z * (complex(d, b / z) * first + last) / size
    at_last = 1j * z * (complex(a, b / z) * last + first) / size
    phase = (first * at_first + last * at_last + 1j * (height**2 + out**2) / z) / 2
    ray[DELAY] = ray[PATH] + phase.real - np.angle(size) / (2 * wavenumber)
    ray[OVERLAP] = np.sqrt(2 / abs(size)) * np.exp(-wavenumber * phase.imag)
    return complex(height + at_first.real, -at_first.imag / z)


@jit
def _trace(
    begin: int,
    end: int,
    surface: tuple[Any, ...],
    optics: tuple[float, ...],
    sides: Array,
    offsets: Array,
    rays: Array,
    hits: Array,
) -> None:
    for view in range(begin, end):
        for m, offset in enumerate(offsets[view]):
            ray, met = rays[view, m], hits[view * offsets.shape[1] + m]
            launch = _trace_one(surface, optics, sides[view], offset, 0j, ray, met)
            if abs(launch.real) + optics[0] * abs(launch.imag) < CENTRED_MM:
                continue
            inside, count, delay = ray[INSIDE], ray[HITS], ray[DELAY]
            usable = ray[OVERLAP] >= LEAST_OVERLAP and abs(launch.imag) <= 0.5
            if usable:
                _trace_one(surface, optics, sides[view], offset, launch, ray, met)
            if not usable or ray[HITS] != count or not abs(ray[DELAY] - delay) < SAME_WAY_MM:
                _lose(ray)
                ray[INSIDE], ray[HITS] = inside, count


def trace(segments: Array, media: Array, *arguments: Any) -> None:
    *optics, radians, offsets, table, hits, threads = arguments
    rays = np.empty((*offsets.shape, len(table)))
    starts, ends = segments[:, 0] + 1j * segments[:, 1], segments[:, 2] + 1j * segments[:, 3]
    runs = np.pad([starts, ends], [(0, 0), (0, -len(starts) % RUN)], "edge").reshape(2, -1, RUN)
    centres = runs.mean(axis=(0, 2))
    surface = (
        starts,
        ends,
        segments[:, 4].copy(),
        segments[:, 5:].copy().view(np.int32).astype(np.intp),
        media,
        centres,
        np.abs(runs - centres[:, None]).max(axis=(0, 2)) + 1e-9,
    )
    split(
        _trace,
        len(radians),
        threads,
        surface,
        tuple(map(float, optics)),
        np.exp(1j * radians),
        offsets,
        rays,
        hits,
    )
    table[:] = np.moveaxis(rays, -1, 0)


@jit
def accumulate(
    hits: Array,
    counts: Array,
    weights: Array,
    residuals: Array,
    ties: Array,
    matrix: Array,
    vector: Array,
    threads: int,
) -> None:
    at, value = np.empty(4 * hits.shape[1], np.intp), np.empty(4 * hits.shape[1])
    for k in range(len(hits)):
        if not weights[k] > 0:
            continue
        size = 0
        for hit in hits[k, : int(counts[k])]:
            tie = ties[int(hit[0])]
            share = tie[2] + hit[0] % 1 * (tie[3] - tie[2])
            for node, part in ((tie[0], 1 - share), (tie[1], share)):
                for way in range(2):
                    at[size], value[size] = 2 * int(node) + way, part * hit[1 + way]
                    size += 1
        for i in range(size):
            vector[at[i]] += weights[k] * value[i] * residuals[k]
            for j in range(size):
                if at[j] // 2 <= at[i] // 2:
                    matrix[at[i], at[j]] += weights[k] * value[i] * value[j]
