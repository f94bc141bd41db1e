"""The wave solver against the series solution for a pipe, and against a slab's closed form."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from support import C, relative
from thztomo.operators.boundary import boundary_of
from thztomo.operators.changes import at_faces, by_wavenumber, in_material
from thztomo.operators.focus import beams_of, transfer, waves_needed
from thztomo.operators.scattering import Medium, scatter

CIRCLE = np.exp(2j * np.pi * np.arange(3000) / 3000)
RAYLEIGH_MM, OFFSETS = 10.0, np.arange(-16, 17) / 2


def pipe_series(medium, inner, outer, radians):
    """The far matrix of a pipe on the axis, from matching each cylindrical wave at both surfaces."""
    k0, k1, e = medium.air, medium.material, medium.slope_ratio
    orders = np.arange(-int(k0.real * outer) - 20, int(k0.real * outer) + 21)

    def wave(kind, m, k, radius, weight=1):
        value, slope = {
            "J": (special.jv, special.jvp),
            "Y": (special.yv, special.yvp),
            "H": (special.hankel1, special.h1vp),
        }[kind]
        return np.array([value(m, k * radius), weight * k * slope(m, k * radius)])

    scattered = []
    for m in orders:
        matrix = np.zeros((4, 4), complex)
        matrix[:2, 0], matrix[2:, 3] = -wave("J", m, k0, inner, e), -wave("H", m, k0, outer, e)
        for column, kind in (1, "J"), (2, "Y"):
            matrix[:, column] = np.append(wave(kind, m, k1, inner), wave(kind, m, k1, outer))
        scattered.append(np.linalg.solve(matrix, np.append([0, 0], wave("J", m, k0, outer, e)))[3])
    return -4j * np.exp(1j * (radians[:, None] - radians)[..., None] * orders) @ scattered


def solve(rings, medium, radians):
    waves = waves_needed(medium.air.real, RAYLEIGH_MM, max(np.abs(ring).max() for ring in rings), OFFSETS)
    scattering = scatter(boundary_of(rings, min(medium.wavelength_mm / 4, 0.15)), medium, waves)
    return scattering, beams_of(medium.air, RAYLEIGH_MM, waves, np.array(radians), OFFSETS)


@pytest.mark.parametrize("polarisation", ["E", "H"])
@pytest.mark.parametrize(
    ("frequency_thz", "index"), [(0.05, 1.9), (0.2, 1.6), (0.6, 1.5), (0.15 + 0.005j, 1.6)]
)
def test_a_pipe_matches_its_series(frequency_thz, index, polarisation):
    k0 = 2 * np.pi * frequency_thz / C
    medium = Medium(k0, k0 * index + 0.05j, polarisation)
    scattering, beams = solve([5 * CIRCLE, 3.5 * CIRCLE[::-1]], medium, [0.3, 4.0])
    series = transfer(replace(scattering, far=pipe_series(medium, 3.5, 5, scattering.radians)), beams)
    assert np.abs(series - 1).max() > 0.9
    assert np.abs(transfer(scattering, beams) - series).max() < 0.005


@pytest.mark.parametrize("polarisation", ["E", "H"])
def test_the_sensitivity_is_the_derivative_by_the_surface(polarisation):
    medium, angle = Medium(4.0, 6.4 + 0.05j, polarisation), np.angle(CIRCLE)
    outer, inner, bulge = 5 * CIRCLE + 1, 3.5 * CIRCLE[::-1], 0.01 * np.exp(2 * np.cos(angle - 1) - 2)
    more, less = (
        transfer(*solve([outer + way * bulge * CIRCLE, inner], medium, [0.3, 2])) for way in (1, -1)
    )
    scattering, beams = solve([outer, inner], medium, [0.3, 2])
    boundary = scattering.boundary
    outward = np.interp(boundary.places, np.arange(CIRCLE.size), bulge, right=0) * boundary.lengths
    assert relative(at_faces(scattering).sensitivity(beams) @ outward, (more - less) / 2) < 0.08


@pytest.mark.parametrize("polarisation", ["E", "H"])
def test_the_derivative_by_the_plastic(polarisation):
    rings, step = [5 * CIRCLE + 3, 3.5 * CIRCLE[::-1] + 3.3], 0.02
    less, (scattering, beams), more = (
        solve(rings, Medium(4.0 + 0.1j, 6.4 + 0.2j + way * step, polarisation), [0.3, 2])
        for way in (-1, 0, 1)
    )
    slope = transfer(replace(scattering, far=by_wavenumber(scattering)), beams) - 1
    assert relative(slope, (transfer(*more) - transfer(*less)) / (2 * step)) < 0.02


@pytest.mark.parametrize("polarisation", ["E", "H"])
def test_a_small_void_acts_as_its_site_says(polarisation):
    medium, at, radius = Medium(2.0, 3.2 + 0.05j, polarisation), 4.1 + 1j, 0.05
    rings = [5 * CIRCLE, 3.5 * CIRCLE[::-1]]
    scattering, beams = solve(rings, medium, [0.3, 2])
    holed = transfer(*solve([*rings, at + radius * CIRCLE[::-1]], medium, [0.3, 2]))
    foretold = in_material(scattering, np.array([at])).sensitivity(beams)[..., 0] * -np.pi * radius**2
    assert relative(foretold, holed - transfer(scattering, beams)) < 0.1


@pytest.mark.parametrize("fading", [0, 0.1])
def test_a_slab_off_the_axis_delays_only_the_beams_that_cross_it(fading):
    k0, thickness = 2 * np.pi * 0.4 / C + 1j * fading, 1.2
    k1 = 1.6 * k0 + 0.1j
    slab = np.array([0, 10, 10 + 1j * thickness, 1j * thickness])
    received = transfer(*solve([slab], Medium(k0, k1), [0, np.pi]))
    mirror = ((k1 - k0) / (k1 + k0)) ** 2
    expected = (1 - mirror) * np.exp(1j * (k1 - k0) * thickness) / (1 - mirror * np.exp(2j * k1 * thickness))
    at_5, at_minus_5 = OFFSETS == 5, OFFSETS == -5
    assert [*received[0, at_5], *received[1, at_minus_5]] == pytest.approx([expected] * 2, abs=0.02)
    assert [*received[0, at_minus_5], *received[1, at_5]] == pytest.approx([1, 1], abs=0.005)
