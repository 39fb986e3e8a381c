"""The insurer after a change in the markets or in its assumptions, as cases to be valued afresh."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.assets import BUILDINGS, GOVERNMENTS, AssetKind
from xlscr.basis.curve import Curve
from xlscr.basis.portfolio import Portfolio
from xlscr.inputs import kinds
from xlscr.solvency2.extrapolation import MATURITIES, Extrapolation
from xlscr.solvency2.market import Market
from xlscr.solvency2.position import Position
from xlscr.solvency2.underwriting import GROSS, NET
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case
from xlscr.valuation.swaps import with_swaps_held

_RATES, _SPREADS, _PRICES, _DEATHS, _LAPSES = 0.005, 0.005, 0.25, 0.05, 0.1


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """The other business cannot be projected again. Its best estimate moves by its loss under the nearest shock of the
    standard formula, scaled to the size of the change, and its losses stay as they are."""

    case: Case
    position: Position
    market: Market

    def cases(self) -> dict[str, Callable[[], Case]]:
        governments = self.market.assets.of(*GOVERNMENTS, AssetKind.SUPRANATIONAL)
        return {
            "Interest rates +50 bp": partial(self._rates, _RATES),
            "Interest rates -50 bp": partial(self._rates, -_RATES),
            "Corporate spreads +50 bp": partial(self._spreads, ~governments),
            "Government spreads +50 bp": partial(self._spreads, governments),
            "Equity -25%": self._equity,
            "Property -25%": self._property,
            "Death rates -5%": self._longevity,
            "Lapses +10%": partial(self._lapses, _LAPSES),
            "Lapses -10%": partial(self._lapses, -_LAPSES),
            "Rules of 2027": self._review,
        }

    @property
    def _taxed(self) -> Case:
        """The tax accounts stay as they are, so that a gain or a loss moves the deferred tax liability."""
        items = self.position.items
        if not items.tax_rate or items.tax_equity is not None:
            return self.case
        equity = self.position.before_tax - items.deferred_tax_liability / items.tax_rate
        return self.case.with_settings(tax_equity=equity, deferred_tax_liability=0.0)

    def _after(self, losses: Floats | float, scales: Mapping[str, Floats | float]) -> Case:
        """With ``losses`` by holding, and the other business moved by these multiples of its shocks."""
        assets, other = self.market.assets, self.market.other
        rise = sum((other.losses[shock] * scale for shock, scale in scales.items()), np.zeros((2, len(other))))
        cut = np.minimum(rise[GROSS] - rise[NET], other.amounts["discretionary"])
        best, discretionary = other.amounts["best_estimate"] + rise[GROSS] - cut, other.amounts["discretionary"] - cut
        moved = replace(other, amounts={**other.amounts, "best_estimate": best, "discretionary": discretionary})
        fallen = replace(assets, value=assets.value - losses) if np.any(losses) else assets
        return self._taxed.with_inputs(assets=fallen, other_business=moved if other else None)

    def _rates(self, shift: float) -> Case:
        market, case, direction = self.market, self.case, "up" if shift > 0 else "down"
        shifted = partial(_shifted, shift=shift, method=market.extrapolation)
        losses = market.bonds.losses({name: shifted(each) for name, each in market.bonds.curves.items()})
        curve, years = shifted(market.curve), market.other.run_off.shape[1]
        prices = market.curve.yearly_discount(years - 1)
        payments = np.maximum(-np.diff(market.other.run_off * prices), 0) / prices[1:]
        ours, shock = (
            payments @ (each.yearly_discount(years - 1) - prices)[1:]
            for each in (curve, market.shocked_curve(direction))
        )
        scale = np.divide(ours, shock, out=np.zeros_like(ours), where=shock != 0)
        basic, foreign = case.get(kinds.BASIC_CURVE), case.get(kinds.FOREIGN_CURVES)
        after = self._after(losses, {f"interest_{direction}": scale})
        return after.with_settings(ufr=market.extrapolation.ufr).with_inputs(
            curve=curve,
            basic_curve=basic and shifted(basic),
            foreign_curves=foreign
            and replace(foreign, curves={name: shifted(each) for name, each in foreign.curves.items()}),
        )

    def _review(self) -> Case:
        """With the new extrapolation, from the basic curve's own liquid part. Any volatility adjustment stays."""
        case, market = self._taxed.with_settings(regime="sii2027"), self.market
        if market.regime.name == "sii2027":
            return case
        case.check_shocks()
        times, method = np.union1d(MATURITIES, market.curve.maturities), market.extrapolation
        change = (method.curve(market.basic).spot(times) - market.basic.spot(times)) * (times > method.smoothing_point)
        curve, basic = (
            replace(each, maturities=times, spots=each.spot(times) + change) for each in (market.curve, market.basic)
        )
        return case.with_inputs(curve=curve, basic_curve=case.get(kinds.BASIC_CURVE) and basic)

    def _spreads(self, rows: Floats) -> Case:
        """Each bond is priced again, unless its spread duration is not that of its payments."""
        market = self.market
        by_duration = market.assets.value * -np.expm1(-_SPREADS * np.nan_to_num(market.bonds.duration))
        wider = {name: replace(each, spots=each.spots + _SPREADS) for name, each in market.bonds.curves.items()}
        is_apart = market.assets.floating | ~np.isnan(market.assets.spread_duration)
        losses = rows * np.where(is_apart, by_duration, market.bonds.losses(wider))
        charge = market.spread_losses.sum()
        return self._after(losses, {"spread": losses.sum() / charge if charge else 0})

    def _equity(self) -> Case:
        market, assets = self.market, self.market.assets
        shares = assets.of(AssetKind.EQUITY_TYPE1, AssetKind.EQUITY_TYPE2, AssetKind.FUND)
        shocks = {"equity_type1": market.regime.equity_type1_shock, "equity_type2": market.regime.equity_type2_shock}
        scales = {name: _scale(_PRICES, shock + market.adjustment) for name, shock in shocks.items()}
        return self._after(_PRICES * shares * assets.value, scales)

    def _property(self) -> Case:
        assets, scale = self.market.assets, _scale(_PRICES, self.market.regime.property_shock)
        return self._after(_PRICES * assets.of(*BUILDINGS) * assets.value, {"property": scale})

    def _longevity(self) -> Case:
        regime, settings = self.market.regime, self.case.settings
        scales = {
            "longevity": _scale(_DEATHS, regime.longevity_shock),
            "mortality": -_scale(_DEATHS, regime.mortality_shock),
        }
        factors = {
            name: tuple((age, factor * (1 - _DEATHS)) for age, factor in getattr(settings, name) or ((0.0, 1.0),))
            for name in ("experience_male", "experience_female")
        }
        return with_swaps_held(self._after(0, scales).with_settings(**factors), self.case)

    def _lapses(self, change: float) -> Case:
        regime, portfolio = self.market.regime, self.case.portfolio
        up, down = _scale(change, regime.lapse_up_shock), _scale(-change, regime.lapse_down_shock)
        case = self._after(0, {"lapse_up": up, "lapse_down": down}).with_inputs(portfolio=_lapsing(portfolio, change))
        return with_swaps_held(case, self.case)


@remembered
def _shifted(curve: Curve, shift: float, method: Extrapolation) -> Curve:
    """Up to the last liquid point. Beyond it the shift in forward rates fades, since the UFR stays."""
    times = np.union1d(MATURITIES, curve.maturities)
    beyond = np.maximum(times - method.smoothing_point, 0)
    share = (times - beyond - np.expm1(-method.alpha * beyond) / method.alpha) / times
    return replace(curve, maturities=times, spots=curve.spot(times) + shift * share)


@remembered
def _lapsing(portfolio: Portfolio, change: float) -> Portfolio:
    terms, rates = portfolio.terms, portfolio.terms.lapse_rate * (1 + change)
    rates = np.where(terms.follows("lapse_rate"), rates, np.minimum(rates, 1))
    return replace(portfolio, terms=replace(terms, lapse_rate=rates))


def _scale(change: float, shock: float) -> float:
    return change / shock if shock else 0.0
