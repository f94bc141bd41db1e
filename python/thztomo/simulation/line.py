"""A made-up extrusion line, whose top wall holds for a while and then slowly thins."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..data.drawing import Drawing
from . import shapes

NOMINAL_MM, THINNEST_MM = 1.5, 1.34
STEADY_SCANS, THINNING_MM = 12, 0.004  # a scan
SCATTER_MM = 0.003  # of the top wall and the web, from part to part


def thinning_parts() -> Iterator[Drawing]:
    """As they are built, without end. Their drawing is `shapes.chambers()`."""
    rng = np.random.default_rng(0)
    for number in count():
        top = max(NOMINAL_MM - THINNING_MM * max(number - STEADY_SCANS, 0), THINNEST_MM)
        yield shapes.chambers(top + rng.normal(0, SCATTER_MM), 1 + rng.normal(0, SCATTER_MM))
