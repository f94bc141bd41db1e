"""A file of JSON lines, one for each scan, that is both the output and the memory of what is done."""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, notify
from .._files import FORMAT_VERSION, check_output, writing
from ..io._guard import check_version, reading
from ..io.results import to_json

Record = dict[str, Any]

OPENING = b'{"format_version": '


def is_journal(path: Path) -> bool:
    """Under whatever name a rotation or a backup gave it."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(OPENING)) == OPENING
    return False


def _lock(file: io.FileIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another process is writing {path}: stop it, or write elsewhere") from None


def _lines(file: io.FileIO, path: Path) -> Iterator[tuple[bytes, Record | None]]:
    """Each line with its record, or None if it is blank. A last line that a crash tore is not among them."""
    file.seek(0)
    with open(file.fileno(), "rb", closefd=False) as buffered:
        for number, line in enumerate(buffered, 1):
            if not line.removeprefix(codecs.BOM_UTF8).strip():
                yield line, None
                continue
            try:
                record = json.loads(line)
                version, _, _ = record["format_version"], record["file"], record["signature"]
            except (ValueError, KeyError, TypeError):
                torn = line.rstrip(b"\0")
                if not line.endswith(b"\n") and torn[: len(OPENING)] == OPENING[: len(torn)]:
                    return
                raise InputError(
                    f"{path}, line {number}, is not a result of thztomo: remove it, or write elsewhere"
                ) from None
            with reading(path, "a journal"):
                check_version(version)
            yield line, record


def _opened(path: Path) -> io.FileIO:
    with writing(path):
        file = io.FileIO(path, "a+")
    try:
        _lock(file, path)
        if (whole := sum(len(line) for line, _ in _lines(file, path))) < file.seek(0, os.SEEK_END):
            file.truncate(whole)
    except BaseException:
        file.close()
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


def _mark(record: Record) -> int:
    return hash(repr((record["file"], record["signature"], record.get("time"))))


class Journal:
    """A crash at any moment loses or repeats nothing. Lines go to the file that has the name now."""

    def __init__(self, path: Path) -> None:
        self.path = check_output(path).absolute()
        self._file, self._written = _opened(self.path), b""

    def records(self) -> Iterator[Record]:
        return (record for _, record in _lines(self._file, self.path) if record is not None)

    def _is_current(self) -> bool:
        try:
            return os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))
        except OSError:
            return False

    def _written_since(self, copy: io.FileIO) -> list[bytes]:
        """The lines after the last one that an edited `copy` has. A fresh file is no copy, and lacks none."""
        known = {_mark(record) for _, record in _lines(copy, self.path) if record is not None}
        since: list[bytes] | None = None
        with suppress(OSError, InputError):  # the old file may have gone with its share
            for line, record in _lines(self._file, self.path) if known else ():
                if record is not None and _mark(record) in known:
                    since = []
                elif since is not None and record is not None:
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
            file.close()
            raise
        self.close()
        self._file = file

    def follow(self) -> None:
        """Take up a file that has replaced this one. One that is merely gone is made anew by `append`."""
        if self.path.exists() and not self._is_current():
            self._reopen()

    def append(self, record: Record) -> None:
        """Returns when the line is on disk, in the file of this name. After an error, call it again."""
        line = to_json({"format_version": FORMAT_VERSION, **record}).encode() + b"\n"
        while not (self._is_current() and self._written == line):
            if self._is_current():
                with writing(self.path):
                    _write(self._file, line)
                self._written = line
            else:
                # The file may have gone with the line in it, or have been copied with it.
                self._reopen()
                if self._written == line and _mark(record) not in map(_mark, self.records()):
                    self._written = b""
        self._written = b""

    def close(self) -> None:
        with suppress(OSError):  # all lines are on disk
            self._file.close()
