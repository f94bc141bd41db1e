"""The layers of each wall from a fit, with their uncertainties and statuses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Mask, Points
from ...data.drawing import as_points
from ...data.inspection import Contours, Layer, Wall, status_of
from ...data.limits import Tolerances, unmeasured_layer
from ..layers.order import APART_MM, reversed_mm
from ..model.layers import Layers, Stack, Stretch
from ..model.part import Part
from ..plastic.material import Settled
from .thickness import LEAST_SHARE, Thickness


class Stacked(NamedTuple):
    """The layers of a stretch. Arrays [station, layer]."""

    thickness_mm: Array
    other_mm: Array  # what they would be the other way round, where that fits as well; or else the same
    uncertainty_mm: Array  # of either; NaN where a layer is not determined
    counted: Array  # [station]: false where it is left to a corner

    @property
    def middle_mm(self) -> Array:
        return (self.thickness_mm + self.other_mm) / 2

    @property
    def open_mm(self) -> Array:
        """How far either lies from their middle."""
        return np.abs(self.thickness_mm - self.other_mm) / 2

    @property
    def shown_open_mm(self) -> Array:
        """[station]: the most of that, where all layers are reported."""
        return np.where(
            self.counted & np.isfinite(self.uncertainty_mm).all(axis=1), self.open_mm.max(axis=1), 0
        )


def is_open(layers: Sequence[Stacked]) -> bool:
    """Whether it matters that the order of some stack is not known."""
    return any(each.shown_open_mm.max() > APART_MM for each in layers)


def unheard_walls(part: Part, layers: Sequence[Stacked]) -> Mask:
    """[wall]: whether some layer of it is not determined all along."""
    unheard = np.zeros(len(part.walls.names), bool)
    for stretch, each in zip(part.layers.stretches if part.layers else (), layers, strict=True):
        unheard[stretch.wall] |= np.isnan(each.uncertainty_mm[each.counted]).any()
    return unheard


def seams_of(part: Part, points: Points, layers: Sequence[Stacked]) -> Points:
    """The seams' points, once those of a surface are moved to where these layers are reported."""
    if not part.layers:
        return points[:0]
    own = np.s_[part.outline.points.size :]
    return points[own] + part.surface.mitres[own] * part.layers.seam_moves(
        points, [each.middle_mm for each in layers]
    )


def drawn_layers(part: Part, tolerances: Tolerances) -> tuple[list[list[Layer]], list[list[bool]]]:
    """Those of each wall with their limits, and whether these are absolute."""
    names = list(part.drawing.materials)
    drawn = [
        [
            (names[medium - 1], float(mm))
            for stack in stacks
            for medium, mm in zip(stack.media, stack.nominal_mm, strict=True)
        ]
        for stacks in (part.layers.stacks if part.layers else [[] for _ in part.walls.names])
    ]
    limits = tolerances.of_layers(
        {wall: [name for name, _ in own] for wall, own in zip(part.walls.names, drawn, strict=True)}
    )
    layers = [
        [unmeasured_layer(*each, limit) for each, limit in zip(*both, strict=True)]
        for both in zip(drawn, limits, strict=True)
    ]
    return layers, [[limit.absolute for limit in own] for own in limits]


def of_walls_mm(part: Part, settled: Settled) -> Array:
    """[station]: what the layers and their indices add to the uncertainty of the walls."""
    assert part.layers
    found = np.full(part.walls.wall.size, max(each.wall_mm.max() for each in settled.layered))
    for stretch, each in zip(part.layers.stretches, settled.layered, strict=True):
        found[stretch.reported[stretch.reported >= 0]] = each.wall_mm[stretch.reported >= 0]
    return found


def stacked_of(
    stretch: Stretch, layers_mm: Array, other_mm: Array, uncertainty_mm: Array, walls: Thickness
) -> Stacked:
    """No layer is known where its wall is not, and an only layer is its wall."""
    if len(stretch.media) == 1:
        layers_mm = other_mm = stretch.drawn_mm + np.nan_to_num(walls.deviation_mm[stretch.reported, None])
        uncertainty_mm = walls.uncertainty_mm[stretch.reported, None]
    uncertainty_mm = np.where(np.isnan(walls.deviation_mm[stretch.reported, None]), np.nan, uncertainty_mm)
    return Stacked(layers_mm, other_mm, uncertainty_mm, stretch.shown & walls.counted[stretch.reported])


def _between_knots_mm(stretch: Stretch, layers_mm: Array, indices: Array) -> Array:
    """[station, layer]. What the delays show of changes between the knots may be those of any one layer."""
    delays_mm, hats = (layers_mm - stretch.drawn_mm) @ (indices - 1), stretch.hats
    smooth_mm = hats @ np.linalg.lstsq(hats[stretch.shown], delays_mm[stretch.shown])[0]
    return np.abs(delays_mm - smooth_mm)[:, None] / (indices - 1)


def layers_by_echoes(part: Part, settled: Settled, walls: Thickness) -> list[Stacked]:
    points, found = part.surface_points(settled.fit.state), []
    for stretch, heard in zip(part.layers.stretches if part.layers else (), settled.layered, strict=True):
        layers_mm, indices = stretch.thickness(points), settled.optics.indices[list(stretch.media)]
        other_mm = np.where(heard.is_open[:, None], reversed_mm(layers_mm, indices), layers_mm)
        uncertainty_mm = np.hypot(heard.layer_mm, _between_knots_mm(stretch, layers_mm, indices))
        found.append(stacked_of(stretch, layers_mm, other_mm, uncertainty_mm, walls))
    return found


def _measured(
    layers: Layers, stack: Stack, drawn: list[tuple[Layer, bool]], found: Sequence[Stacked]
) -> list[tuple[Layer, float]]:
    """Each with the share of it that is determined. Tapers are treated as those of walls are."""
    own = Stacked(*map(np.concatenate, zip(*(found[k] for k in stack.stretches), strict=True)))
    stretches = [layers.stretches[k] for k in stack.stretches]
    lengths = np.concatenate([layers.lengths_mm(each) for each in stretches]) * own.counted
    drawn_mm, measured = np.concatenate([each.drawn_mm for each in stretches]), []
    for k, (layer, absolute) in enumerate(drawn):
        known = own.counted & np.isfinite(own.uncertainty_mm[:, k])
        share = 1 - lengths[~known].sum() / lengths.sum() if known.any() else 0.0
        if share >= LEAST_SHARE:
            values = np.maximum(
                own.middle_mm[:, k] + (0 if absolute else layer.nominal_mm - drawn_mm[:, k]), 0
            )[known]
            within = (own.uncertainty_mm + own.open_mm)[known, k].max()
            figures = values.min(), np.average(values, weights=lengths[known]), values.max(), within
            least, mean, most, within = (round(float(figure), 4) for figure in figures)
            layer = replace(layer, min_mm=least, mean_mm=mean, max_mm=most, uncertainty_mm=within)
            layer = replace(
                layer, status="unknown" if (status := status_of(layer)) == "pass" and share < 1 else status
            )
        measured.append((layer, share))
    return measured


def _open_note(wall: Wall, stack: Stack, found: Sequence[Stacked]) -> list[str]:
    for own in (found[k] for k in stack.stretches):
        if is_open([own]):
            figures = ", ".join(f"{mm:.2f}" for mm in own.thickness_mm[own.shown_open_mm.argmax()])
            return [
                f"The wall {wall.name} has layers of {figures} mm, but the scan does not tell which way "
                "round, so their uncertainties cover both."
            ]
    return []


def measured_layers(
    part: Part, walls: list[Wall], absolute: list[list[bool]], found: Sequence[Stacked], notes: list[str]
) -> list[Wall]:
    """The walls with their layers. What keeps one from having figures, or from passing, joins the `notes`."""
    if not part.layers:
        return walls
    measured, unheard = [], []
    for wall, stacks, flags in zip(walls, part.layers.stacks, absolute, strict=True):
        drawn, layers = list(zip(wall.layers, flags, strict=True)), list[Layer]()
        for stack in stacks:
            own = _measured(part.layers, stack, drawn[len(layers) :][: len(stack.media)], found)
            layers += [layer for layer, _ in own]
            if any(layer.status != "ignored" for layer, _ in own):
                notes += _open_note(wall, stack, found)
            if (
                wall.mean_mm
                and len(own) > 1
                and any(layer.status == "unknown" and share < 1 for layer, share in own)
            ):
                unheard.append(wall.name)
        measured.append(replace(wall, layers=layers))
    if unheard:
        notes.append(
            f"The layers of {', '.join(dict.fromkeys(unheard))} are not determined all along: a layer is "
            "missing, too thin or too like its neighbour, or its echoes are lost in noise or cut off."
        )
    return measured


def foreseen_layers(part: Part, walls: list[Wall], found: Sequence[Stacked]) -> list[Wall]:
    """With layers that have no limits, and so pass if they are determined all along."""
    free = [
        replace(wall, layers=[Layer(each.material, each.nominal_mm) for each in wall.layers])
        for wall in walls
    ]
    return measured_layers(part, free, [[False] * len(wall.layers) for wall in walls], found, [])


def seam_lines(part: Part, seams: Points) -> Contours:
    """From the surface's points beyond the outline's. A seam that is closed ends with its first point."""
    surface, first = part.surface, part.outline.points.size
    lines = [
        np.append(np.arange(loop.start, loop.stop), [loop.start][: int(surface.is_face[loop.stop - 1])])
        for loop in surface.loops[len(part.outline.loops) :]
    ]
    return [as_points(seams[line.astype(int) - first]).round(4).tolist() for line in lines]
