"""What an array holds, as a type. Its axes are said in a comment or a docstring, as [view, offset]."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[Any]  # real numbers of either precision, or whatever a file holds
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complexfloating[Any, Any]]  # places, displacements or directions in the plane, as x + iy
Phasors = NDArray[np.complexfloating[Any, Any]]  # the amplitudes and phases of waves
Sparse: TypeAlias = "csr_array"  # in quotes, so that naming it does not load SciPy
