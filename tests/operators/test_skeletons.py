"""The quick wave solver against a dense solve in double precision, and the matrix against its formulas."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from shapely import affinity, box

import thztomo as tt
from support import relative
from thztomo import _kernels
from thztomo.data.faces import faces_of
from thztomo.operators import scattering
from thztomo.operators.boundary import boundary_of
from thztomo.operators.focus import beams_of, received
from thztomo.operators.groups import leaves_of
from thztomo.operators.medium import Medium
from thztomo.operators.mueller import STENCIL, Mueller, wave_angles
from thztomo.operators.scattering import far_matrix, scatter
from thztomo.operators.skeletons import Skeletons
from thztomo.operators.thinning import Care

WAVES = 120
BODY = box(-8, -5, 8, 5) - box(-7, -4, -1, 4) - box(0, -4, 7, 3.5) - box(2, 4.2, 4, 6)
CAP = box(-9, -6, 9, -4.5)


def scene(polarisation="E", capped=False, turn_deg=0, spacing_mm=0.13, loss=0.03):
    parts = {"body": BODY - CAP, "cap": BODY & CAP} if capped else {"body": BODY}
    part = tt.Drawing({name: affinity.rotate(each, turn_deg, (1, 2)) for name, each in parts.items()})
    materials = (6.4 + 1j * loss, 7.0 + 1j * loss)[: len(parts)]
    return boundary_of(faces_of(part), spacing_mm), Medium(4.0, materials, polarisation)


def dense(boundary, medium):
    """The fields and the far matrix."""
    equations, every, radians = Mueller(boundary, medium), np.arange(boundary.points.size), wave_angles(WAVES)
    matrix = equations.between(every, every, True).astype(complex)
    solved = np.linalg.solve(matrix, equations.incident(every, radians).T)
    return *equations.field_and_slope(solved), equations.probes(every, radians) @ solved


@pytest.fixture
def cares_tried(monkeypatch):
    tried = []

    def spy(equations, care, threads):
        tried.append(care)
        return Skeletons(equations, care, threads)

    monkeypatch.setattr(scattering, "Skeletons", spy)
    return tried


@pytest.mark.parametrize("as_sources", [False, True])
def test_the_entries_are_those_of_the_hankel_functions(backend, as_sources, monkeypatch):
    monkeypatch.setenv("THZTOMO_BACKEND", backend)
    boundary, medium = scene("H", capped=True, turn_deg=20)
    own, others = np.arange(3, boundary.points.size, 41), np.arange(20, boundary.points.size, 41)
    found = Mueller(boundary, medium).between(own, others, as_sources)
    found = (found if as_sources else found.T).reshape(-1, 2, (own if as_sources else others).size, 2)
    targets, sources = (others, own) if as_sources else (own, others)
    apart = np.abs(boundary.points[targets, None] - boundary.points[sources])
    uncorrected = (apart > (STENCIL + 1) * boundary.lengths.max())[:, None, :, None]

    def green(target_mm, source_mm, weights):
        """From points moved along their normals, so that slopes are differences."""
        at, of = (boundary.points + mm * boundary.normals for mm in (target_mm, source_mm))
        each = 0.25j * special.hankel1(
            0, medium.wavenumbers[:, None, None] * abs(at[targets, None] - of[sources])
        )
        left, right = ((weights[:, None, None] * each)[side, :, np.arange(sources.size)].T for side in sides)
        return right - left

    sides, step, k, plain = boundary.media[sources].T, 1e-4, 2 * np.pi / medium.wavelength_mm, np.ones(3)
    by_target = (green(step, 0, medium.slope_ratios) - green(-step, 0, medium.slope_ratios)) / (2 * step * k)
    by_source = (green(0, step, plain) - green(0, -step, plain)) / (2 * step * k)
    by_both = (
        sum(a * b * green(a * step, b * step, plain) for a in (1, -1) for b in (1, -1)) / (2 * step * k) ** 2
    )
    expected = np.array([[-by_both, by_target], [by_source, -green(0, 0, medium.slope_ratios)]])
    expected *= k * np.sqrt(np.outer(boundary.lengths[targets], boundary.lengths[sources]))
    assert relative(found * uncorrected, expected.transpose(2, 0, 3, 1) * uncorrected) < 1e-5


@pytest.mark.parametrize("as_sources", [False, True])
def test_buckets_hold_signed_sums_with_the_near_corrections(backend, as_sources, monkeypatch):
    monkeypatch.setenv("THZTOMO_BACKEND", backend)
    equations, random = Mueller(*scene("H", capped=True)), np.random.default_rng(1)
    own, others = np.arange(10, 31), random.permutation(60).reshape(12, 5)
    signs = random.choice(np.float32([-1, 0, 1]), others.shape)
    singly = equations.between(others.ravel(), own, not as_sources).T.reshape(*others.shape, 2, -1)
    expected = np.einsum("bd,bdjo->bjo", signs, singly).reshape(24, -1)
    assert relative(equations.folded(own, others, signs, as_sources), expected) < 1e-5


@given(st.integers(1, 20), st.integers(0, 9), st.integers(0, 9), st.booleans(), st.floats(0.1, 1000))
def test_the_twins_agree_on_any_counts_and_distances(backend, owns, buckets, depth, as_sources, size):
    random = np.random.default_rng(0)
    samples = np.column_stack(
        [random.random((30, 2)) * size, random.random((30, 3)), random.integers(2, size=30)]
    )
    table = np.cos(np.arange(40)[:, None] / 5 + random.random((2, 1, 8))).astype(np.float32)
    own, others = random.integers(30, size=owns), random.integers(30, size=(buckets, depth))
    signs, found = (
        random.random(others.shape, np.float32),
        np.full((2, 2 * buckets, 4 * owns), np.nan, np.float32),
    )
    for each, out in zip((backend, "numba"), found, strict=True):
        _kernels.kernels("mueller", each).couple(samples, table, 2.0, own, others, signs, as_sources, out)
    np.testing.assert_allclose(*found, atol=1e-4, equal_nan=False)


def test_the_core_refuses_samples_that_it_does_not_have():
    if not _kernels.core():
        pytest.skip("there is no C++ core")
    table, signs, out = (
        np.zeros((1, 9, 8), np.float32),
        np.ones((1, 1), np.float32),
        np.zeros((2, 4), np.float32),
    )
    for samples, own in (np.zeros((2, 6)), 2), (np.zeros((2, 6)), -1), (np.ones((2, 6)), 0):
        with pytest.raises(ValueError, match="missing"):
            _kernels.core().mueller.couple(
                samples, table, 1, np.array([own]), np.array([[1]]), signs, False, out
            )


@pytest.mark.parametrize(
    ("polarisation", "capped", "turn_deg", "loss"),
    [
        ("E", False, 0, 0.03),
        ("E", False, 33, 0),
        ("H", False, 11, 0.03),
        ("E", True, 70, 0.03),
        ("H", True, 0, 0),
    ],
)
def test_skeletons_give_what_the_whole_matrix_does(polarisation, capped, turn_deg, loss, cares_tried):
    boundary, medium = scene(polarisation, capped, turn_deg, loss=loss)
    (field, slope, far), found = dense(boundary, medium), scatter(boundary, medium, WAVES)
    assert cares_tried == [scattering.CARES[0]]
    assert max(relative(found.field, field), relative(found.slope, slope)) < 0.003
    beams = beams_of(medium.air, 10.0, WAVES, wave_angles(36), np.arange(-20, 21) / 2)
    assert np.abs(received(found.far, beams) - received(far, beams)).max() < (0.001 if loss else 0.003)


@pytest.mark.parametrize("spoilt", [1, 2])
def test_a_careless_solution_is_noticed_and_made_again(spoilt, cares_tried, monkeypatch):
    cares = (*(Care(0.05, 0.4), Care(2e-4, 0.05))[:spoilt], *scattering.CARES[spoilt:])
    monkeypatch.setattr(scattering, "CARES", cares)
    assert relative(far_matrix(*scene(), WAVES), dense(*scene())[2]) < 2e-4
    assert cares_tried == list(cares[: spoilt + 1])


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(_kernels, "usual_threads", iter([1, 3]).__next__)
    one, three = (scatter(*scene("H"), WAVES) for _ in range(2))
    assert np.array_equal(one.far, three.far)
    assert np.array_equal(one.slope, three.slope)


def test_parts_that_are_far_apart_or_like_air_are_solved_too():
    boundary, medium = scene()
    assert np.abs(far_matrix(boundary, replace(medium, materials=(medium.air,)), WAVES)).max() < 1e-3 * WAVES
    apart = boundary_of(faces_of(tt.Drawing(box(-40, 0, -30, 4) | box(30, 0, 40, 4))), 0.07)
    assert relative(far_matrix(apart, medium, WAVES), dense(apart, medium)[2]) < 0.001


def test_a_long_seam_between_equal_materials_changes_nothing():
    core = shapely.union_all([box(-5, -5, 5, -4.5), *(box(x, -5, x + 0.5, 5) for x in range(-5, 5))])
    whole, medium = box(-9, -9, 9, 9), Medium(2.0, (3.2 + 0.02j,) * 2)
    plain, seamed = (
        far_matrix(boundary_of(faces_of(tt.Drawing(part)), 0.15), medium, WAVES)
        for part in (whole, {"body": whole - core, "core": core})
    )
    assert relative(seamed, plain) < 0.002


@pytest.mark.parametrize("turn_deg", [0, 45, 90])
def test_no_cut_runs_along_a_web_in_the_middle(turn_deg):
    part = affinity.rotate(box(-10, -7, 10, 7) - box(-9, -6, -0.3, 6) - box(0.3, -6, 9, 6), turn_deg)
    points = boundary_of(faces_of(tt.Drawing(part)), 0.1).points
    leaves = leaves_of(points)
    assert np.array_equal(np.sort(np.concatenate(leaves)), np.arange(points.size))
    first, second = (
        points[np.concatenate(half)] for half in (leaves[: len(leaves) // 2], leaves[len(leaves) // 2 :])
    )
    assert (np.abs(first[:, None] - second).min(axis=1) < 1).sum() < 80  # a face of the web has 120


def test_memory_grows_far_more_slowly_than_the_matrix():
    boundary, medium = scene(spacing_mm=0.03)
    tracemalloc.start()
    with _kernels.single_thread():
        scatter(boundary, medium, WAVES)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * 8 * (2 * boundary.points.size) ** 2
