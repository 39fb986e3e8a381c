"""Turning columns of cells into values, while collecting every problem with its place."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, evident_mark, has_unit_sign, plain_numbers, shown, to_number
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import UNCALCULATED, CellError, Grid

_ROWS_FOR_EVIDENCE = 5000


@dataclass(frozen=True)
class Bounds:
    """The numbers that make sense for a quantity.

    A ``rate`` that is too large was probably typed as a percentage. ``other_cure`` ends the message.
    """

    low: float = 0.0
    high: float = 1e15
    whole: bool = False
    rate: bool = False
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
        else:
            problem = f"{value:.10g} is {'negative' if value < 0 <= self.low else 'not allowed'}. Give {self}."
        raise CellProblemError(f"{problem} {self.other_cure}".strip())

    def __str__(self) -> str:
        span = f"from {self.low:,.10g} to {self.high:,.10g}" if self.high < 1e15 else f"of {self.low:,.10g} or more"
        return f"a {'whole ' if self.whole else ''}{self.noun} {span}"


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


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
    ) -> Any:
        """Parse a column. A blank gives ``blank``; so does a faulty cell, which is recorded as a problem.

        ``at_once`` is a quicker ``parse`` for many cells, which gives NaN for those that it leaves to ``parse``.
        """
        codes, cells = pd.factorize(self.grid.cells[rows, column], use_na_sentinel=False)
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
        unit: float | None = None,
        words: dict[str, float] | None = None,
        least_in_unit: float = 1.0,
    ) -> Floats:
        """A column of numbers, NaN where blank. ``words`` may stand for numbers.

        ``unit`` is what the heading names, such as 0.01 for percent. Under such a heading a cell may
        still hold the plain fraction and merely show it as a percentage, so some value must reach
        ``least_in_unit`` for the heading to be believed.
        """
        bare: list[float] = []

        def parse(cell: Any) -> float:
            if words and isinstance(cell, str) and cell.strip().lower() in words:
                return words[cell.strip().lower()]
            value = self.number(cell)
            if unit and not has_unit_sign(cell):
                bare.append(abs(value))
                value *= unit
            return bounds.check(value)

        def plain_and_allowed(cells: Objects) -> Floats:
            found = plain_numbers(cells)
            return np.where(bounds.allow(found), found, np.nan)

        values = self.values(rows, column, name, parse, at_once=None if unit else plain_and_allowed)
        if unit and 0 < max(bare, default=0) < least_in_unit:
            self.refuse(
                rows[:1],
                np.array([True]),
                column,
                name,
                f"the heading says per {1 / unit:,.0f}, but no value exceeds {shown(max(bare))}, as if they were "
                "plain fractions. Write them as fractions (0.03 for 3%), and take the unit out of the heading.",
            )
        return values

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
