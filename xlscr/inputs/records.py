"""The rows of a list under its header, read field by field."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.units import UNITS, converted, currency_in
from xlscr.inputs.cells.words import lookup, plain, sex_of
from xlscr.inputs.column_values import Reading, distinct_cells, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import Header, find_header
from xlscr.inputs.named_columns import Fields
from xlscr.inputs.titles import check_titles
from xlscr.notes import note, warn

_TOTAL = re.compile(r"\s*(grand |sub-?)?(totals?|totaal|totale|sum|summe|somme|suma|gesamt)\W*$", re.IGNORECASE)
_FOOTNOTE = re.compile(r"\s*[*#(©]|.*(\S\s+\S|:)")


class Records:
    """A blank or absent value is NaN. A field that the layout holds constant is so in every row."""

    def __init__(self, grid: Grid, conventions: Conventions, fields: Fields, header: Header | None = None) -> None:
        self.grid, self.fields, self.layout = grid, fields, conventions.layout
        self.reading = Reading(grid, conventions)
        self.header = header or find_header(grid, fields, self.layout)
        self.columns = self.header.places
        self.rows, footnotes = self._rows()
        above = (cell for row in grid.cells[: max(self.header.row, 0)] for cell in row if isinstance(cell, str))
        titles = [each for each in (grid.title, *above, *footnotes) if each.strip()]
        in_headings = " ".join(self.header.headings)
        check_titles(
            grid, (each for each in titles if each.strip() not in in_headings), self.header, fields, self.layout
        )

    def has(self, name: str) -> bool:
        return name in self.columns or self.layout.constant(name) is not None

    def doubt_currency(self, name: str) -> None:
        """Of a column that must be in the home currency."""
        home, at = self.reading.conventions.currency, self.columns.get(name)
        if at is not None and (headed := currency_in(self.header.headings[at])) not in (None, home):
            warn(
                f"{self.grid.place(self.header.row, at, self.header.headings[at])} is taken to be in {home}. Convert "
                f"it or, if {headed} is the home currency, set currency={headed}."
            )

    def numbers(self, name: str, words: dict[str, float] | None = None) -> Floats:
        bounds = self.fields.columns[name].bounds
        assert bounds is not None
        if name not in self.columns:
            return self.values(
                name, lambda cell: (words or {}).get(cell.lower()) or bounds.check(self.reading.number(cell))
            )
        units = self._units(name)
        return self.reading.numbers(self.rows, self.columns[name], name, bounds, units, words, self.layout.codes(name))

    def choices(self, name: str, meanings: dict[str, str] | None = None) -> Floats:
        """Each cell's position among the column's choices."""
        choices = self.fields.columns[name].choices or {}
        spellings = lookup({choice: f"{plain(choice)}, {others}" for choice, others in choices.items()})
        known = {spelling.replace(" ", ""): choice for spelling, choice in spellings.items() if spelling}

        def parse(cell: Any) -> int:
            word = (name.endswith("sex") and sex_of(cell)) or plain(cell).replace(" ", "")
            if word not in known:
                cure = self.layout.cure(f"{name}: {plain(cell)[:60]} is VALUE")
                raise CellProblemError(
                    f"{shown(cell)} is not a known {name}. {suggestion(word, choices)} Or say what it is: {cure}."
                )
            return list(choices).index(known[word])

        return self.values(name, parse, meanings=meanings)

    def labels(self, name: str) -> Objects:
        return self.values(name, _label, "", object, _texts)

    def values(
        self,
        name: str,
        parse: Callable[[Any], Any],
        blank: Any = np.nan,
        kind: type = float,
        at_once: Callable[[Objects], Any] | None = None,
        meanings: dict[str, str] | None = None,
    ) -> Any:
        if name in self.columns:
            meanings = (meanings or {}) | self.layout.codes(name)
            return self.reading.values(self.rows, self.columns[name], name, parse, blank, kind, at_once, meanings)
        constant = self.layout.constant(name)
        try:
            value: Any = np.array(blank if constant is None else parse(constant), dtype=kind)
            return np.broadcast_to(value, len(self.rows))
        except CellProblemError as problem:
            raise InputError(f"Setting {self.layout.setting}, {name}: {problem}") from None

    def place(self, index: int, name: str) -> str:
        if name not in self.columns:
            return f"Setting {self.layout.setting}, {name}"
        return self.grid.place(int(self.rows[index]), self.columns[name], name)

    def refuse(self, faulty: Flags, name: str, problem: str | Callable[[int], str]) -> None:
        if name in self.columns:
            self.reading.refuse(self.rows, faulty, self.columns[name], name, problem)
        elif faulty.any():
            first = int(np.argmax(faulty))
            text = problem if isinstance(problem, str) else problem(first)
            only_first = np.arange(len(faulty)) == first
            self.reading.refuse(self.rows, only_first, len(self.grid.cells[0]), f"{name}, to be added", text)

    def _units(self, name: str) -> tuple[str, ...]:
        """Under a heading in percent a cell may hold the plain fraction, and merely show it as a percentage."""
        units, at = self.header.units.get(name, ()), self.columns[name]
        place = self.grid.place(self.header.row, at, self.header.headings[at])
        if not self.layout.units(name) and any(UNITS[each].of == "rate" for each in units):
            largest = np.nanmax(np.abs(self.reading.bare_numbers(self.rows, at)), initial=0)
            low, high = self.fields.columns[name].usual
            as_headed, as_they_stand = (low <= each <= high for each in (converted(largest, units), largest))
            if 0 < largest <= high and as_headed == as_they_stand:
                problem = f"{place}: the largest value is {largest:g}, which may be {units[0]} or a plain fraction."
                raise self.layout.ask(problem, f"{name}: {units[0]}", f"{name}: in fractions")
            if as_they_stand and largest:
                note(
                    f"{place}: the values are read as fractions that are only shown {units[0]}, so {largest:g} is "
                    f"{100 * largest:g}%."
                )
                return ()
        if units:
            note(f"{place} is read {' '.join(units)}.")
        return units

    def _rows(self) -> tuple[Ints, list[str]]:
        """All rows under the header, less empty ones; and the footnotes. A totals row is refused."""
        grid, cells, footnotes = self.grid, self.grid.cells, []
        rows = np.arange(self.header.first_row, len(cells))
        keep, doubtful = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
        for name in [name for group in self.fields.needed for name in group if name in self.columns][:2]:
            codes, values = distinct_cells(cells[rows, self.columns[name]])
            doubtful |= np.array([is_blank(value) for value in values], dtype=bool)[codes]
        last = np.flatnonzero(~doubtful).max(initial=-1)
        for index in np.flatnonzero(doubtful).tolist():
            row = int(rows[index])
            filled = {column: cell for column, cell in enumerate(cells[row]) if not is_blank(cell)}
            first, *others = [str(cell) for cell in filled.values()] or [""]
            if not filled:
                keep[index] = False
            elif others and _TOTAL.match(first):
                raise InputError(
                    f"{grid.place(row, min(filled))}: this looks like a totals row, which would count everything "
                    "twice. Delete it, or leave it out of the range."
                )
            elif index > last and _FOOTNOTE.match(first) and not others and not is_number(first):
                note(f"{grid.source}, row {grid.top + row + 1} is taken for a footnote: {shown(first)}.")
                keep[index] = False
                footnotes.append(first)
        rows = rows[keep]
        if not rows.size:
            raise InputError(f"{grid.source} has nothing under its header. Add at least one row.")
        named = sorted({*(at for at, heading in enumerate(self.header.headings) if heading), *self.columns.values()})
        for column in sorted(set(range(cells.shape[1])) - set(named)):
            filled_rows = np.array([not is_blank(cell) for cell in cells[rows, column]])
            if grid.delimiter and column > named[-1]:
                problem = "the row has more fields than the header. Quote or remove separators inside a value."
                self.reading.refuse(rows, filled_rows, column, "", problem)
            elif filled_rows.any():
                note(f"{grid.source}: column {grid.column_label(column)} has no header, and is not used.")
        return rows, footnotes


def _label(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _texts(cells: Objects) -> Objects:
    """Of the cells that hold a text, or of all if they are whole numbers."""
    if pd.api.types.infer_dtype(cells) == "floating" and (np.abs(numbers := cells.astype(float)) < 1e15).all():
        whole = numbers.astype(np.int64)
        if (whole == numbers).all():
            return np.array(list(map(str, whole.tolist())), dtype=object)
    return np.array([cell.strip() if type(cell) is str else np.nan for cell in cells], dtype=object)
