"""Files as each format version wrote them. They are never written again: later releases must open them."""

import json
import os
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely
import tifffile

import thztomo as tt
from support import get, records
from thztomo.data.outline import outline_of
from thztomo.gauge.waves.kept import Kept
from thztomo.io.results import cache
from thztomo.line.journal.file import Journal

V1 = Path(__file__).with_name("version_1")


@pytest.mark.parametrize("name", ["scan.npz", "scan.thz"])
def test_scans(name):
    scan = tt.load_scan(V1 / name)
    np.testing.assert_array_equal(scan.traces, np.arange(48).reshape(2, 3, 8))
    assert (scan.reference[3], scan.time_ps[1], scan.angles_deg[1], scan.offsets_mm[0]) == (1, 0.5, 90, -1)


def test_images_and_volumes(cli):
    result = tt.load_result(V1 / "image.npz")
    assert (result.image.tolist(), result.geometry.pixel_mm, result.settings["method"]) == (
        [[1, 2], [3, 4]],
        0.25,
        "fbp",
    )
    with tifffile.TiffFile(V1 / "image.tif") as tiff:
        assert (tiff.asarray().tolist(), tiff.pages[0].resolution) == ([[1, 2], [3, 4]], (40, 40))
    assert json.loads(cli("info", V1 / "volume.npz", "--json").out)["shape"] == [2, 2, 2]
    np.testing.assert_array_equal(tt.load_result(V1 / "volume.npz").image, tifffile.imread(V1 / "volume.tif"))


def test_positions(cli):
    assert [tt.load_scan(V1 / f"placed{suffix}").position_m for suffix in (".npz", ".thz")] == [12.5, 12.5]
    (stretch,) = json.loads(cli("trend", V1 / "streamed.jsonl", "--json").out)["stretches"]
    assert (stretch["cut_from_m"], stretch["walls"][0]) == (3.5, {"name": "top", "from_m": 4, "to_m": 4.4861})


def test_a_section():
    result = tt.load_result(V1 / "section.npz")
    assert result.contours_mm == [[[-1, -0.5], [1, -0.5], [1, 0.5], [-1, 0.5]]]
    assert (result.fraction.tolist(), result.settings["walls"][0]["thickness_mm"]) == ([[0.5] * 2] * 2, 1)
    assert tt.load_result(V1 / "image.npz").contours_mm is None


def test_a_kept_solution():
    arrays, outline = cache.read(V1 / "waves.npz"), outline_of(tt.Drawing(shapely.box(-1, -0.5, 1, 0.5)))
    kept = Kept.of(arrays, outline, np.ones((2 * outline.points.size, 1)), 1)
    materials = kept.fields[0].scattering.medium.materials
    assert (kept.amounts.tolist(), kept.rig.polarisation, materials) == ([0.01], "H", (3.2,))


def test_beam_drawing_and_results(tmp_path):
    assert tt.load_beam(V1 / "beam.json").weight.tolist() == [0, 1, 0]
    assert tt.load_drawing(V1 / "drawing.dxf").area_mm2 == 20
    with closing(Journal(Path(shutil.copy(V1 / "results.jsonl", tmp_path)))) as journal:
        assert [(record["file"], record["verdict"]) for record in journal.records()] == [("thin.npz", "fail")]


def test_a_journal_with_sketches_and_its_trend(cli, tmp_path):
    stored, today = (
        json.loads((V1 / "trend.json").read_text()),
        json.loads(cli("trend", V1 / "line.jsonl", "--json").out),
    )
    assert set(stored) <= set(today)
    for key, value in stored["walls"][0].items():
        assert today["walls"][0][key] == (pytest.approx(value) if isinstance(value, float) else value)
    pytest.importorskip("uvicorn")
    for name, drawn in ("results.jsonl", False), ("line.jsonl", True):
        with tt.Publisher(serve=0, journal=shutil.copy(V1 / name, tmp_path)) as publisher:
            page = get(publisher.page_url).text
        assert ("thin.npz" in page, 'data-status="fail"' in page) == (True, drawn)


@pytest.mark.parametrize("name", ["line.jsonl", "ordered.jsonl"])
def test_watch_goes_on_from_a_stored_journal(cli, product, tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    log, old = shutil.copy(V1 / name, folder / "results.jsonl"), records(V1 / name)[0]
    (done := folder / old["file"]).touch(), os.truncate(done, old["signature"][0])
    os.utime(done, ns=(old["signature"][1],) * 2), shutil.copy(product / "good.npz", folder / "new.npz")
    kept = done.stat().st_mtime_ns  # to 100 ns on Windows
    log.write_bytes(log.read_bytes().replace(b"%d" % old["signature"][1], b"%d" % kept))
    printed = cli("watch", folder, "--recipe", product / "recipe.toml", "--once", "--settle-s", 0).out
    assert (printed, json.loads(cli("trend", log, "--json").out)["scans"]) == ("new.npz: pass\n", 3)


def test_todays_records_and_tables_have_every_stored_key(cli, product, tmp_path):
    done = cli(
        "inspect",
        product / "thin.npz",
        "--recipe",
        product / "recipe.toml",
        "--json",
        "--csv",
        tmp_path / "walls.csv",
    )
    old, new = json.loads((V1 / "results.jsonl").read_text()), json.loads(done.out)
    assert set(old) - {"file", "signature", "time"} <= set(new)
    assert set(old["walls"][0]) <= set(new["walls"][0])
    assert (tmp_path / "walls.csv").read_text().split()[0] == (V1 / "walls.csv").read_text().split()[0]


def test_a_newer_version_is_refused(tmp_path):
    np.savez(tmp_path / "scan.npz", **dict(np.load(V1 / "scan.npz")) | {"format_version": 2})
    with pytest.raises(tt.InputError, match="newer thztomo"):
        tt.load_scan(tmp_path / "scan.npz")
