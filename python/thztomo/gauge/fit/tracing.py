"""Rays through the part as a state has it."""

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics, Rays, trace_rays
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views

MOST_HITS = 26  # of a ray: twelve walls, the sway and the index. More take memory for each ray.


def room_for_hits(rays: int) -> Array:
    return np.empty((rays, MOST_HITS, 3))


def trace_surface(
    part: Part,
    optics: Optics,
    state: State,
    radians: Array,
    offsets_mm: Array,
    hits: Array | None = None,
    echo: tuple[int, int] = (0, 0),
) -> Rays:
    """Any rays, with the offsets as `State.offsets_mm` gives them. The rest is as for `trace_rays`."""
    points, drawn = part.surface_points(state) + state.shift, part.surface
    # Curvature stays that of the drawing, as the Jacobian has it.
    bends = drawn.bends * np.abs((points[drawn.following] - points) / drawn.chords)
    return trace_rays(drawn.at(points, bends), optics, state.radians(radians), offsets_mm, hits, echo)


def trace_part(part: Part, views: Views, optics: Optics, state: State, hits: Array | None = None) -> Rays:
    """The central ray of each beam, with its hits. They go into `hits` if that is given."""
    offsets_mm = state.offsets_mm(views.offsets_mm)
    hits = room_for_hits(offsets_mm.size) if hits is None else hits
    return trace_surface(part, optics, state, views.radians, offsets_mm, hits)
