"""What the gauge reports, and the rule that turns numbers into a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from . import _checks
from ._errors import InputError
from ._files import FORMAT_VERSION

Contours = list[list[list[float]]]


@dataclass(frozen=True)
class Wall:
    """The measured figures are None for a wall that the rays do not determine."""

    name: str
    nominal_mm: float
    tolerance_mm: float
    min_mm: float | None = None
    mean_mm: float | None = None
    max_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"
    at_mm: list[float] | None = None
    """A point [x, y] in the middle of the wall, in scanner coordinates."""


@dataclass(frozen=True)
class Inspection:
    """One part's verdict and figures. docs/inspection.md explains each, and its accuracy."""

    verdict: str
    walls: list[Wall]
    notes: list[str]
    contours_mm: Contours = field(default_factory=list, repr=False)
    nominal_contours_mm: Contours = field(default_factory=list, repr=False)
    deviations_mm: list[list[float | None]] = field(default_factory=list, repr=False)
    rotation_deg: float | None = None
    centre_mm: list[float] | None = None
    mirrored: bool | None = None
    axis_mm: float | None = None
    position_uncertainty_mm: float | None = None
    size_mm: list[float] | None = None
    size_uncertainty_mm: float | None = None
    area_mm2: float | None = None
    area_uncertainty_mm2: float | None = None
    eccentricity_mm: float | None = None
    eccentricity_uncertainty_mm: float | None = None
    unexplained: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that `inspect --json` prints."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            "format_version": FORMAT_VERSION,
            **values,
            "walls": [dict(vars(wall)) for wall in self.walls],
        }


@dataclass(frozen=True)
class Tolerances:
    """Plus or minus, in mm, by the wall's name or under `default`; and other names for walls."""

    by_wall: Mapping[str, float]
    names: Mapping[str, str] = field(default_factory=dict)

    def unmeasured(self, names: Sequence[str], nominal_mm: Sequence[float]) -> list[Wall]:
        """The drawing's walls with their limits, before anything is known of them."""
        shown = [self.names.get(name, name) for name in names]
        for name in [*self.by_wall, *self.names]:
            if name not in {"default", *names, *shown}:
                raise InputError(
                    f"the tolerances name a wall {name!r}, but the drawing has {', '.join(names)}"
                )
        if len(set(shown)) < len(shown):
            raise InputError("two walls are given the same name: make them differ")
        walls = []
        for name, label, nominal in zip(names, shown, nominal_mm, strict=True):
            limit = self.by_wall.get(label, self.by_wall.get(name, self.by_wall.get("default")))
            if limit is None:
                raise InputError(
                    f"the wall {name!r} has no tolerance: give it one, or give one for all (--tolerance-mm)"
                )
            walls.append(Wall(label, nominal, _checks.number(limit, f"the tolerance of {name}", above=0)))
        return walls


def status_of(wall: Wall) -> str:
    if wall.min_mm is None or wall.max_mm is None or wall.uncertainty_mm is None:
        return "unknown"
    beyond = max(wall.nominal_mm - wall.min_mm, wall.max_mm - wall.nominal_mm) - wall.tolerance_mm
    return "fail" if beyond > wall.uncertainty_mm else "pass" if beyond < -wall.uncertainty_mm else "unknown"


def verdict_of(walls: Sequence[Wall]) -> str:
    return next(
        status for status in ("fail", "unknown", "pass") if any(wall.status == status for wall in walls)
    )
