"""The picture of a plan: the drawing, with each wall's name and how well it can be measured."""

import textwrap

from matplotlib.figure import Figure

from ..data.plan import Plan, PlannedLayer, PlannedWall
from .labels import Label, draw_labels
from .pictures import MARGIN, draw_part, draw_seams, figure, frame_part, side_inches
from .style import STATUS_COLOURS

TITLE_LETTERS = 80  # in a line
LAYERED_MARGIN = 0.45  # of the part's size, to each side: labels that list layers are large


def _layer_text(layer: PlannedLayer) -> str:
    if layer.uncertainty_mm is None:
        return f"{layer.material}: not told apart"
    text = f"{layer.material} {layer.nominal_mm:.2f} ± {layer.uncertainty_mm:.3f}"
    return text if layer.can_pass else f"{text}, in part"


def _label(wall: PlannedWall) -> Label:
    if wall.uncertainty_mm is None:
        return Label(wall.at_mm, f"{wall.name}\nnot measured", STATUS_COLOURS["fail"])
    rows = [wall.name, f"{wall.nominal_mm:.2f} ± {wall.uncertainty_mm:.3f}"]
    rows += ["in part only"] * (not wall.can_pass) + [_layer_text(layer) for layer in wall.layers]
    whole = wall.can_pass and all(layer.can_pass for layer in wall.layers)
    return Label(wall.at_mm, "\n".join(rows), STATUS_COLOURS["pass" if whole else "unknown"])


def _plastic_text(plan: Plan) -> str:
    if not plan.materials:
        return "index {index:g}, absorption {alpha_per_mm:g}/mm, ".format_map(plan.settings)
    listed = (f"{each.name}: index {each.index:g}, {each.alpha_per_mm:g}/mm" for each in plan.materials)
    return textwrap.fill("; ".join(listed), TITLE_LETTERS) + "\n"


def plan_figure(plan: Plan) -> Figure:
    side = side_inches(len(plan.walls)) + 1.5
    drawn = figure(side, side)
    axes = drawn.add_subplot()
    draw_part(axes, plan.contours_mm)
    draw_seams(axes, plan.seams_mm)
    rig = "beam {beam_fwhm_mm:.3g} mm, {angles} angles, steps of {offset_step_mm:.3g} mm"
    axes.set_title(
        f"Walls{' and layers' * bool(plan.materials)} in mm, and the uncertainty to expect (simulated)\n"
        f"{_plastic_text(plan)}{rig.format_map(plan.settings)}",
        fontsize=10,
        parse_math=False,
    )
    frame_part(axes, LAYERED_MARGIN if plan.materials else MARGIN)
    draw_labels(axes, [_label(wall) for wall in plan.walls], plan.contours_mm)
    return drawn
