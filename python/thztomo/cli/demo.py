import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .. import _kernels, shapes
from ..drawing import pixel_shares
from ..geometry import Geometry
from ..preprocess.features import extract_features
from ..report import pictures
from ..report.page import save_report
from ..workflows.inspect import inspect, overview
from ..workflows.reconstruct import reconstruct
from ..workflows.simulate import simulate
from ._console import print_table, progress_bar
from ._shared import check_outputs, print_inspection

INDEX, ALPHA_PER_MM = 1.6, 0.3
RUNS = [
    *(("amplitude", method) for method in ("nonlinear-landweber", "gauss-newton", "nonlinear-tv", "fbp")),
    *(("intensity", method) for method in ("fbp", "tikhonov", "landweber", "ista", "fista", "tv", "contour")),
]


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The PNG. The report goes beside it.")
    ] = Path("thztomo-demo.png"),
) -> None:
    """Simulate the paper's experiment and run the methods; then inspect a part with one thin wall."""
    report = output.with_suffix(".html")
    check_outputs([output, report], [])
    drawn = pictures.figure(15, 7.4)
    grid = drawn.add_gridspec(1, 2, width_ratios=[3, 2])
    left, right = (drawn.add_subfigure(grid[k]) for k in (0, 1))
    panels = left.subplots(3, 4, sharex=True, sharey=True).ravel()
    print(f"Simulated with the beam model: 360 angles x 71 offsets, 81 x 81 pixels ({_kernels.resolve()})")
    rows = []
    with progress_bar("Reconstructing") as progress:
        progress(0, len(RUNS))
        # With an index of 1 the pulses are damped and not delayed, which is the model of Problem 1.
        scan = simulate("triangle", index=1, alpha_per_mm=ALPHA_PER_MM, noise=0.005, jitter_ps=0.005)
        features = extract_features(scan)
        truth = ALPHA_PER_MM * pixel_shares(shapes.triangle(), Geometry(scan.angles_deg, scan.offsets_mm, 81))
        for done, (data, method) in enumerate(RUNS, 1):
            start = time.perf_counter()
            result = reconstruct(features, data=data, method=method, pixels=81)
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
    left.colorbar(shown, ax=panels, label="absorption f (1/mm)", shrink=0.6)
    left.supxlabel("x (mm)", fontsize=10)
    left.supylabel("y (mm)", fontsize=10)
    print_table(("data", "method", "image error", "time (ms)", "steps"), rows)

    print("\nSimulated with refraction: a profile whose 1.5 mm top wall is built 1.3 mm thick")
    scan = simulate(
        shapes.chambers(top=1.3),
        rays="refracted",
        index=INDEX,
        rotation_deg=20,
        shift_mm=(1, -0.5),
        jitter_ps=0.005,
    )
    inspection = inspect(scan, shapes.chambers(), index=INDEX, tolerance_mm=0.1)
    print_inspection(inspection)
    axes = right.add_subplot()
    pictures.draw_walls(axes, inspection)
    axes.set_title(f"A simulated part with one thin wall: {inspection.verdict.upper()}")
    pictures.save_png(output, drawn)
    save_report(report, inspection, overview(scan, inspection), "Simulated profile")
    print(f"wrote {output} and {report}")
