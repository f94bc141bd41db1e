"""Every method on every model that it fits, on the paper's hollow triangle (top wall 2.5 mm, sides 1.5 mm).

A method of `reconstruct` is run by itself. For another, add a line to SOLVERS: a function from a Case to an
image of f on `case.geometry`.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

import thztomo as tt
from thztomo.data.drawing import pixel_shares
from thztomo.report import pictures
from thztomo.simulation import shapes
from thztomo.workflows.methods import METHODS, Model

from .full_wave import AVAILABLE, load_part
from .peers import astra_pair
from .timing import RESULTS, Row, in_new_process, memory_mb, samples_ms

INDEX, ALPHA_PER_MM = 1.62, 0.6
CONDITIONS = {"noise 0.002": (0.002, 1), "noise 0.02": (0.02, 1), "20 angles": (0.002, 18)}


@dataclass
class Case:
    scan: tt.Scan
    part: tt.Drawing
    index: float

    @property
    def geometry(self) -> tt.Geometry:
        return tt.Geometry(self.scan.angles_deg, self.scan.offsets_mm, 81)


def built_in(data: str, method: str, case: Case) -> np.ndarray | None:
    """None for a method that needs delays, where the model has none."""
    if data in ("delay", "waveform") and case.index == 1:
        return None
    options = {
        "data": data,
        "method": method,
        "pixels": 81,
        "index": case.index,
        "alpha_per_mm": ALPHA_PER_MM,
    }
    image = tt.reconstruct(case.scan, **options).image
    return (image - 1) / (case.index - 1) * ALPHA_PER_MM if data == "delay" else image


SOLVERS: dict[str, Callable[[Case], np.ndarray | None]] = {
    f"{data}, {method.name}": partial(built_in, data, method.name)
    for data in ("amplitude", "intensity", "delay", "waveform")
    for method in METHODS
    # Edges cannot be compared with f, and the section has a benchmark of its own.
    if data in method.data and method.quantity is None and method.model is not Model.SECTION
}


def simulated(index: float, noise: float, every: int) -> Case:
    angles = np.arange(0, 360, every) + (every > 1) * (np.arange(0, 360, every) >= 180) * every / 2
    return Case(
        tt.simulate(index=index, alpha_per_mm=ALPHA_PER_MM, noise=noise, angles_deg=angles),
        shapes.triangle(),
        index,
    )


def full_wave(noise: float, every: int) -> Case:
    part = load_part("triangle", noise=noise, every=every // 2 or 1)
    return Case(part.scan, part.built, part.index)


MODELS = {
    "Beam model (Problem 1)": partial(simulated, 1.0),
    "Waveform model (Problem 4)": partial(simulated, INDEX),
}
if AVAILABLE:
    MODELS["Full wave (walls 2.62, 1.50 and 1.31 mm)"] = full_wave


def wall_widths(image: np.ndarray, case: Case) -> list[float]:
    """The full width at half maximum across the middle third of the top and left walls."""
    outer = case.part.contours_mm[0] @ [1, 1j]
    hull = outer[[(outer * np.exp(-1j * np.deg2rad(way))).real.argmax() for way in (30, 150, 270, 30)]]
    middles, sides = (hull[1:] + hull[:-1]) / 2, np.diff(hull)
    depth, widths = np.linspace(-3, 5.5, 171), []
    for k in middles.imag.argmax(), middles.real.argmin():
        inward = 1j * sides[k] / abs(sides[k])
        at = (
            middles[k] + sides[k] * np.linspace(-1, 1, 21)[:, None] / 6 + inward * depth
        ) / case.geometry.pixel_mm
        profile = map_coordinates(image, [40 - at.imag, 40 + at.real], order=1).mean(axis=0)
        widths.append(np.ptp(depth[profile >= profile.max() / 2]) if profile.max() > 0 else np.nan)
    return widths


def model_table(title: str, make: Callable[[float, int], Case]) -> list[Row]:
    rows, drawn = {}, pictures.figure(16, 9)
    for label, condition in CONDITIONS.items():
        case = make(*condition)
        truth = ALPHA_PER_MM * pixel_shares(case.part, case.geometry)
        for name, solver in SOLVERS.items():
            start = time.perf_counter()
            if (image := solver(case)) is None:
                continue
            seconds, first = time.perf_counter() - start, name not in rows
            row = rows.setdefault(name, {"method": name} | dict.fromkeys(CONDITIONS))
            row[label] = f"{np.linalg.norm(image - truth) / np.linalg.norm(truth):.0%}"
            if first:
                row |= {
                    "top / side, mm": "{:.2f} / {:.2f}".format(*wall_widths(image, case)),
                    "ms": f"{1000 * seconds:.0f}",
                }
                axes = drawn.add_subplot(
                    4, 1 + len(SOLVERS) // 4, len(rows), title=name, xticks=[], yticks=[]
                )
                axes.imshow(image, vmin=0, vmax=2 * ALPHA_PER_MM, cmap="magma")
    RESULTS.mkdir(exist_ok=True)
    pictures.save_png(RESULTS / f"{title.split()[0].lower()}.png", drawn)
    return list(rows.values())


def waveform_cost() -> Row:
    case = simulated(INDEX, 0.002, 1)
    ours = np.median(samples_ms(partial(SOLVERS["waveform, nonlinear-tv"], case), 0, 3))
    peak = memory_mb()
    return {
        "ms": ours,
        "in ASTRA pairs": ours / np.median(samples_ms(astra_pair(), 1)),
        "peak of the process, MB": peak,
    }


class _Counted:
    """The beam model, counting its calls and those of its derivative."""

    def __init__(self, inner: Any, calls: list[str]) -> None:
        self._inner, self._calls = inner, calls

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._inner, name)
        if not callable(found):
            return found

        def counted(*arguments: Any) -> Any:
            self._calls.append(name)
            return _Counted(found(*arguments), self._calls) if name == "linearize" else found(*arguments)

        return counted


def operator_calls(noise: float, nonnegative: bool) -> Row:
    case = simulated(1.0, noise, 1)
    data, model = tt.extract_features(case.scan).amplitude, tt.BeamModel(case.geometry, tt.Beam.gaussian(2.0))
    slow, fast = [], []
    goal = tt.landweber(data, _Counted(model, slow), iterations=200, nonnegative=nonnegative).residuals[-1]
    tt.gauss_newton(
        data,
        _Counted(model, fast),
        iterations=200,
        nonnegative=nonnegative,
        callback=lambda k, f, residual: residual <= goal,
    )
    return {
        "noise": noise,
        "non-negative": nonnegative,
        "200 steepest steps": len(slow),
        "Gauss-Newton": len(fast),
        "share": len(fast) / len(slow),
    }


def against_full_wave(name: str) -> Row:
    """With the full-wave scan's own pulse and absorption at 0.5 THz, and the usual 2 mm beam."""
    part = load_part(name, noise=0, every=5)
    scan, row = part.scan, {"part": name}
    axes = {
        "angles_deg": scan.angles_deg,
        "offsets_mm": scan.offsets_mm,
        "pulse": tt.Trace(scan.time_ps, scan.reference),
    }
    shaded = tt.extract_features(scan).intensity < 0.9
    for rays in "straight", "refracted":
        ours = tt.simulate(
            part.built, index=part.index, alpha_per_mm=part.alpha_per_mm, rays=rays, noise=0, **axes
        )
        row[f"{rays} rays, traces"] = (
            f"{np.linalg.norm((ours.traces - scan.traces)[shaded]) / np.linalg.norm(scan.traces[shaded]):.0%}"
        )
        late = tt.extract_features(ours).delay_ps - tt.extract_features(scan).delay_ps
        row[f"{rays} rays, median delay, fs"] = 1000 * np.nanmedian(np.abs(late[shaded]))
    whole = load_part(name).scan
    result = tt.reconstruct(
        whole, data="waveform", index=part.index, alpha_per_mm=part.alpha_per_mm, pixels=81
    )
    truth = pixel_shares(part.built, result.geometry)
    error = np.linalg.norm(result.fraction - truth) / np.linalg.norm(truth)
    return row | {"waveform solver, image error": f"{error:.0%}"}


def tables() -> dict[str, list[Row]]:
    with warnings.catch_warnings(action="ignore", category=tt.Notice):
        found = {title: model_table(title, make) for title, make in MODELS.items()}
        found["Calls to reach one residual"] = [
            operator_calls(noise, bounded) for noise in (0.002, 0.02) for bounded in (False, True)
        ]
        found["Cost of the waveform solver"] = [in_new_process("bench.accuracy", "waveform_cost")]
        if AVAILABLE:
            found["Difference from the full-wave traces"] = [
                against_full_wave(name) for name in ("triangle", "two_chamber", "pipe")
            ]
    return found
