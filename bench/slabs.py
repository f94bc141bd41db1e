"""Thickness from the echo: on measured slabs, and on measured pulses sent through calculated ones."""

import warnings

import numpy as np

import thztomo as tt

from .full_wave import AVAILABLE
from .timing import SHARED, Row

if AVAILABLE:
    import rigs

C_MM_PER_PS = 0.299792458
SHEETS = 240
# The index, and a Debye relaxation's strength and frequency in THz. The gauge's law is another.
PLASTICS = (1.53, 0.002, 2.0), (1.50, 0.004, 1.0), (1.58, 0.05, 2.0), (1.68, 0.25, 1.5), (1.58, 0.4, 0.9)
VAPOUR_THZ = np.array([0.557, 0.752, 0.988, 1.097, 1.163, 1.411, 1.67, 1.717])


def measured_slabs() -> list[tuple[str, float, tt.Trace, tt.Trace]]:
    """Each with the thickness that its file states."""
    pla, pellets = (tt.load_traces(SHARED / f"measured/thzpy/{name}.thz") for name in ("PLA_DR", "Lactose"))
    slabs = [("PLA", mm, pla[f"PLA_{mm}mm/Sample"], pla[f"PLA_{mm}mm/Baseline"]) for mm in (0.91, 1.64, 2.34)]
    return slabs + [
        (name, mm, pellets[f"LM05_PE95/{trace}"], pellets["LM05_PE95/Baseline"])
        for name, mm, trace in (("PE pellet", 2.56, "Reference"), ("PE with lactose", 2.65, "Sample"))
    ]


def calculated_sheet(
    seed: int, span_mm: tuple[float, float], echoes: bool
) -> tuple[float, tt.Trace, tt.Trace]:
    """With noise, and with the timing, gain, focus and humidity changed between the traces."""
    rng = np.random.default_rng(seed)
    time, air = (rigs.toptica, rigs.menlo, rigs.teraview, rigs.open_air)[seed % 4]()
    air = (air - np.median(air)) / np.ptp(air)
    f = np.fft.rfftfreq(4 * time.size, np.ptp(time) / (time.size - 1))
    thickness, (index, strength, corner) = rng.uniform(*span_mm), PLASTICS[seed // 4 % len(PLASTICS)]
    n, radians = np.sqrt(index**2 + strength / (1 + 1j * f / corner)), 2 * np.pi * f * thickness / C_MM_PER_PS
    mirror, rough = ((n - 1) / (n + 1)) ** 2, np.exp(-((f * rng.uniform(0, 0.7)) ** 2))
    slab = (1 - mirror) * np.exp(-1j * (n - 1) * radians)
    slab /= 1 - echoes * rough * mirror * np.exp(-2j * n * radians)
    vapour = rng.normal(0, 0.1) * np.sum(1 / (1 + 1j * (f[:, None] - VAPOUR_THZ) / 0.003), axis=1)
    cut = rng.uniform(0, 0.3) / (1 + 1j * f / 0.15) ** 2
    rig = np.exp(rng.normal(0, 0.02) + 1j * (rng.normal(0, 0.02) + 2 * np.pi * f * rng.normal(0, 0.015)))
    through = np.fft.irfft(np.fft.rfft(air, 4 * time.size) * slab * rig * np.exp(-vapour - cut))[: time.size]
    noise = 10 ** rng.uniform(-4, -2.7)
    return thickness, *(tt.Trace(time, each + rng.normal(0, noise, time.size)) for each in (through, air))


def _found(sample: tt.Trace, air: tt.Trace) -> tuple[float, float]:
    try:
        found = tt.measure_material(sample, air, thickness_mm="auto")
    except tt.InputError:
        return np.inf, 0.0
    return found.thickness_mm, found.thickness_uncertainty_mm


def sheets(span_mm: tuple[float, float], echoes: bool = True) -> Row:
    made = [calculated_sheet(seed, span_mm, echoes) for seed in range(SHEETS)]
    found, within = np.transpose([_found(*traces) for _, *traces in made])
    errors = np.abs(found - [thickness for thickness, *_ in made])
    return {
        "mm": "{} to {}".format(*span_mm),
        "with echoes": echoes,
        "sheets": SHEETS,
        "no echo heard": int(np.isinf(found).sum()),
        "median error, um": 1000 * float(np.median(errors)),
        "within 50 um": int(np.sum(errors < 0.05)),
        "beyond the uncertainty": int(np.sum(np.isfinite(found) & (errors > within))),
    }


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the benchmark of slabs needs the measured traces in ../shared/data")
    warnings.simplefilter("ignore", tt.Notice)
    rows = [
        {"slab": name, "stated, mm": mm} | dict(zip(("found", "uncertainty"), _found(*traces), strict=True))
        for name, mm, *traces in measured_slabs()
    ]
    calculated = [sheets((0.3, 1.5)), sheets((0.3, 1.5), echoes=False), sheets((0.02, 0.3)), sheets((1.5, 5))]
    return {"Measured slabs": rows, "Calculated sheets": calculated}
