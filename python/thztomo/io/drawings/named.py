"""A part whose materials the user names: each is what its own layer outlines."""

from collections.abc import Mapping

import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.drawing import Region
from .chains import Namer, lines_of
from .figures import Figure, areas_of
from .materials import Layers, material_of
from .part import chosen_view
from .seams import OUTLINE_EACH, closed_by, fitted, floating, gap_text
from .shown import Shown


def _outlined(layers: Mapping[str, Shown], axes: Array, name: Namer) -> dict[str, Region]:
    """A cap may leave the face that it shares to the material on which it sits."""
    regions, faults = {}, {}
    for layer, shown in layers.items():
        try:
            regions[layer] = material_of(shown, axes, "all", name)
        except InputError as error:
            faults[layer] = error
    for layer, fault in faults.items():
        lines = lines_of([path @ axes for path in layers[layer].lines])
        area = closed_by(lines, shapely.union_all(list(regions.values()))) if lines.size else None
        if area is None:
            raise InputError(
                f"on the layer {layer}, {str(fault).partition(', or choose a layer')[0]}; {OUTLINE_EACH}"
            )
        notify(f"the outline of {layer} is open, and is closed along the material on which it ends")
        regions[layer] = area
    return {layer: regions[layer] for layer in layers}


def _in_view(regions: Mapping[str, Region], view: int | None, name: Namer) -> dict[str, Region]:
    pieces = {layer: list(map(Figure, shapely.get_parts(area))) for layer, area in regions.items()}
    chosen = set(chosen_view([each for own in pieces.values() for each in own], view, name))
    kept = {layer: [each for each in own if each in chosen] for layer, own in pieces.items()}
    if absent := [layer for layer in kept if not kept[layer]]:
        raise InputError(f"view {view} has nothing on the layer {absent[0]}: choose another, or leave it out")
    return {layer: shapely.union_all(areas_of(own)) for layer, own in kept.items()}


def _check_others(regions: Mapping[str, Region], layers: Layers) -> None:
    """A material that was forgotten would be measured as air."""
    named = {each.casefold() for each in regions}
    others = [each for each in layers.areas if each.casefold() not in named]
    found = ", ".join(sorted(layers.shown.layers))
    for other in others:
        if beside := [each for each in regions if layers.adjoins(other, regions[each])]:
            raise InputError(
                f"the layer {other} adjoins {beside[0]} like a material, but has no index: add --material "
                f"{other}=INDEX, or switch it off in the drawing (its layers are {found})"
            )
    layers.tell_of_fillings(others, regions.values())


def named_materials(
    named: Mapping[str, Shown], layers: Layers, view: int | str | None, name: Namer
) -> dict[str, Region]:
    """`layers` are all that the drawing shows."""
    regions = _outlined(named, layers.axes, name)
    if view != "all":
        regions = _in_view(regions, view if isinstance(view, int) else None, name)
    regions = fitted(regions, name)
    _check_others(regions, layers)
    if view != "all" and (found := floating(shapely.union_all(list(regions.values())))):
        notify(gap_text(*found, name))
    return regions
