"""The Excel add-in, built on the user's own PC from the registry and the xlwings that is installed there."""

import os
import platform
import shlex
import sys
import tempfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath

from pyopenvba import ExcelFile

from xlscr.errors import InputError
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.saving import check_target, delete, save
from xlscr_workbooks.templates import macros

NAME = "xlscr.xlam"
SERVER = "xlscr_workbooks.hosts.excel.server"
ISOLATED = ("-E", "-P")
"""So that Python imports nothing from the current folder, nor from PYTHONPATH."""


def xlwings_folder() -> Path:
    spec = find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise InputError("xlwings is not installed. Install xlscr again, with its dependencies.")
    return Path(spec.origin).parent


def modules(interpreter: str = sys.executable) -> dict[str, str]:
    """xlwings' own VBA is not among them: it takes the interpreter from the active workbook, and lets a cell run
    code."""
    return {
        "XlscrPython": _starter(interpreter),
        "XlscrAddin": macros.written(__package__, "addin"),
        "XlscrFunctions": macros.wrappers(described=True),
        "XlscrHelp": _wizard_help(),
    }


def _starter(interpreter: str) -> str:
    path = PureWindowsPath(interpreter)
    texts = {
        "folder": str(path.parent).rstrip("\\") + "\\",
        "parent": str(path.parent.parent).rstrip("\\") + "\\",
        "program": path.name,
        "command": " ".join([f".\\{path.name}", *ISOLATED, "-m", SERVER, "$(CLSID)"]),
        "shell_command": shlex.join([interpreter, *ISOLATED]),
    }
    literals = {name: macros.literal(text) for name, text in texts.items()}
    return macros.written(__package__, "python").format(xlwings=version("xlwings"), **literals)


def _wizard_help() -> str:
    """One procedure that gives the Function Wizard the help of a workbook's functions, and leaves it unchanged."""
    lines = [
        "Option Explicit\nOption Private Module\n\nPublic Sub XlscrDescribe(bookName)",
        "    Dim wasSaved As Boolean, prefix As String\n    On Error Resume Next",
        "    wasSaved = Workbooks(bookName).Saved",
        "    prefix = Chr(39) & Replace(bookName, Chr(39), Chr(39) & Chr(39)) & Chr(39) & Chr(33)",
    ]
    for function in FUNCTIONS.values():
        arguments = ", _\n        ".join(macros.literal(each.help) for each in function.arguments)
        lines.append(
            f'    Application.MacroOptions Macro:=prefix & "{function.name}", Category:="xlscr", _\n'
            f"        Description:={macros.literal(function.help)}, ArgumentDescriptions:=Array( _\n        "
            f"{arguments})"
        )
    return "\n".join([*lines, "    Workbooks(bookName).Saved = wasSaved", "End Sub"])


def content(interpreter: str = sys.executable) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, NAME)
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            macros.add_modules(project, modules(interpreter))
            book.save()
        return path.read_bytes()


def outdated(path: Path) -> str:
    """How an add-in differs from the one that would be built now; empty if it does not."""
    try:
        with ExcelFile(path) as book:
            found = {name: text.replace("\r\n", "\n") for name, text in book.vba_modules().items()}
    except Exception:
        return "cannot be read"
    if "XlscrPython" in found and macros.literal(shlex.join([sys.executable, *ISOLATED])) not in found["XlscrPython"]:
        return "starts another Python than this one"
    is_current = all(code.strip() in found.get(name, "") for name, code in modules().items())
    return "" if is_current else "is from another release of xlscr or xlwings"


def write(path: Path, *, force: bool) -> Path:
    check_target(path, ".xlam", replace=force)
    save(path, content())
    return path


def installed_path() -> Path:
    """In the folder whose files Excel opens when it starts, and trusts."""
    if platform.system() == "Windows":
        return Path(
            os.environ.get("APPDATA", Path.home() / "AppData" / "Roaming"), "Microsoft", "Excel", "XLSTART", NAME
        )
    if platform.system() == "Darwin":
        office = Path.home() / "Library" / "Group Containers" / "UBF8T346G9.Office"
        return office / "User Content.localized" / "Startup.localized" / "Excel" / NAME
    raise InputError("Excel does not run on this system. For LibreOffice, add --host libreoffice.")


def install() -> Path:
    path = installed_path()
    copies = {path: content()}
    if platform.system() == "Darwin":  # Excel starts Python through this script, and only from this folder
        scripts = Path.home() / "Library" / "Application Scripts" / "com.microsoft.Excel"
        copies |= {scripts / each.name: each.read_bytes() for each in xlwings_folder().glob("xlwings-*.applescript")}
    for target, data in copies.items():
        save(target, data, make_folder=True)
    return path


def remove() -> Path | None:
    return delete(installed_path())
