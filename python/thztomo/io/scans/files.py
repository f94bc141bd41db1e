"""Whole scans, from one file or a folder."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._checks import Array, Progress
from ..._errors import InputError, notify
from ..._files import PathLike, atomic
from ...preprocess.resample import air_at_edges, even_axis, resample, resample_scan
from ...scan import Scan, Trace
from .._guard import format_of, reading
from .._units import DEG_PER, MM_PER, factor, role_of
from ..arrays.files import open_variables
from ..results import check_suffix, save_arrays
from ..text import to_number
from ..traces.dotthz import Measurement, image_variables, open_measurements, write_dotthz
from ..traces.files import by_role, load_reference, measurement_traces
from .cube import read_cube
from .folder import read_folder
from .grid import Parts, gather
from .options import ReadOptions

SCAN_SUFFIXES = (".thz", ".npz")


def _position(group: Measurement, role: str, options: ReadOptions) -> float | None:
    for key, value in group.metadata.items():
        if key == options.variables[role] if role in options.variables else role_of(key) == role:
            number = to_number(str(value), "," if "," in str(value) else ".")
            if number is not None and np.isfinite(number):
                return number * factor(key, DEG_PER if role == "angles" else MM_PER)
    return None


def _read_groups(groups: list[Measurement], options: ReadOptions, progress: Progress | None) -> Parts:
    """One dotTHz group a trace, with its position in the metadata."""
    found = [
        (group, _position(group, "angles", options), _position(group, "offsets", options)) for group in groups
    ]
    air = [group for group in groups if role_of(group.name) == "reference"]
    placed = [each for each in found if each[2] is not None and role_of(each[0].name) != "reference"]
    if len(placed) < 2:
        raise InputError(
            "its measurements have no positions, so it is no scan: add the metadata 'angle [deg]' and "
            "'offset [mm]', or name them with --variable offsets=NAME"
        )
    if not (turned := any(angle is not None for _, angle, _ in placed)):
        notify("the measurements state no angle and are read as one projection at 0 degrees")
    for group, angle, offset in found:
        if role_of(group.name) != "reference" and (offset is None or (turned and angle is None)):
            raise InputError(
                f"the measurement {group.name!r} has no position: add it, or remove the measurement"
            )
    pulses = [trace for group in air for trace in measurement_traces(group).values()]

    def read(k: int) -> tuple[str, Trace]:
        group = placed[k][0]
        traces = measurement_traces(group)
        names = [name for name in by_role(traces, "traces") if options.variables.get("traces", name) == name]
        if not names:
            raise InputError(
                f"the measurement {group.name!r} holds no such trace: it has {', '.join(traces) or 'none'}"
            )
        if not air and k % (1 + len(placed) // 64) == 0:
            pulses.extend(traces[name] for name in by_role(traces, "reference"))
        return group.name, traces[names[0]]

    parts = gather(
        np.array([each[1] or 0.0 for each in placed]), np.array([each[2] for each in placed]), read, progress
    )
    return parts.with_air(pulses)


def _read(path: PathLike, options: ReadOptions, progress: Progress | None) -> Parts:
    kind = format_of(path)
    if kind == "folder":
        return read_folder(Path(path), options, progress)
    if kind == "text":
        raise InputError(
            "it is not a scan: give .npz, dotTHz, HDF5, MATLAB or a folder, or --sinogram KIND for a sinogram"
        )
    with open_measurements(path, kind) as groups:
        if images := [group for group in groups if group.is_image]:
            if len(images) > 1:
                raise InputError(f"it holds {len(images)} images: save each scan in a file of its own")
            return read_cube(image_variables(images[0]), options, progress)
        if groups:
            return _read_groups(groups, options, progress)
    with open_variables(path, kind) as variables:
        return read_cube(variables, options, progress)


def unfold(values: Array) -> None:
    """Reverse every second view in place, as a stage that scans back and forth needs."""
    for view in values[1::2]:
        view[...] = view[::-1].copy()


def load_scan(path: PathLike, *, progress: Progress | None = None, **options: Any) -> Scan:
    """A scan from .npz, dotTHz, HDF5 or MATLAB, or from a folder with one file a trace.

    The options, which docs/formats.md explains, are `time_unit`, `time_step_ps`, `angles_deg`, `offsets_mm`,
    `variables`, `axes`, `pattern`, `index_table`, `reference`, `back_and_forth`, `clockwise` and
    `reverse_offsets`. `progress(done, total)` is called while many traces are read.
    """
    chosen = ReadOptions.of(options)
    air = None if chosen.reference is None else load_reference(chosen.reference, chosen.time_unit)
    with reading(path, "a scan"):
        traces, stored_ps, angles, offsets, stored_air = _read(path, chosen, progress)
        if traces.shape != (angles.size, offsets.size, stored_ps.size):
            raise InputError(
                f"traces of shape {traces.shape} do not fit {angles.size} angles, "
                f"{offsets.size} offsets and {stored_ps.size} times"
            )
        if chosen.back_and_forth:
            unfold(traces)
        time_ps = even_axis(stored_ps)
        traces = resample_scan(traces, stored_ps, time_ps)
        if (air := air or stored_air) is None:
            reference = air_at_edges(traces, offsets)
            notify(f"{path} has no reference: the air at the edges of the scan is used")
        else:
            reference = resample(air, time_ps)
        return Scan(traces, reference, time_ps, *chosen.oriented(angles, offsets))


def save_scan(path: PathLike, scan: Scan) -> None:
    """Write a scan as .npz, or as dotTHz if the name ends in .thz."""
    if check_suffix(path, SCAN_SUFFIXES) == ".npz":
        save_arrays(path, "scan", **vars(scan))
        return
    with atomic(path) as partial:
        write_dotthz(partial, scan)
