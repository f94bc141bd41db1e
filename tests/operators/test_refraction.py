import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import thztomo as tt
from thztomo import _kernels, shapes
from thztomo.operators.refraction import Optics, trace_rays
from thztomo.outline import outline_of

N = 1.6
SLAB = tt.Drawing(shapely.box(-50, -1, 50, 1))


def trace(drawing, degrees, offsets, optics, move=0, echo=0):
    outline = outline_of(drawing)
    points, hits = outline.points + move, np.zeros((np.size(degrees) * np.size(offsets), 12, 3))
    return trace_rays(
        points,
        points[outline.following],
        outline.bends,
        optics,
        np.deg2rad(degrees),
        np.array(offsets, float),
        hits,
        echo,
    )


@given(st.floats(0, 75))
def test_a_slab_follows_snell_and_fresnel(backend, degrees):
    rays = trace(SLAB, [degrees], [0.3], Optics(N, backend=backend))
    cos, sin = np.cos(np.deg2rad(degrees)), np.sin(np.deg2rad(degrees))
    inside = np.sqrt(N**2 - sin**2)
    assert rays.path_mm == pytest.approx(2 * (inside - cos))
    assert abs(rays.shift_mm) == pytest.approx(2 * sin * (1 - cos / inside), abs=1e-9)
    assert rays.fresnel == pytest.approx(4 * cos * inside / (cos + inside) ** 2)


@given(st.floats(0, 60))
def test_a_slabs_echo_is_later_by_twice_its_optical_depth(backend, degrees):
    direct, echo = (trace(SLAB, [degrees], [0.3], Optics(N, backend=backend), echo=each) for each in (0, 1))
    cos, inside = np.cos(np.deg2rad(degrees)), np.sqrt(N**2 - np.sin(np.deg2rad(degrees)) ** 2)
    assert echo.path_mm - direct.path_mm == pytest.approx(2 * 2 * inside)
    assert echo.fresnel / direct.fresnel == pytest.approx(((inside - cos) / (inside + cos)) ** 2)


def test_each_wall_of_a_pipe_has_its_echo_and_the_twins_agree(backend):
    pipe, offsets = shapes.pipe(off_centre=0.3), [-2, 0, 1]
    direct = trace(pipe, [90], offsets, Optics(N, 0.8, 10, backend))
    late = []
    for echo in 1, 2:
        ours, twin = (
            trace(pipe, [90], offsets, Optics(N, 0.8, 10, each), echo=echo) for each in (backend, "numba")
        )
        np.testing.assert_allclose(ours[:-1], twin[:-1], atol=1e-8)
        late.append((ours.path_mm - direct.path_mm)[0, 1])
    assert sorted(late) == pytest.approx([2 * N * 1.7, 2 * N * 2.3], abs=0.005)


def test_a_beam_that_grazes_a_wall_is_not_taken_for_its_neighbour(backend):
    channel = tt.Drawing(shapely.box(-9, -6, 9, -4) | shapely.box(-9, -6, -7, 5))
    offsets = np.linspace(-9, 9, 73)
    for degrees in 173, 175:
        thin, beams = (
            trace(channel, [degrees], offsets, Optics(N, sigma, 10, backend)) for sigma in (0, 0.85)
        )
        assert np.abs(beams.delay_mm - thin.path_mm)[beams.fresnel > 0].max() < 0.05


def test_a_rod_bends_rays_as_a_lens(backend):
    offsets = np.linspace(-6, 6, 9)
    rays = trace(tt.Drawing(shapely.Point(0, 0).buffer(10, 200)), [25], offsets, Optics(N, backend=backend))
    np.testing.assert_allclose(
        rays.turn[0], -np.sin(2 * (np.arcsin(offsets / 10) - np.arcsin(offsets / 10 / N))), atol=2e-3
    )


@pytest.mark.parametrize("degrees", [0, 30, 50])
def test_a_beam_through_a_slab_matches_a_sum_of_plane_waves(backend, degrees):
    k, sigma = 10, 0.8
    tilt = np.linspace(-0.45, 0.45, 2001)
    angle, spectrum = np.deg2rad(degrees) + tilt, np.exp(-2 * (k * sigma * tilt) ** 2)
    rays = trace(SLAB, [degrees], [0.0], Optics(N, sigma, k, backend))
    extra = 2 * (np.sqrt(N**2 - np.sin(angle) ** 2) - np.cos(angle)) - rays.delay_mm.item()
    field = np.average(np.exp(1j * k * extra), weights=spectrum)
    assert abs(np.angle(field) / k) < 5e-4
    assert rays.overlap.item() == pytest.approx(abs(field), abs=0.01)


@given(st.sampled_from(list(shapes.SHAPES)), st.integers(0, 1000))
def test_thin_rays_in_air_give_shapelys_chords_and_the_twins_agree(backend, name, seed):
    drawing, rng = shapes.SHAPES[name](), np.random.default_rng(seed)
    degrees, offsets = rng.uniform(0, 360, 3), rng.uniform(-9, 9, 8)
    ends = (offsets[:, None] + [-50j, 50j]) * np.exp(1j * np.deg2rad(degrees))[:, None, None]
    chords = shapely.length(shapely.linestrings(ends.real, ends.imag) & drawing.shape)
    np.testing.assert_allclose(
        trace(drawing, degrees, offsets, Optics(1, backend=backend)).inside_mm, chords, atol=0.06
    )
    ours, twin = (trace(drawing, degrees, offsets, Optics(N, 0.8, 10, each)) for each in (backend, "numba"))
    np.testing.assert_allclose(ours[:-1], twin[:-1], atol=1e-8)


def test_the_normal_equations_hold_the_derivative_of_the_delays(backend):
    drawing, optics, degrees, offsets = (
        shapes.pipe(),
        Optics(N, 0.8, 10, backend),
        [10, 75],
        np.linspace(-3, 3, 7),
    )
    outline = outline_of(drawing)
    in_bore = np.arange(outline.points.size) >= outline.loops[1].start
    rays = trace(drawing, degrees, offsets, optics)
    ties, matrix, vector = (
        np.stack([in_bore, in_bore, 0 * in_bore, 0 * in_bore], axis=1).astype(float),
        np.zeros((4, 4)),
        np.zeros(4),
    )
    change = trace(drawing, degrees, offsets, optics, in_bore * (0.02 - 0.01j)).delay_mm - rays.delay_mm
    _kernels.kernels("refraction", backend).accumulate(
        rays.hits, rays.crossings.ravel(), np.ones(14), change.ravel(), ties, matrix, vector
    )
    np.testing.assert_allclose(np.linalg.solve(matrix[2:, 2:], vector[2:]), [0.02, -0.01], atol=0.002)
