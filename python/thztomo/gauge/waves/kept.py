"""What a fit by waves leaves for the next: in memory, or as plain arrays for a later run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Protocol

import numpy as np

from ..._support.arrays import Array, Phasors
from ...data.faces import ONE_MATERIAL
from ...data.outline import Outline
from ...operators.boundary import Boundary
from ...operators.medium import Medium
from ...operators.scattering import Scattering
from ...wavefit.fields import Field
from ...wavefit.rig import Rig
from .voids import VoidTest

SAME_MM = 1e-6  # modes that give another surface were worked out with other rounding


class Store(Protocol):
    def load(self, key: str) -> Mapping[str, Array] | None: ...
    def save(self, key: str, arrays: Mapping[str, Any]) -> None: ...


@dataclass(frozen=True)
class Kept:
    amounts: Array  # of the modes
    rig: Rig
    fields: list[Field]
    mirrored: bool
    rayleigh_mm: float  # from which the rig's beams count
    beyond_shadow: Array  # [view, Own]: what the fit added to the rays' start
    search: VoidTest | None  # with the anchor that it was made for

    def has_tones(self, wavenumbers: Phasors) -> bool:
        own = [field.scattering.medium.wavenumbers[0] for field in self.fields]
        return bool(np.allclose(own, wavenumbers, rtol=0, atol=1e-5))

    def arrays(self, modes: Array) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("amounts", "mirrored", "rayleigh_mm", "beyond_shadow")}
        own |= asdict(self.rig) | {"moves": modes @ self.amounts, "solved": self.fields[0].points}
        for k, solved in enumerate(field.scattering for field in self.fields):
            waves = {name: getattr(solved, name) for name in ("radians", "field", "slope", "far")}
            parts = asdict(solved.boundary) | waves | {"medium": solved.medium.wavenumbers}
            own |= {f"{name}_{k}": values for name, values in parts.items()}
        return own

    @classmethod
    def of(cls, arrays: Mapping[str, Array], outline: Outline, modes: Array, tones: int) -> "Kept | None":
        """None if they belong to other modes, or to other materials."""
        amounts = arrays["amounts"]
        if amounts.size != modes.shape[1] or np.abs(modes @ amounts - arrays["moves"]).max() > SAME_MM:
            return None
        if (materials := arrays["medium_0"].size - 1) != outline.media.max():
            return None
        rig = Rig(str(arrays["polarisation"]), arrays["shared"], arrays["own"], arrays["stated"], materials)

        def field(k: int) -> Field:
            # Earlier releases knew one material, and stored no media.
            stored = {f"media_{k}": np.tile(ONE_MATERIAL, (arrays[f"points_{k}"].size, 1)), **arrays}
            boundary = Boundary(*(stored[f"{each.name}_{k}"] for each in fields(Boundary)))
            air, *others = arrays[f"medium_{k}"].tolist()
            waves = (arrays[f"{name}_{k}"] for name in ("radians", "field", "slope", "far"))
            solved = Scattering(boundary, Medium(air, tuple(others), rig.polarisation), *waves)
            return Field(replace(outline, points=arrays["solved"]), solved)

        figures = bool(arrays["mirrored"]), float(arrays["rayleigh_mm"]), arrays["beyond_shadow"]
        return cls(amounts, rig, [field(k) for k in range(tones)], *figures, None)
