"""Writing files so that nothing is lost or left half written."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ._errors import InputError

PathLike = str | os.PathLike[str]
FORMAT_VERSION = 1  # of every kind of file that is written


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Path:
    """Refuse, before any work is done, an output that cannot be written or would replace an input."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder: give a file name")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist: create it or write elsewhere")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder {target.parent} is not writable: write elsewhere")
    if target.exists():
        if not target.is_file():
            raise InputError(f"{target} is not a regular file: give another name")
        for source in inputs:
            if source is not None and os.path.exists(source) and target.samefile(source):
                raise InputError(f"{target} is an input and would be overwritten: choose another output name")
    return target


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    target = check_output(path).resolve()
    partial = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
