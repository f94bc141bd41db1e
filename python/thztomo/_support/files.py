"""Writing files so that nothing is lost or left half written."""

import errno
import hashlib
import os
import secrets
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]
FORMAT_VERSION = 1  # of every kind of file that is written
HELD_S = 2.0  # for which a virus scanner, an indexer or a preview may keep a file open


def signature(path: Path) -> list[int] | None:
    """Size and time of the last change, or None if the file or folder is gone."""
    try:
        states = [each.stat() for each in path.rglob("*")] if path.is_dir() else [path.stat()]
    except OSError:
        return None
    return [sum(state.st_size for state in states), max((state.st_mtime_ns for state in states), default=0)]


def touched_ns(path: PathLike, state: os.stat_result) -> int:
    """When the file system last dealt with the file. A copy that keeps the file's time does not keep this."""
    if sys.platform == "win32":
        from .windows import changed_ns

        changed = 0
        with suppress(OSError):
            changed = changed_ns(path)
        # There a copy may keep the time of the change too, but it is created after it was written.
        created = getattr(state, "st_birthtime_ns", state.st_ctime_ns)
        return max(changed if changed > 0 else state.st_mtime_ns, created * (created > state.st_mtime_ns))
    return state.st_ctime_ns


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
        if sys.platform == "win32" and error.errno == errno.EACCES:
            cure = "close it if another program has it open, or write elsewhere"
        cause = error.strerror or str(error)
        raise OSError(error.errno, f"it cannot be written ({cause}): {cure}", str(path)) from error


def _patiently(step: Callable[[], object]) -> None:
    """Windows lets no file be replaced, moved or deleted while a program has it open."""
    deadline = time.monotonic() + HELD_S
    while True:
        try:
            step()
            return
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
        time.sleep(0.02)


def check_replaceable(path: PathLike) -> None:
    """Refuse, before any work is done, an output that stays open in another program, as a table in Excel."""
    if sys.platform == "win32":
        from .windows import check_not_held

        with writing(path):
            _patiently(lambda: check_not_held(path))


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
            with suppress(OSError):  # which would hide why the writing failed
                _patiently(lambda: partial.unlink(missing_ok=True))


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


def _sync(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path, with the same suffix, that replaces `path` if the block succeeds."""
    with _partial(path) as partial:
        if os.path.exists(path):
            _take_rights(partial, os.stat(path))
        yield partial
        _patiently(lambda: _sync(partial))
        _patiently(lambda: partial.replace(os.path.realpath(path)))
