"""How well the gauge measures layers, how soon, and which are too thin or too faint for it."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import thztomo as tt
from thztomo.gauge.model.part import Part as Drawn

from .full_wave import AVAILABLE, LAYERED_FILES, OUTSIDE_FILES, load_part, part_of
from .layered_parts import LAYERED
from .layered_pipes import Pipe, random_pipe
from .series_pipes import Layer
from .timing import RESULTS, Row, race

if AVAILABLE:
    from .full_wave import rigs, score

SHARED = "lined_pipe", "foam_pipe", "foam_box"
CONDITIONS = "plain", "open_air"
WRONG = 0.015  # each index is given so far off, either way
TOLERANCE_MM = 0.1
PIPES = 48  # of each half
THICKNESSES_MM, STEPS = (0.05, 0.1, 0.15, 0.2, 0.3), (0.04, 0.06, 0.08, 0.1, 0.15)


class Compared(NamedTuple):
    """A wall or a layer, with its true least, mean and greatest thickness."""

    found: tt.Wall | tt.Layer
    true_mm: Sequence[float]

    @property
    def error_um(self) -> float:
        return 1e3 * (self.found.mean_mm - self.true_mm[1])

    @property
    def over_uncertainty(self) -> float:
        errors = np.subtract((self.found.min_mm, self.found.mean_mm, self.found.max_mm), self.true_mm)
        return np.abs(errors).max() / self.found.uncertainty_mm

    @property
    def is_misjudged(self) -> bool:
        is_good = self.found.lower_mm <= self.true_mm[0] and self.true_mm[2] <= self.found.upper_mm
        return self.found.status == ("fail" if is_good else "pass")


class Case(NamedTuple):
    result: tt.Inspection
    indices: dict[str, float]
    true_mm: list[np.ndarray]  # for each wall [the whole and then each layer; least, mean or greatest]

    def compared(self, part: slice) -> list[Compared]:
        walls = zip(self.result.walls, self.true_mm, strict=True)
        return [each for wall, true in walls for each in [*map(Compared, [wall, *wall.layers], true)][part]]


def _inspected(scan: tt.Scan, drawing: tt.Drawing, indices: dict[str, float], seed: int) -> tt.Inspection:
    """The bits of the seed say which way each index is wrong."""
    given = {name: index + WRONG * (-1) ** (seed >> k) for k, (name, index) in enumerate(indices.items())}
    return tt.inspect(scan, drawing, materials=given, tolerance_mm=TOLERANCE_MM)


def _even(layers_mm: Sequence[float]) -> np.ndarray:
    return np.outer([sum(layers_mm), *layers_mm], np.ones(3))


def _rms(values: Sequence[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else np.nan


def _row(name: str, cases: list[Case]) -> Row:
    walls, layers = ([each for case in cases for each in case.compared(part)] for part in np.s_[:1, 1:])
    measured = [[each for each in kind if each.found.mean_mm is not None] for kind in (walls, layers)]
    indices = [
        (each, abs(each.index - case.indices[each.name])) for case in cases for each in case.result.materials
    ]
    within_um = [1e3 * each.found.uncertainty_mm for each in measured[1]]
    return {
        "parts": name,
        "layers measured": f"{len(measured[1])} of {len(layers)}",
        "layers, um rms": _rms([each.error_um for each in measured[1]]),
        "walls, um rms": _rms([each.error_um for each in measured[0]]),
        "median uncertainty, um": float(np.median(within_um)) if within_um else np.nan,
        "error over uncertainty": max(
            (each.over_uncertainty for kind in measured for each in kind), default=np.nan
        ),
        "misjudged": sum(each.is_misjudged for each in walls + layers),
        "index error, rms": _rms([error for _, error in indices]),
        "over its uncertainty": max(
            (error / each.index_uncertainty for each, error in indices), default=np.nan
        ),
    }


def _shared(name: str) -> Row:
    """With the worst scan's figures too, and its walls by `score`."""
    cases, walls_um = [], []
    for condition, seed in product(CONDITIONS, range(4)):
        with tempfile.TemporaryDirectory() as folder:
            truth = rigs.write(OUTSIDE_FILES[name], Path(folder), [condition], seed)
            scan, drawing = tt.load_scan(f"{folder}/scan.npz"), Path(folder, "layered.dxf")
            result = _inspected(scan, drawing, truth["materials"], seed)
        cases.append(
            Case(
                result, truth["materials"], [_even([mm for _, mm in truth["layers_mm"]])] * len(result.walls)
            )
        )
        walls_um.append(_rms(score.errors_um(result.contours_mm, truth["contours_mm"])))
    worst = max(_row(name, [case])["layers, um rms"] for case in cases)
    return _row(name, cases) | {"worst scan: layers": worst, "and walls": max(walls_um)}


def _true_mm(built: tt.Drawing) -> Iterator[np.ndarray]:
    layers = Drawn(built).layers
    for stack, *_ in layers.stacks:
        own = np.vstack([layers.stretches[k].drawn_mm[layers.stretches[k].shown] for k in stack.stretches])
        each = np.column_stack([own.sum(axis=1), own])
        yield np.column_stack([each.min(axis=0), each.mean(axis=0), each.max(axis=0)])


def _ours(name: str) -> Row:
    cases = []
    for condition, seed in product(CONDITIONS, range(4)):
        part = load_part(name, condition, seed=seed)
        result = _inspected(part.scan, part.drawing, part.indices, seed)
        cases.append(Case(result, part.indices, list(_true_mm(LAYERED[name].built))))
    return _row(name + " (held out)" * LAYERED[name].held_out, cases)


def _of_pipe(pipe: Pipe, name: str, seed: int) -> Case:
    if not (path := RESULTS / "pipes" / f"{name}.npz").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **pipe.stored())
    part = part_of(dict(np.load(path)), CONDITIONS[seed // 12 % 2], seed=seed)
    result = _inspected(part.scan, part.drawing, part.indices, seed // 2)
    return Case(result, part.indices, [_even([layer.built_mm for layer in pipe.layers])])


def _random(name: str, first: int) -> Row:
    return _row(name, [_of_pipe(random_pipe(seed), str(seed), seed) for seed in range(first, 2 * PIPES, 2)])


def _limit(place: int, mm: float, step: float, highest_thz: float) -> str:
    """A pipe of 32 by 3 mm with a layer outside, in the middle or inside, which is built a fifth thin."""
    outer = place * (3 - mm) / 2 + 0.2 * (place == 1)
    depths = [("body", outer, outer), ("other", mm, 0.8 * mm), ("body", 3 - mm - outer, 3 - mm - outer)]
    plastics = {"body": (1.53, 0.05), "other": (1.53 + step, 0.6)}
    layers = [Layer(name, drawn, built, *plastics[name]) for name, drawn, built in depths if drawn > 0.01]
    pipe, name = Pipe("", 16, layers, "E", highest_thz), f"{place}-{mm}-{step}-{highest_thz}"
    found = [_of_pipe(pipe, name, seed).compared(np.s_[1:])[place > 0] for seed in (2, 16)]
    return ", ".join(
        "none"
        if each.found.mean_mm is None
        else f"{each.error_um:+.0f} ({1e3 * each.found.uncertainty_mm:.0f})"
        for each in found
    )


def _limits(cell: Callable[[int, float, float], str], values: Sequence[float]) -> list[Row]:
    return [
        {"layer": name, "up to THz": highest_thz}
        | {str(each): cell(place, each, highest_thz) for each in values}
        for (place, name), highest_thz in product(enumerate(("cap", "barrier", "liner")), (0.95, 2.0))
    ]


def _times(name: str) -> Row:
    """Beside the same scan as one material, with limits that leave nothing to waves."""
    with tempfile.TemporaryDirectory() as folder:
        materials = rigs.write(OUTSIDE_FILES[name], Path(folder), ["plain"])["materials"]
        scan, plain, layered = (f"{folder}/{each}" for each in ("scan.npz", "nominal.dxf", "layered.dxf"))
        command = [sys.executable, "-m", "thztomo", "inspect", scan, "--tolerance-mm"]
        commands = {
            "layers": [
                *command,
                "0.1",
                "--drawing",
                layered,
                *(f"--material={k}={n}" for k, n in materials.items()),
            ],
            "one material": [*command, "0.3", "--drawing", plain, "--index", "auto"],
        }
        whole = race(
            {key: partial(subprocess.run, each, capture_output=True) for key, each in commands.items()},
            rounds=7,
        )
        inspect = partial(tt.inspect, tt.load_scan(scan))
        calls = {
            "layers": partial(inspect, layered, materials=materials, tolerance_mm=0.1),
            "one material": partial(inspect, plain, index="auto", tolerance_mm=0.3),
        }
        mean_index = calls["one material"]().index
        alone = race(calls | {"given": partial(inspect, plain, index=mean_index, tolerance_mm=0.3)}, rounds=7)
    return {
        "part": name,
        "command, ms": whole["layers"],
        "over one material": whole["layers"] / whole["one material"],
        "tt.inspect, ms": alone["layers"],
        "over index auto": alone["layers"] / alone["one material"],
        "over a given index": alone["layers"] / alone["given"],
    }


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the benchmark of layers needs the full-wave parts in ../shared/data")
    pipes = _random("random pipes", 0), _random("random pipes (held out)", 1)
    return {
        "A first verdict": [*map(_times, SHARED)],
        "Layers": [*map(_shared, SHARED), *map(_ours, LAYERED_FILES), *pipes],
        "Error (uncertainty) in um by thickness, at a step of 0.2": _limits(
            lambda place, mm, thz: _limit(place, mm, 0.2, thz), THICKNESSES_MM
        ),
        "The same by step of index, at 0.5 mm": _limits(
            lambda place, step, thz: _limit(place, 0.5, step, thz), STEPS
        ),
    }
