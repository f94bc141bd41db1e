from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .._support.checks import count
from .._support.endings import note_ending
from ..io._options import ReadOptions
from ..io.drawings.dxf import save_drawing
from ..io.results.writing import check_suffix
from ..io.scans.files import SCAN_WRITERS, save_scan
from ..io.traces.files import load_reference
from ..simulation.shapes import SHAPES
from ..simulation.simulate import drawing_of, simulate
from ._apart import read_apart
from ._console import progress_bar
from ._options import Given, Materials, beam_from, pair, plastics_from, with_groups
from ._shared import check_outputs


@with_groups
def command(
    shape: Annotated[str, typer.Argument(help=f"{', '.join(SHAPES)}, or a DXF file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help=f"Ending in {' or '.join(SCAN_WRITERS)}.")],
    read_traces: Given,
    read_drawing: Given,
    index: Annotated[float | None, typer.Option(help="The refractive index. The default is 1.6.")] = None,
    material: Materials = None,
    alpha_per_mm: Annotated[float, typer.Option(help="Power absorption.")] = 0.3,
    rays: Annotated[
        str, typer.Option(help="straight (the paper's model), refracted, or waves (true, and slow).")
    ] = "straight",
    polarisation: Annotated[
        str | None, typer.Option(help="For waves: E (the default) or H lies along the extrusion axis.")
    ] = None,
    highest_thz: Annotated[
        float | None, typer.Option(help="For waves: where the pulse's band ends. The default is 1.")
    ] = None,
    echoes: Annotated[
        bool, typer.Option("--echoes", help="For refracted rays: add each wall's echo, as waves do.")
    ] = False,
    beam_fwhm_mm: Annotated[float | None, typer.Option(help="Of a Gaussian beam. The default is 2.")] = None,
    beam: Annotated[Path | None, typer.Option(help="A measured beam from `thztomo beam`.")] = None,
    pulse: Annotated[Path | None, typer.Option(help="A measured pulse through air.")] = None,
    angles: Annotated[int, typer.Option(help="Over a full circle.")] = 360,
    offsets: Annotated[int | None, typer.Option(help="By default enough to span the part.")] = None,
    offset_step_mm: Annotated[float, typer.Option(help="Between beams.")] = 0.5,
    rotation_deg: Annotated[float, typer.Option(help="Of the part.")] = 0.0,
    shift_mm: Annotated[str, typer.Option(help="X,Y of the part.")] = "0,0",
    noise: Annotated[float, typer.Option(help="The sd of a sample over the pulse's peak.")] = 0.002,
    jitter_ps: Annotated[float, typer.Option(help="The sd of each trace's timing.")] = 0.0,
    drift_ps: Annotated[float, typer.Option(help="Of the timing, by the last view.")] = 0.0,
    seed: Annotated[int, typer.Option(help="Of noise and jitter.")] = 0,
    save_drawing_to: Annotated[
        Path | None, typer.Option("--save-drawing", help="Also write the shape as DXF.")
    ] = None,
) -> None:
    """Simulate a scan of a built-in shape or a drawing."""
    check_suffix(output, SCAN_WRITERS)
    note_ending(save_drawing_to, "DXF")
    check_outputs([output, save_drawing_to], [Path(shape), beam, pulse])
    plastics = plastics_from(material, alpha_per_mm)
    drawing = drawing_of(shape, materials=plastics["materials"], **read_drawing)
    air = read_apart(partial(load_reference, pulse, ReadOptions.of(read_traces)), pulse) if pulse else None
    with progress_bar("Solving the waves") as progress:
        scan = simulate(
            drawing,
            index=index,
            rays=rays,
            beam=beam_from(beam, beam_fwhm_mm),
            pulse=air,
            angles_deg=np.linspace(0, 360, count(angles, "--angles"), endpoint=False),
            offsets_mm=offset_step_mm
            if offsets is None
            else offset_step_mm * (np.arange(count(offsets, "--offsets")) - (offsets - 1) / 2),
            rotation_deg=rotation_deg,
            shift_mm=pair(shift_mm, "--shift-mm", ","),
            noise=noise,
            jitter_ps=jitter_ps,
            drift_ps=drift_ps,
            seed=seed,
            polarisation=polarisation,
            highest_thz=highest_thz,
            echoes=echoes,
            progress=progress,
            **plastics,
        )
    save_scan(output, scan)
    if save_drawing_to:
        save_drawing(save_drawing_to, drawing)
    print(f"wrote {output}: {scan}")
