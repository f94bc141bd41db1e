from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .._support.files import FORMAT_VERSION
from ..io._options import ReadOptions
from ..io.traces.slab import load_slab
from ..preprocess.slab.material import measure_material
from ._apart import read_apart
from ._console import print_json
from ._options import AsJson, Given, number_or_auto, pair, with_groups


@with_groups
def command(
    file: Annotated[Path, typer.Argument(help="The trace through a flat slab.")],
    thickness_mm: Annotated[str, typer.Option(help="Of the slab, or auto to find it from the echo.")],
    read_traces: Given,
    measurement: Annotated[
        str | None, typer.Option(help="The group, trace or column, in a file with several.")
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(help="The trace through air, if it is in another file.")
    ] = None,
    band_thz: Annotated[str, typer.Option(help="LOW:HIGH, over which the mean is taken.")] = "0.5:1",
    json: AsJson = False,
) -> None:
    """Find a plastic's refractive index and absorption from a slab, and its thickness too."""
    thickness = number_or_auto(thickness_mm, "--thickness-mm")
    options = ReadOptions.of(read_traces | {"reference": reference})
    sample, air = read_apart(partial(load_slab, file, measurement, options), file, reference)
    found = measure_material(sample, air, thickness_mm=thickness, band_thz=pair(band_thz, "--band-thz"))
    if json:
        print_json({"format_version": FORMAT_VERSION, **asdict(found)})
        return
    if found.thickness_uncertainty_mm:
        print(f"thickness {found.thickness_mm:.3f} +- {found.thickness_uncertainty_mm:.3f} mm, from the echo")
    print(
        f"index {found.index:.4f} +- {found.index_uncertainty:.4f}",
        f"and absorption {found.alpha_per_mm:.3f}/mm,",
        "over {:g} to {:g} THz".format(*found.band_thz),
    )
    if found.gauge_index:
        print(f"index {found.gauge_index:.4f} at 0.5 THz: give this one to inspect")
    print(f"delay {found.delay_ps:.3f} ps by correlation, {found.peak_delay_ps:.3f} ps by the peak")
