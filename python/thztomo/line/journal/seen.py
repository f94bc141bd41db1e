"""The last state in which each scan was recorded, in 16 bytes a name, so that years of them fit."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from .entries import Head

LOOSE = 50_000  # names that wait in a dict before they join the sorted arrays


def _state(signature: tuple[int, ...] | None, error: bool) -> int:
    """The signature's hash, with `error` as its last bit."""
    return hash(signature) & ~1 | error


class Seen:
    """Names and signatures are kept as hashes. Two scans would have to share both to be confused."""

    def __init__(self) -> None:
        self._names, self._states = np.zeros((2, 0), np.int64)
        self._recent: dict[int, int] = {}

    def add(self, head: Head) -> None:
        self._recent[hash(head.file)] = _state(head.signature, head.error is not None)
        if len(self._recent) >= LOOSE:
            self._merge()

    def _merge(self) -> None:
        names, states = (np.fromiter(each, np.int64) for each in (self._recent, self._recent.values()))
        # Of equal names `unique` finds the first, so the recent ones lead.
        self._names, first = np.unique(np.concatenate([names, self._names]), return_index=True)
        self._states, self._recent = np.concatenate([states, self._states])[first], {}

    def outcome(self, name: str, signature: Sequence[int]) -> Literal["result", "error"] | None:
        """What the last line with this name holds, if it is about this state of the file."""
        key = hash(name)
        if (state := self._recent.get(key)) is None:
            k = self._names.searchsorted(key)
            if k == self._names.size or self._names[k] != key:
                return None
            state = int(self._states[k])
        error = bool(state & 1)
        return None if state != _state(tuple(signature), error) else "error" if error else "result"
