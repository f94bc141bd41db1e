from pathlib import Path
from typing import Annotated

import typer

from .._support.errors import InputError
from ..data.plan import Plan
from ..io.drawings.dxf import load_drawing
from ..report.html import fixed
from ..workflows.plan import plan
from ._console import print_json, print_table, say
from ._options import AsJson, Given, beam_from, with_groups
from ._shared import check_outputs, picture_path


def _print_plan(result: Plan) -> None:
    rows = [
        (
            wall.name,
            f"{wall.nominal_mm:.3f}",
            f"{wall.length_mm:.1f}",
            fixed(wall.uncertainty_mm, absent="-"),
            "whole" if wall.can_pass else "not at all" if wall.uncertainty_mm is None else "in part",
        )
        for wall in result.walls
    ]
    print_table(("wall", "nominal (mm)", "length", "uncertainty", "measured"), rows)
    print(f"It would be measured by {result.measured_by}.")
    print("A wall can pass only if it is measured whole, and its limits are wider than its uncertainty.")
    if unseen := [wall.name for wall in result.walls if not wall.can_pass]:
        print("To leave the others out of the verdict, put this in the tolerance file:\n\n[walls]")
        print("".join(f'{name} = "ignore"\n' for name in unseen))


@with_groups
def command(
    drawing: Annotated[Path, typer.Argument(help="The DXF drawing.")],
    index: Annotated[float, typer.Option(help="The plastic's refractive index.")],
    alpha_per_mm: Annotated[float, typer.Option(help="Its power absorption.")],
    read_drawing: Given,
    beam_fwhm_mm: Annotated[float | None, typer.Option(help="Of a Gaussian beam.")] = None,
    beam: Annotated[Path | None, typer.Option(help="A measured beam from `thztomo beam`.")] = None,
    angles: Annotated[int, typer.Option(help="Over a full circle.")] = 120,
    offset_step_mm: Annotated[
        float | None, typer.Option(help="By default a third of the beam's width.")
    ] = None,
    noise: Annotated[float, typer.Option(help="The sd of a sample over the pulse's peak.")] = 0.002,
    by: Annotated[str, typer.Option(help="As for inspect: auto, rays or waves.")] = "auto",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The PNG. Without --json, the default is DRAWING-plan.png here."),
    ] = None,
    json: AsJson = False,
) -> None:
    """Say before any scan which walls a rig can measure, and how well, on a picture with their names."""
    if (rig := beam_from(beam, beam_fwhm_mm)) is None:
        raise InputError("a plan needs the beam: give --beam-fwhm-mm, or --beam with a measured one")
    output = picture_path(output, json, f"{drawing.stem}-plan.png")
    check_outputs([output], [drawing, beam])
    result = plan(
        load_drawing(drawing, **read_drawing),
        index=index,
        alpha_per_mm=alpha_per_mm,
        beam=rig,
        angles=angles,
        offset_step_mm=offset_step_mm,
        noise=noise,
        by=by,
    )
    if output:
        from ..report.pictures import save_png
        from ..report.plan import plan_figure

        save_png(output, plan_figure(result))
    for note in result.notes:
        say("notice", note)
    if json:
        print_json(result.to_dict())
    else:
        _print_plan(result)
        print(f"wrote {output}")
