"""An image of a cross-section, with what is needed to read it."""

from dataclasses import dataclass, field
from typing import Any

from .._support.arrays import Array
from .geometry import Geometry
from .inspection import Contours

QUANTITIES = {
    "absorption": "absorption f (1/mm)",
    "index": "refractive index",
    "contour": "edge strength",
}


@dataclass(frozen=True, eq=False)
class Reconstruction:
    image: Array
    geometry: Geometry
    """With the offsets counted from the rotation axis."""
    quantity: str
    """`absorption` (f in 1/mm), `index`, or `contour` (edges only)."""
    settings: dict[str, Any]
    """All that was given or chosen, and why the method stopped."""
    residuals: Array
    fraction: Array | None = None
    """From waveform data, and the method `shape`: the share of each pixel that is material."""
    contours_mm: Contours | None = field(default=None, repr=False)
    """From the method `shape`: closed loops of [x, y] about the axis, with the material on their left."""
