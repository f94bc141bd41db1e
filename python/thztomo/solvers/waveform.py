"""Problem 4: fitting whole traces, from low frequencies up so as not to lock onto the wrong cycle.

It stops well short of the pulse's highest frequencies. There the steps of the pixel grid put rays out of
phase, and a fit would blur the edges to avoid that.
"""

from itertools import pairwise

import numpy as np

from .._support import checks
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS, Progress
from .._support.errors import notify
from ..data.beam import Beam
from ..data.geometry import Geometry
from ..data.scan import Scan, Trace, time_step
from ..operators.waveform import WaveformModel
from ..preprocess.features import Features
from ..preprocess.whole import wholeness
from ._iteration import Rule, Solution, Steps, run
from ._problem import Problem
from ._proximal import proximal_steps
from ._weights import pixel_noise
from .total_variation import Variation

STEPS, MOST_STEPS = 160, 480
ENOUGH_VIEWS = 60  # with fewer, the penalty must fill in more, which takes more steps
# The first and last filters, as the phase that their frequency takes in 1 mm and in one pixel of material.
FIRST_PER_MM, LAST_PER_PIXEL = 0.3, 0.5
STAGES = 3
LEAST_SIGNAL = 100.0  # the filtered pulse over the noise of all traces' mean, for the first filter
MODEL_ERROR = 0.02  # of the filtered pulse, for each radian of phase in a pixel
WEIGHT_PER_NOISE = 0.15
TWO_LEVELS = 1.8  # the weight of u (1 - u) against that of total variation
MOST_UNEXPLAINED = 0.13
WHOLE_PULSE = 0.45  # a weaker pulse, for its path, is a mix of many delays


def _low_pass(scan: Scan, latest_ps: float, sigma_ps: float) -> tuple[Array, Array]:
    """As few times as hold the pulses after a Gaussian filter, and the matrix [old, new] that gives them."""
    time, air, old_step = scan.time_ps, scan.reference - np.median(scan.reference), time_step(scan.time_ps)
    peak, sigma_ps = time[np.abs(air).argmax()], max(sigma_ps, old_step)
    start, step = peak - 4 * sigma_ps - 2, max(0.75 * sigma_ps, old_step)
    new = start + step * np.arange(
        max(8, (min(peak + latest_ps, time[-1]) + 4 * sigma_ps + 2 - start) // step)
    )
    matrix = (
        np.exp(-(((time[:, None] - new) / sigma_ps) ** 2) / 2) * old_step / (sigma_ps * np.sqrt(2 * np.pi))
    )
    matrix[matrix < 1e-9] = 0
    # Each trace's baseline goes too: its mean away from the pulses, or else over all of it.
    away = (time < peak - 5) | (time > peak + latest_ps + 10)
    away |= away.sum() < time.size // 8
    return new, (matrix - np.outer(away / away.sum(), matrix.sum(axis=0))) / np.abs(air).max()


def _filters(scan: Scan, latest_ps: float, noise: float, ps_per_mm: float, pixel_mm: float) -> Array:
    """The sigma of each stage's filter. The first is as wide as leaves the pulse clear of the noise."""
    first, count = ps_per_mm / FIRST_PER_MM, scan.traces[..., 0].size
    while first > 3 * time_step(scan.time_ps):
        matrix = _low_pass(scan, latest_ps, first)[1]
        spread = noise * np.abs(scan.reference).max() * np.linalg.norm(matrix, axis=0).max() / np.sqrt(count)
        if np.abs(scan.reference @ matrix).max() > LEAST_SIGNAL * spread:
            break
        first /= 1.2
    return np.geomspace(first, min(ps_per_mm * pixel_mm / LAST_PER_PIXEL, first / 1.5), STAGES)


def _penalised_steps(problem: Problem, image: Array, weight: float) -> Steps:
    """On the misfit, total variation, and u (1 - u), which pulls each pixel to air or material."""
    variation = Variation(True, most=1)

    def prox(share: Array, step: float) -> Array:
        pull = TWO_LEVELS * (2 * np.clip(share, 0, 1) - 1)
        return variation.prox(share + step * weight * pull, step * weight)

    return proximal_steps(problem, image, prox, most=1)


def _start(features: Features, geometry: Geometry, ps_per_mm: float) -> Array:
    """The image of those delays that belong to a whole pulse."""
    lengths = np.where(wholeness(features) > WHOLE_PULSE, features.delay_ps / ps_per_mm, np.nan)
    delays, variation = Problem(lengths.astype(np.float32), geometry), Variation(True, most=1)
    steps = proximal_steps(
        delays, delays.blank(), lambda u, step: variation.prox(u, step * len(lengths) / 180)
    )
    return run(steps, Rule(150)).image


def _filtered(scan: Scan, features: Features, matrix: Array) -> Array:
    """View by view, so that the traces are not copied. Masked ones are NaN."""
    data, single = (
        np.full((*features.amplitude.shape, matrix.shape[1]), np.nan, np.float32),
        matrix.astype(np.float32),
    )
    for view, traces, sound in zip(data, scan.traces, np.isfinite(features.amplitude), strict=True):
        view[sound] = traces[sound].astype(np.float32, copy=False) @ single
    return data


def fit_waveforms(
    scan: Scan,
    features: Features,
    geometry: Geometry,
    beam: Beam,
    index: float,
    alpha_per_mm: float,
    progress: Progress | None = None,
    iterations: int | None = None,
    weight: float | None = None,
    noise: float | None = None,
) -> Solution:
    """The share u of material in each pixel, from 0 to 1. `noise` is a share of the air pulse's peak."""
    from .._support.blas import serial_blas

    if iterations is None:
        iterations = int(np.clip(STEPS * ENOUGH_VIEWS / len(scan.traces), STEPS, MOST_STEPS))
    total, ps_per_mm = checks.count(iterations, "iterations"), (index - 1) / C_MM_PER_PS
    alpha_per_mm = checks.number(alpha_per_mm, "alpha_per_mm", least=0)
    noise = features.noise if noise is None else checks.number(noise, "noise", least=0)
    residuals: list[float] = []

    def report(step: int, *_: object) -> None:
        if progress:
            progress(max(len(residuals) - 1, 0) + step, total)

    image = _start(features, geometry, ps_per_mm)
    latest_ps = min(
        ps_per_mm * 0.7 * geometry.pixels * geometry.pixel_mm, 7 * ps_per_mm / (alpha_per_mm + 1e-9)
    )
    latest_ps = max(latest_ps, np.nanquantile(np.append(features.delay_ps, 0), 0.9))
    with serial_blas():
        sigmas = _filters(scan, latest_ps, noise, ps_per_mm, geometry.pixel_mm)
        for sigma_ps, (done, end) in zip(
            sigmas, pairwise(np.linspace(0, total, STAGES + 1, dtype=int)), strict=True
        ):
            times, matrix = _low_pass(scan, latest_ps, sigma_ps)
            data = _filtered(scan, features, matrix)
            air = Trace(times, scan.reference @ matrix)
            problem = Problem(
                data, WaveformModel(geometry, beam, air, index=index, alpha_per_mm=alpha_per_mm)
            )
            # Filtering leaves neighbouring samples with the same noise, which pulls as if unreduced.
            level = noise * np.sqrt(time_step(scan.time_ps) / time_step(times))
            error = (
                MODEL_ERROR
                * np.abs(air.field).max()
                * ps_per_mm
                * geometry.pixel_mm
                / sigma_ps
                * np.sqrt(len(data) / 90)
            )
            size = (
                WEIGHT_PER_NOISE * pixel_noise(problem, np.hypot(level, error)) if weight is None else weight
            )
            steps = _penalised_steps(problem, image, checks.number(size, "weight", least=0))
            stage = run(steps, Rule(end - done), report)
            image = stage.image
            residuals.extend(stage.residuals[1 if residuals else 0 :])
    # What is left beyond the noise, against all that the part does to the pulses.
    left = (
        residuals[-1] ** 2
        - problem.count * np.mean(np.sum(matrix**2, axis=0)) * (noise * np.abs(scan.reference).max()) ** 2
    )
    unexplained = np.sqrt(max(left, 0) / (np.nansum((data - air.field.astype(np.float32)) ** 2) or 1))
    if unexplained > MOST_UNEXPLAINED:
        notify(
            f"straight rays leave {unexplained:.0%} of the traces unexplained, "
            "so the image is unreliable: check the index; refraction needs `inspect`"
        )
    return Solution(image, np.array(residuals), "iterations", size)
