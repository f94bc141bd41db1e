from types import SimpleNamespace

import numpy as np
import pytest

from thztomo.gauge.findings.flaws import Spot
from thztomo.gauge.model.part import Part
from thztomo.gauge.waves.flaws import judged_flaws
from thztomo.gauge.waves.voids import Voids
from thztomo.simulation import shapes


@pytest.mark.parametrize(
    ("by_rays", "rough", "area_mm2", "sd_mm2", "flaws_and_suspects"),
    [
        ("flaw", False, 0.02, 0.016, (1, 0)),  # a fine groove, which waves hardly see
        ("flaw", True, 0.02, 0.016, (0, 1)),
        ("flaw", True, 0.08, 0.008, (1, 0)),
        ("flaw", False, 0.004, 0.004, (0, 0)),
        ("suspect", False, 0.02, 0.016, (0, 1)),
        ("suspect", False, -0.08, 0.008, (1, 0)),
        ("nothing", False, 0.12, 0.006, (0, 1)),
        ("nothing", False, 0.04, 0.006, (0, 0)),
    ],
)
def test_what_rays_and_waves_make_of_a_place_together(by_rays, rough, area_mm2, sd_mm2, flaws_and_suspects):
    part, spots = Part(shapes.chambers()), [Spot(4 + 6.2j, 0.1, np.zeros(0, int))]
    rays = SimpleNamespace(
        flaws=spots * (by_rays == "flaw"),
        suspects=spots * (by_rays == "suspect"),
        points=part.outline.points,
        rough=lambda _: np.full(5, rough),
    )
    voids = Voids(*(np.array([each]) for each in (4.3 + 6.2j, area_mm2, sd_mm2)))
    assert tuple(map(len, judged_flaws(voids, part, rays))) == flaws_and_suspects
