"""A portfolio's columns as numbers and words, with whatever has two meanings settled or asked about."""

import re
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Objects
from xlscr.basis.portfolio import PENSIONS, SERIES_COLUMNS
from xlscr.inputs.cells.dates import evident_order, to_date
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.cells.units import UNITS, units_in
from xlscr.inputs.cells.words import m_is_a_woman, plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.counterparties import ratings
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import find_header
from xlscr.inputs.portfolio.columns import COLUMNS, DATES, FIELDS, NUMBER_OR_COUNT
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

TARIFF = ORIGINAL = -1.0
NAMED_PRICES = {"premium": "tariff", "reinsurance_premium": "original"}
_LETTER = re.compile(r"[^\W\d_]")
_FREQUENCIES = {
    1.0: "yearly, annual, annually, jährlich, annuel, annuelle, annuale, anual, jaarlijks",
    2.0: "half-yearly, halbjährlich, semestriel, semestrielle, semestrale, semestral, halfjaarlijks",
    4.0: "quarterly, vierteljährlich, trimestriel, trimestrielle, trimestrale, trimestral, per kwartaal",
    12.0: "monthly, monatlich, mensuel, mensuelle, mensile, mensual, maandelijks",
}
_TIMES_A_YEAR = {word: times for times, words in _FREQUENCIES.items() for word in words.split(", ")}
_WORDS = {name: {word: TARIFF} for name, word in NAMED_PRICES.items()}
_WORDS |= {"frequency": _TIMES_A_YEAR, "premium_frequency": _TIMES_A_YEAR}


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


def series_named(records: Records) -> dict[str, Objects]:
    """For each column in which some cells name a series: those names, and blanks."""

    def names(cells: Any) -> Objects:
        found = np.full(len(cells), "", dtype=object)
        texts = (at for at, cell in enumerate(cells) if type(cell) is str and _LETTER.search(cell))
        for at in (each for each in texts if not is_number(cells[each])):
            found[at] = cells[at].strip()
        return found

    present = (name for name in SERIES_COLUMNS if records.has(name))
    found = {name: records.values(name, lambda cell: names([cell])[0], "", object, names) for name in present}
    return {name: each for name, each in found.items() if (each != "").any()}


def given_values(records: Records, series: dict[str, Objects]) -> dict[str, Any]:
    """Every column, in our units. A rate that names one of the ``series`` is 1; a single premium has become a
    premium."""
    sexes, order = _meanings_of_sex_letters(records), _date_order(records)
    words = _WORDS | {name: {each.lower(): 1.0 for each in pd.unique(names)} for name, names in series.items()}
    given: dict[str, Any] = {}
    for name, column in COLUMNS.items():
        if column.bounds:
            given[name] = records.numbers(name, words.get(name))
        elif column.choices:
            given[name] = records.choices(name, sexes if name.endswith("sex") else None)
        elif name in DATES:
            given[name] = records.values(name, lambda cell: to_date(cell, order), "", object)
        else:
            given[name] = ratings(records, name) if name == "reinsurer_rating" else records.labels(name)
    _per_period(records, given)
    single = given.pop("single_premium")
    is_single = single > 0
    if is_single.any():
        note(f"{records.grid.source}: a single premium falls due at issue, so it counts only where duration is 0.")
    clash = is_single & ((np.abs(given["premium"]) > 0) | (given["premium_term"] > 1))
    records.refuse(clash, "single_premium", "the row has a yearly premium or a premium_term too. Clear one.")
    for name, value in (
        (("premium", single), ("premium_term", 1), ("premium_frequency", np.nan)) if is_single.any() else ()
    ):
        given[name] = np.where(is_single, value, given[name])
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


def _date_order(records: Records) -> str | None:
    cells = records.grid.cells
    dates = (pd.unique(cells[records.rows, records.columns[name]]) for name in DATES if name in records.columns)
    return records.reading.conventions.date_order or evident_order(cell for each in dates for cell in each)


def with_row_names(sheet: Records, ids: Objects) -> Objects:
    """A row without an id is called by its number."""
    found, unnamed = ids.astype(object), ids == ""
    found[unnamed] = [f"row {number}" for number in (sheet.grid.top + sheet.rows[unnamed] + 1).tolist()]
    return found
