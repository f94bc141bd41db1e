"""python -m bench.samples: makes the scans that the package carries, in a few minutes."""

import numpy as np

import thztomo as tt
from thztomo._support.files import FORMAT_VERSION
from thztomo.simulation.samples import SAMPLES, Sample
from thztomo.simulation.simulate import built_in_pulse

from .study import swayed

VIEWS, SAMPLES_A_TRACE, STRIDE, HIGHEST_THZ = 60, 640, 2, 0.9
KEPT = slice(20, 310)  # of those samples, which is from 4 to 62 ps
NOISE, SWAY_MM = 0.004, 0.15
COUNTS_A_PEAK = 250  # of the stored integers; one count is then about the noise, which packs them well


def scan_of(sample: Sample, seed: int) -> tt.Scan:
    pulse, rng = built_in_pulse(SAMPLES_A_TRACE), np.random.default_rng(seed)
    scan = tt.simulate(
        sample.built,
        rays="waves",
        highest_thz=HIGHEST_THZ,
        index=sample.index,
        alpha_per_mm=sample.alpha_per_mm,
        polarisation=sample.polarisation,
        rotation_deg=sample.rotation_deg,
        shift_mm=sample.shift_mm,
        angles_deg=np.arange(VIEWS) * 360 / VIEWS,
        pulse=tt.Trace(pulse.time_ps[::STRIDE], pulse.field[::STRIDE]),
        noise=NOISE,
        jitter_ps=0.009,
        drift_ps=0.3,
        seed=seed,
    )
    return swayed(scan, SWAY_MM, rng)


if __name__ == "__main__":
    for seed, sample in enumerate(SAMPLES.values()):
        scan = scan_of(sample, seed)
        counts = COUNTS_A_PEAK / np.abs(scan.reference).max()
        arrays = vars(scan) | {
            "traces": np.round(scan.traces[..., KEPT] * counts).astype(np.int16),
            "reference": scan.reference[KEPT] * counts,
            "time_ps": scan.time_ps[KEPT],
        }
        np.savez_compressed(sample.path, format="thztomo scan", format_version=FORMAT_VERSION, **arrays)
        print(f"{sample.name}: {sample.path.stat().st_size / 1e6:.2f} MB")
