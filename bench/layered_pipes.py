"""Seeded random pipes of two to five layers, by the series. Even seeds were tuned on, and odd ones not."""

from typing import NamedTuple

import numpy as np

from .series_pipes import Layer, series_pipe

LEAST_STEP = 0.12  # of the index at a seam


class Pipe(NamedTuple):
    kind: str
    radius_mm: float
    layers: list[Layer]
    polarisation: str
    highest_thz: float

    def stored(self) -> dict[str, np.ndarray]:
        return series_pipe(self.radius_mm, self.layers, self.polarisation, self.highest_thz)


def _drawn(kind: str, rng: np.random.Generator) -> list[tuple[str, float]]:
    thin, thick = rng.uniform(0.4, 0.9), rng.uniform(1.3, 2.6)
    return {
        "lined": [("body", thick), ("other", thin)],
        "capped": [("other", thin), ("body", thick)],
        "foamed": [("body", thin), ("foam", thick), ("body", thin)],
        "barrier": [
            ("body", thick / 2 + 0.3),
            ("other", rng.uniform(0.15, 0.4)),
            ("body", rng.uniform(0.8, 1.4)),
        ],
        "three materials": [("other", thin), ("foam", thick), ("body", rng.uniform(0.4, 0.9))],
        "five layers": [("body", 0.8), ("foam", 1.0), ("other", 0.4), ("foam", 1.0), ("body", 0.8)],
    }[kind]


KINDS = "lined", "capped", "foamed", "barrier", "three materials", "five layers"


def random_pipe(seed: int) -> Pipe:
    """In a third of them each layer is within 0.03 mm of the drawing, and in the others within 0.2 mm."""
    rng, kind = np.random.default_rng(seed), KINDS[seed // 2 % len(KINDS)]
    body = rng.uniform(1.5, 1.66)
    plastics = {
        "body": (body, rng.uniform(0.02, 0.6)),
        "other": (body + rng.uniform(LEAST_STEP, 0.25), rng.uniform(0.3, 0.9)),
        "foam": (rng.uniform(1.22, 1.38), rng.uniform(0.1, 0.4)),
    }
    off_mm = 0.03 if rng.random() < 1 / 3 else 0.2
    layers = [
        Layer(name, round(mm, 2), mm + rng.uniform(-1, 1) * min(off_mm, 0.4 * mm), *plastics[name])
        for name, mm in _drawn(kind, rng)
    ]
    return Pipe(
        kind, rng.uniform(10, 25), layers, str(rng.choice(["E", "H"])), float(rng.choice([0.95, 1.5]))
    )
