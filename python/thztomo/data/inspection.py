"""What the gauge reports, and the rule that turns numbers into a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf, isnan
from typing import TYPE_CHECKING, Any, TypeVar

from .._support.files import FORMAT_VERSION

if TYPE_CHECKING:
    from .trend import Series

Contours = list[list[list[float]]]


@dataclass(frozen=True)
class Layer:
    """One material in a wall. The measured figures are None if the scan does not determine it."""

    material: str
    nominal_mm: float
    min_mm: float | None = None
    mean_mm: float | None = None
    max_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"
    lower_mm: float | None = None
    upper_mm: float | None = None


@dataclass(frozen=True)
class Wall:
    """The measured figures are None for a wall that the scan does not determine.

    `tolerance_mm` is None unless the limits are one number, plus or minus. A limit of None is open.
    """

    name: str
    nominal_mm: float
    tolerance_mm: float | None
    min_mm: float | None = None
    mean_mm: float | None = None
    max_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"
    at_mm: list[float] | None = None
    """A point [x, y] in the middle of the wall, in scanner coordinates."""
    lower_mm: float | None = None
    upper_mm: float | None = None
    layers: list[Layer] = field(default_factory=list, hash=False)
    """From the outside in, if materials are named. Each has a status of its own."""

    def __post_init__(self) -> None:
        if self.tolerance_mm is not None:
            lower, upper = (round(self.nominal_mm + way * self.tolerance_mm, 9) for way in (-1, 1))
            vars(self).update(lower_mm=lower, upper_mm=upper)


@dataclass(frozen=True)
class Size:
    """The part's width, height, diameter, ovality or profile, or a named distance.

    Without limits its status is `ignored`.
    """

    name: str
    nominal_mm: float
    lower_mm: float | None = None
    upper_mm: float | None = None
    measured_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"


@dataclass(frozen=True)
class Flaw:
    """A void, inclusion or groove."""

    wall: str
    at_mm: list[float]
    """[x, y] in scanner coordinates."""
    dimming: float
    """The share of a beam's field that it takes."""


@dataclass(frozen=True)
class MaterialIndex:
    """The index of a named material at 0.5 THz: as the scan refines it, and as it was given."""

    name: str
    index: float
    index_uncertainty: float
    given_index: float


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
    index: float | None = None
    index_uncertainty: float | None = None
    index_source: str | None = None
    sway_mm: float | None = None
    flaws: list[Flaw] = field(default_factory=list)
    sizes: list[Size] = field(default_factory=list)
    contour_walls: list[list[int | None]] = field(default_factory=list, repr=False)
    software_version: str | None = None
    drawing_name: str | None = field(default=None, compare=False)
    drawing_sha256: str | None = field(default=None, compare=False)
    scan_time: str | None = field(default=None, compare=False)
    scan_time_source: str | None = field(default=None, compare=False)
    measured_by: str | None = None
    materials: list[MaterialIndex] = field(default_factory=list)
    seams_mm: Contours = field(default_factory=list, repr=False)
    position_m: float | None = field(default=None, compare=False)
    first_position_m: float | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `inspect --json` prints."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        lists = {
            name: [dict(vars(each)) for each in values[name]]
            for name in ("walls", "flaws", "sizes", "materials")
        }
        for wall in lists["walls"]:
            wall["layers"] = [dict(vars(layer)) for layer in wall["layers"]]
        return {"format_version": FORMAT_VERSION, **values, **lists}


def layer_label(wall: str, number: int, material: str) -> str:
    """Such as `ring/1 skin`. A wall may hold a material twice, so the `number` counts from the outside."""
    return f"{wall}/{number} {material}"


def labelled_layers(wall: Wall) -> dict[str, Layer]:
    return {layer_label(wall.name, k, layer.material): layer for k, layer in enumerate(wall.layers, 1)}


def thicknesses_of(walls: Sequence[Wall]) -> dict[str, Wall | Layer]:
    """Each wall by its name, followed by its layers."""
    named: dict[str, Wall | Layer] = {}
    for wall in walls:
        named |= {wall.name: wall, **labelled_layers(wall)}
    return named


def position_text(position_m: float) -> str:
    """To the millimetre, or more finely near 0, where thin slices lie."""
    if isnan(position_m):
        return "no position"
    rounded = position_m if abs(position_m) < 0.1 else round(position_m, 3)
    return f"{rounded:z.5f}".removesuffix("0").removesuffix("0") + " m"


def leeway_mm(limited: "Wall | Layer | Size | Series") -> float:
    """How far the farther limit is from the nominal."""
    limits = limited.lower_mm, limited.upper_mm
    return max((abs(each - limited.nominal_mm) for each in limits if each is not None), default=0.0)


def limits_text(limited: "Wall | Layer | Size | Series", plus_minus: str = "+-") -> str:
    """What follows the nominal in a table."""
    lower, upper, nominal = limited.lower_mm, limited.upper_mm, limited.nominal_mm
    if lower is None or upper is None:
        return f"(min {lower:g})" if lower is not None else "" if upper is None else f"(max {upper:g})"
    if abs(lower + upper - 2 * nominal) < 1e-6:
        return f"{plus_minus} {upper - nominal:g}"
    return f"({lower:g} to {upper:g})"


def judged(limited: Wall | Layer | Size, least_mm: float, most_mm: float, uncertainty_mm: float) -> str:
    if limited.status == "ignored":
        return "ignored"
    under = -inf if limited.lower_mm is None else limited.lower_mm - least_mm
    over = -inf if limited.upper_mm is None else most_mm - limited.upper_mm
    beyond = max(under, over)
    return "fail" if beyond > uncertainty_mm else "pass" if beyond < -uncertainty_mm else "unknown"


def status_of(wall: Wall | Layer) -> str:
    if wall.min_mm is None or wall.max_mm is None or wall.uncertainty_mm is None:
        return wall.status
    return judged(wall, wall.min_mm, wall.max_mm, wall.uncertainty_mm)


def room_mm(figure: Wall | Layer | Size) -> tuple[float, float]:
    """By how much a measured one could shrink and grow, and still pass."""
    extremes = (figure.measured_mm,) * 2 if isinstance(figure, Size) else (figure.min_mm, figure.max_mm)
    least, most, within = (each or 0.0 for each in (*extremes, figure.uncertainty_mm))
    return (
        inf if figure.lower_mm is None else least - within - figure.lower_mm,
        inf if figure.upper_mm is None else figure.upper_mm - most - within,
    )


Limited = TypeVar("Limited", Wall, Layer, Size)


def without_pass(figure: Limited) -> Limited:
    """With `unknown` in its place, also in a wall's layers."""
    changes: dict[str, Any] = {"status": "unknown"} if figure.status == "pass" else {}
    if isinstance(figure, Wall):
        changes["layers"] = [without_pass(layer) for layer in figure.layers]
    return replace(figure, **changes)


def verdict_of(figures: Sequence[Wall | Size]) -> str:
    layers = [layer for each in figures if isinstance(each, Wall) for layer in each.layers]
    statuses = {each.status for each in figures} | {layer.status for layer in layers}
    return "fail" if "fail" in statuses else "pass" if statuses - {"ignored"} == {"pass"} else "unknown"
