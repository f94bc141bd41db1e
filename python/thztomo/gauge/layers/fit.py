"""Gauss-Newton steps on the echoes' spectra. They find only the nearest minimum, so a search comes first."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Phasors
from .echoes import Echoes
from .unknowns import Heard, each_face

# Set on the layered parts.
LONGEST_RADIANS = 0.8  # by which a step may turn an echo; beyond that its slope misleads
SETTLED_RADIANS, ROUGH_RADIANS = (
    0.06,
    0.25,
)  # a step that ends a fit, of about 2 um; and one that ends a start
MOST_STEPS, ROUGH_STEPS = 8, 2
SHARES = 1.0, 0.3  # of a step, which are tried in turn

STILL = 1e9  # a precision that holds an unknown where it is


@dataclass(frozen=True)
class EchoFit:
    """Spectra are weighted."""

    values: Array  # of the unknowns
    main: Phasors  # [beam, frequency]
    echoes: Phasors  # [beam, pair, frequency], with zeros for those that are not heard
    factors: Array
    residual: Phasors  # [beam, frequency]
    prior: Array  # its precision


def evaluated(model: Echoes, values: Array, heard: Heard) -> EchoFit:
    spectra, factors = model.spectra, model.factors(values)
    against_main, shape = model.at(values, factors, model.sounding(heard)), spectra.pulses.shape
    main, residual = np.empty((2, *shape), np.complex64)
    echoes = np.empty((shape[0], factors.shape[1], shape[1]), np.complex64)

    def evaluate(beams: slice) -> None:
        total = (each := against_main(beams)).sum(axis=1)
        main[beams] = (alone := spectra.pulses[beams] / (1 + total)) - spectra.rest(alone, beams)
        np.multiply(each, main[beams, None], out=echoes[beams])
        residual[beams] = spectra.rest(spectra.pulses[beams] - main[beams] * total, beams)

    model.in_pieces(evaluate)
    return EchoFit(values, main, echoes, factors, residual, model.unknowns.precision(heard))


def cost_of(model: Echoes, fit: EchoFit) -> float:
    """Chi squared with the prior's, but for a constant."""
    prior = fit.values @ (fit.prior @ fit.values - 2 * model.unknowns.pull)
    return float(np.sum(np.abs(fit.residual) ** 2, dtype=float) + prior)


def _equations(model: Echoes, fit: EchoFit) -> tuple[Array, Array]:
    """The normal matrix and its right side, with the prior's."""

    def of_beams(beams: slice) -> tuple[Array, Array]:
        slopes = model.slopes(fit.echoes[beams], fit.factors[beams])
        rows, smooth = slopes.view(np.float32), model.spectra.smooth_shares(slopes, beams).view(np.float32)
        return rows @ rows.mT - smooth @ smooth.mT, np.vecdot(
            rows, fit.residual[beams, None].view(np.float32)
        )

    products, pulls = (
        np.concatenate(each, dtype=float) for each in zip(*model.in_pieces(of_beams), strict=True)
    )
    unknowns, beams, legs = model.unknowns, len(pulls), pulls.shape[1] - model.termed.size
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
    return matrix + fit.prior, vector + unknowns.pull - fit.prior @ fit.values


def _stepped(model: Echoes, fit: EchoFit, step: Array, heard: Heard) -> EchoFit:
    """Sizes grow exponentially, so a step may overshoot. It is then shortened."""
    for share in SHARES:
        if (
            cost_of(model, after := evaluated(model, fit.values + share * step, heard))
            < cost_of(model, fit) + 1
        ):
            return after
    return fit


def fitted(model: Echoes, values: Array, heard: Heard, is_start: bool = False) -> tuple[EchoFit, Array]:
    """And the posterior precision.

    One that `is_start` ends soon. It leaves unheard seams where they are, and the finer terms too, which
    would take up the echoes that are not yet placed.
    """
    held = each_face(model.unknowns.stretches, True) if is_start else heard
    fit, damping = evaluated(model, values, heard), model.unknowns.damping(held, model.wavenumber)
    if is_start:
        damping[model.unknowns.fine, model.unknowns.fine] += STILL
    sounding = model.sounding(heard)
    for _ in range(ROUGH_STEPS if is_start else MOST_STEPS):
        matrix, vector = _equations(model, fit)
        step = np.linalg.solve(matrix + damping, vector)
        radians = model.wavenumber * np.abs(model.later_mm(step)[sounding]).max(initial=0)
        step *= LONGEST_RADIANS / max(radians, LONGEST_RADIANS)
        # A change of the echoes' sizes counts as one of their phases does.
        of_sizes = np.sqrt(max(step @ (matrix - fit.prior) @ step, 0)) / (np.linalg.norm(fit.echoes) + 1e-9)
        before, fit = fit, _stepped(model, fit, step, heard)
        if fit is before or max(radians, of_sizes) < (ROUGH_RADIANS if is_start else SETTLED_RADIANS):
            break
    return fit, matrix + model.unknowns.damping(heard, model.wavenumber, np.diag(matrix - fit.prior))
