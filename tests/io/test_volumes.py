import json

import numpy as np
import pytest
import tifffile

import thztomo as tt


def volume_at(*z_mm):
    return tt.Volume(np.arange(len(z_mm) * 9.0).reshape(-1, 3, 3), np.array(z_mm, float), 0.25, "index")


@pytest.mark.parametrize(
    ("z_mm", "slices", "step_mm"),
    [((10, 12.5, 15), [0, 1, 2], 2.5), ((0, 0.333, 0.667, 1), [0, 1, 2, 3], 1 / 3), ((7,), [0], 1)],
)
def test_a_tiff_stack_has_imagejs_scale(tmp_path, z_mm, slices, step_mm):
    tt.save_result(tmp_path / "stack.tif", volume := volume_at(*z_mm))
    with tifffile.TiffFile(tmp_path / "stack.tif") as tiff:
        about = tiff.imagej_metadata
        np.testing.assert_array_equal(tiff.asarray().reshape(-1, 3, 3), volume.image[slices])
        assert (tiff.pages[0].resolution, about["unit"], about.get("slices", 1)) == (
            (4, 4),
            "mm",
            len(slices),
        )
    assert (about["spacing"], -about["zorigin"] * step_mm) == pytest.approx((step_mm, z_mm[0]))
    assert json.loads(about["Info"])["format_version"] == 1


def test_uneven_heights_are_made_even_or_refused(tmp_path):
    with pytest.warns(tt.Notice, match="every 1 mm"):
        tt.save_result(tmp_path / "stack.tif", volume := volume_at(0, 1, 4))
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "stack.tif"), volume.image[[0, 1, 1, 2, 2]])
    for z_mm in (0, 0, 1), (2, 2), (0, 0.01, 5):
        with pytest.raises(tt.InputError, match="has one step"):
            tt.save_result(tmp_path / "refused.tif", volume_at(*z_mm))
    assert [path.name for path in tmp_path.iterdir()] == ["stack.tif"]


@pytest.mark.parametrize("damage", [{"z_mm": [1.0]}, {"pixel_mm": 0}, {"volume": np.zeros((2, 3))}])
def test_a_damaged_volume_is_refused(tmp_path, damage):
    tt.save_result(tmp_path / "volume.npz", volume_at(0, 1))
    np.savez(tmp_path / "volume.npz", **dict(np.load(tmp_path / "volume.npz")) | damage)
    with pytest.raises(tt.InputError, match=r"volume\.npz"):
        tt.load_result(tmp_path / "volume.npz")
