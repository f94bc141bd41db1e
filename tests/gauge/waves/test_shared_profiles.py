"""The gauge by waves on solutions of the wave equation that share nothing with our solver."""

import numpy as np
import pytest

import thztomo as tt
from support import region_from, thickness_at


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "condition"),
    [("bead", "plain"), ("bead", "noisy"), ("trunking", "menlo"), ("trunking", "open_air")],
)
def test_every_face_of_an_intricate_part(rig_scan, name, condition):
    part = rig_scan(f"line/{name}", condition)
    result = tt.inspect(part.scan, part.drawing, index="auto", tolerance_mm=0.4)
    assert (result.measured_by, result.verdict, result.notes) == ("waves", "pass", [])
    assert rms(part.score.errors_um(result.contours_mm, part.contours_mm, 0.3)) < 8
    assert rms(part.score.face_errors_um(result.contours_mm, part.contours_mm)) < 13
    for wall in result.walls:
        true_mm = thickness_at(region_from(part.contours_mm), wall.at_mm)
        assert max(wall.min_mm - true_mm, true_mm - wall.max_mm) < wall.uncertainty_mm < 0.04


def test_the_size_of_a_pipe_that_rings_is_within_its_uncertainty(rig_scan):
    part = rig_scan("pipe", "short")
    result = tt.inspect(part.scan, part.drawing, index="auto", tolerance_mm=0.4, by="waves")
    diameter = next(size for size in result.sizes if size.name == "diameter")
    true_mm = region_from(part.contours_mm).exterior.length / np.pi
    assert (result.measured_by, abs(diameter.measured_mm - true_mm) < diameter.uncertainty_mm) == (
        "waves",
        True,
    )


def test_walls_too_thin_to_hold_a_void(rig_scan):
    part = rig_scan("line/trunking", "small")
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.16, by="waves")
    assert (result.verdict, result.measured_by, result.flaws) == ("pass", "waves", [])
