"""A portfolio cut into pieces that each fit in memory. The cut depends on the portfolio alone."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints, distinct
from xlscr.basis.portfolio import Portfolio, Terms

MOST_WEIGHT = 20_000
"""A row weighs 1, and the first row of each contract more, by the years that it runs."""
_WEIGHT_OF_A_YEAR = {1: 1 / 20, 12: 1 / 10}
_AGES = ("age", "start_age", "partner_age")


@dataclass(frozen=True, eq=False)
class Cut:
    """The ``rows`` of each piece. The work on them grows with the number of distinct ``contracts``, with the years
    that those run, and with the years that all rows run."""

    rows: list[Ints]
    contracts: int
    contract_years: float
    row_years: float


def cut(portfolio: Portfolio, oldest_age: int) -> Cut:
    """Rows that are alike go into one piece, where they share their legs; so do rows that run equally long, since a
    piece is projected to its last payment. The rows of a life stay together."""
    terms, life = portfolio.terms, portfolio.life
    (first, contract), years = _contracts(terms), _years_to_run(terms, oldest_age)
    sizes = len(first), float(years[first].sum()), float(years.sum())
    if len(terms) + sizes[1] * _WEIGHT_OF_A_YEAR[terms.steps] <= MOST_WEIGHT:
        return Cut([np.arange(len(terms))], *sizes)
    keys = terms.age, terms.sex, years, terms.lapse_rate > 0
    rank = np.argsort(np.lexsort([each[first] for each in keys]))[contract]
    leader = np.full(life.max() + 1, len(first))
    np.minimum.at(leader, life, rank)
    order = np.argsort(leader[life] * len(life) + life, kind="stable")
    weights = 1 + (np.diff(rank[order], prepend=-1) != 0) * years[order] * _WEIGHT_OF_A_YEAR[terms.steps]
    before, starts = np.cumsum(weights) - weights, np.flatnonzero(np.diff(life[order], prepend=-1))
    number = before[starts] * np.ceil(weights.sum() / MOST_WEIGHT) // weights.sum()
    return Cut(np.split(order, starts[np.flatnonzero(np.diff(number)) + 1]), *sizes)


def _contracts(terms: Terms) -> tuple[Ints, Ints]:
    """In yearly steps, rows between the same birthdays share their shapes."""
    columns = terms.columns().items()
    return distinct(np.floor(each) if name in _AGES and terms.steps == 1 else each for name, each in columns)


def _years_to_run(terms: Terms, oldest_age: int) -> Floats:
    youngest = np.where(terms.partner_share > 0, np.minimum(terms.age, terms.partner_age), terms.age)
    return np.clip(np.ceil(np.minimum(terms.years_left, oldest_age + 1 - youngest)), 1, None)
