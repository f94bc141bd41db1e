"""Naming walls after where they lie. Users' tolerance files hold these names, so they must not change."""

from collections import Counter

import numpy as np

from ..._support.arrays import Points
from ...data.drawing import Drawing

SECTORS = ("right", "top_right", "top", "top_left", "left", "bottom_left", "bottom", "bottom_right")
CENTRAL = 0.25  # of the drawing's half size: a wall whose centre is nearer to the middle has no side


def wall_names(places: Points, rings: list[bool], drawing: Drawing) -> list[str]:
    """Equal names are numbered in the order given."""
    left, bottom, right, top = drawing.shape.bounds
    across = (2 * places.real - left - right) / (right - left)
    at = across + 1j * (2 * places.imag - bottom - top) / (top - bottom)
    sectors = np.round(np.angle(at) / (2 * np.pi / len(SECTORS))).astype(int) % len(SECTORS)
    names = [
        SECTORS[sector] if abs(z) > CENTRAL else "ring" if ring else "middle"
        for z, sector, ring in zip(at, sectors, rings, strict=True)
    ]
    counts = Counter(names)
    return [
        f"{name}_{names[: k + 1].count(name)}" if counts[name] > 1 else name for k, name in enumerate(names)
    ]
