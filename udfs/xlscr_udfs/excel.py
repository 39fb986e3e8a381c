"""The registry's functions as xlwings UDFs, and Excel's ranges and values as grids."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor, Pipeline

from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.grid import CellError, Grid
from xlscr_udfs.cell import cell_values
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.registry import Function

# COM hands over an error cell as this number plus Excel's own code for the error.
_ERROR_BASE = -2146828288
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
ERROR_MARK = "\x07"
_VT_ERROR = 10


@dataclass(frozen=True)
class ExcelRange:
    """An xlwings range as a ``HostRange``."""

    cells: Any

    def grid(self) -> Grid:
        cells, sheet = self.cells, self.cells.sheet
        source = f"Sheet {sheet.name}"
        if "," in cells.address:
            raise InputError(f"{source}, {cells.address}: the range has several areas. Give one block of cells.")
        last = sheet.used_range.last_cell  # a whole column is read only as far as the sheet is used
        rows = min(cells.shape[0], last.row - cells.row + 1)
        columns = min(cells.shape[1], last.column - cells.column + 1)
        limits.check_size(source, rows, columns)
        values = cells.resize(rows, columns).options(ndim=2, err_to_str=True).value if min(rows, columns) > 0 else []
        return _grid(values, source, title=sheet.name, top=cells.row - 1, left=cells.column - 1)

    def formula(self) -> str:
        cell = self.cells[0, 0].api
        with suppress(Exception):  # a COM error, in an Excel from before spilling
            cell = cell.SpillParent if cell.HasSpill else cell
        return str(cell.Formula)

    def refer(self, expression: str) -> "ExcelRange | Grid | None":
        found = self.cells.sheet.api.Evaluate(expression)
        if not hasattr(found, "Worksheet"):
            return _value_grid(found, expression)
        sheet = found.Worksheet
        return ExcelRange(self.cells.sheet.book.app.books[sheet.Parent.Name].sheets[sheet.Name].range(found.Address))


def _cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.date()
    if type(value) is int and 2000 <= value - _ERROR_BASE < 2100:
        return CellError(_ERRORS.get(value - _ERROR_BASE, "an error"))
    if isinstance(value, str) and value in ERROR_NUMBERS:
        return CellError(value)
    return float(value) if isinstance(value, Decimal) else value


def _grid(rows: Any, source: str, **placing: Any) -> Grid:
    return Grid.of([[_cell(value) for value in row] for row in rows], source, **placing)


def _value_grid(value: Any, name: str) -> Grid:
    """A value or an array. A single row arrives flat."""
    row = value if isinstance(value, list | tuple) else [value]
    return _grid(row if row and isinstance(row[0], list | tuple) else [row], f"Argument {name}")


class _AsItComes(Accessor):
    """Leaves a range a range. xlwings' own conversion would lose its address, and turn errors into blanks."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        def keep(context: Any) -> None:
            if context.range is not None:
                context.value = ExcelRange(context.range)

        return Pipeline().append_stage(keep)


def _rows(function: Function, values: tuple[Any, ...]) -> list[list[Any]]:
    given = [
        value if isinstance(value, ExcelRange) else _value_grid(value, argument.name)
        for argument, value in zip(function.arguments, values, strict=False)
    ]
    return cell_values(function, given)


def _udf(function: Function) -> Callable[..., Any]:
    """For xlwings' own wrappers, which would show an exception as text, and SUM would skip it."""

    def udf(*values: Any) -> list[list[Any]]:
        from win32com.client import VARIANT

        def sent(cell: Any) -> Any:
            return VARIANT(_VT_ERROR, _ERROR_BASE + ERROR_NUMBERS[cell.text]) if isinstance(cell, CellError) else cell

        return [[sent(cell) for cell in row] for row in _rows(function, values)]

    empty, kind = inspect.Parameter.empty, inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        inspect.Parameter(each.name, kind, default=None if each.optional else empty) for each in function.arguments
    ]
    udf.__dict__["__signature__"] = inspect.Signature(parameters)
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.help, {}
    for argument in function.arguments:
        xw.arg(argument.name, _AsItComes, doc=argument.help)(udf)
    return xw.func(category="xlscr")(xw.ret("raw")(udf))


UDFS = {name: _udf(function) for name, function in FUNCTIONS.items()}


@xw.func
@xw.arg("values", _AsItComes)
@xw.ret("raw")
def call(name: str, *values: Any) -> list[list[Any]]:
    """The one entry of our own add-in, whose VBA turns each marked text into the error value that it names."""

    def sent(cell: Any) -> Any:
        return f"{ERROR_MARK}{ERROR_NUMBERS[cell.text]}" if isinstance(cell, CellError) else cell

    if name not in FUNCTIONS:  # a workbook from a later release
        return [[sent(CellError("#NAME?"))]]
    return [[sent(cell) for cell in row] for row in _rows(FUNCTIONS[name], values)]
