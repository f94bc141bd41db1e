"""Units and meanings as labels spell them: 'Time [ps]', 'Time_abs/ps', 'angle (deg)', 'offsets_mm'."""

import math
import re
from functools import lru_cache

from .._checks import C_MM_PER_PS, choice
from .._errors import InputError, notify

PS_PER = {"ps": 1.0, "fs": 1e-3, "ns": 1e3, "s": 1e12, "um": 2e-3 / C_MM_PER_PS, "mm": 2 / C_MM_PER_PS}
MM_PER = {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3, "inch": 25.4}
DEG_PER = {"deg": 1.0, "rad": 180 / math.pi}
FREQUENCIES = {"thz", "ghz", "mhz", "hz", "cm-1"}
SPELLINGS = {
    "ps": "psec picosecond",
    "fs": "fsec femtosecond",
    "ns": "nsec nanosecond",
    "s": "sec second",
    "um": "micron micrometer micrometre",
    "mm": "millimeter millimetre",
    "deg": "degree grad",
    "rad": "radian",
}
UNITS = {unit: unit for unit in (*PS_PER, *MM_PER, *DEG_PER, *FREQUENCIES)} | {
    word + plural: unit for unit, words in SPELLINGS.items() for word in words.split() for plural in ("", "s")
}
ROLES = {
    "time": "time times t delay zeit temps tiempo",
    "angles": "angle angles ang theta phi rotation rot winkel",
    "offsets": "offset offsets off position positions pos x s translation",
    "reference": "reference ref eref air",
    "traces": "traces trace data dataset signal signals field fields sample",
    "file": "file files filename path name datei dateiname",
    "frequency": "frequency frequencies freq f frequenz wavenumber spectrum fft",
}


def _words(label: str) -> list[str]:
    # The micro sign, as Unicode and as the old code pages have it.
    label = re.sub("[\u00b5\u03bc\u00e6\ufffd]m", "um", label).replace("\u00b0", " deg")
    label = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()
    return re.findall(r"cm-1|[^\W\d_]+", re.sub(r"1/cm|cm\^-1", "cm-1", label))


@lru_cache(maxsize=256)
def unit_of(label: str) -> str | None:
    """The unit that a label ends with."""
    words = _words(label)
    if not words or (len(words) == 1 and len(words[0]) == 1 and label.strip()[0] not in "[("):
        return None
    return UNITS.get(words[-1])


@lru_cache(maxsize=256)
def role_of(label: str) -> str | None:
    """The key of ROLES that the label's words point to first."""
    if unit_of(label) in FREQUENCIES and _words(label) != ["thz"]:
        return "frequency"
    return next(
        (role for word in _words(label) for role, names in ROLES.items() if word in names.split()), None
    )


def factor(label: str, table: dict[str, float]) -> float:
    """To degrees or millimetres, which a label without a unit is taken to mean."""
    return table.get(unit_of(label) or "", 1.0)


def refuse_spectrum(label: str) -> None:
    if role_of(label) == "frequency":
        raise InputError(
            f"it holds a spectrum ({label.strip()!r}), not a time trace: export the field over time"
        )


def ps_per_step(label: str, time_unit: str | None) -> float:
    """What one unit of the first axis is in picoseconds: by its label, else by the user's word."""
    refuse_spectrum(label)
    if time_unit is not None:
        time_unit = choice(unit_of(f"[{time_unit}]") or time_unit, "time_unit", PS_PER)
    unit = unit_of(label)
    if unit not in PS_PER:
        if time_unit is None:
            raise InputError(
                "no time unit is stated: "
                "give --time-unit (time_unit=) ps, fs, ns or s, or um or mm if the axis "
                "is the delay stage's position; a spectrum cannot be used"
            )
        return PS_PER[time_unit]
    if time_unit not in (None, unit):
        notify(f"the file states the unit {unit}, which is used instead of {time_unit}")
    elif time_unit is None and unit in MM_PER:
        notify(f"the axis {label.strip()!r} is read as the delay stage's position x, with t = 2x/c")
    return PS_PER[unit]
