"""A portfolio made ready for valuation on a best-estimate table: what every method starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from xlscr.arrays import Flags, Floats, Ints, sum_by_group, unless_rounding
from xlscr.basis import engine, thiele
from xlscr.basis.coverage import check_coverage
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions, CashFlows, Rates, Shock
from xlscr.basis.legs import Legs, split_into_legs
from xlscr.basis.life_table import AGES, LifeTable
from xlscr.basis.portfolio import Portfolio, Terms, whole_year_shapes
from xlscr.basis.products import lapse_years
from xlscr.basis.tariff import Pricing, Tariff, price
from xlscr.errors import InputError, NotApplicableError
from xlscr.notes import note

# Scenarios are projected in batches of about this many numbers, so memory does not grow with their count.
_BATCH_SIZE = 400_000
_MOST_IN_A_BATCH = 2000
_SECONDS_PER_LIFE_YEAR = 5e-9


@dataclass(frozen=True, eq=False)
class Parts:
    """The rows at whole ages, in their order: ``share`` of the lives of each ``row`` have that ``shape``."""

    row: Ints
    shape: Ints
    share: Floats
    lives: Floats


@dataclass(frozen=True, eq=False)
class Book:
    """``mix[row, shape]`` is one life of each row; ``holdings[row, leg]`` is money, with premiums negative."""

    portfolio: Portfolio
    table: LifeTable
    tariff: Tariff | None
    best_estimate: Assumptions
    shapes: Terms
    mix: csr_array
    legs: Legs
    tariff_premium: Floats
    holdings: csr_array

    @property
    def years(self) -> int:
        return self.legs.years

    @cached_property
    def holding(self) -> Floats:
        """The whole book's holding of each leg."""
        return np.asarray(self.holdings.sum(axis=0))

    @cached_property
    def parts(self) -> Parts:
        mix = self.mix.tocoo()
        row, shape = (each.astype(np.int64) for each in (mix.row, mix.col))
        return Parts(row, shape, mix.data, self.portfolio.count[row] * mix.data)

    @cached_property
    def contracts(self) -> csr_array:
        """``[part, leg]``: what one life holds."""
        parts = self.parts
        own = csr_array(eye_array(len(self.shapes), format="csr")[parts.shape])
        return _held(self.portfolio, parts.row, own, self.legs, self.tariff_premium)

    def under(self, shock: Shock | None) -> Assumptions:
        return self.best_estimate if shock is None else replace(self.best_estimate, shock=shock)

    def leg_values(self, curve: Curve, shock: Shock | None = None) -> Floats:
        return engine.leg_values(self.legs, self.under(shock), curve.yearly_discount(self.years))

    def values(self, curve: Curve, shock: Shock | None = None) -> Floats:
        """Each row's present value of benefits and expenses less premiums."""
        return self.by_row(self.leg_values(curve, shock))

    def by_row(self, leg_values: Floats) -> Floats:
        """Exactly 0 for a row whose premiums just pay for its benefits."""
        return unless_rounding(self.holdings @ leg_values, self._gross @ leg_values)

    def changes(self, before: Floats, after: Floats) -> Floats:
        """Each row's change in value between two sets of leg values; exactly 0 if it is not affected."""
        return unless_rounding(self.holdings @ (after - before), self._gross @ before)

    def of_losing_lives(self, changes: Floats) -> Flags:
        """The rows of the lives whose provision rises. Rows that share a life are tested together."""
        life = self.portfolio.life
        net, size = (sum_by_group(life, each, len(life)) for each in (changes, np.abs(changes)))
        return (unless_rounding(net, size) > 0)[life]

    def cash_flows(self, rows: Flags | None = None, shock: Shock | None = None) -> CashFlows:
        """The expected payments of the whole book, or of some rows."""
        return engine.cash_flows(self.legs, self.holding if rows is None else rows @ self.holdings, self.under(shock))

    def scenario_flows(self, scenarios: int, rates: Callable[[slice], Rates]) -> Floats:
        """The whole book's net outgo ``[time, scenario]``. ``rates`` supplies the mortality of a batch."""
        step = int(np.clip(_BATCH_SIZE // len(self.legs.lives), 8, _MOST_IN_A_BATCH))
        flows = np.empty((self.years + 1, scenarios))
        for start in range(0, scenarios, step):
            batch = slice(start, min(start + step, scenarios))
            assumptions = replace(self.best_estimate, rates=rates(batch), scenarios=batch.stop - start)
            flows[:, batch] = engine.scenario_flows(self.legs, self._by_event, assumptions)
        return flows

    def scenario_seconds(self, scenarios: int) -> float:
        """Roughly how long that many scenarios take."""
        rows = self.legs.lives.years.sum() + (len(self.legs.events) / 3 + 120) * self.years
        return float(scenarios * rows * _SECONDS_PER_LIFE_YEAR)

    @cached_property
    def expected_states(self) -> Floats:
        return thiele.expected_states(self.legs, self.best_estimate)

    def death_rates(self, year: int) -> Floats:
        """By shape, the member's best-estimate q in a year, counted from 0; nothing once the term is over."""
        shapes = self.shapes
        age = np.minimum(shapes.age.astype(np.int64) + year, AGES - 1)
        q = engine.death_rates(self.best_estimate, year, shapes.sex, age, shapes.mortality_factor, is_first=False)
        return np.where(year < shapes.years_left, q[:, 0], 0)

    @cached_property
    def in_force(self) -> Floats:
        """``[shape, time]``: the chance that the member is alive and the contract in force as a year begins."""
        shapes, chance = self.shapes, np.ones((len(self.shapes), self.years + 1))
        lapsing = lapse_years(shapes)
        for year in range(self.years):
            staying = (1 - shapes.lapse_rate * (year < lapsing)) * (year + 1 < shapes.years_left)
            chance[:, year + 1] = (
                chance[:, year] * np.where(chance[:, year] > 0, 1 - self.death_rates(year), 0) * staying
            )
        return chance

    @cached_property
    def pricing(self) -> Pricing:
        """The tariff, applied to every row."""
        if self.tariff is None:
            raise NotApplicableError(
                "This method needs the tariff, which has no interest rate. Set technical_rate, such as 0.01."
            )
        everyone = np.ones(len(self.portfolio), dtype=bool)
        return _price(self.portfolio, self.shapes, self.mix, everyone, self.tariff, self.table)

    def refuse(self, rows: Flags, column: str, problem: str) -> None:
        """For a method that does not cover some rows: it must not skip them."""
        if rows.any():
            more = f" (and {rows.sum() - 1:,} more rows)" if rows.sum() > 1 else ""
            raise NotApplicableError(f"{self.portfolio.origin.place(int(np.argmax(rows)), column)}{more}: {problem}")

    @cached_property
    def _gross(self) -> csr_array:
        return abs(self.holdings)

    @cached_property
    def _by_event(self) -> csr_array:
        return engine.pooled(self.legs, self.holding)


def build_book(
    portfolio: Portfolio,
    table: LifeTable,
    *,
    tariff: Tariff | None = None,
    expense_inflation: float = 0.0,
    experience: Floats | None = None,
) -> Book:
    """Check that the closed ``table`` covers the portfolio, price what needs the tariff, and split it into legs."""
    terms = portfolio.terms
    check_coverage(portfolio, table, np.ones(len(portfolio), dtype=bool))
    # A new contract on the tariff pays one premium at least, however soon its pension starts.
    once = portfolio.on_tariff & (terms.duration == 0) & (terms.premiums_left > 0) & (terms.premiums_left < 1)
    shapes, mix = whole_year_shapes(replace(terms, premium_term=np.where(once, 1, terms.premium_term)))
    priced = portfolio.on_tariff | ((terms.surrender_share > 0) & (terms.saving_years > 0))
    tariff_premium, surrender_values = np.zeros(len(shapes)), None
    if priced.any():
        if tariff is None:
            row = int(np.argmax(priced))
            column = "premium" if portfolio.on_tariff[row] else "surrender_share"
            raise InputError(
                f"{portfolio.origin.place(row, column)}: this needs the tariff, which has no interest rate. "
                "Set technical_rate, such as technical_rate=0.01."
            )
        if tariff.table is None and (priced & (terms.duration > 0)).any():
            note(
                "Tariff premiums and surrender values of contracts in force come from the best-estimate table, so "
                "a new table changes them. To hold them, give the tariff's own table as pricing_table."
            )
        pricing = _price(portfolio, shapes, mix, priced, tariff, table)
        tariff_premium, surrender_values = pricing.premium, pricing.surrender_values()
    legs = split_into_legs(shapes, table.oldest_age, surrender_values)
    holdings = _held(portfolio, slice(None), csr_array(diags_array(portfolio.count) @ mix), legs, tariff_premium)
    best_estimate = Assumptions(table.rates, experience=experience, expense_inflation=expense_inflation)
    return Book(portfolio, table, tariff, best_estimate, shapes, mix, legs, tariff_premium, holdings)


def _held(portfolio: Portfolio, rows: Ints | slice, lives: csr_array, legs: Legs, tariff_premium: Floats) -> csr_array:
    """The money in each leg for ``lives[case, shape]`` on the amounts of the ``rows``."""

    def held(per_life: Floats, per_unit: csr_array) -> csr_array:
        return csr_array(diags_array(per_life[rows]) @ lives @ per_unit)

    return csr_array(
        held(portfolio.amount, legs.per_amount)
        + held(portfolio.expense, legs.per_expense)
        - held(portfolio.premium, legs.per_premium)
        - held(portfolio.amount * portfolio.on_tariff, csr_array(diags_array(tariff_premium) @ legs.per_premium))
    )


def _price(
    portfolio: Portfolio, shapes: Terms, mix: csr_array, rows: Flags, tariff: Tariff, table: LifeTable
) -> Pricing:
    table = tariff.table or table
    check_coverage(portfolio, table, rows, priced=portfolio.terms.premiums_left > 0)
    return price(shapes, np.flatnonzero(rows @ mix), tariff, table)
