"""Inspecting or reconstructing a whole archive, so that a second run does only what is left."""

import hashlib
import pickle
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..._support import sense
from ..._support.checks import Progress
from ..._support.errors import InputError
from ..._support.files import checksum, signature
from ...data.scan import stamp_of
from ...data.stamp import stamp_keys
from ...io.results.images import save_result
from ...workflows.reconstruct import reconstruct
from ..journal.file import Journal, Record
from ..recipe import Recipe
from .cluster import PATIENCE_S, on_cluster
from .jobs import HINDERED, crashed, inspect_file, read_scan, record_of
from .kinds import find_scans
from .pools import on_one_thread, on_processes, worker_count
from .stack import at_height, heights_of, save_stack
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
        return figures | stamp_keys(stamp_of(scan)) | {"position_m": scan.position_m}

    if isinstance(job, Imaging):
        return on_one_thread(partial(record_of, path, job, partial(imaged, job)))
    record = on_one_thread(partial(inspect_file, path, job, in_batch=True))
    with suppress(OSError):  # which the inspection has met too
        record["scan_sha256"] = checksum(path)
    return record


def _identity(record: Record) -> tuple[object, ...]:
    """What a file keeps when it is renamed."""
    return record.get("scan_sha256") or record["file"], *(record["signature"] or ())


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
    given = heights_mm is not None and not sense.is_auto(heights_mm)
    heights = dict(zip(paths, heights_of(paths, heights_mm or ""), strict=True)) if given else {}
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
            kept = kept and (given or "height_mm" not in record)  # which has hidden the scan's own position
            return kept and (record.get("job"), record["signature"]) == (key, signature(path))

        todo, work = [path for path in paths if not is_done(path)], partial(_work, job)
        for path in [path for path in paths if is_done(path)]:
            if (moved := at_height(done[path.name], heights.get(path))) != done[path.name]:
                done[path.name] = moved
                journal.append(moved)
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
            done[path.name] = at_height(record, heights.get(path)) | {"job": key}
            journal.append(done[path.name])
            if progress:
                progress(count, len(paths))
        records = [done[path.name] for path in paths]
        summarise(output, records, archive.resolve().name)
        if heights_mm is not None and isinstance(job, Imaging):
            save_stack(output, records)
    return records
