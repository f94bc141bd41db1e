from pathlib import Path
from typing import Annotated

import typer

from .._support.errors import InputError
from ..line.intake.queue import Timing
from ..line.intake.watch import watch
from ..line.recipe import Recipe, make_recipe
from ._console import notices_shown
from ._line import display_of, print_record
from ._options import Given, with_groups
from ._shared import check_outputs, until_signal


@with_groups
def command(
    folder: Annotated[Path, typer.Argument(help="Where the scans arrive.")],
    product: Given,
    read: Given,
    outlets: Given,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The default is FOLDER/results.jsonl.")
    ] = None,
    settle_s: Annotated[
        float, typer.Option(min=0, help="A scan is read when it has not changed for this long.")
    ] = 1.0,
    patience_s: Annotated[
        float, typer.Option(min=0, help="An unreadable scan is recorded after this long.")
    ] = 10.0,
    once: Annotated[
        bool, typer.Option("--once", help="Stop when all scans that are there are done.")
    ] = False,
    contours: Annotated[
        bool, typer.Option("--contours", help="Put the contours into each line too.")
    ] = False,
) -> None:
    """Inspect scans as they arrive, and append a JSON line for each. SIGTERM or Ctrl-C stops it."""
    if outlets and not {"serve", "opcua"} & set(outlets):
        flag = min(outlets).replace("_", "-")
        raise InputError(f"--{flag} is for the page and OPC UA: add --serve or --opcua")
    output = output or folder / "results.jsonl"

    def checked_recipe() -> Recipe:
        recipe = make_recipe(read, **product)
        if output.exists():
            check_outputs([output], recipe.files, appended=True)
        return recipe

    with until_signal() as stopped, notices_shown(repeats=True):
        timing, display = Timing(settle_s, patience_s, once), display_of(outlets) if outlets else None
        for record in watch(folder, output, checked_recipe, stopped, timing, contours, display):
            print_record(record)
