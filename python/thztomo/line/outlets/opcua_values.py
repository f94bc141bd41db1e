"""What each OPC UA node holds for a result, in the order in which they are written."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from asyncua import ua

from ...data.stamp import real_moment
from ..standing import Cause
from .board import Posted

Type = ua.VariantType
Values = dict[str, Any]  # by node id; a StatusCode stands for a bad value
Members = Mapping[str, Sequence[str]]  # of each group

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
OF_LAYER = {"Uncertainty": OF_SIZE["Uncertainty"], **OF_WALL}
OF_MATERIAL = {
    "Index": (Type.Double, "The refractive index, as the scan refines it"),
    "Uncertainty": (Type.Double, "Plus or minus"),
}
GROUPS = {"Walls": OF_WALL, "Sizes": OF_SIZE, "Layers": OF_LAYER, "Materials": OF_MATERIAL}  # as in `Names`
DRAWN = "sketch", "seam_sketch", "unrolled_um"  # keys that only the pages need
DRIFTING = "Walls", "Layers"
OF_RESULT = {
    "File": (Type.String, "The scan's name"),
    "ScanTime": (Type.DateTime, "When the scan was taken"),
    "Position": (Type.Double, "Where along the part it was taken, in metres"),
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


def node_of(group: str, member: str, figure: str) -> str:
    return f"{group}.{text_of(member)}.{figure}"


def drift_nodes(members: Members) -> dict[str, str]:
    """The name of the wall or layer that each is about."""
    return {node_of(group, name, "Drift"): name for group in DRIFTING for name in members[group]}


def bad_values(members: Members, why: ua.StatusCode) -> Values:
    nodes = (
        node_of(group, name, figure)
        for group in GROUPS
        for name in members[group]
        for figure in GROUPS[group]
    )
    return dict.fromkeys([*nodes, *OF_RESULT], why)


def _of_member(group: str, name: str, figures: Iterable[object]) -> Values:
    return {node_of(group, name, figure): value for figure, value in zip(GROUPS[group], figures, strict=True)}


def result_values(posted: Posted, members: Members) -> Values:
    """The `members` that the result lacks are bad, so that none keeps an earlier part's figures."""
    entry, values = posted.entry, bad_values(members, NO_DATA)
    record = {key: value for key, value in json.loads(posted.line).items() if key not in DRAWN}
    known: Values = {
        "File": text_of(entry.file),
        "ScanTime": real_moment(entry.scan_time),
        "Position": entry.position_m,
        "Index": entry.index,
        "Flaws": len(record["flaws"]) if "flaws" in record else None,
        "Result": json.dumps(record),
        "Verdict": CODES.get(entry.verdict, 0),
    }
    for wall in entry.walls:
        known |= _of_member("Walls", wall.name, (wall.mean_mm, wall.min_mm, wall.max_mm, CODES[wall.status]))
        for label, layer in wall.labelled_layers().items():
            figures = layer.uncertainty_mm, layer.mean_mm, layer.min_mm, layer.max_mm, CODES[layer.status]
            known |= _of_member("Layers", label, figures)
    for size in posted.sizes:
        known |= _of_member("Sizes", size.name, (size.measured_mm, size.uncertainty_mm, CODES[size.status]))
    for material in entry.materials:
        known |= _of_member("Materials", material.name, (material.index, material.index_uncertainty))
    if entry.verdict == "error":
        known |= {node: CODES["error"] for node in values if node.endswith(".Status")}
    return values | {node: value for node, value in known.items() if value is not None}
