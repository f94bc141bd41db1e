"""A file of JSON lines, one for each scan, that is both the output and the memory of what is done."""

import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._support.endings import note_ending
from ..._support.errors import InputError, notify
from ..._support.files import FORMAT_VERSION, check_output, writing
from ..._support.locks import close_locked, try_lock
from ...io.results.writing import to_json
from .entries import BUFFER_BYTES, Head, decoded, entries

Record = dict[str, Any]
Reader = Callable[[bytes, Head], None]  # is given a line


def _lines(file: io.FileIO, path: Path) -> Iterator[tuple[bytes, Head | None]]:
    file.seek(0)
    with open(file.fileno(), "rb", BUFFER_BYTES, closefd=False) as buffered:
        yield from entries(buffered, path, Head)


def _opened(path: Path, *readers: Reader) -> io.FileIO:
    with writing(path):
        file = io.FileIO(path, "a+")
    try:
        if not try_lock(file):
            raise InputError(f"another process is writing {path}: stop it, or write elsewhere")
        whole = 0
        for line, head in _lines(file, path):
            whole += len(line)
            if head is not None:
                for reader in readers:
                    reader(line, head)
        if whole < file.seek(0, os.SEEK_END):
            file.truncate(whole)
    except BaseException:
        close_locked(file)
        raise
    return file


def _write(file: io.FileIO, lines: bytes) -> None:
    """All or nothing. An editor may have left the last line without its end."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - 1, 0))
    rest = memoryview(lines if file.read(1) in (b"", b"\n") else b"\n" + lines)
    try:
        while rest:
            rest = rest[file.write(rest) :]
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(size)
        raise


def line_of(record: Record) -> bytes:
    """The keys of a `Head` come first, so that it is read quickly."""
    head = {key: record[key] for key in Head.__struct_fields__ if key in record}
    return to_json({"format_version": FORMAT_VERSION, **head, **record}).encode() + b"\n"


def _mark(head: Head) -> int:
    return hash((head.file, head.signature, head.time))


class Journal:
    """A crash at any moment loses or repeats nothing. Lines go to the file that has the name now."""

    def __init__(self, path: Path, *readers: Reader) -> None:
        """The `readers` get each line that is there, in the one pass that checks them."""
        if not os.path.exists(path):  # one that is in use keeps its name
            note_ending(path, "JSON Lines")
        self.path = check_output(path).absolute()
        self._file, self._written = _opened(self.path, *readers), b""

    def records(self) -> Iterator[Record]:
        return (json.loads(line) for line, head in _lines(self._file, self.path) if head is not None)

    def _marks(self, file: io.FileIO) -> Iterator[int]:
        return (_mark(head) for _, head in _lines(file, self.path) if head is not None)

    def _is_current(self) -> bool:
        try:
            return os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))
        except OSError:
            return False

    def _written_since(self, copy: io.FileIO) -> list[bytes]:
        """The lines after the last one that an edited `copy` has. A fresh file is no copy, and lacks none."""
        known = set(self._marks(copy))
        since: list[bytes] | None = None
        with suppress(OSError, InputError):  # the old file may have gone with its share
            for line, head in _lines(self._file, self.path) if known else ():
                if head is not None and _mark(head) in known:
                    since = []
                elif since is not None and head is not None:
                    since.append(line)
        return since or []

    def _reopen(self) -> None:
        file = _opened(self.path)
        try:
            if missed := self._written_since(file):
                with writing(self.path):
                    _write(file, b"".join(missed))
                notify(
                    f"{self.path} was replaced by a copy without its last {len(missed)} lines; they are back"
                )
        except BaseException:
            close_locked(file)
            raise
        self.close()
        self._file = file

    def follow(self) -> None:
        """Take up a file that has replaced this one. One that is merely gone is made anew by `append`."""
        if self.path.exists() and not self._is_current():
            self._reopen()

    def append(self, record: Record) -> bytes:
        """Returns the line when it is on disk, in the file of this name. After an error, call it again."""
        line = line_of(record)
        while not (self._is_current() and self._written == line):
            if self._is_current():
                with writing(self.path):
                    _write(self._file, line)
                self._written = line
            else:
                # The file may have gone with the line in it, or have been copied with it.
                self._reopen()
                if self._written == line and _mark(decoded(line, Head)) not in self._marks(self._file):
                    self._written = b""
        self._written = b""
        return line

    def close(self) -> None:
        with suppress(OSError):  # all lines are on disk
            close_locked(self._file)
