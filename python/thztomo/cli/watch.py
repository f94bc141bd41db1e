import signal
from pathlib import Path
from typing import Annotated

import typer

from ..line.queue import Timing
from ..line.recipe import Recipe, make_recipe
from ..line.watch import watch
from ._console import notices_shown
from ._options import Given, with_groups
from ._shared import check_outputs


@with_groups
def command(
    folder: Annotated[Path, typer.Argument(help="Where the scans arrive.")],
    product: Given,
    read: Given,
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
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda seen, _: signals.append(seen))
        for number in (signal.SIGTERM, signal.SIGINT)
    }
    output = output or folder / "results.jsonl"

    def checked_recipe() -> Recipe:
        recipe = make_recipe(read, **product)
        if output.exists():
            check_outputs([output], recipe.files)
        return recipe

    try:
        with notices_shown(repeats=True):
            timing = Timing(settle_s, patience_s, once)
            for record in watch(folder, output, checked_recipe, lambda: bool(signals), timing, contours):
                name = f"{record['file']!a}"[1:-1]
                print(f"{name}: {record['verdict']}", *record.get("error", "").split(), flush=True)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
