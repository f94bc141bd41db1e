"""dotTHz: HDF5 with a group for each measurement, whose ds1, ds2... and md1, md2... are named in lists."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._files import FORMAT_VERSION, PathLike
from ...scan import Scan
from .._guard import check_version
from .._units import role_of
from ..arrays.files import Variable, Variables, attribute, hdf5_variable

VERSION_KEY = "thztomo format_version"


@dataclass(frozen=True)
class Measurement:
    name: str
    datasets: Variables
    metadata: dict[str, Any]

    @property
    def is_image(self) -> bool:
        return any(len(dataset.shape) == 3 for dataset in self.datasets.values())


def _names(attributes: Any, key: str) -> list[str]:
    return [name.strip() for name in str(attribute(attributes.get(key)) or "").split(",")]


def _measurement(name: str, group: Any) -> Measurement:
    attributes, names, datasets = group.attrs, _names(group.attrs, "dsDescription"), {}
    for key in sorted(
        (key for key in group if key[:2] == "ds" and key[2:].isdecimal()), key=lambda key: int(key[2:])
    ):
        label = "".join(names[int(key[2:]) - 1 :][:1]).removeprefix(f"{key}:").strip()
        label = key if not label or label in datasets else label
        dataset = hdf5_variable(label, group[key])
        # The standard fixes the unit of time.
        datasets[label] = replace(dataset, unit=dataset.unit or "ps") if role_of(label) == "time" else dataset
    keys = enumerate(_names(attributes, "mdDescription"), 1)
    metadata = {key: attribute(attributes.get(f"md{k}")) for k, key in keys if key}
    check_version(metadata.get(VERSION_KEY, 0))
    return Measurement(name, datasets, metadata)


@contextmanager
def open_measurements(path: PathLike, kind: str) -> Iterator[list[Measurement]]:
    """The measurements of a dotTHz file; none for any other file."""
    if kind != "hdf5":
        yield []
        return
    import h5py

    with h5py.File(path, "r") as file:
        groups = (
            (name, file[name]) for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)
        )
        yield [
            _measurement(name, group)
            for name, group in groups
            if isinstance(group, h5py.Group) and "ds1" in group
        ]


def image_variables(image: Measurement) -> Variables:
    """The image layout's datasets, with its two scan axes as `x` and `y` if the metadata give them."""
    cube = next(dataset for dataset in image.datasets.values() if len(dataset.shape) == 3)
    variables = dict(image.datasets)
    for time in (dataset for dataset in variables.values() if role_of(dataset.label) == "time"):
        if len(time.lengths) == 1 and time.lengths[0] not in cube.shape:
            raise InputError(
                f"the image has {time.lengths[0]} times for traces of {cube.shape[-1]} samples, "
                "as if cropped: "
                "export it again whole"
            )
    stated = {key.partition("[")[0].strip(): (key, value) for key, value in image.metadata.items()}
    for name, length in zip("xy", cube.shape, strict=False):
        if f"{name}_min" in stated and f"d{name}" in stated:
            (_, start), (key, step) = stated[f"{name}_min"], stated[f"d{name}"]
            values = float(start) + float(step) * np.arange(length)
            unit = key.partition("[")[2].rstrip("] ")
            label = "angle" if unit.startswith(("deg", "rad", "\u00b0")) else name
            variables.setdefault(label, Variable(label, values.shape, values.dtype, values.copy, unit))
    return variables


class _PatientFile(io.FileIO):
    """Keeps an error of writing for later: HDF5 crashes when it closes a file that it could not write."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            while rest.nbytes and self.error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return whole.nbytes

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


def write_dotthz(path: PathLike, scan: Scan) -> None:
    """One group in the image layout, with the reference and axes as further datasets, and checksums.

    Names are listed with ", ", at which the reader of THz Image Explorer splits them.
    """
    import h5py

    datasets = {
        "time": scan.time_ps,
        "dataset": scan.traces,
        "Reference": np.stack([scan.time_ps, scan.reference], axis=1),
        "angles [deg]": scan.angles_deg,
        "offsets [mm]": scan.offsets_mm,
    }
    metadata = {"width": scan.angles_deg.size, "height": scan.offsets_mm.size, VERSION_KEY: FORMAT_VERSION}
    with _PatientFile(path, "w+") as disk, h5py.File(disk, "w", libver=("v108", "v108")) as file:
        group = file.create_group("Image")
        group.attrs.update(
            thzVer="1.00",
            version="1.00",
            mode="THz-TDS/Transmission",
            description="Tomographic scan: dataset[angle, offset, time]",
            dsDescription=", ".join(datasets),
            mdDescription=", ".join(metadata),
        )
        group.attrs.update({f"md{k}": value for k, value in enumerate(metadata.values(), 1)})
        for k, values in enumerate(datasets.values(), 1):
            if values.ndim < 3:
                group.create_dataset(f"ds{k}", data=values, fletcher32=True)
                continue
            cube = group.create_dataset(
                f"ds{k}",
                values.shape,
                values.dtype.newbyteorder("="),
                chunks=(1, *values.shape[1:]),
                fletcher32=True,
            )
            for angle, view in enumerate(values):
                if disk.error is None:
                    cube[angle] = view
    if disk.error is not None:
        raise disk.error
