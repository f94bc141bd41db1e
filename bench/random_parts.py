"""Seeded random profiles: a drawing, and the same part built with any walls."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString, Point, Polygon, affinity, box

Shape = shapely.Polygon


@dataclass(frozen=True)
class Design:
    """`build` takes each wall's thickness, and how far each is off its place. Webs come last."""

    family: str
    walls_mm: np.ndarray
    webs: int
    build: Callable[[np.ndarray, np.ndarray], Shape]

    @property
    def drawing(self) -> Shape:
        return self.build(self.walls_mm, 0 * self.walls_mm)


def _strip(start: tuple, end: tuple, thickness: float) -> Shape:
    return LineString([start, end]).buffer(thickness / 2, cap_style="flat") if thickness else Polygon()


def _moulded(radius: float, *pieces: Shape) -> Shape:
    return shapely.union_all(pieces).buffer(radius).buffer(-2 * radius).buffer(radius)


def _places(rng: np.random.Generator, count: int, half_mm: float) -> np.ndarray:
    return np.linspace(-half_mm, half_mm, count + 2)[1:-1] + rng.uniform(-1.2, 1.2, count)


def _chambered(rng: np.random.Generator) -> Design:
    webs, has_fin, radius = int(rng.integers(0, 4)), rng.random() < 0.3, rng.uniform(0.05, 0.35)
    x, y = (webs + 1) * rng.uniform(4.5, 6.5) + 3, rng.uniform(6.5, 12)
    places, leans = _places(rng, webs, x), rng.uniform(-1.5, 1.5, webs) * (rng.random() < 0.3)

    def build(walls: np.ndarray, off: np.ndarray) -> Shape:
        left, bottom, right, top = walls[:4]
        outline = box(-x, -y, x, y)
        pieces = [outline - box(left - x, bottom - y, x - right, y - top)]
        for at, lean, web in zip(places + off[4:], leans, walls[4:], strict=True):
            pieces.append(_strip((at - lean, -y), (at + lean, y), web) & outline)
        return _moulded(radius, *pieces, box(-x, 0, left - x, y + 8 * has_fin))

    return Design("chambers", np.append(rng.uniform(1.3, 2.8, 4), rng.uniform(0.9, 1.5, webs)), webs, build)


def _open(rng: np.random.Generator) -> Design:
    fins, radius = int(rng.integers(0, 3)), rng.uniform(0.05, 0.35)
    x, heights = (fins + 1) * rng.uniform(4.5, 6.5) + 3, rng.uniform(3, 9, fins + 2)
    places = _places(rng, fins, x)

    def build(walls: np.ndarray, off: np.ndarray) -> Shape:
        base, left, right = walls[:3]
        pieces = [
            box(-x, -7, x, base - 7),
            box(-x, -7, left - x, heights[0]),
            box(x - right, -7, x, heights[1]),
        ]
        for at, height, fin in zip(places + off[3:], heights[2:], walls[3:], strict=True):
            pieces.append(_strip((at, -6.5), (at, height), fin))
        return _moulded(radius, *pieces)

    return Design("open", np.append(rng.uniform(1.3, 2.8, 3), rng.uniform(1.0, 1.8, fins)), fins, build)


def _polygon(rng: np.random.Generator) -> Design:
    sides, reach, radius = int(rng.choice([3, 5, 6])), rng.uniform(8, 13), rng.uniform(0.05, 0.35)
    turns = 360 / sides * np.arange(sides) + rng.uniform(-6, 6, sides)

    def within(distances: np.ndarray) -> Shape:
        halves = (
            affinity.rotate(box(-99, -99, d, 99), turn, origin=(0, 0))
            for d, turn in zip(distances, turns, strict=True)
        )
        return shapely.intersection_all(list(halves))

    def build(walls: np.ndarray, _: np.ndarray) -> Shape:
        return _moulded(radius, within(np.full(sides, reach)) - within(reach - walls))

    return Design("polygon", rng.uniform(1.2, 2.6, sides), 0, build)


def _pipe(rng: np.random.Generator) -> Design:
    reach, squeeze = rng.uniform(8, 20), rng.choice([1, rng.uniform(1.05, 1.25)])
    outline = affinity.scale(Point(0, 0).buffer(reach, 128), squeeze, 1 / squeeze)
    return Design("pipe", rng.uniform(1.2, 3.0, 1), 0, lambda walls, _: outline - outline.buffer(-walls[0]))


def random_design(rng: np.random.Generator) -> Design:
    return [_chambered, _open, _polygon, _pipe][rng.choice(4, p=[0.45, 0.25, 0.15, 0.15])](rng)
