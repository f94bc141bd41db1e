"""Steps that several commands take."""

import glob
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from .._support.errors import InputError
from .._support.files import check_output, check_replaceable
from .._support.signals import FROM_THE_KEYS
from ..data.inspection import Inspection, limits_text, position_text, thicknesses_of
from ..data.scan import Scan
from ..io.results.writing import check_suffix
from ..io.scans.files import load_scan
from ..report.html import fixed
from ._apart import read_apart
from ._console import print_table, progress_bar
from ._options import Given

EXIT_STATUS = {"fail": 1, "error": 2, "unknown": 3, "pass": 0, "done": 0}  # in the order of their rank


@contextmanager
def until_signal() -> Iterator[Callable[[], bool]]:
    """Tells whether SIGTERM, Ctrl-C or Ctrl-Break has come, so that the work in hand can be finished."""
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda seen, _: signals.append(seen))
        for number in (signal.SIGTERM, *FROM_THE_KEYS)
    }
    try:
        yield lambda: bool(signals)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def expanded(paths: Iterable[Path]) -> list[Path]:
    """With the files that each * and ? stands for, which the shells of Windows leave to the program."""
    found: list[Path] = []
    for path in paths:
        matches = [] if os.path.exists(path) else glob.glob(str(path).replace("[", "[[]"))
        found += map(Path, sorted(matches) or [str(path)])
    return found


def scan_with_bar(path: Path, read: Given) -> Scan:
    with progress_bar("Reading") as progress:
        return load_scan(path, progress=progress, **read)


def read_scan(path: Path, read: Given) -> Scan:
    return read_apart(partial(scan_with_bar, path, read), path, read.get("reference"))


def picture_path(given: Path | None, json: bool, default_name: str) -> Path | None:
    """The PNG to write. With --json there is none unless one is asked for."""
    path = given or (None if json else Path(default_name))
    if path:
        check_suffix(path, [".png"])
    return path


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[object], appended: bool = False) -> None:
    """Before any work: no output may replace another, an input, or a trace in an input folder."""
    targets, sources = [path for path in outputs if path], [path for path in inputs if isinstance(path, Path)]
    if len({path.resolve() for path in targets}) < len(targets):
        raise InputError("two outputs have the same name: make them differ")
    for target in targets:
        check_output(target, sources)
        if target.exists() and target.resolve().parent in [source.resolve() for source in sources]:
            raise InputError(
                f"{target} is in the input folder and would be overwritten: choose another output name"
            )
        if not appended:
            check_replaceable(target)


def print_inspection(result: Inspection) -> None:
    mm = partial(fixed, absent="-")
    print(result.verdict.upper())
    header = "wall", "nominal (mm)", "min", "mean", "max", "uncertainty", "status"
    rows = [
        (
            name,
            f"{wall.nominal_mm:.3f} {limits_text(wall)}",
            *map(mm, (wall.min_mm, wall.mean_mm, wall.max_mm, wall.uncertainty_mm)),
            wall.status,
        )
        for name, wall in thicknesses_of(result.walls).items()
    ]
    rows += [
        (
            size.name,
            f"{size.nominal_mm:.3f} {limits_text(size)}",
            "",
            mm(size.measured_mm),
            "",
            mm(size.uncertainty_mm),
            size.status,
        )
        for size in result.sizes
        if size.status != "ignored"
    ]
    print_table(header, rows)
    if result.size_mm:
        print("size {:.1f} x {:.1f}".format(*result.size_mm), f"+- {result.size_uncertainty_mm} mm,", end=" ")
        print(f"area {result.area_mm2:.1f} +- {result.area_uncertainty_mm2:.1f} mm^2")
    if result.eccentricity_mm is not None:
        print(f"eccentricity {mm(result.eccentricity_mm)} +- {mm(result.eccentricity_uncertainty_mm)} mm")
    for material in result.materials:
        found = f"{mm(material.index)} +- {mm(material.index_uncertainty)}"
        print(f"index of {material.name} {found}, given as {material.given_index:g}")
    if result.index is not None and result.index_source != "given":
        print(f"index {mm(result.index)} +- {mm(result.index_uncertainty)}, from {result.index_source}")
    if result.measured_by == "waves":
        print("measured by waves")
    if result.sway_mm:
        print(f"sway {result.sway_mm:.2f} mm rms")
    for note in result.notes:
        print(note)
    drawing = f"{result.drawing_name or 'drawing'} (SHA-256 {(result.drawing_sha256 or '')[:12]})"
    index = f", index {result.index:g}" if result.index and result.index_source == "given" else ""
    taken = f", scan of {result.scan_time}" if result.scan_time else ""
    position = "" if result.position_m is None else f", at {position_text(result.position_m)}"
    print(f"thztomo {result.software_version}, {drawing}{index}{taken}{position}")
