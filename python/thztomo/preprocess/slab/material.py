"""The index and absorption of a plastic, from a flat slab."""

from dataclasses import dataclass

import numpy as np

from ..._support import checks, sense
from ..._support.arguments import checked
from ..._support.arrays import Array
from ..._support.checks import C_MM_PER_PS
from ..._support.errors import InputError, notify
from ...data.scan import Trace
from ...operators.plastic import wavenumber
from ..pulse import Column, Pulse
from ..resample import even_trace, resample
from .phase import doubt_about, is_turned, unwrapped
from .transfer import DRIFT_MM, index_of_main_pulse, index_with_echoes, spectrum_of

BAND_THZ = (0.5, 1.0)
GAUGE_BAND_THZ = (0.445, 0.555)
STEP_THZ = 0.01
BEYOND = 15  # steps past the band, in which a slip of the phase near its end shows
WINDOW_PS = 20.0  # the most that is kept to each side of a pulse
BEFORE_ECHO = 0.8  # of an echo's lag: where the window ends if that echo is cut off
OVERLAP_PS = 5.0  # an earlier echo cannot be cut off, and is kept with all its successors
LOWEST_INDEX = 1.005  # below the lightest foam's
MOST_GAIN = 1.03  # that drift and the shifted focus can feign
LIGHTEST_SOLID = 1.3  # an index; below it a plate is a foam
MOST_LOSS = 0.08  # a foam's extinction over its n - 1, which pores leave unchanged; solid PLA has 0.1


@checked
@dataclass(frozen=True)
class Material:
    """A slab's plastic, as `measure_material` returns it.

    Attributes
    ----------
    index : number
        The mean phase index over the band.
    alpha_per_mm : 1/mm
        The mean power absorption over the band, without the loss at the two surfaces.
    delay_ps : ps
        By correlation with the air pulse, as the gauge measures it.
    peak_delay_ps : ps
        By the time of the main peak.
    band_thz : (low, high) in THz
        Over which the means are taken.
    gauge_index : number, or None
        The phase index at 0.5 THz, which `inspect` wants. None if the pulse has no signal there.
    thickness_mm : mm
        As it was given, or from the echo.
    thickness_uncertainty_mm : mm
        Plus or minus; 0 if it was given.
    index_uncertainty : number
        Plus or minus: what that uncertainty and a drift between the two traces make of the index.
    """

    index: float
    alpha_per_mm: float
    delay_ps: float
    peak_delay_ps: float
    band_thz: tuple[float, float]
    gauge_index: float | None = None
    thickness_mm: float | None = None
    thickness_uncertainty_mm: float | None = None
    index_uncertainty: float | None = None


def _about(trace: Trace, at_ps: float, half_ps: float, frequencies_thz: Array) -> Array:
    return spectrum_of(trace, at_ps, (half_ps, half_ps), half_ps / 2, frequencies_thz)


def _is_turned(sample: Trace, air: Trace) -> bool:
    frequencies = np.arange(1, BAND_THZ[1] / STEP_THZ) * STEP_THZ
    spectra = (
        _about(each, each.time_ps[np.abs(each.field).argmax()], WINDOW_PS / 2, frequencies)
        for each in (sample, air)
    )
    return is_turned(frequencies, *spectra)


def _check_sense(index: float, alpha_per_mm: float, gain: float, thickness_mm: float, at_thz: float) -> None:
    if not LOWEST_INDEX < index < sense.HIGHEST_INDEX:
        message = (
            f"an index of {index:.5g} is unlike a plastic's: "
            f"check the thickness ({thickness_mm:g} mm) and the time unit"
        )
        if index > sense.IMPOSSIBLE_INDEX:
            raise InputError(message)
        notify(message)
    elif gain > MOST_GAIN:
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


@dataclass(frozen=True)
class _Arrival:
    air_ps: float
    delay_ps: float
    peak_delay_ps: float
    noise: float  # of one sample


def _arrival(sample: Trace, air: Trace, pulse: Pulse) -> _Arrival:
    # The sample is moved by whole steps to where the air pulse is, so that it fits the same window.
    air_ps = air.time_ps[0] + pulse.air[Column.PEAK_AT] * pulse.step_ps
    rough = sample.time_ps[(pulse.polarity * sample.field).argmax()] - air_ps
    moved = Trace(sample.time_ps - (rough := pulse.step_ps * round(rough / pulse.step_ps)), sample.field)
    columns = pulse.measure(resample(moved, air.time_ps))
    delay, peak_delay = (
        float(rough + (columns[k] - pulse.air[k]) * pulse.step_ps) for k in (Column.MATCH_AT, Column.PEAK_AT)
    )
    noise = float(np.sqrt(max(columns[Column.NOISE], 0)))
    if not columns[Column.PEAK] > 6 * noise:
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
    return _Arrival(air_ps, delay, peak_delay, noise)


def _optical(
    sample: Trace, air: Trace, arrival: _Arrival, thickness: float, band_thz: tuple[float, float]
) -> tuple[float, float, float | None]:
    """The mean index and absorption over the band, and the gauge's index."""
    (low, high), delay = band_thz, arrival.delay_ps
    grid = np.arange(1, max(high, GAUGE_BAND_THZ[1]) / STEP_THZ + BEYOND) * STEP_THZ
    frequencies = np.union1d(grid, band := np.linspace(low, high, 51))
    lag_ps = 2 * (thickness / C_MM_PER_PS + delay)
    overlap = lag_ps < OVERLAP_PS
    half = WINDOW_PS if overlap else min(BEFORE_ECHO * lag_ps, WINDOW_PS)
    through = _about(sample, arrival.air_ps + delay, half, frequencies)
    plain, inside = _about(air, arrival.air_ps, half, frequencies), np.searchsorted(frequencies, band)
    floor = arrival.noise * np.sqrt(2 * half * (air.time_ps[1] - air.time_ps[0]))
    floor = max(2 * floor, 1e-3 * np.abs(through).max())
    if np.quantile(np.abs(through[inside]), 0.1) < floor:
        raise InputError(
            f"the sample's pulse has no signal over part of {low:g} to {high:g} THz: "
            "choose another band (--band-thz)"
        )
    phase, wavenumbers = unwrapped(frequencies, through, plain, floor), wavenumber(frequencies)
    logs = np.log(np.abs(through / plain)) + 1j * (phase + 2 * np.pi * frequencies * delay)
    indices = (index_with_echoes if overlap else index_of_main_pulse)(logs, wavenumbers * thickness)
    index, alpha = (
        float(indices.real[inside].mean()),
        float(np.mean((2 * wavenumbers * indices.imag)[inside])),
    )
    # What a film reflects hangs on its index, which drift leaves rough. So only an outright gain is one.
    gain = np.exp(min(-alpha * thickness / 2, logs.real[inside].mean() if overlap else np.inf))
    _check_sense(index, alpha, gain, thickness, (low + high) / 2)
    if doubt := doubt_about(frequencies, phase, through, plain, floor, band_thz):
        cycle = C_MM_PER_PS / thickness * np.mean(1 / band)
        notify(f"the phase may be off by a cycle, and the index then by {cycle:.2g}: {doubt}")
    stated = np.linspace(*GAUGE_BAND_THZ, 12)
    heard = np.median(np.interp(stated, frequencies, np.abs(through))) > floor
    return index, alpha, float(np.interp(stated, frequencies, indices.real).mean()) if heard else None


@checked
def measure_material(
    sample: Trace, reference: Trace, *, thickness_mm: float | str, band_thz: tuple[float, float] = BAND_THZ
) -> Material:
    """n = 1 + c * phase / (omega * d) and alpha = -2 / d * log(|H| (n + 1)^2 / 4n), with H = sample / air.

    The two traces share a time origin, but need not share a window. Echoes are cut off, or allowed for where
    they overlap the pulse.

    Parameters
    ----------
    sample : Trace
        The pulse through the slab.
    reference : Trace
        The pulse through air, in the same unit.
    thickness_mm : mm, or "auto"
        The slab's thickness d. With "auto" the first echo gives it; without an echo that is an error.
    band_thz : (low, high) in THz
        Over which the index and the absorption are averaged.
    """
    auto = sense.is_auto(thickness_mm)
    thickness = np.nan if auto else checks.number(thickness_mm, "thickness_mm (a number or auto)", above=0)
    low = checks.number(band_thz[0], "the band's start", above=0)
    high = checks.number(band_thz[1], "the band's end", above=low)
    sample, air = even_trace(sample, "sample"), even_trace(reference, "air")
    pulse = Pulse(air.field, air.time_ps)
    if high > 0.5 / max(pulse.step_ps, sample.time_ps[1] - sample.time_ps[0]):
        raise InputError(
            f"time steps of {pulse.step_ps:.3g} ps do not reach {high:g} THz: "
            "check the time unit and the band"
        )
    if _is_turned(sample, air):
        notify("the sample's pulse has the other sign than the air's, and is turned over: check the lock-in")
        sample = Trace(sample.time_ps, -sample.field)

    arrival, within = _arrival(sample, air, pulse), 0.0
    if auto:
        from .thickness import thickness_of  # loads SciPy

        thickness, within = thickness_of(sample, air, arrival.air_ps, arrival.delay_ps, arrival.noise)
    index, alpha, gauge_index = _optical(sample, air, arrival, thickness, (low, high))
    index_within = (abs(index - 1) * within + DRIFT_MM) / thickness
    delays = arrival.delay_ps, arrival.peak_delay_ps
    return Material(index, alpha, *delays, (low, high), gauge_index, thickness, within, index_within)
