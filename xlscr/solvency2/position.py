"""The insurer's solvency position: its balance sheet, deferred taxes, SCR, MCR and own funds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.other_business import Line
from xlscr.solvency2.aggregation import StandardFormula
from xlscr.solvency2.own_funds import Minimum, Tiers


@dataclass(frozen=True)
class Items:
    """What the balance sheet holds beside the assets and the technical provisions, and what the user adds to the SCR
    and the MCR."""

    other_liabilities: float = 0.0
    subordinated_tier1: float = 0.0
    subordinated_tier2: float = 0.0
    subordinated_tier3: float = 0.0
    ancillary_funds: float = 0.0
    share_capital: float = 0.0
    foreseeable_dividends: float = 0.0
    tax_rate: float = 0.0
    tax_equity: float | None = None
    deferred_tax_liability: float = 0.0
    deferred_tax_asset: float = 0.0
    tax_on_future_profits: float = 0.0
    loss_absorption: float = 0.0
    capital_add_on: float = 0.0
    non_life_mcr: float = 0.0

    @property
    def subordinated(self) -> float:
        return self.subordinated_tier1 + self.subordinated_tier2 + self.subordinated_tier3


@dataclass(frozen=True, eq=False)
class Provisions:
    """For the rows of the portfolio, and then for those of the other business."""

    line: Ints
    has_options: Flags
    best_estimate: Floats
    discretionary: Floats
    recoverables: Floats
    adjustment: Floats

    @property
    def adjusted(self) -> Floats:
        return self.recoverables + self.adjustment

    @property
    def net(self) -> Floats:
        return self.best_estimate - self.adjusted

    def of(self, *lines: Line) -> Flags:
        return np.isin(self.line, lines)


@dataclass(frozen=True, eq=False)
class Position:
    """The ``risk_margin`` takes time, and is asked for only where it counts."""

    formula: StandardFormula
    items: Items
    risk_margin: Callable[[], float]

    @cached_property
    def provisions(self) -> Provisions:
        module, other = self.formula.module, self.formula.other
        terms = module.book.portfolio.terms
        can_surrender = (terms.surrender_share + terms.surrender_value > 0) & (terms.saving_years > 0)
        return Provisions(
            np.append(np.full(len(terms), Line.OTHER_LIFE), other.line),
            np.append(can_surrender, other.has_options),
            np.append(module.values, other.amounts["best_estimate"]),
            np.append(np.zeros(len(terms)), other.amounts["discretionary"]),
            *self.formula.reinsurance.by_row,
        )

    @property
    def recoverables(self) -> float:
        """After the adjustment for default."""
        return float(self.provisions.adjusted.sum())

    @cached_property
    def before_tax(self) -> float:
        """The excess of assets over liabilities, but for deferred taxes."""
        assets, items = self.formula.assets, self.items
        assert assets is not None
        owed = self.formula.bel + self.risk_margin() + items.other_liabilities + items.subordinated
        return float(assets.value.sum() + self.recoverables - owed)

    @property
    def deferred_tax_liability(self) -> float:
        items = self.items
        if items.tax_equity is None:
            return items.deferred_tax_liability
        return items.tax_rate * max(self.before_tax - items.tax_equity, 0)

    @property
    def net_deferred_tax(self) -> float:
        """Positive for a liability."""
        return self.deferred_tax_liability - self.items.deferred_tax_asset

    @property
    def excess(self) -> float:
        """Of assets over liabilities."""
        return self.before_tax - self.net_deferred_tax

    @property
    def tax_relief(self) -> float:
        """Article 207, as a positive amount: the tax on the loss, as far as there is tax to set it against."""
        items, loss = self.items, self.formula.loss
        if not items.tax_rate:
            return min(items.loss_absorption, loss)
        return min(items.tax_rate * loss, max(self.net_deferred_tax, 0) + items.tax_on_future_profits)

    @property
    def scr(self) -> float:
        return self.formula.loss - self.tax_relief + self.items.capital_add_on

    @cached_property
    def minimum(self) -> Minimum:
        provisions, formula = self.provisions, self.formula
        with_profit = provisions.of(Line.WITH_PROFIT)
        volumes = (
            (provisions.net - provisions.discretionary) @ with_profit,
            provisions.discretionary @ with_profit,
            provisions.net @ provisions.of(Line.UNIT_LINKED),
            provisions.net @ provisions.of(Line.OTHER_LIFE, Line.HEALTH),
            formula.module.capital_at_risk() + formula.other.total("capital_at_risk")[0],
        )
        floored = (max(float(each), 0.0) for each in volumes)
        return replace(Minimum(formula.regime, self.scr, *floored), non_life=self.items.non_life_mcr)

    @property
    def net_tax_asset(self) -> float:
        return max(-self.net_deferred_tax, 0.0)

    @property
    def basic(self) -> Tiers:
        """Basic own funds. A net deferred tax asset is tier 3."""
        items = self.items
        unrestricted = self.excess - self.net_tax_asset - items.foreseeable_dividends
        tier3 = items.subordinated_tier3 + self.net_tax_asset
        return Tiers(unrestricted, items.subordinated_tier1, items.subordinated_tier2, tier3)

    @property
    def available(self) -> Tiers:
        """For the SCR."""
        return replace(self.basic, tier2=self.basic.tier2 + self.items.ancillary_funds)

    @property
    def for_scr(self) -> Tiers:
        return self.available.for_scr(self.scr, self.formula.regime)

    @property
    def for_mcr(self) -> Tiers:
        return self.basic.for_mcr(self.minimum.mcr, self.formula.regime)
