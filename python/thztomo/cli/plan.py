from json import dumps
from pathlib import Path
from typing import Annotated

import typer

from .._support.errors import InputError
from ..data.inspection import layer_label
from ..data.plan import Plan, PlannedLayer, PlannedWall
from ..io.drawings.dxf import load_drawing
from ..report.html import fixed
from ..workflows.plan import plan
from ._console import print_json, print_table, say
from ._options import AsJson, Given, Materials, beam_from, plastics_from, with_groups
from ._shared import check_outputs, picture_path


def _row(name: str, planned: PlannedWall | PlannedLayer, length: str = "") -> tuple[str, ...]:
    measured = "whole" if planned.can_pass else "not at all" if planned.uncertainty_mm is None else "in part"
    return name, f"{planned.nominal_mm:.3f}", length, fixed(planned.uncertainty_mm, absent="-"), measured


def _ignoring(wall: PlannedWall) -> str:
    """The wall's line in a tolerance file, if it needs one."""
    if not wall.can_pass:
        return f'{wall.name} = "ignore"\n'
    unseen = dict.fromkeys(
        dumps(each.material, ensure_ascii=False) for each in wall.layers if not each.can_pass
    )
    entries = ", ".join(f'{material} = "ignore"' for material in unseen)
    return f"{wall.name} = {{ layers = {{ {entries} }} }}\n" if unseen else ""


def _print_plan(result: Plan) -> None:
    rows = []
    for wall in result.walls:
        rows.append(_row(wall.name, wall, f"{wall.length_mm:.1f}"))
        rows += [
            _row(layer_label(wall.name, k, each.material), each) for k, each in enumerate(wall.layers, 1)
        ]
    print_table(("wall", "nominal (mm)", "length", "uncertainty", "measured"), rows)
    print(f"It would be measured by {result.measured_by}.")
    what = "wall or layer" if result.materials else "wall"
    print(f"A {what} can pass only if it is measured whole, and its limits are wider than its uncertainty.")
    if unseen := "".join(map(_ignoring, result.walls)):
        print("To leave the others out of the verdict, put this in the tolerance file:\n\n[walls]")
        print(unseen)


@with_groups
def command(
    drawing: Annotated[Path, typer.Argument(help="The DXF drawing.")],
    read_drawing: Given,
    index: Annotated[float | None, typer.Option(help="The plastic's refractive index.")] = None,
    material: Materials = None,
    alpha_per_mm: Annotated[float | None, typer.Option(help="Power absorption.")] = None,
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
    if index is None and not material:
        raise InputError("no index is given: add --index, or --material for each material")
    plastics = plastics_from(material, alpha_per_mm)
    if (rig := beam_from(beam, beam_fwhm_mm)) is None:
        raise InputError("a plan needs the beam: give --beam-fwhm-mm, or --beam with a measured one")
    output = picture_path(output, json, f"{drawing.stem}-plan.png")
    check_outputs([output], [drawing, beam])
    result = plan(
        load_drawing(drawing, materials=plastics["materials"], **read_drawing),
        index=index,
        beam=rig,
        angles=angles,
        offset_step_mm=offset_step_mm,
        noise=noise,
        by=by,
        **plastics,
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
