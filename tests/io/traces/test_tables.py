"""Tables as instruments and spreadsheets leave them: long headers, blank cells, stamps and missing times."""

import json
from pathlib import Path

import numpy as np
import pytest

import thztomo as tt
from support import disc_scan
from thztomo._support.errors import collecting_notices

T = np.arange(300) * 0.05
NOISE = 2e-4 * np.random.default_rng(0).standard_normal((40, T.size))
SHOTS = np.round((1 - ((T - 6) / 0.3) ** 2) * np.exp(-(((T - 6) / 0.3) ** 2) / 2) + NOISE, 6)
FIELD = SHOTS[0]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(rows, separator=",", name="t.csv"):
    Path(name).write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return name


def load(*arguments, **options):
    with collecting_notices() as notices:
        return tt.load_traces(write(*arguments), **options), " ".join(notices)


def assert_is(trace, span=slice(None), field=FIELD):
    np.testing.assert_allclose([trace.time_ps, trace.field], [T[span], field[span]], atol=1e-9)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "head",
    [
        [["No", "Kind", "Name", "Settings"], [1, 1, "Waveform [V]", ""], ["[Data]"]],
        [[k, "Setting", 5 * k] for k in range(1, 400)],
        [[1, 5, 0.5], [2, 10, 0.25], [], ["End of the steps"]],
        [[2026, 3, 1]],
    ],
    ids=["a step", "longer than the table", "numbers alone", "a date"],
)
def test_numbered_lines_in_a_header(head, separator):
    rows = [[k, f"{t:.2f}", e] for k, (t, e) in enumerate(zip(T, FIELD, strict=True))]
    traces, _ = load([["Report"], *head, ["Point", "Time [ps]", "Field"], *rows], separator)
    assert_is(traces["t"])


@pytest.mark.parametrize("at", [1, 3, 30, 150])
@pytest.mark.parametrize("spoilt", [["overload"], ["time_ps", "E"], [None, "1.2.3"], [None, "#VALUE!"]])
def test_a_spoilt_line_is_named_and_never_ends_a_header(at, spoilt):
    rows = [[f"{t:.2f}", e] for t, e in zip(T, FIELD, strict=True)]
    rows[at] = [rows[at][0] if cell is None else cell for cell in spoilt]
    with pytest.raises(tt.InputError, match=f"line {at + 2}"):
        load([["time_ps", "E"], *rows])


@pytest.mark.parametrize(
    ("separator", "blank", "fields"),
    [(",", [""], 1), (";", [""], 3), ("\t", [], 2), (" ", [], 1), (",", ["NaN"], 2)],
)
def test_blank_cells_at_both_ends(separator, blank, fields):
    rows = [[f"{t:.2f}", *([FIELD[k]] if 15 <= k < 280 else blank) * fields] for k, t in enumerate(T)]
    traces, told = load([["time_ps", *"abc"[:fields]], *rows], separator)
    assert (len(traces), "blank cells at the ends" in told) == (fields, True)
    [assert_is(trace, slice(15, 280)) for trace in traces.values()]


def test_a_column_that_is_blank_but_for_its_start_or_middle():
    for span in slice(0, 100), slice(40, 130):
        rows = [[f"{t:.2f}", FIELD[k], FIELD[k] if k in range(300)[span] else ""] for k, t in enumerate(T)]
        traces, _ = load([["time_ps", "a", "b"], *rows])
        assert_is(traces["a"]), assert_is(traces["b"], span)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("a b", [0, ""]),
        ("a b", [0]),
        ("b a", ["", 0]),
        ("a b", [0, "over"]),
        ("a b c", [0, "", ""]),
        ("b a", ["NaN", 0]),
    ],
)
def test_a_column_without_numbers_is_left_out_with_a_notice(heading, row):
    rows = [[f"{t:.2f}", *(e if cell == 0 else cell for cell in row)] for t, e in zip(T, FIELD, strict=True)]
    traces, told = load([["time_ps", *heading.split()], *rows])
    assert_is(traces["t"])
    assert "(b) holds" in told


@pytest.mark.parametrize(("cell", "words"), [("", "blank"), ("n/a", "blank"), ("inf", "infinite")])
@pytest.mark.parametrize(("column", "name"), [(1, "sample"), (2, "reference")])
def test_a_bad_cell_of_a_slab_is_named(cli, cell, words, column, name):
    rows = [[f"{t:.2f}", *pair] for t, *pair in zip(T, np.roll(FIELD, 60), FIELD, strict=True)]
    rows[99][column] = cell
    done = cli("material", write([["time_ps", "sample", "reference"], *rows]), "--thickness-mm", 2)
    assert (done.status, f"line 101: the cell of {name} is {words}" in done.err) == (2, True), done.err


@pytest.mark.parametrize("shots", [1, 3, 40])
@pytest.mark.parametrize("first_ps", [0, 0.05, 1680])
@pytest.mark.parametrize(
    "stamp",
    [
        lambda k: [1.7e9 + k],
        lambda k: [3.5 + 0.5 * k],
        lambda k: [f"12:00:{k:02}"],
        lambda k: [k + 1, 46000.5 + k],
    ],
    ids=["seconds since 1970", "seconds", "time of day", "a number and a day"],
)
def test_a_trace_in_each_row_after_its_time_stamp(shots, first_ps, stamp):
    rows = [[0] * len(stamp(0)) + np.round(first_ps + T, 3).tolist()]
    traces, _ = load(rows + [[*stamp(k), *SHOTS[k]] for k in range(shots)], "\t", time_unit="ps")
    assert len(traces) == shots
    for trace, field in zip(traces.values(), SHOTS, strict=False):
        assert_is(tt.Trace(trace.time_ps - first_ps, trace.field), field=field)


@pytest.mark.parametrize("corner", ["", "Time [ps]", "stamp"])
def test_a_word_or_a_blank_above_the_stamps(corner):
    rows = [[corner, *np.round(T, 3)], *([1.7e9 + k, *SHOTS[k]] for k in range(12))]
    traces, _ = load(rows, time_unit=None if "ps" in corner else "ps")
    assert len(traces) == 12
    assert_is(next(iter(traces.values())))


def test_blank_ends_before_the_times_and_a_spoilt_first_time():
    rows = [[*[FIELD[k] if k >= 15 else ""] * 2, f"{t:.2f}", "checked"] for k, t in enumerate(T)]
    assert_is(load([["a", "b", "time_ps", "note"], ["-"] * 4, *rows])[0]["a"], slice(15, None))
    with pytest.raises(tt.InputError, match=r"line 2: 'about 0\.00'"):
        load([["time_ps", "E"], ["about 0.00", 0], *zip(T[1:], FIELD[1:], strict=True)])


@pytest.mark.parametrize("shots", [1, 40])
def test_rows_without_stamps_keep_their_first_sample(shots):
    traces, told = load([np.round(T, 3), *SHOTS[:shots]], time_unit="ps")
    assert (len(traces), told) == (shots, "")
    assert_is(next(iter(traces.values())))


@pytest.mark.parametrize(("shots", "turned"), [(1, False), (1, True), (5, False), (5, True), (40, False)])
def test_traces_with_only_a_time_step(cli, shots, turned):
    np.save("t.npy", table := SHOTS[:shots].T if turned else SHOTS[:shots])
    for name in write(table), "t.npy":
        traces = list(tt.load_traces(name, time_step_ps=0.05).values())
        assert len(traces) == shots
        assert_is(traces[-1], field=SHOTS[shots - 1])
    assert json.loads(cli("info", "t.csv", "--time-step-ps", 0.05, "--json").out)["count"] == shots
    assert cli("info", "t.csv").status == 2


def test_a_time_step_gives_way_to_the_files_own_times_and_splits_no_decimal_comma():
    assert_is(load([["time_ps", "E"], *zip(T, FIELD, strict=True)], time_step_ps=0.2)[0]["t"])
    with pytest.raises(tt.InputError, match="decimal"):
        load([f"{e:.6f}".split(".") for e in FIELD], time_step_ps=0.05)


def test_a_sinogram_in_one_column_is_told_what_a_sinogram_looks_like():
    with pytest.raises(tt.InputError, match="a row for each angle"):
        tt.load_sinogram(write(FIELD[:, None]), "absorption")


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
def test_blank_ends_in_a_folder_of_traces():
    scan, folder = disc_scan(2), Path("scan")
    folder.mkdir()
    for (a, o), blanks in zip(
        np.ndindex(scan.traces.shape[:2]), [3, scan.time_ps.size // 2] + [0, 5] * 999, strict=False
    ):
        cells = [*scan.traces[a, o, : scan.time_ps.size - blanks], *[""] * blanks]
        name = folder / f"angle{scan.angles_deg[a]:g}_offset{scan.offsets_mm[o]:g}.csv"
        write([["time_ps", "E"], *zip(scan.time_ps, cells, strict=True)], name=name)
    masked = np.isnan((loaded := tt.load_scan(folder)).traces).any(axis=2)
    assert np.argwhere(masked).tolist() == [[0, 1]]
    np.testing.assert_allclose(loaded.traces[~masked], scan.traces[~masked], atol=0.02)
