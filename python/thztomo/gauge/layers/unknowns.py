"""What the echoes are fitted for, and what is known of it beforehand.

The unknowns are changes from the part as it was traced: of each layer at each knot, and of each index. The
rest say how strong echoes are. Each row of the prior is divided by its standard deviation.
"""

from enum import IntEnum
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Mask, Points
from ...data.faces import AIR
from ..model.layers import Stretch
from ..plastic.material import Index

# Standard deviations, set on the layered parts. Smaller ones steady a noisy scan, but hide real faults.
LAYER_MM, KNOT_STEP_MM = 0.3, 0.04  # of a layer about the drawing's, and from one knot to the next
DELAY_MM = 0.003  # of a wall's delay as the rays' fit has it: at a knot, and again at all of them together
GIVEN_SDS = 2  # in a given index's uncertainty
ROUGHNESS = 0.15  # of the log of what a kind of face reflects; less would trust that for the step of index
LOSS, LOSS_SHARE = 0.05, 0.7  # of a material's, in 1/mm and of the part's mean
MEAN_BEND = 0.01  # 1/mm: of the materials' mean dispersion; echoes alone would trade it against their lags
SLANT = 0.03  # of what a slant takes off the lag in a material; with less, the rays' errors pass for an index
Other = IntEnum("Other", "H SPREAD TURNING BEND WIDENED WALK", start=0)
OTHERS = (  # with what is expected of each
    (0.5, 0.5),  # the share of H in the polarisation
    (0.0, 0.05),  # 1/mm: a loss at all frequencies
    (0.007, 0.004),  # 1/mm: a phase at all frequencies, as of a round beam, which spreads along the part too
    (0.0, 0.3),  # 1/mm: dispersion beyond what the loss demands
    (0.0, 0.5),  # of what the beam's width adds to an echo's lag, since that width is known only roughly
    (0.0, 0.5),  # and of what it takes of its size
)
# Two echoes that come together show their difference only by its square, so the slopes of a fit say nothing
# of it. But that they are heard at their full size places each to about this phase.
HEARD_RADIANS = 0.3


Heard = list[Mask]  # for each stretch [knot, face]: a seam, or at the inner face the echo of the whole wall


def each_face(stretches: list[Stretch], flag: bool) -> Heard:
    return [np.full((each.knots, len(each.media) + 1), flag) for each in stretches]


def between_heard(faces: Mask) -> Mask:
    """[knot, layer]: those that have no seam which is not heard."""
    seams = np.pad(faces[:, 1:-1], [(0, 0), (1, 1)], constant_values=True)
    return seams[:, 1:] & seams[:, :-1]


def is_reversible(stretch: Stretch, given: Index) -> bool:
    """Whether its index rises and falls alike from either side, so that each echo has a twin of its sign."""
    rises = np.diff(given.values[np.array(stretch.media) - 1]) > 0
    return rises.size > 1 and bool((rises != rises[::-1]).all())


class Unknowns:
    def __init__(
        self, stretches: list[Stretch], points: Points, indices: Array, given: Index, loss: float, bend: float
    ) -> None:
        """`indices` [medium] and the surface's `points` are those that were traced."""
        self.stretches, self.indices, self.given = stretches, indices, given
        faces = (pair for each in stretches for pair in pairwise((AIR, *each.media, AIR)))
        self.kinds = sorted({(min(pair), max(pair)) for pair in faces})
        of_layers, materials = [each.knots * len(each.media) for each in stretches], indices.size - 1
        ends = np.cumsum([*of_layers, materials, materials, materials, len(self.kinds), len(OTHERS)])
        self.size, numbers = int(ends[-1]), np.split(np.arange(ends[-1]), ends[:-1])
        *self._layers, self.index, self.loss, self.slant, self.sizes, self.others = numbers
        self.fine = np.r_[self.slant, np.delete(self.others, [Other.H, Other.BEND])]
        self.usual = np.zeros(self.size)
        self.usual[self.loss], self.usual[self.others] = loss, [each[0] for each in OTHERS]
        self.usual[self.others[Other.BEND]] = bend - loss
        self.traced_mm = [each.thickness(points) for each in stretches]
        self.pull, self._precision, self._of_delays = self._prior(loss, bend)

    def _prior(self, loss: float, bend: float) -> tuple[Array, Array, Array]:
        """Its pull, its precision, and the pull of an error that all delays share."""
        stretches, indices, given = self.stretches, self.indices, self.given
        sds, wanted = np.full(self.size, LAYER_MM), self.usual.copy()
        sds[self.index] = [each.uncertainty / GIVEN_SDS for each in given.each]
        sds[self.loss], sds[self.sizes] = LOSS + LOSS_SHARE * loss, ROUGHNESS
        sds[self.others], wanted[self.index] = [each[1] for each in OTHERS], given.values - indices[1:]
        sds[self.slant] = SLANT
        for k, each in enumerate(stretches):
            sds[self.of(k)] *= np.sqrt(each.knots)  # they are not independent
            wanted[self.of(k)] = each.at_knots(each.drawn_mm - self.traced_mm[k])
        steps = sparse.vstack([self._steps(k) for k in range(len(stretches))])
        held = sparse.vstack([sparse.diags_array(1 / sds), steps])
        delays = sparse.vstack([self._delays(k) for k in range(len(stretches))])
        # The materials' dispersion, on average, is that which the main pulses show.
        bends = np.zeros(self.size)
        for each in stretches:
            np.add.at(bends, self.loss[np.array(each.media) - 1], each.drawn_mm.sum(axis=0))
        bends /= bends.sum() * MEAN_BEND
        bends[self.others[Other.BEND]] = 1 / MEAN_BEND
        precision = (held.T @ held + delays.T @ delays).toarray() + np.outer(bends, bends)
        return held.T @ (held @ wanted) + bends * bend / MEAN_BEND, precision, delays.sum(axis=0)

    def precision(self, heard: Heard) -> Array:
        """Slants tell nothing while a seam is not heard, or their errors would push it anywhere."""
        if all(between_heard(each).all() for each in heard):
            return self._precision
        freed = self._precision.copy()
        freed[self.slant, self.slant] = 1
        return freed

    def covariance(self, precision: Array) -> Array:
        """An error that all delays share is allowed for, but not fitted: the walls would then follow it."""
        covariance = np.linalg.inv(precision)
        return covariance + np.outer(shared := covariance @ self._of_delays, shared)

    def of(self, stretch: int) -> Array:
        """[knot, layer]: their numbers."""
        return self._layers[stretch].reshape(self.stretches[stretch].knots, -1)

    def indices_of(self, stretch: int) -> Array:
        """[layer]"""
        return self.indices[list(self.stretches[stretch].media)]

    def knots_mm(self, stretch: int, values: Array) -> Array:
        """[knot, layer]: the thicknesses that these values stand for."""
        return self.stretches[stretch].at_knots(self.traced_mm[stretch]) + values[self.of(stretch)]

    def stations_mm(self, stretch: int, values: Array) -> Array:
        """The same [station, layer]."""
        return self.traced_mm[stretch] + self.stretches[stretch].hats @ values[self.of(stretch)]

    def _rows(self, columns: Array, factors: Array | tuple[float, float]) -> sparse.csr_array:
        """From [row, term]."""
        values, starts = (
            np.broadcast_to(factors, columns.shape),
            np.arange(len(columns) + 1) * columns.shape[1],
        )
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(columns), self.size))

    def _steps(self, stretch: int) -> sparse.csr_array:
        own, first = self.of(stretch), 0 if self.stretches[stretch].is_ring else 1
        pairs = np.stack([own, np.roll(own, 1, axis=0)], axis=-1)[first:].reshape(-1, 2)
        return self._rows(pairs, (1 / KNOT_STEP_MM, -1 / KNOT_STEP_MM))

    def _delays(self, stretch: int) -> sparse.csr_array:
        """The sum of (n - 1) d stays as the rays have measured it."""
        own, media = self.of(stretch), np.array(self.stretches[stretch].media)
        columns = np.hstack(np.broadcast_arrays(own, self.index[media - 1]))
        slopes = np.broadcast_arrays(self.indices[media] - 1, self.knots_mm(stretch, np.zeros(self.size)))
        return self._rows(columns, np.hstack(slopes) / DELAY_MM)

    def damping(self, heard: Heard, wavenumber: float, told: Array | float = np.inf) -> Array:
        """A precision of the optical depth of each layer whose seams are heard.

        It is no more than the echoes have `told` [unknown] of that layer's thickness by itself.
        """
        rows = []
        for k, placed in enumerate(heard):
            own, media = self.of(k), np.array(self.stretches[k].media)
            columns = np.stack(np.broadcast_arrays(own, self.index[media - 1]), axis=-1)
            slopes = np.stack(np.broadcast_arrays(self.indices[media], self.knots_mm(k, self.usual)), axis=-1)
            found = between_heard(placed) & (placed[:, -1:] if media.size == 1 else True)
            alone = np.sqrt(np.broadcast_to(told, self.size)[own].clip(0)) / self.indices[media]
            slopes = slopes * np.minimum(2 * wavenumber / HEARD_RADIANS, alone)[..., None]
            rows.append(self._rows(columns[found], slopes[found]))
        return (sparse.vstack(rows).T @ sparse.vstack(rows)).toarray()
