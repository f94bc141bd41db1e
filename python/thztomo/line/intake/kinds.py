"""Which files and folders may be scans. A damaged scan must get its error, and anything else no verdict."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ..._support.errors import InputError, notify, system_fault
from ...io.formats import HEAD_BYTES, format_of, scan_suffixes
from ...io.scans.folder import names_a_trace

UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~")
# These are known without opening them. The folders are those that only the system may open.
NEVER_SCANS = re.compile(
    r"\..*|~\$.*|\$recycle\.bin|system volume information|lost\+found"
    r"|.*\.(jsonl?|toml|xml|dxf|dwg|png|jpe?g|svg|html|pdf|csv|txt|md|log|xlsx?|docx?|ini|lock|md5|sha\d*)"
)
# Of an .npz, unlike other ZIP files.
FIRST_MEMBER = re.compile(rb"PK\x03\x04.{26}[^\0/]{1,200}\.npy", re.DOTALL)
LOOKED_AT = 200  # names of a folder
LEAST_TRACES = 8  # numbered files in a folder, whose names do not say where they were taken


def natural(name: str) -> list[Any]:
    """To sort scan_2 before scan_10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", name))]


def _has_scan_name(name: str) -> bool:
    return name.lower().endswith(scan_suffixes())


def may_be_scan(name: str) -> bool:
    return not (name.lower().endswith(UNFINISHED) or NEVER_SCANS.fullmatch(name.lower()))


def _holds_scan(path: Path, read: dict[str, Any]) -> bool:
    try:
        form = format_of(path)
    except InputError:  # it is empty, or of a kind that is never read
        return False
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head == bytes(HEAD_BYTES):  # as a crash leaves a file of any kind
        return True
    if form.name == ".npz":
        return bool(FIRST_MEMBER.match(head))
    if form.bare and read.get("time_step_ps") is None:
        notify(
            f"{form.name} files are left out, as they have no axes: if they are scans, give --time-step-ps"
        )
        return False
    return form.arrays is not None


def _names_in(folder: str | Path, depth: int) -> Iterator[str]:
    """Unlike `glob`, it lists no more than is asked for, and raises an error if it cannot open the folder."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if depth == 1:
                yield entry.name
            elif entry.is_dir():
                with suppress(PermissionError):
                    yield from (f"{entry.name}/{name}" for name in _names_in(entry.path, depth - 1))


def _holds_traces(folder: Path, read: dict[str, Any]) -> bool:
    pattern = read.get("pattern")
    names = list(islice(_names_in(folder, 1 + (pattern or "").count("/")), LOOKED_AT))
    if any(names_a_trace(name, pattern) for name in names):
        return True
    if any(map(_has_scan_name, names)) and read.get("index_table") is None:
        notify(f"the scans in the sub-folder {folder.name} are left out: to inspect them, give that folder")
        return False
    stems, endings = zip(*map(os.path.splitext, map(str.lower, names)), strict=True) if names else ((), ())
    numbered = Counter(end for stem, end in zip(stems, endings, strict=True) if re.search(r"\d", stem))
    tables = [end for stem, end in zip(stems, endings, strict=True) if stem == "index"]
    tables += [end for end, count in numbered.items() if count >= LEAST_TRACES]
    return any(end in (".csv", ".txt") or may_be_scan("trace" + end) for end in tables)


def is_scan(path: Path, read: dict[str, Any]) -> bool | None:
    """For a name that `may_be_scan`; None while it cannot be opened. `read` holds the reading options."""
    if _has_scan_name(path.name):
        return True
    try:
        return _holds_traces(path, read) if path.is_dir() else _holds_scan(path, read)
    except InputError:  # the pattern is faulty, which reading the folder will say
        return True
    except FileNotFoundError:
        return False
    except OSError as error:
        notify(f"{system_fault(error)}; it is left out while it cannot be opened")
        return None


def own_names(folder: Path, others: Iterable[Path]) -> set[str]:
    """Those of the `others` that lie in the folder."""
    home, places = os.path.realpath(folder), map(os.path.split, map(os.path.realpath, others))
    return {name for parent, name in places if parent == home}


def find_scans(folder: Path, others: Iterable[Path], read: dict[str, Any]) -> list[Path]:
    names = sorted(filter(may_be_scan, set(os.listdir(folder)) - own_names(folder, others)), key=natural)
    return [folder / name for name in names if is_scan(folder / name, read)]
