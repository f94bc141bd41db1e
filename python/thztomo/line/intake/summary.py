"""What a batch writes about all its scans: the table, and the trend of the walls."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..._support.files import atomic
from ...io.results.tables import TRACE_COLUMNS, position_column, save_table, wall_columns, wall_rows
from ...io.results.writing import to_json
from ...report.trend import save_trend, trend_figure
from ..journal.entries import Entry, decoded
from ..journal.file import Record, line_of
from ..journal.history import seconds_of
from ..statistics.trend import trend_of

SECTION_COLUMNS = ("wall", "thickness_mm", "min_mm", "max_mm", "uncertainty_mm", "x_mm", "y_mm")


def _section_rows(record: Record) -> list[Record]:
    """A section's walls have no names, so they are numbered."""
    walls = enumerate(record.get("settings", {}).get("walls", []), 1)
    return [wall | {"wall": k, "x_mm": wall["at_mm"][0], "y_mm": wall["at_mm"][1]} for k, wall in walls]


def _rows(record: Record, columns: Sequence[str], after: Sequence[str]) -> Iterator[list[Any]]:
    """One for each wall and layer, or one for a scan without walls."""
    notes = record.get("error") or " ".join(record["notes"])
    for part in list(wall_rows(record)) or _section_rows(record) or [{}]:
        cells = {**record, **part}
        yield [record["file"], record["verdict"], *map(cells.get, columns), notes, *map(cells.get, after)]


def summarise(output: Path, records: list[Record], title: str) -> None:
    entries = [decoded(line_of(record), Entry) for record in records]
    by_time = [records[k] for k in sorted(range(len(records)), key=lambda k: seconds_of(entries[k]))]
    walls = [wall for record in records for wall in wall_rows(record)]
    columns = wall_columns(walls) if walls else ("image",)
    header = ["file", "verdict", *("wall" if name == "name" else name for name in columns), "notes"]
    after = TRACE_COLUMNS + position_column(records) + SECTION_COLUMNS * any(map(_section_rows, records))
    save_table(
        output / "table.csv", header, (row for each in by_time for row in _rows(each, columns, after)), after
    )
    if not walls:
        return
    from ...report.pictures import save_png

    trend = trend_of(enumerate(entries, 1))
    save_trend(output / "trend.html", trend, title)
    save_png(output / "trend.png", trend_figure(trend))
    with atomic(output / "trend.json") as partial:
        partial.write_text(to_json(trend.to_dict()) + "\n")
