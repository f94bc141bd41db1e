"""The `thztomo` command. Each module here without a leading underscore defines one `command`.

A command parses, calls the library, and prints. Nothing outside this folder prints.
"""

import gc
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from .._support.errors import InputError, our_fault, system_fault
from .._support.version import __version__
from ._console import guard_streams, notices_shown, say

BAD_INPUT = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"thztomo {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Terahertz tomography: from raw traces to a cross-section, wall thicknesses and a verdict."""


def _application(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
    app.callback()(_overview)
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    # Loading only the command that was asked for keeps start-up short.
    if arguments[0] in (*names, "--version"):
        names = [name for name in names if name == arguments[0]]
    for name in names:
        app.command(name)(import_module(f".{name}", __name__).command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    arguments = list(arguments) or ["--help"]
    with notices_shown():
        try:
            return _application(arguments)(arguments, prog_name="thztomo", standalone_mode=False) or 0
        except InputError as error:
            message = str(error)
        except OSError as error:
            message = system_fault(error)
        except MemoryError:
            message = "out of memory: use fewer pixels or a smaller scan"
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except Exception as error:
            # Status 1 means a failed part, so not even a fault of ours may leave with Python's default.
            usage = getattr(error, "format_message", None)
            message = f"{usage()} (see --help)" if usage else our_fault(error)
    say("error", message)
    return BAD_INPUT


def main() -> NoReturn:
    guard_streams()
    if sys.argv[1:2] == ["inspect"]:
        gc.disable()  # it makes little garbage, and the collector would only walk through its imports
    status = run(sys.argv[1:])
    gc.freeze()  # or the exit would do so, for a tenth of an inspection's time
    sys.exit(status)
