"""How a part may differ from its drawing: a displacement (x, y) at nodes along the surface, and its prior.

Displacing in both directions lets a corner move with the two walls that meet in it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._support.arrays import Array
from ...data.outline import Outline
from .walls import REACH, Stations

NODE_MM = 1.2
MOST_NODES = 500

# Standard deviations of the prior. Those of changes along the surface are over 1 mm, and add in squares.
PLACE_MM, PLACE_OVER_MM = 0.5, 20.0
STEP_MM, KINK, STRETCH_MM, UNEVEN_STRETCH = 0.03, 0.02, 0.15, 0.01
# The middle of a wall, which delays hardly see, is held straighter than its faces.
MIDDLE_STEP_MM, MIDDLE_KINK, SLIDE_MM = 0.02, 0.003, 3.0
# A section that was found in the scan has the middles of its walls, and all its surface, this well placed.
PLACED_MIDDLE_MM, PLACED_MM = 0.01, 0.15


@dataclass(frozen=True)
class Mesh:
    nodes: Array  # their places in the drawing
    ties: Array  # [segment]: its two nodes, and the second's share at its start and at its end
    to_points: Any  # sparse [point, node]
    precision: Array  # of the prior, blind to moving the part as a whole
    rigid: Array  # [3, unknown]: the shift in x and y and the turn that a displacement holds
    motions: Array  # [3, unknown]: the displacement that each of those makes
    following: Array  # each node's next


def along(rows: Any, directions: Array) -> Any:
    """From sparse rows over nodes to rows over unknowns, which take the component in each direction."""
    rows = sparse.coo_array(rows)
    values = rows.data * np.stack([directions.real, directions.imag])[:, rows.row]
    places = np.tile(rows.row, 2), np.concatenate([2 * rows.col, 2 * rows.col + 1])
    return sparse.csr_array((values.ravel(), places), shape=(rows.shape[0], 2 * rows.shape[1]))


def faces(to_points: Any, stations: Stations) -> tuple[Any, Any]:
    """Sparse rows over nodes for the two ends of each station."""
    following = stations.outline.following
    near, far = (
        (to_points[at] + to_points[following[at]]) / 2
        for at in (stations.segment, stations.opposite[:, REACH])
    )
    return near, far


def _tie(outline: Outline) -> tuple[Array, Array, Array]:
    """The points that are nodes, each node's next along its loop, and the ties."""
    lengths = np.abs(outline.chords)
    spacing = max(NODE_MM, lengths.sum() / MOST_NODES)
    chosen: list[int] = []
    following, ties = [], []
    for loop in outline.loops:
        at = np.append(0, np.cumsum(lengths[loop]))
        wanted = np.linspace(0, at[-1], max(4, round(at[-1] / spacing)), endpoint=False)
        own = np.unique(np.abs(at[:-1, None] - wanted).argmin(axis=0))
        place = np.interp(at, np.append(at[own], at[-1]), np.arange(own.size + 1))
        node = np.floor(place[:-1] + 1e-9)
        ties.append(
            np.stack(
                [
                    len(chosen) + node,
                    len(chosen) + (node + 1) % own.size,
                    place[:-1] - node,
                    place[1:] - node,
                ],
                axis=1,
            )
        )
        following.append(len(chosen) + np.roll(np.arange(own.size), -1))
        chosen.extend(loop.start + own)
    return np.array(chosen), np.concatenate(following), np.concatenate(ties)


def _smoothness(rows: Any, places: Array, after: Array, step_mm: float, kink: float) -> list[Any]:
    """Penalties on the steps and kinks of a displacement along a chain. `after` is -1 where it ends."""
    linked = np.flatnonzero(after >= 0)
    chords = np.where(after >= 0, places[after] - places, 1)
    lengths = np.maximum(np.abs(chords), 1e-3)
    slopes = sparse.diags_array(1 / lengths) @ (rows[after] - rows)
    normals = 1j * chords / lengths
    twice = linked[after[linked] >= 0]
    bends = (slopes[after] - slopes)[twice]
    across = (normals + normals[after])[twice] / 2 / np.sqrt((lengths + lengths[after])[twice] / 2)
    return [
        along(slopes[linked], (normals * np.sqrt(lengths))[linked] / step_mm),
        along(bends, across / kink),
    ]


def mesh_of(outline: Outline, stations: Stations, round_part: bool, placed: bool = False) -> Mesh:
    """If the drawing is `placed` as the part is, only thicknesses are free to change."""
    chosen, following, ties = _tie(outline)
    nodes, count = outline.points[chosen], chosen.size
    shares = np.concatenate([1 - ties[:, 2], ties[:, 2]])
    to_points = sparse.csr_array(
        (shares, (np.tile(np.arange(len(ties)), 2), ties[:, :2].T.ravel().astype(int))), (len(ties), count)
    )

    each, chords = sparse.eye_array(count, format="csr"), nodes[following] - nodes
    lengths = np.abs(chords)
    penalties = _smoothness(each, nodes, following, STEP_MM, KINK)
    penalties.append(along(each[following] - each, chords / lengths**1.5 / STRETCH_MM))
    stretches = sparse.diags_array(1 / lengths) @ (each[following] - each)
    smooth = (chords[following] / chords).real > 0.8 * lengths[following] / lengths
    penalties.append(along(stretches[following] - stretches, smooth * chords / lengths**1.5 / UNEVEN_STRETCH))
    penalties += [along(each, way * np.sqrt(lengths / PLACE_OVER_MM) / PLACE_MM) for way in (1 + 0j, 1j)]

    # One station a node is enough, and closer ones would feel the kinks between nodes.
    stations = stations[np.unique(ties[stations.segment, 0], return_index=True)[1]]
    near, far = faces(to_points, stations)
    node, station_at = ties[stations.segment, 0].astype(int), np.full(count, -1)
    station_at[node] = np.arange(node.size)
    after = station_at[following[node]]
    opposite = outline.points[stations.opposite[:, REACH]]
    after[np.abs(opposite[after] - opposite) > 3 * lengths[node]] = -1
    middles = (outline.points + outline.chords / 2)[stations.segment]
    penalties += _smoothness((near + far) / 2, middles, after, MIDDLE_STEP_MM, MIDDLE_KINK)
    penalties.append(along(near - far, 1j * outline.normals[stations.segment] / SLIDE_MM))
    if placed:
        penalties.append(along((near + far) / 2, outline.normals[stations.segment] / PLACED_MIDDLE_MM))
        penalties += [along(each, np.full(count, way / PLACED_MM)) for way in (1 + 0j, 1j)]

    rows = sparse.vstack(penalties)
    precision = (rows.T @ rows).toarray()
    # A round part's turn cannot be seen, so the prior keeps hold of it.
    motions = np.stack([np.ones(count), np.full(count, 1j), 1j * nodes * (not round_part)]).view(float)
    rigid = np.linalg.pinv(motions @ precision @ motions.T, hermitian=True) @ motions @ precision
    rigid *= not placed
    return Mesh(nodes, ties, to_points, precision - precision @ motions.T @ rigid, rigid, motions, following)


def sliding(mesh: Mesh, stations: Stations, moved: Array) -> Array:
    """[wall, node]: what takes the `moved` [wall, station] 1 mm across their wall, and no other face."""
    if len(moved) == 0:
        return np.empty((0, mesh.nodes.size), complex)
    normals, each = (
        stations.outline.normals[stations.segment],
        sparse.eye_array(mesh.nodes.size, format="csr"),
    )
    ways = np.exp(0.5j * np.angle(moved @ normals**2))
    held = sparse.vstack([along(face, normals) for face in faces(mesh.to_points, stations)])
    even = [
        along(rows, np.full(mesh.nodes.size, unit))
        for rows in (each[mesh.following] - each, 0.03 * each)
        for unit in (0.03 + 0j, 0.03j)
    ]
    rows = sparse.vstack([held, *even])
    wanted = held.T @ np.tile(moved * (ways[:, None] / normals).real, 2).T
    return np.ascontiguousarray(np.linalg.solve((rows.T @ rows).toarray(), wanted).T).view(complex)
