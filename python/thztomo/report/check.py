"""The picture of a rig's check: its verdict in words, the pulse, and what a scan shows."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..data.rig import Capability, PulseFigures, RigCheck, ScanFigures, Shown
from ..data.scan import Trace
from ..preprocess.vapour import LINES_THZ
from .pictures import figure, nearly_greatest
from .sinograms import draw_views
from .style import SIGNS, STATUS_COLOURS, TRACE
from .traces import LOWEST_DB, decibels, spectrum

WIDTH, ROW, TITLE, LINE = 12.0, 3.2, 0.6, 0.2  # inches
LETTERS_A_LINE = 160
SECOND, BAND = "#bc4c00", "#c6dbef"


def _draw_pulse(axes: Axes, air: Trace, pulse: PulseFigures | None) -> None:
    axes.plot(air.time_ps, air.field / np.abs(air.field).max(), color=TRACE, linewidth=0.9)
    title = (
        f"Air pulse: {pulse.width_ps:.2f} ps wide, noise {pulse.noise:.2%}" if pulse else "Air pulse: clipped"
    )
    axes.set(xlabel="time (ps)", ylabel="field", title=title)


def _draw_spectrum(axes: Axes, check: RigCheck) -> None:
    air, scale = check.air, check.scales.get("time_scale")
    frequencies, sizes = spectrum(air)
    axes.plot(frequencies, decibels(sizes, sizes.max()), color=TRACE, linewidth=0.9)
    axes.vlines(LINES_THZ, LOWEST_DB, 5, SECOND, linewidth=0.5, alpha=0.7, label="water vapour")
    if check.pulse:
        axes.axvspan(*check.pulse.band_thz, color=BAND, alpha=0.5, linewidth=0, label="band")
    end_thz = min(1.5 * check.pulse.band_thz[1] if check.pulse else np.inf, frequencies[-1])
    axes.set(xlim=(0, end_thz), ylim=(LOWEST_DB, 5), xlabel="stated frequency (THz)", ylabel="dB")
    axes.set_title(f"Spectrum: time scale {scale.value:.4f}" if scale else "Spectrum: time axis unchecked")
    axes.legend(loc="upper right", fontsize=8)


def _draw_drift(axes: Axes, shown: Shown, pulse: PulseFigures | None) -> None:
    axes.plot(shown.drift[:, 1], ".", color=TRACE, markersize=3)
    jitter = f": jitter {1000 * pulse.jitter_ps:.0f} fs" if pulse and pulse.jitter_ps is not None else ""
    axes.set(xlabel="view", title=f"Drift of the air{jitter}")
    axes.set_ylabel("delay (ps)", color=TRACE)
    gains = axes.twinx()
    gains.plot(shown.drift[:, 0], ".", color=SECOND, markersize=3)
    gains.set_ylim(0, max(1.1, 1.05 * shown.drift[:, 0].max()))
    gains.set_ylabel("strength", color=SECOND)


def _draw_sinograms(left: Axes, right: Axes, shown: Shown, scan: ScanFigures) -> None:
    delays = np.where(shown.gain > 0.05, shown.delay_ps, np.nan)
    for axes, values, title, most in (
        (left, shown.gain, "Strength", 1.1),
        (right, delays, "Delay (ps)", nearly_greatest(delays, 0.98)),
    ):
        draw_views(axes, values, shown.angles_deg, shown.offsets_mm, limits=(0, max(most, 0.1)))
        axes.set_title(title)
        if scan.axis_mm is not None and np.ptp(shown.angles_deg) > 0:
            axes.axhline(scan.axis_mm, color="white", linestyle="--", linewidth=0.8)
    if scan.axis_mm is not None:
        left.set_title(f"Strength: axis at {scan.axis_mm:.2f} mm (dashed)")


def _draw_walls(axes: Axes, walls: list[Capability]) -> None:
    for k, wall in enumerate(walls):
        if wall.bias_mm is not None:
            colour = STATUS_COLOURS[{True: "pass", False: "fail", None: "ignored"}[wall.capable]]
            axes.errorbar(
                k, 1000 * wall.bias_mm, 3000 * (wall.repeatability_mm or 0), fmt="o", color=colour, capsize=4
            )
    names = [
        wall.name[:16] + ("" if wall.cgk is None else f"\nCg {wall.cg:.1f}, Cgk {wall.cgk:.1f}")
        for wall in walls
    ]
    axes.set_xticks(range(len(walls)), names, fontsize=8, rotation=90 * (len(walls) > 8), parse_math=False)
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.set(
        xlim=(-0.5, len(walls) - 0.5),
        ylabel="um",
        title="Each wall's bias, and three times its repeatability",
    )


def _draw_words(axes: Axes, check: RigCheck, lines: list[str]) -> None:
    status = "fail" if check.faults else "pass"
    axes.set_axis_off()
    axes.set_title(
        f"{SIGNS[status]} {check.verdict}", loc="left", color=STATUS_COLOURS[status], size=15, weight="bold"
    )
    axes.text(0, 1, "\n".join(lines), va="top", fontsize=9, linespacing=1.4, parse_math=False)


def check_figure(check: RigCheck) -> Figure:
    lines = [
        line
        for each in check.findings
        for line in textwrap.wrap(each, LETTERS_A_LINE, subsequent_indent="    ")
    ]
    heights = [LINE * len(lines) + TITLE] + [ROW] * (1 + bool(check.shown) + bool(check.walls))
    drawn = figure(WIDTH, sum(heights))
    panels = drawn.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    _draw_words(panels[0].add_subplot(), check, lines)
    pulse, spectrum, *drift = panels[1].subplots(1, 3 if check.shown else 2)
    _draw_pulse(pulse, check.air, check.pulse)
    _draw_spectrum(spectrum, check)
    if check.shown and check.scan:
        _draw_drift(drift[0], check.shown, check.pulse)
        left, right = panels[2].subplots(1, 2)
        _draw_sinograms(left, right, check.shown, check.scan)
    if check.walls:
        _draw_walls(panels[-1].add_subplot(), check.walls)
    return drawn
