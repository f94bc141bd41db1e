"""Whether a fit deserves belief, as a whole and place by place."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array
from ..._support.quick import quantile
from ..fit.linearise import Fit
from ..fit.sway import first_sway, sway_sd
from ..model.part import Part
from ..model.stations import REACH
from ..readings.views import Views
from .flaws import Spot

WRONG_SDS = 4
MOST_UNEXPLAINED = 0.2
MOST_STRAY = 0.03  # of the beams that should pass the part by, or of the shadow's edges
MOST_AT_A_PLACE = 0.4
MOST_DIMMING = 0.11
LEAST_BEAMS = 20
MOST_SWAY_MM = 0.8  # rms: the gauge follows 0.5, and a scan of that may show this much


@dataclass(frozen=True)
class Checks:
    unexplained: float  # the share of the beams through the part that the fit gets wrong
    scatter: float  # of the others, over what was expected
    doubted: Array  # [station]
    refusal: str | None  # why no figure can be trusted
    doubts: list[str]  # why the part cannot pass
    beams: int  # that cross the part cleanly
    stray: float  # the share of those beside it, or of the shadow's edges, that the fit gets wrong
    flaws: list[Spot]

    def no_worse_than(self, other: "Checks") -> bool:
        new_doubts = (
            self.refusal or len(self.doubts) > len(other.doubts) or (self.doubted & ~other.doubted).any()
        )
        return (
            not new_doubts
            and len(self.flaws) <= len(other.flaws)
            and self.unexplained <= other.unexplained + 0.01
            and self.scatter <= other.scatter + 0.2
        )


def _share(some: Array, among: Array) -> float:
    return float(some[among].mean()) if among.any() else 0.0


def _doubted(part: Part, fit: Fit, counted: Array, wrong: Array) -> Array:
    """The stations where many beams are wrong, or are dimmed as by a flaw too narrow to be measured."""
    rays = np.flatnonzero(counted)
    owner, hits = fit.rays.hits_of(rays)
    nodes, stations, met = part.mesh.ties[:, :2].astype(int), part.walls.stations, hits[:, 0].astype(int)
    around = np.hstack([nodes[stations.segment], nodes[stations.opposite[:, REACH]]])

    def total(values: Array) -> Array:
        by_segment = np.bincount(met, values.ravel()[rays][owner], len(nodes))
        return np.bincount(nodes.ravel(), np.repeat(by_segment, 2), part.mesh.nodes.size)[around].sum(axis=1)

    beams = total(counted) + 16  # a few beams alone prove nothing
    dimming = total(1 - fit.trust.share / fit.trust.purity.clip(0.5)) / beams
    return (total(wrong) / beams > MOST_AT_A_PLACE) | (dimming > max(quantile(dimming), 0) + MOST_DIMMING)


def check_fit(part: Part, views: Views, fit: Fit, allowance_mm: float, flaws: list[Spot]) -> Checks:
    """`allowance_mm` is how far the limits let the outline move."""
    trust, crosses = fit.trust, fit.rays.crossings > 0
    sds = np.abs(fit.residual_mm) / trust.sd_mm
    dim = trust.share < 0.5
    wrong, counted = (sds > WRONG_SDS) | dim, trust.sure & crosses
    beams, right, unexplained = np.count_nonzero(counted), counted & ~wrong, _share(wrong, counted)
    scatter = float(np.sqrt(np.mean(sds[right] ** 2))) if right.any() else 1.0

    # A fit can also hide from the data, by making the rays that disagree with it useless.
    arrived = (views.gain > max(0.03, 8 * views.noise)) & (views.delay_mm > 0.2)
    strong = arrived & (views.gain >= 0.7 * quantile(views.gain[arrived], 0.9)) if arrived.any() else arrived
    far = np.abs(fit.residual_mm) > 0.15
    unexplained = max(unexplained, _share(far, strong) / 2)
    shadow = fit.shadow  # by itself, without what the delays say of the sway
    edge_sds = np.abs(shadow.left_mm(first_sway(shadow.misfit_mm, shadow.sd_mm))) / shadow.sd_mm
    stray = max(_share(dim | far, trust.sure & ~crosses), _share(edge_sds > 5, np.isfinite(edge_sds)) / 2)
    moved = ((part.mesh.to_points @ fit.state.displacement) * part.outline.normals.conj()).real
    off_mm = max(np.abs(moved[part.outermost]).max(), np.abs(fit.state.slid).max() / 1.5)

    refusal, doubts = None, []
    if min(beams, np.count_nonzero(arrived)) < LEAST_BEAMS:
        refusal = (
            "Too few beams cross the part cleanly: "
            "its features are too fine for the beam, it absorbs too much, or this is not its drawing."
        )
    elif unexplained > MOST_UNEXPLAINED:
        refusal = (
            f"The fit explains the data badly ({unexplained:.0%} of the beams disagree): "
            "check the drawing, the index and the part."
        )
    elif stray > 4 * MOST_STRAY:
        refusal = (
            "The fit explains the data badly (the shadow has another shape): check the drawing and the part."
        )
    elif stray > MOST_STRAY:
        doubts.append("The shadow differs from the drawing's in places: look for extra or missing material.")
    if off_mm > max(0.5, 0.01 * max(part.drawing.size_mm)) + allowance_mm:
        doubts.append(
            f"The part is {off_mm:.1f} mm or more off the drawing in places: check that it is the right one."
        )
    if not fit.settled:
        doubts.append("The fit did not settle.")
    if (sway_mm := sway_sd(fit.shadow.misfit_mm)) > MOST_SWAY_MM:
        doubts.append(f"The part sways by {sway_mm:.1f} mm rms, too much to be followed: guide it better.")
    # The beams that a known flaw dims say nothing against the other walls that they cross.
    for flaw in flaws:
        counted.ravel()[flaw.rays] = False
    doubted = _doubted(part, fit, counted, wrong)
    return Checks(unexplained, scatter, doubted, refusal, doubts, int(beams), stray, [] if refusal else flaws)
