"""What is wrong with a set-up, and how to cure it."""

import json
import platform
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from xlscr import __version__
from xlscr.errors import InputError

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
_REINSTALL = "Install xlscr again, in a new virtual environment."
_OFFICE = r"Microsoft\Office\16.0\Excel\Security"
_PATIENCE = 120


@dataclass(frozen=True)
class Finding:
    status: str
    text: str


def findings(*, drive_excel: bool = False, profile: Path | None = None) -> Iterator[Finding]:
    if drive_excel and platform.system() != "Windows":
        raise InputError("--excel needs Excel on Windows. Leave it out here.")
    yield Finding(OK, f"xlscr {__version__} on Python {sys.version.split()[0]}, at {sys.executable}")
    calculates = _calculation()
    yield calculates
    if calculates.status == PROBLEM:  # the rest needs the same libraries
        return
    yield from _extras()
    hosts = [*_libreoffice(profile), *(_excel() if platform.system() in ("Windows", "Darwin") else ())]
    yield from hosts or [
        Finding(
            NOTE,
            "No add-in is installed, so only the command line works. For LibreOffice, run: xlscr addin install "
            "--host libreoffice",
        )
    ]
    if drive_excel:
        yield from _in_excel()


def _python(*arguments: str, given: str = "") -> tuple[str, str]:
    """The output and the last line of errors of a new process, as a spreadsheet would start it."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", *arguments],
            input=given,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return "", str(error)
    return done.stdout, ["", *done.stderr.strip().splitlines()][-1] if done.returncode else ""


def _calculation() -> Finding:
    request = json.dumps({"evaluate": "CURVE_DISCOUNT", "arguments": [0.25, 0]})
    output, error = _python("-m", "xlscr_workbooks.libreoffice.worker", given=request + "\n")
    if output.strip() == json.dumps({"result": [[1.0]]}):
        return Finding(OK, "A new Python process starts and calculates.")
    return Finding(PROBLEM, f"A new Python process cannot calculate ({error or output.strip()}). {_REINSTALL}")


def _extras() -> Iterator[Finding]:
    for package, use in (("pymort", "LIFE_TABLE"), ("distributed", "--scheduler")):
        try:
            yield Finding(OK, f"{use} has {package} {version(package)}.")
        except PackageNotFoundError:
            yield Finding(NOTE, f"{use} is not available. If you need it, run: python -m pip install {package}")


def _libreoffice(profile: Path | None) -> Iterator[Finding]:
    from xlscr_workbooks.hosts import libreoffice

    path = libreoffice.installed_path(profile)
    if path.is_file() and path.read_bytes() == libreoffice.content():
        yield Finding(OK, f"LibreOffice's add-in is current: {path}")
        yield Finding(
            NOTE,
            "LibreOffice must allow macros, and have its Python script provider. Do not start it from a terminal "
            "with an active virtual environment: that breaks its own Python.",
        )
    elif path.is_file():
        yield Finding(
            PROBLEM,
            "LibreOffice's add-in is from another Python or another release. Run: xlscr addin install "
            "--host libreoffice",
        )


def _excel() -> Iterator[Finding]:
    from xlscr_workbooks.hosts.excel import addin

    path, cure = addin.installed_path(), "Close Excel, and run: xlscr addin install"
    if not path.is_file():
        yield Finding(PROBLEM, f"Excel's add-in is not installed. {cure}")
    elif stale := addin.outdated(path):
        yield Finding(PROBLEM, f"Excel's add-in {stale}. {cure}")
    else:
        yield Finding(OK, f"Excel's add-in is current: {path}")
    if "onedrive" in sys.executable.lower():
        yield Finding(
            PROBLEM,
            "Python is in a OneDrive folder, whose files may be locked or absent. Install it in a local folder.",
        )
    if platform.system() == "Darwin":
        yield Finding(NOTE, "On macOS only the buttons work. Write report gives every figure.")
        return
    yield _libraries(Path(sys.executable).parent)
    _, error = _python("-c", "import xlwings.com_server, xlscr_udfs.excel")
    failed = Finding(PROBLEM, f"The COM server cannot start ({error}). {_REINSTALL}")
    yield failed if error else Finding(OK, "The COM server's modules load.")
    yield from _macro_security()


def _libraries(folder: Path) -> Finding:
    """The add-in looks for xlwings' DLL beside Python, and one folder up."""
    wanted = version("xlwings")
    found = {
        each.stem.partition("-")[2] for place in (folder, folder.parent) for each in place.glob("xlwings[36][24]-*.dll")
    }
    if wanted in found:
        return Finding(OK, f"The DLL of xlwings {wanted} is beside Python.")
    others = f", only that of {', '.join(sorted(found))}" if found else " (pip's --user puts it elsewhere)"
    return Finding(
        PROBLEM,
        f"{folder} lacks the DLL of xlwings {wanted}{others}. Install xlscr in a virtual environment of its own.",
    )


def _macro_security() -> Iterator[Finding]:
    if _office_setting("VBAWarnings") in (3, 4):
        yield Finding(
            PROBLEM,
            "Excel blocks macros that are not signed. Keep your workbooks in a Trusted Location (File, Options, "
            "Trust Center), or ask IT for one.",
        )
    yield Finding(
        NOTE, "Excel blocks the macros of a workbook that came by mail or download: tick Unblock in its Properties."
    )


def _office_setting(name: str) -> object:
    """A policy goes before the user's own choice."""
    if sys.platform == "win32":
        import winreg

        for root in ("Software\\Policies", "Software"):
            try:
                with winreg.OpenKey(winreg.HKEY_CURRENT_USER, f"{root}\\{_OFFICE}") as key:
                    return winreg.QueryValueEx(key, name)[0]
            except OSError:
                continue
    return None


def _in_excel() -> Iterator[Finding]:
    from xlscr_workbooks.hosts.excel.workbook import driven
    from xlscr_workbooks.hosts.self_test import certify

    try:
        for tried, fault in certify(driven):
            yield Finding(PROBLEM, f"In Excel, {tried}: {fault}") if fault else Finding(OK, f"In Excel, {tried}.")
    except Exception as error:
        yield Finding(
            PROBLEM, f"Excel could not be driven ({error}). Close it, cure what is named above, and try again."
        )
