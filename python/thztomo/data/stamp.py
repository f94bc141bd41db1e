"""When a scan was taken, and how that is known."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

# The scan states it; its file's last change; an `Inspector`'s last projection; when its result was published.
STATED, FILE, PUSH, PUBLISHED = "scan", "file", "push", "publish"
SECOND = 10**9  # in the nanoseconds of a file's time
LAST_S = 9e9  # in the year 2255: from 1970 until then, every system has a date and nanoseconds fit 64 bits


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


def at(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def moment_of(text: str, near_s: float | None = None) -> datetime | None:
    """From ISO 8601. A time without a zone is one of this computer's clock.

    Of the two that it may mean when summer time ends, `near_s` chooses the nearer; otherwise it is the first.
    """
    try:
        moment = datetime.fromisoformat(text.strip())
        if moment.tzinfo:
            return moment
        if near_s is None:
            return moment.astimezone()
        meanings = (moment.replace(fold=fold).astimezone() for fold in (0, 1))
        return min(meanings, key=lambda each: abs(each.timestamp() - near_s))
    except (ValueError, OverflowError, OSError):
        return None


def real_moment(text: str | None, near_s: float | None = None) -> datetime | None:
    """As `moment_of`, but None for a date that only a clock which was never set gives."""
    moment = moment_of(text or "", near_s)
    return moment if moment and 0 <= moment.timestamp() < LAST_S else None


class Stamp(NamedTuple):
    moment: datetime
    source: str

    @classmethod
    def of_file(cls, signature: list[int] | None) -> "Stamp | None":
        return cls(at(signature[1] / 1e9), FILE) if signature and 0 <= signature[1] / 1e9 < LAST_S else None


def stamp_keys(stamp: Stamp | None) -> dict[str, Any]:
    """As a result carries it."""
    return {"scan_time": stamp and iso(stamp.moment), "scan_time_source": stamp and stamp.source}
