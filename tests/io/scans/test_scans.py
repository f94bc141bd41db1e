import io
import zipfile

import h5py
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from pydotthz import DotthzFile
from scipy.io import savemat

import thztomo as tt
from support import TIME, assert_same_scan, disc_scan, misread, pulse

SCAN = disc_scan(6)
FIELDS = vars(SCAN)


@pytest.mark.filterwarnings("ignore:the offsets span")
@pytest.mark.parametrize("suffix", [".npz", ".thz"])
@given(st.integers(1, 4), st.integers(1, 4), st.integers(8, 12), st.sampled_from(["f4", "f8", ">f4", "i2"]))
def test_round_trips(tmp_path, suffix, angles, offsets, samples, dtype):
    rng = np.random.default_rng(samples)
    traces = (100 * rng.standard_normal((angles, offsets, samples))).astype(dtype)
    scan = tt.Scan(
        traces,
        rng.random(samples),
        1800 + 0.05 * np.arange(samples),
        rng.uniform(0, 360, angles),
        rng.random(offsets),
    )
    tt.save_scan(tmp_path / f"scan{suffix}", scan)
    assert_same_scan(
        tt.load_scan((tmp_path / f"scan{suffix}").replace(tmp_path / "misnamed.txt")), scan, atol=0
    )


def test_pydotthz_reads_what_convert_writes(cli, tmp_path):
    np.savez(tmp_path / "scan.npz", **FIELDS)
    assert cli("convert", tmp_path / "scan.npz", "-o", tmp_path / "scan.thz").status == 0
    with DotthzFile(tmp_path / "scan.thz") as file:
        np.testing.assert_array_equal(file["Image"]["dataset"], SCAN.traces)
        np.testing.assert_array_equal(file["Image"]["Reference"][:, 1], SCAN.reference)
        assert file["Image"].metadata["width"] == 6


def test_what_pydotthz_writes_is_read(tmp_path):
    with DotthzFile(tmp_path / "groups.thz", "w") as file:
        for a, s in np.ndindex(6, 41):
            group = file[f"point {41 * a + s}"]
            group["Sample"], group["Reference"] = np.c_[TIME, SCAN.traces[a, s]], np.c_[TIME, SCAN.reference]
            group.metadata["Angle (deg)"], group.metadata["Offset (um)"] = (
                SCAN.angles_deg[a],
                1000 * SCAN.offsets_mm[s],
            )
    assert_same_scan(tt.load_scan(tmp_path / "groups.thz"), SCAN)


def test_other_names_orders_and_units(tmp_path):
    stored = {
        "E": SCAN.traces.transpose(2, 0, 1),
        "ref": SCAN.reference,
        "t": TIME * 1e-12,
        "theta_rad": np.deg2rad(SCAN.angles_deg),
        "u": SCAN.offsets_mm,
    }
    savemat(tmp_path / "v5.mat", {"scan": stored}, do_compression=True)
    with (
        h5py.File(tmp_path / "plain.h5", "w") as plain,
        h5py.File(tmp_path / "v73.mat", "w", userblock_size=512) as new,
    ):
        for name, values in stored.items():
            plain[f"entry/{name}"], new[name] = values, np.atleast_2d(values).T
    with open(tmp_path / "v73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    for name in "v5.mat", "plain.h5", "v73.mat":
        for axes in None, "time,angle,offset":
            assert_same_scan(
                tt.load_scan(tmp_path / name, time_unit="s", variables={"offsets": "u"}, axes=axes), SCAN
            )
        with pytest.raises(tt.InputError, match="--offsets-mm"):
            tt.load_scan(tmp_path / name, time_unit="s", axes="time,angle,offset")


def test_stage_directions_and_a_reference_on_its_own_axis(tmp_path):
    traces, other = SCAN.traces.copy(), np.arange(3, 25, 0.033)
    traces[1::2] = traces[1::2, ::-1]
    np.savez(
        tmp_path / "scan.npz",
        traces=traces,
        time_ps=TIME,
        angles_deg=-SCAN.angles_deg,
        offsets_mm=-SCAN.offsets_mm,
    )
    np.savetxt(tmp_path / "air.txt", np.c_[other, pulse(other)], header="time_ps field")
    options = {"back_and_forth": True, "clockwise": True, "reverse_offsets": True}
    assert_same_scan(
        tt.load_scan(tmp_path / "scan.npz", reference=tmp_path / "air.txt", **options), SCAN, 1e-5
    )
    with pytest.warns(tt.Notice, match="air at the edges"):
        assert_same_scan(tt.load_scan(tmp_path / "scan.npz", **options), SCAN, 2e-3)


def test_a_list_of_traces_with_noisy_encoder_readings(tmp_path):
    rng = np.random.default_rng(0)
    order, (angles, offsets) = (
        rng.permutation(6 * 41),
        np.meshgrid(SCAN.angles_deg, SCAN.offsets_mm, indexing="ij"),
    )
    listed = {
        "angles_deg": angles.ravel()[order],
        "offsets_mm": offsets.ravel()[order] + rng.normal(0, 0.002, 246),
    }
    np.savez(tmp_path / "list.npz", **FIELDS | listed | {"traces": SCAN.traces.reshape(246, -1)[order]})
    assert_same_scan(tt.load_scan(tmp_path / "list.npz"), SCAN, 0.005)


@pytest.fixture
def folder(tmp_path):
    for a, s in np.ndindex(6, 41):
        np.savetxt(
            tmp_path / f"a{SCAN.angles_deg[a]:g}_s{SCAN.offsets_mm[s]:+.1f}.txt",
            np.c_[TIME, SCAN.traces[a, s]],
            "%.7f",
            header="t/ps E",
        )
    np.savetxt(tmp_path / "air.txt", np.c_[TIME, SCAN.reference], header="t/ps E")
    return tmp_path


def test_a_folder_by_pattern_with_a_missing_and_a_short_trace(folder):
    with pytest.raises(tt.InputError, match="--pattern"):
        tt.load_scan(folder)
    seen = []
    assert_same_scan(
        tt.load_scan(folder, pattern="a{angle}_s{offset}.txt", progress=lambda *both: seen.append(both)), SCAN
    )
    assert seen[0] == (0, 246)
    (folder / "a60_s-9.5.txt").unlink()
    with pytest.warns(tt.Notice, match="1 of 246"):
        assert np.isnan(tt.load_scan(folder, pattern="a{angle}_s{offset}*").traces[1, 1]).all()
    np.savetxt(folder / "a60_s-9.5.txt", np.c_[TIME, TIME][:99], header="t/ps E")
    with pytest.raises(tt.InputError, match=r"a60_s-9\.5\.txt has 99 samples"):
        tt.load_scan(folder, pattern="a{angle}_s{offset}.txt")


@pytest.mark.parametrize(
    ("encoding", "separator", "decimal"), [("utf-8", ",", "."), ("utf-16", "\t", ","), ("cp850", ";", ",")]
)
def test_a_folder_by_index_table(folder, encoding, separator, decimal):
    lines = ["Scan of Monday", "", separator.join(["Offset [mm]", "File", "Angle [\u00b0]"])]
    for file in folder.glob("a*_s*"):
        angle, offset = file.stem[1:].replace(".", decimal).split("_s")
        lines.append(separator.join([offset, file.rename(folder / f"M\u00fc {len(lines)}.txt").name, angle]))
    (folder / "index.csv").write_bytes("\r\n".join(lines).encode(encoding))
    assert_same_scan(tt.load_scan(folder), SCAN)
    (folder / "index.csv").write_bytes(
        "\n".join([*lines, separator.join(["far", "x.txt", "0"])]).encode(encoding)
    )
    with pytest.raises(tt.InputError, match=r"index\.csv: line 250"):
        tt.load_scan(folder)


@pytest.mark.parametrize("name", ["scan_angle{}_offset{}.txt", "run7_{}deg_{}mm.dat"])
def test_usual_file_names_need_no_pattern(folder, name):
    for file in list(folder.glob("a*_s*")):
        file.rename(folder / name.format(*file.stem[1:].replace("-", "m").replace(".", "p").split("_s")))
    assert_same_scan(tt.load_scan(folder), SCAN)


def test_a_repeated_view_at_360_degrees_changes_no_image():
    scan = disc_scan(36)
    longer = tt.Scan(
        scan.traces[np.arange(37) % 36], scan.reference, TIME, np.arange(37) * 10, scan.offsets_mm
    )
    np.testing.assert_allclose(
        *(tt.reconstruct(each, method="fbp").image for each in (scan, longer)), atol=0.003
    )


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
def test_ready_sinograms(tmp_path):
    values = tt.extract_features(SCAN).intensity
    np.save(tmp_path / "s.npy", values)
    savemat(tmp_path / "s.mat", {"counts": values})
    tifffile.imwrite(tmp_path / "s.tif", (40000 * values).astype(np.uint16))
    np.savetxt(tmp_path / "s.csv", values, delimiter=",")
    found = [
        tt.load_sinogram(path, "intensity", angles_deg="0:300", offsets_mm="-10:10")
        for path in tmp_path.iterdir()
    ]
    for corner in "", "angle":
        rows = [[corner, *SCAN.offsets_mm], *np.c_[SCAN.angles_deg, values]]
        (tmp_path / "axes.csv").write_text(
            "\n".join(";".join(map(str, row)).replace(".", ",") for row in rows)
        )
        found.append(tt.load_sinogram(tmp_path / "axes.csv", "intensity"))
    for sinogram in found:
        np.testing.assert_allclose(sinogram.values, values, atol=2e-3)
        np.testing.assert_allclose(
            [*sinogram.angles_deg, *sinogram.offsets_mm], [*SCAN.angles_deg, *SCAN.offsets_mm]
        )


@pytest.mark.parametrize("name", ["scan.npz", "scan.thz", "scan.mat"])
@pytest.mark.parametrize("share", [0, 0.0005, 0.5, 0.999])
def test_a_cut_file_gets_one_line(cli, tmp_path, name, share):
    path = tmp_path / name
    savemat(path, FIELDS) if name.endswith("mat") else tt.save_scan(path, SCAN)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    done = cli("reconstruct", path, "-o", tmp_path / "out.npz")
    assert (done.status, done.err.count("\n"), name in done.err, list(tmp_path.iterdir())) == (
        2,
        1,
        True,
        [path],
    )


class _Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "scan.npz", **FIELDS | {"reference": np.array([_Trap()] * 400)})
    with pytest.raises(tt.InputError, match="pickled"):
        tt.load_scan(tmp_path / "scan.npz")


def test_huge_arrays_are_refused_before_they_are_read(tmp_path):
    axes, header = {name: values for name, values in FIELDS.items() if name != "traces"}, io.BytesIO()
    np.savez(tmp_path / "scan.npz", **axes)
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f4", "fortran_order": False, "shape": (10**5,) * 3}
    )
    with zipfile.ZipFile(tmp_path / "scan.npz", "a") as archive, h5py.File(tmp_path / "scan.h5", "w") as file:
        archive.writestr("traces.npy", header.getvalue())
        file.update(axes)
        file.create_dataset("traces", (10**5,) * 3, "f4", chunks=(1, 1, 100))
    for name in "scan.npz", "scan.h5":
        with pytest.raises(tt.InputError, match="over the limit of 8 GiB"):
            tt.load_scan(tmp_path / name)


def test_a_damaged_first_row_of_a_sinogram_is_not_taken_for_a_title(tmp_path):
    (tmp_path / "s.csv").write_text("about 1,0.5,0.4,1\n" + "1,0.5,0.4,1\n" * 4)
    with pytest.raises(tt.InputError, match="line 1"):
        tt.load_sinogram(tmp_path / "s.csv", "intensity", angles_deg="0:144", offsets_mm="-1:1")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("compressed", [False, True])
def test_no_damaged_byte_of_a_matlab_header_crashes_the_reader(tmp_path, compressed):
    savemat(
        tmp_path / "scan.mat",
        FIELDS | {"traces": SCAN.traces[:, :2], "offsets_mm": [0, 1]},
        do_compression=compressed,
    )
    whole, refused = (tmp_path / "scan.mat").read_bytes(), 0
    for at, value in np.ndindex(80, 4):
        (tmp_path / "scan.mat").write_bytes(
            whole[: 128 + at] + bytes([(0, 8, 14, 200)[value]]) + whole[129 + at :]
        )
        try:
            tt.load_scan(tmp_path / "scan.mat")
        except tt.InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("suffix", [".npz", ".thz"])
def test_the_scales_reach_the_axes_and_a_reference_of_its_own(tmp_path, suffix):
    tt.save_scan(path := tmp_path / f"scan{suffix}", misread(SCAN, 1.01, 0.98, 1.02))
    np.savetxt(tmp_path / "air.txt", np.c_[TIME / 1.01, SCAN.reference], header="time_ps field")
    scales = {"time_scale": 1.01, "angle_scale": 0.98, "offset_scale": 1.02}
    assert_same_scan(tt.load_scan(path, **scales), SCAN)
    assert_same_scan(tt.load_scan(path, reference=tmp_path / "air.txt", **scales), SCAN)
    with pytest.warns(tt.Notice, match="as 1.01 for 1 %"):
        tt.load_scan(path, offset_scale=2)
