"""The fewest strokes that explain the delays: add the likeliest, slide all, drop and join, and again.

The misfit starts out convex, so that the first guesses are undone when better ones come. It ends lenient,
because beams near corners and along walls disobey the model, and must not be explained by more strokes.
"""

from dataclasses import replace

import numpy as np

from .._support.arrays import Array
from .pursuit import Pursuit
from .sliding import Misfit, bounded, slide, with_thicknesses
from .strokes import ALONG, COLUMNS, LENGTH, THICKNESS, areas_of, directions_at, joined, points_at
from .thin_walls import ThinWalls

# Set on the section's tuning shapes.
# The misfit's width in each round, and how often strokes are added in it. Fewer save time, and lose walls.
ROUNDS = (3.0, 2), (1.6, 2), (0.9, 2), (0.5, 2), (0.27, 1), (0.15, 1), (0.15, 0), (0.15, 0)
FIRST_SLIDE, FIRST_LENIENT = 2, 5  # rounds; earlier ones would keep the first guesses, right or wrong
LINES_AT_ONCE = 10  # more find a part of many walls sooner, and slow each round down
SLIDES = 2  # steps in a round; more add time
WORTH = 0.06  # what a stroke must take off the misfit; more loses short walls, and less keeps false ones
THINNEST_MM = 0.2  # the two faces of a thinner wall cannot be told from an error in another's thickness
NEAR, SKEW = 2.0, 0.5  # units between strokes, and radians, up to which they are joined; more rounds corners
CROSSING = 0.9  # the sine of an angle from which joining is not even tried, for time
FAINT = 0.4  # of the usual thickness; more drops real thin webs from the rival draft
BURIED = 0.7  # of a stroke inside thicker ones, for it to be dropped; less drops short webs

FINELY_ALONG = np.linspace(-0.5, 0.5, 200)  # enough points to tell the distance from a stroke


def _worthwhile(strokes: Array, covariance: Array, worth: float) -> Array:
    """Without the strokes whose work the others can take over at less than this cost."""
    thickness, kept = strokes[:, THICKNESS].copy(), np.ones(len(strokes), bool)
    while kept.sum() > 1:
        costs = np.where(kept, thickness.clip(0) ** 2 / covariance.diagonal().clip(1e-12) / 2, np.inf)
        if costs[cheapest := costs.argmin()] > worth:
            break
        follows = covariance[cheapest] / covariance[cheapest, cheapest]
        thickness -= follows * thickness[cheapest]
        covariance = covariance - np.outer(follows, covariance[cheapest])
        kept[cheapest] = False
    return strokes[kept]


def _joins(strokes: Array, unit_mm: float) -> list[tuple[list[int], Array]]:
    """Pairs that lie on one line or arc, the closest first, each with the stroke that would replace it."""
    points, directions = points_at(strokes[:, None], ALONG), directions_at(strokes[:, None], ALONG)
    reach = strokes[:, LENGTH] / (2 * (ALONG.size - 1)) + NEAR * unit_mm / 2
    near = np.abs(points[:, None, :, None] - points[:, None]) < (reach[:, None] + reach)[..., None, None]
    parallel = np.abs((directions[:, None, :, None] * directions[:, None].conj()).imag) < CROSSING
    found = []
    for pair in np.argwhere(np.triu((near & parallel).any(axis=(2, 3)), 1)):
        stroke, off_mm, skew = joined(points[pair], directions[pair], areas_of(strokes[pair]))
        if (unlike := off_mm / unit_mm + skew / SKEW) < 1:
            found.append((unlike, pair.tolist(), stroke))
    return [each[1:] for each in sorted(found, key=lambda each: each[0])]


def _merged(misfit: Misfit, strokes: Array, worth: float) -> Array:
    model = misfit.model
    delays = model.delays(strokes) * strokes[:, THICKNESS, None].astype(np.float32)
    residual, kept, new = misfit.wanted_mm - delays.sum(axis=0), np.ones(len(strokes), bool), []
    for pair, stroke in _joins(strokes, model.unit_mm):
        if not kept[pair].all():
            continue
        theirs = replace(misfit, wanted_mm=residual + delays[pair].sum(axis=0))
        one, allowed = bounded(stroke[None], model.unit_mm), misfit.cost(residual) + worth
        if misfit.cost(left := theirs.residual(one)) >= allowed:
            one = slide(theirs, one, SLIDES)[0]
            left = theirs.residual(one)
        if misfit.cost(left) < allowed:
            residual, kept[pair] = left, False
            new.append(one)
    return np.vstack([strokes[kept], *new])


def _unburied(strokes: Array, unit_mm: float) -> Array:
    """Without the strokes that run across the inside of a larger one: they fit beams that graze it."""
    kept: list[Array] = []
    for stroke in strokes[np.argsort(-areas_of(strokes))]:
        buried = np.zeros(ALONG.size, bool)
        for other in kept:
            apart = np.abs(points_at(stroke, ALONG)[:, None] - points_at(other, FINELY_ALONG))
            turn = directions_at(stroke, ALONG) / directions_at(other, FINELY_ALONG[apart.argmin(axis=1)])
            inside = apart.min(axis=1) < (other[THICKNESS] + unit_mm) / 2
            buried |= inside & (np.abs(turn.imag).mean() > SKEW / 2)
        if buried.mean() < BURIED:
            kept.append(stroke)
    return np.reshape(kept, (-1, COLUMNS))


def without_faint(model: ThinWalls, strokes: Array) -> Array | None:
    """Without the far thinner strokes, if there are any. They often only mend the model of a curve."""
    areas = areas_of(strokes)
    kept = strokes[:, THICKNESS] * areas.sum() > FAINT * (areas @ strokes[:, THICKNESS])
    if kept.all():
        return None
    misfit = Misfit(model, model.delay_mm, ROUNDS[-1][0], lenient=True)
    return slide(misfit, strokes[kept], 2 * SLIDES)[0]


def sketch(model: ThinWalls, first_ring: int = 0, first_line: int = 0) -> Array:
    """The strokes; none if no wall explains anything. Rings and lines are tried from these rounds on."""
    pursuit, strokes = Pursuit(model), np.zeros((0, COLUMNS))
    for number, (width_mm, additions) in enumerate(ROUNDS):
        misfit = Misfit(model, model.delay_mm, width_mm, number >= FIRST_LENIENT)
        for _ in range(additions):
            weights = misfit.weights(residual := misfit.residual(strokes))
            lines = LINES_AT_ONCE if number >= first_line else 0
            new = pursuit.candidates(residual, weights, lines, number >= first_ring)
            strokes = with_thicknesses(misfit, np.vstack([strokes, new]), weights)
        if number < FIRST_SLIDE or len(strokes) == 0:
            continue
        worth = WORTH * min(1, (number / (FIRST_LENIENT - 1)) ** 2)
        strokes, covariance = slide(misfit, strokes, SLIDES)
        weights = misfit.weights(misfit.residual(strokes))
        strokes = _worthwhile(strokes, covariance, worth)
        if not additions:
            strokes = _unburied(strokes, model.unit_mm)
        strokes = _merged(misfit, with_thicknesses(misfit, strokes, weights), worth)
    strokes = _unburied(strokes[strokes[:, THICKNESS] > THINNEST_MM], model.unit_mm)
    return slide(misfit, strokes, SLIDES)[0] if len(strokes) else strokes
