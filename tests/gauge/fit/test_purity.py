import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from thztomo.gauge.fit.purity import purities_of
from thztomo.operators.refraction import Optics


@given(st.integers(2, 50), st.booleans(), st.integers(1, 11))
def test_a_beam_keeps_what_lies_between_the_nearest_broken_links(backend, count, even, views):
    rng, sigmas_mm = np.random.default_rng(count), [0.6, 0.9]
    offsets_mm = 0.5 * np.arange(count) + (0 if even else rng.uniform(-0.05, 0.05, count))
    links, between = rng.random((views, count - 1)) > 0.2, (offsets_mm[1:] + offsets_mm[:-1]) / 2
    found = purities_of(links.astype(np.float32), offsets_mm, sigmas_mm, Optics(1.6, backend=backend))
    for view, joined in enumerate(links):
        breaks = np.concatenate([[-np.inf], between[~joined], [np.inf]])
        after = np.searchsorted(breaks, offsets_mm)
        beams = norm(offsets_mm, np.array(sigmas_mm)[:, None])
        # Links beyond three sigmas are not looked at.
        np.testing.assert_allclose(
            found[:, view], beams.cdf(breaks[after]) - beams.cdf(breaks[after - 1]), atol=3e-3
        )
