"""Units and meanings as labels spell them: 'Time [ps]', 'Time_abs/ps', 'angle (deg)', 'offsets_mm'."""

import math
import re
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from .._support.checks import C_MM_PER_PS, choice
from .._support.errors import InputError, notify
from .._support.sense import is_time_step

MM_PER = {"mm": 1.0, "nm": 1e-6, "um": 1e-3, "cm": 10.0, "dm": 100.0, "m": 1e3}
MM_PER |= {"inch": 25.4, "mil": 0.0254, "ft": 304.8}
DEG_PER = {"deg": 1.0, "mdeg": 1e-3, "arcmin": 1 / 60, "arcsec": 1 / 3600, "gon": 0.9, "turn": 360.0}
DEG_PER |= {prefix + "rad": size * 180 / math.pi for prefix, size in (("", 1), ("m", 1e-3), ("u", 1e-6))}
PS_PER = {"ps": 1.0, "fs": 1e-3, "ns": 1e3, "us": 1e6, "ms": 1e9, "s": 1e12}
# A length is the position x of a delay stage, which the light passes twice.
PS_PER |= {unit: 2 * mm / C_MM_PER_PS for unit, mm in MM_PER.items()}
FREQUENCIES = {"thz", "ghz", "mhz", "hz", "cm-1"}
UNCALIBRATED = {"steps", "microsteps", "counts", "ticks", "pixel", "pixels", "px", "index", "idx"}
PREFIXES = {"f": "femto", "p": "pico", "n": "nano", "u": "micro", "m": "milli", "c": "centi", "d": "deci"}
SPELLINGS = {
    "s": "sec second sekunde sekunden",
    "m": "meter metre",
    "deg": "degree grad",
    "rad": "radian",
    "um": "micron",
    "inch": "in inches zoll",
    "mil": "mil thou",
    "ft": "foot feet",
    "gon": "gradian",
    "turn": "turn rev revolution",
}
SIZES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}


def _spellings() -> dict[str, str]:
    known = {unit: unit for unit in (*PS_PER, *DEG_PER, *FREQUENCIES)}
    for base, words in SPELLINGS.items():
        for short, long in [("", ""), *PREFIXES.items()]:
            if short + base in known:
                for prefix, word, plural in product((short, long), words.split(), ("", "s")):
                    known[prefix + word + plural] = short + base
    return known


UNITS = _spellings()
BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
ROLES = {
    "time": "time times t delay zeit temps tiempo",
    "angles": "angle angles ang theta phi rotation rot winkel",
    "offsets": "offset offsets off position positions pos x s translation",
    "reference": "reference ref eref air",
    "traces": "traces trace data dataset signal signals field fields sample",
    "file": "file files filename path name datei dateiname",
    "frequency": "frequency frequencies freq f frequenz wavenumber spectrum fft",
}


def words_of(label: str) -> list[str]:
    # The micro sign, as Unicode and as the old code pages have it.
    label = re.sub("[\u00b5\u03bc\u00e6\ufffd](?=[msr])", "u", label)
    # The degree sign too, which DOS and the old Macs have where Latin-1 has other signs.
    label = re.sub("[\u00b0\u00ba\u02da]|(?<=[\\[(])[\u00f8\u00a1\ufffd](?=[\\])])", " deg", label)
    label = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower()
    label = re.sub(r"\b(t|time|e)(?=ref|air\b|sam|sig)", r"\1 ", label)  # as in tref and Esam
    return re.findall(r"cm-1|[^\W\d_]+", re.sub(r"1/cm|cm\^-1", "cm-1", label))


def _bracketed(text: str) -> str | None:
    """The unit in brackets, unless a factor, a power or a quotient makes it another."""
    unit = UNITS.get("".join(words_of(f"[{text}]")[-1:]))
    return None if unit != "cm-1" and re.search(r"[\d/^*]", text) else unit


@lru_cache(maxsize=256)
def unit_of(label: str) -> str | None:
    """The unit that a label has in brackets, or ends with."""
    if units := [unit for unit in map(_bracketed, BRACKETS.findall(label)) if unit]:
        return units[-1]
    words = words_of(BRACKETS.sub(" ", label))
    if not words or (len(words) == 1 and len(words[0]) == 1):
        return None
    return UNITS.get(words[-1])


def _unusable_unit(label: str) -> str | None:
    """What a label without a unit of the wanted kind states instead."""
    stated = [text.strip() for text in BRACKETS.findall(label) if not re.fullmatch(r"[\d,\s]*", text)]
    return next(iter(stated[-1:] or UNCALIBRATED.intersection(words_of(label)[-1:])), None)


@lru_cache(maxsize=256)
def role_of(label: str) -> str | None:
    """The key of ROLES that the label's words point to first."""
    if unit_of(label) in FREQUENCIES and words_of(label) != ["thz"]:
        return "frequency"
    return next(
        (role for word in words_of(label) for role, names in ROLES.items() if word in names.split()), None
    )


def is_air(name: str) -> bool:
    """Whether a trace is named as if it might be the pulse through air."""
    last = name.rpartition("/")[2]
    return role_of(last) == "reference" or words_of(last)[:1] == ["baseline"]


def factor(label: str, table: dict[str, float]) -> float:
    """To degrees or millimetres, which a label without a unit is taken to mean."""
    if (unit := unit_of(label)) in table:
        return table[unit]
    if stated := _unusable_unit(label):
        kind, flag = ("length", "--offsets-mm") if table is MM_PER else ("angle", "--angles-deg")
        raise InputError(
            f"{label.strip()!r} is in {stated!r}, which is no known unit of {kind}: "
            f"store it in {', '.join(table)}, or give {flag} FIRST:LAST"
        )
    return 1.0


class FieldUnit(NamedTuple):
    size: float
    base: str  # V, A or V/m


@lru_cache(maxsize=256)
def field_unit(label: str) -> FieldUnit | None:
    """From 'Signal/nA', 'X [Volts]', 'E_uV' or 'E (kV/cm)'. 'Channel A' has none."""
    for word, short in (
        ("volt", "V"),
        ("amp(?:ere)?", "A"),
        *((long, short) for short, long in PREFIXES.items()),
    ):
        label = re.sub(
            rf"(?i){word}(?:s?\b|(?=[VA]))" if short.islower() else rf"(?i){word}s?\b", short, label
        )
    match = re.search(rf"([\[(/_. ])\s*([{''.join(SIZES)}]?)([VA])(?:/([cm]?m))?[\s\]).]*$", label)
    if match is None or (match[1] in "_. " and match[2] + match[3] == "A"):
        return None
    return FieldUnit(SIZES[match[2]] / MM_PER.get(match[4], 1), match[3] + "/m" * bool(match[4]))


def is_spectrum(label: str) -> bool:
    """By a plain word. `E_THz` and `f(t)` are fields; an axis with such a label is told by its order."""
    return bool(set(words_of(label)[:1]) & (set(ROLES["frequency"].split()) - {"f"}))


def refuse_spectrum(label: str) -> None:
    if role_of(label) == "frequency":
        raise InputError(
            f"it holds a spectrum ({label.strip()!r}), not a time trace: export the field over time"
        )


def ps_per_unit(label: str, time_unit: str | None, step: float) -> float:
    """One unit of a time axis with this `step`, in picoseconds: by its label, else by the user's word."""
    refuse_spectrum(label)
    if time_unit is not None:
        time_unit = choice(unit_of(f"[{time_unit}]") or time_unit, "time_unit", PS_PER)
    unit = unit_of(label)
    if unit is None or unit not in PS_PER:
        stated = _unusable_unit(label)
        if time_unit is None:
            raise InputError(
                (
                    f"the time is in {stated!r}, which is no known unit: "
                    if stated
                    else "no time unit is stated: "
                )
                + "give --time-unit (time_unit=) ps, fs, ns or s, or um or mm if the axis "
                "is the delay stage's position; a spectrum cannot be used"
            )
        if stated:
            notify(f"the time is stated in {stated!r}, and is read in {time_unit} as you said")
        return PS_PER[time_unit]
    if time_unit is not None and time_unit != unit:
        if is_time_step(step * PS_PER[time_unit]) and not is_time_step(step * PS_PER[unit]):
            notify(f"the file states the unit {unit}, which no THz trace fits, so {time_unit} is used")
            return PS_PER[time_unit]
        notify(f"the file states the unit {unit}, which is used instead of {time_unit}")
    elif time_unit is None and unit in MM_PER:
        notify(f"the axis {label.strip()!r} is read as the delay stage's position x, with t = 2x/c")
    return PS_PER[unit]
