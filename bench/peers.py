"""The other toolboxes, in our conventions, each set up once so that only its work is timed."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import astra
import ducc0
import finufft
import numpy as np
from scipy import fft

import thztomo as tt

SIZES = [(81, 71, 360), (256, 256, 360), (512, 512, 720)]
NUFFT_ERROR = 1e-3

Transform = Callable[[np.ndarray], np.ndarray]


def geometry_of(pixels: int, offsets: int, angles: int, general: bool = False) -> tt.Geometry:
    """Over a full circle with pixels of 1 mm; if `general`, with random angles and the axis off centre."""
    turns = (
        np.sort(np.random.default_rng(0).uniform(0, 360, angles))
        if general
        else np.arange(angles) * 360 / angles
    )
    across = (np.arange(offsets) - (offsets - 1) / 2 + 1.37 * general) * pixels / offsets
    return tt.Geometry(turns, across, pixels, 1.0)


def phantom(geometry: tt.Geometry) -> np.ndarray:
    """Two smooth, unequal blobs, so that a turn or a mirroring shows."""
    z = (geometry.x_mm + 1j * geometry.y_mm[:, None]) / geometry.pixels
    return (np.exp(-(abs((z - 0.15) / 0.2) ** 4)) + 2 * np.exp(-(abs((z + 0.2j + 0.1) / 0.1) ** 2))).astype(
        np.float32
    )


class Astra:
    def __init__(self, geometry: tt.Geometry, projector: str = "line") -> None:
        radians, offsets = np.deg2rad(geometry.angles_deg), geometry.offsets_mm
        side, step = np.stack([np.cos(radians), np.sin(radians)], axis=1), offsets[1] - offsets[0]
        rays = astra.create_proj_geom("parallel", step, offsets.size, radians)
        if abs(offsets.mean()) > 1e-9:
            vectors = np.hstack([side[:, ::-1] * [1, -1], side * offsets.mean(), side * step])
            rays = astra.create_proj_geom("parallel_vec", offsets.size, vectors)
        grid = astra.create_vol_geom(geometry.pixels)
        self.image, self.sinogram = (
            np.zeros(shape, np.float32) for shape in (geometry.image_shape, geometry.sinogram_shape)
        )
        image, data = (
            astra.data2d.link("-vol", grid, self.image),
            astra.data2d.link("-sino", rays, self.sinogram),
        )
        common = {"ProjectorId": astra.create_projector(projector, rays, grid), "ProjectionDataId": data}
        self._jobs = {
            name: astra.algorithm.create({"type": name, **common, key: image})
            for name, key in [
                ("FP", "VolumeDataId"),
                ("BP", "ReconstructionDataId"),
                ("FBP", "ReconstructionDataId"),
            ]
            if name != "FBP" or rays["type"] == "parallel"
        }

    def forward(self, image: np.ndarray) -> np.ndarray:
        self.image[:] = image
        astra.algorithm.run(self._jobs["FP"])
        return self.sinogram

    def adjoint(self, sinogram: np.ndarray, job: str = "BP") -> np.ndarray:
        self.sinogram[:] = sinogram
        astra.algorithm.run(self._jobs[job])
        return self.image


class Slices(ABC):
    """The Fourier slice theorem in single precision, on a library's NUFFT. `threads` 0 means all."""

    def __init__(self, geometry: tt.Geometry, threads: int) -> None:
        offsets, radians = geometry.offsets_mm, np.deg2rad(geometry.angles_deg)[:, None]
        step, self._offsets, self._padded = offsets[1] - offsets[0], offsets.size, int(1.5 * offsets.size)
        waves = 2 * np.pi * np.fft.fftfreq(self._padded, step)
        down, across = -waves * np.sin(radians), waves * np.cos(radians)
        middle = geometry.pixels // 2 - (geometry.pixels - 1) / 2  # their origin is a pixel's centre
        self._factor = (np.exp(1j * (waves * offsets[0] - middle * (down + across))) / step).astype(
            np.complex64
        )
        self._back = self._factor.conj() / self._padded
        lags = np.abs(np.fft.fftfreq(self._padded, 1 / self._padded))
        ramp = np.fft.fft(np.where(lags == 0, 0.25, -(lags % 2) / (np.pi * np.maximum(lags, 1)) ** 2)).real
        self._filtered = self._back * (ramp * np.pi / radians.size).astype(np.float32)
        points = np.array([down.ravel(), across.ravel()], np.float32)
        self._to_slices, self._to_image = self._plans(points, geometry.image_shape, threads)

    @abstractmethod
    def _plans(self, points: np.ndarray, shape: tuple[int, int], threads: int) -> tuple[Transform, Transform]:
        """From an image to its spectrum at the `points` [down or across, point], and the transpose."""

    def forward(self, image: np.ndarray) -> np.ndarray:
        slices = self._to_slices(image.astype(np.complex64)).reshape(self._factor.shape)
        return fft.ifft(slices * self._factor, overwrite_x=True).real[:, : self._offsets]

    def _summed(self, sinogram: np.ndarray, factor: np.ndarray) -> np.ndarray:
        return self._to_image((fft.fft(sinogram, self._padded) * factor).ravel()).real

    def adjoint(self, sinogram: np.ndarray) -> np.ndarray:
        return self._summed(sinogram, self._back)

    def fbp(self, sinogram: np.ndarray) -> np.ndarray:
        return self._summed(sinogram, self._filtered)


class Finufft(Slices):
    def _plans(self, points: np.ndarray, shape: tuple[int, int], threads: int) -> tuple[Transform, Transform]:
        settings = {"eps": NUFFT_ERROR, "dtype": "complex64", "upsampfac": 1.25, "nthreads": threads}
        there, back = (
            finufft.Plan(2, shape, isign=-1, **settings),
            finufft.Plan(1, shape, isign=1, **settings),
        )
        for plan in there, back:
            plan.setpts(*points)
        return there.execute, back.execute


class Ducc(Slices):
    def _plans(self, points: np.ndarray, shape: tuple[int, int], threads: int) -> tuple[Transform, Transform]:
        settings = {
            "coord": points.T.copy(),
            "grid_shape": shape,
            "epsilon": NUFFT_ERROR,
            "nthreads": threads,
        }
        there, back = (ducc0.nufft.plan(nu2u=way, **settings) for way in (False, True))
        return (
            lambda image: there.u2nu(grid=image, forward=True),
            lambda slices: back.nu2u(points=slices, forward=False),
        )


def pair_of(operator: tt.Radon | Astra | Slices, image: np.ndarray) -> Callable[[], np.ndarray]:
    return lambda: operator.adjoint(operator.forward(image))


def astra_pair() -> Callable[[], np.ndarray]:
    """One forward + adjoint at the paper's size: the unit of our time limits."""
    geometry = geometry_of(*SIZES[0])
    return pair_of(Astra(geometry), phantom(geometry))


def fbp_peers(geometry: tt.Geometry, sinogram: np.ndarray) -> dict[str, Callable[[], np.ndarray]]:
    """scikit-image and algotom need pixels as wide as the offset step, so their image may be smaller."""
    from algotom.rec.reconstruction import fbp_reconstruction
    from skimage.transform import iradon

    peer, radians, middle = (
        Astra(geometry, "linear"),
        np.deg2rad(geometry.angles_deg),
        (sinogram.shape[1] - 1) / 2,
    )
    return {
        "ASTRA": lambda: peer.adjoint(sinogram, "FBP"),
        "scikit-image": lambda: iradon(sinogram.T, geometry.angles_deg),
        "algotom": lambda: fbp_reconstruction(
            sinogram, middle, radians, filter_name=None, apply_log=False, gpu=False, ncore=2
        ),
    }
