"""TeraView's projects (.tprj): HDF5 in which each waveform is a group with `xdata` and `ydata`.

A measurement's own waveform is in its group `sample`, and its others in `reference/sample` and
`baseline/sample`. The file states no unit; the instruments write picoseconds.
"""

from dataclasses import replace

from ..._support.errors import InputError
from .._options import ReadOptions
from .._units import is_air
from ..arrays.variable import Variable, Variables
from .recorded import Traces
from .vectors import traces_on

ROOT = "TerapulseDocument/"


def _place(waveform: Variable) -> tuple[str, str]:
    """The measurement's group, and which of its waveforms this is."""
    groups = waveform.group.removesuffix("sample").strip("/").split("/")
    if groups[-1].lower() in ("reference", "baseline"):
        return "/".join(groups[:-1]), groups[-1].capitalize()
    return "/".join(groups), "Reference" if any(map(is_air, groups[-2:-1])) else "Sample"


def teraview_traces(variables: Variables, options: ReadOptions) -> Traces:
    """As `measurement/Sample`, by the name that the operator gave; none if the file has no such groups."""
    clocks = {each.group: each for each in variables.values() if each.last_name == "xdata"}
    waveforms = {
        _place(each): each
        for each in variables.values()
        if each.last_name == "ydata" and each.group in clocks
    }
    given = {
        group: str(each.group_attribute("SampleName") or "").replace("/", " ").strip()
        for (group, kind), each in waveforms.items()
        if each.group.removesuffix("sample").strip("/") == group
    }
    traces: Traces = {}
    for (group, kind), each in waveforms.items():
        clock, name = clocks[each.group], given.get(group)
        if len(clock.lengths) != 1 or clock.lengths[0] not in each.lengths:
            raise InputError(f"xdata and ydata of {each.group} differ in length: export it again whole")
        if not name or list(given.values()).count(name) > 1:
            name = " ".join(filter(None, [name, group.rpartition("/")[2]]))
        if each.name.startswith(ROOT):
            clock = replace(clock, unit=clock.unit or "ps")
        traces |= traces_on(replace(each, name=f"{name}/{kind}".lstrip("/")), clock, options)
    return traces
