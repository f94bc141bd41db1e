"""Figures, drawn without pyplot so that they need no display and touch no global state."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._support.arrays import Array
from .._support.endings import check_ending
from .._support.files import FORMAT_VERSION, PathLike, atomic
from ..data.inspection import Contours, Inspection, leeway_mm
from ..data.reconstruction import QUANTITIES, Reconstruction
from .labels import Label, draw_labels
from .showing import ShownFigure
from .style import STATUS_COLOURS

MOST_DRAWN = 1024  # pixels across: no figure shows more, and Matplotlib takes 100 bytes for each
MARGIN = 0.2  # of a part's size, to each side
USUAL_TOLERANCE_MM = 0.1  # for the colours, if no wall has a limit
DEVIATION = LinearSegmentedColormap.from_list(
    "deviation", ["#b2182b", "#f4a582", "#4dac26", "#92c5de", "#2166ac"]
)


def figure(width: float, height: float) -> Figure:
    return ShownFigure(figsize=(width, height), dpi=110, layout="constrained")


def png(drawn: Figure) -> bytes:
    buffer = io.BytesIO()
    drawn.savefig(
        buffer, format="png", metadata={"Software": "thztomo", "format_version": str(FORMAT_VERSION)}
    )
    return buffer.getvalue()


def save_png(path: PathLike, drawn: Figure) -> None:
    check_ending(path, "PNG")
    with atomic(path) as partial:
        partial.write_bytes(png(drawn))


def nearly_greatest(values: Array, share: float) -> float:
    """A quantile of the finite values; 0 if there are none."""
    known = values[np.isfinite(values)]
    return float(np.quantile(known, share)) if known.size else 0.0


def image_style(image: Array, quantity: str, most: float | None = None) -> dict[str, Any]:
    """The colours, from air up to `most` above it, or to nearly the greatest value."""
    base, edges = float(quantity == "index"), quantity == "contour"
    top = most if most and not edges else max(nearly_greatest(np.abs(image - base), 0.998), 1e-6)
    return {
        "cmap": colormaps["RdBu_r" if edges else "magma"],
        "vmin": -top if edges else base,
        "vmax": base + top,
    }


def draw_image(axes: Axes, result: Reconstruction, title: str, most: float | None = None) -> AxesImage:
    image = result.image
    if len(image) > MOST_DRAWN:
        rows = ((np.arange(MOST_DRAWN) + 0.5) * len(image) / MOST_DRAWN).astype(int)
        image = image[np.ix_(rows, rows)]
    axes.set_title(title, fontsize=10)
    style = image_style(image, result.quantity, most)
    return axes.imshow(image, extent=result.geometry.extent_mm, interpolation="nearest", **style)


def image_figure(result: Reconstruction) -> Figure:
    drawn = figure(6, 5)
    axes = drawn.add_subplot(xlabel="x (mm)", ylabel="y (mm)")
    title = ", ".join(str(result.settings[key]) for key in ("data", "method") if key in result.settings)
    drawn.colorbar(draw_image(axes, result, title), label=QUANTITIES.get(result.quantity, result.quantity))
    return drawn


def filled_path(contours: Contours) -> Path:
    return Path.make_compound_path(*(Path([*loop, loop[0]], closed=True) for loop in contours))


def label(axes: Axes, at_mm: Sequence[float], text: str, colour: str) -> None:
    frame = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "alpha": 0.9}
    axes.text(at_mm[0], at_mm[1], text, ha="center", va="center", fontsize=8, bbox=frame, parse_math=False)


def legend(host: Axes | Figure, handles: Sequence[Artist], names: Sequence[str], **style: Any) -> None:
    """With a user's names as they are. Matplotlib gives `$` and a leading `_` a meaning."""
    texts = host.legend(handles, [""] * len(names), **style).get_texts()
    for text, name in zip(texts, names, strict=True):
        text.set(text=name, parse_math=False)


def side_inches(walls: int) -> float:
    """Of a picture with room for so many labels."""
    return float(np.clip(2 * np.sqrt(walls), 5, 14))


def frame_part(axes: Axes, share: float = MARGIN) -> None:
    """Equal scales, and room for labels about what has been drawn, even if that is flat."""
    (left, bottom), (right, top) = axes.dataLim.get_points()
    margin = share * max(right - left, top - bottom)
    axes.set(aspect=1, xlabel="x (mm)", ylabel="y (mm)")
    axes.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))


def draw_part(axes: Axes, contours: Contours, colour: str = "0.88") -> PathPatch:
    patch = PathPatch(filled_path(contours), facecolor=colour, edgecolor="0.3", linewidth=0.7)
    axes.add_patch(patch)
    return patch


def draw_seams(axes: Axes, seams: Contours) -> None:
    axes.add_collection(LineCollection([np.array(seam) for seam in seams], colors="0.35", linewidths=0.6))


def draw_walls(axes: Axes, inspection: Inspection) -> None:
    """The measured contour over the drawing, coloured by how far each wall is from its thickness."""
    nominal = filled_path(inspection.nominal_contours_mm)
    axes.add_patch(PathPatch(nominal, facecolor="0.88", edgecolor="0.55", linewidth=0.6))
    draw_seams(axes, inspection.seams_mm)
    segments = np.concatenate(
        [np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in inspection.contours_mm]
    )
    deviations = np.concatenate([np.array(loop, float) for loop in inspection.deviations_mm])
    limit, known = 2 * (max(map(leeway_mm, inspection.walls)) or USUAL_TOLERANCE_MM), np.isfinite(deviations)
    axes.add_collection(LineCollection(list(segments[~known]), colors="0.2", linewidths=0.8))
    lines = LineCollection(
        list(segments[known]), array=deviations[known], cmap=DEVIATION, linewidths=2.6, capstyle="round"
    )
    lines.set_clim(-limit, limit)
    axes.add_collection(lines)
    frame_part(axes)
    axes.figure.colorbar(lines, ax=axes, label="thickness minus nominal (mm)", extend="both", shrink=0.85)
    labels = [Label(flaw.at_mm, "flaw", STATUS_COLOURS["fail"]) for flaw in inspection.flaws]
    for flaw in inspection.flaws:
        axes.plot(*flaw.at_mm, "X", color=STATUS_COLOURS["fail"], markersize=11, markeredgecolor="white")
    labels += [
        Label(wall.at_mm, wall.name[:20], STATUS_COLOURS[wall.status])
        for wall in inspection.walls
        if wall.at_mm
    ]
    draw_labels(axes, labels, inspection.contours_mm)


def walls_figure(inspection: Inspection) -> Figure:
    side = side_inches(len(inspection.walls))
    drawn = figure(side + 1, side)
    draw_walls(drawn.add_subplot(), inspection)
    return drawn
