"""What a rig will be able to measure of a drawing."""

from dataclasses import asdict, dataclass, field
from typing import Any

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


@dataclass(frozen=True)
class Plan:
    """Places are in the drawing's own coordinates."""

    walls: list[PlannedWall]
    settings: dict[str, float | None]
    """With `materials`, the index and the absorption are None."""
    notes: list[str]
    contours_mm: Contours = field(repr=False)
    measured_by: str = "rays"
    materials: list[PlannedMaterial] = field(default_factory=list)
    seams_mm: Contours = field(default_factory=list, repr=False)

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
