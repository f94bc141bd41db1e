from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .._support.errors import InputError
from .._support.files import FORMAT_VERSION
from ..data.drawing import Drawing, region_of
from ..io.drawings.dxf import save_drawing
from ..io.results.images import IMAGE_WRITERS, save_result
from ..io.results.writing import check_suffix, to_json
from ..io.scans.sinograms import load_sinogram
from ..report.pictures import image_figure, save_png
from ..report.section import section_figure
from ..workflows.methods import choose
from ..workflows.reconstruct import reconstruct
from ._apart import read_apart
from ._console import print_table, progress_bar
from ._options import SCAN_HELP, AsJson, Given, number_or_auto, with_groups
from ._shared import check_outputs, read_scan

STOPS = {
    "discrepancy": "the misfit is down to the noise",
    "stalled": "more steps would fit no better, though the misfit is above the noise",
}


def _print_run(settings: dict[str, Any]) -> None:
    stopped = settings.get("stopped")
    steps = f", {settings['iterations']} steps ({STOPS.get(stopped, stopped)})" if stopped else ""
    print(f"{settings['data']}, {settings['method']}{steps}, axis at {settings['axis_mm']:.3f} mm")


def _print_section(settings: dict[str, Any]) -> None:
    print(
        "shape, placed by {placed_by}, {unexplained:.1%} of the beams unexplained, "
        "axis at {axis_mm:.3f} mm".format_map(settings)
    )
    if settings["index_source"] != "given":
        print("index {index:.3f} +- {index_uncertainty:.3f}, from {index_source}".format_map(settings))
    rows = [
        (
            "{:.1f}, {:.1f}".format(*wall["at_mm"]),
            *(f"{wall[figure]:.3f}" for figure in ("min_mm", "thickness_mm", "max_mm")),
            "an estimate" if wall["uncertainty_mm"] is None else f"{wall['uncertainty_mm']:.3f}",
        )
        for wall in settings["walls"]
    ]
    if rows:
        print_table(("wall at x, y (mm)", "min", "thickness (mm)", "max", "uncertainty"), rows)


@with_groups
def command(
    scan: Annotated[Path, typer.Argument(help=f"{SCAN_HELP} Or a sinogram.")],
    imaging: Given,
    read: Given,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help=f"Ending in {' or '.join(IMAGE_WRITERS)}. The default is SCAN-image.npz."
        ),
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(help="The PNG. By default it goes beside the output.")
    ] = None,
    sinogram: Annotated[
        str | None,
        typer.Option(help="The file is a ready sinogram of amplitude, intensity, delay or absorption."),
    ] = None,
    index: Annotated[
        str | None,
        typer.Option(
            help="The refractive index, for waveform data and for the method shape, which also takes auto."
        ),
    ] = None,
    save_drawing_to: Annotated[
        Path | None, typer.Option("--save-drawing", help="With the method shape: write the section as DXF.")
    ] = None,
    json: AsJson = False,
) -> None:
    """Make a cross-section: a result file and a picture."""
    given_index = None if index is None else number_or_auto(index, "--index")
    output = output or Path(f"{scan.resolve().stem}-image.npz")
    check_suffix(output, IMAGE_WRITERS)
    picture = picture or output.with_suffix(".png")
    check_suffix(picture, [".png"])
    check_outputs([output, picture, save_drawing_to], [scan, *read.values()])
    if save_drawing_to:
        check_suffix(save_drawing_to, [".dxf"])
        if imaging.get("method") != "shape":
            raise InputError("only a section can be saved as a drawing: give --method shape")
    if not sinogram:
        choose(imaging.get("data"), imaging.get("method"))
    source = (
        read_apart(partial(load_sinogram, scan, sinogram, **read), scan)
        if sinogram
        else read_scan(scan, read)
    )
    with progress_bar("Solving") as progress:
        result = reconstruct(source, index=given_index, progress=progress, **imaging)
    drawn = section_figure(result) if result.contours_mm else image_figure(result)
    save_result(output, result)
    save_png(picture, drawn)
    if save_drawing_to and result.contours_mm:
        save_drawing(
            save_drawing_to, Drawing(region_of(np.array(loop) @ [1, 1j] for loop in result.contours_mm))
        )
    if json:
        print(
            to_json({"format_version": FORMAT_VERSION, **result.settings, "contours_mm": result.contours_mm})
        )
        return
    (_print_section if result.contours_mm else _print_run)(result.settings)
    print(f"wrote {output}{f', {save_drawing_to}' if save_drawing_to else ''} and {picture}")
