"""A portfolio made ready for valuation on a best-estimate table: what every method starts from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.sparse import csr_array, eye_array

from xlscr.arrays import Flags, Floats, Ints, sum_by_group, unless_rounding
from xlscr.basis import engine, thiele
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.cession import Cession
from xlscr.basis.coverage import check_coverage
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions, Rates, Shock
from xlscr.basis.legs import Legs, split_into_legs
from xlscr.basis.life_table import LifeTable
from xlscr.basis.lives import Lives, members
from xlscr.basis.portfolio import Portfolio, Terms
from xlscr.basis.products import Kind
from xlscr.basis.series import Timeline
from xlscr.basis.shapes import on_steps, shapes_of
from xlscr.basis.tables import Tables, choose_tables
from xlscr.basis.tariff import Pricing, Tariff, price
from xlscr.errors import InputError, NotApplicableError
from xlscr.notes import note

# Scenarios are projected in batches of about this many numbers, so memory does not grow with their count.
_BATCH_SIZE = 400_000
_MOST_IN_A_BATCH = 2000
_SECONDS_PER_LIFE_YEAR = 5e-9

Tested = Literal["life", "row", "book"]
"""The unit that is asked whether a shock raises its provision. Within a unit, gains offset losses."""


@dataclass(frozen=True, eq=False)
class Parts:
    """The rows at whole steps, in their order: ``share`` of the lives of each ``row`` have that ``shape``."""

    row: Ints
    shape: Ints
    share: Floats
    lives: Floats


@dataclass(frozen=True, eq=False)
class Book:
    """``mix[row, shape]`` is one life of each row; ``holdings[row, leg]`` is money, with premiums negative.

    The ``portfolio`` has its times on the book's steps. ``table`` is that of the rows which name none.

    A book that is net of reinsurance knows the one that it is ``net_of``. The ``fixed`` premiums of its swaps, which
    are negative like all premiums, are in the whole book's cash flows, and in no row's value.
    """

    portfolio: Portfolio
    table: LifeTable
    tariff: Tariff
    best_estimate: Assumptions
    shapes: Terms
    mix: csr_array
    legs: Legs
    tariff_premium: Floats
    holdings: csr_array
    net_of: "Book | None" = None
    fixed: CashFlows | None = None

    @property
    def gross(self) -> "Book":
        return self.net_of or self

    @property
    def cession(self) -> Cession | None:
        """That which it is net of."""
        return self.portfolio.cession if self.net_of else None

    @cached_property
    def net(self) -> "Book":
        """What is left after reinsurance."""
        cession = self.portfolio.cession
        if cession is None or self.net_of:
            return self
        lives = _scaled(self.portfolio.count, self.mix)
        kept = _held(self.portfolio, slice(None), lives, self.legs, self.tariff_premium, cession)
        net = replace(self, holdings=kept, net_of=self)
        swapped = engine.cash_flows(self.legs, -cession.swap @ net.ceded, self.best_estimate)
        return replace(net, fixed=swapped.as_kind(Kind.PREMIUMS))

    @property
    def ceded(self) -> csr_array:
        """``[row, leg]``: what reinsurers pay, less the premiums that are not fixed."""
        return csr_array(self.gross.holdings - self.holdings)

    @property
    def years(self) -> int:
        return self.legs.years

    @property
    def steps(self) -> int:
        """In a year."""
        return self.legs.steps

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
        return _held(self.portfolio, parts.row, own, self.legs, self.tariff_premium, self.cession)

    def under(self, shock: Shock | None) -> Assumptions:
        return self.best_estimate if shock is None else replace(self.best_estimate, shock=shock)

    def leg_values(self, curve: Curve, shock: Shock | None = None) -> Floats:
        return engine.leg_values(self.legs, self.under(shock), curve.discount(self.legs.times))

    def values(self, curve: Curve, shock: Shock | None = None) -> Floats:
        """Each row's present value of benefits and expenses less premiums."""
        return self.by_row(self.leg_values(curve, shock))

    def by_row(self, leg_values: Floats) -> Floats:
        """Exactly 0 for a row whose premiums just pay for its benefits."""
        return unless_rounding(self.holdings @ leg_values, self._sizes @ leg_values)

    def changes(self, before: Floats, after: Floats) -> Floats:
        """Each row's change in value between two sets of leg values; exactly 0 if it is not affected."""
        return unless_rounding(self.holdings @ (after - before), self._sizes @ before)

    def of_losing_lives(self, changes: Floats) -> Flags:
        """The rows of the lives whose provision rises. Rows that share a life are tested together."""
        life = self.portfolio.life
        net, size = (sum_by_group(life, each, len(life)) for each in (changes, np.abs(changes)))
        return (unless_rounding(net, size) > 0)[life]

    def losing(self, changes: Floats, tested: Tested) -> Flags:
        """The rows that count under a shock."""
        return self.of_losing_lives(changes) if tested == "life" else (changes > 0) | (tested == "book")

    def by_cover(self, gross: Floats, net: Floats) -> Floats:
        """From a figure by row, its total; in a net book, also its total without each reinsurer in turn."""
        return self.cession.without_each(gross, net) if self.cession else np.array([net.sum()])

    def rise(self, curve: Curve, shocked: Curve) -> float:
        """In the whole book's value, from one curve to another."""
        rise = self.changes(self.leg_values(curve), self.leg_values(shocked)).sum()
        fixed = self.fixed.present_values(shocked) - self.fixed.present_values(curve) if self.fixed else 0
        return float(rise - np.sum(fixed))

    def cash_flows(self, rows: Flags | None = None, shock: Shock | None = None) -> CashFlows:
        """The expected payments of the whole book, or of some rows."""
        flows = engine.cash_flows(self.legs, self.holding if rows is None else rows @ self.holdings, self.under(shock))
        return flows.less(self.fixed) if self.fixed and rows is None else flows

    def scenario_flows(self, curve: Curve, scenarios: int, rates: Callable[[slice], Rates]) -> Floats:
        """The whole book's net outgo ``[year, scenario]``, at the times 0, 1, ... What falls within a year is carried
        to its end at the forward rates. ``rates`` supplies the mortality of a batch."""
        size = int(np.clip(_BATCH_SIZE // len(self.legs.lives.spells.lives), 8, _MOST_IN_A_BATCH))
        flows, times = np.empty((self.years + 1, scenarios)), self.legs.times
        carried = (curve.discount(times) / curve.discount(np.ceil(times)))[1:].reshape(self.years, 1, self.steps)
        for start in range(0, scenarios, size):
            batch = slice(start, min(start + size, scenarios))
            assumptions = replace(self.best_estimate, moved=rates(batch), scenarios=batch.stop - start)
            by_step = engine.scenario_flows(self.legs, self._by_event, assumptions)
            if self.fixed:
                by_step -= self.fixed.by_time()[:, None]
            flows[0, batch] = by_step[0]
            flows[1:, batch] = (carried @ by_step[1:].reshape(self.years, self.steps, -1))[:, 0]
        return flows

    def scenario_seconds(self, scenarios: int) -> float:
        """Roughly how long that many scenarios take."""
        rows = self.legs.lives.followed.sum() + (len(self.legs.events) / 3 * self.steps + 120) * self.years
        return float(scenarios * rows * _SECONDS_PER_LIFE_YEAR)

    @cached_property
    def expected_states(self) -> Floats:
        return thiele.expected_states(self.legs, self.best_estimate)

    def death_rates(self, year: int) -> Floats:
        """By shape, the member's yearly q as a year begins; nothing once the term is over."""
        q = engine.death_rates(self.best_estimate, self.members, year)
        return np.where(year < self.shapes.years_left, q[:, 0], 0)

    @cached_property
    def members(self) -> Lives:
        """By shape, in whole years."""
        return members(self.shapes, self.best_estimate.tables).in_years()

    @cached_property
    def in_force(self) -> Floats:
        """In yearly steps, ``[shape, time]``: the chance that the member is alive and the contract in force."""
        shapes, chance = self.shapes, np.ones((len(self.shapes), self.years + 1))
        for year in range(self.years):
            lapse = engine.lapse_rates(self.best_estimate, self.members, year) * (year < self.members.lapse_steps)
            surviving = np.where(chance[:, year] > 0, 1 - self.death_rates(year), 0)
            chance[:, year + 1] = chance[:, year] * surviving * (1 - lapse) * (year + 1 < shapes.years_left)
        return chance

    @cached_property
    def pricing(self) -> Pricing:
        """The tariff, applied to every row."""
        if (lacking := np.isnan(self.portfolio.terms.technical_rate)).any():
            where = "" if lacking.all() else f" for {self.portfolio.first_of(lacking, 'technical_rate')}"
            raise NotApplicableError(
                f"This method needs the tariff, which has no interest rate{where}. Set technical_rate, such as 0.01."
            )
        everyone = np.ones(len(self.portfolio), dtype=bool)
        return _price(self.portfolio, self.shapes, self.mix, everyone, self.tariff, self.best_estimate.tables)

    def refuse(self, rows: Flags, column: str, problem: str) -> None:
        """For a method that does not cover some rows: it must not skip them."""
        if rows.any():
            raise NotApplicableError(f"{self.portfolio.first_of(rows, column)}: {problem}")

    @cached_property
    def _sizes(self) -> csr_array:
        return abs(self.holdings)

    @cached_property
    def _by_event(self) -> csr_array:
        return engine.pooled(self.legs, self.holding)


def build_book(
    portfolio: Portfolio,
    table: LifeTable,
    *,
    tariff: Tariff = Tariff(),
    expense_inflation: Floats | float = 0.0,
    experience: Floats | None = None,
    steps: int = 1,
    timeline: Timeline = Timeline(),
) -> Book:
    """Check that the closed ``table`` covers the portfolio, price what needs the tariff, and split it into legs."""
    terms, usual_rate = on_steps(portfolio.terms, steps), tariff.technical_rate
    if usual_rate is not None:
        terms = replace(terms, technical_rate=np.nan_to_num(terms.technical_rate, nan=usual_rate))
    # A new contract on the tariff pays one premium at least, however soon its pension starts.
    is_brief = (portfolio.terms.premiums_left > 0) & (terms.premiums_left < 1 / steps)
    once = portfolio.on_tariff & (terms.duration == 0) & is_brief
    terms = replace(terms, timeline=timeline, premium_term=np.where(once, 1 / steps, terms.premium_term))
    portfolio = replace(portfolio, terms=terms)
    tables = choose_tables(portfolio, table, tariff.table)
    check_coverage(portfolio, tables, np.ones(len(portfolio), dtype=bool))
    shapes, mix = shapes_of(terms)
    priced = portfolio.on_tariff | ((terms.surrender_share > 0) & ((terms.saving_years > 0) | terms.starts_later))
    tariff_premium, reserves = np.zeros(len(shapes)), None
    if priced.any():
        _check_tariff(portfolio, priced, tariff)
        pricing = _price(portfolio, shapes, mix, priced, tariff, tables)
        tariff_premium, reserves = pricing.premium, pricing.surrender_values()
    legs = split_into_legs(shapes, tables, reserves)
    holdings = _held(portfolio, slice(None), _scaled(portfolio.count, mix), legs, tariff_premium)
    best_estimate = Assumptions(tables, experience=experience, expense_inflation=expense_inflation)
    return Book(portfolio, table, tariff, best_estimate, shapes, mix, legs, tariff_premium, holdings)


def _check_tariff(portfolio: Portfolio, priced: Flags, tariff: Tariff) -> None:
    terms = portfolio.terms
    if (lacking := priced & np.isnan(terms.technical_rate)).any():
        row = int(np.argmax(lacking))
        column = "premium" if portfolio.on_tariff[row] else "surrender_share"
        raise InputError(
            f"{portfolio.origin.place(row, column)}: this needs the tariff, which has no interest rate. "
            "Set technical_rate, such as technical_rate=0.01."
        )
    if tariff.table is None and (priced & (terms.duration > 0) & ~terms.follows("pricing_table")).any():
        note(
            "Tariff premiums and surrender values of contracts in force come from the best-estimate table, so "
            "a new table changes them. To hold them, give the tariff's own table as pricing_table."
        )


def _scaled(factors: Floats, rows: csr_array) -> csr_array:
    return csr_array((rows.data * np.repeat(factors, np.diff(rows.indptr)), rows.indices, rows.indptr), rows.shape)


def _held(
    portfolio: Portfolio,
    rows: Ints | slice,
    lives: csr_array,
    legs: Legs,
    tariff_premium: Floats,
    cession: Cession | None = None,
) -> csr_array:
    """The money in each leg for ``lives[case, shape]`` on the amounts of the ``rows``, after any ``cession``."""
    per_premium, amount = csr_array(legs.per_commission - legs.per_premium), portfolio.amount
    kept = 1 - cession.share * cession.original if cession else 1
    parts = [
        (amount * (1 - cession.share * ~cession.death_only) if cession else amount, legs.per_amount),
        (portfolio.expense, legs.per_expense),
        (portfolio.premium * kept, per_premium),
        (amount * portfolio.on_tariff * kept, _scaled(tariff_premium, per_premium)),
    ]
    if cession:
        on_death = csr_array(legs.per_amount.multiply(legs.kind == Kind.DEATH_BENEFITS))
        parts += [(-amount * cession.share * cession.death_only, on_death), (cession.premium, legs.per_cession)]
    held = (_scaled(per_life[rows], lives) @ per_unit for per_life, per_unit in parts if per_life.any())
    return csr_array(sum(held, csr_array((lives.shape[0], len(legs)))))


def _price(portfolio: Portfolio, shapes: Terms, mix: csr_array, rows: Flags, tariff: Tariff, tables: Tables) -> Pricing:
    check_coverage(portfolio, tables.of_tariff, rows, priced=portfolio.terms.premiums_left > 0)
    return price(shapes, np.flatnonzero(rows @ mix), tariff, tables.of_tariff)
