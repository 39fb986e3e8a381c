"""The Excel add-in, built on the user's own PC from the registry and the xlwings that is installed there."""

import os
import platform
import re
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from pyopenvba import ExcelFile

from xlscr.errors import InputError
from xlscr_workbooks.saving import check_target, delete, save
from xlscr_workbooks.templates import macros

NAME = "xlscr.xlam"
_GET_CONFIG = re.compile(r"^Function GetConfig\(.*?^End Function", re.DOTALL | re.MULTILINE)


def xlwings_folder() -> Path:
    spec = find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise InputError("xlwings is not installed. Install xlscr again, with its dependencies.")
    return Path(spec.origin).parent


def modules(interpreter: str = sys.executable) -> dict[str, str]:
    def text(*path: str) -> str:
        return xlwings_folder().joinpath(*path).read_text(encoding="cp1252")

    return {
        "xlwings": _configured(text("xlwings_custom_addin.bas"), interpreter),
        "Dictionary": text("addin", "Dictionary.cls"),
        "XlscrAddin": macros.written(__package__, "addin"),
        "XlscrFunctions": macros.wrappers(),
        "XlscrHelp": macros.wizard_help(),
    }


def _configured(source: str, interpreter: str) -> str:
    """xlwings' module, with a fixed configuration.

    As it comes, it would take the interpreter and the import path from a sheet of the active workbook or
    a file beside it, and put that workbook's path into Python's command line. No workbook may choose what runs.
    """
    config = f"""Function GetConfig(configKey As String, Optional default As String = "", _
        Optional source As String = "") As Variant
    Select Case configKey
        Case "INTERPRETER_WIN", "INTERPRETER_MAC"
            GetConfig = {macros.literal(interpreter)}
        Case "ADD_WORKBOOK_TO_PYTHONPATH"
            GetConfig = "false"
        Case Else
            GetConfig = default
    End Select
End Function"""
    changed, count = _GET_CONFIG.subn(lambda _: config, source)
    if count != 1 or '"myaddin"' not in source:
        raise InputError("The installed xlwings has changed in a way that xlscr does not know. Install xlwings 0.37.8.")
    return changed.replace('"myaddin"', '"xlscr"').replace("ActiveWorkbook.FullName", "ThisWorkbook.FullName")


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
    wanted = modules()
    if macros.literal(sys.executable) not in found.get("xlwings", ""):
        return "starts another Python than this one"
    # The file keeps a module's opening attributes in a form of its own, so the code after them is compared.
    codes = {name: text.rpartition("Attribute VB_")[2].partition("\n")[2].strip() for name, text in wanted.items()}
    is_current = all(code in found.get(name, "") for name, code in codes.items())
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
