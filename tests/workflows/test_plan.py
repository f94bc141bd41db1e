import json
from itertools import combinations

import numpy as np
import pytest
import shapely

import thztomo as tt
from thztomo.io.drawings.dxf import save_drawing
from thztomo.report.plan import plan_figure
from thztomo.simulation import shapes


def test_a_plan_names_the_walls_where_they_are_drawn(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stub = shapely.box(3, 6, 4.2, 9)
    drawing = shapely.affinity.translate(shapes.chambers().shape | stub, 100, 50)
    save_drawing("part.dxf", tt.Drawing(drawing))
    rig = "plan", "part.dxf", "--index", 1.6, "--beam-fwhm-mm", 2, "--angles", 45
    walls = json.loads(cli(*rig, "--alpha-per-mm", 0.2, "--json").out)["walls"]
    assert all(drawing.contains(shapely.Point(wall["at_mm"])) for wall in walls)
    assert all(0.01 < wall["uncertainty_mm"] < 0.05 for wall in walls if wall["length_mm"] > 5)
    assert not list(tmp_path.glob("*.png"))

    opaque = cli(*rig, "--alpha-per-mm", 8)
    assert (opaque.status, opaque.out.count('= "ignore"')) == (0, len(walls))
    assert (tmp_path / "part-plan.png").read_bytes().startswith(b"\x89PNG")
    assert "--beam-fwhm-mm" in cli(*rig[:4], "--alpha-per-mm", 0.2).err


@pytest.mark.slow
def test_a_perfect_window_frame_passes_as_planned(shared):
    path, plastic = shared.parent / "cases/frame.dxf", {"index": 1.66, "alpha_per_mm": 0.1}
    plan = tt.plan(path, beam=tt.Beam.gaussian(3), by="rays", **plastic)
    rig = {"beam": tt.Beam.gaussian(3), "angles_deg": np.arange(120) * 3, "offsets_mm": 1.0}
    scan = tt.simulate(path, rays="refracted", rotation_deg=17, seed=1, **rig, **plastic)
    short = {wall.name: "ignore" for wall in plan.walls if wall.length_mm < 10}
    result = tt.inspect(scan, path, index=1.66, tolerance_mm={"default": 0.1, **short})
    assert (result.verdict, result.flaws, len(result.walls) - len(short)) == ("pass", [], 9)
    for wall, planned in zip(result.walls, plan.walls, strict=True):
        assert (wall.uncertainty_mm or 0) == pytest.approx(planned.uncertainty_mm or 0, rel=0.5)

    drawn = plan_figure(plan)
    drawn.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in drawn.axes[0].texts]
    assert len(boxes) == len(plan.walls)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
