"""Excel's ranges and values as grids. A range is reached through bare COM, in about a dozen calls."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import chain
from typing import Any

from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.grid import CellError, Grid, column_letters, corners

ERROR_BASE = -2146828288
"""COM hands over an error cell as this number plus Excel's own code for the error."""
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}
ERROR_NUMBERS = {text: code for code, text in _ERRORS.items()}
_METHOD_OR_PROPERTY = 3
_CELLS = re.compile(r"(?:(.+)!)?([$A-Z]*[$\d]*:[$A-Z]*[$\d]*|\$?[A-Z]{1,3}\$?\d+)")
_FEWEST_CELLS_KEPT, _MOST_RANGES_KEPT = 1000, 8

_kept: dict[tuple[str, int, int], tuple[Any, Grid]] = {}
"""The values that last came from each place. Comparing is far cheaper than converting them again."""


def _get(owner: Any, member: str, *arguments: Any) -> Any:
    return owner.Invoke(owner.GetIDsOfNames(member), 0, _METHOD_OR_PROPERTY, True, *arguments)


@dataclass(frozen=True)
class ExcelRange:
    """The IDispatch of a range, as a ``HostRange``."""

    cells: Any

    def grid(self) -> Grid:
        sheet = _get(self.cells, "Worksheet")
        name = _get(sheet, "Name")
        top, left, used = used_part(name, _get(self.cells, "Address"), _get(_get(sheet, "UsedRange"), "Address"))
        values = _get(_get(sheet, "Range", used), "Value") if used else None
        before, grid = _kept.pop((name, top, left), (None, None))
        if grid is None or before != values:
            grid = sheet_grid(values, name, top, left)
        if grid.cells.size >= _FEWEST_CELLS_KEPT:
            _kept[name, top, left] = values, grid
            if len(_kept) > _MOST_RANGES_KEPT:
                del _kept[next(iter(_kept))]
        return grid

    def formula(self) -> str:
        cell = self.cells
        with suppress(Exception):  # a COM error, in an Excel from before spilling
            cell = _get(cell, "SpillParent") if _get(cell, "HasSpill") else cell
        return str(_get(cell, "Formula"))

    def refer(self, expression: str) -> "ExcelRange | Grid | None":
        """Evaluate is the last resort, since Excel does not promise that it works during a recalculation."""
        sheet = _get(self.cells, "Worksheet")
        with suppress(Exception):  # a COM error, if it is neither cells nor a defined name
            if not (cells := _CELLS.fullmatch(expression)):
                return ExcelRange(_get(_get(_get(_get(sheet, "Parent"), "Names"), "Item", expression), "RefersToRange"))
            if cells[1]:
                name = cells[1].removeprefix("'").removesuffix("'").replace("''", "'")
                sheet = _get(_get(_get(sheet, "Parent"), "Worksheets"), "Item", name)
            return ExcelRange(_get(sheet, "Range", cells[2]))
        return as_given(_get(sheet, "Evaluate", expression), expression)


def as_given(value: Any, name: str) -> ExcelRange | Grid:
    """An argument as COM hands it over: a range, a value or an array."""
    if isinstance(value, ExcelRange):
        return value
    return ExcelRange(value) if hasattr(value, "GetIDsOfNames") else _grid(value, f"Argument {name}")


def used_part(sheet: str, address: str, used: str) -> tuple[int, int, str]:
    """A range's first row and column, from 0, and its address as far as the sheet is used; empty if not at all."""
    if "," in address:
        raise InputError(f"Sheet {sheet}, {address}: the range has several areas. Give one block of cells.")
    top, left, *ends = corners(address)
    bottom, right = map(min, ends, corners(used)[2:])
    limits.check_size(f"Sheet {sheet}", max(bottom - top + 1, 0), max(right - left + 1, 0))
    cells = f"{column_letters(left)}{top + 1}:{column_letters(right)}{bottom + 1}"
    return top, left, cells if bottom >= top and right >= left else ""


def sheet_grid(values: Any, sheet: str, top: int, left: int) -> Grid:
    return _grid(values, f"Sheet {sheet}", title=sheet, top=top, left=left)


def _grid(values: Any, source: str, **placing: Any) -> Grid:
    """One cell arrives bare, and one row of an array flat."""
    row = values if isinstance(values, list | tuple) else [values]
    rows: Any = row if row and isinstance(row[0], list | tuple) else [row]
    if not set(map(type, chain.from_iterable(rows))) <= {float, str, bool, type(None)}:
        rows = [[_cell(value) for value in row] for row in rows]
    return Grid.of(rows, source, **placing)


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.date()
    if type(value) is int and 2000 <= value - ERROR_BASE < 2100:
        return CellError(_ERRORS.get(value - ERROR_BASE, "an error"))
    return float(value) if isinstance(value, Decimal) else value
