"""Problem 4: fitting whole traces, from low frequencies up so as not to lock onto the wrong cycle."""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import C_MM_PER_PS, Array, Progress
from ..beam import Beam
from ..geometry import Geometry
from ..operators.waveform import WaveformModel
from ..preprocess.features import Features
from ..scan import Scan, Trace, time_step
from ._iteration import Rule, Solution, run
from ._problem import Problem
from ._proximal import proximal_steps
from ._weights import pixel_noise
from .cgls import cgls
from .total_variation import Variation

# Each stage's Gaussian low-pass, as a share of the pulse's rms frequency, and its share of the steps.
STAGES = ((0.25, 0.3), (0.6, 0.3), (1.2, 0.4))
STEPS = 200
WEIGHT_PER_NOISE = 0.5
LEAST_NOISE = 0.003  # of the air pulse: pixels cannot follow an edge more closely than this anyway


def estimate_absorption(features: Features, index: float) -> float:
    """Power absorption in 1/mm: the loss of intensity over the length that the delay gives."""
    length = features.delay_ps * C_MM_PER_PS / (index - 1)
    through = (length > 0.5) & (features.intensity > 0)
    return (
        max(float(np.median(-np.log(features.intensity[through]) / length[through])), 0)
        if through.any()
        else 0.0
    )


def _low_pass(scan: Scan, features: Features, share: float) -> tuple[Array, Array]:
    """New times, as few as hold the filtered pulses, and the matrix [old, new] that filters to them."""
    time, air = scan.time_ps, scan.reference - np.median(scan.reference)
    peak = time[np.abs(air).argmax()]
    power = np.abs(np.fft.rfft(air * np.exp(-(((time - peak) / 8) ** 4)))) ** 2
    omega = 2 * np.pi * np.fft.rfftfreq(time.size, time_step(time))
    power[power < 1e-3 * power.max()] = 0
    rms = np.sqrt(np.sum(power * omega**2) / power.sum())
    sigma_ps = 1 / (share * rms)
    highest = omega[
        power * np.exp(-((omega * sigma_ps) ** 2)) > 1e-4 * np.max(power * np.exp(-((omega * sigma_ps) ** 2)))
    ].max()
    step, margin = max(0.9 * np.pi / highest, time_step(time)), 3 * sigma_ps + 10 / rms
    latest = np.nanquantile(np.append(features.delay_ps, 0), 0.999)
    start = max(peak - margin, time[0])
    new = start + step * np.arange(max(8, int((min(peak + latest + margin, time[-1]) - start) / step)))
    matrix = np.exp(-(((time[:, None] - new) / max(sigma_ps, time_step(time) / 2)) ** 2) / 2)
    matrix[matrix < 1e-7] = 0
    matrix /= matrix.sum(axis=0)
    # Each trace's baseline goes too: its mean outside the pulses' time, or else over all of it.
    outside = (time < new[0]) | (time > new[-1])
    outside |= outside.sum() < time.size // 8
    return new, (matrix - (outside / outside.sum())[:, None]) / np.abs(air).max()


def fit_waveforms(
    scan: Scan,
    features: Features,
    paths_mm: Array,
    geometry: Geometry,
    beam: Beam,
    index: float,
    alpha_per_mm: float,
    progress: Progress | None = None,
    iterations: int = STEPS,
    weight: float | None = None,
    noise: float | None = None,
) -> Solution:
    """The share of material in each pixel, between 0 and 1, with a total-variation penalty.

    It starts from the image of the delays, given as `paths_mm`. `noise` is a share of the air pulse's peak.
    """
    total, residuals = _checks.count(iterations, "iterations"), []
    noise = max(features.noise, LEAST_NOISE) if noise is None else _checks.number(noise, "noise", least=0)
    image = np.clip(cgls(paths_mm / (index - 1), geometry, iterations=4, nonnegative=True).image, 0, 1)
    ends = np.round(np.cumsum([0, *(steps for _, steps in STAGES)]) * total).astype(int).tolist()
    for (share, _), done, end in zip(STAGES, ends, ends[1:], strict=False):
        times, matrix = _low_pass(scan, features, share)
        data, single = np.empty((*geometry.sinogram_shape, times.size), np.float32), matrix.astype(np.float32)
        for view, traces, sound in zip(data, scan.traces, np.isfinite(features.amplitude), strict=True):
            view[:] = np.nan
            view[sound] = traces[sound].astype(np.float32) @ single
        model = WaveformModel(
            geometry, beam, Trace(times, scan.reference @ matrix), index=index, alpha_per_mm=alpha_per_mm
        )
        problem, penalty = Problem(data, model), Variation(True, most=1)
        # Filtering leaves neighbouring samples with the same noise, which pulls as if it were not reduced.
        level = noise * np.sqrt(time_step(scan.time_ps) / (times[1] - times[0]))
        size = (
            WEIGHT_PER_NOISE * pixel_noise(problem, level)
            if weight is None
            else _checks.number(weight, "weight", least=0)
        )

        def prox(f: Array, step: float, penalty: Variation = penalty, size: float = size) -> Array:
            return penalty.prox(f, step * size)

        def report(k: int, *_: Any, done: int = done) -> None:
            if progress:
                progress(done + k, total)

        solution = run(proximal_steps(problem, image, prox, exact=False), Rule(end - done), report)
        image = solution.image
        residuals += solution.residuals[bool(residuals) :].tolist()
    return Solution(image, np.array(residuals), "iterations", size)
