"""Limits as standards write them: plus or minus, uneven, one-sided, or none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support import checks
from .._support.errors import InputError
from .inspection import Size, Wall

SIZES = ("width", "height", "diameter", "ovality", "profile")
RELATIVE, ABSOLUTE = ("minus_mm", "plus_mm"), ("min_mm", "max_mm")
FORMS = 'a number of mm, {min_mm = 2.8} with or without max_mm, {minus_mm = 0, plus_mm = 0.3}, or "ignore"'


@dataclass(frozen=True)
class Limit:
    """In mm from the nominal, or from zero if `absolute`. None leaves that side open."""

    low: float | None = None
    high: float | None = None
    absolute: bool = False

    @property
    def ignored(self) -> bool:
        return self.low is None and self.high is None

    @property
    def tolerance_mm(self) -> float | None:
        """If it is one number, plus or minus."""
        return self.high if self.low is not None and self.high == -self.low and not self.absolute else None

    def about(self, nominal_mm: float) -> tuple[float | None, float | None]:
        base = 0 if self.absolute else nominal_mm
        lower, upper = (None if each is None else round(base + each, 9) for each in (self.low, self.high))
        return lower, upper


def _from_table(table: Mapping[str, Any], what: str) -> Limit:
    if unknown := [key for key in table if key not in RELATIVE + ABSOLUTE]:
        raise InputError(f"{what} has the unknown key {unknown[0]!r}: give {FORMS}")
    absolute = any(key in table for key in ABSOLUTE)
    if absolute == any(key in table for key in RELATIVE):
        raise InputError(f"{what} needs either min_mm and max_mm, or minus_mm and plus_mm, or one of a pair")
    if any(isinstance(value, bool) for value in table.values()):
        raise InputError(f"each limit in {what} must be a number of mm")
    low, high = (
        checks.number(table[key], f"{key} in {what}", least=0) if key in table else None
        for key in (ABSOLUTE if absolute else RELATIVE)
    )
    low = low if absolute or low is None else -low
    if low is not None and high is not None and low >= high:
        raise InputError(f"{what} leaves no room between its two limits: widen it, or swap them")
    return Limit(low, high, absolute)


def limit_of(value: object, name: str) -> Limit:
    what = f"the tolerance of {name}" if name != "default" else "the tolerance"
    if isinstance(value, Mapping):
        return _from_table(value, what)
    if isinstance(value, str) and value.strip().lower() == "ignore":
        return Limit()
    if isinstance(value, bool | list):
        raise InputError(f"{what} must be {FORMS}, not {value!r}")
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {FORMS}, not {value!r}") from None
    either_way = checks.number(value, what, above=0)
    return Limit(-either_way, either_way)


@dataclass(frozen=True)
class Distance:
    """Between the faces that are nearest to two points of the drawing."""

    between: tuple[complex, complex]
    limit: Limit


def _distance_of(table: object, name: str) -> Distance:
    what, form = f"the distance {name}", "{between = [[x, y], [x, y]], minus_mm = 0.05, plus_mm = 0.1}"
    if not isinstance(name, str) or not name.strip() or name in SIZES:
        raise InputError(f"a distance cannot be named {name!r}: give it a name that no size has")
    if not isinstance(table, Mapping) or np.shape(np.array(table.get("between"), object)) != (2, 2):
        raise InputError(f"{what} needs two points of the drawing, as in {form}")
    one, other = (
        complex(*(checks.number(each, f"each coordinate of {what}") for each in point))
        for point in table["between"]
    )
    limits = {key: value for key, value in table.items() if key != "between"}
    if set(limits) == {"tolerance_mm"}:
        return Distance((one, other), limit_of(limits["tolerance_mm"], name))
    return Distance((one, other), limit_of(limits, name) if limits else Limit())


@dataclass(frozen=True)
class Tolerances:
    """Limits by the wall's name or under `default`; other names for walls; and the sizes and distances."""

    by_wall: Mapping[str, Limit]
    names: Mapping[str, str] = field(default_factory=dict)
    by_size: Mapping[str, Limit] = field(default_factory=dict)
    distances: Mapping[str, Distance] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        walls: Mapping[str, Any],
        names: Mapping[str, str] | None = None,
        sizes: Any = None,
        distances: Any = None,
    ) -> "Tolerances":
        """From what a user writes."""
        if not isinstance(sizes := {} if sizes is None else sizes, Mapping) or set(sizes) - set(SIZES):
            raise InputError(f"size must be a table with some of the keys {', '.join(SIZES)}, not {sizes!r}")
        by_wall, by_size = ({name: limit_of(each[name], name) for name in each} for each in (walls, sizes))
        if (profile := by_size.get("profile", Limit())).low is not None and (
            profile.high is None or profile.low > 0
        ):
            raise InputError("the profile has only an upper limit: give one number, as in profile = 0.1")
        if not isinstance(distances := {} if distances is None else distances, Mapping):
            raise InputError(f"distances must be a table with a key for each, not {distances!r}")
        return cls(
            by_wall, names or {}, by_size, {name: _distance_of(distances[name], name) for name in distances}
        )

    def of_walls(self, names: Sequence[str]) -> dict[str, Limit]:
        """For the drawing's walls in turn, under the names that results give them."""
        shown = [self.names.get(name, name) for name in names]
        for name in [*self.by_wall, *self.names]:
            if name not in {"default", *names, *shown}:
                raise InputError(
                    f"the tolerances name a wall {name!r}, but the drawing has {', '.join(names)}"
                )
        if len(set(shown)) < len(shown):
            raise InputError("two walls are given the same name: make them differ")
        limits = {}
        for name, label in zip(names, shown, strict=True):
            limit = self.by_wall.get(label, self.by_wall.get(name, self.by_wall.get("default")))
            if limit is None:
                raise InputError(
                    f"the wall {name!r} has no tolerance: give it one, or give one for all (--tolerance-mm)"
                )
            limits[label] = limit
        of_sizes = [*self.by_size.values(), *(each.limit for each in self.distances.values())]
        if all(limit.ignored for limit in [*limits.values(), *of_sizes]):
            raise InputError("every wall is ignored, so any part would pass: give one of them a limit")
        return limits


def unmeasured_wall(name: str, nominal_mm: float, limit: Limit) -> Wall:
    lower, upper = limit.about(nominal_mm)
    status = "ignored" if limit.ignored else "unknown"
    return Wall(name, nominal_mm, limit.tolerance_mm, status=status, lower_mm=lower, upper_mm=upper)


def unmeasured_size(name: str, nominal_mm: float, limit: Limit) -> Size:
    lower, upper = limit.about(nominal_mm)
    # No part is better than perfect, so such a limit could only keep a perfect one from passing.
    lower = None if name in ("ovality", "profile") and lower is not None and lower <= 0 else lower
    return Size(name, nominal_mm, lower, upper, status="ignored" if limit.ignored else "unknown")
