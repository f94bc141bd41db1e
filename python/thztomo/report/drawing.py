"""The picture of a drawing, with a colour for each material."""

from itertools import cycle

from matplotlib.figure import Figure

from ..data.drawing import Drawing
from .pictures import draw_part, figure, frame_part, legend

COLOURS = ("#c6dbef", "#fdd0a2", "#c7e9c0", "#dadaeb", "#fcbba1", "#fff3b0", "#d9d9d9")


def drawing_figure(drawing: Drawing) -> Figure:
    drawn = figure(7 if drawing.materials else 6, 5)
    axes = drawn.add_subplot()
    parts = [Drawing(region) for region in drawing.materials.values()] or [drawing]
    patches = [
        draw_part(axes, [loop.tolist() for loop in part.contours_mm], colour)
        for part, colour in zip(parts, cycle(COLOURS))
    ]
    if drawing.materials:
        legend(drawn, patches, list(drawing.materials), loc="outside right center")
    frame_part(axes, 0.08)
    size = "{:.4g} x {:.4g} mm".format(*drawing.size_mm)
    axes.set_title(f"{drawing.name or 'Drawing'}, {size}", fontsize=10, parse_math=False)
    return drawn
