"""The paper's experiment, with its sizes and settings. docs/paper.md has the same steps for a reader."""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array
from ..data.beam import Beam
from ..data.drawing import pixel_shares
from ..data.geometry import Geometry
from ..data.scan import Scan
from ..operators.beam_model import BeamModel
from ..preprocess.features import extract_features
from ..preprocess.sinogram import Sinogram, clean_sinogram, line_integrals, sinogram_of
from ..simulation import shapes
from ..simulation.simulate import simulate
from ..solvers.fbp import contour_tomography, fbp
from ..solvers.landweber import landweber
from ..solvers.tikhonov import tikhonov

# As the paper states them. Its matrix holds lengths in pixels.
PIXELS, NONLINEAR_STEPS, LINEAR_STEPS, BETA_PIXELS = 81, 200, 2000, 500
# What it leaves open.
INDEX, ALPHA_PER_MM, FWHM_MM, NOISE = 1.6, 0.6, 2.0, 0.005
FLOOR, SMOOTH_MM = 0.07, 0.25  # of the thresholding and the Gaussian filter
# So that Landweber regularises as much as Tikhonov. With the longest step it would converge, to moiré.
STEP_PIXELS = 1 / (LINEAR_STEPS * BETA_PIXELS)


@dataclass(frozen=True, eq=False)
class Experiment:
    geometry: Geometry
    truth: Array
    scan: Scan  # of delayed pulses, in place of the measured one
    cleaned: dict[str, Sinogram]  # its amplitude and intensity
    nonlinear: dict[str, Array]  # from `undelayed` pulses, as Problem 1 has them, and from `delayed` ones
    linear: dict[str, dict[str, Array]]  # by the kind of data, and then by the method


def _linear_images(sinogram: Sinogram, geometry: Geometry) -> dict[str, Array]:
    data, area = line_integrals(sinogram).astype(np.float32), geometry.pixel_mm**2
    return {
        "fbp": fbp(data, geometry),
        "contour": contour_tomography(data, geometry),
        "landweber": landweber(data, geometry, iterations=LINEAR_STEPS, step=STEP_PIXELS / area).image,
        "tikhonov": tikhonov(data, geometry, beta=BETA_PIXELS * area).image,
    }


def run_experiment() -> Experiment:
    beam = Beam.gaussian(FWHM_MM)
    undelayed, scan = (
        simulate("triangle", index=index, alpha_per_mm=ALPHA_PER_MM, beam=beam, noise=NOISE)
        for index in (1, INDEX)
    )
    geometry, features = Geometry(scan.angles_deg, scan.offsets_mm, PIXELS), extract_features(scan)
    modelled, model = sinogram_of(extract_features(undelayed), "amplitude"), BeamModel(geometry, beam)
    cleaned = {
        kind: clean_sinogram(sinogram_of(features, kind), floor=FLOOR, smooth_mm=SMOOTH_MM)
        for kind in ("amplitude", "intensity")
    }
    nonlinear = {
        name: landweber(
            data.values.astype(np.float32), model, iterations=NONLINEAR_STEPS, step="steepest"
        ).image
        for name, data in (("undelayed", modelled), ("delayed", cleaned["amplitude"]))
    }
    linear = {kind: _linear_images(sinogram, geometry) for kind, sinogram in cleaned.items()}
    truth = ALPHA_PER_MM * pixel_shares(shapes.triangle(), geometry)
    return Experiment(geometry, truth, scan, cleaned, nonlinear, linear)
