"""One drawing, material and set of tolerances, applied to scan after scan."""

from typing import NamedTuple

import numpy as np

from .. import _checks, _kernels
from .._blas import serial_blas
from .._checks import Array
from .._support import sense
from ..drawing import Drawing
from ..inspection import Inspection, Tolerances
from ..operators.refraction import Optics
from ..preprocess.pulse import Pulse
from .alignment import likely_poses
from .checks import Checks, check_fit
from .figures import figures_of
from .fit import Fit, fit_part
from .part import Part, State
from .placing import place_walls
from .views import UnusableViews, Views, filled_views, thinned, views_of, with_edges

FIRST_POSES = 4  # that are always fitted, if there are so many
EQUAL_COST = 1.04  # fits whose costs are in this ratio explain the data equally well


class Start(NamedTuple):
    """What a fit leaves for the next: where it ended, and how good the last fit from scratch was."""

    state: State
    checks: Checks


def _demerit(part: Part, fit: Fit, least_cost: float) -> float:
    """Of poses that explain the data about equally well, the one nearest to the drawing wins."""
    walls, displacement = part.walls, fit.state.displacement
    thickness = np.sqrt(np.mean((walls.stations.thickness(part.points(fit.state)) - walls.drawn_mm) ** 2))
    place = np.sqrt(np.mean(np.abs(displacement) ** 2))
    return float(
        3 * max(fit.cost / (least_cost + 1) - EQUAL_COST, 0)
        + thickness
        + 0.1 * place
        + 0.005 * fit.state.mirrored
    )


def _best(part: Part, fits: list[Fit]) -> Fit:
    least = min(each.cost for each in fits)
    return min(fits, key=lambda each: _demerit(part, each, least))


def _from_scratch(part: Part, views: Views, optics: Optics) -> Fit:
    """The shadow cannot rank the poses of a nearly symmetric part, so then all of them are fitted."""
    poses = likely_poses(part, views, optics)
    fits = [fit_part(part, views, optics, pose, warm=False) for pose in poses[:FIRST_POSES]]
    costs, further = [each.cost for each in fits], poses[FIRST_POSES:]
    if max(costs) > EQUAL_COST * (min(costs) + 1):
        # A mirror image is claimed only when no plain pose does as well.
        mirrored = _best(part, fits).state.mirrored
        further = [pose for pose in further if mirrored and not pose.mirrored]
    return _best(part, fits + [fit_part(part, views, optics, pose, warm=False) for pose in further])


class Gauge:
    def __init__(
        self,
        drawing: Drawing,
        index: float,
        tolerances: Tolerances,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        self.index = sense.checked_index(index)
        self._of_index = _checks.number(index_uncertainty, "index_uncertainty", least=0) / (self.index - 1)
        self._kernels = _kernels.resolve(backend), _kernels.thread_count(threads)
        with serial_blas():
            self._part = Part(drawing)
        self._blank = tolerances.unmeasured(self._part.walls.names, self._part.walls.nominal_mm.tolist())
        for wall in self._blank:
            sense.check_tolerance(wall.tolerance_mm, max(self._part.walls.nominal_mm))

    def measure(
        self, table: Array, pulse: Pulse, angles_deg: Array, offsets_mm: Array, earlier: Start | None = None
    ) -> tuple[Inspection, Start | None]:
        """From the pulse kernel's columns [view, offset]."""
        sense.check_offsets(offsets_mm, refuse=True)
        try:
            filled, doubts = filled_views(table, pulse, angles_deg)
            chosen = filled[thinned(angles_deg[filled])]
            views = with_edges(views_of(table[chosen], pulse, angles_deg[chosen], offsets_mm))
        except UnusableViews as error:
            return Inspection("unknown", list(self._blank), [str(error)]), None
        with serial_blas():
            fit, checks, start = self._best_fit(views, earlier)
            result = figures_of(self._part, fit, checks, self._blank, self._of_index, doubts)
        return result, None if checks.refusal or checks.doubts else start

    def _best_fit(self, views: Views, earlier: Start | None) -> tuple[Fit, Checks, Start]:
        part, allowance = self._part, max(wall.tolerance_mm for wall in self._blank)
        optics = Optics(self.index, views.focus_mm, views.wavenumber, *self._kernels)
        if earlier is not None:
            fit = fit_part(part, views, optics, earlier.state, warm=True)
            checks = check_fit(part, views, fit, allowance)
            if checks.no_worse_than(earlier.checks):
                return fit, checks, Start(fit.state, earlier.checks)
        fit = _from_scratch(part, views, optics)
        if (placed := place_walls(part, views, optics, fit)) is not None:
            fit = fit_part(part, views, optics, placed, warm=True)
        checks = check_fit(part, views, fit, allowance)
        return fit, checks, Start(fit.state, checks)
