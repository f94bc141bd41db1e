"""A stroke is a wall of even thickness along a line or an arc. Strokes are rows of an array."""

import numpy as np

from .._support.arrays import Array, Points

# The columns: the middle point, the direction there, and the rest in mm or 1/mm. A ring is a full turn.
COLUMNS = 6
X, Y, HEADING, CURVATURE, LENGTH, THICKNESS = range(COLUMNS)
ALONG = np.linspace(-0.5, 0.5, 13)  # enough points to stand for a stroke
CLOSED_GAP = 1.1 * 2 * np.pi / (ALONG.size - 1)  # radians: no wider than between those points on a ring


def points_at(strokes: Array, along: Array) -> Points:
    """Points of the middle lines, for `along` from -1/2 to 1/2. The two broadcast."""
    run = along * strokes[..., LENGTH]
    half_turn = strokes[..., CURVATURE] * run / 2
    chord = run * np.sinc(half_turn / np.pi) * np.exp(1j * (strokes[..., HEADING] + half_turn))
    return strokes[..., X] + 1j * strokes[..., Y] + chord


def directions_at(strokes: Array, along: Array) -> Points:
    return np.exp(1j * (strokes[..., HEADING] + turns_of(strokes) * along))


def turns_of(strokes: Array) -> Array:
    return strokes[..., CURVATURE] * strokes[..., LENGTH]


def areas_of(strokes: Array) -> Array:
    return strokes[..., THICKNESS] * strokes[..., LENGTH]


def line(start: complex, end: complex) -> Array:
    middle = (start + end) / 2
    return np.array([middle.real, middle.imag, np.angle(end - start), 0, abs(end - start), 0])


def arc(centre: complex, radius: float, towards: float = 0.0, turn: float = 2 * np.pi) -> Array:
    """With its middle in the direction `towards` from the centre."""
    middle = centre + radius * np.exp(1j * towards)
    return np.array([middle.real, middle.imag, towards + np.pi / 2, 1 / radius, turn * radius, 0])


def circle_through(points: Points, weights: Array) -> tuple[complex, float]:
    """Taubin's fit, which stays sound for points on a line: the radius is then very large."""
    weights = weights / weights.sum()
    middle = weights @ points
    about = points - middle
    squares = np.abs(about) ** 2
    spread = np.sqrt(weights @ squares)
    rows = np.stack([(squares - spread**2) / (2 * spread), about.real, about.imag])
    bend, x, y = np.linalg.eigh((rows * weights) @ rows.T)[1][:, 0]
    centre = -complex(x, y) * spread / np.copysign(max(abs(bend), 1e-6), bend)
    return middle + centre, float(np.hypot(abs(centre), spread))


def joined(points: Points, directions: Points, areas: Array) -> tuple[Array, float, float]:
    """One stroke in place of several, whose points and directions are [stroke, along].

    Also how far those lie off it, in mm, and how far they point off it, in radians; both as rms.
    """
    weights = np.repeat(areas + 1e-9, points.shape[1])
    centre, radius = circle_through(points.ravel(), weights)
    spokes = points.ravel() - centre
    off = np.stack([np.abs(spokes) - radius, (directions.ravel().conj() * spokes).real / np.abs(spokes)])
    off_mm, skew = np.sqrt(off**2 @ weights / weights.sum())

    angles = np.sort(np.angle(spokes))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    turn = 2 * np.pi - gaps.max() * (gaps.max() > CLOSED_GAP)
    stroke = arc(centre, radius, angles[(gaps.argmax() + 1) % angles.size] + turn / 2, turn)
    stroke[THICKNESS] = areas.sum() / stroke[LENGTH]
    return stroke, float(off_mm), float(skew)
