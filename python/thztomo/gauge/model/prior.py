"""Which displacements of the surface are likely before any scan: small, smooth ones that keep walls straight.

Each penalty is a sparse row over the unknowns, divided by its standard deviation. The precision is the sum of
their squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Indices, Points, Sparse
from .mesh import Mesh, along
from .stations import Stations

# Standard deviations, set on the full-wave parts. A smaller one takes noise out of the walls, but hides real
# faults of its kind. Those of changes along the surface are over 1 mm, and add in squares.
PLACE_MM, PLACE_OVER_MM = 0.5, 20.0  # of the mean place of so long a stretch of surface
STEP_MM = 0.03  # of a face, across itself: this one blurs a dent
KINK = 0.02  # of a face's slope: this one rounds a dent's edges
STRETCH_MM = 0.15  # of a face, along itself; it is loose, so that corners can follow their walls
UNEVEN_STRETCH = 0.01  # of the change in that stretch, which no ray sees
MIDDLE_STEP_MM, MIDDLE_KINK = 0.02, 0.003  # of a wall's middle, which delays hardly see: these hide a bow
SLIDE_MM = 3.0  # of one face along the other; it only keeps the stations' ends paired
PLACED_MIDDLE_MM, PLACED_MM = 0.01, 0.15  # of walls' middles and of all nodes, where waves placed a section
SMOOTH = 0.8  # the cosine of a turn at a node; at a sharper one the stretch may change freely
SAME_FACE = 3  # node spacings between the far ends of two stations; farther apart, they are of two walls

SHORTEST_MM = 1e-3  # between neighbours, so that no slope is infinite


@dataclass(frozen=True)
class Prior:
    precision: Array  # [unknown, unknown], blind to moving the part as a whole
    rigid: Array  # [3, unknown]: the shift in x and y and the turn that a displacement holds
    motions: Array  # [3, unknown]: the displacement that each of those makes


def _smoothness(rows: Sparse, places: Points, after: Indices, step_mm: float, kink: float) -> list[Sparse]:
    """Penalties on the steps and kinks of a displacement along a chain. `after` is -1 where it ends."""
    linked = np.flatnonzero(after >= 0)
    chords = np.where(after >= 0, places[after] - places, 1)
    lengths = np.maximum(np.abs(chords), SHORTEST_MM)
    slopes = sparse.diags_array(1 / lengths) @ (rows[after] - rows)
    normals = 1j * chords / lengths
    twice = linked[after[linked] >= 0]
    bends = (slopes[after] - slopes)[twice]
    across = (normals + normals[after])[twice] / 2 / np.sqrt((lengths + lengths[after])[twice] / 2)
    return [
        along(slopes[linked], (normals * np.sqrt(lengths))[linked] / step_mm),
        along(bends, across / kink),
    ]


def _of_faces(mesh: Mesh) -> list[Sparse]:
    nodes, following = mesh.nodes, mesh.following
    each, chords = sparse.eye_array(nodes.size, format="csr"), nodes[following] - nodes
    lengths = np.abs(chords)
    stretches = sparse.diags_array(1 / lengths) @ (each[following] - each)
    smooth = (chords[following] / chords).real > SMOOTH * lengths[following] / lengths
    return [
        *_smoothness(each, nodes, following, STEP_MM, KINK),
        along(each[following] - each, chords / lengths**1.5 / STRETCH_MM),
        along(stretches[following] - stretches, smooth * chords / lengths**1.5 / UNEVEN_STRETCH),
        *(along(each, way * np.sqrt(lengths / PLACE_OVER_MM) / PLACE_MM) for way in (1 + 0j, 1j)),
    ]


def _next_stations(mesh: Mesh, stations: Stations) -> Indices:
    """For stations that are one a node: the next along the same wall, or -1."""
    node, station_at = mesh.segment_nodes[stations.segment, 0], np.full(mesh.nodes.size, -1)
    station_at[node] = np.arange(node.size)
    after, far_ends = station_at[mesh.following[node]], stations.outline.points[stations.facing]
    spacings = np.abs(mesh.nodes[mesh.following] - mesh.nodes)
    after[np.abs(far_ends[after] - far_ends) > SAME_FACE * spacings[node]] = -1
    return after


def _of_walls(mesh: Mesh, stations: Stations, placed: bool) -> list[Sparse]:
    # One station a node is enough, and closer ones would feel the kinks between nodes.
    stations = stations[np.unique(mesh.segment_nodes[stations.segment, 0], return_index=True)[1]]
    (near, far), outline = mesh.faces(stations), stations.outline
    places, middles = (outline.points + outline.chords / 2)[stations.segment], (near + far) / 2
    penalties = _smoothness(middles, places, _next_stations(mesh, stations), MIDDLE_STEP_MM, MIDDLE_KINK)
    penalties.append(along(near - far, 1j * stations.normals / SLIDE_MM))
    if placed:
        each = sparse.eye_array(mesh.nodes.size, format="csr")
        penalties.append(along(middles, stations.normals / PLACED_MIDDLE_MM))
        penalties += [along(each, np.full(mesh.nodes.size, way / PLACED_MM)) for way in (1 + 0j, 1j)]
    return penalties


def prior_of(mesh: Mesh, stations: Stations, round_part: bool, placed: bool) -> Prior:
    """If the drawing is `placed` as the part is, only thicknesses are free to change."""
    rows, count = sparse.vstack(_of_faces(mesh) + _of_walls(mesh, stations, placed)), mesh.nodes.size
    precision = (rows.T @ rows).toarray()
    # A round part's turn cannot be seen, so the prior keeps hold of it.
    motions = np.stack([np.ones(count), np.full(count, 1j), 1j * mesh.nodes * (not round_part)]).view(float)
    rigid = np.linalg.pinv(motions @ precision @ motions.T, hermitian=True) @ motions @ precision
    rigid *= not placed
    return Prior(precision - precision @ motions.T @ rigid, rigid, motions)
