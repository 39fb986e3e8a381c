"""LibreOffice Calc as a host: a bridge script in the user's profile talks to a worker in our own Python."""

import os
import sys
from importlib.resources import files
from pathlib import Path

from xlscr_workbooks.saving import delete, save


def installed_path(profile: Path | None = None) -> Path:
    if profile is None:
        folders = {"win32": os.environ.get("APPDATA"), "darwin": Path.home() / "Library" / "Application Support"}
        usual = folders.get(sys.platform) or os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
        profile = Path(usual, "LibreOffice" if sys.platform in folders else "libreoffice", "4")
    return profile / "user" / "Scripts" / "python" / "xlscr_bridge.py"


def content() -> bytes:
    source = files(__name__).joinpath("bridge.py").read_text(encoding="ascii")
    return source.replace('INTERPRETER = ""', f"INTERPRETER = {sys.executable!a}").encode("ascii")


def install(profile: Path | None = None) -> Path:
    path = installed_path(profile)
    save(path, content(), make_folder=True)
    return path


def remove(profile: Path | None = None) -> Path | None:
    return delete(installed_path(profile))
