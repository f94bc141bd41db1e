"""From a scan or a sinogram to an image, by the name of a method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks, sense
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS, Progress
from .._support.errors import InputError, notify
from .._support.files import PathLike
from ..data.beam import Beam
from ..data.geometry import Geometry
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan
from ..io.scans.files import as_scan
from ..operators.beam_model import BeamModel, quickest_projector
from ..preprocess.features import Features, extract_features
from ..preprocess.noise import estimate_noise
from ..preprocess.prepare import check_axis, locate_axis, prepare
from ..preprocess.sinogram import Sinogram, line_integrals
from ..preprocess.whole import THROUGH_PS, loss_per_ps
from ..solvers._iteration import Callback, Solution
from .methods import Method, Model, choose

DEFAULT_FWHM_MM = 2.0
LEAST_ALPHA_PER_MM = 1e-4  # of an estimate, so that the image of a clear plastic is not all zero
LEAST_DELAYED = 0.02  # of the beams
REFRACTED_SDS = 3  # the misfit over the noise; simulated waves leave 8 to 60


@dataclass(frozen=True)
class _Job:
    """A method with its input, cleaned and placed about the axis."""

    method: Method
    keywords: dict[str, object]  # of its solver
    values: Array  # [angle, offset]: line integrals, or the data themselves for a model of the beam
    geometry: Geometry
    beam: Beam
    quantity: str
    settings: dict[str, Any]

    @property
    def air(self) -> float:
        """The image's value where there is no material."""
        return float(self.quantity == "index")

    def result(
        self, image: Array, solution: Solution, fraction: Array | None, **more: object
    ) -> Reconstruction:
        ending = {"iterations": solution.iterations, "stopped": solution.stopped, "weight": solution.weight}
        settings = self.settings | more | ending
        return Reconstruction(image, self.geometry, self.quantity, settings, solution.residuals, fraction)


def _job(
    reduced: Features | Sinogram,
    data: str,
    method: Method,
    keywords: dict[str, object],
    *,
    pixels: int | None,
    pixel_mm: float | None,
    axis_mm: float | str,
    beam: Beam,
    floor: float | None,
    smooth_mm: float,
) -> _Job:
    iterative, models_beam = method.model is not Model.DIRECT, method.model in (Model.BEAM, Model.WAVEFORM)
    sinogram, floor = prepare(reduced, data, iterative, floor, smooth_mm)
    sense.check_offsets(sinogram.offsets_mm)
    given, axis_mm = axis_mm != "auto", locate_axis(reduced, axis_mm)
    if given:
        check_axis(sinogram, axis_mm)
    geometry = Geometry(sinogram.angles_deg, sinogram.offsets_mm - axis_mm, pixels, pixel_mm)
    steps_given = method.options.get("iterations") in keywords
    sense.check_pixels(geometry.pixels, geometry.offsets_mm.size, iterative, steps_given)
    sense.check_beam(beam.fwhm_mm)

    settings: dict[str, Any] = {"data": data, "method": method.name, "axis_mm": axis_mm, **keywords}
    settings |= {"pixels": geometry.pixels, "pixel_mm": geometry.pixel_mm}
    settings |= {"floor": floor, "smooth_mm": smooth_mm}
    settings |= {"beam_fwhm_mm": beam.fwhm_mm} if models_beam else {}
    settings |= {"masked": reduced.masked} if isinstance(reduced, Features) else {}
    values = (sinogram.values if models_beam else line_integrals(sinogram)).astype(np.float32)
    quantity = method.quantity or ("index" if data == "delay" else "absorption")
    return _Job(method, keywords, values, geometry, beam, quantity, settings)


def _iterate(job: _Job, nonnegative: bool, callback: Callback | None) -> tuple[Reconstruction, Solution]:
    operator: Geometry | BeamModel = job.geometry
    chosen = {}
    if job.method.model is Model.BEAM:
        chosen["projector"] = quickest_projector(job.geometry)
        operator = BeamModel(job.geometry, job.beam, projector=chosen["projector"])
    solution = job.method.solver(
        job.values, operator, nonnegative=nonnegative, callback=callback, **job.keywords
    )
    return job.result(solution.image + job.air, solution, None, **chosen, nonnegative=nonnegative), solution


def _check_waveforms(source: object, index: float | str | None) -> None:
    if sense.is_auto(index):
        raise InputError(
            "only the method shape can measure the index: give it as a number, or --method shape"
        )
    if index is None or not isinstance(source, Scan):
        raise InputError("waveform data need a scan's traces and the material's index: give --index")


def _material(
    features: Features, index: float | str | None, alpha_per_mm: float | None
) -> tuple[float, float]:
    index = sense.checked_index(index)
    if alpha_per_mm is None:
        alpha_per_mm = max(2 * loss_per_ps(features) * (index - 1) / C_MM_PER_PS, LEAST_ALPHA_PER_MM)
        notify(f"the absorption is estimated as {alpha_per_mm:.3g}/mm; give --alpha-per-mm if it is known")
    if checks.number(alpha_per_mm, "alpha_per_mm", least=0) == 0:
        notify("without absorption the image f is zero: the part is in the result's `fraction`")
    return index, float(alpha_per_mm)


def _point_to_shape(features: Features, values: Array, solution: Solution) -> None:
    """A part that delays pulses refracts them, which a fit that stalls far above the noise then shows."""
    if solution.stopped != "stalled" or np.mean(features.delay_ps > THROUGH_PS) < LEAST_DELAYED:
        return
    misfit = solution.residuals[-1] / np.sqrt(np.isfinite(values).sum())
    if misfit > REFRACTED_SDS * estimate_noise(values):
        notify(
            "straight rays leave far more than the noise unexplained, as refraction does, so the image shows "
            "corners and not walls: for the true section use --method shape --index N"
        )


def _position_of(source: object) -> dict[str, float]:
    position_m = source.position_m if isinstance(source, Scan) else None
    return {} if position_m is None else {"position_m": position_m}


@checked
def reconstruct(
    source: Scan | Features | Sinogram | PathLike,
    *,
    data: str | None = None,
    method: str | None = None,
    pixels: int | None = None,
    pixel_mm: float | None = None,
    axis_mm: float | str = 0.0,
    beam: Beam | None = None,
    index: float | str | None = None,
    alpha_per_mm: float | None = None,
    floor: float | None = None,
    smooth_mm: float = 0.0,
    nonnegative: bool = True,
    iterations: int | None = None,
    weight: float | None = None,
    noise: float | None = None,
    step: float | str | None = None,
    filter: str | None = None,
    progress: Progress | None = None,
) -> Reconstruction:
    """An image of the cross-section, or the section itself. docs/methods.md helps to choose a method.

    Parameters
    ----------
    source : Scan or its path, Features or Sinogram
        Waveform data and the method `shape` need the scan.
    data : text, optional
        `amplitude`, `intensity`, `delay` or `waveform`. The default suits the method, or is `amplitude`.
    method : text, optional
        Linear: `fbp` (the default for intensity), `contour`, `tikhonov`, `landweber` (for delay), `ista`,
        `fista`, `cgls` or `tv`. On the beam model: `nonlinear-landweber` (for amplitude), `gauss-newton` or
        `nonlinear-tv`, which also takes waveforms. `shape` finds the section, and fits the axis and the beam.
        It gives `contours_mm` and, in `settings`, `walls` and the share of the beams that are `unexplained`.
    pixels : whole number, optional
        Across the square image. By default the image spans the offsets, with a pixel for each step.
    pixel_mm : mm, optional
        The side of a pixel.
    axis_mm : mm, or "auto"
        The offset reading at the rotation axis.
    beam : Beam, optional
        For the nonlinear methods. By default a Gaussian with a FWHM of 2 mm.
    index : number, optional
        The plastic's refractive index, for waveform data and for `shape`, which also takes "auto".
    alpha_per_mm : 1/mm, optional
        Its power absorption, for waveform data. By default it is estimated.
    floor : share of the field in air, optional
        Darker values are raised to it. By default the delays choose it, up to 0.15.
    smooth_mm : mm
        The standard deviation of a Gaussian filter along the offsets.
    nonnegative : bool
        Iterative methods keep the image at or above air.
    iterations : whole number, optional
        The steps of an iterative method. By default a stopping rule decides.
    weight : number, optional
        Of the penalty: the `beta` of `tikhonov`, or the `weight` of `ista`, `fista` and `total_variation`.
    noise : in the unit of the data, optional
        The rms noise of a line integral, of P / Pref on the beam model, or for waveforms of a sample over the
        air pulse's peak. By default it is estimated.
    step : number or text, optional
        As in `landweber`: a factor, `constant`, `steepest` or `momentum`.
    filter : text, optional
        As in `fbp`: `ramp`, `shepp-logan`, `cosine`, `hamming` or `hann`.
    progress : function, optional
        Called as `progress(done, total)` after each step, with a total of 0 if that is unknown.
    """
    by_default = data is None and method is None
    data, chosen = choose(data, method, source.kind if isinstance(source, Sinogram) else None)
    keywords = chosen.keywords(
        {"iterations": iterations, "weight": weight, "noise": noise, "step": step, "filter": filter}
    )
    if not isinstance(source, Features | Sinogram):
        source = as_scan(source)
    if chosen.model is Model.SECTION:
        chosen.keywords({"floor": floor, "smooth_mm": smooth_mm or None, "alpha_per_mm": alpha_per_mm})
        section = chosen.solver(source, index, pixels, pixel_mm, axis_mm, progress)
        section.settings.update(_position_of(source))
        return section
    if chosen.model is Model.WAVEFORM:
        _check_waveforms(source, index)
    reduced = extract_features(source) if isinstance(source, Scan) else source
    job = _job(
        reduced,
        data,
        chosen,
        keywords,
        pixels=pixels,
        pixel_mm=pixel_mm,
        axis_mm=axis_mm,
        beam=beam or Beam.gaussian(DEFAULT_FWHM_MM),
        floor=floor,
        smooth_mm=smooth_mm,
    )
    job.settings.update(_position_of(source))
    if chosen.model is Model.DIRECT:
        image = chosen.solver(job.values, job.geometry, **keywords) + job.air
        return Reconstruction(image, job.geometry, job.quantity, job.settings, np.zeros(0))
    if chosen.model is Model.WAVEFORM and isinstance(reduced, Features):
        index, alpha = _material(reduced, index, alpha_per_mm)
        solution = chosen.solver(source, reduced, job.geometry, job.beam, index, alpha, progress, **keywords)
        return job.result(solution.image * alpha, solution, solution.image, index=index, alpha_per_mm=alpha)
    callback = (lambda done, *_: progress(done, iterations or 0)) if progress else None
    result, solution = _iterate(job, nonnegative, callback)
    if by_default and isinstance(reduced, Features):
        _point_to_shape(reduced, job.values, solution)
    return result
