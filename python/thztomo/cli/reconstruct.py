from pathlib import Path
from typing import Annotated

import typer

from ..io.results import IMAGE_SUFFIXES, check_suffix, save_result
from ..io.sinograms import load_sinogram
from ..report.pictures import image_figure, save_png
from ..workflows.reconstruct import choose, reconstruct
from ._console import progress_bar
from ._options import Given, with_groups
from ._shared import check_outputs, read_scan


@with_groups
def command(
    scan: Annotated[Path, typer.Argument(help="A scan file or folder, or a sinogram.")],
    imaging: Given,
    read: Given,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help=".npz or .tif. The default is SCAN-image.npz here.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option(help="The PNG. By default it goes beside the output.")
    ] = None,
    sinogram: Annotated[
        str | None,
        typer.Option(help="The file is a ready sinogram of amplitude, intensity, delay or absorption."),
    ] = None,
    index: Annotated[float | None, typer.Option(help="The refractive index, for waveform data.")] = None,
) -> None:
    """Make a cross-section: a result file and a picture."""
    output = output or Path(f"{scan.resolve().stem}-image.npz")
    check_suffix(output, IMAGE_SUFFIXES)
    picture = picture or output.with_suffix(".png")
    check_suffix(picture, [".png"])
    check_outputs([output, picture], [scan, *read.values()])
    if not sinogram:
        choose(None, imaging.get("data"), imaging.get("method"))
    source = load_sinogram(scan, sinogram, **read) if sinogram else read_scan(scan, read)
    with progress_bar("Solving") as progress:
        result = reconstruct(source, index=index, progress=progress, **imaging)
    drawn = image_figure(result)
    save_result(output, result)
    save_png(picture, drawn)
    steps = ", {iterations} steps ({stopped})" if "stopped" in result.settings else ""
    print(("{data}, {method}" + steps + ", axis at {axis_mm:.3f} mm").format_map(result.settings))
    print(f"wrote {output} and {picture}")
