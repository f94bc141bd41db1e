from pathlib import Path
from typing import Annotated

import typer

from ..io.results.beams import save_beam
from ..preprocess.knife_edge import measure_beam
from ._options import Given, with_groups
from ._shared import check_outputs, read_scan


@with_groups
def command(
    scan: Annotated[Path, typer.Argument(help="One projection across an opaque edge.")],
    read: Given,
    output: Annotated[Path, typer.Option("--output", "-o", help="For `reconstruct --beam`.")] = Path(
        "beam.json"
    ),
    frequency_thz: Annotated[float | None, typer.Option(help="One frequency, not the whole pulse.")] = None,
) -> None:
    """Measure the beam's weight w from a knife-edge scan."""
    check_outputs([output], [scan, *read.values()])
    beam = measure_beam(read_scan(scan, read), frequency_thz=frequency_thz)
    save_beam(output, beam)
    print(f"FWHM {beam.fwhm_mm:.2f} mm; wrote {output}")
