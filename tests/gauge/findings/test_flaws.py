import numpy as np
import pytest
import shapely

import thztomo as tt
from thztomo.gauge.findings import flaws
from thztomo.report.pictures import walls_figure
from thztomo.simulation import shapes
from thztomo.simulation.simulate import built_in_pulse


def test_a_void_and_an_inclusion_fail_their_walls_and_cast_no_ghost(shared, full_wave):
    part = full_wave("line/flawed", line=True, noise=0.005)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1)
    void, inclusion = np.load(shared / "fullwave/line/flawed.npz")["flaws"][:, :2]
    assert {flaw.wall: flaw.at_mm for flaw in result.flaws} == {
        "top": pytest.approx(void, abs=0.7),
        "right": pytest.approx(inclusion, abs=0.7),
    }
    assert len(result.flaws) == 2
    assert [wall.name for wall in result.walls if wall.status != "pass"] == ["top", "right"]
    assert [text.get_text() for text in walls_figure(result).axes[0].texts].count("flaw") == 2


@pytest.mark.parametrize("name", ["triangle", "two_chamber", "pipe", "line/duct"])
def test_a_sound_part_that_sways_passes_with_no_alarm(full_wave, name):
    part = full_wave(name, line=True, noise=0.005, sway_mm=0.5, every=3)
    result = tt.inspect(part.scan, part.built, index=part.index, tolerance_mm=0.06)
    assert (result.verdict, result.flaws, result.notes, result.mirrored) == ("pass", [], [], False)
    assert result.sway_mm == pytest.approx(0.5, abs=0.12)
    assert all(abs(size.measured_mm - size.nominal_mm) < size.uncertainty_mm for size in result.sizes)


def test_wilder_sway_keeps_a_part_from_passing(full_wave):
    part = full_wave("triangle", sway_mm=1.1, every=6)
    result = tt.inspect(part.scan, part.built, index=part.index, tolerance_mm=0.1)
    assert (result.verdict, any("sways" in note for note in result.notes)) == ("unknown", True)


@pytest.mark.parametrize("size", [0.5, 1.1])
def test_one_void_on_rays_is_one_flaw_and_an_ignored_wall_keeps_it_out_of_the_verdict(size):
    built = shapes.chambers().shape - shapely.Point(4, -6.25).buffer(size / 2)
    scan = tt.simulate(built, rays="refracted", angles_deg=np.arange(0, 360, 6))
    for limit, verdict in (0.3, "fail"), ("ignore", "pass"):
        result = tt.inspect(
            scan, shapes.chambers(), index=1.6, tolerance_mm={"default": 0.1, "bottom": limit}
        )
        assert result.verdict == verdict
        assert [(flaw["wall"], flaw["at_mm"]) for flaw in result.to_dict()["flaws"]] == [
            ("bottom", pytest.approx([4, -6.25], abs=0.5))
        ]


@pytest.mark.parametrize(
    ("turn_deg", "beam_mm", "samples"), [(47, 3, 400), (133, 1.5, 1000)], ids=["short traces", "narrow beam"]
)
def test_a_perfect_window_frame_has_no_flaw(shared, turn_deg, beam_mm, samples):
    path = shared.parent / "cases/frame.dxf"
    rig = {"beam": tt.Beam.gaussian(beam_mm), "pulse": built_in_pulse(samples), "offsets_mm": beam_mm / 3}
    plastic = {"index": 1.66, "alpha_per_mm": 0.1}
    scan = tt.simulate(
        path, rays="refracted", angles_deg=np.arange(120) * 3, rotation_deg=turn_deg, **rig, **plastic
    )
    result = tt.inspect(scan, path, index=1.66, tolerance_mm=0.2)
    assert (result.flaws, result.verdict != "fail") == ([], True)


@pytest.mark.parametrize(
    ("void_mm", "moved_mm", "traced_anew"),
    [(0, 0.1, False), (0, 0.5, True), (0.3, 0.1, True), (0.3, 0, True)],
)
def test_beams_are_foretold_anew_only_for_a_move_or_a_hint_of_a_flaw(
    void_mm, moved_mm, traced_anew, monkeypatch
):
    drawing, rig = shapes.chambers(), {"rays": "refracted", "angles_deg": np.arange(0, 360, 3)}
    built = drawing.shape - shapely.Point(4, -6.25).buffer(void_mm / 2)
    first, later = tt.simulate(drawing, **rig), tt.simulate(built, shift_mm=(moved_mm, 0), seed=1, **rig)
    inspector = tt.Inspector(drawing, like=first, index=1.6, tolerance_mm=0.2, by="rays")
    calls, dimming_of = [], flaws.dimming_of
    monkeypatch.setattr(flaws, "dimming_of", lambda *given: calls.append(1) or dimming_of(*given))
    for scan in first, later:
        calls.clear()
        for angle, view in zip(scan.angles_deg, scan.traces, strict=True):
            inspector.push(angle, view)
        result = inspector.result()
    assert bool(calls) == traced_anew
    assert [flaw.at_mm for flaw in result.flaws] == [pytest.approx((4, -6.25), abs=0.5)] * bool(void_mm)
