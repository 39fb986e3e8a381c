"""Risk-free curves beyond the liquid market: Smith-Wilson, and the method that replaces it in 2027."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import scipy

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.par_yields import bootstrap
from xlscr.errors import InputError, NoSolutionError
from xlscr.solvency2.asset_rules import Points

MATURITIES = np.arange(1.0, 151)
_EURO_UFR = {2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375, 2021: 0.036, 2023: 0.0345}
_LATEST_UFR = 0.033
_LEAST_ALPHA, _MOST_ALPHA = 0.05, 2.0
_CONVERGED = 1e-4


def euro_ufr(day: date | None) -> float:
    """EIOPA's ultimate forward rate for the euro in that year; the latest without a date."""
    return next((ufr for until, ufr in _EURO_UFR.items() if day and day.year <= until), _LATEST_UFR)


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """A calibrated curve, as EIOPA publishes it: the vector ``qb`` at the payment ``dates``."""

    ufr: float
    alpha: float
    dates: Floats
    qb: Floats

    @classmethod
    def calibrated(cls, maturities: Floats, rates: Floats, *, swaps: bool, ufr: float, alpha: float) -> "SmithWilson":
        """Through spot rates or, with ``swaps``, annual par swap rates."""
        if swaps:
            dates = _coupon_dates(maturities)
            flows = (dates[:, None] <= maturities) * rates + (dates[:, None] == maturities)
        else:
            dates, flows = maturities, np.diag((1 + rates) ** maturities)
        weighted = (1 + ufr) ** -dates[:, None] * flows
        solved = np.linalg.solve(weighted.T @ _heart(dates, dates, alpha) @ weighted, 1 - weighted.sum(axis=0))
        return cls(ufr, alpha, dates, weighted @ solved)

    def curve(self) -> Curve:
        prices = (1 + self.ufr) ** -MATURITIES * (1 + _heart(MATURITIES, self.dates, self.alpha) @ self.qb)
        if (prices <= 0).any():
            raise NoSolutionError("The Smith-Wilson curve has a negative discount factor. Check ufr, or raise alpha.")
        return Curve(MATURITIES, prices ** (-1 / MATURITIES) - 1)

    def gap(self, time: float) -> float:
        """The distance of the forward intensity from its limit, at a time past the last date."""
        pull = np.exp(-self.alpha * time) * (np.sinh(self.alpha * self.dates) @ self.qb)
        return float(self.alpha * abs(pull / (1 + self.alpha * self.dates @ self.qb - pull)))


def smith_wilson(
    maturities: Floats, rates: Floats, *, swaps: bool, ufr: float, convergence_point: float | None = None
) -> SmithWilson:
    """With the smallest alpha from 0.05, to six decimals, that is within a basis point at the convergence point."""
    point = convergence_point or max(maturities[-1] + 40, 60)
    if point <= maturities[-1]:
        raise InputError(f"Setting convergence_point={point:g} must lie beyond the last liquid point. Raise it.")

    def excess(alpha: float) -> float:
        return SmithWilson.calibrated(maturities, rates, swaps=swaps, ufr=ufr, alpha=alpha).gap(point) - _CONVERGED

    steps = np.arange(_LEAST_ALPHA, _MOST_ALPHA, 0.01)
    alpha = next((float(step) for step in steps if excess(step) <= 0), None)
    if alpha is None:
        raise NoSolutionError("No alpha brings the forward rate to the UFR in time. Raise convergence_point.")
    if alpha > _LEAST_ALPHA:
        alpha = float(np.ceil(scipy.optimize.brentq(excess, alpha - 0.01, alpha, xtol=1e-10) * 1e6) / 1e6)
    return SmithWilson.calibrated(maturities, rates, swaps=swaps, ufr=ufr, alpha=alpha)


@dataclass(frozen=True)
class Extrapolation:
    """Articles 43a to 46a from 2027. ``weights`` are those of the liquid maturities in the last liquid forward rate."""

    ufr: float = _LATEST_UFR
    alpha: float = 0.11
    smoothing_point: int = 20
    weights: Points | None = None

    def last_liquid_forward(self, market: Curve) -> float:
        """Continuously compounded."""
        point = self.smoothing_point
        maturities, weights = np.array(self.weights or [(point, 1)], dtype=float).T
        if abs(weights.sum() - 1) > 1e-6 or maturities[0] < point:
            raise InputError(
                f"Setting llfr_weights must add up to 1, at maturities from last_liquid_point={point} on. Correct it."
            )
        if len(market.maturities) > 1 and maturities[-1] > market.maturities[-1]:
            raise InputError(f"The rates stop before {maturities[-1]:g} years. See last_liquid_point and llfr_weights.")
        starts = np.where(maturities == point, point - 1.0, point)
        return float(weights @ (np.log(market.discount(starts) / market.discount(maturities)) / (maturities - starts)))

    def curve(self, market: Curve) -> Curve:
        point, limit = self.smoothing_point, np.log1p(self.ufr)
        beyond = np.maximum(MATURITIES - point, 0)
        forward_sum = (
            limit * beyond - (self.last_liquid_forward(market) - limit) * np.expm1(-self.alpha * beyond) / self.alpha
        )
        prices = market.discount(np.minimum(MATURITIES, point)) * np.exp(-forward_sum)
        return Curve(MATURITIES, prices ** (-1 / MATURITIES) - 1)


def bootstrap_swaps(maturities: Floats, rates: Floats) -> Curve:
    """Spot rates from annual par swap rates, with constant forward rates between their maturities."""
    _coupon_dates(maturities)
    return bootstrap(maturities, rates)


def _coupon_dates(maturities: Floats) -> Floats:
    if (maturities % 1).any():
        raise InputError("Swaps are taken to pay yearly, so their maturities must be whole years. Delete the others.")
    return np.arange(1, maturities[-1] + 1)


def _heart(times: Floats, dates: Floats, alpha: float) -> Floats:
    early, late = alpha * np.minimum.outer(times, dates), alpha * np.maximum.outer(times, dates)
    return early - (np.exp(early - late) - np.exp(-early - late)) / 2
