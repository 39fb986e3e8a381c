"""Runs on the system's Python, which has LibreOffice's ``uno``. Each line of input is a call, in JSON."""

import json
import subprocess
import sys
import time
import uuid
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

RUN_MACROS = 4
EXCEL_GRAMMAR = 5


def properties(**named):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in named.items())


class Calc:
    def __init__(self, profile):
        pipe = f"pipe,name=xlscr{uuid.uuid4().hex};urp;"
        options = ["--headless", "--norestore", "--nologo", f"-env:UserInstallation={Path(profile).as_uri()}"]
        self.process = subprocess.Popen(["soffice", *options, f"--accept={pipe}"], stdout=subprocess.DEVNULL)
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        for _ in range(600):
            try:
                context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            except NoConnectException:
                time.sleep(0.1)
        self.desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        self.document = None

    def open(self, path, macros=True):
        self.close()
        options = properties(Hidden=True, MacroExecutionMode=RUN_MACROS if macros else 0)
        self.document = self.desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, options)

    def close(self):
        if self.document:
            self.document.close(True)
        self.document = None

    def stop(self):
        self.close()
        try:
            self.desktop.terminate()
            self.process.wait(20)
        except Exception:
            self.process.kill()

    def recalculate(self):
        self.document.calculateAll()

    def _range(self, reference):
        """A defined name, a sheet, or Sheet!A1:B2; as far as the sheet is used."""
        if self.document.NamedRanges.hasByName(reference):
            cells = self.document.NamedRanges.getByName(reference).ReferredCells
        elif "!" in reference:
            sheet, _, address = reference.partition("!")
            return self.document.Sheets.getByName(sheet).getCellRangeByName(address)
        else:
            cells = self.document.Sheets.getByName(reference)
        cursor, at = cells.Spreadsheet.createCursor(), cells.RangeAddress
        cursor.gotoEndOfUsedArea(False)
        end = cursor.RangeAddress
        right, bottom = min(at.EndColumn, end.EndColumn), min(at.EndRow, end.EndRow)
        return cells.Spreadsheet.getCellRangeByPosition(
            at.StartColumn, at.StartRow, max(right, at.StartColumn), max(bottom, at.StartRow)
        )

    def read(self, reference):
        cells = self._range(reference)
        return [
            [{"error": cells.getCellByPosition(c, r).String} if value is None else value for c, value in enumerate(row)]
            for r, row in enumerate(cells.getDataArray())
        ]

    def names(self):
        return list(self.document.NamedRanges.ElementNames)

    def shown(self, reference):
        return self._range(reference).getCellByPosition(0, 0).String

    def write(self, reference, rows):
        self._range(reference).setDataArray(tuple(map(tuple, rows)))

    def clear(self, reference):
        self._range(reference).clearContents(1 | 2 | 4 | 16)

    def new_sheet(self, name):
        sheets = self.document.Sheets
        if sheets.hasByName(name):
            sheets.removeByName(name)
        sheets.insertNewByName(name, sheets.Count)

    def enter(self, reference, formula, array=False):
        """The formula as Excel spells it. Without ``array`` each cell gets a copy."""
        cells = self._range(reference)
        parser = self.document.createInstance("com.sun.star.sheet.FormulaParser")
        mapper = self.document.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        parser.CompileEnglish, parser.FormulaConvention = True, 3
        parser.OpCodeMap = mapper.getAvailableMappings(EXCEL_GRAMMAR, 0x7FFFFFFF)
        tokens = parser.parseFormula(formula[1:], cells.getCellByPosition(0, 0).CellAddress)
        if array:
            return cells.setArrayTokens(tokens)
        for row in range(cells.Rows.Count):
            for column in range(cells.Columns.Count):
                cells.getCellByPosition(column, row).setTokens(tokens)
        return None

    def press(self, macro, answers):
        library = next(name for name in self.document.BasicLibraries.ElementNames if name != "Standard")
        address = f"vnd.sun.star.script:{library}.XlscrButtons.{macro}?language=Basic&location=document"
        self.document.getScriptProvider().getScript(address).invoke((answers,), (), ())

    def buttons(self):
        """The macro behind each button."""
        forms = (form for sheet in self.document.Sheets for form in sheet.DrawPage.Forms)
        return [event.ScriptCode for form in forms for at in range(form.Count) for event in form.getScriptEvents(at)]

    def save(self, path, kind):
        self.document.storeToURL(Path(path).as_uri(), properties(FilterName=kind))


if __name__ == "__main__":
    calc = Calc(sys.argv[1])
    try:
        for line in sys.stdin:
            name, *arguments = json.loads(line)
            try:
                reply = {"result": getattr(calc, name)(*arguments)}
            except Exception as error:
                reply = {"failure": repr(error)}
            print(json.dumps(reply), flush=True)
    finally:
        calc.stop()
