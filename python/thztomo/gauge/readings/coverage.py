"""Which views of a scan show a part, whether they are enough, and which of them are fitted."""

import numpy as np

from ..._support.arrays import Array, Indices, Mask
from ..._support.errors import InputError
from ...preprocess.pulse import Column, Fault, Pulse
from .drift import WEAKEST_AIR
from .views import USUAL_VIEWS, Views

# Set on our own ray scans. With looser ones more scans get a fit, and fewer of those fits are sound.
LEAST_VIEWS, WIDEST_GAP_DEG = 6, 60  # limits that docs/inspection.md states
LEAST_SOUND = 0.5  # of a view's traces
LEAST_EDGES = 0.3  # of the shadow's edges, from which the pose is found
WHOLE_EDGES = 0.95  # of them, with which the scan counts as reaching the air
SHADED = 0.7  # of a view's strongest pulse; more sees a thinner part, but takes noise for one

NO_AIR = "The part reaches past the offsets in some views: scan out into the air on both sides."


class UnusableViews(InputError):
    """The scan is sound, but it does not show a part well enough."""


class EmptyBeam(UnusableViews):
    pass


def thinned(angles_deg: Array, most: int = USUAL_VIEWS) -> Indices:
    """At most so many directions, from both sides in turn: more add time but no accuracy."""
    degrees = np.round(angles_deg % 360, 6)
    directions = np.round(degrees % 180, 6)
    order = np.lexsort((degrees, directions))
    if order.size <= most:
        return order
    steps = np.arange(most)
    places = steps * order.size // most
    if order.size < 2 * most:
        return order[places]
    if np.array_equal(directions[order[::2]], directions[order[1::2]]):  # each view is beside its opposite
        places -= places % 2
    return order[places + steps % 2]


def _shaded(table: Array, pulse: Pulse) -> Mask:
    """For each view, whether something is in the beam."""
    gain = table[..., Column.GAIN] / pulse.air[Column.GAIN]
    air = np.fmax(np.fmax.reduce(gain, axis=1, keepdims=True), WEAKEST_AIR)
    return np.count_nonzero(gain < SHADED * air, axis=1) > 1


def widest_gap_deg(angles_deg: Array) -> float:
    """Between neighbouring directions; opposite views look along the same rays."""
    directions = np.sort(angles_deg % 180)
    return float(np.diff(directions, append=directions[0] + 180).max()) if directions.size else 180.0


def filled_views(table: Array, pulse: Pulse, angles_deg: Array) -> tuple[Indices, list[str]]:
    """The numbers of the sound views that show a part, and a doubt if some show none."""
    usable = np.flatnonzero(np.mean(table[..., Column.FAULT] == Fault.SOUND, axis=1) > LEAST_SOUND)
    if (gap := widest_gap_deg(angles_deg[usable])) > WIDEST_GAP_DEG or usable.size < LEAST_VIEWS:
        raise UnusableViews(
            f"{usable.size} usable views leave a gap of {gap:.0f} degrees: "
            f"{LEAST_VIEWS} or more are needed, with no gap over {WIDEST_GAP_DEG}."
        )
    filled = usable[_shaded(table, pulse)[usable]]
    empty = usable.size - filled.size
    if 2 * empty > usable.size:
        raise EmptyBeam("The beam is empty: no part casts a shadow.")
    return filled, [f"There is no part in {empty} of {usable.size} views."] if empty else []


def misses_air(views: Views) -> bool:
    return bool(np.isfinite(views.edges_mm).mean() < WHOLE_EDGES)


def with_edges(views: Views) -> Views:
    if np.isfinite(views.edges_mm).mean() < LEAST_EDGES:
        raise UnusableViews(
            "The edges of the part are not seen: "
            "scan out into the air on both sides, and check the reference."
        )
    return views
