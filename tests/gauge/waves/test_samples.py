"""The gauge on the stored scans. They come from the solver that it uses, so they prove its logic alone."""

import json

import numpy as np
import pytest
import shapely

import thztomo as tt
from support import TIME, as_scanned, pulse, thickness_at
from thztomo.gauge import by_waves
from thztomo.io.drawings.dxf import save_drawing
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES
from thztomo.wavefit import fields, tuning

CLIP, THIN, BOX, VOID = SAMPLES.values()
GROOVE = {"between": [[7, 1.6], [7, 3.4]], "minus_mm": 0.05, "plus_mm": 0.1}
LIMITS = {"default": 0.1, "size": {"profile": 0.09}, "distances": {"groove": GROOVE}}


def inspect(sample, drawing=None, **options):
    settings = {"index": "auto", "tolerance_mm": 0.1} | options
    return tt.inspect(tt.load_scan(sample.path), drawing or sample.drawing, **settings)


def sizes_of(result):
    return {size.name: size for size in result.sizes}


def assert_true_walls(result, sample, within_mm=0.015):
    for wall in result.walls:
        error_mm = abs(wall.mean_mm - thickness_at(as_scanned(sample), wall.at_mm))
        assert error_mm < within_mm < wall.uncertainty_mm < 0.05, wall


@pytest.fixture
def solutions(monkeypatch):
    """Has an item for each time that the wave equation was solved."""
    calls, scatter = [], fields.scatter
    monkeypatch.setattr(fields, "scatter", lambda *given: calls.append(1) or scatter(*given))
    return calls


def test_waves_determine_what_rays_leave_open():
    rays, waves = (inspect(CLIP, tolerance_mm=LIMITS, by=by) for by in ("rays", "auto"))
    assert (rays.measured_by, rays.verdict, sizes_of(rays)["groove"].status) == ("rays", "unknown", "unknown")
    assert (waves.measured_by, waves.verdict, waves.notes) == ("waves", "pass", [])
    assert_true_walls(waves, CLIP)
    assert abs(waves.index - CLIP.index) < waves.index_uncertainty < 0.008
    for name, true_mm in {"groove": 1.83, "profile": 0.022, "width": 18, "height": 14}.items():
        size = sizes_of(waves)[name]
        assert abs(size.measured_mm - true_mm) < 0.03 < size.uncertainty_mm < 0.06, name


def test_a_thin_hook_and_a_narrow_groove_fail_in_the_json_and_the_report(cli, tmp_path):
    moved = shapely.affinity.translate(THIN.drawing.shape, 100, 50)
    save_drawing(tmp_path / "clip.dxf", tt.Drawing(moved))
    (recipe := tmp_path / "recipe.toml").write_text(
        'drawing = "clip.dxf"\nindex = 1.6\ntolerance_mm = 0.1\nby = "waves"\n[size]\nprofile = 0.07\n'
        "[distances]\ngroove = { between = [[107, 51.7], [108, 53.2]], minus_mm = 0.05, plus_mm = 0.1 }\n"
    )
    done = cli("inspect", THIN.path, "--recipe", recipe, "--json", "--report", tmp_path / "report.html")
    result = json.loads(done.out)
    failed = {each["name"]: each for each in result["walls"] + result["sizes"] if each["status"] == "fail"}
    assert (done.status, result["measured_by"], set(failed)) == (1, "waves", {"bottom", "groove", "profile"})
    assert failed["groove"]["nominal_mm"] == 1.8
    assert failed["groove"]["measured_mm"] == pytest.approx(1.62, abs=0.02)
    assert "the groove fails" in (tmp_path / "report.html").read_text("utf-8")


def test_what_rays_settle_needs_no_waves_unless_they_are_asked_for(solutions):
    rays = inspect(BOX)
    assert (rays.measured_by, rays.verdict, solutions) == ("rays", "pass", [])
    assert_true_walls(rays, BOX)
    waves = inspect(BOX, by="waves")
    assert (waves.measured_by, waves.verdict, waves.flaws) == ("waves", "pass", [])
    assert_true_walls(waves, BOX, 0.012)
    with pytest.raises(tt.InputError, match="auto, rays"):
        inspect(BOX, by="wave")


def test_waves_confirm_a_void():
    result = inspect(VOID)
    void = shapely.Polygon(min(as_scanned(VOID).interiors, key=lambda ring: ring.length)).centroid
    assert [(flaw.wall, flaw.at_mm) for flaw in result.flaws] == [
        ("top", pytest.approx(void.coords[0], abs=0.5))
    ]
    assert [wall.name for wall in result.walls if wall.status != "pass"] == ["top"]


def test_the_drawing_may_show_the_other_end():
    result = inspect(CLIP, shapely.affinity.scale(CLIP.drawing.shape, -1, 1))
    assert (result.measured_by, result.verdict, result.mirrored) == ("waves", "pass", True)
    assert_true_walls(result, CLIP)


def test_a_part_that_lacks_a_lip_of_its_drawing_does_not_pass():
    result = inspect(CLIP, CLIP.drawing.shape | shapely.box(-9, 6, -7.9, 9.5), tolerance_mm=0.3)
    assert (result.measured_by, result.verdict != "pass") == ("rays", True)
    assert any("do not explain the scan" in note for note in result.notes)


def test_rays_stand_where_waves_are_of_no_help(product, monkeypatch):
    scan, settings = tt.load_scan(product / "good.npz"), {"index": 1.6, "tolerance_mm": 0.1, "by": "waves"}
    on_rays = tt.inspect(scan, shapes.chambers(), **settings)
    monkeypatch.setattr(tuning, "MOST_SAMPLES", 100)
    too_large = inspect(BOX, by="waves")
    for result, words in (on_rays, "no diffraction"), (too_large, "too large for waves"):
        assert (result.measured_by, result.verdict, len(result.notes)) == ("rays", "pass", 1)
        assert words in result.notes[0]


def revolve(inspector, sample, rng):
    scan = tt.load_scan(sample.path)
    for angle, traces in zip(scan.angles_deg, scan.traces, strict=True):
        inspector.push(angle, traces + rng.normal(0, 0.5, traces.shape))
    return inspector.result()


@pytest.mark.slow
def test_a_later_verdict_solves_nothing_unless_the_part_has_changed(solutions):
    scan, rng = tt.load_scan(CLIP.path), np.random.default_rng(0)
    axes = scan.reference, scan.time_ps, np.arange(360), scan.offsets_mm
    like = tt.Scan(np.repeat(scan.traces, 6, axis=0), *axes)  # more angles than will come
    inspector = tt.Inspector(CLIP.drawing, like=like, index="auto", tolerance_mm=LIMITS)
    assert revolve(inspector, CLIP, rng).verdict == "pass"
    solutions.clear()
    for _ in range(3):
        later = revolve(inspector, CLIP, rng)
        assert (later.measured_by, later.verdict, solutions) == ("waves", "pass", [])
    assert_true_walls(later, CLIP)
    changed = revolve(inspector, THIN, rng)
    assert [wall.name for wall in changed.walls if wall.status != "pass"] == ["bottom"]
    assert_true_walls(changed, THIN)


@pytest.mark.slow
def test_a_large_part_is_solved_once_for_all_runs(solutions, monkeypatch, tmp_path):
    monkeypatch.setattr(by_waves, "STORED_SAMPLES", 0)
    monkeypatch.setenv("THZTOMO_CACHE", str(tmp_path))
    inspect(BOX, by="waves")
    (stored,) = tmp_path.iterdir()
    solutions.clear()
    assert_true_walls(inspect(BOX, by="waves"), BOX, 0.012)
    assert solutions == []
    stored.write_bytes(stored.read_bytes()[:-1000])
    assert (inspect(BOX, by="waves").measured_by, solutions != []) == ("waves", True)


def test_a_plan_foretells_waves():
    rig = {"index": CLIP.index, "alpha_per_mm": CLIP.alpha_per_mm, "angles": 60, "noise": 0.004}
    rays, waves = (tt.plan(CLIP.drawing, beam=tt.Beam.gaussian(2), by=by, **rig) for by in ("rays", "auto"))
    assert (rays.measured_by, all(wall.can_pass for wall in rays.walls)) == ("rays", False)
    assert (waves.measured_by, all(wall.can_pass for wall in waves.walls)) == ("waves", True)
    measured = [wall.uncertainty_mm for wall in inspect(CLIP, index=CLIP.index).walls]
    assert [wall.uncertainty_mm for wall in waves.walls] == pytest.approx(measured, rel=0.5)


def test_a_pulse_is_fitted_where_it_is_strong():
    usual, slow = (tuning.tuning_for(pulse(TIME), step_ps, 100, 10) for step_ps in (0.1, 0.4))
    assert slow.wavenumbers[0].real < 0.7 * usual.wavenumbers[0].real
    late = usual.transfers(0.5 * pulse(TIME, at=13) + 0.1 * np.sin(TIME / 40))  # on a wandering baseline
    np.testing.assert_allclose(late, 0.5 * np.exp(1j * usual.wavenumbers * 3 * 0.299792458), atol=5e-3)
