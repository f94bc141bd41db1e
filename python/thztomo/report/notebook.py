"""What Jupyter shows of our types. They know nothing of pictures, so their methods for it are set here."""

import base64

from .._support.errors import InputError, collecting_notices
from ..data.inspection import Inspection
from ..data.sketch import sketch_of
from .html import render
from .measured import is_numbered, section_svg


def _picture(thing: object) -> bytes | None:
    """To look at a thing is no reason for a notice or an error. With None, Jupyter shows its `repr`."""
    from .figures import figure_of
    from .pictures import png

    try:
        with collecting_notices():
            drawn = figure_of(thing)
    except InputError:
        return None
    return None if drawn is None else png(drawn)


def _card(inspection: Inspection) -> str:
    section = base64.b64encode(section_svg(inspection, sketch_of(inspection))).decode()
    return render(
        "card.html", part=inspection, numbered=is_numbered(inspection.walls), section=section
    ).decode()


def show_in_notebooks(*classes: type) -> None:
    """An inspection as its tables, and all else as its picture."""
    for cls in classes:
        name, method = ("_repr_html_", _card) if cls is Inspection else ("_repr_png_", _picture)
        setattr(cls, name, method)
