"""Turning columns of cells into values, while collecting every problem with its place."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, evident_mark, has_unit_sign, plain_numbers, shown, to_number
from xlscr.inputs.cells.units import converted
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import UNCALCULATED, CellError, Grid

_ROWS_FOR_EVIDENCE = 5000


@dataclass(frozen=True)
class Bounds:
    """The numbers that make sense for a quantity.

    A ``rate`` that is too large was probably typed as a percentage. ``other_cure`` ends the message. A plus sign
    before a ``factor`` may mean an extra.
    """

    low: float = 0.0
    high: float = 1e15
    whole: bool = False
    rate: bool = False
    factor: bool = False
    noun: str = "number"
    other_cure: str = ""

    def allow(self, values: Any) -> Any:
        """For a number, or for each of an array."""
        return (self.low <= values) & (values <= self.high) & (not self.whole or values % 1 == 0)

    def check(self, value: float) -> float:
        if self.allow(value):
            return value
        if self.rate and self.low <= value / 100 <= self.high:
            problem = f"{value:g} would be {100 * value:g}%. For {value:g}%, write {value / 100:g}."
        elif value > self.high >= 1e15:
            problem = f"{value:.10g} is too large. Give a number up to {self.high:g}."
        else:
            problem = f"{value:.10g} is {'negative' if value < 0 <= self.low else 'not allowed'}. Give {self}."
        raise CellProblemError(f"{problem} {self.other_cure}".strip())

    def __str__(self) -> str:
        span = f"from {self.low:,.10g} to {self.high:,.10g}" if self.high < 1e15 else f"of {self.low:,.10g} or more"
        return f"a {'whole ' if self.whole else ''}{self.noun} {span}"


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def distinct_cells(cells: Objects) -> tuple[Ints, Objects]:
    """Each cell's place among the distinct ones, and those. NaN is rare, and slow to allow for."""
    codes, found = pd.factorize(cells)
    return (codes, found) if codes.min(initial=0) == 0 else pd.factorize(cells, use_na_sentinel=False)


def refuse_error(cell: Any) -> None:
    if cell == UNCALCULATED:
        raise CellProblemError(f"this is {cell}. Open the workbook, recalculate it and save it.")
    if isinstance(cell, CellError):
        raise CellProblemError(f"the cell shows {cell}. Correct it, or the cells that it depends on.")


class Reading:
    """One pass over a grid. Each distinct cell of a column is parsed once."""

    def __init__(self, grid: Grid, conventions: Conventions) -> None:
        self.grid = grid
        self.conventions = conventions
        self._problems: dict[tuple[int, int], str] = {}

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.conventions.decimal_mark:
            return self.conventions.decimal_mark
        marks = evident_mark(pd.unique(self.grid.cells[:_ROWS_FOR_EVIDENCE].ravel()))
        return marks.pop() if len(marks) == 1 else None

    def number(self, cell: Any) -> float:
        def mark() -> str | None:
            # Programs that write decimal commas do not separate fields by commas or by spaces.
            by_format = "point" if self.grid.delimiter in (",", " ") and "." in cell else None
            return self._decimal_mark or by_format

        return to_number(cell, mark)

    def values(
        self,
        rows: Ints,
        column: int,
        name: str,
        parse: Callable[[Any], Any],
        blank: Any = np.nan,
        kind: type = float,
        at_once: Callable[[Objects], Any] | None = None,
        meanings: Mapping[str, str] | None = None,
    ) -> Any:
        """Parse a column. A blank gives ``blank``; so does a faulty cell, which is recorded as a problem.

        ``at_once`` is a quicker ``parse`` for many cells, which gives NaN for those that it leaves to ``parse``.
        ``meanings`` are what the user's own codes stand for.
        """
        codes, cells = distinct_cells(self.grid.cells[rows, column])
        if meanings:
            cells = np.array([meanings.get(plain(cell) or str(cell).strip(), cell) for cell in cells], dtype=object)
        parsed = at_once(cells) if at_once else np.empty(len(cells), dtype=kind)
        left = np.flatnonzero(pd.isna(parsed)) if at_once else np.arange(len(cells))
        parsed[left] = blank
        faults = {}
        for code, cell in zip(left.tolist(), cells[left], strict=True):
            try:
                refuse_error(cell)
                if not is_blank(cell):
                    parsed[code] = parse(cell)
            except CellProblemError as fault:
                faults[code] = str(fault)
                if len(faults) > limits.PROBLEMS_LISTED:
                    break
        if faults:
            self.refuse(rows, np.isin(codes, list(faults)), column, name, lambda index: faults[codes[index]])
        return parsed[codes]

    def numbers(
        self,
        rows: Ints,
        column: int,
        name: str,
        bounds: Bounds,
        units: tuple[str, ...] = (),
        words: dict[str, float] | None = None,
        meanings: Mapping[str, str] | None = None,
    ) -> Floats:
        """A column of numbers in these ``units``, NaN where blank. ``words`` may stand for numbers.

        A cell with a percent sign of its own needs no unit.
        """

        def parse(cell: Any) -> float:
            if words and isinstance(cell, str) and cell.strip().lower() in words:
                return words[cell.strip().lower()]
            value = self.number(cell)
            value = value if has_unit_sign(cell) else converted(value, units)
            if bounds.factor and isinstance(cell, str) and cell.lstrip().startswith("+"):
                raise CellProblemError(f"{shown(cell)} could be a factor of {value:g} or {1 + value:g}. Write one.")
            return bounds.check(value)

        def plain_and_allowed(cells: Objects) -> Floats:
            found = converted(plain_numbers(cells), units)
            return np.where(bounds.allow(found), found, np.nan)

        cells = self.grid.cells[rows, column]
        if not meanings and infer_dtype(cells, skipna=False) == "floating":
            found = converted(cells.astype(float), units)
            if np.all(bounds.allow(found)):
                return found
        return self.values(rows, column, name, parse, at_once=plain_and_allowed, meanings=meanings)

    def bare_numbers(self, rows: Ints, column: int) -> Floats:
        """A first look at a column: NaN for whatever is no number, or has a percent sign."""
        codes, cells = distinct_cells(self.grid.cells[rows, column])
        found = plain_numbers(cells)
        for at in np.flatnonzero(np.isnan(found))[:_ROWS_FOR_EVIDENCE].tolist():
            with suppress(CellProblemError):
                found[at] = np.nan if has_unit_sign(cells[at]) else self.number(cells[at])
        return found[codes]

    def refuse(self, rows: Ints, faulty: Flags, column: int, name: str, problem: str | Callable[[int], str]) -> None:
        """Record a problem for the ``faulty`` among ``rows``. A cell keeps the first problem found with it."""
        for index in np.flatnonzero(faulty)[: limits.PROBLEMS_LISTED].tolist():
            row = int(rows[index])
            text = problem if isinstance(problem, str) else problem(index)
            self._problems.setdefault((row, column), f"{self.grid.place(row, column, name)}: {text}")

    def sound(self, rows: Ints) -> Flags:
        """Which rows have had no problem so far."""
        return ~np.isin(rows, [row for row, _ in self._problems])

    def finish(self) -> None:
        """Raise all problems found, in the order of the rows."""
        if self._problems:
            raise InputError(*(self._problems[cell] for cell in sorted(self._problems)[: limits.PROBLEMS_LISTED]))
