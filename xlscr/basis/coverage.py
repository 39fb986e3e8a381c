"""Whether the tables and the series have every figure that a portfolio needs."""

from dataclasses import replace

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import SEXES, LifeTable
from xlscr.basis.portfolio import SERIES_COLUMNS, Portfolio
from xlscr.basis.tables import Tables
from xlscr.errors import InputError, NotApplicableError
from xlscr.notes import note

_MOST_LISTED = 100


def check_coverage(portfolio: Portfolio, tables: Tables, rows: Flags, priced: Flags | bool = False) -> None:
    """Refuse those of the ``rows`` that cannot be valued. The ``priced`` need their figures from their issue."""
    terms, problems = portfolio.terms, list[str]()
    back = np.where(rows & priced, terms.duration, 0)
    for person, (prefix, present, sex, age) in enumerate(_people(portfolio, rows)):
        for number in np.unique(tables.chosen[:, person]):
            on_it, table = present & (tables.chosen[terms.naming, person] == number), tables.all[number]
            if on_it.any():
                problems += _gaps(portfolio, table, prefix, on_it, sex, age, back)
                _note_years(table, np.minimum(terms.years_left, table.oldest_age - age)[on_it].max(), back[on_it].max())
    problems += _late_series(portfolio, rows, back)
    if problems:
        raise InputError(*problems)


def check_moved(portfolio: Portfolio, tables: Tables) -> None:
    """A life on a named table moves with the first table, a projection, which must therefore cover it too."""
    everyone, problems = np.ones(len(portfolio), dtype=bool), list[str]()
    for person, (prefix, present, sex, age) in enumerate(_people(portfolio, everyone)):
        named = present & (tables.chosen[portfolio.terms.naming, person] > 0)
        problems += _gaps(portfolio, tables.all[0], prefix, named, sex, age, np.zeros(len(age)))
    if problems:
        why = "The internal model moves a named table by its own change in q: see the settings ages and sex."
        raise NotApplicableError(f"{problems[0]} {why}")


def _people(portfolio: Portfolio, rows: Flags) -> list[tuple[str, Flags, Ints, Floats]]:
    """For members and for partners: how their columns begin, the rows that have one, the sex and the age."""
    terms = portfolio.terms
    return [
        ("", rows, terms.sex, terms.age + terms.age_shift),
        ("partner_", rows & (terms.partner_share > 0), terms.partner_sex, terms.partner_age),
    ]


def _note_years(table: LifeTable, ahead: float, back: float) -> None:
    if table.first_year is None:
        return
    if ahead > table.q.shape[1] - table.entry:
        last_year = table.first_year + table.q.shape[1] - 1
        note(f"{table.source} ends in {last_year}; later years use the rates of {last_year}.")
    if back > table.entry:
        note(f"The tariff uses the rates of {table.first_year} for the years before {table.source} begins.")


def _gaps(
    portfolio: Portfolio, table: LifeTable, prefix: str, present: Flags, sex: Ints, age: Floats, back: Floats
) -> list[str]:
    terms, problems = portfolio.terms, list[str]()

    def refuse(rows: Flags, column: str, problem: str) -> None:
        for row in np.flatnonzero(rows)[:_MOST_LISTED]:
            shifted = " with its age_shift" if terms.age_shift[row] and not prefix else ""
            text = problem.format(table=table.source, age=f"{age[row]:g}{shifted}", entry=age[row] - back[row])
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
        refuse(outside, "age", f"{covers}, not {{age}}. Correct the age, or extend the table (see max_age).")
        rows &= ~outside
        early = f"{covers}, but the tariff needs the age at issue, {{entry:g}}. Extend the table."
        refuse(rows & (age - back < first - 1e-9), "age", early)
        if not table.is_closed(index):
            refuse(
                rows & ((np.ceil(age) if terms.steps == 1 else age) + terms.years_left > last + 1 + 1e-9),
                "age",
                f"{covers}, and this contract runs longer. Extend the table to the end of the contract, or "
                "to age 85 over at least twenty ages, from where it is closed for you.",
            )
    return problems


def _late_series(portfolio: Portfolio, rows: Flags, back: Floats) -> list[str]:
    """A series says nothing before its first row. The tariff needs those of the benefit from the issue."""
    terms, problems = portfolio.terms, []
    for column in (each for each in SERIES_COLUMNS if any(terms.named(each))):
        since = back * (column in ("indexation", "amount_factor"))
        then = replace(terms, age=terms.age - since, duration=terms.duration - since, epoch=-since)
        for row in np.flatnonzero(rows & np.isnan(then.rate(column, 0)))[:_MOST_LISTED]:
            series = terms.timeline.series[terms.names[terms.naming[row]][column]]
            problems.append(
                f"{portfolio.origin.place(row, column)}: the series {series.name} begins at {series.axis} "
                f"{series.keys[0]} ({series.origin[0]}), but {'the tariff of ' if since[row] else ''}this row needs it "
                "earlier. Add a row to the series."
            )
    return problems
