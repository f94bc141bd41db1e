"""Default images of refracting parts stay put when the traces change in their sixth digit."""

import dataclasses

import numpy as np
import pytest

import thztomo as tt
from support import relative
from thztomo.data.drawing import pixel_shares
from thztomo.simulation.samples import SAMPLES
from thztomo.workflows.methods import METHODS, Model

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")

ON_SINOGRAMS = [method.name for method in METHODS if method.model not in (Model.WAVEFORM, Model.SECTION)]
SHARED_PARTS = ["pipe", "triangle", "two_chamber"]


def nudged(scan, seed):
    change = 1e-6 * np.random.default_rng(seed).standard_normal(scan.traces.shape, np.float32)
    return dataclasses.replace(scan, traces=scan.traces * (1 + change))


@pytest.fixture(scope="module", params=["clip", *SHARED_PARTS])
def features(request):
    """Of a scan of the wave equation, and of two nudged copies."""
    if request.param in SAMPLES:
        # It is stored in whole numbers, among which peaks tie exactly.
        scan = tt.load_scan(SAMPLES[request.param].path)
        dither = np.random.default_rng(0).uniform(-0.5, 0.5, scan.traces.shape)
        scan = dataclasses.replace(scan, traces=(scan.traces + dither).astype(np.float32))
    else:
        scan = request.getfixturevalue("full_wave")(request.param).scan
    return [tt.extract_features(each) for each in (scan, nudged(scan, 1), nudged(scan, 2))]


@pytest.mark.parametrize(
    "options",
    [
        *({"method": name} for name in ON_SINOGRAMS),
        {"data": "delay"},
        {"method": "nonlinear-landweber", "nonnegative": False},
        {"method": "gauss-newton", "nonnegative": False},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_images_from_sinograms(features, options):
    air = options.get("data") == "delay"
    first, *others = (tt.reconstruct(each, **options).image - air for each in features)
    assert 0 < max(relative(other, first) for other in others) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", SHARED_PARTS)
@pytest.mark.parametrize("method", ["nonlinear-tv", "shape"])
def test_images_from_traces(full_wave, name, method):
    part = full_wave(name)
    first, second = (
        tt.reconstruct(scan, data="waveform", method=method, index=part.index).fraction
        for scan in (part.scan, nudged(part.scan, 1))
    )
    assert relative(second, first) < 0.01


@pytest.mark.parametrize("name", SHARED_PARTS)
def test_the_default_is_no_worse_than_steepest_descent(shared, full_wave, name):
    part, alpha_per_mm = full_wave(name), np.load(shared / f"fullwave/{name}.npz")["alpha_per_mm"]
    features = tt.extract_features(part.scan)
    ours, steepest = (tt.reconstruct(features, step=step) for step in (None, "steepest"))
    truth = alpha_per_mm * pixel_shares(tt.Drawing(part.built), ours.geometry)
    assert relative(ours.image, truth) < relative(steepest.image, truth)
