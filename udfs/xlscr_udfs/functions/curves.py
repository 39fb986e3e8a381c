"""CURVE_: interest rates."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.frames import curve_frame
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.named_figures import Figures
from xlscr.solvency2.extrapolation import SmithWilson, bootstrap_swaps, smith_wilson
from xlscr.solvency2.interest import DIRECTIONS
from xlscr_udfs import wiring
from xlscr_udfs.arguments import BasicCurveArg, CurveArg, OptionsArg, data, numbers, one_of, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import DECIMAL, PERCENT, Output, Results, figure, table
from xlscr_udfs.settings import DEFAULTS, Settings

QuotesArg = Annotated[Curve, data(kinds.QUOTES, "Maturities with market rates: spot rates, or annual par swap rates.")]
MaturityArg = Annotated[Floats, numbers("A maturity in years, or a range of them.", Bounds(0, LONGEST_MATURITY))]


@worksheet_function
def CURVE_SPOT(curve: CurveArg, maturity: MaturityArg, options: OptionsArg = DEFAULTS) -> Output:
    """The annually compounded spot rate at a maturity.

    Forward rates are constant between the curve's maturities, and the last one continues past its end.
    """
    curve.note_extension(maturity.max())
    return curve.spot(maturity)


@worksheet_function
def CURVE_DISCOUNT(curve: CurveArg, maturity: MaturityArg, options: OptionsArg = DEFAULTS) -> Output:
    """The discount factor at a maturity: today's price of 1 due then."""
    curve.note_extension(maturity.max())
    return curve.discount(maturity)


@dataclass(frozen=True)
class Extrapolated(Results):
    result: Curve
    speed: float

    @table("Spot rates")
    def spots(self) -> pd.DataFrame:
        """Annual spot rates for 1 to 150 years, usable as any curve argument."""
        return curve_frame(self.result)

    @figure("Alpha", DECIMAL)
    def alpha(self) -> float:
        """The speed of convergence."""
        return self.speed


@dataclass(frozen=True)
class ExtrapolatedFrom2027(Extrapolated):
    forward: float

    @figure("Last liquid forward rate", PERCENT)
    def llfr(self) -> float:
        """Continuously compounded."""
        return self.forward


def _like(given: Curve, derived: Curve) -> Curve:
    """What is made from a curve with a volatility adjustment has one too."""
    return replace(derived, labelled="with_va") if given.labelled == "with_va" else derived


def _quotes(rates: Curve, options: Settings) -> tuple[Floats, Floats, bool]:
    """Maturities, rates after the credit adjustment, and whether they are swaps. One rate holds for every year."""
    times = rates.maturities if len(rates.spots) > 1 else np.arange(1.0, options.last_liquid_point + 1)
    are_swaps = (options.instruments or rates.labelled) == "swap"
    return times, np.interp(times, rates.maturities, rates.spots) - options.credit_adjustment, are_swaps


@worksheet_function
def CURVE_SMITH_WILSON(
    rates: QuotesArg, result: Annotated[str, result_of(Extrapolated)] = "spots", options: OptionsArg = DEFAULTS
) -> Output:
    """A curve through the market rates up to the last liquid point, extrapolated by Smith-Wilson as EIOPA does."""
    times, quotes, swaps = _quotes(rates, options)
    liquid, ufr = times <= options.last_liquid_point, wiring.extrapolation(options).ufr
    if not liquid.any():
        raise InputError(f"There is no rate up to last_liquid_point={options.last_liquid_point}. Raise it.")
    if options.alpha is None:
        fitted = smith_wilson(
            times[liquid], quotes[liquid], swaps=swaps, ufr=ufr, convergence_point=options.convergence_point
        )
    else:
        fitted = SmithWilson.calibrated(times[liquid], quotes[liquid], swaps=swaps, ufr=ufr, alpha=options.alpha)
    return Extrapolated(_like(rates, fitted.curve()), fitted.alpha).get(result)


@worksheet_function
def CURVE_FROM_QB(
    qb: Annotated[Figures, data(kinds.QB, "Two columns from EIOPA's Qb file: the maturities, and the Qb values.")],
    options: OptionsArg = DEFAULTS,
) -> Output:
    """EIOPA's Smith-Wilson curve, rebuilt from its published Qb vector. It needs the settings ufr and alpha."""
    if options.alpha is None or options.ufr is None:
        raise InputError("A Qb vector belongs to one ufr and alpha. Set both, as the same file gives them.")
    return curve_frame(SmithWilson(options.ufr, options.alpha, qb.columns["time"], qb.columns["qb"]).curve())


@worksheet_function
def CURVE_EXTRAPOLATE(
    rates: QuotesArg, result: Annotated[str, result_of(ExtrapolatedFrom2027)] = "spots", options: OptionsArg = DEFAULTS
) -> Output:
    """A curve through the market rates up to the first smoothing point, extrapolated by the rules of 2027."""
    times, quotes, swaps = _quotes(rates, options)
    market, method = bootstrap_swaps(times, quotes) if swaps else Curve(times, quotes), wiring.extrapolation(options)
    return ExtrapolatedFrom2027(
        _like(rates, method.curve(market)), method.alpha, method.last_liquid_forward(market)
    ).get(result)


@worksheet_function
def CURVE_SHOCK(
    curve: CurveArg,
    direction: Annotated[str, one_of("up or down.", *DIRECTIONS)],
    options: OptionsArg = DEFAULTS,
    basic_curve: BasicCurveArg = None,
) -> Output:
    """The curve after the regime's interest-rate shock, usable as any curve argument."""
    return curve_frame(wiring.shocked_curve(curve, basic_curve, direction, options))
