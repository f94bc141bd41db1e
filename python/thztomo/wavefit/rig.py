"""What the fit finds beside the shape: the plastic, the beam at each tone, and each view's pose and drift.

The part stands still in its own frame, and the beams go round it. So a new pose needs no new solution.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array, Indices, Phasors
from ..operators.plastic import dispersion_terms

# Of a view: the offset of the part's origin, the angle, the log of the pulse's strength, and its delay in mm.
Own = IntEnum("Own", "PLACE ANGLE GAIN DELAY", start=0)
PLASTIC = 3  # shared unknowns: the index, `loss` and `bend`

# The priors' standard deviations, set on the full-wave parts. Tighter ones put a rig's quirks into the shape.
# The log of a beam's spectrum is a series in its tilt, whose second term holds the width and the focus's
# place. These are of what the emitter and the receiver share, and of half their difference. A shared first
# term is only another turn of the part, or another axis, so it is held.
SHARED_SDS = 0.02, 0.5, 0.15, 0.15, 0.07, 0.04
APART_SDS = 0.15, 0.4, 0.15, 0.15, 0.07, 0.04
LAW_SD, LAW_SHARE = 0.03, 0.3  # of `loss` and `bend` as rays find them: in 1/mm, and of the loss
OFF_LAW = 0.001  # of a tone's wavenumber: what the law of dispersion, and the beam's roundness, leave out
LEVEL = 0.1  # of a tone's air, against the reference
LEAST_SCATTER = 0.1, np.deg2rad(0.1)  # of the places and the angles about one pose
DRIFT = 0.3, 0.5  # of a view's gain and delay about the others'
MOTION_SDS = np.array([1, 1, 1, 0.01, 1, 1])  # of a step of what they share; it holds what none of them sees
STILL = 1e-3  # of the best seen motion; one that is seen less, as with few views, is left at zero

TERMS = len(SHARED_SDS)
TONE_SDS = np.array([OFF_LAW, LEVEL, *SHARED_SDS, *APART_SDS]).repeat(2)  # each is complex


class Expected(NamedTuple):
    """Of the plastic, before the fit. Arrays [PLASTIC]."""

    values: Array
    sds: Array

    @classmethod
    def of(cls, index: float, index_sd: float, loss: float, bend: float) -> "Expected":
        sd = LAW_SD + LAW_SHARE * loss
        return cls(np.array([index, loss, bend]), np.array([index_sd, sd, sd]))


@dataclass(frozen=True)
class Pose:
    """The part's origin lies at `shift` from the axis, in its own frame, which is turned by `turn`."""

    shift: complex
    axis_mm: float
    turn: float


@dataclass(frozen=True)
class Rig:
    polarisation: str
    shared: Array  # the plastic, and then for each tone the unknowns of TONE_SDS
    own: Array  # [view, Own]
    stated: Array  # [view]: the angles as the stage read them, with their sign turned for a mirror image

    @classmethod
    def of(cls, plastic: Expected, tones: int, own: Array, stated: Array) -> "Rig":
        """With Gaussian beams."""
        return cls("E", np.append(plastic.values, np.zeros(tones * TONE_SDS.size)), own, stated)

    def __getitem__(self, views: Indices) -> "Rig":
        return replace(self, own=self.own[views], stated=self.stated[views])

    @property
    def index(self) -> float:
        return float(self.shared[0])

    def _of_tone(self, number: int) -> Phasors:
        return self.shared[unknowns_of(number)].view(complex)

    def material(self, number: int, air: complex) -> complex:
        """The plastic's wavenumber at a tone."""
        return complex(by_plastic(air) @ self.shared[:PLASTIC] + air * self._of_tone(number)[0])

    def level(self, number: int) -> complex:
        return complex(np.exp(self._of_tone(number)[1]))

    def beams(self, number: int) -> Phasors:
        """[emitter or receiver, term]"""
        return [[1, 1], [1, -1]] @ self._of_tone(number)[2:].reshape(2, -1)

    def prior(self, plastic: Expected) -> tuple[Array, Array]:
        """The precision of each shared unknown, and the pull on it."""
        precision = np.append(plastic.sds, np.resize(TONE_SDS, self.shared.size - PLASTIC)) ** -2.0
        return precision, precision * (np.pad(plastic.values, (0, self.shared.size - PLASTIC)) - self.shared)

    def posed_like(self, other: "Rig") -> "Rig":
        """These views, with all that the other's share."""
        return replace(
            other, own=self.own + self.motions @ (other._common - self._common), stated=self.stated
        )

    def towards(self, other: "Rig", share: float) -> "Rig":
        shared, own = (
            self.shared + share * (other.shared - self.shared),
            self.own + share * (other.own - self.own),
        )
        return replace(self, shared=shared, own=own)

    def handed_up(self, number: int = 0) -> "Rig":
        """With the beams of this tone as the first guess at all higher ones."""
        shared = self.shared.copy()
        tones = shared[PLASTIC:].view(complex).reshape(-1, TONE_SDS.size // 2)
        tones[number:, 2:] = tones[number, 2:]
        return replace(self, shared=shared)

    @cached_property
    def motions(self) -> Array:
        """[view, Own, motion]: what all views may share, which is a shift in x and y, and each of Own."""
        radians, motions = self.own[:, Own.ANGLE], np.zeros((len(self.own), len(Own), 2 + len(Own)))
        motions[:, Own.PLACE, 0], motions[:, Own.PLACE, 1] = np.cos(radians), np.sin(radians)
        motions[..., 2:] = np.eye(len(Own))
        return motions

    @cached_property
    def _off_stated(self) -> Array:
        return self.own - np.outer(self.stated, np.arange(len(Own)) == Own.ANGLE)

    @cached_property
    def _common(self) -> Array:
        """[motion]: those that come nearest to all views."""
        return np.linalg.lstsq(self.motions.reshape(self.own.size, -1), self._off_stated.ravel(), STILL)[0]

    @property
    def pose(self) -> Pose:
        x, y, axis_mm, angle, _, _ = self._common.tolist()
        return Pose(complex(x, y), axis_mm, -angle)

    @property
    def depths_mm(self) -> Array:
        """[view]: how far along the beam the axis lies from the part's origin."""
        return -(self.pose.shift * np.exp(-1j * self.own[:, Own.ANGLE])).imag

    @property
    def strays(self) -> Array:
        """[view, Own]: how far each is from what all views together lead one to expect."""
        return self._off_stated - self.motions @ self._common

    @property
    def own_sds(self) -> Array:
        """[Own]: the prior of the `strays`."""
        return np.append(np.maximum(self.strays[:, : Own.GAIN].std(axis=0), LEAST_SCATTER), DRIFT)


def unknowns_of(number: int) -> slice:
    """A tone's among the shared ones."""
    return slice(PLASTIC + number * TONE_SDS.size, PLASTIC + (number + 1) * TONE_SDS.size)


def by_plastic(air: complex) -> Phasors:
    """[PLASTIC]: the derivatives of the material's wavenumber."""
    return np.array([air, *dispersion_terms(air)])
