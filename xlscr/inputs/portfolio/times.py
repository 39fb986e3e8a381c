"""Ages, durations and terms from the dates and entry ages that may stand for them. A figure that is given counts."""

from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Objects
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.inputs.cells.dates import years_between
from xlscr.inputs.records import Records
from xlscr.notes import warn


def settle_times(records: Records, given: dict[str, Any]) -> None:
    """Fill in ``age``, ``partner_age``, ``duration`` and ``term``."""
    for prefix in ("", "partner_"):
        if records.has(f"{prefix}birth_date"):
            given[f"{prefix}age"] = _ages(records, given, f"{prefix}age", f"{prefix}birth_date")
    if records.has("issue_date"):
        run = _since(records, given, "issue_date", np.isnan(given["duration"]))
        given["duration"] = _unless_given(records, given, "duration", "issue_date", run)
    if records.has("maturity_date"):
        given["term"] = _unless_given(records, given, "term", "maturity_date", _terms(records, given))
    if records.has("entry_age"):
        given["age"] = _from_entry(records, given)


def _ages(records: Records, given: dict[str, Any], name: str, born: str) -> Floats:
    ages, exact = given[name], _since(records, given, born, np.isnan(given[name]))
    impossible = (exact < 0) | (exact > OLDEST_AGE)
    records.refuse(impossible, born, lambda i: f"this gives an age of {exact[i]:.1f}. Correct the date.")
    records.refuse(
        np.abs(exact - ages) > 1,
        name,
        lambda i: f"{ages[i]:g} contradicts the birth date, which gives {exact[i]:.1f}. Correct or clear one.",
    )
    ages = np.where(np.isnan(ages), exact, ages)
    return np.where(np.isnan(ages) & ~records.reading.sound(records.rows), 0, ages)  # one problem a row is enough


def _terms(records: Records, given: dict[str, Any]) -> Floats:
    """From the issue date or, without one, from the duration."""
    issued, ends = given["issue_date"], given["maturity_date"]
    both = (issued != "") & (ends != "")
    terms = np.nan_to_num(given["duration"]) - _since(records, given, "maturity_date", np.isnan(given["term"]) & ~both)
    codes, pairs = pd.factorize(pd.Series(zip(issued[both], ends[both], strict=True), dtype=object))
    terms[both] = np.array([years_between(*pair) for pair in pairs])[codes]
    records.refuse(both & (terms <= 0), "maturity_date", "this is not after the issue date. Correct one.")
    records.refuse(terms > OLDEST_AGE, "maturity_date", "this is too far ahead. For lifelong cover, leave it blank.")
    return terms


def _unless_given(records: Records, given: dict[str, Any], name: str, dated: str, years: Floats) -> Floats:
    if (differs := np.abs(years - given[name]) > 1).any():
        row = int(np.argmax(differs))
        warn(
            f"{records.place(row, name)}: {given[name][row]:g} is used, but the {dated} gives {years[row]:.1f}. Rows "
            f"that differ by over a year: {differs.sum():,}."
        )
    return np.where(np.isnan(given[name]), years, given[name])


def _from_entry(records: Records, given: dict[str, Any]) -> Floats:
    now, wanted = given["entry_age"] + given["duration"], np.isnan(given["age"]) & ~np.isnan(given["entry_age"])
    since = "duration" if records.has("duration") else "issue_date"
    if wanted.any() and not records.has(since):
        problem = f"{records.grid.source} gives the age at entry, but not the years since. Add a column duration."
        raise records.layout.ask(f"{problem} Or say that all contracts are new.", "duration: always 0")
    lacking = wanted & np.isnan(now) & (given["issue_date"] == "")
    records.refuse(lacking, since, "this is blank, but an age at entry needs it. Fill it in.")
    if (differs := np.abs(now - given["age"]) > 2).any():
        place = records.place(int(np.argmax(differs)), "entry_age")
        warn(f"{place}: the age at entry and the duration do not add up to the age, which is used.")
    return np.where(wanted, np.nan_to_num(now), given["age"])


def _since(records: Records, given: dict[str, Any], name: str, needed: Flags) -> Floats:
    """The years from a column's dates to the valuation date; NaN for a blank. Some rows have ``needed`` them."""
    days: Objects = given[name]
    known, years, today = days != "", np.full(len(days), np.nan), records.reading.conventions.valuation_date
    if today is None:
        wanted = known & needed
        problem = "this date needs the date of the valuation. Set valuation_date, such as 2025-12-31."
        records.refuse(wanted & (np.cumsum(wanted) == 1), name, problem)
        if wanted.any():  # all that follows from the date would be a problem too
            records.reading.finish()
    else:
        codes, distinct = pd.factorize(days[known])
        years[known] = np.array([years_between(day, today) for day in distinct])[codes]
    return years
