"""Where along the part a scan file says that it was recorded."""

from collections.abc import Iterator

import numpy as np

from ..._support.errors import notify
from ..arrays.variable import Variables
from ..traces.dotthz import measurements_of

NAME = "position_m"  # of one number. A list of this name is the offsets.


def _candidates(variables: Variables) -> Iterator[object]:
    listed = list(variables.values())
    yield from (
        each.read() for each in listed if each.last_name == NAME and not (each.lengths or each.obstacle)
    )
    yield from (each.group_attribute(NAME) for each in listed[:1] + listed[-1:])
    yield from (each.metadata.get(NAME) for each in measurements_of(variables))


def stated_position(variables: Variables) -> float | None:
    """None also where a file with a group for each trace gives them different ones."""
    stated = [np.asarray(each) for each in _candidates(variables) if each is not None]
    try:
        values = np.unique([float(each.astype(str).item()) for each in stated])
    except ValueError:
        notify(f"the file's {NAME} is not one number, so the scan has no position: store it in metres")
        return None
    return float(values[0]) if values.size == 1 and np.isfinite(values[0]) else None
