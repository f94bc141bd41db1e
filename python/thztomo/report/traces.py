"""Pictures of pulses with their spectra, and of a beam."""

from collections.abc import Mapping
from itertools import islice

import numpy as np
from matplotlib.figure import Figure

from .._support.arrays import Array
from .._support.errors import InputError
from ..data.beam import Beam
from ..data.scan import Trace
from ..preprocess.resample import even_trace
from .pictures import figure, legend
from .style import TRACE

LOWEST_DB = -80
HIGHEST_THZ = 5.0  # that is drawn
MOST_TRACES = 10  # as many as there are colours
FIELD = "field (as recorded)"


def spectrum(trace: Trace) -> tuple[Array, Array]:
    """Frequencies in THz, and the size at each. The times must be even."""
    size, step_ps = 4 * trace.field.size, np.ptp(trace.time_ps) / (trace.field.size - 1)
    return np.fft.rfftfreq(size, step_ps), np.abs(np.fft.rfft(trace.field, size))


def _any_spectrum(trace: Trace) -> tuple[Array, Array]:
    """Empty for a trace that is flat or has gaps, which is still worth a look."""
    try:
        return spectrum(even_trace(trace, "given"))
    except InputError:
        return np.zeros(0), np.zeros(0)


def decibels(sizes: Array, peak: float) -> Array:
    return 20 * np.log10(sizes / (peak or 1) + 1e-9)


def traces_figure(traces: Mapping[str, Trace]) -> Figure:
    drawn, shown = figure(10, 3.6), dict(islice(traces.items(), MOST_TRACES))
    left, right = drawn.subplots(1, 2)
    curves = [left.plot(trace.time_ps, trace.field, linewidth=0.9)[0] for trace in shown.values()]
    left.set(xlabel="time (ps)", ylabel=FIELD)
    spectra = [_any_spectrum(trace) for trace in shown.values()]
    peak = max(sizes.max(initial=0) for _, sizes in spectra)
    for frequencies, sizes in spectra:
        right.plot(frequencies, decibels(sizes, peak), linewidth=0.9)
    end_thz = min(max(frequencies.max(initial=1) for frequencies, _ in spectra), HIGHEST_THZ)
    right.set(xlim=(0, end_thz), ylim=(LOWEST_DB, 5), xlabel="frequency (THz)", ylabel="spectrum (dB)")
    if any(shown):
        legend(right, curves, [name[-40:] for name in shown], loc="upper right", fontsize=8)
    if len(shown) < len(traces):
        drawn.suptitle(f"The first {len(shown)} of {len(traces)} traces", fontsize=10)
    return drawn


def trace_figure(trace: Trace) -> Figure:
    return traces_figure({"": trace})


def beam_figure(beam: Beam) -> Figure:
    drawn = figure(5.5, 3.6)
    axes = drawn.add_subplot(xlabel="position (mm)", ylabel="weight w (1/mm)")
    axes.plot(beam.position_mm, beam.weight, color=TRACE)
    axes.set_title(f"Beam, FWHM {beam.fwhm_mm:.3g} mm", fontsize=10)
    return drawn
