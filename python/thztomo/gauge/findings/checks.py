"""Whether a fit deserves belief, as a whole and place by place."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array, Mask
from ..._support.quick import quantile
from ..fit.linearise import Fit
from ..fit.shadow import Shadow
from ..fit.sway import first_sway, sway_sd
from ..model.part import Part
from ..readings.views import Views
from .flaws import Spot

# When a beam or an edge is wrong. These and all below were set on the full-wave parts, where no sound one
# may be doubted, and checked on the random ones, where no bad one may pass. Stricter ones doubt good parts.
WRONG_SDS = 4  # of its delay
FAR_MM = 0.15  # the same for a pulse whose ray is not trusted, and so has no sd
DIM = 0.5  # of the pulse that should arrive
WRONG_EDGE_SDS = 5  # more than of a delay, as sway moves edges too
AUDIBLE = 0.03, 8  # the least gain of a pulse that has arrived, and in noise sds
STRONG, STRONGEST = 0.7, 0.9  # a pulse must be explained if it has this share of that quantile's gain

# When the whole fit is refused or doubted.
LEAST_BEAMS = 20  # that cross the part cleanly; fewer could agree with any drawing
MOST_UNEXPLAINED = 0.2  # of those; less would refuse a part with one bad wall, where it should fail
MOST_STRAY, REFUSED_STRAY = 0.03, 0.12  # of the beams that should pass the part by, or of the shadow's edges
MOST_OFF_MM, MOST_OFF_SHARE = 0.5, 0.01  # of the outline, beyond its limits; or of a large part's size
INNER_LEEWAY = 1.5  # times that for an inner wall, which the pulses' strengths place less well
MOST_SWAY_MM = 0.8  # rms: the gauge follows 0.5, and a scan of that may show this much

# When one place is doubted.
MOST_AT_A_PLACE = 0.4  # of its beams wrong; less blames the other walls that a bad one's beams cross
MOST_DIMMING = 0.11  # above the usual; less finds finer flaws, and doubts the ends of sound walls
FEW_BEAMS = 16  # sound ones are counted in at each place, as a few beams alone prove nothing
LEAST_PURITY = 0.5  # the most of a beam's dimming that corners may excuse

# By how much a warm fit may be worse than the last one from scratch. Less starts afresh more often.
MORE_UNEXPLAINED, MORE_SCATTER = 0.01, 0.2
MORE_FOR_WAVES = 0.05


@dataclass(frozen=True)
class Checks:
    unexplained: float  # the share of the beams through the part that the fit gets wrong
    scatter: float  # of the others, over what was expected
    doubted: Mask  # [station]
    refusal: str | None  # why no figure can be trusted
    doubts: list[str]  # why the part cannot pass
    beams: int  # that cross the part cleanly
    stray: float  # the share of those beside it, or of the shadow's edges, that the fit gets wrong
    flaws: list[Spot]
    suspects: list[Spot]  # places where a flaw is neither shown nor ruled out

    def in_same_pose_as(self, other: "Checks") -> bool:
        """Enough for a fit that only gives waves their start."""
        return max(self.unexplained - other.unexplained, self.stray - other.stray) <= MORE_FOR_WAVES

    def no_worse_than(self, other: "Checks") -> bool:
        new_doubts = (
            self.refusal or len(self.doubts) > len(other.doubts) or (self.doubted & ~other.doubted).any()
        )
        return (
            not new_doubts
            and len(self.flaws) <= len(other.flaws)
            and self.unexplained <= other.unexplained + MORE_UNEXPLAINED
            and self.scatter <= other.scatter + MORE_SCATTER
        )


def _share(some: Mask, among: Mask) -> float:
    return float(some[among].mean()) if among.any() else 0.0


def _doubted(part: Part, fit: Fit, counted: Mask, wrong: Mask) -> Mask:
    """The stations where many beams are wrong, or are dimmed as by a flaw too narrow to be measured."""
    rays = np.flatnonzero(counted)
    owner, hits = fit.rays.hits_of(rays)
    nodes, stations, met = part.mesh.segment_nodes, part.walls.stations, hits[:, 0].astype(int)
    around = np.hstack([nodes[stations.segment], nodes[stations.facing]])

    def total(values: Array) -> Array:
        by_segment = np.bincount(met, values.ravel()[rays][owner], len(nodes))
        return np.bincount(nodes.ravel(), np.repeat(by_segment, 2), part.mesh.nodes.size)[around].sum(axis=1)

    beams = total(counted) + FEW_BEAMS
    dimming = total(1 - fit.trust.share / fit.trust.purity.clip(LEAST_PURITY)) / beams
    return (total(wrong) / beams > MOST_AT_A_PLACE) | (dimming > max(quantile(dimming), 0) + MOST_DIMMING)


def _hidden(views: Views, arrived: Mask, far: Mask) -> float:
    """A fit can hide from the data, by making the rays that disagree with it useless. These count half."""
    if not arrived.any():
        return 0.0
    return _share(far, arrived & (views.gain >= STRONG * quantile(views.gain[arrived], STRONGEST))) / 2


def _stray_edges(shadow: Shadow) -> float:
    """From the shadow by itself, without what the delays say of the sway. They count half."""
    sds = np.abs(shadow.left_mm(first_sway(shadow.misfit_mm, shadow.sd_mm))) / shadow.sd_mm
    return _share(sds > WRONG_EDGE_SDS, np.isfinite(sds)) / 2


def _refusal(beams: int, unexplained: float, stray: float) -> str | None:
    if beams < LEAST_BEAMS:
        return (
            "Too few beams cross the part cleanly: "
            "its features are too fine for the beam, it absorbs too much, or this is not its drawing."
        )
    if unexplained > MOST_UNEXPLAINED:
        return (
            f"The fit explains the data badly ({unexplained:.0%} of the beams disagree): "
            "check the drawing, the index and the part."
        )
    if stray > REFUSED_STRAY:
        return (
            "The fit explains the data badly (the shadow has another shape): check the drawing and the part."
        )
    return None


def sway_doubts(sway_mm: float) -> list[str]:
    if sway_mm <= MOST_SWAY_MM:
        return []
    return [f"The part sways by {sway_mm:.1f} mm rms, too much to be followed: guide it better."]


def doubts_of(part: Part, off_mm: float, allowance_mm: float, settled: bool, sway_mm: float) -> list[str]:
    """Of any fit. `allowance_mm` is how far the limits let the outline move."""
    doubts = []
    if off_mm > max(MOST_OFF_MM, MOST_OFF_SHARE * max(part.drawing.size_mm)) + allowance_mm:
        doubts.append(
            f"The part is {off_mm:.1f} mm or more off the drawing in places: check that it is the right one."
        )
    if not settled:
        doubts.append("The fit did not settle.")
    return doubts + sway_doubts(sway_mm)


def _doubts(part: Part, fit: Fit, allowance_mm: float, shadow_differs: bool) -> list[str]:
    moved = ((part.mesh.to_points @ fit.state.displacement) * part.outline.normals.conj()).real
    off_mm = max(np.abs(moved[part.outermost]).max(), np.abs(fit.state.slid).max() / INNER_LEEWAY)
    shadow = ["The shadow differs from the drawing's in places: look for extra or missing material."]
    others = doubts_of(part, off_mm, allowance_mm, fit.settled, sway_sd(fit.shadow.misfit_mm))
    return shadow + others if shadow_differs else others


def check_fit(
    part: Part, views: Views, fit: Fit, allowance_mm: float, flaws: list[Spot], suspects: list[Spot]
) -> Checks:
    """`allowance_mm` is how far the limits let the outline move."""
    trust, crosses = fit.trust, fit.rays.crossings > 0
    sds, far, dim = np.abs(fit.residual_mm) / trust.sd_mm, np.abs(fit.residual_mm) > FAR_MM, trust.share < DIM
    wrong, counted = (sds > WRONG_SDS) | dim, trust.sure & crosses
    arrived, right = (views.gain > views.weakest(*AUDIBLE)) & views.delayed, counted & ~wrong
    beams = int(np.count_nonzero(counted))
    unexplained = max(_share(wrong, counted), _hidden(views, arrived, far))
    stray = max(_share(dim | far, trust.sure & ~crosses), _stray_edges(fit.shadow))
    refusal = _refusal(min(beams, int(np.count_nonzero(arrived))), unexplained, stray)
    # The beams that a known flaw dims say nothing against the other walls that they cross.
    for flaw in flaws:
        counted.ravel()[flaw.rays] = False
    return Checks(
        unexplained=unexplained,
        scatter=float(np.sqrt(np.mean(sds[right] ** 2))) if right.any() else 1.0,
        doubted=_doubted(part, fit, counted, wrong),
        refusal=refusal,
        doubts=_doubts(part, fit, allowance_mm, shadow_differs=refusal is None and stray > MOST_STRAY),
        beams=beams,
        stray=stray,
        flaws=[] if refusal else flaws,
        suspects=[] if refusal else suspects,
    )
