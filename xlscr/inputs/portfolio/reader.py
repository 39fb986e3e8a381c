"""A grid of policies or model points becomes a checked portfolio."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.basis.portfolio import PENSIONS, Origin, Portfolio, Product, Terms
from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.dates import evident_order, to_date
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.words import lookup, plain, sex_of, unit_in
from xlscr.inputs.column_values import Reading, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.portfolio.columns import COLUMNS, find_header
from xlscr.notes import note

TARIFF = -1.0
_WORDS = {
    "premium": {"tariff": TARIFF},
    "frequency": {"yearly": 1.0, "annual": 1.0, "annually": 1.0, "half-yearly": 2.0, "quarterly": 4.0, "monthly": 12.0},
}
_TOTAL = re.compile(r"\s*(grand |sub-?)?(totals?|totaal|totale|sum|summe|gesamt)\W*$", re.IGNORECASE)
_FOOTNOTE = re.compile(r"\s*[*#(©]|.*(\S\s+\S|:)")
_FIXED_TERM = (Product.TERM, Product.ENDOWMENT, Product.PURE_ENDOWMENT)


class PortfolioSheet:
    """The policy rows of a grid, read column by column. A blank or absent value is NaN."""

    def __init__(self, grid: Grid, conventions: Conventions) -> None:
        self.grid = grid
        self.reading = Reading(grid, conventions)
        self.header, self.columns = find_header(grid)
        self.rows = self._policy_rows()

    def numbers(self, name: str) -> Floats:
        bounds = COLUMNS[name].bounds
        if name not in self.columns or bounds is None:
            return np.full(len(self.rows), np.nan)
        column = self.columns[name]
        unit = unit_in(self.grid.cells[self.header, column])
        return self.reading.numbers(self.rows, column, name, bounds, unit, _WORDS.get(name))

    def choices(self, name: str) -> Floats:
        """Each cell's position among the column's choices."""
        choices = COLUMNS[name].choices or {}
        spellings = lookup({choice: f"{plain(choice)}, {others}" for choice, others in choices.items()})
        known = {spelling.replace(" ", ""): choice for spelling, choice in spellings.items() if spelling}

        def parse(cell: Any) -> int:
            word = (name.endswith("sex") and sex_of(cell)) or plain(_label(cell)).replace(" ", "")
            if word not in known:
                raise CellProblemError(f"{shown(cell)} is not a known {name}. {suggestion(word, choices)}")
            return list(choices).index(known[word])

        return self._values(name, parse)

    def labels(self, name: str) -> Objects:
        return self._values(name, _label, "", object, _texts)

    def birth_dates(self) -> Objects:
        order = self.reading.conventions.date_order
        if order is None and "birth_date" in self.columns:
            order = evident_order(pd.unique(self.grid.cells[self.rows, self.columns["birth_date"]]))
        return self._values("birth_date", lambda cell: to_date(cell, order), "", object)

    def refuse(self, faulty: Flags, name: str, problem: str | Callable[[int], str]) -> None:
        if name in self.columns:
            self.reading.refuse(self.rows, faulty, self.columns[name], name, problem)
        elif faulty.any():
            first = int(np.argmax(faulty))
            text = problem if isinstance(problem, str) else problem(first)
            only_first = np.arange(len(faulty)) == first
            self.reading.refuse(self.rows, only_first, len(self.grid.cells[0]), f"{name}, to be added", text)

    def _values(
        self,
        name: str,
        parse: Callable[[Any], Any],
        blank: Any = np.nan,
        kind: type = float,
        at_once: Callable[[Objects], Any] | None = None,
    ) -> Any:
        if name not in self.columns:
            return np.full(len(self.rows), blank, dtype=kind)
        return self.reading.values(self.rows, self.columns[name], name, parse, blank, kind, at_once)

    def _policy_rows(self) -> Ints:
        """All rows under the header, less empty ones and footnotes. A totals row is refused."""
        grid, cells = self.grid, self.grid.cells
        rows = np.arange(self.header + 1, len(cells))
        keep = np.ones(len(rows), dtype=bool)
        doubtful = np.zeros(len(rows), dtype=bool)
        for name in ("product", "sex"):
            codes, values = pd.factorize(cells[rows, self.columns[name]], use_na_sentinel=False)
            doubtful |= np.array([is_blank(value) for value in values], dtype=bool)[codes]
        last_policy = np.flatnonzero(~doubtful).max(initial=-1)
        for index in np.flatnonzero(doubtful).tolist():
            row = int(rows[index])
            filled = {column: cell for column, cell in enumerate(cells[row]) if not is_blank(cell)}
            first, *others = [str(cell) for cell in filled.values()] or [""]
            if not filled:
                keep[index] = False
            elif others and _TOTAL.match(first):
                raise InputError(
                    f"{grid.place(row, min(filled))}: this looks like a totals row, which would count the "
                    "policies twice. Delete it, or leave it out of the range."
                )
            elif index > last_policy and _FOOTNOTE.match(first) and not others and not is_number(first):
                note(f"{grid.source}, row {grid.top + row + 1} is taken for a footnote: {shown(first)}.")
                keep[index] = False
        rows = rows[keep]
        if not rows.size:
            raise InputError(f"{grid.source} has no policies under its header. Add at least one row.")
        named = [column for column, header in enumerate(cells[self.header]) if not is_blank(header)]
        for column in sorted(set(range(cells.shape[1])) - set(named)):
            filled_rows = np.array([not is_blank(cell) for cell in cells[rows, column]])
            if grid.delimiter and column > named[-1]:
                problem = "the row has more fields than the header. Quote or remove separators inside a value."
                self.reading.refuse(rows, filled_rows, column, "", problem)
            elif filled_rows.any():
                note(f"{grid.source}: column {grid.column_label(column)} has no header, and is not used.")
        return rows


def read_portfolio(grid: Grid, conventions: Conventions) -> Portfolio:
    sheet = PortfolioSheet(grid, conventions)
    given = {name: sheet.numbers(name) for name, column in COLUMNS.items() if column.bounds}
    given |= {name: sheet.choices(name) for name, column in COLUMNS.items() if column.choices}
    given["age"] = _ages(sheet, given["age"], conventions.valuation_date)
    ids, lives = sheet.labels("id"), sheet.labels("life_id")
    for name in ("product", "sex", "age", "amount"):
        column = name if name in sheet.columns else "birth_date"
        sheet.refuse(np.isnan(given[name]), column, f"this is blank, but every row needs its {name}. Fill it in.")
    _check_ids(sheet, ids)
    _check_contracts(sheet, given)
    segments = sheet.labels("segment")
    sheet.reading.finish()
    chosen = _in_segment(grid.source, segments, conventions.segment)
    given, ids, lives = {name: values[chosen] for name, values in given.items()}, ids[chosen], lives[chosen]

    def filled(name: str, default: Floats | float = 0.0) -> Floats:
        return np.where(np.isnan(given[name]), default, given[name])

    product = given["product"].astype(np.int64)
    pension = np.isin(product, PENSIONS)
    partner_share = filled("partner_share", 1.0 * (product == Product.PARTNER))
    on_tariff = given["premium"] == TARIFF
    terms = Terms(
        product=product,
        sex=given["sex"].astype(np.int64),
        age=given["age"],
        start_age=np.where(pension, given["start_age"], np.nan),
        guarantee=filled("guarantee"),
        term=filled("term", np.inf),
        duration=filled("duration"),
        has_premium=filled("premium") != 0,
        premium_term=given["premium_term"],
        partner_sex=(filled("partner_sex") * (partner_share > 0)).astype(np.int64),
        partner_age=filled("partner_age") * (partner_share > 0),
        partner_share=partner_share,
        frequency=np.where(pension, filled("frequency", 1), 1).astype(np.int64),
        in_advance=pension & (given["timing"] == 1),
        indexation=filled("indexation"),
        lapse_rate=filled("lapse_rate"),
        surrender_share=filled("surrender_share"),
        mortality_factor=filled("mortality_factor", 1),
        starts_later=np.zeros(len(product), dtype=bool),
    )
    numbers = grid.top + sheet.rows[chosen] + 1
    origin = Origin(grid.source, numbers, {name: grid.column_label(at, name) for name, at in sheet.columns.items()})
    _note_unused(origin, terms, given)
    unnamed = ids == ""
    ids[unnamed] = [f"row {number}" for number in numbers[unnamed].tolist()]
    life = np.where(lives == "", len(lives) + np.arange(len(lives)), pd.factorize(lives)[0])
    return Portfolio(
        ids=ids,
        life=pd.factorize(life)[0],
        count=filled("count", 1),
        amount=given["amount"],
        premium=np.where(on_tariff, 0, filled("premium")),
        on_tariff=on_tariff,
        expense=filled("expense"),
        revisable=pension & (given["revisable"] == 1),
        terms=terms,
        origin=origin,
        segments=tuple(name for name in pd.unique(segments) if name),
    )


def _in_segment(source: str, segments: Objects, wanted: str | None) -> Flags | slice:
    if wanted is None:
        return slice(None)
    names = [name for name in pd.unique(segments) if name]
    chosen: Flags = np.isin(segments, [name for name in names if name.lower() == wanted.lower()])
    if not chosen.any():
        cure = suggestion(wanted, names) if names else "Add a column segment, or leave the setting out."
        raise InputError(f"Setting segment={wanted}: no row of {source} is in that segment. {cure}")
    note(f"Only segment {wanted} is valued: {chosen.sum():,} of the {len(chosen):,} rows.")
    return chosen


def _label(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _texts(cells: Objects) -> Objects:
    return np.array([cell.strip() if type(cell) is str else np.nan for cell in cells], dtype=object)


def _ages(sheet: PortfolioSheet, ages: Floats, valuation_date: date | None) -> Floats:
    """The ages given, or else the exact ages from the birth dates."""
    born = sheet.birth_dates()
    known = born != ""
    if "birth_date" in sheet.columns:  # a date that cannot be read is a problem already, and no blank age besides
        unread = ~known & np.isnan(ages) & (sheet.grid.cells[sheet.rows, sheet.columns["birth_date"]] != "")
        ages = np.where(unread & ~sheet.reading.sound(sheet.rows), 0, ages)
    if valuation_date is None or not known.any():
        wanted = known & np.isnan(ages)
        first = wanted & (np.cumsum(wanted) == 1)
        sheet.refuse(first, "birth_date", "an age needs a date. Set valuation_date, such as 2025-12-31.")
        return np.where(wanted, 0, ages) if wanted.any() else ages
    codes, days = pd.factorize(born[known])
    exact = np.full(len(ages), np.nan)
    exact[known] = np.array([_exact_age(day, valuation_date) for day in days])[codes]
    impossible = (exact < 0) | (exact > OLDEST_AGE)
    sheet.refuse(impossible, "birth_date", lambda i: f"this gives an age of {exact[i]:.1f}. Correct the date.")
    sheet.refuse(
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


def _check_ids(sheet: PortfolioSheet, ids: Objects) -> None:
    repeated = pd.Index(ids, dtype=object).duplicated() & (ids != "")
    if repeated.any():
        codes = pd.factorize(ids)[0]
        first_row = sheet.grid.top + sheet.rows[np.unique(codes, return_index=True)[1]] + 1
        sheet.refuse(
            repeated,
            "id",
            lambda i: (
                f"{shown(ids[i])} is also in row {first_row[codes[i]]}. Delete the copy, or give it an id "
                "of its own (life_id ties rows of one person together)."
            ),
        )


def _check_contracts(sheet: PortfolioSheet, given: dict[str, Floats]) -> None:
    """The rules between columns, for the rows whose cells are sound one by one."""
    sound = sheet.reading.sound(sheet.rows)
    product, term, share = given["product"], given["term"], given["partner_share"]
    duration = np.nan_to_num(given["duration"])
    annuity, pension = product == Product.ANNUITY, np.isin(product, PENSIONS)
    has_partner = pension & ((share > 0) | (product == Product.PARTNER))
    wait = given["start_age"] - given["age"]
    rules = [
        (
            "term",
            np.isin(product, _FIXED_TERM) & np.isnan(term),
            "this product needs a term. Give its years from issue.",
        ),
        (
            "term",
            (product == Product.WHOLE_LIFE) & (term > 0),
            "whole_life has no term. Clear it, or use product term.",
        ),
        ("term", term == 0, "a term of 0 leaves no cover. For lifelong cover, leave it blank."),
        (
            "duration",
            (duration >= term) & (term > 0),
            "the term has run out. Correct term or duration, or delete the row.",
        ),
        ("duration", duration > given["age"], "the contract would be older than the life. Give it in whole years."),
        (
            "start_age",
            annuity & (wait > term - duration),
            "the term ends before the pension starts. Clear or raise term.",
        ),
        ("guarantee", ~annuity & (given["guarantee"] > 0), "only an annuity has a guarantee. Clear it."),
        (
            "premium_term",
            (given["premium_term"] == 0) & (np.abs(given["premium"]) > 0),
            "0 years leave no premium. Leave it blank for the whole term, or clear the premium.",
        ),
        (
            "partner_share",
            ~pension & (share > 0),
            "only a pension goes on to a partner. Add a row with product partner.",
        ),
        (
            "partner_share",
            annuity & np.isnan(share) & (given["partner_age"] > 0),
            "there is a partner, but no share. Give it, such as 0.7, or 0 for no survivor's pension.",
        ),
        ("partner_sex", has_partner & np.isnan(given["partner_sex"]), "a survivor's pension needs it. Give M or F."),
        ("partner_age", has_partner & np.isnan(given["partner_age"]), "a survivor's pension needs it. Fill it in."),
    ]
    for name, faulty, problem in rules:
        sheet.refuse(faulty & sound, name, problem)


def _note_unused(origin: Origin, terms: Terms, given: dict[str, Floats]) -> None:
    """Say so where a value that the user took the trouble to give has no effect."""
    other = ~np.isin(terms.product, PENSIONS)
    in_payment = (terms.product == Product.ANNUITY) & (terms.years_to_start <= 0)
    unused = [
        ("start_age", other & (given["start_age"] > 0), "only a pension has a start age"),
        ("frequency", other & (given["frequency"] > 1), "it applies to pensions; premiums fall yearly, in advance"),
        ("lapse_rate", in_payment & (terms.lapse_rate > 0), "a pension in payment does not lapse"),
        (
            "premium",
            in_payment & terms.has_premium & np.isnan(terms.premium_term),
            "a pension in payment takes no premium, unless premium_term says so",
        ),
    ]
    for name, rows, reason in unused:
        if rows.any():
            more = f" and {rows.sum() - 1:,} more rows" if rows.sum() > 1 else ""
            note(f"{origin.place(int(np.argmax(rows)), name)}{more}: not used, because {reason}.")
