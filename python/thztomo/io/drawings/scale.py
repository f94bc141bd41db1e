"""Signs that a part is not drawn at 1:1. They are never proof: a figure may be in another unit."""

import re
from collections import Counter
from typing import Any

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.sense import SPANS_MM
from ...data.drawing import Region

ENLARGEMENTS = (2, 2.5, 3, 4, 5, 8, 10, 20, 50)
SCALES = (1, *ENLARGEMENTS, *(1 / each for each in ENLARGEMENTS))  # drawn over true
SAME = 0.02  # a figure is rounded
NEAR = 0.1  # of the part's size: a dimension that starts further away is another view's
LINEAR, ALIGNED, DIAMETER, RADIUS = 0, 1, 3, 4  # kinds of DIMENSION
NUMBER = r"\d+(?:[.,]\d+)?"
RATIO = re.compile(rf"(?<![\d:.,])({NUMBER})\s*:\s*({NUMBER})(?![\d:])")
FIGURE = re.compile(
    rf"\s*(?:\d+\s*[xX\u00d7]\s*)?(?:%%[cC]|[R\u00d8\u00f8\u2300\u2205])?\s*({NUMBER})(?![\d:\u00b0])"
)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def enlargement_of(scale: float | str | None) -> float:
    """From a number, or from words such as 2:1."""
    if scale is None:
        return 1.0
    if ratio := RATIO.fullmatch(text := str(scale).strip()) or RATIO.fullmatch(f"{text}:1"):
        drawn, true = map(_number, ratio.groups())
        if drawn and true:
            return drawn / true
    raise InputError(f"drawing_scale must be as a sheet states it, such as 2:1 or 1:5, not {scale!r}")


def figure_of(dimension: Any) -> tuple[Array, float] | None:
    """A point that a DIMENSION measures from, and the figure that it shows over the length that it spans."""
    from ezdxf.lldxf.const import DXFError
    from ezdxf.tools.text import plain_mtext

    if dimension.dimtype not in (LINEAR, ALIGNED, DIAMETER, RADIUS):
        return None
    dxf = dimension.dxf
    try:
        straight, length = dimension.dimtype <= ALIGNED, float(dimension.get_measurement())
        if dimension.dimtype == ALIGNED and not dxf.hasattr("angle"):
            length = dxf.defpoint2.distance(dxf.defpoint3)
        point = np.array((dxf.defpoint2 if straight else dxf.defpoint4).xyz)
        texts = [
            each.plain_text() for each in dimension.get_geometry_block() or () if each.dxftype() == "MTEXT"
        ]
        own = [] if "<>" in dxf.text else [plain_mtext(dxf.text)]
        figure = next(filter(None, (FIGURE.match(str(text)) for text in own + texts)), None)
        shown = _number(figure[1]) if figure else length * float(dimension.override().get("dimlfac", 1))
    except (DXFError, AttributeError, TypeError, ValueError, ArithmeticError):  # it is only annotation
        return None
    return (point, shown / length) if length > 0 and shown > 0 else None


def _standard(drawn_over_true: float) -> float | None:
    return next((each for each in SCALES if abs(drawn_over_true / each - 1) < SAME), None)


def _by_dimensions(ratios: list[float], mm_per_unit: float) -> float | None:
    """The figures may be in mm, in inches, or in the file's unit."""
    votes: Counter[float | None] = Counter()
    for ratio in ratios:
        readings = [_standard(1 / (ratio * unit)) for unit in (mm_per_unit, 1, 25.4)]
        votes[1 if 1 in readings else next(filter(None, readings), None)] += 1
    scale, count = votes.most_common(1)[0] if votes else (None, 0)
    return scale if 2 * count > len(ratios) else None


def _by_figures(words: list[str], size_mm: Array, mm_per_unit: float) -> float | None:
    """Of exploded dimensions, those of the width and the height."""
    figures = np.array([_number(figure[1]) for word in words if (figure := FIGURE.fullmatch(word.strip()))])

    def stated(size: Array) -> Array:
        return (np.abs(figures * mm_per_unit / size[:, None] - 1) < SAME / 10).any(axis=1)

    return (
        1 if stated(size_mm).any() else next((each for each in SCALES if stated(size_mm / each).all()), None)
    )


def _by_title(words: list[str]) -> float | None:
    pairs = [tuple(map(_number, pair)) for word in words for pair in RATIO.findall(word)]
    scales = [_standard(drawn / true) for drawn, true in pairs if min(drawn, true) == 1]
    return 1 if 1 in scales else next(filter(None, scales), None)


def check_scale(
    part: Region, dimensions: list[tuple[Array, float]], words: list[str], mm_per_unit: float
) -> None:
    """`dimensions` are points [x, y] with their figures over their lengths in mm."""
    size_mm = np.diff(np.reshape(part.bounds, (2, 2)), axis=0)[0]
    own = [
        ratio
        for point, ratio in dimensions
        if part.envelope.dwithin(shapely.Point(point), NEAR * size_mm.max())
    ]
    scale = _by_dimensions(own, mm_per_unit) or _by_figures(words, size_mm, mm_per_unit) or _by_title(words)
    if scale and scale != 1 and size_mm.max() / scale < SPANS_MM[1]:
        stated = f"{scale:g}:1" if scale > 1 else f"1:{1 / scale:g}"
        notify(
            "it is read as {:.4g} x {:.4g} mm, but its figures speak of the scale ".format(*size_mm)
            + f"{stated}: if the part is drawn so, give --drawing-scale {stated}"
        )
