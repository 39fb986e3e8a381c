"""Interest rates: read off a curve, extrapolated and shocked. They need no portfolio."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.frames import curve_frame
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.solvency2.extrapolation import SmithWilson, bootstrap_swaps, smith_wilson
from xlscr.solvency2.interest import DIRECTIONS, shocked
from xlscr.valuation.case import Case
from xlscr.valuation.results import DECIMAL, PERCENT, Calculations, Results, calculation, checked, chosen, figure, table

MATURITY = Bounds(0, LONGEST_MATURITY)


def shocked_curve(case: Case, direction: str) -> Curve:
    case.check_shocks()
    return shocked(case.curve, direction, case.regime, case.extrapolation, case.on_basic_curve.curve)


class SmithWilsonCurve(Results):
    """A curve through the market rates up to the last liquid point, extrapolated by Smith-Wilson as EIOPA does."""

    @table("Spot rates")
    def spots(self) -> pd.DataFrame:
        """Annual spot rates for 1 to 150 years, usable as any curve argument."""
        curve = self._extrapolated[0]
        has_adjustment = self._case.need(kinds.QUOTES).labelled == "with_va"
        return curve_frame(replace(curve, labelled="with_va") if has_adjustment else curve)

    @figure("Alpha", DECIMAL)
    def alpha(self) -> float:
        """The speed of convergence."""
        return self._extrapolated[1]

    @property
    def _quotes(self) -> tuple[Floats, Floats, bool]:
        """Maturities, rates after the credit adjustment, and whether they are swaps. One rate holds for every year."""
        rates, settings = self._case.need(kinds.QUOTES), self._settings
        times = rates.maturities if len(rates.spots) > 1 else np.arange(1.0, settings.last_liquid_point + 1)
        are_swaps = (settings.instruments or rates.labelled) == "swap"
        return times, np.interp(times, rates.maturities, rates.spots) - settings.credit_adjustment, are_swaps

    @cached_property
    def _extrapolated(self) -> tuple[Curve, float]:
        (times, quotes, swaps), settings, ufr = self._quotes, self._settings, self._case.extrapolation.ufr
        liquid = times <= settings.last_liquid_point
        if not liquid.any():
            raise InputError(f"There is no rate up to last_liquid_point={settings.last_liquid_point}. Raise it.")
        market = times[liquid], quotes[liquid]
        if settings.alpha is None:
            fitted = smith_wilson(*market, swaps=swaps, ufr=ufr, convergence_point=settings.convergence_point)
        else:
            fitted = SmithWilson.calibrated(*market, swaps=swaps, ufr=ufr, alpha=settings.alpha)
        return fitted.curve(), fitted.alpha


class CurveFrom2027(SmithWilsonCurve):
    """A curve through the market rates up to the first smoothing point, extrapolated by the rules of 2027."""

    @figure("Last liquid forward rate", PERCENT)
    def llfr(self) -> float:
        """Continuously compounded."""
        return self._case.extrapolation.last_liquid_forward(self._market)

    @property
    def _market(self) -> Curve:
        times, quotes, swaps = self._quotes
        return bootstrap_swaps(times, quotes) if swaps else Curve(times, quotes)

    @cached_property
    def _extrapolated(self) -> tuple[Curve, float]:
        method = self._case.extrapolation
        return method.curve(self._market), method.alpha


class Curves(Calculations):
    @property
    def smith_wilson(self) -> SmithWilsonCurve:
        return SmithWilsonCurve(self._case)

    @property
    def from_2027(self) -> CurveFrom2027:
        return CurveFrom2027(self._case)

    @calculation
    def spot(self, maturity: ArrayLike) -> float | Floats:
        """The annually compounded spot rate at a maturity.

        Forward rates are constant between the curve's maturities, and the last one continues past its end.
        """
        return self._curve.spot(self._times(maturity))

    @calculation
    def discount(self, maturity: ArrayLike) -> float | Floats:
        """The discount factor at a maturity: today's price of 1 due then."""
        return self._curve.discount(self._times(maturity))

    @calculation
    def from_qb(self) -> pd.DataFrame:
        """EIOPA's Smith-Wilson curve, rebuilt from its published Qb vector. It needs the settings ufr and alpha."""
        settings, qb = self._settings, self._case.need(kinds.QB).columns
        if settings.alpha is None or settings.ufr is None:
            raise InputError("A Qb vector belongs to one ufr and alpha. Set both, as the same file gives them.")
        return curve_frame(SmithWilson(settings.ufr, settings.alpha, qb["time"], qb["qb"]).curve())

    @calculation
    def shocked(self, direction: str) -> pd.DataFrame:
        """The curve after the regime's interest-rate shock, usable as any curve argument."""
        return curve_frame(shocked_curve(self._case, chosen(direction, "direction", DIRECTIONS)))

    def _times(self, maturity: ArrayLike) -> Floats:
        times = checked(maturity, "maturity", MATURITY)
        self._curve.note_extension(times.max())
        return times
