"""For ``xlscr doctor --excel``: an Excel of our own, started as a user starts it, so that it loads the add-in
itself."""

import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xlsxwriter

from xlscr.errors import InputError
from xlscr_workbooks.hosts.excel.addin import NAME
from xlscr_workbooks.hosts.excel.obstacles import registry_value
from xlscr_workbooks.hosts.excel.workbook import ExcelWorkbook, book_of, grid_of

_APP_PATH = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_SECONDS_TO_START, _SECONDS_IN_ALL, _SECONDS_TO_QUIT = 90, 900, 15
_AUTO_OPEN = 1


class DrivenExcel(ExcelWorkbook):
    def enter(self, formula: str, rows: int, columns: int) -> list[list[Any]]:
        self._sheet = self._book.sheets[self._book.api.Worksheets.Add().Name]
        self._sheet["A1"].formula2 = formula
        return grid_of(self._sheet["A1"].resize(rows, columns)).cells.tolist()

    def explain(self) -> str:
        self._sheet["C1"].formula2 = "=XLSCR_WHY(A1)"
        return str(self._sheet["C1"].value)

    def press(self, macro: str, answers: str) -> None:
        self._book.macro(macro)(answers)

    def recalculate(self) -> None:
        self._book.app.api.CalculateFull()


@contextmanager
def driven(path: Path, facts: list[str]) -> Iterator[DrivenExcel]:
    """The workbook, open in a new Excel. That process is the only one that is ever ended. ``facts`` gains its
    version."""
    import win32process

    program = registry_value("HKEY_CURRENT_USER", _APP_PATH, "") or registry_value("HKEY_LOCAL_MACHINE", _APP_PATH, "")
    if not program:
        raise InputError("Windows knows no installed Excel")
    empty = path.with_name(f"xlscr-{path.parent.name}.xlsx")  # without macros, so that Excel asks nothing
    xlsxwriter.Workbook(empty).close()
    process = subprocess.Popen([str(program).strip('"'), "/x", str(empty)])
    watchdog = threading.Timer(_SECONDS_IN_ALL, process.kill)
    watchdog.start()
    app = None
    try:
        found = _when_open(empty, process).app
        if win32process.GetWindowThreadProcessId(found.hwnd)[1] != process.pid:
            raise InputError("an Excel that was already running took the file; close Excel first")
        app = found
        facts.append(f"Excel {app.api.Version}, build {app.api.Build}, on {app.api.OperatingSystem}")
        try:
            has_started = app.macro(f"{NAME}!XlscrHasStarted")()
        except Exception:
            has_started = False
        if not has_started:
            raise InputError(
                "it did not run the add-in when it started; see Trust Center, Trusted Locations for XLSTART"
            )
        book = book_of(app.api.Workbooks.Open(str(path))._oleobj_)
        book.api.RunAutoMacros(_AUTO_OPEN)
        facts.append(f"Opening the template leaves it {'unchanged' if book.api.Saved else 'marked as changed'}")
        yield DrivenExcel(book)
    finally:
        watchdog.cancel()
        with suppress(Exception):
            if app:
                app.quit()
                process.wait(_SECONDS_TO_QUIT)
        process.kill()


def _when_open(path: Path, process: "subprocess.Popen[bytes]") -> Any:
    """Excel lists its open workbooks among the running objects."""
    import pythoncom

    deadline = time.monotonic() + _SECONDS_TO_START
    while time.monotonic() < deadline and process.poll() is None:
        table = pythoncom.GetRunningObjectTable()
        for moniker in table.EnumRunning():
            with suppress(pythoncom.com_error):
                if moniker.GetDisplayName(pythoncom.CreateBindCtx(), None).lower().endswith(path.name.lower()):
                    return book_of(table.GetObject(moniker).QueryInterface(pythoncom.IID_IDispatch))
        time.sleep(0.5)
    raise InputError("it did not open a workbook; close Excel, and answer any question that it asks when it starts")
