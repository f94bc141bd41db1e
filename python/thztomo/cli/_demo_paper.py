"""`demo --paper`: the paper's figures on one sheet."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._support.arrays import Array
from ..data.geometry import Geometry
from ..data.reconstruction import QUANTITIES
from ..data.scan import Scan
from ..preprocess.sinogram import line_integrals
from ..report import pictures
from ..report.sinograms import draw_views
from ..report.style import TRACE
from ..report.traces import FIELD
from ..workflows import paper
from ._console import print_table
from ._shared import check_outputs

PICTURE = Path("thztomo-paper.png")
MIDDLE = 35  # the offset whose trace the paper shows
SHOWN_PS, PULSE_PS = (10, 35), 1.0
UNSATURATED = 0.985  # of the pixels, so that the corners do not set the colours
PROBLEMS = {"amplitude": "Problem 2", "intensity": "Problem 3"}
METHODS = {
    "fbp": "filtered back-projection",
    "contour": "contour tomography",
    "landweber": f"Landweber, {paper.LINEAR_STEPS} steps",
    "tikhonov": f"Tikhonov, parameter {paper.BETA_PIXELS}",
}


def _main_peak(field: Array) -> Array:
    """Which samples lie between the zero crossings about the highest one."""
    lobes = np.cumsum(field <= 0)
    return (lobes == lobes[field.argmax()]) & (field > 0)


def _most_split(scan: Scan) -> tuple[int, int]:
    """The angle and the offset of the trace with the highest peak besides its main one."""
    apart = np.abs(scan.time_ps - scan.time_ps[scan.traces.argmax(axis=-1), None]) > PULSE_PS
    second = scan.traces.max(axis=-1, where=apart, initial=0)
    angle, offset = np.unravel_index(second.argmax(), second.shape)
    return int(angle), int(offset)


def _draw_trace(axes: Axes, scan: Scan, angle: int, offset: int, title: str) -> None:
    time, field = scan.time_ps, scan.traces[angle, offset]
    axes.plot(time, field, color=TRACE, linewidth=1, label="E")
    axes.fill_between(
        time, field, where=_main_peak(field).tolist(), color=TRACE, alpha=0.4, label="main peak, P"
    )
    axes.set(xlim=SHOWN_PS, xlabel="time (ps)", ylabel=FIELD, title=f"{title}: (s, θ) = ({offset}, {angle})")


def _draw_image(
    axes: Axes, image: Array, geometry: Geometry, title: str, quantity: str = "absorption"
) -> None:
    style = pictures.image_style(image, quantity, pictures.nearly_greatest(image, UNSATURATED))
    shown = axes.imshow(image, extent=geometry.extent_mm, interpolation="nearest", **style)
    axes.figure.colorbar(shown, ax=axes, label=QUANTITIES[quantity])
    axes.set(xlabel="x (mm)", ylabel="y (mm)", title=title)


def _sheet(done: paper.Experiment) -> Figure:
    drawn, scan, geometry = pictures.figure(17.5, 13), done.scan, done.geometry
    first, second, *linear = drawn.subplots(4, 4)
    _draw_image(first[0], done.truth, geometry, "The sample")
    _draw_trace(first[1], scan, 0, MIDDLE, "A trace")
    first[1].plot(scan.time_ps, scan.reference, color="tab:orange", linewidth=1, label="Eref")
    first[1].legend()
    _draw_trace(first[2], scan, *_most_split(scan), "A split pulse")
    for axes, name in (first[3], "undelayed"), (second[3], "delayed"):
        title = f"Problem 1: nonlinear Landweber,\n{paper.NONLINEAR_STEPS} steps on {name} pulses"
        _draw_image(axes, done.nonlinear[name], geometry, title)
    sinograms = {
        "Problem 1: |P / Pref|": done.cleaned["amplitude"].values,
        "Problem 2: -2 log |P / Pref|": line_integrals(done.cleaned["amplitude"]),
        "Problem 3: -log(I / Iref)": line_integrals(done.cleaned["intensity"]),
    }
    for axes, (title, values) in zip(second, sinograms.items(), strict=False):
        draw_views(axes, values, scan.angles_deg, scan.offsets_mm)
        axes.set_title(title)
    for row, (kind, images) in zip(linear, done.linear.items(), strict=True):
        for axes, (method, image) in zip(row, images.items(), strict=True):
            quantity = "contour" if method == "contour" else "absorption"
            _draw_image(axes, image, geometry, f"{PROBLEMS[kind]}: {METHODS[method]}", quantity)
    for axes in drawn.axes:
        axes.title.set_fontsize(10)
    drawn.suptitle(
        "The paper's experiment, simulated. The image at the top right is from undelayed pulses (index 1), "
        f"and all else from delayed ones (index {paper.INDEX})."
    )
    return drawn


def run_paper(output: Path | None) -> None:
    output = output or PICTURE
    check_outputs([output], [])
    print(
        f"The paper's experiment, simulated: 360 angles x 71 offsets, {paper.PIXELS} x {paper.PIXELS} pixels"
    )
    done = paper.run_experiment()

    def error(image: Array) -> str:
        return f"{np.linalg.norm(image - done.truth) / np.linalg.norm(done.truth):.0%}"

    method = f"nonlinear Landweber, {paper.NONLINEAR_STEPS} steps"
    rows = [("Problem 1", pulses, method, error(image)) for pulses, image in done.nonlinear.items()]
    rows += [
        (PROBLEMS[kind], "delayed", METHODS[name], "edges only" if name == "contour" else error(image))
        for kind, images in done.linear.items()
        for name, image in images.items()
    ]
    print_table(("problem", "pulses", "method", "image error"), rows)
    print(
        "Delayed pulses break up at corners, which makes the bright spots; simulate(index=1) has no delays."
    )
    pictures.save_png(output, _sheet(done))
    print(f"wrote {output}")
