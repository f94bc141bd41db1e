import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thztomo as tt
from support import C
from thztomo import _kernels

TIMES = 1680 + 0.05 * np.arange(20)
FIELD = np.round(np.sin(np.arange(20) / 2) * 1500, 4)
ROWS = [f"{t:.3f}\t{e:.4f}" for t, e in zip(TIMES, FIELD, strict=True)]


@pytest.fixture
def load(tmp_path):
    def call(text, encoding="utf-8", **options):
        (tmp_path / "trace.any").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return tt.load_traces(tmp_path / "trace.any", **options)

    return call


@settings(max_examples=300)
@given(
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"]
    ),
    marks=st.sampled_from(
        [("\t", "."), (",", "."), (", ", "."), (";", "."), ("  ", "."), (";", ","), ("\t", ","), (" ", ",")]
    ),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    title=st.sampled_from(["", "Messung f\u00fcr Probe 7, 20 \u00b0C", "# Step: 5 um", "Points\t20"]),
    form=st.sampled_from(["{:.4f}", "{:.9e}", "{:+.4f}", '"{:.4f}"']),
    blanks=st.sets(st.integers(0, 22), max_size=3),
    closing=st.booleans(),
)
def test_any_way_of_saving_gives_the_same_trace(load, encoding, marks, end, title, form, blanks, closing):
    separator, decimal = marks
    lines = [
        separator.join(form.format(x).replace(".", decimal) for x in row)
        for row in zip(TIMES, FIELD, strict=True)
    ]
    lines = [
        title,
        separator.join(["Time [ps]", "Signal [\u00b5A]"]),
        *(line + separator * closing for line in lines),
    ]
    for k in blanks:
        lines.insert(k, separator * (k % 2))
    (trace,) = load(end.join(lines), encoding).values()
    np.testing.assert_allclose([trace.time_ps, trace.field], [TIMES, FIELD], atol=1e-6)


@settings(max_examples=200)
@given(st.binary(max_size=200) | st.text('0123456789.,;-e\t\n "#ps[]', max_size=200).map(str.encode))
def test_any_bytes_give_a_trace_or_one_line(load, content):
    try:
        outcome = all(np.diff(trace.time_ps).min() > 0 for trace in load(content, time_unit="ps").values())
    except tt.InputError as error:
        outcome = "trace.any" in str(error) and "\n" not in str(error)
    assert outcome


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Time_abs/ps\tE", 1),
        ("# t (fs)\tE", 1e-3),
        ("Zeit in ns\tE", 1e3),
        ("Time\tSignal\ns\tV", 1e12),
        ("Position [\u00b5m]\tE", 2e-3 / C),
    ],
)
def test_units_come_from_the_header(load, header, factor):
    np.testing.assert_allclose(load("\n".join([header, *ROWS]), "cp1252")["trace"].time_ps, factor * TIMES)


def test_the_time_column_is_found_by_its_label(load):
    swapped = ["E\ttime_ps", *("\t".join(row.split()[::-1]) for row in ROWS)]
    numbered = ["\ttime_ps\tE", *(f"{k}\t{row}" for k, row in enumerate(ROWS))]
    remarked = ["time_ps\tE\tnote", *(f"{row}\tfine" for row in ROWS)]
    for lines in swapped, numbered, remarked:
        np.testing.assert_allclose(load("\n".join(lines))["trace"].field, FIELD)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (ROWS, "no time unit"),
        (["Lock-in: 100 ms, step 5 um", "X\tY", *ROWS], "no time unit"),
        (["Frequency [THz]\tAmplitude", *ROWS], "spectrum"),
        (["t/ps\tE", *ROWS[:5], "1680.25\t1.2.3", *ROWS[6:]], "line 7: '1.2.3'"),
        (["t/ps\tE", *ROWS, "1681"], "line 22 has 1 values"),
        (["t/ps\tE", *ROWS, *ROWS], "line 22.*out of order"),
        (["t/ps,E", *(row.replace("\t", ",").replace(".", ",") for row in ROWS)], "decimal mark"),
        (["t/fs\tE", *(f"{900 + 50 * k:,}\t7" for k in range(20))], "line 4.*thousands"),
        (["t/ps\tE", "#DIV/0!\t1", *ROWS], "line 2"),
        (["t/ps\tE"], "no table"),
    ],
)
def test_what_is_unclear_is_named(load, lines, message):
    with pytest.raises(tt.InputError, match=message):
        load("\n".join(lines))


@pytest.mark.parametrize(
    ("sample", "air", "unit", "delay"),
    [("catx/*Silicon*", "catx/*Air*", None, 8.021), ("tdsxtract/sample*", "tdsxtract/ref*", "um", 4.218)],
)
def test_measured_delays(shared, sample, air, unit, delay):
    (late,), (early,) = (
        tt.load_traces(next((shared / "measured").glob(name)), unit).values() for name in (sample, air)
    )
    assert tt.measure_material(late, early, thickness_mm=1).peak_delay_ps == pytest.approx(delay, abs=0.01)


@pytest.mark.parametrize(
    ("name", "unit", "count", "samples"),
    [
        ("thzpy/ptfe.csv", None, 1, 1401),
        ("catx/Gua_5percent_105K.csv", None, 2, 4001),
        ("thz-tds-mle/Scan003.thz", "ps", 1, 267),
        ("thzpy/Lactose.thz", None, 3, 3008),
        ("thztools/dataToptica.mat", "ps", 204, 1001),
    ],
)
def test_measured_files_open(shared, name, unit, count, samples):
    traces = tt.load_traces(shared / "measured" / name, unit)
    assert [trace.field.size for trace in traces.values()] == [samples] * count


def test_the_cropped_image_is_refused(shared):
    for loader in tt.load_traces, tt.load_scan:
        with pytest.raises(tt.InputError, match="4001 times for traces of 100"):
            loader(shared / "measured/pydotthz/test_image.thz")


@settings(max_examples=200)
@given(
    st.lists(st.floats(-1e30, 1e30), min_size=4, max_size=4),
    st.sampled_from([".18e", ".6f", "g"]),
    st.text("1.,e-;\t\n x", max_size=2),
    st.integers(0, 40),
)
def test_the_quick_parser_agrees_with_python_or_declines(backend, numbers, form, damage, at):
    clean = "{:{form}}, {:{form}}\n{:{form}}, {:{form}}\n".format(*numbers, form=form)
    text, values = clean[:at] + damage + clean[at:], np.empty((2, 2))
    if _kernels.kernels("text", backend).parse(np.frombuffer(text.encode(), np.uint8), ord("."), values):
        np.testing.assert_allclose(values.ravel(), list(map(float, re.sub("[,;]", " ", text).split())), 1e-14)
    else:
        assert damage or min(abs(number) or 1 for number in numbers) < 1e-40
