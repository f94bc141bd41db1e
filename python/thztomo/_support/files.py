"""Writing files so that nothing is lost or left half written."""

import errno
import hashlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]
FORMAT_VERSION = 1  # of every kind of file that is written


def signature(path: Path) -> list[int] | None:
    """Size and time of the last change, or None if the file or folder is gone."""
    try:
        states = [each.stat() for each in path.rglob("*")] if path.is_dir() else [path.stat()]
    except OSError:
        return None
    return [sum(state.st_size for state in states), max((state.st_mtime_ns for state in states), default=0)]


def checksum(path: Path) -> str:
    """As `sha256sum` gives it. That of a folder covers its files' names and bytes."""
    if not path.is_dir():
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    files = sorted((each.relative_to(path).as_posix(), each) for each in path.rglob("*") if each.is_file())
    return hashlib.sha256(ascii([(name, checksum(each)) for name, each in files]).encode()).hexdigest()


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Make an error of the system name the user's file, and the cure."""
    try:
        yield
    except OSError as error:
        # NumPy reports a short write with no number.
        full = error.errno in (None, errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        cure = "free some space, or write elsewhere" if full else "write elsewhere"
        cause = error.strerror or str(error)
        raise OSError(error.errno, f"it cannot be written ({cause}): {cure}", str(path)) from error


def _check_target(target: Path) -> None:
    if target.is_dir():
        raise InputError(f"{target} is a folder: give a file name")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist: create it or write elsewhere")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder {target.parent} is not writable: write elsewhere")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not a regular file: give another name")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{target} is write-protected: allow writing, or choose another output name")


@contextmanager
def _partial(path: PathLike) -> Iterator[Path]:
    """An empty file beside the one that `path` leads to, which is gone afterwards."""
    with writing(path):
        _check_target(Path(path))
        target = Path(os.path.realpath(path))
        partial = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
        partial.touch(exist_ok=False)
        try:
            yield partial
        finally:
            partial.unlink(missing_ok=True)


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> Path:
    """Refuse, before any work is done, an output that cannot be written or would replace an input."""
    with _partial(path):
        for source in inputs if os.path.exists(path) else ():
            if source is not None and os.path.exists(source) and os.path.samefile(path, source):
                raise InputError(f"{path} is an input and would be overwritten: choose another output name")
    return Path(path)


def _take_rights(partial: Path, old: os.stat_result) -> None:
    """As far as this user and file system allow: anyone may keep a group of theirs, only root the owner."""
    if hasattr(os, "chown"):
        for owner in -1, old.st_uid:
            with suppress(OSError):
                os.chown(partial, owner, old.st_gid)
    with suppress(OSError):
        partial.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    with _partial(path) as partial:
        if os.path.exists(path):
            _take_rights(partial, os.stat(path))
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(os.path.realpath(path))
