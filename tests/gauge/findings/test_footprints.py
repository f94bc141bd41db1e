import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thztomo.gauge.findings.dimming import Dimming
from thztomo.gauge.findings.footprints import NARROWER, Footprints, Grid
from thztomo.operators.refraction import Optics

SIGMA_MM = 0.8


def passing(beam, starts, ends, widening):
    each = np.ones(max(beam) + 1)
    return Dimming(None, *[each] * 4, each[None], each, *map(np.asarray, (beam, starts, ends, widening)))


def test_a_flaw_beside_a_passage_dims_as_the_widened_beam_is_strong_there():
    dimming = passing([0, 1], [-1, -1], [1, 1], [1, 2])
    dimmed = Footprints(dimming, SIGMA_MM, Optics(1.6)).at(0.3 + 0.5j)
    np.testing.assert_allclose(dimmed, np.exp(-((0.5 / np.array([1, 2]) / (NARROWER * SIGMA_MM)) ** 2) / 2))


@given(st.integers(0, 1000), st.sampled_from([0.2, 0.64]))
def test_the_sums_on_a_grid_are_those_of_each_place(backend, seed, step_mm):
    rng = np.random.default_rng(seed)
    starts, ways = rng.normal(size=(2, 30, 2)) @ [1, 1j]
    beam = np.sort(rng.integers(0, 12, 30))
    dimming = passing(beam, 2 * starts, 2 * starts + ways, rng.uniform(1, 2, 30))
    # Some passages lie off the grid.
    grid, weights = Grid.about(rng.normal(size=(40, 2)) @ [1, 1j], step_mm), rng.random((3, beam.max() + 1))
    footprints = Footprints(dimming, SIGMA_MM, Optics(1.6, backend=backend))
    each = np.array([footprints.at(place) for place in grid.places])
    expected = [each @ weights[0], each**2 @ weights[1], each @ weights[2]]
    np.testing.assert_allclose(footprints.sums(grid, *weights), expected, rtol=1e-3, atol=1e-4)
