"""What every reader does: keep to the limits, and turn damage into one clear line."""

import errno
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._support.errors import Hindrance, InputError
from .._support.files import FORMAT_VERSION, PathLike

MAX_ARRAY_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 256 * 2**20

# Errors of the system that a parser causes by following a damaged address.
BAD_ADDRESS = (None, 0, errno.EINVAL, errno.EOVERFLOW, errno.EFBIG)


class Damaged(InputError):
    """What a parser found wrong. `reading` makes a sentence of it."""


@contextmanager
def decoding() -> Iterator[None]:
    """Only around a parser's calls, which raise all manner of exceptions on a damaged file."""
    try:
        yield
    except (InputError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in BAD_ADDRESS:
            raise
        raise Damaged(" ".join(str(error).split())[:120] or type(error).__name__) from error


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[None]:
    """Name the file in every error of input. Any other exception is a fault of ours, and passes."""
    try:
        yield
    except Damaged as error:
        raise InputError(
            f"{path} is damaged, cut short or not {kind} ({error}): save or copy it again"
        ) from error
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from None
    except PermissionError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise Hindrance(f"{path} cannot be read now ({cause}): check its disk or share") from error


def missing_codec(name: str, codec: str) -> Hindrance:
    return Hindrance(
        f"{name} is compressed with {codec}: install thztomo with its extra, pip install '.[codecs]', "
        "or save the file without that compression"
    )


def check_size(shape: Sequence[int], itemsize: int, name: str) -> None:
    size = math.prod(map(int, shape)) * itemsize
    if size > MAX_ARRAY_BYTES:
        raise InputError(
            f"{name} of shape {tuple(shape)} needs {size / 2**30:.3g} GiB, over the limit of "
            f"{MAX_ARRAY_BYTES // 2**30} GiB: crop the time window or split the scan"
        )


def check_version(version: Any) -> None:
    with decoding():
        version = int(version)
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version} is from a newer thztomo: upgrade to read it")
