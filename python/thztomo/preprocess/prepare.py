"""The choices that are made for a user between a scan's features and a solver."""

from dataclasses import replace

import numpy as np

from .._support import checks
from .._support.errors import InputError, notify
from ..data.geometry import Geometry, typical_step
from .axis import find_axis, is_axis_off, shown_axis
from .features import Features
from .noise import estimate_noise
from .sinogram import DEFAULT_FLOOR, FIELD_POWER, Sinogram, clean_sinogram, fill_gaps, sinogram_of
from .whole import darkest_whole, wholeness

HIGHEST_FLOOR = 0.15  # that is chosen by itself: a higher one hollows out walls
BROKEN = 0.2  # a pulse that is less whole than this has no delay to speak of
SHADED = 0.1  # a beam is in the part if it has lost this share of what dark ones have,
CLEAR_SDS = 5  # and so much more than the noise
FEW_VIEWS = 0.03  # whose edges may be spoilt by something else
LEAST_SIDE = 7  # views and offsets, to tell the noise


def _check_reach(raw: Sinogram) -> None:
    """Every method takes what lies beyond the outermost beams for air."""
    values = raw.values[:, np.argsort(raw.offsets_mm)].astype(float)
    if min(values.shape) < LEAST_SIDE or not np.isfinite(values).any():
        return
    if raw.kind in FIELD_POWER:
        values = -np.log(np.maximum(np.abs(values), DEFAULT_FLOOR ** FIELD_POWER[raw.kind]))
    values = fill_gaps(values, raw.angles_deg, np.sort(raw.offsets_mm))
    edges, inner = values[:, [0, -1]], values[:, [2, -3]]
    shaded = SHADED * np.quantile(values, 0.95)
    if not (edges > shaded).any(axis=1).mean() > FEW_VIEWS:  # as is usual, so that the noise is not needed
        return
    shaded = max(shaded, CLEAR_SDS * estimate_noise(values))
    # A level that is the same at both edges, in all views and further in, is a drift of the reference.
    uneven = max(np.ptp(np.quantile(edges, [0.05, 0.95])), np.median(np.abs(inner - edges)) * 4)
    cut = (edges > shaded).any(axis=1).mean()
    if cut > FEW_VIEWS and uneven > shaded / 2:
        notify(
            f"the scan does not reach the air beside the part in {cut:.0%} of the views, so the image is "
            "cut off and its values are wrong: scan wider, to beyond the part on both sides"
        )


def prepare(
    source: Features | Sinogram, data: str, may_mask: bool, floor: float | None, smooth_mm: float
) -> tuple[Sinogram, float]:
    """The cleaned sinogram, and the floor that it was given."""
    if isinstance(source, Sinogram):
        raw = source
        if (
            floor is None
            and data in FIELD_POWER
            and (dark := np.count_nonzero(np.abs(raw.values) < DEFAULT_FLOOR ** FIELD_POWER[data]))
        ):
            notify(
                f"{dark} values are raised to the floor, {DEFAULT_FLOOR} of the field: "
                "give --floor if they are real"
            )
    else:
        raw = sinogram_of(source, "delay" if data == "waveform" else data)
        if floor is None and (darkest := darkest_whole(source)) is not None:
            floor = min(darkest, HIGHEST_FLOOR)
        if data == "delay" and may_mask:
            raw = replace(raw, values=np.where(wholeness(source) > BROKEN, raw.values, np.nan))
    _check_reach(raw)
    floor = DEFAULT_FLOOR if floor is None else floor
    return clean_sinogram(raw, floor=floor, smooth_mm=smooth_mm), floor


def locate_axis(source: Features | Sinogram, axis_mm: float | str) -> float:
    offsets = source.offsets_mm
    if axis_mm == "auto":
        shadow = clean_sinogram(source if isinstance(source, Sinogram) else sinogram_of(source, "intensity"))
        axis_mm = find_axis(shadow.values, Geometry(source.angles_deg, offsets, 1, 1))
    axis_mm = checks.number(axis_mm, "axis_mm (a number or 'auto')")
    if not offsets.min() <= axis_mm <= offsets.max():
        raise InputError(
            f"the axis at {axis_mm:g} mm lies outside the offsets: give --axis-mm, as a number or auto"
        )
    return axis_mm


def check_axis(sinogram: Sinogram, axis_mm: float) -> None:
    """An axis that was not looked for is held against the one that the views show."""
    offsets = sinogram.offsets_mm
    found_mm, is_sure = shown_axis(sinogram.values, sinogram.angles_deg, offsets)
    if found_mm is None or not is_sure:
        if axis_mm == 0 and min(-offsets.min(), offsets.max()) < np.ptp(offsets) / 4:
            notify("the offsets lie mostly to one side of 0: if the axis is not there, give --axis-mm auto")
    elif is_axis_off(found_mm - axis_mm, typical_step(offsets)):
        notify(
            f"the views put the axis at {found_mm:.2f} mm, not at {axis_mm:g}, which smears the image into "
            "rings: give --axis-mm auto"
        )
