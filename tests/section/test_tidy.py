import numpy as np
import pytest
import shapely

from thztomo.data.outline import Outline
from thztomo.section.cleaning import without_hairs
from thztomo.section.contour import contour_of, moved
from thztomo.section.tidy import EXACTLY, tidied


def rough(region):
    contour = contour_of(region, 0.75)
    noise = np.random.default_rng(0).normal(0, 0.015, (contour.points.size, 2)) @ [1, 1j]
    return Outline(contour.points + noise, contour.bends, contour.loops)


def test_faces_become_straight_past_a_web_and_corners_sharp():
    drawn = shapely.box(-10, -6, 10, 6) - shapely.box(-8, -4.5, -1, 4.5) - shapely.box(0, -4.5, 8, 4.5)
    region = tidied(rough(drawn.buffer(-0.3).buffer(0.3)), 0.9, EXACTLY)
    assert len(shapely.get_coordinates(region)) == 3 * 5
    assert region.boundary.hausdorff_distance(drawn.boundary) < 0.04
    tops = np.concatenate(
        [[point for point in hole.coords[:-1] if point[1] > 0] for hole in region.interiors]
    )
    assert np.linalg.svd(tops - tops.mean(axis=0))[1][1] < 1e-6


def test_a_ring_becomes_round_and_a_wide_bend_stays():
    ring = shapely.Point(0, 0).buffer(7, 128) - shapely.Point(0, 0).buffer(5.5, 128)
    radii = np.hypot(*shapely.get_coordinates(tidied(rough(ring), 0.9, EXACTLY).exterior).T)
    assert radii == pytest.approx(7, abs=0.01)
    rounded = shapely.box(-5, -3, 5, 3).buffer(3, 64)
    assert tidied(rough(rounded), 0.9, EXACTLY).hausdorff_distance(rounded) < 0.08


@pytest.mark.parametrize("tip", [3.5, 1.5], ids=["spike", "crack"])
def test_a_face_that_doubles_back_leaves_no_hair(tip):
    haired = shapely.Polygon([(0, 0), (3, 0), (3, 1), (tip, 1), (3, 1 + 1e-12), (3, 2), (0, 2)])
    assert haired.is_valid
    assert without_hairs(haired).hausdorff_distance(shapely.box(0, 0, 3, 2)) < 1e-6


def test_a_web_whose_faces_meet_is_dropped():
    frame = shapely.box(-10, -6, 10, 6) - shapely.box(-8, -4, 8, 4)
    contour = contour_of(frame | shapely.box(-0.2, -5, 0.2, 5), 0.75)
    on_web = (np.abs(contour.points.real) < 0.3) & (np.abs(contour.points.imag) < 4.5)
    assert len(contour.loops) == 3
    assert len(moved(contour, -1.1 * contour.points.real * on_web, 0.75, 0.9).loops) == 2
