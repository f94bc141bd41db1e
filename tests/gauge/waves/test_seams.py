"""The fit by waves on parts of two materials, from tones that are solved on the part as it is built."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from shapely import Point, box

import thztomo as tt
from thztomo.data.drawing import as_points
from thztomo.data.faces import seams_of
from thztomo.data.outline import outline_of
from thztomo.gauge.waves.fit import Problem, refined, solved, stepped
from thztomo.gauge.waves.flaws import places_in, search_of
from thztomo.gauge.waves.kept import Kept
from thztomo.gauge.waves.modes import amounts_of, modes_of, outward_of
from thztomo.operators.boundary import line_of
from thztomo.operators.plastic import Plastic, wavenumber
from thztomo.simulation.waves import transfer_at
from thztomo.wavefit.equations import with_rig_found
from thztomo.wavefit.fields import solve
from thztomo.wavefit.rig import Expected, Rig
from thztomo.wavefit.tones import tone_of
from thztomo.wavefit.tuning import solved_length_mm

GRID, RAYLEIGH_MM, NOISE = tt.Geometry(np.arange(21) * 360 / 21, np.arange(-20, 21) / 2), 10.0, 0.003
PLASTICS = Plastic(1.64, 0.4), Plastic(1.38, 0.2)
NO_DELAYS = SimpleNamespace(matrix=lambda *_: 0, vector=lambda *_: 0)


def cored(shift=0.0, void=None):
    outer, core, inner, bore = (
        Point(x, 0).buffer(radius, 48) for x, radius in [(0, 4.5), (shift, 3.8), (shift, 2.6), (0, 1.9)]
    )
    hole = shapely.Polygon() if void is None else Point(void).buffer(0.15)
    return tt.Drawing({"skin": (outer - core) | (inner - bore), "core": core - inner - hole})


def capped(deeper=0.0):
    """The cap is let into the top of a wall."""
    wall, cap = box(-4.5, -0.5, 4.5, 0.5).buffer(0.6), box(-2.5, 1 - deeper, 2.5, 3).buffer(0.5)
    return tt.Drawing({"body": wall - cap, "cap": wall & cap})


def fitted(drawing, built, polarisation):
    """With indices that are given 0.02 wrong."""
    rng, outline, tones = np.random.default_rng(0), outline_of(drawing), []
    for number, thz in enumerate([0.14, 0.25]):
        field = transfer_at(thz, built, PLASTICS, polarisation, RAYLEIGH_MM, GRID).conj()
        field = field + rng.normal(0, NOISE / np.sqrt(2), (*field.shape, 2)) @ [1, 1j]
        rig = GRID.offsets_mm, (-5, 5), RAYLEIGH_MM, NOISE, 0.0
        tone = tone_of(number, complex(wavenumber(thz)), field, *rig)
        tones.append(replace(tone, fold=np.inf if len(outline.loops) == 4 else 1))  # a pipe, as in the gauge
    modes, plastic = modes_of(outline), Expected.of([1.62, 1.4], 0.03, [0.2, 0.1], [0.2, 0.1])
    problem = Problem(outline, modes, outward_of(outline, modes), tones, plastic, NO_DELAYS, 1)
    radians, amounts = np.deg2rad(GRID.angles_deg), np.zeros(modes.shape[1])
    rig = replace(Rig.of(plastic, 2, np.outer(radians, [0, 1, 0, 0]), radians), polarisation=polarisation)
    fit = stepped(problem, solved(problem, amounts, rig), amounts, rig)
    return problem, refined(problem, replace(fit, moved=np.inf), lowest=False)


def off_seams_mm(points, built):
    seams = shapely.MultiLineString([line_of(seam) for seam in seams_of(built)])
    return np.sqrt(np.mean(shapely.distance(seams, shapely.points(as_points(points))) ** 2))


@pytest.mark.parametrize(("part", "polarisation"), [(cored, "E"), (cored, "H"), (capped, "E"), (capped, "H")])
def test_the_steps_find_the_seams_and_both_indices(part, polarisation):
    problem, fit = fitted(part(), built := part(0.18), polarisation)
    outline, pose = problem.outline, fit.rig.pose
    found = (problem.points(fit.amounts) + pose.shift) * np.exp(1j * pose.turn)
    assert off_seams_mm(outline.points[outline.is_seam], built) > 0.12
    assert off_seams_mm(found[outline.is_seam], built) < 0.035
    assert fit.rig.indices == pytest.approx([1.64, 1.38], abs=0.012)
    assert fit.equations.misfit < 0.008


def test_a_void_in_the_core_is_found_and_the_solution_is_kept():
    problem, fit = fitted(cored(), cored(void=(0, 3.2)), "E")
    voids = search_of(problem.outline, fit)(fit)
    best = voids.evidence.argmax()
    assert abs(voids.places[best] - 3.2j) < 0.5
    assert voids.area_mm2[best] == pytest.approx(np.pi * 0.15**2, rel=0.3)
    assert voids.evidence[best] > 4

    arrays = Kept(fit.amounts, fit.rig, fit.fields, False, 10.0, 0 * fit.rig.own, None).arrays(problem.modes)
    arrays = {name: np.asarray(values) for name, values in arrays.items()}
    kept = Kept.of(arrays, problem.outline, problem.modes, 2)
    np.testing.assert_array_equal(kept.rig.indices, fit.rig.indices)
    np.testing.assert_allclose(kept.fields[1].by_materials, fit.fields[1].by_materials)
    assert Kept.of(arrays, outline_of(tt.Drawing(cored().shape)), problem.modes, 2) is None


def test_a_foam_core_agrees_with_an_independent_solver(shared):
    """Its beam is round, and so is fitted."""
    stored = np.load(shared / "fullwave/line/foam_box.npz")
    whole, core = (
        shapely.Polygon(stored[f"{kind}_0"], [stored[f"{kind}_1"]]) for kind in ("truth", "core_truth")
    )
    (real, imag), radians = (
        stored["transfer_x2000"][:, ::9, :, 14] / 2000,
        np.deg2rad(stored["angles_deg"][::9]),
    )
    tone = tone_of(
        0, complex(wavenumber(0.15)), real - 1j * imag, stored["offsets_mm"], (-14, 14), 22.0, 0, 0
    )
    plastic = Expected.of([1.66, 1.36], 0.001, [0.3, 0.16], [0.3, 0.16])
    rig = Rig.of(plastic, 1, np.outer(radians, [0, 1, 0, 0]), radians)

    def misfit(core):
        field = solve(outline_of(tt.Drawing({"skin": whole - core, "core": core})), tone, rig)
        return with_rig_found([field], [tone], rig, plastic, 1).misfit

    assert misfit(core) < 0.005 < misfit(shapely.affinity.scale(core, 0.98, 0.97)) / 3


def test_voids_are_sought_in_every_layer_and_clear_of_its_faces():
    radii = np.abs(places_in(outline_of(cored()), 0.7))
    assert np.histogram(radii, [1.9, 2.6, 3.8, 4.5])[0].min() > 30
    assert np.abs(radii[:, None] - [1.9, 2.6, 3.8, 4.5]).min() > 0.17


def test_a_seam_is_freer_than_a_face_but_its_ends_stay_on_theirs():
    outline = outline_of(capped())
    modes, (ring, seam) = modes_of(outline), outline.loops
    sds = np.linalg.norm(outward := outward_of(outline, modes), axis=1)
    assert not outward[seam.stop - 1].any()
    assert sds[outline.is_seam].max() > 1.1 * sds[ring][np.abs(outline.points[ring].real) < 2].max()
    amounts = np.random.default_rng(0).normal(size=modes.shape[1])
    moves = (modes @ amounts).view(complex)
    for end in seam.start, seam.stop - 1:
        assert abs(moves[end] - moves[np.abs(outline.points[ring] - outline.points[end]).argmin()]) < 0.002
    assert np.abs(outward @ (amounts_of(outline, modes, moves) - amounts)).max() < 0.05


def test_the_modes_of_a_pipe_do_not_swing_it_round():
    outline = outline_of(tt.Drawing(cored().shape))
    assert np.linalg.norm(modes_of(outline), axis=1).max() < 0.3


def test_seams_count_in_the_length_that_is_solved():
    assert solved_length_mm(cored()) == pytest.approx(2 * np.pi * 12.8, rel=0.001)
    assert solved_length_mm(capped()) - capped().shape.length == pytest.approx(5.2 + np.pi / 2, abs=0.04)
