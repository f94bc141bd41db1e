from pathlib import Path
from typing import Annotated

import typer

from .._support.checks import number
from .._support.errors import InputError
from ..line.intake.listen import Pace, listen
from ..line.outlets.access import Address, check_writers, load_access
from ..line.recipe import Recipe, make_recipe
from ._console import notices_shown
from ._line import display_of, print_record
from ._options import Given, with_groups
from ._shared import check_outputs, until_signal

MAX_AGE_S = 60.0  # more than a turn takes on a line, and less than a change of product


@with_groups
def command(
    like: Annotated[
        Path, typer.Option(help="A scan from this rig, for its offsets, time axis, angles and air pulse.")
    ],
    product: Given,
    read: Given,
    outlets: Given,
    output: Annotated[Path, typer.Option("--output", "-o", help="The journal.")] = Path("results.jsonl"),
    max_age_s: Annotated[
        float | None,
        typer.Option(
            help=f"Older views are not used. Default: {MAX_AGE_S:g}, or --silence-s if that is less."
        ),
    ] = None,
    on_request: Annotated[
        bool, typer.Option("--on-request", help="Give a verdict only when asked, not after each turn.")
    ] = False,
) -> None:
    """Take views over HTTP, and append a JSON line for each verdict. SIGTERM or Ctrl-C stops it."""
    if "serve" not in outlets:
        raise InputError("listen takes its views on the page's server: add --serve PORT")
    check_writers(Address.of(outlets["serve"], "--serve"), load_access(outlets.get("access")))
    display = display_of(outlets)
    usual_s = min(MAX_AGE_S, display.board.standing.silence_s)
    pace = Pace(usual_s if max_age_s is None else number(max_age_s, "--max-age-s", above=0), on_request)

    def checked_recipe() -> Recipe:
        recipe = make_recipe(read, **product)
        if output.exists():
            check_outputs([output], [like, *recipe.files], appended=True)
        return recipe

    with until_signal() as stopped, notices_shown(repeats=True):
        for record in listen(like, output, checked_recipe, stopped, pace, display):
            print_record(record)
