"""Timing beside a peer, and reporting."""

import json
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from thztomo._kernels import core, describe

Row = dict[str, Any]
Work = Callable[[], Any]
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
RESULTS = Path(__file__).with_name("results")


def samples_ms(work: Work, seconds: float, least: int = 1) -> list[float]:
    times, end = [], time.perf_counter() + seconds
    while len(times) < least or time.perf_counter() < end:
        start = time.perf_counter()
        work()
        times.append(1e3 * (time.perf_counter() - start))
    return times


def race(runners: dict[str, Work], seconds: float = 0.15, rounds: int = 3) -> dict[str, float]:
    """Median times in ms. The runners take turns, so that a slow spell of the machine meets them all."""
    times: dict[str, list[float]] = {name: [] for name in runners}
    for _ in range(rounds):
        for name, work in runners.items():
            time.sleep(0.03)  # lets the last runner's threads fall asleep
            times[name] += samples_ms(work, seconds)
    return {name: float(np.median(each)) for name, each in times.items()}


def wide_instruction_sets() -> list[str]:
    """AVX2 and AVX-512, as far as this machine has them, or else its baseline."""
    return core().instruction_sets()[1:] or core().instruction_sets()


def held_to(instruction_set: str, work: Work) -> Work:
    module, usual = core(), core().instruction_set()

    def held() -> Any:
        module.use_instruction_set(instruction_set)
        try:
            return work()
        finally:
            module.use_instruction_set(usual)

    return held


def agree(ours: np.ndarray, theirs: np.ndarray, within: float, what: str) -> None:
    error = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
    if not error < within:
        raise SystemExit(f"{what}: the results differ by {error:.2g}, so timing them means nothing")


@contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            time.sleep(0.3)
            yield
        finally:
            process.kill()


def in_new_process(module: str, function: str, *arguments: Any) -> Any:
    """For measuring memory. The function's arguments and result must fit JSON."""
    call = f"import json, {module} as m; print(json.dumps(m.{function}(*{arguments!r})))"
    root = Path(__file__).parents[1]
    return json.loads(subprocess.check_output([sys.executable, "-c", call], cwd=root))


def memory_mb(kind: str = "VmHWM") -> float:
    """This process's peak (or, with VmRSS, present) memory. Linux only."""
    return int(Path("/proc/self/status").read_text().partition(kind + ":")[2].split()[0]) / 1024


def hardware() -> Row:
    cpu = Path("/proc/cpuinfo")
    name = cpu.read_text().partition("model name")[2].partition("\n")[0].strip("\t :") if cpu.exists() else ""
    return {"processor": name or platform.processor(), "python": platform.python_version(), **describe()}


def report(name: str, tables: dict[str, list[Row]]) -> None:
    """Print Markdown tables, and write them as JSON."""
    for title, rows in tables.items():
        columns = list(dict.fromkeys(key for row in rows for key in row))
        print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
        for row in rows:
            cells = (row.get(column, "") for column in columns)
            shown = (
                (f"{c:.0f}" if abs(c) >= 100 else f"{c:.3g}") if isinstance(c, float) else str(c)
                for c in cells
            )
            print(f"| {' | '.join(shown)} |", flush=True)
    RESULTS.mkdir(exist_ok=True)
    record = {"format_version": 1, "hardware": hardware(), "tables": tables}
    (RESULTS / f"{name}.json").write_text(json.dumps(record, indent=1, default=float))
