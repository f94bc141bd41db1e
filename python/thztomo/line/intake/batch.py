"""Inspecting or reconstructing a whole archive, so that a second run does only what is left."""

import hashlib
import pickle
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.arrays import Array
from ..._support.checks import Progress
from ..._support.errors import InputError
from ..._support.files import checksum, signature
from ...data.scan import stamp_of
from ...data.stamp import stamp_keys
from ...io._options import given_axis
from ...io.results.images import load_result, save_result
from ...io.results.writing import save_arrays
from ...workflows.reconstruct import reconstruct
from ..journal.file import Journal, Record
from ..recipe import Recipe
from .cluster import PATIENCE_S, on_cluster
from .jobs import HINDERED, crashed, inspect_file, read_scan, record_of
from .kinds import find_scans
from .pools import on_one_thread, on_processes, worker_count
from .summary import summarise


@dataclass(frozen=True)
class Imaging:
    read: dict[str, Any]
    options: dict[str, Any]

    @property
    def files(self) -> list[Path]:
        """Inputs that are not scans."""
        return [Path(self.read["reference"])] if "reference" in self.read else []

    def __repr__(self) -> str:
        return f"{sorted(self.read.items())} {pickle.dumps(sorted(self.options.items()), 4)!r}"


def _work(job: Recipe | Imaging, path: Path) -> Record:
    def imaged(job: Imaging) -> Record:
        scan = read_scan(path, job.read)
        result = reconstruct(scan, **job.options)
        figures = {"verdict": "done", "settings": result.settings, "result": result}
        return figures | stamp_keys(stamp_of(scan))

    if isinstance(job, Imaging):
        return on_one_thread(partial(record_of, path, job, partial(imaged, job)))
    # Each from scratch, so that no result depends on how the scans were dealt out.
    record = on_one_thread(partial(inspect_file, path, job, follows=False))
    with suppress(OSError):  # which the inspection has met too
        record["scan_sha256"] = checksum(path)
    return record


def _identity(record: Record) -> tuple[object, ...]:
    """What a file keeps when it is renamed."""
    return record.get("scan_sha256") or record["file"], *(record["signature"] or ())


def heights_of(paths: Sequence[Path], heights_mm: str) -> Array:
    """From 'FIRST:LAST' in the order of the names, or from a pattern such as 'z{height}'."""
    if "{height}" not in heights_mm:
        return given_axis(heights_mm, len(paths), "heights_mm")
    expression = r"([-+]?\d+(?:\.\d+)?)".join(map(re.escape, heights_mm.split("{height}")))
    found = [re.search(expression, path.name) for path in paths]
    if None in found:
        raise InputError(f"{paths[found.index(None)].name} does not match {heights_mm!r}: mend the pattern")
    return np.array([float(match[1]) for match in found if match])


def _stack(output: Path, records: list[Record], heights_mm: Array) -> None:
    if missing := [record["file"] for record in records if "error" in record]:
        raise InputError(f"no volume was made, as {missing[0]} has no image: see {output / 'table.csv'}")
    order = np.argsort(heights_mm, kind="stable")
    results = [load_result(output / records[k]["image"]) for k in order]
    first = results[0].geometry
    if any(
        each.image.shape != first.image_shape or abs(each.geometry.pixel_mm / first.pixel_mm - 1) > 1e-6
        for each in results
    ):
        raise InputError("the images differ in size and cannot be stacked: give --pixels and --pixel-mm")
    axes = {"z_mm": heights_mm[order], "y_mm": first.y_mm, "x_mm": first.x_mm, "pixel_mm": first.pixel_mm}
    save_arrays(
        output / "volume.npz",
        "volume",
        volume=np.stack([each.image for each in results]),
        quantity=results[0].quantity,
        **axes,
    )


def run_batch(
    archive: Path,
    output: Path,
    job: Recipe | Imaging,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    patience_s: float = PATIENCE_S,
    heights_mm: str | None = None,
    progress: Progress | None = None,
) -> list[Record]:
    """The record of every scan. Scans that failed, or whose file or settings changed, are done again."""
    paths = find_scans(archive.absolute(), [output, *job.files], job.read) if archive.is_dir() else []
    if not paths:
        raise InputError(f"{archive} is not a folder with scans in it: check the name")
    if output.resolve() == archive.resolve():
        raise InputError("the results would go among the scans: give another folder for them")
    heights = None if heights_mm is None else heights_of(paths, heights_mm)
    key = hashlib.sha256(
        repr((job, [signature(path) for path in job.files if path == job.read.get("reference")])).encode()
    ).hexdigest()[:16]
    (output / "images" if isinstance(job, Imaging) else output).mkdir(parents=True, exist_ok=True)
    with closing(Journal(output / "results.jsonl")) as journal:
        done = {record["file"]: record for record in journal.records()}
        gone = done.keys() - {path.name for path in paths}
        former = {_identity(done[name]): done[name].get("former_file", name) for name in gone}

        def is_done(path: Path) -> bool:
            record = done.get(path.name, {"error": ""})
            kept = "error" not in record and (output / record.get("image", "")).exists()
            return kept and (record.get("job"), record["signature"]) == (key, signature(path))

        todo, work = [path for path in paths if not is_done(path)], partial(_work, job)
        outcomes = (
            on_cluster(work, todo, scheduler, patience_s)
            if scheduler
            else on_processes(work, todo, worker_count(workers))
        )
        if progress:
            progress(len(paths) - len(todo), len(paths))
        for count, (path, record) in enumerate(outcomes, len(paths) - len(todo) + 1):
            record = record or crashed(path, job)
            record.pop(HINDERED, None)
            if result := record.pop("result", None):
                record["image"] = f"images/{path.name}.image.npz"
                save_result(output / record["image"], result)
            if name := former.get(_identity(record)):
                record["former_file"] = name
            done[path.name] = record | {"job": key}
            journal.append(done[path.name])
            if progress:
                progress(count, len(paths))
        records = [done[path.name] for path in paths]
        summarise(output, records, archive.resolve().name)
        if heights is not None:
            _stack(output, records, heights)
    return records
