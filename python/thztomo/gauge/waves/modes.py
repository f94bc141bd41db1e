"""How a part may differ from its drawing, down to single corners: a sum of modes whose amounts have sd 1.

The displacement is a Gaussian process with three parts. The whole profile bends, which moves both faces of a
wall. Each face shifts by itself, and takes its corners along. And each swells along its normal, which changes
a radius too. Only the displacement across a face can be seen, so the modes are the eigenvectors of its
covariance at evenly spaced landmarks.

A seam bends with the profile, but is freer by itself. The process is conditioned on its ends' staying on the
faces that they meet.
"""

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ...data.drawing import as_points
from ...data.outline import Outline
from ...operators.boundary import JUNCTION_MM

# Each is an sd, and the length in mm over which it is alike. They were set on the full-wave parts. Smaller or
# longer ones take noise out of the faces, but hide real faults of their kind.
BENDING = ((0.2, 7.0),)
SHIFTING = (0.08, 8.0), (0.04, 2.0)
SWELLING = (0.03, 2.0), (0.012, 0.6)
# What a seam has beyond these, for 0.15 mm in all. No die holds it: a core runs off centre, and an extruder
# that gives too much makes its layer thicker all round.
SEAM_SHIFTING, SEAM_SWELLING = ((0.08, 8.0),), ((0.08, 50.0),)
TAKEN_MM = 0.05  # the sd with which another fit's surface is followed; less follows its errors too

LANDMARK_MM = 0.4  # between them; less adds time
LEAST_MM = 0.012  # the sd of a mode's amount over 1 mm of surface; weaker ones would add only time
ROUND = 0.05  # of a turn's motion: if less of it is across the faces, the part is too round for it to show


def _alike(scales: tuple[tuple[float, float], ...], apart_mm: Array) -> Array:
    return sum((sd**2 * np.exp(-((apart_mm / mm) ** 2) / 2) for sd, mm in scales), np.zeros(apart_mm.shape))


def _lengths(outline: Outline) -> Array:
    return np.abs(outline.chords) * outline.is_face


def _unrolled(outline: Outline) -> tuple[Points, Indices]:
    """Each face's points on a circle or a line of its length, for distances along it, and their faces."""
    places, lengths = [], _lengths(outline)
    for loop in outline.loops:
        radius, along = lengths[loop].sum() / (2 * np.pi), np.cumsum(lengths[loop]) - lengths[loop]
        places.append(radius * np.exp(1j * along / radius) if outline.is_face[loop].all() else along)
    return np.concatenate(places), np.repeat(np.arange(len(places)), [each.size for each in places])


def _tied(outline: Outline) -> tuple[Indices, Indices]:
    """The pairs of points that are one junction."""
    ends = np.flatnonzero((outline.media != outline.media[outline.preceding]).any(axis=1))
    one, other = np.nonzero(
        np.triu(np.abs(outline.points[ends, None] - outline.points[ends]) < JUNCTION_MM, 1)
    )
    return ends[one], ends[other]


def _covariance(outline: Outline, marks: Indices, ways: Points, swelling: Array | float = 1.0) -> Points:
    """[point, mark]: of a point's move with a mark's along its way. `swelling` is its mitre's along that."""
    unrolled, loop = _unrolled(outline)
    on_surface = np.where(loop[:, None] == loop[marks], np.abs(unrolled[:, None] - unrolled[marks]), np.inf)
    apart_mm = np.abs(outline.points[:, None] - outline.points[marks])
    moves, swells = _alike(BENDING, apart_mm) + _alike(SHIFTING, on_surface), _alike(SWELLING, on_surface)
    seams = outline.is_seam | outline.is_seam[outline.preceding]
    moves[seams] += _alike(SEAM_SHIFTING, on_surface[seams])
    swells[seams] += _alike(SEAM_SWELLING, on_surface[seams])
    return moves * ways + swells * swelling * outline.mitres[:, None]


def _with_ends_held(outline: Outline, covariance: Points) -> Points:
    """Given that no junction comes apart."""
    one, other = (each.repeat(2) for each in _tied(outline))
    if not one.size:
        return covariance
    ways, mitres = np.resize([1, 1j], one.size), outline.mitres

    def gaps(moves: Points) -> Array:
        return ((moves[one] - moves[other]) / ways[:, None]).real

    with_gaps = np.subtract(
        *(_covariance(outline, at, ways, (mitres[at] / ways).real) for at in (one, other))
    )
    return covariance - with_gaps @ np.linalg.lstsq(gaps(with_gaps), gaps(covariance), rcond=1e-9)[0]


def _as_rows(moves: Points) -> Array:
    """From [point, mode] to [x and y of each point, mode]."""
    return np.stack([moves.real, moves.imag], axis=1).reshape(-1, moves.shape[1])


def _seen_motions(outline: Outline) -> Points:
    """[point, motion]: the rigid ones that show. To take the others out would swing the points far round."""
    motions, weights = outline.rigid_motions, _lengths(outline)
    middles = outline.points + outline.chords / 2
    turning = 1j * (middles - np.average(middles, weights=weights))
    across = (turning / outline.normals).real
    return motions if weights @ across**2 > ROUND**2 * (weights @ np.abs(turning) ** 2) else motions[:, :2]


def modes_of(outline: Outline) -> Array:
    """[x and y of each point, mode]. None of them moves the part as a whole."""
    along = np.cumsum(_lengths(outline))
    marks, shares = np.unique(
        np.searchsorted(along, np.arange(0, along[-1], LANDMARK_MM)), return_counts=True
    )
    roots, normals = np.sqrt(shares * LANDMARK_MM), outline.normals[marks]
    # [point, landmark]: the covariance of a point's move with that across the segment that a landmark starts.
    covariance = _with_ends_held(outline, _covariance(outline, marks, normals)) * roots

    def across(moves: Points) -> Array:
        return (moves[marks] * (normals.conj() * roots)[:, None]).real

    variances, vectors = np.linalg.eigh(across(covariance))
    kept = variances > LEAST_MM**2
    modes, rigid = covariance @ (vectors[:, kept] / np.sqrt(variances[kept])), _seen_motions(outline)
    modes -= rigid @ np.linalg.lstsq(across(rigid), across(modes), rcond=1e-3)[0]
    return _as_rows(modes)


def outward_of(outline: Outline, modes: Array) -> Array:
    """[segment, mode]: how its middle moves, if it is a face."""
    moves = modes.reshape(-1, 2, modes.shape[1])
    middles = (moves + moves[outline.following]) / 2
    return np.einsum("ik,ikm->im", as_points(outline.normals * outline.is_face), middles)


def amounts_of(outline: Outline, modes: Array, moves: Points) -> Array:
    """Those that take the faces near to where these `moves` [point] do, in some pose."""
    others = _as_rows(np.column_stack([outline.rigid_motions, moves]))
    rows = (
        outward_of(outline, np.hstack([modes, others])) * np.sqrt(np.abs(outline.chords))[:, None] / TAKEN_MM
    )
    products = rows[:, :-1].T @ rows
    return np.linalg.solve(products[:, :-1] + np.eye(len(products)), products[:, -1])[: modes.shape[1]]
