"""A surface that may take any shape, and what is expected of it: lines and arcs, with a few corners.

The unknowns are the x and y of its points. The prior penalises each change of curvature, but a large one
hardly more than a small one, so that one corner is cheaper than many gentle kinks.
"""

import numpy as np
import shapely
from scipy import linalg, sparse

from .._support.arrays import Array, Mask, Points, Sparse
from ..data.drawing import Drawing, Region, as_points, region_of, rings_of, turns_along
from ..data.outline import Outline
from ..gauge.model.mesh import along
from .cleaning import cleaned

# The points. Set on the section's tuning shapes.
SPACING_MM = 0.6  # between them, for a beam whose sigma is 1 mm; less follows finer ends, and adds time
CORNER_TURN = 0.5  # radians: a point that turns more is kept when they are spread anew; less keeps ripples
LEAST_POINTS = 8  # of a loop, so that a small one can still be round
CROWDED = 0.3  # of the spacing: of two corners that are nearer, one is kept
COLLAPSED, SPARSE = 0.24, 2.0  # of the spacing: a side that is shorter or longer has the points spread anew
SEED = 0.4  # beam sigmas: so narrow a slit or hole is kept during the fit, as it may grow into a groove
SIMPLIFY_MM = 0.003  # takes out the slivers that offsets leave, which would count as corners

# The prior, set on the same shapes.
CHANGE_COST = 2.0  # times log(1 + (change of curvature / its scale)^2); more melts real corners too
REWEIGHTINGS = 3  # of that cost in one step; more sharpen corners sooner, and cost a solution each
# What one step is expected to do: move a point, stretch a side, and change the turn at a point. Greater ones
# save steps, and tangle the contour more often.
MOVE_MM, STRETCH_MM, TURN = 1.0, 0.15, 0.2
LONGEST_MOVE_MM = 0.8  # beyond which the waves no longer change in proportion
# While the prior is loose, a flat face may hardly turn, so it moves as a whole. A long one that starts far
# off its place would else be caught in bows. The first two are in 1/mm.
LOOSE_SCALE, FLAT_CURVATURE, FLAT_TURN = 0.05, 0.02, 0.003


def spacing_for(sigma_mm: float) -> float:
    """It grows more slowly than the beam, as the ends of thin walls still need their points."""
    return SPACING_MM * float(np.sqrt(sigma_mm))


def _spread(ring: Points, spacing_mm: float) -> Points:
    """Points at even steps between the corners."""
    at = np.append(0, np.cumsum(np.abs(np.roll(ring, -1) - ring)))
    starts = at[:-1][np.abs(turns_along(ring)) > CORNER_TURN]
    apart = np.diff(starts, append=starts[:1] + at[-1]) > CROWDED * spacing_mm
    starts = starts[apart] if apart.any() else at[:1]
    runs = np.diff(starts, append=starts[0] + at[-1])
    counts = np.maximum(np.round(runs / spacing_mm), np.ceil(LEAST_POINTS * runs / at[-1])).astype(int)
    wanted = [
        start + run * np.arange(count) / count for start, run, count in zip(starts, runs, counts, strict=True)
    ]
    return np.interp(np.concatenate(wanted) % at[-1], at, np.append(ring, ring[0]))


def contour_of(region: Region, spacing_mm: float) -> Outline:
    rings = [_spread(ring, spacing_mm) for ring in rings_of(Drawing(region.simplify(SIMPLIFY_MM)))]
    ends = np.cumsum([0, *map(len, rings)]).tolist()
    return Outline(np.concatenate(rings), np.zeros(ends[-1]), tuple(map(slice, ends, ends[1:])))


def moved(contour: Outline, by: Points, spacing_mm: float, sigma_mm: float) -> Outline | None:
    """Where faces have met, walls are joined or dropped. None if nothing is left."""
    contour = Outline(contour.points + by, contour.bends, contour.loops)
    lengths, region = np.abs(contour.chords) / spacing_mm, region_of(contour.rings)
    clean = cleaned(region, sigma_mm, SEED, SEED)
    if clean.is_empty:
        return None
    simple = shapely.MultiLineString(
        [as_points(np.append(ring, ring[0])) for ring in contour.rings]
    ).is_simple
    same = simple and shapely.hausdorff_distance(clean.boundary, region.boundary) < spacing_mm
    if same and lengths.min() > COLLAPSED and lengths.max() < SPARSE:
        return contour
    return contour_of(region if same else clean, spacing_mm)


def _bending(contour: Outline) -> tuple[Array, Sparse, Sparse]:
    """At each point: the curvature, and how the turn and the curvature follow the unknowns."""
    chords, after, before = contour.chords, contour.following, contour.preceding
    lengths, each = np.abs(chords), sparse.eye_array(chords.size, format="csr")
    headings = along(each[after] - each, 1j * chords / lengths**2)
    turns, around = headings - headings[before], (lengths + lengths[before]) / 2
    return np.angle(chords / chords[before]) / around, turns, sparse.diags_array(1 / around) @ turns


def _damping(contour: Outline, turns: Sparse, stiff: Mask) -> Array:
    """[unknown, unknown]: what holds a step back. At the `stiff` points it may hardly turn the surface."""
    chords, each = contour.chords, sparse.eye_array(contour.chords.size, format="csr")
    stretches = along(each[contour.following] - each, chords / np.abs(chords))
    bends = sparse.diags_array(1 / np.where(stiff, FLAT_TURN, TURN)) @ turns
    rows = sparse.vstack([stretches / STRETCH_MM, bends, sparse.eye_array(2 * chords.size) / MOVE_MM])
    return (rows.T @ rows).toarray()


def shaped_step(contour: Outline, matrix: Array, vector: Array, scale: float) -> Array:
    """Solve normal equations, whose first unknowns are the points', with the prior added.

    `scale` is the change of curvature, in 1/mm, from which on the prior takes it for a feature.
    """
    after, before = contour.following, contour.preceding
    curvature, turns, curvatures = _bending(contour)
    change, changes = curvature[after] - curvature, curvatures[after] - curvatures
    flat = np.abs([curvature[before], curvature, curvature[after]]).max(axis=0) < FLAT_CURVATURE
    own, damped = np.s_[: 2 * curvature.size], matrix.copy()
    damped[own, own] += _damping(contour, turns, flat & (scale > LOOSE_SCALE))

    step = np.zeros(len(matrix))
    for _ in range(REWEIGHTINGS):
        weighted = changes.T * (2 * CHANGE_COST / (scale**2 + (change + changes @ step[own]) ** 2))
        whole, pull = damped.copy(), vector.copy()
        whole[own, own] += (weighted @ changes).toarray()
        pull[own] -= weighted @ change
        step = linalg.cho_solve(linalg.cho_factor(whole.T, overwrite_a=True, check_finite=False), pull)
    return step * min(1, LONGEST_MOVE_MM / max(np.abs(step[own].view(complex)).max(), 1e-12))
