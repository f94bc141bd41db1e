"""From a scan and the index to the section itself: `reconstruct` with the method `shape`."""

from dataclasses import asdict

import numpy as np

from .._support import sense
from .._support.checks import Progress
from .._support.errors import InputError, notify
from ..data.drawing import pixel_shares
from ..data.geometry import Geometry
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan
from ..preprocess.features import features_of, measure_scan
from ..preprocess.prepare import locate_axis


def reconstruct_section(
    scan: object,
    index: float | str | None,
    pixels: int | None,
    pixel_mm: float | None,
    axis_mm: float | str,
    progress: Progress | None,
) -> Reconstruction:
    """The axis is always fitted. An `axis_mm` other than 0 is taken as the first guess."""
    from ..gauge.plastic.material import given_index  # loads SciPy
    from ..gauge.readings.coverage import filled_views
    from ..gauge.readings.readings import readings_of
    from ..section.find import find_section

    if not isinstance(scan, Scan):
        raise InputError("the method shape needs a scan's traces, not a sinogram: give the scan")
    if index is None:
        raise InputError("the method shape needs the material's index: give --index, as a number or auto")
    given = given_index(index, 0.0)
    sense.check_offsets(scan.offsets_mm, refuse=True)
    about_middle = Geometry([0], scan.offsets_mm - scan.offsets_mm.mean(), pixels, pixel_mm)
    sense.check_pixels(about_middle.pixels, scan.offsets_mm.size)
    table, pulse = measure_scan(scan, "auto", None)
    filled, doubts = filled_views(table, pulse, scan.angles_deg)
    features = features_of(table, pulse, scan.angles_deg, scan.offsets_mm)
    readings = readings_of(scan, table, pulse, given is not None)
    section = find_section(readings, filled, given, locate_axis(features, axis_mm or "auto"), progress)
    index = given.value if given else round(section.index.value, 4)

    geometry = Geometry(scan.angles_deg, scan.offsets_mm - section.axis_mm, pixels, pixel_mm)
    fraction = pixel_shares(section.drawing, geometry).astype(np.float32)
    settings = {
        "data": "waveform",
        "method": "shape",
        "axis_mm": round(section.axis_mm, 4),
        "pixels": geometry.pixels,
        "pixel_mm": geometry.pixel_mm,
        "index": index,
        "index_uncertainty": round(section.index.uncertainty, 4),
        "index_source": section.index.source,
        "masked": features.masked,
        "placed_by": section.placed_by,
        "unexplained": round(section.unexplained, 3),
        "walls": [asdict(wall) for wall in section.walls],
        "doubts": doubts + section.doubts,
        "notes": section.notes,
    }
    # The doubts question a given index already.
    for doubt in doubts + section.doubts + ([] if given and section.doubts else section.notes):
        notify(doubt)
    contours = [loop.round(4).tolist() for loop in section.drawing.contours_mm]
    return Reconstruction(
        1 + (index - 1) * fraction, geometry, "index", settings, np.zeros(0), fraction, contours
    )
