from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from .._support.errors import InputError
from ..data.inspection import limits_text, position_text
from ..data.stamp import moment_of
from ..data.trend import DIRECTIONS, Stretch, Trend
from ..io.results.writing import check_suffix
from ..line.statistics.trend import journal_trend
from ..report.html import fixed
from ..report.trend import calm_text, save_trend
from ._console import print_json, print_table, progress_bar
from ._options import AsJson
from ._shared import check_outputs


def _moment(text: str | None, flag: str) -> datetime | None:
    moment = None if text is None else moment_of(text)
    if text is not None and moment is None:
        raise InputError(f"{flag} takes a time such as 2026-03-01 or 2026-03-01T06:00, not {text!r}")
    return moment


def _stretch_row(stretch: Stretch) -> list[str]:
    places = ("-" if each is None else position_text(each) for each in (*stretch.span, *stretch.cut))
    return [stretch.verdict, *places, ", ".join(stretch.walls)]


def _print(trend: Trend) -> None:
    print(", ".join(f"{count} {verdict}" for verdict, count in trend.counts.items() if count))
    rows = []
    for wall in trend.walls:
        series, figures, first = wall.series, wall.statistics, wall.first(trend.scans, wall.drift)
        rows.append(
            (
                series.name,
                f"{series.nominal_mm:.3f} {limits_text(series)}",
                figures.count,
                *(fixed(value, 4, "-") for value in (figures.mean_mm, figures.sd_mm)),
                *(fixed(value, 2, "-") for value in (figures.pp, figures.ppk)),
                DIRECTIONS[wall.direction] or ("?" if wall.has_too_few else "-"),
                ascii(first["file"])[1:-1] if first else "-",
            )
        )
    header = "wall", "nominal (mm)", "scans", "mean", "sd", "Pp", "Ppk", "drift", "first flagged at"
    print_table(header, rows)
    if any(wall.has_too_few for wall in trend.current) and not any(wall.direction for wall in trend.current):
        print(calm_text(trend))
    if trend.stretches:
        print()
        print_table(
            ("stretch", "from", "to", "cut from", "cut to", "walls that fail"),
            map(_stretch_row, trend.stretches),
        )


def command(
    journal: Annotated[Path, typer.Argument(help="The results.jsonl of watch, listen or batch.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the charts as one HTML file.")
    ] = None,
    json: AsJson = False,
    since: Annotated[str | None, typer.Option(help="Only scans from this time, such as 2026-03-01.")] = None,
    until: Annotated[str | None, typer.Option(help="Only scans before this time.")] = None,
) -> None:
    """Give each wall's mean, spread, Pp and Ppk, its drift, and the stretches that did not pass."""
    if output:
        check_suffix(output, (".html", ".htm"))
    check_outputs([output], [journal])
    with progress_bar("Reading") as progress:
        trend = journal_trend(journal, _moment(since, "--since"), _moment(until, "--until"), progress)
    if output:
        save_trend(output, trend, journal.name)
    if json:
        print_json(trend.to_dict())
    else:
        _print(trend)
