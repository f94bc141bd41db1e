import numpy as np
from scipy.stats import norm

from thztomo._support.normal import probit, share_below


def test_both_ways_are_scipys():
    sigmas, shares = np.linspace(-9, 9, 1237), np.linspace(0.01, 0.99, 1237)
    np.testing.assert_allclose(share_below(sigmas), norm.cdf(sigmas), rtol=0, atol=1e-7)
    np.testing.assert_allclose(probit(shares), norm.ppf(shares), rtol=0, atol=1e-14)
