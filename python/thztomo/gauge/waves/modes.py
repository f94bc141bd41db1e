"""How a part may differ from its drawing, down to single corners: a sum of modes whose amounts have sd 1.

The displacement is a Gaussian process with three parts. The whole profile bends, which moves both faces of a
wall. Each face shifts by itself, and takes its corners along. And each swells along its normal, which changes
a radius too. Only the displacement across a face can be seen, so the modes are the eigenvectors of its
covariance at evenly spaced landmarks.
"""

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ...data.drawing import as_points
from ...data.outline import Outline

# Each is an sd, and the length in mm over which it is alike. They were set on the full-wave parts. Smaller or
# longer ones take noise out of the faces, but hide real faults of their kind.
BENDING = ((0.2, 7.0),)
SHIFTING = (0.08, 8.0), (0.04, 2.0)
SWELLING = (0.03, 2.0), (0.012, 0.6)
TAKEN_MM = 0.05  # the sd with which another fit's surface is followed; less follows its errors too

LANDMARK_MM = 0.4  # between them; less adds time
LEAST_MM = 0.012  # the sd of a mode's amount over 1 mm of surface; weaker ones would add only time
SHARPEST = 0.3  # of 1 + the cosine of a corner's turn; a sharper tip moves less than its faces ask


def _alike(scales: tuple[tuple[float, float], ...], apart_mm: Array) -> Array:
    return sum((sd**2 * np.exp(-((apart_mm / mm) ** 2) / 2) for sd, mm in scales), np.zeros(apart_mm.shape))


def _unrolled(outline: Outline) -> tuple[Points, Indices]:
    """Each loop's points on a circle of its length, where distances are those along it, and their loops."""
    places, lengths = [], np.abs(outline.chords)
    for loop in outline.loops:
        radius = lengths[loop].sum() / (2 * np.pi)
        places.append(radius * np.exp(1j * (np.cumsum(lengths[loop]) - lengths[loop]) / radius))
    return np.concatenate(places), np.repeat(np.arange(len(places)), [each.size for each in places])


def _mitres(outline: Outline) -> Points:
    """[point]: the move that takes both of its segments 1 mm outward."""
    before, after = outline.normals[outline.preceding], outline.normals
    return (before + after) / np.maximum(1 + (after / before).real, SHARPEST)


def _as_rows(moves: Points) -> Array:
    """From [point, mode] to [x and y of each point, mode]."""
    return np.stack([moves.real, moves.imag], axis=1).reshape(-1, moves.shape[1])


def modes_of(outline: Outline) -> Array:
    """[x and y of each point, mode]. None of them moves the part as a whole."""
    along = np.cumsum(np.abs(outline.chords))
    marks, shares = np.unique(
        np.searchsorted(along, np.arange(0, along[-1], LANDMARK_MM)), return_counts=True
    )
    roots = np.sqrt(shares * LANDMARK_MM)
    (unrolled, loop), mitres = _unrolled(outline), _mitres(outline)
    on_surface = np.where(loop[:, None] == loop[marks], np.abs(unrolled[:, None] - unrolled[marks]), np.inf)
    moving = _alike(BENDING, np.abs(outline.points[:, None] - outline.points[marks])) + _alike(
        SHIFTING, on_surface
    )
    normals = outline.normals[marks]
    # [point, landmark]: the covariance of a point's move with that across the segment that a landmark starts.
    covariance = (moving * normals + _alike(SWELLING, on_surface) * mitres[:, None]) * roots

    def across(moves: Points) -> Array:
        return (moves[marks] * (normals.conj() * roots)[:, None]).real

    variances, vectors = np.linalg.eigh(across(covariance))
    kept = variances > LEAST_MM**2
    modes, rigid = covariance @ (vectors[:, kept] / np.sqrt(variances[kept])), outline.rigid_motions
    modes -= rigid @ np.linalg.lstsq(across(rigid), across(modes), rcond=1e-3)[0]
    return _as_rows(modes)


def outward_of(outline: Outline, modes: Array) -> Array:
    """[segment, mode]: how its middle moves."""
    moves = modes.reshape(-1, 2, modes.shape[1])
    middles = (moves + moves[outline.following]) / 2
    return np.einsum("ik,ikm->im", as_points(outline.normals), middles)


def amounts_of(outline: Outline, modes: Array, moves: Points) -> Array:
    """Those that take the faces near to where these `moves` [point] do, in some pose."""
    others = _as_rows(np.column_stack([outline.rigid_motions, moves]))
    rows = (
        outward_of(outline, np.hstack([modes, others])) * np.sqrt(np.abs(outline.chords))[:, None] / TAKEN_MM
    )
    products = rows[:, :-1].T @ rows
    return np.linalg.solve(products[:, :-1] + np.eye(len(products)), products[:, -1])[: modes.shape[1]]
