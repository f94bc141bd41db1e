"""Traces and their air as laboratories store them. The slab is a closed form: index 1.6, 0.2/mm, 2 mm."""

import json
import struct
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import thztomo as tt
from support import C

T = np.arange(500) * 0.05
NOISE = 2e-4 * np.random.default_rng(0).standard_normal((8, T.size))


def wavelet(at, height=1.0):
    u = (T - at) / 0.3
    return height * (1 - u * u) * np.exp(-u * u / 2)


AIR, SLAB = wavelet(9) + NOISE[0], wavelet(9 + 2 * 0.6 / C, 4 * 1.6 / 2.6**2 * np.exp(-0.2)) + NOISE[1]
STEPS = 5e4 + 250 * np.arange(T.size)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def material(cli):
    """Runs the command. `right` says whether it found the slab."""

    def call(*arguments, thickness=2):
        done = cli("material", *arguments, "--thickness-mm", thickness, "--json")
        found = json.loads(done.out or "{}")
        done.right = (found.get("index"), found.get("alpha_per_mm")) == pytest.approx((1.6, 0.2), abs=0.004)
        return done

    return call


def write(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), header=header, delimiter="\t", encoding="utf-8")
    return name


def pair(header, columns):
    return write("slab.txt", header, *columns(SLAB)), "--reference", write("air.txt", header, *columns(AIR))


@pytest.mark.parametrize(
    ("header", "columns", "chosen"),
    [
        ("time_ps X Y", lambda e: [T, e, 0.03 * e], "X"),
        ("time_ps\tY (V)\tX (V)\tR (V)", lambda e: [T, 0.8 * e, e, abs(e)], "x"),
        ("time_ps run1 run2 mean unity", lambda e: [T, 300 * e, 300 * e, 300 * e, e / e.max()], "mean"),
        ("time_ps field counts", lambda e: [T, e, STEPS], "field"),
        ("Time_abs/ps\tSignal/nA\tRef.signal/nA", lambda e: [T, e, 0.7 * AIR], "Signal"),
    ],
)
def test_the_choice_of_a_column_holds_for_the_air(material, header, columns, chosen):
    done = material(*pair(header, columns), "--measurement", chosen)
    assert (done.right, done.err) == (True, "")


@pytest.mark.parametrize("other", [0.03 * AIR, 0.8 * AIR, -AIR, abs(AIR), SLAB, np.roll(AIR, 6)])
def test_what_is_no_repeat_is_never_averaged(material, other):
    line = (
        write("slab.txt", "time_ps E", T, SLAB),
        "--reference",
        write("air.txt", "time_ps B A", T, other, AIR),
    )
    done = material(*line)
    assert (done.status, "--variable reference=NAME" in done.err) == (2, True)
    assert material(*line, "--variable", "reference=A").right


def test_repeats_are_averaged_with_a_notice(material):
    runs = [
        wavelet(9 + jitter, gain) + noise
        for jitter, gain, noise in zip((-0.01, 0, 0.01), (0.98, 1, 1.02), NOISE, strict=False)
    ]
    line = write("slab.txt", "time_ps E", T, SLAB), "--reference", "air.txt"
    write("air.txt", "time_ps a b c", T, *runs)
    assert ((done := material(*line)).right, "averaged" in done.err) == (True, True)
    write("air.txt", "time_ps a b c unity steps", T, *runs, 300 * AIR, STEPS)
    assert ((done := material(*line)).right, "not from unity, steps" in done.err) == (True, True)


def test_a_reference_column_outranks_a_chosen_one_that_went_through_a_sample(material):
    write("other.txt", "time_ps Sample Reference", T, SLAB, AIR)
    assert material("other.txt", "--measurement", "Sample", "--reference", "other.txt").right


def test_fields_in_other_units(material):
    write("slab.txt", "t [ps]\tE [V]", T, SLAB), write("air.txt", "t [fs]\tE [mV]", 1e3 * T, 1e3 * AIR)
    assert material("slab.txt", "--reference", "air.txt").right


def test_time_that_runs_backwards(material):
    line = pair("time_ps field", lambda e: [-T[::-1], e[::-1]])
    assert "--reverse-time" in material(*line).err
    assert "would amplify" in material(*line[::-1]).err
    assert material(*line, "--reverse-time").right


@pytest.mark.parametrize(("thickness", "status"), [(0.002, 2), (0.2, 0), (2000, 0)])
def test_a_thickness_in_another_unit(material, thickness, status):
    done = material(*pair("time_ps field", lambda e: [T, e]), thickness=thickness)
    assert (done.status, "check the thickness" in done.err) == (status, True)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Reference\tSample\tTime [ps]", [AIR, SLAB, T]),
        ("Sample\tTime [ps]\tReference", [SLAB, T, AIR]),
        (
            "n\tt [ps]\tSample\tt [fs]\tReference",
            [np.arange(T.size), T, SLAB, 1e3 * (T + 1), np.roll(AIR, -20)],
        ),
        ("Sample\tt [ps]\tReference\tt [ps]", [SLAB, T, np.roll(AIR, -20), T + 1]),
        ("Delay [ps]\tElapsed time [s]\tSample\tReference", [T, 0.3 * np.arange(T.size), SLAB, AIR]),
        ("Delay (ps)\tSample\tReference\tStage (mm)", [T, SLAB, AIR, T]),
        ("Delay (ps)\tSample\tReference\tTime", [T, SLAB, AIR, 2 * T]),
        ("time_ps\tE_THz\tE_ref", [T, SLAB, AIR]),
        ("Time\tSample\tReference\nps\tVolts\tmV\nrun 1\tPVC\tdry", [T, SLAB, 1e3 * AIR]),
        ("Position [cm]\tSample\tReference", [T * C / 20, SLAB, AIR]),
    ],
)
def test_the_time_stands_in_any_column(material, header, columns):
    assert material(write("both.txt", header, *columns)).right


def test_tables_in_rows_or_with_a_stamp(material, tmp_path):
    for separator in ",", " ":
        rows = {"Sample": SLAB, "time_ps": T, "Reference": AIR}
        (tmp_path / "rows.csv").write_text(
            "\n".join(separator.join([name, *map(str, row)]) for name, row in rows.items())
        )
        assert material("rows.csv").right
    lines = [
        f"12:{k // 60:02}:{k % 60:02};{t};{e};{a}"
        for k, (t, e, a) in enumerate(zip(T, SLAB, AIR, strict=True))
    ]
    (tmp_path / "stamps.csv").write_text("\n".join(["Clock;Delay [ps];Sample;Reference", *lines]))
    assert material("stamps.csv").right


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize(
    "table",
    [
        np.array([T, AIR]),
        np.array([T, *[AIR] * 20]),
        np.c_[AIR, T],
        np.c_[np.arange(T.size), T, AIR],
        np.c_[T, AIR, T, AIR],
        np.r_[[[0, 1]], np.c_[T, AIR]],
    ],
)
def test_an_unlabelled_time_is_the_line_that_is_in_order(table):
    np.savetxt("bare.csv", table, delimiter=",")
    for trace in tt.load_traces("bare.csv", "ps").values():
        np.testing.assert_allclose([trace.time_ps, trace.field], [T, AIR])


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("freq\tindex\tkappa_S", [1e10 * (30 + T), 1.6 + NOISE[0], 0 * T + 0.01], "spectrum"),
        ("freq\tindex\tkappa_S", [1e10 * (30 + T), 1.6 + NOISE[0], 0.01 * T], "spectrum"),
        ("Delay [steps]\tE", [STEPS, AIR], "'steps', which is no known unit"),
        ("Delay [0.1 ps]\tE", [10 * T, AIR], "'0.1 ps', which is no known unit"),
        ("X\tY", [AIR, SLAB], "no column or row is in order"),
    ],
)
def test_a_message_names_the_real_cause(header, columns, message):
    with pytest.raises(tt.InputError, match=message):
        tt.load_traces(write("table.txt", header, *columns))


def test_a_time_unit_that_no_trace_fits():
    with pytest.warns(tt.Notice, match="steps by 5e-14 ps"):
        tt.load_traces(write("small.txt", "time_ps E", 1e-12 * T, AIR))
    with pytest.warns(tt.Notice, match="so ps is used"):
        np.testing.assert_allclose(
            tt.load_traces(write("lab.txt", "Time [s]\tE", T, AIR), "ps")["lab"].time_ps, T
        )


def test_a_time_axis_by_its_name(material, cli):
    savemat("stage.mat", {"run": {"pos": T * C / 2, "volts": SLAB, "air": AIR}})
    assert "run/volts (1, 500)" in cli("info", "stage.mat").err
    assert material("stage.mat", "--time-unit", "mm", "--variable", "time=pos").right
    write("named.txt", "counts stage Sample Reference", STEPS, T, SLAB, AIR)
    assert material("named.txt", "--time-unit", "ps", "--variable", "time=stage").right


def test_each_sample_takes_the_air_that_is_marked_alike(material):
    write("xy.txt", "t/ps\tRef X\tRef Y\tSample X\tSample Y", T, AIR, 0.7 * AIR, SLAB, 0.7 * SLAB)
    assert material("xy.txt", "--measurement", "Sample Y").right


def test_a_table_that_pandas_transposed(material, tmp_path):
    rows = {"": range(T.size), "time_ps": T, "sample": SLAB, "reference": AIR}
    (tmp_path / "t.csv").write_text("\n".join(",".join([name, *map(str, row)]) for name, row in rows.items()))
    assert material("t.csv").right


@pytest.mark.parametrize("joint", ["_", ""])
def test_each_field_takes_its_own_time_vector(material, joint):
    arrays = {"t_ref": T + 1, "E_ref": np.roll(AIR, -20), "t_sam": T, "E_sam": SLAB}
    np.savez("two.npz", **{name.replace("_", joint): values for name, values in arrays.items()})
    assert material("two.npz", "--time-unit", "ps").right


def labview(
    channels, x_columns="One", writes=1, headers=True, separator="\t", decimal=".", start=lambda k: 0
):
    """`channels` by title. With a `start` that moves on, the writes are the pieces of one trace."""
    lines = [["LabVIEW Measurement", ""], ["Separator", "Tab" if separator == "\t" else "Comma"]]
    lines += [["Decimal_Separator", decimal], ["X_Columns", x_columns], ["***End_of_Header***", ""]]
    size, gap = T.size // writes if start(1) else T.size, [""] * (x_columns == "Multi")

    def number(value):
        return f"{value:.6f}".replace(".", decimal)

    for k in range(writes):
        if headers or k == 0:
            tags = {"Samples": str(size), "Y_Unit_Label": "Volts", "X_Dimension": "Time"}
            tags |= {"X0": number(start(k)), "Delta_X": number(0.05)}
            lines += [["", ""], ["Channels", str(len(channels))]]
            lines += [[key, *[value, *gap] * len(channels)] for key, value in tags.items()]
            lines += [["***Start_Special***"], ["Packet_Notes"], ["7", "7"], ["***End_Special***"]]
            titles = [cell for title in channels for cell in ["X_Value"] * len(gap) + [title]]
            lines += [["***End_of_Header***", ""], ["X_Value"] * (not gap) + titles + ["Comment"]]
        for row in round(start(k) / 0.05) + np.arange(size):
            x = "" if x_columns == "No" else number(T[row])
            cells = [cell for values in channels.values() for cell in [x] * len(gap) + [number(values[row])]]
            lines.append([x] * (not gap) + cells + ["first"] * int(row == 0))
    with open("trace.lvm", "w", newline="\r\n") as file:
        file.write("".join(separator.join(line) + "\n" for line in lines))
    return "trace.lvm"


@pytest.mark.parametrize("marks", [("\t", "."), ("\t", ","), (",", ".")])
@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
def test_labview(material, x_columns, marks):
    channels, options = {"Sample": SLAB, "Reference": AIR}, {"separator": marks[0], "decimal": marks[1]}
    assert material(labview(channels, x_columns, **options), "--time-unit", "ps").right
    pieces = labview(channels, x_columns, 5, start=lambda k: 5 * k, **options)
    assert material(pieces, "--time-unit", "ps").right


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize("headers", [True, False])
@pytest.mark.parametrize("x_columns", ["No", "One"])
def test_labview_segments(x_columns, headers):
    traces = tt.load_traces(labview({"Lockin": AIR}, x_columns, 2, headers), "ps")
    assert list(traces) == ["Lockin[0]", "Lockin[1]"]
    np.testing.assert_allclose([traces["Lockin[1]"].time_ps, traces["Lockin[1]"].field], [T, AIR], atol=1e-6)
    (whole,) = tt.load_traces(
        labview({"Lockin": AIR}, x_columns, 5, headers, start=lambda k: 5 * k), "ps"
    ).values()
    np.testing.assert_allclose([whole.time_ps, whole.field], [T, AIR], atol=1e-6)


def test_labview_with_the_delay_as_a_channel_or_cut_short(material, tmp_path):
    assert material(labview({"Delay (fs)": 1e3 * T, "Sample": SLAB, "Reference": AIR})).right
    (tmp_path / "trace.lvm").write_bytes(b"\n".join((tmp_path / "trace.lvm").read_bytes().split(b"\n")[:300]))
    assert "of its 500 samples" in material("trace.lvm").err


def test_labview_in_a_loop_whose_x_is_the_time_of_day(material, tmp_path):
    name = labview({"Untitled": T / 3, "Untitled 1": AIR})
    with pytest.warns(tt.Notice, match="Untitled .* is in order too"):
        tt.load_traces(name, "ps")
    (tmp_path / name).write_text((tmp_path / name).read_text().replace("Samples\t500\t500", "Samples\t1\t1"))
    with pytest.warns(tt.Notice, match="read in ps"):
        np.testing.assert_allclose(tt.load_traces(name, "ps")["trace"].time_ps, T / 3, atol=1e-6)


def test_a_teraview_project(material):
    with h5py.File("project.tprj", "w") as file:
        for number, name in enumerate(["PVC 2 mm", "Empty"]):
            group = file.create_group(f"TerapulseDocument/Measurements/Spectra Data/SPECTRA-{number}")
            for path, field in (
                ("sample", [SLAB, AIR][number]),
                ("reference/sample", AIR),
                ("baseline/sample", NOISE[2]),
            ):
                group[f"{path}/xdata"], group[f"{path}/ydata"] = T[:, None].astype("f4"), field[:, None]
            group["sample"].attrs["SampleName"] = np.array([[name.encode()]])
    assert {"PVC 2 mm/Sample", "Empty/Reference", "Empty/Baseline"} < set(tt.load_traces("project.tprj"))
    assert material("project.tprj", "--measurement", "PVC 2 mm").right


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_objects_are_passed_over_and_named(material, cli, compressed):
    handle = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 6, 1)) + element(1, b"")
    handle += element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    savemat("with.mat", {"time_ps": T, "sample": SLAB, "reference": AIR}), savemat("only.mat", {})
    for name, kind in (b"results", b"table"), (b"note", b"string"):
        body = element(6, struct.pack("<II", 17, 0)) + b"".join(element(1, s) for s in (name, b"MCOS", kind))
        stored = element(14, body + element(14, handle))
        if compressed:
            stored = struct.pack("<II", 15, len(zlib.compress(stored))) + zlib.compress(stored)
        for path in "with.mat", "only.mat":
            with open(path, "ab") as file:
                file.write(stored)
    assert ((done := material("with.mat")).right, done.err) == (True, "")
    assert "results is a MATLAB object" in cli("info", "only.mat").err


def test_a_table_in_hdf5(material):
    with h5py.File("table.h5", "w") as file:
        file["run"] = np.rec.fromarrays([T, SLAB, AIR], names="time_ps,sample,reference")
    assert material("table.h5").right
