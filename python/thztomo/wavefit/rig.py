"""What the fit finds beside the shape: the plastics, the beam at each tone, and each view's pose and drift.

The part stands still in its own frame, and the beams go round it. So a new pose needs no new solution.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array, Indices, Phasors
from ..operators.plastic import dispersion_terms

# Of a view: the offset of the part's origin, the angle, the log of the pulse's strength, and its delay in mm.
Own = IntEnum("Own", "PLACE ANGLE GAIN DELAY", start=0)
PLASTIC = 3  # shared unknowns of each material: the index, `loss` and `bend`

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


class Expected(NamedTuple):
    """Of the plastics, before the fit. Arrays of all their indices, then their `loss`, then their `bend`."""

    values: Array
    sds: Array

    @classmethod
    def of(cls, index: ArrayLike, index_sd: ArrayLike, loss: ArrayLike, bend: ArrayLike) -> "Expected":
        """Each is [material], or one number for all."""
        indices, index_sds, losses, bends = np.broadcast_arrays(index, index_sd, loss, bend)
        sds = LAW_SD + LAW_SHARE * losses
        return cls(np.hstack([indices, losses, bends]), np.hstack([index_sds, sds, sds]))


@dataclass(frozen=True)
class Pose:
    """The part's origin lies at `shift` from the axis, in its own frame, which is turned by `turn`."""

    shift: complex
    axis_mm: float
    turn: float


@dataclass(frozen=True)
class Rig:
    polarisation: str
    shared: Array  # the plastics as in `Expected`, and then for each tone the unknowns of `_tone_sds`
    own: Array  # [view, Own]
    stated: Array  # [view]: the angles as the stage read them, with their sign turned for a mirror image
    materials: int = 1

    @classmethod
    def of(cls, plastic: Expected, tones: int, own: Array, stated: Array) -> "Rig":
        """With Gaussian beams."""
        materials = plastic.values.size // PLASTIC
        shared = np.append(plastic.values, np.zeros(tones * _tone_sds(materials).size))
        return cls("E", shared, own, stated, materials)

    def __getitem__(self, views: Indices) -> "Rig":
        return replace(self, own=self.own[views], stated=self.stated[views])

    @property
    def indices(self) -> Array:
        """[material]; they are the first of the shared unknowns."""
        return self.shared[: self.materials]

    @property
    def index(self) -> float:
        """Of the first material."""
        return float(self.shared[0])

    @property
    def _plastics(self) -> int:
        """The number of their unknowns."""
        return PLASTIC * self.materials

    @property
    def _tones(self) -> Phasors:
        """[tone, unknown], as a view."""
        return self.shared[self._plastics :].view(complex).reshape(-1, self.materials + 1 + 2 * TERMS)

    def unknowns_of(self, number: int) -> Indices:
        """Those of the shared ones that a tone depends on: the plastics', and its own."""
        count = 2 * self._tones.shape[1]
        return np.append(np.arange(self._plastics), self._plastics + number * count + np.arange(count))

    def wavenumbers(self, number: int, air: complex) -> Phasors:
        """[material], at a tone."""
        by_law = by_plastic(air) @ self.shared[: self._plastics].reshape(PLASTIC, -1)
        return by_law + air * self._tones[number, : self.materials]

    def level(self, number: int) -> complex:
        return complex(np.exp(self._tones[number, self.materials]))

    def beams(self, number: int) -> Phasors:
        """[emitter or receiver, term]"""
        return [[1, 1], [1, -1]] @ self._tones[number, -2 * TERMS :].reshape(2, -1)

    def prior(self, plastic: Expected) -> tuple[Array, Array]:
        """The precision of each shared unknown, and the pull on it."""
        others = self.shared.size - self._plastics
        precision = np.append(plastic.sds, np.resize(_tone_sds(self.materials), others)) ** -2.0
        return precision, precision * (np.pad(plastic.values, (0, others)) - self.shared)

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
        rig = replace(self, shared=self.shared.copy())
        rig._tones[number:, -2 * TERMS :] = self._tones[number, -2 * TERMS :]
        return rig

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


def _tone_sds(materials: int) -> Array:
    """Of a tone's own unknowns, each of which is complex."""
    return np.array([*[OFF_LAW] * materials, LEVEL, *SHARED_SDS, *APART_SDS]).repeat(2)


def by_plastic(air: complex) -> Phasors:
    """[PLASTIC]: the derivatives of a material's wavenumber."""
    return np.array([air, *dispersion_terms(air)])
