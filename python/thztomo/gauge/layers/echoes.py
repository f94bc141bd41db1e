"""What the echoes between the faces of each wall add to the spectra of the clean beams.

Each is traced once. Against its main pulse it is then, at the wavenumber k,

    size * exp(i k lag - i focus - k walk + the sum of terms),

where `walk` is what it loses by leaving the beam's middle. If a layer of index n that is crossed at the angle
t grows by d, the lag grows by 2 n d cos(t). A term is an unknown, times a factor of the echo, such as its way
through a material, times a shape over k.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from ... import _kernels
from ..._support.arrays import Array, Indices, Mask, Phasors
from ..._support.threads import mapped
from ...data.faces import AIR
from ...operators.plastic import dispersion_terms
from ...operators.refraction import Optics, echo_pairs
from ..plastic.beams import Beams
from ..readings.dispersion import Dispersion, single_exp
from .passages import Legs, Passages
from .spectra import Some, Weighted
from .traced import of_faces, traced_echoes
from .unknowns import Heard, Other, Unknowns

Result = TypeVar("Result")

MOST_GROWTH = 2.0  # nepers, which only a step that has gone astray could pass
PULSE_RADIANS = 8.0  # over which an echo leaves the traces as it comes later
BEAMS_AT_ONCE = 128  # keeps the work arrays in the cache


@dataclass(frozen=True)
class Crossed:
    """The passages through one stretch. Arrays [passage, ...]."""

    beam: Indices
    hats: Array  # [knot]
    cosines: Array  # [layer]
    outer: Indices  # [pair]: the faces of each echo, from the outside in; 0 if it is not of this passage
    inner: Indices


def _crossed(passages: Passages, hats: Array, legs: Legs, pairs: Indices) -> Crossed:
    outside, inward = passages.crossings[:, :1, None], np.diff(passages.crossings[:, :2])[..., None]
    faces = np.sort((pairs - outside) * inward, axis=-1)
    faces *= ((faces >= 0) & (faces < passages.crossings.shape[1])).all(axis=-1, keepdims=True)
    cosines = legs.cosines[passages.beam[:, None], passages.legs]
    return Crossed(passages.beam, hats[passages.station], cosines, faces[..., 0], faces[..., 1])


def _terms(unknowns: Unknowns, k: Array) -> tuple[Indices, Phasors]:
    """Each one's unknown, and its shape [term, frequency], in the order of `Echoes.factors`."""
    others, flat = unknowns.others, np.ones(k.size)
    of_loss, of_bend = (1j * each for each in dispersion_terms(k))
    terms = [
        (np.r_[unknowns.index, unknowns.sizes, others[Other.H]], flat),
        (unknowns.loss, of_loss + of_bend),
        (others[[Other.SPREAD]], -flat),
        (others[[Other.TURNING]], -1j * flat),
        (others[[Other.BEND]], of_bend),
        (np.r_[unknowns.slant, others[Other.WIDENED]], 1j * k),
        (others[[Other.WALK]], -k),
    ]
    shapes = np.array([shape for numbers, shape in terms for _ in numbers], np.complex64)
    return np.concatenate([numbers for numbers, _ in terms]), shapes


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
        self.unknowns, self.wavenumber = unknowns, optics.wavenumber
        self._threads = optics.threads or _kernels.default_threads(optics.backend)
        found = list(echo_pairs(beams.media))
        pairs, leg = np.array([pair for pair, _ in found]), np.arange(legs.media.shape[1])
        self._legs, self._lengths_mm = legs, np.abs(legs.ways)
        self._twice = 2.0 * ((pairs[:, :1] <= leg) & (leg < pairs[:, 1:]))  # [pair, leg]
        self._of_faces, reflects = of_faces(legs, pairs, unknowns)
        traced = traced_echoes(beams, optics, found)
        self._room_mm = dispersion.band.room_mm - beams.late_mm[:, None]  # for the lags, until the traces end
        is_cut = ((self._room_mm - traced.lag_mm) * optics.wavenumber < 2 * PULSE_RADIANS).any()
        self.spectra = Weighted(beams, dispersion, self._room_mm[:, 0] if is_cut else None)
        self._traced = traced._replace(size=traced.size * reflects)
        self.crossed = [
            _crossed(each, stretch.hats, legs, pairs)
            for each, stretch in zip(passages, unknowns.stretches, strict=True)
        ]
        self._thicker, self.longer = self._slopes(passages)

        self._in_each = legs.media[..., None] == np.arange(1, unknowns.indices.size)  # [beam, leg, material]
        slanting_mm = unknowns.indices[legs.media] * self._lengths_mm * (1 - legs.cosines**2) / 2
        slants_mm = self._twice @ (slanting_mm[..., None] * self._in_each)
        self._of_rays = np.dstack([slants_mm, traced.widened_mm, traced.walk_mm])
        self.termed, self._shapes = _terms(unknowns, k := self.spectra.wavenumbers)
        exponents = np.vstack(
            [self._shapes, 1j * k, np.full(k.size, -1j), -k]
        )  # with the lag, focus and walk
        self._exponents = np.array([exponents.real, exponents.imag], np.float32)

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

    def later_mm(self, values: Array) -> Array:
        """[beam, pair]: than the echoes that were traced."""
        return (self.longer @ values).reshape(self._lengths_mm.shape) @ self._twice.T

    def in_pieces(self, work: Callable[[slice], Result]) -> list[Result]:
        """For some of the beams at a time."""
        starts = range(0, len(self._lengths_mm), BEAMS_AT_ONCE)
        return mapped(work, [slice(start, start + BEAMS_AT_ONCE) for start in starts], self._threads)

    def factors(self, values: Array) -> Array:
        """[beam, pair, term]"""
        thicker_mm = (self._thicker @ values).reshape(self._lengths_mm.shape) / self._legs.cosines
        ways_mm = self._twice @ ((self._lengths_mm + thicker_mm)[..., None] * self._in_each)
        way_mm = ways_mm.sum(axis=-1, keepdims=True)
        each = self._of_faces, ways_mm, way_mm, way_mm, way_mm, self._of_rays
        return np.concatenate(each, axis=-1, dtype=np.float32)

    def at(self, values: Array, factors: Array, sounding: Mask) -> Callable[[Some], Phasors]:
        """For any beams [beam, pair, frequency]: each `sounding` echo against its main pulse."""
        traced, lag_mm = self._traced, self._traced.lag_mm + self.later_mm(values)
        walk_mm = traced.walk_mm * (lag_mm / np.maximum(traced.lag_mm, 1e-3)) ** 2
        own = factors * values[self.termed].astype(np.float32), np.dstack([lag_mm, traced.focus, walk_mm])
        recorded = np.clip(0.5 + (self._room_mm - lag_mm) * self.wavenumber / PULSE_RADIANS, 0, 1)
        amounts, sizes = (
            np.concatenate(own, axis=-1, dtype=np.float32),
            (traced.size * recorded).astype(np.float32),
        )
        sounding = sounding & (sizes != 0)

        def echoes(beams: Some) -> Phasors:
            chosen = sounding[beams]
            real, imag = amounts[beams][chosen] @ self._exponents
            found = np.zeros((*chosen.shape, real.shape[1]), np.complex64)
            found[chosen] = single_exp(np.minimum(real, MOST_GROWTH), imag) * sizes[beams][chosen, None]
            return found

        return echoes

    def slopes(self, echoes: Phasors, factors: Array) -> Phasors:
        """[beam, leg and then term, frequency]: of the echoes' sum, by each optical path and term."""
        legs = np.broadcast_to(self._twice.astype(np.float32), (len(factors), *self._twice.shape))
        sums = (np.dstack([legs, factors]).mT @ echoes.view(np.float32)).view(np.complex64)
        sums[:, : legs.shape[-1]] *= (1j * self.spectra.wavenumbers).astype(np.complex64)
        sums[:, legs.shape[-1] :] *= self._shapes
        return sums
