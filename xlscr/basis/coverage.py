"""Whether a table has every rate that a portfolio needs."""

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import SEXES, LifeTable
from xlscr.basis.portfolio import Portfolio
from xlscr.errors import InputError
from xlscr.notes import note

_MOST_LISTED = 100


def check_coverage(portfolio: Portfolio, table: LifeTable, rows: Flags, priced: Flags | bool = False) -> None:
    """Refuse those of the ``rows`` that ``table`` cannot value. The ``priced`` need it from their age at issue."""
    terms = portfolio.terms
    back = np.where(rows & priced, terms.duration, 0)
    with_partner = rows & (terms.partner_share > 0)
    problems = [
        *_gaps(portfolio, table, "", rows, terms.sex, terms.age, back),
        *_gaps(portfolio, table, "partner_", with_partner, terms.partner_sex, terms.partner_age, back),
    ]
    if problems:
        raise InputError(*problems)
    if table.first_year is None:
        return
    youngest = np.where(terms.partner_share > 0, np.minimum(terms.age, terms.partner_age), terms.age)
    if np.minimum(terms.years_left, table.oldest_age - youngest)[rows].max() > table.q.shape[1] - table.entry:
        last_year = table.first_year + table.q.shape[1] - 1
        note(f"{table.source} ends in {last_year}; later years use the rates of {last_year}.")
    if back.max() > table.entry:
        note(f"The tariff uses the rates of {table.first_year} for the years before {table.source} begins.")


def _gaps(
    portfolio: Portfolio, table: LifeTable, prefix: str, present: Flags, sex: Ints, age: Floats, back: Floats
) -> list[str]:
    problems: list[str] = []

    def refuse(rows: Flags, column: str, problem: str) -> None:
        for row in np.flatnonzero(rows)[:_MOST_LISTED]:
            text = problem.format(table=table.source, age=age[row], entry=age[row] - back[row])
            problems.append(f"{portfolio.origin.place(row, prefix + column)}: {text}")

    for index, name in enumerate(SEXES):
        rows = present & (sex == index)
        span = table.age_range(index)
        if span is None:
            refuse(rows, "sex", f"{{table}} has no {name} rates. Give mortality for both sexes.")
            continue
        first, last = span
        covers = f"{{table}} covers ages {first} to {last}"
        outside = rows & ((age < first) | (age >= last + 1))
        refuse(outside, "age", f"{covers}, not {{age:g}}. Correct the age, or extend the table (see max_age).")
        rows &= ~outside
        early = f"{covers}, but the tariff needs the age at issue, {{entry:g}}. Extend the table."
        refuse(rows & (age - back < first), "age", early)
        if not table.is_closed(index):
            refuse(
                rows & (np.ceil(age) + portfolio.terms.years_left > last + 1),
                "age",
                f"{covers}, and this contract runs longer. Extend the table to the end of the contract, or "
                "to age 85 over at least twenty ages, from where it is closed for you.",
            )
    return problems
