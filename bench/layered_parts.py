"""Co-extruded parts for the wave solver, each built off its drawing. `bench.profiles` stores them.

Never tune on those that are held out: they say what the gauge does on layers that it was not made for.
"""

from typing import NamedTuple

import shapely
from shapely import Point, affinity, box

import thztomo as tt
from thztomo.operators.plastic import Plastic


class Layered(NamedTuple):
    drawing: tt.Drawing
    built: tt.Drawing  # in the drawing's frame
    plastics: tuple[Plastic, ...]  # in the drawing's order
    rotation_deg: float
    polarisation: str
    highest_thz: float
    held_out: bool = False


def _lined(seam: float, seam_x: float) -> tt.Drawing:
    """A pipe of 14 by 2.2 mm, whose seam has this radius and centre."""
    outer, middle, bore = (Point(x, 0).buffer(r, 128) for x, r in [(0, 7), (seam_x, seam), (0, 4.8)])
    return tt.Drawing({"pipe": outer - middle, "liner": middle - bore})


def _rounded(shape: shapely.Geometry, radius: float) -> shapely.Geometry:
    return shape.buffer(-radius).buffer(2 * radius).buffer(-radius)


def _cored(x: float, y: float) -> tt.Drawing:
    """A box with walls of 2.6 mm, whose core of 1.2 mm is shifted by so much."""
    shell = _rounded(box(-8, -6, 8, 6), 1.8) - _rounded(box(-5.4, -3.4, 5.4, 3.4), 0.5)
    core = _rounded(box(-7.3, -5.3, 7.3, 5.3), 1.4) - _rounded(box(-6.1, -4.1, 6.1, 4.1), 0.8)
    core = affinity.translate(core, x, y)
    return tt.Drawing({"skin": shell - core, "core": core})


def _capped(base: float, side: float) -> tt.Drawing:
    """A channel with walls of 2 mm, and a cap of these depths along its base and part of one side."""
    whole = _rounded(box(-8, -5, 8, 6) - box(-6, -3, 6, 7), 0.6)
    under = _rounded(box(-12, base - 5, 8 - side, 12), 0.4)
    cut = box(-5, -6, 9, 3) - under
    return tt.Drawing({"body": whole - cut, "cap": whole & cut})


def _webbed(outer: float, inner: float) -> tt.Drawing:
    """Two chambers. The outer walls have a foam core between skins of these depths, and the web is solid."""
    outside, inside = _rounded(box(-10, -6.5, 10, 6.5), 1.5), box(-7.4, -3.9, 7.4, 3.9)
    whole = outside - _rounded(inside - box(0.4, -5, 1.7, 5), 0.4)
    core = outside.buffer(-outer) - inside.buffer(inner)
    return tt.Drawing({"skin": whole - core, "core": core})


def _hooked(cap: float, hook: float) -> tt.Drawing:
    """A box with a cap on its top and its left, and a hook below that is all of the cap's material."""
    body = _rounded(box(-8, -3, 6, 6), 0.8) - _rounded(box(-6, -1.2, 4.2, 4), 0.4)
    foot = _rounded(box(-4, -7, -2.7, -2) | box(-4, -7, 1, -7 + hook), 0.25) - body
    cut = (box(-9, -1.5, 4.5, 7) - box(cap - 8, -9, 9, 6 - cap)) & body
    return tt.Drawing({"body": body - cut, "cap": cut | foot})


def _foam_pipe(outer: float, inner: float, x: float) -> tt.Drawing:
    """A pipe of 18 by 2.6 mm, whose core lies between skins of these depths, and so far off centre."""
    discs = [Point(at, 0).buffer(r, 128) for at, r in [(0, 9), (x, 9 - outer), (x, 6.4 + inner), (0, 6.4)]]
    return tt.Drawing({"skin": (discs[0] - discs[1]) | (discs[2] - discs[3]), "core": discs[1] - discs[2]})


LAYERED = {
    "eccentric_liner": Layered(
        _lined(5.6, 0), _lined(5.54, 0.15), (Plastic(1.52, 0.04), Plastic(1.72, 0.6)), 40, "H", 0.85
    ),
    "shifted_core": Layered(
        _cored(0, 0), _cored(0.2, -0.09), (Plastic(1.63, 0.45), Plastic(1.33, 0.25)), -57, "E", 0.7
    ),
    "capped_channel": Layered(
        _capped(0.5, 0.5), _capped(0.36, 0.58), (Plastic(1.5, 0.1), Plastic(1.68, 0.5)), 112, "E", 0.9
    ),
    "webbed_core": Layered(
        _webbed(0.6, 0.6), _webbed(0.73, 0.55), (Plastic(1.66, 0.6), Plastic(1.4, 0.3)), 31, "H", 0.7
    ),
    "capped_hook": Layered(
        _hooked(0.6, 1.1), _hooked(0.47, 1.02), (Plastic(1.53, 0.1), Plastic(1.7, 0.5)), -70, "E", 0.85, True
    ),
    "eccentric_core": Layered(
        _foam_pipe(0.6, 0.6, 0),
        _foam_pipe(0.55, 0.66, 0.13),
        (Plastic(1.6, 0.4), Plastic(1.3, 0.2)),
        0,
        "E",
        0.7,
        True,
    ),
}
