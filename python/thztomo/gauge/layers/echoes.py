"""What the echoes between the faces of each wall add to the spectra of the clean beams.

Each is traced once. Against its main pulse it is then, at the wavenumber k,

    size * exp(i k lag - i focus - k walk + the sum of terms),

where `walk` is what it loses by leaving the beam's middle. If a layer of index n that is crossed at the angle
t grows by d, the lag grows by 2 n d cos(t). A term is an unknown, times a factor of the echo, such as its way
through a material, times a shape over k.

Corners, lenses and the rig change each main pulse smoothly, so a polynomial in k is taken out of all spectra.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Indices, Mask, Phasors
from ..._support.quick import quantile
from ...data.faces import AIR
from ...operators.plastic import dispersion_terms
from ...operators.refraction import Optics, echo_pairs
from ..plastic.beams import Beams
from ..plastic.echoes import SMOOTH_TERMS, direct_pulses
from ..readings.dispersion import Dispersion, single_exp
from .passages import Legs, Passages
from .unknowns import Heard, Other, Unknowns

LEAST_STEP = 0.05  # of the given indices at a seam; with less, not even the sign of its echoes is known
WALK_WAVENUMBER = 0.5  # of the pulse's: a second trace at this tells what grows with k from what does not
LEAST_OF_H = 0.05  # of what E reflects, near Brewster's angle
MOST_GROWTH = 2.0  # nepers, which only a step that has gone astray could pass
# Set on the layered parts.
LEAST_MISFIT = 0.002  # of a pulse, that the model is taken to leave in any beam
SHARED_ERRORS = 4.0  # times the variance beyond the noise, since like beams err alike
QUIET_SHARE = 0.25  # of the frequencies, at which a fit leaves only noise


class Traced(NamedTuple):
    """Arrays [beam, pair of crossings]. An echo that a beam does not have is of size 0."""

    size: Array
    lag_mm: Array
    focus: Array
    walk_mm: Array
    widened_mm: Array  # what the beam's width adds to the lag of its ray


@dataclass(frozen=True)
class Crossed:
    """The passages through one stretch. Arrays [passage, ...]."""

    beam: Indices
    hats: Array  # [knot]
    cosines: Array  # [layer]
    outer: Indices  # [pair]: the faces of each echo, from the outside in; 0 if it is not of this passage
    inner: Indices


def _traced(
    beams: Beams, optics: Optics, pairs: list[tuple[tuple[int, int], Mask]], room_mm: float
) -> Traced:
    """The beam's Rayleigh range is the same at all frequencies."""
    k, every = optics.wavenumber, np.arange(beams.view.size)
    lower = replace(
        optics, wavenumber=WALK_WAVENUMBER * k, sigma_mm=optics.sigma_mm / np.sqrt(WALK_WAVENUMBER)
    )
    direct, found = (
        (beams.rays, beams.traced(every, lower, (0, 0))),
        np.zeros((len(Traced._fields), every.size, len(pairs))),
    )
    for column, (pair, within) in enumerate(pairs):
        beam = np.flatnonzero(within)
        echoes = [beams.traced(beam, each, pair) for each in (optics, lower)]
        both = list(zip(echoes, direct, strict=True))
        high, low = (echo.overlap / np.maximum(rays.overlap[beam], 1e-9) for echo, rays in both)
        late, later = (echo.delay_mm - rays.delay_mm[beam] for echo, rays in both)
        seen = (echoes[0].crossings == beams.rays.crossings[beam] + 2 * (pair[1] - pair[0])) & (
            high * low > 0
        )
        seen &= (direct[1].overlap[beam] > 0) & (late > 0) & (beams.late_mm[beam] + late < room_mm)
        walk_mm = np.log(low[seen] / high[seen]) / (k - lower.wavenumber)
        focus = (late - later)[seen] / (1 / lower.wavenumber - 1 / k)
        size = (high * echoes[0].fresnel / beams.rays.fresnel[beam])[seen] * np.exp(k * walk_mm)
        lag_mm, thin_mm = late[seen] + focus / k, (echoes[0].path_mm - beams.rays.path_mm[beam])[seen]
        found[:, beam[seen], column] = size, lag_mm, focus, walk_mm, lag_mm - thin_mm
    return Traced(*found)


def _of_faces(legs: Legs, pairs: Indices, unknowns: Unknowns) -> tuple[Array, Mask]:
    """[beam, pair, term]: how the log of an echo's size follows the indices, the kinds of face, and H.

    Also whether both of its faces reflect at all.
    """
    media, n = np.pad(legs.media, [(0, 0), (1, 1)]), unknowns.indices
    given, each = np.append(1, unknowns.given.values), np.eye(n.size)[:, 1:]
    kinds = np.zeros((n.size, n.size, len(unknowns.kinds)))
    for number, pair in enumerate(unknowns.kinds):
        kinds[pair, pair[::-1], number] = 1
    terms, reflects = np.zeros(1), np.ones(1, bool)
    for leg, beyond in (pairs[:, 0], pairs[:, 0]), (pairs[:, 1] - 1, pairs[:, 1] + 1):
        own, other = legs.media[:, leg], media[:, beyond]
        reflects = reflects & (np.abs(given[own] - given[other]) >= LEAST_STEP)
        step = np.copysign(np.maximum(np.abs(n[own] - n[other]), LEAST_STEP), n[own] - n[other])
        within = np.arccos(legs.cosines[:, leg].clip(0, 1))
        without = np.arcsin(np.minimum(np.sin(within) * n[own] / n[other], 1))
        of_h = np.log(np.maximum(np.cos(within + without) / np.cos(within - without), LEAST_OF_H))
        terms = terms + np.dstack([(each[own] - each[other]) / step[..., None], kinds[own, other], of_h])
    return terms, reflects


def _crossed(passages: Passages, hats: Array, legs: Legs, pairs: Indices) -> Crossed:
    outside, inward = passages.crossings[:, :1, None], np.diff(passages.crossings[:, :2])[..., None]
    faces = np.sort((pairs - outside) * inward, axis=-1)
    faces *= ((faces >= 0) & (faces < passages.crossings.shape[1])).all(axis=-1, keepdims=True)
    cosines = legs.cosines[passages.beam[:, None], passages.legs]
    return Crossed(passages.beam, hats[passages.station], cosines, faces[..., 0], faces[..., 1])


class Echoes:
    def __init__(
        self,
        beams: Beams,
        legs: Legs,
        passages: list[Passages],
        unknowns: Unknowns,
        optics: Optics,
        dispersion: Dispersion,
    ) -> None:
        self.unknowns, self.wavenumber, self.wavenumbers = (
            unknowns,
            optics.wavenumber,
            dispersion.band.wavenumbers,
        )
        found = list(echo_pairs(beams.media))
        pairs, leg = np.array([pair for pair, _ in found]), np.arange(legs.media.shape[1])
        self._legs, self._lengths_mm = legs, np.abs(legs.ways)
        self._twice = 2.0 * ((pairs[:, :1] <= leg) & (leg < pairs[:, 1:]))  # [pair, leg]
        self._of_faces, reflects = _of_faces(legs, pairs, unknowns)
        traced = _traced(beams, optics, found, dispersion.band.room_mm)
        self._traced = traced._replace(size=traced.size * reflects)
        self.crossed = [
            _crossed(each, stretch.hats, legs, pairs)
            for each, stretch in zip(passages, unknowns.stretches, strict=True)
        ]
        self._thicker, self.longer = self._slopes(passages)

        slants_mm = (unknowns.indices[legs.media] * self._lengths_mm * (1 - legs.cosines**2)) @ self._twice.T / 2
        self._of_rays = np.dstack([slants_mm, traced.widened_mm, traced.walk_mm])

        # Each term's unknown and its shape [term, frequency], in the order of the factors that `at` gives.
        k, others = self.wavenumbers, unknowns.others
        of_loss, of_bend = (1j * each for each in dispersion_terms(k))
        terms = [
            (np.r_[unknowns.index, unknowns.sizes, others[Other.H]], 1),
            (unknowns.loss, of_loss + of_bend),
            (others[[Other.SPREAD]], -1),
            (others[[Other.TURNING]], -1j),
            (others[[Other.BEND]], of_bend),
            (others[[Other.SLANT, Other.WIDENED]], 1j * k),
            (others[[Other.WALK]], -k),
        ]
        self.termed = np.concatenate([numbers for numbers, _ in terms])
        self.shapes = np.array([shape + 0 * k for numbers, shape in terms for _ in numbers], np.complex64)

        self._pulses, self._direct, self._trust = beams.pulses, direct_pulses(beams, dispersion), beams.trust
        self.weigh(np.ones(beams.pulses.shape))
        self.reweigh(self.rest(self.pulses))

    def _slopes(self, passages: list[Passages]) -> tuple[sparse.csr_array, sparse.csr_array]:
        """[beam and leg, unknown]: of the thickness of each leg's layer, and of its optical path."""
        legs, unknowns, entries = self._legs, self.unknowns, []
        for number, (each, crossed) in enumerate(zip(passages, self.crossed, strict=True)):
            passage, knot = np.nonzero(crossed.hats)
            rows = (each.beam[:, None] * legs.media.shape[1] + each.legs)[passage]
            shares = crossed.hats[passage, knot].repeat(rows.shape[1])
            entries.append((shares, rows.ravel(), unknowns.of(number)[knot].ravel()))
        shares, *places = map(np.concatenate, zip(*entries, strict=True))
        shape, inside = (legs.media.size, unknowns.size), np.flatnonzero(legs.media != AIR)
        thicker = sparse.csr_array((shares, places), shape)
        denser = self._lengths_mm.ravel()[inside], (inside, unknowns.index[legs.media.ravel()[inside] - 1])
        across = (unknowns.indices[legs.media] * legs.cosines).reshape(-1, 1)
        return thicker, sparse.csr_array(thicker * across + sparse.csr_array(denser, shape))

    def weigh(self, weights: Array) -> None:
        """All spectra [beam, frequency] are then times these."""
        self._weights, self.pulses = weights, self._pulses * weights.astype(np.float32)
        terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, weights.shape[1]), SMOOTH_TERMS - 1)
        basis = (self._direct * weights)[:, None] * terms.T
        lower = np.linalg.cholesky(basis @ basis.conj().mT + 1e-12 * np.eye(SMOOTH_TERMS))
        self.smooth = (np.linalg.inv(lower) @ basis).astype(
            np.complex64
        )  # [beam, term, frequency], orthonormal
        self._smooth_back = self.smooth.conj().mT

    def reweigh(self, residual: Phasors) -> None:
        """A beam and a frequency count by how little they leave: noise, and pulses that took other ways."""
        squares = np.abs(residual / self._weights) ** 2
        noise = quantile(squares.mean(axis=0), QUIET_SHARE)
        by_beam, by_frequency = (np.maximum(squares.mean(axis, keepdims=True) - noise, 0) for axis in (1, 0))
        beyond = (
            by_beam * by_frequency / (by_frequency.mean() + 1e-30) + np.abs(LEAST_MISFIT * self._direct) ** 2
        )
        self.weigh(np.sqrt(2 * self._trust[:, None] / (noise + SHARED_ERRORS * beyond)))

    def smooth_shares(self, spectra: Phasors, beams: Indices | slice = slice(None)) -> Phasors:
        """[beam, row, term], of spectra [beam, row, frequency]."""
        return spectra @ self._smooth_back[beams]

    def rest(self, spectra: Phasors, beams: Indices | slice = slice(None)) -> Phasors:
        """What no main pulse explains of spectra [beam, frequency]."""
        return spectra - (self.smooth_shares(spectra[:, None], beams) @ self.smooth[beams])[:, 0]

    def sounding(self, heard: Heard) -> Mask:
        """[beam, pair]: the echoes whose faces have been found."""
        sounding = np.zeros(self._traced.size.shape, bool)
        for crossed, flags in zip(self.crossed, heard, strict=True):
            found, last = flags[crossed.hats.argmax(axis=1)], flags.shape[1] - 1
            of_wall, found[:, [0, last]] = found[:, last:].copy(), True
            both = np.take_along_axis(found, crossed.outer, 1) & np.take_along_axis(found, crossed.inner, 1)
            own = np.where(crossed.inner - crossed.outer == last, of_wall, both) & (crossed.inner > 0)
            passage, pair = np.nonzero(own)
            sounding[crossed.beam[passage], pair] = True
        return sounding & (self._traced.size != 0)

    def at(self, values: Array, beams: Indices | slice = slice(None)) -> tuple[Phasors, Array]:
        """[beam, pair, frequency]: each echo against its main pulse. And the factors [beam, pair, term]."""
        legs, traced = self._legs, Traced(*(each[beams] for each in self._traced))
        thicker = (self._thicker @ values).reshape(legs.media.shape)
        lengths_mm = (self._lengths_mm + thicker / legs.cosines)[beams]
        in_each = legs.media[beams, :, None] == np.arange(1, self.unknowns.indices.size)
        ways_mm = self._twice @ (lengths_mm[..., None] * in_each)
        way_mm = ways_mm.sum(axis=-1, keepdims=True)
        factors = np.dstack(
            [self._of_faces[beams], ways_mm, way_mm, way_mm, way_mm, self._of_rays[beams]]
        ).astype(np.float32)
        lag_mm = traced.lag_mm + self.later_mm(values)[beams]
        walk_mm = traced.walk_mm * (lag_mm / np.maximum(traced.lag_mm, 1e-3)) ** 2
        amounts = np.dstack([factors * values[self.termed], lag_mm, traced.focus, walk_mm]).astype(np.float32)
        k = self.wavenumbers
        shapes = np.vstack([self.shapes, 1j * k, np.full(k.size, -1j), -k]).astype(np.complex64)
        real, imag = (amounts.reshape(-1, len(shapes)) @ each.copy() for each in (shapes.real, shapes.imag))
        each = single_exp(np.minimum(real, MOST_GROWTH), imag).reshape(*lag_mm.shape, k.size)
        each *= traced.size.astype(np.float32)[..., None]
        return each, factors

    def later_mm(self, values: Array) -> Array:
        """[beam, pair]: than the echoes that were traced."""
        return (self.longer @ values).reshape(self._lengths_mm.shape) @ self._twice.T

    def slopes(self, echoes: Phasors, factors: Array) -> Phasors:
        """[beam, leg and then term, frequency]: of the sum of `echoes`, by each optical path and each term."""
        legs = np.broadcast_to(self._twice.astype(np.float32), (len(factors), *self._twice.shape))
        sums = (np.dstack([legs, factors]).mT @ echoes.view(np.float32)).view(np.complex64)
        sums[:, : legs.shape[-1]] *= (1j * self.wavenumbers).astype(np.complex64)
        sums[:, legs.shape[-1] :] *= self.shapes
        return sums
