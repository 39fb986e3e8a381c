"""A workbook in Excel, through xlwings. The add-in's buttons start Python here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlwings as xw

from xlscr.inputs.grid import CellError, Grid
from xlscr_udfs.excel import ExcelRange
from xlscr_workbooks.hosts import buttons
from xlscr_workbooks.hosts.excel.addin import NAME, installed_path
from xlscr_workbooks.hosts.open_workbook import preset_answer


class ExcelWorkbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        preset = book.app.macro(f"{NAME}!XlscrPresetAnswers")()
        self._answers = preset.split("|") if preset else None

    def read(self, name: str) -> Grid | None:
        if name not in self._book.names or "#REF!" in self._book.names[name].refers_to:
            return None
        return ExcelRange(self._range(name)).grid()

    def write(self, name: str, rows: Sequence[Sequence[Any]]) -> None:
        cells, app = self._range(name), self._book.app
        with app.properties(calculation="manual"):  # or every formula would run on the emptied sheet first
            if cells.shape != (1, 1):  # one cell is simply replaced; it may be merged, and then cannot be cleared alone
                cells.clear_contents()
            cells[0, 0].value = [[_as_typed(cell) for cell in row] for row in rows]

    def show(self, name: str) -> None:
        self._range(name).sheet.activate()

    def status(self, text: str) -> None:
        self._book.app.status_bar = text or False

    def ask(self, question: str, text: str, default: str = "") -> str:
        if self._answers is not None:
            return preset_answer(self._answers, question)
        return str(self._book.app.macro(f"{NAME}!XlscrAsk")(question, text, default) or "")

    def _range(self, name: str) -> Any:
        return self._book.names[name].refers_to_range


class DrivenExcel(ExcelWorkbook):
    """For ``xlscr doctor --excel``."""

    def enter(self, formula: str, rows: int, columns: int) -> list[list[Any]]:
        self._sheet = self._book.sheets.add(after=self._book.sheets[-1])
        self._sheet["A1"].formula2 = formula
        return ExcelRange(self._sheet["A1"].resize(rows, columns)).grid().cells.tolist()

    def explain(self) -> str:
        self._sheet["C1"].formula2 = "=XLSCR_WHY(A1)"
        return str(self._sheet["C1"].value)

    def press(self, macro: str, answers: str) -> None:
        self._book.macro(macro)(answers)


@contextmanager
def driven(path: Path) -> Iterator[DrivenExcel]:
    """In an Excel of its own, which a program starts without the add-ins."""
    with xw.App(visible=False, add_book=False) as app:
        app.api.Workbooks.Open(str(installed_path()))
        yield DrivenExcel(app.books.open(path))


def _as_typed(cell: Any) -> Any:
    """Excel reads assigned text as if it were typed; after an apostrophe it stays text."""
    if isinstance(cell, CellError):
        return cell.text
    return (f"'{cell}" if cell else None) if isinstance(cell, str) else cell


def press(button: str) -> None:
    buttons.press(button, ExcelWorkbook(xw.Book.caller()))
