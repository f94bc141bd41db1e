"""One writer to a file, and any number of readers. The system lifts the lock of a process that dies."""

import io
import sys
from contextlib import suppress

# A lock on Windows bars readers too, but may lie past the file's end. So it is on a byte that none reaches.
FAR_BYTE = 2**40


def _set_far_byte(file: io.FileIO, locked: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        position = file.tell()
        file.seek(FAR_BYTE)  # the locked region starts at the file's position
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)
        finally:
            file.seek(position)


def try_lock(file: io.FileIO) -> bool:
    """False at once if another open file has the lock, in this process or any other."""
    try:
        if sys.platform == "win32":
            _set_far_byte(file, True)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def close_locked(file: io.FileIO) -> None:
    """Windows wants a lock lifted before its file is closed. The file may be closed already, or have none."""
    with suppress(OSError, ValueError):
        _set_far_byte(file, False)
    file.close()
