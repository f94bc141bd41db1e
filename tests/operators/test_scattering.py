"""The wave solver against the series solution for a pipe, a slab's closed form, and the laws of waves."""

from dataclasses import replace

import numpy as np
import pytest
from shapely import Point, box

import thztomo as tt
from series import far_by_turn, scattered_orders
from support import C, relative
from thztomo.data.faces import Face, faces_of
from thztomo.operators.boundary import boundary_of, thinnest_layer_mm
from thztomo.operators.changes import at_faces, by_wavenumbers, in_material
from thztomo.operators.focus import beams_of, transfer, waves_needed
from thztomo.operators.medium import Medium
from thztomo.operators.scattering import scatter

CIRCLE = np.exp(2j * np.pi * np.arange(3000) / 3000)
RAYLEIGH_MM, OFFSETS = 10.0, np.arange(-16, 17) / 2

both_polarisations = pytest.mark.parametrize("polarisation", ["E", "H"])


def face(points, left=1, right=0):
    return Face(points, np.tile([left, right], (points.size, 1)))


def pipe(*radii, centre=0):
    """With a material for each layer, from the outside in."""
    seams = [face(radius * CIRCLE + centre, k + 1, k) for k, radius in enumerate(radii[1:-1], 1)]
    return [face(radii[0] * CIRCLE + centre), face(radii[-1] * CIRCLE[::-1] + centre, len(radii) - 1), *seams]


def proud(seam=0.0):
    """A cap that stands on a wall, so that its seam ends in corners."""
    cap = box(-2, 1 + seam, 1.5, 1.6)
    return faces_of(tt.Drawing({"body": (box(-4, -1, 4, 1) | box(-2, 0, 1.5, 1.3)) - cap, "cap": cap}))


def flush(seam=0.0):
    """One that is let into it, and reaches round a corner."""
    body, cut = box(-3.5, -0.5, 3.5, 0.5).buffer(0.5), box(-1 + seam, 0.1 + seam, 5, 2)
    return faces_of(tt.Drawing({"body": body - cut, "cap": body & cut}))


def three():
    """Three seams that meet inside."""
    rod, top, left = Point(0, 0).buffer(2.5, 64), box(-3, 0.5, 3, 3), box(-3, -3, 0.3, 0.5)
    return faces_of(tt.Drawing({"a": rod & top, "b": rod & left, "c": rod - top - left}))


def butted():
    """A thin lip of another material."""
    return faces_of(tt.Drawing({"body": box(-4, -0.2, 1, 0.2), "lip": box(1, -0.2, 4, 0.2)}))


def solve(faces, medium, radians=(0.3, 2), spacing_mm=0.15):
    waves = waves_needed(medium.air.real, RAYLEIGH_MM, 8, OFFSETS)
    spacing_mm = min(medium.wavelength_mm / 4, thinnest_layer_mm(faces), spacing_mm)
    scattering = scatter(boundary_of(faces, spacing_mm), medium, waves)
    return scattering, beams_of(medium.air, RAYLEIGH_MM, waves, np.array(radians), OFFSETS)


@both_polarisations
@pytest.mark.parametrize(
    ("frequency_thz", "indices", "radii"),
    [
        (0.05, [1.9], [5, 3.5]),
        (0.2, [1.6], [5, 3.5]),
        (0.6, [1.5], [5, 3.5]),
        (0.15 + 0.005j, [1.6], [5, 3.5]),
        (0.4, [1.53, 1.75], [4, 3, 2.4]),
        (0.2 + 0.005j, [1.66, 1.3, 1.6], [4, 3.5, 2.6, 2]),
        (0.3, [1.5, 1.9, 1.5], [2.5, 2, 1.92, 1.4]),
    ],
)
def test_a_pipe_matches_its_series(frequency_thz, indices, radii, polarisation):
    k0 = 2 * np.pi * frequency_thz / C
    medium = Medium(k0, tuple(k0 * index + 0.05j for index in indices), polarisation)
    scattering, beams = solve(pipe(*radii), medium, [0.3, 4.0])
    orders, radians = scattered_orders(k0, medium.materials, radii, polarisation), scattering.radians
    series = transfer(replace(scattering, far=far_by_turn(orders, radians[:, None] - radians)), beams)
    assert np.abs(series - 1).max() > 0.9
    assert np.abs(transfer(scattering, beams) - series).max() < 0.005


@both_polarisations
@pytest.mark.parametrize("faces", [pipe(4, 3.4, 2.5), proud(), flush()], ids=["pipe", "proud", "flush"])
def test_a_seam_between_equal_materials_changes_nothing(faces, polarisation):
    plain = [face(each.points) for each in faces if each.media[0, 1] == 0]
    one, two = (
        transfer(*solve(part, Medium(4.0, (6.4 + 0.05j,) * count, polarisation), spacing_mm=0.1))
        for part, count in ((plain, 1), (faces, 2))
    )
    assert np.abs(one - two).max() < 0.002


@both_polarisations
@pytest.mark.parametrize(
    "faces", [proud(), flush(), three(), butted()], ids=["proud", "flush", "three", "butted"]
)
def test_junctions_keep_energy_and_reciprocity_and_converge(faces, polarisation):
    medium = Medium(4.0, (6.6, 5.2, 7.2)[: max(each.media.max() for each in faces)], polarisation)
    (usual, beams), fine = (solve(faces, medium, spacing_mm=mm) for mm in (0.12, 0.04))
    waves = usual.radians.size
    passing = np.eye(waves) + 0.5j / waves * usual.far
    assert np.abs(np.linalg.svdvals(passing) - 1).mean() < 0.003
    assert relative(np.roll(usual.far, (waves // 2,) * 2, (0, 1)).T, usual.far) < 0.02
    assert np.abs(transfer(usual, beams) - transfer(*fine)).max() < 0.01


@both_polarisations
@pytest.mark.parametrize(("radii", "moved"), [((5, 3.5), 0), ((4, 3.3, 2.5), 1), ((4, 3.3, 2.5), 2)])
def test_the_sensitivity_is_the_derivative_by_a_face(radii, moved, polarisation):
    faces, medium = pipe(*radii, centre=1), Medium(4.0, (6.4 + 0.05j, 5.2)[: len(radii) - 1], polarisation)
    points = faces[moved].points
    bulge, normals = 0.01 * np.exp(2 * np.cos(np.angle(CIRCLE) - 1) - 2), -1j * np.sign(np.gradient(points))

    def bulged(way):
        own = faces[moved]._replace(points=points + way * bulge * normals)
        return transfer(*solve([own if k == moved else each for k, each in enumerate(faces)], medium))

    scattering, beams = solve(faces, medium)
    boundary, places = scattering.boundary, np.arange(CIRCLE.size) + moved * CIRCLE.size
    outward = np.interp(boundary.places + 1e-9, places, bulge, left=0, right=0) * boundary.lengths
    assert relative(at_faces(scattering).sensitivity(beams) @ outward, (bulged(1) - bulged(-1)) / 2) < 0.08


@both_polarisations
def test_the_sensitivity_is_the_derivative_by_a_seam_with_ends(polarisation):
    medium, step = Medium(4.0, (6.6 + 0.05j, 5.2), polarisation), 0.03
    less, (scattering, beams), more = (solve(flush(way * step), medium) for way in (-1, 0, 1))
    boundary = scattering.boundary
    outward = ((1 + 1j) / boundary.normals).real * boundary.lengths * (boundary.media[:, 1] > 0)
    slope = at_faces(scattering).sensitivity(beams) @ outward
    assert relative(slope, (transfer(*more) - transfer(*less)) / (2 * step)) < 0.08


@both_polarisations
@pytest.mark.parametrize(
    ("faces", "material"),
    [
        (pipe(5, 3.5, centre=3), 0),
        *((each, k) for each in (pipe(4, 3.3, 2.5, centre=3), flush()) for k in (0, 1)),
    ],
)
def test_the_derivative_by_a_plastic(faces, material, polarisation):
    materials, step = np.array([6.4 + 0.2j, 5.3 + 0.1j][: max(each.media.max() for each in faces)]), 0.02
    change = step * (np.arange(materials.size) == material)
    less, (scattering, beams), more = (
        solve(faces, Medium(4.0 + 0.1j, tuple(materials + way * change), polarisation)) for way in (-1, 0, 1)
    )
    slope = transfer(replace(scattering, far=by_wavenumbers(scattering)[material]), beams) - 1
    assert (
        relative(slope, (transfer(*more) - transfer(*less)) / (2 * step)) < (0.02, 0.03)[materials.size - 1]
    )


@both_polarisations
@pytest.mark.parametrize(
    ("radii", "at", "material"), [((5, 3.5), 4.1 + 1j, 1), ((5, 4, 3), 4.3 + 1j, 1), ((5, 4, 3), 3.6j, 2)]
)
def test_a_small_void_acts_as_its_site_says(radii, at, material, polarisation):
    faces, radius = pipe(*radii), 0.05
    medium = Medium(2.0, (3.2 + 0.05j, 2.6)[: len(radii) - 1], polarisation)
    scattering, beams = solve(faces, medium)
    holed = transfer(*solve([face(at + radius * CIRCLE[::-1], material), *faces], medium))
    sites = in_material(scattering, np.array([at, -4.5, -3.8]))
    foretold = sites.sensitivity(beams)[..., 0] * -np.pi * radius**2
    assert relative(foretold, holed - transfer(scattering, beams)) < 0.1


def test_a_thin_layer_asks_for_close_samples_but_a_short_seam_does_not():
    assert thinnest_layer_mm(pipe(4, 3, 2.95, 2)) == pytest.approx(0.05, abs=0.001)
    assert thinnest_layer_mm(proud()) == pytest.approx(0.6, abs=0.001)
    assert thinnest_layer_mm(butted()) == thinnest_layer_mm(pipe(4, 3)) == np.inf


@pytest.mark.parametrize("fading", [0, 0.1])
def test_a_slab_off_the_axis_delays_only_the_beams_that_cross_it(fading):
    k0, thickness = 2 * np.pi * 0.4 / C + 1j * fading, 1.2
    k1 = 1.6 * k0 + 0.1j
    slab = np.array([0, 10, 10 + 1j * thickness, 1j * thickness])
    received = transfer(*solve([face(slab)], Medium(k0, (k1,)), [0, np.pi]))
    mirror = ((k1 - k0) / (k1 + k0)) ** 2
    expected = (1 - mirror) * np.exp(1j * (k1 - k0) * thickness) / (1 - mirror * np.exp(2j * k1 * thickness))
    at_5, at_minus_5 = OFFSETS == 5, OFFSETS == -5
    assert [*received[0, at_5], *received[1, at_minus_5]] == pytest.approx([expected] * 2, abs=0.02)
    assert [*received[0, at_minus_5], *received[1, at_5]] == pytest.approx([1, 1], abs=0.005)
