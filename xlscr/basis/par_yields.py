"""Spot rates from the yields of bonds or swaps that are worth par."""

import numpy as np
import scipy

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.errors import NoSolutionError


def bootstrap(maturities: Floats, rates: Floats, coupons_a_year: int = 1) -> Curve:
    """With constant forward rates between the maturities. A short first period earns its share of a coupon."""
    spots = np.zeros(len(maturities))

    def excess(spot: float, known: int) -> float:
        spots[known] = spot
        dates = np.arange(maturities[known], 1e-9, -1 / coupons_a_year)[::-1]
        prices = Curve(maturities[: known + 1], spots[: known + 1]).discount(dates)
        return float(rates[known] * (np.diff(dates, prepend=0) * prices).sum() + prices[-1] - 1)

    for known, maturity in enumerate(maturities):
        if excess(-0.5, known) * excess(1, known) > 0:
            raise NoSolutionError(f"No spot rate prices the {maturity:g}-year swap at par. Check the swap rates.")
        spots[known] = scipy.optimize.brentq(excess, -0.5, 1, args=(known,), xtol=1e-15)
    return Curve(maturities, spots)
