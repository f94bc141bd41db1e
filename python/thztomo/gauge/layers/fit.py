"""Gauss-Newton steps on the echoes' spectra. They find only the nearest minimum, so a search comes first."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Phasors
from .echoes import Echoes
from .unknowns import Heard, each_face

# Set on the layered parts.
LONGEST_RADIANS = 0.8  # by which a step may turn an echo; beyond that its slope misleads
SETTLED_RADIANS, ROUGH_RADIANS = 0.06, 0.25  # a step that ends a fit, of about 2 um; and one that ends a start
MOST_STEPS = 6


@dataclass(frozen=True)
class EchoFit:
    """Spectra are weighted."""

    values: Array  # of the unknowns
    main: Phasors  # [beam, frequency]
    echoes: Phasors  # [beam, pair, frequency], with zeros for those that are not heard
    factors: Array
    residual: Phasors  # [beam, frequency]


def evaluated(model: Echoes, values: Array, heard: Heard) -> EchoFit:
    echoes, factors = model.at(values)
    echoes *= model.sounding(heard)[..., None]
    total = echoes.sum(axis=1)
    main = (alone := model.pulses / (1 + total)) - model.rest(alone)
    echoes *= main[:, None]
    return EchoFit(values, main, echoes, factors, model.rest(model.pulses - main * total))


def _equations(model: Echoes, fit: EchoFit) -> tuple[Array, Array]:
    """The normal matrix and its right side, with the prior's."""
    unknowns, slopes = model.unknowns, model.slopes(fit.echoes, fit.factors)
    beams, legs = len(slopes), slopes.shape[1] - model.termed.size
    rows, smooth = slopes.view(np.float32), model.smooth_shares(slopes).view(np.float32)
    products = (rows @ rows.mT - smooth @ smooth.mT).astype(float)
    pulls = (rows @ fit.residual.view(np.float32)[..., None])[..., 0]
    of_legs = sparse.bsr_array((products[:, :legs, :legs], np.arange(beams), np.arange(beams + 1)))
    matrix, vector = (
        (model.longer.T @ (of_legs @ model.longer)).toarray(),
        pulls[:, :legs].ravel() @ model.longer,
    )
    mixed = model.longer.T @ products[:, :legs, legs:].reshape(beams * legs, -1)
    matrix[:, model.termed] += mixed
    matrix[model.termed] += mixed.T
    matrix[np.ix_(model.termed, model.termed)] += products[:, legs:, legs:].sum(axis=0)
    vector[model.termed] += pulls[:, legs:].sum(axis=0)
    return matrix + unknowns.precision, vector + unknowns.pull - unknowns.precision @ fit.values


def fitted(model: Echoes, values: Array, heard: Heard, is_start: bool = False) -> tuple[EchoFit, Array]:
    """And the posterior precision. A fit that `is_start` ends soon, and leaves unheard seams where they are."""
    held = each_face(model.unknowns.stretches, True) if is_start else heard
    fit, damping = evaluated(model, values, heard), model.unknowns.damping(held, model.wavenumber)
    sounding = model.sounding(heard)
    for _ in range(MOST_STEPS):
        matrix, vector = _equations(model, fit)
        step = np.linalg.solve(matrix := matrix + damping, vector)
        radians = model.wavenumber * np.abs(model.later_mm(step)[sounding]).max(initial=0)
        fit = evaluated(model, fit.values + step * LONGEST_RADIANS / max(radians, LONGEST_RADIANS), heard)
        if radians < (ROUGH_RADIANS if is_start else SETTLED_RADIANS):
            break
    return fit, matrix
