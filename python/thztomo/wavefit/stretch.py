"""Whether the offsets are as long as stated.

Rays cannot tell a stage whose steps are too long from a part that is too small. Waves can: those that pass on
either side of a wall interfere by the true distances, in wavelengths. So the scale of the offsets joins the
unknowns of a fit. It is never stepped, but only asked what it would do.
"""

import numpy as np

from .._support.arrays import Array
from ..data.rig import Scale
from .equations import Equations
from .own import Rows
from .rig import Expected

# Parts of the uncertainty, set on the full-wave parts. With smaller ones a sound rig is called faulty.
MODEL, SDS = 0.007, 2  # what the model leaves out moves the scale by up to 0.6 %
USUAL_MISFIT, OF_MISFIT = 0.01, 0.6  # times what the fit leaves beyond that


def stretch_of(equations: Equations, modes: Array, rows: Rows, plastic: Expected) -> Scale:
    """From the `rows` of these equations for these `modes`, whose amounts have an sd of 1."""
    column, pull = equations.of_offset_scale()
    precision, prior_pull = equations.rig.prior(plastic)
    count, coupling = modes.shape[1], (column @ rows.values).astype(float)
    matrix = rows.matrix + np.diag(np.append(np.ones(count), precision))
    taken = np.linalg.solve(matrix, coupling)  # by the other unknowns
    stiffness = max(float(column @ column) - coupling @ taken, 1.0)
    step = (pull - taken @ (equations.vector(modes) + np.pad(prior_pull, (count, 0)))) / stiffness
    uncertainty = MODEL + SDS / np.sqrt(stiffness) + OF_MISFIT * max(equations.misfit - USUAL_MISFIT, 0)
    return Scale(float(1 + step), float(uncertainty))
