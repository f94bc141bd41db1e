"""The part solved at one tone, with what it takes to follow small changes without solving again."""

import numpy as np
from scipy import sparse

from .. import _kernels
from .._support.arrays import Array, Indices, Phasors, Points, Sparse
from ..data.drawing import as_points
from ..data.outline import Outline
from ..operators.boundary import Boundary, boundary_of, thinnest_layer_mm
from ..operators.changes import at_faces, by_wavenumbers
from ..operators.focus import waves_needed
from ..operators.medium import Medium
from ..operators.scattering import Scattering, scatter
from .rig import Own, Rig
from .tones import Tone
from .tuning import SAMPLES_A_WAVELENGTH

# Set on the full-wave parts. Closer samples keep corners sharper, and are taken while they are cheap.
FINE_MM, CHEAP_SAMPLES = 0.22, 700
ROUGHER = 1.5  # times as far apart in a rough solution; more blurs a groove of 1 mm away
LAYERS_APART = 1.5  # times the thinnest layer, at most; the solver's error is then under a scan's noise
FINEST = 0.5  # of the usual spacing, however thin a layer is: a seam may run into a face as it is fitted
SPARE_MM = 1.5  # by which a later pose may take the offsets further from the part


class Field:
    def __init__(self, outline: Outline, scattering: Scattering) -> None:
        self.points, self.scattering = outline.points, scattering
        self.faces, self.by_materials = at_faces(scattering), by_wavenumbers(scattering)
        # [site, x and y of each point]: the area that a site gains as the points move.
        self.outward = _outward(scattering.boundary, outline)
        self._moved = outline.points, 0, scattering.far

    @property
    def densest(self) -> float:
        """The greatest wavenumber of its materials."""
        return 2 * np.pi / self.scattering.medium.wavelength_mm

    def far_at(self, points: Points, wavenumbers: Phasors, reach: int) -> Phasors:
        """The far matrix to first order, for waves up to `reach` apart. The last shape's is kept."""
        if self._moved[1] != reach or not np.array_equal(points, self._moved[0]):
            areas_mm2, far = self.outward @ (points - self.points).view(float), self.scattering.far
            self._moved = points, reach, far + self.faces.far(areas_mm2, reach) if areas_mm2.any() else far
        changes = (wavenumbers - self.scattering.medium.materials).astype(np.complex64)
        return sum(map(np.multiply, changes, self.by_materials), self._moved[2])


def by_points(outline: Outline, places: Array, slopes: Array, starts: Indices) -> Sparse:
    """[row, x and y of each point]: how sums over places on the outline follow its points.

    A place is the number of a side plus the share of it, and has `slopes` [place, x or y]. Each row sums the
    places from its start to the next one's.
    """
    side, share = np.divmod(places, 1)
    ends = np.stack([side.astype(int), outline.following[side.astype(int)]], axis=1)
    values = np.stack([1 - share, share], axis=1)[..., None] * slopes[:, None]
    columns, shape = 2 * ends[..., None] + [0, 1], (starts.size - 1, 2 * outline.points.size)
    return sparse.csr_array((values.ravel(), columns.ravel(), 4 * starts), shape)


def _outward(boundary: Boundary, outline: Outline) -> Sparse:
    areas = as_points(boundary.normals * boundary.lengths)
    return by_points(outline, boundary.places, areas, np.arange(len(areas) + 1))


def _spacing_mm(outline: Outline, medium: Medium, rough: bool) -> float:
    cheap_mm = max(FINE_MM, np.abs(outline.chords[outline.is_face]).sum() / CHEAP_SAMPLES) * ROUGHER**rough
    usual_mm = min(medium.wavelength_mm / SAMPLES_A_WAVELENGTH, cheap_mm)
    return float(np.clip(LAYERS_APART * thinnest_layer_mm(outline.faces), FINEST * usual_mm, usual_mm))


def solve(outline: Outline, tone: Tone, rig: Rig, rough: bool = False) -> Field:
    materials = tuple(rig.wavenumbers(tone.number, tone.wavenumber).tolist())
    medium = Medium(tone.wavenumber, materials, rig.polarisation)
    boundary = boundary_of(outline.faces, _spacing_mm(outline, medium, rough))
    farthest_mm = np.abs(tone.offsets_mm[[0, -1]] - rig.own[:, Own.PLACE, None]).max() + SPARE_MM
    waves = waves_needed(medium.air.real, tone.rayleigh_mm, np.abs(boundary.points).max(), farthest_mm)
    with _kernels.single_thread():  # tones are solved side by side
        return Field(outline, scatter(boundary, medium, waves))
