import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

from thztomo._support.graphs import components


@given(st.integers(1, 300), st.floats(0, 2))
def test_components_are_numbered_as_scipys(count, links_each):
    pairs = np.random.default_rng(count).integers(0, count, (int(links_each * count), 2))
    graph = coo_array((np.ones(len(pairs)), pairs.T), (count, count))
    np.testing.assert_array_equal(components(pairs, count), csgraph.connected_components(graph, False)[1])
