"""Placing every face by the wave equation at one low frequency.

Moving a flat wall changes no delay, and rays say nothing near corners. Waves see both. Beside the surface,
the fit finds the beam's Rayleigh range, the absorption, the axis, and how far the part swayed in each view.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._support.arrays import Array, Phasors, Sparse
from ..data.outline import Outline
from ..gauge.model.mesh import along
from ..operators.boundary import Boundary, boundary_of
from ..operators.focus import Beams, beams_of, sensitivity, transfer, waves_needed
from ..operators.scattering import Medium, Scattering, scatter
from .contour import moved, shaped_step
from .spectrum import Spectrum

# Set on the section's tuning shapes.
# The solver's error is under a scan's noise with the lesser. The greater keeps corners sharper, and is taken
# as far as the surface then has few samples.
SAMPLES_A_WAVELENGTH, CHEAP_SAMPLES = (3.0, 3.6), 500
MODEL_SD = 0.04  # of the field: what the Gaussian beam and the rounded corners leave out
FIT_SDS = 0.02, 0.04  # limits of the misfit as the data's sd; more lets the prior win on a poor draft
OUTLIER_SDS = 2  # a beam that is so far off has half its weight; less ignores a misplaced wall
WRONG_SDS = 3.0  # a beam that is further off is unexplained; less doubts true sections
PROBE = 0.01  # for derivatives: in mm of sway, and in the log of the Rayleigh range
# What one step is expected to change: the log of the Rayleigh range, the absorption in 1/mm, the axis in mm.
STEP_SDS = 0.3, 0.03, 0.3
SWAY_MM = 0.2  # the sd that is expected in a view; less turns sway into a bent outline
ABSORPTION_STEP = 0.002  # 1/mm; smaller changes are not worth new tables of the kernels


@dataclass(frozen=True)
class Guess:
    contour: Outline
    index: float
    absorption: float  # of the field, in 1/mm, at this frequency
    polarisation: str
    rayleigh_mm: float
    axis_mm: float
    sway_mm: Array  # [view]


@dataclass(frozen=True)
class Solved:
    """A guess, and how its waves compare with a spectrum."""

    guess: Guess
    spectrum: Spectrum
    scattering: Scattering
    beams: Beams
    expected: Phasors
    residual: Phasors

    @property
    def shaded(self) -> Array:
        return np.abs(self.residual[self.spectrum.known & ~self.spectrum.air])

    @property
    def misfit(self) -> float:
        """The rms residual in the shadow, less the noise."""
        return float(np.sqrt(max(np.mean(self.shaded**2) - self.spectrum.noise**2, 1e-6)))

    @property
    def unexplained(self) -> float:
        return float(np.mean(self.shaded > WRONG_SDS * np.hypot(self.spectrum.noise, MODEL_SD)))

    def change(self, probed: Guess) -> Phasors:
        """Of the expected transfer, if the beams were those of another guess."""
        beams = _beams(probed, self.spectrum, self.scattering.radians.size)
        return transfer(self.scattering, beams) - self.expected

    def by_sway(self) -> Phasors:
        """How the expected transfer changes as the part moves to higher offsets."""
        return self.change(replace(self.guess, axis_mm=self.guess.axis_mm + PROBE)) / PROBE


def samples_needed(length_mm: float, wavenumber: float, index: float) -> float:
    return length_mm * wavenumber * index / (2 * np.pi) * SAMPLES_A_WAVELENGTH[0]


def _beams(guess: Guess, spectrum: Spectrum, waves: int) -> Beams:
    offsets = spectrum.offsets_mm - guess.axis_mm - guess.sway_mm[:, None]
    return beams_of(spectrum.complex_wavenumber, guess.rayleigh_mm, waves, spectrum.radians, offsets)


def _compare(guess: Guess, spectrum: Spectrum, scattering: Scattering) -> Solved:
    beams = _beams(guess, spectrum, scattering.radians.size)
    expected = transfer(scattering, beams)
    # The air beside the part tells how the pulse has drifted by each view.
    in_air = (expected * spectrum.air).conj()
    drift = (np.sum(in_air * spectrum.transfer, axis=1) + 1e-6) / (np.sum(in_air * expected, axis=1) + 1e-6)
    residual = (spectrum.transfer / drift[:, None] - expected) * spectrum.known
    return Solved(guess, spectrum, scattering, beams, expected, residual)


def solve(guess: Guess, spectrum: Spectrum) -> Solved:
    k, absorption = spectrum.complex_wavenumber, round(guess.absorption / ABSORPTION_STEP) * ABSORPTION_STEP
    medium = Medium(k, k * guess.index + 1j * absorption, guess.polarisation)
    wavelengths = np.abs(guess.contour.chords).sum() / medium.wavelength_mm
    density = np.clip(CHEAP_SAMPLES / wavelengths, *SAMPLES_A_WAVELENGTH)
    boundary = boundary_of(guess.contour.rings, medium.wavelength_mm / density)
    waves = waves_needed(k.real, guess.rayleigh_mm, np.abs(boundary.points).max(), spectrum.offsets_mm)
    return _compare(guess, spectrum, scatter(boundary, medium, waves))


def twin_of(solved: Solved) -> Solved:
    """The same with the other polarisation."""
    other = replace(solved.guess, polarisation="H" if solved.guess.polarisation == "E" else "E")
    return solve(other, solved.spectrum)


def both_polarised(solved: Solved) -> list[Solved]:
    """This one and its twin, the better first."""
    return sorted([solved, twin_of(solved)], key=lambda each: each.misfit)


def _by_rig(solved: Solved) -> Phasors:
    """[view, offset, unknown]: derivatives by the three of STEP_SDS, and by each view's sway."""
    guess, spectrum = solved.guess, solved.spectrum
    by_rayleigh = solved.change(replace(guess, rayleigh_mm=guess.rayleigh_mm * np.exp(PROBE))) / PROBE
    by_sway = solved.by_sway()
    shared = by_rayleigh, -spectrum.inside_mm * solved.expected, by_sway
    sways = by_sway[..., None] * np.eye(guess.sway_mm.size, dtype=np.float32)[:, None]
    return np.concatenate([np.stack(shared, axis=-1), sways], axis=-1, dtype=np.complex64)


def _products(solved: Solved) -> Array:
    """Of the weighted columns: the surface's samples, the unknowns of `_by_rig`, and the residual."""
    sd = np.hypot(solved.spectrum.noise, np.clip(solved.misfit, *FIT_SDS))
    weights = solved.spectrum.known / np.sqrt(sd**2 + np.abs(solved.residual / OUTLIER_SDS) ** 2)
    columns = sensitivity(solved.scattering, solved.beams), _by_rig(solved), solved.residual[..., None]
    slopes = np.concatenate(columns, axis=-1, dtype=np.complex64).reshape(weights.size, -1)
    rows = np.concatenate([slopes.real, slopes.imag])
    rows *= np.tile(weights.ravel(), 2).astype(np.float32)[:, None]
    return rows.T @ rows


def _outward(boundary: Boundary, contour: Outline) -> Sparse:
    """[sample, unknown]: the area that each sample of the surface gains as the contour's points move."""
    side, share = np.divmod(boundary.places, 1)
    ends = np.append(side.astype(int), contour.following[side.astype(int)])
    shares = sparse.coo_array(
        (np.append(1 - share, share), (np.tile(np.arange(side.size), 2), ends)),
        (side.size, contour.points.size),
    )
    return along(shares, boundary.normals * boundary.lengths)


def _normal_equations(solved: Solved) -> tuple[Array, Array]:
    """For the points' x and y, and then the unknowns of `_by_rig`."""
    products, sway = _products(solved), solved.guess.sway_mm
    outward = _outward(solved.scattering.boundary, solved.guess.contour)
    tie = sparse.block_diag([outward, sparse.eye_array(len(STEP_SDS) + sway.size)], format="csr").T
    matrix, vector = tie @ (tie @ products[:-1, :-1]).T, tie @ products[-1, :-1]
    rig = np.arange(outward.shape[1], len(matrix))
    matrix[rig, rig] += np.append(STEP_SDS, np.full(sway.size, SWAY_MM)) ** -2.0
    vector[-sway.size :] -= sway / SWAY_MM**2
    return matrix, vector


def improved(solved: Solved, scale: float, spacing_mm: float, sigma_mm: float) -> tuple[Guess, float]:
    """The guess after one Gauss-Newton step, and how far that moved the faces (rms, in mm)."""
    guess = solved.guess
    step = shaped_step(guess.contour, *_normal_equations(solved), scale)
    moves, (widening, absorption, axis), sway = np.split(
        step, 2 * guess.contour.points.size + np.array([0, len(STEP_SDS)])
    )
    better = replace(
        guess,
        contour=moved(guess.contour, moves.view(complex), spacing_mm, sigma_mm) or guess.contour,
        absorption=max(guess.absorption + absorption, 0),
        rayleigh_mm=guess.rayleigh_mm * np.exp(widening),
        axis_mm=guess.axis_mm + axis,
        sway_mm=guess.sway_mm + sway,
    )
    return better, float(np.sqrt(np.mean((moves.view(complex) / guess.contour.normals).real ** 2)))


def mean_place(solved: Solved, spectrum: Spectrum) -> tuple[complex, float]:
    """The shift of the part and of the axis that the sway of these views asks for.

    The few views that were fitted leave the part off its place by their mean sway; all views tell it better.
    """
    guess = replace(solved.guess, sway_mm=np.zeros(spectrum.radians.size))
    every = _compare(guess, spectrum, solved.scattering)
    slopes = every.by_sway() * spectrum.known
    modes = np.stack([np.cos(spectrum.radians), np.sin(spectrum.radians), np.ones(spectrum.radians.size)])
    matrix = (modes * np.sum(np.abs(slopes) ** 2, axis=1)) @ modes.T
    x, y, axis = np.linalg.lstsq(matrix, modes @ np.sum((slopes.conj() * every.residual).real, axis=1))[0]
    return complex(x, y), float(axis)
