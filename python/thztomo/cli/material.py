from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .._errors import InputError, notify
from .._files import FORMAT_VERSION
from ..io._units import role_of
from ..io.traces.files import Traces, load_reference, load_traces
from ..preprocess.material import measure_material
from ..scan import Trace
from ._console import print_json
from ._options import AsJson, TimeUnit, pair


def _is_air(name: str) -> bool:
    last = name.rpartition("/")[2]
    return role_of(last) == "reference" or last.lower() == "baseline"


def _sample(traces: Traces, measurement: str | None) -> str:
    if measurement in traces:
        return measurement
    names = [name for name in traces if len(traces) == 1 or not _is_air(name)]
    chosen = [name for name in names if measurement in (None, *name.rpartition("/")[::2])]
    if len(chosen) != 1:
        raise InputError(
            f"choose one sample with --measurement: the file has {', '.join(names[:12] or traces)}"
        )
    return chosen[0]


def _air(traces: Traces, sample: str) -> Trace:
    """The earliest full pulse beside the sample: a 'Reference' may itself be a blank pellet."""
    fields = {name: np.abs(trace.field - np.median(trace.field)) for name, trace in traces.items()}
    names = [name for name in traces if name != sample and _is_air(name)]
    names = [name for name in names if name.rpartition("/")[0] == sample.rpartition("/")[0]] or names
    if not names:
        raise InputError("the file holds no air trace: give one with --reference")
    names = [
        name for name in names if not fields[name].max() < max(fields[other].max() for other in names) / 2
    ]
    arrival = {name: traces[name].time_ps[fields[name].argmax()] for name in names}
    chosen = next(name for name in names if arrival[name] < min(arrival.values()) + 0.3)
    if chosen != names[0]:
        notify(f"{chosen} is taken as the air, since it arrives before {names[0]}")
    return traces[chosen]


def command(
    file: Annotated[Path, typer.Argument(help="The trace through a flat slab.")],
    thickness_mm: Annotated[float, typer.Option(help="Of the slab.")],
    measurement: Annotated[
        str | None, typer.Option(help="The group or trace, in a file with several.")
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(help="The trace through air, if it is in another file.")
    ] = None,
    band_thz: Annotated[str, typer.Option(help="LOW:HIGH, over which the mean is taken.")] = "0.5:1",
    time_unit: TimeUnit = None,
    json: AsJson = False,
) -> None:
    """Find a plastic's refractive index and absorption from a slab."""
    traces = load_traces(file, time_unit)
    sample = _sample(traces, measurement)
    air = load_reference(reference, time_unit) if reference else _air(traces, sample)
    found = measure_material(
        traces[sample], air, thickness_mm=thickness_mm, band_thz=pair(band_thz, "--band-thz")
    )
    if json:
        print_json({"format_version": FORMAT_VERSION, **asdict(found)})
        return
    print(
        f"index {found.index:.4f} and absorption {found.alpha_per_mm:.3f}/mm,",
        "over {:g} to {:g} THz".format(*found.band_thz),
    )
    print(f"delay {found.delay_ps:.3f} ps by correlation, {found.peak_delay_ps:.3f} ps by the peak")
