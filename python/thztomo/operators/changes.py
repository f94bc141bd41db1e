"""How the far matrix of solved waves changes, to first order, when the part or a plastic does.

By reciprocity each change is an integral of two fields: u of the incident wave, and v of the wave that runs
against the outgoing one. With the symbols of `scattering`, a medium (1) that takes the place of another (0)
adds for each mm^2

    E along the axis:   (k1^2 - k0^2) u v
    H along the axis:   (1/e0 - 1/e1) du/dt dv/dt + (e1 - e0) q(u) q(v)     at a face
                        2 (e1 - 1) / (e1 (e1 + 1)) grad u . grad v          by filling a small round void.

Each is a sum of products, so all are kept in one form, as `Sites`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._support.arrays import Array, Indices, Phasors, Points
from ..data.faces import AIR
from .focus import Beams
from .scattering import Scattering

WAVES_AT_ONCE = 32  # fewer skip more pairs that no beam sees, in slower products
KNOTS_A_WAVELENGTH = 60  # of the Hankel functions, between which straight lines err by 0.1 %
STEPS_A_KNOT = 32  # of their table, in which the nearest entry errs by as much


@dataclass(frozen=True)
class Sites:
    """Places at which material may be added. Arrays [wave, term, site]; a site's terms add up."""

    emitted: Phasors
    received: Phasors

    @classmethod
    def of(cls, terms: Sequence[tuple[Phasors, Phasors]]) -> "Sites":
        """From factors [site], and the fields [site, wave] of which they multiply the products."""
        emitted = np.stack([values.T for _, values in terms], axis=1, dtype=np.complex64)
        factors = np.array([factor for factor, _ in terms], np.complex64)
        return cls(emitted, np.roll(emitted, len(emitted) // 2, axis=0) * factors)

    def _blocks(self, reach: int) -> Iterator[tuple[slice, slice]]:
        """Outgoing and incident waves, such that all pairs that are up to `reach` apart are met once."""
        waves = len(self.emitted)
        for first in range(0, waves, WAVES_AT_ONCE):
            out = slice(first, end := min(first + WAVES_AT_ONCE, waves))
            low, high = first - reach, min(end + reach, first - reach + waves)
            for turn in -waves, 0, waves:
                if (start := max(low + turn, 0)) < (stop := min(high + turn, waves)):
                    yield out, slice(start, stop)

    def far(self, areas_mm2: Array, reach: int) -> Phasors:
        """[outgoing wave, incident wave]: the change of the far matrix, for waves up to `reach` apart."""
        waves, areas = len(self.emitted), areas_mm2.astype(np.float32)
        emitted, received = self.emitted.reshape(waves, -1), (self.received * areas).reshape(waves, -1)
        far = np.zeros((waves, waves), np.complex64)
        for out, incident in self._blocks(reach):
            far[out, incident] = received[out] @ emitted[incident].T
        return far

    def pull(self, weights: Phasors, reach: int) -> Array:
        """[site]: the transpose of `far`, as the real part of its sum with `weights`."""
        waves, terms, sites = self.emitted.shape
        emitted, received = self.emitted.reshape(waves, -1), self.received.reshape(waves, -1)
        total = np.zeros(terms * sites)
        for out, incident in self._blocks(reach):
            total += ((weights[out, incident] @ emitted[incident]) * received[out]).sum(axis=0).real
        return total.reshape(terms, sites).sum(axis=0)

    def sensitivity(self, beams: Beams) -> Phasors:
        """[view, offset, site]: the change of the transfer for each mm^2."""
        waves, terms, sites = self.emitted.shape
        emitted, received = self.emitted.reshape(waves, -1), self.received.reshape(waves, -1)
        slopes = np.empty((len(beams.waves), beams.emitted.shape[-1], sites), np.complex64)
        for view, own, b, r in zip(slopes, beams.waves, 1j * beams.emitted, beams.received, strict=True):
            both = (b.T @ emitted[own]) * (r.T @ received[own])
            both.reshape(len(view), terms, sites).sum(axis=1, out=view)
        return slopes


def at_faces(scattering: Scattering) -> Sites:
    """One for each sample of the surface, where the medium on the left gains on that on the right."""
    medium, boundary = scattering.medium, scattering.boundary
    (k1, k0), (e1, e0) = medium.wavenumbers[boundary.media.T], medium.slope_ratios[boundary.media.T]
    if medium.polarisation == "E":
        return Sites.of([(k1**2 - k0**2, scattering.field)])
    return Sites.of([(1 / e0 - 1 / e1, boundary.slopes(scattering.field)), (e1 - e0, scattering.slope)])


def _hankels(wavenumber: complex, r: Array, orders: int) -> Phasors:
    """[order, ...r.shape]: (i/4) H(k r), from a table."""
    knot_mm = 2 * np.pi / wavenumber.real / KNOTS_A_WAVELENGTH
    entries = (r * np.float32(STEPS_A_KNOT / knot_mm)).astype(np.intp)
    wanted = (np.arange(entries.max(initial=0) + 1) + 0.5) / STEPS_A_KNOT
    knots = np.arange(1, wanted[-1] + 2)
    exact = 0.25j * special.hankel1(np.arange(orders)[:, None], wavenumber * knot_mm * knots)
    return np.array([np.interp(wanted, knots, each) for each in exact], np.complex64).take(entries, axis=1)


def _materials_at(scattering: Scattering, places: Points) -> Indices:
    """From the side of the nearest sample on which each lies."""
    boundary = scattering.boundary
    if len(scattering.medium.materials) == 1:
        return np.ones(places.size, int)
    nearest = np.abs(places[:, None] - boundary.points).argmin(axis=1)
    left, right = boundary.media[nearest].T
    beyond = ((places - boundary.points[nearest]) / boundary.normals[nearest]).real > 0
    return np.where(beyond & (right != AIR), right, left)


def _inside(scattering: Scattering, material: int, places: Points) -> list[Phasors]:
    """[place, wave]: the field for E, or both parts of its gradient for H, by Green's formula."""
    boundary, medium = scattering.boundary, scattering.medium
    wavenumber, e = medium.wavenumbers[material], medium.slope_ratios[material]
    k, (own, signed) = np.complex64(wavenumber), boundary.around(material)
    apart = places.astype(np.complex64)[:, None] - boundary.points[own].astype(np.complex64)
    r, normals = np.abs(apart), boundary.normals[own].astype(np.complex64)
    way, lengths = apart / r, signed.astype(np.float32)[:, None]
    outward = (way * normals.conj()).real
    field, slope = k * lengths * scattering.field[own], lengths * scattering.slope[own]
    if medium.polarisation == "E":
        zeroth, first = _hankels(wavenumber, r, 2)
        return [zeroth @ slope - (first * outward) @ field]
    _, first, second = _hankels(wavenumber, r, 3)
    second *= k * outward
    return [
        (second * toward - first * (normal / r)) @ field - (first * toward) @ (np.complex64(k * e) * slope)
        for toward, normal in ((way.real, normals.real), (way.imag, normals.imag))
    ]


def in_material(scattering: Scattering, places: Points) -> Sites:
    """A small round void there has a negative area. The places must be about a sample off the faces."""
    medium, materials = scattering.medium, _materials_at(scattering, places)
    k, e = medium.wavenumbers[materials], medium.slope_ratios[materials]
    factors = [k**2 - medium.air**2] if medium.polarisation == "E" else [2 * (e - 1) / (e * (e + 1))] * 2
    fields = np.empty((len(factors), places.size, scattering.radians.size), np.complex64)
    for material in np.unique(materials).tolist():
        fields[:, materials == material] = _inside(scattering, material, places[materials == material])
    return Sites.of(list(zip(factors, fields, strict=True)))


def by_wavenumbers(scattering: Scattering) -> Phasors:
    """[material, outgoing wave, incident wave]: the far matrix's derivative by each one's k.

    It is an integral over the material, which Rellich's identity takes to its faces. With the place x,

        2 k^2 (area integral of u v) = (surface integral of)
            x_n (du/dn dv/dn - du/dt dv/dt + k^2 u v) + x_t (du/dt dv/dn + du/dn dv/dt).
    """
    boundary, medium = scattering.boundary, scattering.medium
    slopes = boundary.slopes(scattering.field)

    def by(material: int) -> Phasors:
        k, e = np.complex64(medium.wavenumbers[material]), np.complex64(medium.slope_ratios[material])
        own, lengths = boundary.around(material)
        x = (boundary.points[own] * boundary.normals[own].conj() * lengths).astype(np.complex64)[:, None]
        u, across, along = scattering.field[own], e * scattering.slope[own], slopes[own]
        of_u = k**2 * x.real * u
        if (
            medium.polarisation == "H"
        ):  # the integral is of the gradients' product, as Green's formula gives it
            of_u += 2 * lengths.astype(np.float32)[:, None] * across
        total = (
            u.T @ of_u
            + across.T @ (x.real * across + x.imag * along)
            + along.T @ (x.imag * across - x.real * along)
        )
        return np.roll(total, len(total) // 2, axis=0) / (k * e)

    return np.array([by(material) for material in range(1, len(medium.materials) + 1)])
