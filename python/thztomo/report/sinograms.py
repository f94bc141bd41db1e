"""Pictures of sinograms, and of the scan that they are taken from."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._support.arrays import Array
from .._support.errors import InputError
from ..data.scan import Scan
from ..preprocess.features import Features, extract_features
from ..preprocess.sinogram import KINDS, Sinogram, sinogram_of
from .pictures import figure, nearly_greatest
from .style import STATUS_COLOURS, TRACE
from .traces import FIELD

LABELS = {
    "amplitude": "amplitude P / Pref",
    "intensity": "intensity I / Iref",
    "delay": "delay (ps)",
    "absorption": "line integral Rf",
}
MISSING = "0.85"  # the grey of a masked value


def draw_views(
    axes: Axes,
    values: Array,
    angles_deg: Array,
    offsets_mm: Array,
    label: str = "",
    limits: tuple[float | None, float | None] = (None, None),
) -> None:
    """Values [angle, offset], side by side in the order of their angles. Views of one angle are curves."""
    across, up = np.argsort(angles_deg), np.argsort(offsets_mm)
    angles, offsets, rows = angles_deg[across], offsets_mm[up], values[np.ix_(across, up)].T
    if np.ptp(angles) == 0:
        axes.plot(offsets, rows, color=TRACE)
        axes.set(xlabel="offset (mm)", ylabel=label)
    elif np.ptp(offsets) == 0:
        axes.plot(angles, rows.T, color=TRACE)
        axes.set(xlabel="angle (degrees)", ylabel=label)
    else:
        low, high = limits
        mesh = axes.pcolormesh(angles, offsets, rows, shading="nearest", vmin=low, vmax=high, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=label)
        axes.set(xlabel="angle (degrees)", ylabel="offset (mm)", facecolor=MISSING)


def draw_sinogram(axes: Axes, sinogram: Sinogram) -> None:
    """A few stray values do not set the colours."""
    values = sinogram.values
    limits = -nearly_greatest(-values, 0.998), nearly_greatest(values, 0.998)
    draw_views(axes, values, sinogram.angles_deg, sinogram.offsets_mm, LABELS[sinogram.kind], limits)


def sinogram_figure(sinogram: Sinogram) -> Figure:
    drawn = figure(6.5, 4)
    draw_sinogram(drawn.add_subplot(), sinogram)
    return drawn


def features_figure(features: Features) -> Figure:
    drawn = figure(12, 3.3)
    for axes, kind in zip(drawn.subplots(1, len(KINDS)), KINDS, strict=True):
        draw_sinogram(axes, sinogram_of(features, kind))
    return drawn


def _draw_traces(axes: Axes, scan: Scan) -> None:
    """Those of the first view."""
    up = np.argsort(scan.offsets_mm)
    view = scan.traces[0, up].astype(float)
    most = nearly_greatest(np.abs(view), 1) or 1
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -most, "vmax": most, "rasterized": True}
    mesh = axes.pcolormesh(scan.time_ps, scan.offsets_mm[up], view, shading="nearest", **style)
    axes.figure.colorbar(mesh, ax=axes, label=FIELD)
    axes.set(xlabel="time (ps)", ylabel="offset (mm)", facecolor=MISSING)
    axes.set_title(f"The traces at {scan.angles_deg[0]:g} degrees", fontsize=10)


def scan_figure(scan: Scan) -> Figure:
    """A scan that gives no sinograms is drawn all the same, since its traces may show why."""
    drawn = figure(10, 6.4)
    try:
        features = extract_features(scan)
    except InputError as error:
        drawn.set_figheight(3.6)
        drawn.suptitle(textwrap.fill(str(error), 120), color=STATUS_COLOURS["fail"], fontsize=10)
        air, traces = drawn.subplots(1, 2)
    else:
        (air, traces), below = drawn.subplots(2, 2)
        for axes, kind in zip(below, ("intensity", "delay"), strict=True):
            draw_sinogram(axes, sinogram_of(features, kind))
    air.plot(scan.time_ps, scan.reference, color=TRACE, linewidth=0.9)
    air.set(xlabel="time (ps)", ylabel=FIELD)
    air.set_title("The pulse through air", fontsize=10)
    _draw_traces(traces, scan)
    return drawn
