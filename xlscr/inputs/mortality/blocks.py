"""Any layout of mortality figures, long or wide, becomes one list: sex, age, year, measure, value."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints
from xlscr.basis.life_table import OLDEST_AGE, SEXES, UNISEX
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.words import plain, sex_of
from xlscr.inputs.column_values import Bounds, Reading, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.inputs.mortality.headings import (
    Heading,
    Row,
    age_label,
    is_metadata,
    measure_in,
    read_headings,
    role_of,
    sex_in,
    year_of,
)
from xlscr.notes import note

POPULATIONS = (*SEXES, UNISEX)
NO_YEAR = 0
_PROBABILITY = Bounds(
    0,
    1,
    noun="death probability",
    other_cure="Or, if the column is per mille, or holds survivors l, say so in its heading.",
)
_MISSING = dict.fromkeys((".", "..", "...", "-", "na", "n/a", "nan"), np.nan)
_USABLE = ("q", "m", "l", "deaths", "exposure")
_MOST_HEADING_ROWS = 60
_MOST_BLOCKS = 1000


class _Cell(IntEnum):
    BLANK = 0
    TEXT = 1
    PROSE = 2
    ROLE = 3
    YEAR = 4
    FIGURE = 5


def read_observations(
    grids: Sequence[Grid], conventions: Conventions, preferred: Sequence[tuple[str, ...]], unlabelled: str
) -> pd.DataFrame:
    """The figures of the first ``preferred`` set of measures that the grids hold in full.

    Columns: population, age, last_age, is_open, year_end, whole_band, year, measure, value, and grid, row and
    column for the place. Figures whose measure is named nowhere count as ``unlabelled``.
    """
    blocks = [block for index, grid in enumerate(grids) for block in _blocks(index, grid, conventions, unlabelled)]
    source = grids[0].source
    if not blocks:
        raise WrongKindError(
            f"{source} has no column of ages with rates beside it. Head the columns age, male, female."
        )
    if any(block.is_select for block in blocks):
        blocks = [block for block in blocks if not block.is_select]
        if not blocks:
            raise InputError(f"{source} has rates by duration alone. Give the ultimate rates, by attained age.")
        note(f"{source} is a select table. Only its ultimate rates are used.")
    held = set().union(*(block.measures for block in blocks))
    wanted = next((set(measures) for measures in preferred if held >= set(measures)), None)
    if wanted is None:
        raise _no_usable_measure(source, held)
    frames = [frame for block in blocks for frame in block.figures(wanted)]
    problems: list[str] = []
    for reading in dict.fromkeys(block.reading for block in blocks):
        try:
            reading.finish()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    found = pd.DataFrame({name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]})
    if set(found["population"]) > {UNISEX}:
        if not set(found["population"]) >= set(SEXES):
            note(f"{source}: figures for both sexes together, or without a sex, are not used.")
        found = found[found["population"] != UNISEX]
    _refuse_repeats(found, grids)
    return found


def place_of(figure: Any, grids: Sequence[Grid]) -> str:
    return grids[figure.grid].place(figure.row, figure.column)


def _no_usable_measure(source: str, held: set[str | None]) -> InputError:
    if held & {"deaths", "exposure"}:
        has, lacks = ("deaths", "exposures") if "deaths" in held else ("exposures", "deaths")
        return InputError(f"{source} has {has} but no {lacks}. Add them, or give the folder that holds both files.")
    return WrongKindError(f"{source} has no death probabilities. Head a column q, m or l, or two deaths and exposure.")


def _refuse_repeats(found: pd.DataFrame, grids: Sequence[Grid]) -> None:
    key = ["population", "age", "year", "measure"]
    repeated = found[found.duplicated(key)].head(limits.PROBLEMS_LISTED)
    pairs = repeated.merge(found.drop_duplicates(key), on=key, suffixes=("", "_first"))
    pair: Any
    problems = []
    for pair in pairs.itertuples():
        first = grids[pair.grid_first].place(pair.row_first, pair.column_first)
        when = "" if pair.year == NO_YEAR else f" in {pair.year}"
        cure = (
            "Keep one of the columns, or head each with its sex or year."
            if (pair.grid, pair.row) == (pair.grid_first, pair.row_first)
            else "Delete one, or say which sex or year each is for."
        )
        problems.append(f"{place_of(pair, grids)}: age {pair.age:g}{when} is already given at {first}. {cure}")
    if problems:
        raise InputError(*problems)


def _classify(cell: Any) -> _Cell:
    if is_blank(cell):
        return _Cell.BLANK
    if is_number(cell):
        return _Cell.YEAR if len(str(cell)) >= 4 and str(cell).strip()[0] in "12" and year_of(cell) else _Cell.FIGURE
    if isinstance(cell, CellError) or age_label(cell):
        return _Cell.FIGURE
    if role_of(cell):
        return _Cell.ROLE
    return _Cell.PROSE if " " in str(cell).strip() or str(cell).rstrip().endswith(":") else _Cell.TEXT


def _blocks(index: int, grid: Grid, conventions: Conventions, unlabelled: str) -> Iterator["_Block"]:
    """Each run of rows with figures, under all the other rows above it."""
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], limits.MORTALITY_CELLS)
    codes, cells = pd.factorize(grid.cells.ravel(), use_na_sentinel=False)
    kinds = np.array([_classify(cell) for cell in cells], dtype=np.int8)[codes].reshape(grid.cells.shape)
    count = {kind: (kinds == kind).sum(axis=1) for kind in _Cell}
    is_remark = (count[_Cell.FIGURE] + count[_Cell.YEAR] == 1) & (count[_Cell.PROSE] > 0)
    has_figures = (count[_Cell.FIGURE] > 0) & (count[_Cell.ROLE] == 0) & ~is_remark
    for row in np.flatnonzero(has_figures & (count[_Cell.PROSE] > 0)):
        has_figures[row] = not is_metadata(grid.cells[row])
    filled = np.flatnonzero((kinds != _Cell.BLANK).any(axis=1))
    runs = np.split(filled, np.flatnonzero(np.diff(has_figures[filled])) + 1) if filled.size else []
    if len(runs) > 2 * _MOST_BLOCKS:
        raise InputError(f"{grid.source} alternates text and figures over {_MOST_BLOCKS:,} times. Give one list.")
    reading = Reading(grid, conventions)
    above: list[Row] = []
    for rows in runs:
        if not has_figures[rows[0]]:
            above = [*above, *(list(grid.cells[row]) for row in rows[-_MOST_HEADING_ROWS:])][-_MOST_HEADING_ROWS:]
        elif (block := _Block(index, reading, rows, above, kinds[rows], unlabelled)).columns:
            yield block


class _Block:
    """Rows of figures under common headings."""

    def __init__(self, index: int, reading: Reading, rows: Ints, above: list[Row], kinds: Any, unlabelled: str) -> None:
        self.index, self.reading, self.rows = index, reading, rows
        grid = reading.grid
        self.headings = read_headings(above, grid.cells.shape[1], grid.title)
        self._cache: dict[tuple[int, str], Any] = {}
        numeric = np.flatnonzero((kinds >= _Cell.YEAR).any(axis=0)).tolist()
        self.ages_across = self._ages_across(above, kinds, numeric)
        self._infer_roles(kinds, numeric)
        has_ages = self.ages_across or self._with_role("age")
        self.columns = [c for c in numeric if has_ages and not self.headings[c].role]
        if grid.pick:
            self.columns = [c for c in self.columns if plain(self.headings[c].label) == plain(grid.pick)]
        labels = [self.headings[column].label for column in self.columns]
        self.is_select = not self.ages_across and len(labels) > 1 and all(map(age_label, labels))
        if not any(self.headings[column].measure in _USABLE for column in self.columns):
            self.headings = [replace(heading, measure=heading.measure or unlabelled) for heading in self.headings]
        if self.columns and "birth_year" in {role_of(cell) for row in above[-2:] for cell in row}:
            raise InputError(
                f"{grid.source}, row {grid.top + rows[0]}: the table is by year of birth. Give it by age and "
                "calendar year, or give the one cohort that you need."
            )

    @property
    def measures(self) -> set[str | None]:
        return {measure for column in self.columns for measure in set(self._measure(column))}

    def figures(self, wanted: set[str]) -> Iterator[dict[str, Any]]:
        for column in self.columns:
            measures = self._measure(column)
            for measure in sorted(wanted & set(measures)):
                chosen, heading = measures == measure, self.headings[column]
                unit = heading.unit if measure in ("q", "m") else None
                if unit:
                    note(f"{self.reading.grid.source}: the rates are read as per {1 / unit:,.0f}, as headed.")
                bounds = _PROBABILITY if measure == "q" else Bounds()
                values = self.reading.numbers(self.rows[chosen], column, heading.label, bounds, unit, _MISSING)
                keys = self._ages(column) | {
                    "population": self._population(column),
                    "year": self._years(column),
                    "measure": measures,
                    "grid": self.index,
                    "row": self.rows,
                    "column": column,
                }
                yield {name: np.broadcast_to(key, len(self.rows))[chosen] for name, key in keys.items()} | {
                    "value": values
                }

    def _ages_across(self, above: list[Row], kinds: Any, numeric: list[int]) -> bool:
        """Whether years run down the rows and ages along the header."""
        labels = [self.headings[column].label for column in numeric[1:]]
        years_down = bool(numeric) and bool((kinds[:, numeric[0]] == _Cell.YEAR).all())
        across = bool(above) and years_down and len(labels) > 1 and all(map(age_label, labels))
        if across:
            self._assign(numeric[0], "year")
        return across

    def _infer_roles(self, kinds: Any, numeric: list[int]) -> None:
        """Columns without a telling header are known by their contents."""
        cells = self.reading.grid.cells[self.rows]
        for column, heading in enumerate(self.headings):
            if heading.role or self._with_role("sex"):
                continue
            if (kinds[:, column] == _Cell.TEXT).all() and all(map(sex_of, set(cells[:, column]))):
                self._assign(column, "sex")
        if self.ages_across or self._with_role("age"):
            return
        for column in (column for column in numeric if not self.headings[column].role):
            labels = [age_label(cell) for cell in cells[:, column]]
            if (kinds[:, column] == _Cell.YEAR).all():
                self._assign(column, "year")
                continue
            heading = self.headings[column]
            names_itself = any(label and label.names_itself for label in labels)
            if len(labels) > 1 and all(labels) and (names_itself or not heading.label or "age" in plain(heading.label)):
                self._assign(column, "age")
            return

    def _assign(self, column: int, role: str) -> None:
        self.headings[column] = replace(self.headings[column], role=role)

    def _with_role(self, role: str) -> list[int]:
        return [column for column, heading in enumerate(self.headings) if heading.role == role]

    def _nearest(self, role: str, column: int) -> int | None:
        """The column with this role that serves a column of figures: the last before it, or else the first."""
        columns = self._with_role(role)
        return max((other for other in columns if other < column), default=columns[0] if columns else None)

    def _key(self, column: int, name: str, parse: Callable[[Any], Any], kind: type = float) -> Any:
        """A column that every row must fill, parsed once."""
        if (column, name) not in self._cache:
            blank = "" if kind is object else np.nan
            values = self.reading.values(self.rows, column, name, parse, blank, kind)
            empty = values == "" if kind is object else np.isnan(values)
            self.reading.refuse(self.rows, empty, column, name, f"this is blank. Give the {name} in every row.")
            self._cache[column, name] = values
        return self._cache[column, name]

    def _ages(self, column: int) -> dict[str, Any]:
        at = self._nearest("age", column)
        heading: Heading = self.headings[column if at is None else at]
        signed: Floats = self._key(at, "age", _age) if at is not None else np.array(self._header_age(column))
        last = _last_age(heading.label) if at is None else self.reading.values(self.rows, at, "age", _last_age)
        return {
            "age": np.where(signed < 0, -1 - signed, signed),
            "last_age": last,
            "is_open": signed < 0,
            "year_end": "31 dec" in plain(heading.label),
            "whole_band": bool(re.search(r"\b(n|5) ?q", plain(self.headings[column].label))),
        }

    def _header_age(self, column: int) -> float:
        try:
            return _age(self.headings[column].label)
        except CellProblemError as problem:
            raise InputError(f"{self.reading.grid.place(self.rows[0] - 1, column)}: {problem}") from None

    def _years(self, column: int) -> Any:
        at = self._nearest("year", column)
        if at is None or (len(labels := set(self.reading.grid.cells[self.rows, at])) == 1 and not year_of(*labels)):
            return self.headings[column].year or NO_YEAR
        return np.nan_to_num(self._key(at, "year", _year)).astype(np.int64)

    def _population(self, column: int) -> Any:
        at = self._nearest("sex", column)
        if at is not None:
            return self._key(at, "sex", _sex, object)
        grid, sex = self.reading.grid, self.headings[column].sex
        if sex in SEXES and sex == sex_in(grid.title) != sex_in(self.headings[column].label):
            note(f"{grid.source} is read as {sex} mortality.")
        return np.array(sex or UNISEX, dtype=object)

    def _measure(self, column: int) -> Any:
        at = self._nearest("measure", column)
        if at is None:
            return np.full(len(self.rows), self.headings[column].measure, dtype=object)
        return self._key(at, "measure", lambda cell: measure_in(cell) or "other", object)


def _age(cell: Any) -> float:
    """The age; for an open group, -1 less the age at which it begins."""
    label = age_label(cell)
    if label is None or label.age > OLDEST_AGE:
        raise CellProblemError(
            f"{shown(cell)} is not an age from 0 to {OLDEST_AGE}. Correct it, or delete a totals row."
        )
    return -1 - label.age if label.is_open else label.age


def _last_age(cell: Any) -> float:
    """Of a band; NaN for any other label."""
    label = age_label(cell)
    return np.nan if label is None or label.last_age is None else label.last_age


def _year(cell: Any) -> int:
    year = year_of(cell)
    if year is None:
        raise CellProblemError(f"{shown(cell)} is not one calendar year. Give single years, or keep one period only.")
    return year


def _sex(cell: Any) -> str:
    sex = sex_of(cell) or sex_in(cell)
    if sex is None:
        raise CellProblemError(f"{shown(cell)} is not a known sex. Write M or F.")
    return sex
