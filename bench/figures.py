"""python -m bench.figures: draws the manual's section, and its figure of the gauge's method, into docs/.

demo.png is that of `thztomo demo`. line.png is a screenshot of its line, listen.png of the example in
docs/listen.md, and verdict.png of the report on the sample clip-thin, with the limits of docs/waves.md.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch

import thztomo as tt
from thztomo.gauge.fit.linearise import Fit
from thztomo.gauge.fit.steps import fit_part
from thztomo.gauge.fit.tracing import trace_part
from thztomo.gauge.fit.trust import COUNTS
from thztomo.gauge.model.part import Part
from thztomo.gauge.readings.readings import readings_of
from thztomo.gauge.readings.views import Views
from thztomo.operators.refraction import Optics
from thztomo.preprocess.features import measure_scan
from thztomo.report import pictures
from thztomo.report.check import check_figure
from thztomo.report.section import MATERIAL, SURFACE, section_figure
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES
from thztomo.workflows.check.scans import check_scans

from .full_wave import rig_part

DOCS = Path(__file__).parents[1] / "docs"
INDEX, THIN_MM, VIEW_DEG = 1.6, 1.2, 30
TRUSTED, DOUBTED, DRAWN = "#3fb950", "#b0b0b0", "#d1242f"
OUTSIDE_MM = 6  # of each ray that is drawn before and after the part


def draw_rays(axes: Axes, part: Part, views: Views, fit: Fit, view: int) -> None:
    points, count = part.points(fit.state), views.offsets_mm.size
    axes.add_patch(PathPatch(pictures.filled_path(part.outline.contours(points)), fc=MATERIAL, ec=SURFACE))
    nodes = part.mesh.nodes + fit.state.displacement
    axes.plot(nodes.real, nodes.imag, ".", color=SURFACE, markersize=3)
    way = 1j * np.exp(1j * views.radians[view])
    for offset in range(0, count, 2):
        places = fit.rays.hits_of(np.array([view * count + offset]))[1][:, 0]
        if places.size and fit.rays.fresnel[view, offset] > 0:
            start, end = points[places.astype(int)], points[part.outline.following[places.astype(int)]]
            met = start + places % 1 * (end - start)
            # Flat walls shift a ray, but do not turn it.
            path = np.concatenate([[met[0] - OUTSIDE_MM * way], met, [met[-1] + OUTSIDE_MM * way]])
            colour = TRUSTED if fit.trust.weight[view, offset] > COUNTS else DOUBTED
            axes.plot(path.real, path.imag, color=colour, linewidth=0.9)
    axes.set(aspect=1, xlabel="x (mm)", ylabel="y (mm)", title="Rays of one view, and the nodes")


def draw_delays(axes: Axes, views: Views, fit: Fit, drawn_mm: np.ndarray, view: int) -> None:
    at, counts = views.offsets_mm, fit.trust.weight[view] > COUNTS
    for delays_mm, colour, label in (drawn_mm, DRAWN, "as drawn"), (fit.rays.delay_mm, SURFACE, "as fitted"):
        axes.plot(
            at, np.where(counts, delays_mm[view], np.nan), color=colour, label=f"rays, {label}", zorder=3
        )
    for chosen, colour, label in (counts, TRUSTED, "that count"), (~counts, DOUBTED, "left out"):
        axes.plot(at[chosen], views.delay_mm[view, chosen], "o", color=colour, ms=5, label=f"pulses {label}")
    for edge_mm in views.edges_mm[view]:
        axes.axvline(edge_mm, color="0.3", linestyle=":", label="shadow's edges" * bool(edge_mm > 0))
    axes.set(
        xlabel="offset (mm)",
        ylabel="c times the delay (mm)",
        title="The delays of that view",
        ylim=(-0.1, 3.1),
    )
    axes.legend(loc="lower center", fontsize=9)


def method_figure() -> None:
    scan = tt.simulate(shapes.chambers(top=THIN_MM), rays="refracted", angles_deg=np.arange(0, 360, 6))
    views = readings_of(scan, *measure_scan(scan, "auto", None), index_is_given=True).usable()[0]
    part, optics = Part(shapes.chambers()), Optics(INDEX, views.focus_mm, views.wavenumber)
    fit = fit_part(part, views, optics, part.as_drawn(0.0), warm=False)
    as_drawn = replace(fit.state, displacement=0 * fit.state.displacement)
    view, drawn = int(np.abs(np.rad2deg(views.radians) - VIEW_DEG).argmin()), pictures.figure(11, 4.6)
    left, right = drawn.subplots(1, 2)
    draw_rays(left, part, views, fit, view)
    draw_delays(right, views, fit, trace_part(part, views, optics, as_drawn).delay_mm, view)
    pictures.save_png(DOCS / "gauge-method.png", drawn)


def section_picture() -> None:
    sample = SAMPLES["clip"]
    drawn = section_figure(tt.reconstruct(tt.load_scan(sample.path), method="shape", index=sample.index))
    drawn.set_size_inches(5.4, 4.4)
    pictures.save_png(DOCS / "section.png", drawn)


def check_picture() -> None:
    """Needs the shared parts."""
    scan = rig_part("two_chamber", "gear").scan
    slow = tt.Scan(**vars(scan) | {"time_ps": scan.time_ps / 1.02})
    pictures.save_png(DOCS / "check.png", check_figure(check_scans([slow], None)))


if __name__ == "__main__":
    method_figure()
    section_picture()
    check_picture()
