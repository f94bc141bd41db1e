"""Whole scans, from one file or a folder."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..._support import sense
from ..._support.arguments import checked
from ..._support.arrays import Array
from ..._support.checks import Progress
from ..._support.errors import Hindrance, InputError, notify
from ..._support.files import PathLike, atomic, signature
from ...data.scan import Scan, Trace, stamped, stated_moment
from ...data.stamp import Stamp, iso
from ...preprocess.resample import air_at_edges, even_axis, resample, resample_scan
from .._guard import reading
from .._options import ReadOptions
from ..arrays.files import open_variables
from ..arrays.variable import Variables
from ..formats import FOLDER, format_of, scan_formats
from ..results.writing import check_suffix, save_arrays
from ..traces.dotthz import image_variables, measurements_of
from ..traces.files import load_reference
from ..traces.recorded import in_unit
from .cube import read_cube
from .folder import read_folder
from .grid import Parts
from .groups import read_groups
from .position import stated_position
from .taken import stated_time
from .write_dotthz import write_dotthz


def _read_variables(variables: Variables, options: ReadOptions, progress: Progress | None) -> Parts:
    groups = measurements_of(variables)
    if images := [group for group in groups if group.is_image]:
        if len(images) > 1:
            raise InputError(f"it holds {len(images)} images: save each scan in a file of its own")
        return read_cube(image_variables(images[0]), options, progress)
    return read_groups(groups, options, progress) if groups else read_cube(variables, options, progress)


def _read(path: PathLike, options: ReadOptions, progress: Progress | None) -> tuple[Parts, dict[str, Any]]:
    """And the keywords of a `Scan` that say when and where it was taken."""
    form = format_of(path)
    if form is FOLDER:
        return read_folder(Path(path), options, progress), {}
    if form.traces:
        raise InputError(f"it is not a scan: give {scan_formats()}, or --sinogram KIND for a sinogram")
    with open_variables(path, form) as variables:
        parts = _read_variables(variables, options, progress)
        taken = stated_time(variables, Path(path).stat().st_mtime)
        return parts, {"taken": taken, "position_m": stated_position(variables)}


def _given_air(options: ReadOptions) -> Trace | None:
    if options.reference is None:
        return None
    try:
        return load_reference(options.reference, options, options.variables.get("traces"))
    except InputError as error:
        raise Hindrance(str(error)) from None


@checked
def load_scan(path: PathLike, *, progress: Progress | None = None, **options: Any) -> Scan:
    """A scan from .npz, dotTHz, HDF5 or MATLAB, or from a folder with one file a trace.

    Parameters
    ----------
    path : path
        The file or the folder. A file's content tells its format.
    progress : function, optional
        Called as `progress(done, total)` while many traces are read.
    **options : keywords
        Those below, for what the file does not state, or states wrongly.

    Other Parameters
    ----------------
    time_unit : text
        For a file that states none: ps, fs, ns or s, or um or mm for the position x of a delay stage, with t
        = 2x/c.
    time_step_ps : ps
        For a file that has no time axis.
    angles_deg : array or "FIRST:LAST", degrees
        In place of the file's. FIRST:LAST is in even steps, with both ends.
    offsets_mm : array or "FIRST:LAST", mm
        Likewise.
    variables : mapping
        From a role to the name of a variable or column. The roles are traces, reference, time, angles,
        offsets and sinogram.
    axes : text
        The array's order in the file, such as "time,offset,angle".
    pattern : text
        The file names in a folder, such as "a{angle}_s{offset}.txt"; * stands for any text.
    index_table : path
        For a folder: a table with the columns file, angle and offset.
    reference : path
        A file with the pulse through air.
    back_and_forth : bool
        Every second view is stored backwards.
    clockwise, reverse_offsets, reverse_time : bool
        Change the sign of the angles, the offsets or the time.
    time_scale, angle_scale, offset_scale : true over stated
        Multiply that axis, as `thztomo check` advises.
    """
    return load_with_times(path, progress=progress, **options)[0]


def load_with_times(
    path: PathLike, *, progress: Progress | None = None, **options: Any
) -> tuple[Scan, Array]:
    """The scan, and the times of the samples as the file has them, which may fall or be uneven."""
    chosen = ReadOptions.of(options)
    air = _given_air(chosen)
    with reading(path, "a scan"):
        (traces, stored_ps, angles, offsets, stored_air, unit), stated = _read(path, chosen, progress)
        if traces.shape != (angles.size, offsets.size, stored_ps.size):
            raise InputError(
                f"traces of shape {traces.shape} do not fit {angles.size} angles, "
                f"{offsets.size} offsets and {stored_ps.size} times"
            )
        time_ps = even_axis(stored_ps)
        traces = resample_scan(traces, stored_ps, time_ps)
        if (air := air or stored_air) is None:
            reference = air_at_edges(traces, offsets)
            notify(f"{path} has no reference: the air at the edges of the scan is used")
        else:
            reference = resample(in_unit(air, unit), time_ps)
        scan = Scan(traces, reference, time_ps, *chosen.oriented(angles, offsets), **stated)
    sense.check_angles(scan.angles_deg)
    sense.check_offsets(offsets)
    sense.check_pulses(scan.traces, scan.reference, scan.time_ps)
    return scan if scan.taken else stamped(scan, Stamp.of_file(signature(Path(path)))), stored_ps


def as_scan(given: Scan | PathLike) -> Scan:
    """From what a user may give for one: its path, or any object with its five arrays."""
    if isinstance(given, str | os.PathLike):
        return load_scan(given)
    if isinstance(given, Scan):
        return given
    return Scan(*(getattr(given, each.name) for each in fields(Scan)))


def _save_npz(path: PathLike, scan: Scan) -> None:
    taken = stated_moment(scan)
    stated = {"taken": taken and iso(taken), "position_m": scan.position_m}
    save_arrays(path, "scan", **vars(scan), **{key: each for key, each in stated.items() if each is not None})


def _save_dotthz(path: PathLike, scan: Scan) -> None:
    with atomic(path) as partial:
        write_dotthz(partial, scan)


SCAN_WRITERS = {".thz": _save_dotthz, ".npz": _save_npz}


@checked
def save_scan(path: PathLike, scan: Scan | PathLike) -> None:
    """Write a scan as .npz, or as dotTHz if the name ends in .thz.

    Parameters
    ----------
    path : path
        Ending in .npz or .thz.
    scan : Scan, or the path of one
        A path is read by `load_scan`, so that this converts a file.
    """
    SCAN_WRITERS[check_suffix(path, SCAN_WRITERS)](path, as_scan(scan))
