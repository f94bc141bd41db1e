"""dotTHz: HDF5 with a group for each measurement, whose ds1, ds2... and md1, md2... are named in lists."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support.arrays import Array
from ..._support.checks import number
from ..._support.errors import InputError
from .._guard import check_version
from .._options import ReadOptions
from .._units import BRACKETS, DEG_PER, MM_PER, factor, is_spectrum, refuse_spectrum, role_of, unit_of
from ..arrays.variable import Variable, Variables
from .recorded import Traces
from .vectors import is_pair, tabled_traces, vector_traces

VERSION_KEY = "thztomo format_version"


@dataclass(frozen=True)
class Measurement:
    name: str
    datasets: Variables
    metadata: dict[str, Any]

    @property
    def is_image(self) -> bool:
        return any(len(dataset.shape) == 3 for dataset in self.datasets.values())


def _measurement(name: str, numbered: dict[int, Variable]) -> Measurement:
    attribute = numbered[1].group_attribute

    def listed(key: str) -> dict[int, str]:
        return {k: each.strip() for k, each in enumerate(str(attribute(key) or "").split(","), 1)}

    names, datasets = listed("dsDescription"), {}
    for k in sorted(numbered):
        label = names.get(k, "").removeprefix(f"ds{k}:").strip().replace("/", " ")
        label = f"ds{k}" if not label or label in datasets else label
        # The standard fixes the unit of time.
        timed = role_of(label) == "time" and unit_of(label) is None
        datasets[label] = replace(numbered[k], name=label, unit=numbered[k].unit or "ps" * timed)
    metadata = {key: attribute(f"md{k}") for k, key in listed("mdDescription").items() if key}
    check_version(metadata.get(VERSION_KEY, 0))
    return Measurement(name, datasets, metadata)


def measurements_of(variables: Variables) -> list[Measurement]:
    """The measurements of a dotTHz file; none for any other file."""
    groups: dict[str, dict[int, Variable]] = {}
    for name, each in variables.items():
        if (match := re.fullmatch(r"([^/]+)/ds([0-9]+)", name)) and each.identity is not None:
            groups.setdefault(match[1], {})[int(match[2])] = each
    return [_measurement(name, numbered) for name, numbered in groups.items() if 1 in numbered]


def _stage_axis(name: str, length: int, stated: dict[str, tuple[str, Any]]) -> Variable:
    """From metadata such as `x_min [mm]` and `dx [mm]`. A unit is questioned only if the axis is used."""
    (start_key, start), (step_key, step) = stated[f"{name}_min"], stated[f"d{name}"]
    table = DEG_PER if (unit_of(step_key) or unit_of(start_key)) in DEG_PER else MM_PER
    start_key, step_key = (
        key if BRACKETS.search(key) else other
        for key, other in [(start_key, step_key), (step_key, start_key)]
    )

    def load() -> Array:
        first, apart = (
            number(start, start_key) * factor(start_key, table),
            number(step, step_key) * factor(step_key, table),
        )
        return first + apart * np.arange(length)

    label, unit = ("angle", "deg") if table is DEG_PER else (name, "mm")
    return Variable(label, (length,), np.dtype(float), load, unit, identity=name)


def image_variables(image: Measurement) -> Variables:
    """The image layout's datasets, with its scan axes as `x`, `y` or `angle` if the metadata give them."""
    cube = next(dataset for dataset in image.datasets.values() if len(dataset.shape) == 3)
    variables = dict(image.datasets)
    for time in (dataset for dataset in variables.values() if role_of(dataset.label) == "time"):
        if len(time.lengths) == 1 and time.lengths[0] not in cube.shape:
            raise InputError(
                f"the image has {time.lengths[0]} times for traces of {cube.shape[-1]} samples, "
                "as if cropped: export it again whole"
            )
    stated = {BRACKETS.sub("", key).strip(): (key, value) for key, value in image.metadata.items()}
    # x runs along the first axis, unless the stated width and height say otherwise.
    size = image.metadata.get("width"), image.metadata.get("height")
    order = "yx" if size != cube.shape[:2] and size[::-1] == cube.shape[:2] else "xy"
    axes = {
        name: _stage_axis(name, length, stated)
        for name, length in zip(order, cube.shape, strict=False)
        if f"{name}_min" in stated and f"d{name}" in stated
    }
    if axes:
        dims = [axes[name].name if name in axes else "" for name in order]
        variables[cube.name] = replace(cube, dims=(*dims, ""))
    found = {each.name: each for each in axes.values()}
    if {"angle", "y"} == set(found):
        found["offset"] = replace(found["y"], name="offset")
    return found | variables


def measurement_traces(measurement: Measurement, options: ReadOptions) -> Traces:
    if measurement.is_image:
        variables = image_variables(measurement)
        return vector_traces({name: variables[name] for name in measurement.datasets}, options)
    if any(role_of(name) == "time" and not is_pair(each) for name, each in measurement.datasets.items()):
        return vector_traces(measurement.datasets, options)
    spectra = [name for name in measurement.datasets if is_spectrum(name)]
    traces: Traces = {}
    for name, each in measurement.datasets.items():
        traces |= {} if name in spectra else tabled_traces(each, "[ps]", options)
    if spectra and not traces:
        refuse_spectrum(spectra[0])
    return traces
