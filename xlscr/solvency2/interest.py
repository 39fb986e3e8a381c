"""The interest-rate shocks of Articles 166 and 167."""

from dataclasses import replace

import numpy as np

from xlscr.basis.curve import Curve
from xlscr.errors import NotApplicableError
from xlscr.notes import warn
from xlscr.solvency2.asset_rules import on_points
from xlscr.solvency2.extrapolation import MATURITIES, Extrapolation
from xlscr.solvency2.regimes import Regime

DIRECTIONS = ("up", "down")
_LIQUID = np.arange(1.0, 11)
_USUAL_ADJUSTMENT, _MOST_TILT = (-0.002, 0.01), 0.002
_CONVERGED, _MOST_UFR_GAP = 60.0, 0.0025


def shocked(
    curve: Curve, direction: str, regime: Regime, extrapolation: Extrapolation, basic: Curve | None = None
) -> Curve:
    """With a volatility adjustment, the ``basic`` curve is shocked and the adjustment is added back.

    From 2027 the shocked curve is extrapolated again, to a shocked UFR, and the floor applies to the finished curve.
    """
    times = np.union1d(MATURITIES, curve.maturities)
    rates = (basic or curve).spot(times)
    if direction == "up":
        change = rates * on_points(regime.interest_up, times) + on_points(regime.interest_up_shift, times)
        change = change if regime.interest_up_minimum is None else np.maximum(change, regime.interest_up_minimum)
    else:
        change = -rates * on_points(regime.interest_down, times) - on_points(regime.interest_down_shift, times)
        change = change * (rates > 0) if regime.interest_floor is None else change
    moved = rates + change
    if regime.ufr_shock is not None:
        ufr = extrapolation.ufr + (regime.ufr_shock if direction == "up" else -regime.ufr_shock)
        beyond = replace(extrapolation, ufr=ufr).curve(Curve(times, moved)).spot(times)
        moved = np.where(times > extrapolation.smoothing_point, beyond, moved)
    if direction == "down" and regime.interest_floor is not None:
        moved = np.maximum(moved, on_points(regime.interest_floor, times))
    return Curve(times, moved + curve.spot(times) - rates)  # unlabelled, so that CURVE_SHOCK always heads it spot


def basic_curve(curve: Curve, basic: Curve | None = None) -> Curve:
    """The curve without a volatility adjustment: ``basic`` if there is one."""
    if (basic or curve).labelled == "with_va":
        raise NotApplicableError(
            "Risk margins and interest shocks need the curve without its volatility adjustment. Give that "
            "as basic_curve. If a heading, title or name only seems to say that there is one, add "
            '"adjustment: none" to the layout.'
        )
    if basic is not None:
        note_implausible_adjustment(curve, basic)
    return basic or curve


def note_implausible_adjustment(curve: Curve, basic: Curve) -> None:
    """A volatility adjustment is one small spread on all liquid maturities."""
    spread = curve.spot(_LIQUID) - basic.spot(_LIQUID)
    low, high = (round(float(each), 8) for each in (spread.min(), spread.max()))
    if low < _USUAL_ADJUSTMENT[0] or high > _USUAL_ADJUSTMENT[1] or high - low > _MOST_TILT:
        amount = f"{low:.2%}" if f"{low:.2%}" == f"{high:.2%}" else f"{low:.2%} to {high:.2%}"
        warn(
            f"The curve less the basic curve is {amount} over the first ten years, which is no usual volatility "
            "adjustment. Check that both are of one date and currency: the risk margin uses the basic curve."
        )


def check_ultimate_rate(curve: Curve, ufr: float) -> None:
    """A curve that goes on to another ultimate forward rate is not of the currency that ``ufr`` is for."""
    end = float(curve.maturities[-1])
    if end < _CONVERGED + 20:
        return
    own = np.divide(*curve.discount(np.array([_CONVERGED, end]))) ** (1 / (end - _CONVERGED)) - 1
    if abs(own - ufr) > _MOST_UFR_GAP:
        raise NotApplicableError(
            f"From 2027 a shocked curve is extrapolated again. This curve goes on to {own:.2%}, not to the euro's "
            f"ultimate forward rate of {ufr:.2%}. Set its own, such as ufr={own:.4f}, and its last_liquid_point."
        )
