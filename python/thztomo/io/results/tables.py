"""Tables of walls, as CSV that spreadsheets open safely."""

import codecs
import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ...data.inspection import Inspection, layer_label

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
LAYER_COLUMNS = ("material", "material_index", "material_index_uncertainty")
TRACE_COLUMNS = ("scan_time", "software_version", "drawing_name", "drawing_sha256", "index")


def _inert(cell: object) -> object:
    """Text that no spreadsheet takes for a formula, whichever separator it splits on."""
    if not isinstance(cell, str):
        return cell
    cell = " ".join(cell.split()).replace(";", ",")
    return "'" + cell if cell.startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) else cell


def wall_rows(result: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Each wall of a result as its JSON has it, followed by its layers."""
    materials = {each["name"]: each for each in result.get("materials", [])}
    for wall in result.get("walls", []):
        yield wall
        for number, layer in enumerate(wall.get("layers", []), 1):
            material = materials.get(layer["material"], {})
            yield layer | {
                "name": layer_label(wall["name"], number, layer["material"]),
                "tolerance_mm": None,
                "material_index": material.get("index"),
                "material_index_uncertainty": material.get("index_uncertainty"),
            }


def wall_columns(rows: Sequence[Mapping[str, Any]]) -> tuple[str, ...]:
    """Limits and materials have columns only where they are needed, so plain tables stay as they are."""
    layered = any("material" in row for row in rows)
    uneven = any(row["tolerance_mm"] is None and row["status"] != "ignored" for row in rows)
    return WALL_COLUMNS + ("lower_mm", "upper_mm") * (uneven or layered) + LAYER_COLUMNS * layered


def position_column(results: Iterable[Mapping[str, Any]]) -> tuple[str, ...]:
    return ("position_m",) * any(each.get("position_m") is not None for each in results)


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
    result = inspection.to_dict()
    after = TRACE_COLUMNS * traceable + position_column([result])
    rows, trace = list(wall_rows(result)), [result[column] for column in after]
    columns = wall_columns(rows)
    save_table(path, columns, ([*map(row.get, columns), *trace] for row in rows), after)
