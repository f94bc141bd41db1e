"""Limits as standards write them: plus or minus, uneven, one-sided, or none."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .._support import checks
from .._support.errors import InputError
from .inspection import Layer, Size, Wall

SIZES = ("width", "height", "diameter", "ovality", "profile")
RELATIVE, ABSOLUTE = ("minus_mm", "plus_mm"), ("min_mm", "max_mm")
FORMS = 'a number of mm, {min_mm = 2.8} with or without max_mm, {minus_mm = 0, plus_mm = 0.3}, or "ignore"'

Entry = TypeVar("Entry")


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


def _layer_limits(table: object, of_wall: str = "") -> dict[str, Limit]:
    if not isinstance(table, Mapping) or not all(isinstance(name, str) for name in table):
        raise InputError(f"layers{of_wall} must be a table with a key for each material, not {table!r}")
    if len({name.casefold() for name in table}) < len(table):
        raise InputError(f"layers{of_wall} names a material twice (capitals do not count): name it once")
    return {name.casefold(): limit_of(table[name], f"the layer {name}{of_wall}") for name in table}


def _wall_limits(walls: Mapping[str, Any]) -> tuple[dict[str, Limit], dict[str, dict[str, Limit]]]:
    """The walls' own, and those of their layers. Beside `layers`, `tolerance_mm` is a number or "ignore"."""
    own, of_layers = {}, {}
    for name, entry in walls.items():
        if name != "default" and isinstance(entry, Mapping) and "layers" in entry:
            of_layers[name] = _layer_limits(entry["layers"], f" of {name}")
            if rest := {key: value for key, value in entry.items() if key != "layers"}:
                own[name] = limit_of(rest["tolerance_mm"] if set(rest) == {"tolerance_mm"} else rest, name)
        else:
            own[name] = limit_of(entry, name)
    return own, of_layers


@dataclass(frozen=True)
class LayerLimits:
    """By the material's name in lower case: for all walls, and for single ones."""

    by_material: Mapping[str, Limit] = field(default_factory=dict)
    by_wall: Mapping[str, Mapping[str, Limit]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.by_material or self.by_wall)


def _check_materials(limits: Mapping[str, Limit], materials: Sequence[str], where: str) -> None:
    """A limit on a layer that is not there would go unchecked."""
    if unknown := sorted(limits.keys() - {each.casefold() for each in materials}):
        found = ", ".join(dict.fromkeys(materials))
        raise InputError(f"the tolerances name a layer {unknown[0]!r}, but the layers of {where} are {found}")


@dataclass(frozen=True)
class Tolerances:
    """Limits by the wall's name or under `default`; other names for walls; sizes, distances and layers."""

    by_wall: Mapping[str, Limit]
    names: Mapping[str, str] = field(default_factory=dict)
    by_size: Mapping[str, Limit] = field(default_factory=dict)
    distances: Mapping[str, Distance] = field(default_factory=dict)
    # Journals know a recipe by this class's repr, which must stay as it is where there are no layers.
    layers: LayerLimits = field(default_factory=LayerLimits, repr=False)

    @classmethod
    def of(
        cls,
        walls: Mapping[str, Any],
        names: Mapping[str, str] | None = None,
        sizes: Any = None,
        distances: Any = None,
        layers: Any = None,
    ) -> "Tolerances":
        """From what a user writes."""
        if not isinstance(sizes := {} if sizes is None else sizes, Mapping) or set(sizes) - set(SIZES):
            raise InputError(f"size must be a table with some of the keys {', '.join(SIZES)}, not {sizes!r}")
        by_wall, in_walls = _wall_limits(walls)
        by_size = {name: limit_of(sizes[name], name) for name in sizes}
        if (profile := by_size.get("profile", Limit())).low is not None and (
            profile.high is None or profile.low > 0
        ):
            raise InputError("the profile has only an upper limit: give one number, as in profile = 0.1")
        if not isinstance(distances := {} if distances is None else distances, Mapping):
            raise InputError(f"distances must be a table with a key for each, not {distances!r}")
        by_distance = {name: _distance_of(distances[name], name) for name in distances}
        by_layer = LayerLimits(_layer_limits({} if layers is None else layers), in_walls)
        return cls(by_wall, names or {}, by_size, by_distance, by_layer)

    def _entry(self, table: Mapping[str, Entry], wall: str) -> Entry | None:
        """A wall that is renamed may be listed under either name."""
        return table.get(self.names.get(wall, wall), table.get(wall))

    def _check_some_count(self, limits: Iterable[Limit]) -> None:
        of_sizes = [*self.by_size.values(), *(each.limit for each in self.distances.values())]
        if all(limit.ignored for limit in [*limits, *of_sizes]):
            raise InputError("every wall is ignored, so any part would pass: give one of them a limit")

    def of_walls(self, names: Sequence[str]) -> dict[str, Limit]:
        """For the drawing's walls in turn, under the names that results give them."""
        shown = [self.names.get(name, name) for name in names]
        for name in [*self.by_wall, *self.names, *self.layers.by_wall]:
            if name not in {"default", *names, *shown}:
                raise InputError(
                    f"the tolerances name a wall {name!r}, but the drawing has {', '.join(names)}"
                )
        if len(set(shown)) < len(shown):
            raise InputError("two walls are given the same name: make them differ")
        limits = {}
        for name, label in zip(names, shown, strict=True):
            limit = self._entry(self.by_wall, name) or self.by_wall.get("default")
            if limit is None:
                raise InputError(
                    f"the wall {name!r} has no tolerance: give it one, or give one for all (--tolerance-mm)"
                )
            limits[label] = limit
        if not self.layers:  # or else `of_layers` knows whether any of theirs counts
            self._check_some_count(limits.values())
        return limits

    def _of_stack(self, wall: str, materials: Sequence[str]) -> list[Limit]:
        own, listed = self._entry(self.layers.by_wall, wall) or {}, self._entry(self.by_wall, wall)
        _check_materials(own, materials, f"the wall {wall!r}")
        inherited = listed if listed and (listed.ignored or len(materials) == 1) else None
        limits = []
        for material in materials:
            key = material.casefold()
            limit = (
                own.get(key) or inherited or self.layers.by_material.get(key) or self.by_wall.get("default")
            )
            if limit is None:
                raise InputError(
                    f"the layer {material} of the wall {wall!r} has no tolerance: "
                    "give it one under [layers], or give one for all (--tolerance-mm)"
                )
            limits.append(limit)
        return limits

    def of_layers(self, stacks: Mapping[str, Sequence[str]]) -> list[list[Limit]]:
        """`stacks` has the materials of each of the drawing's walls, from the outside in."""
        materials = [each for stack in stacks.values() for each in stack]
        if self.layers and not materials:
            raise InputError(
                "the tolerances limit layers, which are not measured in a part of one material: "
                "name the materials (--material LAYER=INDEX), or remove those limits"
            )
        _check_materials(self.layers.by_material, materials, "the walls")
        of_walls = self.of_walls(list(stacks))
        limits = [self._of_stack(wall, stack) for wall, stack in stacks.items()]
        self._check_some_count([*of_walls.values(), *(each for stack in limits for each in stack)])
        return limits


def unmeasured_layer(material: str, nominal_mm: float, limit: Limit) -> Layer:
    lower, upper = limit.about(nominal_mm)
    status = "ignored" if limit.ignored else "unknown"
    return Layer(material, nominal_mm, status=status, lower_mm=lower, upper_mm=upper)


def unmeasured_wall(name: str, nominal_mm: float, limit: Limit) -> Wall:
    lower, upper = limit.about(nominal_mm)
    status = "ignored" if limit.ignored else "unknown"
    return Wall(name, nominal_mm, limit.tolerance_mm, status=status, lower_mm=lower, upper_mm=upper)


def unmeasured_size(name: str, nominal_mm: float, limit: Limit) -> Size:
    lower, upper = limit.about(nominal_mm)
    # No part is better than perfect, so such a limit could only keep a perfect one from passing.
    lower = None if name in ("ovality", "profile") and lower is not None and lower <= 0 else lower
    return Size(name, nominal_mm, lower, upper, status="ignored" if limit.ignored else "unknown")
