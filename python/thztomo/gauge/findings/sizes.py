"""The part's outer sizes, as a calliper would take them."""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ..._support.errors import InputError
from ...data.drawing import as_points
from ...data.inspection import Size, judged
from ...data.limits import Limit, Tolerances, unmeasured_size
from ..fit.linearise import Fit
from ..model.part import Part
from ..readings.views import Views

DIRECTIONS = np.exp(1j * np.pi * np.arange(90) / 90)  # of the calliper; the first is x and the middle one y
ROUND = 0.2  # an outline with no corner is round if its ovality is under this share of its diameter
SDS = 2  # of the fit, in a size's uncertainty
# What the model of a shadow's edge leaves out, in beam sigmas; most of it cancels in the ovality. Set on the
# full-wave parts, whose errors smaller ones would not cover.
MODEL_SIGMAS = {"width": 0.11, "height": 0.11, "diameter": 0.15, "ovality": 0.06}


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


def drawn_sizes(part: Part, tolerances: Tolerances) -> list[Size]:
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
    return sizes


def _size_sds(part: Part, fit: Fit, shares: Array, far: Indices, near: Indices) -> Array:
    """Of sizes that take these `shares` [size, direction] of the spans between those points."""
    pulls = np.zeros((len(part.outline.points), len(shares)), complex)
    apart = np.concatenate([DIRECTIONS * shares, -DIRECTIONS * shares], axis=1)
    np.add.at(pulls, np.concatenate([far, near]), apart.T)
    rows = np.ascontiguousarray((part.mesh.to_points.T @ pulls).T).view(float)
    return np.linalg.norm(fit.factor.spread(rows), axis=1)


def measured_sizes(part: Part, views: Views, fit: Fit, drawn: list[Size], may_pass: bool) -> list[Size]:
    spans, far, near = _callipers(part, part.points(fit.state))
    by_name = _shares(spans)
    shares = np.array([by_name[size.name] for size in drawn])
    sizes = []
    for size, value, sd in zip(drawn, shares @ spans, _size_sds(part, fit, shares, far, near), strict=True):
        within = round(float(SDS * sd + MODEL_SIGMAS[size.name] * views.sigma_mm), 3)
        value = round(float(value), 3)
        status = judged(size, value, value, within)
        status = "unknown" if status == "pass" and not may_pass else status
        sizes.append(replace(size, measured_mm=value, uncertainty_mm=within, status=status))
    return sizes
