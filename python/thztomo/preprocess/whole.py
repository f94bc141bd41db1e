"""Telling whole pulses from broken ones.

Where the rays of one beam differ in delay or are refracted away, as at corners, the pulse is weaker than
absorption along its path would make it, and its delay is that of a part of the beam only.
"""

import numpy as np

from .._support.arrays import Array
from .features import Features

THROUGH_PS = 1.0  # a pulse that is later than this has crossed material


def loss_per_ps(features: Features) -> float:
    """The field's absorption for each picosecond of delay, from the pulses that lose least."""
    through = (features.delay_ps > THROUGH_PS) & (features.intensity > 0)
    rates = -np.log(features.intensity[through]) / 2 / features.delay_ps[through]
    return max(float(np.quantile(rates, 0.1)), 0.0) if through.any() else 0.0


def wholeness(features: Features) -> Array:
    """Each pulse's amplitude over what its delay lets expect; NaN where it has no delay."""
    return features.amplitude * np.exp(loss_per_ps(features) * features.delay_ps)


def darkest_whole(features: Features) -> float | None:
    """The least field of a whole pulse, if pulses are delayed enough to tell. Anything darker is broken."""
    whole = (wholeness(features) > 0.75) & (features.delay_ps > THROUGH_PS)
    if np.count_nonzero(whole) < 0.02 * whole.size:
        return None
    return float(np.quantile(features.amplitude[whole], 0.005))
