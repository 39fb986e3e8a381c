"""The interest-rate shocks of Articles 166 and 167."""

from dataclasses import replace

import numpy as np

from xlscr.basis.curve import Curve
from xlscr.errors import NotApplicableError
from xlscr.solvency2.extrapolation import MATURITIES, Extrapolation
from xlscr.solvency2.regimes import Regime, on_points

DIRECTIONS = ("up", "down")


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
    return Curve(times, moved + curve.spot(times) - rates)


def basic_curve(curve: Curve, basic: Curve | None = None) -> Curve:
    """The curve without a volatility adjustment: ``basic`` if there is one."""
    if (basic or curve).labelled == "with_va":
        raise NotApplicableError(
            "Risk margins and interest shocks need the curve without its volatility adjustment. Give that "
            "as basic_curve."
        )
    return basic or curve
