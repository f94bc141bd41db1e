"""How a part may differ from its drawing: a displacement (x, y) at nodes along the surface.

Displacing in both directions lets a corner move with the two walls that meet in it. The unknowns of a fit are
x and y of each node in turn, so a complex array over nodes is, viewed as real, an array over unknowns.

Only faces to the air have nodes. A seam goes with those on its two sides, so that layers keep their shares.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Indices, Mask, Points, Sparse
from ...data.outline import Outline
from .stations import Stations

# Set on the full-wave parts.
NODE_MM = 1.2  # closer nodes follow narrower dents, but a beam of 2 mm cannot tell them apart
MOST_NODES = 500  # the time of a step grows with the cube of this
LEAST_NODES = 4  # of a loop, so that a small bore can still move and grow
SLIDE_EVENNESS = 0.03  # against the faces' places: more smooths a sliding wall's corners, but drags others
SLIDE_STILLNESS = 0.03  # against that evenness: it only holds the nodes that nothing else does

ASTRAY_MM = 1e3  # counts against a point that lies beside a seam, rather than across it
ROWS_AT_ONCE = 256  # of a table of all pairs, for memory


@dataclass(frozen=True)
class Mesh:
    nodes: Points  # their places in the drawing
    following: Indices  # each node's next
    ties: Array  # [segment of the surface]: its two nodes, and the second's share at its start and at its end
    to_points: Sparse  # [point of the outline, node]
    to_surface: Sparse  # the same with the seams' points

    @cached_property
    def segment_nodes(self) -> Indices:
        """[segment, 2]: the nodes between which each segment lies."""
        return self.ties[:, :2].astype(int)

    def faces(self, stations: Stations) -> tuple[Sparse, Sparse]:
        """[station, node], for the two ends of each station."""
        following = stations.outline.following
        near, far = (
            (self.to_points[at] + self.to_points[following[at]]) / 2
            for at in (stations.segment, stations.facing)
        )
        return near, far


def along(rows: Sparse, directions: Points) -> Sparse:
    """From rows over nodes to rows over unknowns, which take the component in each row's direction."""
    rows = sparse.coo_array(rows)
    values = rows.data * np.stack([directions.real, directions.imag])[:, rows.row]
    places = np.tile(rows.row, 2), np.concatenate([2 * rows.col, 2 * rows.col + 1])
    return sparse.csr_array((values.ravel(), places), shape=(rows.shape[0], 2 * rows.shape[1]))


def _loop_ties(lengths: Array, spacing_mm: float, first_node: int) -> tuple[Indices, Array]:
    """For a loop with segments of these lengths: which of its points are nodes, and its ties."""
    at = np.append(0, np.cumsum(lengths))
    wanted = np.linspace(0, at[-1], max(LEAST_NODES, round(at[-1] / spacing_mm)), endpoint=False)
    chosen = np.unique(np.abs(at[:-1, None] - wanted).argmin(axis=0))
    place = np.interp(at, np.append(at[chosen], at[-1]), np.arange(chosen.size + 1))
    node = np.floor(place[:-1] + 1e-9)
    columns = first_node + node, first_node + (node + 1) % chosen.size, place[:-1] - node, place[1:] - node
    return chosen, np.stack(columns, axis=1)


def _carriers(outline: Outline, surface: Outline) -> tuple[Indices, Array]:
    """For each point of a seam: the outline's nearest point on each side, and the second's share."""
    nearest, apart_mm = np.zeros((surface.points.size, 2), int), np.ones((surface.points.size, 2))
    seams = np.arange(outline.points.size, surface.points.size)
    for rows in np.array_split(seams, 1 + seams.size // ROWS_AT_ONCE):
        ways = (outline.points - surface.points[rows, None]) / surface.mitres[rows, None]
        for side, sign in enumerate((1, -1)):
            far = np.abs(ways) + ASTRAY_MM * (sign * ways.real < np.abs(ways.imag))
            nearest[rows, side], apart_mm[rows, side] = far.argmin(axis=1), far.min(axis=1) + 1e-9
    return nearest[seams], apart_mm[seams, 0] / apart_mm[seams].sum(axis=1)


def mesh_of(outline: Outline, surface: Outline) -> Mesh:
    lengths = np.abs(outline.chords)
    spacing_mm = max(NODE_MM, lengths.sum() / MOST_NODES)
    chosen: list[int] = []
    following, loop_ties = [], []
    for loop in outline.loops:
        own, ties = _loop_ties(lengths[loop], spacing_mm, len(chosen))
        loop_ties.append(ties)
        following.append(len(chosen) + np.roll(np.arange(own.size), -1))
        chosen.extend(loop.start + own)
    ties = np.concatenate(loop_ties)
    shares = np.concatenate([1 - ties[:, 2], ties[:, 2]])
    places = np.tile(np.arange(len(ties)), 2), ties[:, :2].T.ravel().astype(int)
    to_points = sparse.csr_array((shares, places), (len(ties), len(chosen)))
    carriers, share = _carriers(outline, surface)
    to_seams = to_points[carriers[:, 0]] * (1 - share[:, None]) + to_points[carriers[:, 1]] * share[:, None]
    ties = np.vstack([ties, np.column_stack([ties[carriers, 0], share, share])])
    to_surface = sparse.vstack([to_points, to_seams], format="csr")
    return Mesh(outline.points[chosen], np.concatenate(following), ties, to_points, to_surface)


def sliding(mesh: Mesh, stations: Stations, moved: Mask) -> Points:
    """[wall, node]: what takes the `moved` [wall, station] 1 mm across their wall, and no other face."""
    if len(moved) == 0:
        return np.empty((0, mesh.nodes.size), complex)
    normals, each = stations.normals, sparse.eye_array(mesh.nodes.size, format="csr")
    ways = np.exp(0.5j * np.angle(moved @ normals**2))
    held = sparse.vstack([along(face, normals) for face in mesh.faces(stations)])
    even = [
        along(rows, np.full(mesh.nodes.size, SLIDE_EVENNESS * way))
        for rows in (each[mesh.following] - each, SLIDE_STILLNESS * each)
        for way in (1 + 0j, 1j)
    ]
    rows = sparse.vstack([held, *even])
    wanted = held.T @ np.tile(moved * (ways[:, None] / normals).real, 2).T
    return np.ascontiguousarray(np.linalg.solve((rows.T @ rows).toarray(), wanted).T).view(complex)
