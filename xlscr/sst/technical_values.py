"""The classical technical values of a contract (Hürlimann, section 4, Table 6.2)."""

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.engine import death_rates
from xlscr.basis.piece import Piece
from xlscr.basis.products import Kind
from xlscr.basis.tariff import issue_amount
from xlscr.sst.run_off import premium_rebate, refuse_pensions, sums_insured


def technical_values(book: Book, *, bonus_rate: float | None = None, as_published: bool = False) -> pd.DataFrame:
    """By year, summed over the contracts, each as if it stayed in force to its end.

    Reserves are those at the year's end, before a maturity is paid. ``bonus_rate`` is the expected
    return less the bonus spread.
    """
    refuse_pensions(book, "The technical values are")
    book.check_pricing()
    values = book.total("The technical values", _by_year, bonus_rate, as_published, passes=10)
    insured = book.portfolio.count @ book.portfolio.amount
    rounded = {name: unless_rounding(each, insured) for name, each in values.items()}
    return pd.DataFrame({"year": np.arange(book.years) + 1} | rounded)


def _by_year(piece: Piece, bonus_rate: float | None, as_published: bool) -> dict[str, Floats]:
    gross, legs, shapes, insured = piece.pricing, piece.legs, piece.shapes, sums_insured(piece)
    net, rate, years = gross.net(), shapes.technical_rate[:, None], np.arange(piece.years)
    paying, running = years < shapes.premiums_left[:, None], years < shapes.years_left[:, None]
    maturity = legs.per_amount @ (legs.schedules.closing[:, legs.schedule] * (legs.kind == Kind.MATURITIES)).T
    net_reserve = net.reserves(legs)
    expense_reserve = gross.reserves(legs) - net_reserve
    expense_reserve[:, 0] -= gross.initial_costs_due
    closing = net_reserve[:, 1:] + maturity[:, 1:]
    q = np.hstack([death_rates(gross.basis, piece.members.as_priced(), year) for year in range(piece.years)])
    running[:, 1:] &= np.logical_and.accumulate(q[:, :-1] < 1, axis=1)

    premiums = (insured * gross.premium - (premium_rebate(piece) if as_published else 0))[:, None] * paying
    premium = premiums.sum(axis=0)
    net_premium = net.premium[:, None] * paying
    saving = insured @ (running * (closing / (1 + rate) - net_reserve[:, :-1]))
    expense_risk = insured @ np.where(running, -q * expense_reserve[:, 1:] / (1 + rate), 0)
    management = gross.tariff.management * (insured * issue_amount(shapes))[:, None] * running

    credit = np.maximum(rate if bonus_rate is None else bonus_rate, rate)[:, 0]
    fund, funds = np.zeros(len(shapes)), []
    for year in years:
        fund = fund * (1 + credit) + np.maximum(net_reserve[:, year] + net_premium[:, year], 0) * (credit - rate[:, 0])
        funds.append(insured @ (fund * running[:, year]))
    return {
        "net_premium": insured @ net_premium,
        "expense_premium": premium - insured @ net_premium,
        "gross_premium": premium,
        "net_reserve": insured @ (running * closing),
        "expense_reserve": insured @ (running * expense_reserve[:, 1:]),
        "saving_premium": saving,
        "risk_premium": insured @ net_premium - saving,
        "expense_saving_premium": premium - insured @ net_premium - expense_risk,
        "expense_risk_premium": expense_risk,
        "cost_charge": ((gross.tariff.collection * premiums + management) * (1 + rate)).sum(axis=0),
        "bonus_fund": np.array(funds),
    }
