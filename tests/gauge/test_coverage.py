import numpy as np
import pytest

from thztomo.gauge.readings.coverage import thinned


@pytest.mark.parametrize("count", [90, 120, 144, 180, 300, 360, 1000])
@pytest.mark.parametrize("most", [20, 60, 120])
def test_the_chosen_views_go_all_round(count, most):
    """Or a part that changes would go unseen for half a turn."""
    angles = np.arange(count) * 360 / count
    chosen = np.unique(angles[thinned(angles, most)])
    assert chosen.size == min(count, most)
    assert np.diff(chosen, append=chosen[0] + 360).max() <= 2.1 * 360 / chosen.size
