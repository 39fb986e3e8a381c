"""What can keep the add-in from working on a Windows PC. Each is a sentence with its cure."""

import ctypes
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

_OFFICE = r"Microsoft\Office\16.0\Excel\Security"
_DEFENDER = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_INTUNE = r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager"
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_BLOCKING = ("1", "6")  # block, and warn


def obstacles(addin: Path) -> Iterator[str]:
    python = Path(sys.executable)
    if "onedrive" in str(python).lower():
        yield "Python is in a OneDrive folder, whose files may be locked or absent. Install it in a local folder."
    if "windowsapps" in sys.base_prefix.lower():
        yield "This is the Microsoft Store's Python, which hides its files from Excel. Install that of python.org."
    yield from filter(None, [library_fault(python.parent)])
    policies = (
        registry_value("HKEY_CURRENT_USER", rf"{root}\{_OFFICE}", "VBAWarnings")
        for root in (r"Software\Policies", "Software")
    )
    if next(filter(None, policies), None) in (3, 4):
        yield (
            "Excel blocks macros that are not signed. Keep your workbooks in a Trusted Location (File, Options, "
            "Trust Center), or ask IT for one."
        )
    managed = str(registry_value("HKEY_LOCAL_MACHINE", _INTUNE, "ASRRules")).lower()
    for rule, name in _RULES.items():
        states = (
            registry_value("HKEY_LOCAL_MACHINE", rf"{root}\{_DEFENDER}", rule)
            for root in (r"SOFTWARE\Policies", "SOFTWARE")
        )
        if any(str(state) in _BLOCKING for state in states) or any(f"{rule}={each}" in managed for each in _BLOCKING):
            yield (
                f"Defender's rule '{name}' is on, and may stop the add-in. Ask IT to exclude {python}, "
                f"{sys.base_prefix} and {addin} from it. Until then, save the workbook and run xlscr report on it."
            )


def library_fault(folder: Path) -> str:
    """The add-in loads xlwings' DLL from beside Python, or from one folder up. Excel may have 32 bits or 64."""
    wanted = version("xlwings")
    found = [each for place in (folder, folder.parent) for each in place.glob("xlwings[36][24]-*.dll")]
    own = [each for each in found if each.name == f"xlwings{8 * struct.calcsize('P')}-{wanted}.dll"]
    if not own:
        others = ", ".join(sorted({each.stem.partition("-")[2] for each in found} - {wanted}))
        why = f", only that of {others}" if others else " (pip's --user puts it elsewhere)"
        return f"{folder} lacks the DLL of xlwings {wanted}{why}. Install xlscr in a virtual environment of its own."
    try:
        ctypes.CDLL(str(own[0]))
    except OSError as error:
        return f"{own[0]} cannot be loaded ({error}). Install xlscr again, or ask IT to allow the file."
    return ""


def registry_value(root: str, key: str, name: str) -> object:
    """None if there is none, or if it may not be read."""
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(getattr(winreg, root), key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    return None
