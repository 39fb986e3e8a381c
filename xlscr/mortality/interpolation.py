"""A costly smooth function of one variable at very many points, for the price of a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from xlscr.arrays import Floats

_NODES = chebpts2(16)  # these include both ends, so that no kink lies outside them
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1)).T
_WORTH_IT = 100
_ROUNDING = 1e-13


def at_many_points(function: Callable[[Floats], Floats], points: Floats) -> Floats:
    """``function(points)``, where ``points`` is ``[variable, case]`` and the result ``[row, case]``.

    With a single variable, a Chebyshev polynomial stands in for the function, provided that its last
    coefficients have died away to rounding. After a kink or over a wide range they have not.
    """
    if len(points) > 1 or points.size < _WORTH_IT or not (half := np.ptp(points) / 2) > 0:
        return function(points)
    middle = points.min() + half
    values = function(middle + half * _NODES[None])
    coefficients = values @ _TO_COEFFICIENTS
    if not (np.abs(coefficients[:, -2:]).sum(axis=1) <= _ROUNDING * np.abs(values).min(axis=1)).all():
        return function(points)
    return coefficients @ chebvander((points[0] - middle) / half, len(_NODES) - 1).T
