"""The walls' thicknesses from a fit, each with its uncertainty and status."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Array, Mask
from ...data.inspection import Wall, status_of
from ..fit.linearise import Fit
from ..model.part import Part
from .checks import Checks

# The parts of a wall's uncertainty, set on the full-wave parts and checked on the random ones. Smaller ones
# let more good parts pass, until they no longer cover the errors and a bad one passes too.
SDS = 2  # of the fit
USUAL_SCATTER = 0.5  # of the misfits, in their sds; a fit that scatters more has its sd raised in step
MODEL_MM = 0.008  # what rays leave out of the wave's physics
BLUR, BLUR_MM = 2, 1.0  # times the change that one more blurring over this length would make

# What is determined, set on the same parts. Looser ones report more walls, with more of the drawing in them.
UNDETERMINED_MM = 0.05  # a greater standard deviation owes more to the drawing than to the rays
LEAST_SHARE = 0.5  # of a wall that must be determined for it to have figures
CORNER_SIGMAS = 2.0  # nearer to a corner than this, a wide beam may not see a wall
WORSE_AT_CORNER = 1.3  # than the wall's other stations, in standard deviation


@dataclass(frozen=True)
class Thickness:
    """Arrays [station]."""

    by: str  # rays or waves
    deviation_mm: Array  # from the drawing; NaN if it is not determined
    uncertainty_mm: Array
    counted: Mask  # false where the station is left to its corner
    by_index_mm: Array  # of the uncertainty: what comes from that of the indices

    @property
    def unseen(self) -> Mask:
        return self.counted & np.isnan(self.deviation_mm)


def _left_to_corners(part: Part, deviation: Array, sd: Array, sigma_mm: float) -> Mask:
    """Stations within a beam of a corner that are seen worse than their wall, and show nothing else."""
    near, left = part.walls.clear_mm < CORNER_SIGMAS * sigma_mm, np.zeros(sd.size, bool)
    for own in part.walls.membership:
        if 2 * np.count_nonzero(rest := own & ~near) >= np.count_nonzero(own):
            beyond = np.maximum(deviation[rest].min() - deviation, deviation - deviation[rest].max())
            worse = sd > min(WORSE_AT_CORNER * sd[rest].max(), UNDETERMINED_MM)
            left |= own & near & worse & (beyond < SDS * sd)
    return left


def _scatter(part: Part, fit: Fit, sigma_mm: float) -> Array:
    """The sd of each station. A beam measures the mean over its width, so it is that whose scatter counts."""
    _, order, rows = part.blurs.over(sigma_mm)
    own, rigid = fit.factor.spread(rows), fit.factor.spread(part.prior.rigid)
    # What is a motion of the whole part goes into its pose. It is taken out last, to keep the rows sparse.
    motion, variance = rows @ part.prior.motions.T, np.empty(order.size)
    variance[order] = np.einsum("ij,ij->i", own, own) + np.sum(
        motion * (motion @ (rigid @ rigid.T) - 2 * (own @ rigid.T)), axis=1
    )
    return np.sqrt(np.maximum(variance, 0))


def thickness_of(part: Part, fit: Fit, checks: Checks, sigma_mm: float, by_index_mm: Array) -> Thickness:
    deviation = part.walls.stations.thickness(part.points(fit.state)) - part.walls.drawn_mm
    sd = _scatter(part, fit, sigma_mm)
    uncertainty = SDS * sd * max(1, checks.scatter / USUAL_SCATTER) + MODEL_MM + by_index_mm
    uncertainty += BLUR * np.abs(part.blurs.over(BLUR_MM).mean @ deviation - deviation)
    counted = ~_left_to_corners(part, deviation, sd, sigma_mm) | checks.doubted
    known = counted & (sd < UNDETERMINED_MM) & ~checks.doubted & (checks.refusal is None)
    return Thickness("rays", np.where(known, deviation, np.nan), uncertainty, counted, by_index_mm)


def measured_wall(
    part: Part, number: int, wall: Wall, absolute: bool, found: Thickness, notes: list[str]
) -> Wall:
    """A wall that tapers has its deviations added to its mean nominal, unless its limits are `absolute`."""
    at = np.flatnonzero((part.walls.wall == number) & found.counted)
    known = at[np.isfinite(found.deviation_mm[at])]
    lengths = part.station_lengths_mm
    share = lengths[known].sum() / lengths[at].sum()
    notes = [] if wall.status == "ignored" else notes  # nobody asked
    if share < LEAST_SHARE:
        notes.append(f"The {found.by} do not determine the wall {wall.name}.")
        return wall
    values = np.maximum(
        (part.walls.drawn_mm[known] if absolute else wall.nominal_mm) + found.deviation_mm[known], 0
    )
    mean = values @ lengths[known] / lengths[known].sum()
    figures = values.min(), mean, values.max(), found.uncertainty_mm[known].max()
    least, mean, most, within = (round(float(figure), 4) for figure in figures)
    wall = replace(wall, min_mm=least, mean_mm=mean, max_mm=most, uncertainty_mm=within)
    if (status := status_of(wall)) != "fail" and known.size < at.size:
        notes.append(
            f"Only {np.floor(100 * share):.0f}% of the wall {wall.name} is determined, so it cannot pass."
        )
        status = "unknown" if status == "pass" else status
    return replace(wall, status=status)
