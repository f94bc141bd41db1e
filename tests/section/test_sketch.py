"""Strokes from delays, and regions from strokes, against closed forms."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.ndimage import binary_dilation

from thztomo.gauge.readings.views import Views
from thztomo.section.assembly import assemble
from thztomo.section.sketch import sketch
from thztomo.section.strokes import ALONG, LENGTH, THICKNESS, arc, line, points_at
from thztomo.section.thin_walls import ThinWalls

RADIANS, OFFSETS, INDEX = np.arange(45) * np.pi / 45 + 0.01, np.arange(-30, 31) / 2, 1.6


def wall(start, end, thickness):
    return np.append(line(start, end)[:THICKNESS], thickness)


def slab_delay(cosine):
    """For each mm of thickness, from the ray's path by Snell's law."""
    outside = np.arccos(np.clip(cosine, 0, 1))
    inside = np.arcsin(np.sin(outside) / INDEX)
    return (INDEX - np.cos(outside - inside)) / np.cos(inside)


def views_through(walls):
    delay, across = np.zeros((RADIANS.size, OFFSETS.size)), np.exp(-1j * RADIANS)[:, None]
    for start, end, thickness in walls:
        first, last = (start * across).real, (end * across).real
        crossed = (OFFSETS - first) * (OFFSETS - last) < 0
        delay += crossed * thickness * slab_delay(np.abs(last - first) / abs(end - start))
    edges = np.array([OFFSETS[row > 0][[0, -1]] for row in delay])
    beside = binary_dilation(delay > 0, np.ones((1, 5))) & (delay == 0)  # beams that a wall's width shades
    drift = np.zeros((RADIANS.size, 2))
    return Views(RADIANS, OFFSETS, 1 - 0.5 * beside, delay, edges, drift, 0.85, 0.85, 0.001, 10.0, np.inf)


def test_a_ring_delays_as_two_tilted_slabs():
    model = ThinWalls(views_through([(-9, 9j, 1)]), INDEX, np.inf)
    delays = model.delays(arc(0, 10.0)[None]).reshape(RADIANS.size, -1)
    inner = np.abs(OFFSETS) < 7
    expected = 2 * slab_delay(np.sqrt(1 - (OFFSETS[inner] / 10) ** 2))
    assert np.abs(delays[:, inner] - expected).max() < 0.06
    assert np.abs(delays[:, np.abs(OFFSETS) > 12]).max() < 0.001


def test_the_sketch_has_each_wall_once_and_no_other():
    walls = [(-9 - 5j, 9 - 6j, 2.0), (-9 - 5j, -7 + 7j, 1.5), (1 - 5.5j, 2 + 3j, 0.8), (5 + 8j, 10 + 2j, 1.2)]
    strokes = sketch(ThinWalls(views_through(walls), INDEX, np.inf))
    assert len(strokes) == len(walls)
    for stroke, (start, end, thickness) in zip(
        strokes[np.argsort(strokes[:, THICKNESS])], sorted(walls, key=lambda each: each[2]), strict=True
    ):
        ends = points_at(stroke, ALONG[[0, -1]])
        # Delays place a flat wall only by its ends, which are seen to a step of the offsets.
        assert max(np.abs(ends - start).min(), np.abs(ends - end).min()) < OFFSETS[1] - OFFSETS[0]
        assert stroke[THICKNESS] == pytest.approx(thickness, abs=0.05)


def test_rings_first_find_a_pipe_and_its_fins():
    rim = 6 * np.exp(2j * np.pi * np.arange(49) / 48)
    ring = [(start, end, 1.6) for start, end in pairwise(rim)]
    fins = [(6.8 * way, 12 * way, 1.2) for way in np.exp(0.3j) * 1j ** np.arange(4)]
    strokes = sketch(ThinWalls(views_through(ring + fins), INDEX, np.inf), first_line=2)
    assert sorted(strokes[:, LENGTH]) == pytest.approx([5.2] * 4 + [12 * np.pi], abs=1.5)
    assert sorted(strokes[:, THICKNESS]) == pytest.approx([1.2] * 4 + [1.6], abs=0.15)


def test_corners_and_junctions_follow_from_the_walls():
    short_of_each_other = [wall(-9 + 0j, 9, 2), wall(-10 + 1j, -10 + 9j, 1), wall(2 + 1.6j, 2 + 6j, 1.2)]
    boxes = shapely.box(-10.5, -1, 9, 1), shapely.box(-10.5, 0, -9.5, 9), shapely.box(1.4, 0, 2.6, 6)
    region = assemble(np.array(short_of_each_other), 0.85, 0.85)
    assert region.hausdorff_distance(shapely.union_all(boxes)) < 0.03


def test_strokes_along_each_other_are_one_thicker_wall():
    region = assemble(np.array([wall(-9 + 0j, 9, 1.0), wall(0.2j, 9 + 0.2j, 0.5)]), 0.85, 0.85)
    chords = [(region & shapely.LineString([(x, -5), (x, 5)])).length for x in (-5, 5)]
    assert chords == pytest.approx([1.0, 1.5], abs=0.01)


@pytest.mark.parametrize(("reach", "holes"), [(2.2, 1), (0.6, 0)])
def test_a_gap_in_a_ring_is_closed_only_within_reach(reach, holes):
    ring = arc(0, 6.0)
    ring[LENGTH], ring[THICKNESS] = ring[LENGTH] - 1.5, 1.2
    assert len(assemble(ring[None], 0.85, 0.85, reach).interiors) == holes


def test_a_stroke_of_no_thickness_is_left_out():
    region = assemble(np.array([wall(-9, 9, 1.5), wall(9, 9 + 9j, 0)]), 1.0, 0.85)
    assert region.area == pytest.approx(27, rel=0.01)
