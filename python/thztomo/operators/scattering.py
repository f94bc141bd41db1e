"""What a part makes of plane waves, from the wave equation on its faces."""

from dataclasses import dataclass

import numpy as np

from .. import _kernels
from .._support.arrays import Array, Phasors
from .._support.blas import serial_blas
from .boundary import Boundary
from .medium import Medium
from .mueller import Mueller, samples_of, wave_angles
from .skeletons import Skeletons
from .thinning import Care

# The first moves a beam's field by under 0.001, or 0.003 without absorption. A sketch may miss something, or
# a group may resonate on its own and magnify the error; the next is then tried.
CARES = Care(2e-4, 0.36), Care(1e-5, 0.6), Care(0, 0)
MOST_RESIDUAL = 2e-3  # of the equations, over their right-hand side; it is usually a third of this
CHECKED_EVERY = 32  # samples, so that each group has some


@dataclass(frozen=True)
class Scattering:
    """What plane waves from evenly spaced directions make on the surface, and what leaves it."""

    boundary: Boundary
    medium: Medium
    radians: Array  # each wave travels as the rays of a view at this angle do
    field: Array  # u [sample, wave]
    slope: Array  # q [sample, wave]
    far: Array  # [outgoing wave, incident wave]: the scattered field's overlap with each plane wave


def _residual(equations: Mueller, skeletons: Skeletons, radians: Array, solved: Phasors) -> float:
    """For all waves at once in random phases, at some of the samples."""
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(radians.size)).astype(np.complex64)
    every = np.arange(equations.points.size)
    some = every[::CHECKED_EVERY].copy()
    wanted = phases @ equations.incident(some, radians)
    found = skeletons.unknowns(solved @ phases[:, None])[:, 0] @ equations.between(some, every, False)
    return float(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))


def _solve(equations: Mueller, radians: Array) -> tuple[Skeletons, Phasors, Phasors]:
    """The factors, their root's solution for each wave, and the far matrix."""
    for care in CARES:
        skeletons = Skeletons(equations, care, _kernels.usual_threads())
        samples, places = samples_of(skeletons.root.rows)
        solved, leaving = skeletons.root.respond(equations.incident(samples, radians).T[places])
        if skeletons.is_exact or _residual(equations, skeletons, radians, solved) < MOST_RESIDUAL:
            break
    samples, places = samples_of(skeletons.root.columns)
    return skeletons, solved, equations.probes(samples, radians).take(places, axis=1) @ leaving


def far_matrix(boundary: Boundary, medium: Medium, waves: int) -> Phasors:
    """`Scattering.far` alone."""
    with serial_blas():
        return _solve(Mueller(boundary, medium), wave_angles(waves))[2]


def scatter(boundary: Boundary, medium: Medium, waves: int) -> Scattering:
    """For an even number of plane waves. The result does not depend on the threads."""
    equations, radians = Mueller(boundary, medium), wave_angles(waves)
    with serial_blas():
        skeletons, solved, far = _solve(equations, radians)
        field, slope = equations.field_and_slope(skeletons.unknowns(solved))
    return Scattering(boundary, medium, radians, field, slope, far)
