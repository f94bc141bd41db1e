"""A scan as a folder with one file a trace."""

import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..._checks import Progress
from ..._errors import InputError, notify
from ...scan import Trace
from .._guard import format_of, reading
from .._units import DEG_PER, MM_PER, factor, role_of
from ..text import COMMENT, decimal_mark, read_lines, split_cells, to_number
from ..traces.files import by_role, load_reference, load_traces
from ..traces.table import read_alike, read_table
from .grid import Parts, gather
from .options import ReadOptions

Entries = list[tuple[Path, float, float]]

VALUE = r"[-+m]?\d+(?:[.,p]\d+)?"
# Tried when no pattern is given: the words or the units say which number is which.
USUAL = (
    rf".*?(?:angle|theta)[_= ]?(?P<angle>{VALUE}).*?(?:offset|pos)[_= ]?(?P<offset>{VALUE})(?:mm)?(?:\.\w+)?",
    rf"(?:.*?[_ a-z])??(?P<angle>{VALUE})deg.*?(?P<offset>{VALUE})mm(?:\.\w+)?",
)
CODE_PAGES = ("latin-1", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932", "gbk")


def _expression(pattern: str) -> str:
    if pattern.count("{angle}") != 1 or pattern.count("{offset}") != 1:
        raise InputError(
            f"the pattern {pattern!r} needs {{angle}} and {{offset}} once each, "
            f"as in a{{angle}}_s{{offset}}.txt"
        )
    fields = {"{angle}": f"(?P<angle>{VALUE})", "{offset}": f"(?P<offset>{VALUE})", "*": ".*?"}
    return "".join(
        fields.get(part) or re.escape(part) for part in re.split(r"(\{angle}|\{offset}|\*)", pattern)
    )


def _by_pattern(folder: Path, files: list[Path], pattern: str | None) -> Entries:
    def value(text: str) -> float:
        return float(text.lower().translate(str.maketrans("m,p", "-..")))

    depth = 1 + (pattern or "").count("/")
    files = files if depth == 1 else sorted(folder.glob("/".join("*" * depth)))
    for expression in USUAL if pattern is None else [_expression(pattern)]:
        matches = [
            (file, re.fullmatch(expression, "/".join(file.parts[-depth:]), re.IGNORECASE)) for file in files
        ]
        if entries := [
            (file, value(match["angle"]), value(match["offset"])) for file, match in matches if match
        ]:
            return entries
    example = f"such as {files[0].name!r}" if files else "as there are none"
    raise InputError(
        f"no angle and offset can be taken from the file names, {example}: "
        "give --pattern 'a{angle}_s{offset}.txt' to suit them, or --index-table"
    )


def _existing(folder: Path, name: str) -> Path | None:
    """The file that a table means, whichever code page the table was saved in."""
    name = name.replace("\\", "/")
    raw = name.encode("latin-1", "replace")
    names = [name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
    spellings = [name] if name.isascii() else [*names, *(raw.decode(page, "replace") for page in CODE_PAGES)]
    return next((folder / each for each in spellings if (folder / each).is_file()), None)


def _by_table(folder: Path, table: Path) -> Entries:
    lines = read_lines(table)
    for start, separator in (
        (k, mark) for k in range(min(len(lines), 100)) for mark in (";", "\t", ",", "|", None)
    ):
        header = split_cells(lines[start].lstrip("#% "), separator)
        roles = [role_of(cell) for cell in header]
        if {"file", "angles", "offsets"} <= set(roles) and (separator or len(header) == 3):
            break
    else:
        raise InputError("no line names the columns: head them file, angle_deg and offset_mm")
    name, angle, offset = (roles.index(role) for role in ("file", "angles", "offsets"))
    rows = [(k + 1, split_cells(lines[k], separator)) for k in range(start + 1, len(lines))]
    rows = [
        (line, cells)
        for line, cells in rows
        if any(cells) and not COMMENT.match(cells[0]) and cells != header
    ]
    for line, cells in rows:
        if len(cells) <= max(name, angle, offset) or any(cells[len(header) :]):
            raise InputError(
                f"line {line} has {len(cells)} values under {len(header)} headings: mend or remove it"
            )
    decimal = decimal_mark((line, cells[k]) for line, cells in rows for k in (angle, offset))
    entries, absent = [], []
    for line, cells in rows:
        values = [to_number(cells[k], decimal) for k in (angle, offset)]
        if values[0] is None or values[1] is None or not np.isfinite(values[0] + values[1]):
            raise InputError(
                f"line {line}: {cells[angle]!r} and {cells[offset]!r} are not both numbers: mend them"
            )
        if file := _existing(folder, cells[name]):
            entries.append(
                (file, values[0] * factor(header[angle], DEG_PER), values[1] * factor(header[offset], MM_PER))
            )
        else:
            absent.append(f"line {line}: {cells[name]!r} is not in {folder}")
    if len(absent) >= len(entries):
        raise InputError(
            f"{absent[0] if absent else 'it lists no file'}: list the traces by their names there"
        )
    if absent:
        notify(f"{table}, {absent[0]}; {len(absent)} listed files are absent")
    return entries


def _load(file: Path, options: ReadOptions) -> Trace:
    traces = load_traces(file, options.time_unit)
    names = list(traces) if len(traces) == 1 else by_role(traces, "traces")
    if chosen := options.variables.get("traces"):
        names = [name for name in traces if chosen in (name, name.rpartition("/")[2])]
    if len(names) != 1:
        raise InputError(f"{file} holds {', '.join(traces)}: choose with --variable traces=NAME")
    return traces[names[0]]


def _reader(files: list[Path], options: ReadOptions) -> Callable[[int], tuple[str, Trace]]:
    """What is learnt from the first file is not worked out again for text files that are just like it."""
    first = _load(files[0], options)
    model = read_table(files[0]) if format_of(files[0]) == "text" else None
    columns = np.flatnonzero((first.field == model.values.T).all(axis=1)).tolist() if model else []
    timed = model and (model.values.shape[1] == 2 or role_of(model.labels[0]) == "time")
    quick = timed and len(columns) == 1 and columns[0] > 0

    def read(k: int) -> tuple[str, Trace]:
        if model and quick and (values := read_alike(files[k], model)) is not None:
            return files[k].name, Trace(first.time_ps, values[:, columns[0]])
        return files[k].name, _load(files[k], options)

    return read


def read_folder(folder: Path, options: ReadOptions, progress: Progress | None) -> Parts:
    files = [folder / name for name in sorted(os.listdir(folder)) if not name.startswith(".")]
    table = options.index_table
    if table is None and options.pattern is None:
        table = next((file for file in files if file.stem.lower() == "index"), None)
    if table is None:
        entries = _by_pattern(folder, files, options.pattern)
    else:
        with reading(table, "an index table"):
            entries = _by_table(folder, Path(table))
    listed = {file.name for file, _, _ in entries}
    others = [file for file in files if file.name not in listed and file.is_file()]
    air = [file for file in others if role_of(file.stem) == "reference"]
    if left := [
        file.name
        for file in others
        if file not in air and file.suffix == entries[0][0].suffix and file.name != Path(table or "").name
    ]:
        notify(f"{len(left)} files, such as {left[0]!r}, have no angle and offset and were left out")

    read = _reader([file for file, _, _ in entries], options)
    parts = gather(
        np.array([each[1] for each in entries]), np.array([each[2] for each in entries]), read, progress
    )
    if options.reference is not None:
        return parts
    if not air and any(
        role_of(name.rpartition("/")[2]) == "reference"
        for name in list(load_traces(entries[0][0], options.time_unit))[1:]
    ):
        air = [file for file, _, _ in entries[:: 1 + len(entries) // 64]]  # each file carries a reference
    return parts.with_air([load_reference(file, options.time_unit) for file in air])
