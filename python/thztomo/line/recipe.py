"""Everything that inspecting one product takes, from a TOML file, from options, or both."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support import sense
from .._support.errors import InputError
from .._support.files import signature
from ..data.drawing import Drawing, provenance, shape_sha256
from ..data.limits import Tolerances, limit_of
from ..data.materials import GivenIndex, index_or_materials, matched
from ..io._guard import reading
from ..io._options import ReadOptions
from ..io.drawings.dxf import load_drawing
from ..io.settings import BACKSLASHES, TOLERANCE_KEYS, load_tolerances, read_toml, tolerances_in, typed
from ..workflows.inspect import make_gauge

if TYPE_CHECKING:
    from ..gauge.gauge import Gauge

DRAWING_KEYS = ("layer", "drawing_unit", "drawing_scale", "view")
KEYS = ("drawing", *DRAWING_KEYS, "index", "materials", "index_uncertainty", "by", *TOLERANCE_KEYS, "read")


@dataclass(frozen=True)
class Recipe:
    drawing: Drawing
    index: GivenIndex
    index_uncertainty: float
    tolerances: Tolerances
    read: dict[str, Any]
    signatures: dict[Path, list[int] | None]  # of its files, from just before they were read
    by: str = "auto"

    @property
    def files(self) -> list[Path]:
        """Those that it was made from, and that no output may replace."""
        return list(self.signatures)

    def gauge(self) -> "Gauge":
        product = self.drawing, self.index, self.tolerances, self.index_uncertainty
        return make_gauge(*product, by=self.by, offsets_checked="offset_scale" in self.read)

    @property
    def _figures(self) -> tuple[object, ...]:
        index = sorted(self.index.items()) if isinstance(self.index, Mapping) else self.index
        figures = index, self.index_uncertainty, self.by, self.tolerances, sorted(self.read.items())
        return (*figures, self.tolerances.layers) if self.tolerances.layers else figures

    @cached_property
    def shape_sha256(self) -> str:
        return shape_sha256(self.drawing)

    @cached_property
    def sha256(self) -> str:
        """Of what a part is judged by. Comments, the drawing's file and a new air pulse do not change it."""
        return hashlib.sha256(ascii((self.shape_sha256, self._figures)).encode()).hexdigest()

    def __repr__(self) -> str:
        """Equal for recipes that give equal results."""
        shapes = " ".join(each.wkb_hex for each in (self.drawing.shape, *self.drawing.materials.values()))
        return f"{shapes} {provenance(self.drawing)} {self._figures}"


def read_recipe(path: Path | None) -> dict[str, Any]:
    """A recipe file's settings. Its paths count from its own folder."""
    if path is None:
        return {"read": {}, "tolerances": Tolerances({})}
    with reading(path, "a recipe"):
        stored = read_toml(path, KEYS)
        read = dict(typed(stored, "read", dict, "a table [read]") or {})
        ReadOptions.of(read)
        index = stored.get("index")
        settings = {
            "index": "auto"
            if sense.is_auto(index)
            else typed(stored, "index", int | float, 'a number or "auto"'),
            "index_uncertainty": typed(stored, "index_uncertainty", int | float, "a number"),
        }
        if (
            materials := typed(stored, "materials", dict, "a table [materials] of LAYER = INDEX")
        ) is not None:
            settings["materials"] = index_or_materials(index, materials)
        settings |= {
            key: typed(stored, key, str, "text in quotes")
            for key in ("drawing", "layer", "drawing_unit", "by")
        }
        settings["drawing_scale"] = typed(stored, "drawing_scale", int | float | str, 'such as "2:1"')
        settings["view"] = typed(stored, "view", int | str, 'a number or "all"')
        for table, key in (settings, "drawing"), (read, "reference"), (read, "index_table"):
            if typed(table, key, str, "a file name in quotes"):
                if min(table[key]) < " ":  # as TOML makes of "drawings\tube.dxf"
                    raise InputError(f"{key} has a control character: {BACKSLASHES}")
                table[key] = path.absolute().parent / table[key]
        return {**settings, "read": read, "tolerances": tolerances_in(stored)}


def _given_index(stored: dict[str, Any], options: dict[str, Any]) -> GivenIndex:
    """--material takes the place of the file's index, or of its entry for that material."""
    index, materials = options.get("index"), options.get("materials")
    if index is None and materials is None:
        index, materials = stored.get("index"), stored.get("materials")
    elif materials is not None:
        anew = {name.casefold(): name for name in materials}
        kept = stored.get("materials", {})
        materials = {anew.get(name.casefold(), name): kept[name] for name in kept} | materials
    if index is None and materials is None:
        raise InputError(
            "no index is given: add --index, or --material for each material, "
            "or --recipe with a file that has one"
        )
    return index_or_materials(index, materials)


def begin_recipe(
    read: dict[str, Any],
    recipe: Path | None = None,
    tolerances: Path | None = None,
    tolerance_mm: float | None = None,
    **options: Any,
) -> tuple[dict[str, Any], Callable[[], Recipe]]:
    """The reading options, and the slow rest of `make_recipe`, which reads the drawing."""
    signatures = {path: signature(path) for path in (recipe, tolerances) if path}
    stored = read_recipe(recipe)
    settings = stored | options
    if settings.get("drawing") is None:
        raise InputError("no drawing is given: add --drawing, or --recipe with a file that has one")
    index = _given_index(stored, options)
    limits = load_tolerances(tolerances) if tolerances else settings["tolerances"]
    if tolerance_mm is not None:
        limits = replace(limits, by_wall={**limits.by_wall, "default": limit_of(tolerance_mm, "default")})
    read = settings["read"] | read
    files = settings["drawing"], read.get("reference"), read.get("index_table")
    signatures |= {Path(file): signature(Path(file)) for file in files if file}

    def finish() -> Recipe:
        how = {key: settings.get(key) for key in DRAWING_KEYS}
        drawing = load_drawing(
            settings["drawing"], materials=index if isinstance(index, Mapping) else None, **how
        )
        uncertainty, by = settings.get("index_uncertainty") or 0.0, settings.get("by") or "auto"
        return Recipe(*matched(drawing, index), uncertainty, limits, read, signatures, by)

    return read, finish


def make_recipe(read: dict[str, Any], **options: Any) -> Recipe:
    """Options take the place of what the recipe file says."""
    _, finish = begin_recipe(read, **options)
    return finish()
