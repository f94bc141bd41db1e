"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath


def _quota_of(group: Path) -> float:
    """In cores, from the files of cgroup version 2 or 1. 'max' and -1 mean that there is none."""
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0:
                return quota / period
    return math.inf


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The tightest limit on the control groups above this process, rounded up to whole cores."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return None
    least = math.inf
    for _, controllers, name in (line.split(":", 2) for line in memberships):
        if controllers and "cpu" not in controllers.split(","):
            continue
        # A container sees its own group at the top, whatever the group's name is outside.
        own = PurePosixPath(name.lstrip("/"))
        for group in own, *own.parents:
            least = min(least, _quota_of(root / "sys/fs/cgroup" / controllers / group))
    return math.ceil(least) if least < math.inf else None


def usable_cores() -> int:
    """OMP_NUM_THREADS if it is set; else the cores that affinity and a container's quota allow."""
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


@contextmanager
def affinity_kept() -> Iterator[None]:
    """Under OMP_PROC_BIND, OpenMP pins the thread that loads it, and so all that this starts, to one core."""
    before = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    try:
        yield
    finally:
        if before and os.sched_getaffinity(0) != before:
            os.sched_setaffinity(0, before)
