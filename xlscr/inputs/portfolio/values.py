"""A portfolio's columns as numbers and words, with whatever has two meanings settled or asked about."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Objects
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.basis.portfolio import PENSIONS
from xlscr.inputs.cells.dates import evident_order, to_date
from xlscr.inputs.cells.units import UNITS, units_in
from xlscr.inputs.cells.words import m_is_a_woman, plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.named_columns import find_header
from xlscr.inputs.portfolio.columns import COLUMNS, FIELDS, NUMBER_OR_COUNT
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

TARIFF = -1.0
_FREQUENCIES = {
    1.0: "yearly, annual, annually, jährlich, annuel, annuelle, annuale, anual, jaarlijks",
    2.0: "half-yearly, halbjährlich, semestriel, semestrielle, semestrale, semestral, halfjaarlijks",
    4.0: "quarterly, vierteljährlich, trimestriel, trimestrielle, trimestrale, trimestral, per kwartaal",
    12.0: "monthly, monatlich, mensuel, mensuelle, mensile, mensual, maandelijks",
}
_WORDS = {
    "premium": {"tariff": TARIFF},
    "frequency": {word: times for times, words in _FREQUENCIES.items() for word in words.split(", ")},
}


def policy_records(grid: Grid, conventions: Conventions) -> Records:
    records = Records(grid, conventions, FIELDS, find_header(grid, FIELDS, conventions.layout))
    if "count" in records.columns and not any(clause.column for clause in conventions.layout.all("count")):
        _settle_count(records)
    return records


def _settle_count(records: Records) -> None:
    """Policy numbers in the place of counts would multiply the book."""
    at, grid = records.columns["count"], records.grid
    heading, values = records.header.headings[at], records.reading.bare_numbers(records.rows, at)
    place, letter = grid.place(records.header.row, at, heading), f"column {grid.column_label(at)}"
    known = values[~np.isnan(values)]
    are_distinct = len(known) > 0 and len(pd.unique(known)) == len(known) and not (known % 1).any()
    are_consecutive = are_distinct and len(known) > 2 and bool((np.diff(np.sort(known)) == 1).all())
    are_alike = are_distinct and known.min() >= 1000 and known.max() < 2 * known.min() and bool((known % 50).any())
    if plain(units_in(heading.partition("(")[0])[1]) not in NUMBER_OR_COUNT:
        if len(known) > 4 and (are_consecutive or are_alike):
            warn(
                f"{place} counts the lives in each row, but looks like policy numbers. If so, set "
                f"{records.layout.cure(f'id: {letter}')}."
            )
    elif not records.has("id") and (are_consecutive or (not len(known) and (grid.cells[records.rows, at] != "").all())):
        records.columns["id"] = records.columns.pop("count")
        note(f"{place} is read as the policy number, not as a count of lives.")
    elif not records.has("id") and (are_alike or (are_distinct and len(known) > 1 and (np.diff(known) > 0).all())):
        raise records.layout.ask(
            f"{place}: is this the policy number, or the number of lives?", f"id: {letter}", f"count: {letter}"
        )
    else:
        (warn if are_consecutive or are_alike else note)(f"{place} is read as the number of lives in each row.")


def given_values(records: Records) -> dict[str, Any]:
    """Every column, in our units. An age at entry and a single premium have become an age and a premium."""
    sexes = _meanings_of_sex_letters(records)
    given: dict[str, Any] = {}
    for name, column in COLUMNS.items():
        if column.bounds:
            given[name] = records.numbers(name, _WORDS.get(name))
        elif column.choices:
            given[name] = records.choices(name, sexes if name.endswith("sex") else None)
        else:
            given[name] = _birth_dates(records) if name == "birth_date" else records.labels(name)
    _per_period(records, given)
    entry, single = given.pop("entry_age"), given.pop("single_premium")
    if not np.isnan(entry).all():
        now, wanted = entry + given["duration"], np.isnan(given["age"]) & (given["birth_date"] == "") & ~np.isnan(entry)
        if wanted.any() and not records.has("duration"):
            problem = f"{records.grid.source} gives the age at entry, but not the years since. Add a column duration."
            raise records.layout.ask(f"{problem} Or say that all contracts are new.", "duration: always 0")
        records.refuse(wanted & np.isnan(now), "duration", "this is blank, but an age at entry needs it. Fill it in.")
        if (np.abs(now - given["age"]) > 2).any():
            warn(f"{records.grid.source}: the age at entry and the duration do not add up to the age, which is used.")
        given["age"] = np.where(wanted, np.nan_to_num(now), given["age"])
    is_single = single > 0
    if is_single.any():
        note(f"{records.grid.source}: a single premium falls due at issue, so it counts only where duration is 0.")
    clash = is_single & ((np.abs(given["premium"]) > 0) | (given["premium_term"] > 1))
    records.refuse(clash, "single_premium", "the row has a yearly premium or a premium_term too. Clear one.")
    given["premium"], given["premium_term"] = (
        np.where(is_single, single, given["premium"]),
        np.where(is_single, 1, given["premium_term"]),
    )
    return given


def _per_period(records: Records, given: dict[str, Any]) -> None:
    """A pension by the month is twelve times that a year. A sum insured has no period."""
    for unit in (UNITS[each] for each in records.header.units.get("amount", ()) if UNITS[each].of == "period"):
        is_pension = np.isin(given["product"], PENSIONS)
        given["amount"] = np.where(is_pension, given["amount"], given["amount"] / unit.times)
        if not records.has("frequency") and is_pension.any():
            cure = records.layout.cure(f"frequency: always {unit.times:g}")
            warn(
                f"{records.grid.source}: pensions are valued as paid once a year. If they are paid more often, set "
                f"{cure}."
            )


def _meanings_of_sex_letters(records: Records) -> dict[str, str]:
    names = [
        name for name in ("sex", "partner_sex") if name in records.columns and "m" not in records.layout.codes(name)
    ]
    cells = (
        cell for name in names for cell in pd.unique(records.grid.cells[records.rows, records.columns[name]])[:100]
    )
    spanish = any("sexo" in plain(records.header.headings[records.columns[name]]) for name in names)
    is_woman = m_is_a_woman(set(map(plain, cells)), spanish=spanish)
    if is_woman is None:
        choices = (", ".join(f"{name}: M is {sex}" for name in names) for sex in ("male", "female"))
        raise records.layout.ask(f"{records.grid.source}: the sex M may be male, or Spanish for a woman.", *choices)
    if is_woman:
        note(f"{records.grid.source}: the sexes are read as Spanish, so M is a woman.")
    return {"m": "female", "v": "male"} if is_woman else {}


def _birth_dates(records: Records) -> Objects:
    order = records.reading.conventions.date_order
    if order is None and "birth_date" in records.columns:
        order = evident_order(pd.unique(records.grid.cells[records.rows, records.columns["birth_date"]]))
    return records.values("birth_date", lambda cell: to_date(cell, order), "", object)


def exact_ages(records: Records, ages: Floats, born: Objects, valuation_date: date | None) -> Floats:
    """The ages given, or else the exact ages from the birth dates."""
    known = born != ""
    if "birth_date" in records.columns:  # a date that cannot be read is a problem already, and no blank age besides
        unread = ~known & np.isnan(ages) & (records.grid.cells[records.rows, records.columns["birth_date"]] != "")
        ages = np.where(unread & ~records.reading.sound(records.rows), 0, ages)
    if valuation_date is None or not known.any():
        wanted = known & np.isnan(ages)
        first = wanted & (np.cumsum(wanted) == 1)
        records.refuse(first, "birth_date", "an age needs a date. Set valuation_date, such as 2025-12-31.")
        return np.where(wanted, 0, ages) if wanted.any() else ages
    codes, days = pd.factorize(born[known])
    exact = np.full(len(ages), np.nan)
    exact[known] = np.array([_exact_age(day, valuation_date) for day in days])[codes]
    impossible = (exact < 0) | (exact > OLDEST_AGE)
    records.refuse(impossible, "birth_date", lambda i: f"this gives an age of {exact[i]:.1f}. Correct the date.")
    records.refuse(
        np.abs(exact - ages) > 1,
        "age",
        lambda i: f"{ages[i]:g} contradicts the birth date, which gives {exact[i]:.1f}. Correct or clear one.",
    )
    return np.where(np.isnan(ages), exact, ages)


def _exact_age(born: date, day: date) -> float:
    def birthday(age: int) -> int:
        return date(born.year + age, born.month, 1).toordinal() + born.day - 1  # 29 February becomes 1 March

    age = day.year - born.year
    age -= birthday(age) > day.toordinal()
    return age + (day.toordinal() - birthday(age)) / (birthday(age + 1) - birthday(age))
