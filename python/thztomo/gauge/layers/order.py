"""Which way round a stack lies whose materials read alike from either side.

A flat stack and its reverse transmit alike, at any angle. In a curved wall, an oblique beam meets the inner
layers more steeply than the outer ones, and so their echoes come a little sooner. Both orders are fitted, and
each run of knots takes the one whose echoes it holds. Where it cannot tell, its order stays open.
"""

from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Array, Mask
from ..._support.graphs import components
from .echoes import Echoes
from .fit import EchoFit, cost_of, fitted
from .unknowns import Heard, is_reversible

# Set on the layered parts. Looser ones decide more, and may take the model's errors for an answer.
APART_MM = 0.02  # layers that differ by less from their mirror images need no order
LEAST_RADIANS = 0.04  # rms, by which the order changes the echoes
LEAST_LEAN, LEAST_SDS = 0.3, 3.0  # towards one order, which is at a half or more; and above the noise


def reversed_mm(layers_mm: Array, indices: Array) -> Array:
    """[..., layer]: the stack that echoes alike."""
    return (layers_mm * indices)[..., ::-1] / indices


def thickens_inside(flips_mm: Array) -> Mask:
    """[place], from what a swap adds [place, layer]. The outer layer that changes most names the order."""
    return flips_mm[:, np.abs(flips_mm[:, : flips_mm.shape[1] // 2]).sum(axis=0).argmax()] < 0


def runs_of(apart: Mask, is_ring: bool) -> Iterator[Mask]:
    """An order can change only where the layers pass through being alike."""
    later = np.flatnonzero(apart & np.roll(apart, 1) & ((np.arange(apart.size) > 0) | is_ring))
    labels = components(np.column_stack([later, (later - 1) % apart.size]), apart.size)
    yield from (labels == label for label in np.unique(labels[apart]))


def _telling_radians(model: Echoes, stretch: int, run: Mask) -> float:
    crossed, indices = model.crossed[stretch], model.unknowns.indices_of(stretch)
    layers_mm = crossed.hats @ model.unknowns.knots_mm(stretch, np.zeros(model.unknowns.size))
    steeper = indices * (crossed.cosines - crossed.cosines[:, ::-1])
    radians, shares = 2 * model.wavenumber * (layers_mm * steeper)[:, 0], crossed.hats @ run
    return float(np.sqrt(shares @ radians**2 / max(shares.sum(), 1)))


def _lean(model: Echoes, fits: list[EchoFit], stretch: int, run: Mask) -> tuple[float, float]:
    """Towards the second fit, and in sds."""
    crossed = model.crossed[stretch]
    own = (fits[1].echoes[crossed.beam] - fits[0].echoes[crossed.beam]) * (crossed.inner > 0)[..., None]
    change, shares = model.spectra.rest(own.sum(axis=1), crossed.beam), crossed.hats @ run
    between = (fits[0].residual + fits[1].residual)[crossed.beam] / 2
    product, square = (shares @ (change.conj() * each).real.sum(axis=1) for each in (between, change))
    return product / (square + 1e-9), product / np.sqrt(square + 1e-9)


def ordered(model: Echoes, fit: EchoFit, heard: Heard) -> tuple[Array, list[Mask]]:
    """The values of the unknowns, and for each stretch the knots whose order is open."""
    unknowns, starts, curved = model.unknowns, np.array([fit.values, fit.values]), []
    is_open = [np.full(each.knots, is_reversible(each, unknowns.given)) for each in unknowns.stretches]
    for k in (k for k, knots in enumerate(is_open) if knots.any()):
        layers_mm = unknowns.knots_mm(k, fit.values)
        flips_mm = reversed_mm(layers_mm, unknowns.indices_of(k)) - layers_mm
        outward = thickens_inside(flips_mm).astype(int)
        apart = (np.abs(flips_mm).max(axis=1) > APART_MM) & heard[k][:, 1:-1].all(axis=1)
        for run in runs_of(apart, unknowns.stretches[k].is_ring):
            if _telling_radians(model, k, run) > LEAST_RADIANS:
                starts[outward[run, None], unknowns.of(k)[run]] += flips_mm[run]
                curved.append((k, run))
    if not curved:
        return fit.values, is_open
    fits = [fit if (each == fit.values).all() else fitted(model, each, heard)[0] for each in starts]
    values = min(fits, key=lambda each: cost_of(model, each)).values.copy()
    for k, run in curved:
        lean, sds = _lean(model, fits, k, run)
        own = unknowns.of(k)[run]
        differ = np.abs(fits[1].values - fits[0].values)[own].max(axis=1).mean() > 2 * APART_MM
        if differ and abs(lean) > LEAST_LEAN and abs(sds) > LEAST_SDS:
            values[own], is_open[k][run] = fits[int(lean > 0)].values[own], False
    return values, is_open
