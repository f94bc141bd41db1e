"""A file of JSON lines, one for each scan, that is both the output and the memory of what is done."""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files import FORMAT_VERSION, check_output
from ..io._guard import check_version
from ..io.results import to_json

OPENING = b'{"format_version": '


class Journal:
    """A line counts once its line end is on disk, so a crash at any moment loses or repeats nothing."""

    def __init__(self, path: Path) -> None:
        self.path = check_output(path)
        self._file = self.path.open("a+b")
        try:
            self._lock()
            self._file.truncate(sum(size for size, _ in self._whole_lines()))
        except BaseException:
            self.close()
            raise

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"another process is writing {self.path}: stop it, or write elsewhere"
                ) from None

    def _whole_lines(self) -> Iterator[tuple[int, dict[str, Any]]]:
        self._file.seek(0)
        for number, line in enumerate(self._file, 1):
            torn = line.rstrip(b"\0")
            if not line.endswith(b"\n") and torn[: len(OPENING)] == OPENING[: len(torn)]:
                return
            try:
                record = json.loads(line)
                version, _, _ = record["format_version"], record["file"], record["signature"]
            except (ValueError, KeyError, TypeError):
                raise InputError(
                    f"{self.path}, line {number}, is not a result of thztomo: remove it, or write elsewhere"
                ) from None
            check_version(version)
            yield len(line), record

    def records(self) -> Iterator[dict[str, Any]]:
        return (record for _, record in self._whole_lines())

    def append(self, record: dict[str, Any]) -> None:
        self._file.write(to_json({"format_version": FORMAT_VERSION, **record}).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()
