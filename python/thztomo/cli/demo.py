import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from matplotlib.figure import SubFigure

from .. import _kernels
from .._support.endings import check_ending
from .._support.errors import InputError
from .._support.files import atomic, writing
from ..data.drawing import pixel_shares
from ..data.geometry import Geometry
from ..io.drawings.dxf import save_drawing
from ..io.scans.files import load_scan
from ..preprocess.features import extract_features
from ..report import pictures
from ..report.page import save_report
from ..report.section import draw_section
from ..simulation import shapes
from ..simulation.samples import SAMPLES
from ..simulation.simulate import simulate
from ..workflows.inspect import inspect
from ..workflows.reconstruct import reconstruct
from ._console import print_table, progress_bar
from ._demo_line import run_line
from ._demo_paper import run_paper
from ._options import Given, with_groups
from ._shared import check_outputs, print_inspection

PICTURE = Path("thztomo-demo.png")
ALPHA_PER_MM = 0.3
RUNS = [
    *(("amplitude", method) for method in ("nonlinear-landweber", "gauss-newton", "nonlinear-tv", "fbp")),
    *(("intensity", method) for method in ("fbp", "tikhonov", "landweber", "ista", "fista", "tv", "contour")),
]


def _show_profile(drawn: SubFigure, report: Path) -> None:
    print("Simulated with waves: a clip whose 1.1 mm hook is built 0.9 mm thick")
    sample = SAMPLES["clip-thin"]
    scan = load_scan(sample.path)
    inspection = inspect(scan, sample.drawing, index=sample.index, tolerance_mm=0.1)
    image = reconstruct(scan, data="amplitude")
    with progress_bar("Finding the section") as progress:
        section = reconstruct(scan, method="shape", index=sample.index, progress=progress)
    thicknesses = ", ".join(f"{wall['thickness_mm']:.2f}" for wall in section.settings["walls"])
    print(f"From the scan alone: walls of {thicknesses} mm\nAgainst its drawing: ", end="")
    print_inspection(inspection)

    left, middle, right = drawn.subplots(1, 3, sharex=True, sharey=True)
    pictures.draw_image(left, image, "The paper's image")
    left.set(xlabel="x (mm)", ylabel="y (mm)")
    draw_section(middle, section)
    middle.set_title("The section from the same scan, with thicknesses in mm", fontsize=10)
    pictures.draw_walls(right, inspection)
    right.set_title(f"Against its drawing: {inspection.verdict.upper()}", fontsize=10)
    left.set(xlim=(-14, 14), ylim=(-13, 12))
    drawn.suptitle("A simulated profile with one thin wall")
    save_report(report, inspection, title="Simulated profile")


def _show_methods(drawn: SubFigure) -> None:
    panels = drawn.subplots(2, 6, sharex=True, sharey=True).ravel()
    print(
        f"\nSimulated with the beam model: 360 angles x 71 offsets, default settings ({_kernels.resolve()})"
    )
    rows = []
    with progress_bar("Reconstructing") as progress:
        progress(0, len(RUNS))
        # With an index of 1 the pulses are damped and not delayed, which is the model of Problem 1.
        scan = simulate("triangle", index=1, alpha_per_mm=ALPHA_PER_MM, noise=0.005, jitter_ps=0.005)
        features = extract_features(scan)
        truth = ALPHA_PER_MM * pixel_shares(shapes.triangle(), Geometry(scan.angles_deg, scan.offsets_mm))
        for done, (data, method) in enumerate(RUNS, 1):
            start = time.perf_counter()
            result = reconstruct(features, data=data, method=method)
            seconds = time.perf_counter() - start
            error = (
                "edges only"
                if method == "contour"
                else f"{np.linalg.norm(result.image - truth) / np.linalg.norm(truth):.1%}"
            )
            rows.append((data, method, error, f"{1000 * seconds:.0f}", result.settings.get("iterations", "")))
            pictures.draw_image(panels[done], result, f"{data}\n{method}", 1.3 * ALPHA_PER_MM)
            progress(done, len(RUNS))
    shown = panels[1].images[0]
    panels[0].imshow(truth, extent=result.geometry.extent_mm, cmap=shown.cmap, norm=shown.norm)
    panels[0].set_title("truth", fontsize=10)
    drawn.colorbar(shown, ax=panels, label="absorption f (1/mm)", shrink=0.8)
    drawn.suptitle("Each method's default, on the paper's triangle simulated without refraction")
    drawn.supxlabel("x (mm)", fontsize=10)
    drawn.supylabel("y (mm)", fontsize=10)
    print_table(("data", "method", "image error", "time (ms)", "steps"), rows)


def _copy_samples(folder: Path) -> None:
    scans = {folder / sample.path.name: sample.path for sample in SAMPLES.values()}
    drawings = {folder / f"{name.partition('-')[0]}.dxf": sample.drawing for name, sample in SAMPLES.items()}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    check_outputs([*scans, *drawings], [])
    for path, stored in scans.items():
        with atomic(path) as partial:
            partial.write_bytes(stored.read_bytes())
    for path, drawing in drawings.items():
        save_drawing(path, drawing)
    print(f"wrote {', '.join(path.name for path in [*scans, *drawings])} to {folder}")


@with_groups
def command(
    outlets: Given,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help=f"The PNG ({PICTURE}), with the report beside it; or --line's journal."
        ),
    ] = None,
    line: Annotated[
        bool,
        typer.Option("--line", help="Instead, show a line whose wall thins on the live page, at port 8080."),
    ] = False,
    paper: Annotated[
        bool, typer.Option("--paper", help="Instead, rebuild the paper's experiment, in thztomo-paper.png.")
    ] = False,
    samples: Annotated[
        Path | None,
        typer.Option(help="Instead, write four simulated scans and their drawings to this folder."),
    ] = None,
) -> None:
    """Find the section of a simulated part and inspect it; then run each method on the paper's triangle."""
    if samples:
        if line or paper or output or outlets:
            raise InputError("--samples only writes the scans: leave out the other options")
        return _copy_samples(samples)
    if line and paper:
        raise InputError("--line and --paper are two demos: give one of them")
    if line:
        return run_line(output, outlets)
    if outlets:
        raise InputError("only the simulated line has a page and OPC UA: add --line")
    check_ending(output, "PNG")
    if paper:
        return run_paper(output)
    output = output or PICTURE
    report = output.with_suffix(".html")
    check_outputs([output, report], [])
    drawn = pictures.figure(14, 9.6)
    grid = drawn.add_gridspec(2, 1)
    top, bottom = (drawn.add_subfigure(grid[k]) for k in (0, 1))
    _show_profile(top, report)
    _show_methods(bottom)
    pictures.save_png(output, drawn)
    print(f"wrote {output} and {report}")
