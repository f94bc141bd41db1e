"""Scans as they are really made, with the axis off centre and angles from an encoder, against NUFFTs.

The axis is 0.37 pixel off, and the angles 0.05 degrees rms. The peers are the Fourier slice theorem on
FINUFFT and on ducc0, in complex64 with a tolerance of 1e-3 and the offsets padded by half. Each is planned
once, and runs on one thread or two, whichever is quicker. Results are checked before they are timed.
"""

import warnings
from functools import partial

import numpy as np

import thztomo as tt

from .peers import SIZES, Ducc, Finufft, pair_of, phantom
from .timing import Row, Work, agree, held_to, race, wide_instruction_sets

AXIS_PIXELS, ENCODER_SD_DEG = 0.37, 0.05
ANGLES = {"even": 0.0, "encoder": ENCODER_SD_DEG}
SEEDS = 5
PEERS, THREADS = {"FINUFFT": Finufft, "ducc0": Ducc}, (1, 0)
BACKENDS = "cpp", "numba"


def angles_deg(count: int, sd_deg: float, seed: int = 0) -> np.ndarray:
    return np.arange(count) * 360 / count + np.random.default_rng(seed).normal(0, sd_deg, count)


def off_centre(pixels: int, offsets: int, angles: int, sd_deg: float) -> tt.Geometry:
    across = (np.arange(offsets) - (offsets - 1) / 2) * pixels / offsets + AXIS_PIXELS
    return tt.Geometry(angles_deg(angles, sd_deg), across, pixels, 1.0)


def _raced(ours: Work, numba: Work, peers: dict[tuple[str, int], Work]) -> Row:
    """Each peer runs on one thread or on all, whichever is quicker, and with the best instructions it has."""
    own = {name: held_to(name, ours) for name in wide_instruction_sets()} | {"Numba": numba}
    times = race(own | {f"{name} {threads}": work for (name, threads), work in peers.items()}, rounds=7)
    theirs = {f"{name}, ms": min(times[f"{name} {threads}"] for threads in THREADS) for name in PEERS}
    ratios = {f"ratio on {name}": min(theirs.values()) / times[name] for name in own}
    return {f"{name}, ms": times[name] for name in own} | theirs | ratios


def against_nuffts(size: tuple[int, int, int], angles: str) -> list[Row]:
    geometry = off_centre(*size, ANGLES[angles])
    peers = {(name, threads): peer(geometry, threads) for name, peer in PEERS.items() for threads in THREADS}
    image, label = phantom(geometry), {"size": "/".join(map(str, size)), "angles": angles}
    sinogram = tt.Radon(geometry).forward(image)
    filtered = [partial(tt.fbp, sinogram, geometry, backend=each) for each in BACKENDS]
    pairs = [pair_of(tt.Radon(geometry, each, projector="fourier"), image) for each in BACKENDS]

    # Beyond the circle that all views see, a peer's filter wraps round.
    seen = np.hypot(geometry.x_mm, geometry.y_mm[:, None]) < 0.45 * geometry.pixels
    for (name, _), peer in peers.items():
        agree(sinogram, peer.forward(image), 5e-3, f"the forward projection by {name}")
        for fbp, pair in zip(filtered, pairs, strict=True):
            agree(fbp()[seen], peer.fbp(sinogram)[seen], 0.03, f"FBP by {name}")
            agree(pair(), pair_of(peer, image)(), 5e-3, f"projection by {name}")
    fbp_row = _raced(*filtered, {key: partial(peer.fbp, sinogram) for key, peer in peers.items()})
    pair_row = _raced(*pairs, {key: pair_of(peer, image) for key, peer in peers.items()})
    return [{"work": "FBP"} | label | fbp_row, {"work": "forward + adjoint"} | label | pair_row]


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
    rows = [row for angles in ANGLES for size in SIZES for row in against_nuffts(size, angles)]
    return {
        "Against the faster of FINUFFT and ducc0": sorted(rows, key=lambda row: row["work"]),
        "The Fourier projector against Siddon's": [*map(fourier_error, SIZES)],
        "The default reconstruction": [*map(default_reconstruction, ("triangle", "chambers", "pipe"))],
    }
