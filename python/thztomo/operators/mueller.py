"""The 2-D wave equation for a part of any materials, by Mueller's boundary integral equations.

u is the field along the extrusion axis, with the time factor exp(-i omega t). Its slope across a face is e q,
where q is the same on both sides: e is 1 if u is the electric field, and the medium's permittivity if it is
the magnetic one. With G = (i/4) H0(k r) for the media on a face's right (0) and left (1), let S integrate G
over the faces, D its slope at the source, K its slope at the target, and T both:

    u - (D0 - D1) u + (e0 S0 - e1 S1) q = the incident u
    (e0 + e1) q / 2 - (T0 - T1) u + (e0 K0 - e1 K1) q = the incident q

These are the sum of Green's formulas for all media, each of which gives nothing outside its own. So under the
integrals the two media are those of the source, wherever the target is (the single-trace form).

The differences leave only logarithmic singularities. The trapezoidal rule integrates those to high order
once a few weights beside the singularity are corrected by values of the zeta function.

Unknown 2 s is u at sample s, and unknown 2 s + 1 is q. Row 2 s is the second equation there, and row 2 s + 1
minus the first. Lengths are in radians of the shortest wave, and rows and unknowns are scaled by the root of
their sample's length. So all entries are comparable, and for E in one material the matrix is symmetric but
for each sample's own block.
"""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from .. import _kernels
from .._support.arrays import Array, Indices, Phasors
from ..data.drawing import as_points
from ..data.faces import AIR
from .boundary import Boundary
from .medium import Medium

STENCIL = 5  # corrected samples to each side of the singularity
# The kernels are looked up by cubics, in a table with this many rows:
ROWS_A_WAVELENGTH, ROWS_A_SAMPLE = 48, 8
CLOSEST = 1 / 8  # of the usual distance between samples; a few that are closer do not refine the table
ROWS_AT_ONCE = 256  # its length is rounded up, so that a moving surface reuses it
NEAR_KNOTS = 64  # for the corrections, which span a wavelength or two
SPARE_ORDERS = 3  # beyond those that graze a group of samples, in widths of the Bessel functions' fall there

Pairs = tuple[tuple[int, int], ...]  # the media on the left and on the right of each kind of face


def samples_of(unknowns: Indices) -> tuple[Indices, Indices]:
    """The samples that have them, and their places among all unknowns of those."""
    samples, places = np.unique(unknowns // 2, return_inverse=True)
    return samples, 2 * places + unknowns % 2


def wave_angles(waves: int) -> Array:
    return np.arange(waves) * 2 * np.pi / waves


@cache
def _corrections() -> Array:
    """The weights w_j for which the sum of w_j j^(2l) is -zeta'(-2l), for l up to STENCIL."""
    order = np.arange(1, STENCIL + 1)
    slopes = (-1.0) ** order * special.factorial(2 * order) * special.zeta(2 * order + 1.0)
    wanted = np.append(np.log(2 * np.pi) / 2, -slopes / 2 / (2 * np.pi) ** (2 * order))
    steps = np.arange(STENCIL + 1.0)
    return np.linalg.solve(steps ** (2 * steps[:, None]), wanted)


def _radial(bessel: np.ufunc, medium: Medium, pairs: Pairs, r: Array) -> Phasors:
    """The dependence on distance of T, D, K and S: [pair, distance, kernel]."""
    k, e, (left, right) = medium.wavenumbers[:, None], medium.slope_ratios[:, None], np.transpose(pairs)
    value, slope = bessel(0, k * r), k * bessel(1, k * r)
    each = 0.25j * np.stack([k**2 * value, slope, e * slope, e * value], axis=-1)
    return each[right] - each[left]


@lru_cache(maxsize=8)
def _table(medium: Medium, pairs: Pairs, rows: int, per_length: float) -> Array:
    r = np.arange(1, rows + 1) / per_length
    return _radial(special.hankel1, medium, pairs, r).astype(np.complex64).view(np.float32)


def _pairs_of(boundary: Boundary) -> tuple[Pairs, Indices]:
    """Those that occur, and each sample's among them."""
    base = boundary.media.max() + 1
    codes, numbers = np.unique(boundary.media @ [base, 1], return_inverse=True)
    return tuple(divmod(code, int(base)) for code in codes.tolist()), numbers


def _neighbours(boundary: Boundary) -> Indices:
    """[sample, place]: itself and those within the stencil; beyond the end of a seam, -1."""
    own = np.arange(boundary.following.size)
    ahead, behind = np.full((2, own.size + 1), -1)
    goes_on = np.flatnonzero(boundary.following != own)
    ahead[goes_on], behind[boundary.following[goes_on]] = boundary.following[goes_on], goes_on
    places = [own, ahead[own], behind[own]]
    for _ in range(STENCIL - 1):
        places += [ahead[places[-2]], behind[places[-1]]]
    return np.stack(places, axis=1)


def _corrected(boundary: Boundary, medium: Medium, neighbours: Indices) -> Phasors:
    """[target, place after the first, row, unknown]: what the corrected weights add to the kernels."""
    pairs, numbers = _pairs_of(boundary)
    target, place = np.nonzero(neighbours[:, 1:] >= 0)
    source = neighbours[target, place + 1]
    apart = boundary.points[target] - boundary.points[source]
    r, normals = np.abs(apart), boundary.normals[[target, source]]
    knots = np.linspace(0, r.max(), NEAR_KNOTS)
    # A Hankel function holds (2i / pi) log(r) times the Bessel function of its order.
    singular = CubicSpline(knots, 2j / np.pi * _radial(special.jv, medium, pairs, knots), axis=1)
    second, double, adjoint, single = singular(r)[numbers[source], np.arange(r.size)].T
    at_target, at_source = (apart * normals.conj()).real / r
    both = at_target * at_source
    hyper = -second * both - double * ((normals[0] * normals[1].conj()).real - 2 * both) / r
    entries = np.array([hyper, -adjoint * at_target, double * at_source, -single])
    added = np.zeros((len(neighbours), 2 * STENCIL, 4), complex)
    added[target, place] = (entries * -_corrections()[1 + place // 2]).T
    return added.reshape(len(neighbours), -1, 2, 2)


def _diagonal(boundary: Boundary, medium: Medium) -> Phasors:
    """[sample, row, unknown], in the kernels' units."""
    (k1, k0), (e1, e0) = medium.wavenumbers[boundary.media.T], medium.slope_ratios[boundary.media.T]
    lengths = boundary.lengths
    log = np.log(lengths / 2) - 2 * _corrections()[0] + np.euler_gamma
    right, left = (0.25j - (np.log(k) + log) / (2 * np.pi) for k in (k0, k1))
    hyper = (k1**2 * (left + 1 / (4 * np.pi)) - k0**2 * (right + 1 / (4 * np.pi))) / 2
    curved = (e1 - e0) * boundary.curvatures / (4 * np.pi)
    entries = hyper, (e0 + e1) / 2 / lengths + curved, -1 / lengths, e1 * left - e0 * right
    return np.stack(entries, axis=1).reshape(-1, 2, 2)


class Mueller:
    """Any entries of the matrix and of the right-hand sides, made when they are asked for."""

    def __init__(self, boundary: Boundary, medium: Medium) -> None:
        self._per_mm = k = 2 * np.pi / medium.wavelength_mm
        pairs, numbers = _pairs_of(boundary)
        medium = replace(medium, air=medium.air / k, materials=tuple(each / k for each in medium.materials))
        boundary = replace(
            boundary,
            points=k * boundary.points,
            lengths=k * boundary.lengths,
            curvatures=boundary.curvatures / k,
        )
        self.points, self._normals, self._air = boundary.points, boundary.normals, medium.air
        self.symmetric = len(pairs) == 1 and medium.polarisation == "E"
        # Of the right-hand sides, against those of four samples a wavelength.
        self.row_size = float(np.sqrt(np.median(boundary.lengths) / (np.pi / 2)))
        self._weights, self._in_air = np.sqrt(boundary.lengths), boundary.media[:, 1] == AIR

        closest = max(boundary.lengths.min(), CLOSEST * np.median(boundary.lengths))
        wanted = max(ROWS_A_WAVELENGTH / (2 * np.pi), ROWS_A_SAMPLE / closest)
        self._per_length = float(2 ** (np.ceil(2 * np.log2(wanted)) / 2))
        rows = np.hypot(np.ptp(self.points.real), np.ptp(self.points.imag)) * self._per_length
        self._table = _table(medium, pairs, ROWS_AT_ONCE * int(rows / ROWS_AT_ONCE + 1.1), self._per_length)
        places, normals = as_points(self.points) * self._per_length, as_points(self._normals)
        self._samples = np.column_stack([places, normals, self._weights, numbers])
        self._couple = _kernels.kernels("mueller").couple

        self._neighbours = _neighbours(boundary)
        near = [_diagonal(boundary, medium)[:, None], _corrected(boundary, medium, self._neighbours)]
        scales = self._weights[:, None] * self._weights[self._neighbours]
        self._near = (np.concatenate(near, axis=1) * scales[..., None, None]).astype(np.complex64)

    def folded(self, own: Indices, others: Indices, signs: Array, own_are_sources: bool) -> Phasors:
        """[bucket and its unknown, own sample and its unknown]: signed sums over others [bucket, depth].

        A sample may be among them once, and more often with the sign 0.
        """
        sums = np.empty((2 * len(others), 2 * own.size), np.complex64)
        arguments = self._samples, self._table, self._per_length, own, others, signs, own_are_sources
        self._couple(*arguments, sums.view(np.float32))
        places, counted = np.full(self.points.size + 1, -1), np.flatnonzero(signs)
        places[others.flat[counted]] = counted
        here, step = np.nonzero(places[self._neighbours[own]] >= 0)
        other = self._neighbours[own[here], step]
        if own_are_sources:  # a sample's neighbour ahead has it behind
            near = self._near[other, np.where(step > 0, ((step - 1) ^ 1) + 1, 0)]
        else:
            near = self._near[own[here], step].transpose(0, 2, 1)
        bucket, either = places[other, None, None] // others.shape[1], np.arange(2)
        at = (2 * bucket + either[:, None]) * sums.shape[1] + 2 * here[:, None, None] + either
        np.add.at(sums.ravel(), at.ravel(), (near * signs.flat[places[other]][:, None, None]).ravel())
        return sums

    def between(self, own: Indices, others: Indices, own_are_sources: bool) -> Phasors:
        """The same with each other on its own."""
        return self.folded(own, others[:, None], np.ones((others.size, 1), np.float32), own_are_sources)

    def _plane_waves(self, samples: Indices, radians: Array, centre: complex, scales: Array) -> Phasors:
        """[wave, sample and its row]: the right-hand sides of waves that are 1 at the `centre`."""
        ways = np.stack([-np.sin(radians), np.cos(radians)], axis=1)
        turns = ways @ as_points((self.points[samples] - centre) / (2 * np.pi) * self._air.real).T
        phases = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
        sizes = -(self._weights[samples] * scales).astype(np.float32)
        if self._air.imag:
            sizes = sizes * np.exp((-2 * np.pi * self._air.imag / self._air.real * turns).astype(np.float32))
        sides = np.empty((*turns.shape, 2), np.complex64)
        slope, field = sides[..., 0], sides[..., 1]
        field.real, field.imag = np.cos(phases) * sizes, np.sin(phases) * sizes  # quicker than a complex exp
        normals = as_points(self._normals[samples]).T.astype(np.complex64)
        np.multiply((-1j * self._air * ways).astype(np.complex64) @ normals, field, out=slope)
        return sides.reshape(radians.size, -1)

    def incident(self, samples: Indices, radians: Array) -> Phasors:
        """[wave, sample and its row]: each wave travels as the rays of a view at its angle do."""
        return self._plane_waves(samples, radians, 0, np.ones(1))

    def probes(self, samples: Indices, radians: Array) -> Phasors:
        """Alike: what leaves as one wave is probed with the opposite one, on the faces against air."""
        return self._plane_waves(samples, radians + np.pi, 0, self._in_air[samples])

    def from_outside(self, own: Indices, own_are_sources: bool) -> Phasors:
        """Enough of either of those to span them all, in the scale of the matrix."""
        centre = complex(self.points[own].mean())
        order = abs(self._air) * np.abs(self.points[own] - centre).max()
        count = 2 * int(order + SPARE_ORDERS * (1 + order ** (1 / 3)))
        scales = (self._in_air[own] | (not own_are_sources)) / np.sqrt(2 * count)
        return self._plane_waves(own, wave_angles(count), centre, scales)

    def field_and_slope(self, unknowns: Phasors) -> tuple[Phasors, Phasors]:
        """u, and q in 1/mm, as [sample, wave]."""
        scales = (1 / self._weights[:, None]).astype(np.float32)
        return unknowns[::2] * scales, unknowns[1::2] * (scales * np.float32(self._per_mm))
