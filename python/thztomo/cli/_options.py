"""Groups of options that several commands share. A command gets each group as one dict of what was given."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from .._support import sense
from .._support.checks import number
from .._support.errors import InputError
from ..data.beam import Beam
from ..data.materials import checked_names
from ..io.formats import scan_formats
from ..io.results.beams import load_beam
from ..line.outlets.access import SILENCE_S
from ..solvers.fbp import FILTERS
from ..workflows import methods

Given = dict[str, Any]

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
WITH_ABSORPTION = "LAYER=INDEX[:ALPHA_PER_MM]"  # a comma might be a decimal one
Materials = Annotated[
    list[str] | None,
    typer.Option(
        "--material", help="LAYER=INDEX or LAYER=INDEX:ALPHA_PER_MM for each material, in place of --index."
    ),
]
SCAN_HELP = f"A scan: {scan_formats()}."


def _methods_help() -> str:
    each = ", ".join(f"{method.name} ({method.about})" for method in methods.METHODS)
    defaults = ", ".join(f"{methods.default_method(data).name} for {data}" for data in methods.DATA)
    return f"{each}. The default is {defaults}."


def _for_methods(option: str, text: str) -> str:
    return f"For {', '.join(methods.names(lambda method: option in method.options))}. {text}"


# name: type, help
TRACE_OPTIONS: dict[str, tuple[Any, str]] = {
    "time_step_ps": (float, "For a file without a time axis."),
    "time_unit": (str, "For files that state none: ps, fs, ns, s, or um or mm of stage position."),
    "variable": (list[str], "ROLE=NAME, for traces, reference, time, angles, offsets or sinogram."),
    "reverse_time": (bool, "The time axis's readings fall as time goes on."),
    "time_scale": (float, "True time over stated time, as `thztomo check` finds it."),
}
DRAWING_OPTIONS: dict[str, tuple[Any, str]] = {
    "layer": (str, "The drawing's layer that holds the part."),
    "drawing_unit": (str, "mm, cm, m, um, in or mil, in place of what the drawing states."),
    "drawing_scale": (str, "Such as 2:1, if the part is not drawn at its true size."),
    "view": (str, "The number of the view that shows the part, or all for every closed contour."),
}
GROUPS: dict[str, tuple[str, dict[str, tuple[Any, str]]]] = {
    "read_traces": ("Reading", TRACE_OPTIONS),
    "read_drawing": ("Drawing", DRAWING_OPTIONS),
    "read": (
        "Reading",
        {
            **TRACE_OPTIONS,
            "angles_deg": (str, "FIRST:LAST, in place of any that the scan states."),
            "offsets_mm": (str, "FIRST:LAST, in place of any that the scan states."),
            "axes": (str, "The array's axes in the file's order, such as time,offset,angle."),
            "pattern": (str, "File names in a folder, such as 'a{angle}_s{offset}.txt'."),
            "index_table": (Path, "A table of file, angle and offset for a folder."),
            "reference": (Path, "A file with the pulse through air."),
            "back_and_forth": (bool, "Every second view was scanned backwards."),
            "clockwise": (bool, "The angles count clockwise."),
            "reverse_offsets": (bool, "The offsets count the other way."),
            "angle_scale": (float, "True angles over stated ones, as `thztomo check` finds it."),
            "offset_scale": (float, "True offsets over stated ones, as `thztomo check` finds it."),
        },
    ),
    "imaging": (
        "Reconstruction",
        {
            "data": (
                str,
                f"{', '.join(methods.DATA)}. By default it suits the method, or is {methods.DEFAULT_DATA}.",
            ),
            "method": (str, _methods_help()),
            "pixels": (int, "Across the image. By default it spans the offsets."),
            "pixel_mm": (float, "By default the offset step."),
            "axis_mm": (str, "The offset reading at the rotation axis, or auto. The default is 0."),
            "beam_fwhm_mm": (float, "Of a Gaussian beam. The default is 2."),
            "beam": (Path, "A measured beam from `thztomo beam`."),
            "alpha_per_mm": (float, "Power absorption, for waveform data. By default it is estimated."),
            "floor": (float, "The threshold, as a share of the field in air. By default at most 0.15."),
            "smooth_mm": (float, "The sd of a Gaussian filter along the offsets."),
            "iterations": (int, "By default a stopping rule decides."),
            "weight": (
                float,
                _for_methods("weight", "The weight of the penalty. By default it suits the noise."),
            ),
            "noise": (float, "The rms noise of the data. By default it is estimated."),
            "step": (str, _for_methods("step", "A number, constant, steepest or momentum.")),
            "filter": (str, _for_methods("filter", f"One of {', '.join(FILTERS)}.")),
            "allow_negative": (bool, "Do not keep the image at or above air."),
        },
    ),
    "outlets": (
        "Page and OPC UA",
        {
            "serve": (str, "Serve the live page at PORT, or at HOST:PORT."),
            "opcua": (str, "Serve the latest result over OPC UA at PORT, or at HOST:PORT."),
            "silence_s": (
                float,
                f"With no scan for this long, values turn bad and the page warns. Default: {SILENCE_S:g}.",
            ),
            "access": (Path, "A TOML file with the page's token, and OPC UA's certificate and user."),
            "insecure": (bool, "Listen beyond the loopback address without those."),
        },
    ),
    "product": (
        "Product",
        {
            "recipe": (Path, "A TOML file with drawing, index, tolerances and reading options."),
            "drawing": (Path, "The DXF drawing."),
            **DRAWING_OPTIONS,
            "index": (str, "The plastic's refractive index at 0.5 THz, or auto to measure it."),
            "material": (list[str], "LAYER=INDEX for each material of a layered part, in place of --index."),
            "index_uncertainty": (float, "Plus or minus; it widens each wall's uncertainty."),
            "tolerance_mm": (float, "Plus or minus, for all walls."),
            "tolerances": (Path, "A TOML file with limits for the walls, their layers and the sizes."),
            "by": (str, "Measure by rays, by waves, or auto: by waves where rays leave something open."),
        },
    ),
}


def beam_from(path: Path | None, fwhm_mm: float | None) -> Beam | None:
    if path is not None and fwhm_mm is not None:
        raise InputError("--beam and --beam-fwhm-mm both set the beam: give one")
    return load_beam(path) if path is not None else None if fwhm_mm is None else Beam.gaussian(fwhm_mm)


def pair(text: str, name: str, separator: str = ":") -> tuple[float, float]:
    try:
        first, second = map(float, text.split(separator))
    except ValueError:
        raise InputError(
            f"{name} must be two numbers with {separator!r} between them, not {text!r}"
        ) from None
    return first, second


def number_or_auto(text: str, flag: str) -> float | str:
    return "auto" if sense.is_auto(text) else number(text, f"{flag} (a number or auto)")


def by_material(flags: list[str], form: str = "LAYER=INDEX") -> dict[str, str]:
    """What follows each --material's name."""
    parts = [[side.strip() for side in flag.rpartition("=")] for flag in flags]
    for flag, (name, _, value) in zip(flags, parts, strict=True):
        if not (name and value) or "=" in name or "," in value:
            raise InputError(
                f"--material takes one {form} with a decimal point, such as pe=1.535, not {flag!r}: "
                "repeat it for each material"
            )
    checked_names([name for name, _, _ in parts])
    return {name: value for name, _, value in parts}


def plastics_from(flags: list[str] | None, alpha_per_mm: float | None) -> Given:
    """The keywords `materials` and `alpha_per_mm` of a simulation. A material's own absorption holds."""
    materials, alphas = {}, {}
    for name, text in by_material(flags, WITH_ABSORPTION).items() if flags else ():
        index, colon, own = text.partition(":")
        if not colon and alpha_per_mm is None:
            raise InputError(
                f"{name} has no absorption: give --material {name}={index}:ALPHA_PER_MM, or --alpha-per-mm"
            )
        materials[name] = number(index, f"the index of {name}")
        alphas[name] = number(own if colon else alpha_per_mm, f"the absorption of {name}", least=0)
    if not flags and alpha_per_mm is None:
        raise InputError("no absorption is given: add --alpha-per-mm")
    return {"materials": materials or None, "alpha_per_mm": alphas or alpha_per_mm}


def _for_library(given: Given) -> Given:
    """Where a flag is not spelled as the library's keyword."""
    if "variable" in given:
        if any("=" not in each for each in given["variable"]):
            raise InputError("--variable takes ROLE=NAME, such as traces=E")
        given["variables"] = dict(each.split("=", 1) for each in given.pop("variable"))
    if beam := beam_from(given.pop("beam", None), given.pop("beam_fwhm_mm", None)):
        given["beam"] = beam
    if "index" in given:
        given["index"] = number_or_auto(given["index"], "--index")
    if "material" in given:
        given["materials"] = by_material(given.pop("material"))
    if given.pop("allow_negative", False):
        given["nonnegative"] = False
    if given.get("step", "a")[:1] in "0123456789.+-":
        given["step"] = pair(f"{given['step']}:0", "--step")[0]
    return {
        name: value.absolute() if name in ("reference", "index_table") else value
        for name, value in given.items()
    }


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Turn each parameter that is named after a group into that group's options."""
    own = inspect.signature(command).parameters
    groups = {name: GROUPS[name] for name in own if name in GROUPS}
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for name, each in own.items() if name not in groups]
    for panel, options in groups.values():
        for name, (kind, text) in options.items():
            option = typer.Option("--" + name.replace("_", "-"), help=text, rich_help_panel=panel)
            annotation = Annotated[kind if kind is bool else kind | None, option]  # type: ignore[valid-type]
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=False if kind is bool else None,
                    annotation=annotation,
                )
            )

    @wraps(command)
    def grouped(**values: Any) -> Any:
        for group, (_, options) in groups.items():
            chosen = {name: values.pop(name) for name in options}
            values[group] = _for_library(
                {name: value for name, value in chosen.items() if value is not None and value is not False}
            )
        return command(**values)

    vars(grouped)["__signature__"] = inspect.Signature(parameters)
    grouped.__annotations__ = {each.name: each.annotation for each in parameters}
    return grouped
