"""A workbook in Excel, through xlwings. The add-in's buttons arrive here."""

import ctypes
import sys
from collections.abc import Sequence
from contextvars import Context
from typing import Any

from xlscr.inputs.grid import CellError, Grid
from xlscr_udfs.excel_cells import ERROR_BASE, ERROR_NUMBERS, sheet_grid, used_part
from xlscr_udfs.tamed_xlwings import xw
from xlscr_workbooks.hosts import buttons
from xlscr_workbooks.hosts.excel.addin import NAME
from xlscr_workbooks.hosts.open_workbook import preset_answer


class ExcelWorkbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        preset = book.app.macro(f"{NAME}!XlscrPresetAnswers")()
        self._answers = preset.split("|") if preset else None

    def read(self, name: str) -> Grid | None:
        if name not in self._book.names or "#REF!" in self._book.names[name].refers_to:
            return None
        return grid_of(self._range(name))

    def write(self, name: str, rows: Sequence[Sequence[Any]]) -> None:
        cells, app = self._range(name), self._book.app
        with app.properties(calculation="manual"):  # or every formula would run on the emptied sheet first
            if cells.shape != (1, 1):  # one cell is simply replaced; it may be merged, and then cannot be cleared alone
                cells.clear_contents()
            cells[0, 0].value = [[_as_typed(cell) for cell in row] for row in rows]

    def show(self, name: str) -> None:
        self._range(name).sheet.impl.activate()  # without impl, xlwings searches all windows for Excel, and may fail

    def status(self, text: str) -> bool:
        self._book.app.status_bar = text or False
        return escape_was_pressed()

    def ask(self, question: str, text: str, default: str = "") -> str:
        if self._answers is not None:
            return preset_answer(self._answers, question)
        return str(self._book.app.macro(f"{NAME}!XlscrAsk")(question, text, default) or "")

    def _range(self, name: str) -> Any:
        return self._book.names[name].refers_to_range


def escape_was_pressed() -> bool:
    """Excel waits for Python and takes no keys, so Windows is asked. The key may have been meant for another
    program."""
    if sys.platform != "win32":
        return False
    escape, down_or_pressed_since = 0x1B, 0x8001
    return bool(ctypes.windll.user32.GetAsyncKeyState(escape) & down_or_pressed_since)


def _as_typed(cell: Any) -> Any:
    """Excel reads assigned text as if it were typed; after an apostrophe it stays text."""
    if isinstance(cell, CellError):
        return cell.text
    return (f"'{cell}" if cell else None) if isinstance(cell, str) else cell


def grid_of(cells: Any) -> Grid:
    """Of an xlwings range, which hands over an error as its text."""
    sheet = cells.sheet
    top, left, used = used_part(sheet.name, cells.address, sheet.used_range.address)
    rows = sheet.range(used).options(ndim=2, err_to_str=True).value if used else []
    values = [[ERROR_BASE + ERROR_NUMBERS[cell] if cell in ERROR_NUMBERS else cell for cell in row] for row in rows]
    return sheet_grid(values, sheet.name, top, left)


def book_of(pointer: Any) -> Any:
    """The IDispatch of a workbook, as xlwings' Book."""
    from win32com.client import Dispatch
    from xlwings._xlwindows import Book, COMRetryObjectWrapper

    return xw.Book(impl=Book(COMRetryObjectWrapper(Dispatch(pointer))))


@xw.func
@xw.arg("books", "raw")
def pressed(button: str, books: Sequence[Any]) -> str:
    """On Windows, in the COM server."""
    Context().run(buttons.press, button, ExcelWorkbook(book_of(books[0])))
    return ""


def press(button: str) -> None:
    """On macOS, and from the first release's add-in: in a process of its own."""
    buttons.press(button, ExcelWorkbook(xw.Book.caller()))
