"""The edges of a part's shadow, and the beam's width, from how the undelayed pulse fades there.

A Gaussian beam that is x outside an edge passes the share Phi(x / sigma) of its field. So the probit of that
share is a straight line, which is zero at the edge and has the slope 1 / sigma.
"""

from typing import NamedTuple

import numpy as np

from ..._support import normal
from ..._support.arrays import Array, Indices
from ..._support.quick import quantile

# Shares of the air pulse, set on the full-wave parts.
DARK = 0.35  # a weaker beam is in the shadow; less adds beams to a slope, but diffraction bends them
BRIGHT = 0.95  # a slope starts below this; more adds beams whose probit is mostly noise
CLEAR = 0.9  # a beam that is so strong is air; more would lose noisy air
LIT = 0.7  # a view has an edge only if a beam outside it is so strong; less takes a thin wall for air
IN_FOCUS = 0.9  # the quantile of the slopes that gives the focus; a higher one would be noise

LEAST_SLOPES = 4  # pairs of neighbours, from which the beam's width is measured
USUAL_SIGMA_MM = 0.85  # without them: a beam of 2 mm
SIGMAS_MM = 0.1, 5.0  # of any THz beam


class Edges(NamedTuple):
    at_mm: Array  # [view, low or high side]; NaN if it is not seen
    sigma_mm: float  # of the beam weight
    focus_mm: float  # the same at the sharpest edges, which lie in the focus


class _Side(NamedTuple):
    """The slope of each view, seen from the low offsets."""

    offsets_mm: Array
    first_dark: Indices  # [view]; 0 if there is no edge
    probit: Array  # [view, offset]
    weight: Array  # 0 off the slope

    def slopes(self) -> Array:
        both = self.weight[:, 1:] * self.weight[:, :-1] > 0
        return (-np.diff(self.probit, axis=1) / np.maximum(np.diff(self.offsets_mm), 1e-9))[both]

    def edges_mm(self, sigma_mm: float) -> Array:
        """With no beam on the slope, the edge is half way to the first dark one."""
        at, first, weight = self.offsets_mm, self.first_dark, self.weight
        between = (at[first] + at[first - 1]) / 2
        total = (weight * (at + sigma_mm * self.probit)).sum(axis=1) + 1e-6 * between
        return np.where(first > 0, total / (weight.sum(axis=1) + 1e-6), np.nan)


def _side(air: Array, offsets_mm: Array) -> _Side:
    dark = (air < DARK) & ~np.roll(air > CLEAR, -1, axis=1)  # one weak shot amid air is no shadow
    first = np.where(dark.any(axis=1), dark.argmax(axis=1), 0)
    air, offsets_mm = air[:, : first.max() + 1], offsets_mm[: first.max() + 1]
    before = np.arange(air.shape[1]) < first[:, None]
    bright = before & (air >= BRIGHT)
    last_bright = np.where(bright.any(axis=1), air.shape[1] - 1 - bright[:, ::-1].argmax(axis=1), -1)
    slope = before & (np.arange(air.shape[1]) > last_bright[:, None]) & (air >= DARK)
    probit, weight = np.zeros((2, *air.shape))
    probit[slope] = found = normal.probit(air[slope])
    weight[slope] = np.exp(-(found**2))  # noise grows as the slope flattens
    return _Side(offsets_mm, np.where((before & (air > LIT)).any(axis=1), first, 0), probit, weight)


def find_edges(air: Array, offsets_mm: Array) -> Edges:
    """From the share of the air pulse that each trace [view, offset] still has."""
    low, high = _side(air, offsets_mm), _side(air[:, ::-1], -offsets_mm[::-1])
    slopes = np.concatenate([low.slopes(), high.slopes()])
    sigma = focus = USUAL_SIGMA_MM
    if slopes.size >= LEAST_SLOPES:
        usual_and_steep = [quantile(slopes), quantile(slopes, IN_FOCUS)]
        sigma, focus = 1 / np.clip(usual_and_steep, 1 / SIGMAS_MM[1], 1 / SIGMAS_MM[0])
    return Edges(np.stack([low.edges_mm(sigma), -high.edges_mm(sigma)], axis=1), sigma, focus)
