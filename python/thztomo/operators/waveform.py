"""Problem 4: the whole trace behind a part of one material."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from .._support.errors import InputError
from ..data.beam import Beam
from ..data.geometry import Geometry
from ..data.scan import Trace, time_step
from .beam_model import beam_rays
from .linear import Linear, apply
from .radon import Radon

PHASES = 4  # spline knots a sample, as in cpp/simd/loops.hpp
MARGIN = 16  # samples over which the pulse is continued beyond each end of the window


def synthesizer(weights: Array, pulse: Array, backend: str = "auto") -> Any:
    """The kernel that sums delayed copies of `pulse`, with weights [offset, ray].

    The pulse is interpolated as a band-limited signal that fades to zero outside the window, so nothing
    wraps round.
    """
    faded = np.pad(np.pad(pulse, MARGIN // 2, mode="linear_ramp"), MARGIN // 2)
    spectrum = np.fft.rfft(faded, 2 * faded.size)
    spectrum[-1] /= 2
    spline_response = (2 + np.cos(np.pi * np.arange(spectrum.size) / (PHASES * faded.size))) / 3
    knots = PHASES * np.fft.irfft(spectrum / spline_response, 2 * PHASES * faded.size)[: PHASES * faded.size]
    return _kernels.kernels("waveform", backend).Synthesizer(weights, knots, pulse.size, MARGIN)


@checked
class WaveformModel:
    """E(t; s) = integral of w(r - s) Eref(t - (n - 1) L(r) / c) E(alpha L(r) / 2) dr, with L = R u.

    The image u = f / alpha is the share of each pixel that is material, from 0 to 1. Nothing is divided
    by alpha, so it may be zero. The data are traces [angle, offset, time].

    Parameters
    ----------
    geometry, beam : Geometry and Beam
        As in `BeamModel`.
    reference : Trace
        Eref, the pulse through air. The traces have its times and its unit.
    index : number
        The plastic's refractive index n.
    alpha_per_mm : 1/mm
        Its power absorption.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : whole number, optional
        By default one for each core.
    """

    def __init__(
        self,
        geometry: Geometry,
        beam: Beam,
        reference: Trace,
        *,
        index: float,
        alpha_per_mm: float,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        if not np.isfinite(reference.field).all():
            raise InputError("the reference holds NaN or infinity: record a pulse through air")
        self.geometry, self.beam, self.reference = geometry, beam, reference
        self.index = checks.number(index, "index", least=1)
        self.alpha_per_mm = checks.number(alpha_per_mm, "alpha_per_mm", least=0)
        self.image_shape = geometry.image_shape
        self.data_shape = (*geometry.sinogram_shape, reference.field.size)
        rays, weights = beam_rays(geometry, beam)
        self._radon = Radon(rays, backend, threads)
        self.backend = self._radon.backend
        self._threads = _kernels.thread_count(threads)
        self._samples_per_mm = (self.index - 1) / C_MM_PER_PS / time_step(reference.time_ps)
        self._air = np.outer(1 - weights.sum(axis=1), reference.field)  # from rays that miss the image
        self._synthesizer = synthesizer(weights, reference.field, self.backend)

    @checked
    def forward(self, image: ArrayLike, out: Array | None = None) -> Array:
        """The traces [angle, offset, time], in the precision of `image`.

        Parameters
        ----------
        image : array [row, column] from 0 to 1, or a stack [slice, row, column]
            The share u of material.
        out : array, optional
            For the result, of its shape and type.
        """

        def emit(fraction: Array, traces: Array) -> None:
            WaveformDerivative(self, fraction)._emit(traces)

        return apply(emit, image, "image", (self.image_shape, self.data_shape), out)

    @checked
    def linearize(self, image: ArrayLike) -> WaveformDerivative:
        """The derivative by u, a linear operator like `Radon`, with the traces as its `value`.

        Parameters
        ----------
        image : array [row, column], from 0 to 1
            The share u of material.
        """
        return WaveformDerivative(self, checks.real_array(image, "image", self.image_shape))


class WaveformDerivative(Linear):
    def __init__(self, model: WaveformModel, image: Array) -> None:
        self.image_shape, self.data_shape = model.image_shape, model.data_shape
        self._model = model
        length = model._radon.forward(image)
        self._shift = length * model._samples_per_mm
        # Below zero the damping is continued as in the beam model.
        decay = np.exp(np.abs(length) * (-model.alpha_per_mm / 2))
        z = np.where(length < 0, 1 - decay, 0)
        self._damping = decay + z * (2 + z)
        self._damping_slope = decay * (1 + 2 * z) * (-model.alpha_per_mm / 2)

    @property
    def value(self) -> Array:
        traces = np.empty(self.data_shape, self._shift.dtype)
        self._emit(traces)
        return traces

    def _emit(self, traces: Array) -> None:
        model = self._model
        model._synthesizer.emit(
            self._shift, self._damping, np.zeros_like(self._shift), traces, model._threads
        )
        if np.abs(model._air).max() > 1e-14 * np.abs(model.reference.field).max():
            traces += model._air.astype(traces.dtype)

    def _fields(self, dtype: np.dtype[Any]) -> list[Array]:
        fields = self._shift, self._damping_slope, self._damping * self._model._samples_per_mm
        return [field.astype(dtype, copy=False) for field in fields]

    def _forward(self, image: Array, out: Array) -> None:
        model = self._model
        shift, a, b = self._fields(image.dtype)
        length = model._radon.forward(image)
        model._synthesizer.emit(shift, a * length, b * length, out, model._threads)

    def _adjoint(self, data: Array, out: Array) -> None:
        model = self._model
        rays = np.empty(self._shift.shape, data.dtype)
        model._synthesizer.collect(*self._fields(data.dtype), data, rays, model._threads)
        model._radon._adjoint(rays, out)
