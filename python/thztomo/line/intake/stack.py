"""A batch's scans as slices of one part: their heights, and the volume of their images."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._support.errors import InputError, notify
from ...data.volume import Volume
from ...io._options import given_axis
from ...io.results.images import load_result, save_result
from ..journal.file import Record


def heights_of(paths: Sequence[Path], heights_mm: str) -> list[float]:
    """From 'FIRST:LAST' in the order of the names, or from a pattern such as 'z{height}'."""
    if "{height}" not in heights_mm:
        return given_axis(heights_mm, len(paths), "heights_mm").tolist()
    expression = r"([-+]?\d+(?:\.\d+)?)".join(map(re.escape, heights_mm.split("{height}")))
    found = [re.search(expression, path.name) for path in paths]
    if None in found:
        raise InputError(f"{paths[found.index(None)].name} does not match {heights_mm!r}: mend the pattern")
    return [float(match[1]) for match in found if match]


def at_height(record: Record, height_mm: float | None) -> Record:
    """A height takes the place of the position that the scan states."""
    return (
        record
        if height_mm is None
        else record | {"height_mm": height_mm, "position_m": round(height_mm / 1000, 9)}
    )


def _volume_of(output: Path, records: list[Record]) -> Volume:
    if missing := [record["file"] for record in records if "error" in record]:
        raise InputError(f"no volume was made, as {missing[0]} has no image: see {output / 'table.csv'}")
    if missing := [record["file"] for record in records if record.get("position_m") is None]:
        raise InputError(
            f"no volume was made, as {missing[0]} states no position: give --heights-mm FIRST:LAST"
        )
    heights_mm = np.array(
        [record.get("height_mm", round(1000 * record["position_m"], 6)) for record in records]
    )
    order = np.argsort(heights_mm, kind="stable")
    results = [load_result(output / records[k]["image"]) for k in order]
    first = results[0]
    if any(
        each.image.shape != first.image.shape
        or abs(each.geometry.pixel_mm / first.geometry.pixel_mm - 1) > 1e-6
        for each in results
    ):
        raise InputError("the images differ in size and cannot be stacked: give --pixels and --pixel-mm")
    return Volume(
        np.stack([each.image for each in results]), heights_mm[order], first.geometry.pixel_mm, first.quantity
    )


def save_stack(output: Path, records: list[Record]) -> None:
    from ...report.pictures import save_png
    from ...report.volume import volume_figure

    save_result(output / "volume.npz", volume := _volume_of(output, records))
    save_png(output / "volume.png", volume_figure(volume))
    try:
        save_result(output / "volume.tif", volume)
    except InputError as error:
        (output / "volume.tif").unlink(missing_ok=True)  # of an earlier run
        notify(f"no volume.tif was written: {error}")
