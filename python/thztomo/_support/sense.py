"""Whether numbers can be what they are said to be. The odd gets a notice, and the impossible an error.

Each message names the likely mistake. Most are a unit off by a factor of 25.4 or 1000.
"""

import numpy as np

from . import checks
from .arrays import Array
from .errors import InputError, notify

TIME_STEPS_PS = 1e-4, 2.0  # instruments step by 0.002 to 0.2 ps
MOST_SCALE = 1.25  # of an axis; more is another unit, or a percentage
SPANS_MM = 1.0, 5000.0  # from a narrow beam's width to beyond the largest pipe
SMALLEST_PROFILE_MM = 3.0  # a profile of up to 75 mm, drawn in inches, has less
LARGEST_PROFILE_MM = 1000.0
USUAL_PROFILE_MM = 4.0, 500.0
DRAWING_UNITS = {"mm": 1.0, "in": 25.4, "m": 1e3, "cm": 10.0, "um": 1e-3}  # the likeliest first
THINNEST_WALL_MM = 0.2  # the mean over a profile; walls of up to 5 mm, drawn in inches, have less
THICKEST_WALL_MM = 25.0  # walls from 1 mm up, read as inches, have more
BEAMS_MM = 0.05, 100.0
HIGHEST_INDEX = 4.5  # above germanium's, and so any filled plastic's
IMPOSSIBLE_INDEX = 30.0
MOST_PIXELS, MOST_PIXELS_ITERATED, QUICK_PIXELS = 4096, 1024, 256  # across
PULSES_LOOKED_AT = 400
PULSE_OVER_MEDIAN, LEAST_PULSES = 10, 5  # a trace of noise peaks at 5 times its median size
DIMMED, UNDIMMED = (0.2, 0.85), 0.95  # of the air: pulses that crossed the part whole, or missed it
MOST_GAIN = 2.5  # between the reference and the air in a scan: drift may take the air down to 0.4
EARLY_PS = 0.5  # more than the jitter, less than the delay of 0.3 mm of plastic


def is_time_step(step_ps: float) -> bool:
    return TIME_STEPS_PS[0] <= step_ps <= TIME_STEPS_PS[1]


def check_time_step(step_ps: float) -> None:
    if step_ps > 0 and not is_time_step(step_ps):
        notify(f"the time steps by {step_ps:.2g} ps, unlike any THz trace: check its unit (--time-unit)")


def check_scale(value: float, name: str) -> None:
    if not 1 / MOST_SCALE < value < MOST_SCALE:
        notify(f"{name} is {value:g}, unlike any THz rig's error: it is true over stated, as 1.01 for 1 %")


def check_angles(angles_deg: Array) -> None:
    span = np.ptp(angles_deg)
    if angles_deg.size > 7 and span > 1.5 and np.abs(angles_deg).max() <= 2 * np.pi + 1e-3:
        notify(f"the angles span only {span:.2f} degrees: if they are radians, convert them")


def check_offsets(offsets_mm: Array, refuse: bool = False) -> None:
    """An image can be made at any scale, but what measures walls must `refuse`."""
    span = float(np.ptp(offsets_mm))
    if offsets_mm.size < 4 or span == 0 or SPANS_MM[0] <= span <= SPANS_MM[1]:
        return
    unit, size = ("metres", 1e3) if span < SPANS_MM[0] else ("micrometres", 1e-3)
    message = (
        f"the offsets span {span:.5g} mm, unlike any THz scan: check their unit; if it is {unit}, "
        f"give --offsets-mm {size * offsets_mm[0]:g}:{size * offsets_mm[-1]:g}"
    )
    if refuse:
        raise InputError(message)
    notify(message)


def check_profile(across_mm: float, wall_mm: float | None = None, mm_per_unit: float = 1.0) -> None:
    """A drawing's size and, once known, its mean wall, as they come out in the unit that it was read in."""
    sizes = {unit: across_mm / mm_per_unit * mm for unit, mm in DRAWING_UNITS.items() if mm != mm_per_unit}
    likely = [unit for unit, size in sizes.items() if USUAL_PROFILE_MM[0] <= size <= USUAL_PROFILE_MM[1]]
    cure = "check its unit" + (
        f"; with --drawing-unit {likely[0]} it is {sizes[likely[0]]:.3g} mm"
        if likely
        else " (--drawing-unit)"
    )
    size = f"the drawing is {across_mm:.5g} mm across"
    if across_mm > SPANS_MM[1]:
        raise InputError(f"{size}, unlike any profile: {cure}")
    if wall_mm is None:
        return
    size += f" with walls of about {wall_mm:.2g} mm"
    if across_mm < SMALLEST_PROFILE_MM or wall_mm < THINNEST_WALL_MM:
        notify(f"{size}, which is very small: {cure}")
    elif across_mm > LARGEST_PROFILE_MM or (mm_per_unit > 1 and wall_mm > THICKEST_WALL_MM):
        notify(f"{size}, which is very large: {cure}")


def check_pixels(pixels: int, offsets: int, iterative: bool = False, steps_given: bool = False) -> None:
    """An image far finer than its scan shows no more, and takes minutes and gigabytes."""
    most = max(MOST_PIXELS_ITERATED if iterative and not steps_given else MOST_PIXELS, 2 * offsets)
    if pixels > most:
        other = ", --method fbp, or a number of --iterations" if pixels <= MOST_PIXELS else ""
        raise InputError(
            f"an image {pixels} pixels wide is over the limit of {most} for this method and scan: "
            f"give fewer --pixels or a larger --pixel-mm{other}"
        )
    if iterative and pixels > max(QUICK_PIXELS, 4 * offsets):
        notify(f"{pixels} pixels across take long, and show no more than {2 * offsets} from this scan")


def check_tolerance(tolerance_mm: float, thickest_mm: float) -> None:
    if tolerance_mm >= thickest_mm:
        notify(f"a tolerance of {tolerance_mm:g} mm is more than any wall: check that it is in millimetres")


def check_beam(fwhm_mm: float) -> None:
    if not BEAMS_MM[0] <= fwhm_mm <= BEAMS_MM[1]:
        notify(f"a beam {fwhm_mm:.3g} mm wide is unlike any THz beam: check that it is in millimetres")


def is_auto(value: object) -> bool:
    """Whether a user asks for something to be measured."""
    return isinstance(value, str) and value.strip().lower() == "auto"


def checked_index(value: object, air_allowed: bool = False) -> float:
    """A refractive index that a user gives."""
    index = checks.number(value, "index", least=1) if air_allowed else checks.number(value, "index", above=1)
    message = f"an index of {index:g} is unlike a plastic's, which is near 1.6: check its decimal mark"
    if index > IMPOSSIBLE_INDEX:
        raise InputError(message)
    if index > HIGHEST_INDEX:
        notify(message)
    return index


def check_pulses(traces: Array, reference: Array, time_ps: Array) -> None:
    """No part makes a pulse stronger than air does, or earlier. A few traces [angle, offset] tell."""
    views = np.linspace(0, len(traces) - 1, max(3, PULSES_LOOKED_AT // traces.shape[1])).astype(int)
    fields = traces[np.unique(views)].reshape(-1, time_ps.size).astype(float)
    fields = fields[np.isfinite(fields).all(axis=1)]
    fields = np.abs(fields - np.median(fields, axis=1, keepdims=True))
    peaks, arrivals = fields.max(axis=1), time_ps[fields.argmax(axis=1)]
    clear = peaks > PULSE_OVER_MEDIAN * np.median(fields, axis=1)
    if np.count_nonzero(clear) < LEAST_PULSES:
        return
    strong, air = np.quantile(peaks, 0.98), np.abs(reference - np.median(reference)).max()
    if not strong / MOST_GAIN < air < strong * MOST_GAIN:
        notify(
            f"the reference is {air / max(strong, 1e-300):.3g} times the scan's strongest pulses: "
            "check that both have one unit and gain, and that the scan reaches the air"
        )
    dimmed = clear & (peaks > DIMMED[0] * strong) & (peaks < DIMMED[1] * strong)
    if np.count_nonzero(dimmed) >= LEAST_PULSES:
        early = arrivals[dimmed] < np.median(arrivals[peaks >= UNDIMMED * strong]) - EARLY_PS
        if early.mean() > 0.5:
            notify(
                "pulses through the part arrive before those through air: "
                "if time runs backwards, give --reverse-time"
            )
