"""One guess at the part in the scanner: its pose, its surface, and how it swayed."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..._support.arrays import Array, Points

SAME_TURN = math.radians(6)  # a fit takes up less


@dataclass(frozen=True)
class State:
    """A point z of the drawing lies at exp(i turn) (z + displacement + shift), conjugated if `mirrored`."""

    mirrored: bool
    turn: float
    shift: complex
    axis_mm: float
    displacement: Points  # of the nodes
    slid: Points  # the part of it that is inner walls off their places, to which the prior is blind
    sway_mm: Array = field(default_factory=lambda: np.zeros(0))  # [view], once there is a fit
    # [point of a seam]: how far it lies along its normal from where the nodes take it.
    seams_mm: Array | float = 0.0

    def radians(self, of_views: Array) -> Array:
        """The views' angles as the drawing sees them."""
        return (-of_views if self.mirrored else of_views) - self.turn

    def offsets_mm(self, readings_mm: Array) -> Array:
        """[view, offset]: the stage's readings, counted from where the axis lies to the part in each view."""
        return readings_mm - self.axis_mm - self.sway_mm[:, None]

    def to_scanner(self, points: Points) -> Points:
        placed = np.exp(1j * self.turn) * (points + self.shift)
        return placed.conj() if self.mirrored else placed

    def lies_like(self, other: "State") -> bool:
        return self.mirrored == other.mirrored and math.cos(self.turn - other.turn) > math.cos(SAME_TURN)

    def slid_by(self, slide: Points) -> "State":
        return replace(self, displacement=self.displacement + slide, slid=self.slid + slide)

    def undeformed(self) -> "State":
        """The drawing in this pose. Inner walls stay where they slid."""
        return replace(self, displacement=self.slid)
