"""Inspecting scans as they arrive in a folder."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from .._errors import InputError
from .jobs import Record, crashed, find_scans, inspect_file, signature
from .journal import Journal
from .pools import Apart
from .recipe import Recipe

POLL_S = 0.1


def watch(
    folder: Path,
    output: Path,
    recipe: Recipe,
    stopped: Callable[[], bool],
    *,
    settle_s: float,
    patience_s: float,
    once: bool = False,
    contours: bool = False,
) -> Iterator[Record]:
    """Yield each record after it is on disk.

    A scan is read when it has not changed for `settle_s`. One that cannot be read may only be unfinished,
    so it is recorded as an error when it has not changed for `patience_s`.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give the one that the scans arrive in")
    recipe.gauge()  # a wrong tolerance is refused now, not once for each scan
    with closing(Journal(output)) as journal, closing(Apart()) as worker:
        done = {record["file"]: record["signature"] for record in journal.records()}
        waiting: dict[str, tuple[list[int], float, float]] = {}  # signature, since when, and the wait
        while not stopped():
            began, paths = time.monotonic(), find_scans(folder, [output, *recipe.files])
            busy_s, before, waiting = 0.0, waiting, {}
            for path in paths:
                if stopped() or (state := signature(path)) in (None, done.get(path.name)):
                    continue
                now = time.monotonic()
                entry = before.get(path.name)
                _, since, wait = waiting[path.name] = (
                    entry if entry and entry[0] == state else (state or [], now, settle_s)
                )
                if now - since < wait:
                    continue
                record = worker.call(partial(inspect_file, path, recipe, contours)) or crashed(path)
                busy_s += time.monotonic() - now
                if not record["signature"] == state == signature(path):
                    continue
                if "error" in record and wait < patience_s:
                    waiting[path.name] = record["signature"], since, patience_s
                    continue
                journal.append(record)
                done[path.name] = waiting.pop(path.name)[0]
                yield record
            if once and not waiting:
                return
            # In a very full folder, looking must not take the cores from inspecting.
            time.sleep(min(max(POLL_S, 4 * (time.monotonic() - began - busy_s)), 1))
