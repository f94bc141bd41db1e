"""Seeded random profiles with hooks, gasket grooves and clip feet, as strokes of their own thickness."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from thztomo.data.drawing import as_points

Shape = shapely.Polygon
WAVES = 12  # of the field that bends a part
BENDING_MM = 25  # their usual length


@dataclass(frozen=True)
class Stroke:
    """A straight wall. It reaches past each end by `caps`, to fill the corners there."""

    start: complex
    end: complex
    thickness_mm: float
    caps_mm: tuple[float, float] = (0.0, 0.0)

    @property
    def shape(self) -> Shape:
        way = (self.end - self.start) / abs(self.end - self.start)
        ends = np.array([self.start - way * self.caps_mm[0], self.end + way * self.caps_mm[1]])
        return shapely.LineString(as_points(ends)).buffer(self.thickness_mm / 2, cap_style="flat")


@dataclass(frozen=True)
class Profile:
    body: list[Stroke]
    features: list[list[Stroke]]  # the last stroke of each has a free end
    radius_mm: float

    @property
    def strokes(self) -> list[Stroke]:
        return self.body + [stroke for feature in self.features for stroke in feature]

    def with_thicknesses(self, thicknesses_mm: np.ndarray) -> "Profile":
        given = iter(thicknesses_mm)
        body, *features = (
            [replace(stroke, thickness_mm=next(given)) for stroke in group]
            for group in [self.body, *self.features]
        )
        return replace(self, body=body, features=features)

    @property
    def shape(self) -> Shape:
        whole, radius = shapely.union_all([stroke.shape for stroke in self.strokes]), self.radius_mm
        return whole.buffer(radius).buffer(-2 * radius).buffer(radius)


def _feature(rng: np.random.Generator, root: complex, outward: complex) -> list[Stroke]:
    stem, lip, hand = rng.uniform(1.0, 1.4), rng.uniform(0.9, 1.3), rng.choice([1j, -1j]) * outward
    top, reach = root + outward * rng.uniform(3.8, 5.0), rng.uniform(3.0, 3.8)
    kind = rng.choice(["hook", "foot", "groove"])
    if kind == "hook":
        return [Stroke(root, top, stem), Stroke(top, top + hand * reach, lip, (stem / 2, 0))]
    if kind == "foot":
        return [Stroke(root, top, stem), Stroke(top - hand * reach, top + hand * reach, lip)]
    apart = hand * rng.uniform(1.4, 1.9)
    return [Stroke(root + apart, top + apart, stem), Stroke(root - apart, top - apart, lip)]


def random_profile(rng: np.random.Generator) -> Profile:
    """A box or a channel, with features on two or three of its sides."""
    x, y, thickness = rng.uniform(5, 7.5), rng.uniform(4.5, 6), rng.uniform(1.2, 1.8)
    corners = np.array([-x + 1j * y, -x - 1j * y, x - 1j * y, x + 1j * y, -x + 1j * y])
    sides = int(rng.choice([3, 4]))
    body = [Stroke(*corners[k : k + 2], thickness, (thickness / 2,) * 2) for k in range(sides)]
    features = []
    for k in rng.choice(sides, rng.integers(2, 4), replace=False):
        side = corners[k + 1] - corners[k]
        features.append(_feature(rng, corners[k] + side * rng.uniform(0.4, 0.6), -1j * side / abs(side)))
    return Profile(body, features, rng.uniform(0.15, 0.35))


def bent(shape: Shape, rng: np.random.Generator, rms_mm: float) -> Shape:
    """Moved by a smooth random field, which hardly changes a thickness."""
    waves = rng.normal(0, 2 * np.pi / BENDING_MM / np.sqrt(2), (2, WAVES))
    phases, sizes = rng.uniform(0, 2 * np.pi, WAVES), rng.normal(0, rms_mm * np.sqrt(2 / WAVES), (WAVES, 2))
    return shapely.transform(shape.segmentize(0.5), lambda at: at + np.cos(at @ waves + phases) @ sizes)
