"""LabVIEW measurement files (.lvm): a header, and segments that each may have a header of their own.

The X values stand in no column, the first, or one before each channel. With none, they are X0 + k Delta_X.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from ...data.scan import MIN_SAMPLES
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
        raise InputError("neither an X column nor Delta_X gives its times: save them with more digits")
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
        stated = int(samples) if samples.isdecimal() else 0
        if stated > len(numbers):
            notify(f"a segment has {len(numbers)} of its {stated} samples: check that the file is whole")
        # X is written with few decimals, which leaves nothing of picoseconds in seconds.
        if np.isnan(times).all() or (stated >= MIN_SAMPLES and (np.diff(times) == 0).any()):
            times = _for_each_write(_stated_axis(segment, channel, len(places), len(numbers)), values, stated)
        if (known := np.flatnonzero(~np.isnan(values))).size:  # a channel may be shorter than the others
            times = np.where(np.arange(times.size) <= known[-1], times, np.nan)
        columns += [times, values]
        labels += [
            f"time [{x_unit}]" if x_unit else "time",
            f"{titles[k]} [{y_unit}]" if y_unit else titles[k],
        ]
    if not columns:
        raise Damaged("it names no channel")
    return labels, np.column_stack(columns)


def _starts(times: Array, borders: list[int]) -> list[int]:
    """Where traces begin: wherever the time goes back, and at a segment that does not go on from the last."""
    steps = np.diff(times)
    if not np.isfinite(steps).any():
        return [0]
    usual = np.nanmedian(steps)
    jumps = {k for k in borders if k and not abs(steps[k - 1]) <= JOINED_STEPS * abs(usual)}
    starts = sorted({0, *jumps, *(np.flatnonzero(steps * usual < 0) + 1).tolist()})
    return starts if np.diff([*starts, times.size]).min() >= MIN_SAMPLES else [0]


def _delay_channel(labels: list[str], values: Array, looped: bool, options: ReadOptions) -> int | None:
    """If X is a count, or the time of day of a loop that writes point by point, a channel is the delay."""
    ordered = [k for k in range(1, len(labels), 2) if runs_one_way(values[:, k])] if len(labels) > 2 else []
    if options.variables.get("time") == X:
        return None
    labelled = [k for k in ordered if role_of(labels[k]) == "time" or unit_of(labels[k]) in PS_PER]
    if (
        labelled
        or "time" in options.variables
        or looped
        or counts(values[:, 0])
        or not runs_one_way(values[:, 0])
    ):
        return next(iter(labelled or ordered), None)
    for k in ordered:
        notify(
            f"{X} is taken as the time, though {labels[k]} is in order too: choose with --variable time=NAME"
        )
    return None


def _traces_of(
    segments: list[_Segment], tables: list[tuple[list[str], Array]], options: ReadOptions
) -> Iterator[Traces]:
    """From segments with the same channels: the traces of each sweep."""
    labels, values = tables[0][0], np.vstack([values for _, values in tables])
    lines = [line for segment in segments for line in segment.lines]
    looped = segments[0].tags.get("Samples", [""])[0] == "1"
    if (delay := _delay_channel(labels, values, looped, options)) is not None:
        starts = _starts(values[:, delay], [])
        labels, values = labels[1::2], values[:, 1::2]
    else:
        starts = _starts(values[:, 0], np.cumsum([len(segment.lines) for segment in segments[:-1]]).tolist())
        options = replace(options, variables={}) if options.variables.get("time") == X else options
    for start, end in pairwise([*starts, len(values)]):
        places = [f"line {line}" for line in lines[start:end]]
        yield column_traces(Columns(labels, values[start:end], places.__getitem__), options)


def labview_traces(path: PathLike, options: ReadOptions) -> Traces:
    """By the channels' names, as `name[k]` if there are several traces of each."""
    parts: list[Traces] = []
    segments = _segments(read_lines(path))
    for _, run in groupby(zip(segments, map(_table, segments), strict=True), lambda each: each[1][0]):
        alike, tables = zip(*run, strict=True)
        parts += _traces_of(list(alike), list(tables), options)
    repeated = len({name for part in parts for name in part}) < sum(map(len, parts))
    return {
        f"{name}[{k}]" if repeated else name: trace
        for k, part in enumerate(parts)
        for name, trace in part.items()
    }
