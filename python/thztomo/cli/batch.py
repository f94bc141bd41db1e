from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from .._support.checks import choice
from .._support.errors import InputError
from ..line.intake.batch import Imaging, run_batch
from ..line.intake.cluster import PATIENCE_S
from ..line.recipe import Recipe, make_recipe, read_recipe
from ..workflows.methods import choose
from ._console import progress_bar, say
from ._options import Given, with_groups
from ._shared import EXIT_STATUS


def _job(name: str, product: Given, imaging: Given, read: Given) -> Recipe | Imaging:
    unused = imaging if name == "inspect" else set(product) - {"recipe", "index"}
    if unused:
        raise InputError(f"batch {name} has no use for {min(unused)}: leave it out")
    if name == "inspect":
        recipe = make_recipe(read, **product)
        recipe.gauge()  # a wrong tolerance is refused now, not once for each scan
        return recipe
    choose(imaging.get("data"), imaging.get("method"))
    stored = read_recipe(product.get("recipe"))
    return Imaging(stored["read"] | read, imaging | {"index": product.get("index", stored.get("index"))})


@with_groups
def command(
    job: Annotated[str, typer.Argument(help="inspect or reconstruct.")],
    archive: Annotated[Path, typer.Argument(help="A folder of scans.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the results.")],
    product: Given,
    imaging: Given,
    read: Given,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes. The default is one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    patience_s: Annotated[
        float, typer.Option(min=0, help="Give up when the scheduler has had no worker for this long.")
    ] = PATIENCE_S,
    heights_mm: Annotated[
        str | None,
        typer.Option(
            help="The scans' places along the part, by which images are stacked: FIRST:LAST, "
            "a pattern such as 'z{height}', or auto for those that they state."
        ),
    ] = None,
) -> int:
    """Inspect or reconstruct an archive, into a table and a trend or images. Run it again to resume."""
    work = _job(choice(job, "the job", ("inspect", "reconstruct")), product, imaging, read)
    with progress_bar("Scans") as progress:
        records = run_batch(
            archive,
            output,
            work,
            workers=workers,
            scheduler=scheduler,
            patience_s=patience_s,
            heights_mm=heights_mm,
            progress=progress,
        )
    for record in records:
        if "error" in record:
            say("error", f"{record['file']}: {record['error']}")
    counts = Counter(record["verdict"] for record in records)
    print(
        ", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + f"; see {output / 'table.csv'}"
    )
    return next(status for verdict, status in EXIT_STATUS.items() if verdict in counts)
