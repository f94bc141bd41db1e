"""From results to each wall's statistics and drift."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from math import inf
from pathlib import Path

from ..._support.checks import Progress
from ..._support.errors import InputError
from ...data.trend import Trend, WallTrend
from ...io.formats import TEXT, format_of
from ..journal.entries import BUFFER_BYTES, Entry, entries
from ..journal.history import History, seconds_of
from .drift import drift_of
from .indices import statistics_of
from .stretches import stretches_of

TELL_EVERY = 10_000  # lines


def trend_of(numbered: Iterable[tuple[int, Entry]], since: float = -inf, until: float = inf) -> Trend:
    history = History()
    for number, entry in numbered:
        if since <= (seconds := seconds_of(entry)) < until:
            history.add(number, entry, seconds)
    scans, walls = history.finish()
    trends = [WallTrend(each, statistics_of(each), drift_of(each)) for each in walls]
    return Trend(scans, trends, stretches_of(scans, walls))


def _read(path: Path, progress: Progress | None) -> Iterator[tuple[int, Entry]]:
    """Without the lock, so that `watch` may be writing meanwhile."""
    with path.open("rb", BUFFER_BYTES) as file:
        for number, entry in enumerate(
            (each for _, each in entries(file, path, Entry) if each is not None), 1
        ):
            if progress and number % TELL_EVERY == 0:
                progress(file.tell(), path.stat().st_size)
            yield number, entry


def journal_trend(
    path: Path, since: datetime | None = None, until: datetime | None = None, progress: Progress | None = None
) -> Trend:
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(f"{path} holds no result yet: inspect some scans first")
    if format_of(path) is not TEXT:
        raise InputError(f"{path} is not a journal: give the results.jsonl that watch or batch wrote")
    period = since.timestamp() if since else -inf, until.timestamp() if until else inf
    trend = trend_of(_read(path, progress), *period)
    if not trend.walls:
        cure = "widen --since and --until" if since or until else "give one from watch or batch inspect"
        raise InputError(f"{path} holds no result with walls{' in that time' * bool(since or until)}: {cure}")
    return trend
