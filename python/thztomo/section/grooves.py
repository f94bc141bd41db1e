"""Opening a groove that a draft has filled.

A narrow groove and its lip start out as one lump of the same area, and no small move of a face makes the fit
any better. But the waves ask for air in that lump. A hole in its middle then grows into the groove.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from ..data.drawing import Region, as_points, grid_in, region_of
from .waves import Solved, Waves

# Set on the intricate tuning parts. Lengths are in beam sigmas.
LEAST_EVIDENCE = 3.0  # sds, for a void; less tries holes in true sections, which only costs time
DEPTH, STEP = 0.6, 0.2  # of the places that are asked: under a face, and apart
NEAR = 1.5  # the lump's middle lies so near to the place with most evidence
# The hole's radius, and how far the lump swells about it. With less the fit closes it again, and either of
# them grows the wrong way now and then.
HOLES = (0.5, 0.3), (0.7, 0.45)


def holed(solved: Solved, waves: Waves, sigma_mm: float) -> Iterator[Region]:
    """The region with each of the holes in turn, unless the waves ask for no air."""
    region = region_of(solved.contour.rings)
    places = grid_in(region.buffer(-DEPTH * sigma_mm), STEP * sigma_mm)
    if places.size == 0 or (evidence := waves.wanted_air(solved, places)).max() < LEAST_EVIDENCE:
        return
    near = shapely.points(as_points(places[np.abs(places - places[evidence.argmax()]) < NEAR * sigma_mm]))
    middle = near[shapely.distance(near, region.boundary).argmax()]
    for radius, swelling in HOLES:
        swollen = region | (region & middle.buffer(NEAR * sigma_mm)).buffer(swelling * sigma_mm)
        yield swollen - middle.buffer(radius * sigma_mm)
