"""A list's columns as numbers and words, whichever layout they came in."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.portfolio import Origin
from xlscr.inputs.assets.cic import cic_of
from xlscr.inputs.assets.columns import COLUMNS
from xlscr.inputs.cells.countries import country_of, currency_of
from xlscr.inputs.cells.dates import evident_order, to_date, years_between
from xlscr.inputs.cells.numbers import CellProblemError, is_number
from xlscr.inputs.cells.units import UNITS, converted, units_in
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.counterparties import ratings
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import Header
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.named_columns import Fields
from xlscr.inputs.records import Records
from xlscr.notes import detail

RATINGS = ("rating", "rating_2", "rating_3", "step")
_TEXTS: dict[str, Callable[[Any], str]] = {"cic": cic_of, "currency": currency_of, "country": country_of}
_PERPETUAL = re.compile(r"\b(perp\w*|9999|99991231|2958465)\b")  # the last is 31 December 9999 as a serial number

Columns = dict[str, Any]


@dataclass(frozen=True)
class Listed:
    """Every column of a list, by holding. Some may be from the ``securities``, at each holding's ``security``."""

    records: Records
    given: Columns
    securities: Records | None = None
    security: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def has(self, name: str) -> bool:
        return self.records.has(name) or self._elsewhere(name)

    def refuse(self, faulty: Flags, name: str, problem: str | Callable[[int], str]) -> None:
        if self.securities and self._elsewhere(name):
            holding = np.full(len(self.securities.rows), -1)
            holding[self.security[faulty]] = np.flatnonzero(faulty)
            self.securities.refuse(
                holding >= 0, name, problem if isinstance(problem, str) else lambda at: problem(holding[at])
            )
        else:
            self.records.refuse(faulty, name, problem)

    def finish(self) -> None:
        for each in filter(None, (self.records, self.securities)):
            each.reading.finish()

    @property
    def origin(self) -> Origin:
        grid, others = self.records.grid, self.securities.columns if self.securities else ()
        columns = {name: f"{name} of its security" for name in others}
        columns |= {name: grid.column_label(at, name) for name, at in self.records.columns.items()}
        return Origin(grid.source, grid.top + self.records.rows + 1, columns)

    def _elsewhere(self, name: str) -> bool:
        return self.securities is not None and name in self.securities.columns and name not in self.records.columns


def given_values(records: Records, today: date | None, meanings: Mapping[str, dict[str, str]] | None = None) -> Columns:
    """``meanings`` are what a standard's codes stand for, by column."""
    given: Columns = {}
    for name, column in COLUMNS.items():
        if column.bounds:
            if name.endswith("duration"):
                _refuse_percentages(records, name)
            given[name] = records.numbers(name)
        elif column.choices:
            given[name] = records.choices(name, (meanings or {}).get(name))
        elif name in RATINGS:
            given[name] = ratings(records, name)
        elif name in _TEXTS:
            given[name] = records.values(name, _TEXTS[name], "", object)
        else:
            given[name] = _maturities(records, today) if name == "maturity" else records.labels(name)
    return {name: np.array(each) for name, each in given.items()}


def by_codes(
    grid: Grid, conventions: Conventions, fields: Fields, row: int, codes: list[str], known: Mapping[str, str]
) -> Records:
    """A standard's table, whose header ``row`` has these ``codes``. The user may add columns under our own names."""
    headings, layout = [str(cell).strip() for cell in grid.cells[row]], conventions.layout
    places = {known[code]: at for at, code in reversed(list(enumerate(codes))) if code in known}
    places |= {
        name: at
        for at, each in enumerate(headings)
        if (name := plain(each).replace(" ", "_")) in COLUMNS and not codes[at]
    }
    said = (
        layout.placed(grid, [{each, code} for each, code in zip(headings, codes, strict=True)])
        if layout.clauses
        else {}
    )
    places = {name: at for name, at in places.items() if at not in said and layout.constant(name) is None}
    places |= {name: at for at, name in said.items() if name != "ignore"}
    if unused := [code or headings[at] for at, code in enumerate(codes) if headings[at] and at not in places.values()]:
        detail(f"{grid.source}: these fields are not used: {', '.join(unused)}.")
    units = {
        name: layout.units(name, fields.columns[name].units)
        or tuple(each for each in units_in(headings[at])[0] if UNITS[each].of == "size" in fields.columns[name].units)
        for name, at in places.items()
    }
    return Records(grid, conventions, fields, Header(row, row + 1, headings, places, units))


def _refuse_percentages(records: Records, name: str) -> None:
    """Some systems show a duration of 6.4 years as 6.4%."""
    if name in records.columns:
        cells = records.grid.cells[records.rows, records.columns[name]]
        has_sign = np.array([type(cell) is str and "%" in cell for cell in cells])
        records.refuse(has_sign, name, "a duration is in years. Take out the % sign.")


def _maturities(records: Records, today: date | None) -> Floats:
    at, reading = records.columns.get("maturity"), records.reading
    cells = () if at is None else pd.unique(records.grid.cells[records.rows, at])
    order = reading.conventions.date_order or evident_order(cells)
    units = records.layout.units("maturity") or (() if at is None else units_in(records.header.headings[at])[0])
    units = tuple(each for each in units if UNITS[each].of == "time")

    def parse(cell: Any) -> float:
        if is_number(cell) and (years := converted(reading.number(cell), units)) <= LONGEST_MATURITY:
            if years <= 0:
                raise CellProblemError("this has matured. Give the years that are left, or list it as a receivable.")
            return years
        if _PERPETUAL.search(plain(cell)):
            return LONGEST_MATURITY
        day = to_date(cell, order)
        if today is None:
            raise CellProblemError("this date needs the date of the valuation. Set valuation_date, such as 2025-12-31.")
        if day <= today:
            raise CellProblemError(
                f"this is not after the valuation date, {today}. Correct one, or list it as a receivable."
            )
        return min(years_between(today, day), LONGEST_MATURITY)

    return records.values("maturity", parse)
