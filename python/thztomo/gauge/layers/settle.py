"""Fitting the rays and the echoes in turn, until the walls and their layers agree."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Mask
from ...operators.refraction import Optics
from ..fit.linearise import Fit
from ..fit.steps import fit_part
from ..model.layers import Layers
from ..model.part import Part
from ..plastic.beams import LEAST_BEAMS, clean_beams
from ..plastic.echoes import FREQUENCIES_A_TERM, SMOOTH_TERMS
from ..plastic.material import Index, Layered, Settled, dispersed
from ..plastic.water import water_mm
from ..readings.readings import Spectra
from ..readings.views import Views
from .echoes import Echoes
from .fit import evaluated, fitted
from .hearing import THINNEST_MM, heard_in, mistakable_mm
from .order import ordered
from .passages import telling_beams
from .search import searched
from .unknowns import Heard, Unknowns, between_heard, each_face

# The parts of an uncertainty, set on the layered parts. Smaller ones do not cover the errors found there.
SDS = 3  # of the fit
MODEL_MM = 0.011  # of a layer: what rays leave out of an echo
INDEX_MODEL = 0.005  # of an index

# A layer that has changed by more is traced again, and so is a wall in which that times the index's has.
LINEAR_MM, BOTH_MM = 0.06, 0.002
MOST_ROUNDS = 3
LEAST_INDEX = 1.02


class _Rays(NamedTuple):
    """The rays' fit, and the indices that it was made with."""

    optics: Optics
    fit: Fit


@dataclass(frozen=True)
class _Listener:
    """One scan of one part."""

    _part: Part
    _layers: Layers
    _views: Views
    _spectra: Spectra | None
    _given: Index

    def _unknowns(self, rays: _Rays) -> Unknowns:
        law = (found.loss, found.bend) if (found := self._views.dispersion) else (0.0, 0.0)
        points = self._part.surface_points(rays.fit.state)
        return Unknowns(self._layers.stretches, points, rays.optics.indices, self._given, *law)

    def _model(self, rays: _Rays) -> Echoes | None:
        """None if the scan holds no spectra that could tell."""
        part, dispersion, (optics, fit) = self._part, self._views.dispersion, rays
        beams = self._spectra and clean_beams(part, self._spectra, optics, fit.state, every=True)
        if not (beams and dispersion) or beams.pulses.shape[1] < FREQUENCIES_A_TERM * SMOOTH_TERMS:
            return None
        points = part.surface_points(fit.state)
        beams, legs, passages = telling_beams(beams, self._layers.stretches, part.surface, points, optics)
        if beams.view.size < LEAST_BEAMS:
            return None
        return Echoes(beams, legs, passages, self._unknowns(rays), optics, dispersion)

    def _refitted(self, rays: _Rays, unknowns: Unknowns, values: Array) -> _Rays:
        stretches, (optics, fit) = range(len(unknowns.stretches)), rays
        wanted = [np.maximum(unknowns.stations_mm(k, values), THINNEST_MM / 2) for k in stretches]
        moves_mm = self._layers.seam_moves(self._part.surface_points(fit.state), wanted)
        optics = optics.with_indices(np.maximum(optics.indices[1:] + values[unknowns.index], LEAST_INDEX))
        state = replace(fit.state, seams_mm=fit.state.seams_mm + moves_mm)
        return _Rays(optics, fit_part(self._part, self._views, optics, state, warm=True))

    def searched(self, rays: _Rays) -> _Rays:
        """With each seam near its echoes."""
        model = self._model(rays)
        return self._refitted(rays, model.unknowns, searched(model)) if model else rays

    def _unheard(self, rays: _Rays) -> Settled:
        unknowns = self._unknowns(rays)
        heard = each_face(unknowns.stretches, False)
        covariance = unknowns.covariance(unknowns.precision(heard))
        layered = [_layered(unknowns, k, covariance, each, each[:, 0], 0.0) for k, each in enumerate(heard)]
        return Settled(self._views, *rays, self._given, 0.0, layered)

    def settled(self, rays: _Rays, known: Heard | None = None, rounds: int = MOST_ROUNDS) -> Settled:
        """From seams that are near their echoes. Those that are not heard there go back towards the drawing.

        After a great change the rays are traced again, with the faces that are `known` to be heard.
        """
        if not (model := self._model(rays)):
            return self._unheard(rays)
        unknowns, hoped = model.unknowns, known or each_face(self._layers.stretches, True)
        model.spectra.reweigh(evaluated(model, unknowns.usual, hoped).residual)
        fit, precision = fitted(model, unknowns.usual, hoped)
        heard = heard_in(model, fit)
        if any((before & ~after)[:, 1:].any() for before, after in zip(hoped, heard, strict=True)):
            fit, precision = fitted(model, fit.values, heard)
        (values, is_open), covariance = ordered(model, fit, heard), unknowns.covariance(precision)
        if rounds > 1 and not _is_linear(unknowns, fit.values, values):
            return self.settled(self._refitted(rays, unknowns, values), heard, rounds - 1)
        each = enumerate(zip(heard, is_open, mistakable_mm(model, fit), strict=True))
        layered = [_layered(unknowns, k, covariance, *found) for k, found in each]
        rays, sds = self._refitted(rays, unknowns, values), np.sqrt(np.diag(covariance)[unknowns.index])
        index = Index.of(rays.optics.indices[1:], SDS * sds + INDEX_MODEL, "echoes")
        return Settled(self._views, *rays, index, 0.0, layered)


def _is_linear(unknowns: Unknowns, fitted: Array, ordered: Array) -> bool:
    """Whether the traced rays hold for the values as fitted, and as ordered. A mere swap changes no delay."""
    for k, stretch in enumerate(unknowns.stretches):
        both_mm = ordered[unknowns.of(k)] @ ordered[unknowns.index[np.array(stretch.media) - 1]]
        if np.abs(fitted[unknowns.of(k)]).max() > LINEAR_MM or np.abs(both_mm).max() > BOTH_MM:
            return False
    return True


def _layered(
    unknowns: Unknowns, number: int, covariance: Array, heard: Mask, is_open: Mask, more_mm: Array | float
) -> Layered:
    """From what is found at the knots of one stretch."""
    own, hats = unknowns.of(number), unknowns.stretches[number].hats
    blocks = covariance[own[:, :, None], own[:, None]]
    layer_mm = hats @ (SDS * np.sqrt(np.diagonal(blocks, axis1=1, axis2=2))) + MODEL_MM + more_mm
    layer_mm += unknowns.traced_mm[number] * INDEX_MODEL / unknowns.indices_of(number)
    layer_mm[(hats > 0) @ ~between_heard(heard)] = np.nan
    return Layered(layer_mm, hats @ (SDS * np.sqrt(blocks.sum(axis=(1, 2)))), (hats > 0) @ is_open)


def settle_layers(
    part: Part, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit, given: Index, warm: bool
) -> Settled:
    """A `warm` fit has its seams from the last scan, and searches again only if one is not heard there."""
    assert part.layers
    views, fit, beams = dispersed(part, views, spectra, optics, fit, np.inf)
    listener, rays = _Listener(part, part.layers, views, spectra, given), _Rays(optics, fit)
    settled = listener.settled(rays) if warm else None
    if not settled or any(np.isnan(each.layer_mm).any() for each in settled.layered):
        settled = listener.settled(listener.searched(rays))
    return replace(settled, water_mm=water_mm(beams, spectra, views) if beams and spectra else 0.0)
