"""The picture of an inspection: its verdict over the measured walls."""

import textwrap

from matplotlib.figure import Figure

from ..data.inspection import Inspection, thicknesses_of
from .pictures import figure, walls_figure
from .style import SIGNS, STATUS_COLOURS

LETTERS_A_LINE = 75
MOST_NAMED = 4


def _failures(inspection: Inspection) -> str:
    figures = {**thicknesses_of(inspection.walls), **{size.name: size for size in inspection.sizes}}
    names = [name[:20] for name, each in figures.items() if each.status == "fail"]
    return f": {', '.join(names[:MOST_NAMED])}{' and more' * (len(names) > MOST_NAMED)}" if names else ""


def inspection_figure(inspection: Inspection) -> Figure:
    """With the notes, which alone tell why if nothing was measured."""
    lines = [line for note in inspection.notes for line in textwrap.wrap(note, LETTERS_A_LINE)]
    drawn = walls_figure(inspection) if inspection.contours_mm else figure(6, 0.7)
    drawn.set_figheight(drawn.get_figheight() + 0.16 * len(lines))
    if lines:
        drawn.supxlabel("\n".join(lines), fontsize=9, parse_math=False)
    verdict = inspection.verdict
    drawn.suptitle(
        f"{SIGNS[verdict]} {verdict.upper()}{_failures(inspection)}",
        color=STATUS_COLOURS[verdict],
        fontweight="bold",
        parse_math=False,
    )
    return drawn
