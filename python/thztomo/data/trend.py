"""Many inspections in the order of their scans, and what the statistics say of each wall."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Array
from .._support.files import FORMAT_VERSION
from .._support.version import __version__
from .stamp import at, iso

OUTCOMES = ("pass", "fail", "unknown", "error", "ignored")  # arrays hold their places here
PASS, FAIL, UNKNOWN, ERROR, IGNORED = range(len(OUTCOMES))
DIRECTIONS = {-1: "thinner", 0: None, 1: "thicker"}
NEGLIGIBLE_MM = 0.001  # beyond a control limit: far less than the gauge can vouch for
DRIFT_SCANS = 8  # the fewest that the rule of drift needs: four, and the four before them
LISTED_ERRORS = 1000  # the latest; `verdicts` counts them all


@dataclass(frozen=True)
class Scans:
    """A row for each scan."""

    seconds: Array  # since 1970
    verdicts: Array
    numbers: Array  # the place of its result among all, from 1
    positions_m: Array  # NaN if it has none
    first_positions_m: Array  # where its views began
    counts: Array  # how often the count of the metres had begun anew
    file: Callable[[int], str]
    error: Callable[[int], str]

    def about(self, row: int) -> dict[str, Any]:
        about, position_m = (
            {"file": self.file(row), "scan_time": iso(at(self.seconds[row]))},
            self.positions_m[row],
        )
        return {**about, "position_m": float(position_m)} if np.isfinite(position_m) else about


class Span(NamedTuple):
    from_m: float | None
    to_m: float | None


class Stretch(NamedTuple):
    """Scans in a row that did not pass."""

    first: int  # its rows
    last: int
    verdict: str  # the worst
    span: Span
    cut: Span  # to the passes on both sides, where there are any
    walls: dict[str, Span]  # those that fail, and layers

    def to_dict(self, scans: Scans) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            **self.span._asdict(),
            "cut_from_m": self.cut.from_m,
            "cut_to_m": self.cut.to_m,
            "walls": [{"name": name, **span._asdict()} for name, span in self.walls.items()],
            "scans": self.last - self.first + 1,
            "first_scan": scans.about(self.first),
            "last_scan": scans.about(self.last),
        }


@dataclass(frozen=True)
class Series:
    """One wall or layer under one drawing, nominal and pair of limits. Absent figures are NaN."""

    name: str
    nominal_mm: float
    lower_mm: float | None
    upper_mm: float | None
    drawing_name: str | None
    rows: Array  # of the scans that have it
    statuses: Array
    mean_mm: Array
    min_mm: Array
    max_mm: Array
    uncertainty_mm: Array
    provenance: dict[str, list[Any]]
    material: str | None = None  # of a layer
    unrolled_mm: Array | None = None  # [scan, piece]: thickness minus nominal, from one end to the other


@dataclass(frozen=True)
class Statistics:
    """Of a wall's means, but for `min_mm`, `max_mm` and `ppk_extremes`. None where there is no figure."""

    count: int
    mean_mm: float | None = None
    sd_mm: float | None = None
    min_mm: float | None = None
    max_mm: float | None = None
    pp: float | None = None
    ppk: float | None = None
    ppk_extremes: float | None = None
    moving_range_mm: float | None = None
    lcl_mm: float | None = None
    ucl_mm: float | None = None


@dataclass(frozen=True)
class WallTrend:
    series: Series
    statistics: Statistics
    drift: Array  # at each of its scans: -1 thinner, 1 thicker, 0 neither

    @property
    def has_too_few(self) -> bool:
        """Scans with figures, for any drift to be seen."""
        return self.statistics.count < DRIFT_SCANS

    @property
    def direction(self) -> int:
        """Of the drift at its last scan."""
        return int(self.drift[-1])

    @property
    def beyond(self) -> Array:
        """Whether each scan lies outside the control limits."""
        means, low, high = self.series.mean_mm, self.statistics.lcl_mm, self.statistics.ucl_mm
        if low is None or high is None:
            return np.zeros(means.size, bool)
        return (means < low - NEGLIGIBLE_MM) | (means > high + NEGLIGIBLE_MM)

    def first(self, scans: Scans, marked: Array) -> dict[str, Any] | None:
        return scans.about(self.series.rows[(marked != 0).argmax()]) if marked.any() else None

    def to_dict(self, scans: Scans) -> dict[str, Any]:
        series, keys = self.series, ("name", "nominal_mm", "lower_mm", "upper_mm", "drawing_name")
        return {
            **{key: getattr(series, key) for key in keys},
            **({"material": series.material} if series.material else {}),
            **vars(self.statistics),
            "beyond_control_limits": int(self.beyond.sum()),
            "drift": DIRECTIONS[self.direction],
            "too_few_for_drift": self.has_too_few,
            "first_drift": self.first(scans, self.drift),
            "first_fail": self.first(scans, series.statuses == FAIL),
            "first_scan": scans.about(series.rows[0]),
            "last_scan": scans.about(series.rows[-1]),
            **series.provenance,
        }


@dataclass(frozen=True)
class Trend:
    scans: Scans
    walls: list[WallTrend]
    stretches: list[Stretch]

    @property
    def counts(self) -> dict[str, int]:
        return {OUTCOMES[code]: int((self.scans.verdicts == code).sum()) for code in range(IGNORED)}

    @property
    def current(self) -> list[WallTrend]:
        """The walls of the last scan that has any."""
        last = max((wall.series.rows[-1] for wall in self.walls), default=0)
        return [wall for wall in self.walls if wall.series.rows[-1] == last]

    def to_dict(self) -> dict[str, Any]:
        """The object that `trend --json` prints."""
        scans = self.scans
        errors = np.flatnonzero(scans.verdicts == ERROR)[-LISTED_ERRORS:]
        return {
            "format_version": FORMAT_VERSION,
            "software_version": __version__,
            "scans": scans.seconds.size,
            "verdicts": self.counts,
            "walls": [wall.to_dict(scans) for wall in self.walls],
            "stretches": [stretch.to_dict(scans) for stretch in self.stretches],
            "errors": [scans.about(row) | {"error": scans.error(row)} for row in errors],
        }
