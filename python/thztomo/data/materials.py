"""The materials that a user names, and their indices. Names are case-blind, as those of DXF layers are."""

from collections.abc import Iterable, Mapping
from typing import Any

from .._support import sense
from .._support.errors import InputError
from .drawing import Drawing, with_materials

GivenIndex = float | str | Mapping[str, float]  # one index, "auto", or one for each material


def checked_names(materials: Iterable[str]) -> list[str]:
    names = list(materials) if isinstance(materials, Iterable) and not isinstance(materials, str) else []
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"materials must name one or more layers of the drawing, not {materials!r}")
    folded = [name.casefold() for name in names]
    if twice := [name for name in names if folded.count(name.casefold()) > 1]:
        raise InputError(f"the material {twice[-1]} is named twice (capitals do not count): name it once")
    return names


def _checked_index(name: str, value: Any) -> float:
    if sense.is_auto(value):
        raise InputError(f"the index of {name} cannot be auto: give a rough one, which the scan then refines")
    try:
        return sense.checked_index(value)
    except InputError as error:
        raise InputError(f"for the material {name}, {error}") from None


def checked_materials(materials: object) -> dict[str, float]:
    if not isinstance(materials, Mapping):
        raise InputError(
            f"materials must give each layer its index, as in {{'pe': 1.535}}, not {materials!r}"
        )
    return {name: _checked_index(name, materials[name]) for name in checked_names(materials)}


def index_or_materials(index: float | str | None, materials: Mapping[str, float] | None) -> GivenIndex:
    if index is not None and materials is not None:
        raise InputError(
            "an index and materials are both given: give the index only for a part of one material"
        )
    if materials is not None:
        return checked_materials(materials)
    if index is None:
        raise InputError("no index is given: give index, or materials with the index of each")
    return index


def matched(drawing: Drawing, index: GivenIndex) -> tuple[Drawing, GivenIndex]:
    """Both with the same materials, in the drawing's order and the user's spelling; or both with none."""
    if not isinstance(index, Mapping):
        return with_materials(drawing, {}), index
    if not drawing.materials:
        raise InputError(
            "the drawing is of one material: give its index, or name its layers to load_drawing(materials=)"
        )
    spelled, drawn = {name.casefold(): name for name in index}, checked_names(drawing.materials)
    if unknown := sorted(spelled.keys() - {name.casefold() for name in drawn}):
        raise InputError(f"the drawing has no material {spelled[unknown[0]]}: name {', '.join(drawn)}")
    if missing := [name for name in drawn if name.casefold() not in spelled]:
        raise InputError(f"the material {missing[0]} has no index: give one to each of {', '.join(drawn)}")
    regions = {spelled[name.casefold()]: region for name, region in drawing.materials.items()}
    return with_materials(drawing, regions), {name: index[name] for name in regions}
