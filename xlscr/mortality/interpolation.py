"""A costly smooth function of one variable at very many points, for the price of a few."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from xlscr.arrays import Floats, Ints

FEWEST_POINTS = 100
"""For which it is worth while."""
_NODES = chebpts2(16)  # these include both ends, so that no kink lies outside them
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1)).T
_ROUNDING = 1e-13


class Interpolation:
    """For each year, Chebyshev polynomials that stand in for a function at that year's ``points[year, case]``.

    ``function(years, values)`` gives ``[row, value]``, and is called once.
    """

    def __init__(self, function: Callable[[Ints, Floats], Floats], points: Floats) -> None:
        low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
        middle, half = (low + high) / 2, (high - low) / 2
        values = function(np.arange(len(points)).repeat(len(_NODES)), (middle + half * _NODES).ravel())
        values = values.reshape(len(values), len(points), -1).swapaxes(0, 1)
        self._coefficients = values @ _TO_COEFFICIENTS
        # By year and row, how many terms are more than rounding.
        self._terms = (
            np.abs(self._coefficients)[..., ::-1].cumsum(axis=2) > _ROUNDING * np.abs(values).min(axis=2, keepdims=True)
        ).sum(axis=2)
        self._places = (points - middle) / np.where(half > 0, half, 1)

    def at(self, year: int, rows: Ints) -> Floats | None:
        """``[row, case]``; None unless the last coefficients have died away to rounding. After a kink or over a wide
        range they have not."""
        terms, places = max(self._terms[year, rows].max(), 2), self._places[year]
        coefficients = self._coefficients[year, rows, :terms]
        if terms > len(_NODES) - 2 or not np.isfinite(coefficients).all():
            return None
        basis, twice = np.empty((terms, len(places))), 2 * places
        basis[0], basis[1] = 1, places
        for degree in range(2, terms):
            np.multiply(twice, basis[degree - 1], out=basis[degree])
            basis[degree] -= basis[degree - 2]
        return coefficients @ basis
