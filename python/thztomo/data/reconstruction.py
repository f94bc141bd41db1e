"""An image of a cross-section, with what is needed to read it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .geometry import Geometry
from .inspection import Contours

QUANTITIES = {
    "absorption": "absorption f (1/mm)",
    "index": "refractive index",
    "contour": "edge strength",
}


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction:
    """An image of a cross-section, as `reconstruct` returns it.

    Attributes
    ----------
    image : array [row, column]
        Row 0 is on top, and the rotation axis in the middle.
    geometry : Geometry
        With the offsets counted from the rotation axis.
    quantity : text
        What the image holds: `absorption` (f in 1/mm), `index`, or `contour` (edges only).
    settings : dict
        All that was given or chosen, and why the method stopped.
    residuals : array, in the unit of the data
        |A f - g| at the start and after each step. It is empty for a method that takes no steps.
    fraction : array [row, column], or None
        From waveform data, and the method `shape`: the share of each pixel that is material.
    contours_mm : lists of [x, y] in mm, or None
        From the method `shape`: closed loops about the axis, with the material on their left.
    """

    image: Array
    geometry: Geometry
    quantity: str
    settings: dict[str, Any]
    residuals: Array
    fraction: Array | None = None
    contours_mm: Contours | None = None

    def __post_init__(self) -> None:
        vars(self)["image"] = checks.numbers(self.image, "image")

    def __repr__(self) -> str:
        method = f" by {self.settings['method']}" if "method" in self.settings else ""
        size = " x ".join(map(str, self.image.shape))
        return f"Reconstruction({self.quantity}{method}, {size} pixels of {self.geometry.pixel_mm:g} mm)"
