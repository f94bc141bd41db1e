"""The rays' delays as data for the fit by waves.

They hold the pulse's high frequencies, which no wave fit can afford, and so measure a large part's long walls
better than it. A delay is linear in the faces that its ray crosses, so the rays are not traced again.
"""

from copy import copy

import numpy as np

from ..._support.arrays import Array, Points
from ...operators.refraction import media_beyond, places_of
from ...wavefit.fields import by_points
from ..fit.linearise import delay_weights
from ..model.part import Part
from ..plastic.material import Settled

SHARE = 0.5  # of the weight that they have in their own fit; more lets their errors at corners in
OUTLIER_SDS = 3  # a delay that is so far off the waves' surface has a quarter of its weight


class Delays:
    def __init__(self, part: Part, settled: Settled, modes: Array, trusted: bool) -> None:
        fit = settled.fit
        weights = SHARE * trusted * delay_weights(settled.views, fit.trust, fit.residual_mm, 0.0).ravel()
        used = np.flatnonzero(weights)
        ray, hits = fit.rays.hits_of(used)
        starts = np.searchsorted(ray, np.arange(used.size + 1))
        self._by_points = by_points(part.surface, hits[:, 0], hits[:, 1:], starts)
        self._modes, self._weights = modes, weights[used]
        self._sd_mm, self._residual_mm = fit.trust.sd_mm.ravel()[used], fit.residual_mm.ravel()[used]
        self._points, self._indices = part.surface_points(fit.state), settled.optics.indices[1:]
        legs_mm = np.abs(np.diff(places_of(part.surface, self._points, hits), append=0))
        ways_mm = np.zeros((used.size, settled.optics.indices.size))
        np.add.at(ways_mm, (ray, media_beyond(part.surface, hits[:, 0].astype(int))), legs_mm)
        self._inside_mm = ways_mm[:, 1:]  # [ray, material]

    def of(self, modes: Array) -> "Delays":
        """The same for other modes."""
        other = copy(self)
        other._modes = modes
        return other

    def _weighed(self, points: Points, indices: Array) -> tuple[Array, Array]:
        moved_mm = self._by_points @ (points - self._points).view(float)
        residual_mm = self._residual_mm - moved_mm - self._inside_mm @ (indices - self._indices)
        return residual_mm, self._weights / (1 + (residual_mm / (OUTLIER_SDS * self._sd_mm)) ** 2) ** 2

    def vector(self, points: Points, indices: Array) -> Array:
        """For the modes and then the indices."""
        weighted = np.multiply(*self._weighed(points, indices))
        return np.append(weighted @ self._by_points @ self._modes, weighted @ self._inside_mm)

    def matrix(self, points: Points, indices: Array) -> Array:
        rows = np.column_stack([self._by_points @ self._modes, self._inside_mm])
        rows *= np.sqrt(self._weighed(points, indices)[1])[:, None]
        return rows.T @ rows
