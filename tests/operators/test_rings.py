"""The series for round parts, against plain Bessel functions and against the solver for any shape."""

import numpy as np
import pytest
from scipy import special
from shapely import Point, affinity, box

import thztomo as tt
from series import far_by_turn, scattered_orders
from support import relative
from thztomo.data.faces import faces_of
from thztomo.operators.medium import Medium
from thztomo.operators.mueller import wave_angles
from thztomo.operators.plastic import Plastic
from thztomo.operators.rings import Rings, rings_in
from thztomo.simulation import waves


def disc(radius, centre=(0, 0), quarter=128):
    return Point(centre).buffer(radius, quarter)


@pytest.mark.parametrize("polarisation", ["E", "H"])
@pytest.mark.parametrize(
    ("air", "materials", "radii"),
    [
        (0.2, (0.33 + 0.001j,), (5, 3.5)),
        (21.0, (32.5 + 0.4j,), (10, 8)),
        (12.0, (18.0,), (20, 0.5)),
        (special.jn_zeros(0, 4)[-1] / 3, (6.0,), (4, 3)),
        (6 + 0.1j, (9.2 + 0.2j, 7.5 + 0.1j, 10 + 0.3j), (6, 5, 4.9, 3)),
    ],
)
def test_ratios_give_what_the_bessel_functions_do(air, materials, radii, polarisation):
    rings, radians = Rings(0, radii[::-1], (0, *range(len(materials), 0, -1))), wave_angles(90)
    expected = far_by_turn(scattered_orders(air, materials, radii, polarisation), radians[:, None] - radians)
    assert relative(rings.far_matrix(Medium(air, materials, polarisation), 90), expected) < 1e-5


@pytest.mark.parametrize("polarisation", ["E", "H"])
@pytest.mark.parametrize(
    "part",
    [
        {"pipe": disc(5) - disc(3.5)},
        {"rod": disc(3, (1.5, -2))},
        {"skin": disc(4, (-1, 0)) - disc(3.2, (-1, 0)), "core": disc(3.2, (-1, 0)) - disc(2, (-1, 0))},
        {"two pipes": (disc(5) - disc(4)) | (disc(2) - disc(1))},
    ],
    ids=lambda part: next(iter(part)),
)
def test_a_round_part_is_simulated_as_any_other_would_be(part, polarisation, monkeypatch):
    part, plastics = tt.Drawing(part), [Plastic(1.55, 0.3), Plastic(1.7, 0.2)][: len(part)]
    scene = 0.3, part, plastics, polarisation, 10.0, tt.Geometry([0, 50, 200], np.arange(-16, 17) / 2)
    with monkeypatch.context() as patch:
        patch.delattr(waves, "far_matrix")
        by_series = waves.transfer_at(*scene)
    monkeypatch.setattr(waves, "rings_in", lambda *_: None)
    assert np.abs(by_series - waves.transfer_at(*scene)).max() < 0.003


@pytest.mark.parametrize(
    "part",
    [
        disc(5) - disc(3.5, (0.001, 0)),
        affinity.scale(disc(5), 1.0001, 1),
        disc(5, quarter=16),
        disc(5) - box(-6, 4.9, 6, 6),
        box(-1, -1, 1, 1),
        {"upper": disc(5) & box(-6, 0, 6, 6), "lower": disc(5) - box(-6, 0, 6, 6)},
    ],
    ids=["eccentric", "oval", "facets", "flat", "square", "halves"],
)
def test_what_is_nearly_round_has_no_series(part):
    assert rings_in(faces_of(tt.Drawing(part)), 0.5) is None
