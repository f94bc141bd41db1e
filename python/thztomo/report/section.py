"""The picture of a section that was found without a drawing."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from ..data.reconstruction import Reconstruction
from .pictures import figure, filled_path, label
from .style import STATUS_COLOURS

MATERIAL, SURFACE = "#c6dbef", "#08306b"
ALARM = STATUS_COLOURS["fail"]


def _thickness_text(wall: dict[str, Any]) -> str:
    """The least and the greatest, where they clearly differ. An older result has only the mean."""
    if wall["uncertainty_mm"] is None:
        return f"~{wall['thickness_mm']:.1f}"
    if wall.get("max_mm", 0) - wall.get("min_mm", 0) > 2 * wall["uncertainty_mm"]:
        return f"{wall['min_mm']:.2f} to {wall['max_mm']:.2f}"
    return f"{wall['thickness_mm']:.2f}"


def draw_section(axes: Axes, result: Reconstruction) -> None:
    """The contours, and each wall's thickness. A doubted section is hatched."""
    doubted = bool(result.settings["doubts"])
    style = (
        {"facecolor": "0.93", "edgecolor": ALARM, "hatch": "//"}
        if doubted
        else {"facecolor": MATERIAL, "edgecolor": SURFACE}
    )
    axes.add_patch(PathPatch(filled_path(result.contours_mm or []), linewidth=1.1, **style))
    for wall in result.settings["walls"]:
        measured = wall["uncertainty_mm"] is not None
        label(axes, wall["at_mm"], _thickness_text(wall), SURFACE if measured else STATUS_COLOURS["unknown"])
    axes.plot(0, 0, "+", color="0.5")
    axes.set(aspect=1, xlabel="x (mm)", ylabel="y (mm)")
    axes.margins(0.08)
    axes.autoscale_view()


def section_figure(result: Reconstruction) -> Figure:
    drawn, settings = figure(6.5, 6), result.settings
    axes = drawn.add_subplot()
    draw_section(axes, result)
    estimates = any(wall["uncertainty_mm"] is None for wall in settings["walls"])
    axes.set_title(
        f"Section for the index {settings['index']:g}, "
        f"with {settings['unexplained']:.1%} of the beams unexplained\n"
        f"Wall thicknesses in mm{'; ~ marks an estimate' * estimates}",
        fontsize=10,
    )
    if settings["doubts"]:
        lines = "\n".join(textwrap.fill(doubt, 80) for doubt in settings["doubts"])
        drawn.suptitle(lines, color=ALARM, fontsize=10, fontweight="bold")
    return drawn
