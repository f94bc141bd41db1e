"""A scan at one frequency, with neighbouring offsets averaged as far as the beam is wide."""

from dataclasses import dataclass, replace

import numpy as np

from .._support.arrays import Array, Indices, Mask, Phasors
from ..data.geometry import typical_step

BIN_SIGMAS = 1.15  # of the beam: the widest bin; more saves time, and loses what tilted waves tell
UNEVEN = 0.05  # of their step: offsets that stray further are not averaged
AIR_SIGMAS = 4  # of air beside the shadow are kept; more tell the drift better, and add time


@dataclass(frozen=True)
class Tone:
    number: int  # among those of the tuning
    wavenumber: complex
    rayleigh_mm: float  # a first guess at the beam's
    offsets_mm: Array  # the middle of each bin
    within_mm: Array  # the offsets of a bin, from its middle
    transfer: Phasors  # [view, offset]; 0 if it is not known
    known: Mask
    noise: float  # the sd of `transfer`
    jitter: float  # and that of its log, from each pulse's own strength and timing
    fold: float = 1  # the number of turns in which the part looks alike, so that the model errs alike

    def __getitem__(self, views: Indices) -> "Tone":
        return replace(self, transfer=self.transfer[views], known=self.known[views])


def tone_of(
    number: int,
    wavenumber: complex,
    transfer: Phasors,
    offsets_mm: Array,
    shadow_mm: tuple[float, float],
    rayleigh_mm: float,
    noise: float,
    jitter: float,
) -> Tone:
    """`transfer` is NaN for a masked trace. Of its rising offsets, those near the shadow are kept."""
    sigma_mm, step_mm = np.sqrt(rayleigh_mm / (2 * wavenumber.real)), typical_step(offsets_mm)
    low, high = shadow_mm[0] - AIR_SIGMAS * sigma_mm, shadow_mm[1] + AIR_SIGMAS * sigma_mm
    near = np.flatnonzero((offsets_mm > low) & (offsets_mm < high))
    even = np.abs(np.diff(offsets_mm[near]) / step_mm - 1).max() < UNEVEN
    size = max(1, int(BIN_SIGMAS * sigma_mm / step_mm)) if even else 1
    bins = near[near.size % size // 2 :][: near.size // size * size].reshape(-1, size)
    mean, within_mm = transfer[:, bins].mean(axis=-1), step_mm * (np.arange(size) - (size - 1) / 2)
    known = np.isfinite(mean)
    middles_mm, mean = offsets_mm[bins].mean(axis=1), np.where(known, mean, 0)
    sds = noise / np.sqrt(size), jitter / np.sqrt(size)
    return Tone(number, wavenumber, rayleigh_mm, middles_mm, within_mm, mean, known, *sds)
