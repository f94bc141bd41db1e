"""Labels beside the places that they name, so that they hide neither each other nor the part."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._support.arrays import Array
from ..data.inspection import Contours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FONT_PT = 8
LETTER_PT, LINE_PT, PADDING_PT = 0.62 * FONT_PT, 1.25 * FONT_PT, 6.0
AXES_SHARE = 0.92  # of the room that the axes have before the figure is laid out
DISTANCES_PT = np.array([5, 12, 22, 36, 55, 80])  # from a place to the edge of its label
WAYS = np.exp(2j * np.pi * np.arange(16) / 16)
# What a label's place costs, in points of distance.
ON_LABEL, ON_SURFACE, LINE_CROSSED, OUTSIDE = 400, 60, 6, 150
LINE_SAMPLES = np.linspace(0.15, 0.9, 8)


class Label(NamedTuple):
    at_mm: Sequence[float]
    text: str
    colour: str


def _covered(points: Array, centres: Array, halves: Array) -> Array:
    """Whether boxes hold points. All are complex, and broadcast."""
    apart = points - centres
    return (np.abs(apart.real) < np.real(halves)) & (np.abs(apart.imag) < np.imag(halves))


def _surface(contours: Contours, step_mm: float) -> Array:
    points = []
    for loop in contours:
        ring = np.array([*loop, loop[0]]) @ [1, 1j]
        along = np.append(0, np.cumsum(np.abs(np.diff(ring))))
        points.append(np.interp(np.arange(0, along[-1], step_mm), along, ring))
    return np.concatenate(points)


def half_size(label: Label, mm: float) -> complex:
    """Of its box, where a point is `mm` long."""
    rows = label.text.split("\n")
    return mm * complex(LETTER_PT * max(map(len, rows)) + PADDING_PT, LINE_PT * len(rows) + PADDING_PT) / 2


def place_labels(
    labels: Sequence[Label], contours: Contours, middle: complex, room: complex, mm: float
) -> list[complex]:
    """Their centres, in a picture that reaches `room` to each side of `middle`. A point is `mm` long."""
    anchors = np.array([complex(*label.at_mm) for label in labels])
    surface, lines = _surface(contours, PADDING_PT * mm), [anchors]
    centres: list[complex] = []
    halves: list[complex] = []
    for label, anchor in zip(labels, anchors, strict=True):
        half = half_size(label, mm)
        to_edge = 1 / np.maximum(np.abs(WAYS.real) / half.real, np.abs(WAYS.imag) / half.imag)
        tried = (anchor + WAYS * (to_edge + mm * DISTANCES_PT[:, None])).ravel()[:, None]
        line = anchor + (tried - anchor) * LINE_SAMPLES
        cost = np.repeat(DISTANCES_PT, WAYS.size) + OUTSIDE * ~_covered(
            tried[:, 0], np.array(middle), np.array(room - half)
        )
        cost += ON_SURFACE * _covered(surface, tried, np.array(half)).any(axis=1)
        cost += ON_SURFACE * _covered(np.concatenate(lines), tried, np.array(half)).any(axis=1)
        cost += ON_LABEL * _covered(np.array(centres), tried, np.add(halves, half)).any(axis=1)
        cost += LINE_CROSSED * _covered(line[..., None], np.array(centres), np.array(halves)).sum(axis=(1, 2))
        best = int(cost.argmin())
        centres.append(tried[best, 0])
        halves.append(half)
        lines.append(line[best])
    return centres


def draw_labels(axes: "Axes", labels: Sequence[Label], contours: Contours) -> None:
    """The axes' limits must be set, with equal scales."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    room_pt = np.array(axes.get_window_extent().size) * 72 / axes.figure.dpi * AXES_SHARE
    mm = float(np.max([right - left, top - bottom] / room_pt))  # a point
    middle, room = complex(left + right, bottom + top) / 2, complex(right - left, top - bottom) / 2
    for label, centre in zip(labels, place_labels(labels, contours, middle, room, mm), strict=True):
        axes.plot(*label.at_mm, ".", color=label.colour, markersize=4)
        axes.annotate(
            label.text,
            (label.at_mm[0], label.at_mm[1]),
            (centre.real, centre.imag),
            ha="center",
            va="center",
            fontsize=FONT_PT,
            parse_math=False,
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": label.colour},
            arrowprops={
                "arrowstyle": "-",
                "color": label.colour,
                "shrinkA": 0,
                "shrinkB": 0,
                "linewidth": 0.8,
            },
        ).set_in_layout(False)
