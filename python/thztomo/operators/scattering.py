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
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import linalg, special
from scipy.interpolate import CubicSpline

from .._support.arrays import Array, Indices, Phasors
from ..data.faces import AIR
from .boundary import Boundary

POLARISATIONS = ("E", "H")  # the field that lies along the extrusion axis
STENCIL = 5  # corrected samples to each side of the singularity
TABLE_STEPS = 1200  # a wavelength in the densest material; looking the kernels up costs 0.002 of the field
SEAM_STEPS = 4 * TABLE_STEPS  # with several materials, whose equations magnify that error
NEAR_WAVELENGTHS = 3e-4, 2.0  # the distances that the corrected samples may have
PAIRS_AT_ONCE = 2**14  # keeps the work arrays in the cache

Pairs = tuple[tuple[int, int], ...]  # the media on the left and on the right of each kind of face


@dataclass(frozen=True)
class Medium:
    """At one frequency. Wavenumbers are in 1/mm; the imaginary part absorbs.

    One in air stands for a complex frequency, which is that of traces that have been faded out.
    """

    air: complex
    materials: tuple[complex, ...]
    polarisation: str = "E"

    @property
    def wavenumbers(self) -> Phasors:
        """[medium]"""
        return np.array([self.air, *self.materials], complex)

    @property
    def slope_ratios(self) -> Phasors:
        """[medium]: e in the equations above."""
        return (self.wavenumbers / self.air) ** (2 if self.polarisation == "H" else 0)

    @property
    def wavelength_mm(self) -> float:
        """In the densest material."""
        return 2 * np.pi / max(each.real for each in self.materials)


@dataclass(frozen=True)
class Scattering:
    """What plane waves from evenly spaced directions make on the surface, and what leaves it."""

    boundary: Boundary
    medium: Medium
    radians: Array  # each wave travels as the rays of a view at this angle do
    field: Array  # u [sample, wave]
    slope: Array  # q [sample, wave]
    far: Array  # [outgoing wave, incident wave]: the scattered field's overlap with each plane wave


@cache
def _corrections() -> Array:
    """The weights w_j for which the sum of w_j j^(2l) is -zeta'(-2l), for l up to STENCIL."""
    order = np.arange(1, STENCIL + 1)
    slopes = (-1.0) ** order * special.factorial(2 * order) * special.zeta(2 * order + 1.0)
    wanted = np.append(np.log(2 * np.pi) / 2, -slopes / 2 / (2 * np.pi) ** (2 * order))
    steps = np.arange(STENCIL + 1.0)
    return np.linalg.solve(steps ** (2 * steps[:, None]), wanted)


def _radial(bessel: np.ufunc, medium: Medium, pairs: Pairs, r: Array) -> Array:
    """The four kernels' dependence on distance, [kernel, pair, distance]."""
    k, e, (left, right) = medium.wavenumbers[:, None], medium.slope_ratios[:, None], np.transpose(pairs)
    value, slope = bessel(0, k * r), k * bessel(1, k * r)
    each = 0.25j * np.array([slope, e * value, k**2 * value, e * slope])
    return each[:, right] - each[:, left]


@lru_cache(maxsize=2)
def _near_table(medium: Medium, pairs: Pairs) -> CubicSpline:
    """Over log(r): the kernels, and the factor of log(r) in them."""
    r = medium.wavelength_mm * np.geomspace(*NEAR_WAVELENGTHS, 400)
    # A Hankel function holds (2i / pi) log(r) times the Bessel function of its order.
    both = [_radial(special.hankel1, medium, pairs, r), 2j / np.pi * _radial(special.jv, medium, pairs, r)]
    return CubicSpline(np.log(r), both, axis=3)


@lru_cache(maxsize=2)
def _table(medium: Medium, pairs: Pairs, wavelengths: int, steps: int) -> Array:
    """[kernel, distance], for one pair after another."""
    r = (np.arange(wavelengths * steps) + 0.5) * medium.wavelength_mm / steps
    # Bessel functions are slow, so splines fill in between a few of them.
    near, knots = r[:steps], np.append(r[steps : -1 : steps // 24], r[-1])
    far = CubicSpline(knots, _radial(special.hankel1, medium, pairs, knots), axis=2)(r[steps:])
    whole = np.concatenate([_near_table(medium, pairs)(np.log(near))[0], far], axis=2, dtype=np.complex64)
    return whole.reshape(len(whole), -1)


def _pairs_of(boundary: Boundary) -> tuple[Pairs, Indices]:
    """Those that occur, and each sample's among them."""
    base = boundary.media.max() + 1
    codes, numbers = np.unique(boundary.media @ [base, 1], return_inverse=True)
    return tuple(divmod(code, int(base)) for code in codes.tolist()), numbers


def _kernels(radial: Array, apart: Array, r: Array, target: Array, source: Array) -> tuple[Array, ...]:
    """The equations' four blocks, for points `apart` by r with the normals `target` and `source`."""
    double, single, second, adjoint = radial
    inverse = 1 / r
    at_target, at_source = ((apart * normal.conj()).real * inverse for normal in (target, source))
    both = at_target * at_source
    hyper = second * -both - double * (((target * source.conj()).real - 2 * both) * inverse)
    return double * -at_source, single, hyper, adjoint * -at_target


def _fill_far(blocks: list[Array], boundary: Boundary, medium: Medium) -> None:
    """The plain trapezoidal rule."""
    points, normals = boundary.points.astype(np.complex64), boundary.normals.astype(np.complex64)
    lengths = boundary.lengths.astype(np.float32)
    wavelengths = np.hypot(np.ptp(points.real), np.ptp(points.imag)) / medium.wavelength_mm
    pairs, numbers = _pairs_of(boundary)
    steps = TABLE_STEPS if len(pairs) == 1 else SEAM_STEPS
    # The length is rounded up, so that a moving surface reuses the table.
    table = _table(medium, pairs, 8 * int(wavelengths / 8 + 1.1), steps)
    starts = numbers * (table.shape[1] // len(pairs))
    per_mm, count = np.float32(steps / medium.wavelength_mm), max(1, PAIRS_AT_ONCE // points.size)
    for first in range(0, points.size, count):
        rows = slice(first, first + count)
        apart = points[rows, None] - points
        r = np.maximum(np.abs(apart), 1 / per_mm)
        radial = table.take((r * per_mm).astype(np.intp) + starts, axis=1)
        for block, kernel in zip(
            blocks, _kernels(radial, apart, r, normals[rows, None], normals), strict=True
        ):
            np.multiply(kernel, lengths, out=block[rows])


def _fill_near(blocks: list[Array], boundary: Boundary, medium: Medium) -> None:
    """The corrected weights beside the diagonal."""
    points, normals, (pairs, numbers) = boundary.points, boundary.normals, _pairs_of(boundary)
    here = there = np.arange(points.size)
    for weight in _corrections()[1:]:
        goes_on = boundary.following[there] != there
        here, there = here[goes_on], boundary.following[there[goes_on]]
        r = np.abs(points[here] - points[there])
        whole, singular = _near_table(medium, pairs)(np.log(r))
        corrected = whole - weight * singular
        for a, b in (here, there), (there, here):
            radial = corrected[:, numbers[b], np.arange(r.size)]
            kernels = _kernels(radial, points[a] - points[b], r, normals[a], normals[b])
            for block, kernel in zip(blocks, kernels, strict=True):
                block[a, b] = kernel * boundary.lengths[b]


def _fill_diagonal(blocks: list[Array], boundary: Boundary, medium: Medium) -> None:
    (k1, k0), (e1, e0) = medium.wavenumbers[boundary.media.T], medium.slope_ratios[boundary.media.T]
    lengths = boundary.lengths
    log = np.log(lengths / 2) - 2 * _corrections()[0] + np.euler_gamma
    right, left = (0.25j - (np.log(k) + log) / (2 * np.pi) for k in (k0, k1))
    hyper = (k1**2 * (left + 1 / (4 * np.pi)) - k0**2 * (right + 1 / (4 * np.pi))) / 2
    curved = (e1 - e0) * boundary.curvatures / (4 * np.pi)
    values = 1, (e0 * right - e1 * left) * lengths, hyper * lengths, (e0 + e1) / 2 + curved * lengths
    for block, value in zip(blocks, values, strict=True):
        np.fill_diagonal(block, value)


def scatter(boundary: Boundary, medium: Medium, waves: int) -> Scattering:
    """For an even number of plane waves. Time grows as the cube of the samples, memory as the square."""
    count = boundary.points.size
    matrix = np.empty((2, count, 2, count), np.complex64)
    blocks = [matrix[row, :, column] for row in (0, 1) for column in (0, 1)]
    for fill in _fill_far, _fill_near, _fill_diagonal:
        fill(blocks, boundary, medium)

    radians = np.arange(waves) * 2 * np.pi / waves
    backward = -1j * np.exp(-1j * radians)  # the conjugate of each wave's direction
    field = np.exp(1j * medium.air * (boundary.points[:, None] * backward).real).astype(np.complex64)
    slope = (1j * medium.air * (boundary.normals[:, None] * backward).real).astype(np.complex64) * field
    # LAPACK factors the transpose in place, which saves a copy of the matrix.
    factors = linalg.lu_factor(matrix.reshape(2 * count, -1).T, overwrite_a=True, check_finite=False)
    solved = linalg.lu_solve(factors, np.vstack([field, slope]), trans=1, check_finite=False)
    # What leaves as one wave is probed with the opposite wave, on the faces against air.
    probes = np.roll(np.vstack([slope, -field]), waves // 2, axis=1)
    probes *= np.tile(boundary.lengths * (boundary.media[:, 1] == AIR), 2)[:, None].astype(np.float32)
    return Scattering(boundary, medium, radians, solved[:count], solved[count:], probes.T @ solved)
