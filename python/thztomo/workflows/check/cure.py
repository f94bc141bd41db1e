"""What has been found of a rig's axes so far, and the scan with that undone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...data.rig import SCALES, Scale
from ...data.scan import Scan
from ...gauge.readings.readings import Readings, readings_of
from ...preprocess.features import measure_scan
from ...preprocess.sinogram import unfold

ROUGHEST = 0.012  # an uncertainty; with more, a scale that is not off counts as unchecked


def is_checked(scale: Scale) -> bool:
    return scale.is_off or scale.uncertainty < ROUGHEST


@dataclass(frozen=True)
class Cure:
    scales: Mapping[str, Scale] = field(default_factory=dict)
    back_and_forth: bool = False

    def factor(self, name: str) -> float:
        return scale.value if (scale := self.scales.get(name)) and scale.is_off else 1.0

    def readings(self, scan: Scan, index_is_given: bool = True) -> Readings:
        traces, (time, angle, offset) = scan.traces, map(self.factor, SCALES)
        if self.back_and_forth:
            unfold(traces := traces.copy())
        cured = Scan(
            traces, scan.reference, scan.time_ps * time, scan.angles_deg * angle, scan.offsets_mm * offset
        )
        return readings_of(cured, *measure_scan(cured, "auto", None), index_is_given)

    def further(self, found: Mapping[str, Scale | None]) -> "Cure":
        """With the scales that are `found` in its readings."""
        scales = {
            name: each._replace(value=self.factor(name) * each.value) for name, each in found.items() if each
        }
        return replace(self, scales={**self.scales, **scales})
