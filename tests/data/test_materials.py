"""Drawings of several materials, and the faces between them."""

import pickle

import numpy as np
import pytest
import shapely
from shapely import box

import thztomo as tt
from thztomo.data.drawing import centred
from thztomo.data.faces import faces_of
from thztomo.data.outline import against_air, outline_of


def disc(radius, facets=64):
    return shapely.Point(0, 0).buffer(radius, facets)


DRAWINGS = {
    # The shared circle has other facets in each material, as two CAD entities would.
    "lined": {"pe": disc(10) - disc(8), "pa": disc(8, 50) - disc(7)},
    "cored": {"skin": box(0, 0, 20, 3) - box(1, 0.6, 19, 2.2), "core": box(1, 0.6, 19, 2.2)},
    "capped": {"cap": box(3.1, 2.5, 12.2, 3), "body": box(0, 0, 20, 3) - box(3.1, 2.5, 12.2, 3)},
    "three": {"a": box(0, 0, 9.2, 1), "b": box(9.2, 0, 20, 1), "c": box(0, 1, 20, 3)},
}


@pytest.mark.parametrize("name", DRAWINGS)
@pytest.mark.parametrize("rounded", [False, True])
def test_the_faces_enclose_each_material(name, rounded):
    drawing = centred(tt.Drawing(DRAWINGS[name]))
    areas = np.zeros(len(drawing.materials) + 1)
    for points, media in outline_of(drawing).faces if rounded else faces_of(drawing):
        swept = (points.conj() * np.roll(points, -1)).imag / 2
        np.add.at(areas, media[:, 0], swept)
        np.add.at(areas, media[:, 1], -swept)
    wanted = [each.area for each in DRAWINGS[name].values()]
    assert areas == pytest.approx([-sum(wanted), *wanted], abs=0.15)


def test_shared_edges_leave_no_slivers():
    drawing = tt.Drawing(DRAWINGS["lined"])
    assert len(drawing.contours_mm) == len(against_air(outline_of(drawing)).loops) == 2
    assert len(outline_of(drawing).loops) == 3
    assert list(pickle.loads(pickle.dumps(drawing)).materials) == ["pe", "pa"]


def test_the_checksum_tells_where_a_seam_lies():
    one, other = (tt.Drawing({"a": box(0, 0, 9, y), "b": box(0, y, 9, 3)}) for y in (1, 2))
    assert one.sha256 != other.sha256


@pytest.mark.parametrize(
    ("materials", "words"),
    [
        ({"a": disc(10), "b": disc(8)}, "a and b overlap"),
        ({"a": disc(10), "b": 1.5}, "material b must be a Shapely polygon"),
        ({}, "needs a name"),
    ],
)
def test_bad_materials_are_refused(materials, words):
    with pytest.raises(tt.InputError, match=words):
        tt.Drawing(materials)
