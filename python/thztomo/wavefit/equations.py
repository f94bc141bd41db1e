"""The normal equations of the tones, with each view's own unknowns taken out.

What is left are the shape's modes and the rig's shared unknowns. The right side is exact and cheap: it comes
from the transposes. The matrix costs several times as much and only steers the steps, so one serves for many.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._support.arrays import Array, Phasors, Points
from .._support.threads import mapped
from ..operators.changes import Sites
from .comparison import Comparison, Errors
from .fields import Field
from .own import OwnEquations, Rows
from .rig import Expected, Own, Rig
from .tones import Tone

# Set on the full-wave parts.
LONGEST_OWN = np.array([0.5, 0.03, 0.3, 0.3])  # of a view's step, beyond which its model is not linear
RIG_STEPS = 2  # that find the rig on a shape which is held; more rank rival shapes no better
WRONG = 0.1, 3.5  # a beam that is further off, and by more sds of the noise, is unexplained


def _real(values: Phasors) -> Array:
    """[view, 2 * offset, ...]"""
    return np.concatenate([values.real, values.imag], axis=1)


def _site_rows(comparison: Comparison, sites: Sites) -> Array:
    """[view, 2 * offset, site]"""
    beams = comparison.beams
    return _real(sites.sensitivity(replace(beams, received=beams.received * comparison.weights[:, None])))


class Equations:
    def __init__(
        self,
        fields: Sequence[Field],
        tones: Sequence[Tone],
        rig: Rig,
        points: Points,
        threads: int,
        errors: Sequence[Errors] | None = None,
    ) -> None:
        """For as many tones as there are fields, and otherwise as for `Comparison`."""

        def compare(k: int) -> tuple[Comparison, Array]:
            each = Comparison(fields[k], tones[k], rig, points, errors[k] if errors else None)
            return each, _real(each.by_own * each.weights[..., None])

        self.rig, self.threads = rig, threads
        self.comparisons, own = zip(*mapped(compare, range(len(fields)), threads), strict=True)
        self.errors = [each.errors for each in self.comparisons]
        self._views = OwnEquations(np.concatenate(own, axis=1), rig)
        residual = np.concatenate([_real(each.residual * each.weights) for each in self.comparisons], axis=1)
        self._own_step = self._views.best(residual[..., None], rig.strays[..., None])[0]
        step = self._own_step.astype(np.complex64)
        # Each tone with the residual that the views' own steps leave.
        self._left = [(each, each.residual - (each.by_own @ step)[..., 0]) for each in self.comparisons]

    @cached_property
    def misfits(self) -> Array:
        """[tone]"""
        return np.array([each.misfit_of(left) for each, left in self._left])

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.mean(self.misfits**2)))

    @property
    def view_misfits(self) -> Array:
        """[view]: the residual's mean square, noise included."""
        squares = sum(np.sum(np.abs(left) ** 2, axis=1, where=each.tone.known) for each, left in self._left)
        return squares / np.maximum(sum(each.tone.known.sum(axis=1) for each in self.comparisons), 1)

    @property
    def unexplained(self) -> float:
        """The share of the beams."""
        wrong = [
            np.abs(left[each.tone.known])
            > np.hypot(WRONG[0], WRONG[1] * np.hypot(each.tone.noise, each.tone.jitter))
            for each, left in self._left
        ]
        return float(np.concatenate(wrong).mean())

    @cached_property
    def scatters(self) -> Array:
        """[tone]: the sd that the residual shows, over that which it is weighted by."""
        ratios = (
            each.variances(each.errors_of(left)) / each.variances(each.errors) for each, left in self._left
        )
        return np.sqrt([each.mean() for each in ratios])

    @cached_property
    def _pulls(self) -> list[tuple[Phasors, Array, Array]]:
        """Of each tone: on its far matrix, on x and y of the points, and on the shared unknowns."""

        def pulls(pair: tuple[Comparison, Phasors]) -> tuple[Phasors, Array, Array]:
            each, shared = pair[0], np.zeros(self.rig.shared.size)
            weighted = pair[1].conj() * each.weights**2
            shared[self.rig.unknowns_of(each.tone.number)] = np.tensordot(weighted, each.by_shared, 2).real
            on_far = each.on_far(weighted)
            return on_far, each.field.faces.pull(on_far, each.reach) @ each.field.outward, shared

        return mapped(pulls, self._left, self.threads)

    def vector(self, modes: Array) -> Array:
        """`modes` [x and y of each point, mode] say how the shape's unknowns move the outline."""
        _, on_points, on_shared = zip(*self._pulls, strict=True)
        return np.append(np.sum(on_points, axis=0) @ modes, np.sum(on_shared, axis=0))

    def on_sites(self, sites: Sequence[Sites]) -> Array:
        """The same for the areas of material at further places, which each tone has `sites` for."""
        pulls, tones = self._pulls, range(len(sites))
        return np.sum(
            mapped(lambda k: sites[k].pull(pulls[k][0], self.comparisons[k].reach), tones, self.threads),
            axis=0,
        )

    def rows(self, modes: Array) -> Rows:
        """They serve only equations with the same `errors`."""

        def rows_of(each: Comparison) -> Array:
            views, offsets = each.weights.shape
            rows = np.zeros((views, 2 * offsets, modes.shape[1] + self.rig.shared.size), np.float32)
            if modes.size:
                faces = _site_rows(each, each.field.faces).reshape(2 * views * offsets, -1)
                shape = faces @ (each.field.outward @ modes).astype(np.float32)
                rows[..., : modes.shape[1]] = shape.reshape(views, 2 * offsets, -1)
            rows[..., modes.shape[1] + self.rig.unknowns_of(each.tone.number)] = _real(
                each.by_shared * each.weights[..., None]
            )
            return rows

        return self._views.reduced(mapped(rows_of, self.comparisons, self.threads))

    def site_rows(self, sites: Sequence[Sites]) -> Array:
        """The same for the unknowns of `on_sites`."""
        pairs = zip(self.comparisons, sites, strict=True)
        return self._views.reduced(mapped(lambda pair: _site_rows(*pair), pairs, self.threads)).values

    def of_offset_scale(self) -> tuple[Array, float]:
        """Its column among the rows, and the pull on it."""
        slopes = [(each, -each.by_own[..., Own.PLACE] * each.tone.offsets_mm) for each in self.comparisons]
        rows = self._views.reduced([_real(slope * each.weights)[..., None] for each, slope in slopes])
        pairs = zip(slopes, self._left, strict=True)
        return rows.values[:, 0], sum(
            np.vdot(left * each.weights**2, slope).real for (each, slope), (_, left) in pairs
        )

    def stepped(self, step: Array | None = None, rows: Rows | None = None) -> Rig:
        """After a `step` that ends with the shared unknowns. The views follow it if the `rows` are theirs."""
        rig, own_step = self.rig, self._own_step[..., 0]
        own_step = own_step / np.maximum(np.abs(own_step / LONGEST_OWN).max(axis=1), 1)[:, None]
        if step is not None:
            rig = replace(rig, shared=rig.shared + step[-rig.shared.size :])
            own_step -= rows.taken @ step if rows else 0
        return replace(rig, own=rig.own + own_step)


def with_rig_found(
    fields: Sequence[Field], tones: Sequence[Tone], rig: Rig, plastic: Expected, threads: int
) -> Equations:
    """Those for the shape as it was solved, once the rig has been fitted to that."""
    points = fields[0].points
    equations, no_modes = Equations(fields, tones, rig, points, threads), np.zeros((2 * points.size, 0))
    for _ in range(RIG_STEPS):
        rows, (precision, pull) = equations.rows(no_modes), equations.rig.prior(plastic)
        step = np.linalg.solve(rows.matrix + np.diag(precision), equations.vector(no_modes) + pull)
        equations = Equations(fields, tones, equations.stepped(step, rows), points, threads)
    return equations
