import numpy as np
import pytest
import shapely

import thztomo as tt
from support import TIME, C, disc_chords, pulse, relative

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")


def test_a_simulated_disc_matches_its_closed_form():
    grid = tt.Geometry([0, 40], np.arange(-1.0, 5))
    axes = {
        "angles_deg": grid.angles_deg,
        "offsets_mm": grid.offsets_mm,
        "pulse": tt.Trace(TIME, pulse(TIME)),
    }
    scan = tt.simulate(
        shapely.Point(0, 0).buffer(5, 256),
        shift_mm=(2, 1),
        beam=tt.Beam.gaussian(0.01),
        noise=0,
        drift_ps=0.4,
        **axes,
    )
    chords = disc_chords(grid, 5, (2, 1))[..., None]
    assert (
        relative(scan.traces, np.exp(-0.15 * chords) * pulse(TIME - 0.6 * chords / C - [[[0]], [[0.4]]]))
        < 0.01
    )


def test_simulated_noise_and_jitter_are_seeded_and_of_the_size_asked():
    first, again, other = (
        tt.simulate(angles_deg=np.arange(0, 360, 4), noise=0.004, jitter_ps=0.05, seed=k) for k in (1, 1, 2)
    )
    assert np.array_equal(first.traces, again.traces)
    assert not np.array_equal(first.traces, other.traces)
    found = tt.extract_features(first)
    assert (found.noise, found.delay_ps[:, :2].std()) == pytest.approx((0.004, 0.05), rel=0.15)
