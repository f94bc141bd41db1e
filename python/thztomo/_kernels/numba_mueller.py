"""The twin of cpp/simd/couplings.hpp."""

import numpy as np

from .._support.arrays import Array, Indices
from ._jit import jit

SECOND, DOUBLE, ADJOINT, SINGLE = 0, 2, 4, 6  # where their real parts are in a row of the table


@jit
def _look_up(table: Array, pair: int, steps: float, radial: Array) -> None:
    steps = min(steps, table.shape[1] - 2.0) if steps > 2 else 2.0
    row, t = int(steps) - 2, steps - int(steps)
    inner = t * (t - 1) / 6
    a, b = np.float32(inner * (2 - t)), np.float32((3 * inner - 1) * (t - 1))
    c, d = np.float32((3 * inner - 1) * -t), np.float32(inner * (t + 1))
    for k in range(8):
        radial[k] = (
            a * table[pair, row, k]
            + b * table[pair, row + 1, k]
            + c * table[pair, row + 2, k]
            + d * table[pair, row + 3, k]
        )


@jit
def couple(
    samples: Array,
    table: Array,
    per_length: float,
    own: Indices,
    others: Indices,
    signs: Array,
    own_are_sources: bool,
    out: Array,
) -> None:
    out[:] = 0
    radial = np.empty(8, np.float32)
    by_other, by_own = (ADJOINT, DOUBLE) if own_are_sources else (DOUBLE, ADJOINT)
    for bucket, layer in np.ndindex(others.shape):
        j = others[bucket, layer]
        for k, i in enumerate(own):
            x, y = samples[i, 0] - samples[j, 0], samples[i, 1] - samples[j, 1]
            r = np.sqrt(x * x + y * y)
            if r == 0:
                continue
            _look_up(table, int(samples[i if own_are_sources else j, 5]), r, radial)
            inverse, weight = 1 / max(r, 1), signs[bucket, layer] * samples[i, 4] * samples[j, 4]
            at_own = (x * samples[i, 2] + y * samples[i, 3]) * inverse
            at_other = (x * samples[j, 2] + y * samples[j, 3]) * inverse
            both = at_own * at_other
            bend = (samples[i, 2] * samples[j, 2] + samples[i, 3] * samples[j, 3] - 2 * both) * inverse
            for part in range(2):
                hyper = radial[SECOND + part] * both + radial[DOUBLE + part] * bend * per_length
                out[2 * bucket, 4 * k + part] -= hyper * weight
                out[2 * bucket, 4 * k + 2 + part] += radial[by_other + part] * at_other * weight
                out[2 * bucket + 1, 4 * k + part] -= radial[by_own + part] * at_own * weight
                out[2 * bucket + 1, 4 * k + 2 + part] -= radial[SINGLE + part] * weight
