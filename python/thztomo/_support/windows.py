"""What Windows knows of a file, and Python does not tell."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes

READ_ATTRIBUTES, DELETE = 0x80, 0x10000  # kinds of access
SHARE_ALL, OPEN_EXISTING, FOLDERS_TOO = 7, 3, 0x2000000
SHARING_VIOLATION = 32
BASIC_INFO = 0  # four times (created, read, written, changed) and the attributes
TICK_NS, TICKS_TO_1970 = 100, 116_444_736 * 10**9

if sys.platform == "win32":
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _pointer, _number = ctypes.c_void_p, wintypes.DWORD
    _kernel.CreateFileW.argtypes = wintypes.LPCWSTR, _number, _number, _pointer, _number, _number, _pointer
    _kernel.CreateFileW.restype = ctypes.c_ssize_t
    _kernel.GetFileInformationByHandleEx.argtypes = _pointer, ctypes.c_int, _pointer, _number
    _kernel.CloseHandle.argtypes = (_pointer,)

    @contextmanager
    def _handle(path: str | os.PathLike[str], access: int) -> Iterator[int]:
        handle = _kernel.CreateFileW(
            os.fspath(path), access, SHARE_ALL, None, OPEN_EXISTING, FOLDERS_TOO, None
        )
        if handle == -1:
            raise ctypes.WinError(ctypes.get_last_error())
        try:
            yield handle
        finally:
            _kernel.CloseHandle(handle)

    def changed_ns(path: str | os.PathLike[str]) -> int:
        """When the file or its attributes last changed; before 1970 where that is not kept, as on FAT."""
        fields = (ctypes.c_int64 * 5)()
        with _handle(path, READ_ATTRIBUTES) as handle:
            if not _kernel.GetFileInformationByHandleEx(handle, BASIC_INFO, fields, ctypes.sizeof(fields)):
                raise ctypes.WinError(ctypes.get_last_error())
        return (fields[3] - TICKS_TO_1970) * TICK_NS

    def check_not_held(path: str | os.PathLike[str]) -> None:
        """Raise the error that replacing the file would meet because a program has it open."""
        try:
            with _handle(path, DELETE):
                pass
        except OSError as error:
            if error.winerror == SHARING_VIOLATION:
                raise
