"""Each echo as rays foretell it: between any two faces of a wall, in each beam."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Indices, Mask
from ...operators.refraction import Optics
from ..plastic.beams import Beams
from .passages import Legs
from .unknowns import Unknowns

LEAST_STEP = 0.07  # of the indices at a seam; with less, its echoes are like the ripples of other pulses
LOWER = 0.5  # of the pulse's wavenumber: a second trace there tells what grows with it from what does not
LEAST_OF_H = 0.05  # of what E reflects, near Brewster's angle


class Traced(NamedTuple):
    """Arrays [beam, pair of crossings], as `echoes` names them. An echo that a beam lacks is of size 0."""

    size: Array
    lag_mm: Array
    focus: Array
    walk_mm: Array
    widened_mm: Array  # what the beam's width adds to the lag of its ray


def traced_echoes(beams: Beams, optics: Optics, pairs: list[tuple[tuple[int, int], Mask]]) -> Traced:
    """The beam's Rayleigh range is the same at all frequencies."""
    k, rays = optics.wavenumber, beams.rays
    lower = replace(optics, wavenumber=LOWER * k, sigma_mm=optics.sigma_mm / np.sqrt(LOWER))
    low_rays = beams.traced(np.arange(beams.view.size), lower, (0, 0))
    found = np.zeros((len(Traced._fields), beams.view.size, len(pairs)))
    for column, (pair, within) in enumerate(pairs):
        beam = np.flatnonzero(within & (low_rays.overlap > 0))
        echo, low_echo = (beams.traced(beam, each, pair) for each in (optics, lower))
        overlap, low_overlap = echo.overlap / rays.overlap[beam], low_echo.overlap / low_rays.overlap[beam]
        late_mm, low_late_mm = (
            echo.delay_mm - rays.delay_mm[beam],
            low_echo.delay_mm - low_rays.delay_mm[beam],
        )
        seen = echo.crossings == rays.crossings[beam] + 2 * (pair[1] - pair[0])
        seen &= (overlap * low_overlap > 0) & (late_mm > 0)
        walk_mm = np.log(low_overlap[seen] / overlap[seen]) / (k - lower.wavenumber)
        focus = (late_mm - low_late_mm)[seen] / (1 / lower.wavenumber - 1 / k)
        size = (overlap * echo.fresnel / rays.fresnel[beam])[seen] * np.exp(k * walk_mm)
        lag_mm, thin_mm = late_mm[seen] + focus / k, (echo.path_mm - rays.path_mm[beam])[seen]
        found[:, beam[seen], column] = size, lag_mm, focus, walk_mm, lag_mm - thin_mm
    return Traced(*found)


def of_faces(legs: Legs, pairs: Indices, unknowns: Unknowns) -> tuple[Array, Mask]:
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
