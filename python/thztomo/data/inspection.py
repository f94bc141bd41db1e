"""What the gauge reports, and the rule that turns numbers into a verdict."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf, isnan
from typing import TYPE_CHECKING, Any, TypeVar

from .._support.arguments import checked
from .._support.files import FORMAT_VERSION

if TYPE_CHECKING:
    from .trend import Series

Contours = list[list[list[float]]]


@checked
@dataclass(frozen=True)
class Layer:
    """One material in a wall. The measured figures are None if the scan does not determine it.

    Attributes
    ----------
    material : text
        Its name, as it was given.
    nominal_mm : mm
        Its thickness as drawn.
    min_mm, mean_mm, max_mm : mm, or None
        Its measured thickness: the least, the mean and the greatest along the wall.
    uncertainty_mm : mm, or None
        Of those, plus or minus.
    status : text
        `pass`, `fail`, `unknown` or `ignored`.
    lower_mm, upper_mm : mm, or None
        The limits. None is an open side.
    """

    material: str
    nominal_mm: float
    min_mm: float | None = None
    mean_mm: float | None = None
    max_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"
    lower_mm: float | None = None
    upper_mm: float | None = None


@checked
@dataclass(frozen=True)
class Wall:
    """One wall of a part. The measured figures are None if the scan does not determine it.

    Attributes
    ----------
    name : text
        By its place in the drawing, such as `top`, or as the tolerance file names it.
    nominal_mm : mm
        Its thickness as drawn.
    tolerance_mm : mm, or None
        None unless the limits are one number, plus or minus.
    min_mm, mean_mm, max_mm : mm, or None
        Its measured thickness: the least, the mean and the greatest.
    uncertainty_mm : mm, or None
        Of those, plus or minus.
    status : text
        `pass`, `fail`, `unknown` or `ignored`.
    at_mm : [x, y] in mm, or None
        A point in the middle of the wall, in scanner coordinates.
    lower_mm, upper_mm : mm, or None
        The limits. None is an open side.
    layers : list of Layer
        From the outside in, if materials are named. Each has a status of its own.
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
    lower_mm: float | None = None
    upper_mm: float | None = None
    layers: list[Layer] = field(default_factory=list, hash=False)

    def __post_init__(self) -> None:
        if self.tolerance_mm is not None:
            lower, upper = (round(self.nominal_mm + way * self.tolerance_mm, 9) for way in (-1, 1))
            vars(self).update(lower_mm=lower, upper_mm=upper)


@checked
@dataclass(frozen=True)
class Size:
    """The part's width, height, diameter, ovality or profile, or a named distance.

    Attributes
    ----------
    name : text
        Which of those it is.
    nominal_mm : mm
        As drawn.
    lower_mm, upper_mm : mm, or None
        The limits. None is an open side.
    measured_mm : mm, or None
        None if the scan does not determine it.
    uncertainty_mm : mm, or None
        Plus or minus.
    status : text
        `pass`, `fail` or `unknown`; `ignored` without limits.
    """

    name: str
    nominal_mm: float
    lower_mm: float | None = None
    upper_mm: float | None = None
    measured_mm: float | None = None
    uncertainty_mm: float | None = None
    status: str = "unknown"


@checked
@dataclass(frozen=True)
class Flaw:
    """A void, inclusion or groove.

    Attributes
    ----------
    wall : text
        The name of the wall that holds it.
    at_mm : [x, y] in mm
        In scanner coordinates.
    dimming : 0 to 1
        The share of a beam's field that it takes.
    """

    wall: str
    at_mm: list[float]
    dimming: float


@dataclass(frozen=True)
class MaterialIndex:
    """The index of a named material at 0.5 THz: as the scan refines it, and as it was given."""

    name: str
    index: float
    index_uncertainty: float
    given_index: float


@checked
@dataclass(frozen=True, repr=False)
class Inspection:
    """One part's verdict and figures, as `inspect` returns them. What is not known is None, or empty.

    Attributes
    ----------
    verdict : text
        `fail` if anything fails, `pass` if everything passes, and otherwise `unknown`.
    walls : list of Wall
        Each wall of the drawing.
    notes : list of text
        Sentences that explain the verdict.
    contours_mm, nominal_contours_mm : lists of [x, y] in mm
        Closed loops about the rotation axis, measured and as drawn.
    deviations_mm : lists, mm
        Thickness minus nominal at each point of the contours, or None.
    rotation_deg : degrees
        How far the drawing is turned counter-clockwise, after any mirroring.
    centre_mm : [x, y] in mm
        Where the centre of the drawing's enclosing circle lies.
    mirrored : bool
        Whether the part is the drawing mirrored left to right.
    axis_mm : mm
        The offset reading at the rotation axis.
    position_uncertainty_mm : mm
        Of where the contours lie, plus or minus.
    size_mm, size_uncertainty_mm : mm
        [width, height] along the drawing's axes, and plus or minus.
    area_mm2, area_uncertainty_mm2 : mm^2
        Of the material, and plus or minus.
    eccentricity_mm, eccentricity_uncertainty_mm : mm
        How far a pipe's bore is off centre, and plus or minus.
    unexplained : 0 to 1
        The share of the beams that disagree with the fit.
    index, index_uncertainty : number
        The refractive index that was used, and plus or minus. None with `materials`.
    index_source : text
        `given`, `echoes`, `angles` or `waves`.
    sway_mm : mm
        The rms of the part's sideways movement.
    flaws : list of Flaw
        Voids, inclusions and grooves.
    sizes : list of Size
        With the profile and the named distances.
    contour_walls : lists
        For each point of the contours, the place in `walls` of its next segment's wall, or None.
    software_version : text
        Of thztomo.
    drawing_name, drawing_sha256 : text
        The DXF file's name and checksum. A polygon has no name, and the checksum of its WKB.
    scan_time : text, ISO 8601
        When the scan was taken.
    scan_time_source : text
        Where that time comes from: `scan`, `file`, `push` or `publish`.
    measured_by : text
        `rays` or `waves`.
    materials : list
        The `name`, `index`, `index_uncertainty` and `given_index` of each named material.
    seams_mm : lists of [x, y] in mm
        The measured lines between materials. A closed one repeats its first point.
    position_m, first_position_m : m
        Where along the part the scan was taken. Of streamed views, the newest one's and the oldest one's.
    """

    verdict: str
    walls: list[Wall]
    notes: list[str]
    contours_mm: Contours = field(default_factory=list)
    nominal_contours_mm: Contours = field(default_factory=list)
    deviations_mm: list[list[float | None]] = field(default_factory=list)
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
    contour_walls: list[list[int | None]] = field(default_factory=list)
    software_version: str | None = None
    drawing_name: str | None = field(default=None, compare=False)
    drawing_sha256: str | None = field(default=None, compare=False)
    scan_time: str | None = field(default=None, compare=False)
    scan_time_source: str | None = field(default=None, compare=False)
    measured_by: str | None = None
    materials: list[MaterialIndex] = field(default_factory=list)
    seams_mm: Contours = field(default_factory=list)
    position_m: float | None = field(default=None, compare=False)
    first_position_m: float | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        statuses = Counter(wall.status for wall in self.walls)
        walls = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items())) or "none"
        return (
            f"Inspection({self.verdict}; walls: {walls}; flaws: {len(self.flaws)}; notes: {len(self.notes)})"
        )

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
