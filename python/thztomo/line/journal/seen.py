"""Which scans have been recorded, by name and by content, in a few numbers each so that years of them fit."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...data.stamp import SECOND, STATED
from .entries import Head, order_of
from .sequence import ROUNDING_S

LOOSE = 50_000  # rows that wait in a dict before they join the sorted arrays
ANY_TIME = -1  # a scan that states when it was taken is known by its content alone
Row = tuple[int, int, int]


class _Table:
    """Keys are kept as hashes. Two scans would have to share 64 bits to be confused."""

    def __init__(self) -> None:
        self._keys, self._rows = np.zeros(0, np.int64), np.zeros((0, 3), np.int64)
        self._recent: dict[int, Row] = {}

    def put(self, key: object, row: Row) -> None:
        self._recent[hash(key)] = row
        if len(self._recent) >= LOOSE:
            keys, rows = np.fromiter(self._recent, np.int64), np.array(list(self._recent.values()), np.int64)
            # Of equal keys `unique` finds the first, so the recent ones lead.
            self._keys, first = np.unique(np.concatenate([keys, self._keys]), return_index=True)
            self._rows, self._recent = np.concatenate([rows, self._rows])[first], {}

    def get(self, key: object) -> Row | None:
        if (row := self._recent.get(code := hash(key))) is not None:
            return row
        k = self._keys.searchsorted(code)
        return tuple(self._rows[k].tolist()) if k < self._keys.size and self._keys[k] == code else None


class Recorded(NamedTuple):
    place: int  # in the order of scans
    error: bool


class Earlier(NamedTuple):
    """The same scan, as it was first recorded."""

    place: int
    name: int  # as a hash without its last bit
    error: bool
    sure: bool  # False if only the file's time speaks against its being a second scan with the same bytes

    def is_among(self, names: Iterable[str]) -> bool:
        return any(hash(name) & ~1 == self.name for name in names)


def _state(signature: Sequence[int] | None, error: bool) -> int:
    """The signature's hash, with `error` as its last bit."""
    return hash(tuple(signature or ())) & ~1 | error


def _is_rounded(changed: int, before: int) -> bool:
    return changed % SECOND == 0 != before % SECOND and abs(changed - before) <= ROUNDING_S * SECOND


class Seen:
    """No two real scans have the same bytes. But a line is tried out by sending one file again and again.

    So a file under another name must also have kept its time, to be the same scan.
    """

    def __init__(self) -> None:
        self._names = _Table()  # to the state, the content and the place of the last line
        self._contents = _Table()  # to the name, the file's time and the place of the first

    def add(self, head: Head) -> None:
        place, content = order_of(head)[0], head.scan_sha256
        self._names.put(head.file, (_state(head.signature, head.error is not None), hash(content), place))
        if content and head.signature:
            changed = ANY_TIME if head.scan_time_source == STATED else head.signature[-1] % 2**63
            key = content if self._contents.get(content) is None else (content, changed)
            self._contents.put(key, (hash(head.file) & ~1 | (head.error is not None), changed, place))

    def recorded(self, name: str, signature: Sequence[int]) -> Recorded | None:
        """The last line with this name, if it is about this state of the file."""
        if (row := self._names.get(name)) and row[0] & ~1 == _state(signature, False):
            return Recorded(row[2], bool(row[0] & 1))
        return None

    def earlier(self, name: str, changed: int, content: str) -> Earlier | None:
        # Files that could not be read may well be alike: two empty ones are two scans.
        if (row := self._names.get(name)) and row[1] == hash(content) and not row[0] & 1:
            return Earlier(row[2], hash(name) & ~1, error=False, sure=True)
        for row in map(self._contents.get, [(content, changed), (content, ANY_TIME), content]):
            if row and (row[1] in (changed, ANY_TIME) or _is_rounded(changed, row[1])):
                return Earlier(row[2], row[0] & ~1, bool(row[0] & 1), row[1] == ANY_TIME)
        return None
