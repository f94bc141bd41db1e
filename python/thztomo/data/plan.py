"""What a rig will be able to measure of a drawing."""

from dataclasses import asdict, dataclass, field
from typing import Any

from .._support.arguments import checked
from .._support.files import FORMAT_VERSION
from .inspection import Contours


@dataclass(frozen=True)
class PlannedLayer:
    material: str
    nominal_mm: float
    uncertainty_mm: float | None
    """None if the scan would not tell the layer from its neighbours."""
    can_pass: bool


@dataclass(frozen=True)
class PlannedWall:
    name: str
    nominal_mm: float
    length_mm: float
    uncertainty_mm: float | None
    """None if the scan would not determine the wall."""
    can_pass: bool
    """Whether it would determine all of it."""
    at_mm: list[float]
    layers: list[PlannedLayer] = field(default_factory=list)


@dataclass(frozen=True)
class PlannedMaterial:
    name: str
    index: float
    alpha_per_mm: float


@checked
@dataclass(frozen=True, repr=False)
class Plan:
    """What a rig can measure, as `plan` returns it. Places are in the drawing's own coordinates.

    Attributes
    ----------
    walls : list
        Each has `name`, `nominal_mm`, `length_mm`, `at_mm`, `layers`, `uncertainty_mm` (None if the scan
        would not determine it), and `can_pass` (whether it would determine all of it).
    settings : dict
        The plastic and the rig that were assumed. With `materials`, the index and the absorption are None.
    notes : list of text
        What else the gauge has to say.
    contours_mm : lists of [x, y] in mm
        The drawing's closed loops.
    measured_by : text
        `rays` or `waves`.
    materials : list
        The `name`, `index` and `alpha_per_mm` of each named material.
    seams_mm : lists of [x, y] in mm
        The lines between materials.
    """

    walls: list[PlannedWall]
    settings: dict[str, float | None]
    notes: list[str]
    contours_mm: Contours
    measured_by: str = "rays"
    materials: list[PlannedMaterial] = field(default_factory=list)
    seams_mm: Contours = field(default_factory=list)

    def __repr__(self) -> str:
        whole = sum(wall.can_pass for wall in self.walls)
        return f"Plan({whole} of {len(self.walls)} walls measured whole, by {self.measured_by})"

    def to_dict(self) -> dict[str, Any]:
        """The object that `plan --json` prints."""
        walls = [asdict(wall) for wall in self.walls]
        return {
            "format_version": FORMAT_VERSION,
            "walls": walls,
            **self.settings,
            "notes": self.notes,
            "measured_by": self.measured_by,
            "materials": [asdict(material) for material in self.materials],
        }
