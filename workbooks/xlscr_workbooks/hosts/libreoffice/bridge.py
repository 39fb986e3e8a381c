"""Runs inside LibreOffice, on its own Python, with the standard library alone. Installed by xlscr addin install.

Each request to the worker is one line of JSON. Until it answers, the worker may ask for things in the
document, which the class Document serves.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
import sys
import types
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XKeyHandler
from com.sun.star.awt.Key import ESCAPE

INTERPRETER = ""

_ERROR_CODES = {"#NUM!": 503, "#VALUE!": 519, "#NAME?": 525, "#N/A": 32767}
_CONTENTS = 1 | 2 | 4 | 16  # numbers, dates, text and formulas
_ERRORS = 4
_MOST_CELLS = 60_000_000
_REMEMBERED_RANGES = 16
_STOPPED = "The xlscr worker stopped or could not start. Recalculate to try again; 'xlscr doctor' says more."

# LibreOffice loads this script anew for each document, and they all share one worker.
_shared: Any = sys.modules.setdefault("xlscr_bridge_state", types.ModuleType("xlscr_bridge_state"))
_shared.__dict__.setdefault("idle", [])


class Worker:
    def __init__(self) -> None:
        environment = {
            name: value
            for name, value in os.environ.items()
            if name not in ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH")
        }
        self.sent: dict[str, Any] = {}
        self.process: Any = subprocess.Popen(
            [INTERPRETER, "-P", "-m", "xlscr_workbooks.libreoffice.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def converse(self, message: dict[str, Any], document: Document) -> Any:
        while True:
            self.process.stdin.write(json.dumps(message).encode("ascii") + b"\n")
            self.process.stdin.flush()
            reply = json.loads(self.process.stdout.readline())
            if "result" in reply:
                return reply["result"]
            try:
                message = {"answer": getattr(document, reply["ask"])(*reply["with"])}
            except Exception as error:
                message = {"failure": str(error)}


def _request(message: dict[str, Any], model: Any, ranges: list[Any]) -> Any:
    """None if the worker fails. Reading a cell can make LibreOffice calculate another of our formulas first; that
    call is then served by the same worker, in the middle of this one."""
    nested = getattr(_shared, "busy", None)
    worker = None
    try:
        worker = nested or (_shared.idle.pop() if _shared.idle else None)
        if worker is None or (not nested and worker.process.poll() is not None):
            worker = Worker()
        _shared.busy = worker
        result = worker.converse(message, Document(model, ranges, worker.sent))
    except (OSError, ValueError):
        if worker:
            worker.process.kill()
            worker.process.wait()
        return None
    finally:
        _shared.busy = nested
    if not nested:
        _shared.idle.append(worker)
    return result


class Document:
    """What the worker may ask for. It knows a range by its number in ``ranges``."""

    def __init__(self, model: Any, ranges: list[Any], sent: dict[str, Any]) -> None:
        self._model, self._ranges, self._sent = model, ranges, sent
        self._keys: _Escape | None = None

    def cells(self, number: int) -> dict[str, Any]:
        """As far as the sheet is used. Values that the worker already has are not sent again."""
        whole = self._ranges[number]
        sheet, at = whole.Spreadsheet, whole.RangeAddress
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        right, bottom = min(at.EndColumn, cursor.RangeAddress.EndColumn), min(at.EndRow, cursor.RangeAddress.EndRow)
        if (right - at.StartColumn) * (bottom - at.StartRow) > _MOST_CELLS:
            raise ValueError(f"Sheet {sheet.Name} is too large. Delete stray cells far from the data.")
        if self._model.NullDate.Year != 1899:
            raise ValueError(
                "The workbook counts dates from another year than 1899. Change that in the options of Calc."
            )
        rows, errors = (), []
        if right >= at.StartColumn and bottom >= at.StartRow:
            used = sheet.getCellRangeByPosition(at.StartColumn, at.StartRow, right, bottom)
            rows = used.getDataArray()
            for cell in used.queryFormulaCells(_ERRORS).Cells if any(None in row for row in rows) else ():
                errors.append(
                    [cell.CellAddress.Row - at.StartRow, cell.CellAddress.Column - at.StartColumn, cell.String]
                )
        found = {"key": whole.AbsoluteName, "sheet": sheet.Name, "top": at.StartRow, "left": at.StartColumn}
        if self._sent.get(found["key"]) != (rows, errors):
            if len(self._sent) >= _REMEMBERED_RANGES:
                self._sent.clear()
                found["forget"] = True
            self._sent[found["key"]] = rows, errors
            found.update(rows=rows, errors=errors)
        return found

    def formula(self, number: int) -> str:
        """In Excel's spelling."""
        parser = self._model.createInstance("com.sun.star.sheet.FormulaParser")
        parser.CompileEnglish, parser.FormulaConvention = True, 3
        mapper = self._model.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        parser.OpCodeMap = mapper.getAvailableMappings(5, 0x7FFFFFFF)
        cell = self._ranges[number].getCellByPosition(0, 0)
        if cell.Formula.startswith("{"):
            cursor = cell.Spreadsheet.createCursorByRange(cell)
            cursor.collapseToCurrentArray()
            cell = cursor.getCellByPosition(0, 0)
        return (
            "=" + parser.printFormula(cell.getTokens(), cell.CellAddress)
            if cell.Formula[:1] in "={" and cell.Formula
            else ""
        )

    def refer(self, number: int | None, reference: str) -> int | None:
        """A defined name, or cells as Excel spells them, seen from the sheet of a range."""
        model = self._model
        if model.NamedRanges.hasByName(reference):
            found = model.NamedRanges.getByName(reference).ReferredCells
        elif number is None:
            found = None
        else:
            name, _, cells = reference.rpartition("!")
            try:
                sheet = (
                    model.Sheets.getByName(name.strip("'").replace("''", "'"))
                    if name
                    else self._ranges[number].Spreadsheet
                )
                found = sheet.getCellRangeByName(cells)
            except Exception:
                found = None
        if found is None:
            return None
        self._ranges.append(found)
        return len(self._ranges) - 1

    def write(self, number: int, rows: list[list[Any]]) -> None:
        whole, model = self._ranges[number], self._model
        at, automatic = whole.RangeAddress, model.isAutomaticCalculationEnabled()
        target = whole.Spreadsheet.getCellRangeByPosition(
            at.StartColumn, at.StartRow, at.StartColumn + len(rows[0]) - 1, at.StartRow + len(rows) - 1
        )
        model.enableAutomaticCalculation(False)
        try:
            whole.clearContents(_CONTENTS)
            target.setDataArray(
                tuple(tuple(cell["error"] if isinstance(cell, dict) else cell for cell in row) for row in rows)
            )
        finally:
            model.enableAutomaticCalculation(automatic)

    def show(self, number: int) -> None:
        if self._model.CurrentController:
            self._model.CurrentController.setActiveSheet(self._ranges[number].Spreadsheet)

    def status(self, text: str) -> bool:
        """While it shows a text, it listens for Esc."""
        controller = self._model.CurrentController
        if not controller:
            return False
        bar, toolkit = controller.StatusIndicator, controller.Frame.ContainerWindow.Toolkit
        bar.end()
        if text:
            bar.start(text, 100)
        if self._keys:
            toolkit.reschedule()
            controller.removeKeyHandler(self._keys)
        pressed, self._keys = bool(self._keys and self._keys.pressed), _Escape() if text else None
        if self._keys:
            controller.addKeyHandler(self._keys)
        return pressed

    def ask(self, question: str, text: str, default: str) -> str:
        context = uno.getComponentContext()
        if question in ("open", "save"):
            picker = context.ServiceManager.createInstanceWithArgumentsAndContext(
                "com.sun.star.ui.dialogs.FilePicker", (int(question == "save"),), context
            )
            picker.setTitle(text)
            picker.setDefaultName(default)
            picker.setMultiSelectionMode(question == "open")
            return "+".join(map(uno.fileUrlToSystemPath, picker.getSelectedFiles())) if picker.execute() else ""
        if question == "text":
            return _input_box(context, text, default)
        window = self._model.CurrentController.Frame.ContainerWindow
        kind = uno.Enum(
            "com.sun.star.awt.MessageBoxType", {"confirm": "QUERYBOX", "warn": "WARNINGBOX"}.get(question, "INFOBOX")
        )
        yes_or_no, yes = 3, 2
        box = window.Toolkit.createMessageBox(window, kind, yes_or_no if question == "confirm" else 1, "xlscr", text)
        return "yes" if box.execute() == yes else ""


class _Escape(unohelper.Base, XKeyHandler):  # type: ignore[misc]
    pressed = False

    def keyPressed(self, event: Any) -> bool:
        self.pressed = self.pressed or event.KeyCode == ESCAPE
        return False

    def keyReleased(self, event: Any) -> bool:
        return False

    def disposing(self, event: Any) -> None:
        pass


def _input_box(context: Any, text: str, default: str) -> str:
    def create(name: str) -> Any:
        return context.ServiceManager.createInstanceWithContext(f"com.sun.star.awt.{name}", context)

    dialog, model = create("UnoControlDialog"), create("UnoControlDialogModel")
    model.Title, model.Width, model.Height = "xlscr", 260, 96
    controls: tuple[Any, ...] = (
        ("FixedText", (6, 6, 248, 44), {"Label": text, "MultiLine": True}),
        ("Edit", (6, 54, 248, 14), {"Text": default}),
        ("Button", (146, 76, 52, 14), {"PushButtonType": 1, "DefaultButton": True, "Label": "OK"}),
        ("Button", (202, 76, 52, 14), {"PushButtonType": 2, "Label": "Cancel"}),
    )
    for number, (kind, place, properties) in enumerate(controls):
        control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
        control.PositionX, control.PositionY, control.Width, control.Height = place
        for name, value in properties.items():
            setattr(control, name, value)
        model.insertByName(str(number), control)
    dialog.setModel(model)
    dialog.createPeer(create("Toolkit"), None)
    answer = dialog.getControl("1").Text if dialog.execute() else ""
    dialog.dispose()
    return answer


def _as_cell(cell: Any) -> Any:
    """Calc holds an error as a NaN with the error's number inside, and takes one back from a macro as such."""
    if isinstance(cell, dict):
        return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | _ERROR_CODES[cell["error"]]))[0]
    return cell


def evaluate(model: Any, name: str, given: tuple[Any, ...]) -> Any:
    ranges = [each for each in given if hasattr(each, "RangeAddress")]
    numbers = iter(range(len(ranges)))
    arguments = [{"range": next(numbers)} if hasattr(each, "RangeAddress") else each for each in given]
    rows = _request({"evaluate": name, "arguments": arguments}, model, ranges)
    if rows is None:
        rows = [[_STOPPED if name == "XLSCR_WHY" else {"error": "#N/A"}]]
    cells = tuple(tuple(map(_as_cell, row)) for row in rows)
    return cells[0][0] if len(cells) == len(cells[0]) == 1 else cells


def press(model: Any, button: str, answers: str) -> None:
    if _request({"press": button, "answers": answers}, model, []) is None:
        document = Document(model, [], {})
        document.status("")
        if not answers:
            document.ask("warn", _STOPPED, "")


g_exportedScripts = (evaluate, press)
