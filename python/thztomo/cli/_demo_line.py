"""`demo --line`: a simulated line on the live page."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..data.inspection import Inspection
from ..line.outlets.publisher import Publisher
from ..simulation import shapes
from ..simulation.line import thinning_parts
from ..simulation.simulate import built_in_pulse, simulate
from ..workflows.inspector import Inspector
from ._console import say
from ._options import Given
from ._shared import until_signal

INDEX, TOLERANCE_MM = 1.6, 0.1
PERIOD_S, PORT = 1.5, 8080
ANGLES_DEG, SAMPLES = np.arange(0, 360, 8), 400  # few, so that a small computer keeps up


def inspections() -> Iterator[Inspection]:
    inspector, pulse = None, built_in_pulse(SAMPLES)
    for seed, part in enumerate(thinning_parts()):
        scan = simulate(part, index=INDEX, rays="refracted", angles_deg=ANGLES_DEG, pulse=pulse, seed=seed)
        inspector = inspector or Inspector(
            shapes.chambers(), like=scan, index=INDEX, tolerance_mm=TOLERANCE_MM
        )
        for angle_deg, traces in zip(scan.angles_deg, scan.traces, strict=True):
            inspector.push(angle_deg, traces)
        yield inspector.result()


def run_line(journal: Path | None, outlets: Given) -> None:
    outlets.setdefault("serve", PORT)
    with until_signal() as stopped, Publisher(**outlets, journal=journal) as publisher:
        print(f"Open {publisher.page_url} to see a simulated line. Ctrl-C stops it.", flush=True)
        print(
            "Its top wall thins: the page warns after half a minute, and the part fails after about one.",
            flush=True,
        )
        if publisher.opcua_url:
            say("serving", publisher.opcua_url)
        due = time.monotonic()
        for number, result in enumerate(inspections(), 1):
            publisher.publish(result, f"simulated {number}")
            print(f"simulated {number}: {result.verdict}", flush=True)
            due = max(due + PERIOD_S, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
            if stopped():
                return
