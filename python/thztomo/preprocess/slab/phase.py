"""The phase of a slab's transmission. It is measured only up to whole cycles, and must be 0 at 0 THz.

`through` and `plain` are the spectra of the sample's and the air's pulse, each about its own arrival. Below
`floor` the first is noise. A delay adds to the phase.
"""

import numpy as np

from ..._support.arrays import Array

STRONG = 0.1  # of its peak, in each spectrum
LOWEST_THZ = 0.1  # below this a beam is wider than most samples
LOW_BAND_THZ = 0.25  # the width of the lowest strong stretch, which points to 0 THz
MOST_START = 1.2  # radians at 0 THz, which a plastic's dispersion does not feign
DARKEST = 0.1  # transmission in that stretch: a conductor that passes less may also delay it by a cycle
NEAR_THZ, FAR_THZ = 0.05, 0.15  # from an absorption line: between them its own swing has died down


def _low_band(frequencies: Array, through: Array, plain: Array, floor: float) -> Array:
    sizes = np.abs(through), np.abs(plain)
    strength = np.minimum(sizes[0] / max(sizes[0].max(), floor / STRONG), sizes[1] / sizes[1].max())
    strength[frequencies < LOWEST_THZ] = 0
    strong = strength >= min(STRONG, strength.max())
    return strong & (frequencies <= frequencies[strong.argmax()] + LOW_BAND_THZ)


def _start(frequencies: Array, phase: Array, through: Array, low: Array) -> float:
    """The phase at 0 THz, by a straight line through the `low` band."""
    design, weights = np.stack([frequencies, np.ones(frequencies.size)], axis=1)[low], np.abs(through[low])
    return np.linalg.lstsq(design * weights[:, None], phase[low] * weights)[0][1]


def _is_dark(through: Array, plain: Array, low: Array) -> bool:
    return bool((np.abs(through[low]) <= DARKEST * np.abs(plain[low])).all())


def is_turned(frequencies: Array, through: Array, plain: Array) -> bool:
    """Whether the phase starts from half a cycle, which no slab that passes so much can give it."""
    phase, low = np.unwrap(np.angle(through * plain.conj())), _low_band(frequencies, through, plain, 0)
    start = _start(frequencies, phase, through, low)
    return not _is_dark(through, plain, low) and bool(np.cos(start) < -np.cos(MOST_START))


def unwrapped(frequencies: Array, through: Array, plain: Array, floor: float) -> Array:
    """Absorption delays low frequencies most, so the phase is taken to start behind rather than ahead."""
    phase, low = np.unwrap(np.angle(through / plain)), _low_band(frequencies, through, plain, floor)
    return phase - 2 * np.pi * np.round(_start(frequencies, phase, through, low) / (2 * np.pi) - 0.25)


def _slip_thz(frequencies: Array, phase: Array, heard: Array, span: tuple[float, float]) -> float | None:
    """Where the phase goes on from another level, as it may after a line that leaves nothing of the pulse."""
    within = (frequencies >= span[0]) & (frequencies <= span[1])
    at, steps = frequencies[within], np.diff(phase[within])
    wide = np.diff(at) > np.ptp(at) * 1e-6
    level = phase - frequencies * np.median(steps[wide] / np.diff(at)[wide])
    jumps = []
    for each in at:
        beside = heard & (np.abs(frequencies - each) > NEAR_THZ) & (np.abs(frequencies - each) < FAR_THZ)
        sides = level[beside & (frequencies < each)], level[beside & (frequencies > each)]
        jumps.append(abs(np.median(sides[1]) - np.median(sides[0])) if all(map(len, sides)) else 0)
    return float(np.median(at[np.greater(jumps, np.pi)])) if max(jumps) > np.pi else None


def doubt_about(
    frequencies: Array,
    phase: Array,
    through: Array,
    plain: Array,
    floor: float,
    band_thz: tuple[float, float],
) -> str | None:
    """Why the count of cycles in the band may be wrong, and the cure."""
    low = _low_band(frequencies, through, plain, floor)
    if _is_dark(through, plain, low):
        return "the slab passes little even at low frequencies, as a conductor does; use a thinner one"
    if abs(start := _start(frequencies, phase, through, low)) > MOST_START:
        return (
            f"it starts from {-np.rad2deg(start):.0f} degrees at 0 THz, not from 0; "
            "check that both traces have one sign, or use a thinner slab"
        )
    span = min(frequencies[low][0], band_thz[0]), max(frequencies[low][-1], band_thz[1])
    if (slip := _slip_thz(frequencies, phase, np.abs(through) > floor, span)) is not None:
        return f"it slips near {slip:.2f} THz, where little passes; choose a band below that (--band-thz)"
    return None
