"""The index and absorption of a plastic, from a flat slab."""

from dataclasses import dataclass

import numpy as np

from .._support import checks, sense
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from .._support.errors import InputError, notify
from ..data.scan import Trace
from .phase import doubt_about, is_turned, unwrapped
from .pulse import Column, Pulse
from .resample import even_axis, resample

BAND_THZ = (0.5, 1.0)
GAUGE_BAND_THZ = (0.445, 0.555)
STEP_THZ = 0.01
BEYOND = 15  # steps past the band, in which a slip of the phase near its end shows
WINDOW_PS = 4.0, 20.0  # the least and the most that is kept to each side of a pulse
LOWEST_INDEX = 1.005  # below the lightest foam's
MOST_GAIN = 1.03  # that drift and the shifted focus can feign
LIGHTEST_SOLID = 1.3  # an index; below it a plate is a foam
MOST_LOSS = 0.08  # a foam's extinction over its n - 1, which pores leave unchanged; solid PLA has 0.1


@dataclass(frozen=True)
class Material:
    index: float
    """The mean phase index over the band."""
    alpha_per_mm: float
    """The mean power absorption over the band, without the loss at the two surfaces."""
    delay_ps: float
    """By correlation with the air pulse, as the gauge measures it."""
    peak_delay_ps: float
    band_thz: tuple[float, float]
    gauge_index: float | None = None
    """The phase index at 0.5 THz, which `inspect` wants. None if the pulse has no signal there."""


def _even(trace: Trace, name: str) -> Trace:
    if not np.isfinite(trace.field).all() or np.ptp(trace.field) == 0:
        raise InputError(f"the {name} trace is flat or holds NaN: record it again")
    even = np.linspace(even_axis(trace.time_ps).min(), trace.time_ps.max(), trace.time_ps.size)
    field = resample(trace, even)
    return Trace(even, field - np.median(field))


def _spectrum(trace: Trace, at_ps: float, half_ps: float, frequencies_thz: Array) -> Array:
    """Of the pulse at `at_ps`, with that time as its origin."""
    time = trace.time_ps - at_ps
    near = np.abs(time) < half_ps
    window = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.abs(time[near]) / half_ps, 1)) ** 2
    return (
        np.exp(-2j * np.pi * np.outer(frequencies_thz, time[near]))
        @ (window * trace.field[near])
        * (time[1] - time[0])
    )


def _is_turned(sample: Trace, air: Trace) -> bool:
    frequencies = np.arange(1, BAND_THZ[1] / STEP_THZ) * STEP_THZ
    spectra = (
        _spectrum(each, each.time_ps[np.abs(each.field).argmax()], WINDOW_PS[1] / 2, frequencies)
        for each in (sample, air)
    )
    return is_turned(frequencies, *spectra)


def _check_sense(index: float, alpha_per_mm: float, thickness_mm: float, at_thz: float) -> None:
    if not LOWEST_INDEX < index < sense.HIGHEST_INDEX:
        message = (
            f"an index of {index:.5g} is unlike a plastic's: "
            f"check the thickness ({thickness_mm:g} mm) and the time unit"
        )
        if index > sense.IMPOSSIBLE_INDEX:
            raise InputError(message)
        notify(message)
    elif (gain := np.exp(-alpha_per_mm * thickness_mm / 2)) > MOST_GAIN:
        notify(
            f"the slab would amplify the field {gain:.3g} times, which none can: check that both traces have "
            "one unit and gain, which is the air, and that time does not run backwards (--reverse-time)"
        )
    elif (
        index < LIGHTEST_SOLID
        and gain < 1 / MOST_GAIN
        and alpha_per_mm * C_MM_PER_PS / (4 * np.pi * at_thz) > MOST_LOSS * (index - 1)
    ):
        notify(
            f"an index of {index:.4g} is a foam's, but the slab absorbs like a solid "
            f"({alpha_per_mm:.2g}/mm): check the thickness, and that the traces share a time axis and gain"
        )


def measure_material(
    sample: Trace, reference: Trace, *, thickness_mm: float, band_thz: tuple[float, float] = BAND_THZ
) -> Material:
    """n = 1 + c * phase / (omega * d) and alpha = -2 / d * log(|H| (n + 1)^2 / 4n), with H = sample / air.

    The two traces share a time origin, but need not share a window. Echoes are cut off.
    """
    thickness = checks.number(thickness_mm, "thickness_mm", above=0)
    low = checks.number(band_thz[0], "the band's start", above=0)
    high = checks.number(band_thz[1], "the band's end", above=low)
    sample, air = _even(sample, "sample"), _even(reference, "air")
    pulse = Pulse(air.field, air.time_ps)
    if high > 0.5 / max(pulse.step_ps, sample.time_ps[1] - sample.time_ps[0]):
        raise InputError(
            f"time steps of {pulse.step_ps:.3g} ps do not reach {high:g} THz: "
            "check the time unit and the band"
        )

    if _is_turned(sample, air):
        notify("the sample's pulse has the other sign than the air's, and is turned over: check the lock-in")
        sample = Trace(sample.time_ps, -sample.field)

    # The sample is moved by whole steps to where the air pulse is, so that it fits the same window.
    air_ps = air.time_ps[0] + pulse.air[Column.PEAK_AT] * pulse.step_ps
    rough = sample.time_ps[(pulse.polarity * sample.field).argmax()] - air_ps
    moved = Trace(sample.time_ps - (rough := pulse.step_ps * round(rough / pulse.step_ps)), sample.field)
    columns = pulse.measure(resample(moved, air.time_ps))
    delay, peak_delay = (
        float(rough + (columns[k] - pulse.air[k]) * pulse.step_ps) for k in (Column.MATCH_AT, Column.PEAK_AT)
    )
    if not columns[Column.PEAK] > 6 * np.sqrt(max(columns[Column.NOISE], 0)):
        raise InputError(
            "the sample trace is clipped or holds no pulse above its noise: "
            "record it again, or use a thinner slab"
        )
    if delay < pulse.step_ps / 10:
        cure = (
            "it is also the weaker, so time may run backwards: give --reverse-time"
            if delay < -pulse.step_ps and columns[Column.PEAK] < pulse.air[Column.PEAK]
            else "check which trace is which"
        )
        raise InputError(f"the sample's pulse is not later than the air's ({delay:.3f} ps): {cure}")

    grid = np.arange(1, max(high, GAUGE_BAND_THZ[1]) / STEP_THZ + BEYOND) * STEP_THZ
    frequencies = np.union1d(grid, band := np.linspace(low, high, 51))
    half = float(np.clip(0.8 * 2 * (thickness / C_MM_PER_PS + delay), *WINDOW_PS))
    through, plain = (
        _spectrum(sample, air_ps + delay, half, frequencies),
        _spectrum(air, air_ps, half, frequencies),
    )
    inside = np.searchsorted(frequencies, band)
    floor = np.sqrt(max(columns[Column.NOISE], 0) * 2 * half * pulse.step_ps)
    floor = max(2 * floor, 1e-3 * np.abs(through).max())
    if np.quantile(np.abs(through[inside]), 0.1) < floor:
        raise InputError(
            f"the sample's pulse has no signal over part of {low:g} to {high:g} THz: "
            "choose another band (--band-thz)"
        )
    phase = unwrapped(frequencies, through, plain, floor)
    indices = 1 + C_MM_PER_PS / thickness * (delay - phase / (2 * np.pi * frequencies))
    index = indices[inside]
    alpha = -2 / thickness * np.log(np.abs(through / plain)[inside] * (index + 1) ** 2 / (4 * index))
    _check_sense(float(index.mean()), float(alpha.mean()), thickness, (low + high) / 2)
    if doubt := doubt_about(frequencies, phase, through, plain, floor, (low, high)):
        cycle = C_MM_PER_PS / thickness * np.mean(1 / band)
        notify(f"the phase may be off by a cycle, and the index then by {cycle:.2g}: {doubt}")
    stated = np.linspace(*GAUGE_BAND_THZ, 12)
    heard = np.median(np.interp(stated, frequencies, np.abs(through))) > floor
    gauge_index = float(np.interp(stated, frequencies, indices).mean()) if heard else None
    return Material(float(index.mean()), float(alpha.mean()), delay, peak_delay, (low, high), gauge_index)
