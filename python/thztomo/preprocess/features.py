"""What each trace says: amplitude, intensity and delay against the air pulse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError, notify
from .._support.quick import quantile
from ..data.scan import Scan
from .pulse import Column, Fault, Pulse

WEAKEST_PULSE = 0.02  # of the air pulse; below this, or 5 times the noise, a pulse has no delay


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Features:
    """Sinograms [angle, offset] taken from the traces. A masked trace is NaN in each.

    Attributes
    ----------
    amplitude : array, 1 in air
        |P / Pref|, with P the integral of the main lobe between its zero crossings.
    intensity : array, 1 in air
        I / Iref, with I the energy of the whole trace less that of its noise.
    delay_ps : array, ps
        The delay of the main pulse by correlation with the air pulse; NaN where no pulse arrives.
    peak_delay_ps : array, ps
        The same by the time of the main peak.
    noise : share of the air pulse's peak
        The standard deviation of one sample.
    masked : dict
        How many traces are `not_finite`, `dead` and `clipped`.
    angles_deg : array, degrees
        Of each row.
    offsets_mm : array, mm
        Of each column.
    """

    amplitude: Array
    intensity: Array
    delay_ps: Array
    peak_delay_ps: Array
    noise: float
    masked: dict[str, int]
    angles_deg: Array
    offsets_mm: Array

    def __repr__(self) -> str:
        size = f"{len(self.angles_deg)} angles, {len(self.offsets_mm)} offsets"
        return f"Features({size}, noise {self.noise:.2g}, masked: {describe_masked(self.masked)})"


def noise_variance(table: Array, pulse: Pulse) -> float:
    variances = table[..., Column.NOISE].ravel()
    variances = variances[:: 1 + variances.size // 1000]
    variances = variances[np.isfinite(variances)]
    bias = (1 - 2 / (9 * (pulse.quiets - 1))) ** 3  # the median of chi-square over its mean
    return max(quantile(variances), 0.0) / bias if variances.size else 0.0


def count_faults(table: Array) -> dict[str, int]:
    faults = np.bincount(table[..., Column.FAULT].astype(np.intp).ravel(), minlength=len(Fault))
    return {fault.name.lower(): int(faults[fault]) for fault in Fault if fault != Fault.SOUND}


def features_of(table: Array, pulse: Pulse, angles_deg: Array, offsets_mm: Array) -> Features:
    """Relate the kernel's columns to those of the air pulse."""
    air, variance = pulse.air, noise_variance(table, pulse)
    silent = table[..., Column.PEAK] < max(WEAKEST_PULSE * air[Column.PEAK], 5 * np.sqrt(variance))
    air_energy = max(air[Column.ENERGY] - pulse.samples * air[Column.NOISE], air[Column.NEAR_ENERGY])

    def delay(column: Column) -> Array:
        delays = (table[..., column] - air[column]) * pulse.step_ps
        delays[silent] = np.nan
        return delays

    return Features(
        amplitude=table[..., Column.LOBE] / air[Column.LOBE],
        intensity=np.maximum(table[..., Column.ENERGY] - pulse.samples * variance, 0) / air_energy,
        delay_ps=delay(Column.MATCH_AT),
        peak_delay_ps=delay(Column.PEAK_AT),
        noise=float(np.sqrt(variance) / air[Column.PEAK]),
        masked=count_faults(table),
        angles_deg=angles_deg,
        offsets_mm=offsets_mm,
    )


def describe_masked(masked: dict[str, int]) -> str:
    names = {"not_finite": "missing or NaN"}
    return ", ".join(f"{count} {names.get(kind, kind)}" for kind, count in masked.items() if count) or "none"


def measure_scan(scan: Scan, backend: str, threads: int | None) -> tuple[Array, Pulse]:
    """The kernel's columns for every trace. Masked traces are reported."""
    pulse = Pulse(scan.reference, scan.time_ps, backend, threads)
    table = pulse.measure(scan.traces)
    masked, total = count_faults(table), table[..., 0].size
    if (count := sum(masked.values())) == total:
        raise InputError(f"no trace is usable ({describe_masked(masked)}): check the acquisition")
    if count:
        notify(f"{count} of {total} traces are masked: {describe_masked(masked)}")
    return table, pulse


def extract_features(scan: Scan, *, backend: str = "auto", threads: int | None = None) -> Features:
    """Reduce a scan to sinograms in one pass over its traces, without copying them."""
    return features_of(*measure_scan(scan, backend, threads), scan.angles_deg, scan.offsets_mm)
