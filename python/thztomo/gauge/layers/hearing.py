"""Whether the echoes that a fit has placed are really there, and nowhere else."""

from itertools import combinations, pairwise

import numpy as np

from ..._support.arrays import Array, Mask, Phasors
from ..model.layers import Stretch
from .echoes import Echoes
from .fit import EchoFit
from .moves import Correlator, Move, parted
from .traced import LEAST_STEP
from .unknowns import Heard

# Set on the layered parts. Looser ones report fainter seams, and may take noise or another echo for one.
LEAST_SDS = 3.5  # of a face's echoes above the noise, at a knot and its neighbours
LEAST_SIZE = 0.55  # of the size that was fitted, which a knot may miss by
SHORT_SDS = 3.0  # by which noise may let one knot fall short of that
LOUD_SDS = 6.0  # noise does not hide such echoes, so they are elsewhere if they are not heard
MOST_RIVAL = 0.5  # of that size, at any other depth
MOST_LOG_SIZE = 0.6  # by which a kind of seam may reflect otherwise than its indices say
LEAST_SIDE, SIDE_SDS = 0.7, 2.0  # like those two, for the echoes on either side of a seam along its stretch
SKIN_RADIANS = 3.5  # of a skin's echo; one that comes sooner is like a film of water, or a rough face
KINK_RADIANS = 3.0  # of an echo's phase at a knot, against its neighbours'; more is a jump to another echo
TOGETHER = 0.5  # of a stretch's beams; if no more cross another too, the two cannot be mistaken
THINNEST_MM = 0.04  # a layer that is fitted thinner is not found


def _pooled(stretch: Stretch, values: Array) -> Array:
    """[knot, ...] with the neighbours'."""
    padded = np.pad(
        values, [(1, 1)] + [(0, 0)] * (values.ndim - 1), "wrap" if stretch.is_ring else "constant"
    )
    return padded[:-2] + values + padded[2:]


def _is_audible(product: Array, square: Array) -> Mask:
    """From echoes times what the spectra hold of them, and times themselves."""
    return product > np.maximum(LEAST_SDS * np.sqrt(square), LEAST_SIZE * square)


def _echoes_of(model: Echoes, fit: EchoFit, stretch: int, move: Move) -> tuple[Phasors, Phasors]:
    """As `parted` gives them. A wall has only the echo between its two faces."""
    crossed = model.crossed[stretch]
    echoes = fit.echoes[crossed.beam]
    if move.last == len(model.unknowns.stretches[stretch].media):
        echoes *= (crossed.outer == 0)[..., None]
    return parted(crossed, move, echoes)


def _sums(model: Echoes, fit: EchoFit, stretch: int, echoes: Phasors) -> Array:
    """[product or square, passage]"""
    beam = model.crossed[stretch].beam
    own = model.spectra.rest(echoes, beam).view(np.float32)
    square = np.vecdot(own, own)
    return np.array([square + np.vecdot(own, fit.residual[beam].view(np.float32)), square])


def _is_there(model: Echoes, fit: EchoFit, stretch: int, move: Move, correlated: Correlator) -> Mask:
    """[whether it is heard, or is loud enough to be; knot]"""
    crossed, own = model.crossed[stretch], model.unknowns.stretches[stretch]
    later, sooner = _echoes_of(model, fit, stretch, move)
    product, square = _sums(model, fit, stretch, later + sooner) @ crossed.hats
    whole = product >= LEAST_SIZE * square - SHORT_SDS * np.sqrt(square)
    # A seam echoes with the faces on both its sides. A ripple of some other pulse stands in for only one.
    for side in later, sooner:
        of_side, side_square = _sums(model, fit, stretch, side).sum(axis=1)
        whole &= of_side >= LEAST_SIDE * side_square - SIDE_SDS * np.sqrt(side_square)
    elsewhere = _pooled(own, correlated.product(crossed, later, sooner, fit.residual[crossed.beam]))
    product, square = _pooled(own, product), _pooled(own, square)
    heard = whole & _is_audible(product, square) & (elsewhere.max(axis=1) < MOST_RIVAL * square)
    return np.array([heard, square > LOUD_SDS**2])


def _is_silent(model: Echoes, stretch: int) -> Mask:
    """[seam]"""
    media = np.array(model.unknowns.stretches[stretch].media)
    return np.abs(np.diff(model.unknowns.given.values[media - 1])) < LEAST_STEP


def _is_possible(model: Echoes, fit: EchoFit, stretch: int) -> Mask:
    """[knot, seam]: whether its layers are thick enough, and it reflects about as their indices say."""
    unknowns, media = model.unknowns, np.array(model.unknowns.stretches[stretch].media)
    kinds = [unknowns.kinds.index((min(pair), max(pair))) for pair in pairwise(media)]
    indices, sizes = (
        unknowns.indices[media] + fit.values[unknowns.index[media - 1]],
        fit.values[unknowns.sizes[kinds]],
    )
    reflects = (np.abs(sizes) < MOST_LOG_SIZE) & (np.abs(np.diff(indices)) * np.exp(sizes) > LEAST_STEP)
    thinnest_mm = np.full(media.size, THINNEST_MM)
    thinnest_mm[[0, -1]] = SKIN_RADIANS / (2 * model.wavenumber * indices[[0, -1]])
    present = unknowns.knots_mm(stretch, fit.values) > thinnest_mm
    return present[:, 1:] & present[:, :-1] & (reflects | _is_silent(model, stretch))


def _is_heard_without(model: Echoes, fit: EchoFit, stretch: int, other: int) -> bool:
    alone = ~np.isin(model.crossed[stretch].beam, model.crossed[other].beam)
    seams = range(1, len(model.unknowns.stretches[stretch].media))
    echoes = (np.add(*_echoes_of(model, fit, stretch, Move(face, face))) for face in seams)
    return all(_is_audible(*(_sums(model, fit, stretch, each) @ alone)) for each in echoes)


def mistakable_mm(model: Echoes, fit: EchoFit) -> list[Array]:
    """For each stretch [layer]: how far off it would be if its echoes were those of another.

    A beam does not tell in which of its walls an echo arose. Only the beams that miss one of them do.
    """
    unknowns = model.unknowns
    found = [np.zeros(len(each.media)) for each in unknowns.stretches]
    for pair in combinations(range(len(found)), 2):
        stretch, other = (unknowns.stretches[k] for k in pair)
        beams = [model.crossed[k].beam for k in pair]
        if stretch.media not in (other.media, other.media[::-1]) or len(stretch.media) == 1:
            continue
        if np.intersect1d(beams[0], beams[1]).size <= TOGETHER * min(each.size for each in beams):
            continue
        if not (_is_heard_without(model, fit, *pair) or _is_heard_without(model, fit, *pair[::-1])):
            for own, theirs in pair, pair[::-1]:
                layers = [unknowns.knots_mm(k, fit.values).mean(axis=0) for k in (own, theirs)]
                alike = np.equal.outer(*(unknowns.stretches[k].media for k in (own, theirs)))
                found[own] = np.maximum(found[own], (np.abs(np.subtract.outer(*layers)) * alike).max(axis=1))
    return found


def _jumps(model: Echoes, fit: EchoFit, stretch: int, found: Mask) -> bool:
    """Whether a layer jumps between the knots that are `found`. Either side may then be wrong."""
    unknowns, own = model.unknowns, model.unknowns.stretches[stretch]
    off_mm = (unknowns.knots_mm(stretch, fit.values) - own.at_knots(own.drawn_mm)) * unknowns.indices_of(
        stretch
    )
    along = np.pad(off_mm[found], [(int(own.is_ring and found.any()),) * 2, (0, 0)], "wrap")
    return bool(2 * model.wavenumber * np.abs(np.diff(along, 2, axis=0)).max(initial=0) > KINK_RADIANS)


def _hearing(model: Echoes, fit: EchoFit, stretch: int, correlated: Correlator) -> tuple[Mask, Mask]:
    """The faces that are heard [knot, face], and the knots where a seam is missed that should be."""
    unknowns, media = model.unknowns, model.unknowns.stretches[stretch].media
    heard, loud = found = np.zeros((2, unknowns.stretches[stretch].knots, len(media) + 1), bool)
    for face in range(1, len(media) + 1):
        found[..., face] = _is_there(model, fit, stretch, Move(face, face), correlated)
    # The echoes of a thin layer's two seams nearly cancel, so each would seem to be there for the other.
    for face in range(1, len(media) - 1):
        if heard[:, face : face + 2].any():
            together = _is_there(model, fit, stretch, Move(face, face + 1), correlated)[0]
            heard[:, face : face + 2] &= together[:, None]
    missed = np.count_nonzero((loud & ~heard)[:, 1:-1] | ~_is_possible(model, fit, stretch), axis=1) > 0
    missed |= _jumps(model, fit, stretch, ~missed)
    # The other seams may have taken the echoes of one that is not heard, unless it has none.
    heard[missed | (~heard[:, 1:-1] & ~_is_silent(model, stretch)).any(axis=1), 1:-1] = False
    return heard, missed


def heard_in(model: Echoes, fit: EchoFit) -> Heard:
    correlated = Correlator(model)
    return [_hearing(model, fit, k, correlated)[0] for k in range(len(model.crossed))]


def missed_in(model: Echoes, fit: EchoFit) -> list[int]:
    """The stretches in some of which a seam is not where the fit has it."""
    correlated = Correlator(model)
    return [k for k in range(len(model.crossed)) if _hearing(model, fit, k, correlated)[1].any()]
