"""A scan as a folder with one file a trace."""

import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..._support.checks import Progress
from ..._support.errors import Hindrance, InputError, notify
from ...data.scan import Trace
from .._guard import reading
from .._options import ReadOptions
from .._units import DEG_PER, MM_PER, UNCALIBRATED, factor, is_air, role_of, unit_of
from ..formats import format_of
from ..text import COMMENT, decimal_mark, read_lines, split_cells, to_number
from ..traces.columns import counts, runs_one_way
from ..traces.files import load_reference, read_traces
from ..traces.recorded import Traces, is_numbered, matching, names_of, uncut, unit_of_field, with_field
from ..traces.table import Table, read_alike, read_table
from .grid import AIR_PULSES, Parts, gather, refuse_back_and_forth, with_given_axes

Entries = list[tuple[Path, float, float]]

VALUE = r"[-+m]?\d+(?:[.,p]\d+)?"
# Tried when no pattern is given: the words or the units say which number is which.
USUAL = (
    rf".*?(?:angle|theta)[_= ]?(?P<angle>{VALUE}).*?(?:offset|pos)[_= ]?(?P<offset>{VALUE})"
    r"(?:[muc]m)?(?:\.\w+)?",
    rf"(?:.*?[_ a-z])??(?P<angle>{VALUE})deg.*?(?P<offset>{VALUE})[muc]m(?:\.\w+)?",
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


def names_a_trace(name: str, pattern: str | None) -> bool:
    expressions = USUAL if pattern is None else [_expression(pattern)]
    return any(re.fullmatch(each, name, re.IGNORECASE) for each in expressions)


def _values(matches: list[re.Match[str]], role: str, units: dict[str, float] | None) -> list[float]:
    """In the unit that follows each in its name, if one does, and `units` are wanted."""
    texts = [match[role].lower().translate(str.maketrans("m,p", "-..")) for match in matches]
    # A sign before every number, even a zero, is the end of the word before: scan-0deg, foam0deg.
    sign = -1 if all(text[0] == "-" for text in texts) and 0 in map(float, texts) else 1
    values = []
    for match, text in zip(matches, texts, strict=True):
        word = re.match(r"[^\W\d_]+(?![^\W_])", match.string[match.end(role) :])
        stated = units and word and (unit_of(f"[{word[0]}]") in units or word[0].lower() in UNCALIBRATED)
        size = factor(f"{role} [{word[0]}]", units) if units and word and stated else 1
        values.append(sign * size * float(text) + 0.0)
    return values


def _by_pattern(folder: Path, files: list[Path], options: ReadOptions) -> Entries:
    pattern = options.pattern
    depth = 1 + (pattern or "").count("/")
    files = files if depth == 1 else sorted(folder.glob("/".join("*" * depth)))
    for expression in USUAL if pattern is None else [_expression(pattern)]:
        matches = [
            (file, re.fullmatch(expression, "/".join(file.parts[-depth:]), re.IGNORECASE)) for file in files
        ]
        if found := {file: match for file, match in matches if match}:
            angles = _values(list(found.values()), "angle", DEG_PER if options.angles_deg is None else None)
            offsets = _values(list(found.values()), "offset", MM_PER if options.offsets_mm is None else None)
            return list(zip(found, angles, offsets, strict=True))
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


def _by_table(folder: Path, table: Path, options: ReadOptions) -> Entries:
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
    degrees = factor(header[angle], DEG_PER) if options.angles_deg is None else 1
    millimetres = factor(header[offset], MM_PER) if options.offsets_mm is None else 1
    entries, absent = [], []
    for line, cells in rows:
        values = [to_number(cells[k], decimal) for k in (angle, offset)]
        if values[0] is None or values[1] is None or not np.isfinite(values[0] + values[1]):
            raise InputError(
                f"line {line}: {cells[angle]!r} and {cells[offset]!r} are not both numbers: mend them"
            )
        if file := _existing(folder, cells[name]):
            entries.append((file, values[0] * degrees, values[1] * millimetres))
        else:
            absent.append(f"line {line}: {cells[name]!r} is not in {folder}")
    if len(absent) >= len(entries):
        raise InputError(
            f"{absent[0] if absent else 'it lists no file'}: list the traces by their names there"
        )
    if absent:
        notify(f"{table}, {absent[0]}; {len(absent)} listed files are absent")
    return entries


def _sample(file: Path, traces: Traces, options: ReadOptions) -> str:
    names = [name for name in traces if len(traces) == 1 or not is_air(name)]
    if wanted := options.variables.get("traces"):
        names = matching(traces, wanted)
    elif len(names) > 1:
        names = [name for name in names if name != options.variables.get("reference")]
    if len(names) != 1:
        raise InputError(f"{file} holds {names_of(traces)}: choose with --variable traces=NAME")
    return names[0]


def _load(file: Path, options: ReadOptions) -> Trace:
    traces = read_traces(file, options)
    return uncut(traces[_sample(file, traces, options)])


def _plain_column(file: Path, trace: Trace, options: ReadOptions) -> tuple[Table, int] | None:
    """The file's table and the column that holds `trace`, if the first column is plainly its time."""
    if not format_of(file).traces or "time" in options.variables:
        return None
    try:
        table = read_table(file)
    except InputError:  # not every LabVIEW file is a plain table
        return None
    if len(table.values) != trace.field.size:
        return None
    columns = np.flatnonzero((trace.field == table.values.T).all(axis=1)).tolist()
    if len(columns) != 1 or columns[0] == 0:
        return None
    time, meant_as_time = table.values[:, 0], table.values.shape[1] == 2 or role_of(table.labels[0]) == "time"
    return (table, columns[0]) if meant_as_time and runs_one_way(time) and not counts(time) else None


def _reader(files: list[Path], options: ReadOptions) -> Callable[[int], tuple[str, Trace]]:
    """What is learnt from the first file is not worked out again for text files that are just like it."""
    first = _load(files[0], options)
    plain = _plain_column(files[0], first, options)

    def read(k: int) -> tuple[str, Trace]:
        if plain:
            model, column = plain
            if (values := read_alike(files[k], model)) is not None:
                return files[k].name, with_field(first, values[:, column], unit_of_field(first))
        return files[k].name, _load(files[k], options)

    return read


def _air(files: list[Path], entries: Entries, options: ReadOptions) -> Traces:
    """From the files that are called so, or else from a column beside each trace."""
    first = read_traces(entries[0][0], options)
    sample, wanted = _sample(entries[0][0], first, options), options.variables.get("reference")
    if files:
        chosen = "traces" in options.variables or not is_numbered(sample)
        return {file.name: load_reference(file, options, sample if chosen else None) for file in files}
    names = [
        name for name in (matching(first, wanted) if wanted else filter(is_air, first)) if name != sample
    ]
    spread = [file for file, _, _ in entries[:: 1 + len(entries) // AIR_PULSES]] if names else []
    return {
        f"{file.name}/{name}": trace
        for file in spread
        for name, trace in read_traces(file, options).items()
        if (name in names if wanted else is_air(name))
    }


def _listed(folder: Path, table: Path, options: ReadOptions) -> Entries:
    try:
        format_of(table)
    except InputError as error:
        raise Hindrance(str(error)) from None
    with reading(table, "an index table"):
        return _by_table(folder, table, options)


def read_folder(folder: Path, options: ReadOptions, progress: Progress | None) -> Parts:
    refuse_back_and_forth(options)
    files = [folder / name for name in sorted(os.listdir(folder)) if not name.startswith(".")]
    table = options.index_table
    if table is None and options.pattern is None:
        table = next((file for file in files if file.stem.lower() == "index"), None)
    entries = _by_pattern(folder, files, options) if table is None else _listed(folder, Path(table), options)
    listed = {file.name for file, _, _ in entries}
    others = [file for file in files if file.name not in listed and file.is_file()]
    air = [file for file in others if role_of(file.stem) == "reference"]
    air += [
        file
        for file in others
        if is_air(file.stem) and file not in air and file.suffix == entries[0][0].suffix
    ]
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
    parts = with_given_axes(parts, options)
    return parts if options.reference is not None else parts.with_air(_air(air, entries, options))
