"""Inspecting a whole scan."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._support.arguments import checked
from .._support.files import PathLike
from ..data.drawing import Drawing, DrawingLike
from ..data.inspection import Inspection
from ..data.limits import Tolerances
from ..data.materials import GivenIndex, index_or_materials, matched
from ..data.scan import Scan, stamp_of
from ..io.drawings.dxf import load_drawing
from ..io.results.cache import Cache
from ..io.scans.files import as_scan
from ..io.settings import load_tolerances
from ..preprocess.features import measure_scan

if TYPE_CHECKING:
    from ..gauge.by_rays import Start
    from ..gauge.gauge import Gauge

Tolerance = float | Mapping[str, Any] | PathLike


def drawing_for(drawing: DrawingLike, index: GivenIndex) -> tuple[Drawing, GivenIndex]:
    """With the materials that have an index, or with none if the part has only one."""
    if isinstance(drawing, str | os.PathLike):
        drawing = load_drawing(drawing, materials=index if isinstance(index, Mapping) else None)
    return matched(drawing if isinstance(drawing, Drawing) else Drawing(drawing), index)


def make_gauge(
    drawing: DrawingLike,
    index: GivenIndex,
    tolerance: Tolerance | Tolerances,
    index_uncertainty: float = 0.0,
    backend: str = "auto",
    threads: int | None = None,
    by: str = "auto",
    offsets_checked: bool = False,
) -> Gauge:
    from ..gauge.gauge import Gauge

    drawing, index = drawing_for(drawing, index)
    if isinstance(tolerance, str | os.PathLike):
        tolerance = load_tolerances(tolerance)
    elif not isinstance(tolerance, Tolerances):
        walls = dict(tolerance) if isinstance(tolerance, Mapping) else {"default": tolerance}
        sizes, distances, layers = (walls.pop(key, None) for key in ("size", "distances", "layers"))
        tolerance = Tolerances.of(walls, None, sizes, distances, layers)
    return Gauge(drawing, index, tolerance, index_uncertainty, backend, threads, by, Cache(), offsets_checked)


def follow_gauge(
    gauge: Gauge, scan: Scan, earlier: Start | None, backend: str = "auto", threads: int | None = None
) -> tuple[Inspection, Start | None]:
    """From where an earlier scan's fit ended, and with what this one leaves for the next."""
    from ..gauge.readings.readings import readings_of

    table, pulse = measure_scan(scan, backend, threads)
    result, start = gauge.measure(
        readings_of(scan, table, pulse, gauge.index_is_given), stamp_of(scan), earlier
    )
    return replace(result, position_m=scan.position_m), start


def apply_gauge(gauge: Gauge, scan: Scan, backend: str = "auto", threads: int | None = None) -> Inspection:
    return follow_gauge(gauge, scan, None, backend, threads)[0]


@checked
def inspect(
    scan: Scan | PathLike,
    drawing: DrawingLike,
    *,
    index: float | str | None = None,
    materials: Mapping[str, float] | None = None,
    tolerance_mm: Tolerance,
    index_uncertainty: float = 0.0,
    backend: str = "auto",
    threads: int | None = None,
    by: str = "auto",
    offsets_checked: bool = False,
) -> Inspection:
    """Find the part in a scan and measure its walls.

    Parameters
    ----------
    scan : Scan, or the path of one
        It must reach the air on both sides of the part.
    drawing : Drawing, path, polygon or mapping of polygons
        The part as drawn, in mm. A path is that of a DXF file.
    index : number or "auto"
        The refractive index at 0.5 THz.
    materials : mapping
        In place of `index`: a rough one for each of the drawing's materials (its DXF layers). The walls'
        layers are then measured too.
    tolerance_mm : mm, path or mapping
        One number, plus or minus; a tolerance file; or a mapping from wall names (and `default`) to limits in
        the forms of that file, which may hold its tables under `size`, `distances` and `layers`.
    index_uncertainty : number
        Of a given index, plus or minus. It widens each wall's uncertainty.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : count, optional
        By default all usable cores, or OMP_NUM_THREADS.
    by : text
        `rays`, `waves`, or `auto`, which takes waves where rays leave something open.
    offsets_checked : bool
        The stage's scale is known to be true, so an outline that is a little off all round is the part's.
    """
    given = index_or_materials(index, materials)
    gauge = make_gauge(drawing, given, tolerance_mm, index_uncertainty, backend, threads, by, offsets_checked)
    return apply_gauge(gauge, as_scan(scan), backend, threads)
