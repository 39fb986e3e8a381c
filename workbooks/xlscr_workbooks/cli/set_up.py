"""What ``install.cmd`` runs, on a Python that has only the standard library: it installs or upgrades xlscr for one
user."""

import os
import subprocess
import sys
import venv
from itertools import count
from pathlib import Path

_DOWNLOAD = Path(__file__).resolve().parents[3]
_PROMPT = '@cd /d "%~dp0"\r\n@set "PATH=%LOCALAPPDATA%\\xlscr\\Scripts;%PATH%"\r\n@cmd /k xlscr --help\r\n'
_PIP_FAILED = "pip failed, as it says above. Without internet, see 'A locked-down PC' in docs\\installing.md."
_LOADS = """try:
    import xlscr_workbooks.report.outputs, xlscr_udfs.tamed_xlwings, xlwings.com_server, xlscr_udfs.excel
except Exception:
    raise SystemExit(1)
"""


def main(wheels: Path) -> None:
    environment, folder = Path(os.environ["LOCALAPPDATA"], "xlscr"), Path.home() / "Documents" / "xlscr"
    python = environment / "Scripts" / "python.exe"

    def succeeds(*words: object, option: str = "-m") -> bool:
        try:
            return not subprocess.run([python, "-I", option, *map(str, words)], cwd=environment).returncode
        except OSError:
            return False

    print(f"1/4 Installing xlscr in {environment}. This takes a few minutes.", flush=True)
    if any(map(_is_in_use, environment.glob("xlwings*.dll"))):
        sys.exit("Excel is using xlscr. Close Excel, and double-click install.cmd again.")
    if not succeeds("import pip", option="-c"):
        if any(environment.glob("*")) and not (environment / "pyvenv.cfg").exists():
            sys.exit(f"{environment} holds files that are not ours. Rename that folder, and try again.")
        venv.create(environment, clear=True, with_pip=True)
    offline = ["--no-index", "--find-links", wheels] if wheels.is_dir() else []
    package = max(wheels.glob("xlscr-*.whl"), key=os.path.getmtime, default=_DOWNLOAD)
    print(f"    From {package}", flush=True)
    install = ["pip", "install", "--quiet", "--disable-pip-version-check", "--no-warn-script-location", "--no-compile"]
    is_upgrade = any(environment.glob("Lib/site-packages/xlscr"))  # pip would keep a wheel of the same version
    if not succeeds(*install, *offline, package) or (
        is_upgrade and not succeeds(*install, *offline, "--force-reinstall", "--no-deps", package)
    ):
        sys.exit(_PIP_FAILED)
    if is_upgrade and not succeeds(_LOADS, option="-c"):
        print("    A package is damaged. Installing all of them again.", flush=True)
        if not succeeds(*install, *offline, "--force-reinstall", package):
            sys.exit(_PIP_FAILED)

    print("2/4 Installing the add-in.", flush=True)
    if not succeeds("xlscr_workbooks", "addin", "install"):
        sys.exit("The add-in was not installed, as it says above.")
    print("3/4 Checking the set-up.", flush=True)
    is_sound = succeeds("xlscr_workbooks", "doctor")

    print("4/4 Opening a template.", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    if not (prompt := folder / "xlscr prompt.cmd").exists():
        prompt.write_bytes(_PROMPT.encode("ascii"))
    names = (folder / f"capital{f'-{number}' if number > 1 else ''}.xlsm" for number in count(1))
    fresh = next(environment.glob("Lib/site-packages/xlscr_workbooks/**/capital.xlsm")).read_bytes()
    template = next(each for each in names if not each.exists() or each.read_bytes() == fresh)
    if (template.exists() or succeeds("xlscr_workbooks", "new", "--output", template)) and sys.platform == "win32":
        try:
            os.startfile(template)
        except OSError:
            print(f"Windows has no program for {template}. Open it in Excel.")
    print(f"To type commands such as xlscr doctor, double-click {prompt}.")
    sys.exit(0 if is_sound else "xlscr is installed, but read the PROBLEM above.")


def _is_in_use(library: Path) -> bool:
    try:
        library.open("ab").close()
    except PermissionError:
        return True
    return False


if __name__ == "__main__":
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.argv[1:] and not Path(sys.argv[1]).is_dir():
        sys.exit(f"'{sys.argv[1]}' is not a folder of wheels.")
    try:
        main(Path(sys.argv[1]).resolve() if sys.argv[1:] else _DOWNLOAD / "wheels")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The set-up failed ({error}). Close Excel, and try again.")
