"""Tables of walls, as CSV that spreadsheets open safely."""

import codecs
import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ...data.inspection import Inspection

WALL_COLUMNS = (
    "name",
    "nominal_mm",
    "tolerance_mm",
    "min_mm",
    "mean_mm",
    "max_mm",
    "uncertainty_mm",
    "status",
)
TRACE_COLUMNS = ("scan_time", "software_version", "drawing_name", "drawing_sha256", "index")


def _inert(cell: object) -> object:
    """Text that no spreadsheet takes for a formula, whichever separator it splits on."""
    if not isinstance(cell, str):
        return cell
    cell = " ".join(cell.split()).replace(";", ",")
    return "'" + cell if cell.startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else cell


def wall_columns(walls: Iterable[Mapping[str, Any]]) -> tuple[str, ...]:
    """The limits have columns only where a tolerance cannot tell them, so plain tables stay as they are."""
    uneven = any(wall["tolerance_mm"] is None and wall["status"] != "ignored" for wall in walls)
    return WALL_COLUMNS + ("lower_mm", "upper_mm") * uneven


def save_table(
    path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]], after: Sequence[str] = ()
) -> None:
    """The columns `after` end each row. They follow the format's version, so that none before them moves.

    Excel needs a byte-order mark to see UTF-8. Pure ASCII gets none, as other programs stumble on it.
    """
    text = io.StringIO()
    writer, own = csv.writer(text), len(header)
    writer.writerow([*map(_inert, header), "format_version", *after])
    writer.writerows([*map(_inert, row[:own]), FORMAT_VERSION, *map(_inert, row[own:])] for row in rows)
    content = text.getvalue().encode("utf-8", "backslashreplace")
    with atomic(path) as partial:
        partial.write_bytes(content if content.isascii() else codecs.BOM_UTF8 + content)


def save_walls(path: PathLike, inspection: Inspection, traceable: bool = False) -> None:
    columns, after = wall_columns(map(vars, inspection.walls)), TRACE_COLUMNS * traceable
    trace = [getattr(inspection, column) for column in after]
    rows = ([*(getattr(wall, column) for column in columns), *trace] for wall in inspection.walls)
    save_table(path, columns, rows, after)
