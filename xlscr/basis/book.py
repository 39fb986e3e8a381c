"""A portfolio made ready for valuation on a best-estimate table: what every method starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from xlscr.arrays import Flags, Floats
from xlscr.basis import engine
from xlscr.basis.coverage import check_coverage
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions, CashFlows, Rates
from xlscr.basis.legs import Legs, split_into_legs
from xlscr.basis.life_table import LifeTable
from xlscr.basis.portfolio import Portfolio, Terms, whole_year_shapes
from xlscr.basis.tariff import Pricing, Tariff, price
from xlscr.errors import InputError

# Scenarios are projected in batches of about this many numbers, so memory does not grow with their count.
_BATCH_SIZE = 250_000


@dataclass(frozen=True, eq=False)
class Book:
    """``mix[row, shape]`` counts lives; ``holdings[row, leg]`` is money, with premiums negative."""

    portfolio: Portfolio
    table: LifeTable
    tariff: Tariff | None
    best_estimate: Assumptions
    shapes: Terms
    mix: csr_array
    legs: Legs
    holdings: csr_array

    @property
    def years(self) -> int:
        return self.legs.years

    @property
    def size(self) -> float:
        """All amounts, premiums and expenses added up: the scale against which rounding is judged."""
        return float(np.abs(self._holding).sum())

    @cached_property
    def _holding(self) -> Floats:
        return np.asarray(self.holdings.sum(axis=0))

    def values(self, curve: Curve, assumptions: Assumptions | None = None) -> Floats:
        """Each row's present value of benefits and expenses less premiums; by default the best estimate."""
        discount = curve.yearly_discount(self.years)
        return self.holdings @ engine.leg_values(self.legs, assumptions or self.best_estimate, discount)

    def cash_flows(self) -> CashFlows:
        """The whole book's best-estimate payments."""
        return engine.cash_flows(self.legs, self._holding, self.best_estimate)

    def scenario_values(self, curve: Curve, scenarios: int, rates: Callable[[slice], Rates]) -> Floats:
        """The whole book's present value in each scenario. ``rates`` supplies the mortality of a batch."""
        discount = curve.yearly_discount(self.years)
        step = max(_BATCH_SIZE // len(self.legs.events), 8)
        values = np.empty(scenarios)
        for start in range(0, scenarios, step):
            batch = slice(start, min(start + step, scenarios))
            assumptions = replace(self.best_estimate, rates=rates(batch), scenarios=batch.stop - start)
            values[batch] = engine.scenario_values(self.legs, self._holding, assumptions, discount)
        return values

    def tariff_reserves(self) -> Floats:
        """At each time from 0, the Zillmer reserves of the contracts that are expected to be left."""
        pricing, amounts = self._pricing, self.portfolio.amount @ self.mix
        holding = amounts @ pricing.reserved(self.legs)
        reserves = np.zeros(self.years + 1)
        for time, values in engine.expected_values(
            self.legs, self.best_estimate, pricing.prospective_values(self.legs)
        ):
            reserves[time] = holding @ values
        reserves[0] += amounts @ pricing.initial_costs_due
        return reserves

    def tariff_costs(self) -> Floats:
        """Each year's running loadings with technical interest, charged at its end to those who survived it."""
        holding = (self.portfolio.amount @ self.mix) @ self._pricing.running_costs(self.legs)
        costs = engine.survivors_of_openings(self.legs, holding, Assumptions(self.table.rates))
        return costs * (1 + self._pricing.tariff.technical_rate)

    @cached_property
    def _pricing(self) -> Pricing:
        everyone = np.ones(len(self.portfolio), dtype=bool)
        return _price(self.portfolio, self.shapes, self.mix, everyone, self.tariff, self.table)


def build_book(
    portfolio: Portfolio, table: LifeTable, *, tariff: Tariff | None = None, expense_inflation: float = 0.0
) -> Book:
    """Check that the closed ``table`` covers the portfolio, price what needs the tariff, and split it into legs."""
    terms = portfolio.terms
    check_coverage(portfolio, table, priced=np.zeros(len(portfolio), dtype=bool))
    shapes, lives = whole_year_shapes(terms)
    mix = csr_array(diags_array(portfolio.count) @ lives)

    def held(per_life: Floats, per_unit: csr_array) -> csr_array:
        return csr_array(diags_array(per_life) @ mix @ per_unit)

    priced = portfolio.on_tariff | ((terms.surrender_share > 0) & (terms.lapse_rate > 0))
    tariff_premium, surrender_values = np.zeros(len(shapes)), None
    if priced.any():
        pricing = _price(portfolio, shapes, lives, priced, tariff, table)
        tariff_premium, surrender_values = pricing.premium, pricing.surrender_values()
    legs = split_into_legs(shapes, table.oldest_age, surrender_values)
    holdings = (
        held(portfolio.amount, legs.per_amount)
        + held(portfolio.expense, legs.per_expense)
        - held(portfolio.premium, legs.per_premium)
        - held(portfolio.amount * portfolio.on_tariff, csr_array(diags_array(tariff_premium) @ legs.per_premium))
    )
    best_estimate = Assumptions(table.rates, expense_inflation=expense_inflation)
    return Book(portfolio, table, tariff, best_estimate, shapes, mix, legs, csr_array(holdings))


def _price(
    portfolio: Portfolio, shapes: Terms, mix: csr_array, rows: Flags, tariff: Tariff | None, table: LifeTable
) -> Pricing:
    if tariff is None:
        row = int(np.argmax(rows))
        column = "premium" if portfolio.on_tariff[row] else "surrender_share"
        raise InputError(
            f"{portfolio.origin.place(row, column)}: this needs the tariff, which has no interest rate. "
            "Set technical_rate, such as technical_rate=0.01."
        )
    table = tariff.table or table
    check_coverage(portfolio, table, priced=rows & (portfolio.terms.premiums_left > 0))
    return price(shapes, np.flatnonzero(rows @ mix), tariff, table)
