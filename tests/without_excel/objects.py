"""A stand-in for the few COM objects of Excel that xlscr reaches through xlwings. It is not Excel."""

from types import SimpleNamespace
from unittest.mock import MagicMock

import openpyxl
import xlwings as xw
from openpyxl.utils import get_column_letter, range_boundaries
from windows import RANGE_INTERFACE, ComError, ComTime, call_udf

from xlscr_udfs import formula_text
from xlscr_workbooks import excel

ERROR_BASE = -2146828288
AUTOMATIC = -4105


def as_com(value):
    if hasattr(value, "year"):
        return ComTime(value.year, value.month, value.day)
    return float(value) if type(value) is int and value > ERROR_BASE + 3000 else value


class Range:
    _oleobj_ = MagicMock(**{"GetTypeInfo.return_value.GetTypeAttr.return_value.iid": RANGE_INTERFACE})

    def __init__(self, sheet, top, left, bottom, right):
        self.Worksheet, self.Row, self.Column, self.bottom, self.right = sheet, top, left, bottom, right
        self.Rows, self.Columns = SimpleNamespace(Count=bottom - top + 1), SimpleNamespace(Count=right - left + 1)
        self.Count = self.Rows.Count * self.Columns.Count
        self.Address = f"${get_column_letter(left)}${top}:${get_column_letter(right)}${bottom}"

    def __call__(self, row, column):
        return self.Worksheet.Cells(self.Row + row - 1, self.Column + column - 1)

    @property
    def Value(self):
        assert self.Count < 1e6, "a whole column was read"
        columns = range(self.Column, self.right + 1)
        rows = tuple(tuple(self.Worksheet.cells.get((r, c)) for c in columns) for r in range(self.Row, self.bottom + 1))
        return rows[0][0] if self.Count == 1 else rows

    @Value.setter
    def Value(self, rows):
        """Text is taken as if it were typed."""
        for row, cells in enumerate(rows if isinstance(rows, list | tuple) else [[rows]], self.Row):
            for column, cell in enumerate(cells, self.Column):
                assert not str(cell).startswith(("=", "+", "@")), "text became a formula"
                self.Worksheet.cells[row, column] = cell.removeprefix("'") if isinstance(cell, str) else as_com(cell)

    @property
    def Formula(self):
        return self.Worksheet.formulas.get((self.Row, self.Column), "")

    def _enter(self, formula):
        self.Worksheet.formulas[self.Row, self.Column] = formula
        found = self.Worksheet.calculate(formula_text.tokens_of(formula))
        for row, cells in enumerate(found if isinstance(found, tuple) else [[found]], self.Row):
            self.Worksheet.cells |= {(row, column): cell for column, cell in enumerate(cells, self.Column)}

    Formula2 = property(None, _enter)

    def ClearContents(self):
        self.Worksheet.cells = {
            (row, column): value
            for (row, column), value in self.Worksheet.cells.items()
            if not (self.Row <= row <= self.bottom and self.Column <= column <= self.right)
        }


class Sheet:
    def __init__(self, book, name, cells=()):
        self.Parent, self.Name, self.cells, self.formulas = book, name, dict(cells), {}
        self.Activate, self.Move, self.Index = MagicMock(), MagicMock(), len(book.sheets) + 1
        book.sheets[name] = self

    def Cells(self, row, column):
        return Range(self, row, column, row, column)

    def Range(self, first, last=None):
        if last:
            return Range(self, first.Row, first.Column, last.bottom, last.right)
        left, top, right, bottom = range_boundaries(first)
        return Range(self, top or 1, left, bottom or 1_048_576, right)

    @property
    def UsedRange(self):
        return Range(self, 1, 1, *map(max, zip((1, 1), *self.cells, strict=True)))

    def Evaluate(self, reference):
        sheet, _, cells = self.Parent.names.get(reference, reference).rpartition("!")
        return (self.Parent.sheets[sheet.strip("'")] if sheet else self).Range(cells)

    def calculate(self, tokens):
        """An expression's value. A function goes through xlwings as the add-in's VBA sends it."""
        if not tokens:
            return ""
        first, inner = tokens[0], tokens[1:-1]
        if first.type == "ARRAY":
            rows = [
                tuple(map(self.calculate, formula_text._split(row, ","))) for row in formula_text._split(inner, ";")
            ]
            return rows[0] if len(rows) == 1 else tuple(rows)
        if first.type != "FUNC":
            return formula_text._value(tokens, self.Evaluate)
        given = map(self.calculate, formula_text._split(inner, ","))
        return _with_errors(call_udf("xlscr_udfs.excel", "call", (first.value[:-1], *given), None, None))


def _with_errors(found, depth=0):
    if not isinstance(found, list):
        return ERROR_BASE + int(found[1:]) if str(found).startswith("\a") else found
    rows = tuple(_with_errors(each, depth + 1) for each in found)
    return rows if depth or isinstance(rows[0], tuple) else (rows,)


class Book:
    """With the stored values and the defined names of a file. ``dialogs`` records what was asked."""

    Name = "book.xlsm"

    def __init__(self, path):
        file = openpyxl.load_workbook(path, data_only=True)
        self.sheets, self.names = {}, {name: each.attr_text for name, each in file.defined_names.items()}
        for sheet in file:
            cells = (cell for row in sheet.iter_rows() for cell in row if cell.value is not None)
            Sheet(self, sheet.title, (((cell.row, cell.column), as_com(cell.value)) for cell in cells))
        self.preset, self.replies, self.dialogs, self.Activate = "", [], [], MagicMock()
        self.Application = MagicMock(Calculation=AUTOMATIC, Run=self._run, Workbooks=lambda _: self)
        self.api = xw.Book(impl=xw._xlwindows.Book(self))

    @property
    def Worksheets(self):
        def sheet(key):
            return self.sheets[key] if isinstance(key, str) else list(self.sheets.values())[key - 1]

        return MagicMock(side_effect=sheet, Count=len(self.sheets), Add=lambda **_: Sheet(self, f"S{len(self.sheets)}"))

    def Names(self, name):
        if name not in self.names:
            raise ComError
        sheet = next(iter(self.sheets.values()))
        return SimpleNamespace(Name=name, RefersTo=f"={self.names[name]}", RefersToRange=sheet.Evaluate(name))

    def _run(self, macro, *arguments):
        if macro == "xlscr.xlam!XlscrPresetAnswers":
            return self.preset
        if macro == "xlscr.xlam!XlscrAsk":
            self.dialogs.append(arguments)
            return self.replies.pop(0) if self.replies else None
        (self.preset,) = arguments
        self.api.set_mock_caller()
        return excel.press(macro.removeprefix(f"'{self.Name}'!Xlscr"))
