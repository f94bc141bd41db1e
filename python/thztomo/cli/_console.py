"""Output for people and programs. Results go to standard output, all else to standard error."""

import errno
import io
import json
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from .._support.checks import Progress
from .._support.errors import Notice


class _Outlet(io.FileIO):
    """Drops what a reader such as `head` no longer wants, so that the exit status stays the verdict."""

    failed = False

    def write(self, data: Any, /) -> int:
        if not self.failed:
            try:
                return super().write(data)
            except OSError as error:
                self.failed = True
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says it
                    raise OSError(error.errno, error.strerror, "the output") from None
        return len(data)


def _sturdy(stream: Any) -> Any:
    if stream is None:
        return io.StringIO()
    if not stream.isatty():
        outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
        stream = io.TextIOWrapper(outlet, stream.encoding, line_buffering=True)
    stream.reconfigure(errors="backslashreplace")
    return stream


def guard_streams() -> None:
    """Neither a closed pipe nor a letter that the terminal lacks may stop a command."""
    sys.stdout, sys.stderr = _sturdy(sys.stdout), _sturdy(sys.stderr)


def say(kind: str, message: str) -> None:
    """One line on standard error."""
    with suppress(OSError):  # there is nowhere left to complain
        print(f"{kind}: {' '.join(message.split())}", file=sys.stderr)


@contextmanager
def notices_shown(repeats: bool = False) -> Iterator[None]:
    """Unless `repeats` are news, say each warning once, however many steps have the same doubt."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.update([] if repeats else [str(message)])
            say("notice", str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        yield


def print_json(record: object) -> None:
    print(json.dumps(record, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are plain text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A (done, total) callback that draws a bar on a terminal, from its first call."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bars

    with Bars(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(label, visible=False)
        yield lambda done, total: bars.update(task, completed=done, total=total or None, visible=True)
