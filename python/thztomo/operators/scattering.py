"""The 2-D wave equation for a part of one material, by Mueller's boundary integral equations.

u is the field along the extrusion axis, with the time factor exp(-i omega t), and q its outward slope on
the air's side of the surface. On the material's side the slope is e q, where e is 1 if u is the electric
field, and the permittivity if it is the magnetic one. With G = (i/4) H0(k r) for air (0) and the material
(1), let S integrate G over the surface, D its slope at the source, K its slope at the target, and T both:

    u - (D0 - D1) u + (S0 - e S1) q = the incident u
    (1 + e) q / 2 - (T0 - T1) u + (K0 - e K1) q = the incident q

The differences leave only logarithmic singularities. The trapezoidal rule integrates those to high order
once a few weights beside the singularity are corrected by values of the zeta function.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import linalg, special
from scipy.interpolate import CubicSpline

from .._support.arrays import Array
from .boundary import Boundary

POLARISATIONS = ("E", "H")  # the field that lies along the extrusion axis
STENCIL = 5  # corrected samples to each side of the singularity
TABLE_STEPS = 1200  # a wavelength in the material; looking the kernels up costs 0.002 of the field
NEAR_WAVELENGTHS = 3e-4, 2.0  # the distances that the corrected samples may have
PAIRS_AT_ONCE = 2**14  # keeps the work arrays in the cache


@dataclass(frozen=True)
class Medium:
    """At one frequency. Wavenumbers are in 1/mm; the imaginary part absorbs.

    One in air stands for a complex frequency, which is that of traces that have been faded out.
    """

    air: complex
    material: complex
    polarisation: str = "E"

    @property
    def slope_ratio(self) -> complex:
        """e in the equations above."""
        return (self.material / self.air) ** 2 if self.polarisation == "H" else 1

    @property
    def wavelength_mm(self) -> float:
        """In the material."""
        return 2 * np.pi / self.material.real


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


def _radial(bessel: np.ufunc, medium: Medium, r: Array) -> Array:
    """The four kernels' dependence on distance, [kernel, ...r.shape]."""
    k0, k1, e = medium.air, medium.material, medium.slope_ratio
    air, material = bessel(0, k0 * r), bessel(0, k1 * r)
    air_slope, material_slope = k0 * bessel(1, k0 * r), k1 * bessel(1, k1 * r)
    return 0.25j * np.array(
        [
            air_slope - material_slope,
            air - e * material,
            k0**2 * air - k1**2 * material,
            air_slope - e * material_slope,
        ]
    )


@lru_cache(maxsize=2)
def _near_table(medium: Medium) -> CubicSpline:
    """Over log(r): the kernels, and the factor of log(r) in them."""
    r = medium.wavelength_mm * np.geomspace(*NEAR_WAVELENGTHS, 400)
    # A Hankel function holds (2i / pi) log(r) times the Bessel function of its order.
    both = [_radial(special.hankel1, medium, r), 2j / np.pi * _radial(special.jv, medium, r)]
    return CubicSpline(np.log(r), both, axis=2)


@lru_cache(maxsize=2)
def _table(medium: Medium, wavelengths: int) -> Array:
    r = (np.arange(wavelengths * TABLE_STEPS) + 0.5) * medium.wavelength_mm / TABLE_STEPS
    # Bessel functions are slow, so splines fill in between a few of them.
    near, knots = r[:TABLE_STEPS], np.append(r[TABLE_STEPS : -1 : TABLE_STEPS // 24], r[-1])
    far = CubicSpline(knots, _radial(special.hankel1, medium, knots), axis=1)(r[TABLE_STEPS:])
    return np.hstack([_near_table(medium)(np.log(near))[0], far]).astype(np.complex64)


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
    table = _table(medium, 8 * int(wavelengths / 8 + 1.1))  # rounded up, so that a moving surface reuses it
    per_mm, count = np.float32(TABLE_STEPS / medium.wavelength_mm), max(1, PAIRS_AT_ONCE // points.size)
    for first in range(0, points.size, count):
        rows = slice(first, first + count)
        apart = points[rows, None] - points
        r = np.maximum(np.abs(apart), 1 / per_mm)
        radial = table.take((r * per_mm).astype(np.intp), axis=1)
        for block, kernel in zip(
            blocks, _kernels(radial, apart, r, normals[rows, None], normals), strict=True
        ):
            np.multiply(kernel, lengths, out=block[rows])


def _fill_near(blocks: list[Array], boundary: Boundary, medium: Medium) -> None:
    """The corrected weights beside the diagonal."""
    points, normals = boundary.points, boundary.normals
    here = there = np.arange(points.size)
    for weight in _corrections()[1:]:
        there = boundary.following[there]
        r = np.abs(points[here] - points[there])
        whole, singular = _near_table(medium)(np.log(r))
        radial = whole - weight * singular
        for a, b in (here, there), (there, here):
            kernels = _kernels(radial, points[a] - points[b], r, normals[a], normals[b])
            for block, kernel in zip(blocks, kernels, strict=True):
                block[a, b] = kernel * boundary.lengths[b]


def _fill_diagonal(blocks: list[Array], boundary: Boundary, medium: Medium) -> None:
    k0, k1, e, lengths = medium.air, medium.material, medium.slope_ratio, boundary.lengths
    log = np.log(lengths / 2) - 2 * _corrections()[0] + np.euler_gamma
    air, material = (0.25j - (np.log(k) + log) / (2 * np.pi) for k in (k0, k1))
    hyper = (k1**2 * (material + 1 / (4 * np.pi)) - k0**2 * (air + 1 / (4 * np.pi))) / 2
    curved = (e - 1) * boundary.curvatures / (4 * np.pi)
    values = 1, (air - e * material) * lengths, hyper * lengths, (1 + e) / 2 + curved * lengths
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
    # What leaves as one wave is probed with the opposite wave.
    probes = np.roll(np.vstack([slope, -field]), waves // 2, axis=1)
    probes *= np.tile(boundary.lengths, 2)[:, None].astype(np.float32)
    return Scattering(boundary, medium, radians, solved[:count], solved[count:], probes.T @ solved)
