"""A swap's fixed premiums are a factor on the expected benefits, but must not follow those to another basis."""

from dataclasses import replace

import numpy as np

from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.portfolio import Portfolio
from xlscr.solvency2.reinsurance import ceded_by_row
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case


def with_swaps_held(case: Case, struck: Case) -> Case:
    """With fixed premiums that are worth what they are in the case in which they were ``struck``, on the same rows."""
    if not _has_swaps(case) or struck.book.net is case.net_book:
        return case
    return case.with_inputs(portfolio=_held(case.portfolio, struck.book.net, case.net_book, case.curve))


def fixed_premiums(case: Case) -> float:
    """Their present value."""
    cession = case.portfolio.cession
    return float(cession.swap @ ceded_by_row(case.net_book, case.curve)[0]) if cession and _has_swaps(case) else 0.0


def with_fixed_premiums(case: Case, value: float) -> Case:
    """With all factors scaled alike, since the premiums go on for those who have died."""
    portfolio, own = case.portfolio, fixed_premiums(case)
    if not portfolio.cession or not own:
        return case
    cession = replace(portfolio.cession, swap=portfolio.cession.swap * value / own)
    return case.with_inputs(portfolio=replace(portfolio, cession=cession))


def _has_swaps(case: Case) -> bool:
    cession = case.portfolio.cession
    return bool(case.settings.reinsurance and cession and cession.swap.any())


@remembered
def _held(portfolio: Portfolio, struck: Book, book: Book, curve: Curve) -> Portfolio:
    assert portfolio.cession is not None
    before, after = (ceded_by_row(each, curve)[0] for each in (struck, book))
    swap = portfolio.cession.swap * np.divide(before, after, out=np.ones_like(after), where=after != 0)
    return replace(portfolio, cession=replace(portfolio.cession, swap=swap))
