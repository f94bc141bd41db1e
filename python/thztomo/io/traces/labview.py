"""LabVIEW measurement files (.lvm): a header, and segments that each may have a header of their own.

The X values stand in no column, the first, or one before each channel. With none, they are X0 + k Delta_X.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..._checks import Array
from ..._errors import InputError, notify
from ..._files import PathLike
from ...scan import MIN_SAMPLES
from .._guard import Damaged
from .._options import ReadOptions
from .._units import PS_PER, refuse_spectrum, role_of, unit_of
from ..text import read_lines, split_cells, to_number
from .columns import Columns, column_traces, counts, runs_one_way
from .recorded import Traces

X = "X_Value"
WEAKEST_WRITE = 0.5  # of the strongest, if it is to hold a pulse and not a tail or a half
JOINED_STEPS = 1.5  # a segment that starts within this many steps of the last one's end continues it


@dataclass
class _Segment:
    tags: dict[str, list[str]]  # with a value for each channel
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def tag(self, key: str, channel: int, channels: int) -> str:
        cells = self.tags.get(key, [])
        if self.tags[X].count(X) == channels - 1 > 0:
            return "".join(cells[2 * channel :][:1])
        return "".join(cells[channel:][:1])


def _number(cell: str, line: int) -> float:
    try:
        return float(cell.replace(",", ".") or "nan")
    except ValueError:
        if (value := to_number(cell)) is None:
            raise InputError(f"line {line}: {cell[:40]!r} is not a number: mend or remove it") from None
        return value


def _segments(lines: list[str]) -> list[_Segment]:
    stated = re.search(r"^\W*Separator\"?([\t,;])", "\n".join(lines[:20]), re.MULTILINE)
    separator, segments, special = stated[1] if stated else "\t", [_Segment({})], False
    for number, line in enumerate(lines, 1):
        cells, last = split_cells(line, separator), segments[-1]
        if cells[0] in ("***Start_Special***", "***End_Special***"):
            special = "Start" in cells[0]
        elif special or not any(cells):
            continue
        elif re.match(r"[*#]|[A-Z][a-z_0][\w ]", cells[0] + " ") and to_number(cells[0]) is None:
            if last.rows:
                segments.append(last := _Segment(dict(last.tags)))
            last.tags[cells[0]] = cells[1:]
        elif X in last.tags:
            last.rows.append(cells)
            last.lines.append(number)
    if not any(segment.rows for segment in segments):
        raise Damaged("no data follow its header")
    return [segment for segment in segments if segment.rows]


def _stated_axis(segment: _Segment, channel: int, channels: int, count: int) -> Array:
    start, step = (
        _number(segment.tag(key, channel, channels), segment.lines[0]) for key in ("X0", "Delta_X")
    )
    if not abs(step) > 0:
        raise InputError("it has no X column, and its Delta_X is 0 or absent: save it with an X column")
    return np.nan_to_num(start) + step * np.arange(count)


def _for_each_write(times: Array, values: Array, samples: int) -> Array:
    """Under one header, further writes are further traces if each holds a pulse; else one trace goes on."""
    if samples < MIN_SAMPLES or values.size <= samples or values.size % samples:
        return times
    writes = values.reshape(-1, samples)
    sizes = np.ptp(writes, axis=1)
    apart = sizes.min() > WEAKEST_WRITE * sizes.max()
    how = "a trace each" if apart else "one trace"
    notify(f"its {len(writes)} writes of {samples} samples are read as {how}")
    return np.tile(times[:samples], len(writes)) if apart else times


def _table(segment: _Segment) -> tuple[list[str], Array]:
    """An X column and a labelled one for each channel."""
    titles = [X, *segment.tags[X]]
    while titles[-1] in ("", "Comment"):
        titles.pop()
    numbers = np.full((len(segment.rows), len(titles)), np.nan)
    for row, cells, line in zip(numbers, segment.rows, segment.lines, strict=True):
        row[: len(cells)] = [_number(cell, line) for cell in cells[: len(titles)]]
    places = [k for k, title in enumerate(titles) if title != X]
    labels, columns = [], []
    for channel, k in enumerate(places):
        x_unit, y_unit, dimension, samples = (
            segment.tag(key, channel, len(places))
            for key in ("X_Unit_Label", "Y_Unit_Label", "X_Dimension", "Samples")
        )
        refuse_spectrum(dimension)
        times, values = numbers[:, max(j for j in range(k) if titles[j] == X)], numbers[:, k]
        if samples.isdecimal() and int(samples) > len(numbers):
            raise Damaged(f"a segment has {len(numbers)} of its {samples} samples")
        if np.isnan(times).all():
            times = _stated_axis(segment, channel, len(places), len(numbers))
            times = _for_each_write(times, values, int(samples) if samples.isdecimal() else 0)
        known = np.flatnonzero(~np.isnan(values))
        columns += [
            np.where(
                np.arange(times.size) <= known.max(initial=times.size * (known.size == 0)), times, np.nan
            ),
            values,
        ]
        labels += [
            f"time [{x_unit}]" if x_unit else "time",
            f"{titles[k]} [{y_unit}]" if y_unit else titles[k],
        ]
    if not columns:
        raise Damaged("it names no channel")
    return labels, np.column_stack(columns)


def _starts(times: Array, borders: list[int]) -> list[int]:
    """Where traces begin: wherever X goes back, and at a segment that does not go on from the last."""
    steps = np.diff(times)
    if not np.isfinite(steps).any():
        return [0]
    usual = np.nanmedian(steps)
    jumps = {k for k in borders if k and not abs(steps[k - 1]) <= JOINED_STEPS * abs(usual)}
    starts = sorted({0, *jumps, *(np.flatnonzero(steps * usual < 0) + 1).tolist()})
    return starts if np.diff([*starts, times.size]).min() >= MIN_SAMPLES else [0]


def _columns(labels: list[str], values: Array, lines: list[int], options: ReadOptions) -> Columns:
    """X is often only the time of day or a count. Then a channel that holds the delay takes its place."""
    delays = [
        k
        for k in range(1, len(labels), 2)
        if runs_one_way(values[:, k])
        and (
            role_of(labels[k]) == "time"
            or unit_of(labels[k]) in PS_PER
            or counts(values[:, 0])
            or not runs_one_way(values[:, 0])
        )
    ]
    if len(labels) > 2 and (delays or options.variables.get("time", "time") != "time"):
        labels, values = labels[1::2], values[:, 1::2]
    return Columns(labels, values, lambda row: f"line {lines[row]}")


def labview_traces(path: PathLike, options: ReadOptions) -> Traces:
    """By the channels' names, as `name[k]` if there are several traces of each."""
    runs: list[tuple[list[str], list[Array], list[int]]] = []  # of segments with the same channels
    for segment in _segments(read_lines(path)):
        labels, values = _table(segment)
        if not runs or runs[-1][0] != labels:
            runs.append((labels, [], []))
        runs[-1][1].append(values)
        runs[-1][2].extend(segment.lines)
    parts = []
    for labels, blocks, lines in runs:
        values = np.vstack(blocks)
        starts = _starts(values[:, 0], np.cumsum([len(block) for block in blocks[:-1]]).tolist())
        for start, end in pairwise([*starts, len(values)]):
            parts.append(
                column_traces(_columns(labels, values[start:end], lines[start:end], options), options)
            )
    repeated = len({name for part in parts for name in part}) < sum(map(len, parts))
    return {
        f"{name}[{k}]" if repeated else name: trace
        for k, part in enumerate(parts)
        for name, trace in part.items()
    }
