from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .._support.checks import Progress
from .._support.errors import InputError
from ..data.limits import limit_of
from ..data.rig import SCALES, Capability, PulseFigures, RigCheck, ScanFigures
from ..data.scan import Scan, Trace
from ..gauge.gauge import Gauge
from ..io._guard import reading
from ..io._options import ReadOptions
from ..io.traces.air import mean_of, repeats_among
from ..io.traces.files import airs_in
from ..line.recipe import Recipe, make_recipe
from ..preprocess.features import describe_masked
from ..report.html import fixed
from ..workflows.check.pulses import check_pulses
from ..workflows.check.scans import check_scans
from ..workflows.inspect import make_gauge
from ._apart import read_apart
from ._console import print_json, print_table, progress_bar
from ._contents import contents_of, scan_or_traces
from ._options import AsJson, Given, with_groups
from ._shared import check_outputs, expanded, picture_path

USUAL_TOLERANCE_MM = 0.1  # for Cg and Cgk, where a wall has no limits


def _read(path: Path, read: Given) -> Scan | list[Trace]:
    if (contents := contents_of(path)) not in ("scan", "traces", "scan or traces"):
        raise InputError(f"{path} is a {contents}: give scans or air pulses, and a drawing with --drawing")
    if isinstance(found := scan_or_traces(path, contents, read), Scan):
        return found
    with reading(path, "an air pulse"):
        return airs_in(found, ReadOptions.of(read))


def _gauge(recipe: Recipe) -> Gauge:
    """The offsets count as checked, since this is their check."""
    by_wall = {"default": limit_of(USUAL_TOLERANCE_MM, "default"), **recipe.tolerances.by_wall}
    limits = replace(recipe.tolerances, by_wall=by_wall)
    product = recipe.drawing, recipe.index, limits, recipe.index_uncertainty
    return make_gauge(*product, by=recipe.by, offsets_checked=True)


def _checked(files: list[Path], read: Given, recipe: Recipe | None, progress: Progress) -> RigCheck:
    def read_file(path: Path) -> Scan | list[Trace]:
        return read_apart(partial(_read, path, read), path, read.get("reference"))

    def contents() -> Iterator[Scan | list[Trace]]:
        for done, path in enumerate(files[1:], 1):
            progress(done, len(files))
            found = read_file(path)
            if isinstance(found, Scan) != isinstance(first, Scan):
                raise InputError(
                    "scans and air pulses are checked apart: give a scan its air with --reference"
                )
            yield found

    first = read_file(files[0])
    if isinstance(first, Scan):
        scans = (each for group in ([first], contents()) for each in group if isinstance(each, Scan))
        return check_scans(scans, _gauge(recipe) if recipe else None)
    if recipe:
        raise InputError(f"{files[0]} holds no scan, so a drawing is of no use: leave it out, or give a scan")
    groups = [first, *(each for each in contents() if isinstance(each, list))]
    named = {
        f"{path} #{k + 1}": each
        for path, group in zip(files, groups, strict=True)
        for k, each in enumerate(group)
    }
    repeats = repeats_among(named) if len(groups) > 1 else first
    return check_pulses(mean_of(repeats), repeats)


def _pulse_rows(pulse: PulseFigures) -> Iterator[tuple[str, str]]:
    yield "pulse", f"{pulse.width_ps:.2f} ps wide, with {pulse.room_ps:.0f} ps of the window after it"
    yield "band", "{:.2f} to {:.2f} THz, strongest at {:.2f}".format(*pulse.band_thz, pulse.peak_thz)
    yield "noise", f"{pulse.noise:.3%} of the pulse"
    if pulse.jitter_ps is not None:
        yield "jitter", f"{1000 * pulse.jitter_ps:.1f} fs, and {pulse.gain_sd:.2%} in strength"


def _scan_rows(scan: ScanFigures) -> Iterator[tuple[str, str]]:
    yield "drift", f"{scan.drift_ps:.2f} ps, and {1 - scan.drift_gain:.1%} in strength"
    for name, value, form in (
        ("beam", scan.beam_fwhm_mm, "about {:.1f} mm wide"),
        ("axis", scan.axis_mm, "at the offset {:.2f} mm"),
        ("sway", scan.sway_mm, "{:.2f} mm rms"),
    ):
        yield name, "unchecked" if value is None else form.format(value)
    yield (
        "coverage",
        f"{scan.views} views, gaps of up to {scan.widest_gap_deg:.0f} degrees, "
        f"steps of {scan.offset_step_mm:.3g} mm",
    )
    yield "masked traces", describe_masked(scan.masked)


def _wall_row(wall: Capability) -> tuple[object, ...]:
    lengths = (fixed(each, 4, "-") for each in (wall.nominal_mm, wall.bias_mm, wall.repeatability_mm))
    capable = {True: "yes", False: "no", None: "-"}[wall.capable]
    return wall.name, wall.scans, *lengths, fixed(wall.cg, 2, "-"), fixed(wall.cgk, 2, "-"), capable


def _print(check: RigCheck, read: Given) -> None:
    print(check.verdict)
    rows = [
        *(_pulse_rows(check.pulse) if check.pulse else []),
        *(_scan_rows(check.scan) if check.scan else []),
    ]
    for name in SCALES if check.scan else SCALES[:1]:
        scale = check.scales.get(name)
        rows.append((name.replace("_", " "), "{:.4f} +- {:.4f}".format(*scale) if scale else "unchecked"))
    print_table(("figure", "found"), rows)
    if check.walls:
        header = "wall", "scans", "nominal (mm)", "bias", "repeatability", "Cg", "Cgk", "capable"
        print_table(header, map(_wall_row, check.walls))
    for line in check.findings:
        print(line)
    options = check.options(read)
    if "offset_scale" in check.scales:  # even if it is sound, which tells the gauge that it was checked
        options.setdefault("offset_scale", read.get("offset_scale", 1))
    flags = [
        f"--{name.replace('_', '-')} {'' if value is True else value}".strip()
        for name, value in options.items()
        if value
    ]
    if flags:
        print("Read this rig's files with", *flags)


@with_groups
def command(
    files: Annotated[
        list[Path], typer.Argument(help="A scan, repeated scans of one part, or pulses through air.")
    ],
    product: Given,
    read: Given,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The PNG. Without --json, the default is FILE-check.png here."),
    ] = None,
    json: AsJson = False,
) -> int:
    """Say whether the rig is fit to measure; exit with 1 on a fault. A drawing must show the true part."""
    files = expanded(files)
    output = picture_path(output, json, f"{files[0].resolve().stem}-check.png")
    recipe = make_recipe(read, **product) if product else None
    read = recipe.read if recipe else read
    check_outputs([output], [*files, *read.values(), *(recipe.files if recipe else [])])
    with progress_bar("Checking") as progress:
        check = _checked(files, read, recipe, progress)
    if output:
        from ..report.check import check_figure
        from ..report.pictures import save_png

        save_png(output, check_figure(check))
    if json:
        print_json(check.to_dict(read))
    else:
        _print(check, read)
        print(f"wrote {output}")
    return int(bool(check.faults))
