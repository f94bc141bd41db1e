"""The part's outer sizes, as a calliper would take them, and the verdicts on all sizes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ..._support.errors import InputError
from ...data.drawing import as_points
from ...data.inspection import Size, judged
from ...data.limits import Limit, Tolerances, unmeasured_size
from ..model.part import Part
from .faces import profile_mm
from .survey import Survey

DIRECTIONS = np.exp(1j * np.pi * np.arange(90) / 90)  # of the calliper; the first is x and the middle one y
ROUND = 0.2  # an outline with no corner is round if its ovality is under this share of its diameter


def _callipers(part: Part, points: Points) -> tuple[Array, Indices, Indices]:
    """In each direction: the span, and the two points that touch."""
    reach = as_points(DIRECTIONS) @ as_points(points[part.outermost]).T
    far, near = part.outermost[reach.argmax(axis=1)], part.outermost[reach.argmin(axis=1)]
    return ((points[far] - points[near]) * DIRECTIONS.conj()).real, far, near


def _shares(spans: Array) -> dict[str, Array]:
    """What each size takes of each span."""
    each = np.eye(spans.size)
    return {
        "width": each[0],
        "height": each[spans.size // 2],
        "diameter": each.mean(axis=0),
        "ovality": each[spans.argmax()] - each[spans.argmin()],
    }


def drawn_sizes(part: Part, tolerances: Tolerances, distances: Mapping[str, Points]) -> list[Size]:
    """Those that the part has, with their limits. One without any is reported, but `ignored`."""
    spans, far, near = _callipers(part, part.outline.points)
    is_round = np.ptp(spans) < ROUND * spans.mean() and not part.outline.corners[[far, near]].any()
    sizes = []
    for name, shares in _shares(spans).items():
        limit = tolerances.by_size.get(name)
        if is_round or name in ("width", "height"):
            sizes.append(unmeasured_size(name, round(float(shares @ spans), 3), limit or Limit()))
        elif limit and not limit.ignored:
            raise InputError(f"the drawing is not round, so it has no {name}: limit its width and height")
    if "profile" in tolerances.by_size:
        sizes.append(unmeasured_size("profile", 0.0, tolerances.by_size["profile"]))
    for name, pulls in distances.items():
        nominal_mm = round(float(np.vdot(pulls, part.outline.points).real), 3)
        sizes.append(unmeasured_size(name, nominal_mm, tolerances.distances[name].limit))
    return sizes


def _calliper_pulls(part: Part, points: Points, names: list[str]) -> dict[str, Points]:
    """[point] for each of those sizes that a calliper takes: it is the sum of these times the points."""
    spans, far, near = _callipers(part, points)
    found = {}
    for name, shares in _shares(spans).items():
        if name in names:
            found[name] = np.zeros(points.size, complex)
            np.add.at(found[name], np.append(far, near), np.append(DIRECTIONS * shares, -DIRECTIONS * shares))
    return found


def spans_mm(part: Part, points: Points) -> Array:
    """In each direction of the calliper."""
    return _callipers(part, points)[0]


def mean_span_within_mm(part: Part, survey: Survey) -> float:
    pulls = _calliper_pulls(part, survey.points, ["diameter"])["diameter"]
    return float(survey.within_mm(["diameter"], pulls[None])[0])


def measured_sizes(
    part: Part, survey: Survey, drawn: list[Size], distances: Mapping[str, Points]
) -> list[Size]:
    outer = _calliper_pulls(part, survey.points, [size.name for size in drawn])
    names, pulls = [*outer, *distances], np.array([*outer.values(), *distances.values()])
    both = zip((pulls.conj() @ survey.points).real, survey.within_mm(names, pulls), strict=True)
    found, sizes = dict(zip(names, both, strict=True)), []
    for size in drawn:
        figures = found.get(size.name) or (profile_mm(part.outline, survey.points), survey.face_mm)
        value, within = (round(float(figure), 3) for figure in figures)
        status = judged(size, value, value, within)
        holds = (size.name in outer or survey.places_faces) and not (status == "pass" and survey.doubts)
        status = status if holds or status == "ignored" else "unknown"
        sizes.append(replace(size, measured_mm=value, uncertainty_mm=within, status=status))
    return sizes
