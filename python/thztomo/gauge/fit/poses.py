"""Choosing among the poses in which a part may lie, by fitting them."""

import numpy as np

from ...operators.refraction import Optics
from ..model.part import Part
from ..readings.views import Views
from .alignment import likely_poses
from .linearise import Fit
from .steps import fit_part

# Set on the cases of the tests, and checked on the random parts.
FIRST_POSES = 4  # that are always fitted, if there are so many; each more costs a fit
EQUAL_COST = 1.02  # fits whose costs are in this ratio explain the data equally well; less lets noise choose
MM_A_COST = 3  # of deviation, for each further share of cost; less lets the drawing win over the data
OF_PLACE = 0.1  # how far the surface's place counts beside thickness, as it is known that much less well
# Walls that stray at random suit a mirror image by chance too. The odds go with the ratio of the deviations
# to the power of the number of walls, and must be this high. A few walls still count, and noise does not.
MIRROR_ODDS, MOST_MIRROR_FACTOR, MIRROR_MM = 10, 2.0, 0.002


def _demerit(part: Part, fit: Fit, least_cost: float) -> float:
    """Of poses that explain the data about equally well, the one nearest to the drawing wins."""
    walls, displacement = part.walls, fit.state.displacement
    thickness = np.sqrt(np.mean((walls.stations.thickness(part.points(fit.state)) - walls.drawn_mm) ** 2))
    place = np.sqrt(np.mean(np.abs(displacement) ** 2))
    off_mm = thickness + OF_PLACE * place
    if fit.state.mirrored:
        off_mm = off_mm * min(MIRROR_ODDS ** (1 / len(walls.names)), MOST_MIRROR_FACTOR) + MIRROR_MM
    return float(MM_A_COST * max(fit.cost / (least_cost + 1) - EQUAL_COST, 0) + off_mm)


def _best(part: Part, fits: list[Fit]) -> Fit:
    least = min(each.cost for each in fits)
    return min(fits, key=lambda each: _demerit(part, each, least))


def best_pose(part: Part, views: Views, optics: Optics) -> Fit:
    """The shadow cannot rank the poses of a nearly symmetric part, so then all of them are fitted."""
    poses = likely_poses(part, views, optics)
    fits = [fit_part(part, views, optics, pose, warm=False) for pose in poses[:FIRST_POSES]]
    costs, further = [each.cost for each in fits], poses[FIRST_POSES:]
    if max(costs) > EQUAL_COST * (min(costs) + 1):
        # A mirror image is claimed only when no plain pose does as well.
        mirrored = _best(part, fits).state.mirrored
        further = [pose for pose in further if mirrored and not pose.mirrored]
    return _best(part, fits + [fit_part(part, views, optics, pose, warm=False) for pose in further])
