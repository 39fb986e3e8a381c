"""The expected course of a book, on which the SST's random assets run (Hürlimann, sections 4 and 5)."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.engine import cash_flows, event_chances
from xlscr.basis.piece import Piece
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
    is_rebated, flows = as_published and bool(portfolio.on_tariff.any()), book.cash_flows()
    if is_rebated or liabilities == "reserves":
        book.check_pricing()
    if is_rebated:
        flows = book.total("Projecting cash flows", _with_rebate)
    flows = flows.in_years(curve, opening_first=True)
    income, benefits = -flows.start.sum(axis=0), flows.end.sum(axis=0)
    owed, costs = flows.liabilities(curve), np.zeros(book.years)
    if liabilities == "reserves":
        owed, costs = book.total("Projecting the reserves", _reserves_and_costs, is_rebated, passes=5)
        owed = unless_rounding(owed, portfolio.count @ portfolio.amount)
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
    terms = book.portfolio.terms
    is_mixed = book.steps == 1 and any((each % 1 > 0).any() for each in (terms.age, terms.start_age, terms.partner_age))
    return max(book.each("Finding the last payment", _share_paying, years)) if is_mixed and years > 1 else 1.0


def _share_paying(piece: Piece, years: int) -> float:
    if piece.years < years:
        return 0.0
    legs, parts = piece.legs, piece.parts
    opens, closes = (
        chance[legs.event, 0] for chance in islice(event_chances(legs, piece.best_estimate), years - 1, years + 1)
    )
    due = (
        opens * legs.schedules.opening[years - 1, legs.schedule] + closes * legs.schedules.closing[years, legs.schedule]
    )
    paying = (abs(piece.contracts) @ due > 0) & (parts.lives > 0)
    return float(np.bincount(parts.row, parts.share * paying).max())


def sums_insured(piece: Piece) -> Floats:
    """By shape."""
    return (piece.portfolio.count * piece.portfolio.amount) @ piece.mix


def premium_rebate(piece: Piece) -> Floats:
    """By shape, how much too low the paper's premium is: its interest on the acquisition cost is that
    for a sum of 1."""
    portfolio, tariff, rate = piece.portfolio, piece.pricing.tariff, piece.portfolio.terms.technical_rate
    interest = tariff.zillmer * rate / (1 + rate) / (1 - tariff.collection)
    return (interest * portfolio.on_tariff * portfolio.count * (portfolio.amount - 1)) @ piece.mix


def _with_rebate(piece: Piece) -> CashFlows:
    return cash_flows(piece.legs, piece.holding + premium_rebate(piece) @ piece.legs.per_premium, piece.best_estimate)


def refuse_pensions(book: Book, subject: str) -> None:
    is_pension = np.isin(book.portfolio.terms.product, PENSIONS)
    others = ", ".join(product.name.lower() for product in Product if product not in PENSIONS)
    book.refuse(is_pension, "product", f"{subject} defined for {others}, not for pensions. Value those apart.")


def _reserves_and_costs(piece: Piece, is_rebated: bool) -> tuple[Floats, Floats]:
    return _reserves(piece), _costs(piece, is_rebated * premium_rebate(piece))


def _reserves(piece: Piece) -> Floats:
    """The Zillmer reserves of the contracts that are expected to be left."""
    pricing, legs, insured = piece.pricing, piece.legs, sums_insured(piece)
    holding, reserves = insured @ pricing.reserved(legs), np.zeros(piece.years + 1)
    for prospect in pricing.prospects(legs):
        reserves[prospect.time] = holding @ prospect.expected(*piece.chances(prospect.time))
    reserves[0] += insured @ pricing.initial_costs_due
    return reserves


def _costs(piece: Piece, rebate: Floats) -> Floats:
    """Each year's running loadings, with technical interest, paid at its end by those who survived it."""
    legs, tariff = piece.legs, piece.pricing.tariff
    holding = sums_insured(piece) @ piece.pricing.running_costs(legs) - tariff.collection * rebate @ legs.per_premium
    chances = event_chances(legs, piece.best_estimate)
    next(chances)
    opening = legs.schedules.opening * (1 + legs.schedules.technical_rate)
    costs = [holding @ (opening[year, legs.schedule] * chance[legs.event, 0]) for year, chance in enumerate(chances)]
    return np.array(costs)


def _bonus(book: Book, spread: float, years: int) -> Bonus:
    refuse_pensions(book, "The bonus fund of bonus_spread is")
    book.check_pricing()
    rates = book.portfolio.terms.technical_rate
    problem = "the bonus fund of bonus_spread has one technical rate. Value each rate as a segment."
    book.refuse(rates != rates[0], "technical_rate", problem)
    capital = book.total("Projecting the bonus fund", _bonus_capital, passes=6)
    return Bonus(capital[:years, : years + 1], float(rates[0]), spread)


def _bonus_capital(piece: Piece) -> Floats:
    net, paying = piece.pricing.net(), np.arange(piece.years) < piece.shapes.premiums_left[:, None]
    base = np.maximum(net.reserves(piece.legs)[:, :-1] + net.premium[:, None] * paying, 0)
    return (sums_insured(piece)[:, None] * base).T @ piece.in_force
