import numpy as np
import pytest
import shapely

import thztomo as tt
from support import TIME, C, pulse
from thztomo.operators.plastic import Plastic, wavenumber
from thztomo.simulation.waves import transfer_at

SMALL = {"rays": "waves", "pulse": tt.Trace(TIME, pulse(TIME)), "noise": 0, "highest_thz": 0.6}


def test_a_wall_delays_and_damps_as_its_plastic_does():
    calls = []
    scan = tt.simulate(
        shapely.box(-6, -0.75, 6, 0.75),
        index=1.6,
        alpha_per_mm=0.4,
        angles_deg=[0],
        offsets_mm=[0, 12],
        progress=lambda *call: calls.append(call),
        **SMALL,
    )
    found = tt.extract_features(scan)
    assert found.delay_ps[0] == pytest.approx([0.6 * 1.5 / C, 0], abs=0.04)
    assert found.amplitude[0] == pytest.approx([0.947 * np.exp(-0.2 * 1.5 * 0.6), 1], abs=0.04)
    assert calls == sorted(calls)
    assert calls[0][0] == 0 < calls[-1][0] == calls[-1][1]


def test_a_pulse_that_is_delayed_past_the_window_does_not_return_at_its_start():
    short = SMALL | {"pulse": tt.Trace(TIME[:150], pulse(TIME[:150])), "highest_thz": 0.4}
    scan = tt.simulate(shapely.box(-5, -2, 5, 2), index=1.7, angles_deg=[0], offsets_mm=[0], **short)
    assert np.abs(scan.traces[..., :100]).max() < 0.05 * scan.reference.max()


def test_the_plastic_is_causal():
    frequencies = np.fft.rfftfreq(2**14, 0.02)
    extra = np.array([Plastic(1.6, 1.0).wavenumber(f) - 1.6 * wavenumber(f) for f in frequencies])
    response = np.fft.irfft(np.exp(3j * extra).conj())
    time = 0.02 * np.fft.fftfreq(response.size, 1 / response.size)
    # Dispersion puts the tail behind the peak; absorption alone would spread the pulse evenly.
    assert np.abs(response[time < -1]).sum() < 0.1 * np.abs(response[time > 1]).sum()
    assert Plastic(1.6, 1.0).wavenumber(0.5) == pytest.approx(1.6 * wavenumber(0.5) + 0.5j)


def test_the_solver_agrees_with_an_independent_one(shared, full_wave):
    stored, part = np.load(shared / "fullwave/two_chamber.npz"), full_wave("two_chamber", every=90)
    real, imag = stored["transfer_x2000"][:, ::15, :, 19] / 2000
    grid = tt.Geometry(np.arange(0, 180, 15), stored["offsets_mm"])
    index_only = Plastic(part.index, 0.0).wavenumber(0.2).real

    class Undispersed(Plastic):
        def wavenumber(self, frequency_thz):
            return index_only + 0.5j * self.alpha_per_mm * (2 * frequency_thz) ** 1.5

    ours = transfer_at(0.2, tt.Drawing(part.built), [Undispersed(part.index, 0.5)], "E", 10.3, grid)
    assert np.abs(ours - (real + 1j * imag)).max() < 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": shapely.Point(0, 0).buffer(100), "rays": "waves"}, "628 mm long.*lower --highest-thz"),
        ({"rays": "waves", "shift_mm": (300, 0), "offsets_mm": [300]}, "plane waves"),
        ({"rays": "waves", "polarisation": "TM"}, "choose from E, H"),
        ({"rays": "waves", "highest_thz": 0.02}, "raise --highest-thz"),
        ({"rays": "refracted", "polarisation": "H"}, "--rays waves"),
    ],
)
def test_what_waves_cannot_do_is_refused_at_once(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.simulate(**options)
