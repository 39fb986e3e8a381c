"""The expected course of a book, on which the SST's random assets run (Hürlimann, sections 4 and 5)."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import cash_flows, event_chances
from xlscr.basis.portfolio import PENSIONS, Product
from xlscr.basis.products import Kind
from xlscr.notes import note


@dataclass(frozen=True, eq=False)
class Bonus:
    """Interest above the technical rate, on the net reserve and net premium, gathers in a fund (eq. 4.6).

    ``capital[year, time]`` is that year's base, for the contracts still in force at a later time.
    The fund starts at 0, and is paid out when a contract ends, for whatever reason.
    """

    capital: Floats
    technical_rate: float
    spread: float

    def funds(self, returns: Floats) -> tuple[Floats, Floats]:
        """``[year, path]``: what is paid out, and what is held at the year's end, given each year's return."""
        rates = np.maximum(returns - self.spread, self.technical_rate)
        paid, held, credited = np.zeros((3, *returns.shape))
        for year, rate in enumerate(rates):
            credited[:year] *= 1 + rate
            credited[year] = rate - self.technical_rate
            held[year] = self.capital[:, year + 1] @ credited
            paid[year] = self.capital[:, year] @ credited - held[year]
        return paid, held


@dataclass(frozen=True, eq=False)
class RunOff:
    """By year: ``premiums`` and the net ``income`` that they are part of at its start, ``benefits`` and tariff
    ``costs`` at its end. ``liabilities`` and ``discount`` are at times 0, 1, ... Mortality is taken as diversified.

    Where ages between birthdays end the run-off within its last year, ``last_share`` of that year counts.
    """

    premiums: Floats
    income: Floats
    benefits: Floats
    costs: Floats
    liabilities: Floats
    discount: Floats
    last_share: float = 1.0
    bonus: Bonus | None = None

    @property
    def matching_assets(self) -> float:
        """The opening liability, or 0 if that is negative."""
        return max(float(self.liabilities[0]), 0.0)

    @property
    def size(self) -> float:
        """Of the sums that pass through the assets."""
        return float(sum(np.abs(each).max() for each in (self.liabilities, self.income, self.benefits)))

    def with_bonus(self, returns: Floats) -> tuple[Floats, Floats]:
        """``[year, path]``: all outgo at each year's end, and all liabilities then."""
        paid, held = self.bonus.funds(returns) if self.bonus else (0 * returns, 0 * returns)
        return (self.benefits + self.costs)[:, None] + paid, self.liabilities[1:, None] + held


def run_off(
    book: Book,
    curve: Curve,
    *,
    liabilities: str = "best_estimate",
    bonus_spread: float | None = None,
    as_published: bool = False,
) -> RunOff:
    """Against ``best_estimate`` liabilities or the tariff's ``reserves`` (eq. 5.1, 5.2, 5.5).

    The reserves and the bonus need a book in yearly steps.
    """
    portfolio, discount = book.portfolio, curve.yearly_discount(book.years)
    rebate = premium_rebate(book) if as_published and portfolio.on_tariff.any() else np.zeros(len(book.shapes))
    flows = cash_flows(book.legs, book.holding + rebate @ book.legs.per_premium, book.best_estimate)
    flows = flows.in_years(curve, opening_first=True)
    income, benefits = -flows.start.sum(axis=0), flows.end.sum(axis=0)
    owed, costs = flows.liabilities(curve), np.zeros(book.years)
    if liabilities == "reserves":
        owed, costs = _reserves(book), _costs(book, rebate)
        if costs.any() and portfolio.expense.any():
            note("With liabilities=reserves, the SST pays the tariff's running loadings on top of column expense.")
    years = int(np.flatnonzero((income != 0) | (benefits != 0)).max(initial=0)) + 1
    premiums, times = -flows.start[Kind.PREMIUMS], slice(years + 1)
    course = RunOff(
        premiums[:years],
        income[:years],
        benefits[:years],
        costs[:years],
        owed[times],
        discount[times],
        _last_share(book, years),
    )
    return course if bonus_spread is None else replace(course, bonus=_bonus(book, bonus_spread, years))


def _last_share(book: Book, years: int) -> float:
    """The largest share of any row that has a payment in the last year."""
    legs, parts = book.legs, book.parts
    if years == 1 or len(parts.row) == len(book.portfolio):
        return 1.0
    opens, closes = (
        chance[legs.event, 0] for chance in islice(event_chances(legs, book.best_estimate), years - 1, years + 1)
    )
    due = (
        opens * legs.schedules.opening[years - 1, legs.schedule] + closes * legs.schedules.closing[years, legs.schedule]
    )
    paying = (abs(book.contracts) @ due > 0) & (parts.lives > 0)
    return float(np.bincount(parts.row, parts.share * paying).max())


def sums_insured(book: Book) -> Floats:
    """By shape."""
    return (book.portfolio.count * book.portfolio.amount) @ book.mix


def premium_rebate(book: Book) -> Floats:
    """By shape, how much too low the paper's premium is: its interest on the acquisition cost is that
    for a sum of 1."""
    portfolio, tariff, rate = book.portfolio, book.pricing.tariff, book.portfolio.terms.technical_rate
    interest = tariff.zillmer * rate / (1 + rate) / (1 - tariff.collection)
    return (interest * portfolio.on_tariff * portfolio.count * (portfolio.amount - 1)) @ book.mix


def refuse_pensions(book: Book, subject: str) -> None:
    is_pension = np.isin(book.portfolio.terms.product, PENSIONS)
    others = ", ".join(product.name.lower() for product in Product if product not in PENSIONS)
    book.refuse(is_pension, "product", f"{subject} defined for {others}, not for pensions. Value those apart.")


def _reserves(book: Book) -> Floats:
    """The Zillmer reserves of the contracts that are expected to be left."""
    pricing, legs, insured = book.pricing, book.legs, sums_insured(book)
    holding, reserves = insured @ pricing.reserved(legs), np.zeros(book.years + 1)
    for prospect in pricing.prospects(legs):
        in_force, widowed = book.expected_states[prospect.time][:, legs.event]
        reserves[prospect.time] = holding @ (in_force * prospect.in_force + widowed * prospect.widowed)
    reserves[0] += insured @ pricing.initial_costs_due
    return unless_rounding(reserves, insured.sum())


def _costs(book: Book, rebate: Floats) -> Floats:
    """Each year's running loadings, with technical interest, paid at its end by those who survived it."""
    legs, tariff = book.legs, book.pricing.tariff
    holding = sums_insured(book) @ book.pricing.running_costs(legs) - tariff.collection * rebate @ legs.per_premium
    chances = event_chances(legs, book.best_estimate)
    next(chances)
    opening = legs.schedules.opening * (1 + legs.schedules.technical_rate)
    costs = [holding @ (opening[year, legs.schedule] * chance[legs.event, 0]) for year, chance in enumerate(chances)]
    return np.array(costs)


def _bonus(book: Book, spread: float, years: int) -> Bonus:
    refuse_pensions(book, "The bonus fund of bonus_spread is")
    net, rates = book.pricing.net(), book.portfolio.terms.technical_rate
    problem = "the bonus fund of bonus_spread has one technical rate. Value each rate as a segment."
    book.refuse(rates != rates[0], "technical_rate", problem)
    paying = np.arange(years) < book.shapes.premiums_left[:, None]
    base = sums_insured(book)[:, None] * np.maximum(
        net.reserves(book.legs)[:, :years] + net.premium[:, None] * paying, 0
    )
    return Bonus(base.T @ book.in_force[:, : years + 1], float(rates[0]), spread)
