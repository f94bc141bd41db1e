"""What has changed in the watched folder. A look takes a moment, however many old scans it holds.

It polls, as a share gives no events. Each look lists the names, and asks for the size and time of those that
are new or lively. The others take their turns, since a scanner may write over an old name.
"""

import os
import stat
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..._support.errors import InputError, collecting_notices, notify
from ..._support.files import signature, touched_ns
from ...data.stamp import LAST_S
from ..journal.sequence import ROUNDING_S
from ..recipe import Recipe
from .kinds import is_scan, may_be_scan, own_names

TURNS_S = 0.01  # of each look, for the files that take turns
LEAST_TURNS = 100  # files in each look, however slow the share
LIVELY = 16  # names that changed last
LIST_EVERY_S = 0.5  # while the folder's own time says that no name has changed, which a share may hide
UNREADABLE = 0, 0  # the signature of a file that cannot be asked for one


class Found(NamedTuple):
    """A scan that is new, or has changed."""

    name: str
    signature: tuple[int, ...]
    touched: int  # when the file system last dealt with it, which no program can set
    late: bool  # it may have changed before the last look

    @property
    def changed(self) -> int:
        return min(max(self.signature[-1], 0), int(LAST_S * 1e9))

    @property
    def is_original(self) -> bool:
        """It was written at its time, which is thus not that of a file that it was copied from."""
        return self.touched == self.signature[-1]


@dataclass(slots=True)
class _Known:
    signature: tuple[int, ...] | None = None
    is_scan: bool = False
    is_folder: bool = False  # which is slow to ask
    look: int = 0  # the last at which it was asked


class Folder:
    def __init__(self, path: Path, journal: Path) -> None:
        self.path, self._journal, self._home = path, journal, os.path.join(path, "")
        self._listed: set[str] = set()
        self._known: dict[str, _Known] = {}
        self._turns: list[str] = []
        self._lively: deque[str] = deque(maxlen=LIVELY)
        self._told: set[str] = set()
        self._recipe: Recipe | None = None
        self._looks, self._identity = 0, (0, 0)
        self._time, self._stirred, self._listed_at = 0, 0.0, 0.0

    def names(self) -> Iterable[str]:
        return self._known

    def _list(self) -> set[str]:
        state, now = os.stat(self.path), time.monotonic()
        identity = state.st_dev, state.st_ino
        if (identity, state.st_mtime_ns) != (self._identity, self._time):
            self._time, self._stirred = state.st_mtime_ns, now
        quiet = now - self._stirred > ROUNDING_S and now - self._listed_at < LIST_EVERY_S
        if quiet and len(self._listed) > LEAST_TURNS:
            return self._listed
        names = set(os.listdir(self.path))
        if self._looks and identity != self._identity and not any(map(may_be_scan, names)):
            raise InputError(f"{self.path} has been replaced by an empty folder: mount its share again")
        self._identity, self._listed_at = identity, now
        return names

    def _is_scan(self, name: str, recipe: Recipe) -> bool | None:
        with collecting_notices() as notices:
            found = is_scan(self.path / name, recipe.read)
        for message in set(notices) - self._told:
            self._told.add(message)
            notify(message)
        return found

    def _ask(self, name: str, recipe: Recipe) -> Found | None:
        known = self._known[name]
        now: tuple[int, ...]
        late, known.look = known.look < self._looks - 1, self._looks
        try:
            state = os.stat(self._home + name)
        except FileNotFoundError:  # the next listing tells
            return None
        except OSError:
            now = UNREADABLE
        else:
            now = state.st_size, state.st_mtime_ns
            known.is_folder = stat.S_ISDIR(state.st_mode)
            if known.is_folder and (known.is_scan or self._is_scan(name, recipe)):
                now, known.is_scan = tuple(signature(self.path / name) or UNREADABLE), True
        if now == known.signature:
            return None
        if not (known.is_scan or known.is_folder):
            if (found := self._is_scan(name, recipe)) is None:  # its writer may let go with no other change
                return None
            known.is_scan = found
        known.signature = now
        if name in self._lively:
            self._lively.remove(name)
        if not (known.is_folder and known.is_scan):
            self._lively.append(name)
        if not known.is_scan:
            return None
        return Found(name, now, 0 if now is UNREADABLE else touched_ns(self._home + name, state), late)

    def look(self, recipe: Recipe, lively: Iterable[str]) -> tuple[list[Found], set[str]]:
        """What is new or changed, and the names that are gone. After an error nothing is forgotten."""
        names, gone, new = self._list(), set(), []
        if recipe is not self._recipe:  # other reading options make other files scans
            self._recipe, self._listed = recipe, {name for name, each in self._known.items() if each.is_scan}
            self._known = {name: self._known[name] for name in self._listed}
        if names != self._listed:
            gone = (self._listed - names) & self._known.keys()
            ours = own_names(self.path, [self._journal, *recipe.files])
            new = list(filter(may_be_scan, names - self._listed - ours))
            for name in gone:
                del self._known[name]
            self._known |= {name: _Known(look=self._looks) for name in new}
        self._listed, self._looks = names, self._looks + 1
        asked = {*new, *lively, *self._lively} & self._known.keys()
        found = [self._ask(name, recipe) for name in asked]
        self._turns, end, count = self._turns or list(self._known), time.monotonic() + TURNS_S, 0
        while self._turns and (count < LEAST_TURNS or time.monotonic() < end):
            if (name := self._turns.pop()) in self._known and name not in asked:
                found.append(self._ask(name, recipe))
                count += LEAST_TURNS if self._known[name].is_folder else 1
        return [each for each in found if each], gone
