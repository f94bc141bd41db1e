"""`watch` starts each fit from the last, and that hides nothing."""

import numpy as np
import pytest

import thztomo as tt
from support import misread
from thztomo.gauge.by_rays import ByRays
from thztomo.line.intake import jobs
from thztomo.line.recipe import make_recipe


@pytest.fixture
def inspect(product, tmp_path, monkeypatch):
    """As a worker does it. Gives the record, and whether the part was searched for anew."""
    recipe, searches, search = make_recipe({}, recipe=product / "recipe.toml"), [], ByRays.from_scratch
    monkeypatch.setattr(jobs, "_gauges", {})
    monkeypatch.setattr(ByRays, "from_scratch", lambda *given: searches.append(1) or search(*given))

    def call(scan, **options):
        searches.clear()
        tt.save_scan(tmp_path / "scan.npz", scan)
        return jobs.inspect_file(tmp_path / "scan.npz", recipe, **options), bool(searches)

    return call


def test_only_the_first_scan_of_a_rig_is_fitted_from_scratch(inspect, product):
    good, thin = (tt.load_scan(product / f"{name}.npz") for name in ("good", "thin"))
    narrow = tt.Scan(**vars(good) | {"traces": good.traces[:, 2:], "offsets_mm": good.offsets_mm[2:]})
    records, searched = zip(*map(inspect, (good, good, thin, good, narrow)), strict=True)
    assert [record["verdict"] for record in records] == ["pass", "pass", "fail", "pass", "pass"]
    assert (searched[0], searched[1], searched[-1]) == (True, False, True)
    assert records[2]["walls"][0]["mean_mm"] == pytest.approx(1.3, abs=0.01)


def test_a_batch_fits_each_from_scratch(inspect, product):
    assert [inspect(tt.load_scan(product / "good.npz"), in_batch=True)[1] for _ in range(2)] == [True, True]


def test_each_scans_own_air_is_checked(inspect, humid_scan):
    assert inspect(humid_scan)[0]["verdict"] == "pass"
    stretched = misread(humid_scan, time=1.01)
    air = np.interp(humid_scan.time_ps, stretched.time_ps, stretched.reference)
    record, searched = inspect(tt.Scan(**vars(humid_scan) | {"reference": air}))
    assert (record["verdict"], searched, "water vapour" in record["notes"][0]) == ("unknown", False, True)
