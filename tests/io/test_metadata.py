"""Scans whose files say more than their numbers: units, packing, axes, several airs."""

import h5py
import numpy as np
import pytest

import thztomo as tt
from support import TIME, assert_same_scan, disc_scan

WHOLE = disc_scan(11)
SCAN = tt.Scan(WHOLE.traces[:, ::4], WHOLE.reference, TIME, WHOLE.angles_deg, WHOLE.offsets_mm[::4])  # square
BLANK = 0.9 * np.roll(SCAN.reference, 39)
ARRAYS = {
    "E": SCAN.traces,
    "ref": SCAN.reference,
    "time_ps": TIME,
    "theta": SCAN.angles_deg,
    "x": SCAN.offsets_mm,
}

pytestmark = pytest.mark.filterwarnings("error::thztomo.Notice")


@pytest.fixture
def file(tmp_path):
    with h5py.File(tmp_path / "scan.h5", "w") as opened:
        yield opened


def loaded(file, **options):
    file.flush()
    return tt.load_scan(file.filename, **options)


def store(file, name=None, values=None, **attributes):
    file.update({"traces" if key == "E" else key: each for key, each in ARRAYS.items() if key != name})
    if name:
        file[name := "traces" if name == "E" else name] = values
        file[name].attrs.update(attributes)


@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        *(("x", unit, 10) for unit in ("centimeter", "Centimetres", np.bytes_("cm"))),
        *(("x", unit, 25.4) for unit in ("in", "inches")),
        ("x", "m", 1e3),
        ("x", "\u03bcm", 1e-3),
        ("x", np.bytes_(b"\xb5m"), 1e-3),
        ("x", "nm", 1e-6),
        ("theta", "mrad", 0.18 / np.pi),
        ("theta", "millidegrees", 1e-3),
        ("theta", "rev", 360),
        ("theta", "\u00b0", 1),
        ("ref", "", 1),
    ],
)
def test_a_stated_unit_is_converted(file, name, unit, size):
    store(file, name, ARRAYS[name] / size, units=unit)
    assert_same_scan(loaded(file), SCAN)


@pytest.mark.parametrize(
    ("name", "unit"), [("x", "steps"), ("x", "deg"), ("x", "0.1 mm"), ("x", "mm/s"), ("theta", "counts")]
)
def test_or_it_is_refused_with_a_cure(file, name, unit):
    store(file, name, 400 * ARRAYS[name], units=unit)
    with pytest.raises(tt.InputError, match=f"'{unit}', which is no known unit.*FIRST:LAST"):
        loaded(file)
    assert_same_scan(loaded(file, angles_deg=SCAN.angles_deg, offsets_mm="-10:10"), SCAN)


def test_a_unit_beside_its_axis_and_an_axis_known_by_its_unit(file):
    store(file, "x", SCAN.offsets_mm / 10)
    file.attrs["x_unit"] = "cm"
    assert_same_scan(loaded(file), SCAN)
    file.move("theta", "omega")
    file["omega"].attrs["units"], file["traces"].attrs["axes"] = "degrees", "omega:x:time_ps"
    assert_same_scan(loaded(file), SCAN)


def test_a_reference_in_millivolts(file):
    store(file, "ref", 1e3 * SCAN.reference, units="mV")
    with pytest.warns(tt.Notice, match="one unit and gain"):
        loaded(file)
    file["traces"].attrs["units"] = "V"
    assert_same_scan(loaded(file), SCAN)


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        ((SCAN.traces * 2e4).astype("i2"), {"scale_factor": 5e-5}),
        ((SCAN.traces * 2e4 + 3e4).astype("u2"), {"scale_factor": [5e-5], "add_offset": -1.5}),
        (
            (SCAN.traces * 2e4 + 3e4).astype("u2").view("i2"),
            {"scale_factor": 5e-5, "add_offset": -1.5, "_Unsigned": "true"},
        ),
        ((SCAN.traces * 2e4 + 3e4).astype("u2"), {"scaling_factor": 5e-5, "offset": -3e4}),
    ],
)
def test_packed_integers(file, stored, attributes):
    store(file, "E", stored, **attributes)
    assert_same_scan(loaded(file), SCAN, 1e-4)


def test_fill_values_and_a_packed_axis(file):
    store(file, "x", (SCAN.offsets_mm * 100).astype(int))
    file["x_scaling_factor"], file["traces"][2, 3], file["traces"].attrs["_FillValue"] = 0.01, -999, -999
    scan = loaded(file)
    assert (scan.offsets_mm[0], np.isnan(scan.traces[2, 3]).all(), np.isnan(scan.traces).sum()) == (
        -10,
        True,
        400,
    )


def test_what_else_a_file_holds_is_no_obstacle(file):
    store(file)
    file.move("time_ps", "t_ps")
    file["kind"], file["ref_integration_time"], file["exposure_time"], file["air_humidity"] = (
        np.dtype("f4"),
        0.1,
        [1],
        40,
    )
    file["nothing"], file["words"] = h5py.Empty("f4"), ["a", "b"]
    file["loop/back"], file["dangling"], file["self"] = (
        file["/"],
        h5py.SoftLink("/gone"),
        h5py.SoftLink("/self"),
    )
    assert_same_scan(loaded(file), SCAN)


def test_links(file):
    store(file)
    file.move("theta", "motors/m1")
    file["entry/rotation_angle"], file["entry/angle"] = h5py.SoftLink("/motors/m1"), file["motors/m1"]
    for variables in {}, {"angles": "entry/rotation_angle"}:
        assert_same_scan(loaded(file, variables=variables), SCAN)
    del file["traces"]
    file["traces"] = h5py.ExternalLink("other.h5", "traces")
    with pytest.raises(tt.InputError, match="traces is stored in another file"):
        loaded(file)


@pytest.mark.parametrize("way", ["dataset", "group", "scales", "labels"])
def test_stated_axes_outrank_lengths(file, way):
    store(file, "E", SCAN.traces.transpose(1, 0, 2))
    names = ["x", "theta", "time_ps"]
    if way == "dataset":
        file["traces"].attrs["axes"] = ":".join(names)
    elif way == "group":
        file.attrs.update(signal="traces", axes=names)
    for dim, name in zip(file["traces"].dims, names, strict=True):
        if way == "scales":
            file[name].make_scale(), dim.attach_scale(file[name])
        elif way == "labels":
            dim.label = name
    assert_same_scan(loaded(file), SCAN)


def describe(group, datasets, metadata):
    group.attrs.update(dsDescription=", ".join(datasets), mdDescription=", ".join(metadata))
    group.update({f"ds{k}": values for k, values in enumerate(datasets.values(), 1)})
    group.attrs.update({f"md{k}": value for k, value in enumerate(metadata.values(), 1)})


@pytest.mark.parametrize(("moved", "turned", "order"), [("x", "y", (1, 0, 2)), ("y", "x", (0, 1, 2))])
def test_a_square_dotthz_image(file, moved, turned, order):
    metadata = {
        f"d{moved} [um]": 2000,
        f"{moved}_min [mm]": -10,
        f"d{turned} [deg]": 360 / 11,
        f"{turned}_min [deg]": 0,
    }
    datasets = {
        "time": TIME,
        "dataset": SCAN.traces.transpose(order),
        "Reference": np.c_[TIME, SCAN.reference],
    }
    describe(file.create_group("Image"), datasets, metadata)
    assert_same_scan(loaded(file), SCAN)


def groups(file, others):
    for i, j in np.ndindex(11, 11):
        datasets = {
            name: np.c_[TIME, field] for name, field in ({"Sample": SCAN.traces[i, j]} | others).items()
        }
        describe(
            file.create_group(f"{i}_{j}"),
            datasets,
            {"angle (deg)": SCAN.angles_deg[i], "offset": SCAN.offsets_mm[j]},
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("others", "air"),
    [
        ({"Ref1:PTFE": BLANK, "Ref2:air": SCAN.reference}, "Ref2:air"),
        ({"Reference": BLANK, "Baseline": SCAN.reference}, "Baseline"),
        ({"Reference": SCAN.reference, "Baseline": 0.01 * np.roll(SCAN.reference, -30)}, "Reference"),
    ],
)
def test_of_several_references_the_earliest_full_one_is_the_air(file, others, air):
    groups(file, others)
    with pytest.warns(tt.Notice, match=f"the air is taken from {air},"):
        assert_same_scan(loaded(file), SCAN)
    assert_same_scan(loaded(file, variables={"reference": air}), SCAN)


@pytest.mark.parametrize(
    "rows", [[SCAN.reference, 0.03 * SCAN.reference], [9 * BLANK, *[SCAN.reference] * 3]]
)
def test_rows_of_a_reference_that_are_no_repeats(file, rows):
    store(file, "ref", rows)
    with pytest.warns(tt.Notice, match="the air is taken from"):
        assert_same_scan(loaded(file), SCAN)


@pytest.fixture
def folder(tmp_path):
    def call(name="angle{angle}_offset{offset}.txt", size=1):
        (tmp_path / "scan").mkdir()
        files = {"ref.txt": SCAN.reference}
        for i, j in np.ndindex(11, 11):
            files[name.format(angle=SCAN.angles_deg[i], offset=SCAN.offsets_mm[j] / size)] = SCAN.traces[i, j]
        for each, field in files.items():
            np.savetxt(
                tmp_path / "scan" / each, np.c_[TIME, field, 0.3 * field], "%.7f", header="time_ps X Y"
            )
        return tmp_path / "scan"

    return call


def test_a_folder_of_lock_in_files_with_a_unit_in_their_names(folder):
    path = folder("a{angle}_s{offset}um.txt", 1e-3)
    options = {"pattern": "a{angle}_s{offset}um.txt", "variables": {"traces": "X"}}
    assert_same_scan(tt.load_scan(path, **options), SCAN)
    assert_same_scan(tt.load_scan(path, reference=path / "ref.txt", **options), SCAN)


def test_a_hyphen_before_every_angle_is_no_minus(folder):
    assert_same_scan(tt.load_scan(folder("scan-{angle}deg_{offset}mm.txt"), variables={"traces": "X"}), SCAN)


def test_back_and_forth_is_refused_for_traces_that_state_their_offsets(file, folder, tmp_path):
    groups(file, {"Reference": SCAN.reference}), file.flush()
    angles, offsets = np.meshgrid(SCAN.angles_deg, SCAN.offsets_mm, indexing="ij")
    np.savez(tmp_path / "grid.npz", **vars(SCAN) | {"offsets_mm": offsets})
    listed = {
        "traces": SCAN.traces.reshape(121, -1),
        "angles_deg": angles.ravel(),
        "offsets_mm": offsets.ravel(),
    }
    np.savez(tmp_path / "list.npz", **vars(SCAN) | listed)
    for path in file.filename, folder(), tmp_path / "grid.npz", tmp_path / "list.npz":
        with pytest.raises(tt.InputError, match="state their own offsets"):
            tt.load_scan(path, back_and_forth=True)


@pytest.mark.parametrize(("size", "unit"), [(1e3, "metres"), (1e-3, "micrometres")])
def test_offsets_in_another_unit_are_named_in_every_command(cli, product, tmp_path, monkeypatch, size, unit):
    monkeypatch.chdir(tmp_path)
    np.savez("s.npz", **vars(SCAN) | {"offsets_mm": SCAN.offsets_mm / size})
    for line, status in {
        "info s.npz": 0,
        "convert s.npz -o s.thz": 0,
        "reconstruct s.npz --method fbp": 0,
        "reconstruct s.npz --method shape --index 1.6": 2,
        f"inspect s.npz --recipe {product}/recipe.toml": 2,
    }.items():
        done = cli(*line.split())
        assert (done.status, f"if it is {unit}, give --offsets-mm -10:10" in done.err) == (status, True)


def test_the_offsets_of_a_folder_can_be_replaced(folder):
    assert_same_scan(tt.load_scan(folder(size=1e-3), variables={"traces": "X"}, offsets_mm="-10:10"), SCAN)


def test_a_scan_whose_time_runs_backwards(tmp_path):
    np.savez(tmp_path / "s.npz", **vars(WHOLE) | {"time_ps": -TIME})
    with pytest.warns(tt.Notice, match="--reverse-time"):
        tt.load_scan(tmp_path / "s.npz")
    assert_same_scan(tt.load_scan(tmp_path / "s.npz", reverse_time=True), WHOLE)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--index 16", "decimal mark"),
        ("--index 600", "decimal mark"),
        ("--tolerance-mm 100", "in millimetres"),
    ],
)
def test_figures_that_make_no_sense(cli, product, options, said):
    assert (
        said
        in cli("inspect", product / "good.npz", "--recipe", product / "recipe.toml", *options.split()).err
    )
