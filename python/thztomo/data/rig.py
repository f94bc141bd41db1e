"""What is found out about a rig."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from .._support.arrays import Array
from .._support.files import FORMAT_VERSION
from .scan import Trace

SCALES = ("time_scale", "angle_scale", "offset_scale")


class Scale(NamedTuple):
    """True over stated, of the time, the angles or the offsets."""

    value: float
    uncertainty: float

    @property
    def is_off(self) -> bool:
        return abs(self.value - 1) > self.uncertainty


@dataclass(frozen=True)
class RigFault:
    kind: str
    message: str  # a sentence with the cause and the cure


@dataclass(frozen=True)
class PulseFigures:
    width_ps: float  # of the main lobe, at half its height
    peak_thz: float
    band_thz: tuple[float, float]
    room_ps: float  # in the window after the pulse
    noise: float  # the sd of a sample, over the pulse's peak
    jitter_ps: float | None = None  # the sds from one pulse to the next, if there are several
    gain_sd: float | None = None


@dataclass(frozen=True)
class ScanFigures:
    views: int
    widest_gap_deg: float
    offset_step_mm: float
    masked: dict[str, int]
    drift_ps: float  # from the earliest view's air to the latest's
    drift_gain: float  # the weakest view's air over the strongest's
    baseline_sd: float  # of its slow wander, over the pulse's peak
    beam_fwhm_mm: float | None = None
    axis_mm: float | None = None
    sway_mm: float | None = None


@dataclass(frozen=True)
class Capability:
    """Of one wall, from repeated scans of a part that is just as drawn."""

    name: str
    nominal_mm: float
    scans: int  # in which it was determined
    bias_mm: float | None = None
    repeatability_mm: float | None = None
    cg: float | None = None
    cgk: float | None = None
    capable: bool | None = None


class Shown(NamedTuple):
    """Of a scan, for its picture. The arrays are [view, offset], but for the `drift`."""

    angles_deg: Array
    offsets_mm: Array
    gain: Array
    delay_ps: Array
    drift: Array  # [view, gain or ps]


@dataclass(frozen=True)
class RigCheck:
    air: Trace
    pulse: PulseFigures | None  # None if it is clipped
    faults: list[RigFault]
    remarks: list[str] = field(default_factory=list)
    scales: dict[str, Scale] = field(default_factory=dict)  # those of SCALES that were checked
    scan: ScanFigures | None = None
    shown: Shown | None = None
    walls: list[Capability] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        return "NOT FIT TO MEASURE" if self.faults else "NO FAULT FOUND"

    @property
    def findings(self) -> list[str]:
        """What a user reads, faults first."""
        return [f"Fault: {fault.message}" for fault in self.faults] + self.remarks

    def options(self, given: Mapping[str, Any]) -> dict[str, float | bool]:
        """The reading options that cure its faults, in place of those that were `given`."""
        kinds = {fault.kind for fault in self.faults}
        cures: dict[str, float | bool] = {
            name: round(scale.value * given.get(name, 1), 4)
            for name, scale in self.scales.items()
            if scale.is_off
        }
        return cures | (
            {"back_and_forth": not given.get("back_and_forth")} if "back_and_forth" in kinds else {}
        )

    def to_dict(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The object that `check --json` prints."""
        record: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "faults": [asdict(fault) for fault in self.faults],
        }
        record |= {"remarks": self.remarks, "options": self.options(given)}
        for name in SCALES:
            value, uncertainty = self.scales.get(name, (None, None))
            record |= {name: value, f"{name}_uncertainty": uncertainty}
        figures = {"pulse": self.pulse and asdict(self.pulse), "scan": self.scan and asdict(self.scan)}
        return record | figures | {"walls": [asdict(wall) for wall in self.walls]}
