"""--material for the commands that simulate."""

import tomllib

import numpy as np
import pytest
import shapely

import thztomo as tt
from thztomo.cli import plan
from thztomo.data.plan import PlannedLayer, PlannedMaterial, PlannedWall
from thztomo.io.drawings.dxf import save_drawing
from thztomo.io.settings import tolerances_in
from thztomo.report.plan import plan_figure

PLATE = {"PE": shapely.box(-8, -1.5, 8, 0.5), "PA 6": shapely.box(-8, 0.5, 8, 1.5)}


@pytest.fixture
def plate(tmp_path):
    save_drawing(tmp_path / "plate.dxf", tt.Drawing(PLATE))
    return tmp_path / "plate.dxf"


def test_each_material_delays_and_dims_as_its_flag_says(cli, plate):
    flags = "--material", "pe=1.5", "--material", "pa 6=1.8:0.6", "--alpha-per-mm", 0.1, "--noise", 0
    out, saved = plate.with_name("scan.npz"), plate.with_name("saved.dxf")
    assert cli("simulate", plate, *flags, "--angles", 4, "-o", out, "--save-drawing", saved).status == 0
    scan = tt.load_scan(out)
    through = scan.traces[0, scan.offsets_mm.size // 2]
    delay_ps = scan.time_ps[through.argmax()] - scan.time_ps[scan.reference.argmax()]
    assert delay_ps == pytest.approx((2 * 0.5 + 0.8) / 0.2998, abs=0.1)
    assert np.linalg.norm(through) / np.linalg.norm(scan.reference) == pytest.approx(np.exp(-0.4), rel=0.03)
    assert list(tt.load_drawing(saved, materials=["pe", "pa 6"]).materials) == ["pe", "pa 6"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--material pe=1.5", "pe has no absorption"),
        ("--material pe=1.5,0.1", "LAYER=INDEX[:ALPHA_PER_MM] with a decimal point"),
        ("--material pe=1.5:", "the absorption of pe must be a finite number"),
        ("--material pe=1.5:0.1", "PA 6 adjoins pe"),
        ("--index 1.5", "add --alpha-per-mm"),
        ("--alpha-per-mm 0.1", "no index is given"),
    ],
)
def test_a_plan_needs_each_materials_figures(cli, plate, flags, words):
    done = cli("plan", plate, "--beam-fwhm-mm", 2, "--json", *flags.split())
    assert (done.status, words in done.err) == (2, True), done.err


def test_a_plan_offers_to_ignore_just_the_layers_that_it_cannot_tell_apart(cli, plate, monkeypatch):
    layers = [PlannedLayer("PE", 2, 0.03, True), PlannedLayer("PA 6", 1, None, False)]
    planned = tt.Plan(
        [PlannedWall("middle", 3, 13, 0.02, True, [0, 0], layers)],
        {"beam_fwhm_mm": 2, "angles": 120, "offset_step_mm": 0.5},
        [],
        [[[-8, -1.5], [8, -1.5], [8, 1.5], [-8, 1.5]]],
        materials=[PlannedMaterial("PE", 1.5, 0.1), PlannedMaterial("PA 6", 1.51, 0.1)],
    )
    monkeypatch.setattr(plan, "plan", lambda *_, **__: planned)
    flags = "--material", "PE=1.5:0.1", "--material", "PA 6=1.51:0.1", "--beam-fwhm-mm", 2
    table, _, advice = cli("plan", plate, *flags, "-o", plate.with_name("plan.png")).out.partition("[walls]")
    assert "middle/2 PA 6 1.000 - not at all" in " ".join(table.split())
    tolerances = tolerances_in(tomllib.loads("tolerance_mm = 0.1\n[walls]" + advice.partition("wrote")[0]))
    assert [each.ignored for each in tolerances.of_layers({"middle": list(PLATE)})[0]] == [False, True]
    assert "PA 6: not told apart" in plan_figure(planned).axes[0].texts[0].get_text()
