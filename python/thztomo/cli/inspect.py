import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from .._support.endings import check_ending, note_ending
from ..data.scan import Scan
from ..io.results.tables import save_walls
from ..line.recipe import Recipe, begin_recipe
from ..report.page import save_report
from ..workflows.inspect import apply_gauge
from ._apart import side_by_side
from ._console import print_json, say
from ._options import SCAN_HELP, AsJson, Given, with_groups
from ._shared import EXIT_STATUS, check_outputs, print_inspection, read_scan

MOST_AHEAD_BYTES = 300e6  # a larger scan would keep a fault in the drawing waiting for seconds


def _inputs(scan: Path, read: Given, product: Given) -> tuple[Recipe, Callable[[], Scan]]:
    """The drawing and its library take about as long to load as a scan and the gauge's."""

    def prepare() -> Scan:
        import_module("..gauge.gauge", __package__)
        return read_scan(scan, options)

    options, finish = begin_recipe(read, **product)
    if os.path.isfile(scan) and os.path.getsize(scan) < MOST_AHEAD_BYTES:
        return side_by_side(finish, prepare)
    return finish(), prepare


@with_groups
def command(
    scan: Annotated[Path, typer.Argument(help=SCAN_HELP)],
    product: Given,
    read: Given,
    json: AsJson = False,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write the walls as CSV.")] = None,
    traceable: Annotated[
        bool, typer.Option("--traceable", help="Add the scan's time, version, drawing and index to the CSV.")
    ] = False,
) -> int:
    """Measure the walls against the drawing. Exit status: 0 pass, 1 fail, 2 bad input, 3 unknown."""
    check_ending(report, "HTML")
    note_ending(csv, "CSV")
    recipe, loaded = _inputs(scan, read, product)
    check_outputs([report, csv], [scan, *recipe.files])
    result = apply_gauge(recipe.gauge(), loaded())
    if report:
        save_report(report, result, title=scan.resolve().name)
    if csv:
        save_walls(csv, result, traceable)
    if json:
        for note in result.notes:
            say("notice", note)
        print_json(result.to_dict())
    else:
        print_inspection(result)
    return EXIT_STATUS[result.verdict]
