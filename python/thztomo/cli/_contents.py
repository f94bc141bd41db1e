"""For commands that take any kind of file."""

from pathlib import Path

from .._support.errors import InputError
from ..data.scan import Scan
from ..io._guard import reading
from ..io.arrays.files import open_variables
from ..io.formats import DXF, FOLDER, TEXT, format_of
from ..io.traces.dotthz import measurements_of
from ..io.traces.files import load_traces
from ..io.traces.recorded import Traces
from ._options import Given
from ._shared import scan_with_bar

OF_TRACES = {"time_unit", "variables", "reverse_time", "time_step_ps", "time_scale"}  # the reading options


def contents_of(path: Path) -> str:
    """'scan', 'traces', or the kind of one of our own files."""
    form = format_of(path)
    if form in (FOLDER, DXF):
        return "scan" if form is FOLDER else "drawing"
    if form is TEXT:
        with path.open("rb") as file:
            return "beam" if b"thztomo beam" in file.read(100) else "traces"
    if form.traces:
        return "traces"
    with reading(path, "a data file"), open_variables(path, form) as variables:
        if "format" in variables and variables["format"].dtype.kind == "U":
            return str(variables["format"].read()).removeprefix("thztomo ")
        if "traces" in variables or any(len(each.shape) == 3 for each in variables.values()):
            return "scan"
        return "scan or traces" if len(measurements_of(variables)) > 1 else "traces"


def scan_or_traces(path: Path, contents: str, read: Given) -> Scan | Traces:
    """A file that may be either is a scan if it reads as one, or if the options are a scan's."""
    if contents != "traces":
        try:
            return scan_with_bar(path, read)
        except InputError:
            placed = set(read.get("variables", ())) & {"angles", "offsets"}
            if contents == "scan" or set(read) - OF_TRACES or placed:
                raise
    return load_traces(path, **{name: read[name] for name in OF_TRACES & set(read)})
