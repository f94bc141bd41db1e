"""A 2-D wave solver that shares no code with thztomo, to test the gauge on more shapes.

Mueller's boundary integral equations for E along the extrusion axis, by the trapezoidal rule with a
zeta-function correction at the logarithmic singularity. The beam is a Gaussian spectrum of plane waves,
and the receiver is its mirror image.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from scipy import linalg, special

Array = np.ndarray

C_MM_PER_PS = 0.299792458
POINTS_A_WAVELENGTH = 5
STENCIL = 5
RAYLEIGH_MM = 10.3  # at every frequency; the weight w is then 1.65 mm wide at 0.5 THz


def _corrections() -> np.ndarray:
    """w_j with sum of w_j j^(2l) = -zeta'(-2l)."""
    order = np.arange(1, STENCIL + 1)
    slopes = (-1.0) ** order * special.factorial(2 * order) * special.zeta(2 * order + 1.0)
    wanted = np.append(np.log(2 * np.pi) / 2, -slopes / 2 / (2 * np.pi) ** (2 * order))
    powers = np.arange(STENCIL + 1.0)
    return np.linalg.solve(powers ** (2 * powers[:, None]), wanted)


def _boundary(shape: shapely.Geometry, spacing: float) -> Iterator[Array]:
    """Points and outward normals (complex), arc weights, and each point's next along its loop."""
    points, normals, weights, following = [], [], [], []
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
        count = int(np.ceil(ring.length / spacing))
        dense = shapely.get_coordinates(ring.interpolate(np.arange(8 * count) / (8 * count), normalized=True))
        modes = np.fft.fftfreq(8 * count, 1 / (8 * count))
        smooth = np.fft.fft(dense @ [1, 1j]) * np.exp(-((modes / (0.3 * count)) ** 8))
        velocity = np.fft.ifft(smooth * 2j * np.pi * modes / count)[::8]
        following.append(sum(map(len, points)) + (np.arange(count) + 1) % count)
        points.append(np.fft.ifft(smooth)[::8])
        normals.append(-1j * velocity / abs(velocity))
        weights.append(abs(velocity))
    return map(np.concatenate, (points, normals, weights, following))


def _radial(bessel: np.ufunc, outer: float, inner: complex, r: Array) -> Array:
    """Outside minus inside of i/4 times H0, k H1 and k^2 H0."""
    terms = [(bessel(0, k * r), k * bessel(1, k * r), k) for k in (outer, inner)]
    return 0.25j * np.subtract(*[[h0, h1, k * k * h0] for h0, h1, k in terms])


def _blocks(radial: Iterable[Array], apart: Array, target: Array, source: Array) -> tuple[Array, ...]:
    g0, g1, g2 = radial
    r = abs(apart)
    x, y = (apart * target.conj()).real / r, (apart * source.conj()).real / r
    return -g1 * y, g0, -g2 * x * y - g1 / r * ((target * source.conj()).real - 2 * x * y), -g1 * x


def _system(
    points: Array, normals: Array, weights: Array, following: Array, outer: float, inner: complex
) -> Array:
    n, w = len(points), _corrections()
    matrix = np.empty((2, n, 2, n), np.complex64)
    quarters = matrix[0, :, 0], matrix[0, :, 1], matrix[1, :, 0], matrix[1, :, 1]
    step = weights.min() / 100
    table = _radial(special.hankel1, outer, inner, step * (0.5 + np.arange(2.1 * abs(points).max() / step)))
    table = table.astype(np.complex64)
    single, facing = points.astype(np.complex64), normals.astype(np.complex64)
    for rows in np.array_split(np.arange(n), n // 32 + 1):
        apart = single[rows, None] - single
        apart[apart == 0] = 1
        place = abs(apart) / np.float32(step) - 0.5
        below = place.astype(int)
        radial = [t[below] + (t[below + 1] - t[below]) * (place % 1) for t in table]
        for quarter, block in zip(quarters, _blocks(radial, apart, facing[rows, None], facing), strict=True):
            quarter[rows] = block * weights
    here = there = np.arange(n)
    for j in range(1, STENCIL + 1):
        there = following[there]
        for a, b in (here, there), (there, here):
            apart = points[a] - points[b]
            logarithmic = 2j / np.pi * _radial(special.jv, outer, inner, abs(apart))
            for quarter, block in zip(
                quarters, _blocks(logarithmic, apart, normals[a], normals[b]), strict=True
            ):
                quarter[a, b] -= w[j] * block * weights[b]
    log = np.log(weights / 2) - 2 * w[0] + np.euler_gamma - 0.5
    hyper = [k * k * (0.125j - (np.log(k) + log) / (4 * np.pi)) for k in (outer, inner)]
    own = 1, np.log(inner / outer) / (2 * np.pi) * weights, (hyper[1] - hyper[0]) * weights, 1
    for quarter, value in zip(quarters, own, strict=True):
        quarter[here, here] = value
    return matrix.reshape(2 * n, 2 * n)


def transfer(
    shape: shapely.Geometry, index: float, alpha_per_mm: float, frequency_thz: float, offsets_mm: Array
) -> Array:
    """The received field over that in air, [180 whole degrees, offset], in NumPy's Fourier sign."""
    outer = 2 * np.pi * frequency_thz / C_MM_PER_PS
    inner = outer * index + 0.5j * alpha_per_mm
    spacing = min(2 * np.pi / inner.real / POINTS_A_WAVELENGTH, 0.12)
    points, normals, weights, following = _boundary(shape, spacing)
    per_degree = int(np.ceil(outer * (abs(points).max() + abs(offsets_mm).max() + 5) / 360))
    divergence = np.sqrt(2 / (outer * RAYLEIGH_MM))
    reach = int(np.rad2deg(np.arcsin(min(2.8 * divergence, 0.99)))) * per_degree
    directions = 1j * np.exp(1j * np.deg2rad(np.arange(-reach, 180 * per_degree + reach) / per_degree))
    waves = np.exp(1j * outer * (points[:, None] * directions.conj()).real)
    slopes = 1j * outer * (normals[:, None] * directions.conj()).real * waves
    factors = linalg.lu_factor(_system(points, normals, weights, following, outer, inner).T, True, False)
    fields = linalg.lu_solve(factors, np.vstack([waves, slopes]).astype(np.complex64), 1, True, False)
    far = (np.vstack([slopes, -waves]).conj() * np.tile(weights, 2)[:, None]).astype(np.complex64).T @ fields
    tilt = np.deg2rad(np.arange(-reach, reach + 1) / per_degree)
    spectrum = np.exp(-((np.sin(tilt) / divergence) ** 2)) * np.cos(tilt)
    beams = spectrum[:, None] * np.exp(1j * outer * np.sin(tilt)[:, None] * offsets_mm)
    scale = 0.25j / np.pi * (tilt[1] - tilt[0]) / np.sum(spectrum**2)
    views = [slice(k * per_degree, k * per_degree + tilt.size) for k in range(180)]
    return np.conj([1 + scale * np.sum(beams.conj() * (far[view, view] @ beams), axis=0) for view in views])
