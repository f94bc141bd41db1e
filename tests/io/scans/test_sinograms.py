"""Sinograms with labels around them, and in pictures. The values are a disc's, in closed form."""

import numpy as np
import pytest
import tifffile

import thztomo as tt
from support import disc_chords

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")

GRID = tt.Geometry(np.arange(0, 180, 6), np.linspace(-15, 15, 21))
DISC = 0.1 * disc_chords(GRID, 6, (4, -3))
ANGLES, OFFSETS = GRID.angles_deg.tolist(), GRID.offsets_mm.tolist()


def rows(*labels, values=DISC):
    return [[*first, *row] for *first, row in zip(*labels, values, strict=True)]


def sinogram(tmp_path, table, **options):
    (tmp_path / "s.csv").write_text("\n".join(",".join(map(str, row)) for row in table))
    found = tt.load_sinogram(tmp_path / "s.csv", "absorption", **options)
    for ours, expected in (found.values, DISC), (found.angles_deg, ANGLES), (found.offsets_mm, OFFSETS):
        np.testing.assert_allclose(ours, expected, atol=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        [['""', *(f'"V{k + 1}"' for k in range(21))], *rows([f'"{k + 1}"' for k in range(30)])],
        [[f'"V{k + 1}"' for k in range(21)], *rows(range(1, 31))],
        [range(21), *DISC],
        [["", *range(21)], *rows(range(30))],
        rows(ANGLES),
        [["z_mm", "angle", *["E"] * 21], *rows([5] * 30, ANGLES)],
        np.c_[DISC, ANGLES],
        [*DISC, OFFSETS],
        rows(range(30), ANGLES),
        rows([f"view {k}" for k in range(30)]),
        [OFFSETS, *DISC],
        [[0, *OFFSETS], *rows(ANGLES)],
        [OFFSETS, *rows(ANGLES)],
    ],
)
def test_labels_are_not_data(tmp_path, table):
    sinogram(tmp_path, table, angles_deg="0:174", offsets_mm="-15:15")


@pytest.mark.parametrize(
    "table",
    [
        [[0, *OFFSETS], *rows(ANGLES)],
        [["angle [rad] \\ offset [cm]", *GRID.offsets_mm / 10], *rows(np.deg2rad(ANGLES))],
        [["theta (deg) | y (cm)", *GRID.offsets_mm / 10], *rows(ANGLES)],
        [
            ["offset_cm", "angle", "value"],
            *([s / 10, a, DISC[i, j]] for i, a in enumerate(ANGLES) for j, s in enumerate(OFFSETS)),
        ],
        [["offset/angle", *ANGLES], *rows(OFFSETS, values=DISC.T)],
    ],
)
def test_labels_that_are_axes(tmp_path, table):
    sinogram(tmp_path, table)


def test_air_that_drifts_is_no_label(tmp_path):
    values = np.exp(-DISC) * np.linspace(4e4, 3.9e4, 30)[:, None]
    np.savetxt(tmp_path / "s.csv", values)
    assert tt.load_sinogram(
        tmp_path / "s.csv", "intensity", angles_deg="0:174", offsets_mm="-15:15"
    ).values.shape == (30, 21)


def test_grey_tiffs_in_any_dress(tmp_path):
    def read():
        return tt.load_sinogram(
            tmp_path / "s.tif", "intensity", angles_deg="0:174", offsets_mm="-15:15"
        ).values

    grey = np.round(250 * np.exp(-DISC)).astype("u1")
    for values, options in [
        (np.dstack([grey] * 3), {"photometric": "rgb"}),
        (np.dstack([grey] * 3 + [0 * grey + 255]), {"photometric": "rgb"}),
        (np.stack([grey] * 3), {"photometric": "rgb", "planarconfig": "separate"}),
        (255 - grey, {"photometric": "miniswhite"}),
        (
            255 - grey,
            {"photometric": "palette", "colormap": np.array([257 * np.arange(255, -1, -1)] * 3, "u2")},
        ),
    ]:
        tifffile.imwrite(tmp_path / "s.tif", values, **options)
        np.testing.assert_allclose(read(), np.exp(-DISC), atol=0.003)
    tifffile.imwrite(tmp_path / "s.tif", np.dstack([grey, grey, 255 - grey]), photometric="rgb")
    with pytest.raises(tt.InputError, match="colour picture"):
        read()


def test_the_unit_of_the_values(tmp_path):
    np.savez(tmp_path / "s.npz", delays=1e3 * DISC, delays_unit="fs", angles_deg=ANGLES, offsets_mm=OFFSETS)
    np.testing.assert_allclose(tt.load_sinogram(tmp_path / "s.npz", "delay").values, DISC)
    np.savez(tmp_path / "s.npz", loss_dB=DISC, angles_deg=ANGLES, offsets_mm=OFFSETS)
    with pytest.raises(tt.InputError, match="decibels"):
        tt.load_sinogram(tmp_path / "s.npz", "absorption")
