"""What `watch` and `batch` share: finding scans in a folder, and making a record of each."""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError, Notice
from ..io.scans.files import load_scan
from ..workflows.inspect import apply_gauge
from .recipe import Recipe

if TYPE_CHECKING:
    from ..gauge.gauge import Gauge

Record = dict[str, Any]

UNFINISHED = (".tmp", ".part", ".partial", ".filepart", "~")
NOT_SCANS = (".jsonl", ".json", ".toml", ".dxf", ".png", ".html", ".pdf", ".csv", ".txt", ".md", ".log")
BULKY = ("contours_mm", "nominal_contours_mm", "deviations_mm")

_gauges: dict[str, "Gauge"] = {}  # the latest recipe's, in each worker


def find_scans(folder: Path, others: Iterable[Path]) -> list[Path]:
    """The files and folders that may be scans, with scan_2 before scan_10."""
    skipped = {os.path.realpath(path) for path in others}
    home = os.path.realpath(folder)
    names = [
        name
        for name in os.listdir(folder)
        if name[0] != "." and not name.lower().endswith(UNFINISHED + NOT_SCANS)
    ]
    names.sort(
        key=lambda name: [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]
    )
    return [folder / name for name in names if os.path.join(home, name) not in skipped]


def signature(path: Path) -> list[int] | None:
    """Size and time of the last change, or None if the scan is gone."""
    try:
        states = [each.stat() for each in path.rglob("*")] if path.is_dir() else [path.stat()]
    except OSError:
        return None
    return [sum(state.st_size for state in states), max((state.st_mtime_ns for state in states), default=0)]


def record_of(path: Path, work: Callable[[], Record]) -> Record:
    """What `work` returns, with its notices; or, if it fails, the verdict `error` and why."""
    record: Record = {
        "file": path.name,
        "signature": signature(path),
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            record |= work()
        except Exception as error:  # one bad scan must not stop the line
            known = isinstance(error, InputError | OSError)
            record |= {
                "verdict": "error",
                "error": str(error) if known else f"{type(error).__name__}: {error}",
            }
    notices = [str(each.message) for each in caught if issubclass(each.category, Notice)]
    return record | {"notes": record.get("notes", []) + notices}


def crashed(path: Path) -> Record:
    return record_of(
        path, lambda: {"verdict": "error", "error": "its worker died or hung: it is damaged or too large"}
    )


def inspect_file(path: Path, recipe: Recipe, contours: bool = False) -> Record:
    def work() -> Record:
        if (gauge := _gauges.get(key := repr(recipe))) is None:
            _gauges.clear()
            gauge = _gauges[key] = recipe.gauge()
        figures = apply_gauge(gauge, load_scan(path, **recipe.read)).to_dict()
        return {name: value for name, value in figures.items() if contours or name not in BULKY}

    return record_of(path, work)
