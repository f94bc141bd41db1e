"""The series solution for a pipe of concentric layers. It shares nothing with the wave solver."""

import numpy as np
from scipy import special

SPARE_ORDERS = 25  # beyond those that graze the pipe


def _with_slopes(bessel, count, k, radius, weight):
    """[value or slope over the weight, order], for the orders from 0."""
    values = bessel(np.arange(-1, count + 1), k * radius)
    return np.array([values[1:-1], k / weight * (values[:-2] - values[2:]) / 2])


def scattered_orders(air, wavenumbers, radii, polarisation):
    """c_m for m from 0, such that the field outside is J_m + c_m H_m.

    `radii` run from the outside in, with a layer of the `wavenumbers` between each two, and air in the bore.
    The ratio of the field's slope to its value is carried outward from face to face.
    """
    count = int(1.03 * air.real * radii[0]) + SPARE_ORDERS
    media, share = [air, *wavenumbers[::-1], air], np.zeros(count, complex)
    for radius, inner, outer in zip(radii[::-1], media[:-1], media[1:], strict=True):
        (j0, h0), (j1, h1) = (
            [
                _with_slopes(bessel, count, k, radius, (k / air) ** 2 if polarisation == "H" else 1)
                for bessel in (special.jv, special.hankel1)
            ]
            for k in (complex(inner), complex(outer))
        )
        with np.errstate(all="ignore"):  # orders that overflow here do not reach so far in
            value, slope = j0 + np.where(share == 0, 0, share * h0)
            share = -(j1[1] - slope / value * j1[0]) / (h1[1] - slope / value * h1[0])
        share[~np.isfinite(share)] = 0
    return share


def far_by_turn(orders, radians):
    """The far matrix of a pipe on the axis, for waves that are turned by these angles."""
    return -4j * (2 * np.cos(np.multiply.outer(radians, np.arange(orders.size))) @ orders - orders[0])
