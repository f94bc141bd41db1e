import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import thztomo as tt
from thztomo import _kernels
from thztomo.data.outline import outline_of
from thztomo.operators.refraction import Optics, trace_rays
from thztomo.simulation import shapes

N = 1.6
SLAB = tt.Drawing(shapely.box(-50, -1, 50, 1))


def trace(drawing, degrees, offsets, optics, move=0, echo=(0, 0)):
    outline = outline_of(drawing)
    surface, hits = outline.at(outline.points + move), np.zeros((np.size(degrees) * np.size(offsets), 12, 3))
    return trace_rays(surface, optics, np.deg2rad(degrees), np.array(offsets, float), hits, echo)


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
    direct, echo = (
        trace(SLAB, [degrees], [0.3], Optics(N, backend=backend), echo=each) for each in ((0, 0), (0, 1))
    )
    cos, inside = np.cos(np.deg2rad(degrees)), np.sqrt(N**2 - np.sin(np.deg2rad(degrees)) ** 2)
    assert echo.path_mm - direct.path_mm == pytest.approx(2 * 2 * inside)
    assert echo.fresnel / direct.fresnel == pytest.approx(((inside - cos) / (inside + cos)) ** 2)


def test_each_wall_of_a_pipe_has_its_echo_and_the_twins_agree(backend):
    pipe, offsets = shapes.pipe(off_centre=0.3), [-2, 0, 1]
    direct = trace(pipe, [90], offsets, Optics(N, 0.8, 10, backend))
    late = []
    for echo in (0, 1), (2, 3):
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
        rays.hits, rays.crossings.ravel(), np.ones(14), change.ravel(), ties, matrix, vector, 0
    )
    np.testing.assert_allclose(np.linalg.solve(matrix[2:, 2:], vector[2:]), [0.02, -0.01], atol=0.002)


def many_chambers():
    """Two pieces, one of them inside a chamber of the other, with rounded corners."""
    chambers = [shapely.box(x, y, x + 7, y + 9) for x in range(-18, 18, 9) for y in (-10, 1)]
    frame = shapely.box(-20, -12, 18, 12) - shapely.union_all(chambers)
    return tt.Drawing(frame.buffer(0.4).buffer(-0.8).buffer(0.4) | shapely.Point(3.5, 5).buffer(2))


@pytest.mark.parametrize("echo", [(0, 0), (2, 3)])
def test_a_whole_scan_of_many_chambers_agrees_with_the_twin(backend, echo):
    """So many rays find their faces by the core's tiles, which the twin does not have."""
    degrees, offsets = np.arange(0.3, 360, 7), np.linspace(-24, 24, 131)
    ours, twin = (
        trace(many_chambers(), degrees, offsets, Optics(N, 0.8, 10, each), echo=echo)
        for each in (backend, "numba")
    )
    assert (ours.crossings[ours.fresnel > 0] >= 10).sum() > 100
    np.testing.assert_allclose(ours[:-1], twin[:-1], atol=1e-7)
    arrived = np.flatnonzero(ours.fresnel > 0)
    np.testing.assert_allclose(ours.hits_of(arrived)[1], twin.hits_of(arrived)[1], atol=1e-7)


def test_the_hits_of_chosen_rays_are_those_recorded():
    rays = trace(many_chambers(), [0, 88], np.linspace(-21, 21, 30), Optics(N))
    chosen = np.array([0, 4, 9, 41, 44])
    counts = np.minimum(rays.crossings.ravel()[chosen].astype(int), 12)
    owner, hits = rays.hits_of(chosen)
    assert len(set(counts)) > 2
    np.testing.assert_array_equal(owner, np.repeat(range(5), counts))
    np.testing.assert_array_equal(
        hits, np.concatenate([rays.hits[ray, :count] for ray, count in zip(chosen, counts, strict=True)])
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_the_normal_equations_are_those_of_the_dense_derivatives(backend, threads):
    rng, rays, nodes = np.random.default_rng(0), 600, 9
    ties = np.hstack([rng.integers(0, nodes, (20, 2)), rng.random((20, 2))])
    hits = np.dstack([rng.uniform(0, 20, (rays, 5)), *rng.normal(size=(2, rays, 5))])
    counts, weights, residuals = rng.integers(0, 6, rays), rng.random(rays).round(1), rng.normal(size=rays)
    dense = np.zeros((rays, nodes, 2))
    for ray, count in enumerate(counts):
        for place, *gradient in hits[ray, :count]:
            first, second, start, end = ties[int(place)]
            share = start + place % 1 * (end - start)
            dense[ray, int(first)] += (1 - share) * np.array(gradient)
            dense[ray, int(second)] += share * np.array(gradient)
    dense, matrix, vector = dense.reshape(rays, -1), np.zeros((2 * nodes, 2 * nodes)), np.zeros(2 * nodes)
    _kernels.kernels("refraction", backend).accumulate(
        hits, counts.astype(float), weights, residuals, ties, matrix, vector, threads
    )
    np.testing.assert_allclose(np.tril(matrix), np.tril(dense.T * weights @ dense), atol=1e-9)
    np.testing.assert_allclose(vector, dense.T * weights @ residuals, atol=1e-9)


STACK = {"a": (1.66, 0.5), "b": (1.36, 2.0), "c": (1.75, 0.8)}  # index and thickness


@given(st.floats(0, 60), st.sampled_from([(0, 1), (0, 2), (1, 2), (1, 3), (0, 3)]))
def test_a_stack_delays_and_echoes_by_each_layers_optical_depth(backend, degrees, pair):
    indices, thick = np.transpose([*STACK.values()])
    faces = np.append(0, np.cumsum(thick))
    stack = tt.Drawing({name: shapely.box(-50, faces[k], 50, faces[k + 1]) for k, name in enumerate(STACK)})
    optics = Optics(1, backend=backend, absorbing=(1, 10, 100)).with_indices(indices)
    direct, echo = (trace(stack, [degrees], [0.3], optics, echo=each) for each in ((0, 0), pair))
    p = np.sqrt(np.r_[1, indices, 1] ** 2 - np.sin(np.deg2rad(degrees)) ** 2)
    mirrors, (first, last) = np.diff(p) / (p[1:] + p[:-1]), pair
    assert direct.path_mm == pytest.approx(thick @ (p[1:-1] - p[0]))
    assert direct.inside_mm == pytest.approx((thick * indices / p[1:-1]) @ [1, 10, 100])
    assert direct.media(outline_of(stack))[0, :5].tolist() == [1, 2, 3, 0, 0]
    assert echo.path_mm - direct.path_mm == pytest.approx(2 * (thick * p[1:-1])[first:last].sum())
    passed = np.prod(1 - mirrors[first + 1 : last] ** 2)
    assert echo.fresnel / direct.fresnel == pytest.approx(-mirrors[first] * mirrors[last] * passed)


@pytest.mark.parametrize("echo", [(0, 0), (1, 3)])
def test_seams_that_end_agree_with_the_twin_and_bend_nothing_between_like_materials(backend, echo):
    whole, top = many_chambers().shape, shapely.box(-30, 0.2, 30, 30)
    cap = whole & shapely.box(-12, 11.4, 9, 30)
    drawing = tt.Drawing({"cap": cap, "upper": (whole & top) - cap, "lower": whole - top})
    views = np.arange(0.3, 360, 7), np.linspace(-24, 24, 131)
    ours, twin = (
        trace(drawing, *views, Optics(1.5, 0.8, 10, each, further=(1.6, 1.7)), echo=echo)
        for each in (backend, "numba")
    )
    np.testing.assert_allclose(ours[:-1], twin[:-1], atol=1e-7)
    alike = trace(drawing, *views, Optics(N, backend=backend, further=(N, N)))
    plain = trace(tt.Drawing(drawing.shape), *views, Optics(N, backend=backend))
    assert (alike.crossings > plain.crossings).mean() > 0.1
    assert (np.abs(alike.path_mm - plain.path_mm) < 1e-4).mean() > 0.99
