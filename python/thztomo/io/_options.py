"""What a user may have to say about files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, sense
from .._support.arguments import taken
from .._support.arrays import Array
from .._support.errors import InputError
from .._support.files import PathLike
from ..data.rig import SCALES
from ._units import ps_per_unit

VARIABLES = ("traces", "reference", "time", "angles", "offsets", "sinogram")
BY_ANNOTATION = {"time_step_ps": float | None, "index_table": PathLike | None, "reference": PathLike | None}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load_scan`, the reading options of the commands, and a recipe's [read] table."""

    time_unit: str | None = None
    time_step_ps: float | None = None
    angles_deg: ArrayLike | None = None
    offsets_mm: ArrayLike | None = None
    variables: Mapping[str, str] = field(default_factory=dict)
    axes: str | None = None
    pattern: str | None = None
    index_table: PathLike | None = None
    reference: PathLike | None = None
    back_and_forth: bool = False
    clockwise: bool = False
    reverse_offsets: bool = False
    reverse_time: bool = False
    time_scale: float = 1.0  # each is true over stated
    angle_scale: float = 1.0
    offset_scale: float = 1.0

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        defaults = {each.name: each.default for each in fields(cls)}
        for name, value in given.items():
            checks.choice(name, "a reading option", defaults)
            if defaults[name] is False and not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {value!r}")
        scales = {name: checks.number(given[name], name, above=0) for name in SCALES if name in given}
        for name, value in scales.items():
            sense.check_scale(value, name)
        others = {
            name: taken(given[name], name, annotation, "load_scan")
            for name, annotation in BY_ANNOTATION.items()
            if name in given
        }
        options = cls(**{**given, **scales, **others})
        if not isinstance(options.variables, Mapping):
            raise InputError(f"variables must map roles to names, not be {options.variables!r}")
        for name in "time_unit", "axes", "pattern":
            if not isinstance(given.get(name), str | None):
                raise InputError(f"{name} must be text, not {given[name]!r}")
        for name in "angles_deg", "offsets_mm":
            if not isinstance(given.get(name), str | None):
                checks.axis(given[name], name)
        for role, name in options.variables.items():
            if not isinstance(name, str):
                raise InputError(f"the name for {role} must be text, not {name!r}")
            checks.choice(role, "the role of a variable", VARIABLES)
        return options

    def order(self, default: str) -> list[int] | None:
        """For each axis named in `default`, its number in the file."""
        if self.axes is None:
            return None
        given = [name.strip().lower().removesuffix("s") for name in self.axes.split(",")]
        if sorted(given) != sorted(default.split(",")):
            raise InputError(f"axes must be {default} in the file's order, not {self.axes!r}")
        return [given.index(name) for name in default.split(",")]

    def in_ps(self, times: Array, label: str) -> Array:
        """A time axis in picoseconds. `label` may state its unit."""
        time_ps = times.astype(float) * ps_per_unit(label, self.time_unit, mean_step(times))
        time_ps *= self.time_scale
        sense.check_time_step(mean_step(time_ps))
        return 0.0 - time_ps if self.reverse_time else time_ps

    def stepped_ps(self, samples: int) -> Array:
        """The times of a file that has none."""
        return checks.number(self.time_step_ps, "time_step_ps", above=0) * np.arange(samples)

    def oriented(self, angles_deg: Array, offsets_mm: Array) -> tuple[Array, Array]:
        angles_deg, offsets_mm = angles_deg * self.angle_scale, offsets_mm * self.offset_scale
        return (
            0.0 - angles_deg if self.clockwise else angles_deg,
            0.0 - offsets_mm if self.reverse_offsets else offsets_mm,
        )


def mean_step(values: Array) -> float:
    return abs(float(values[-1]) - float(values[0])) / max(values.size - 1, 1)


def given_axis(values: ArrayLike | None, length: int, name: str) -> Array:
    """An axis from a list, or from 'FIRST:LAST' in even steps."""
    flag = "--" + name.replace("_", "-")
    if values is None:
        raise InputError(
            f"it states no {name.partition('_')[0]}: give {flag} FIRST:LAST, or name the variable"
        )
    if isinstance(values, str):
        ends = values.split(":")
        if len(ends) != 2:
            raise InputError(f"{flag} must be FIRST:LAST, such as 0:359, not {values!r}")
        return np.linspace(checks.number(ends[0], name), checks.number(ends[1], name), length)
    return checks.axis(values, name)
