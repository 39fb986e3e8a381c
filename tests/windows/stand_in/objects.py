"""The few objects of Excel that the add-in, xlwings and the doctor reach."""

import ctypes
import datetime
import re
from functools import cache
from pathlib import Path

import openpyxl
import win32api
import win32con
import win32gui
from openpyxl.utils import get_column_letter, range_boundaries

from windows.stand_in.com import CALLS, Object
from windows.stand_in.vba import ERROR_BASE, Project
from xlscr_udfs import formula_text

AUTOMATIC = -4105
BAD_VALUE = ERROR_BASE + 2015
_LOOK_UP = re.compile(r"=((?:\w+!)?[A-Z]+\d+)")


def _stored(value):
    if isinstance(value, datetime.date):
        return datetime.datetime(value.year, value.month, value.day, tzinfo=datetime.UTC)
    return float(value) if type(value) is int and value > ERROR_BASE + 3000 else value


@cache
def _contents(path):
    values, formulas = (openpyxl.load_workbook(path, data_only=each) for each in (True, False))
    sheets = [
        (
            sheet.title,
            {place: _stored(cell.value) for place, cell in sheet._cells.items() if cell.value is not None},
            {
                place: getattr(cell.value, "text", cell.value)
                for place, cell in formulas[sheet.title]._cells.items()
                if cell.data_type == "f"
            },
        )
        for sheet in values
    ]
    return {name: each.attr_text for name, each in values.defined_names.items()}, sheets


class Counted(Object):
    def __init__(self, count):
        self.Count = count


class Collection(Object):
    def __init__(self, members, **methods):
        self.members, self.Count = members, len(members)
        vars(self).update(methods)

    def Item(self, key):
        return self.members[key] if isinstance(key, str) else list(self.members.values())[key - 1]


class Range(Object):
    HasSpill = False

    def __init__(self, sheet, top, left, bottom, right):
        self.Worksheet, self.Row, self.Column = sheet, top, left
        self.rows, self.columns = range(top, bottom + 1), range(left, right + 1)
        self.Rows, self.Columns = Counted(len(self.rows)), Counted(len(self.columns))
        self.Count = min(len(self.rows) * len(self.columns), 2**31 - 1)
        self.Address = f"${get_column_letter(left)}${top}" + f":${get_column_letter(right)}${bottom}" * (self.Count > 1)

    def Item(self, row, column):
        top, left = self.Row + row - 1, self.Column + column - 1
        return Range(self.Worksheet, top, left, top, left)

    @property
    def Value(self):
        CALLS[f"cells of {self.Worksheet.Name}"] += self.Count
        rows = self.Worksheet.values(self.rows, self.columns)
        return rows[0][0] if self.Count == 1 else rows

    @Value.setter
    def Value(self, rows):
        """Text is taken as if it were typed."""

        def typed(cell):
            if not isinstance(cell, str):
                return _stored(cell)
            return BAD_VALUE if cell.startswith(("=", "+", "@")) else cell.removeprefix("'") or None

        self.fill([map(typed, row) for row in (rows if isinstance(rows, tuple | list) else [[rows]])])

    def fill(self, rows):
        for row, cells in enumerate(rows, self.Row):
            self.Worksheet.cells.update({(row, column): cell for column, cell in enumerate(cells, self.Column)})
        self.Worksheet.changed()

    @property
    def Formula(self):
        return self.Worksheet.formulas.get((self.Row, self.Column), "")

    @property
    def Formula2(self):
        return self.Formula

    @Formula2.setter
    def Formula2(self, formula):
        self.Worksheet.formulas[self.Row, self.Column] = formula
        found = self.Worksheet.calculate(formula)
        self.fill([[found]] if not isinstance(found, tuple) else found if isinstance(found[0], tuple) else [found])

    def ClearContents(self):
        cells = self.Worksheet.cells
        for place in [each for each in cells if each[0] in self.rows and each[1] in self.columns]:
            del cells[place]
        self.Worksheet.changed()


class Sheet(Object):
    def __init__(self, book, name, cells=()):
        self.Parent, self.Name, self.cells, self.formulas = book, name, dict(cells), {}
        self.Cells = Range(self, 1, 1, 1_048_576, 16_384)
        book.sheets[name] = self
        self.changed()

    def changed(self):
        self.blocks, self.used = {}, None

    def values(self, rows, columns):
        """Kept, so that a benchmark does not time this stand-in."""
        if (rows, columns) not in self.blocks:
            self.blocks[rows, columns] = tuple(tuple(self.cells.get((r, c)) for c in columns) for r in rows)
        return self.blocks[rows, columns]

    def Activate(self):
        self.Parent.ActiveSheet = self

    def Range(self, first, last=None):
        if last:
            return Range(self, first.Row, first.Column, last.rows[-1], last.columns[-1])
        left, top, right, bottom = range_boundaries(first)
        return Range(self, top or 1, left, bottom or 1_048_576, right)

    @property
    def UsedRange(self):
        self.used = self.used or Range(self, 1, 1, *map(max, zip((1, 1), *self.cells, strict=True)))
        return self.used

    def Evaluate(self, reference):
        sheet, _, cells = self.Parent.names.get(reference, reference).rpartition("!")
        return (self.Parent.sheets[sheet.strip("'")] if sheet else self).Range(cells)

    def calculate(self, formula):
        return self._value(formula_text.tokens_of(formula))

    def arguments(self, tokens):
        """An omitted one is ``...``."""
        return [self._value(each) if each else ... for each in formula_text._split(tokens[1:-1], ",")]

    def _value(self, tokens):
        if tokens[0].type == "ARRAY":
            rows = [formula_text._split(row, ",") for row in formula_text._split(tokens[1:-1], ";")]
            rows = tuple(tuple(map(self._value, row)) for row in rows)
            return rows[0] if len(rows) == 1 else rows
        if tokens[0].type != "FUNC":
            return formula_text._value(tokens, self.Evaluate)
        project = self.Parent.project if self.Parent.project.modules else self.Parent.Application.addin.project
        found = project(tokens[0].value[:-1], *self.arguments(tokens))
        rows = found if isinstance(found, tuple) else ()
        cells = [cell for row in rows for cell in (row if isinstance(row, tuple) else [row])]
        return BAD_VALUE if any(isinstance(cell, str) and len(cell) > 255 for cell in cells) else found


class Name(Object):
    def __init__(self, book, name):
        self.book, self.Name, self.RefersTo = book, name, f"={book.names[name]}"

    @property
    def RefersToRange(self):
        return self.book.ActiveSheet.Evaluate(self.Name)


class Book(Object):
    """With the stored values, the formulas, the defined names and the VBA of a file."""

    def __init__(self, application, path):
        self.Application, self.Name, self.Saved, self.sheets, self.names = application, path.name, True, {}, {}
        application.books[self.Name] = self
        self.project = Project(
            path if path.suffix != ".xlsx" else None,
            application=lambda: application,
            thiscomponent=lambda: None,  # VBA takes a name that is not declared for an empty variable
            thisworkbook=lambda: self,
            activeworkbook=lambda: application.active,
            workbooks=lambda name: application.books[name],
        )
        if path.suffix != ".xlam":
            self._load(path)
            application.active = self

    def _load(self, path):
        self.names, sheets = _contents(path)
        for name, cells, formulas in sheets:
            Sheet(self, name, cells).formulas = dict(formulas)
        self.ActiveSheet = next(iter(self.sheets.values()))

    @property
    def Worksheets(self):
        return Collection(self.sheets, Add=lambda: Sheet(self, f"Sheet{len(self.sheets)}"))

    @property
    def Names(self):
        return Collection({name: Name(self, name) for name in self.names})

    def Activate(self):
        self.Application.active = self

    def RunAutoMacros(self, which):
        self.project("Auto_Open")

    def formulas(self, is_wanted):
        return [
            (sheet.Cells.Item(*place), formula)
            for sheet in self.sheets.values()
            for place, formula in sheet.formulas.items()
            if is_wanted(formula)
        ]

    def calls(self):
        """The formulas that are one call of a function of ours. XLSCR_WHY reads the others, and comes last."""
        found = self.formulas(re.compile(r"=(LC|LIFE|SOLV2|SST|PG|DEMO|CURVE|MORT|XLSCR)_\w+\(.*\)").fullmatch)
        return sorted(found, key=lambda each: each[1].startswith("=XLSCR_WHY"))

    def recalculate(self):
        """Our calls, and the cells that only refer to another. The rest keep their stored values."""
        look_ups = self.formulas(_LOOK_UP.fullmatch)
        for cell, formula in self.calls():
            cell.Formula2 = formula
            for each, reference in look_ups:
                each.fill([[each.Worksheet.Evaluate(reference[1:]).Value]])


class Application(Object):
    Version, Build, OperatingSystem = "0.0", 0, "a stand-in"

    def __init__(self, addin):
        """``answers`` are the files that the user will choose."""
        self.Calculation, self.DisplayAlerts, self.StatusBar = AUTOMATIC, True, False
        self.Hwnd = win32gui.CreateWindow("STATIC", "", 0, 0, 0, 0, 0, win32con.HWND_MESSAGE, 0, 0, None)
        self.books, self.answers, self.described = {}, [], []
        self.addin = addin and Book(self, addin)
        if addin:
            self.addin.RunAutoMacros(1)

    @property
    def Workbooks(self):
        return Collection(self.books, Open=lambda path: Book(self, Path(path)))

    def Run(self, macro, *arguments):
        book, _, name = macro.rpartition("!")
        # A list, so that an array of arrays stays one.
        return self.books[book.strip("'")].project(name, *(list(a) if type(a) is tuple else a for a in arguments))

    def MacroOptions(self, Macro, **help):
        book, _, name = Macro.rpartition("!")
        self.books[book.strip("'")].Saved = False
        self.described.append(name)

    def GetOpenFilename(self, **options):
        return (self.answers.pop(0),)

    def GetSaveAsFilename(self, *options):
        return self.answers.pop(0)

    def CalculateFull(self):
        self.active.recalculate()

    def Quit(self):
        win32api.PostQuitMessage()

    def stop_python(self):
        """As unloading the DLL does when Excel ends."""
        if last := self.addin.project.declared.pop("XLPyDLLActivateAuto", None):
            last[0](ctypes.byref((ctypes.c_byte * 24)()), last[1][1], -1)
