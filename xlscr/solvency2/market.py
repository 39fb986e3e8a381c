"""The market risk module: Articles 164 to 188."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats, unless_rounding
from xlscr.basis.assets import BUILDINGS, EQUITIES, AssetKind, Assets, Treatment
from xlscr.basis.book import Book
from xlscr.basis.correlations import Correlations
from xlscr.basis.curve import Curve
from xlscr.basis.other_business import OtherBusiness
from xlscr.solvency2 import spread
from xlscr.solvency2.bonds import Bonds
from xlscr.solvency2.concentration import Concentration, concentration
from xlscr.solvency2.extrapolation import Extrapolation
from xlscr.solvency2.interest import DIRECTIONS, shocked
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.underwriting import GROSS, worst, worst_loss

LASTING = (Treatment.STRATEGIC, Treatment.LONG_TERM, Treatment.DURATION_BASED)
INFRASTRUCTURE = (Treatment.INFRASTRUCTURE_CORPORATE, Treatment.INFRASTRUCTURE_PROJECT)


@dataclass(frozen=True, eq=False)
class Market:
    """Each loss is gross and net of cuts in discretionary benefits. The net ``book`` is in the ``home`` currency and
    on the ``curve``, which is ``basic`` but for any volatility adjustment."""

    bonds: Bonds
    book: Book
    other: OtherBusiness
    curve: Curve
    basic: Curve
    regime: Regime
    extrapolation: Extrapolation
    home: str
    symmetric_adjustment: float

    @property
    def assets(self) -> Assets:
        return self.bonds.assets

    @cached_property
    def sub_risks(self) -> dict[str, Floats]:
        assets, other = self.assets, self.other

        def with_other(shock: str, loss: float) -> Floats:
            return np.maximum(loss + other.loss(shock), 0)

        return {
            "interest": self.interest[self.direction],
            "equity": self.equity,
            "property": with_other("property", self.property_losses.sum()),
            "spread": with_other("spread", self.spread_losses.sum()),
            "concentration": with_other("concentration", self.concentration.scr),
            "currency": sum(map(worst_loss, self.by_currency.values()), np.full(2, assets.entered("currency").sum())),
        }

    @property
    def correlations(self) -> Correlations:
        return self.regime.market_correlations_up if self.direction == "up" else self.regime.market_correlations_down

    @property
    def scr(self) -> Floats:
        return self.correlations.aggregate(self.sub_risks)

    @cached_property
    def currencies(self) -> list[str]:
        """The home currency, and then the others."""
        return [
            self.home,
            *sorted({*self.assets.currency[~self.assets.unit_linked], *self.other.currency} - {self.home}),
        ]

    @cached_property
    def bond_losses(self) -> dict[str, Floats]:
        """By direction and holding. We do not know another currency's UFR, so its curve is not extrapolated again."""
        plain = replace(self.regime, ufr_shock=None)
        return {
            direction: self.bonds.losses(
                {
                    currency: shocked(
                        curve, direction, self.regime if curve is self.basic else plain, self.extrapolation
                    )
                    for currency, curve in self.bonds.curves.items()
                }
            )
            for direction in DIRECTIONS
        }

    def shocked_curve(self, direction: str) -> Curve:
        return shocked(self.curve, direction, self.regime, self.extrapolation, self.basic)

    @cached_property
    def book_losses(self) -> dict[str, float]:
        return {direction: self.book.rise(self.curve, self.shocked_curve(direction)) for direction in DIRECTIONS}

    def liability_loss(self, direction: str, currency: str) -> Floats:
        own = self.book_losses[direction] * (currency == self.home)
        return own + self.other.loss(f"interest_{direction}", self.other.currency == currency)

    def interest_in(self, direction: str, currency: str) -> Floats:
        """A gain in one currency does not offset a loss in another (Article 165)."""
        assets = self.bond_losses[direction] @ (self.assets.currency == currency)
        return np.maximum(unless_rounding(assets + self.liability_loss(direction, currency), assets), 0)

    @cached_property
    def interest(self) -> dict[str, Floats]:
        entered = np.full(2, self.assets.entered("interest").sum())
        return {
            direction: sum((self.interest_in(direction, each) for each in self.currencies), entered)
            for direction in DIRECTIONS
        }

    @property
    def direction(self) -> str:
        """One holds for all currencies."""
        return DIRECTIONS[int(worst([self.interest[each] for each in DIRECTIONS]))]

    @property
    def adjustment(self) -> float:
        limit = self.regime.symmetric_adjustment_limit
        return min(max(self.symmetric_adjustment, -limit), limit)

    @cached_property
    def equity_shocks(self) -> Floats:
        """By holding (Article 169)."""
        regime, treatment, adjustment = self.regime, self.assets.treatment, self.adjustment
        shocks = (
            regime.lasting_equity_shock,
            regime.infrastructure_corporate_shock + regime.infrastructure_corporate_adjustment * adjustment,
            regime.infrastructure_project_shock + regime.infrastructure_project_adjustment * adjustment,
            regime.equity_type1_shock + adjustment,
        )
        cases = np.isin(treatment, LASTING), *(treatment == each for each in INFRASTRUCTURE), self.is_type1
        return self.assets.of(*EQUITIES) * np.select(cases, shocks, regime.equity_type2_shock + adjustment)

    @property
    def is_type1(self) -> Flags:
        return self.assets.of(AssetKind.EQUITY_TYPE1) & ~np.isin(self.assets.treatment, INFRASTRUCTURE)

    @property
    def equity_losses(self) -> Floats:
        return self.equity_shocks * self.assets.value + self.assets.entered("equity")

    @property
    def equity_types(self) -> dict[str, Floats]:
        """Infrastructure is added to type 2 (Article 168)."""
        kinds = {"equity_type1": self.is_type1, "equity_type2": ~self.is_type1}
        return {name: np.maximum(self.equity_losses @ rows + self.other.loss(name), 0) for name, rows in kinds.items()}

    @property
    def equity(self) -> Floats:
        first, second = types = self.equity_types
        return Correlations.of((first, second), {(first, second): self.regime.equity_correlation}).aggregate(types)

    @property
    def property_losses(self) -> Floats:
        return self.regime.property_shock * self.assets.of(*BUILDINGS) * self.assets.value + self.assets.entered(
            "property"
        )

    @cached_property
    def spread_losses(self) -> Floats:
        stresses = spread.stresses(self.assets, self.bonds.duration, self.regime)
        return stresses * self.assets.value + self.assets.entered("spread")

    @cached_property
    def concentration(self) -> Concentration:
        return concentration(self.assets, self.regime)

    def currency_shock(self, currency: str) -> float:
        is_pegged = {currency, self.home} == {"EUR", "DKK"}
        return (
            self.regime.krone_shock if is_pegged and self.regime.krone_shock is not None else self.regime.currency_shock
        )

    def held_in(self, currency: str) -> Floats:
        return self.assets.value * ((self.assets.currency == currency) & ~self.assets.unit_linked)

    def currency_liability_loss(self, direction: str, currency: str) -> Floats:
        """A row of the other business that gives no loss moves with its currency."""
        other, rows, shock = self.other, self.other.currency == currency, f"currency_{direction}"
        owed = other.at_own_risk @ (rows & ~other.losses[shock].any(axis=0)) * (1 if direction == "up" else -1)
        return self.currency_shock(currency) * owed + other.loss(shock, rows)

    @cached_property
    def by_currency(self) -> dict[str, list[Floats]]:
        """The loss if each foreign currency rises, and if it falls (Article 188)."""
        found = {}
        for currency in self.currencies[1:]:
            fall = self.currency_shock(currency) * self.held_in(currency).sum()
            up, down = (self.currency_liability_loss(direction, currency) for direction in DIRECTIONS)
            found[currency] = [np.maximum(up - fall, 0), np.maximum(down + fall, 0)]
        return found

    @property
    def currency_losses(self) -> Floats:
        """By holding, in the direction that counts for its currency."""
        losses = self.assets.entered("currency")
        for currency, both in self.by_currency.items():
            sign = 1 if worst(both) or not worst_loss(both)[GROSS] else -1
            losses += sign * self.currency_shock(currency) * self.held_in(currency)
        return losses
