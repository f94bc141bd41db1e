"""Filling in the pages' templates. Every value is escaped, so that names stay text."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from .._support.files import FORMAT_VERSION, PathLike, atomic
from .._support.version import __version__
from ..data.inspection import labelled_layers, limits_text, position_text, thicknesses_of
from ..data.stamp import at, real_moment
from . import style

if TYPE_CHECKING:
    import jinja2

TEMPLATES = Path(__file__).with_name("templates")


def local_time(moment: float | str, layout: str = "%Y-%m-%d %H:%M:%S %z") -> str:
    """Seconds since 1970, or ISO 8601, on this computer's clock."""
    known = real_moment(moment) if isinstance(moment, str) else at(moment)
    return known.astimezone().strftime(layout) if known else str(moment)


def fixed(value: float | None, decimals: int = 3, absent: str = "\N{EN DASH}") -> str:
    return absent if value is None else f"{value:z.{decimals}f}"


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"fixed": fixed, "local": local_time, "limits": lambda of: limits_text(of, "±")}
    environment.filters |= {"layers": labelled_layers, "thicknesses": thicknesses_of, "metres": position_text}
    environment.globals |= {"style": style, "format_version": FORMAT_VERSION, "version": __version__}
    return environment


def render(template: str, **values: object) -> bytes:
    """As UTF-8. A file's name may hold bytes that are no letters."""
    return _environment().get_template(template).render(values).encode("utf-8", "backslashreplace")


def save_page(path: PathLike, template: str, **values: object) -> None:
    page = render(template, **values)
    with atomic(path) as partial:
        partial.write_bytes(page)
