from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import _kernels
from .._support.arrays import Array
from .._support.files import FORMAT_VERSION
from .._support.version import __version__
from ..data.drawing import centred, with_materials
from ..data.scan import Scan, Trace
from ..io.drawings.dxf import load_drawing
from ..io.results.beams import load_beam
from ..io.results.images import load_result
from ..io.scans.sinograms import load_sinogram
from ..preprocess.features import extract_features
from ._apart import read_apart
from ._console import print_json
from ._contents import contents_of, scan_or_traces
from ._options import AsJson, Given, with_groups

Facts = dict[str, Any]
MOST_LISTED = 12


def _axis(values: Array) -> Facts:
    step = float(values[-1] - values[0]) / max(values.size - 1, 1)
    return {"count": values.size, "first": float(values[0]), "last": float(values[-1]), "step": step}


def _pulse(trace: Trace) -> Facts:
    if not np.isfinite(trace.field).all():
        return {"not_finite": int(np.count_nonzero(~np.isfinite(trace.field)))}
    field = trace.field - np.median(trace.field)
    peak = int(np.abs(field).argmax())
    quiet = field[: peak // 2] if peak >= 16 else field[-max(2, field.size // 8) :]
    return {
        "pulse_ps": float(trace.time_ps[peak]),
        "peak": float(field[peak]),
        "noise": float(quiet.std() / (abs(field[peak]) or 1)),
    }


def _scan(scan: Scan) -> Facts:
    features = extract_features(scan)
    axes = {name: _axis(getattr(scan, name)) for name in ("angles_deg", "offsets_mm", "time_ps")}
    pulse = _pulse(Trace(scan.time_ps, scan.reference))
    return {
        "kind": "scan",
        "shape": list(scan.traces.shape),
        **axes,
        **pulse,
        "noise": features.noise,
        "masked": features.masked,
    } | ({} if scan.position_m is None else {"position_m": scan.position_m})


def _drawing(path: Path, options: Given) -> Facts:
    from ..gauge.model.walls import find_walls, gauged_outline

    drawn = centred(load_drawing(path, **options))
    drawing = with_materials(drawn, {})
    materials = {name: {"area_mm2": region.area} for name, region in drawn.materials.items()}
    walls = find_walls(drawing, gauged_outline(drawing))
    nominal = dict(zip(walls.names, walls.nominal_mm.tolist(), strict=True))
    return {
        "kind": "drawing",
        "size_mm": list(drawing.size_mm),
        "area_mm2": drawing.area_mm2,
        "walls_mm": nominal,
    } | ({"materials": materials} if materials else {})


def _read(path: Path, read: Given, sinogram: str | None, drawing: Given) -> Facts | Scan:
    if sinogram:
        found = load_sinogram(path, sinogram, **read)
        axes = {"angles_deg": _axis(found.angles_deg), "offsets_mm": _axis(found.offsets_mm)}
        return {
            "kind": "sinogram",
            "shape": list(found.values.shape),
            **axes,
            "masked": int(np.isnan(found.values).sum()),
        }
    kind = contents_of(path)
    if kind == "drawing":
        return _drawing(path, drawing)
    if kind == "beam":
        return {"kind": kind, "fwhm_mm": load_beam(path).fwhm_mm}
    if kind == "image":
        result = load_result(path)
        return {"kind": kind, "quantity": result.quantity, "settings": result.settings}
    if kind == "volume":
        volume = load_result(path)
        return {"kind": kind, "shape": list(volume.image.shape), "z_mm": _axis(volume.z_mm)}
    if isinstance(traces := scan_or_traces(path, kind, read), Scan):
        return traces
    listed = {name: {"time_ps": _axis(trace.time_ps), **_pulse(trace)} for name, trace in traces.items()}
    return {"kind": "traces", "count": len(traces), "traces": listed}


def _shown(value: object) -> str:
    if isinstance(value, dict) and "first" in value:
        return "{count} from {first:.6g} to {last:.6g} in mean steps of {step:.4g}".format_map(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_shown(each)}" for key, each in value.items())
    if isinstance(value, list):
        numbers = all(isinstance(each, int | float) for each in value)
        return (" x " if numbers else "; ").join(map(_shown, value)) or "none"
    return f"{value:.5g}" if isinstance(value, float) else str(value)


@with_groups
def command(
    read: Given,
    read_drawing: Given,
    file: Annotated[Path | None, typer.Argument(help="A scan, traces, a drawing or a result.")] = None,
    sinogram: Annotated[str | None, typer.Option(help="The file is a ready sinogram of this kind.")] = None,
    json: AsJson = False,
) -> None:
    """Show what is understood of a file or, without one, the backend, instruction set and threads."""
    if file is None:
        facts: Facts = {"version": __version__, **_kernels.describe()}
    else:
        found = read_apart(partial(_read, file, read, sinogram, read_drawing), file, read.get("reference"))
        facts = _scan(found) if isinstance(found, Scan) else found
    if json:
        print_json({"format_version": FORMAT_VERSION, **facts})
        return
    traces = list(facts.pop("traces", {}).items())
    for key, value in [*facts.items(), *traces[:MOST_LISTED]]:
        print(f"{key}: {_shown(value)}")
    if len(traces) > MOST_LISTED:
        print(f"and {len(traces) - MOST_LISTED} more (--json lists all)")
