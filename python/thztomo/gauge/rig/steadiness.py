"""The figures that say how good and how steady a rig is, and what is wrong if they are poor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ..._support.checks import C_MM_PER_PS
from ..._support.normal import SD_PER_MEDIAN
from ...data.beam import FWHM_PER_SIGMA
from ...data.geometry import typical_step
from ...data.rig import PulseFigures, RigFault, ScanFigures
from ...data.scan import Scan
from ...preprocess.axis import is_axis_off, shown_axis
from ...preprocess.features import count_faults, describe_masked, noise_variance
from ...preprocess.pulse import Column, Pulse
from ...preprocess.tail import is_strong
from ..findings.checks import sway_doubts
from ..readings.coverage import WIDEST_GAP_DEG, widest_gap_deg
from ..readings.drift import MOST_DRIFT_PS, WEAKEST_AIR
from ..readings.readings import Readings
from ..readings.views import Views, jitter_of
from .faults import ALIASED
from .views import WIDEST_STEP_DEG, shadows_of

# Beyond these a rig is at fault. The gauge holds on the full-wave parts with a third of each.
MOST_NOISE, MOST_JITTER_PS, MOST_GAIN_SD, MOST_MASKED = 0.1, 0.12, 0.06, 0.1
MOST_CLIPPED = 0.01  # of the traces; they are the strongest, which show the air and the shadow's edges
LEAST_TELLING_NOISE = 1e-3  # with less, all peaks through air are alike in any case
PILED = 5  # times the peaks at the next lower value
LEAST_OFFSETS = 10
NEAR_LIMIT = 0.8  # of the drift that the gauge can follow
# Beyond these it gets a remark.
LEAST_ROOM_PS = 30.0  # holds the pulse through two walls of 2 mm, and their echo
MOST_BASELINE = 0.01
WIDEST_LINE_THZ = 0.15
BASELINE_PS, BASELINE_VIEWS = 10.0, 60  # over which a baseline is averaged; and that are looked at


def _band_thz(sizes: Array, frequencies: Array) -> tuple[float, float]:
    """The strong stretch about the spectrum's peak, which a narrow line does not end."""
    strong = frequencies[is_strong(sizes)]
    bands = np.split(strong, 1 + np.flatnonzero(np.diff(strong) > WIDEST_LINE_THZ + frequencies[0]))
    band = next(each for each in bands if each[-1] >= frequencies[sizes.argmax()])
    return float(band[0]), float(band[-1])


def pulse_figures(pulse: Pulse, table: Array | None = None) -> PulseFigures:
    """With a `table` [repeat, column] of single pulses, their noise and how they differ."""
    field = pulse.polarity * (pulse.reference - np.median(pulse.reference))
    sizes, frequencies = np.abs(np.fft.rfft(field))[1:], np.fft.rfftfreq(field.size, pulse.step_ps)[1:]
    peak, fine = int(field.argmax()), np.arange(0, field.size, 0.05)
    low = fine[np.interp(fine, np.arange(field.size), field) < field[peak] / 2]
    figures = PulseFigures(
        width_ps=float(low[low > peak].min(initial=field.size) - low[low < peak].max(initial=0))
        * pulse.step_ps,
        peak_thz=float(frequencies[sizes.argmax()]),
        band_thz=_band_thz(sizes, frequencies),
        room_ps=(field.size - 1 - peak) * pulse.step_ps,
        noise=float(np.sqrt(noise_variance(pulse.air if table is None else table, pulse)) / field[peak]),
    )
    if table is None or len(sound := table[np.isfinite(table[:, Column.GAIN])]) < 2:
        return figures
    arrivals, gains = (
        sound[:, Column.MATCH_AT] * pulse.step_ps,
        sound[:, Column.GAIN] / pulse.air[Column.GAIN],
    )
    jitter_ps, gain_sd = (float(each.std(ddof=1)) for each in (arrivals, gains))
    return replace(figures, jitter_ps=jitter_ps, gain_sd=gain_sd)


def with_scans_pulses(
    figures: PulseFigures, readings: Readings, views: Views, has_part: bool
) -> PulseFigures:
    """With the noise of the scan's own traces, and the jitter of those in clear air."""
    beside = views if has_part else replace(views, edges_mm=np.full_like(views.edges_mm, np.inf))
    gain_sd, jitter_mm = jitter_of(beside)
    noise = readings.sample_sd / readings.pulse.air[Column.PEAK]
    return replace(
        figures, noise=float(noise), jitter_ps=float(jitter_mm / C_MM_PER_PS), gain_sd=float(gain_sd)
    )


def _baseline_sd(scan: Scan, pulse: Pulse) -> float:
    """From the outermost beams, whose pulses are alike in all views."""
    traces = scan.traces[:: 1 + len(scan.traces) // BASELINE_VIEWS, scan.offsets_mm.argmax()].astype(float)
    count = max(int(pulse.samples * pulse.step_ps / BASELINE_PS), 1)
    levels = np.transpose(
        [each.mean(axis=1) for each in np.array_split(traces, min(count, pulse.samples), axis=1)]
    )
    if not len(levels := levels[np.isfinite(levels).all(axis=1)]):
        return 0.0
    return float(
        SD_PER_MEDIAN * np.median(np.abs(levels - np.median(levels, axis=0))) / pulse.air[Column.PEAK]
    )


def _sway_mm(views: Views) -> float | None:
    """From how the shadow's middle jumps between near views. With wider steps, its own shape would count."""
    order = np.argsort(views.radians)
    middles, steps_deg = views.edges_mm[order].mean(axis=1), np.rad2deg(np.diff(views.radians[order]))
    jumps = np.abs(np.diff(middles, 2))
    if not np.isfinite(jumps).any() or np.median(steps_deg) > WIDEST_STEP_DEG:
        return None
    return float(SD_PER_MEDIAN * np.nanmedian(jumps) / np.sqrt(6))


def scan_figures(scan: Scan, readings: Readings, views: Views, shows_part: bool) -> ScanFigures:
    spans = np.ptp(views.drift, axis=0)
    figures = ScanFigures(
        views=scan.angles_deg.size,
        widest_gap_deg=widest_gap_deg(scan.angles_deg),
        offset_step_mm=typical_step(scan.offsets_mm),
        masked=count_faults(readings.table),
        drift_ps=float(spans[1] / C_MM_PER_PS),
        drift_gain=float(np.exp(-spans[0])),
        baseline_sd=_baseline_sd(scan, readings.pulse),
    )
    if not (shows_part and np.isfinite(views.edges_mm).any()):
        return figures
    figures = replace(figures, beam_fwhm_mm=float(FWHM_PER_SIGMA * views.sigma_mm), sway_mm=_sway_mm(views))
    if figures.widest_gap_deg > WIDEST_GAP_DEG:
        return figures
    axis_mm, _ = shown_axis(shadows_of(readings.table), scan.angles_deg, scan.offsets_mm)
    return replace(figures, axis_mm=axis_mm)


def pulse_faults(pulse: PulseFigures) -> Iterator[RigFault]:
    if pulse.noise > MOST_NOISE:
        yield RigFault(
            "noise", f"The noise is {pulse.noise:.0%} of the pulse: average more pulses, or realign the beam."
        )
    if (pulse.jitter_ps or 0) > MOST_JITTER_PS or (pulse.gain_sd or 0) > MOST_GAIN_SD:
        yield RigFault(
            "jitter",
            f"Pulses through air differ by {pulse.jitter_ps:.2f} ps and {pulse.gain_sd:.0%} from one to the "
            "next: check the trigger and the laser, and keep the fibres still.",
        )


def pulse_remarks(pulse: Pulse, figures: PulseFigures) -> Iterator[str]:
    if figures.room_ps < LEAST_ROOM_PS:
        yield (
            f"The window ends {figures.room_ps:.0f} ps after the pulse. Allow 2 ps for each mm of plastic "
            "that a beam crosses, and 11 ps more for each mm of a wall whose echo is to give the index."
        )
    if pulse.is_aliased:
        yield ALIASED


def _clipped(scan: Scan, readings: Readings) -> int:
    """A quick pulse is clipped for too few samples to show it. But the peaks then pile up at one value."""
    peaks = np.fmax(scan.traces.max(axis=2), 0 - scan.traces.min(axis=2).astype(float))
    levels, counts = np.unique(peaks[np.isfinite(peaks)], return_counts=True)
    if levels.size < 2 or readings.sample_sd < LEAST_TELLING_NOISE * readings.pulse.air[Column.PEAK]:
        return 0
    # So they do if the converter's steps are wider than the noise.
    is_fine = np.diff(levels).min() < readings.sample_sd
    return int(counts[-1]) if is_fine and counts[-1] > PILED * counts[-2] else 0


def scan_faults(scan: Scan, figures: ScanFigures, readings: Readings, views: Views) -> Iterator[RigFault]:
    traces, masked = scan.traces[..., 0].size, figures.masked
    if (clipped := max(masked["clipped"], _clipped(scan, readings))) > max(MOST_CLIPPED * traces, 1):
        yield RigFault("clipped", f"{clipped} of {traces} traces are clipped: record with less gain.")
    elif sum(masked.values()) > MOST_MASKED * traces:
        yield RigFault(
            "dropouts", f"Of {traces} traces, {describe_masked(masked)}: check the trigger and the link."
        )
    if views.offsets_mm.size < LEAST_OFFSETS:
        yield RigFault(
            "coverage",
            f"{views.offsets_mm.size} offsets cannot show a part: scan it in steps of half a beam.",
        )
    gain, late_ps = np.exp(views.drift[:, 0].min()), np.abs(views.drift[:, 1]).max() / C_MM_PER_PS
    if late_ps > NEAR_LIMIT * MOST_DRIFT_PS or NEAR_LIMIT * gain < WEAKEST_AIR:
        yield RigFault(
            "drift",
            f"The air in the scan is up to {late_ps:.1f} ps off the reference, and has down to {gain:.0%} "
            "of its strength: let the rig warm up, and record the reference again.",
        )
    yield from sway_faults(figures.sway_mm or 0)


def sway_faults(sway_mm: float) -> list[RigFault]:
    return [RigFault("sway", doubt) for doubt in sway_doubts(sway_mm)]


def scan_remarks(scan: ScanFigures) -> Iterator[str]:
    if scan.axis_mm is not None and is_axis_off(scan.axis_mm, scan.offset_step_mm):
        yield (
            f"The axis lies at the offset {scan.axis_mm:.2f} mm. The gauge and the method shape find it; "
            f"give other images --axis-mm {scan.axis_mm:.2f}."
        )
    if scan.baseline_sd > MOST_BASELINE:
        yield (
            f"The baseline wanders by {scan.baseline_sd:.0%} of the pulse. The gauge and the method shape "
            "ignore that, but images of the intensity do not: use --data amplitude, or check the "
            "detector's earthing."
        )
