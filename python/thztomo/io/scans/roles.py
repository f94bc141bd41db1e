"""Which of a file's arrays are the traces and their axes, and which way round they lie."""

from itertools import permutations

import numpy as np

from ..._support import checks
from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.scan import MIN_SAMPLES
from .._options import ReadOptions
from .._units import DEG_PER, MM_PER, factor, role_of, unit_of, words_of
from ..arrays.variable import Variable, Variables, distinct, named, with_role
from ..traces.vectors import clocks_of, is_of_air

STANDARD = {
    "traces": "traces",
    "reference": "reference",
    "time": "time_ps",
    "angles": "angles_deg",
    "offsets": "offsets_mm",
}


def _candidates(variables: Variables, role: str) -> list[Variable]:
    if role == "time":
        return [each for each in clocks_of(variables) if not is_of_air(each)]
    if role == "reference":
        clocks = clocks_of(variables)
        found = [each for each in with_role(variables, role) if max(each.shape) >= MIN_SAMPLES]
        # `air_humidity`, with a value for each view, is no pulse.
        others = {n for each in variables.values() if len(each.shape) > 2 for n in each.shape}
        others = others - {each.lengths[0] for each in clocks} if clocks else set()
        return [each for each in found if each not in clocks and not set(each.lengths) <= others]
    if role == "traces":
        cubes = distinct(
            each
            for each in variables.values()
            if 3 in (len(each.shape), len(each.lengths)) and not is_of_air(each)
        )
        marked = [
            each
            for each in variables.values()
            if len(each.shape) == 3 and each.group_attribute("signal") == each.last_name
        ]
        return distinct(marked) or cubes or with_role(variables, role)
    found = [each for each in with_role(variables, role) if len(each.lengths) < 3 and not is_of_air(each)]
    # An axis that the file declares is known by its unit, whatever its name.
    declared, units = (
        {dim for each in variables.values() for dim in each.dims},
        DEG_PER if role == "angles" else MM_PER,
    )
    by_unit = [
        each for each in variables.values() if each.last_name in declared and unit_of(each.label) in units
    ]
    return (
        [each for each in found if each.lengths]
        or distinct(each for each in by_unit if role_of(each.label) != "time")
        or found
    )


def find(variables: Variables, role: str, options: ReadOptions) -> Variable | None:
    """The variable that the user named, or that has our name, or the only one whose name suits."""
    if role in options.variables:
        return named(variables, options.variables[role])
    if STANDARD[role] in variables:
        return variables[STANDARD[role]]
    found = _candidates(variables, role)
    if len(found) > 1:
        raise InputError(
            f"{' or '.join(each.name for each in found[:6])} may be the {role}: "
            f"choose with --variable {role}=NAME"
        )
    return found[0] if found else None


def axis_variables(variables: Variables, options: ReadOptions) -> list[Variable | None]:
    """The angles and the offsets, or None where the file has none or an option replaces them."""
    given = {"angles": options.angles_deg, "offsets": options.offsets_mm}
    return [find(variables, role, options) if values is None else None for role, values in given.items()]


def stored_axes(found: list[Variable | None]) -> list[Array | None]:
    """Their values, in degrees and millimetres."""
    axes: list[Array | None] = []
    for each, units in zip(found, (DEG_PER, MM_PER), strict=True):
        if each is None:
            axes.append(None)
        else:
            values = checks.numbers(each.read(), each.name).squeeze().astype(float)
            axes.append(np.atleast_1d(values) * factor(each.label, units))
    return axes


def stated_places(array: Variable, found: list[Variable | None], variables: Variables) -> dict[int, int]:
    """For angle, offset and time (0, 1, 2): its axis in the array, where the file's metadata say so."""
    places = {}
    dims = [
        dim
        for dim, length in zip(array.dims, array.shape, strict=False)
        if length > 1 or len(array.shape) == len(found)
    ]
    for place, dim in enumerate(dims):
        meant = [each.key for each in variables.values() if each.last_name == dim]
        for k, (role, used) in enumerate(zip(("angles", "offsets", "time"), found, strict=False)):
            # A stage's x or position may be the one that turns.
            says = role_of(dim) == role and (role != "offsets" or "offset" in "".join(words_of(dim)))
            if says or (used is not None and used.key in meant):
                places[k] = place
    return places


def arrange(
    values: Array,
    axes: list[Array | None],
    names: str,
    options: ReadOptions,
    places: dict[int, int],
    sure: bool,
) -> Array:
    """`values` with its axes in the order of `names`: by the user, the file's `places`, or lengths."""
    if (order := options.order(names)) is not None:
        return values.transpose(order)
    lengths = [None if axis is None else axis.shape[-1] for axis in axes]
    fitting = [
        order
        for order in permutations(range(values.ndim))
        if all(length in (None, values.shape[k]) for length, k in zip(lengths, order, strict=True))
        and all(order[role] == place for role, place in places.items())
    ]
    if not fitting:
        raise InputError(
            f"an array of shape {values.shape} does not fit {names} axes of lengths {tuple(lengths)}"
            + (" in the order that the file states: " if places else ": ")
            + "check them, or give --axes"
        )
    if len(fitting) > 1 and fitting[0] != tuple(range(values.ndim)):
        raise InputError(
            f"the shape {values.shape} does not tell which axis is which: give --axes, such as {names}"
        )
    if len(fitting) > 1 and not sure:
        notify(f"the array of shape {values.shape} is read as {names}; give --axes if it is not")
    return values.transpose(fitting[0])
