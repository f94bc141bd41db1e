"""Solutions that took long, kept for later runs in the user's cache folder.

Nothing in it is needed. A file that cannot be read or written only costs the time to solve again.
"""

import hashlib
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import FORMAT_VERSION
from ..._support.version import __version__
from .writing import save_arrays

MOST_FILES = 6  # those that were used last; a window frame takes about 70 MB


def cache_folder() -> Path | None:
    """THZTOMO_CACHE if that is set; None if it is empty, or if the user has no home."""
    if (chosen := os.environ.get("THZTOMO_CACHE")) is not None:
        return Path(chosen) if chosen else None
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME") or usual
    return folder if (folder := Path(os.path.expanduser(base), "thztomo")).is_absolute() else None


def _path(key: str) -> Path | None:
    name, folder = hashlib.sha256(f"{__version__} {key}".encode()).hexdigest()[:32], cache_folder()
    return folder and folder / f"waves-{name}.npz"


def read(path: Path) -> dict[str, Array] | None:
    """None if the file is absent, damaged, or of another format."""
    with suppress(Exception), np.load(path) as stored:  # a damaged archive fails in many ways
        if stored["format"] == "thztomo waves" and stored["format_version"] == FORMAT_VERSION:
            return dict(stored)
    return None


class Cache:
    def load(self, key: str) -> dict[str, Array] | None:
        if (path := _path(key)) is None or (arrays := read(path)) is None:
            return None
        with suppress(OSError):
            os.utime(path)
        return arrays

    def save(self, key: str, arrays: Mapping[str, Any]) -> None:
        if path := _path(key):
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                save_arrays(path, "waves", **arrays)
                files = sorted(path.parent.glob(f"waves-{'[0-9a-f]' * 32}.npz"), key=os.path.getmtime)
                for old in files[:-MOST_FILES]:
                    old.unlink()
