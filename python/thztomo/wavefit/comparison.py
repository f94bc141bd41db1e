"""What a rig would receive of a field, how far a tone differs from that, and the derivatives by the rig.

The beams are those of `operators.focus`, with any spectrum. For the scaled tilt u = sin(t) sqrt(k z / 2),

    b(t) = cos(t) exp(-u^2 + sum of c_j p_j(u)) exp(i k (s sin(t) + d (1 - cos(t)))),

where s is the offset, and d the depth of the axis. The receiver has c of its own, and -s and -d.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._support.arrays import Array, Indices, Phasors, Points
from ..operators.focus import Beams, turns_of
from .fields import Field
from .rig import TERMS, Own, Rig, by_plastic
from .tones import Tone

# Set on the full-wave parts.
WIDEST_U, WIDEST_TILT = 3.0, 1.25  # of the waves in a beam; more add time
FLAT_U = 2.0  # the terms level off about here, so that they cannot raise a beam's far tails
OUTLIER_SDS = 2.0  # a beam that is so far off has half its weight; less ignores a misplaced wall
LEAST_ERROR = 0.002  # of the field, that the model is taken to make in any beam
MOST_GROWING = 0.75  # of its variance; the rest is allowed even a beam that arrives with nothing
SHARED_ERRORS = 3.0  # times the variance of the model's error, since neighbouring beams err alike
SHARING_VIEWS = 60  # more views than these bring no new errors, and so must not count as if they did
MOST_FOLD = 20  # as which a pipe counts; with less, the error of a clear one's diameter is not covered

TILT_STEP = 1e-3  # for a derivative


def _polynomials(u: Array) -> Array:
    """[..., term]: Chebyshev's of the levelled tilt, less their value in the beam's middle."""
    scales = np.append([FLAT_U, FLAT_U**2 / 2], np.ones(TERMS - 2))  # the first two start as u and u^2
    return (chebvander(np.tanh(u / FLAT_U), TERMS) - chebvander(0, TERMS))[..., 1:] * scales


@cache
def _upright() -> Array:
    """[term, term]: takes out of all others what would tilt a beam as the first does."""
    u = np.linspace(-WIDEST_U, WIDEST_U, 61)
    tilting, mixing = (u * np.exp(-2 * u**2)) @ _polynomials(u), np.eye(TERMS)
    mixing[0, 1:] = -tilting[1:] / tilting[0]
    return mixing


def _log_spectra(tilts: Array, tone: Tone, rig: Rig) -> tuple[Phasors, Array]:
    """[emitter or receiver, view, tilt], and the terms [view, tilt, term]."""
    u = np.sin(tilts) * np.sqrt(tone.wavenumber.real * tone.rayleigh_mm / 2)
    terms, focus = (
        _polynomials(u) @ _upright(),
        1j * tone.wavenumber * rig.depths_mm[:, None] * (1 - np.cos(tilts)),
    )
    shaped = np.moveaxis(terms @ rig.beams(tone.number).T, -1, 0)
    return shaped + (np.log(np.cos(tilts)) - u**2) + [focus, -focus], terms


def _tilts(tone: Tone, rig: Rig, waves: int) -> tuple[Indices, Array]:
    """[view, tilt]: the numbers of the plane waves in each view's beams, and their tilts."""
    step, radians = 2 * np.pi / waves, rig.own[:, Own.ANGLE]
    widest = np.arcsin(
        min(WIDEST_U / np.sqrt(tone.wavenumber.real * tone.rayleigh_mm / 2), np.sin(WIDEST_TILT))
    )
    numbers = np.round(radians / step).astype(int)[:, None] + np.arange(
        -(half := int(widest / step)), half + 1
    )
    return numbers % waves, numbers * step - radians[:, None]


class Errors(NamedTuple):
    """The variance that a tone is weighted by. Jitter, and what the model leaves out, grow with the field."""

    steady: float
    growing: float  # times the field's square


class Comparison:
    """Arrays [view, offset]."""

    def __init__(self, field: Field, tone: Tone, rig: Rig, points: Points, errors: Errors | None) -> None:
        """The `points` must be near the solved ones. The residual gives the `errors`, if they are None."""
        self.field, self.tone, self.rig = field, tone, rig
        k, count = tone.wavenumber, field.scattering.radians.size
        waves, self._tilts = _tilts(tone, rig, count)
        self._logs, self._terms = _log_spectra(self._tilts, tone, rig)
        b, r = np.exp(self._logs)
        self._shares = b * r / np.sum(b * r, axis=1, keepdims=True)
        b *= 1 / (2 * count) / np.sum(b * r, axis=1, keepdims=True)
        self._offsets_mm = tone.offsets_mm - rig.own[:, Own.PLACE, None]
        out, back = turns_of(k, np.sin(self._tilts), self._offsets_mm)
        self.beams = Beams(
            waves, out * b.astype(np.complex64)[..., None], back * r.astype(np.complex64)[..., None]
        )

        # The mean over a bin's offsets damps each pair of waves by how much their tilts differ.
        sines = np.sin(self._tilts[0] - self._tilts[0].mean())
        apart = np.multiply.outer(sines[:, None] - sines, k * tone.within_mm)
        self._binning = np.cos(apart).mean(axis=-1).astype(np.complex64)
        self._pairs = waves[:, :, None] * count + waves[:, None, :]
        self.reach = waves.shape[1] - 1  # between the numbers of two waves of one beam
        self._far = (
            field.far_at(points, rig.wavenumbers(tone.number, k), self.reach).take(self._pairs)
            * self._binning
        )
        self._by_outgoing = (self._far @ self.beams.emitted) * self.beams.received
        self.expected = 1 + 1j * self._by_outgoing.sum(axis=1)
        drift = rig.level(tone.number) * np.exp(rig.own[:, Own.GAIN] + 1j * k * rig.own[:, Own.DELAY])
        self.drift = drift[:, None]
        self.residual = (tone.transfer / self.drift - self.expected).astype(np.complex64) * tone.known
        self.errors = errors or self.errors_of(self.residual)

    def _excess(self, residual: Phasors) -> tuple[Array, Array]:
        """[known beam]: the residual's square less what noise and jitter explain, and the field's square."""
        tone, size = self.tone, np.abs(self.expected[self.tone.known]) ** 2
        return np.abs(residual[tone.known]) ** 2 - tone.noise**2 - tone.jitter**2 * size, size

    def misfit_of(self, residual: Phasors) -> float:
        """Its rms, as far as noise and jitter do not explain it."""
        return float(np.sqrt(max(self._excess(residual)[0].mean(), LEAST_ERROR**2)))

    def errors_of(self, residual: Phasors) -> Errors:
        excess, size = self._excess(residual)
        mean, usual = max(excess.mean(), LEAST_ERROR**2), size.mean()
        slope = np.mean(excess * (size - usual)) / (size.var() + 1e-9)
        growing = np.clip(slope, 0, MOST_GROWING * mean / usual)
        shared = SHARED_ERRORS * max(len(residual) / SHARING_VIEWS * min(self.tone.fold, MOST_FOLD), 1)
        steady = self.tone.noise**2 + shared * (mean - growing * usual)
        return Errors(float(steady), float(self.tone.jitter**2 + shared * growing))

    def variances(self, errors: Errors) -> Array:
        return errors.steady + errors.growing * np.abs(self.expected) ** 2

    @cached_property
    def weights(self) -> Array:
        """One over the sd of each residual's real or imaginary part."""
        variances = self.variances(self.errors) + np.abs(self.residual / OUTLIER_SDS) ** 2
        return self.tone.known * np.sqrt(2 / variances, dtype=np.float32)

    @cached_property
    def _by_beams(self) -> tuple[Phasors, Phasors]:
        """[view, offset, unknown]: by the place and the angle, and by the beams' terms."""
        k, tilts = np.complex64(self.tone.wavenumber), self._tilts
        by_incident = (self._far.transpose(0, 2, 1) @ self.beams.received) * self.beams.emitted
        slopes = (_log_spectra(tilts + TILT_STEP, self.tone, self.rig)[0] - self._logs) / TILT_STEP
        sums = []
        for resolved, slope in zip((by_incident, self._by_outgoing), slopes, strict=True):
            shapes = np.dstack([np.sin(tilts), np.cos(tilts), slope, self._terms])
            # What changes the beams' overlap in air changes the reference too.
            shapes = (shapes - self._shares[:, None] @ shapes).astype(np.complex64)
            sums.append(1j * (resolved.transpose(0, 2, 1) @ shapes))
        b, r = sums
        by_place = -1j * k * (b[..., 0] - r[..., 0])
        by_angle = -1j * k * self._offsets_mm * (b[..., 1] - r[..., 1]) - b[..., 2] - r[..., 2]
        return np.stack([by_place, by_angle], axis=-1), np.concatenate(
            [(b + r)[..., 3:], (b - r)[..., 3:]], axis=-1
        )

    @cached_property
    def by_own(self) -> Phasors:
        """[view, offset, Own]"""
        drifts = self.expected[..., None] * [1, 1j * self.tone.wavenumber]
        return np.concatenate([self._by_beams[0], drifts], axis=-1, dtype=np.complex64)

    @cached_property
    def by_shared(self) -> Phasors:
        """[view, offset, unknown]: by the plastics, and by this tone's own unknowns."""
        k, beams, shape = self.tone.wavenumber, self.beams, (*self.expected.shape, -1)
        changed = (each.take(self._pairs) * self._binning for each in self.field.by_materials)
        by_materials = 1j * np.dstack(
            [np.sum((far @ beams.emitted) * beams.received, axis=1) for far in changed]
        )
        complex_ones = np.concatenate(
            [k * by_materials, self.expected[..., None], self._by_beams[1]], axis=-1
        )
        parts = (complex_ones[..., None] * np.array([1, 1j], np.complex64)).reshape(shape)
        by_plastics = (by_plastic(k)[:, None] * by_materials[..., None, :]).reshape(shape)
        return np.concatenate([by_plastics, parts], axis=-1, dtype=np.complex64)

    def on_far(self, weighted: Phasors) -> Phasors:
        """The weights on the far matrix whose sum with it is that of these with the transfer."""
        pairs = (self.beams.received * (1j * weighted[:, None])) @ self.beams.emitted.transpose(0, 2, 1)
        total = np.zeros_like(self.field.scattering.far, order="C")
        np.add.at(total.ravel(), self._pairs.ravel(), (pairs * self._binning).ravel())
        return total
