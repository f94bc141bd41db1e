"""The wave solver beside dense linear algebra, which is what it would otherwise take."""

import time
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from scipy import linalg

import thztomo as tt
from thztomo.data.drawing import centred, radius_mm
from thztomo.data.faces import faces_of
from thztomo.operators import scattering
from thztomo.operators.boundary import boundary_of
from thztomo.operators.focus import waves_needed
from thztomo.operators.medium import Medium
from thztomo.operators.plastic import Plastic, wavenumber
from thztomo.simulation import waves

from .timing import SHARED, Row, held_to, in_new_process, memory_mb, race, wide_instruction_sets

FRAME = SHARED.parent / "cases" / "frame.dxf"
FRAME_THZ, PLASTIC, RAYLEIGH_MM = 0.25, Plastic(1.6, 0.3), 15.0
OFFSETS_MM = np.arange(-100, 101) / 2


def _whole() -> ExitStack:
    """Every matrix is solved whole, round parts too."""
    patches = ExitStack()
    patches.enter_context(mock.patch.object(scattering, "CARES", scattering.CARES[-1:]))
    patches.enter_context(mock.patch.object(waves, "rings_in", return_value=None))
    return patches


def _frame_transfer(part: tt.Drawing, polarisation: str, views: int = 36) -> np.ndarray:
    grid = tt.Geometry(np.arange(views) * 360 / views, OFFSETS_MM)
    return waves.transfer_at(FRAME_THZ, part, [PLASTIC], polarisation, RAYLEIGH_MM, grid)


def _frame_scene(polarisation: str) -> tuple:
    part = centred(tt.load_drawing(FRAME))
    medium = Medium(wavenumber(FRAME_THZ), (PLASTIC.wavenumber(FRAME_THZ),), polarisation)
    count = waves_needed(medium.air.real, RAYLEIGH_MM, radius_mm(part), OFFSETS_MM)
    return boundary_of(faces_of(part), waves.COARSEST_MM), medium, count


def frame_memory_mb(polarisation: str) -> float:
    scattering.scatter(*_frame_scene(polarisation))
    return memory_mb()


def frame(polarisation: str) -> Row:
    """A solve gives the fields on the faces too. The LU is timed without a right-hand side, on all cores."""
    part, scene = centred(tt.load_drawing(FRAME)), _frame_scene(polarisation)
    size = 2 * scene[0].points.size
    matrix = np.random.default_rng(0).random((size, 2 * size), np.float32).view(np.complex64).T
    own = {name: held_to(name, partial(scattering.scatter, *scene)) for name in wide_instruction_sets()}
    views = {count: partial(_frame_transfer, part, polarisation, count) for count in (360, 3600)}
    times = race(own | views | {"LU": partial(linalg.lu_factor, matrix, check_finite=False)}, 0)
    with _whole():
        exact = _frame_transfer(part, polarisation)
    return {
        "polarisation": polarisation,
        "unknowns": size,
        "dense LU, s": times["LU"] / 1e3,
        **{f"{name}, s": times[name] / 1e3 for name in own},
        "least ratio": times["LU"] / max(times[name] for name in own),
        "field off the dense one's": float(np.abs(_frame_transfer(part, polarisation) - exact).max()),
        "peak, MB": in_new_process("bench.solver", "frame_memory_mb", polarisation),
        "3,600 views over 360": times[3600] / times[360],
    }


def simulation(shape: str) -> Row:
    def timed() -> tuple[float, np.ndarray]:
        start, scan = time.perf_counter(), tt.simulate(shape, rays="waves", noise=0)
        return time.perf_counter() - start, scan.traces

    with _whole():
        dense_s, exact = timed()
    seconds, traces = zip(*(timed() for _ in range(3)), strict=True)
    return {
        "part": shape,
        "s": np.median(seconds),
        "by dense solves, s": dense_s,
        "ratio": dense_s / np.median(seconds),
        "traces off theirs, of the peak": float(np.abs(traces[0] - exact).max() / np.abs(exact).max()),
    }


def tables() -> dict[str, list[Row]]:
    return {
        "One solve of a window frame at 0.25 THz": [*map(frame, "EH")] if FRAME.exists() else [],
        "simulate --rays waves": [*map(simulation, ("chambers", "pipe"))],
    }
