import numpy as np
import pytest
import shapely

import thztomo as tt
from support import TIME, C, disc_chords, pulse, relative
from thztomo.io.drawings.dxf import save_drawing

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


SKIN, CORE = shapely.box(-6, 0, 6, 0.6), shapely.box(-6, -1.4, 6, 0)
LAYERS, INDICES = {"skin": SKIN, "core": CORE}, {"Core": 1.3, "skin": 1.7}
ONE_BEAM = {"angles_deg": [90], "offsets_mm": [0, 12], "rotation_deg": 90, "noise": 0}


@pytest.mark.parametrize("rays", ["straight", "refracted", "waves"])
def test_each_layer_delays_and_damps_as_its_material_does(rays, tmp_path):
    save_drawing(path := tmp_path / "layers.dxf", tt.Drawing(LAYERS))
    options = ONE_BEAM | {
        "rays": rays,
        "materials": INDICES,
        "pulse": tt.Trace(TIME[:200], pulse(TIME[:200])),
    }
    options |= {"highest_thz": 0.5} if rays == "waves" else {}
    clear, lossy = (
        tt.extract_features(tt.simulate(shape, alpha_per_mm=alpha, **options))
        for shape, alpha in [(path, 0), (LAYERS, {"core": 0.5, "SKIN": 0})]
    )
    assert clear.delay_ps[0] == pytest.approx([(0.7 * 0.6 + 0.3 * 1.4) / C, 0], abs=0.06)
    nepers = 0.25 * 1.4 * (0.45 if rays == "waves" else 1)  # waves are absorbed less below 0.5 THz
    assert lossy.amplitude[0, 0] / clear.amplitude[0, 0] == pytest.approx(np.exp(-nepers), abs=0.03)


def test_without_materials_a_layered_drawing_is_of_one():
    layered, plain = (tt.simulate(shape, **ONE_BEAM) for shape in (LAYERS, SKIN | CORE))
    assert relative(layered.traces, plain.traces) < 1e-5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index": 1.6}, "both given"),
        ({"materials": {"skin": 1.6}}, "core has no index"),
        ({"materials": INDICES | {"foam": 1.2}}, "no material foam: name skin, core"),
        ({"shape": "pipe"}, "of one material"),
        ({"alpha_per_mm": {"skin": 0.1}}, "one for each of skin, Core"),
        ({"alpha_per_mm": {"skin": 0.1, "core": -1}}, "alpha_per_mm of core"),
        ({"alpha_per_mm": {"skin": 0.1}, "materials": None}, "give materials too"),
        (
            {
                "shape": {"skin": shapely.box(-30, 0, 30, 0.02), "core": shapely.box(-30, -1, 30, 0)},
                "rays": "waves",
            },
            "as thin as 0.02 mm",
        ),
    ],
)
def test_materials_that_do_not_fit_the_part_are_refused(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.simulate(**{"shape": LAYERS, "materials": INDICES} | options)


def test_simulated_noise_and_jitter_are_seeded_and_of_the_size_asked():
    first, again, other = (
        tt.simulate(angles_deg=np.arange(0, 360, 4), noise=0.004, jitter_ps=0.05, seed=k) for k in (1, 1, 2)
    )
    assert np.array_equal(first.traces, again.traces)
    assert not np.array_equal(first.traces, other.traces)
    found = tt.extract_features(first)
    assert (found.noise, found.delay_ps[:, :2].std()) == pytest.approx((0.004, 0.05), rel=0.15)
