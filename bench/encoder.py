"""Scans as they are really made, with the axis off centre and angles from an encoder, against FINUFFT."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import thztomo as tt

from .peers import SIZES, Finufft, pair_of, phantom
from .timing import Row, agree, race

AXIS_PIXELS, ENCODER_SD_DEG = 0.37, 0.05
ANGLES = {"even": 0.0, "encoder": ENCODER_SD_DEG}
SEEDS = 5


def angles_deg(count: int, sd_deg: float, seed: int = 0) -> np.ndarray:
    return np.arange(count) * 360 / count + np.random.default_rng(seed).normal(0, sd_deg, count)


def off_centre(pixels: int, offsets: int, angles: int, sd_deg: float) -> tt.Geometry:
    across = (np.arange(offsets) - (offsets - 1) / 2) * pixels / offsets + AXIS_PIXELS
    return tt.Geometry(angles_deg(angles, sd_deg), across, pixels, 1.0)


def _raced(ours: Callable[..., np.ndarray], peers: list[Callable[[], np.ndarray]], numba: Callable) -> Row:
    """The peer runs on one thread or on all, whichever is quicker."""
    times = race({"ours": ours, "one": peers[0], "all": peers[1], "numba": numba}, rounds=5)
    peer = min(times["one"], times["all"])
    return {
        "ms": times["ours"],
        "FINUFFT, ms": peer,
        "ratio": peer / times["ours"],
        "ratio with Numba": peer / times["numba"],
    }


def against_finufft(size: tuple[int, int, int], angles: str) -> list[Row]:
    geometry = off_centre(*size, ANGLES[angles])
    image, peers = phantom(geometry), [Finufft(geometry, threads) for threads in (1, 0)]
    sinogram, label = tt.Radon(geometry).forward(image), {"size": "/".join(map(str, size)), "angles": angles}

    filtered = partial(tt.fbp, sinogram, geometry)
    # Beyond the circle that all views see, the peer's filter wraps round.
    seen = np.hypot(geometry.x_mm, geometry.y_mm[:, None]) < 0.45 * geometry.pixels
    agree(filtered()[seen], peers[0].fbp(sinogram)[seen], 0.03, "FBP by FINUFFT")
    fbp = _raced(
        filtered, [partial(peer.fbp, sinogram) for peer in peers], partial(filtered, backend="numba")
    )

    ours, numba = (
        pair_of(tt.Radon(geometry, each, projector="fourier"), image) for each in ("auto", "numba")
    )
    agree(ours(), pair_of(peers[0], image)(), 5e-3, "projection by FINUFFT")
    agree(sinogram, peers[0].forward(image), 5e-3, "the forward projection by FINUFFT")
    pair = _raced(ours, [pair_of(peer, image) for peer in peers], numba)
    return [{"work": "FBP"} | label | fbp, {"work": "forward + adjoint"} | label | pair]


def fourier_error(size: tuple[int, int, int]) -> Row:
    """The rms difference from exact chords, in percent."""
    geometry = off_centre(*size, ENCODER_SD_DEG)
    radius = np.hypot(geometry.x_mm - 2, geometry.y_mm[:, None]) / geometry.pixels
    images = {
        "smooth blobs": phantom(geometry),
        "a pipe with sharp edges": abs(radius - 0.3) < 0.03,
        "white noise": np.random.default_rng(0).normal(size=geometry.image_shape),
    }
    row: Row = {"size": "/".join(map(str, size))}
    for name, image in images.items():
        exact, found = (tt.Radon(geometry, projector=each).forward(image) for each in ("siddon", "fourier"))
        row[f"{name}, %"] = 100 * float(np.linalg.norm(found - exact) / np.linalg.norm(exact))
    return row


def default_reconstruction(shape: str) -> Row:
    """Medians over scans with other noise, since the stopping rule takes more or fewer steps on each."""
    times, steps = ({name: [] for name in ANGLES} for _ in range(2))
    for seed in range(SEEDS):
        axis_mm, runners = 0.5 * AXIS_PIXELS, {}
        for name, sd_deg in ANGLES.items():
            scan = tt.simulate(
                shape,
                angles_deg=angles_deg(360, sd_deg, seed),
                offsets_mm=np.arange(-35, 36) / 2 - axis_mm,
                rays="refracted",
                seed=seed,
            )
            runners[name] = partial(tt.reconstruct, scan)
        with warnings.catch_warnings(action="ignore", category=tt.Notice):
            for name, milliseconds in race(runners).items():
                times[name].append(milliseconds)
                steps[name].append(len(runners[name]().residuals))
    even, encoder = (float(np.median(each)) for each in times.values())
    return {
        "part": shape,
        "even, ms": even,
        "encoder, ms": encoder,
        "ratio": encoder / even,
        "steps": " / ".join(f"{np.median(each):g}" for each in steps.values()),
    }


def tables() -> dict[str, list[Row]]:
    rows = [row for angles in ANGLES for size in SIZES for row in against_finufft(size, angles)]
    return {
        "Against FINUFFT": sorted(rows, key=lambda row: row["work"]),
        "The Fourier projector against Siddon's": [*map(fourier_error, SIZES)],
        "The default reconstruction": [*map(default_reconstruction, ("triangle", "chambers", "pipe"))],
    }
