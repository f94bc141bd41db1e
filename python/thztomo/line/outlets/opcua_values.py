"""What each OPC UA node holds for a result, in the order in which they are written."""

import json
from collections.abc import Iterable
from typing import Any

from asyncua import ua

from ...data.stamp import real_moment
from ..standing import Cause
from .board import Posted

Type = ua.VariantType
Values = dict[str, Any]  # by node id; a StatusCode stands for a bad value

# The codes of OPC UA for Machinery's results: undefined, OK, not OK, not decidable.
CODES = {"ignored": 0, "pass": 1, "fail": 2, "unknown": 3, "error": 3}
MEANING = "0 undefined, 1 OK, 2 not OK, 3 not decidable"


def _bad(name: str) -> ua.StatusCode:
    return ua.StatusCode(getattr(ua.StatusCodes, name))


NO_DATA, STOPPED = _bad("BadNoData"), _bad("BadOutOfService")
STATUSES = {
    Cause.NO_SCAN: _bad("BadWaitingForInitialData"),
    Cause.SILENCE: _bad("BadNoCommunication"),
    Cause.FAULT: _bad("BadResourceUnavailable"),
    Cause.RECIPE: _bad("BadConfigurationError"),
    Cause.OTHER_RECIPE: _bad("BadConfigurationError"),
    Cause.CLOCK: _bad("BadInvalidTimestamp"),
}

# name: type, description
OF_WALL = {
    "Mean": (Type.Double, "Mean thickness in mm"),
    "Min": (Type.Double, "Least thickness in mm"),
    "Max": (Type.Double, "Greatest thickness in mm"),
    "Status": (Type.Int32, MEANING),
}
OF_SIZE = {
    "Value": (Type.Double, "As measured, in mm"),
    "Uncertainty": (Type.Double, "Plus or minus, in mm"),
    "Status": (Type.Int32, MEANING),
}
OF_RESULT = {
    "File": (Type.String, "The scan's name"),
    "ScanTime": (Type.DateTime, "When the scan was taken"),
    "Index": (Type.Double, "The refractive index that was used"),
    "Flaws": (Type.Int32, "How many were found"),
    "Result": (Type.String, "The whole result as JSON"),
    "Verdict": (Type.Int32, MEANING),
}
OF_SERVER = {
    "Counter": (Type.UInt32, "The result's number. It changes last, and is 0 before the first."),
    "State": (Type.String, "Why the values are bad; empty while they are good"),
    "Overtaken": (
        Type.UInt32,
        "Counts the scans that did not pass, but whose result came after a newer one's",
    ),
    "Heartbeat": (Type.UInt32, "Counts up every second"),
    "SilenceLimit": (Type.Double, "Seconds after a scan at which its values turn bad"),
}
DRIFT = Type.Int32, "-1 getting thinner, 1 getting thicker, 0 neither. It follows within a second."


def text_of(name: str) -> str:
    """A file's name may hold bytes that are no letters."""
    return name.encode("utf-8", "backslashreplace").decode()


def wall_node(wall: str, figure: str) -> str:
    return f"Walls.{text_of(wall)}.{figure}"


def size_node(size: str, figure: str) -> str:
    return f"Sizes.{text_of(size)}.{figure}"


def bad_values(walls: Iterable[str], sizes: Iterable[str], why: ua.StatusCode) -> Values:
    of_walls = (wall_node(wall, figure) for wall in walls for figure in OF_WALL)
    of_sizes = (size_node(size, figure) for size in sizes for figure in OF_SIZE)
    return dict.fromkeys([*of_walls, *of_sizes, *OF_RESULT], why)


def result_values(posted: Posted, walls: Iterable[str], sizes: Iterable[str]) -> Values:
    """The `walls` and `sizes` that the result lacks are bad, so that none keeps an earlier part's figures."""
    entry, values = posted.entry, bad_values(walls, sizes, NO_DATA)
    record = json.loads(posted.line)
    record.pop("sketch", None)
    known: Values = {
        "File": text_of(entry.file),
        "ScanTime": real_moment(entry.scan_time),
        "Index": entry.index,
        "Flaws": len(record["flaws"]) if "flaws" in record else None,
        "Result": json.dumps(record),
        "Verdict": CODES.get(entry.verdict, 0),
    }
    for wall in entry.walls:
        figures = wall.mean_mm, wall.min_mm, wall.max_mm, CODES[wall.status]
        known |= {wall_node(wall.name, name): value for name, value in zip(OF_WALL, figures, strict=True)}
    for size in posted.sizes:
        of_size = size.measured_mm, size.uncertainty_mm, CODES[size.status]
        known |= {size_node(size.name, name): value for name, value in zip(OF_SIZE, of_size, strict=True)}
    if entry.verdict == "error":
        known |= {wall_node(wall, "Status"): CODES["error"] for wall in walls}
        known |= {size_node(size, "Status"): CODES["error"] for size in sizes}
    return values | {node: value for node, value in known.items() if value is not None}
