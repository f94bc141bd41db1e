"""Writing a scan as dotTHz."""

import io
from typing import Any

import numpy as np

from ..._support.files import FORMAT_VERSION, PathLike
from ...data.scan import Scan, stated_moment
from ...data.stamp import iso
from ..traces.dotthz import VERSION_KEY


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
    metadata: dict[str, float] = {"width": scan.angles_deg.size, "height": scan.offsets_mm.size}
    metadata[VERSION_KEY] = FORMAT_VERSION
    if scan.position_m is not None:
        metadata["position_m"] = scan.position_m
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
        if taken := stated_moment(scan):
            group.attrs.update(taken=iso(taken), date=f"{taken:%Y-%m-%d}", time=f"{taken:%H:%M:%S}")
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
