"""Full-wave scans of further profiles, for `bench.gauge`, `bench.flaws`, `bench.section` and layers.

    python -m bench.profiles [NAME ...]

Each takes some minutes, and is stored as transfer functions in the layout of the shared full-wave parts.
"""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity, box

import thztomo as tt
from thztomo.data.drawing import transformed
from thztomo.operators.plastic import Plastic
from thztomo.simulation.waves import transfer_at

from .flawed_parts import FLAWED
from .held_out import HELD_OUT
from .layered_parts import LAYERED
from .timing import RESULTS

RAYLEIGH_MM = 10.3  # as in the shared parts: the weight w is 1.65 mm wide at 0.5 THz
WIDE_RAYLEIGH_MM = 35.0


def _rounded(*parts: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(parts).buffer(0.4).buffer(-0.8).buffer(0.4)


def _comb(base: float, left: float, middle: float, right: float) -> shapely.Geometry:
    fins = [
        box(x - t / 2, -4.5, x + t / 2, top) for x, t, top in [(-9, left, 5), (1, middle, 2), (9, right, 5)]
    ]
    return _rounded(box(-9 - left / 2, -5 - base / 2, 9 + right / 2, -5 + base / 2), *fins)


def _zed(foot: float, web: float, head: float) -> shapely.Geometry:
    return _rounded(
        box(-9, -6, web / 2, -6 + foot), box(-web / 2, -6, web / 2, 6), box(-web / 2, 6 - head, 6, 6)
    )


def _ribbed(wall: float, rib: float, at: float) -> shapely.Geometry:
    disc = shapely.Point(0, 0).buffer(8, 128)
    return _rounded(disc - shapely.Point(0, 0).buffer(8 - wall, 128), box(at - rib / 2, -7, at + rib / 2, 7))


def _dented(depth: float, scale: float) -> shapely.Geometry:
    x = np.linspace(-7.5, 7.5, 151)
    bore = shapely.Polygon(
        [(7.5, -4), (-7.5, -4), *zip(x, 4 + depth * np.exp(-(((x - 2) / 2.5) ** 2)), strict=True)]
    )
    return affinity.scale(_rounded(box(-9, -5.5, 9, 5.5) - bore), scale, scale, origin=(0, 0))


def _frame(top: float, web: float, fin: float, shift: float) -> shapely.Geometry:
    """Three chambers and two outer fins."""
    shell = box(-11, -5, 8, 5) - box(-9.6, -3.6, 6.6, 5 - top)
    webs = [box(x - t / 2, -4, x + t / 2, 4.5) for x, t in [(-4 + shift, web), (2, 0.9)]]
    return _rounded(shell, *webs, box(7, -5, 13, -5 + fin), box(-7, 4.5, -5.9, 10))


def _oval(wall: float, squeeze: float) -> shapely.Geometry:
    middle = affinity.scale(shapely.Point(0, 0).buffer(6.5, 128), 1.3 * squeeze, 1 / squeeze)
    return middle.exterior.buffer(wall / 2)


def _aitch(left: float, bar: float, right: float, lean: float) -> shapely.Geometry:
    leaning = affinity.rotate(box(6 - right / 2, -8, 6 + right / 2, 6), lean, origin=(6, 0))
    return _rounded(box(-6 - left / 2, -8, -6 + left / 2, 8), box(-6, -bar / 2, 6, bar / 2), leaning)


def _grooved(depth: float) -> shapely.Geometry:
    """A groove narrower than the beam."""
    return _rounded(box(-7, -5, 7, 5) - box(-5.4, -3.4, 5.4, 3.4) - box(0, 3, 1.2, 3.4 + depth))


def _light(wall: float, fin: float) -> shapely.Geometry:
    """Thin walls and short fins."""
    fins = [box(x - fin / 2, 4.8, x + fin / 2, 8.5) for x in (-4, 0.5)]
    return (
        shapely.union_all([box(-8, -5, 8, 5) - box(wall - 8, wall - 5, 8 - wall, 5 - wall), *fins])
        .buffer(0.2)
        .buffer(-0.4)
        .buffer(0.2)
    )


# name: drawing, as built, index, absorption, rotation, shift
PROFILES = {
    "comb": (_comb(2, 1.5, 1.2, 1.5), _comb(2.1, 1.32, 1.27, 1.55), 1.58, 0.25, 137, (1.8, -1.1)),
    "zed": (_zed(1.8, 1.4, 2.4), affinity.scale(_zed(1.7, 1.55, 2.2), -1, 1), 1.44, 0.03, -63, (-2.5, 3)),
    "ribbed_pipe": (_ribbed(1.6, 1.2, 1), _ribbed(1.68, 1.0, 1.3), 1.52, 0.05, 71, (0.9, 1.4)),
    "dented_box": (_dented(0, 1), _dented(0.25, 1.02), 1.7, 0.4, 208, (-1, 0.5)),
    "frame": (_frame(1.4, 1.0, 1.2, 0), _frame(1.55, 0.88, 1.1, 0.4), 1.64, 0.3, -100, (0.5, 1.5)),
    "oval": (_oval(1.2, 1), _oval(1.1, 1.03), 1.5, 0.02, 33, (3.5, -2)),
    "aitch": (_aitch(2, 1, 2.8, 0), _aitch(2.12, 0.85, 2.9, 2), 1.78, 0.9, 160, (-1.5, -2.5)),
    "grooved": (_grooved(0), _grooved(0.4), 1.6, 0.3, 50, (1, 1)),
    "light": (_light(0.6, 0.8), _light(0.52, 0.9), 1.54, 0.1, -25, (-2, 0)),
}


def _loops(kind: str, shape: shapely.Geometry) -> dict[str, np.ndarray]:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    along = [
        ring.interpolate(np.linspace(0, 1, int(ring.length / 0.05), False), normalized=True) for ring in rings
    ]
    return {f"{kind}_{k}": shapely.get_coordinates(points) for k, points in enumerate(along)}


def stored(
    field: np.ndarray,
    frequencies: np.ndarray,
    offsets_mm: np.ndarray,
    drawing: tt.Drawing,
    built: tt.Drawing,
    plastics: Sequence[Plastic],
) -> dict[str, np.ndarray]:
    """For a field [view, offset, frequency]. `index` and `alpha_per_mm` are the first plastic's."""
    arrays = {
        "transfer_x2000": np.round(2000 * np.stack([field.real, field.imag])).astype(np.int16),
        "freqs_thz": frequencies,
        "offsets_mm": offsets_mm,
        "index": plastics[0].index,
        "alpha_per_mm": plastics[0].alpha_per_mm,
    }
    if drawing.materials:
        arrays |= {"materials": list(drawing.materials), "indices": [each.index for each in plastics]}
        for key, part in ("drawn_wkb", drawing), ("built_wkb", built):
            arrays[key] = np.frombuffer(shapely.GeometryCollection([*part.materials.values()]).wkb, np.uint8)
    arrays |= _loops("nominal", drawing.shape) | _loops("truth", built.shape)
    return {key: np.asarray(values) for key, values in arrays.items()}


def _store(
    path: Path,
    drawing: tt.Drawing,
    built: tt.Drawing,
    plastics: Sequence[Plastic],
    polarisation: str,
    highest_thz: float = 0.9,
    wide: bool = False,
    truth: tt.Drawing | None = None,
    **more: np.ndarray,
) -> None:
    """The `truth` is stored in place of the part that was solved for."""
    frequencies = np.arange(1, round(100 * highest_thz) + 1) / 100
    grid = tt.Geometry(np.arange(180), np.arange(-42, 43) if wide else np.arange(-35, 36) / 2)
    settings = built, plastics, polarisation, WIDE_RAYLEIGH_MM if wide else RAYLEIGH_MM, grid
    field = np.stack([transfer_at(frequency, *settings) for frequency in frequencies], axis=-1)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(
        path, **stored(field, frequencies, grid.offsets_mm, drawing, truth or built, plastics), **more
    )


def _placed(shape: shapely.Geometry, rotation_deg: float, shift_mm: tuple = (0.6, -0.4)) -> shapely.Geometry:
    return affinity.translate(affinity.rotate(shape, rotation_deg, origin=(0, 0)), *shift_mm)


def _posed(part: tt.Drawing, rotation_deg: float) -> tt.Drawing:
    return transformed(part, partial(_placed, rotation_deg=rotation_deg))


def _make(name: str) -> None:
    if name in PROFILES:
        drawing, built, index, alpha, *pose = PROFILES[name]
        parts = tt.Drawing(drawing), tt.Drawing(_placed(built, *pose))
        _store(RESULTS / f"profiles/{name}.npz", *parts, [Plastic(index, alpha)], "E")
    elif name in HELD_OUT:
        built, index, alpha, *pose, polarisation = HELD_OUT[name]
        parts = tt.Drawing(built), tt.Drawing(_placed(built, *pose))
        _store(RESULTS / f"held_out/{name}.npz", *parts, [Plastic(index, alpha)], polarisation)
    elif name in LAYERED:
        drawing, built, plastics, rotation_deg, *waves = LAYERED[name]
        _store(RESULTS / f"layered/{name}.npz", drawing, _posed(built, rotation_deg), plastics, *waves)
    else:
        part = FLAWED[name]
        flaws = np.reshape([flaw[:4] for flaw in part.flaws], (-1, 4))
        for flaw in flaws:
            flaw[:2] = _placed(shapely.Point(flaw[:2]), part.rotation_deg).coords[0]
        _store(
            RESULTS / f"flawed/{name}.npz",
            drawing := tt.Drawing(part.drawing),
            _posed(part.built, part.rotation_deg),
            part.plastics,
            part.polarisation,
            0.6 if part.wide else 0.9,
            part.wide,
            truth=_posed(drawing, part.rotation_deg),
            flaws=flaws,
        )


def main() -> None:
    for name in sys.argv[1:] or [*PROFILES, *HELD_OUT, *LAYERED, *FLAWED]:
        _make(name)


if __name__ == "__main__":
    main()
