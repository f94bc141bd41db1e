"""The two traces that a material is measured from: through a slab, and through air."""

from pathlib import Path

from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.scan import Trace
from .._guard import reading
from .._options import ReadOptions
from .._units import is_air
from .air import air_among
from .files import load_reference, read_traces
from .recorded import (
    Traces,
    beside,
    group_name,
    in_unit,
    is_numbered,
    matching,
    names_of,
    unit_of_field,
    without_bad_cell,
)


def _sample(traces: Traces, wanted: str | None) -> str:
    if wanted in traces:
        return wanted
    samples = {name: trace for name, trace in traces.items() if len(traces) == 1 or not is_air(name)}
    chosen = [name for name in samples if not is_air(group_name(name))] or list(samples)
    if wanted is not None:
        chosen = [name for name in samples if group_name(name) == wanted] or matching(samples, wanted)
    if len(chosen) != 1:
        raise InputError(f"choose one sample with --measurement: the file has {names_of(samples or traces)}")
    return chosen[0]


def _air_beside(traces: Traces, sample: str, options: ReadOptions) -> Trace:
    others = {name: trace for name, trace in traces.items() if name != sample}
    if wanted := options.variables.get("reference"):
        names = matching(others, wanted)
    else:
        names = [name for name in others if is_air(name)] or [
            name for name in others if is_air(group_name(name))
        ]
    if not names:
        raise InputError(
            f"the file holds no air trace{f' called {wanted!r}' if wanted else ''}: "
            "give a file with --reference, or a column with --variable reference=NAME"
        )
    names = [name for name in names if group_name(name) == group_name(sample)] or names
    if not wanted and sum(group_name(name) == group_name(sample) and not is_air(name) for name in traces) > 1:
        names = beside(sample, names)
    return air_among({name: traces[name] for name in names})


def load_slab(path: PathLike, measurement: str | None, options: ReadOptions) -> tuple[Trace, Trace]:
    """The sample and the air, in one unit. The choice of a column holds for both files."""
    traces, wanted = read_traces(path, options), measurement or options.variables.get("traces")
    if len(traces) == 1 and wanted == Path(path).stem:
        wanted = None
    sample = _sample(traces, wanted)
    with reading(path, "a file of traces"):
        without_bad_cell(traces[sample])
    if options.reference is None:
        air = _air_beside(traces, sample, options)
    else:
        chosen = wanted is not None or not is_numbered(sample)
        air = load_reference(options.reference, options, sample if chosen else None)
    with reading(options.reference or path, "a reference"):
        return traces[sample], in_unit(without_bad_cell(air), unit_of_field(traces[sample]))
