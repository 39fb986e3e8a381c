"""What is wrong with a set-up, and how to cure it."""

import json
import locale
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, distributions, version
from pathlib import Path

from xlscr import __version__
from xlscr.errors import InputError

OK, NOTE, PROBLEM = "ok", "note", "PROBLEM"
_REINSTALL = "Double-click install.cmd again, or install xlscr in a new virtual environment."
_PATIENCE = 120


@dataclass(frozen=True)
class Finding:
    status: str
    text: str

    def __str__(self) -> str:
        return f"{self.status:<9}{self.text}"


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
            [sys.executable, "-E", "-P", *arguments],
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
    if platform.system() == "Darwin":
        yield Finding(NOTE, "On macOS only the buttons work. Write report gives every figure.")
        return
    from xlscr_workbooks.hosts.excel.obstacles import obstacles

    found = [Finding(PROBLEM, text) for text in obstacles(path)]
    yield from found or [
        Finding(OK, "xlwings' DLL loads, and no rule of Office or Defender that can be read is in the way.")
    ]
    _, error = _python("-c", "import xlscr_udfs.tamed_xlwings, xlwings.com_server, xlscr_udfs.excel")
    failed = Finding(PROBLEM, f"The COM server cannot start ({error}). {_REINSTALL}")
    yield failed if error else Finding(OK, "The COM server's modules load.")
    yield Finding(
        NOTE, "Excel blocks the macros of a workbook that came by mail or download: tick Unblock in its Properties."
    )


def _in_excel() -> Iterator[Finding]:
    from xlscr_workbooks.hosts.excel.driving import driven
    from xlscr_workbooks.hosts.self_test import certify

    facts: list[str] = []
    try:
        for tried, fault in certify(lambda path: driven(path, facts)):
            yield Finding(PROBLEM, f"In Excel, {tried}: {fault}") if fault else Finding(OK, f"In Excel, {tried}.")
    except Exception as error:
        yield Finding(
            PROBLEM, f"Excel could not be driven: {error}. Check that Excel is installed and closed, and try again."
        )
    yield from (Finding(NOTE, f"{fact}.") for fact in facts)


def for_sending(found: Sequence[Finding]) -> bytes:
    """With the versions that we would ask for. It holds the names of folders, and nothing of any workbook."""
    packages = sorted({f"{each.name} {each.version}" for each in distributions()}, key=str.lower)
    system = f"{platform.platform()}, {platform.machine()}, {locale.getpreferredencoding()}"
    lines = [f"xlscr doctor, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC", system, "", *map(str, found), "", *packages]
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")
