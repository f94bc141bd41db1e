"""The measured section as SVG: walls and layers in the colour and pattern of their status, flaws ringed."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ..data.inspection import Contours, Inspection, Wall, labelled_layers
from ..data.sketch import Sketch
from .html import fixed, render
from .labels import FONT_PT, LINE_PT, Label, half_size, place_labels
from .layers import bands_of
from .style import SIGNS

MOST_NAMED, LONGEST_NAME = 8, 12  # more walls, or longer names, would crowd a phone: they go by number
ACROSS_PT = 245  # with the labels' 8 points, the letters are about 12 pixels high on a phone
BOLD_PT = 1.5  # that bold letters need more, to each side
MARGIN = 0.27  # of the part's size, to each side, for labels
FACE_DEPTH = 0.6  # of a wall: its colour reaches so far in from each face, so that the two meet


def is_numbered(walls: Sequence[Wall]) -> bool:
    return len(walls) > MOST_NAMED or any(len(wall.name) > LONGEST_NAME for wall in walls)


def _line(points: Iterable[Sequence[float | None]]) -> str:
    """SVG's y points down."""
    return "M" + "L".join(f"{x:.2f},{-(y or 0):.2f}" for x, y, *_ in points)


def _faces(sketch: Sketch, wall: int) -> Contours:
    """A line along each unbroken face of the wall."""
    runs: Contours = []
    for loop in sketch:
        for start, end in zip(loop, [*loop[1:], *loop[:1]], strict=True):
            if start[2] == wall:
                if not runs or runs[-1][-1] != [start[0], start[1]]:
                    runs.append([[start[0], start[1]]])
                runs[-1].append([end[0], end[1]])
    return runs


def _path(lines: Contours) -> str:
    return "".join(_line(line) + "Z" * (line[0] == line[-1]) for line in lines)


def _marked_layers(
    part: Inspection, sketch: Sketch, contours: Contours
) -> tuple[list[tuple[str, str, str]], list[Label]]:
    """The name, status and path of each layer that does not pass, and labels for those that fail."""
    marks, labels, numbered = [], [], is_numbered(part.walls)
    for k, wall in enumerate(part.walls):
        if not any(layer.status in ("fail", "unknown") for layer in wall.layers):
            continue
        bands = bands_of(wall, _faces(sketch, k), contours, part.seams_mm)
        for depth, ((name, layer), band) in enumerate(
            zip(labelled_layers(wall).items(), bands, strict=False), 1
        ):
            if layer.status == "fail" or (layer.status == "unknown" and wall.status != "fail"):
                rings = shapely.get_rings(shapely.get_parts(band.area))
                marks.append((name, layer.status, _path([list(map(list, each.coords)) for each in rings])))
            if layer.status == "fail" and len(wall.layers) > (wall.status == "fail"):
                short = numbered or len(layer.material) > LONGEST_NAME
                text = (
                    f"{k + 1 if numbered else wall.name}/{depth}"
                    if short
                    else f"{name}\n{fixed(layer.mean_mm, 2)}"
                )
                labels.append(Label(band.at_mm, f"{SIGNS['fail']} {text}", "fail"))
    return marks, labels


def _labels(part: Inspection) -> list[Label]:
    """Their `colour` is a status."""
    labels, numbered = [Label(flaw.at_mm, "flaw", "fail") for flaw in part.flaws], is_numbered(part.walls)
    for number, wall in enumerate(part.walls, 1):
        thickness = "" if wall.mean_mm is None else f"\n{wall.mean_mm:.2f}"
        text = f"{SIGNS[wall.status]} {number if numbered else wall.name + thickness}"
        labels += [Label(wall.at_mm, text, wall.status)] if wall.at_mm else []
    return labels


def section_svg(part: Inspection, sketch: Sketch) -> bytes:
    """Empty if there is no contour."""
    if not sketch:
        return b""
    contours = [[[x, y] for x, y, _ in loop] for loop in sketch]
    points = np.concatenate(contours)
    low, high = points.min(axis=0), points.max(axis=0)
    middle, room = complex(*(low + high) / 2), complex(*(high - low) / 2 + MARGIN * (high - low).max())
    layers, labels = _marked_layers(part, sketch, contours)
    mm, labels = 2 * max(room.real, room.imag) / ACROSS_PT, labels + _labels(part)
    placed = list(zip(labels, place_labels(labels, contours, middle, room, mm), strict=True))
    boxes = [(label, centre, half_size(label, mm) + BOLD_PT * mm) for label, centre in placed]
    # The picture ends at the last label, and not at the margin.
    corners = [centre + way * half for _, centre, half in boxes for way in (-1, 1)]
    shown = np.array([low, high, *([each.real, each.imag] for each in corners)])
    (left, bottom), (right, top) = shown.min(axis=0) - 3 * mm, shown.max(axis=0) + 3 * mm
    return render(
        "section.svg",
        view=f"{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}",
        outline="".join(_line(loop) + "Z" for loop in sketch),
        walls=[
            (wall, _path(_faces(sketch, k)), 2 * FACE_DEPTH * (wall.max_mm or wall.nominal_mm))
            for k, wall in enumerate(part.walls)
        ],
        layers=layers,
        seams=_path(part.seams_mm),
        flaws=part.flaws,
        boxes=boxes,
        pt=mm,
        font=FONT_PT * mm,
        line=LINE_PT * mm,
    )
