"""How the far matrix of solved waves changes, to first order, when the part or its plastic does.

By reciprocity each change is an integral of two fields: u of the incident wave, and v of the wave that runs
against the outgoing one. With the permittivity e, material that takes the place of air adds for each mm^2

    E along the axis:   (k1^2 - k0^2) u v
    H along the axis:   (1 - 1/e) du/dt dv/dt + (e - 1) du/dn dv/dn       at a face, with slopes in the air
                        2 (e - 1) / (e (e + 1)) grad u . grad v           by filling a small round void.

Each is a sum of products, so all are kept in one form, as `Sites`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._support.arrays import Array, Phasors, Points
from .focus import Beams
from .scattering import Medium, Scattering

WAVES_AT_ONCE = 32  # fewer skip more pairs that no beam sees, in slower products
KNOTS_A_WAVELENGTH = 60  # of the Hankel functions, between which straight lines err by 0.1 %
STEPS_A_KNOT = 32  # of their table, in which the nearest entry errs by as much


@dataclass(frozen=True)
class Sites:
    """Places at which material may be added. Arrays [wave, term, site]; a site's terms add up."""

    emitted: Phasors
    received: Phasors

    @classmethod
    def of(cls, terms: Sequence[tuple[complex, Phasors]]) -> "Sites":
        """From factors, and the fields [site, wave] of which they multiply the products."""
        emitted = np.stack([values.T for _, values in terms], axis=1, dtype=np.complex64)
        factors = np.array([[factor] for factor, _ in terms], np.complex64)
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
    """One for each sample of the surface."""
    medium, e = scattering.medium, scattering.medium.slope_ratio
    if medium.polarisation == "E":
        return Sites.of([(medium.material**2 - medium.air**2, scattering.field)])
    return Sites.of([(1 - 1 / e, scattering.boundary.slopes(scattering.field)), (e - 1, scattering.slope)])


def _hankels(medium: Medium, r: Array, orders: int) -> Phasors:
    """[order, ...r.shape]: (i/4) H(k1 r), from a table."""
    knot_mm = medium.wavelength_mm / KNOTS_A_WAVELENGTH
    entries = (r * np.float32(STEPS_A_KNOT / knot_mm)).astype(np.intp)
    wanted = (np.arange(entries.max(initial=0) + 1) + 0.5) / STEPS_A_KNOT
    knots = np.arange(1, wanted[-1] + 2)
    exact = 0.25j * special.hankel1(np.arange(orders)[:, None], medium.material * knot_mm * knots)
    return np.array([np.interp(wanted, knots, each) for each in exact], np.complex64).take(entries, axis=1)


def in_material(scattering: Scattering, places: Points) -> Sites:
    """A small round void there has a negative area. The places must be a sample or more off the faces.

    The field inside, or its gradient, comes from Green's formula.
    """
    boundary, medium = scattering.boundary, scattering.medium
    k, e = np.complex64(medium.material), medium.slope_ratio
    apart = places.astype(np.complex64)[:, None] - boundary.points.astype(np.complex64)
    r, normals = np.abs(apart), boundary.normals.astype(np.complex64)
    way, lengths = apart / r, boundary.lengths.astype(np.float32)[:, None]
    outward, field, slope = (
        (way * normals.conj()).real,
        k * lengths * scattering.field,
        lengths * scattering.slope,
    )
    if medium.polarisation == "E":
        zeroth, first = _hankels(medium, r, 2)
        return Sites.of([(medium.material**2 - medium.air**2, zeroth @ slope - (first * outward) @ field)])
    _, first, second = _hankels(medium, r, 3)
    second *= k * outward
    slopes = [
        (second * toward - first * (normal / r)) @ field - (first * toward) @ (np.complex64(k * e) * slope)
        for toward, normal in ((way.real, normals.real), (way.imag, normals.imag))
    ]
    return Sites.of([(2 * (e - 1) / (e * (e + 1)), each) for each in slopes])


def by_wavenumber(scattering: Scattering) -> Phasors:
    """The far matrix's derivative by k1.

    It is an integral over the material, which Rellich's identity takes to the surface. With the place x,

        2 k1^2 (area integral of u v) = (surface integral of)
            x_n (du/dn dv/dn - du/dt dv/dt + k1^2 u v) + x_t (du/dt dv/dn + du/dn dv/dt).
    """
    boundary, medium, k = scattering.boundary, scattering.medium, np.complex64(scattering.medium.material)
    x = (boundary.points * boundary.normals.conj() * boundary.lengths).astype(np.complex64)[:, None]
    u, across = scattering.field, np.complex64(medium.slope_ratio) * scattering.slope
    along = boundary.slopes(u)
    of_u = k**2 * x.real * u
    if medium.polarisation == "H":  # the integral is of the gradients' product, which Green's formula gives
        of_u += 2 * boundary.lengths.astype(np.float32)[:, None] * across
    total = (
        u.T @ of_u
        + across.T @ (x.real * across + x.imag * along)
        + along.T @ (x.imag * across - x.real * along)
    )
    return np.roll(total, len(total) // 2, axis=0) / np.complex64(k * medium.slope_ratio)
