"""From a scan or a sinogram to an image, by the name of a method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support import checks, sense
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS, Progress
from .._support.errors import InputError, notify
from ..data.beam import Beam
from ..data.geometry import Geometry
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan
from ..operators.beam_model import BeamModel, quickest_projector
from ..preprocess.features import Features, extract_features
from ..preprocess.noise import estimate_noise
from ..preprocess.prepare import locate_axis, prepare
from ..preprocess.sinogram import KINDS, Sinogram, line_integrals
from ..preprocess.whole import THROUGH_PS, loss_per_ps
from ..solvers._iteration import Solution
from ..solvers.cgls import cgls
from ..solvers.fbp import contour_tomography, fbp
from ..solvers.gauss_newton import gauss_newton
from ..solvers.landweber import landweber
from ..solvers.shrinkage import fista, ista
from ..solvers.tikhonov import tikhonov
from ..solvers.total_variation import total_variation
from ..solvers.waveform import fit_waveforms
from .section import reconstruct_section

DATA = (*KINDS, "waveform")
DIRECT: dict[str, Callable[..., Array]] = {"fbp": fbp, "contour": contour_tomography}
LINEAR: dict[str, Callable[..., Solution]] = {
    "tikhonov": tikhonov,
    "landweber": landweber,
    "ista": ista,
    "fista": fista,
    "cgls": cgls,
    "tv": total_variation,
}
NONLINEAR: dict[str, Callable[..., Solution]] = {
    "nonlinear-landweber": landweber,
    "gauss-newton": gauss_newton,
    "nonlinear-tv": total_variation,
}
METHODS = (*DIRECT, *LINEAR, *NONLINEAR, "shape")
WEIGHT_NAMES = {
    "tikhonov": "beta",
    "ista": "weight",
    "fista": "weight",
    "tv": "weight",
    "nonlinear-tv": "weight",
}
DEFAULT_METHODS = {"amplitude": "nonlinear-landweber", "delay": "landweber"}
DEFAULT_FWHM_MM = 2.0
LEAST_DELAYED = 0.02  # of the beams
REFRACTED_SDS = 3  # the misfit over the noise; simulated waves leave 8 to 60


def choose(source: Any, data: str | None, method: str | None) -> tuple[str, str]:
    """The data and the method, checked against each other, with the defaults filled in."""
    if method is not None:
        checks.choice(method, "method", METHODS)
    if method == "shape":
        if data not in (None, "waveform"):
            raise InputError(f"the method shape uses the whole traces, not {data}: leave out the data option")
        return "waveform", method
    if isinstance(source, Sinogram):
        if data not in (None, source.kind):
            raise InputError(f"the sinogram holds {source.kind}, not {data}: leave out the data option")
        data = source.kind
    else:
        data = checks.choice(
            data or ("amplitude" if method in (None, *NONLINEAR) else "intensity"), "data", DATA
        )
    if data == "waveform" and method not in (None, "tv", "nonlinear-tv"):
        raise InputError(f"waveform data cannot be solved by {method}: leave out the method")
    if method in NONLINEAR and data not in ("amplitude", "waveform"):
        raise InputError(
            f"{method} fits the beam model to amplitude data, not to {data}: "
            f"choose one of {', '.join(LINEAR)}"
        )
    return data, "nonlinear-tv" if data == "waveform" else method or DEFAULT_METHODS.get(data, "fbp")


def _solver_options(method: str, given: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, by the solver's names. One that it would ignore is an error."""
    names = {"filter": "filter"} if method in DIRECT else {"iterations": "iterations", "noise": "noise"}
    names |= {"weight": WEIGHT_NAMES[method]} if method in WEIGHT_NAMES else {}
    names |= {"step": "step"} if method.endswith("landweber") else {}
    names = {} if method == "shape" else names
    given = {name: value for name, value in given.items() if value is not None}
    if unused := [name for name in given if name not in names]:
        raise InputError(f"the method {method} takes no {unused[0]}: leave it out, or choose another method")
    return {names[name]: value for name, value in given.items()}


def _material(
    features: Features, index: float | str | None, alpha_per_mm: float | None
) -> tuple[float, float]:
    index = sense.checked_index(index)
    if alpha_per_mm is None:
        alpha_per_mm = max(2 * loss_per_ps(features) * (index - 1) / C_MM_PER_PS, 1e-4)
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


def reconstruct(
    source: Scan | Features | Sinogram,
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
    """An image from amplitude, intensity, delay or waveform `data`; docs/methods.md helps to choose.

    `axis_mm` is the offset reading at the rotation axis, or "auto". `beam` serves the nonlinear methods,
    and `index` and `alpha_per_mm` waveform data. `floor` and `smooth_mm` go to `clean_sinogram`, and the
    rest to the solver. `progress(done, total)` is called after each step, with a total of 0 if unknown.

    The method `shape` finds the section itself from a scan and the `index`, which may be "auto". It gives
    `contours_mm` and, in `settings`, `walls` and the share of the beams that are `unexplained`. It fits the
    axis and the beam.
    """
    by_default = data is None and method is None
    data, method = choose(source, data, method)
    options = _solver_options(
        method, {"iterations": iterations, "weight": weight, "noise": noise, "step": step, "filter": filter}
    )
    if method == "shape":
        _solver_options(
            method, {"floor": floor, "smooth_mm": smooth_mm or None, "alpha_per_mm": alpha_per_mm}
        )
        return reconstruct_section(source, index, pixels, pixel_mm, axis_mm, progress)
    if data == "waveform" and sense.is_auto(index):
        raise InputError(
            "only the method shape can measure the index: give it as a number, or --method shape"
        )
    if data == "waveform" and (index is None or not isinstance(source, Scan)):
        raise InputError("waveform data need a scan's traces and the material's index: give --index")
    reduced = extract_features(source) if isinstance(source, Scan) else source
    sinogram, floor = prepare(reduced, data, method not in DIRECT, floor, smooth_mm)
    sense.check_offsets(sinogram.offsets_mm)
    axis_mm = locate_axis(reduced, axis_mm)
    geometry = Geometry(sinogram.angles_deg, sinogram.offsets_mm - axis_mm, pixels, pixel_mm)
    sense.check_pixels(
        geometry.pixels, geometry.offsets_mm.size, method not in DIRECT, iterations is not None
    )
    beam = beam or Beam.gaussian(DEFAULT_FWHM_MM)
    sense.check_beam(beam.fwhm_mm)
    quantity = "contour" if method == "contour" else "index" if data == "delay" else "absorption"
    air = float(quantity == "index")

    settings: dict[str, Any] = {"data": data, "method": method, "axis_mm": axis_mm, **options}
    settings |= {
        "pixels": geometry.pixels,
        "pixel_mm": geometry.pixel_mm,
        "floor": floor,
        "smooth_mm": smooth_mm,
    }
    settings |= {"beam_fwhm_mm": beam.fwhm_mm} if method in NONLINEAR else {}
    settings |= {"masked": reduced.masked} if isinstance(reduced, Features) else {}
    values = (sinogram.values if method in NONLINEAR else line_integrals(sinogram)).astype(np.float32)
    if method in DIRECT:
        image = DIRECT[method](values, geometry, **options) + air
        return Reconstruction(image, geometry, quantity, settings, np.zeros(0))

    if isinstance(source, Scan) and isinstance(reduced, Features) and data == "waveform":
        index, alpha = _material(reduced, index, alpha_per_mm)
        solution = fit_waveforms(source, reduced, geometry, beam, index, alpha, progress, **options)
        settings |= {"index": index, "alpha_per_mm": alpha}
        image, fraction = solution.image * alpha, solution.image
    else:
        operator: Geometry | BeamModel = geometry
        if method in NONLINEAR:
            settings["projector"] = quickest_projector(geometry)
            operator = BeamModel(geometry, beam, projector=settings["projector"])
        callback = progress and (lambda done, *_: progress(done, iterations or 0))
        solver = (LINEAR | NONLINEAR)[method]
        solution = solver(values, operator, nonnegative=nonnegative, callback=callback, **options)
        settings["nonnegative"] = nonnegative
        image, fraction = solution.image + air, None
        if by_default and isinstance(reduced, Features):
            _point_to_shape(reduced, values, solution)
    settings |= {"iterations": solution.iterations, "stopped": solution.stopped, "weight": solution.weight}
    return Reconstruction(image, geometry, quantity, settings, solution.residuals, fraction)
