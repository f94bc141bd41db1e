"""The delays that strokes give to straight rays, and how far a measured delay counts.

A ray that crosses a wall of thickness d and index n at the angle t to its normal is delayed by

    d (sqrt(n^2 - sin(t)^2) - cos(t)),

which is exact for a flat wall. Along the offsets of a view, a straight piece of wall thus adds a step up
at one end and a step down at the other. The steps are collected on a grid, and then blurred and summed.
"""

import numpy as np
from scipy.special import ndtr

from .._support.arrays import Array, Indices, Points
from ..data.geometry import typical_step
from ..gauge.readings.absorption import absorption_rate
from ..gauge.readings.views import Views
from .strokes import LENGTH, THICKNESS, directions_at, points_at, turns_of

# The model. Set on the section's tuning shapes. Finer ones add time.
UNITS_A_RADIUS = 22  # at most: a large part is sketched more coarsely than its beam allows
BLUR = 0.5  # units. The stronger of two pulses wins, so delays jump more sharply than the beam is wide.
BLUR_REACH = 4  # times that, by which the grid goes past the offsets
GRID = 0.5  # units
ROUND_UP = 0.4  # added before the number of offsets in one blur is rounded down, to take one of them
PIECE_TURN, PIECE_SAG = 0.3, 0.1  # radians and units: the most for a straight piece of an arc
LEAST_PIECES = 3  # so that a straight stroke feels what bending would do
SHORT_OF_END = 1.01  # steps of the grid, so that every place has a point above it

# Which delays count, set on the same shapes.
THROUGH_MM = 0.15  # a pulse that is later than this has crossed material; less counts diffracted air
# A pulse starts to count, and counts fully, at these shares of the field that absorption leaves. They are
# low because only the dim beams along a curved wall show where it is.
BROKEN, WHOLE = 0.1, 0.6
SHADED_AIR, CLEAR_AIR = 0.4, 0.8  # the same for an undelayed pulse, which may have passed beside a wall
NOISE_SDS = 6  # a weaker pulse has no delay to speak of
WEAKEST, LEAST_NOISE = 0.02, 1e-3  # with no noise: the gains from which it tells the loss, and has a delay
LEAST_LOSS = 0.2  # the share of the beams whose loss is absorption alone; more counts corners too
MOST_LOSS = 10  # nepers that are made up for, which keeps the factor finite
LATEST, LATE_POWER = 0.9, 4  # the quantile that stands for nearly all delays, and how fast later ones fade


def loss_per_mm(views: Views) -> float:
    """The field's absorption for each mm of delay, from the pulses that lose least."""
    through = (views.delay_mm > THROUGH_MM) & (views.gain > views.weakest(WEAKEST, NOISE_SDS))
    gain, delay_mm = views.gain[through], views.delay_mm[through]
    rates = -np.log(gain) / delay_mm
    return (
        absorption_rate(gain, 1.0, delay_mm, rates <= np.quantile(rates, LEAST_LOSS)) if rates.size else 0.0
    )


def credit(views: Views, late: float = np.inf) -> Array:
    """From 0 to 1 [view, offset]: how far each pulse's delay is that of its beam's central ray.

    A pulse that is delayed `late` times as much as nearly all whole ones is taken to have run along a wall.
    """
    gain, delay = np.nan_to_num(views.gain), np.nan_to_num(views.delay_mm)
    left = gain * np.exp(np.minimum(loss_per_mm(views) * delay, MOST_LOSS))
    share = np.where(
        delay > THROUGH_MM,
        np.interp(left, [BROKEN, WHOLE], [0, 1]),
        np.interp(gain, [SHADED_AIR, CLEAR_AIR], [0, 1]),
    )
    if (whole := (delay > THROUGH_MM) & (left > WHOLE)).any():
        share /= np.maximum(delay / (late * np.quantile(delay[whole], LATEST)), 1) ** LATE_POWER
    return share * np.clip(gain / views.weakest(LEAST_NOISE, NOISE_SDS) - 1, 0, 1)


class ThinWalls:
    """The views' offsets must be counted from the axis. Data are flat float32 arrays over [view, offset]."""

    def __init__(self, views: Views, index: float, late: float) -> None:
        self.views, self.index, self.across = views, index, np.exp(1j * views.radians)
        self.unit_mm = max(views.sigma_mm, views.reach_mm / UNITS_A_RADIUS)
        # Finer offsets than the model's blur would add time and tell no more.
        step_mm = typical_step(views.offsets_mm)
        every = max(1, int(BLUR * self.unit_mm / step_mm + ROUND_UP))
        self.offsets_mm = views.offsets_mm[::every]
        self.delay_mm = np.nan_to_num(views.delay_mm[:, ::every]).astype(np.float32).ravel()
        # Scaled so that a misfit does not depend on how densely the scan was sampled.
        density = every * step_mm / self.unit_mm / self.across.size
        self.weight = (density * credit(views, late)[:, ::every]).astype(np.float32).ravel()
        margin = BLUR_REACH * BLUR * self.unit_mm
        self.grid_mm = np.arange(
            self.offsets_mm[0] - margin, self.offsets_mm[-1] + margin, GRID * self.unit_mm
        )
        self.steps = self.blurred(self.grid_mm[:, None] - self.offsets_mm)  # [grid, offset]

    def blurred(self, inside_mm: Array) -> Array:
        """A step from 0 to 1 where `inside_mm` turns positive."""
        # Rounded, as numbers too small for float32 slow every product down.
        return ndtr(inside_mm / (BLUR * self.unit_mm)).round(6).astype(np.float32)

    def per_mm(self, cosine: Array) -> Array:
        """The delay for each mm of thickness, with the sign of the cosine."""
        return np.copysign(np.sqrt(np.float32(self.index**2 - 1) + cosine**2) - np.abs(cosine), cosine)

    def seen(self, points: Points) -> Array:
        """[point, view]: the offsets of complex points, or the cosines for walls in these directions."""
        both = np.stack([self.across.real, self.across.imag]).astype(np.float32)
        return points.astype(np.complex64)[:, None].view(np.float32) @ both

    def on_grid(self, points: Points) -> Array:
        """[point, view]: places on the grid, in steps from its start."""
        place = (self.seen(points) - np.float32(self.grid_mm[0])) / np.float32(GRID * self.unit_mm)
        return np.clip(place, 0, self.grid_mm.size - SHORT_OF_END)

    def pieces(self, strokes: Array) -> Indices:
        """Into how many straight ones each is cut."""
        turns = np.abs(turns_of(strokes))
        for_sag = np.sqrt(turns * strokes[:, LENGTH] / (8 * PIECE_SAG * self.unit_mm))
        return np.ceil(np.maximum(turns / PIECE_TURN, for_sag)).astype(int).clip(LEAST_PIECES)

    def delays(self, strokes: Array, pieces: Indices | None = None) -> Array:
        """[stroke, datum], for a thickness of 1 mm."""
        pieces = self.pieces(strokes) if pieces is None else pieces
        owner = np.repeat(np.arange(len(strokes)), pieces + 1)
        joint = np.arange(owner.size) - (np.cumsum(pieces + 1) - pieces - 1)[owner]
        own, count = strokes[owner], pieces[owner]
        after = self.per_mm(self.seen(directions_at(own, (joint + 0.5) / count - 0.5)))
        after[joint == count] = 0
        jump = np.roll(after, 1, axis=0) - after

        place = self.on_grid(points_at(own, joint / count - 0.5))
        below = np.floor(place)
        upper = (place - below) * jump
        views, grid = self.across.size, self.grid_mm.size
        cell = (below.astype(np.intp) + grid * (views * owner[:, None] + np.arange(views))).ravel()
        jumps = np.zeros(len(strokes) * views * grid, np.float32)
        np.add.at(jumps, cell, (jump - upper).ravel())
        np.add.at(jumps[1:], cell, upper.ravel())
        return (jumps.reshape(-1, grid) @ self.steps).reshape(len(strokes), self.delay_mm.size)

    def total(self, strokes: Array) -> Array:
        return strokes[:, THICKNESS].astype(np.float32) @ self.delays(strokes)
