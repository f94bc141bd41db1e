"""Whatever a file holds, by the reader that its content calls for."""

from .._support.files import PathLike
from ._guard import reading
from .arrays.files import open_variables
from .drawings.dxf import load_drawing
from .formats import DXF, FOLDER, Format, format_of
from .results.beams import load_beam
from .results.images import READERS, load_result
from .scans.files import load_scan
from .text import read_text
from .traces.files import load_traces


def _is_beam(path: PathLike) -> bool:
    """No other file that is read here is JSON."""
    with reading(path, "text"):
        return read_text(path).lstrip().startswith("{")


def _is_result(path: PathLike, form: Format) -> bool:
    with reading(path, "a scan or a result"), open_variables(path, form) as variables:
        return "format" in variables and str(variables["format"].read()) in READERS


def load_anything(path: PathLike) -> object:
    """A drawing, a beam, the traces in a text, a saved result, or else a scan."""
    form = format_of(path)
    if form is DXF:
        return load_drawing(path)
    if form.traces:
        return load_beam(path) if _is_beam(path) else load_traces(path)
    return load_result(path) if form is not FOLDER and _is_result(path, form) else load_scan(path)
