"""Problem 1: the field that a beam of finite width carries through the part."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.scratch import Scratch
from ..data.beam import Beam, ray_weights
from ..data.geometry import Geometry, with_offsets
from ._plan import fold_angles
from .linear import Linear, apply
from .radon import Radon

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_RAYS_A_PIXEL = 16
SHARING_VIEWS = 3  # of a fan, on average: even angles have four for each half circle


def beam_rays(geometry: Geometry, beam: Beam) -> tuple[Geometry, Array]:
    """Closely spaced rays across the image, and the weight [offset, ray] of each in each beam.

    They lie evenly about the axis wherever the beams are, so they always have the scan's symmetry, and a
    whole number falls in each pixel. Rays that miss the image cross only air and are left out.
    """
    pixel, offsets = geometry.pixel_mm, geometry.offsets_mm
    wanted = min(beam.fwhm_mm / 8, max(pixel / 2, beam.fwhm_mm / 48))
    per_pixel = min(int(np.ceil(pixel / wanted - 1e-9)), MOST_RAYS_A_PIXEL)
    step = pixel / per_pixel
    seen = max(offsets.max() + beam.position_mm[-1], -offsets.min() - beam.position_mm[0])
    count = int(np.ceil(2 * min(seen, geometry.pixels * pixel / np.sqrt(2)) / step))
    count += (count + per_pixel * geometry.pixels) % 2  # upright rays then avoid the pixel edges
    rays = (np.arange(count) - (count - 1) / 2) * step
    return with_offsets(geometry, rays), ray_weights(beam, offsets, rays, step)


def quickest_projector(geometry: Geometry) -> str:
    """Siddon's is quick only where symmetric views share rays. A beam hides what the other leaves out."""
    fans = fold_angles(geometry.angles_deg).radians.size
    return "siddon" if geometry.angles_deg.size >= SHARING_VIEWS * fans else "fourier"


@checked
class BeamModel:
    """F(f)(s) = integral of w(r - s) E(Rf(r) / 2) dr, which is P / Pref, and exactly 1 for air.

    E(x) is exp(-x) from zero up. Below zero it is 1 + z + z^2 with z = 1 - exp(x): bounded, and twice
    differentiable at the join.

    Parameters
    ----------
    geometry : Geometry
        The rays and the pixels.
    beam : Beam
        The weight w of the field across the beam.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : whole number, optional
        By default one for each core.
    projector : text
        That of R, as in `Radon`: `siddon` or `fourier`.
    """

    def __init__(
        self,
        geometry: Geometry,
        beam: Beam,
        backend: str = "auto",
        threads: int | None = None,
        projector: str = "siddon",
    ) -> None:
        self.geometry, self.beam = geometry, beam
        self.image_shape, self.data_shape = geometry.image_shape, geometry.sinogram_shape
        rays, self._weights = beam_rays(geometry, beam)
        self._radon = Radon(rays, backend, threads, projector)
        self.backend, self.projector = self._radon.backend, projector
        self._threads = _kernels.thread_count(threads)
        self._detector = _kernels.kernels("beam", self.backend).Detector(self._weights)
        self._fine = Scratch(rays.sinogram_shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return BeamModel, (self.geometry, self.beam, self.backend, self._threads or None, self.projector)

    @checked
    def forward(self, image: ArrayLike, out: Array | None = None) -> Array:
        """F(f) [angle, offset], in the precision of `image`.

        Parameters
        ----------
        image : array [row, column] in 1/mm, or a stack [slice, row, column]
            The density f.
        out : array, optional
            For the result, of its shape and type.
        """
        return apply(self._transmit, image, "image", (self.image_shape, self.data_shape), out)

    @checked
    def linearize(self, image: ArrayLike) -> BeamDerivative:
        """F'(f), a linear operator like `Radon`, with F(f) as its `value`.

        Parameters
        ----------
        image : array [row, column], 1/mm
            The density f.
        """
        return BeamDerivative(self, checks.real_array(image, "image", self.image_shape))

    def _transmit(self, image: Array, out: Array, slopes: Array | None = None) -> None:
        with self._fine.lend(image.dtype) as fine:
            self._radon._forward(image, fine)
            self._detector.transmit(fine, slopes, out, self._threads)


class BeamDerivative(Linear):
    """F'(f) h = 1/2 integral of w(r - s) E'(Rf(r) / 2) Rh(r) dr."""

    def __init__(self, model: BeamModel, image: Array) -> None:
        self.image_shape, self.data_shape = model.image_shape, model.data_shape
        self.value = np.empty(self.data_shape, image.dtype)
        self._model = model
        self._slopes = np.empty(model._radon.data_shape, image.dtype)
        model._transmit(image, self.value, self._slopes)

    def _forward(self, image: Array, out: Array) -> None:
        model = self._model
        with model._fine.lend(image.dtype) as fine:
            model._radon._forward(image, fine)
            model._detector.forward(fine, self._slopes.astype(image.dtype, copy=False), out, model._threads)

    def _adjoint(self, data: Array, out: Array) -> None:
        model = self._model
        with model._fine.lend(data.dtype) as fine:
            model._detector.adjoint(data, self._slopes.astype(data.dtype, copy=False), fine, model._threads)
            model._radon._adjoint(fine, out)

    def to_sparse(self) -> csr_array:
        """The float64 matrix that maps the flattened image to the flattened sinogram."""
        from scipy import sparse

        blocks = [sparse.csr_array(self._model._weights * slopes) for slopes in self._slopes]
        return sparse.block_diag(blocks, format="csr") @ self._model._radon.to_sparse()
